//! The checks that a run has without any threshold.

use std::collections::{BTreeMap, BTreeSet};

use fleetmark_api::{
    abort::LiveFigure,
    figure::{Aggregate, Figure, Quantity},
    threshold::{Comparison, Threshold},
    units::show_count,
};

use super::Check;
use crate::{plan::Plan, result::RunResult};

fn limit(figure: Figure, comparison: Comparison, limit: f64) -> Threshold {
    Threshold { text: String::new(), figure, comparison, limit }
}

/// A condition of `abortWhen` that was met is a threshold that was missed.
pub(super) fn abort(plan: &Plan, run: &RunResult) -> Option<Check> {
    let aborted = run.aborted.as_ref()?;
    let condition = plan.workload.abort_when.iter().find(|each| each.threshold.text == aborted.condition)?;
    let Threshold { figure, comparison, limit: bound, .. } = &condition.threshold;
    let opposite = if *comparison == Comparison::Above { Comparison::AtMost } else { Comparison::Below };
    // What followed may have diluted it. The longest time, or the limit itself, then stands for what was seen.
    let is_still_met = |figure: &Figure| run.value(figure).filter(|value| condition.threshold.admits(*value));
    let figure = match condition.figure {
        LiveFigure::Percentile(timing, _) | LiveFigure::Mean(timing) if is_still_met(figure).is_none() => {
            figure.with(Quantity::Time(timing, Aggregate::Max))
        }
        _ => figure.clone(),
    };
    let value = is_still_met(&figure).unwrap_or(bound * (1.0 + 1e-9) + 1e-9);
    Some(Check::of_an_abort(&limit(figure, opposite, *bound), value, aborted.reason(), run))
}

pub(super) fn blackout(run: &RunResult) -> Option<Check> {
    let messages = Some(run.summary.messages).filter(|messages| messages.expected > 0 && messages.delivered == 0)?;
    let failure = format!("none of {} expected messages arrived", show_count(messages.expected));
    Some(Check::implied(&limit(Figure::of(Quantity::Delivered), Comparison::Above, 0.0), failure, run))
}

/// Clients that did not connect, and messages that did not reach the broker, where none of `thresholds` is about them.
pub(super) fn shortfalls(plan: &Plan, thresholds: &[Threshold], run: &RunResult) -> Vec<Check> {
    use Quantity as Q;
    let mut checks = Vec::new();
    // An abort leaves messages unsent by itself.
    for group in plan.workload.groups.iter().filter(|_| run.aborted.is_none()) {
        let (name, Some(summary)) = (&group.name, run.groups.get(&group.name)) else { continue };
        let figure = |quantity| Figure { group: Some(name.clone()), ..Figure::of(quantity) };
        let mut forbid = |quantity: Quantity, count: u64, what: &dyn Fn(String) -> String| {
            if count > 0 {
                let allowed = quantity.of(summary).unwrap_or(0.0) - count as f64;
                let none = limit(figure(quantity), Comparison::AtMost, allowed);
                let mut check = Check::implied(&none, what(show_count(count)), run);
                let word = Figure::of(quantity).path.rsplit('.').next().unwrap_or_default().to_owned();
                check.failure += &format!(", and no threshold on `{word}` allows that");
                checks.push(check);
            }
        };
        let (messages, absent) = (summary.messages, summary.connections.never_connected.unwrap_or(0));
        // Any other group would not have started without them.
        if group.life.join.is_some() && !plan.workload.tolerates_unconnected(group) && absent < group.clients.into() {
            forbid(Q::NeverConnected, absent, &|count| format!("{count} clients of group {name} could not join"));
        }
        let unallowed = |quantity| unallowed(run, name, quantity, thresholds);
        forbid(Q::Rejected, unallowed(Q::Rejected), &|count| format!("{count} messages of group {name} were rejected"));
        forbid(Q::Unsent, unallowed(Q::Unsent), &|count| format!("group {name} left {count} messages unsent"));
        if run.flows.iter().any(|flow| flow.from == *name && flow.messages.lost_while_present > flow.messages.late) {
            forbid(Q::Unroutable, unallowed(Q::Unroutable), &|count| {
                format!("{count} messages of group {name} reached no queue, though deliveries were owed")
            });
        }
        if absent == u64::from(group.clients) {
            let some = limit(figure(Q::NeverConnected), Comparison::Below, absent as f64);
            checks.push(Check::implied(&some, format!("no client of group {name} connected"), run));
        }
        if plan.workload.is_acknowledged(group)
            && messages.acknowledged == 0
            && messages.sent > messages.rejected.unwrap_or(0)
        {
            let failure =
                format!("the broker acknowledged none of group {name}'s {} messages", show_count(messages.sent));
            checks.push(Check::implied(&limit(figure(Q::Acknowledged), Comparison::Above, 0.0), failure, run));
        }
    }
    checks
}

/// How many of a group's unsent or rejected messages no threshold is about. One that is about them judges them itself.
fn unallowed(run: &RunResult, group: &str, quantity: Quantity, thresholds: &[Threshold]) -> u64 {
    let count = |figure: &Figure| run.value(figure).unwrap_or(0.0) as u64;
    let about_it = || thresholds.iter().map(|each| &each.figure).filter(|figure| figure.quantity() == Some(quantity));
    let about_group = || {
        about_it().filter(|figure| figure.flows.is_none() && figure.group.as_ref().is_none_or(|named| named == group))
    };
    if about_group().any(|figure| figure.stage.is_none()) {
        return 0;
    }
    let flows = about_it()
        .filter(|figure| figure.flows.is_some())
        .flat_map(|figure| run.flows_for(figure))
        .filter(|flow| flow.from == group);
    let by_publishing: BTreeMap<&str, f64> =
        flows.map(|flow| (flow.publishing.as_str(), quantity.of(&flow.summary()).unwrap_or(0.0))).collect();
    let of_group = |stage: Option<&String>| {
        count(&Figure { group: Some(group.to_owned()), stage: stage.cloned(), ..Figure::of(quantity) })
    };
    let stages: BTreeSet<&String> = about_group().filter_map(|figure| figure.stage.as_ref()).collect();
    let in_stages: u64 = stages.into_iter().map(|stage| of_group(Some(stage))).sum();
    // A flow's and a stage's may be the same messages.
    of_group(None).saturating_sub(in_stages.max(by_publishing.values().sum::<f64>() as u64))
}
