//! What the picture of the fleet says of each flow, group and link.

use fleetmark_api::{
    figure::Measure,
    flow::{self, Flow},
    spec::GroupSpec,
    summary::{Messages, Summary},
    units::{show_bandwidth, show_count, show_micros, show_share},
};
use fleetmark_core::result::RunResult;

use crate::{
    html::Tone,
    wording::{counted, show},
};

/// A flow, or a group that is in none.
pub(super) struct Card<'a> {
    /// The publishing group, and the subscribing one.
    pub ends: [Option<&'a str>; 2],
    pub name: String,
    pub figures: String,
    pub fate: String,
    pub tone: Option<Tone>,
}

/// The worst flow comes first.
pub(super) fn all(run: &RunResult) -> Vec<Card<'_>> {
    let mut cards: Vec<Card> = flow::worst_first(&run.flows).into_iter().map(|flow| of_flow(run, flow)).collect();
    for group in &run.spec.groups {
        let Some(summary) = run.groups.get(&group.name) else { continue };
        let (name, subscribes) = (group.name.as_str(), !group.subscribe.is_empty());
        if (!group.publish.is_empty() || !subscribes) && run.flows.iter().all(|flow| flow.from != name) {
            cards.push(of_publishers(name, summary));
        }
        if subscribes && run.flows.iter().all(|flow| flow.to != name) {
            let rate = format!("{} delivered", show(summary.throughput.delivered_per_second, Measure::PerSecond));
            let arrivals = Summary { messages: summary.messages.receiving(), ..summary.clone() };
            cards.push(of_deliveries([None, Some(name)], format!("All that {name} received"), rate, &arrivals, 0));
        }
    }
    cards
}

/// A flow has no rate of deliveries in the window, and its total over the window's length would count the drain's too.
fn of_flow<'a>(run: &RunResult, flow: &'a Flow) -> Card<'a> {
    let seconds = run.duration().as_secs_f64();
    // Replies are planned in the drain too, so they have no rate in the window.
    let publishings = run.spec.groups.iter().filter(|group| group.name == flow.from).flat_map(|group| &group.publish);
    let has_timetable = publishings.enumerate().any(|(index, each)| {
        each.react_to.is_none() && each.name.clone().unwrap_or(index.to_string()) == flow.publishing
    });
    let rate = match flow.messages.planned {
        planned if run.partial || !has_timetable || seconds == 0.0 => format!("{} planned", show_count(planned)),
        planned => format!("{} offered", show(planned as f64 / seconds, Measure::PerSecond)),
    };
    let in_flight = flow.backlog.map_or(0, |backlog| backlog.in_flight);
    of_deliveries([Some(&flow.from), Some(&flow.to)], flow.label(&run.flows), rate, &flow.summary(), in_flight)
}

fn of_deliveries<'a>(ends: [Option<&'a str>; 2], name: String, rate: String, of: &Summary, in_flight: u64) -> Card<'a> {
    let latency = of.latency_micros.map_or("no latency measured".to_owned(), |times| {
        format!("p50 {} · p99 {}", show_micros(times.p50 as f64), show_micros(times.p99 as f64))
    });
    let loss = of.loss.map_or("loss not known".to_owned(), |loss| {
        let late = if in_flight > 0 { " or late" } else { "" };
        format!("{} lost{late} of {}", show_share(loss), show_count(of.messages.expected))
    });
    let shortfalls = shortfalls(of.messages);
    let tone = (of.messages.lost > 0 || !shortfalls.is_empty()).then_some(Tone::Doubt);
    Card { ends, name, figures: format!("{rate} · {latency}"), fate: loss + &shortfalls, tone }
}

fn of_publishers<'a>(name: &'a str, summary: &Summary) -> Card<'a> {
    let rate = show(summary.throughput.sent_per_second, Measure::PerSecond);
    let acknowledged =
        summary.ack_latency_micros.map(|times| format!(" · acknowledged p99 {}", show_micros(times.p99 as f64)));
    let shortfalls = shortfalls(summary.messages);
    Card {
        ends: [Some(name), None],
        name: format!("All that {name} sent"),
        figures: format!("{rate} sent{}", acknowledged.unwrap_or_default()),
        tone: (!shortfalls.is_empty()).then_some(Tone::Doubt),
        fate: format!("{} sent{shortfalls}", show_count(summary.messages.sent)),
    }
}

/// None of these counts as lost, so a loss of 0% alone would hide them.
fn shortfalls(messages: Messages) -> String {
    let counts =
        [(messages.unsent, "unsent"), (messages.rejected.unwrap_or(0), "rejected"), (messages.denied, "denied")];
    let share = |count: u64| show_share(count as f64 / messages.planned.max(count) as f64);
    counts.iter().filter(|(count, _)| *count > 0).map(|(count, fate)| format!(" · {} {fate}", share(*count))).collect()
}

pub(super) fn group_lines(run: &RunResult, group: &GroupSpec) -> [String; 2] {
    let protocol = group.protocol.as_ref().map_or(run.protocol(), |protocol| protocol.text().to_string());
    [counted(group.clients as usize, "client"), format!("{protocol}, {}", group.delivery.text())]
}

/// As it was asked for at the start, in the direction that the messages take.
pub(super) fn link_lines(run: &RunResult, name: &str, is_uplink: bool) -> [String; 2] {
    let Some((link, step)) = run.links.get(name).and_then(|link| Some((link, link.steps.first()?))) else {
        return Default::default();
    };
    let way = if is_uplink { &step.uplink.requested } else { &step.downlink.requested };
    let conditions = match step.outage {
        true => "an outage".to_owned(),
        false => format!("{}, {} loss", show_micros(way.delay_micros), show_share(way.loss)),
    };
    let course = link.trace.as_ref().map(|_| "trace means").or((link.steps.len() > 1).then_some("then changes"));
    let rest = [way.bits_per_second.map(|bits| show_bandwidth(bits as f64)), course.map(str::to_owned)];
    [conditions, rest.into_iter().flatten().collect::<Vec<_>>().join(", ")]
}
