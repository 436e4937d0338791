//! A flow is one group's one publishing, as one subscribing group receives it.

use std::{collections::BTreeMap, fmt};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::summary::{Backlog, Messages, Summary, Times};

/// Words that would make `from.GROUP.PUBLISHING.FIGURE` ambiguous.
pub(crate) const RESERVED_NAMES: [&str; 3] = ["to", "latency", "messages"];

/// One group's one publishing, as one subscribing group receives it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Flow {
    /// The publishing group.
    pub from: String,
    /// The publishing's name, or else its index in that group.
    pub publishing: String,
    /// The subscribing group.
    pub to: String,
    /// Its accounts. Planned, sent, unsent, acknowledged and rejected are the publishing's, and so the same in each of its flows.
    pub messages: Messages,
    /// Lost divided by expected, from 0 to 1. For an echo it covers both legs of the round trip.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loss: Option<f64>,
    /// From sending to first delivery. For an echo it is the round trip.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub latency_micros: Option<Times>,
    /// Where that time went. The parts add up to its mean.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub latency_parts_micros: Option<LatencyParts>,
    /// Deliveries that came in the grace, or were still queued or moving when it ended.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub backlog: Option<Backlog>,
    /// For each figure that is left out, why.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub absent: BTreeMap<String, String>,
}

/// Means over a flow's deliveries.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct LatencyParts {
    /// Held back at the publisher, by its window, its socket or a lost connection.
    pub waiting: f64,
    /// On the links, with their queues.
    pub link: f64,
    /// Behind a lost segment that TCP sent again.
    pub resending: f64,
    /// In the broker. It is zero unless both ways to the broker were measured and found clear.
    pub broker: f64,
    /// Behind a slow or pausing subscriber's earlier messages.
    pub consumer: f64,
    /// What was not measured, and Fleetmark's own lateness.
    pub unexplained: f64,
}

impl LatencyParts {
    /// Each with its name.
    pub fn named(&self) -> [(&'static str, f64); 6] {
        let Self { waiting, link, resending, broker, consumer, unexplained } = *self;
        [
            ("waiting", waiting),
            ("link", link),
            ("resending", resending),
            ("broker", broker),
            ("consumer", consumer),
            ("unexplained", unexplained),
        ]
    }
}

/// The flows that `from.GROUP[.PUBLISHING][.to.GROUP]` names.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct FlowSelector {
    pub from: String,
    pub publishing: Option<String>,
    pub to: Option<String>,
}

impl Flow {
    /// It alone.
    pub fn selector(&self) -> FlowSelector {
        FlowSelector { from: self.from.clone(), publishing: Some(self.publishing.clone()), to: Some(self.to.clone()) }
    }

    /// Its figures, in the places that they have in a summary.
    pub fn summary(&self) -> Summary {
        let Self { messages, loss, latency_micros, .. } = *self;
        Summary { messages, loss, latency_micros, absent: self.absent.clone(), ..Summary::default() }
    }

    /// For people, such as `ships → backend`. The publishing is named only where it has a name or a sibling.
    pub fn label(&self, all: &[Self]) -> String {
        let has_sibling = || all.iter().any(|other| other.from == self.from && other.publishing != self.publishing);
        if self.publishing == "0" && !has_sibling() {
            format!("{} → {}", self.from, self.to)
        } else {
            format!("{}.{} → {}", self.from, self.publishing, self.to)
        }
    }
}

impl FlowSelector {
    /// Every way to split what follows `from.` into a selector and a figure's name, the shortest selector first.
    pub(crate) fn readings(text: &str) -> Vec<(Self, &str)> {
        fn with_receiver(from: &str, publishing: Option<&str>, rest: &str) -> (FlowSelector, usize) {
            let (to, name) = match rest.strip_prefix("to.").and_then(|rest| rest.split_once('.')) {
                Some((to, name)) => (Some(to.to_owned()), name),
                None => (None, rest),
            };
            (FlowSelector { from: from.to_owned(), publishing: publishing.map(str::to_owned), to }, name.len())
        }
        let Some((from, rest)) = text.split_once('.') else { return Vec::new() };
        let named = rest.split_once('.').filter(|(publishing, _)| !RESERVED_NAMES.contains(publishing));
        let readings = [Some((None, rest)), named.map(|(publishing, rest)| (Some(publishing), rest))];
        let readings = readings.into_iter().flatten().map(|(publishing, rest)| with_receiver(from, publishing, rest));
        readings.map(|(selector, length)| (selector, &text[text.len() - length..])).collect()
    }

    pub fn covers(&self, from: &str, publishing: &str, to: &str) -> bool {
        self.from == from
            && self.publishing.as_ref().is_none_or(|named| named == publishing)
            && self.to.as_ref().is_none_or(|named| named == to)
    }

    pub fn selects(&self, flow: &Flow) -> bool {
        self.covers(&flow.from, &flow.publishing, &flow.to)
    }
}

impl fmt::Display for FlowSelector {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "from.{}", self.from)?;
        self.publishing.iter().try_for_each(|publishing| write!(formatter, ".{publishing}"))?;
        self.to.iter().try_for_each(|to| write!(formatter, ".to.{to}"))
    }
}

/// The most loss first, and then the longest 99th percentile.
pub fn worst_first(flows: &[Flow]) -> Vec<&Flow> {
    let mut sorted: Vec<&Flow> = flows.iter().collect();
    let (loss, tail) =
        (|flow: &Flow| flow.loss.unwrap_or(0.0), |flow: &Flow| flow.latency_micros.map(|times| times.p99));
    sorted.sort_by(|one, other| loss(other).total_cmp(&loss(one)).then(tail(other).cmp(&tail(one))));
    sorted
}

/// Where flows differ so widely that pooled figures describe none of them: the worst.
pub fn outlier(flows: &[Flow]) -> Option<&Flow> {
    let by_loss = || far_above_the_least(flows, |flow| flow.loss, 0.01);
    let by_median = || far_above_the_least(flows, |flow| Some(flow.latency_micros?.p50 as f64), 1e3);
    // A single late wake-up can make a tail of tens of milliseconds.
    let by_tail = || far_above_the_least(flows, |flow| Some(flow.latency_micros?.p99 as f64), 1e5);
    by_loss().or_else(by_median).or_else(by_tail)
}

/// The flow with the greatest `figure`, if that is three times the least, and more by `margin`.
fn far_above_the_least(flows: &[Flow], figure: fn(&Flow) -> Option<f64>, margin: f64) -> Option<&Flow> {
    let values = || flows.iter().filter_map(|flow| Some((figure(flow)?, flow)));
    let least = values().map(|(value, _)| value).reduce(f64::min)?;
    let (most, flow) = values().max_by(|one, other| one.0.total_cmp(&other.0))?;
    (most >= 3.0 * least && most - least >= margin).then_some(flow)
}
