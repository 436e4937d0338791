//! Judges thresholds on the merged result, and gives the verdict.

mod assess;
pub(crate) mod bounds;
mod inert;
mod losses;

pub(crate) use assess::{Assessment, why_absent};
#[doc(hidden)]
pub use bounds::range_of_reading;
pub use bounds::range_with_a_longer_drain;
use fleetmark_api::{
    abort::AbortCondition,
    figure::{Figure, Measure, Quantity},
    status::{Caveat, Verdict},
    threshold::Threshold,
    units::show_count,
};
pub use inert::{Inert, InertCause, immovable};
pub(crate) use losses::unconnected;

use crate::{caveat_code::Code, links::typical, plan::Plan, result::RunResult};

/// These leave one check open. A check that surely failed outweighs them.
const OPEN_CHECKS: [Code; 4] =
    [Code::WindowNotTypical, Code::DrainTooShort, Code::ThresholdCannotFail, Code::ThresholdWithinError];

/// For `plan`: the thresholds that check nothing or cannot be judged, each with its remedy.
pub fn warnings(plan: &Plan) -> Vec<String> {
    let never_met = plan.workload.abort_when.iter().filter_map(|AbortCondition { threshold, .. }| {
        let is_out_of_reach = threshold.figure.measure == Measure::Share && !threshold.admits(1.0);
        let why = immovable(plan, &threshold.figure).or(is_out_of_reach.then(|| "no share is over 100%".to_owned()))?;
        Some(format!("abortWhen's `{}` can never be met, because {why}; correct it", threshold.text))
    });
    plan.workload.thresholds.iter().filter_map(|threshold| warning(plan, threshold)).chain(never_met).collect()
}

pub(crate) fn warning(plan: &Plan, threshold: &Threshold) -> Option<String> {
    let withheld = || {
        Some(format!(
            "`{}` cannot be judged, because {}",
            threshold.text,
            typical::withheld(&plan.workload, &threshold.figure)?
        ))
    };
    Inert::of(plan, threshold).map(|inert| inert.describe(threshold)).or_else(withheld)
}

/// Something that fails a run without any threshold.
pub(crate) struct Shortfall {
    pub what: String,
    /// A longer drain might have made it good.
    pub is_open: bool,
}

/// `plan` is `asked` as it turned out.
pub(crate) fn judge(asked: &Plan, plan: &Plan, result: &mut RunResult) {
    let (mut missed, mut cut_short) = (None, Vec::new());
    for threshold in &plan.workload.thresholds {
        let inert = Inert::of(asked, threshold);
        let assessment = Assessment::of(threshold, inert.as_ref(), result);
        if assessment.is_surely_missed() {
            let advice = inert.map(|inert| format!(" ({})", inert.advice)).unwrap_or_default();
            missed.get_or_insert(format!("`{}` was missed: {}{advice}", threshold.text, assessment.shown));
        }
        let mut outcome = assessment.outcome(threshold);
        if result.aborted.is_some() && outcome.value.is_none() {
            (outcome.undecided, outcome.message) = (true, "the run was aborted before it had any samples".to_owned());
            result.thresholds.push(outcome);
            continue;
        }
        result.thresholds.push(outcome);
        match assessment.doubt {
            Some((Code::DrainTooShort, what)) => cut_short.push(what),
            Some((code, message)) => result.caveats.push(code.caveat(true, message)),
            None if assessment.is_met => result.caveats.extend(assess::few_samples(threshold, result)),
            None => {}
        }
    }
    let (open, sure): (Vec<_>, Vec<_>) =
        shortfalls(plan, &plan.workload.thresholds, result).partition(|each| each.is_open);
    let blackout = nothing_arrived(result).filter(|_| result.caveat(Code::ShaperFailed).is_none());
    cut_short.extend(blackout.iter().filter(|each| each.is_open).chain(&open).map(|each| each.what.clone()));
    let blackout = blackout.filter(|each| !each.is_open).map(|each| each.what);
    let failure = missed.or(sure.into_iter().next().map(|each| each.what));
    // A node that was cut off can explain even a blackout.
    let (failure, blackout) =
        if result.caveat(Code::NodeUnreachable).is_some() { (blackout.or(failure), None) } else { (failure, blackout) };
    settle_caveats(
        &mut result.caveats,
        cut_short.first().filter(|_| failure.is_none() && blackout.is_none()),
        failure.is_some(),
    );
    result.caveats.extend(losses::unexplained(plan, result));

    let decisive = || result.caveats.iter().filter(|caveat| caveat.decisive);
    let (verdict, reason) = if let Some(aborted) = &result.aborted {
        (Verdict::Failed, aborted.reason())
    } else if let Some(blackout) = blackout {
        (Verdict::Failed, blackout)
    } else if let Some(caveat) = decisive().find(|caveat| !OPEN_CHECKS.iter().any(|code| code.names(caveat))) {
        (Verdict::Inconclusive, caveat.message.clone())
    } else if let Some(failure) = failure {
        (Verdict::Failed, failure)
    } else if let Some(caveat) = decisive().next() {
        (Verdict::Inconclusive, caveat.message.clone())
    } else if !plan.workload.thresholds.is_empty() {
        (Verdict::Passed, "every threshold was met".to_owned())
    } else {
        (Verdict::Passed, "everything planned was sent, and no threshold was set".to_owned())
    };
    let clauses: Vec<String> = [reason].into_iter().chain(losses::remarks(plan, result)).collect();
    (result.verdict, result.verdict_reason) = (verdict, clauses.join("; ").replace("?; ", "? Also, "));
}

/// Some caveats are decisive only where they could have changed the outcome.
fn settle_caveats(caveats: &mut [Caveat], cut_short: Option<&String>, has_failed: bool) {
    for caveat in caveats {
        if [Code::CpuStolen, Code::SocketDrops, Code::NodeUnreachable].iter().any(|code| code.names(caveat)) {
            // These can only have made the figures worse, so they cannot have caused a pass.
            caveat.decisive &= has_failed;
        } else if let Some(what) = cut_short.filter(|_| Code::DrainTooShort.names(caveat)) {
            (caveat.decisive, caveat.message) = (true, format!("{what}: {}", caveat.message));
        }
    }
}

pub(crate) fn nothing_arrived(run: &RunResult) -> Option<Shortfall> {
    let messages = run.summary.messages;
    (messages.expected > 0 && messages.delivered == 0).then(|| Shortfall {
        what: format!("none of {} expected messages arrived", show_count(messages.expected)),
        is_open: run.flows.iter().any(|flow| flow.backlog.is_some_and(|backlog| backlog.moving)),
    })
}

/// An abort, unsent and rejected messages that none of `thresholds` is about, and acknowledgements that never came.
pub(crate) fn shortfalls<'a>(
    plan: &'a Plan,
    thresholds: &'a [Threshold],
    run: &'a RunResult,
) -> impl Iterator<Item = Shortfall> + 'a {
    let groups = plan.workload.groups.iter().filter_map(|group| Some((group, run.groups.get(&group.name)?)));
    let aborted = run.aborted.as_ref().map(|aborted| Shortfall { what: aborted.reason(), is_open: false });
    aborted.into_iter().chain(groups.flat_map(move |(group, summary)| {
        let (name, messages) = (&group.name, summary.messages);
        let moving = summary.backlog.filter(|backlog| backlog.moving).unwrap_or_default();
        let forbidden = |quantity| unallowed(run, name, quantity, thresholds);
        let rejected =
            Some(forbidden(Quantity::Rejected)).filter(|count| *count > 0).map(show_count).map(|count| Shortfall {
                what: format!(
                    "{count} messages of group {name} were rejected, and no threshold on `rejected` allows that"
                ),
                is_open: false,
            });
        let unsent = Some(forbidden(Quantity::Unsent)).filter(|count| *count > 0).map(|count| {
            let is_open = moving.waiting >= count;
            let rule = if is_open { "" } else { ", and no threshold on `unsent` allows that" };
            Shortfall { what: format!("group {name} left {} messages unsent{rule}", show_count(count)), is_open }
        });
        let is_ignored = plan.workload.is_acknowledged(group)
            && messages.acknowledged == 0
            && messages.sent > messages.rejected.unwrap_or(0);
        let unacknowledged = is_ignored.then(|| Shortfall {
            what: format!("the broker acknowledged none of group {name}'s {} messages", show_count(messages.sent)),
            is_open: moving.in_flight > 0,
        });
        let absent = (summary.connections.never_connected == Some(group.clients.into()))
            .then(|| Shortfall { what: format!("no client of group {name} connected"), is_open: false });
        // Any other group would not have started without them.
        let is_demanded = group.life.join.is_some() && !plan.workload.tolerates_unconnected(group);
        let unjoined = summary
            .connections
            .never_connected
            .filter(|count| *count > 0 && is_demanded)
            .map(show_count)
            .map(|count| Shortfall {
                what: format!(
                    "{count} clients of group {name} could not join, and no threshold on `neverConnected` allows that"
                ),
                is_open: false,
            });
        [absent, unjoined, rejected, unsent, unacknowledged].into_iter().flatten()
    }))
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
    let by_publishing: std::collections::BTreeMap<&str, f64> =
        flows.map(|flow| (flow.publishing.as_str(), quantity.of(&flow.summary()).unwrap_or(0.0))).collect();
    let of_group = |stage: Option<&String>| {
        count(&Figure { group: Some(group.to_owned()), stage: stage.cloned(), ..Figure::of(quantity) })
    };
    let stages: std::collections::BTreeSet<&String> =
        about_group().filter_map(|figure| figure.stage.as_ref()).collect();
    let in_stages: u64 = stages.into_iter().map(|stage| of_group(Some(stage))).sum();
    // A flow's and a stage's may be the same messages.
    of_group(None).saturating_sub(in_stages.max(by_publishing.values().sum::<f64>() as u64))
}
