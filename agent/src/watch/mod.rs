//! Listens to what the broker says of itself, on threads beside the run. One member of a run does so.

mod prometheus;
pub(crate) mod sys;

use std::{
    net::SocketAddr,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
    thread,
};

use fleetmark_api::workload::{Broker, Endpoint};
use fleetmark_clock as clock;
use fleetmark_core::{
    MILLISECOND, Nanos, SECOND,
    member_report::{Readings, SelfReport},
};

use crate::{driver::mqtt::visitor::Entrance, server::Job, signals::RunSignals};

/// Mosquitto tells its figures every 11 s, unless it is told otherwise.
const LONGEST_WAIT: Nanos = 12 * SECOND;
/// After the window, where no threshold waits for a figure. The preset tells every 2 s.
const USUAL_WAIT: Nanos = 2200 * MILLISECOND;

/// How many of a member's watches the start still has to wait for.
#[derive(Default)]
pub(crate) struct Unready(AtomicUsize);

impl Unready {
    /// Call it before the member can be ready.
    pub(crate) fn expect(&self, job: &Job) {
        let watch = &job.workload.watch;
        let count = usize::from(watch.sys) + usize::from(watch.metrics.is_some());
        self.0.store(if is_judged(job) { count } else { 0 }, Relaxed);
    }

    pub(crate) fn waiting_for(&self) -> Option<String> {
        (self.0.load(Relaxed) > 0).then(|| "the broker has not yet told its own figures".to_owned())
    }
}

/// A threshold is then owed readings from before the window and after it.
fn is_judged(job: &Job) -> bool {
    job.workload.thresholds.iter().any(|threshold| threshold.figure.reported().is_some())
}

/// When one watch begins and ends. Its times are monotonic.
struct Vigil<'a> {
    signals: &'a RunSignals,
    unready: &'a Unready,
    is_awaited: std::cell::Cell<bool>,
    is_judged: bool,
    began: Nanos,
}

impl<'a> Vigil<'a> {
    /// Unless it must, it takes no connection until the clients have theirs.
    fn begin(job: &'a Job, unready: &'a Unready) -> Self {
        let is_judged = is_judged(job);
        if !is_judged {
            job.signals.await_origin();
        }
        Self { signals: &job.signals, unready, is_awaited: is_judged.into(), is_judged, began: clock::now() }
    }

    fn now(&self) -> Nanos {
        clock::now()
    }

    fn is_under_way(&self) {
        if self.is_awaited.replace(false) {
            self.unready.0.fetch_sub(1, Relaxed);
        }
    }

    /// Keeps about one reading for each step of the series.
    fn note(&self, readings: &mut Readings, at: Nanos, value: f64) {
        if let [.., (before, _), _] = readings.values[..]
            && at - before < self.signals.spans.series_step
        {
            readings.values.pop();
        }
        readings.values.push((at, value));
    }

    /// When the run stopped listening, if it has.
    fn end(&self) -> Option<Nanos> {
        Some(self.signals.origin()? + self.signals.end_of_grace()).filter(|end| self.now() >= *end)
    }

    /// Returns whether the run goes on.
    fn rests_for(&self, time: Nanos) -> bool {
        match self.signals.origin() {
            Some(origin) => _ = self.signals.listen_until(self.now() - origin + time),
            None => thread::sleep(std::time::Duration::from_nanos(time as u64)),
        }
        self.end().is_none()
    }

    /// For a broker that tells its figures when it likes. It last did at `told`.
    fn is_over(&self, told: Option<Nanos>, has_figures: bool) -> bool {
        if self.now() > self.began + LONGEST_WAIT {
            self.is_under_way();
        }
        let Some((end, origin)) = self.end().zip(self.signals.origin()) else { return false };
        let closing = origin + self.signals.current_spans().duration;
        let last_moment = if self.is_judged { end + LONGEST_WAIT } else { closing + USUAL_WAIT };
        told >= Some(closing) || !has_figures || self.signals.cut_at().is_some() || self.now() > last_moment
    }
}

/// Blocks until the run has ended. `broker` is where this member reaches it.
pub(crate) fn follow(job: &Job, broker: SocketAddr, unready: &Unready) -> SelfReport {
    let (workload, watch) = (&job.workload, &job.workload.watch);
    let address = |endpoint: &Endpoint| {
        let relay = job.assignment.relays.get(&endpoint.authority()).copied();
        relay.map_or_else(|| crate::resolve(endpoint), Ok).map_err(|error| error.to_string())
    };
    let by_sys = || {
        let (vigil, id) = (Vigil::begin(job, unready), job.assignment.run.client_id(0xFF, 0));
        let report = Entrance::new(workload, broker).map(|entrance| sys::follow(&entrance, &id, &vigil));
        vigil.is_under_way();
        let failed =
            |error| SelfReport { failures: vec![format!("$SYS could not be read: {error}")], ..Default::default() };
        report.unwrap_or_else(failed)
    };
    let parts = thread::scope(|scope| {
        let by_sys = watch.sys.then(|| scope.spawn(by_sys));
        let by_metrics = (watch.metrics.as_ref())
            .map(|metrics| prometheus::follow(metrics, address(&metrics.address), &Vigil::begin(job, unready)));
        [by_sys.and_then(|thread| thread.join().ok()), by_metrics]
    });
    let mut whole = SelfReport::default();
    for SelfReport { version, readings, failures } in parts.into_iter().flatten() {
        whole.version = whole.version.or(version);
        whole.readings.extend(readings);
        whole.failures.extend(failures);
    }
    for readings in whole.readings.values_mut() {
        readings.values.iter_mut().for_each(|(at, _)| *at -= job.signals.await_origin());
        // Nothing happened on the run's own broker before the run.
        readings.is_first_stale &= matches!(workload.broker, Broker::External(_));
    }
    whole
}
