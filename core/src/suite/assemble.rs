//! Turns a suite's runs into its result.

use std::collections::BTreeMap;

use fleetmark_api::status::Verdict;

use super::{
    Course, Finding, Job, Outcome, Record, ranking,
    result::{CellResult, Max, ScenarioResult, SuiteResult},
    search::Step,
};
use crate::{
    result::{FORMAT_VERSION, RunResult},
    statistics::Statistic,
};

impl Course {
    /// `fetch` gives the result of a run that was measured.
    pub fn assemble<E>(
        &self,
        name: &str,
        records: &[Record],
        mut fetch: impl FnMut(&Job) -> Result<RunResult, E>,
    ) -> Result<SuiteResult, E> {
        let empty = self.suite.cells.iter().map(|cell| CellResult {
            name: cell.name.clone(),
            labels: cell.labels.clone(),
            parameters: cell.parameters.clone(),
            skipped: cell.spec.clone().err(),
            ..CellResult::default()
        });
        let mut cells: Vec<CellResult> = empty.collect();
        for (slot, records) in self.by_slot(records).iter().enumerate() {
            let (cell, search) = (&mut cells[self.slots[slot].cell], self.search(slot, records));
            for (index, Record { job, outcome, .. }) in records.iter().enumerate() {
                if let Outcome::NotMeasured(why) = outcome {
                    cell.not_measured.push(why.clone());
                    continue;
                }
                let run = fetch(job)?;
                cell.inconclusive += usize::from(run.verdict == Verdict::Inconclusive);
                match search {
                    None if run.verdict != Verdict::Inconclusive => cell.counted.push(cell.runs.len()),
                    Some(Step::Done { confirmed_by, limited_by }) if confirmed_by == Some(index) => {
                        cell.counted.push(cell.runs.len());
                        let max = cell.max.get_or_insert(Max { sent_per_second: 0.0, clients: 0.0, limited_by });
                        max.limited_by = max.limited_by.max(limited_by);
                    }
                    _ => {}
                }
                cell.runs.push(run);
            }
        }
        cells.iter_mut().for_each(add_statistics);
        let scenarios: Vec<ScenarioResult> =
            self.suite.scenarios.iter().map(|scenario| ranking::rank(scenario, &cells)).collect();
        let (verdict, verdict_reason) = self.verdict(&cells, &scenarios);
        Ok(SuiteResult {
            format_version: FORMAT_VERSION,
            name: name.to_owned(),
            spec: self.spec.clone(),
            verdict,
            verdict_reason,
            scenarios,
            axes: self.suite.axes.clone(),
            cells,
        })
    }

    /// Where a suite searches or ranks, a run that fails is a finding and no fault.
    fn verdict(&self, cells: &[CellResult], scenarios: &[ScenarioResult]) -> (Verdict, String) {
        let run = || cells.iter().filter(|cell| cell.skipped.is_none());
        let (is_search, count) =
            (self.suite.search.is_some(), |of: fn(&CellResult) -> usize| run().map(of).sum::<usize>());
        let failed = count(|cell| {
            cell.not_measured.len() + cell.runs.iter().filter(|run| run.verdict == Verdict::Failed).count()
        });
        let all = count(|cell| cell.not_measured.len() + cell.runs.len());
        let unsuited = scenarios.iter().find(|scenario| scenario.ranking.is_empty());
        let unknown = run().find(|cell| cell.counted.is_empty());
        match (unknown, unsuited) {
            _ if !is_search && scenarios.is_empty() && failed > 0 => (Verdict::Failed, format!("{failed} of {all} runs failed")),
            (Some(cell), _) if is_search && cell.inconclusive == 0 => (Verdict::Failed, format!("no load passed in the cell {}", cell.name)),
            (Some(cell), _) => (Verdict::Inconclusive, format!("the cell {} has no conclusive run", cell.name)),
            (_, Some(scenario)) => (Verdict::Failed, format!("no cell suits the scenario {}", scenario.name)),
            _ if run().any(|cell| cell.max.as_ref().is_some_and(|max| max.limited_by == Finding::Generator)) => {
                (Verdict::Inconclusive, "a search ended at the generator's limit, so the broker's is higher; give the agents more CPU or more pods".to_owned())
            }
            _ if !scenarios.is_empty() => (Verdict::Passed, "every scenario has a cell that meets its requirements".to_owned()),
            _ if is_search => (Verdict::Passed, "every cell has a load that passed twice".to_owned()),
            _ => (Verdict::Passed, format!("{} of {all} runs passed, and none failed", count(|cell| cell.counted.len()))),
        }
    }
}

fn add_statistics(cell: &mut CellResult) {
    let mut by_figure: BTreeMap<String, Vec<f64>> = BTreeMap::new();
    cell.samples().into_iter().flatten().for_each(|(figure, value)| by_figure.entry(figure).or_default().push(value));
    cell.statistics =
        by_figure.into_iter().filter_map(|(figure, values)| Some((figure, Statistic::of(&values)?))).collect();
    if let Some(max) = &mut cell.max {
        [max.sent_per_second, max.clients] = ["max.sentPerSecond", "max.clients"]
            .map(|figure| cell.statistics.get(figure).map_or(0.0, |statistic| statistic.mean));
    }
}
