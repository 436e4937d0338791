//! How each figure changed between two results, and whether that is more than noise.

mod evidence;
mod markdown;
mod series;
pub(crate) mod summary;

use std::collections::{BTreeMap, BTreeSet};

use evidence::Side;
use fleetmark_api::{
    figure::{Aggregate, Better, Figure, Measure, Quantity, Scope, Timing, definitions},
    finding::Party,
    flow::FlowSelector,
    status::Verdict,
};
use fleetmark_core::{
    caveats::Code,
    stored::Stored,
    suite::result::{CellResult, SuiteResult},
    verdict::{self, Standing},
};
use serde::Serialize;
use serde_json::{Value, json};

use crate::{ReportError, html};

/// The chance of any false alarm among the main figures, and among the rest. Each figure gets an equal part.
const FALSE_ALARMS: [f64; 2] = [0.02, 0.01];

/// The few that say whether things got worse. Each flow's count too, where there are several.
const MAIN: [Quantity; 7] = [
    Quantity::Loss,
    Quantity::Time(Timing::Latency, Aggregate::P50),
    Quantity::Time(Timing::Latency, Aggregate::P99),
    Quantity::Time(Timing::AckLatency, Aggregate::P99),
    Quantity::DeliveredPerSecond,
    Quantity::BytesPerMessage,
    Quantity::MaxRate,
];

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Comparison {
    /// By path: the value before and after. Null where there is none.
    pub spec_changes: BTreeMap<String, [Value; 2]>,
    pub verdicts: [Verdict; 2],
    /// The second result is inconclusive through a fault of the machine or of Fleetmark.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_disturbed: bool,
    /// One without a name for two runs, or one for each cell that both suites have.
    pub cells: Vec<CellChanges>,
    pub unmatched_cells: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct CellChanges {
    pub name: String,
    pub changes: Vec<Change>,
    /// Internal: each stage's main figures. They are shown and never tested, so they cannot fail a gate.
    #[doc(hidden)]
    #[serde(skip)]
    pub stages: Vec<Change>,
}

#[derive(Debug, Serialize)]
pub struct Change {
    pub figure: String,
    #[serde(skip)]
    pub measure: Measure,
    pub before: Option<f64>,
    pub after: Option<f64>,
    pub judgement: Judgement,
    /// It is one of the few that the terminal leads with.
    pub main: bool,
    /// It is a main figure that moved the better way, and no cut-off drain or loss explains that.
    /// It may still be noise.
    #[serde(skip)]
    pub looks_better: bool,
    /// Internal: the figure itself.
    #[doc(hidden)]
    #[serde(skip)]
    pub subject: Figure,
    /// Internal: for [`Judgement::CannotTell`], why.
    #[doc(hidden)]
    #[serde(skip)]
    pub doubt: Option<Doubt>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Judgement {
    Same,
    /// The change is smaller than the tolerance.
    WithinNoise,
    /// Nothing says how much it varies by itself.
    NoiseUnknown,
    /// Beyond noise, in a figure that only describes the run.
    Different,
    Better,
    Worse,
    /// The change is larger than the tolerance, and could be noise or could be real.
    CannotTell,
}

/// Internal: what keeps a change from being called worse or better.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Doubt {
    Chance,
    Drain,
    OurFault,
    Flattered,
}

#[derive(Debug, thiserror::Error)]
pub enum Incomparable {
    #[error("one is a run and the other a suite; give two of a kind, such as a run from the suite's runs folder")]
    Kinds,
    #[error("the two suites have no measured cell of the same name; give their axes the same names and labels")]
    NoCommonCell,
    #[error("one is partial, and its figures would mislead; run it again to the end")]
    Partial,
    #[error("it was aborted, so its figures cover only a part of its load; run it again to the end")]
    Aborted,
}

impl Comparison {
    pub fn has_stopped_passing(&self) -> bool {
        self.verdicts[0] == Verdict::Passed && self.verdicts[1] != Verdict::Passed && !self.is_disturbed
    }

    pub fn has_regression(&self) -> bool {
        let is_worse = |change: &Change| change.judgement == Judgement::Worse;
        self.has_stopped_passing() || self.cells.iter().flat_map(|cell| &cell.changes).any(is_worse)
    }
}

/// A change of less than `tolerance`, as a share of the first value, is not tested.
pub fn compare(before: &Stored, after: &Stored, tolerance: f64) -> Result<Comparison, Incomparable> {
    let (specs, (pairs, unmatched_cells)) = match (before, after) {
        (Stored::Run(before), Stored::Run(after)) if before.partial || after.partial => {
            return Err(Incomparable::Partial);
        }
        (Stored::Run(before), Stored::Run(after)) if before.aborted.is_some() || after.aborted.is_some() => {
            if before.verdict != Verdict::Passed {
                return Err(Incomparable::Aborted);
            }
            ([json!(before.spec), json!(after.spec)], Default::default())
        }
        (Stored::Run(before), Stored::Run(after)) => {
            let pair = [before, after].map(|run| Side::new(vec![run], None));
            ([json!(before.spec), json!(after.spec)], (vec![(String::new(), pair)], Vec::new()))
        }
        (Stored::Suite(before), Stored::Suite(after)) => {
            ([json!(before.spec), json!(after.spec)], match_cells(before, after))
        }
        _ => return Err(Incomparable::Kinds),
    };
    let mut spec_changes = BTreeMap::new();
    differences("", &specs[0], &specs[1], &mut spec_changes);
    let cells = judge_all(&pairs, tolerance);
    let is_disturbed = match after {
        Stored::Run(run) => Standing::of(run.verdict, &run.caveats).is_our_fault(),
        Stored::Suite(suite) => suite.party.is_some_and(Party::is_ours),
    };
    let verdicts = [before.verdict(), after.verdict()];
    let comparison = Comparison { spec_changes, verdicts, is_disturbed, cells, unmatched_cells };
    // A suite that no longer measures any of its cells has regressed, and is no mistake of the user's.
    if comparison.cells.is_empty() && !comparison.has_stopped_passing() && !is_disturbed {
        Err(Incomparable::NoCommonCell)
    } else {
        Ok(comparison)
    }
}

/// The page and the Markdown summary of what [`compare`] made of these results: each file's name and its content.
pub fn files(
    comparison: &Comparison,
    before: &Stored,
    after: &Stored,
    tolerance: f64,
) -> Result<Vec<(&'static str, Vec<u8>)>, ReportError> {
    Ok(vec![
        ("comparison.html", html::of_comparison(comparison, [before, after], tolerance)?.into()),
        ("comparison.md", markdown::of(comparison, [before, after], tolerance).into()),
    ])
}

/// By the cell's name: its runs before and after.
type Pairs<'a> = Vec<(String, [Side<'a>; 2])>;

/// Also returns the cells that are not measured to the end in both.
fn match_cells<'a>(before: &'a SuiteResult, after: &'a SuiteResult) -> (Pairs<'a>, Vec<String>) {
    let [earlier, later] = [before, after].map(|suite| {
        suite
            .cells
            .iter()
            .filter(|cell| !cell.counted.is_empty() && cell.counted_runs().all(|run| run.aborted.is_none()))
            .map(|cell| (&cell.name, cell))
            .collect::<BTreeMap<_, _>>()
    });
    let side = |cell: &'a CellResult| Side::new(cell.counted_runs().collect(), cell.max.as_ref());
    let pairs = before
        .cells
        .iter()
        .filter_map(|cell| Some((cell.name.clone(), [*earlier.get(&cell.name)?, *later.get(&cell.name)?].map(side))));
    let measured = before.cells.iter().chain(&after.cells).filter(|cell| !cell.counted.is_empty());
    let mut unmatched: Vec<String> = Vec::new();
    for name in measured.map(|cell| &cell.name).filter(|name| !earlier.contains_key(name) || !later.contains_key(name))
    {
        unmatched.extend((!unmatched.contains(name)).then(|| name.clone()));
    }
    (pairs.collect(), unmatched)
}

/// The run's, and each flow's where there are several.
fn figures(pair: &[Side; 2]) -> Vec<Figure> {
    let runs = pair.iter().flat_map(|side| &side.runs);
    let flows: BTreeSet<FlowSelector> = runs.flat_map(|each| &each.run.flows).map(|flow| flow.selector()).collect();
    let own: Vec<Figure> =
        definitions().iter().filter(|each| each.scope == Scope::Flow).map(|each| Figure::of(each.quantity)).collect();
    let of_flows = flows
        .iter()
        .filter(|_| flows.len() > 1)
        .flat_map(|flow| own.iter().map(|figure| Figure { flows: Some(flow.clone()), ..figure.clone() }));
    definitions().iter().map(|each| Figure::of(each.quantity)).chain(of_flows).collect()
}

fn is_main(figure: &Figure) -> bool {
    figure.stage.is_none() && figure.quantity().is_some_and(|quantity| MAIN.contains(&quantity))
}

/// A figure, with its mean before and after.
type Means = (Figure, [Option<f64>; 2]);

fn judge_all(pairs: &Pairs, tolerance: f64) -> Vec<CellChanges> {
    let measured: Vec<Vec<Means>> = (pairs.iter())
        .map(|(_, pair)| {
            let means =
                figures(pair).into_iter().map(|figure| (pair.each_ref().map(|side| side.mean(&figure)), figure));
            means.filter(|(means, _)| *means != [None; 2]).map(|(means, figure)| (figure, means)).collect()
        })
        .collect();
    // A figure that has not moved raises no alarm, and so takes no part of the chance of a false one.
    let tested = |main: bool| {
        let moved =
            measured.iter().flatten().filter(|(figure, [before, after])| before != after && figure.better().is_some());
        moved.filter(|(figure, _)| is_main(figure) == main).count().max(1) as f64
    };
    let levels = [FALSE_ALARMS[0] / tested(true), FALSE_ALARMS[1] / tested(false)];
    let of_cell = |((name, pair), figures): (&(String, [Side; 2]), &Vec<Means>)| {
        let change = |(figure, [before, after]): &Means, judged: Option<Result<Judgement, Doubt>>| Change {
            figure: figure.key(),
            measure: figure.measure,
            before: *before,
            after: *after,
            main: is_main(figure),
            looks_better: is_main(figure) && before.zip(*after).is_some_and(|means| looks_better(figure, means, pair)),
            judgement: judged.map_or(Judgement::NoiseUnknown, |judged| judged.unwrap_or(Judgement::CannotTell)),
            subject: figure.clone(),
            doubt: judged.and_then(Result::err),
        };
        let tested = figures.iter().map(|each @ (figure, [before, after])| {
            let level = levels[usize::from(!is_main(figure))];
            change(each, before.zip(*after).map(|means| judge(figure, means, pair, tolerance, level)))
        });
        let stages = of_stages(pair)
            .map(|each| change(&each, each.1[0].zip(each.1[1]).and_then(|means| if_slight(means, tolerance)).map(Ok)));
        CellChanges { name: name.clone(), changes: tested.collect(), stages: stages.collect() }
    };
    pairs.iter().zip(&measured).map(of_cell).collect()
}

/// The main figures of each stage that both sides have.
fn of_stages(pair: &[Side; 2]) -> impl Iterator<Item = Means> {
    let stages = pair[0].runs.iter().take(1).flat_map(|each| &each.run.stages);
    let kept = || MAIN.into_iter().filter(|quantity| quantity.is_kept_by_stage()).map(Figure::of);
    let figures =
        stages.flat_map(move |stage| kept().map(|figure| Figure { stage: Some(stage.name.clone()), ..figure }));
    let means = figures.map(|figure| (figure.clone(), pair.each_ref().map(|side| side.mean(&figure))));
    means.filter(|(_, means)| !means.contains(&None))
}

fn if_slight((before, after): (f64, f64), tolerance: f64) -> Option<Judgement> {
    if before == after {
        return Some(Judgement::Same);
    }
    ((after - before).abs() < tolerance * before.abs()).then_some(Judgement::WithinNoise)
}

fn judge(
    figure: &Figure,
    (before, after): (f64, f64),
    pair: &[Side; 2],
    tolerance: f64,
    level: f64,
) -> Result<Judgement, Doubt> {
    if let Some(judgement) = if_slight((before, after), tolerance) {
        return Ok(judgement);
    }
    let [lower, higher] = lower_first((before, after), pair);
    match (evidence::chance_of_rise(figure, lower, higher), figure.better()) {
        (None, _) => Ok(Judgement::NoiseUnknown),
        (Some(chance), _) if chance >= level => Err(Doubt::Chance),
        _ if is_down_to_the_drain(figure, lower, higher) => Err(Doubt::Drain),
        _ if is_disturbed(figure, (before, after), pair) => Err(Doubt::OurFault),
        (_, None) => Ok(Judgement::Different),
        _ if after > before && follows_the_work(figure, after / before, pair, tolerance) => Ok(Judgement::Different),
        _ if !has_moved_the_better_way(figure, (before, after)) => Ok(Judgement::Worse),
        _ if may_be_flattered(figure, pair) => Err(Doubt::Flattered),
        _ => Ok(Judgement::Better),
    }
}

/// Whether a fault of ours may be why one side looks worse than the other.
fn is_disturbed(figure: &Figure, means: (f64, f64), pair: &[Side; 2]) -> bool {
    let worse = &pair[usize::from(!has_moved_the_better_way(figure, means))];
    worse.is_lower_bound && matches!(figure.quantity(), Some(Quantity::MaxRate | Quantity::MaxClients))
        || 2 * worse.runs.iter().filter(|run| verdict::disturbance(&run.read(figure)).is_some()).count()
            >= worse.runs.len()
}

fn lower_first<'p, 'a>((before, after): (f64, f64), [earlier, later]: &'p [Side<'a>; 2]) -> [&'p Side<'a>; 2] {
    if after > before { [earlier, later] } else { [later, earlier] }
}

fn has_moved_the_better_way(figure: &Figure, (before, after): (f64, f64)) -> bool {
    figure.better().is_some_and(|better| (after > before) == (better == Better::Higher))
}

/// Whether a total cost has grown by `factor` only because more was delivered.
fn follows_the_work(figure: &Figure, factor: f64, pair: &[Side; 2], tolerance: f64) -> bool {
    let is_total = figure.path.starts_with("wire.")
        || matches!(figure.quantity(), Some(Quantity::Cpu | Quantity::BrokerCpu | Quantity::BytesPerClientDay));
    let [before, after] = pair.each_ref().map(|side| side.mean(&Figure::of(Quantity::Delivered)));
    let work = before.zip(after).map(|(before, after)| after / before);
    is_total && work.is_some_and(|work| work > 1.0 && factor < work * (1.0 + tolerance))
}

fn looks_better(figure: &Figure, (before, after): (f64, f64), pair: &[Side; 2]) -> bool {
    let [lower, higher] = lower_first((before, after), pair);
    has_moved_the_better_way(figure, (before, after))
        && !is_down_to_the_drain(figure, lower, higher)
        && !may_be_flattered(figure, pair)
}

/// Whether the order could turn if both had waited for their backlogs.
fn is_down_to_the_drain(figure: &Figure, lower: &Side, higher: &Side) -> bool {
    let drain = |side: &Side| side.runs.first().and_then(|each| each.run.spec.drain.read().ok());
    let end = |side: &Side, end: usize| {
        let ends = side.runs.iter().filter_map(|run| {
            let reading = run.read(figure);
            verdict::range_of_reading(&reading).map(|range| range[end]).or_else(|| reading.value())
        });
        ends.sum::<f64>() / side.runs.len() as f64
    };
    // Counts that were cut at the same moment compare fairly. Times do not, since the cut takes the longest.
    let is_fair = drain(lower) == drain(higher) && !matches!(figure.quantity(), Some(Quantity::Time(..)));
    !is_fair && end(lower, 1) >= end(higher, 0)
}

/// A figure also falls when work is cut off by the drain, is pushed into it, or is lost.
fn may_be_flattered(figure: &Figure, [before, after]: &[Side; 2]) -> bool {
    let cost = Figure::of(Quantity::BytesPerMessage);
    let costs_as_much = before.mean(&cost).zip(after.mean(&cost)).is_some_and(|(before, after)| after > 0.95 * before);
    let Some(quantity) = figure.quantity() else { return false };
    let is_cut = after.runs.iter().any(|each| each.run.caveat(Code::DrainTooShort).is_some());
    match quantity {
        Quantity::Time(Timing::Latency | Timing::AckLatency, _) | Quantity::BytesPerMessage => is_cut,
        _ if quantity.counts_traffic() => is_cut || costs_as_much,
        _ => false,
    }
}

pub(crate) fn differences(path: &str, before: &Value, after: &Value, found: &mut BTreeMap<String, [Value; 2]>) {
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
                let name = before["name"].as_str().filter(|_| before["name"] == after["name"]);
                within(&name.map_or(index.to_string(), str::to_owned), before, after);
            }
        }
        _ => drop(found.insert(path.to_owned(), [before.clone(), after.clone()])),
    }
}
