//! The `smc` block as users write it.

use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    enums::{Action, Effect},
    limits,
    raw::Raw,
    spec::NAME_PATTERN,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct SmcSpec {
    /// The longest that a member stays silent, in whole seconds.
    pub keep_alive: Raw<Duration>,
    /// How many unacknowledged events a member may have sent.
    #[schemars(range(min = 1, max = 65535))]
    pub window: i64,
    /// The cell purges a member that has been silent for this long. At least twice keepAlive.
    pub purge_after: Raw<Duration>,
    /// How many events may wait for one member. With one more, it is purged.
    #[schemars(range(min = 1, max = 10_000_000))]
    pub queue: i64,
    /// The cell's rules. Of the authorisations that match, the last decides; what none matches is allowed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = limits::POLICIES))]
    pub policies: Vec<PolicySpec>,
    /// Changes to the rules during the run, in order of time.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = limits::TIMELINE_STEPS))]
    pub timeline: Vec<PolicyChangeSpec>,
}

impl Default for SmcSpec {
    fn default() -> Self {
        Self {
            keep_alive: "5s".into(),
            window: 16,
            purge_after: "30s".into(),
            queue: 100_000,
            policies: Vec::new(),
            timeline: Vec::new(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(extend("x-kubernetes-validations" = [
    {"rule": "has(self.authorisation) != has(self.obligation)", "message": "give exactly one of authorisation and obligation"},
]))]
pub struct PolicySpec {
    /// The name that the timeline uses: lower-case letters, digits and dashes.
    #[schemars(length(max = limits::NAME_CHARS), regex(pattern = NAME_PATTERN))]
    pub name: String,
    /// The role that it binds. Left out, every role.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = limits::NAME_CHARS))]
    pub role: Option<String>,
    /// With false, it waits for the timeline to enable it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub enabled: Option<bool>,
    /// What the role may or may not do.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub authorisation: Option<AuthorisationSpec>,
    /// What the cell publishes in answer to the role's events.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub obligation: Option<ObligationSpec>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct AuthorisationSpec {
    /// allow or deny.
    pub effect: Raw<Effect>,
    /// join, publish or subscribe.
    pub action: Raw<Action>,
    /// For publish and subscribe: a filter for the events' topics. Left out, all.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = limits::TOPIC_CHARS))]
    pub topic: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ObligationSpec {
    /// A filter for the topics of the events that it answers.
    #[schemars(length(min = 1, max = limits::TOPIC_CHARS))]
    pub topic: String,
    /// A condition on the event's json.fields, such as `heartRate > 120`. Left out, it answers all.
    #[serde(rename = "where", skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = limits::CONDITION_CHARS))]
    pub condition: Option<String>,
    /// The topic of the new event. That has its cause's content, and its latency counts from the cause.
    #[schemars(length(min = 1, max = limits::TOPIC_CHARS))]
    pub publish: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct PolicyChangeSpec {
    /// When, counted from the start of measurement.
    pub at: Raw<Duration>,
    /// A policy to add after the others.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub add: Option<PolicySpec>,
    /// The name of a policy to remove.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = limits::NAME_CHARS))]
    pub remove: Option<String>,
    /// The name of a policy to enable.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = limits::NAME_CHARS))]
    pub enable: Option<String>,
    /// The name of a policy to disable.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = limits::NAME_CHARS))]
    pub disable: Option<String>,
}
