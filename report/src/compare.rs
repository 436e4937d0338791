//! How each figure changed between two results, and whether that is more than noise.

use std::collections::{BTreeMap, BTreeSet};

use fleetmark_api::{
    figure::{self, Better, Figure, Measure},
    status::Verdict,
};
use fleetmark_core::{
    result::{Point, RunResult},
    statistics::{Statistic, chance_of_different_shares},
    stored::Stored,
    suite::result::SuiteResult,
};
use serde::Serialize;
use serde_json::{Value, json};

/// Many figures are tested at once, so the usual 5% would cry wolf.
const SIGNIFICANT: f64 = 0.01;

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Comparison {
    /// By path: the value before and after. Null where there is none.
    pub spec_changes: BTreeMap<String, [Value; 2]>,
    pub verdicts: [Verdict; 2],
    /// One without a name for two runs, or one for each cell that both suites have.
    pub cells: Vec<CellChanges>,
    pub unmatched_cells: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct CellChanges {
    pub name: String,
    pub changes: Vec<Change>,
}

#[derive(Debug, Serialize)]
pub struct Change {
    pub figure: String,
    #[serde(skip)]
    pub measure: Measure,
    pub before: Option<f64>,
    pub after: Option<f64>,
    pub judgement: Judgement,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Judgement {
    Same,
    WithinNoise,
    /// Nothing says how much it varies by itself.
    NoiseUnknown,
    /// Beyond noise, in a figure that only describes the run.
    Different,
    Better,
    Worse,
}

#[derive(Debug, thiserror::Error)]
pub enum Incomparable {
    #[error("one is a run and the other a suite; give two of a kind, such as a run from the suite's runs folder")]
    Kinds,
    #[error("the two suites have no measured cell of the same name; give their axes the same names and labels")]
    NoCommonCell,
    #[error("one is partial, and its figures would mislead; run it again to the end")]
    Partial,
}

impl Comparison {
    pub fn has_regression(&self) -> bool {
        let is_worse = |change: &Change| change.judgement == Judgement::Worse;
        self.verdicts == [Verdict::Passed, Verdict::Failed]
            || self.cells.iter().flat_map(|cell| &cell.changes).any(is_worse)
    }
}

/// A change of less than `tolerance`, as a share of the first value, is taken for noise.
pub fn compare(before: &Stored, after: &Stored, tolerance: f64) -> Result<Comparison, Incomparable> {
    let (specs, (cells, unmatched_cells)) = match (before, after) {
        (Stored::Run(before), Stored::Run(after)) if before.partial || after.partial => {
            return Err(Incomparable::Partial);
        }
        (Stored::Run(before), Stored::Run(after)) => {
            let (earlier, later) = (before.figures(), after.figures());
            let changes = changes(
                |key| [earlier.get(key).copied(), later.get(key).copied()],
                |key| chance_between_runs(key, before, after),
                tolerance,
            );
            ([json!(before.spec), json!(after.spec)], (vec![CellChanges { name: String::new(), changes }], Vec::new()))
        }
        (Stored::Suite(before), Stored::Suite(after)) => {
            ([json!(before.spec), json!(after.spec)], of_suites(before, after, tolerance))
        }
        _ => return Err(Incomparable::Kinds),
    };
    let mut spec_changes = BTreeMap::new();
    differences("", &specs[0], &specs[1], &mut spec_changes);
    let comparison = Comparison { spec_changes, verdicts: [before.verdict(), after.verdict()], cells, unmatched_cells };
    if comparison.cells.is_empty() { Err(Incomparable::NoCommonCell) } else { Ok(comparison) }
}

fn of_suites(before: &SuiteResult, after: &SuiteResult, tolerance: f64) -> (Vec<CellChanges>, Vec<String>) {
    let [earlier, later] = [before, after].map(|suite| {
        suite
            .cells
            .iter()
            .filter(|cell| !cell.counted.is_empty())
            .map(|cell| (&cell.name, &cell.statistics))
            .collect::<BTreeMap<_, _>>()
    });
    let cells = before.cells.iter().filter_map(|cell| {
        let pair = [earlier.get(&cell.name)?, later.get(&cell.name)?];
        let chance = |key: &str| pair[0].get(key)?.chance_of_difference(pair[1].get(key)?);
        Some(CellChanges {
            name: cell.name.clone(),
            changes: changes(|key| pair.map(|side| Some(side.get(key)?.mean)), chance, tolerance),
        })
    });
    let unmatched =
        earlier.keys().chain(later.keys()).filter(|name| !earlier.contains_key(*name) || !later.contains_key(*name));
    (cells.collect(), unmatched.map(|name| (*name).clone()).collect())
}

fn changes(
    values: impl Fn(&str) -> [Option<f64>; 2],
    chance: impl Fn(&str) -> Option<f64>,
    tolerance: f64,
) -> Vec<Change> {
    let change = |(path, measure): (String, Measure)| {
        let ([before, after], figure) = (values(&path), Figure { group: None, path, measure });
        before.or(after)?;
        let judgement = match (before.zip(after), chance(&figure.path), figure.better()) {
            (Some((before, after)), ..) if before == after => Judgement::Same,
            (Some((before, after)), ..) if (after - before).abs() < tolerance * before.abs() => Judgement::WithinNoise,
            (None, ..) | (_, None, _) => Judgement::NoiseUnknown,
            (_, Some(chance), _) if chance >= SIGNIFICANT => Judgement::WithinNoise,
            (_, _, None) => Judgement::Different,
            (Some((before, after)), _, Some(better)) if (after > before) == (better == Better::Higher) => {
                Judgement::Better
            }
            _ => Judgement::Worse,
        };
        Some(Change { figure: figure.path, measure, before, after, judgement })
    };
    figure::of_suite().into_iter().filter_map(change).collect()
}

/// With one run a side, counts are taken as shares, and other figures by how they varied from second to second.
fn chance_between_runs(key: &str, before: &RunResult, after: &RunResult) -> Option<f64> {
    if let Some(count) = key.strip_prefix("messages.").or((key == "loss").then_some("lost")) {
        let share = |run: &RunResult| {
            let messages = run.summary.messages;
            let whole = if count == "unsent" { messages.planned } else { messages.expected };
            Some((json!(messages)[count].as_u64()?, whole))
                .filter(|_| count.starts_with("lost") || ["unsent", "duplicated", "reordered"].contains(&count))
        };
        return chance_of_different_shares(share(before)?, share(after)?);
    }
    by_second(key, before)?.chance_of_difference(&by_second(key, after)?)
}

fn by_second(key: &str, run: &RunResult) -> Option<Statistic> {
    let value = |point: &Point| match key.split_once('.') {
        Some(("latencyMicros", statistic @ ("mean" | "p50" | "p90" | "p99"))) => {
            json!(point.latency_micros)[statistic].as_f64()
        }
        Some(("wire", count)) => json!(point.wire)[count].as_f64(),
        Some(("throughput", "sentPerSecond")) => Some(point.messages?.sent as f64),
        Some(("throughput", "deliveredPerSecond")) => Some(point.messages?.delivered as f64),
        _ if key.ends_with("cpuSeconds") => point.cpu_seconds,
        _ => None,
    };
    let parts: Vec<&Vec<Point>> =
        if key.starts_with("broker.") { vec![&run.series.broker] } else { run.series.groups.values().collect() };
    let at = |step: usize| {
        let points = || parts.iter().filter_map(|points| points.get(step));
        if !key.starts_with("latencyMicros.") {
            return points().filter_map(value).reduce(|sum, each| sum + each);
        }
        let weighted = points().filter_map(|point| Some((value(point)?, point.latency_micros?.samples as f64)));
        let (sum, weight) =
            weighted.fold((0.0, 0.0), |(sum, weight), (value, samples)| (sum + value * samples, weight + samples));
        (weight > 0.0).then(|| sum / weight)
    };
    let whole_steps = (run.duration().as_secs() / run.series.step_seconds.max(1)) as usize;
    Statistic::of(&(0..whole_steps.min(run.series.fates.len())).filter_map(at).collect::<Vec<_>>())
}

fn differences(path: &str, before: &Value, after: &Value, found: &mut BTreeMap<String, [Value; 2]>) {
    let mut within =
        |step: &str, before, after| differences(format!("{path}.{step}").trim_start_matches('.'), before, after, found);
    match (before, after) {
        _ if before == after => {}
        (Value::Object(one), Value::Object(other)) => one
            .keys()
            .chain(other.keys())
            .collect::<BTreeSet<_>>()
            .into_iter()
            .for_each(|key| within(key, &before[key], &after[key])),
        (Value::Array(one), Value::Array(other)) if one.len() == other.len() => {
            for (index, (before, after)) in one.iter().zip(other).enumerate() {
                within(&before["name"].as_str().map_or(index.to_string(), str::to_owned), before, after);
            }
        }
        _ => drop(found.insert(path.to_owned(), [before.clone(), after.clone()])),
    }
}
