//! Who is connected: first connections at the group's rate, reconnection with backoff, and proof of subscriptions.

use std::{cmp::Reverse, collections::BinaryHeap};

use fleetmark_api::workload::Broker;
use fleetmark_core::{MILLISECOND, Nanos, SECOND, dice::Dice, header::Header};

use super::Engine;
use crate::driver::{Cause, Charter, Driver, Fault, Target};

const FIRST_BACKOFF: Nanos = 100 * MILLISECOND;
const LONGEST_BACKOFF: Nanos = 5 * SECOND;
/// After so many tries with nobody connected, the broker is taken not to be there.
const TRIES_BEFORE_GIVING_UP: u8 = 7;
const DIALS_PER_TURN: usize = 16;
const PROBE_INTERVAL: Nanos = 200 * MILLISECOND;

pub(super) struct Roster {
    clients: Vec<Client>,
    dials: BinaryHeap<Reverse<(Nanos, u32)>>,
    dice: Dice,
    pub online: u64,
    /// How many clients have a subscription that no probe has reached.
    unproven: u64,
    next_probe: Nanos,
    anyone_accepted: bool,
    /// The latest reason why some client is not online.
    pub last_word: Option<String>,
    pub failure: Option<String>,
}

#[derive(Clone, Default)]
struct Client {
    dialled_at: Nanos,
    /// A bit for each subscription.
    unproven: u32,
    failures_in_a_row: u8,
    accepted: bool,
    accepted_before: bool,
    online: bool,
}

impl Roster {
    pub fn new(charter: &Charter, now: Nanos) -> Self {
        let (group, count) = (charter.plan.group(charter.group), charter.clients.count());
        let first_dial =
            |client| now + (f64::from(charter.clients.number(client)) / group.connects_per_second * 1e9) as Nanos;
        // Without a broker to send a probe through, the driver proves its subscriptions before it says online.
        let probed = if charter.plan.workload.broker == Broker::None { 0 } else { group.subscribe.len() };
        let unproven = ((1u64 << probed) - 1) as u32;
        Self {
            clients: vec![Client { unproven, ..Client::default() }; count as usize],
            dials: (0..count).map(|client| Reverse((first_dial(client), client))).collect(),
            dice: Dice::new(charter.plan.seed, &[u64::MAX, charter.group as u64, charter.clients.number(0).into()]),
            online: 0,
            unproven: if unproven == 0 { 0 } else { count.into() },
            next_probe: now,
            anyone_accepted: false,
            last_word: None,
            failure: None,
        }
    }

    pub fn next_dial(&self) -> Option<Nanos> {
        self.dials.peek().map(|Reverse((due, _))| *due)
    }

    /// How long it took, and whether the client had been connected before.
    pub fn accepted(&mut self, client: u32, now: Nanos) -> (Nanos, bool) {
        let client = &mut self.clients[client as usize];
        (self.anyone_accepted, client.accepted) = (true, true);
        (now - client.dialled_at, std::mem::replace(&mut client.accepted_before, true))
    }

    pub fn came_online(&mut self, client: u32) {
        let client = &mut self.clients[client as usize];
        (client.online, client.failures_in_a_row) = (true, 0);
        self.online += 1;
    }

    /// Returns whether the broker had accepted this connection.
    pub fn went_offline(&mut self, index: u32, fault: Fault, now: Nanos) -> bool {
        let client = &mut self.clients[index as usize];
        self.online -= u64::from(std::mem::take(&mut client.online));
        let backoff = (FIRST_BACKOFF << client.failures_in_a_row.min(8)).min(LONGEST_BACKOFF);
        client.failures_in_a_row = client.failures_in_a_row.saturating_add(1);
        // From half to all of it, so that clients which fell together do not return together.
        self.dials.push(Reverse((now + (backoff as f64 * (0.5 + self.dice.unit() / 2.0)) as Nanos, index)));
        let description = format!("{} failed: {}", Cause::NAMES[fault.cause as usize], fault.detail);
        if fault.lasting || !self.anyone_accepted && client.failures_in_a_row >= TRIES_BEFORE_GIVING_UP {
            self.failure.get_or_insert_with(|| description.clone());
        }
        self.last_word = Some(description);
        std::mem::take(&mut client.accepted)
    }

    /// Any client's probe proves a filter that all clients have in common.
    pub fn prove(&mut self, charter: &Charter, client: u32, subscription: u32, sender: u64) {
        let Some(index) = subscription.checked_sub(charter.plan.first_subscription(charter.group)) else { return };
        let Some(proven) = charter.plan.group(charter.group).subscribe.get(index as usize) else { return };
        let unproven = &mut self.clients[client as usize].unproven;
        if *unproven != 0 && (!proven.filter.differs_by_client() || sender == u64::from(charter.clients.number(client)))
        {
            *unproven &= !(1 << index);
            self.unproven -= u64::from(*unproven == 0);
        }
    }

    /// `None` once every client is online and every subscription proven.
    pub fn waiting_for(&self, charter: &Charter) -> Option<String> {
        let offline = self.clients.len() as u64 - self.online;
        if offline > 0 {
            let why = self.last_word.as_ref().map(|fault| format!("; last, {fault}")).unwrap_or_default();
            return Some(format!("{offline} of {} clients are not connected{why}", self.clients.len()));
        }
        let (index, client) = self.clients.iter().enumerate().find(|(_, client)| client.unproven != 0)?;
        let number = charter.clients.number(index as u32);
        let subscription = client.unproven.trailing_zeros() as usize;
        let filter = &charter.plan.group(charter.group).subscribe[subscription].filter;
        Some(format!(
            "no probe has reached client {number} on {:?}; it must be allowed to publish to {:?}",
            filter.for_client(number),
            charter.topic(index as u32, Target::Probe(subscription))
        ))
    }
}

impl Engine {
    pub(super) fn connect_due(&mut self, driver: &mut dyn Driver, now: Nanos) {
        for _ in 0..DIALS_PER_TURN {
            let Some(&Reverse((_, client))) = self.roster.dials.peek().filter(|Reverse((due, _))| *due <= now) else {
                return;
            };
            self.roster.dials.pop();
            self.roster.clients[client as usize].dialled_at = fleetmark_shaper::timing::now();
            driver.connect(client, self);
        }
    }

    /// Waits until the worker's clients are all online, since one probe then serves them all.
    pub(super) fn probe(&mut self, driver: &mut dyn Driver, now: Nanos) {
        if self.roster.unproven == 0
            || now < self.roster.next_probe
            || self.roster.online < self.roster.clients.len() as u64
        {
            return;
        }
        self.roster.next_probe = now + PROBE_INTERVAL;
        let plan = self.charter.plan.clone();
        let (group, count) = (plan.group(self.charter.group), self.charter.clients.count());
        for (index, subscription) in group.subscribe.iter().enumerate() {
            let mut unproven =
                (0..count).filter(|client| self.roster.clients[*client as usize].unproven & 1 << index != 0).peekable();
            let senders: Vec<u32> = match (&subscription.shared_group, subscription.filter.differs_by_client()) {
                _ if unproven.peek().is_none() => continue,
                // Each probe goes to one member, on any pod. One for each member reaches all of them if they take turns.
                (Some(_), _) => (0..group.clients.min(8 * count)).map(|probe| probe % count).collect(),
                (None, true) => unproven.collect(),
                (None, false) => unproven.take(1).collect(),
            };
            for client in senders {
                if driver.hindrance(client).is_none() {
                    let subscription = plan.first_subscription(self.charter.group) + index as u32;
                    let probe =
                        Header::probe(self.charter.run.tag(), subscription, self.charter.clients.number(client));
                    driver.send(client, Target::Probe(index), &probe.encode(), (&probe).into());
                    driver.flush(client, self);
                    self.tally.live.counts.unmeasured_sent += 1;
                }
            }
        }
    }
}
