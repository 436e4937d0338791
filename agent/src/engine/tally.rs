//! One worker's counts and histograms.

use std::{collections::BTreeMap, sync::Arc};

use fleetmark_api::figure::Timing;
use fleetmark_core::{
    MICROSECOND, MILLISECOND, Nanos,
    abort::LiveFigures,
    audit::{Delivery, Departure, Ledger},
    churn::Arrivals,
    control::Progress,
    histogram::TimeHistogram,
    live::{Buckets, ErrorCount, Snapshot},
    member_report::{CarriedOver, DrainReport, SeriesStep, StepMessages, WillArrival, WorkerCounts, WorkerReport},
    plan::{Plan, Spans},
};

use super::{ByAddress, ByStage, Recorder};
use crate::driver::{Blocked, Cause};

/// A group that receives more flows than this has no metrics for each.
const MOST_FLOWS_IN_METRICS: usize = 32;
const USUAL_STALL: Nanos = 25 * MILLISECOND;
const LONG_STALL: Nanos = 100 * MILLISECOND;

/// What the control server shows of a worker while it runs.
#[derive(Debug, Clone, Default)]
pub(crate) struct Live {
    pub ready: bool,
    pub waiting_for: Option<String>,
    pub failure: Option<String>,
    pub progress: Progress,
    pub figures: LiveFigures,
    pub counts: WorkerCounts,
    pub planned: u64,
    pub acknowledged: u64,
    pub rejected: u64,
    /// Deliveries that were owed until the broker refused their message.
    pub owed_for_rejected: u64,
    pub duplicated: u64,
    pub foreign: u64,
    pub sent_bytes: u64,
    pub delivered_bytes: u64,
    pub errors: [u64; Cause::NAMES.len()],
    first_errors: [Option<Arc<str>>; Cause::NAMES.len()],
    /// By source, for each flow into the group. Past the limit there is one for all, without a source.
    pub latency: Vec<(Option<usize>, Buckets)>,
    pub ack_latency: Buckets,
    pub send_lag: Buckets,
    pub pacer_lag: Buckets,
}

impl Live {
    pub(crate) fn snapshot(&self) -> Snapshot {
        let errors =
            Cause::NAMES.into_iter().zip(self.errors).zip(&self.first_errors).filter(|((_, count), _)| *count > 0);
        Snapshot {
            latency: Buckets::total(self.latency.iter().map(|(_, buckets)| buckets)),
            ack_latency: self.ack_latency,
            losses: self.figures.losses.clone(),
            errors: errors
                .map(|((cause, count), detail)| {
                    (cause.to_owned(), ErrorCount { count, detail: detail.as_deref().map(str::to_owned) })
                })
                .collect(),
        }
    }

    pub(crate) fn explain_first(&mut self, cause: Cause, detail: &str) {
        self.first_errors[cause as usize].get_or_insert_with(|| detail.into());
    }
}

pub(super) struct Tally {
    pub spans: Spans,
    pub live: Live,
    pub recorder: Recorder,
    pub by_address: ByAddress,
    pub by_stage: ByStage,
    pub wills: Vec<WillArrival>,
    /// By the step in which they were sent: deliveries owed, and made.
    pub fates: Vec<[i64; 2]>,
    /// By source. A delivery is recorded here alone, and the worker's whole is merged from these at the end.
    flows: Vec<Option<Box<FlowTally>>>,
    pub drain: DrainReport,
    carried_over: CarriedOver,
    /// Of a measured message or its duplicate.
    pub last_arrival: Option<Nanos>,
    pub last_rejection: Option<Nanos>,
    /// The end of the latest long stall.
    pub stalled_until: Option<Nanos>,
    /// By source: from which time in a header the grace waits for its deliveries.
    awaited: Vec<Option<u64>>,
    stalls: BTreeMap<usize, Nanos>,
    largest_pile: u64,
    /// The greatest since the window closed. It matters only if a measured message comes after it.
    drain_lateness: Nanos,
    ack_latency: TimeHistogram,
    send_lag: TimeHistogram,
    pacer_lag: TimeHistogram,
    wake_lag: TimeHistogram,
    read_lag: TimeHistogram,
    delivered_by_the_last_turn: u64,
    connect_time: TimeHistogram,
    reconnect_time: TimeHistogram,
    subscribe_time: TimeHistogram,
    /// Only a run with planned absences needs them.
    arrivals: Option<Arrivals>,
    pub longest_flight: Nanos,
    /// Only then can a delivery have waited for its subscriber's return.
    is_persistent: bool,
    series: Vec<SeriesStep>,
    step: StepMessages,
    step_latency: TimeHistogram,
}

struct FlowTally {
    latency: TimeHistogram,
    delivered_in_drain: u64,
    /// Its place among the live histograms.
    live_index: usize,
}

/// As a header counts time. An echo can carry a time from before the window.
pub(super) fn awaited_from(plan: &Plan, from: usize, to: usize) -> Option<u64> {
    let time = plan.workload.awaited_from(plan.group(from), plan.group(to))?;
    Some(if time.is_zero() { 0 } else { (plan.workload.warmup + time).as_micros() as u64 })
}

impl Tally {
    pub(crate) fn new(plan: &Plan, group: usize, recorder: Recorder, by_address: ByAddress) -> Self {
        let heard: Vec<usize> =
            (0..plan.sources.len()).filter(|source| plan.route(&plan.sources[*source], group).is_some()).collect();
        let shown =
            if heard.len() <= MOST_FLOWS_IN_METRICS { heard.into_iter().map(Some).collect() } else { vec![None] };
        Self {
            spans: plan.spans(),
            live: Live {
                latency: shown.into_iter().map(|source| (source, Buckets::default())).collect(),
                ..Live::default()
            },
            recorder,
            by_address,
            by_stage: ByStage::new(plan, group),
            wills: Vec::new(),
            fates: Vec::new(),
            flows: plan.sources.iter().map(|_| None).collect(),
            drain: DrainReport::default(),
            carried_over: CarriedOver::default(),
            last_arrival: None,
            last_rejection: None,
            stalled_until: None,
            awaited: plan.sources.iter().map(|from| awaited_from(plan, from.group, group)).collect(),
            stalls: BTreeMap::new(),
            largest_pile: 0,
            drain_lateness: 0,
            ack_latency: TimeHistogram::default(),
            send_lag: TimeHistogram::default(),
            pacer_lag: TimeHistogram::default(),
            wake_lag: TimeHistogram::default(),
            read_lag: TimeHistogram::coarse(),
            delivered_by_the_last_turn: 0,
            connect_time: TimeHistogram::default(),
            reconnect_time: TimeHistogram::default(),
            subscribe_time: TimeHistogram::default(),
            arrivals: plan.workload.has_absences().then(Arrivals::default),
            longest_flight: 0,
            is_persistent: plan.group(group).life.persistent,
            series: Vec::new(),
            step: StepMessages::default(),
            step_latency: TimeHistogram::coarse(),
        }
    }

    /// Run time as a message's header counts it.
    pub(crate) fn header_micros(&self, time: Nanos) -> i64 {
        (time + self.spans.warmup).div_euclid(MICROSECOND)
    }

    /// The parts of one time's histogram so far.
    pub(crate) fn histograms(&self, timing: Timing) -> Vec<&TimeHistogram> {
        match timing {
            Timing::Latency => self.flows.iter().flatten().map(|flow| &flow.latency).collect(),
            Timing::AckLatency => vec![&self.ack_latency],
            Timing::SendLag => vec![&self.send_lag],
            _ => Vec::new(),
        }
    }

    fn step_at(&mut self, now: Nanos) -> &mut StepMessages {
        while now >= (self.series.len() as Nanos + 1) * self.spans.series_step {
            self.close_step();
        }
        &mut self.step
    }

    /// `micros` is a header's time. An echo can carry one from before the window.
    fn fate_at(&mut self, micros: i64) -> &mut [i64; 2] {
        let step = ((micros.saturating_mul(MICROSECOND) - self.spans.warmup).clamp(0, self.spans.end)
            / self.spans.series_step) as usize;
        if self.fates.len() <= step {
            self.fates.resize(step + 1, [0; 2]);
        }
        &mut self.fates[step]
    }

    pub(crate) fn owe(&mut self, deliveries: i64, micros: i64) {
        self.live.progress.owed = self.live.progress.owed.saturating_add_signed(deliveries);
        self.fate_at(micros)[0] += deliveries;
    }

    fn close_step(&mut self) {
        self.series.push(SeriesStep { messages: std::mem::take(&mut self.step), latency: self.step_latency.pack() });
        self.step_latency.clear();
    }

    pub(crate) fn woke(&mut self, beat: Nanos, lateness: Nanos) {
        if lateness > USUAL_STALL {
            let longest = self.stalls.entry((beat.max(0) / self.spans.series_step) as usize).or_default();
            *longest = lateness.max(*longest);
        }
        if lateness > LONG_STALL {
            self.stalled_until = Some(beat + lateness);
        }
        if self.spans.in_window(beat) {
            self.wake_lag.record(lateness / MICROSECOND);
        } else if beat > 0 {
            self.drain_lateness = self.drain_lateness.max(lateness);
            // What a stall held up is read before the stall is noticed.
            if self.drain.last_measured >= Some(beat) {
                self.drain.longest_stall = self.drain_lateness;
            }
        }
    }

    /// At each turn: the deliveries since the last one may have waited for as long as the worker is late.
    pub(crate) fn caught_up(&mut self, lateness: Nanos) {
        let delivered = self.live.progress.delivered;
        let count = delivered - std::mem::replace(&mut self.delivered_by_the_last_turn, delivered);
        if count > 0 {
            self.read_lag.record_many(lateness / MICROSECOND, count);
        }
        if lateness > USUAL_STALL {
            self.largest_pile = self.largest_pile.max(count);
        }
    }

    pub(crate) fn connected(&mut self, took: Nanos, is_reconnect: bool, now: Nanos) {
        self.live.counts.window_established += u64::from(self.spans.in_window(now));
        self.connect_time.record(took / MICROSECOND);
        self.live.counts.established += 1;
        self.live.counts.reconnects += u64::from(is_reconnect);
    }

    pub(crate) fn subscribed(&mut self, took: Nanos) {
        self.subscribe_time.record(took / MICROSECOND);
    }

    pub(crate) fn reconnected(&mut self, took: Nanos) {
        self.reconnect_time.record(took / MICROSECOND);
    }

    /// A failed attempt has no `departure`.
    pub(crate) fn disconnected(&mut self, cause: Cause, departure: Option<Departure>) {
        let disconnects = &mut self.live.counts.disconnects;
        if let Some(Departure::Restart(_)) = departure {
            return disconnects.broker_restart += 1;
        }
        self.live.errors[cause as usize] += 1;
        *match cause {
            Cause::TakenOver => &mut disconnects.taken_over,
            Cause::KeepAlive => &mut disconnects.keep_alive,
            Cause::Protocol => &mut disconnects.protocol,
            Cause::Purged => &mut disconnects.purged,
            _ => &mut disconnects.connection_lost,
        } += u64::from(departure.is_some());
    }

    pub(crate) fn planned(&mut self, now: Nanos) {
        self.live.planned += 1;
        self.step_at(now).planned += 1;
    }

    pub(crate) fn noticed(&mut self, lateness: Nanos) {
        self.pacer_lag.record(lateness / MICROSECOND);
        self.live.pacer_lag.record(lateness / MICROSECOND);
    }

    pub(crate) fn held_back(&mut self, cause: Blocked) {
        let held = &mut self.live.counts.held_back;
        *match cause {
            Blocked::Window => &mut held.window,
            Blocked::Socket => &mut held.socket,
            Blocked::Offline => &mut held.offline,
        } += 1;
    }

    /// Only a measured message has a `lag`.
    pub(crate) fn sent(&mut self, lag: Option<Nanos>, bytes: usize, now: Nanos) {
        if self.spans.in_window(now) {
            self.live.counts.window_sent += 1;
            self.by_stage.current(now).into_iter().for_each(|stage| stage.sent_within += 1);
            self.live.counts.window_sent_bytes += bytes as u64;
        } else if now > 0 {
            self.drain.sends.record(now - self.spans.duration);
            self.moved_in_drain(lag.is_some(), bytes, now);
        }
        let Some(lag) = lag else {
            self.carried_over.sent += u64::from(now >= 0);
            return self.live.counts.unmeasured_sent += 1;
        };
        self.live.progress.sent += 1;

        self.live.sent_bytes += bytes as u64;
        self.send_lag.record(lag / MICROSECOND);
        self.live.send_lag.record(lag / MICROSECOND);
        self.step_at(now).sent += 1;
    }

    fn moved_in_drain(&mut self, is_measured: bool, bytes: usize, now: Nanos) {
        self.drain.payload_bytes += bytes as u64;
        if is_measured {
            (self.drain.last_measured, self.drain.longest_stall) =
                (self.drain.last_measured.max(Some(now)), self.drain_lateness);
        }
    }

    /// Only the first acknowledgement of a measured message has a `timed_from`.
    pub(crate) fn acknowledged(&mut self, timed_from: Option<Nanos>, now: Nanos) {
        if now >= self.spans.duration {
            self.drain.sends.record(now - self.spans.duration);
            self.moved_in_drain(timed_from.is_some(), 0, now);
        }
        if let Some(timed_from) = timed_from {
            self.live.acknowledged += 1;
            self.ack_latency.record((now - timed_from) / MICROSECOND);
            self.live.ack_latency.record((now - timed_from) / MICROSECOND);
        } else {
            self.carried_over.heard += u64::from(now >= 0);
        }
    }

    /// Its audience is no longer owed it. The metric of what was owed is a counter, and stays as it is.
    pub(crate) fn rejected(&mut self, audience: u32, timed_from: Nanos) {
        self.live.rejected += 1;
        self.live.owed_for_rejected += u64::from(audience);
        self.owe(-i64::from(audience), self.header_micros(timed_from));
    }

    pub(crate) fn delivered(&mut self, delivery: &Delivery, bytes: usize, now: Nanos, online_for: Nanos) {
        if self.spans.in_window(now) {
            self.live.counts.window_delivered += 1;
            self.by_stage.current(now).into_iter().for_each(|stage| stage.delivered_within += 1);
            self.live.counts.window_delivered_bytes += bytes as u64;
        } else if now > 0 {
            self.drain.arrivals.record(now - self.spans.duration);
            self.moved_in_drain(delivery.header.measured, bytes, now);
        }
        if !delivery.header.measured {
            self.carried_over.heard += u64::from(now >= 0);
            return self.live.counts.unmeasured_received += 1;
        }
        self.live.progress.delivered += 1;
        self.live.progress.awaited.kept +=
            u64::from(self.awaited[delivery.source].is_some_and(|from| delivery.header.micros >= from));
        self.live.delivered_bytes += bytes as u64;
        self.step_at(now).delivered += 1;
        self.fate_at(delivery.header.micros as i64)[1] += 1;
        let flight = delivery.latency_micros.saturating_mul(MICROSECOND);
        if flight < online_for || !self.is_persistent {
            self.longest_flight = self.longest_flight.max(flight);
        }
        if let Some(arrivals) = &mut self.arrivals {
            arrivals.record(self.spans, now - flight, now);
        }
        self.last_arrival = Some(now);
        let flow = self.flows[delivery.source].get_or_insert_with(|| {
            let live_index =
                self.live.latency.iter().position(|(source, _)| *source == Some(delivery.source)).unwrap_or(0);
            Box::new(FlowTally { latency: TimeHistogram::default(), delivered_in_drain: 0, live_index })
        });
        flow.delivered_in_drain += u64::from(now >= self.spans.duration);
        flow.latency.record(delivery.latency_micros);
        self.step_latency.record(delivery.latency_micros);
        self.by_stage.delivered(delivery.header.micros, delivery.latency_micros);
        self.live.latency[flow.live_index].1.record(delivery.latency_micros);
    }

    pub(crate) fn duplicated(&mut self, now: Nanos) {
        self.live.duplicated += 1;
        self.last_arrival = Some(now);
        self.step_at(now).duplicated += 1;
    }

    pub(crate) fn report(
        &mut self,
        ledger: Ledger,
        (jitter_sum, jitter_samples): (u64, u64),
        end: Nanos,
    ) -> WorkerReport {
        self.step_at(end - 1);
        self.close_step();
        let errors = Cause::NAMES.into_iter().zip(self.live.errors).filter(|(_, count)| *count > 0);
        let flows = || self.flows.iter().enumerate().filter_map(|(source, flow)| Some((source, flow.as_ref()?)));
        let latency_by_source: BTreeMap<_, _> = flows().map(|(source, flow)| (source, flow.latency.pack())).collect();
        let delivered = flows().map(|(source, flow)| (source, flow.delivered_in_drain)).collect();
        WorkerReport {
            ledger,
            latency: TimeHistogram::merged(latency_by_source.values()).map(|whole| whole.pack()).unwrap_or_default(),
            latency_by_source,
            ack_latency: self.ack_latency.pack(),
            drain: DrainReport { delivered, ..self.drain },
            grace: Default::default(),
            carried_over: self.carried_over,
            send_lag: self.send_lag.pack(),
            pacer_lag: self.pacer_lag.pack(),
            wake_lag: self.wake_lag.pack(),
            read_lag: self.read_lag.pack(),
            stalls: self.stalls.clone(),
            largest_pile: self.largest_pile,
            connect_time: self.connect_time.pack(),
            counts: WorkerCounts { jitter_sum, jitter_samples, ..self.live.counts },
            errors: errors.map(|(cause, count)| (cause.to_owned(), count)).collect(),
            series: self.series.clone(),
            socket_drops: None,
            reconnect_time: self.reconnect_time.pack(),
            subscribe_time: self.subscribe_time.pack(),
            program: None,
            arrivals: self.arrivals.take().unwrap_or_default(),
            left_behind: None,
            connecting: Default::default(),
            peers: Default::default(),
            waits: Default::default(),
            addresses: self.by_address.reports(),
            stages: self.by_stage.reports(),
            wills: std::mem::take(&mut self.wills),
            fates: self.fates.clone(),
            clients: self.recorder.finish(),
        }
    }
}
