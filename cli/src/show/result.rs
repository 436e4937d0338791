//! A run's summary, below its verdict: the flows, what else the spec asked about, and what to doubt.

use fleetmark_api::{
    figure::Measure,
    flow::{self, Flow},
    spec::GroupSpec,
    summary::{Messages, Summary},
    units::{show_bytes, show_count, show_duration, show_micros, show_share, significant},
};
use fleetmark_core::result::RunResult;

use super::{
    device_costs, groups, groups::time, hanging, list, or_dash, rate, sparse_table, stages, table, without_repeats,
};

const MOST_FLOWS: usize = 12;

pub(super) fn parts(result: &RunResult, with_details: bool) -> Vec<String> {
    let unconnected = (!result.summary.connect_failures.is_empty()).then(|| connecting(result));
    if result.partial && result.summary.messages.planned == 0 && unconnected.is_some() {
        return causes(result).into_iter().chain(unconnected).collect();
    }
    if result.partial && result.summary.messages.planned == 0 && !result.causes.is_empty() {
        return Vec::from_iter(causes(result));
    }
    // Without flows, the groups' tables are all that there is.
    let has_flows = !result.flows.is_empty();
    let lead = fleetmark_report::without_publishing(result).map(|text| hanging("", &text));
    let has_tables = with_details || !has_flows && lead.is_none();
    let mut parts =
        vec![causes(result), lead, has_flows.then(|| flows(result)), latency_parts(result, with_details), unconnected];
    if has_tables {
        parts.extend([
            Some(groups::accounts(result)),
            Some(groups::speeds_and_costs(result)),
            groups::acknowledgements(result),
        ]);
    }
    parts.extend([
        Some(hanging("", &totals(result))),
        stages::table(result),
        device_costs::table(result, with_details),
        groups::recoveries(result),
        groups::addresses(result),
        wills_and_retained(&result.summary).map(|text| hanging("", &text)),
        denials(result.summary.messages),
    ]);
    if with_details {
        parts.extend([groups::links(result), groups::nodes(result)]);
    }
    parts.into_iter().chain([thresholds(result), doubts(result)]).flatten().collect()
}

fn causes(result: &RunResult) -> Option<String> {
    list(
        "Why",
        result.causes.iter().map(|cause| {
            let (party, evidence) = fleetmark_report::cause_in_words(cause);
            hanging(&format!("  {party:<11}  "), &without_repeats(result, &result.verdict_reason, &evidence))
        }),
    )
}

/// Unasked, only for the worst flow of a run that has something to explain.
fn latency_parts(result: &RunResult, with_details: bool) -> Option<String> {
    let count = if with_details { MOST_FLOWS } else { result.causes.len().min(1) };
    let line = |flow: &Flow| {
        Some(hanging("  ", &format!("{} took {}", flow.label(&result.flows), fleetmark_report::parts_in_words(flow)?)))
    };
    list("Where the time went, on average", flow::worst_first(&result.flows).into_iter().take(count).filter_map(line))
}

fn broker(RunResult { broker, .. }: &RunResult, seconds: f64) -> Option<String> {
    let used = broker.cpu_seconds.zip(broker.peak_memory_bytes).map(|(cpu, memory)| {
        format!("used {} cores and at most {}", significant(cpu / seconds), show_bytes(memory as f64))
    });
    let said = broker.reported.iter().map(|(name, value)| format!("{name} {}", Measure::Count.show(*value)));
    let said = said.reduce(|all, next| format!("{all}, {next}")).map(|figures| format!("reported {figures}"));
    used.into_iter()
        .chain(said)
        .reduce(|all, next| format!("{all}, and {next}"))
        .map(|what| format!("The broker {what}."))
}

fn totals(result: &RunResult) -> String {
    let Summary { messages, throughput, .. } = &result.summary;
    let rates = format!(
        "In the {} that were measured, clients sent {} and received {}.",
        show_duration(result.duration()),
        rate(throughput.sent_per_second),
        rate(throughput.delivered_per_second)
    );
    let whole = (messages.expected > 0 && messages.delivered == messages.expected && !result.partial).then(|| {
        match messages.expected {
            1 => "The one expected delivery arrived.".to_owned(),
            count => format!("All {} expected deliveries arrived.", show_count(count)),
        }
    });
    let publishes = result.spec.groups.iter().any(|group| !group.publish.is_empty());
    let has_many_filters = |group: &&GroupSpec| group.subscribe.iter().any(|each| each.times.is_some());
    let subscribing = result.spec.groups.iter().filter(has_many_filters).find_map(|group| {
        let times = result.groups.get(&group.name)?.connections.subscribe_micros?;
        Some(format!(
            "A client of group {} took {} to subscribe, at the median.",
            group.name,
            show_micros(times.p50 as f64)
        ))
    });
    let software = result.environment.software().map(|software| format!("{software}."));
    [
        (!result.partial && publishes).then_some(rates),
        whole,
        subscribing.filter(|_| publishes),
        software,
        broker(result, result.duration().as_secs_f64()).filter(|_| !result.partial),
    ]
    .into_iter()
    .flatten()
    .collect::<Vec<_>>()
    .join(" ")
}

fn thresholds(result: &RunResult) -> Option<String> {
    let lines = result.thresholds.iter().map(|each| {
        let standing = if each.passed { each.standing().to_owned() } else { each.standing().to_uppercase() };
        hanging(&format!("  {standing:<6}  "), &format!("{}: {}", each.threshold, each.message))
    });
    list("Thresholds", lines)
}

fn doubts(result: &RunResult) -> Option<String> {
    let caveats = |decisive: bool| result.caveats.iter().filter(move |each| each.decisive == decisive);
    let lines = caveats(true).chain(caveats(false)).map(|each| {
        hanging(if each.decisive { "  DOUBT   " } else { "  note    " }, &format!("{}: {}", each.code, each.message))
    });
    list("What to doubt", lines)
}

fn denials(Messages { denied, denied_deliveries, .. }: Messages) -> Option<String> {
    let [events, deliveries] = [denied, denied_deliveries].map(show_count);
    (denied + denied_deliveries > 0)
        .then(|| format!("Policies denied {events} events, and {deliveries} deliveries of others."))
}

fn flows(result: &RunResult) -> String {
    let row = |flow: &Flow| {
        let (messages, latency) = (flow.messages, flow.latency_micros);
        let lost = if messages.unknown > 0 {
            format!("≤{}", show_count(messages.unknown))
        } else {
            show_count(messages.lost)
        };
        let accounts =
            [flow.label(&result.flows), show_count(messages.delivered), lost, or_dash(flow.loss, show_share)];
        let times =
            [time(latency, |times| times.p50), time(latency, |times| times.p99), time(latency, |times| times.max)];
        [&accounts[..], &times, &[messages.duplicated, messages.reordered].map(show_count)].concat()
    };
    let rows = flow::worst_first(&result.flows).into_iter().take(MOST_FLOWS).map(row);
    let headings = ["FLOW", "DELIVERED", "LOST", "LOSS", "LATENCY P50", "P99", "MAX", "DUPLICATED", "REORDERED"];
    let rest =
        result.flows.len().checked_sub(MOST_FLOWS + 1).map(|rest| format!("\nand {} more, in flows.csv", rest + 1));
    sparse_table(&headings, 1, rows) + &rest.unwrap_or_default()
}

fn connecting(result: &RunResult) -> String {
    let row = |(name, Summary { connections, .. }): (&String, &Summary)| {
        let clients: u64 =
            result.agents.values().filter(|agent| agent.group == *name).map(|agent| u64::from(agent.clients)).sum();
        let never = connections.never_connected.unwrap_or(0);
        let counts = [clients, clients.saturating_sub(never), never].map(show_count);
        let speed =
            [or_dash(connections.connected_per_second, rate), time(connections.connect_micros, |times| times.p99)];
        [&[name.clone()][..], &counts, &speed].concat()
    };
    let table =
        table(&["GROUP", "CLIENTS", "CONNECTED", "NEVER DID", "RATE", "CONNECT P99"], 1, result.groups.iter().map(row));
    let untold = result.summary.connect_failures.iter().filter(|(reason, _)| !result.verdict_reason.contains(*reason));
    let reasons = untold.map(|(reason, count)| {
        format!("\n{}", hanging("", &format!("{} never connected: {reason}", show_count(*count))))
    });
    format!("{table}\n{}", reasons.collect::<String>()).trim_end().to_owned()
}

fn wills_and_retained(summary: &Summary) -> Option<String> {
    let wills = summary.wills.map(|wills| {
        let delay = wills.delay_micros.map(|times| {
            format!(
                ", {} after the device vanished at the median and {} at most",
                show_micros(times.p50 as f64),
                show_micros(times.max as f64)
            )
        });
        format!(
            "{} of {} expected wills came{}. {} came for other reasons.",
            wills.delivered,
            wills.expected,
            delay.unwrap_or_default(),
            wills.unexpected
        )
    });
    let retained = summary
        .retained
        .map(|count| format!("{count} retained messages came on subscribing. They are not counted as deliveries."));
    let sentences: Vec<String> = wills.into_iter().chain(retained).collect();
    (!sentences.is_empty()).then(|| sentences.join("\n"))
}
