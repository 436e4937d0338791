//! A status's conditions: Finished and Passed, and the three that Helm, Flux and Argo CD read.

use fleetmark_api::status::{Phase, Verdict};
use jiff::Timestamp;
use k8s_openapi::apimachinery::pkg::apis::meta::v1::{Condition, Time};

pub(crate) struct State<'a> {
    pub phase: Phase,
    pub verdict: Option<Verdict>,
    pub reason: &'a str,
    pub message: &'a str,
    /// `kubectl wait` ignores a condition of an earlier generation.
    pub generation: Option<i64>,
}

impl State<'_> {
    pub(crate) fn conditions(&self, earlier: &[Condition], now: Timestamp) -> Vec<Condition> {
        let (is_over, has_passed) = (self.phase.is_final(), self.verdict == Some(Verdict::Passed));
        let (outcome, is_stalled) = (is_over.then_some(has_passed), is_over && !has_passed);
        let said = |holds| if holds { self.message } else { "" };
        let values = [
            ("Finished", Some(is_over), self.message),
            ("Passed", outcome, self.message),
            ("Ready", outcome, self.message),
            ("Reconciling", Some(!is_over), said(!is_over)),
            ("Stalled", Some(is_stalled), said(is_stalled)),
        ];
        let condition = |(name, holds, message): (&str, Option<bool>, &str)| {
            let status = holds.map_or("Unknown", |holds| if holds { "True" } else { "False" });
            let unchanged = earlier.iter().find(|earlier| earlier.type_ == name && earlier.status == status);
            Condition {
                type_: name.to_owned(),
                status: status.to_owned(),
                reason: if (name, self.phase) == ("Finished", Phase::Succeeded) { "Measured" } else { self.reason }
                    .to_owned(),
                message: message.to_owned(),
                last_transition_time: unchanged.map_or(Time(now), |earlier| earlier.last_transition_time.clone()),
                observed_generation: self.generation,
            }
        };
        values.map(condition).into()
    }
}

/// The one that they were last given.
pub(super) fn reason(conditions: &[Condition]) -> Option<&str> {
    conditions.iter().find(|condition| condition.type_ == "Passed").map(|condition| condition.reason.as_str())
}
