//! A `BenchmarkSuite` as users write it, and its status.

use std::collections::BTreeMap;

use k8s_openapi::apimachinery::pkg::apis::meta::v1::{Condition, MicroTime};
use kube::CustomResource;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{
    attempt::Attempts,
    enums::Load,
    limits,
    raw::Raw,
    spec::free_object,
    status::{Headline, Phase, Verdict, conditions_schema},
    units::Share,
};

/// Runs over a matrix of parameters, one at a time. A change starts a new attempt.
#[derive(CustomResource, Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[kube(
    group = "fleetmark.io",
    version = "v1alpha1",
    kind = "BenchmarkSuite",
    doc = "Repeated runs over a matrix of parameters, with statistics and a recommendation.",
    namespaced,
    shortname = "bsuite",
    category = "fleetmark",
    status = "SuiteStatus",
    printcolumn = r#"{"name": "Phase", "type": "string", "jsonPath": ".status.phase"}"#,
    printcolumn = r#"{"name": "Verdict", "type": "string", "jsonPath": ".status.verdict"}"#,
    printcolumn = r#"{"name": "Runs", "type": "string", "jsonPath": ".status.progress"}"#,
    printcolumn = r#"{"name": "Left", "type": "string", "jsonPath": ".status.timeLeft"}"#,
    printcolumn = r#"{"name": "Age", "type": "date", "jsonPath": ".metadata.creationTimestamp"}"#,
    printcolumn = r#"{"name": "Attempt", "type": "integer", "jsonPath": ".status.attempt", "priority": 1}"#,
    printcolumn = r#"{"name": "Message", "type": "string", "jsonPath": ".status.message", "priority": 1}"#
)]
#[serde(rename_all = "camelCase", remote = "Self")]
#[schemars(!remote)]
pub struct SuiteSpec {
    /// A run's spec, which each cell of the matrix changes. It is checked cell by cell.
    #[schemars(schema_with = "free_object")]
    pub template: Value,
    /// How often each cell is run. It takes two for a confidence interval.
    #[serde(default = "once")]
    #[schemars(range(min = 1, max = limits::REPETITIONS))]
    pub repetitions: i64,
    /// Every combination of the axes' values is a cell. Later axes are applied after earlier ones.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = limits::AXES))]
    pub matrix: Vec<AxisSpec>,
    /// Searches each cell for the largest load that passes the template's thresholds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub find_max: Option<FindMaxSpec>,
    /// Runs smaller copies of the template in each cell, and predicts the broker's cores and memory for all of it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sizing: Option<SizingSpec>,
    /// Needs, for each of which the cells are ranked.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = limits::SCENARIOS))]
    pub scenarios: Vec<ScenarioSpec>,
    /// Fixes the order of the runs and each repetition's seed. Left out, the template's, or one is drawn.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0, max = limits::SEED))]
    pub seed: Option<i64>,
    /// In a cluster: the suite, its runs and their results are deleted this many seconds after it has finished.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0, max = i32::MAX))]
    pub ttl_seconds_after_finished: Option<i64>,
    /// In a cluster: how many earlier attempts keep their results. Left out, it is 10.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0, max = limits::HISTORY))]
    pub history_limit: Option<i64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct AxisSpec {
    /// A field of the spec, such as network.links.wireless.loss. A list's item goes by its name, its index or *. Left out, each value is a merge patch.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = 256))]
    pub path: Option<String>,
    /// What the field takes in turn, or the patches.
    #[schemars(schema_with = "free_values")]
    pub values: Vec<Value>,
    /// The axis's name in reports and scenarios. Left out, the end of its path.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = limits::NAME_CHARS))]
    pub name: Option<String>,
    /// A name for each value. Left out, the values speak for themselves.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = limits::CELLS), inner(length(min = 1, max = limits::NAME_CHARS)))]
    pub labels: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct FindMaxSpec {
    /// rate or clients. The search starts from the template's, and scales all in proportion.
    pub vary: Raw<Load>,
    /// The search ends when a load that passes and one that fails are this close.
    pub precision: Raw<Share>,
    /// The groups to scale. Left out, all but those that only listen to what others have in common.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = limits::GROUPS), inner(length(max = limits::NAME_CHARS)))]
    pub groups: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct SizingSpec {
    /// The most clients that a copy may have. The whole fleet may be up to 20 times as large.
    #[schemars(range(min = 100, max = limits::CLIENTS_PER_GROUP))]
    pub up_to_clients: i64,
}

impl Default for FindMaxSpec {
    fn default() -> Self {
        Self { vary: Load::Rate.as_str().into(), precision: "5%".into(), groups: Vec::new() }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ScenarioSpec {
    /// Its name in the result.
    #[schemars(length(min = 1, max = limits::NAME_CHARS))]
    pub name: String,
    /// By axis, the label that a cell must have to be considered, such as loss: 10%. Left out, all are.
    #[serde(rename = "where", default, skip_serializing_if = "BTreeMap::is_empty")]
    #[schemars(extend("maxProperties" = limits::AXES))]
    pub only: BTreeMap<String, Raw<String>>,
    /// Thresholds that every run of a cell must meet, or the cell is ruled out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = limits::THRESHOLDS), inner(length(max = 200)))]
    pub require: Vec<String>,
    /// By figure, how much it matters, such as latency.p99: 3.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    #[schemars(extend("maxProperties" = limits::THRESHOLDS))]
    pub weights: BTreeMap<String, f64>,
}

/// Where the suite stands. Its runs are all that the operator remembers of it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct SuiteStatus {
    /// Pending, Running, then Succeeded (all runs have ended, and the result is stored) or Failed (the spec is at fault).
    pub phase: Phase,
    /// When the phase began.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phase_since: Option<MicroTime>,
    /// Which run is under way, or how the suite came out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    /// Repetitions finished, of all cells, such as 7/18. With findMax, each is a search.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub progress: Option<String>,
    /// An estimate, from the runs so far.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_left: Option<String>,
    /// Passed, Failed or Inconclusive.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verdict: Option<Verdict>,
    /// Reconciling is true until the end, and Finished from then on. Passed and Ready then hold with that verdict, and Stalled without it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(schema_with = "conditions_schema")]
    pub conditions: Vec<Condition>,
    /// By scenario, which cell suits it: the first 64. One that spans link conditions has an entry for each.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub recommendations: BTreeMap<String, String>,
    /// The main figures of the first 64 cells. `fleetmark results` fetches all, with their confidence intervals.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cells: Vec<CellStatus>,
    #[serde(flatten)]
    pub attempts: Attempts,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct CellStatus {
    /// The cell's name.
    pub name: String,
    /// How many conclusive runs its figures rest on.
    pub runs: i32,
    /// The rounded means of those runs' figures.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub headline: Option<Headline>,
    /// Why it has no figures, or why they would mislead by themselves.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    /// With sizing: what its broker needs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub size: Option<Size>,
}

/// What a broker is predicted to use for a whole fleet.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Size {
    /// Those of the whole fleet.
    pub clients: u64,
    /// Those of the largest copy that was run.
    pub measured_up_to_clients: u64,
    /// The mean number of cores, of the kind that it was measured on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cores: Option<Range>,
    /// Its peak memory.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub memory_bytes: Option<Range>,
    /// The cores that one more connection costs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cores_per_client: Option<f64>,
    /// The CPU time that one more message costs, each time that it is sent or delivered.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cpu_micros_per_message: Option<f64>,
    /// The memory that one more connection costs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub memory_bytes_per_client: Option<f64>,
    /// Why cores or memoryBytes is left out.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub absent: BTreeMap<String, String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Range {
    /// The least that is expected.
    pub low: f64,
    /// What the model gives.
    pub estimate: f64,
    /// The most that is expected.
    pub high: f64,
}

fn once() -> i64 {
    1
}

fn free_values(_: &mut SchemaGenerator) -> Schema {
    json_schema!({"type": "array", "minItems": 1, "maxItems": limits::CELLS, "items": {"x-kubernetes-preserve-unknown-fields": true}})
}
