//! Judges thresholds on the merged result, and gives the verdict.

use fleetmark_api::{
    status::{ThresholdOutcome, Verdict},
    summary::Summary,
    threshold::Threshold,
    units::show_micros,
};

use crate::{
    caveats::{Code, own_lags, rate_lateness},
    result::RunResult,
};

pub(crate) fn judge(thresholds: &[Threshold], result: &mut RunResult) {
    let mut surely_missed = None;
    for threshold in thresholds {
        let summary =
            threshold.figure.group.as_ref().and_then(|group| result.groups.get(group)).unwrap_or(&result.summary);
        let outcome = outcome(threshold, summary);
        match outcome.value.and_then(|value| error_that_could_flip(threshold, value, result)) {
            Some(error) => {
                let (text, value, error) = (&threshold.text, &outcome.message, show_micros(error));
                let message =
                    format!("`{text}` is too close to call: the figure is {value}, and our own error is up to {error}");
                result.caveats.push(Code::ThresholdWithinError.caveat(true, message));
            }
            None if !outcome.passed => {
                surely_missed.get_or_insert(format!("`{}` was missed: {}", threshold.text, outcome.message));
            }
            None => {}
        }
        result.thresholds.push(outcome);
    }
    let shortfall = surely_missed.or_else(|| forbidden_unsent(thresholds, result));
    if shortfall.is_none() {
        // These can only have made the figures worse, so they cannot have caused a pass.
        let harms =
            result.caveats.iter_mut().filter(|caveat| Code::CpuStolen.names(caveat) || Code::SocketDrops.names(caveat));
        harms.for_each(|caveat| caveat.decisive = false);
    }
    let messages = result.summary.messages;
    let decisive = || result.caveats.iter().filter(|caveat| caveat.decisive);
    let inconclusive = |message: &str| (Verdict::Inconclusive, message.to_owned());
    let shaper_failed = result.caveats.iter().any(|caveat| Code::ShaperFailed.names(caveat));

    (result.verdict, result.verdict_reason) = if messages.expected > 0 && messages.delivered == 0 && !shaper_failed {
        (Verdict::Failed, format!("none of {} expected messages arrived", messages.expected))
    } else if let Some(caveat) = decisive().find(|caveat| !Code::ThresholdWithinError.names(caveat)) {
        inconclusive(&caveat.message)
    } else if let Some(shortfall) = shortfall {
        (Verdict::Failed, shortfall)
    } else if let Some(caveat) = decisive().next() {
        inconclusive(&caveat.message)
    } else if thresholds.is_empty() {
        (Verdict::Passed, "everything planned was sent, and no threshold was set".to_owned())
    } else {
        (Verdict::Passed, "every threshold was met".to_owned())
    };
}

fn outcome(threshold: &Threshold, summary: &Summary) -> ThresholdOutcome {
    let value = summary.figures().remove(&threshold.figure.path);
    let message = value.map(|value| threshold.figure.measure.show(value)).unwrap_or_else(|| {
        let why = summary.absent.iter().find(|(name, _)| threshold.figure.path.starts_with(*name));
        format!("no figure, because {}", why.map_or("there were no samples", |(_, why)| why))
    });
    ThresholdOutcome {
        threshold: threshold.text.clone(),
        value,
        passed: value.is_some_and(|value| threshold.admits(value)),
        message,
    }
}

/// Clocks can move a latency either way. Our own lateness can only have added to it.
fn error_that_could_flip(threshold: &Threshold, value: f64, result: &RunResult) -> Option<f64> {
    let statistic =
        threshold.figure.path.strip_prefix("latencyMicros.").filter(|name| !["samples", "negative"].contains(name))?;
    let clocks = result.summary.clock_error_micros.unwrap_or(0.0);
    let lags = result
        .agents
        .values()
        .flat_map(own_lags)
        .chain(result.links.values().flat_map(|link| &link.shaper_lateness_micros));
    let lags =
        lags.filter(|lag| rate_lateness(lag).is_some()).filter_map(|lag| serde_json::json!(lag)[statistic].as_f64());
    let lateness = lags.fold(0.0, f64::max);
    // The truth is not below zero, however late we were.
    let least = (value - clocks - lateness).max(value.min(0.0));
    let verdict = threshold.admits(value);
    (threshold.admits(least) != verdict || threshold.admits(value + clocks) != verdict).then_some(clocks + lateness)
}

/// A threshold on `unsent` that was missed has failed the run already.
fn forbidden_unsent(thresholds: &[Threshold], result: &RunResult) -> Option<String> {
    let allowed = |group: &str| {
        thresholds.iter().any(|threshold| {
            threshold.figure.path == "messages.unsent"
                && threshold.figure.group.as_ref().is_none_or(|named| named == group)
        })
    };
    let unsent = result.groups.iter().map(|(name, summary)| (name.as_str(), summary.messages.unsent));
    let (group, unsent) = unsent.into_iter().find(|(name, unsent)| *unsent > 0 && !allowed(name))?;
    Some(format!("group {group} left {unsent} messages unsent; a threshold on `unsent` can allow that"))
}
