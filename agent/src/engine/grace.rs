//! What a worker knows of the messages that are still missing after the window. Its times are run time.

use fleetmark_api::figure::Timing;
use fleetmark_core::{
    MILLISECOND, Nanos, SECOND,
    control::Awaited,
    member_report::{GraceReport, WorkerReport},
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
    /// Silence shows nothing while a link is still being crossed, a client is not yet due back, or the worker was stalled.
    fn is_too_soon_to_tell(&self, now: Nanos) -> bool {
        now - self.tally.spans.duration <= self.round_trips.1 + SHORT_SILENCE
            || self.connections.untried > 0
            || self.tally.stalled_until.is_some_and(|until| now - until <= self.round_trips.1 + SHORT_SILENCE)
    }

    fn is_sending(&self, now: Nanos) -> bool {
        let (since_window, (_, scheduled)) = (now - self.tally.spans.duration, self.pacer.waiting());
        self.is_too_soon_to_tell(now)
            || scheduled > 0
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
            refused: self.connections.was_last_refused.into(),
            ..self.tally.live.progress.awaited
        }
    }

    pub(super) fn finish(
        &mut self,
        mut report: Box<WorkerReport>,
        driver: &mut dyn Driver,
        now: Nanos,
    ) -> Box<WorkerReport> {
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
            last_measured,
            longest_micros: longest.max().unwrap_or(0),
            is_sending: self.is_sending(now),
            is_receiving: self.is_receiving(now),
            locked_out: self.connections.trying_since_before(self.now() - patience),
        };
        // A stall that held messages up beyond the drain is seen only when they come.
        report.drain.longest_stall = self.tally.drain.longest_stall;
        report
    }
}
