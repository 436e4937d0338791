//! Which cells a scenario may rank, and on which values.

use fleetmark_api::{
    figure::{Better, Figure, Quantity},
    status::Verdict,
    suite::Scenario,
};

use super::result::CellResult;
use crate::{
    caveat_code::Code,
    plan::Plan,
    result::RunResult,
    verdict::{self, Assessment, Inert, bounds},
};

/// A cell, as a scenario sees it.
pub(super) struct Candidate<'a> {
    pub cell: &'a CellResult,
    /// `None` for a cell that was skipped.
    pub plan: Option<Plan>,
    /// For each counted run, which repetition it was. Runs of one repetition share their seed.
    pub rounds: Vec<u32>,
    pub repetitions: usize,
    pub is_search: bool,
}

pub(super) enum Objection {
    /// It was shown not to suit.
    Unfit(String),
    /// It might suit, for all that its runs show.
    Unjudged(String),
}

impl Candidate<'_> {
    /// Being unfit outweighs being unjudged.
    pub(crate) fn objection(&self, scenario: &Scenario) -> Option<Objection> {
        let Some(plan) = &self.plan else {
            return Some(Objection::Unfit(self.cell.skipped.clone().unwrap_or_default()));
        };
        let assessed: Vec<Vec<Assessment>> = (scenario.requirements.iter())
            .map(|requirement| self.cell.counted_runs().map(|run| Assessment::of(requirement, None, run)).collect())
            .collect();
        let unfit = || {
            (self.failed(plan, scenario))
                .or_else(|| inapplicable_requirement(plan, scenario))
                .or_else(|| missed_requirement(scenario, &assessed))
                .or_else(|| self.carried_nothing())
        };
        let unjudged =
            || self.too_few_runs().or_else(|| open_requirement(&assessed)).or_else(|| self.unweighable(plan, scenario));
        unfit().map(Objection::Unfit).or_else(|| unjudged().map(Objection::Unjudged))
    }

    /// A requirement on unsent or rejected messages allows them, as a threshold of the template does.
    fn failed(&self, plan: &Plan, scenario: &Scenario) -> Option<String> {
        let thresholds = [&plan.workload.thresholds[..], &scenario.requirements].concat();
        let is_excused = |run: &RunResult| {
            verdict::shortfalls(plan, &plan.workload.thresholds, run).next().is_some()
                && verdict::shortfalls(plan, &thresholds, run).next().is_none()
                && verdict::nothing_arrived(run).is_none()
                && !run.thresholds.iter().any(|each| each.is_missed())
        };
        let failures: Vec<&RunResult> =
            self.cell.counted_runs().filter(|run| run.verdict == Verdict::Failed && !is_excused(run)).collect();
        let cause = failures.first()?.verdict_reason.split("; ").next().unwrap_or_default();
        Some(format!("it failed {} of {} runs, first because {cause}", failures.len(), self.cell.counted.len()))
    }

    fn carried_nothing(&self) -> Option<String> {
        let is_conclusive = self.cell.inconclusive == 0 && self.cell.not_measured.is_empty();
        (self.is_search && self.cell.counted.is_empty() && is_conclusive).then(|| "no load passed".to_owned())
    }

    fn too_few_runs(&self) -> Option<String> {
        let inconclusive =
            self.cell.runs.iter().find(|run| run.verdict == Verdict::Inconclusive).map(|run| &run.verdict_reason);
        let why = self.cell.not_measured.first().or(inconclusive).map(|why| format!(": {why}")).unwrap_or_default();
        (!self.cell.is_measured_enough(self.repetitions)).then(|| {
            format!("only {} of its {} repetitions were conclusive{why}", self.cell.counted.len(), self.repetitions)
        })
    }

    fn unweighable(&self, plan: &Plan, scenario: &Scenario) -> Option<String> {
        scenario.weights.iter().find_map(|(figure, _)| {
            let name = figure.short_name();
            let lacking = self.cell.counted_runs().find(|run| weighed_value(run, figure).is_none());
            let inapplicable =
                verdict::immovable(plan, figure).map(|why| format!("the weighed {name} does not apply to it: {why}"));
            let flattered = figure
                .quantity()
                .and_then(|quantity| crate::links::connecting::why_flattered(&plan.workload, quantity));
            inapplicable.or(flattered.map(|why| format!("its {name} does not compare, because {why}"))).or_else(|| {
                lacking.map(|run| format!("it has no {name}, because {}", verdict::why_absent(figure, run)))
            })
        })
    }

    /// Why its weighed figures may look better than they are. It can then lose on them, but not win.
    pub(crate) fn flattery(&self, scenario: &Scenario) -> Option<String> {
        let is_cut = |run: &&RunResult| {
            let is_left_out = !self.is_search && run.caveat(Code::DrainTooShort).is_some_and(|caveat| caveat.decisive);
            is_left_out
                || run.verdict != Verdict::Inconclusive
                    && scenario.weights.iter().any(|(figure, _)| is_cut_short(run, figure))
        };
        let runs: Vec<&RunResult> =
            if self.is_search { self.cell.counted_runs().collect() } else { self.cell.runs.iter().collect() };
        Some(runs.into_iter().find(is_cut)?.caveat(Code::DrainTooShort)?.message.clone())
    }

    /// The caveat that makes its wire figures unlike a real fleet's, where the scenario looks at them.
    pub(crate) fn odd_bytes(&self, scenario: &Scenario) -> Option<&str> {
        let mut figures = scenario
            .weights
            .iter()
            .map(|(figure, _)| figure)
            .chain(scenario.requirements.iter().map(|each| &each.figure));
        let caveat = self
            .cell
            .counted_runs()
            .find_map(|run| run.caveat(Code::SharedParticipant).or(run.caveat(Code::ConnectedWithoutDelay)));
        caveat
            .filter(|_| figures.any(|figure| figure.quantity().is_some_and(Quantity::counts_traffic)))
            .map(|caveat| caveat.message.as_str())
    }
}

fn inapplicable_requirement(plan: &Plan, scenario: &Scenario) -> Option<String> {
    scenario.requirements.iter().find_map(|requirement| {
        let Inert { why, advice, .. } = Inert::of(plan, requirement)?;
        Some(format!("`{}` is not applicable, and so not met, because {why}; {advice}", requirement.text))
    })
}

/// A mean can hide a run that missed, so every run must meet every requirement.
fn missed_requirement(scenario: &Scenario, assessed: &[Vec<Assessment>]) -> Option<String> {
    scenario.requirements.iter().zip(assessed).find_map(|(requirement, runs)| {
        let misses: Vec<&Assessment> = runs.iter().filter(|run| run.is_surely_missed()).collect();
        let first = &misses.first()?.shown;
        Some(format!(
            "`{}` was missed in {} of {} runs, first with {first}",
            requirement.text,
            misses.len(),
            runs.len()
        ))
    })
}

fn open_requirement(assessed: &[Vec<Assessment>]) -> Option<String> {
    let (code, why) = assessed.iter().flatten().find_map(|run| run.doubt.as_ref())?;
    Some(if *code == Code::DrainTooShort {
        format!("{why}, since the drain was too short; lengthen it")
    } else {
        why.clone()
    })
}

/// The drain's counterpart of a figure of the window.
fn in_drain(quantity: Quantity) -> Option<Quantity> {
    match quantity {
        Quantity::TxBytes => Some(Quantity::DrainTxBytes),
        Quantity::RxBytes => Some(Quantity::DrainRxBytes),
        Quantity::TxPackets => Some(Quantity::DrainTxPackets),
        Quantity::RxPackets => Some(Quantity::DrainRxPackets),
        _ => None,
    }
}

fn is_cut_short(run: &RunResult, figure: &Figure) -> bool {
    let Some(quantity) = figure.quantity() else { return false };
    let open = if quantity == Quantity::Overhead {
        Quantity::OverheadWithDrain
    } else {
        in_drain(quantity).unwrap_or(quantity)
    };
    bounds::with_a_longer_drain(run, &figure.with(open)).is_some()
}

/// The figure as a weight takes it. Falling behind moves work out of the window, and must not look thrifty.
pub(super) fn weighed_value(run: &RunResult, figure: &Figure) -> Option<f64> {
    let value = run.value(figure)?;
    Some(match figure.quantity()? {
        Quantity::Overhead => run.value(&figure.with(Quantity::OverheadWithDrain)).unwrap_or(value),
        Quantity::Cpu | Quantity::BrokerCpu => value / share_done_in_window(run),
        quantity => value + in_drain(quantity).and_then(|drain| run.value(&figure.with(drain))).unwrap_or(0.0),
    })
}

/// The best that a longer drain could have made of it.
pub(super) fn best_value(run: &RunResult, figure: &Figure) -> Option<f64> {
    let value = weighed_value(run, figure)?;
    let bounds =
        bounds::with_a_longer_drain(run, figure).filter(|_| !figure.quantity().is_some_and(Quantity::counts_traffic));
    Some(bounds.map_or(value, |bounds| {
        if figure.better() == Some(Better::Higher) { bounds.high } else { bounds.low.min(value) }
    }))
}

fn share_done_in_window(run: &RunResult) -> f64 {
    let (messages, rates) = (run.summary.messages, run.summary.throughput);
    let share = (rates.sent_per_second + rates.delivered_per_second) * run.duration().as_secs_f64()
        / (messages.sent + messages.delivered) as f64;
    if share > 0.0 { share.min(1.0) } else { 1.0 }
}
