//! A suite after validation: its cells, each with a spec that is valid or with the reason that it cannot run.

mod cells;
pub mod edit;
mod scenarios;
mod spec;

use std::collections::BTreeMap;

pub use scenarios::Scenario;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;
pub use spec::{
    AxisSpec, BenchmarkSuite, CellStatus, FindMaxSpec, Range, ScenarioSpec, Size, SizingSpec, SuiteSpec, SuiteStatus,
};

use crate::{
    RunSpec,
    enums::Load,
    limits,
    problem::{Problems, suggest},
    units::Share,
};

#[derive(Debug, Clone, PartialEq)]
pub struct Suite {
    pub axes: Vec<Axis>,
    /// The last axis changes fastest.
    pub cells: Vec<Cell>,
    pub repetitions: u32,
    pub search: Option<Search>,
    /// With sizing: the most clients of a copy.
    pub sizing: Option<u32>,
    pub scenarios: Vec<Scenario>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Axis {
    pub name: String,
    pub labels: Vec<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Cell {
    pub name: String,
    /// One for each axis.
    pub labels: Vec<String>,
    pub parameters: BTreeMap<String, Value>,
    /// Or what its protocol cannot do.
    pub spec: Result<RunSpec, String>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Search {
    pub vary: Load,
    pub precision: f64,
    /// Empty for the usual choice.
    pub groups: Vec<String>,
}

impl SuiteSpec {
    /// With the seed that repeats it.
    pub fn filled_in(&self, fallback_seed: u64) -> Self {
        let seed = self.seed.or(self.template["seed"].as_i64()).unwrap_or((fallback_seed & limits::SEED as u64) as i64);
        Self { seed: Some(seed), ..self.clone() }
    }
}

impl Suite {
    /// Reports every mistake that it finds, each once.
    pub fn of(spec: &SuiteSpec) -> Result<Self, Problems> {
        let mut problems = Problems::default();
        let axes = cells::axes(&spec.matrix, &mut problems);
        let count = spec.matrix.iter().fold(1usize, |count, axis| count.saturating_mul(axis.values.len()));
        let runs = count.saturating_mul(spec.repetitions.max(1) as usize);
        if count > limits::CELLS || runs > limits::RUNS_IN_A_SUITE {
            problems.add(
                "spec.matrix",
                format!(
                    "makes {count} cells and {runs} runs; the limits are {} and {}, so split the suite",
                    limits::CELLS,
                    limits::RUNS_IN_A_SUITE
                ),
            );
        }
        if !problems.is_empty() {
            return Err(problems);
        }
        let cells = cells::all(spec, &axes, &mut problems);
        let search = spec.find_max.as_ref().and_then(|find_max| search(find_max, &cells, &mut problems));
        let sizing = spec.sizing.as_ref().map(|wish| sizing(spec, wish, &cells, &mut problems));
        let scenarios = scenarios::all(spec, &axes, &cells, &mut problems);
        let suite = Self { axes, cells, repetitions: spec.repetitions.max(1) as u32, search, sizing, scenarios };
        if problems.is_empty() { Ok(suite) } else { Err(problems) }
    }
}

fn is_shaped(spec: &RunSpec) -> bool {
    !spec.stages.is_empty() || spec.groups.iter().flat_map(|group| &group.publish).any(|each| each.count.is_some())
}

fn sizing(suite: &SuiteSpec, spec: &SizingSpec, cells: &[Cell], problems: &mut Problems) -> u32 {
    if !(100..=limits::CLIENTS_PER_GROUP).contains(&spec.up_to_clients) {
        problems.add(
            "spec.sizing.upToClients",
            format!("is out of range; write from 100 to {}", limits::CLIENTS_PER_GROUP),
        );
    }
    if suite.find_max.is_some() || !suite.scenarios.is_empty() || suite.repetitions > 1 {
        problems.add("spec.sizing", "runs and checks its own copies; remove findMax, scenarios and repetitions");
    }
    let specs = || cells.iter().flat_map(|cell| &cell.spec);
    if specs().any(is_shaped) {
        problems.add("spec.sizing", "needs a load that holds for the whole window; remove stages and count");
    }
    let growth = Search { vary: Load::Clients, precision: 0.0, groups: Vec::new() };
    let fixed = |whole: &RunSpec| growth.scaled(whole, 0.0).groups.iter().map(|group| group.clients).sum::<i64>();
    if let Some(count) = specs().map(fixed).find(|count| 2 * count > spec.up_to_clients && spec.up_to_clients >= 100) {
        let why = format!(
            "groups that listen to everyone keep their size, so every copy has {count} clients; write at least {}",
            2 * count
        );
        problems.add("spec.sizing.upToClients", why);
    }
    spec.up_to_clients as u32
}

fn search(spec: &FindMaxSpec, cells: &[Cell], problems: &mut Problems) -> Option<Search> {
    let vary = spec.vary.read().map_err(|why| problems.add("spec.findMax.vary", why)).ok();
    let precision = spec.precision.read().map_err(|why| problems.add("spec.findMax.precision", why)).ok();
    if precision.is_some_and(|Share(share)| share < 0.005) {
        problems.add("spec.findMax.precision", "is finer than runs repeat; write at least 0.5%");
    }
    let specs = || cells.iter().flat_map(|cell| &cell.spec);
    if specs().any(|spec| spec.thresholds.is_empty()) {
        problems
            .add("spec.template.thresholds", "findMax needs to know what passing means; add one, such as loss <= 0.1%");
    }
    if specs().any(is_shaped) {
        problems.add("spec.findMax", "a search needs a load that holds for the whole window; remove stages and count");
    }
    let names = || specs().flat_map(|spec| &spec.groups).map(|group| group.name.as_str());
    for name in spec.groups.iter().filter(|name| !names().any(|known| known == *name)) {
        problems.add("spec.findMax.groups", format!("there is no group {name:?}; {}", suggest(name, names())));
    }
    let search = Search { vary: vary?, precision: precision?.0, groups: spec.groups.clone() };
    if specs().any(|spec| search.scaled(spec, 2.0) == *spec) {
        problems.add(
            "spec.findMax",
            format!("no group has a {} to scale; name one in groups that publishes by a timetable", search.vary),
        );
    }
    Some(search)
}

impl Search {
    /// `spec` with its load times `factor`.
    pub fn scaled(&self, spec: &RunSpec, factor: f64) -> RunSpec {
        let mut spec = spec.clone();
        for group in &mut spec.groups {
            let has_timetable = group.publish.iter().any(|each| each.react_to.is_none() && !each.on_connect);
            let is_usual = has_timetable
                || group.subscribe.is_empty()
                || group
                    .subscribe
                    .iter()
                    .any(|each| each.topic.replace("{n}", "").contains('{') || each.scope.is_some());
            match self.vary {
                _ if group.read_from.is_some() => {}
                _ if !(self.groups.contains(&group.name) || self.groups.is_empty() && is_usual) => {}
                Load::Clients => {
                    group.clients = ((group.clients as f64 * factor).round() as i64).max(1);
                    group.pods = group.pods.map(|pods| pods.min(group.clients));
                }
                Load::Rate => {
                    for publishing in &mut group.publish {
                        let by_interval = publishing
                            .interval
                            .take()
                            .and_then(|interval| Some(1.0 / interval.read().ok()?.as_secs_f64()));
                        let rate = by_interval.or_else(|| Some(publishing.rate_per_client.as_ref()?.read().ok()?.0));
                        publishing.rate_per_client =
                            rate.map(|rate| format!("{}/s", crate::units::trimmed(rate * factor, 9)).as_str().into());
                    }
                }
            }
        }
        spec
    }
}
