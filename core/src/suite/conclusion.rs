//! A suite's verdict, from its runs' standings.

use fleetmark_api::{
    figure::{Figure, Quantity},
    finding::Party,
    status::Verdict,
    units::show_share,
};

use super::{
    Course, Finding, Outcome,
    result::{CellResult, ScenarioResult},
};
use crate::{
    findings::{self, Role},
    result::RunResult,
    verdict::Standing,
};

/// What befell a cell, beside its runs' results.
#[derive(Clone, Default)]
pub(super) struct Mishaps {
    /// Runs whose clients the broker did not let in.
    refused: usize,
    /// A load was tried, and was too much for the broker or the link.
    has_exceeded: bool,
    /// The last run had no result, so a search may have ended before it had an answer.
    ends_unmeasured: bool,
    /// The machine may be what ended a search.
    pub is_disturbed: bool,
    /// A threshold that even a search's answer had too few messages to miss.
    pub unreachable_limit: Option<String>,
}

impl Mishaps {
    pub(super) fn note(&mut self, outcome: &Outcome) {
        self.refused += usize::from(matches!(outcome, Outcome::Refused(_) | Outcome::ShutOut(_)));
        self.ends_unmeasured = outcome.why_not_measured().is_some();
        self.has_exceeded |= *outcome == Outcome::Exceeded;
    }
}

type Conclusion = (Standing, String);

impl Course {
    /// Where a suite searches or ranks, a run that fails is a finding and no fault.
    pub(super) fn conclude(
        &self,
        cells: &[CellResult],
        mishaps: &[Mishaps],
        scenarios: &[ScenarioResult],
    ) -> Conclusion {
        let run = || cells.iter().zip(mishaps).filter(|(cell, _)| cell.skipped.is_none());
        let count =
            |of: fn(&CellResult, &Mishaps) -> usize| run().map(|(cell, mishaps)| of(cell, mishaps)).sum::<usize>();
        let all = count(|cell, _| cell.not_measured.len() + cell.runs.len());
        let failed = count(|cell, mishaps| {
            mishaps.refused + cell.runs.iter().filter(|run| run.verdict == Verdict::Failed).count()
        });
        let is_search = self.suite.search.is_some();
        let has_carried_nothing = |cell: &CellResult, mishaps: &Mishaps| {
            is_search
                && cell.counted.is_empty()
                && mishaps.has_exceeded
                && !mishaps.ends_unmeasured
                && cell.inconclusive == 0
                && !mishaps.is_disturbed
        };
        let mut planned = cells.iter().zip(&self.suite.cells).filter(|(_, planned)| planned.spec.is_ok());
        let lacking = planned.find_map(|(cell, _)| Some((&cell.name, cell.skipped.as_ref()?)));
        let failure = if let Some((name, why)) = lacking.filter(|_| scenarios.is_empty() && !is_search || all == 0) {
            Some(format!("in the cell {name}, {why}"))
        } else if !is_search && scenarios.is_empty() && failed > 0 {
            Some(format!("{failed} of {all} runs failed{}{}", first_failure(cells), worst_loss(cells)))
        } else if let Some((cell, _)) = run().find(|(cell, mishaps)| has_carried_nothing(cell, mishaps)) {
            Some(format!("no load passed in the cell {}", cell.name))
        } else {
            let unsuited =
                scenarios.iter().find(|scenario| scenario.ranking.is_empty() && scenario.unjudged.is_empty());
            unsuited.map(|scenario| format!("no cell suits the scenario {}", scenario.name))
        };
        if let Some(failure) = failure {
            return (Standing::Failed, failure);
        }

        let of_cells = run().filter_map(|(cell, mishaps)| self.doubt_about(cell, mishaps));
        let doubts: Vec<(Party, String)> = of_cells.chain(scenarios.iter().filter_map(unjudged)).collect();
        if let Some((party, why)) = doubts.into_iter().min_by_key(|(party, _)| party.is_ours()) {
            return (Standing::Unknown(party), why);
        }
        let passed = match (scenarios.is_empty(), is_search) {
            (false, _) => "every scenario has a cell that meets its requirements".to_owned(),
            (true, true) => format!("every cell has a load that passed twice{}", worst_loss(cells)),
            (true, false) => {
                format!(
                    "{} of {all} runs passed, and none failed{}",
                    count(|cell, _| cell.counted.len()),
                    worst_loss(cells)
                )
            }
        };
        (Standing::Passed, passed + &about_answers(cells))
    }

    fn doubt_about(&self, cell: &CellResult, mishaps: &Mishaps) -> Option<(Party, String)> {
        let (name, repetitions) = (&cell.name, self.suite.repetitions as usize);
        let inconclusive = cell.runs.iter().rfind(|run| run.verdict == Verdict::Inconclusive);
        let unexcused = cell.unexcused().filter(|_| self.suite.search.is_none() || cell.counted.is_empty());
        if !cell.is_measured_enough(repetitions) || unexcused.is_some() {
            let run = unexcused.or(inconclusive);
            let why = run.map(|run| &run.verdict_reason).or(cell.not_measured.first());
            let why = why.map(|why| format!(": {why}")).unwrap_or_default();
            let party = match run.map(|run| Standing::of(run.verdict, &run.caveats)) {
                Some(Standing::Unknown(party)) if mishaps.refused == 0 => party,
                _ => Party::Unknown,
            };
            return Some(match cell.counted.len() {
                0 => (party, format!("the cell {name} has no conclusive run{why}")),
                counted => (
                    party,
                    format!("only {counted} of {repetitions} repetitions of the cell {name} were conclusive{why}"),
                ),
            });
        }
        if let Some(why) = cell.not_measured.first().filter(|_| self.suite.search.is_none()) {
            return Some((Party::Unknown, format!("a run of the cell {name} was not measured: {why}")));
        }
        if let Some(text) = &mishaps.unreachable_limit {
            return Some((
                Party::Spec,
                format!("`{text}` checks nothing at the largest load of the cell {name}; tighten its limit"),
            ));
        }
        let (party, cause) = match cell.max.as_ref()?.limited_by {
            Finding::Generator => (Party::Tool, "at the generator's limit; give the agents more CPU or more pods"),
            _ if mishaps.is_disturbed => {
                (Party::Machine, "where the machine disturbed it; run it again on a quiet one")
            }
            _ => return None,
        };
        Some((party, format!("the answer for the cell {name} is only a lower bound, since its search ended {cause}")))
    }
}

fn unjudged(scenario: &ScenarioResult) -> Option<(Party, String)> {
    let name = scenario.unjudged.first()?;
    let party = scenario.unjudged_party.unwrap_or(Party::Unknown);
    let why = scenario.ruled_out.get(name)?;
    Some((party, format!("the scenario {} could not judge the cell {name}: {why}", scenario.name)))
}

/// Clauses for the verdict's line, on what a search's answers must not be read without.
fn about_answers(cells: &[CellResult]) -> String {
    let answers = cells.iter().filter_map(|cell| Some((&cell.name, cell.max.as_ref()?)));
    let bound = answers.clone().find(|(_, max)| max.limited_by != Finding::Broker);
    let bound = bound.map(|(name, _)| format!("; the answer for the cell {name} is a lower bound"));
    let failed = answers.filter_map(|(name, max)| Some(format!("; in the cell {name}, {}", max.disclosure()?))).next();
    bound.into_iter().chain(failed).collect()
}

/// A crash comes before all else.
fn first_failure(cells: &[CellResult]) -> String {
    let runs = cells.iter().flat_map(|cell| cell.runs.iter().map(move |run| (cell, run)));
    let failed = runs.filter(|(_, run)| run.verdict == Verdict::Failed);
    let first = failed.min_by_key(|(_, run)| !run.caveats.iter().any(|caveat| findings::has_role(caveat, Role::Fatal)));
    let describe = |(cell, run): (&CellResult, &RunResult)| {
        format!("; in the cell {}, {}", cell.name, run.verdict_reason.split("; ").next().unwrap_or_default())
    };
    first.map(describe).unwrap_or_default()
}

/// A clause for the verdict's line. Empty where nothing was lost.
fn worst_loss(cells: &[CellResult]) -> String {
    let losses =
        cells.iter().filter_map(|cell| Some((cell.statistics.get(&Figure::of(Quantity::Loss).key())?.mean, cell)));
    let worst = losses.filter(|(loss, _)| *loss > 0.0).max_by(|one, other| one.0.total_cmp(&other.0));
    worst
        .map(|(loss, cell)| format!("; the cell {} lost the most, {}", cell.name, show_share(loss)))
        .unwrap_or_default()
}
