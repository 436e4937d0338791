//! A run's page.

use std::cmp::Reverse;

use fleetmark_api::{
    figure::{self, Aggregate, Measure},
    finding::Party,
    flow::{self, Flow},
    manifest::RUN,
    units::show_count,
};
use fleetmark_core::{caveats, histogram::PackedTimes, result::RunResult};

use super::{
    Answer, Page, Row, Section, Table, Tone,
    chart::{Pen, draw_all},
    fleet::fleet,
    links::links,
    over_time::Timeline,
    percentiles, reproduction, section,
    stages::stages,
    table, tested, tiles,
    time_parts::time_parts,
};
use crate::{
    ReportError,
    wording::{cause_in_words, shown, with_separators, without_publishing},
};

const WORST_CLIENTS: usize = 10;
const MOST_FLOWS: usize = 50;
const MOST_GROUP_LINES: usize = 4;

pub(crate) fn page(run: &RunResult) -> Result<String, ReportError> {
    let timeline = Timeline::new(run);
    let ([first_chart, over_time, other_groups], [first_bars, other_bars]) = (timeline.course()?, time_parts(run)?);
    let software = table(["Libraries and broker"], 1, run.environment.software().map(|software| vec![software]));
    let unpublished = without_publishing(run);
    let sections = vec![
        first_chart,
        first_bars,
        thresholds(run),
        other_causes(run),
        over_time,
        stages(run)?,
        fleet(run)?,
        notes(run),
        links(run),
        flows(run).folded(),
        other_bars,
        other_groups,
        latency(run)?.folded(),
        messages(run).folded(),
        connections(run).open_if(unpublished.is_some() || !run.summary.connect_failures.is_empty()),
        Section {
            tables: vec![worst_clients(run)],
            ..section("The worst clients", "By loss, then by the longest latency or wait to send.").folded()
        },
        bytes(run, &timeline)?.folded(),
        device_costs(run).folded(),
        resources(run, &timeline)?,
        reported(run).folded(),
        Section {
            tables: vec![software],
            ..section("Software", "A figure describes a protocol as these speak it.").folded()
        },
        reproduction(RUN, &run.name, &run.spec, Some(&run.environment))?,
    ];
    let broker = run.environment.broker.as_ref().map(|broker| format!("Broker: {broker}. "));
    let is_cut = run.partial || run.aborted.is_some();
    let doubts = run.caveats.iter().filter(|caveat| caveat.decisive && !run.verdict_reason.contains(&caveat.message));
    Page {
        title: run.name.clone(),
        subtitle: format!(
            "{}{}It started at {:.0}{}.",
            tested::in_common([&run.spec]),
            broker.unwrap_or_default(),
            run.measurement_start,
            if is_cut { ", and was cut short" } else { "" }
        ),
        answer: Answer::of(run.verdict, &run.verdict_reason),
        tiles: tiles::of(run),
        findings: (unpublished.map(|text| ("Measured".to_owned(), text)).into_iter())
            .chain(why_and_what_to_do(run))
            .chain(timeline.longest_incident())
            .collect(),
        caveats: doubts.map(|each| ("Doubt".to_owned(), format!("{} ({}).", each.message, each.code))).collect(),
        sections,
    }
    .html()
}

/// Without a cause, the remedy is that of the doubt that the verdict rests on.
fn why_and_what_to_do(run: &RunResult) -> Vec<(String, String)> {
    let why = run.causes.first().map(cause_in_words).map(|(party, evidence)| ("Why", format!("{party}: {evidence}")));
    let deciding = run.caveats.iter().filter(|caveat| caveat.decisive).filter_map(caveats::kind);
    let mut remedies: Vec<&str> = run.causes.iter().take(1).map(|cause| cause.remedy.as_str()).collect();
    remedies.extend(deciding.map(|kind| kind.remedy).take(1).filter(|_| !run.partial || run.causes.is_empty()));
    remedies.dedup();
    let remedy = (!remedies.is_empty()).then(|| ("What to do", remedies.join(" ")));
    why.into_iter().chain(remedy).map(|(name, text)| (name.to_owned(), text)).collect()
}

fn other_causes(run: &RunResult) -> Section {
    let rows = run.causes.iter().skip(1).map(|cause| {
        let (party, evidence) = cause_in_words(cause);
        vec![format!("{party}: {evidence}"), cause.remedy.clone()]
    });
    Section { tables: vec![table(["Why", "What to do"], 2, rows)], ..section("Other causes", "") }
}

fn notes(run: &RunResult) -> Section {
    let rows: Vec<_> = run
        .caveats
        .iter()
        .filter(|each| !each.decisive)
        .map(|each| vec![format!("{} ({}).", each.message, each.code)])
        .collect();
    Section { tables: vec![table(["The verdict does not rest on these"], 1, rows)], ..section("Notes", "") }
}

fn thresholds(run: &RunResult) -> Section {
    let rows = run.thresholds.iter().map(|each| {
        // Only a bare figure, since a sentence may hold a port or a year.
        let figure = if each.message.contains(' ') { each.message.clone() } else { with_separators(&each.message) };
        Row {
            tone: each.is_missed().then_some(Tone::Bad).or(each.undecided.then_some(Tone::Doubt)),
            ..vec![each.threshold.clone(), each.standing().to_owned(), figure].into()
        }
    });
    Section { tables: vec![table(["Threshold", "Outcome", "Figure"], 2, rows)], ..section("Thresholds", "") }
}

fn bytes(run: &RunResult, timeline: &Timeline) -> Result<Section, ReportError> {
    let columns = [
        ("Sent", "wire.txBytes"),
        ("Received", "wire.rxBytes"),
        ("Frames sent", "wire.txPackets"),
        ("Frames received", "wire.rxPackets"),
        ("Overhead", "overhead"),
        ("Sent in the drain", "wire.drainTxBytes"),
        ("Received in the drain", "wire.drainRxBytes"),
        ("For each message", "bytesPerMessage"),
    ];
    let note = "Whole frames in the measured window. Overhead is the other bytes for each byte of payload. The bytes for each message count the window and the drain.";
    let (charts, tables) = (timeline.draw([timeline.wire()])?, vec![by_group(run, &columns)]);
    Ok(Section { charts, tables, ..section("Bytes and overhead", note) })
}

fn reported(run: &RunResult) -> Section {
    let method = |name: &String| run.broker.methods.get(&format!("reported.{name}")).cloned().unwrap_or_default();
    let rows = run
        .broker
        .reported
        .iter()
        .map(|(name, value)| vec![name.clone(), method(name), shown(Some(*value), Measure::Count)]);
    Section {
        tables: vec![table(["Name", "What it is", "Figure"], 2, rows)],
        ..section("What the broker said", "Its own figures, which include any other clients that it has.")
    }
}

fn flows(run: &RunResult) -> Section {
    let row = |flow: &Flow| {
        let messages = flow.messages;
        let lost = (!run.partial).then_some(messages.lost);
        let counts = [Some(messages.expected), Some(messages.delivered), lost, Some(messages.duplicated)];
        let times =
            [Aggregate::P50, Aggregate::P99, Aggregate::Max].map(|aggregate| Some(aggregate.of(&flow.latency_micros?)));
        [
            &[flow.label(&run.flows), shown(flow.loss, Measure::Share)][..],
            &times.map(|time| shown(time, Measure::Micros)),
            &counts.map(|count| shown(count.map(|count| count as f64), Measure::Count)),
        ]
        .concat()
    };
    let headings = ["Flow", "Loss", "p50", "p99", "Max", "Expected", "Delivered", "Lost", "Duplicated"];
    let rows = flow::worst_first(&run.flows).into_iter().take(MOST_FLOWS).map(row);
    let note = "Each publishing, as each subscribing group received it. The worst come first, up to 50 of them.";
    Section { tables: vec![table(headings, 1, rows).sparse()], ..section("Flows", note) }
}

/// A column for each heading and figure. A group without any of the figures is left out.
fn by_group(run: &RunResult, columns: &[(&str, &str)]) -> Table {
    let measures = figure::of_summary();
    let measure =
        |path: &str| measures.iter().find(|(known, _)| known == path).map_or(Measure::Count, |(_, measure)| *measure);
    let rows =
        run.groups.iter().map(|(name, summary)| (name.as_str(), summary)).chain([("All", &run.summary)]).filter_map(
            |(name, summary)| {
                let mut figures = summary.figures();
                // No threshold can use it, so it is not among them.
                figures.insert("messages.unknown".to_owned(), summary.messages.unknown as f64);
                let cells = columns.iter().map(|(_, path)| shown(figures.get(*path).copied(), measure(path)));
                columns
                    .iter()
                    .any(|(_, path)| figures.contains_key(*path))
                    .then(|| [name.to_owned()].into_iter().chain(cells).collect::<Vec<_>>())
            },
        );
    table(["Group"].into_iter().chain(columns.iter().map(|(heading, _)| *heading)), 1, rows).sparse()
}

/// The flows, with the longest tail first. A result without them has its groups.
fn parts_of_latency(run: &RunResult) -> Vec<(String, &PackedTimes)> {
    let mut flows: Vec<_> =
        run.flows.iter().zip(&run.histograms.flows).filter(|(_, latency)| !latency.is_empty()).collect();
    flows.sort_by_key(|(flow, _)| Reverse(flow.latency_micros.map(|times| times.p99)));
    if flows.is_empty() {
        let groups = run.histograms.groups.iter().map(|(name, pair)| (name.clone(), &pair.latency_micros));
        return groups.filter(|(_, latency)| !latency.is_empty()).collect();
    }
    flows.into_iter().take(MOST_GROUP_LINES).map(|(flow, latency)| (flow.label(&run.flows), latency)).collect()
}

fn latency(run: &RunResult) -> Result<Section, ReportError> {
    let parts = parts_of_latency(run);
    let worst = parts.iter().filter(|_| parts.len() > 1).take(MOST_GROUP_LINES).enumerate();
    let worst = worst.map(|(index, (name, latency))| (name.clone(), Pen::nth(index + 1), *latency));
    let all = ("all".to_owned(), Pen::nth(0), &run.histograms.run.latency_micros);
    let chart = percentiles::chart(&[all].into_iter().chain(worst).collect::<Vec<_>>())?;
    let columns = [
        ("Min", "latencyMicros.min"),
        ("Mean", "latencyMicros.mean"),
        ("p50", "latencyMicros.p50"),
        ("p90", "latencyMicros.p90"),
        ("p99", "latencyMicros.p99"),
        ("p99.9", "latencyMicros.p999"),
        ("Max", "latencyMicros.max"),
        ("Jitter", "jitterMicros"),
        ("Acknowledged, p50", "ackLatencyMicros.p50"),
        ("Acknowledged, p99", "ackLatencyMicros.p99"),
        ("Send lag p99", "sendLagMicros.p99"),
    ];
    Ok(Section {
        charts: draw_all([chart])?,
        tables: vec![by_group(run, &columns)],
        ..section("Latency", "Of what arrived. A message that was held back is timed from when it was due.")
    })
}

fn messages(run: &RunResult) -> Section {
    let is_cell = run.summary.membership_events.is_some();
    let mut sending = vec![
        ("Planned", "messages.planned"),
        ("Sent", "messages.sent"),
        ("Unsent", "messages.unsent"),
        ("Acknowledged", "messages.acknowledged"),
        ("Rejected", "messages.rejected"),
    ];
    sending.extend(
        [("Denied", "messages.denied"), ("Deliveries denied", "messages.deniedDeliveries")]
            .into_iter()
            .filter(|_| is_cell),
    );
    sending.extend([("Reconnects", "connections.reconnects"), ("Reconnect p99", "connections.reconnectMicros.p99")]);
    let mut receiving = vec![
        ("Expected", "messages.expected"),
        ("Delivered", "messages.delivered"),
        ("Lost", "messages.lost"),
        ("Loss", "loss"),
        ("Lost while away", "messages.lostWhileAway"),
        ("Lost though acknowledged", "messages.lostAcknowledged"),
        ("Duplicated", "messages.duplicated"),
        ("Reordered", "messages.reordered"),
        ("Foreign", "messages.foreign"),
    ];
    if run.partial {
        receiving.splice(2..6, [("Not known to have arrived", "messages.unknown")]);
    }
    let rejections = run.summary.rejections.iter().map(|(reason, count)| vec![reason.clone(), show_count(*count)]);
    let note = "Planned is sent plus unsent, and expected is delivered plus the rest. Sends belong to the publishing group, and deliveries to the subscribing one.";
    Section {
        tables: vec![
            by_group(run, &sending),
            table(["Rejected because", "Messages"], 1, rejections),
            by_group(run, &receiving),
        ],
        ..section("Where every message went", note)
    }
}

fn connections(run: &RunResult) -> Section {
    let connecting = [
        ("Never connected", "connections.neverConnected"),
        ("Connected a second", "connections.connectedPerSecond"),
        ("Connect p99", "connections.connectMicros.p99"),
        ("Bytes to connect", "connections.connectBytes"),
        ("Round trips", "connections.connectRoundTrips"),
        ("Failed attempts", "connections.failed"),
    ];
    let stored = [
        ("Wills expected", "wills.expected"),
        ("Wills delivered", "wills.delivered"),
        ("Their delay, p50", "wills.delayMicros.p50"),
        ("Their delay, max", "wills.delayMicros.max"),
        ("Other wills", "wills.unexpected"),
        ("Retained, on subscribing", "retained"),
    ];
    let failures = run.summary.connect_failures.iter().map(|(reason, count)| vec![reason.clone(), show_count(*count)]);
    let addresses = run.addresses.iter().map(|(name, each)| {
        let counts = [
            each.counts.clients,
            each.counts.failed,
            each.counts.connections_lost,
            each.counts.sent,
            each.counts.delivered,
        ];
        let times = [each.latency_micros, each.ack_latency_micros]
            .map(|times| shown(times.map(|times| times.p99 as f64), Measure::Micros));
        [&[name.clone()][..], &counts.map(show_count), &times].concat()
    });
    Section {
        tables: vec![
            by_group(run, &connecting),
            table(["Never connected because", "Clients"], 1, failures),
            table(
                [
                    "Address",
                    "Clients at the end",
                    "Failed attempts",
                    "Connections lost",
                    "Sent",
                    "Delivered",
                    "Latency p99",
                    "Acknowledged p99",
                ],
                1,
                addresses,
            ),
            by_group(run, &stored),
        ],
        ..section("Connections", "")
    }
}

fn worst_clients(run: &RunResult) -> Table {
    let mut clients: Vec<_> =
        run.clients.iter().flat_map(|(group, clients)| clients.iter().map(move |client| (group, client))).collect();
    clients.sort_by_key(|(_, each)| {
        Reverse((each.lost.unwrap_or(0), each.max_latency_micros.max(each.max_send_lag_micros)))
    });
    let rows = clients.into_iter().take(WORST_CLIENTS).map(|(group, each)| {
        let counts = [Some(each.sent), Some(each.delivered), each.lost, Some(each.reconnects)]
            .map(|count| shown(count.map(|count| count as f64), Measure::Count));
        let times = [
            each.mean_latency_micros,
            each.max_latency_micros.map(|time| time as f64),
            each.max_send_lag_micros.map(|time| time as f64),
        ];
        [&[format!("{group} {}", each.client)][..], &counts, &times.map(|time| shown(time, Measure::Micros))].concat()
    });
    table(
        [
            "Client",
            "Sent",
            "Delivered",
            "Lost",
            "Reconnects",
            "Mean latency",
            "Longest latency",
            "Longest wait to send",
        ],
        1,
        rows,
    )
}

fn device_costs(run: &RunResult) -> Section {
    let columns = [
        ("A client's data in a day", "bytesPerClientDay"),
        ("Radio on", "radioOnShare"),
        ("Wake-ups a client", "radioWakeUpsPerClient"),
        ("NAT expiries", "nat.expiries"),
        ("Unreachable", "nat.unreachableShare"),
    ];
    let note = "For the clients on a link. A figure is left out where the window is too short to be typical.";
    Section { tables: vec![by_group(run, &columns)], ..section("Data, radio and NAT", note) }
}

fn resources(run: &RunResult, timeline: &Timeline) -> Result<Section, ReportError> {
    let groups = run.groups.iter().map(|(name, group)| (name.as_str(), group.cpu_seconds, group.peak_memory_bytes));
    let rows = groups.chain([("The broker", run.broker.cpu_seconds, run.broker.peak_memory_bytes)]).map(
        |(name, cpu, memory)| {
            vec![name.to_owned(), shown(cpu, Measure::Seconds), shown(memory.map(|bytes| bytes as f64), Measure::Bytes)]
        },
    );
    let figures = table(["Group", "CPU time", "Peak memory"], 1, rows);
    let why_not = run
        .broker
        .absent
        .get("cpuSeconds")
        .map(|why| format!(" The broker has no figures: {why}."))
        .unwrap_or_default();
    let note = format!(
        "On a busy machine, a broker that waits for a core uses little CPU, and is not idle. A group's figures are those of its agents, which simulate all its clients.{why_not}"
    );
    // A planned restart is the broker's too, and no matter of its CPU.
    let is_blamed = run
        .causes
        .first()
        .is_some_and(|cause| cause.party.is_ours() || cause.party == Party::Broker && run.disruptions.is_empty());
    let (charts, heading) = (timeline.draw(timeline.resources())?, section("CPU and memory", &note));
    Ok(Section { charts, is_paired: true, tables: vec![figures], ..heading.open_if(is_blamed) })
}
