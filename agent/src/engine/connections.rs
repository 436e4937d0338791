//! Who is connected: first connections at the group's rate, reconnection with backoff, and each time away.

use std::{cmp::Reverse, collections::BinaryHeap};

use fleetmark_api::lifecycle::Backoff;
use fleetmark_core::{
    MILLISECOND, Nanos, SECOND,
    audit::{Absence, Departure},
    member_report::ConnectingReport,
    nanos,
    rng::Rng,
};
use rustc_hash::FxHashMap;

use super::{Clock, Engine};
use crate::driver::{Cause, Driver, Fault, WorkerContext};

/// After so many tries with nobody connected, the broker is taken not to be there.
const TRIES_BEFORE_GIVING_UP: u8 = 7;
/// An attempt that failed after this long is not repeated for a client that the run can do without.
const LONG_ATTEMPT: Nanos = 20 * SECOND;
/// With so many refused and nobody accepted, the rest are not tried.
const REFUSALS_BEFORE_GIVING_UP: u64 = 16;
const MOST_REASONS: usize = 16;
const DIALS_PER_TURN: usize = 16;
/// So long after leaving, a client that is due back abandons what it still has in flight.
const LONGEST_FINISH: Nanos = 30 * SECOND;
const FINISH_POLL: Nanos = 5 * MILLISECOND;

/// Its times are monotonic, those of its absences too.
pub(super) struct ConnectionManager {
    clients: Vec<Client>,
    dials: BinaryHeap<Reverse<(Nanos, u32)>>,
    rng: Rng,
    usual_backoff: Backoff,
    /// Clients that have been online and are not now.
    away: FxHashMap<u32, Away>,
    absences: Vec<Absence>,
    pub online: u64,
    anyone_accepted: bool,
    /// The latest reason why some client is not online.
    pub last_reason: Option<String>,
    failure: Option<String>,
    /// The run goes on without clients that cannot connect.
    is_tolerant: bool,
    pub given_up: u64,
    /// Those of `away` that have not dialled again yet.
    pub untried: u64,
    pub was_last_refused: bool,
    first_refusal: Option<String>,
    by_own_limit: u64,
    /// Why clients that were never online have failed. The first is for those that have not.
    reasons: Vec<String>,
    /// For a group that joins: by client, when it was first online.
    joined_at: Option<Vec<Nanos>>,
    /// Clients whose moment to join has not been set, or will not come.
    dormant: u64,
    began: Nanos,
    last_newcomer: Nanos,
}

#[derive(Clone, Default)]
struct Client {
    /// When it is to dial, when it did, when it was accepted, or when it came online.
    since: Nanos,
    state: State,
    failures_in_a_row: u8,
    accepted: bool,
    accepted_before: bool,
    was_online: bool,
    /// An index into the reasons.
    reason: u8,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Waiting,
    Connecting,
    Online,
    /// It was never online, and tries no more.
    GivenUp,
    /// It joins during the window, which has not been scheduled or has closed before its moment.
    Dormant,
}

struct Away {
    absence: usize,
    /// From when it wanted to be back.
    wanted_back: Nanos,
    trying_since: Option<Nanos>,
    backoff: Backoff,
}

/// A planned departure.
pub(super) struct PlannedDeparture {
    pub departure: Departure,
    pub at: Nanos,
    /// Without it, the client returns after its backoff.
    pub back: Option<Nanos>,
    pub backoff: Backoff,
}

impl ConnectionManager {
    pub(crate) fn new(worker: &WorkerContext, now: Nanos) -> Self {
        let group = worker.plan.group(worker.group);
        let first_dial = |number| now + (f64::from(number) / group.connects_per_second * 1e9) as Nanos;
        let joins = group.life.join.is_some() && !worker.is_sweeping;
        let state = if joins { State::Dormant } else { State::Waiting };
        let client = |number| Client { since: first_dial(number), state, ..Client::default() };
        let clients: Vec<Client> = worker.clients.numbers().map(client).collect();
        let dials = (0..).zip(&clients).filter(|_| !joins).map(|(index, client)| Reverse((client.since, index)));
        Self {
            dials: dials.collect(),
            joined_at: joins.then(|| vec![Nanos::MAX; clients.len()]),
            dormant: if joins { clients.len() as u64 } else { 0 },
            clients,
            rng: Rng::new(worker.plan.seed, &[u64::MAX, worker.group as u64, worker.clients.number(0).into()]),
            usual_backoff: group.life.reconnect,
            away: FxHashMap::default(),
            absences: Vec::new(),
            online: 0,
            anyone_accepted: false,
            last_reason: None,
            failure: None,
            is_tolerant: worker.plan.workload.tolerates_unconnected(group) && !worker.is_sweeping,
            given_up: 0,
            untried: 0,
            was_last_refused: false,
            first_refusal: None,
            by_own_limit: 0,
            reasons: vec!["it was still waiting for its turn or for an answer when the run ended".to_owned()],
            began: now,
            last_newcomer: now,
        }
    }

    /// Gives each client of a group that joins its moment.
    pub(crate) fn start(&mut self, worker: &WorkerContext, origin: Nanos) {
        let Some(join) = worker.plan.group(worker.group).life.join else { return };
        (self.dormant, self.began, self.last_newcomer) = (0, origin + join.moment(0), origin + join.moment(0));
        (0..)
            .zip(worker.clients.numbers())
            .for_each(|(index, number)| self.wait_until(index, origin + join.moment(number)));
    }

    /// For a window that closes early: those that are away by plan return then, and no more join.
    pub(crate) fn close_at(&mut self, closing: Nanos) {
        for index in 0..self.clients.len() as u32 {
            let client = &mut self.clients[index as usize];
            if client.state != State::Waiting || client.since < closing {
                continue;
            }
            if !client.was_online && client.failures_in_a_row == 0 {
                client.state = State::Dormant;
                self.dormant += 1;
            } else if let Some(away) = self.away.get_mut(&index).filter(|away| away.wanted_back > closing) {
                away.wanted_back = closing;
                self.wait_until(index, closing);
            }
        }
    }

    /// In run time and by the clients' numbers. Empty unless the group joins.
    pub(crate) fn joins(&self, worker: &WorkerContext, origin: Nanos) -> Vec<(u32, Nanos)> {
        let in_run_time = |at: &Nanos| if *at == Nanos::MAX { *at } else { at - origin };
        worker.clients.numbers().zip(self.joined_at.iter().flatten().map(in_run_time)).collect()
    }

    pub(crate) fn was_online(&self, client: u32) -> bool {
        self.clients[client as usize].was_online
    }

    /// Why the run cannot start. One refusal decides that, but the others still try, so that the result can count them.
    pub(crate) fn failure(&self) -> Option<String> {
        let is_settled = self.offline() == 0 || !self.anyone_accepted && self.given_up >= REFUSALS_BEFORE_GIVING_UP;
        self.failure.clone().or_else(|| self.first_refusal.clone().filter(|_| is_settled && !self.is_tolerant))
    }

    pub(crate) fn has_given_up(&self, client: u32) -> bool {
        self.clients[client as usize].state == State::GivenUp
    }

    pub(crate) fn give_up(&mut self, client: u32) {
        self.clients[client as usize].state = State::GivenUp;
        self.given_up += 1;
    }

    pub(crate) fn report(&self, worker: &WorkerContext) -> ConnectingReport {
        let mut report = ConnectingReport {
            took: self.last_newcomer - self.began,
            by_own_limit: self.by_own_limit,
            ..Default::default()
        };
        let has_failed = |client: &Client| !client.was_online && client.state != State::Dormant;
        for (number, client) in worker.clients.numbers().zip(&self.clients).filter(|(_, client)| has_failed(client)) {
            report.never_connected.push(number);
            *report.reasons.entry(self.reasons[usize::from(client.reason)].clone()).or_default() += 1;
        }
        report
    }

    /// Past the limit, the last one stands for all the rest.
    fn reason_index(&mut self, reason: &str) -> u8 {
        let known = self.reasons.iter().position(|known| known == reason);
        let index = known.unwrap_or(self.reasons.len().min(MOST_REASONS));
        if index == self.reasons.len() {
            self.reasons.push(if index < MOST_REASONS { reason } else { "other reasons" }.to_owned());
        }
        index as u8
    }

    pub(crate) fn offline(&self) -> u64 {
        self.clients.len() as u64 - self.online - self.given_up - self.dormant
    }

    /// Since when, if it is online.
    pub(crate) fn online_since(&self, client: u32) -> Option<Nanos> {
        Some(&self.clients[client as usize]).filter(|client| client.state == State::Online).map(|client| client.since)
    }

    pub(crate) fn next_dial(&self) -> Option<Nanos> {
        self.dials.peek().map(|Reverse((due, _))| *due)
    }

    /// How long it took, and whether the client had been connected before.
    pub(crate) fn accepted(&mut self, client: u32, now: Nanos) -> (Nanos, bool) {
        let client = &mut self.clients[client as usize];
        (self.anyone_accepted, client.accepted) = (true, true);
        (now - std::mem::replace(&mut client.since, now), std::mem::replace(&mut client.accepted_before, true))
    }

    /// For a client that is not online yet.
    pub(crate) fn accepted_since(&self, client: u32) -> Option<Nanos> {
        Some(&self.clients[client as usize]).filter(|client| client.accepted).map(|client| client.since)
    }

    /// For a client that had been online before: how long its return took.
    pub(crate) fn came_online(&mut self, index: u32, now: Nanos) -> Option<Nanos> {
        let client = &mut self.clients[index as usize];
        (client.state, client.since, client.failures_in_a_row, client.accepted) = (State::Online, now, 0, true);
        if !std::mem::replace(&mut client.was_online, true) {
            self.last_newcomer = now;
            self.joined_at.iter_mut().for_each(|joined_at| joined_at[index as usize] = now);
        }
        self.online += 1;
        self.was_last_refused = false;
        let away = self.away.remove(&index)?;
        self.untried -= u64::from(away.trying_since.is_none());
        self.absences[away.absence].until = Some(now);
        Some(now - away.wanted_back)
    }

    fn begin_absence(&mut self, client: u32, PlannedDeparture { departure, at, back, backoff }: &PlannedDeparture) {
        let away = self.away.entry(client).or_insert_with(|| {
            self.absences.push(Absence { client, from: *at, until: None, departure: *departure });
            self.untried += 1;
            Away { absence: self.absences.len() - 1, wanted_back: *at, trying_since: None, backoff: *backoff }
        });
        away.wanted_back = back.unwrap_or(away.wanted_back);
    }

    fn wait_until(&mut self, index: u32, time: Nanos) {
        let client = &mut self.clients[index as usize];
        self.online -= u64::from(client.state == State::Online);
        (client.state, client.since, client.accepted) = (State::Waiting, time, false);
        self.dials.push(Reverse((time, index)));
    }

    pub(crate) fn leave(&mut self, client: u32, planned: PlannedDeparture) {
        self.begin_absence(client, &planned);
        let back = planned.back.unwrap_or_else(|| planned.at + nanos(planned.backoff.wait(0, self.rng.unit())));
        self.clients[client as usize].failures_in_a_row = u8::from(planned.back.is_none());
        self.wait_until(client, back);
    }

    /// One that was online has a `departure`, with its moment. Returns whether the broker had accepted this connection.
    pub(crate) fn went_offline(
        &mut self,
        index: u32,
        fault: Fault,
        departure: Option<(Departure, Nanos)>,
        now: Nanos,
    ) -> bool {
        let Client { failures_in_a_row, accepted, was_online, since, .. } = self.clients[index as usize];
        if let Some((departure, at)) = departure {
            self.begin_absence(index, &PlannedDeparture { departure, at, back: None, backoff: self.usual_backoff });
        }
        self.was_last_refused |= departure.is_none();
        let backoff = self.away.get(&index).map_or(self.usual_backoff, |away| away.backoff);
        let wait = backoff.wait(failures_in_a_row, self.rng.unit());
        self.wait_until(index, now + nanos(wait));
        self.clients[index as usize].failures_in_a_row = failures_in_a_row.saturating_add(1);

        let description = format!("{} failed: {}", Cause::NAMES[fault.cause as usize], fault.detail);
        let is_last_try = failures_in_a_row >= TRIES_BEFORE_GIVING_UP - 1;
        if !was_online {
            self.clients[index as usize].reason = self.reason_index(&description);
        }
        if !was_online && (fault.lasting || self.is_tolerant && (is_last_try || now - since >= LONG_ATTEMPT)) {
            self.give_up(index);
            self.by_own_limit += u64::from(fault.is_own_limit);
            self.first_refusal.get_or_insert_with(|| description.clone());
        } else if fault.lasting || !self.anyone_accepted && is_last_try {
            self.failure.get_or_insert_with(|| description.clone());
        }
        self.last_reason = Some(description);
        accepted
    }

    /// Why some client is not online, with those that were given up.
    pub(crate) fn unfinished(&self) -> Option<String> {
        self.waiting_for().or(self.first_refusal.clone())
    }

    pub(crate) fn waiting_for(&self) -> Option<String> {
        let why = self.last_reason.as_ref().map(|fault| format!("; last, {fault}")).unwrap_or_default();
        (self.offline() > 0)
            .then(|| format!("{} of {} clients are not connected{why}", self.offline(), self.clients.len()))
    }

    /// In run time and by the clients' numbers, without those that ended before the window opened.
    pub(crate) fn absences(&self, worker: &WorkerContext, origin: Nanos) -> Vec<Absence> {
        let in_run_time = |absence: Absence| Absence {
            client: worker.clients.number(absence.client),
            from: absence.from - origin,
            until: absence.until.map(|until| until - origin),
            ..absence
        };
        self.absences
            .iter()
            .copied()
            .filter(|absence| absence.until.is_none_or(|until| until > origin))
            .map(in_run_time)
            .collect()
    }

    /// How many clients have been trying to get back in since before `time`.
    pub(crate) fn trying_since_before(&self, time: Nanos) -> u64 {
        self.away.values().filter(|away| away.trying_since.is_some_and(|since| since < time)).count() as u64
    }

    fn may_finish(&self, client: u32, now: Nanos) -> bool {
        self.away.get(&client).is_some_and(|away| now - self.absences[away.absence].from < LONGEST_FINISH)
    }

    /// Skips dials that a later departure has replaced.
    pub(crate) fn take_due_dial(&mut self, now: Nanos, clock: Clock) -> Option<u32> {
        while let Some(&Reverse((due, index))) = self.dials.peek().filter(|Reverse((due, _))| *due <= now) {
            self.dials.pop();
            let client = &mut self.clients[index as usize];
            if (client.state, client.since) == (State::Waiting, due) {
                (client.state, client.since) = (State::Connecting, clock());
                return Some(index);
            }
        }
        None
    }
}

impl Engine {
    pub(super) fn connect_due(&mut self, driver: &mut dyn Driver, now: Nanos) {
        for _ in 0..DIALS_PER_TURN {
            let Some(client) = self.connections.take_due_dial(now, self.clock) else { return };
            if driver.is_finishing(client) && self.connections.may_finish(client, now) {
                self.connections.wait_until(client, now + FINISH_POLL);
            } else {
                if let Some(Away { trying_since: since @ None, .. }) = self.connections.away.get_mut(&client) {
                    (*since, self.connections.untried) = (Some(now), self.connections.untried - 1);
                }
                driver.connect(client, self);
            }
        }
    }
}
