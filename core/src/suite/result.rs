//! A suite's `result.json`.

use std::collections::BTreeMap;

use fleetmark_api::{
    enums::Load,
    figure::{Aggregate, Figure, Quantity, Timing},
    finding::{Cause, Party},
    flow::{self, Flow},
    status::Verdict,
    suite::{Axis, Size, SuiteSpec},
    units::{show_count, show_rate},
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Finding;
use crate::{findings, result::RunResult, statistics::Statistic, verdict};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct SuiteResult {
    pub format_version: u32,
    pub name: String,
    /// In a cluster, where the name was generated: what it was generated from. A history goes by this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub generate_name: Option<String>,
    /// The manifest's `metadata.labels`, with those of `--label`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub labels: BTreeMap<String, String>,
    #[schemars(with = "serde_json::Map<String, Value>")]
    pub spec: SuiteSpec,
    pub verdict: Verdict,
    pub verdict_reason: String,
    /// For an inconclusive suite: whom that is put down to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub party: Option<Party>,
    /// The suite was cut short, so it has only the runs that had ended, and recommends nothing.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub partial: bool,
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
    /// What its protocol or its broker cannot do. It then has no runs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub skipped: Option<String>,
    /// By threshold of the template, why this cell can never move it, though another can. It is not judged here.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub not_applicable: BTreeMap<String, String>,
    /// The indices of the runs that the statistics rest on.
    pub counted: Vec<usize>,
    /// How many runs were inconclusive, and so left out.
    pub inconclusive: usize,
    /// For each run that has no result, why.
    pub not_measured: Vec<String>,
    /// By a figure's path in a summary, with `groups.NAME.`, `from.GROUP[.PUBLISHING.to.GROUP].`, `broker.` or `max.` before it where it is theirs.
    pub statistics: BTreeMap<String, Statistic>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max: Option<Max>,
    /// With sizing: what its broker needs for the whole fleet.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub size: Option<Size>,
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
    /// The largest load with no failed trial at or below it, in messages sent a second. Left out where there is none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub never_failed_per_second: Option<f64>,
    /// Trials that failed, although their load was no larger than the answer.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub failed_trials: Vec<FailedTrial>,
    /// What ended the search: the causes of its lightest load that was too much.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub causes: Vec<Cause>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct FailedTrial {
    /// Its index in the cell's runs.
    pub run: usize,
    /// Messages that were due, a second.
    pub offered_per_second: f64,
    pub lost: u64,
}

impl Max {
    /// Internal: a clause on the trials that failed, if any did.
    #[doc(hidden)]
    pub fn disclosure(&self) -> Option<String> {
        let describe = |trial: &FailedTrial| match trial.lost {
            0 => show_rate(trial.offered_per_second),
            lost => format!("{} with {} lost", show_rate(trial.offered_per_second), show_count(lost)),
        };
        let trials = self.failed_trials.iter().map(describe).reduce(|all, next| format!("{all}, {next}"))?;
        let safe = self.never_failed_per_second.map_or("no lighter load was tried".to_owned(), |rate| {
            format!("the largest load that never failed is {}", show_rate(rate))
        });
        Some(format!("trials at or below its answer failed, at {trials}, and {safe}"))
    }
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
    /// Those of `ruledOut` that were not shown to be unfit, but could not be judged. One of them might be the best.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unjudged: Vec<String>,
    /// Whom it is put down to that those could not be judged.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unjudged_party: Option<Party>,
    /// For a tie: how many repetitions would probably settle it. Left out where a suite cannot have that many.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub repetitions_to_settle: Option<u32>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Ranked {
    pub cell: String,
    /// From 1. Cells that tie share one.
    pub rank: usize,
    /// Higher is better. The first cell has 1, and one whose figures are twice as bad has 0.5.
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
            let load =
                [Quantity::MaxRate, Quantity::MaxClients].map(Figure::of).into_iter().filter(|_| self.max.is_some());
            figures.extend(load.filter_map(|figure| Some((figure.key(), run.value(&figure)?))));
            figures
        };
        self.counted_runs().map(with_max).collect()
    }

    /// Where it has several flows: each one's label, with its loss, median and 99th percentile. The worst comes first.
    pub fn flows(&self) -> Vec<(String, [Figure; 3])> {
        let Some(run) = self.counted_runs().next().filter(|run| run.flows.len() > 1) else { return Vec::new() };
        let [median, tail] =
            [Aggregate::P50, Aggregate::P99].map(|aggregate| Quantity::Time(Timing::Latency, aggregate));
        let describe = |flow: &Flow| {
            let figures = [Quantity::Loss, median, tail]
                .map(|quantity| Figure { flows: Some(flow.selector()), ..Figure::of(quantity) });
            (flow.label(&run.flows), figures)
        };
        flow::worst_first(&run.flows).into_iter().map(describe).collect()
    }

    /// Internal: what ended its search, or else what went wrong in the first of its runs that has a cause.
    #[doc(hidden)]
    pub fn first_cause(&self) -> Option<&Cause> {
        match &self.max {
            Some(max) => max.causes.first(),
            None => self.runs.iter().find_map(|run| run.causes.first()),
        }
    }

    /// An inconclusive run that may not be left out, since neither the machine nor Fleetmark is why.
    pub(super) fn unexcused(&self) -> Option<&RunResult> {
        let is_unexcused = |run: &&RunResult| {
            run.verdict == Verdict::Inconclusive
                && verdict::to_blame(&run.caveats).is_some_and(|caveat| !findings::party(caveat).is_ours())
        };
        self.runs.iter().find(is_unexcused)
    }

    /// The runs that went wrong are often the worst, so the others speak for a cell only as a majority.
    pub fn is_measured_enough(&self, repetitions: usize) -> bool {
        2 * self.counted.len() > repetitions
    }
}

impl SuiteResult {
    /// Internal: for one that was assembled before its last run.
    #[doc(hidden)]
    pub fn cut_short(self, verdict_reason: String) -> Self {
        let (verdict, party) = (Verdict::Inconclusive, Some(Party::Spec));
        Self { partial: true, verdict, party, verdict_reason, scenarios: Vec::new(), ..self }
    }

    /// Internal: for a search in which nothing could be measured, why.
    #[doc(hidden)]
    pub fn why_not_measured(&self) -> Option<&String> {
        let is_empty = self.spec.find_max.is_some() && self.cells.iter().all(|cell| cell.runs.is_empty());
        self.cells.iter().flat_map(|cell| &cell.not_measured).find(|_| is_empty)
    }

    /// What a search varied.
    pub fn searched(&self) -> Option<Load> {
        self.spec.find_max.as_ref()?.vary.read().ok()
    }
}
