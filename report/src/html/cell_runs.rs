//! Each cell of a suite, opening to its runs.

use fleetmark_api::{
    figure::{Figure, Measure},
    status::Verdict,
    units::show_count,
};
use fleetmark_core::{
    result::RunResult,
    suite::result::{CellResult, SuiteResult},
};

use super::{Fold, Section, section, table};
use crate::wording::{counted, shortened, show, shown};

/// Searches can come to tens of thousands of runs.
const MOST_ROWS: usize = 3000;
const LEAST_ROWS_A_CELL: usize = 5;
const MOST_REASON_CHARACTERS: usize = 240;

/// The fold of a cell that has one.
pub(super) fn fold_of(suite: &SuiteResult, name: &str) -> Option<usize> {
    suite.cells.iter().position(|cell| cell.name == name && cell.runs.len() + cell.not_measured.len() > 0)
}

pub(super) fn cell_runs(suite: &SuiteResult, figures: &[(String, Figure)]) -> Section {
    let most = (MOST_ROWS / suite.cells.len().max(1)).max(LEAST_ROWS_A_CELL);
    let folds = suite.cells.iter().enumerate().map(|(number, cell)| fold(number, cell, figures, most));
    let note = "Each cell opens to its runs, in the order in which they ran. Only the counted ones are in its means.";
    Section { folds: folds.collect(), ..section("Every run", note).folded() }
}

fn fold(number: usize, cell: &CellResult, figures: &[(String, Figure)], most: usize) -> Fold {
    // A search's load is in each row anyway, and is the largest only in the counted runs.
    let figures: Vec<_> = figures.iter().filter(|(_, figure)| !figure.path.starts_with("max.")).collect();
    let mut listed: Vec<(usize, &RunResult)> = cell.runs.iter().enumerate().collect();
    listed.sort_by_key(|(index, _)| !cell.counted.contains(index));
    listed.truncate(most);
    listed.sort_by_key(|(index, _)| *index);
    let rows = listed.iter().map(|(index, run)| {
        let words = [
            (index + 1).to_string(),
            run.verdict.to_string(),
            if cell.counted.contains(index) { "yes" } else { "no" }.to_owned(),
            run.spec.seed.map_or("–".to_owned(), |seed| seed.to_string()),
            show_count(run.clients_in_all()),
            show(run.summary.throughput.sent_per_second, Measure::PerSecond),
        ];
        let values = figures.iter().map(|(_, figure)| shown(run.value(figure), figure.measure));
        words.into_iter().chain(values).collect::<Vec<_>>()
    });
    let headings = ["Run", "Verdict", "Counted", "Seed", "Clients", "Sent"];
    let headings = headings.into_iter().chain(figures.iter().map(|(title, _)| title.as_str()));
    let unpassed = listed.iter().filter(|(_, run)| run.verdict != Verdict::Passed);
    let reasons = unpassed
        .map(|(index, run)| vec![(index + 1).to_string(), shortened(&run.verdict_reason, MOST_REASON_CHARACTERS)]);
    let unmeasured = cell
        .not_measured
        .iter()
        .take(most)
        .map(|why| vec!["No result".to_owned(), shortened(why, MOST_REASON_CHARACTERS)]);
    Fold {
        number,
        title: cell.name.clone(),
        note: tally(cell, listed.len()),
        tables: vec![
            table(headings, 3, rows).sparse(),
            table(["Run", "Why it did not pass"], 2, reasons.chain(unmeasured)),
        ],
    }
}

fn tally(cell: &CellResult, listed: usize) -> String {
    let with = |verdict| cell.runs.iter().filter(|run| run.verdict == verdict).count();
    let parts = [
        (with(Verdict::Passed), "passed"),
        (with(Verdict::Failed), "failed"),
        (with(Verdict::Inconclusive), "inconclusive"),
        (cell.not_measured.len(), "without a result"),
    ];
    let parts: Vec<_> =
        parts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!("{count} {what}")).collect();
    let cut = (listed < cell.runs.len()).then(|| format!(". Only {listed} are listed"));
    format!(
        "{}: {}{}",
        counted(cell.runs.len() + cell.not_measured.len(), "run"),
        parts.join(", "),
        cut.unwrap_or_default()
    )
}
