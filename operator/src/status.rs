//! Changes to a status. Each leaves it as it was when there is nothing new, so that no write triggers another.

use fleetmark_api::{
    flow,
    status::{Phase, RunStatus, StageStatus, Verdict},
};
use fleetmark_core::{caveats::Code, result::RunResult, run::Failure};
use jiff::Timestamp;
use k8s_openapi::apimachinery::pkg::apis::meta::v1::{Condition, MicroTime, Time};

const GROUPS_IN_STATUS: usize = 16;
const FLOWS_IN_STATUS: usize = 8;
const STAGE_FIGURES: [&str; 4] = ["latencyMicros.p50", "latencyMicros.p99", "loss", "throughput.deliveredPerSecond"];
const CAVEATS_IN_STATUS: usize = 16;
/// An Event's note may have 1024 bytes.
const LONGEST_MESSAGE: usize = 1000;

pub(crate) fn bounded(message: &str) -> String {
    message[..message.floor_char_boundary(LONGEST_MESSAGE)].to_owned()
}

/// Finished turns true at either end, and Passed only with that verdict.
pub(crate) fn set_conditions(
    conditions: &mut Vec<Condition>,
    phase: Phase,
    verdict: Option<Verdict>,
    reason: &str,
    message: &str,
    now: Timestamp,
) {
    let truth = |holds| if holds { "True" } else { "False" };
    let passed = if phase.is_final() { truth(verdict == Some(Verdict::Passed)) } else { "Unknown" };
    let values = [
        ("Finished", truth(phase.is_final()), if phase == Phase::Succeeded { "Measured" } else { reason }),
        ("Passed", passed, reason),
    ];
    *conditions = values
        .map(|(name, value, reason)| Condition {
            type_: name.to_owned(),
            status: value.to_owned(),
            reason: reason.to_owned(),
            message: message.to_owned(),
            last_transition_time: conditions
                .iter()
                .find(|earlier| earlier.type_ == name && earlier.status == value)
                .map_or(Time(now), |earlier| earlier.last_transition_time.clone()),
            observed_generation: None,
        })
        .into();
}

fn change_phase(status: &mut RunStatus, phase: Phase, reason: &str, message: Option<&str>, now: Timestamp) {
    (status.phase, status.phase_since, status.message) = (phase, Some(MicroTime(now)), message.map(bounded));
    if phase.is_final() {
        status.nodes.clear();
    }
    set_conditions(
        &mut status.conditions,
        phase,
        status.verdict,
        reason,
        status.message.as_deref().unwrap_or_default(),
        now,
    );
}

pub(crate) fn enter(status: &mut RunStatus, phase: Phase, now: Timestamp) {
    change_phase(status, phase, &phase.to_string(), None, now);
}

pub(crate) fn fail(status: &mut RunStatus, failure: &Failure, now: Timestamp) {
    change_phase(status, Phase::Failed, failure.reason, Some(&failure.message), now);
}

/// With a partial result the run has failed, for `reason`, and has no verdict or headline.
pub(crate) fn finish(status: &mut RunStatus, result: &RunResult, reason: &str, now: Timestamp) {
    status.partial = result.partial;
    status.caveats = result.caveats.clone();
    // A suite's search goes by unexplained loss, by the decisive ones, and by those that move figures.
    status
        .caveats
        .sort_by_key(|caveat| (!Code::UnexplainedLoss.names(caveat), !caveat.decisive, caveat.reach.is_none()));
    status.caveats.truncate(CAVEATS_IN_STATUS);
    status.thresholds = result.thresholds.clone();

    status.summary = Some(result.summary.clone());
    status.groups = result.groups.clone().into_iter().take(GROUPS_IN_STATUS).collect();
    status.flows = flow::worst_first(&result.flows).into_iter().take(FLOWS_IN_STATUS).cloned().collect();
    let stages = result.stages.iter().map(|stage| {
        let mut figures = stage.summary.summary().figures();
        figures.retain(|path, _| STAGE_FIGURES.contains(&path.as_str()));
        StageStatus { name: stage.name.clone(), figures }
    });
    status.stages = stages.collect();
    if result.partial {
        return change_phase(status, Phase::Failed, reason, Some(&result.verdict_reason), now);
    }
    (status.verdict, status.headline) = (Some(result.verdict), Some(result.headline()));
    change_phase(status, Phase::Succeeded, &result.verdict.to_string(), Some(&result.verdict_reason), now);
}
