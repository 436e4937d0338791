//! What the operator reports on a run. It is also all that the operator remembers of it.

use std::{collections::BTreeMap, fmt};

use k8s_openapi::apimachinery::pkg::apis::meta::v1::{Condition, MicroTime};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    attempt::Attempts,
    finding::{Cause, Party, Reach},
    flow::Flow,
    summary::{Summary, Wire},
};

/// Where the run stands and, once it has ended, a bounded copy of its result.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct RunStatus {
    /// Pending, Provisioning, Connecting, Running, Collecting, then Succeeded (it was measured) or Failed (it was not).
    pub phase: Phase,
    /// When the phase began; its deadline counts from here.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phase_since: Option<MicroTime>,
    /// What the run is doing, or why it failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    /// When the measured window opens, after the warm-up.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measurement_start: Option<MicroTime>,
    /// How many pods each group has.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub pods: BTreeMap<String, i64>,
    /// Until the run ends: the pods on each node, counted from 0 in the order in which they were planned.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub nodes: BTreeMap<String, Vec<i32>>,
    /// The latest 16 times that the operator could not reach a node of the run.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub node_outages: Vec<NodeOutage>,
    /// The run's dashboard, where the installation has a Grafana.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dashboard: Option<String>,
    /// Which shaper runs the links, and why.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shaper: Option<ShaperChoice>,
    /// With Chaos Mesh: the changes of link that it has finished.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub link_changes: Vec<LinkChange>,
    /// With Chaos Mesh: by link, the first time that someone else changed or removed it.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub link_disturbances: BTreeMap<String, String>,
    /// The suite that made this run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub suite: Option<String>,
    /// What matters most of the result, in sentences. `kubectl describe` shows it first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub at_a_glance: Vec<String>,
    /// Reconciling is true until the end, and Finished from then on. Passed and Ready then hold with that verdict, and Stalled without it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(schema_with = "conditions_schema")]
    pub conditions: Vec<Condition>,
    /// Passed, Failed, or Inconclusive when a caveat could change the answer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verdict: Option<Verdict>,
    /// The run failed, and the figures here are what it had measured by then.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub partial: bool,
    /// What explains a failure, a loss or a knee, the most telling first. A healthy run has none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub causes: Vec<Cause>,
    /// With broker.watch.pods: what the kubelets have told of each pod so far.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub watched: Option<WatchedPods>,
    /// Reasons to doubt the figures.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub caveats: Vec<Caveat>,
    /// How each threshold came out.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub thresholds: Vec<ThresholdOutcome>,
    /// Rounded figures for `kubectl get`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub headline: Option<Headline>,
    /// The figures of the whole run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub summary: Option<Summary>,
    /// The figures of the first 16 groups. `fleetmark results` fetches all.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub groups: BTreeMap<String, Summary>,
    /// The 8 worst flows, by loss and then by latency. `fleetmark results` fetches all.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub flows: Vec<Flow>,
    /// The main figures of each stage.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub stages: Vec<StageStatus>,
    /// What the broker used in the measured window.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub broker: Option<BrokerStatus>,
    /// By link, its first 8 steps as they were measured. `fleetmark results` fetches all.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub links: BTreeMap<String, Vec<LinkStepStatus>>,
    #[serde(flatten)]
    pub attempts: Attempts,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct BrokerStatus {
    /// Its CPU time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cpu_seconds: Option<f64>,
    /// Its peak resident memory.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peak_memory_bytes: Option<u64>,
    /// Its traffic.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wire: Option<Wire>,
    /// What it said of itself, by name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub reported: BTreeMap<String, f64>,
    /// For each figure that is left out, why.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub absent: BTreeMap<String, String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct LinkStepStatus {
    /// When it was due, from the start of measuring. Left out for the first step.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from_seconds: Option<f64>,
    /// An outage was asked for.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub outage: bool,
    /// From the clients to the broker.
    pub uplink: DirectionStatus,
    /// From the broker to the clients.
    pub downlink: DirectionStatus,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct DirectionStatus {
    /// The median delay. Left out where no probe measured it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay_micros: Option<i64>,
    /// The share of packets that were lost, from 0 to 1. Left out where none was counted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loss: Option<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct NodeOutage {
    /// The node's name.
    pub node: String,
    /// When it was first asked in vain.
    pub since: MicroTime,
    /// When it answered again.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub until: Option<MicroTime>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct StageStatus {
    /// The stage's name.
    pub name: String,
    /// Its median and p99 latency, loss and delivered rate, each by its path in a summary.
    pub figures: BTreeMap<String, f64>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
pub enum Phase {
    #[default]
    Pending,
    Provisioning,
    Connecting,
    Running,
    Collecting,
    Succeeded,
    Failed,
}

impl Phase {
    pub fn is_final(self) -> bool {
        matches!(self, Self::Succeeded | Self::Failed)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub enum Verdict {
    Passed,
    Failed,
    Inconclusive,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum ShaperKind {
    Builtin,
    ChaosMesh,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ShaperChoice {
    /// builtin or chaosMesh.
    pub kind: ShaperKind,
    /// Why this one.
    pub reason: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct LinkChange {
    /// The link's name.
    pub link: String,
    /// The step that it changed to, counted as in the result.
    pub step: i32,
    /// When the change was seen to be finished.
    pub settled: MicroTime,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Caveat {
    /// A fixed word for the kind of doubt, such as GeneratorBehind.
    pub code: String,
    /// What was seen, with its figures.
    pub message: String,
    /// Whether the verdict rests on it; otherwise it is only noted.
    pub decisive: bool,
    /// Whom it is put down to: broker, link, clients, spec, machine, tool or unknown.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub party: Option<Party>,
    /// What it can have made worse. Left out where it moves no figure.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reach: Option<Reach>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ThresholdOutcome {
    /// The threshold as written.
    pub threshold: String,
    /// The figure, in the unit it has in the summary. Left out when there were no samples.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<f64>,
    /// Whether the run shows that the threshold is met.
    pub passed: bool,
    /// It neither passed nor failed: the run cannot decide it, or could never have failed it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub undecided: bool,
    /// In a suite: this cell can never move the figure, though another can. It was not judged.
    #[serde(default, rename = "notApplicable", skip_serializing_if = "std::ops::Not::not")]
    pub not_applicable: bool,
    /// The figure with its unit, or why there is none.
    pub message: String,
    /// Why it is undecided.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub doubt: Option<String>,
}

impl ThresholdOutcome {
    pub fn is_missed(&self) -> bool {
        !self.passed && !self.undecided && !self.not_applicable
    }

    /// In a word or two.
    pub fn standing(&self) -> &'static str {
        match self {
            Self { passed: true, .. } => "met",
            Self { undecided: true, .. } => "undecided",
            Self { not_applicable: true, .. } => "not applicable",
            _ => "missed",
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Headline {
    /// Messages sent a second.
    pub rate: String,
    /// The 99th percentile of latency.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub p99: Option<String>,
    /// The share of expected deliveries that were lost.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loss: Option<String>,
}

// Statuses, metrics and reports store these words, so they must not follow a renamed variant.
impl fmt::Display for Phase {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Pending => "Pending",
            Self::Provisioning => "Provisioning",
            Self::Connecting => "Connecting",
            Self::Running => "Running",
            Self::Collecting => "Collecting",
            Self::Succeeded => "Succeeded",
            Self::Failed => "Failed",
        })
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Passed => "Passed",
            Self::Failed => "Failed",
            Self::Inconclusive => "Inconclusive",
        })
    }
}

pub(crate) fn conditions_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
    schemars::json_schema!({
        "type": "array",
        "x-kubernetes-list-type": "map",
        "x-kubernetes-list-map-keys": ["type"],
        "items": {
            "type": "object",
            "required": ["type", "status", "reason", "message", "lastTransitionTime"],
            "properties": {
                "type": {"type": "string", "description": "Finished, Passed, Ready, Reconciling or Stalled."},
                "status": {"type": "string", "description": "True, False or Unknown."},
                "reason": {"type": "string", "description": "One word for the cause."},
                "message": {"type": "string", "description": "The cause in full."},
                "lastTransitionTime": {"type": "string", "format": "date-time", "description": "When the status last changed."},
                "observedGeneration": {"type": "integer", "format": "int64", "description": "The generation it speaks of."},
            },
        },
    })
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct WatchedPods {
    /// By the pod's name.
    pub pods: BTreeMap<String, WatchedPod>,
    /// The most memory that the pods were seen to use together.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peak_memory_bytes: Option<u64>,
    /// Why the last look failed, if it did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
}

/// The kubelet's first and last reading within the window.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct WatchedPod {
    /// When the first was taken, counted from the start of measuring.
    pub from_seconds: f64,
    /// When the last was.
    pub to_seconds: f64,
    /// The pod's CPU time at the first.
    pub from_cpu_seconds: f64,
    /// The same at the last.
    pub to_cpu_seconds: f64,
}
