//! What a caveat says beside its words: whose it is, and what it can have moved.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Whom a finding is put down to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum Party {
    Broker,
    Link,
    Clients,
    Spec,
    Machine,
    Tool,
    Unknown,
}

impl Party {
    /// Whether it is part of the measuring, and not of what is measured.
    pub fn is_ours(self) -> bool {
        matches!(self, Self::Machine | Self::Tool)
    }
}

/// Figures that the same things move.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum Family {
    Sends,
    Deliveries,
    Times,
    Rates,
    Connections,
    Wills,
    Costs,
}

/// What a finding can have made worse. A limit that is left out is no limit.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct Reach {
    /// Only the figures of these families.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub families: Vec<Family>,
    /// Only what these groups sent or received.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub groups: Vec<String>,
    /// Nothing before this time, counted from the start of measuring.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from_seconds: Option<f64>,
    /// At most so many messages or deliveries.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub messages: Option<u64>,
    /// No time by more than this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub micros: Option<f64>,
    /// It can also have made figures better, so the run is not the one that was asked for.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub voids: bool,
}

/// Something that was observed, and that explains what went wrong in a run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Cause {
    /// Whom it is put down to: broker, link, clients, spec, machine, tool or unknown.
    pub party: Party,
    /// A fixed word for its kind, such as QueueCapped.
    pub code: String,
    /// Its evidence, in this run's figures.
    pub message: String,
    /// What to change, or for an unknown party the experiment that would tell.
    pub remedy: String,
    /// When it began, counted from the start of measuring.
    pub from_seconds: f64,
    /// When it ended. One that has no time of its own spans the losses or the slow deliveries that it explains.
    pub to_seconds: f64,
}
