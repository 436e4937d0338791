//! The one load loop for every protocol. Each worker thread runs one, and shares nothing with others for a message.

mod aborting;
mod by_address;
mod by_stage;
mod connections;
mod consumers;
mod departures;
mod events;
mod grace;
mod pacer;
mod path_proof;
mod readiness;
mod recorder;
mod refusals;
mod stream_log;
mod sweep;
mod tally;
#[cfg(test)]
mod tests;
mod waits;

use std::{io, ops::ControlFlow, sync::Mutex};

use aborting::Aborting;
use by_address::ByAddress;
use by_stage::ByStage;
use connections::ConnectionManager;
use consumers::Consumers;
use departures::Departures;
use fleetmark_api::{figure::Quantity, workload::Group};
use fleetmark_clock as clock;
use fleetmark_core::{
    Nanos, SECOND,
    audit::{Inbox, Ledger},
    estimate::Estimate,
    lateness::BEAT,
    member_report::{PeerReport, WaitReport, WorkerReport},
    nanos,
};
use pacer::Pacer;
use path_proof::PathProof;
use readiness::ReadinessProbes;
use recorder::Recorder;
pub(crate) use recorder::TraceFile;
pub(crate) use tally::Live;
use tally::Tally;
use waits::Waits;

use crate::{
    driver::{self, Cause, Driver, Fault, WorkerContext},
    lock,
};

/// After the last arrival, and beside the links' round trips, the drain waits this long for a duplicate.
const QUIET: Nanos = SECOND;
/// And this long where a duplicate has been seen, or a threshold is about them.
const LONG_QUIET: Nanos = 10 * SECOND;

/// Reads monotonic time. Tests pass a virtual one.
type Clock = fn() -> Nanos;

/// Everything that a driver's events touch. Its times are run time, but the connections', which are monotonic.
struct Engine {
    worker: WorkerContext,
    clock: Clock,
    origin: Option<Nanos>,
    connections: ConnectionManager,
    readiness: ReadinessProbes,
    path_proof: PathProof,
    departures: Departures,
    consumers: Option<Consumers>,
    aborting: Aborting,
    peers: PeerReport,
    pacer: Pacer,
    inbox: Inbox,
    tally: Tally,
    waits: Waits,
    /// The longest over this group's link, and over any.
    round_trips: (Nanos, Nanos),
    /// When a client with a will last came back, which may have set that off.
    last_return: Option<Nanos>,
    next_beat: Nanos,
    /// Since when input has waited without a break. A worker that cannot keep up with it still beats on time.
    unread_since: Option<Nanos>,
    /// The report, once the drain has ended.
    drained: Option<Box<WorkerReport>>,
}

/// Runs a worker's clients from their first connection to the end of the grace.
pub(crate) fn run(
    worker: WorkerContext,
    estimate: &Estimate,
    trace: Option<TraceFile>,
    published: &Mutex<Live>,
) -> io::Result<WorkerReport> {
    let mut driver = driver::open(worker.clone())?;
    let report = Engine::new(worker.clone(), estimate, trace, clock::now).run(&mut *driver, published)?;
    drop(driver);
    Ok(WorkerReport { left_behind: sweep::run(worker, &report.connecting.never_connected)?, ..report })
}

impl Engine {
    fn new(worker: WorkerContext, estimate: &Estimate, trace: Option<TraceFile>, clock: Clock) -> Self {
        let workload = &worker.plan.workload;
        let round_trip = |group: &Group| workload.link_of(group).map_or(0, |link| nanos(link.longest_round_trip()));
        Self {
            round_trips: (
                round_trip(worker.plan.group(worker.group)),
                workload.groups.iter().map(round_trip).max().unwrap_or(0),
            ),
            clock,
            origin: None,
            connections: ConnectionManager::new(&worker, clock()),
            pacer: Pacer::new(&worker),
            consumers: Consumers::of(&worker),
            aborting: Aborting::default(),
            peers: PeerReport { library: crate::driver::library(&worker), ..PeerReport::default() },
            readiness: ReadinessProbes::new(&worker),
            path_proof: PathProof::new(&worker),
            departures: Departures::new(&worker),
            inbox: Inbox::new(worker.plan.clone(), estimate, worker.run.tag(), worker.group, worker.clients),
            tally: Tally::new(
                &worker.plan,
                worker.group,
                Recorder::new(&worker, estimate, trace),
                ByAddress::new(worker.dialer.clone()),
            ),
            waits: Waits::new(&worker),
            last_return: None,
            next_beat: clock::round_up(clock(), BEAT),
            unread_since: None,
            drained: None,
            worker,
        }
    }

    fn now(&self) -> Nanos {
        (self.clock)()
    }

    fn run(mut self, driver: &mut dyn Driver, published: &Mutex<Live>) -> io::Result<WorkerReport> {
        loop {
            match self.take_turn(driver, published) {
                ControlFlow::Break(report) => return Ok(*report),
                ControlFlow::Continue(until) => {
                    let left_unread = driver.wait(until, &mut self)?;
                    self.unread_since = left_unread.then(|| self.unread_since.unwrap_or_else(self.clock));
                }
            }
        }
    }

    /// All that lies between two waits. Returns until when the next one may last.
    fn take_turn(&mut self, driver: &mut dyn Driver, published: &Mutex<Live>) -> ControlFlow<Box<WorkerReport>, Nanos> {
        let (now, wake_interval) = (self.now(), nanos(self.worker.plan.workload.wake_interval));
        if self.origin.is_none()
            && let Some(origin) = self.worker.signals.origin()
        {
            self.origin = Some(origin);
            self.pacer.start(origin - clock::wall_to_monotonic(), |client| self.connections.has_given_up(client));
            self.connections.start(&self.worker, origin);
        }
        if let Some(origin) = self.origin {
            self.follow_abort(origin, now - origin);
        }
        self.tally
            .caught_up((now - self.unread_since.map_or(self.next_beat, |since| since.min(self.next_beat))).max(0));
        if now >= self.next_beat {
            while self.next_beat <= now {
                let beat = self.next_beat;
                self.note_beat(beat, now - self.unread_since.map_or(beat, |since| since.min(beat)));
                self.next_beat += BEAT;
            }
            self.publish(driver, now, &mut lock(published));
        }
        if let Some(run_time) = self.origin.map(|origin| now - origin).filter(|time| *time >= self.worker.signals.end())
        {
            let drained = match self.drained.take() {
                Some(report) => report,
                None => {
                    self.publish(driver, now, &mut lock(published));
                    self.report(driver, run_time.min(self.tally.spans.end)).into()
                }
            };
            if run_time >= self.worker.signals.end_of_grace() {
                return ControlFlow::Break(self.finish(drained, driver, run_time));
            }
            self.drained = Some(drained);
        }
        let until =
            self.do_what_is_due(driver, now, wake_interval).map_or(self.next_beat, |next| next.min(self.next_beat));
        ControlFlow::Continue(if until <= self.now() { 0 } else { clock::round_up(until, wake_interval) })
    }

    /// Departures, slow consumers, connections, probes and sends. Returns when the next of them is due.
    fn do_what_is_due(&mut self, driver: &mut dyn Driver, now: Nanos, wake_interval: Nanos) -> Option<Nanos> {
        if let Some(origin) = self.origin {
            self.depart_due(driver, origin, now - origin);
            while let Some(client) = self.consumers.as_mut().and_then(|consumers| consumers.take_free(now - origin)) {
                driver.resume_reading(client);
            }
        }
        self.connect_due(driver, now);
        if self.origin.is_none() {
            self.send_before_the_start(driver, now);
            self.prove_paths(driver, now);
        }
        self.probe(driver, now);
        let next_send = self.origin.and_then(|origin| self.send_due(driver, origin, wake_interval));
        let next_departure = self.origin.and_then(|origin| Some(origin + self.next_departure()?));
        let next_free = self.origin.and_then(|origin| Some(origin + self.consumers.as_ref()?.next_free()?));
        [next_send, next_departure, next_free, self.connections.next_dial()].into_iter().flatten().min()
    }

    fn note_beat(&mut self, beat: Nanos, lateness: Nanos) {
        if let Some(origin) = self.origin {
            self.tally.woke(beat - origin, lateness);
        }
    }

    /// That all first deliveries have come does not show that no second one is on its way.
    fn may_see_a_duplicate(&self, now: Nanos) -> bool {
        let mut thresholds = self.worker.plan.workload.thresholds.iter();
        let matters = self.tally.live.duplicated > 0
            || thresholds.any(|each| each.figure.quantity() == Some(Quantity::Duplicated));
        let quiet = if matters { LONG_QUIET } else { QUIET } + 2 * self.round_trips.1;
        self.origin.zip(self.tally.last_arrival).is_some_and(|(origin, last)| now - origin < last + quiet)
    }

    /// `fault` is for one that the broker ended, unplanned.
    fn connection_ended(&mut self, client: u32, fault: Option<&Fault>, at: Nanos) {
        let Some(origin) = self.origin else { return };
        let plan = &self.worker.plan;
        let ending = refusals::Ending {
            at: at - origin,
            is_hang_up: fault.is_some_and(|fault| fault.cause == Cause::ConnectionLost)
                && !plan.workload.protocol.capabilities().datagrams,
            reason: fault.and_then(|fault| fault.refused_publish.as_deref()),
            soon: refusals::SOON + self.round_trips.0,
            awaits_acknowledgements: plan.workload.is_acknowledged(plan.group(self.worker.group)),
        };
        self.pacer.connection_ended(client, &ending, &mut self.tally);
    }

    fn publish(&mut self, driver: &dyn Driver, now: Nanos, published: &mut Live) {
        self.tally.live.progress.connected = self.connections.online;
        self.tally.live.progress.unfinished = self.pacer.unfinished()
            + driver.in_flight()
            + self.connections.offline()
            + u64::from(self.may_see_a_duplicate(now))
            + u64::from(self.last_return.is_some_and(|at| now < at + QUIET + 2 * self.round_trips.1));
        self.tally.live.progress.awaited = self.awaited(driver, now);
        (self.tally.live.waiting_for, self.tally.live.failure) = match self.origin {
            None => (
                self.connections.waiting_for().or_else(|| self.path_proof.waiting_for(&self.worker)).or_else(|| {
                    let unproven = self.readiness.waiting_for(&self.worker)?;
                    Some(
                        self.waits
                            .alarm()
                            .map_or(unproven, |why| format!("the broker blocks publishers, with the reason {why:?}")),
                    )
                }),
                self.connections.failure(),
            ),
            Some(_) => (None, None),
        };
        self.tally.live.ready = self.tally.live.waiting_for.is_none();
        published.clone_from(&self.tally.live);
    }

    /// Everything but the grace. `end` is run time.
    fn report(&mut self, driver: &dyn Driver, end: Nanos) -> WorkerReport {
        let drain = &mut self.tally.drain;
        (drain.in_flight, (drain.held, drain.scheduled)) = (driver.in_flight(), self.pacer.waiting());
        for client in (0..self.worker.clients.count()).filter(|client| self.connections.online_since(*client).is_some())
        {
            self.tally.by_address.count(self.worker.clients.number(client), |address| address.counts.clients += 1);
        }
        let ledger = self.ledger();
        WorkerReport {
            socket_drops: driver.socket_drops(),
            connecting: self.connections.report(&self.worker),
            peers: self.peers.clone(),
            waits: self.waits(),
            program: driver.program(),
            ..self.tally.report(ledger, self.inbox.jitter(), end)
        }
    }

    fn waits(&self) -> WaitReport {
        let own = self.worker.plan.sources.iter().enumerate().filter(|(_, source)| source.group == self.worker.group);
        self.waits.report(own.map(|(index, source)| (index, self.pacer.held_micros(source.publishing))))
    }

    fn ledger(&mut self) -> Ledger {
        let origin = self.origin.unwrap_or(0);
        let Ledger { planned, planned_by_publishing, sent, notes, .. } =
            self.pacer.ledger(self.worker.signals.cut_at().is_some(), &mut self.tally.by_stage);
        Ledger {
            planned,
            planned_by_publishing,
            sent,
            notes,
            joins: self.connections.joins(&self.worker, origin),
            longest_flight: self.tally.longest_flight,
            ..self.inbox.ledger(self.connections.absences(&self.worker, origin))
        }
    }
}
