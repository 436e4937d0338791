//! Changes to a status. Each leaves it as it was when there is nothing new, so that no write triggers another.

pub(crate) mod conditions;
mod of_run;
mod of_suite;

use fleetmark_api::{
    attempt::Attempts,
    status::{Phase, RunStatus, Verdict},
    suite::SuiteStatus,
};
use fleetmark_core::run::Failure;
use jiff::Timestamp;
use k8s_openapi::apimachinery::pkg::apis::meta::v1::{Condition, MicroTime};
pub(crate) use {of_run::finish as finish_run, of_suite::finish as finish_suite};

/// An Event's note may have 1024 bytes.
const LONGEST_MESSAGE: usize = 1000;

pub(crate) fn bounded(message: &str) -> String {
    cut(message, LONGEST_MESSAGE).to_owned()
}

pub(crate) fn cut(text: &str, most_bytes: usize) -> &str {
    &text[..text.floor_char_boundary(most_bytes)]
}

/// What a run's status and a suite's have in common.
pub(crate) struct Frame<'a> {
    pub phase: &'a mut Phase,
    pub phase_since: &'a mut Option<MicroTime>,
    pub message: &'a mut Option<String>,
    pub verdict: Option<Verdict>,
    pub conditions: &'a mut Vec<Condition>,
    pub attempts: &'a mut Attempts,
}

macro_rules! frame_of {
    ($status:ty) => {
        impl<'a> From<&'a mut $status> for Frame<'a> {
            fn from(status: &'a mut $status) -> Self {
                Self {
                    phase: &mut status.phase,
                    phase_since: &mut status.phase_since,
                    message: &mut status.message,
                    verdict: status.verdict,
                    conditions: &mut status.conditions,
                    attempts: &mut status.attempts,
                }
            }
        }
    };
}

frame_of!(RunStatus);
frame_of!(SuiteStatus);

impl Frame<'_> {
    fn change_phase(&mut self, phase: Phase, reason: &str, message: Option<&str>) {
        (*self.phase, *self.phase_since) = (phase, Some(MicroTime(Timestamp::now())));
        *self.message = message.map(bounded);
        self.set_conditions(reason);
    }

    fn set_conditions(&mut self, reason: &str) {
        let state = conditions::State {
            phase: *self.phase,
            verdict: self.verdict,
            reason,
            message: self.message.as_deref().unwrap_or_default(),
            generation: self.attempts.observed_generation,
        };
        *self.conditions = state.conditions(self.conditions, Timestamp::now());
    }

    /// What it says holds for this generation too.
    pub(crate) fn observe(&mut self, generation: Option<i64>) {
        self.attempts.observed_generation = generation;
        let reason = conditions::reason(self.conditions).map_or(self.phase.to_string(), str::to_owned);
        self.set_conditions(&reason);
    }

    pub(crate) fn say_deleted(&mut self) {
        *self.message = Some("it is being deleted, and goes once its pods and links have been removed".to_owned());
        if !self.phase.is_final() {
            self.set_conditions("Deleting");
        }
    }
}

pub(crate) fn enter<'a>(status: impl Into<Frame<'a>>, phase: Phase) {
    status.into().change_phase(phase, &phase.to_string(), None);
}

pub(crate) fn fail<'a>(status: impl Into<Frame<'a>>, failure: &Failure) {
    status.into().change_phase(Phase::Failed, failure.reason, Some(&failure.message));
}
