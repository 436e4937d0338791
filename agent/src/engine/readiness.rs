//! Proof that subscriptions work: a probe must have reached each before the start.

use fleetmark_api::{
    enums::{Protocol, ReadinessWish},
    protocol::Readiness,
    topic,
};
use fleetmark_core::{MILLISECOND, Nanos, control::NO_PROBE, header::Header, links::connecting, nanos};

use super::Engine;
use crate::driver::{Driver, Receipt, Target, WorkerContext};

const PROBE_INTERVAL: Nanos = 200 * MILLISECOND;

pub(super) struct ReadinessProbes {
    /// By client, a bit for each subscription that no probe has reached.
    unproven: Vec<u32>,
    unproven_clients: u64,
    next_probe: Nanos,
}

impl ReadinessProbes {
    pub(crate) fn new(worker: &WorkerContext) -> Self {
        let proves_itself = worker.plan.workload.protocol.descriptor().readiness == Readiness::Driver
            || worker.plan.workload.readiness == ReadinessWish::Acknowledged
            || worker.plan.group(worker.group).read_from.is_some()
            || worker.plan.group(worker.group).life.join.is_some();
        let probed = if proves_itself { 0 } else { worker.plan.group(worker.group).subscribe.len() };
        let count = if probed == 0 { 0 } else { worker.clients.count() };
        Self {
            unproven: vec![((1u64 << probed) - 1) as u32; count as usize],
            unproven_clients: count.into(),
            next_probe: 0,
        }
    }

    /// Any client's probe proves a filter that all clients have in common.
    pub(crate) fn prove(&mut self, worker: &WorkerContext, client: u32, subscription: u32, sender: u64) {
        let Some(index) = subscription.checked_sub(worker.plan.first_subscription(worker.group)) else { return };
        let Some(proven) = worker.plan.group(worker.group).subscribe.get(index as usize) else { return };
        let Some(unproven) = self.unproven.get_mut(client as usize).filter(|unproven| **unproven != 0) else { return };
        if !proven.filter.differs_by_client() || sender == u64::from(worker.clients.number(client)) {
            *unproven &= !(1 << index);
            self.unproven_clients -= u64::from(*unproven == 0);
        }
    }

    /// For a client that will never be online.
    pub(crate) fn excuse(&mut self, client: u32) {
        let was_unproven = self.unproven.get_mut(client as usize).is_some_and(|unproven| std::mem::take(unproven) != 0);
        self.unproven_clients -= u64::from(was_unproven);
    }

    pub(crate) fn waiting_for(&self, worker: &WorkerContext) -> Option<String> {
        let (index, unproven) = (0..).zip(&self.unproven).find(|(_, unproven)| **unproven != 0)?;
        let (number, subscription) = (worker.clients.number(index), unproven.trailing_zeros() as usize);
        let subscription = &worker.plan.group(worker.group).subscribe[subscription];
        let filter = &subscription.filter;
        let has_columns = filter.template().columns().next().is_some();
        let shown = if has_columns { filter.as_str().to_owned() } else { filter.for_client(number) };
        let subscribed = match worker.plan.workload.protocol {
            Protocol::Mqtt => subscription.as_subscribed(&shown),
            _ => shown.clone(),
        };
        Some(format!(
            "{NO_PROBE} client {number} on {subscribed:?}. The broker's access rules may be why: the client must be allowed to \
             publish to {:?}, and to read it. Where it is not, set broker.readiness: acknowledged",
            topic::probe_for(&shown)
        ))
    }
}

impl Engine {
    /// Waits until the worker's clients are all online, since one probe then serves them all.
    pub(super) fn probe(&mut self, driver: &mut dyn Driver, now: Nanos) {
        if self.readiness.unproven_clients == 0 || now < self.readiness.next_probe || self.connections.offline() > 0 {
            return;
        }
        let plan = self.worker.plan.clone();
        let round_trip = nanos(connecting::round_trip(&plan.workload, plan.group(self.worker.group)));
        self.readiness.next_probe = now + PROBE_INTERVAL + round_trip;
        let (group, count) = (plan.group(self.worker.group), self.worker.clients.count());
        for (index, subscription) in group.subscribe.iter().enumerate() {
            let mut unproven =
                (0..count).filter(|client| self.readiness.unproven[*client as usize] & 1 << index != 0).peekable();
            let senders: Vec<u32> = match (&subscription.shared_group, subscription.filter.differs_by_client()) {
                _ if unproven.peek().is_none() => continue,
                // Each probe goes to one member, on any pod. One for each member reaches all of them if they take turns.
                (Some(_), _) => (0..group.clients.min(8 * count)).map(|probe| probe % count).collect(),
                (None, true) => unproven.collect(),
                (None, false) => unproven.take(1).collect(),
            };
            for client in senders {
                if driver.blocked(client).is_none() {
                    let subscription = plan.first_subscription(self.worker.group) + index as u32;
                    let probe = Header::probe(self.worker.run.tag(), subscription, self.worker.clients.number(client));
                    driver.send(client, Target::Probe(index), None, &probe.encode(), Receipt::of(&probe, 0));
                    driver.flush(client, self);
                    self.tally.live.counts.unmeasured_sent += 1;
                }
            }
        }
    }
}
