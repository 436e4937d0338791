//! The Prometheus metrics of a member. Message counts cover measured messages only, so they end at the result's.

use std::{collections::BTreeSet, fmt::Result};

use fleetmark_api::{summary::Wire, workload::Direction};
use fleetmark_core::live::{Buckets, bucket_micros};
use fleetmark_core::{
    histogram::TimeHistogram,
    member_report::{Packets, ShaperReport},
    plan::Plan,
};
use prometheus_client::{
    encoding::{DescriptorEncoder, MetricEncoder, NoLabelSet},
    metrics::MetricType,
};

use crate::{driver::Cause, engine::Live, usage::Processes};

type Labels<'a> = Vec<(&'a str, &'a str)>;

fn counters<'a>(
    encoder: &mut DescriptorEncoder,
    name: &str,
    help: &str,
    series: impl IntoIterator<Item = (Labels<'a>, u64)>,
) -> Result {
    let mut family = encoder.encode_descriptor(name, help, None, MetricType::Counter)?;
    series.into_iter().try_for_each(|(labels, value)| {
        family.encode_family(&labels)?.encode_counter::<NoLabelSet, _, u64>(&value, None)
    })
}

fn counter(encoder: &mut DescriptorEncoder, name: &str, help: &str, value: f64) -> Result {
    encoder.encode_descriptor(name, help, None, MetricType::Counter)?.encode_counter::<NoLabelSet, _, u64>(&value, None)
}

fn gauge(encoder: &mut DescriptorEncoder, name: &str, help: &str, value: f64) -> Result {
    encoder.encode_descriptor(name, help, None, MetricType::Gauge)?.encode_gauge(&value)
}

fn encode_buckets(encoder: &mut MetricEncoder, parts: impl Iterator<Item = Buckets> + Clone) -> Result {
    let bounds = bucket_micros().iter().map(|micros| *micros as f64 / 1e6).chain([f64::INFINITY]);
    let buckets: Vec<(f64, u64)> =
        bounds.enumerate().map(|(index, bound)| (bound, parts.clone().map(|part| part.counts[index]).sum())).collect();
    let (sum, count) =
        (parts.map(|part| part.sum_micros as f64 / 1e6).sum(), buckets.iter().map(|(_, count)| count).sum());
    encoder.encode_histogram::<NoLabelSet>(sum, count, &buckets, None)
}

fn histogram(
    encoder: &mut DescriptorEncoder,
    name: &str,
    help: &str,
    parts: impl Iterator<Item = Buckets> + Clone,
) -> Result {
    encode_buckets(&mut encoder.encode_descriptor(name, help, None, MetricType::Histogram)?, parts)
}

/// Of each flow into the group. A histogram's count is its flow's first deliveries.
pub(crate) fn flows(encoder: &mut DescriptorEncoder, plan: &Plan, workers: &[Live]) -> Result {
    let parts = || workers.iter().flat_map(|live| &live.latency);
    let sources: BTreeSet<usize> = parts().filter_map(|(source, _)| *source).collect();
    let help = "From sending to first delivery, for each flow into this group.";
    let mut family = encoder.encode_descriptor("flow_latency_seconds", help, None, MetricType::Histogram)?;
    sources.into_iter().try_for_each(|index| {
        let source = &plan.sources[index];
        let labels = [("from", plan.group(source.group).name.as_str()), ("publishing", &plan.publishing(source).name)];
        let own = parts().filter(|(source, _)| *source == Some(index)).map(|(_, buckets)| *buckets);
        encode_buckets(&mut family.encode_family(&labels)?, own)
    })
}

pub(crate) fn workers(encoder: &mut DescriptorEncoder, workers: &[Live]) -> Result {
    let sum = |figure: &dyn Fn(&Live) -> u64| workers.iter().map(figure).sum::<u64>();
    let totals = [
        ("messages_planned", "Messages that have come due.", sum(&|live| live.planned)),
        ("messages_sent", "Messages handed to a connection.", sum(&|live| live.progress.sent)),
        ("messages_acknowledged", "Messages that the broker confirmed.", sum(&|live| live.acknowledged)),
        (
            "deliveries_owed",
            "Deliveries owed, to any group, for what this group sent.",
            sum(&|live| live.progress.owed + live.owed_for_rejected),
        ),
        ("messages_rejected", "Messages that the broker refused.", sum(&|live| live.rejected)),
        (
            "deliveries_rejected",
            "The part of the owed deliveries whose message the broker then refused.",
            sum(&|live| live.owed_for_rejected),
        ),
        ("messages_delivered", "First deliveries.", sum(&|live| live.progress.delivered)),
        ("messages_duplicated", "Deliveries after the first.", sum(&|live| live.duplicated)),
        ("messages_foreign", "Arrivals that this run did not send.", sum(&|live| live.foreign)),
        ("payload_sent_bytes", "Payload sent.", sum(&|live| live.sent_bytes)),
        ("payload_delivered_bytes", "Payload of first deliveries.", sum(&|live| live.delivered_bytes)),
        ("connections_established", "Connections that the broker accepted.", sum(&|live| live.counts.established)),
        ("connections_failed", "Connection attempts that failed.", sum(&|live| live.counts.failed)),
        ("reconnects", "Connections by clients that had been connected before.", sum(&|live| live.counts.reconnects)),
    ];
    totals.into_iter().try_for_each(|(name, help, value)| counter(encoder, name, help, value as f64))?;
    gauge(encoder, "connections", "Clients that are online.", sum(&|live| live.progress.connected) as f64)?;
    let errors = Cause::NAMES
        .iter()
        .enumerate()
        .map(|(index, cause)| (vec![("cause", *cause)], sum(&|live| live.errors[index])));
    counters(encoder, "errors", "Errors by cause.", errors)?;
    let disconnects = [
        ("left", sum(&|live| live.counts.disconnects.left)),
        ("vanished", sum(&|live| live.counts.disconnects.vanished)),
        ("brokerRestart", sum(&|live| live.counts.disconnects.broker_restart)),
        ("unplanned", sum(&|live| live.counts.disconnects.unplanned())),
    ];
    counters(
        encoder,
        "disconnects",
        "Clients that went offline.",
        disconnects.map(|(cause, count)| (vec![("cause", cause)], count)),
    )?;
    let held = [
        ("window", sum(&|live| live.counts.held_back.window)),
        ("socket", sum(&|live| live.counts.held_back.socket)),
        ("offline", sum(&|live| live.counts.held_back.offline)),
    ];
    counters(
        encoder,
        "messages_held_back",
        "Messages that could not go at their moment.",
        held.map(|(cause, count)| (vec![("cause", cause)], count)),
    )?;
    histogram(
        encoder,
        "latency_seconds",
        "From sending to first delivery.",
        workers.iter().flat_map(|live| &live.latency).map(|(_, buckets)| *buckets),
    )?;
    histogram(
        encoder,
        "ack_latency_seconds",
        "From sending to the broker's acknowledgement.",
        workers.iter().map(|live| live.ack_latency),
    )?;
    histogram(
        encoder,
        "send_lag_seconds",
        "From a message's intended moment to its sending.",
        workers.iter().map(|live| live.send_lag),
    )?;
    histogram(
        encoder,
        "pacer_lag_seconds",
        "The part of send lag that is the generator's own.",
        workers.iter().map(|live| live.pacer_lag),
    )
}

pub(crate) fn wire(encoder: &mut DescriptorEncoder, wire: Wire) -> Result {
    let by_direction = |tx, rx| [(vec![("direction", "tx")], tx), (vec![("direction", "rx")], rx)];
    counters(
        encoder,
        "wire_bytes",
        "The clients' whole frames, since they first connected.",
        by_direction(wire.tx_bytes, wire.rx_bytes),
    )?;
    counters(
        encoder,
        "wire_packets",
        "The clients' frames, since they first connected.",
        by_direction(wire.tx_packets, wire.rx_packets),
    )
}

pub(crate) fn shaper(encoder: &mut DescriptorEncoder, report: &ShaperReport) -> Result {
    let fates = Direction::BOTH.into_iter().flat_map(|direction| {
        let mut total = Packets::default();
        report.steps.iter().for_each(|step| total += step[direction as usize]);
        let fates = [
            ("passed", total.passed),
            ("loss", total.dropped_by_loss),
            ("queue", total.dropped_by_queue),
            ("outage", total.dropped_by_outage),
        ];
        fates.map(|(fate, count)| (vec![("direction", direction.as_str()), ("fate", fate)], count))
    });
    counters(encoder, "shaper_packets", "The clients' frames that were passed, or dropped and why.", fates)?;
    counter(
        encoder,
        "shaper_overflowed_packets",
        "Frames that the shaper itself had no room for.",
        report.overflowed as f64,
    )?;
    let lateness = TimeHistogram::merged([&report.lateness]).map_err(|_| std::fmt::Error)?;
    histogram(
        encoder,
        "shaper_lateness_seconds",
        "How long after its time each frame left.",
        std::iter::once(Buckets::of(&lateness)),
    )
}

/// `whose` starts the metrics' names.
pub(crate) fn processes(encoder: &mut DescriptorEncoder, whose: &str, processes: &Processes) -> Result {
    if let Ok(nanos) = processes.cpu_nanos() {
        counter(encoder, &format!("{whose}_cpu_seconds"), "CPU time used.", nanos as f64 / 1e9)?;
    }
    processes
        .memory_bytes()
        .map_or(Ok(()), |bytes| gauge(encoder, &format!("{whose}_memory_bytes"), "Resident memory.", bytes as f64))
}
