//! A run's tables by group, link and address.

use fleetmark_api::{
    summary::{Summary, Times},
    units::{show_bandwidth, show_bytes, show_count, show_micros, show_share, significant},
};
use fleetmark_core::result::{AddressResult, DirectionResult, LinkStepResult, RunResult};

use super::{or_dash, rate, sparse_table, table};

fn summaries(result: &RunResult) -> impl Iterator<Item = (&str, &Summary)> {
    let all = (result.groups.len() > 1).then_some(("(all)", &result.summary));
    result.groups.iter().map(|(name, summary)| (name.as_str(), summary)).chain(all)
}

pub(super) fn accounts(result: &RunResult) -> String {
    let headings =
        ["GROUP", "PLANNED", "SENT", "EXPECTED", "DELIVERED", "LOST", "LOSS", "DUPLICATED", "REORDERED", "FOREIGN"];
    sparse_table(&headings, 1, summaries(result).map(messages))
}

pub(super) fn speeds_and_costs(result: &RunResult) -> String {
    let headings =
        ["GROUP", "SENDING", "RECEIVING", "P50", "P99", "MAX", "SEND LAG P99", "WIRE OUT", "WIRE IN", "CPU", "MEMORY"];
    sparse_table(&headings, 1, summaries(result).map(speed).chain([broker(result)]))
}

pub(super) fn acknowledgements(result: &RunResult) -> Option<String> {
    let has_any =
        |(_, summary): (_, &Summary)| summary.ack_latency_micros.is_some() || summary.bytes_per_message.is_some();
    let headings = ["GROUP", "ACK P50", "ACK P99", "REJECTED", "DRAIN OUT", "DRAIN IN", "BYTES A MESSAGE"];
    summaries(result)
        .any(has_any)
        .then(|| sparse_table(&headings, 1, summaries(result).map(acknowledgements_and_drain)))
}

pub(super) fn links(result: &RunResult) -> Option<String> {
    let steps = result.links.iter().flat_map(|(name, link)| link.steps.iter().map(move |step| (name, step)));
    let rows =
        steps.flat_map(|(name, step)| [link(name, step, "up", &step.uplink), link(name, step, "down", &step.downlink)]);
    let headings = [
        "LINK",
        "FROM",
        "WAY",
        "DELAY ASKED",
        "DELAY SEEN",
        "LOSS ASKED",
        "LOSS SEEN",
        "SAMPLES",
        "BANDWIDTH",
        "QUEUE DROPS",
    ];
    (!result.links.is_empty()).then(|| table(&headings, 3, rows))
}

pub(super) fn recoveries(result: &RunResult) -> Option<String> {
    let headings = [
        "GROUP",
        "RECONNECTS",
        "RECONNECT P99",
        "FLEET BACK",
        "BACKLOG CLEARED",
        "UNSENT",
        "LOST WHILE AWAY",
        "LOST, ACKNOWLEDGED",
    ];
    (result.summary.connections.reconnects > 0 || !result.disruptions.is_empty())
        .then(|| sparse_table(&headings, 1, summaries(result).map(recovery)))
}

pub(super) fn addresses(result: &RunResult) -> Option<String> {
    let headings =
        ["ADDRESS", "CLIENTS AT END", "FAILED DIALS", "DROPPED", "SENT", "DELIVERED", "P50", "P99", "ACK P99"];
    (!result.addresses.is_empty()).then(|| sparse_table(&headings, 1, result.addresses.iter().map(address)))
}

pub(super) fn nodes(result: &RunResult) -> Option<String> {
    let rows =
        result.environment.by_node().into_iter().map(|(node, members)| vec![node.to_owned(), members.join(", ")]);
    (result.environment.platform == "kubernetes").then(|| table(&["NODE", "MEMBERS"], 2, rows))
}

fn address((name, address): (&String, &AddressResult)) -> Vec<String> {
    let counts = [
        address.counts.clients,
        address.counts.failed,
        address.counts.connections_lost,
        address.counts.sent,
        address.counts.delivered,
    ];
    let latency = [time(address.latency_micros, |times| times.p50), time(address.latency_micros, |times| times.p99)];
    [&[name.clone()][..], &counts.map(show_count), &latency, &[time(address.ack_latency_micros, |times| times.p99)]]
        .concat()
}

fn acknowledgements_and_drain((name, summary): (&str, &Summary)) -> Vec<String> {
    let drain = summary.wire.map_or([None; 2], |wire| [wire.drain_tx_bytes, wire.drain_rx_bytes]);
    let [drain_out, drain_in] = drain.map(|bytes| or_dash(bytes, |bytes| show_bytes(bytes as f64)));
    vec![
        name.to_owned(),
        time(summary.ack_latency_micros, |times| times.p50),
        time(summary.ack_latency_micros, |times| times.p99),
        or_dash(summary.messages.rejected, show_count),
        drain_out,
        drain_in,
        or_dash(summary.bytes_per_message, show_bytes),
    ]
}

fn messages((name, Summary { messages, loss, .. }): (&str, &Summary)) -> Vec<String> {
    let accounts = [messages.planned, messages.sent, messages.expected, messages.delivered].map(show_count);
    let lost =
        if messages.unknown > 0 { format!("≤{}", show_count(messages.unknown)) } else { show_count(messages.lost) };
    let oddities = [messages.duplicated, messages.reordered, messages.foreign].map(show_count);
    [&[name.to_owned()][..], &accounts, &[lost, or_dash(*loss, show_share)], &oddities].concat()
}

fn recovery((name, Summary { connections, recovery, messages, .. }): (&str, &Summary)) -> Vec<String> {
    let times = [recovery.fleet_back_micros, recovery.backlog_cleared_micros]
        .map(|time| or_dash(time, |micros| show_micros(micros as f64)));
    let counts = [messages.unsent, messages.lost_while_away, messages.lost_acknowledged].map(show_count);
    [&[name.to_owned(), show_count(connections.reconnects), time(connections.reconnect_micros, |times| times.p99)][..], &times, &counts].concat()
}

pub(super) fn time(times: Option<Times>, statistic: fn(Times) -> i64) -> String {
    or_dash(times.map(statistic), |micros| show_micros(micros as f64))
}

fn cost(wire: Option<fleetmark_api::summary::Wire>, cpu_seconds: Option<f64>, memory: Option<u64>) -> [String; 4] {
    let bytes = |bytes: Option<u64>| or_dash(bytes, |bytes| show_bytes(bytes as f64));
    let cpu = or_dash(cpu_seconds, |seconds| format!("{}s", significant(seconds)));
    [bytes(wire.map(|wire| wire.tx_bytes)), bytes(wire.map(|wire| wire.rx_bytes)), cpu, bytes(memory)]
}

fn speed((name, summary): (&str, &Summary)) -> Vec<String> {
    let own = [
        name.to_owned(),
        rate(summary.throughput.sent_per_second),
        rate(summary.throughput.delivered_per_second),
        time(summary.latency_micros, |times| times.p50),
        time(summary.latency_micros, |times| times.p99),
        time(summary.latency_micros, |times| times.max),
        time(summary.send_lag_micros, |times| times.p99),
    ];
    [&own[..], &cost(summary.wire, summary.cpu_seconds, summary.peak_memory_bytes)].concat()
}

fn broker(RunResult { broker, links, .. }: &RunResult) -> Vec<String> {
    // It is counted at the clients, so it has frames that a link then dropped.
    let wire = broker.wire.filter(|_| links.is_empty());
    [
        &["(broker)", "", "", "", "", "", ""].map(str::to_owned)[..],
        &cost(wire, broker.cpu_seconds, broker.peak_memory_bytes),
    ]
    .concat()
}

fn link(
    name: &str,
    step: &LinkStepResult,
    way: &str,
    DirectionResult { requested, measured, packets }: &DirectionResult,
) -> Vec<String> {
    vec![
        name.to_owned(),
        step.from_seconds.map_or("start".to_owned(), |seconds| format!("{seconds}s")),
        way.to_owned(),
        show_micros(requested.delay_micros),
        time(measured.delay_micros, |times| times.p50),
        if step.outage { "outage".to_owned() } else { show_share(requested.loss) },
        or_dash(measured.loss, show_share),
        show_count(measured.samples),
        or_dash(requested.bits_per_second, |bits| show_bandwidth(bits as f64)),
        or_dash(*packets, |packets| show_count(packets.dropped_by_queue)),
    ]
}
