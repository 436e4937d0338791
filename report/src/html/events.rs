//! What was done to a run, and when.

use fleetmark_api::{
    figure::Measure,
    units::{show_bandwidth, show_micros, show_share},
};
use fleetmark_core::result::{Disruption, LinkResult, LinkStepResult, RunResult};

use super::chart::{Band, show_moment};
use crate::wording::{counted, show};

pub(super) struct Event {
    pub at: f64,
    /// For the charts.
    pub label: String,
    pub description: String,
    pub band: Option<Band>,
    /// A run should recover from it.
    pub is_incident: bool,
    /// For an incident that ended, when.
    pub ended: Option<f64>,
}

fn event(at: f64, label: &str, description: String) -> Event {
    Event { at, label: label.to_owned(), description, band: None, is_incident: false, ended: None }
}

fn band(from: f64, to: f64, class: &'static str, label: &str) -> Option<Band> {
    Some(Band { from, to, class, label: label.to_owned() })
}

fn described(step: &LinkStepResult) -> String {
    let [up, down] = [&step.uplink.requested, &step.downlink.requested].map(|way| {
        let bandwidth =
            way.bits_per_second.map(|bits| format!(", {}", show_bandwidth(bits as f64))).unwrap_or_default();
        format!("delay {}, loss {}{bandwidth}", show_micros(way.delay_micros), show_share(way.loss))
    });
    match step.outage {
        true => "an outage".to_owned(),
        false if up == down => up,
        false => format!("up {up}; down {down}"),
    }
}

fn of_link(name: &str, link: &LinkResult, end: f64) -> Vec<Event> {
    let change = |(index, step): (usize, &LinkStepResult)| {
        let at = step.from_seconds?;
        let label = format!("{} ({name})", if step.outage { "outage" } else { "link" });
        let change = event(at, &label, format!("Link {name}: {}", described(step)));
        // A change of the link within an outage does not start another.
        if !step.outage || link.steps[..index].last().is_some_and(|last| last.outage && last.from_seconds.is_some()) {
            return Some(change);
        }
        let until = link.steps[index..].iter().find(|later| !later.outage).and_then(|later| later.from_seconds);
        let length = until.map_or(" until the end".to_owned(), |until| format!(" of {}", show_moment(until - at)));
        let change = Event { description: change.description + &length, ..change };
        Some(Event {
            band: band(at, until.unwrap_or(end), "outage", "outage"),
            is_incident: true,
            ended: until,
            ..change
        })
    };
    link.steps.iter().enumerate().filter_map(change).collect()
}

fn of_disruption(each: &Disruption) -> Event {
    let (at, recovery) = (each.at_seconds, each.recovery);
    let (label, what) = match &each.storm_of {
        Some(group) => ("storm", format!("A storm in group {group}")),
        None => ("restart", "A restart of the broker".to_owned()),
    };
    let after = |what: &str, micros: i64| format!("{what} after {}", show(micros as f64, Measure::Micros));
    let back = recovery.fleet_back_micros.map(|micros| after("All were back", micros));
    let cleared = recovery.backlog_cleared_micros.map(|micros| after(", and their backlog was cleared", micros));
    let description = format!(
        "{what} dropped {}. {}{}",
        counted(each.clients as usize, "client"),
        back.unwrap_or("They were not all seen to come back".to_owned()),
        cleared.unwrap_or_default()
    );
    let until = recovery.fleet_back_micros.map(|micros| at + micros as f64 / 1e6);
    let band = until.and_then(|until| band(at, until, "away", "clients away"));
    Event { band, is_incident: true, ended: until, ..event(at, label, description) }
}

/// The most telling kinds come first. `steps` is the length of the run's series.
pub(super) fn of(run: &RunResult, steps: usize) -> Vec<Event> {
    let (window, end) = (run.duration().as_secs_f64(), (steps as u64 * run.series.step_seconds) as f64);
    let stages =
        run.stages.iter().map(|stage| event(stage.from_seconds, &stage.name, format!("Stage {} starts", stage.name)));
    let drain = (!run.partial && end > window).then(|| Event {
        band: band(window, end, "drain", "drain, after the run"),
        ..event(window, "drain", "The window ends, and the drain waits for what is still on its way".to_owned())
    });
    let policies = run.spec.smc.iter().filter(|_| run.protocol() == "smc").flat_map(|smc| &smc.timeline);
    let policies = policies.filter_map(|change| {
        Some(event(change.at.read().ok()?.as_secs_f64(), "policies", "The cell's policies change".to_owned()))
    });
    let links = run.links.iter().flat_map(|(name, link)| of_link(name, link, end));
    stages.chain(drain).chain(run.disruptions.iter().map(of_disruption)).chain(policies).chain(links).collect()
}
