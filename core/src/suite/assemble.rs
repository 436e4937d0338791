//! Turns a suite's runs into its result.

use std::collections::BTreeMap;

use fleetmark_api::{
    figure::{Definition, Figure, Measure, Quantity},
    finding::{Cause, Party},
    status::{ThresholdOutcome, Verdict},
};

use super::{
    Copy, Course, Finding, Job, Outcome, Record, Trial,
    conclusion::Mishaps,
    eligibility::Candidate,
    plan_of, ranking,
    result::{CellResult, FailedTrial, Max, ScenarioResult, SuiteResult},
    search::Step,
    size,
};
use crate::{
    member_report::FEATURE_MISSING,
    result::{FORMAT_VERSION, RunResult},
    statistics::Statistic,
    verdict::Standing,
};

impl Course {
    /// `fetch` gives the result of a run that was measured.
    pub fn assemble<E>(
        &self,
        name: &str,
        records: &[Record],
        mut fetch: impl FnMut(&Job) -> Result<RunResult, E>,
    ) -> Result<SuiteResult, E> {
        let empty = self.suite.cells.iter().zip(&self.not_applicable).map(|(cell, not_applicable)| CellResult {
            not_applicable: not_applicable.clone(),
            name: cell.name.clone(),
            labels: cell.labels.clone(),
            parameters: crate::redaction::without_queries(&cell.parameters),
            skipped: cell.spec.clone().err(),
            ..CellResult::default()
        });
        let mut cells: Vec<CellResult> = empty.collect();
        let mut rounds = vec![Vec::new(); cells.len()];
        let mut mishaps = vec![Mishaps::default(); cells.len()];
        for (slot, records) in self.by_slot(records).iter().enumerate() {
            let (cell, search) = (&mut cells[self.slots[slot].cell], self.search(slot, records));
            let (mishaps, mut trials, mut answer) = (&mut mishaps[self.slots[slot].cell], Vec::new(), None);
            mishaps.is_disturbed |= matches!(search, Some(Step::Done { is_disturbed: true, .. }));
            for (index, Record { job, outcome, .. }) in records.iter().enumerate() {
                if let Some(why) = outcome.why_not_measured().and_then(|why| Some(&why[why.find(FEATURE_MISSING)?..])) {
                    cell.skipped = Some(why.to_owned());
                    continue;
                }
                mishaps.note(outcome);
                if let Some(why) = outcome.why_not_measured() {
                    cell.not_measured.push(why.clone());
                    continue;
                }
                let mut run = fetch(job)?;
                list_inapplicable(&mut run, &cell.not_applicable);
                cell.inconclusive += usize::from(run.verdict == Verdict::Inconclusive);
                match search {
                    None if self.suite.sizing.is_some() && Copy::ALL.get(index) != Some(&Copy::Plain) => {}
                    None if run.verdict != Verdict::Inconclusive => cell.counted.push(cell.runs.len()),
                    Some(Step::Done { confirmed_by, limited_by, .. }) if confirmed_by == Some(index) => {
                        cell.counted.push(cell.runs.len());
                        answer = Some((job.factor, limited_by));
                        let judged = self.spec_of(slot, job.factor).map(|spec| spec.thresholds).unwrap_or_default();
                        let mut asked =
                            self.suite.cells[self.slots[slot].cell].spec.iter().flat_map(|spec| &spec.thresholds);
                        let dropped = asked.find(|text| !judged.contains(text)).cloned();
                        mishaps.unreachable_limit = mishaps.unreachable_limit.take().or(dropped);
                    }
                    _ => {}
                }
                trials.push((cell.runs.len(), Trial { factor: job.factor, outcome }));
                cell.runs.push(run);
            }
            answer.into_iter().for_each(|(factor, limited_by)| add_answer(cell, &trials, factor, limited_by));
            rounds[self.slots[slot].cell].resize(cell.counted.len(), self.slots[slot].repetition);
        }
        let in_scenarios = self.figures_in_scenarios();
        cells.iter_mut().for_each(|cell| add_statistics(cell, &in_scenarios));
        for (cell, planned) in cells.iter_mut().zip(&self.suite.cells).filter(|(cell, _)| cell.skipped.is_none()) {
            let whole = planned.spec.as_ref().ok().filter(|_| self.suite.sizing.is_some()).and_then(plan_of);
            cell.size = whole.map(|whole| size::of_cell(cell, &whole));
        }
        let scenarios = self.rank(&cells, rounds);
        let (standing, verdict_reason) = match self.suite.sizing {
            Some(_) => size::conclude(&cells),
            None => self.conclude(&cells, &mishaps, &scenarios),
        };
        let (verdict, party) = match standing {
            Standing::Passed => (Verdict::Passed, None),
            Standing::Failed => (Verdict::Failed, None),
            Standing::Unknown(party) => (Verdict::Inconclusive, Some(party)),
        };
        Ok(SuiteResult {
            format_version: FORMAT_VERSION,
            name: name.to_owned(),
            generate_name: None,
            labels: BTreeMap::new(),
            spec: crate::redaction::without_queries(&self.spec),
            verdict,
            verdict_reason,
            party,
            partial: false,
            scenarios,
            axes: self.suite.axes.clone(),
            cells,
        })
    }

    fn figures_in_scenarios(&self) -> BTreeMap<String, &Figure> {
        let figures = self.suite.scenarios.iter().flat_map(|scenario| {
            scenario
                .weights
                .iter()
                .map(|(figure, _)| figure)
                .chain(scenario.requirements.iter().map(|each| &each.figure))
        });
        figures.filter(|figure| figure.flows.is_some()).map(|figure| (figure.key(), figure)).collect()
    }

    /// `rounds` has, for each cell, the repetition of each counted run.
    fn rank(&self, cells: &[CellResult], rounds: Vec<Vec<u32>>) -> Vec<ScenarioResult> {
        if self.suite.scenarios.is_empty() {
            return Vec::new();
        }
        let candidates: Vec<Candidate> = (cells.iter().zip(&self.suite.cells).zip(rounds))
            .map(|((cell, planned), rounds)| Candidate {
                cell,
                plan: planned.spec.as_ref().ok().filter(|_| cell.skipped.is_none()).and_then(plan_of),
                rounds,
                repetitions: self.suite.repetitions as usize,
                is_search: self.suite.search.is_some(),
            })
            .collect();
        let with_quirks = |mut ranked: ScenarioResult| {
            ranked.recommendation.extend(super::quirks::notes(&ranked, cells));
            ranked
        };
        self.suite.scenarios.iter().map(|scenario| with_quirks(ranking::rank(scenario, &candidates))).collect()
    }
}

/// Adds one repetition's search, which ended at `factor`. Each trial has its index in the cell's runs.
fn add_answer(cell: &mut CellResult, trials: &[(usize, Trial)], factor: f64, limited_by: Finding) {
    let with =
        |outcome: Outcome| trials.iter().filter(move |(_, trial)| *trial.outcome == outcome && trial.factor <= factor);
    let first_failure = with(Outcome::Exceeded).map(|(_, trial)| trial.factor).fold(f64::INFINITY, f64::min);
    let safe = with(Outcome::Carried).filter(|(_, trial)| trial.factor < first_failure);
    let safe = safe.max_by(|one, other| one.1.factor.total_cmp(&other.1.factor));
    let never_failed_per_second = safe.map(|(run, _)| cell.runs[*run].summary.throughput.sent_per_second);
    let max = cell.max.get_or_insert(Max {
        sent_per_second: 0.0,
        clients: 0.0,
        limited_by,
        never_failed_per_second,
        failed_trials: Vec::new(),
        causes: ending(&cell.runs, trials, factor),
    });
    max.limited_by = max.limited_by.max(limited_by);
    max.never_failed_per_second =
        max.never_failed_per_second.zip(never_failed_per_second).map(|(one, other)| one.min(other));
    max.failed_trials.extend(with(Outcome::Exceeded).map(|(index, _)| {
        let (run, messages) = (&cell.runs[*index], cell.runs[*index].summary.messages);
        FailedTrial {
            run: *index,
            offered_per_second: messages.planned as f64 / run.duration().as_secs_f64(),
            lost: messages.lost,
        }
    }));
}

/// The causes of the lightest load beyond `factor` that was not carried, and has any.
fn ending(runs: &[RunResult], trials: &[(usize, Trial)], factor: f64) -> Vec<Cause> {
    let beyond = trials.iter().filter(|(run, trial)| {
        trial.factor > factor && *trial.outcome != Outcome::Carried && !runs[*run].causes.is_empty()
    });
    // Right at the limit, a load fails by too little to show why.
    let rank = |(run, trial): &&(usize, Trial)| (runs[*run].causes[0].party == Party::Unknown, trial.factor.to_bits());
    beyond.min_by_key(rank).map(|(run, _)| runs[*run].causes.clone()).unwrap_or_default()
}

/// Whether it grows with the length of the window.
fn is_a_total(key: &str) -> bool {
    let paths = key.match_indices('.').map(|(dot, _)| &key[dot + 1..]);
    [key].into_iter().chain(paths).find_map(Definition::at).is_some_and(|each| match each.quantity {
        Quantity::BytesPerMessage | Quantity::BytesPerClientDay | Quantity::ConnectBytes => false,
        Quantity::PeakMemory | Quantity::BrokerPeakMemory => false,
        _ => matches!(each.measure, Measure::Count | Measure::Bytes | Measure::Seconds),
    })
}

fn list_inapplicable(run: &mut RunResult, reasons: &BTreeMap<String, String>) {
    run.thresholds.extend(reasons.iter().map(|(threshold, why)| ThresholdOutcome {
        threshold: threshold.clone(),
        value: None,
        passed: false,
        undecided: false,
        not_applicable: true,
        message: why.clone(),
        doubt: None,
    }));
}

/// `more` are figures of flows that a run does not list by itself.
fn add_statistics(cell: &mut CellResult, more: &BTreeMap<String, &Figure>) {
    let mut by_figure: BTreeMap<String, Vec<f64>> = BTreeMap::new();
    for (mut sample, run) in cell.samples().into_iter().zip(cell.counted_runs()) {
        sample.extend(more.iter().filter_map(|(key, figure)| Some((key.clone(), run.value(figure)?))));
        sample.retain(|key, _| run.aborted.is_none() || !is_a_total(key));
        sample.into_iter().for_each(|(key, value)| by_figure.entry(key).or_default().push(value));
    }
    let statistic = |(key, values): (String, Vec<f64>)| {
        let is_share = key.rsplit('.').next() == Some(&Figure::of(Quantity::Loss).path);
        Some((key, Statistic::of(&values)?.bounded(if is_share { Measure::Share } else { Measure::Count })))
    };
    cell.statistics = by_figure.into_iter().filter_map(statistic).collect();
    if let Some(max) = &mut cell.max {
        [max.sent_per_second, max.clients] = [Quantity::MaxRate, Quantity::MaxClients]
            .map(|quantity| cell.statistics.get(&Figure::of(quantity).key()).map_or(0.0, |statistic| statistic.mean));
    }
}
