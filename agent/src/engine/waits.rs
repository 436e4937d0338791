//! Where a worker saw messages wait: at their publisher, behind their consumer, or in a silence. Times are run time.

use fleetmark_api::lifecycle::Consume;
use fleetmark_core::{
    MICROSECOND, Nanos,
    audit::Delivery,
    member_report::{SourceWaits, WaitReport},
    nanos,
};

use crate::driver::WorkerContext;

pub(super) struct Waits {
    /// By source, with the least latency of its deliveries, which is what its way takes when nothing holds it up.
    sources: Vec<(SourceWaits, Nanos)>,
    least_ack_latency: Nanos,
    consume: Option<Consume>,
    /// For a slow consumer, by client: when it took up its last message, and how long that had waited for it.
    last_taken: Vec<(Nanos, Nanos)>,
    report: WaitReport,
}

impl Waits {
    pub(crate) fn new(worker: &WorkerContext) -> Self {
        let consume = worker.plan.group(worker.group).life.consume.clone();
        let consumers = if consume.is_some() { worker.clients.count() as usize } else { 0 };
        Self {
            sources: vec![(SourceWaits::default(), Nanos::MAX); worker.plan.sources.len()],
            least_ack_latency: Nanos::MAX,
            consume,
            last_taken: vec![(Nanos::MIN / 4, 0); consumers],
            report: WaitReport::default(),
        }
    }

    #[inline]
    pub(crate) fn delivered(&mut self, client: u32, delivery: &Delivery, now: Nanos, online_for: Nanos) {
        let latency = delivery.latency_micros.saturating_mul(MICROSECOND);
        let (own, least) = &mut self.sources[delivery.source];
        *least = latency.min(*least);
        let mut extra = latency - *least;
        if let Some(consume) = &self.consume {
            let waited = behind_consumer(consume, &mut self.last_taken[client as usize], extra, now);
            if delivery.header.measured {
                own.consumer_micros += (waited / MICROSECOND) as u64;
                self.report.longest_consumer = self.report.longest_consumer.max(waited);
            }
            extra -= waited;
        }
        self.heard(extra.min(online_for), now);
    }

    #[inline]
    pub(crate) fn acknowledged(&mut self, latency: Nanos, now: Nanos) {
        self.least_ack_latency = self.least_ack_latency.min(latency);
        self.heard(latency - self.least_ack_latency, now);
    }

    /// What has come was overdue by `extra`. For that long, at most, a silence before it was no idleness.
    #[inline]
    fn heard(&mut self, extra: Nanos, now: Nanos) {
        let silence = self.report.last_heard.replace(now).map_or(extra, |last| extra.min(now - last));
        if silence > self.report.longest_silence && now > 0 {
            (self.report.longest_silence, self.report.silence_ended) = (silence, now);
        }
    }

    pub(crate) fn ping_overdue(&mut self, since: Nanos) {
        self.report.overdue_pings += 1;
        self.report.first_overdue_ping.get_or_insert(since);
    }

    pub(crate) fn blocked(&mut self, reason: String, now: Nanos) {
        self.report.alarm.get_or_insert((now, reason));
    }

    pub(crate) fn alarm(&self) -> Option<&str> {
        self.report.alarm.as_ref().map(|(_, reason)| reason.as_str())
    }

    /// `held` is by source: how long its measured messages were held back, in all.
    pub(crate) fn report(&self, held: impl Iterator<Item = (usize, u64)>) -> WaitReport {
        let mut sources: Vec<SourceWaits> = self.sources.iter().map(|(waits, _)| *waits).collect();
        held.for_each(|(source, micros)| sources[source].held_micros = micros);
        let sources = sources.into_iter().enumerate().filter(|(_, waits)| *waits != SourceWaits::default());
        WaitReport { sources: sources.collect(), ..self.report.clone() }
    }
}

/// A message waited for its consumer no longer than that was busy, and no longer than the message was overdue.
fn behind_consumer(consume: &Consume, last: &mut (Nanos, Nanos), overdue: Nanos, now: Nanos) -> Nanos {
    let (taken, waited) = *last;
    let pauses = consume.pauses.iter().map(|pause| (nanos(pause.end).min(now) - nanos(pause.start).max(taken)).max(0));
    let busy = nanos(consume.per_message) + pauses.sum::<Nanos>();
    let idle = (now - taken - busy).max(0);
    *last = (now, (waited + busy - idle).min(overdue).max(0));
    last.1
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use fleetmark_core::MILLISECOND as MS;

    use super::*;

    fn waits(consume: &Consume, taken_and_overdue: &[(Nanos, Nanos)]) -> Vec<Nanos> {
        let mut last = (Nanos::MIN / 4, 0);
        let wait = |(now, overdue): &(Nanos, Nanos)| behind_consumer(consume, &mut last, overdue * MS, now * MS) / MS;
        taken_and_overdue.iter().map(wait).collect()
    }

    #[test]
    fn a_consumer_is_charged_with_its_own_backlog_and_not_with_a_stall_before_it() {
        let consume = Consume { per_message: Duration::from_millis(50), pauses: Vec::new() };
        assert_eq!(waits(&consume, &[(0, 0), (50, 50), (100, 100), (900, 0)]), [0, 50, 100, 0]);
        assert_eq!(waits(&consume, &[(0, 0), (2000, 1500), (2050, 1050)]), [0, 0, 50]);
    }
}
