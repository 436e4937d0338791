use std::collections::BTreeMap;

use fleetmark_api::{
    enums::Delivery,
    summary::{Connections, Messages, Summary, Throughput, Wire},
};

use super::{
    Agent, last_measured, of_group,
    resources::{total, window_wire},
};
use crate::{
    Nanos,
    audit::Accounts,
    histogram::{DamagedHistogram, TimeHistogram},
    member_report::present,
    member_report::{self, CarriedOver, Measured, WorkerCounts},
    plan::Plan,
    result::HistogramPair,
};

fn or_why<T>(value: Option<T>, why: &str) -> Measured<T> {
    value.ok_or_else(|| why.to_owned())
}

fn ratio(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

fn overhead(wire_bytes: u64, payload_bytes: u64) -> Measured<f64> {
    or_why(ratio(wire_bytes, payload_bytes).map(|expansion| expansion - 1.0), "no payload moved")
}

fn why_unacknowledged(plan: &Plan, agents: &[Agent]) -> &'static str {
    let groups =
        || agents.iter().map(|agent| plan.group(agent.report.shard.group)).filter(|group| !group.publish.is_empty());
    match groups().next() {
        None => "nothing was sent",
        Some(_) if groups().any(|group| plan.workload.is_acknowledged(group)) => "nothing was acknowledged",
        Some(_) if groups().all(|group| group.delivery == Delivery::AtMostOnce) => {
            "nothing is acknowledged at atMostOnce"
        }
        Some(_) => "this protocol's library does not report acknowledgements",
    }
}

/// A group's bytes in the window and the drain, less the share of the warm-up's messages that were still under way.
pub(super) fn measured_bytes(
    agents: &[Agent],
    accounts: &Accounts,
    group: usize,
    drained_at: Option<Nanos>,
    left_out_of_each_frame: u64,
) -> Measured<f64> {
    let (agents, messages) = (of_group(agents, group), accounts.groups[group].messages);
    let mut wire = total(&agents, window_wire)?;
    wire += total(&agents, |usage| usage.drain_wire_until(drained_at))?;
    let mut warmup = CarriedOver::default();
    agents.iter().flat_map(|agent| &agent.report.workers).for_each(|worker| warmup += worker.carried_over);
    let heard = messages.delivered + messages.acknowledged;
    let (outward, inward) = (ratio(messages.sent, messages.sent + warmup.sent), ratio(heard, heard + warmup.heard));
    // A way that carries no messages carries the transport's answers to the other.
    let [tx_share, rx_share] = [outward.or(inward), inward.or(outward)].map(|share| share.unwrap_or(1.0));
    let counted = |bytes: u64, frames: u64| bytes.saturating_sub(frames * left_out_of_each_frame) as f64;
    Ok(counted(wire.tx_bytes, wire.tx_packets) * tx_share + counted(wire.rx_bytes, wire.rx_packets) * rx_share)
}

/// Of one group, or of the whole run.
pub(super) fn summarise(
    plan: &Plan,
    all_agents: &[Agent],
    accounts: &Accounts,
    group: Option<usize>,
    clock_error_micros: f64,
) -> Result<(Summary, HistogramPair), DamagedHistogram> {
    let agents = &group.map_or_else(|| all_agents.to_vec(), |group| of_group(all_agents, group));
    let (mut messages, mut rejections, mut got_through) = (Messages::default(), BTreeMap::new(), 0);
    for account in group.map_or(&accounts.groups[..], |group| &accounts.groups[group..=group]) {
        messages += account.messages;
        got_through += account.got_through;
        account.rejections.iter().for_each(|(reason, count)| *rejections.entry(reason.clone()).or_default() += count);
    }
    let workers = || agents.iter().flat_map(|agent| &agent.report.workers);
    let latency = TimeHistogram::merged(workers().map(|worker| &worker.latency))?;
    let ack_latency = TimeHistogram::merged(workers().map(|worker| &worker.ack_latency))?;
    let send_lag = TimeHistogram::merged(workers().map(|worker| &worker.send_lag))?;
    let connect_time = TimeHistogram::merged(workers().map(|worker| &worker.connect_time))?;
    let reconnect_time = TimeHistogram::merged(workers().map(|worker| &worker.reconnect_time))?;
    let subscribe_time = TimeHistogram::merged(workers().map(|worker| &worker.subscribe_time))?;
    let mut counts = WorkerCounts::default();
    let mut errors: BTreeMap<String, u64> = BTreeMap::new();
    let mut hang_ups: BTreeMap<String, u64> = BTreeMap::new();
    for worker in workers() {
        counts += worker.counts;
        worker.peers.hang_ups.iter().for_each(|(reason, count)| *hang_ups.entry(reason.clone()).or_default() += count);
        worker.errors.iter().for_each(|(cause, count)| *errors.entry(cause.clone()).or_default() += count);
    }

    let returns =
        |agent: &Agent| plan.workload.protocol_of(plan.group(agent.report.shard.group)).descriptor().reports.unroutable;
    messages.unroutable = agents.iter().any(returns).then_some(counts.unroutable);
    messages.foreign_in_window = Some(counts.window_foreign);

    let seconds = plan.workload.duration.as_secs_f64();
    let subscribes = agents.iter().any(|agent| !plan.group(agent.report.shard.group).subscribe.is_empty());
    let resumes = agents.iter().any(|agent| plan.workload.resumes_tls(plan.group(agent.report.shard.group)));
    let useful_bytes = if subscribes { counts.window_delivered_bytes } else { counts.window_sent_bytes };
    let wire = total(agents, window_wire);
    let drained_at = last_measured(all_agents);
    let drain_wire = total(agents, |usage| usage.drain_wire_until(drained_at));
    let both_ways = |wire: &Measured<Wire>| wire.clone().map(|wire| wire.tx_bytes + wire.rx_bytes);
    let all_bytes = both_ways(&wire).and_then(|window| Ok(window + both_ways(&drain_wire)?));
    let window_payload = counts.window_sent_bytes + counts.window_delivered_bytes;
    let all_payload = window_payload + workers().map(|worker| worker.drain.payload_bytes).sum::<u64>();
    let is_heard = accounts.flows.iter().any(|flow| group.is_none_or(|group| flow.route.group == group));
    let useful_messages = if is_heard { messages.delivered } else { got_through };
    let groups = (0..accounts.groups.len()).filter(|each| group.is_none_or(|group| group == *each));
    let measured: Measured<f64> = groups.map(|group| measured_bytes(all_agents, accounts, group, drained_at, 0)).sum();
    let bytes_per_message = measured.and_then(|bytes| {
        or_why((useful_messages > 0).then(|| bytes / useful_messages as f64), "no message is known to have got through")
    });
    let jitter = or_why(ratio(counts.jitter_sum, counts.jitter_samples), "no stream delivered twice to one subscriber");

    let socket_drops: Option<Measured<u64>> = workers().map(|worker| worker.socket_drops.clone()).sum();
    let mut absent = BTreeMap::new();
    if messages.rejected.is_none() {
        absent.insert(
            "messages.rejected".to_owned(),
            format!(
                "{} tells a publisher of no refusal",
                group.map_or(plan.workload.protocol, |group| plan.workload.protocol_of(plan.group(group)))
            ),
        );
    }
    let summary = Summary {
        messages,
        loss: present(&mut absent, "loss", or_why(messages.loss(), "no delivery was expected")),
        latency_micros: present(&mut absent, "latencyMicros", or_why(latency.times(), "nothing was delivered")),
        ack_latency_micros: present(
            &mut absent,
            "ackLatencyMicros",
            or_why(ack_latency.times(), why_unacknowledged(plan, agents)),
        ),
        send_lag_micros: present(&mut absent, "sendLagMicros", or_why(send_lag.times(), "nothing was sent")),
        held_back: counts.held_back,
        jitter_micros: present(&mut absent, "jitterMicros", jitter),
        clock_error_micros: Some(clock_error_micros),
        connections: Connections {
            never_connected: None,
            connected_per_second: None,
            per_second_in_window: Some(counts.window_established as f64 / seconds),
            subscribe_micros: subscribe_time.times(),
            connect_bytes: ratio(counts.handshake_bytes, counts.handshakes),
            connect_round_trips: ratio(counts.handshake_round_trips, counts.handshakes),
            resumed: resumes.then_some(counts.resumed),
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
        membership_events: plan.workload.protocol.descriptor().has_policies.then_some(counts.membership_events),
        errors,
        rejections,
        hang_ups,
        connect_failures: BTreeMap::new(),
        wills: None,
        bytes_per_client_day: None,
        radio_on_share: None,
        radio_wake_ups_per_client: None,
        nat: None,
        retained: (subscribes && plan.workload.retains()).then_some(counts.retained),
        backlog: None,
        deferred: Default::default(),
        socket_drops: socket_drops.and_then(|drops| present(&mut absent, "socketDrops", drops)),
        wire: present(&mut absent, "wire", wire.clone())
            .map(|wire| drain_wire.map_or(wire, |drain| wire.with_drain(drain))),
        throughput: Throughput {
            sent_per_second: counts.window_sent as f64 / seconds,
            delivered_per_second: counts.window_delivered as f64 / seconds,
            payload_bytes_per_second: useful_bytes as f64 / seconds,
        },
        overhead: present(&mut absent, "overhead", both_ways(&wire).and_then(|bytes| overhead(bytes, window_payload))),
        overhead_with_drain: present(
            &mut absent,
            "overheadWithDrain",
            all_bytes.and_then(|bytes| overhead(bytes, all_payload)),
        ),
        bytes_per_message: present(&mut absent, "bytesPerMessage", bytes_per_message),
        cpu_seconds: present(
            &mut absent,
            "cpuSeconds",
            total(agents, |usage| member_report::cpu_seconds(usage.window()?)),
        ),
        peak_memory_bytes: present(
            &mut absent,
            "peakMemoryBytes",
            total(agents, |usage| usage.peak_memory_bytes.clone()),
        ),
        absent,
    };
    Ok((
        summary,
        HistogramPair {
            latency_micros: latency.pack(),
            send_lag_micros: send_lag.pack(),
            ack_latency_micros: ack_latency.pack(),
        },
    ))
}
