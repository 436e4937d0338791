use std::collections::BTreeMap;

use fleetmark_api::{
    summary::{Connections, Messages, Summary, Throughput},
    words::Protocol,
};

use super::{
    Agent,
    resources::{present, total, window_wire},
};
use crate::{
    histogram::{DamagedHistogram, TimeHistogram},
    plan::Plan,
    report::{self, Figure, WorkerCounts},
    result::HistogramPair,
};

fn or_why<T>(value: Option<T>, why: &str) -> Figure<T> {
    value.ok_or_else(|| why.to_owned())
}

fn ratio(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

pub(super) fn summarise(
    plan: &Plan,
    agents: &[Agent],
    messages: Messages,
    clock_error_micros: f64,
) -> Result<(Summary, HistogramPair), DamagedHistogram> {
    let workers = || agents.iter().flat_map(|agent| &agent.report.workers);
    let latency = TimeHistogram::merged(workers().map(|worker| &worker.latency))?;
    let send_lag = TimeHistogram::merged(workers().map(|worker| &worker.send_lag))?;
    let connect_time = TimeHistogram::merged(workers().map(|worker| &worker.connect_time))?;
    let reconnect_time = TimeHistogram::merged(workers().map(|worker| &worker.reconnect_time))?;
    let mut counts = WorkerCounts::default();
    let mut errors: BTreeMap<String, u64> = BTreeMap::new();
    for worker in workers() {
        counts += worker.counts;
        worker.errors.iter().for_each(|(cause, count)| *errors.entry(cause.clone()).or_default() += count);
    }

    let seconds = plan.workload.duration.as_secs_f64();
    let subscribes = agents.iter().any(|agent| !plan.group(agent.report.shard.group).subscribe.is_empty());
    let useful_bytes = if subscribes { counts.window_delivered_bytes } else { counts.window_sent_bytes };
    let wire = total(agents, window_wire);
    let overhead = wire.clone().and_then(|wire| {
        let expansion = ratio(wire.tx_bytes + wire.rx_bytes, counts.window_sent_bytes + counts.window_delivered_bytes);
        or_why(expansion.map(|expansion| expansion - 1.0), "no payload moved in the window")
    });
    let jitter = or_why(ratio(counts.jitter_sum, counts.jitter_samples), "no stream delivered twice to one subscriber");

    let socket_drops: Option<Figure<u64>> = workers().map(|worker| worker.socket_drops.clone()).sum();
    let mut absent = BTreeMap::new();
    let summary = Summary {
        messages,
        loss: present(&mut absent, "loss", or_why(ratio(messages.lost, messages.expected), "no delivery was expected")),
        latency_micros: present(&mut absent, "latencyMicros", or_why(latency.times(), "nothing was delivered")),
        send_lag_micros: present(&mut absent, "sendLagMicros", or_why(send_lag.times(), "nothing was sent")),
        held_back: counts.held_back,
        jitter_micros: present(&mut absent, "jitterMicros", jitter),
        clock_error_micros: Some(clock_error_micros),
        connections: Connections {
            established: counts.established,
            failed: counts.failed,
            reconnects: counts.reconnects,
            disconnects: counts.disconnects,
            reconnect_micros: present(
                &mut absent,
                "connections.reconnectMicros",
                or_why(reconnect_time.times(), "no client reconnected"),
            ),
            connect_micros: present(
                &mut absent,
                "connections.connectMicros",
                or_why(connect_time.times(), "no client connected"),
            ),
        },
        recovery: Default::default(),
        membership_events: (plan.workload.protocol == Protocol::Smc).then_some(counts.membership_events),
        errors,
        socket_drops: socket_drops.and_then(|drops| present(&mut absent, "socketDrops", drops)),
        wire: present(&mut absent, "wire", wire),
        throughput: Throughput {
            sent_per_second: counts.window_sent as f64 / seconds,
            delivered_per_second: counts.window_delivered as f64 / seconds,
            payload_bytes_per_second: useful_bytes as f64 / seconds,
        },
        overhead: present(&mut absent, "overhead", overhead),
        cpu_seconds: present(&mut absent, "cpuSeconds", total(agents, |usage| report::cpu_seconds(usage.window()?))),
        peak_memory_bytes: present(
            &mut absent,
            "peakMemoryBytes",
            total(agents, |usage| usage.peak_memory_bytes.clone()),
        ),
        absent,
    };
    Ok((summary, HistogramPair { latency_micros: latency.pack(), send_lag_micros: send_lag.pack() }))
}
