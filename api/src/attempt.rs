//! The attempts of a run or a suite. A changed spec starts the next, and so does a new value of one annotation.

use k8s_openapi::apimachinery::pkg::apis::meta::v1::MicroTime;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::status::{Headline, Phase, Verdict};

/// A new value of this annotation starts an attempt with the same spec.
pub const RERUN: &str = "fleetmark.io/rerun";

/// The part of a status that outlives an attempt.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Attempts {
    /// The generation of the spec that this status speaks of. It is 0 until an operator has seen the resource.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub observed_generation: Option<i64>,
    /// Counts from 1. A change of the spec, or of the annotation fleetmark.io/rerun, starts the next.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub attempt: Option<i32>,
    /// When this attempt began.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub started_at: Option<MicroTime>,
    /// The last value of the annotation fleetmark.io/rerun that was acted on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rerun: Option<String>,
    /// The earlier attempts that are kept, the oldest first. `fleetmark results --attempt` fetches their results.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub history: Vec<EarlierAttempt>,
}

impl Attempts {
    /// What release 0.1.0 made has had one attempt.
    pub fn number(&self) -> i32 {
        self.attempt.unwrap_or(1)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct EarlierAttempt {
    /// Its number.
    pub attempt: i32,
    /// Succeeded if it was measured, and Failed if it was not, or was cut short.
    pub phase: Phase,
    /// Passed, Failed or Inconclusive, if it was measured.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verdict: Option<Verdict>,
    /// It failed, and has a result with what it had measured by then.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub partial: bool,
    /// The reason for its verdict, or why it failed.
    pub message: String,
    /// When it ended.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub finished_at: Option<MicroTime>,
    /// A run's rounded figures, if it was measured.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub headline: Option<Headline>,
}
