//! The rules of a self-managed cell. The bus enforces them, and the audit works out from them what was due.

use serde::{Deserialize, Serialize};

use crate::{
    condition::Condition,
    enums::{Action, Effect},
    topic,
};

/// The cell publishes on these itself.
pub const NEW_MEMBER: &str = "cell/new-member";
pub const PURGE_MEMBER: &str = "cell/purge-member";

/// The rules in force at one time, in the order in which they were added.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Policies(pub Vec<Policy>);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Policy {
    /// From 1, and never used again within a run.
    pub id: u16,
    pub name: String,
    /// `None` for every role.
    pub role: Option<String>,
    /// The events that it is about.
    pub filter: String,
    pub rule: Rule,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Rule {
    Authorisation { action: Action, effect: Effect },
    Obligation { condition: Option<Condition>, publish: String },
}

impl Policy {
    pub fn binds(&self, role: &str) -> bool {
        self.role.as_ref().is_none_or(|bound| bound == role)
    }
}

impl Policies {
    /// The last rule that matches decides. Where none does, the action is allowed. Joining has no topic.
    pub fn forbidding(&self, role: &str, action: Action, topic: &str) -> Option<&Policy> {
        let decisions = self.0.iter().filter_map(|policy| match policy.rule {
            Rule::Authorisation { action: ruled, effect } if ruled == action => Some((policy, effect)),
            _ => None,
        });
        let (policy, effect) =
            decisions.rev().find(|(policy, _)| policy.binds(role) && topic::matches(&policy.filter, topic))?;
        (effect == Effect::Deny).then_some(policy)
    }

    /// The id of each obligation that an event fires, and where that publishes.
    pub fn obligations(&self, role: &str, topic: &str, fields: &[(&str, f64)]) -> impl Iterator<Item = (u16, &str)> {
        self.0.iter().filter_map(move |policy| {
            let Rule::Obligation { condition, publish } = &policy.rule else { return None };
            let fires = policy.binds(role)
                && topic::matches(&policy.filter, topic)
                && condition.as_ref().is_none_or(|condition| condition.holds(fields));
            fires.then_some((policy.id, publish.as_str()))
        })
    }

    pub fn of_role(&self, role: &str) -> Self {
        Self(self.0.iter().filter(|policy| policy.binds(role)).cloned().collect())
    }
}
