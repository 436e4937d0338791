//! Changes to a run's status. Each leaves it as it was when there is nothing new, so that no write triggers another.

use fleetmark_api::status::{Phase, RunStatus, Verdict};
use fleetmark_core::{result::RunResult, run::Failure};
use jiff::Timestamp;
use k8s_openapi::apimachinery::pkg::apis::meta::v1::{Condition, MicroTime, Time};

const GROUPS_IN_STATUS: usize = 16;
const CAVEATS_IN_STATUS: usize = 16;
/// An Event's note may have 1024 bytes.
const LONGEST_MESSAGE: usize = 1000;

pub(crate) fn bounded(message: &str) -> String {
    message[..message.floor_char_boundary(LONGEST_MESSAGE)].to_owned()
}

fn set_condition(status: &mut RunStatus, name: &str, value: &str, reason: &str, now: Timestamp) {
    let earlier = status
        .conditions
        .iter()
        .position(|condition| condition.type_ == name)
        .map(|index| status.conditions.remove(index));
    status.conditions.push(Condition {
        type_: name.to_owned(),
        status: value.to_owned(),
        reason: reason.to_owned(),
        message: status.message.clone().unwrap_or_default(),
        last_transition_time: earlier
            .filter(|earlier| earlier.status == value)
            .map_or(Time(now), |earlier| earlier.last_transition_time),
        observed_generation: None,
    });
}

pub(crate) fn enter(status: &mut RunStatus, phase: Phase, now: Timestamp) {
    (status.phase, status.phase_since, status.message) = (phase, Some(MicroTime(now)), None);
    set_condition(status, "Finished", "False", &phase.to_string(), now);
    set_condition(status, "Passed", "Unknown", &phase.to_string(), now);
}

pub(crate) fn fail(status: &mut RunStatus, failure: &Failure, now: Timestamp) {
    enter(status, Phase::Failed, now);
    status.message = Some(bounded(&failure.message));
    set_condition(status, "Finished", "True", failure.reason, now);
    set_condition(status, "Passed", "False", failure.reason, now);
}

pub(crate) fn succeed(status: &mut RunStatus, result: &RunResult, now: Timestamp) {
    enter(status, Phase::Succeeded, now);
    status.message = Some(bounded(&result.verdict_reason));
    status.verdict = Some(result.verdict);
    status.caveats = result.caveats.clone();
    status.caveats.sort_by_key(|caveat| !caveat.decisive);
    status.caveats.truncate(CAVEATS_IN_STATUS);
    status.thresholds = result.thresholds.clone();
    status.headline = Some(result.headline());
    status.summary = Some(result.summary.clone());
    status.groups = result.groups.clone().into_iter().take(GROUPS_IN_STATUS).collect();
    set_condition(status, "Finished", "True", "Measured", now);
    let passed = if result.verdict == Verdict::Passed { "True" } else { "False" };
    set_condition(status, "Passed", passed, &result.verdict.to_string(), now);
}
