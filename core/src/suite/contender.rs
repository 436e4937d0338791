//! A cell's merit in a scenario, and whether it beats another's. docs/guides/suites.md gives the formula.

use std::collections::BTreeMap;

use fleetmark_api::{
    figure::{Better, Figure, Measure, Quantity},
    limits,
    suite::Scenario,
};
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::eligibility::Candidate;
use crate::{
    result::RunResult,
    statistics::{Statistic, on_log_scale},
};

/// One-sided. A winner must pass it against every rival, so more rivals make a false winner less likely, not more.
const SIGNIFICANT: f64 = 0.02;
/// How many standard errors beyond the critical value make a test succeed four times in five.
const PROBABLY: f64 = 0.84;

/// A candidate with its weighed figures.
pub(super) struct Contender<'a> {
    pub candidate: &'a Candidate<'a>,
    /// By repetition: each weighed figure's merit, which is its logarithm, signed so that more is better, times its share of the weights.
    merits: BTreeMap<u32, Vec<f64>>,
    /// For each weighed figure that counts mishaps: how many there were in all.
    mishaps: Vec<Option<f64>>,
    pub score: Statistic,
}

type Reading = fn(&RunResult, &Figure) -> Option<f64>;

impl<'a> Contender<'a> {
    pub(crate) fn new(scenario: &Scenario, candidate: &'a Candidate, read: Reading) -> Option<Self> {
        let total: f64 = scenario.weights.iter().map(|(_, weight)| weight).sum();
        let merit = |run: &RunResult, (figure, weight): &(Figure, f64)| {
            let sign = if figure.better() == Some(Better::Higher) { 1.0 } else { -1.0 };
            Some(sign * weight / total * on_log_scale(read(run, figure)?, figure.measure))
        };
        let runs = candidate.undisturbed(scenario);
        let merits: BTreeMap<u32, Vec<f64>> = runs
            .map(|(round, run)| {
                Some((round, scenario.weights.iter().map(|each| merit(run, each)).collect::<Option<_>>()?))
            })
            .collect::<Option<_>>()?;
        let mishaps = |(figure, _): &(Figure, f64)| {
            let counted = mishaps_behind(figure)?;
            candidate.cell.counted_runs().map(|run| run.value(&counted)).sum()
        };
        let score = Statistic::of(&merits.values().map(|run| run.iter().sum()).collect::<Vec<f64>>())?;
        Some(Self { candidate, merits, mishaps: scenario.weights.iter().map(mishaps).collect(), score })
    }

    pub(crate) fn name(&self) -> &str {
        &self.candidate.cell.name
    }

    /// How many times better its figures are, as their weighted geometric mean.
    pub(crate) fn times_better_than(&self, rival: &Self) -> f64 {
        (self.score.mean - rival.score.mean).exp()
    }

    /// Its lead in each repetition that both have.
    fn lead_over(&self, rival: &Self) -> Option<Statistic> {
        // A mishap or two can look like a large ratio, and repeat by chance.
        let is_telling = |figure: &usize| {
            self.mishaps[*figure]
                .zip(rival.mishaps[*figure])
                .is_none_or(|(one, other)| one + other == 0.0 || (one - other).abs() > 2.0 * (one + other).sqrt())
        };
        let pairs = self.merits.iter().filter_map(|(round, own)| Some((own, rival.merits.get(round)?)));
        let leads: Vec<f64> = pairs
            .map(|(own, theirs)| (0..own.len()).filter(is_telling).map(|figure| own[figure] - theirs[figure]).sum())
            .collect();
        // Once a rival is far behind, how far adds only variance, which must not earn it a tie.
        let far = if leads.len() > 2 { 3f64 } else { 10.0 }.ln();
        Statistic::of(&leads.iter().map(|lead| lead.clamp(-far, far)).collect::<Vec<_>>())
    }

    pub(crate) fn beats(&self, rival: &Self) -> bool {
        self.lead_over(rival).and_then(|lead| lead.chance_above_zero()).is_some_and(|chance| chance < SIGNIFICANT)
    }

    /// The low end of the interval that [`Self::beats`] tests, as a ratio. It is above 1 where this one wins.
    pub(crate) fn least_lead_over(&self, rival: &Self) -> Option<f64> {
        let lead = self.lead_over(rival)?;
        let critical = StudentsT::new(0.0, 1.0, lead.samples as f64 - 1.0).ok()?.inverse_cdf(1.0 - SIGNIFICANT);
        Some((lead.mean - critical * lead.stddev? / (lead.samples as f64).sqrt()).exp())
    }

    /// If its lead and that lead's scatter stay as they were seen.
    pub(crate) fn repetitions_to_beat(&self, rival: &Self) -> Option<u32> {
        let lead = self.lead_over(rival).filter(|lead| lead.mean > 0.0)?;
        let (stddev, done) = (lead.stddev?, self.candidate.repetitions as u32);
        (done + 1..=limits::REPETITIONS as u32).find(|count| {
            let critical = StudentsT::new(0.0, 1.0, f64::from(count - 1))
                .map_or(f64::INFINITY, |student| student.inverse_cdf(1.0 - SIGNIFICANT));
            lead.mean * f64::from(*count).sqrt() >= (critical + PROBABLY) * stddev
        })
    }
}

/// The count behind a figure that only chance events move.
fn mishaps_behind(figure: &Figure) -> Option<Figure> {
    match figure.quantity()? {
        Quantity::Loss => Some(figure.with(Quantity::Lost)),
        quantity
            if figure.measure == Measure::Count
                && figure.better() == Some(Better::Lower)
                && !quantity.counts_traffic() =>
        {
            Some(figure.clone())
        }
        _ => None,
    }
}
