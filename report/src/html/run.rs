//! A run's page.

use std::cmp::Reverse;

use fleetmark_api::{
    figure::{self, Aggregate, Measure},
    finding::Cause,
    flow::{self, Flow},
    manifest::RUN,
    units::{show_count, show_micros, show_share},
};
use fleetmark_core::{histogram::PackedTimes, result::RunResult};

use super::{
    Answer, Page, Row, Section, Table, Tone,
    chart::{Pen, draw_all, show_moment},
    fleet::fleet,
    over_time::Timeline,
    percentiles, reproduction, section,
    stages::stages,
    table, tiles,
};
use crate::{
    ReportError,
    wording::{cause_in_words, counted, shown},
};

const WORST_CLIENTS: usize = 10;
const MOST_FLOWS: usize = 50;
const MOST_GROUP_LINES: usize = 4;

pub(crate) fn page(run: &RunResult) -> Result<String, ReportError> {
    let timeline = Timeline::new(run);
    let thresholds = run.thresholds.iter().map(|each| Row {
        tone: each.is_missed().then_some(Tone::Bad).or(each.undecided.then_some(Tone::Doubt)),
        ..vec![each.threshold.clone(), each.standing().to_owned(), each.message.clone()].into()
    });
    let sections = vec![
        Section { tables: vec![table(["Threshold", "Outcome", "Figure"], 2, thresholds)], ..section("Thresholds", "") },
        fleet(run)?,
        flows(run),
        latency_parts(run),
        timeline.course()?,
        stages(run)?,
        latency(run)?,
        messages(run),
        connections(run),
        Section {
            tables: vec![worst_clients(run)],
            ..section("The worst clients", "By loss, then by the longest latency or wait to send. clients.csv has all.")
        },
        Section {
            tables: vec![links(run)],
            ..section(
                "Links",
                "As asked for, beside as measured. A link that follows a trace is asked for the trace's means.",
            )
        },
        Section {
            charts: draw_all([timeline.wire()])?,
            tables: vec![by_group(
                run,
                &[
                    ("Sent", "wire.txBytes"),
                    ("Received", "wire.rxBytes"),
                    ("Frames sent", "wire.txPackets"),
                    ("Frames received", "wire.rxPackets"),
                    ("Overhead", "overhead"),
                    ("Sent in the drain", "wire.drainTxBytes"),
                    ("Received in the drain", "wire.drainRxBytes"),
                    ("For each message", "bytesPerMessage"),
                ],
            )],
            ..section(
                "Bytes and overhead",
                "Whole frames in the measured window. Overhead is the other bytes for each byte of payload. The last column counts the window and the drain.",
            )
        },
        device_costs(run),
        resources(run, &timeline)?,
        reported(run),
        Section {
            tables: vec![table(["Libraries and broker"], 1, run.environment.software().map(|software| vec![software]))],
            ..section("Software", "A figure describes a protocol as these speak it.")
        },
        reproduction(RUN, &run.name, &run.spec, Some(&run.environment))?,
    ];
    let mut caveats: Vec<_> = run.caveats.iter().collect();
    caveats.sort_by_key(|caveat| !caveat.decisive);
    Page {
        title: run.name.clone(),
        subtitle: format!(
            "{}, {}, {} for {} from {:.0}",
            run.protocol(),
            counted(run.clients_in_all() as usize, "client"),
            if run.partial { "planned" } else { "measured" },
            show_moment(run.duration().as_secs_f64()),
            run.measurement_start
        ),
        answer: Answer::of(run.verdict, &run.verdict_reason),
        tiles: tiles::of(run),
        findings: run.causes.iter().map(why).chain([("In short".to_owned(), in_short(run))]).collect(),
        caveats: caveats
            .iter()
            .map(|each| {
                (if each.decisive { "Doubt" } else { "Note" }.to_owned(), format!("{} ({}).", each.message, each.code))
            })
            .collect(),
        sections,
    }
    .html()
}

fn why(cause: &Cause) -> (String, String) {
    let (party, evidence) = cause_in_words(cause);
    ("Why".to_owned(), format!("{party}: {evidence} {}", cause.remedy))
}

fn latency_parts(run: &RunResult) -> Section {
    let row = |flow: &Flow| {
        let parts = flow.latency_parts_micros?.named().map(|(_, micros)| show_micros(micros));
        Some([&[flow.label(&run.flows), show_micros(flow.latency_micros?.mean)][..], &parts].concat())
    };
    let headings = ["Flow", "Mean", "Waiting", "Link", "Resending", "Broker", "Consumer", "Unexplained"];
    Section {
        tables: vec![table(headings, 1, flow::worst_first(&run.flows).into_iter().take(MOST_FLOWS).filter_map(row))],
        ..section(
            "Where the time went",
            "The parts of each flow's mean latency. Time that was not measured is unexplained.",
        )
    }
}

fn reported(run: &RunResult) -> Section {
    let method = |name: &String| run.broker.methods.get(&format!("reported.{name}")).cloned().unwrap_or_default();
    let rows =
        run.broker.reported.iter().map(|(name, value)| vec![name.clone(), method(name), Measure::Count.show(*value)]);
    Section {
        tables: vec![table(["Name", "What it is", "Figure"], 2, rows)],
        ..section("What the broker said", "Its own figures, which include any other clients that it has.")
    }
}

fn in_short(run: &RunResult) -> String {
    let messages = run.summary.messages;
    let sent = format!("{} of {} planned messages were sent.", show_count(messages.sent), show_count(messages.planned));
    let arrived = run.summary.loss.map(|loss| {
        format!(
            " {} of {} deliveries were made, and {} lost.",
            show_count(messages.delivered),
            show_count(messages.expected),
            show_share(loss)
        )
    });
    let feared = (messages.lost_acknowledged > 0)
        .then(|| format!(" The broker had acknowledged {} of the lost ones.", show_count(messages.lost_acknowledged)));
    let speed = run.summary.latency_micros.map(|times| match flow::outlier(&run.flows) {
        Some(worst) => format!(
            " The flows differ too widely for one latency to describe them. The worst is {}.",
            worst.label(&run.flows)
        ),
        None => format!(
            " Half took at most {}, and 99 in 100 at most {}.",
            show_micros(times.p50 as f64),
            show_micros(times.p99 as f64)
        ),
    });
    let acknowledged = run.summary.ack_latency_micros.filter(|_| run.flows.is_empty()).map(|times| {
        let [median, tail] = [times.p50, times.p99].map(|time| show_micros(time as f64));
        format!(" The broker acknowledged {}: half within {median}, and 99 in 100 within {tail}. Nothing shows what became of them then.", show_count(messages.acknowledged))
    });
    [Some(sent), arrived, feared, speed, acknowledged].into_iter().flatten().collect()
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
    let headings = ["Flow", "Loss", "p50", "p99", "Most", "Expected", "Delivered", "Lost", "Duplicated"];
    let rows = flow::worst_first(&run.flows).into_iter().take(MOST_FLOWS).map(row);
    let note = "Each publishing, as each subscribing group received it. The worst comes first, and flows.csv has all.";
    Section { tables: vec![table(headings, 1, rows)], ..section("Flows", note) }
}

/// A column for each heading and figure. A group without any of the figures is left out.
fn by_group(run: &RunResult, columns: &[(&str, &str)]) -> Table {
    let measures = figure::of_summary();
    let measure =
        |path: &str| measures.iter().find(|(known, _)| known == path).map_or(Measure::Count, |(_, measure)| *measure);
    let rows =
        run.groups.iter().map(|(name, summary)| (name.as_str(), summary)).chain([("All", &run.summary)]).filter_map(
            |(name, summary)| {
                let figures = summary.figures();
                let cells = columns.iter().map(|(_, path)| shown(figures.get(*path).copied(), measure(path)));
                columns
                    .iter()
                    .any(|(_, path)| figures.contains_key(*path))
                    .then(|| [name.to_owned()].into_iter().chain(cells).collect::<Vec<_>>())
            },
        );
    table(["Group"].into_iter().chain(columns.iter().map(|(heading, _)| *heading)), 1, rows)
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
        ("Least", "latencyMicros.min"),
        ("Mean", "latencyMicros.mean"),
        ("p50", "latencyMicros.p50"),
        ("p90", "latencyMicros.p90"),
        ("p99", "latencyMicros.p99"),
        ("p99.9", "latencyMicros.p999"),
        ("Most", "latencyMicros.max"),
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
        ("Most", "wills.delayMicros.max"),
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

fn links(run: &RunResult) -> Table {
    let steps = run.links.iter().flat_map(|(name, link)| link.steps.iter().map(move |step| (name, step)));
    let rows = steps.flat_map(|(name, step)| {
        [("up", &step.uplink), ("down", &step.downlink)].map(|(way, link)| {
            vec![
                name.clone(),
                step.from_seconds.map_or("the start".to_owned(), |seconds| format!("{seconds}s")),
                way.to_owned(),
                show_micros(link.requested.delay_micros),
                shown(link.measured.delay_micros.map(|times| times.p50 as f64), Measure::Micros),
                if step.outage { "outage".to_owned() } else { show_share(link.requested.loss) },
                shown(link.measured.loss, Measure::Share),
            ]
        })
    });
    table(["Link", "From", "Way", "Delay asked", "Measured", "Loss asked", "Measured"], 3, rows)
}

fn device_costs(run: &RunResult) -> Section {
    let columns = [
        ("A client's data in a day", "bytesPerClientDay"),
        ("Radio on", "radioOnShare"),
        ("Wake-ups a client", "radioWakeUpsPerClient"),
        ("NAT expiries", "nat.expiries"),
        ("Unreachable", "nat.unreachableShare"),
    ];
    let note = "For the clients on a link. A figure is left out where the window is too short to be typical, and result.json says why.";
    Section { tables: vec![by_group(run, &columns)], ..section("Data, radio and NAT", note) }
}

fn resources(run: &RunResult, timeline: &Timeline) -> Result<Section, ReportError> {
    let mut figures = by_group(run, &[("CPU time", "cpuSeconds"), ("Peak memory", "peakMemoryBytes")]);
    figures.rows.push(Row::from(vec![
        "The broker".to_owned(),
        shown(run.broker.cpu_seconds, Measure::Seconds),
        shown(run.broker.peak_memory_bytes.map(|bytes| bytes as f64), Measure::Bytes),
    ]));
    let why_not = run
        .broker
        .absent
        .get("cpuSeconds")
        .map(|why| format!(" The broker has no figures: {why}."))
        .unwrap_or_default();
    let note = format!("A group's figures are those of its agents, which simulate all its clients.{why_not}");
    Ok(Section { charts: draw_all(timeline.resources())?, tables: vec![figures], ..section("CPU and memory", &note) })
}
