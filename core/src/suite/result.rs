//! A suite's `result.json`.

use std::collections::BTreeMap;

use fleetmark_api::{
    status::Verdict,
    suite::{Axis, SuiteSpec},
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Finding;
use crate::{result::RunResult, statistics::Statistic};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct SuiteResult {
    pub format_version: u32,
    pub name: String,
    #[schemars(with = "serde_json::Map<String, Value>")]
    pub spec: SuiteSpec,
    pub verdict: Verdict,
    pub verdict_reason: String,
    pub scenarios: Vec<ScenarioResult>,
    pub axes: Vec<Axis>,
    pub cells: Vec<CellResult>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct CellResult {
    pub name: String,
    /// One for each axis.
    pub labels: Vec<String>,
    pub parameters: BTreeMap<String, Value>,
    /// What its protocol cannot do. It then has no runs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub skipped: Option<String>,
    /// The indices of the runs that the statistics rest on.
    pub counted: Vec<usize>,
    /// How many runs were inconclusive, and so left out.
    pub inconclusive: usize,
    /// For each run that has no result, why.
    pub not_measured: Vec<String>,
    /// By a figure's path in a summary, with `groups.NAME.`, `broker.` or `max.` before it where it is theirs.
    pub statistics: BTreeMap<String, Statistic>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max: Option<Max>,
    /// In the order in which they ran.
    pub runs: Vec<RunResult>,
}

/// What findMax found, as the mean over the repetitions that confirmed a load.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Max {
    /// As measured in the confirming runs.
    pub sent_per_second: f64,
    pub clients: f64,
    /// `generator` if any search ended at Fleetmark's own limit. The broker's is then higher.
    pub limited_by: Finding,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct ScenarioResult {
    pub name: String,
    /// Left out for a tie, and where every cell was ruled out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub winner: Option<String>,
    pub recommendation: String,
    /// The best first.
    pub ranking: Vec<Ranked>,
    /// By cell, why.
    pub ruled_out: BTreeMap<String, String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Ranked {
    pub cell: String,
    /// From 1. Cells that tie share one.
    pub rank: usize,
    /// Higher is better.
    pub score: Statistic,
}

impl CellResult {
    pub fn counted_runs(&self) -> impl Iterator<Item = &RunResult> {
        self.counted.iter().filter_map(|index| self.runs.get(*index))
    }

    /// Each counted run's figures.
    pub fn samples(&self) -> Vec<BTreeMap<String, f64>> {
        let with_max = |run: &RunResult| {
            let mut figures = run.figures();
            let load = [
                ("max.sentPerSecond", run.summary.throughput.sent_per_second),
                ("max.clients", run.clients_in_all() as f64),
            ];
            figures
                .extend(load.into_iter().filter(|_| self.max.is_some()).map(|(name, value)| (name.to_owned(), value)));
            figures
        };
        self.counted_runs().map(with_max).collect()
    }
}
