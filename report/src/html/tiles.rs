//! The few figures that head a run's page.

use fleetmark_api::{
    figure::Measure,
    flow::{self, Flow},
    summary::Summary,
    units::show_count,
};
use fleetmark_core::result::RunResult;

use crate::wording::{show, shown};

pub(super) struct Tile {
    pub name: &'static str,
    pub value: String,
    pub note: String,
}

pub(super) fn of(run: &RunResult) -> Vec<Tile> {
    if run.summary.messages.planned == 0 {
        return Vec::new();
    }
    // Counts, since a rate in the window takes in the warm-up's messages, and the charts beside it do not.
    let messages = run.summary.messages;
    let tile = |name, value, note: &str| Tile { name, value, note: note.to_owned() };
    let of = |whole: u64, what: &str| format!("of {} {what}", show_count(whole));
    let mut tiles = vec![tile("Sent", show_count(messages.sent), &of(messages.planned, "planned"))];
    if run.spec.groups.iter().any(|group| !group.subscribe.is_empty()) {
        tiles.extend([
            tile("Delivered", show_count(messages.delivered), &of(messages.expected, "owed")),
            of_deliveries(run, "Loss", Measure::Share, |summary| summary.loss),
            of_deliveries(run, "Latency p50", Measure::Micros, |summary| Some(summary.latency_micros?.p50 as f64)),
            of_deliveries(run, "Latency p99", Measure::Micros, |summary| Some(summary.latency_micros?.p99 as f64)),
        ]);
    } else if let Some(times) = run.summary.ack_latency_micros {
        let both = [("Acknowledged, p50", times.p50), ("Acknowledged, p99", times.p99)];
        tiles.extend(both.map(|(name, time)| {
            tile(name, show(time as f64, Measure::Micros), "by the broker; no subscriber saw them")
        }));
    }
    if messages.lost_acknowledged > 0 {
        tiles.push(tile("Lost though acknowledged", show_count(messages.lost_acknowledged), "by the broker"));
    }
    // A flow is named once, and not on every tile.
    for at in (1..tiles.len()).rev() {
        if tiles[at].note.starts_with("worst flow") && tiles[at].note == tiles[at - 1].note {
            tiles[at].note = "in the same flow".to_owned();
        }
    }
    let bytes = run.summary.bytes_per_message;
    tiles.extend(bytes.map(|bytes| tile("Bytes a message", show(bytes, Measure::Bytes), "on the clients' links")));
    tiles
}

/// Where flows differ widely, a pooled figure would hide the worst of them.
fn of_deliveries(run: &RunResult, name: &'static str, measure: Measure, read: fn(&Summary) -> Option<f64>) -> Tile {
    let flows = run.flows.iter().filter_map(|flow: &Flow| Some((read(&flow.summary())?, flow)));
    let worst = flows.max_by(|one, other| one.0.total_cmp(&other.0));
    let (value, note) = match worst.filter(|(value, _)| *value > 0.0 && flow::outlier(&run.flows).is_some()) {
        Some((value, flow)) => (Some(value), format!("worst flow: {}", flow.label(&run.flows))),
        None => {
            let note = match read(&run.summary) {
                None => "not known",
                Some(_) if measure == Measure::Share => "of the deliveries owed",
                Some(_) => "of what arrived",
            };
            (read(&run.summary), note.to_owned())
        }
    };
    Tile { name, value: shown(value, measure), note }
}
