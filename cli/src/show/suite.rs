//! A suite's summary, below its verdict: the recommendations, the cells' figures, and what to doubt.

use std::collections::BTreeMap;

use fleetmark_api::{
    enums::Load,
    figure::{Aggregate, Figure, Quantity, Timing},
    flow,
    suite::Suite,
};
use fleetmark_core::suite::result::{CellResult, ScenarioResult, SuiteResult};

use fleetmark_report::Sizes;

use super::{hanging, list, or_dash, sparse_table, table};

const MOST_CAUSES: usize = 12;
const MOST_FLOWS: usize = 4;
const CLIENTS: (&str, Quantity) = ("MAX CLIENTS", Quantity::MaxClients);
const RATE: (&str, Quantity) = ("MAX RATE", Quantity::MaxRate);
const COLUMNS: [(&str, Quantity); 4] = [
    ("LATENCY P50", Quantity::Time(Timing::Latency, Aggregate::P50)),
    ("LATENCY P99", Quantity::Time(Timing::Latency, Aggregate::P99)),
    ("LOSS", Quantity::Loss),
    ("UNSENT", Quantity::Unsent),
];
const DETAILS: [(&str, Quantity); 3] = [
    ("WIRE OUT", Quantity::TxBytes),
    ("BYTES A MESSAGE", Quantity::BytesPerMessage),
    ("BROKER CPU", Quantity::BrokerCpu),
];

pub(super) fn parts(suite: &SuiteResult, with_details: bool) -> Vec<String> {
    if let Some(Sizes { rows, notes }) = Sizes::of(suite) {
        let headings = Sizes::HEADINGS.map(str::to_uppercase);
        let sizes = table(&headings.each_ref().map(String::as_str), 1, rows);
        let copies = with_details.then(|| cells(suite, true));
        let notes = notes.iter().map(|note| hanging("", note));
        return [sizes].into_iter().chain(notes).chain(copies).chain(doubts(suite)).collect();
    }
    let figures = [
        causes(suite),
        flows(suite),
        Some(cells(suite, with_details)),
        Some(hanging("", &legend(suite))),
        doubts(suite),
    ];
    suite.scenarios.iter().map(scenario).chain(figures.into_iter().flatten()).collect()
}

fn causes(suite: &SuiteResult) -> Option<String> {
    let line = |cell: &CellResult| {
        let (party, evidence) = fleetmark_report::cause_in_words(cell.first_cause()?);
        Some(hanging("  - ", &format!("{}. {party}: {evidence}", cell.name)))
    };
    let heading = if suite.searched().is_some() { "What ended each search" } else { "Why" };
    list(heading, suite.cells.iter().filter_map(line).take(MOST_CAUSES))
}

fn scenario(scenario: &ScenarioResult) -> String {
    let ruled_out = scenario.ruled_out.iter().map(|(cell, why)| hanging("  ", &format!("Not {cell}: {why}")));
    let lines = [hanging("  ", &scenario.recommendation)].into_iter().chain(ruled_out);
    list(&hanging("", &format!("For {}", scenario.name)), lines).unwrap_or_default()
}

fn shown(cell: &CellResult, figure: &Figure) -> String {
    or_dash(cell.statistics.get(&figure.key()), |statistic| statistic.show(figure.measure))
}

/// The usual figures, and those on which a recommendation rests.
fn columns(suite: &SuiteResult, with_details: bool) -> Vec<(String, Figure)> {
    let largest = match suite.searched() {
        Some(Load::Clients) => &[CLIENTS, RATE][..],
        Some(Load::Rate) => &[RATE],
        None => &[],
    };
    let usual =
        largest.iter().chain(&COLUMNS).chain(DETAILS.iter().filter(|_| with_details || suite.scenarios.is_empty()));
    let mut columns: Vec<_> = usual.map(|(heading, quantity)| ((*heading).to_owned(), Figure::of(*quantity))).collect();
    let scenarios = Suite::of(&suite.spec).into_iter().flat_map(|checked| checked.scenarios);
    for (figure, _) in scenarios.flat_map(|scenario| scenario.weights) {
        if columns.iter().all(|(_, shown)| shown.key() != figure.key()) {
            columns.push((figure.short_name(), figure));
        }
    }
    columns
}

fn cells(suite: &SuiteResult, with_details: bool) -> String {
    let columns = columns(suite, with_details);
    let rows = suite.cells.iter().filter(|cell| cell.skipped.is_none()).map(|cell| {
        let runs = format!("{}/{}", cell.counted.len(), cell.runs.len() + cell.not_measured.len());
        [cell.name.clone(), runs].into_iter().chain(columns.iter().map(|(_, figure)| shown(cell, figure))).collect()
    });
    let headings = ["CELL", "COUNTED"].into_iter().chain(columns.iter().map(|(heading, _)| heading.as_str()));
    sparse_table(&headings.collect::<Vec<_>>(), 1, rows)
}

fn legend(suite: &SuiteResult) -> String {
    let runs = || suite.cells.iter().flat_map(CellResult::counted_runs);
    let has_failed_trials =
        suite.cells.iter().filter_map(|cell| cell.max.as_ref()).any(|max| !max.failed_trials.is_empty());
    let is_whole = !has_failed_trials
        && runs().next().is_some()
        && runs().all(|run| run.summary.loss == Some(0.0) && run.summary.messages.unsent == 0);
    let method = match suite.spec.repetitions {
        1 => "Each figure is from one run.",
        _ => "Each figure is the mean of the counted runs, with its 95% confidence interval.",
    };
    let is_all_counted = suite.cells.iter().all(|cell| cell.counted.len() == cell.runs.len() + cell.not_measured.len());
    let counted = match suite.searched() {
        _ if is_all_counted => "",
        Some(_) => "COUNTED is the runs at the load that was found, out of all the search's trials. ",
        None => "COUNTED leaves out the runs that were inconclusive or had no result. ",
    };
    format!("{counted}{method}{}", if is_whole { " None of them lost a delivery." } else { "" })
}

/// Only where they differ widely.
fn flows(suite: &SuiteResult) -> Option<String> {
    suite.cells.iter().flat_map(CellResult::counted_runs).find_map(|run| flow::outlier(&run.flows))?;
    let rows = suite.cells.iter().flat_map(|cell| {
        let flows = cell.flows().into_iter().take(MOST_FLOWS);
        flows.map(|(label, figures)| {
            [&[cell.name.clone(), label][..], &figures.map(|figure| shown(cell, &figure))].concat()
        })
    });
    let opening =
        "The flows differ widely, so the pooled figures below describe none of them. Each cell's worst comes first.";
    Some(format!("{}\n\n{}", hanging("", opening), sparse_table(&["CELL", "FLOW", "LOSS", "P50", "P99"], 2, rows)))
}

/// What holds for several cells is said once.
fn doubts(suite: &SuiteResult) -> Option<String> {
    let mut cells_by_doubt = BTreeMap::<_, Vec<&str>>::new();
    for cell in &suite.cells {
        fleetmark_report::doubts_about(cell)
            .into_iter()
            .for_each(|doubt| cells_by_doubt.entry(doubt).or_default().push(&cell.name));
    }
    let lines = cells_by_doubt
        .into_iter()
        .map(|((kind, doubt), cells)| hanging(&format!("  {kind:<7}  "), &format!("{}: {doubt}", cells.join("; "))));
    list("What to doubt", lines)
}
