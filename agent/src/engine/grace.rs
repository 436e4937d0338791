//! What a worker knows of the messages that are still missing after the window. Its times are run time.

use fleetmark_api::figure::Timing;
use fleetmark_core::{
    MILLISECOND, Nanos, SECOND,
    control::Awaited,
    member_report::{GraceReport, WaitReport, WorkerReport},
    nanos,
};

use super::Engine;
use crate::driver::Driver;

/// A silence this short means nothing, since any process can be held up that long.
const SHORT_SILENCE: Nanos = 100 * MILLISECOND;
/// Beside its link's round trips, a client that has tried for this long is being kept out.
const TIME_TO_GET_IN: Nanos = 2 * SECOND;
const ROUND_TRIPS_TO_GET_IN: Nanos = 8;

impl Engine {
    /// Silence shows nothing while a link is still being crossed, a client or the broker is not yet due back, or the worker was stalled.
    fn is_too_soon_to_tell(&self, now: Nanos) -> bool {
        now - self.tally.spans.duration <= self.round_trips.1 + SHORT_SILENCE
            || self.connections.untried > 0
            || self.is_cut_off_as_planned(now)
            || self.tally.stalled_until.is_some_and(|until| now - until <= self.round_trips.1 + SHORT_SILENCE)
    }

    /// Whether a restart or an outage of the spec still lasts, or its clients may still be backing off from it.
    fn is_cut_off_as_planned(&self, now: Nanos) -> bool {
        let (workload, group) = (&self.worker.plan.workload, self.worker.plan.group(self.worker.group));
        let restarts = workload.restarts.iter().map(|restart| nanos(restart.at)..nanos(restart.at + restart.down_for));
        let link = workload.link_of(group).filter(|_| workload.retransmits(group));
        let outages = link.into_iter().flat_map(|link| {
            let steps = link.steps.iter().enumerate().filter(|(_, step)| step.outage);
            steps.filter_map(|(index, step)| Some(step.from.map_or(0, nanos)..link.step_end(index)?))
        });
        let backoff =
            if self.connections.offline() > 0 { nanos(group.life.reconnect.longest) + TIME_TO_GET_IN } else { 0 };
        // One that ended within the window has shown what it does.
        let mut planned = restarts.chain(outages).filter(|span| span.end > self.tally.spans.duration);
        planned.any(|span| (span.start..span.end + backoff).contains(&now))
    }

    fn is_sending(&self, now: Nanos) -> bool {
        let (since_window, (_, scheduled)) = (now - self.tally.spans.duration, self.pacer.waiting());
        self.is_too_soon_to_tell(now)
            || scheduled > 0
            || self
                .last_return
                .zip(self.origin)
                .is_some_and(|(at, origin)| now - (at - origin) <= self.round_trips.1 + SECOND)
            || self.tally.drain.sends.is_going_on(since_window, self.round_trips.1 + SHORT_SILENCE)
    }

    fn is_receiving(&self, now: Nanos) -> bool {
        let consuming = self.worker.plan.group(self.worker.group).life.consume.as_ref();
        let slack = consuming.map_or(0, |consume| nanos(consume.per_message)) + SHORT_SILENCE;
        self.is_too_soon_to_tell(now) || self.tally.drain.arrivals.is_going_on(now - self.tally.spans.duration, slack)
    }

    /// `now` is monotonic.
    pub(super) fn awaited(&self, driver: &dyn Driver, now: Nanos) -> Awaited {
        let is_moving = |origin| self.is_sending(now - origin) || self.is_receiving(now - origin);
        let subscribes = !self.worker.plan.group(self.worker.group).subscribe.is_empty();
        Awaited {
            queued: self.pacer.unfinished() + driver.in_flight(),
            moving: self.origin.is_some_and(is_moving).into(),
            left_out: if subscribes { self.connections.given_up } else { 0 },
            refused: (self.connections.was_last_refused
                && !self.origin.is_some_and(|origin| self.is_cut_off_as_planned(now - origin)))
            .into(),
            ..self.tally.live.progress.awaited
        }
    }

    pub(super) fn finish(
        &mut self,
        mut report: Box<WorkerReport>,
        driver: &mut dyn Driver,
        now: Nanos,
    ) -> Box<WorkerReport> {
        let socket_drops = driver.socket_drops().and_then(Result::ok).unwrap_or(0);
        driver.close();
        let last_measured = self.tally.drain.last_measured;
        let has_news = last_measured != report.drain.last_measured
            || self.tally.last_arrival > Some(self.tally.spans.end)
            || self.tally.last_rejection > Some(self.tally.spans.end);
        let mut ledger = has_news.then(|| self.ledger());
        ledger.iter_mut().for_each(|ledger| ledger.shared.remove(&report.ledger.shared));
        let times = [Timing::Latency, Timing::AckLatency, Timing::SendLag].map(|each| self.tally.histograms(each));
        let longest = times.into_iter().flatten().filter(|_| has_news).filter_map(|each| Some(each.times()?.max));
        let patience = TIME_TO_GET_IN + ROUND_TRIPS_TO_GET_IN * self.round_trips.0;
        report.grace = GraceReport {
            listened: (now - self.tally.spans.duration).max(0),
            ledger,
            socket_drops,
            last_measured: last_measured.max(self.tally.wills.last().map(|will| will.at)),
            wills: self.tally.wills.len() as u64,
            longest_micros: longest.max().unwrap_or(0),
            is_sending: self.is_sending(now),
            is_receiving: self.is_receiving(now),
            locked_out: if self.is_cut_off_as_planned(now) {
                0
            } else {
                self.connections.trying_since_before(self.now() - patience)
            },
        };
        report.waits = WaitReport { sources: std::mem::take(&mut report.waits.sources), ..self.waits() };
        // A stall that held messages up beyond the drain is seen only when they come.
        report.drain.longest_stall = self.tally.drain.longest_stall;
        report
    }
}
