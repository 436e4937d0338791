//! Which cells a scenario may rank, and on which values.

use fleetmark_api::{
    figure::{Better, Figure, Quantity},
    finding::Party,
    status::Verdict,
    suite::Scenario,
};

use super::result::CellResult;
use crate::{
    findings::{self, Code, Role},
    plan::Plan,
    reading::Reading,
    result::RunResult,
    verdict::{self, Check, Inert, InertCause, Ruling, Standing, range_with_a_longer_drain},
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
    Unjudged(Party, String),
}

impl Candidate<'_> {
    /// Being unfit outweighs being unjudged.
    pub(crate) fn objection(&self, scenario: &Scenario) -> Option<Objection> {
        let Some(plan) = &self.plan else {
            return Some(Objection::Unfit(self.cell.skipped.clone().unwrap_or_default()));
        };
        let checks: Vec<Vec<Check>> = (scenario.requirements.iter())
            .map(|requirement| self.cell.counted_runs().map(|run| Check::of(requirement, None, run)).collect())
            .collect();
        let inert = |is_wanted: fn(InertCause) -> bool| {
            scenario
                .requirements
                .iter()
                .find_map(|each| Some((each, Inert::of(plan, each).filter(|inert| is_wanted(inert.cause))?)))
        };
        // A protocol that cannot give a figure does not meet a requirement on it. A limit that is too wide says nothing.
        let inapplicable = inert(|cause| cause == InertCause::Immovable).map(|(each, Inert { why, advice, .. })| {
            format!("`{}` is not applicable, and so not met, because {why}; {advice}", each.text)
        });
        let unfit = (self.failed(plan, scenario))
            .or(inapplicable)
            .or_else(|| missed_requirement(scenario, &checks))
            .or_else(|| self.carried_nothing());
        let unjudged = || {
            let open = checks
                .iter()
                .flatten()
                .filter_map(Check::doubt)
                .find(|doubt| !findings::party(&doubt.caveat).is_ours());
            let of_spec = (inert(|_| true).map(|(each, inert)| inert.describe(each)))
                .or(open.map(|doubt| doubt.why.clone()))
                .or_else(|| self.unweighable(plan, scenario));
            self.too_few_runs(scenario).or(of_spec.map(|why| (Party::Spec, why)))
        };
        unfit.map(Objection::Unfit).or_else(|| unjudged().map(|(party, why)| Objection::Unjudged(party, why)))
    }

    /// With their repetitions: the counted runs in which no fault of ours has moved what the scenario looks at.
    pub(crate) fn undisturbed<'s>(&'s self, scenario: &'s Scenario) -> impl Iterator<Item = (u32, &'s RunResult)> {
        self.rounds
            .iter()
            .copied()
            .zip(self.cell.counted_runs())
            .filter(|(_, run)| disturbance(scenario, run).is_none())
    }

    /// A requirement on unsent or rejected messages allows them, as a threshold of the template does.
    fn failed(&self, plan: &Plan, scenario: &Scenario) -> Option<String> {
        let allowing = [&plan.workload.thresholds[..], &scenario.requirements].concat();
        let cause = |run: &RunResult| match verdict::why_failed(plan, &plan.workload.thresholds, run) {
            Some(_) => verdict::why_failed(plan, &allowing, run),
            // Another release judged it.
            None => Some(run.verdict_reason.clone()),
        };
        let causes: Vec<String> =
            self.cell.counted_runs().filter(|run| run.verdict == Verdict::Failed).filter_map(cause).collect();
        Some(format!(
            "it failed {} of {} runs, first because {}",
            causes.len(),
            self.cell.counted.len(),
            causes.first()?
        ))
    }

    fn carried_nothing(&self) -> Option<String> {
        let is_conclusive = self.cell.inconclusive == 0 && self.cell.not_measured.is_empty();
        (self.is_search && self.cell.counted.is_empty() && is_conclusive).then(|| "no load passed".to_owned())
    }

    fn too_few_runs(&self, scenario: &Scenario) -> Option<(Party, String)> {
        let counted = self.undisturbed(scenario).count();
        let unexcused = self.cell.unexcused().filter(|_| !self.is_search);
        if 2 * counted > self.repetitions && unexcused.is_none() {
            return None;
        }
        let inconclusive = unexcused.or(self.cell.runs.iter().find(|run| run.verdict == Verdict::Inconclusive));
        let (party, why) = match (
            self.cell.not_measured.first(),
            inconclusive.map(|run| (Standing::of(run.verdict, &run.caveats), run)),
        ) {
            (Some(why), _) => (Party::Unknown, Some(why.clone())),
            (None, Some((Standing::Unknown(party), run))) => (party, Some(run.verdict_reason.clone())),
            _ => (Party::Tool, self.cell.counted_runs().find_map(|run| disturbance(scenario, run))),
        };
        let why = why.map(|why| format!(": {why}")).unwrap_or_default();
        let what =
            if counted < self.cell.counted.len() { "have undisturbed figures to weigh" } else { "were conclusive" };
        Some((party, format!("only {counted} of its {} repetitions {what}{why}", self.repetitions)))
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
        let is_cut = |run: &&RunResult| scenario.weights.iter().any(|(figure, _)| is_cut_short(run, figure));
        Some(self.cell.counted_runs().find(is_cut)?.caveat(Code::DrainTooShort)?.message.clone())
    }

    /// The caveat that makes its wire figures unlike a real fleet's, where the scenario looks at them.
    pub(crate) fn odd_bytes(&self, scenario: &Scenario) -> Option<&str> {
        let mut figures = scenario
            .weights
            .iter()
            .map(|(figure, _)| figure)
            .chain(scenario.requirements.iter().map(|each| &each.figure));
        let mut caveats = self.cell.counted_runs().flat_map(|run| &run.caveats);
        let caveat = caveats.find(|caveat| findings::has_role(caveat, Role::OddBytes));
        caveat
            .filter(|_| figures.any(|figure| figure.quantity().is_some_and(Quantity::counts_traffic)))
            .map(|caveat| caveat.message.as_str())
    }
}

fn disturbance(scenario: &Scenario, run: &RunResult) -> Option<String> {
    let checks = scenario.requirements.iter().map(|requirement| Check::of(requirement, None, run));
    let mut open =
        checks.filter_map(|check| check.doubt().filter(|doubt| findings::party(&doubt.caveat).is_ours()).cloned());
    let mut weighed = scenario.weights.iter().map(|(figure, _)| Reading::new(run, figure));
    open.next().map(|doubt| doubt.why).or_else(|| weighed.find_map(|reading| verdict::disturbance(&reading)))
}

/// A mean can hide a run that missed, so every run must meet every requirement.
fn missed_requirement(scenario: &Scenario, checks: &[Vec<Check>]) -> Option<String> {
    scenario.requirements.iter().zip(checks).find_map(|(requirement, runs)| {
        let misses: Vec<&Check> = runs.iter().filter(|check| check.ruling == Ruling::Missed).collect();
        let first = &misses.first()?.shown;
        Some(format!(
            "`{}` was missed in {} of {} runs, first with {first}",
            requirement.text,
            misses.len(),
            runs.len()
        ))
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
    range_with_a_longer_drain(run, &figure.with(open)).is_some()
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
        range_with_a_longer_drain(run, figure).filter(|_| !figure.quantity().is_some_and(Quantity::counts_traffic));
    Some(bounds.map_or(
        value,
        |[low, high]| {
            if figure.better() == Some(Better::Higher) { high } else { low.min(value) }
        },
    ))
}

fn share_done_in_window(run: &RunResult) -> f64 {
    let (messages, rates) = (run.summary.messages, run.summary.throughput);
    let share = (rates.sent_per_second + rates.delivered_per_second) * run.duration().as_secs_f64()
        / (messages.sent + messages.delivered) as f64;
    if share > 0.0 { share.min(1.0) } else { 1.0 }
}
