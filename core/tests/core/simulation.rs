//! A whole run without a network, in which the test decides what befalls each message.

use std::{collections::BTreeMap, sync::Arc};

use fleetmark_api::workload::Trigger;
use fleetmark_core::{
    MICROSECOND,
    audit::{Arrival, Inbox, Ledger, SentStream, Sequences, StreamNotes},
    estimate::Estimate,
    header::{Header, RunTag},
    histogram::TimeHistogram,
    member_report::{SeriesStep, WorkerReport},
    plan::{Plan, Shard, Source},
    result::RunResult,
};

use crate::scene::{Scene, spec};

const SECOND: i64 = 1_000_000;

/// Times are in microseconds.
#[derive(Clone)]
pub(crate) enum Befalls {
    Unsent,
    /// Where the protocol cannot say so, it is lost.
    Rejected,
    /// Every subscriber gets a copy after each of these delays.
    Arrives(Vec<i64>),
}

struct Copy {
    at: i64,
    subscriber: u32,
    payload: Vec<u8>,
}

/// `befalls` is given each message's source and its time, in the order of sending. The spec has no warm-up.
pub(crate) fn simulate(fields: &str, mut befalls: impl FnMut(usize, i64) -> Befalls) -> RunResult {
    let mut scene = Scene::empty(spec(&format!("{fields}, warmup: 0s")));
    let (plan, tag) = (Arc::new(scene.plan.clone()), RunTag::from_entropy(1));
    let mut copies: BTreeMap<usize, Vec<Copy>> = BTreeMap::new();
    for (index, source) in plan.sources.iter().enumerate() {
        let (routes, name) = (plan.routes_from(source), format!("{}-0", plan.group(source.group).name));
        for (header, delays) in send(&plan, source, tag, scene.worker(&name), |due| befalls(index, due)) {
            let mut payload = vec![0; plan.publishing(source).payload_bytes];
            header.overwrite(&mut payload);
            for route in &routes {
                let all = 0..plan.group(route.group).clients;
                for subscriber in all.filter(|each| route.carries(header.stream - source.first_stream, *each)) {
                    let copy =
                        |delay: &i64| Copy { at: header.micros as i64 + delay, subscriber, payload: payload.clone() };
                    copies.entry(route.group).or_default().extend(delays.iter().map(copy));
                    let worker = scene.worker(&format!("{}-0", plan.group(route.group).name));
                    step(&mut worker.fates, header.micros as i64)[0] += 1;
                }
            }
        }
    }
    for (group, copies) in copies {
        receive(&plan, group, tag, copies, scene.worker(&format!("{}-0", plan.group(group).name)));
    }
    scene.result()
}

fn step<T: Default + Clone>(steps: &mut Vec<T>, micros: i64) -> &mut T {
    let index = (micros / SECOND) as usize;
    steps.resize(steps.len().max(index + 1), T::default());
    &mut steps[index]
}

fn send(
    plan: &Plan,
    source: &Source,
    tag: RunTag,
    worker: &mut WorkerReport,
    mut befalls: impl FnMut(i64) -> Befalls,
) -> Vec<(Header, Vec<i64>)> {
    let (workload, mut sent) = (&plan.workload, Vec::new());
    let Trigger::Timetable { per_second, .. } = plan.publishing(source).trigger else { panic!("it has a rate") };
    let turns = (per_second * workload.duration.as_secs_f64()) as u32 * source.clients;
    let mut streams = vec![(0, Sequences::default(), Sequences::default()); source.clients as usize];
    let mut ack_latency = TimeHistogram::merged([&worker.ack_latency]).expect("it is whole");
    for turn in 0..turns {
        let (client, due) = (turn % source.clients, workload.duration.as_micros() as u64 * turn as u64 / turns as u64);
        let (count, acknowledged, refused) = &mut streams[client as usize];
        let header =
            Header { tag, stream: source.first_stream + client, measured: true, sequence: *count, micros: due };
        match befalls(due as i64) {
            Befalls::Unsent => continue,
            Befalls::Rejected if workload.protocol.descriptor().reports.refusals => _ = refused.insert(*count),
            Befalls::Rejected => sent.push((header, Vec::new())),
            Befalls::Arrives(delays) => {
                if workload.is_acknowledged(plan.group(source.group)) {
                    acknowledged.insert(*count);
                    ack_latency.record(delays.first().copied().unwrap_or(0));
                }
                sent.push((header, delays));
            }
        }
        *count += 1;
        worker.counts.window_sent += 1;
        step(&mut worker.series, due as i64).messages.sent += 1;
    }
    worker.ack_latency = ack_latency.pack();
    worker.ledger.planned += u64::from(turns);
    worker.ledger.planned_by_publishing.push(turns.into());
    for (stream, (count, acknowledged, refused)) in (source.first_stream..).zip(streams) {
        worker.ledger.sent.push(SentStream(stream, count, acknowledged));
        if refused != Sequences::default() {
            let refusals = [("forbidden".to_owned(), refused)].into();
            worker.ledger.notes.push((stream, StreamNotes { refusals, ..StreamNotes::default() }));
        }
    }
    sent
}

fn receive(plan: &Arc<Plan>, group: usize, tag: RunTag, mut copies: Vec<Copy>, worker: &mut WorkerReport) {
    let workload = &plan.workload;
    let [window, drain, grace] =
        [workload.duration, workload.drain, workload.grace].map(|time| time.as_micros() as i64);
    let mut inbox = Inbox::new(plan.clone(), &Estimate::of(plan), tag, group, plan.clients(Shard { group, pod: 0 }));
    let (mut all, mut by_source, mut by_step) = (TimeHistogram::default(), BTreeMap::new(), BTreeMap::new());
    copies.sort_by_key(|copy| copy.at);
    let late = copies.split_off(copies.partition_point(|copy| copy.at < window + drain));
    for Copy { at, subscriber, payload } in copies {
        let Arrival::Delivery(delivery) = inbox.sort(subscriber, &payload, at) else { continue };
        let of_step = by_step.entry(at / SECOND).or_insert_with(TimeHistogram::coarse);
        for histogram in [&mut all, by_source.entry(delivery.source).or_default(), of_step] {
            histogram.record(delivery.latency_micros);
        }
        step(&mut worker.fates, delivery.header.micros as i64)[1] += 1;
        if at < window {
            worker.counts.window_delivered += 1;
        } else {
            worker.drain.arrivals.record((at - window) * MICROSECOND);
            *worker.drain.delivered.entry(delivery.source).or_default() += 1;
        }
    }
    for (second, latency) in by_step {
        let SeriesStep { messages, latency: packed } = step(&mut worker.series, second * SECOND);
        (messages.delivered, *packed) = (latency.count(), latency.pack());
    }
    worker.latency = all.pack();
    worker.latency_by_source = by_source.iter().map(|(source, times)| (*source, times.pack())).collect();
    let sending = std::mem::replace(&mut worker.ledger, inbox.ledger(Vec::new()));
    let ledger = &mut worker.ledger;
    (ledger.planned, ledger.planned_by_publishing) = (sending.planned, sending.planned_by_publishing);
    (ledger.sent, ledger.notes) = (sending.sent, sending.notes);

    let (mut arrivals, report) = (worker.drain.arrivals, &mut worker.grace);
    for Copy { at, subscriber, payload } in late.into_iter().take_while(|copy| copy.at < window + drain + grace) {
        if let Arrival::Delivery(delivery) = inbox.sort(subscriber, &payload, at) {
            arrivals.record((at - window) * MICROSECOND);
            report.last_measured = Some(at * MICROSECOND);
            report.longest_micros = report.longest_micros.max(delivery.latency_micros);
        }
    }
    report.listened = (drain + grace) * MICROSECOND;
    report.is_receiving = arrivals.is_going_on(report.listened, 0);
    let Ledger { received, duplicated, reordered, disorder, .. } = inbox.into_ledger(Vec::new());
    report.ledger = Some(Ledger { received, duplicated, reordered, disorder, ..ledger.clone() });
}
