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
