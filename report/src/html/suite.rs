//! A suite's page.

use std::collections::BTreeMap;

use fleetmark_api::{
    enums::Load,
    figure::{self, Figure, Measure, Quantity},
    manifest::SUITE,
};
use fleetmark_core::{
    statistics::Statistic,
    suite::{
        explanation,
        result::{CellResult, SuiteResult},
    },
};

use super::{
    Answer, Page, Row, Section,
    cell_runs::{cell_runs, fold_of},
    reproduction, scenario, section,
    sweeps::sweeps,
    table,
};
use crate::{
    ReportError, Sizes,
    wording::{cause_in_words, counted, show, with_interval},
};

const FIGURES: [(&str, &str); 16] = [
    ("Most clients that passed", "max.clients"),
    ("Largest load that passed", "max.sentPerSecond"),
    ("Latency p50", "latencyMicros.p50"),
    ("Latency p99", "latencyMicros.p99"),
    ("Loss", "loss"),
    ("Delivered", "throughput.deliveredPerSecond"),
    ("Unsent", "messages.unsent"),
    ("Bytes a message", "bytesPerMessage"),
    ("Bytes sent in the window", "wire.txBytes"),
    ("Overhead", "overhead"),
    ("Bytes received in the window", "wire.rxBytes"),
    ("Jitter", "jitterMicros"),
    ("Agents' CPU time", "cpuSeconds"),
    ("Agents' memory", "peakMemoryBytes"),
    ("Broker's CPU time", "broker.cpuSeconds"),
    ("Broker's memory", "broker.peakMemoryBytes"),
];
/// The table has room for the first few.
const FIGURES_IN_TABLE: usize = 8;
const MOST_CAUSES: usize = 12;
const MOST_FLOWS: usize = 8;

pub(crate) fn page(suite: &SuiteResult) -> Result<String, ReportError> {
    let (figures, runs) = (figures(suite), || suite.cells.iter().flat_map(|cell| &cell.runs));
    let mut sections = Vec::new();
    let Sizes { rows, notes } = Sizes::of(suite).unwrap_or(Sizes { rows: Vec::new(), notes: Vec::new() });
    sections.push(Section { tables: vec![table(Sizes::HEADINGS, 1, rows)], ..section("Sizes", "") });
    for (scenario, explanation) in suite.scenarios.iter().zip(explanation::of(suite)) {
        sections.extend(scenario::sections(suite, scenario, explanation)?);
    }
    let in_tables = &figures[..figures.len().min(FIGURES_IN_TABLE)];
    sections.push(cells(suite, in_tables));
    sections.extend(sweeps(suite, &figures)?);
    sections.push(cell_runs(suite, in_tables));
    sections.push(flows(suite));
    sections.push(software(suite));
    sections.push(reproduction(SUITE, &suite.name, &suite.spec, runs().next().map(|run| &run.environment))?);
    let scenarios = suite.scenarios.iter().map(|scenario| (scenario.name.clone(), scenario.recommendation.clone()));
    Page {
        title: suite.name.clone(),
        subtitle: format!(
            "{}, {} of each, {}",
            counted(suite.cells.len(), "cell"),
            counted(suite.spec.repetitions as usize, "repetition"),
            counted(runs().count(), "run")
        ),
        answer: Answer::of(suite.verdict, &suite.verdict_reason),
        tiles: Vec::new(),
        findings: (scenarios.chain(notes.into_iter().map(|note| ("Sizes".to_owned(), note))))
            .chain(suite.cells.iter().filter_map(|cell| largest_load(suite, cell)))
            .chain(suite.cells.iter().filter_map(why).take(MOST_CAUSES))
            .collect(),
        caveats: caveats(suite),
        sections,
    }
    .html()
}

fn why(cell: &CellResult) -> Option<(String, String)> {
    let cause = cell.first_cause()?;
    let (party, evidence) = cause_in_words(cause);
    let heading = if cell.max.is_some() { "What ended the search of" } else { "What went wrong in" };
    Some((format!("{heading} {}", cell.name), format!("{party}: {evidence} {}", cause.remedy)))
}

/// The usual ones, and those that a scenario weighs, where some cell has them.
fn figures(suite: &SuiteResult) -> Vec<(String, Figure)> {
    let (known, mut figures) = (figure::of_suite(), Vec::<(String, Figure)>::new());
    let weighed = suite
        .spec
        .scenarios
        .iter()
        .flat_map(|scenario| scenario.weights.keys())
        .map(|name| (name.as_str(), name.as_str()));
    for (title, figure) in
        FIGURES.into_iter().chain(weighed).filter_map(|(title, name)| Some((title, Figure::named(name, &known).ok()?)))
    {
        let is_there = |statistic: &Statistic| match figure.quantity() {
            Some(Quantity::Unsent) => statistic.mean != 0.0,
            Some(Quantity::MaxClients) => suite.searched() == Some(Load::Clients),
            _ => true,
        };
        if figures.iter().all(|(_, listed)| *listed != figure)
            && suite.cells.iter().any(|cell| cell.statistics.get(&figure.key()).is_some_and(is_there))
        {
            figures.push((title.to_owned(), figure));
        }
    }
    figures
}

fn largest_load(suite: &SuiteResult, cell: &CellResult) -> Option<(String, String)> {
    let max = cell.max.as_ref()?;
    let (rate, clients) = (show(max.sent_per_second, Measure::PerSecond), show(max.clients, Measure::Count));
    let load = match suite.searched() {
        Some(Load::Clients) => format!("{clients} clients, which send {rate}"),
        _ => format!("{rate} from {clients} clients"),
    };
    Some((cell.name.clone(), format!("carries {load}; {}.", max.limited_by.meaning())))
}

fn caveats(suite: &SuiteResult) -> Vec<(String, String)> {
    let mut caveats = Vec::new();
    let mut gather = |name: &str, cases: Vec<(&CellResult, &String)>, what: &str| {
        caveats.extend(cases.first().map(|(cell, why)| {
            (name.to_owned(), format!("{} {what}. The first, in {}: {why}.", cases.len(), cell.name))
        }));
    };
    let runs = || suite.cells.iter().flat_map(|cell| cell.runs.iter().map(move |run| (cell, run)));
    gather(
        "Skipped",
        suite.cells.iter().filter_map(|cell| Some((cell, cell.skipped.as_ref()?))).collect(),
        "of the cells asked for what the protocol cannot do",
    );
    gather(
        "Not measured",
        suite.cells.iter().flat_map(|cell| cell.not_measured.iter().map(move |why| (cell, why))).collect(),
        "of the runs had no result",
    );
    let inapplicable = suite.cells.iter().flat_map(|cell| cell.not_applicable.values().map(move |why| (cell, why)));
    gather("Not applicable", inapplicable.collect(), "times a threshold was not judged in a cell that cannot move it");
    let inconclusive = runs().filter(|(_, run)| run.verdict == fleetmark_api::status::Verdict::Inconclusive);
    gather(
        "Left out",
        inconclusive.map(|(cell, run)| (cell, &run.verdict_reason)).collect(),
        "of the runs came out inconclusive",
    );
    let bounded = suite.cells.iter().filter_map(|cell| Some((cell, cell.max.as_ref()?.disclosure()?)));
    let disclosures: Vec<_> = bounded.collect();
    gather("Failed trials", disclosures.iter().map(|(cell, why)| (*cell, why)).collect(), "of the searches had some");
    let mut noted: BTreeMap<&String, Vec<_>> = BTreeMap::new();
    for cell in &suite.cells {
        cell.counted_runs()
            .flat_map(|run| &run.caveats)
            .for_each(|caveat| noted.entry(&caveat.code).or_default().push((cell, &caveat.message)));
    }
    noted.into_iter().for_each(|(code, cases)| gather("Note", cases, &format!("× {code}")));
    if suite.spec.repetitions == 1 {
        caveats.push((
            "One repetition".to_owned(),
            "gives no interval, so nothing here says how much a figure varies by itself.".to_owned(),
        ));
    }
    caveats
}

fn over_its_interval(cell: &CellResult, figure: &Figure) -> String {
    with_interval(cell.statistics.get(&figure.key()), figure.measure).replacen(' ', "\n", 1)
}

fn cells(suite: &SuiteResult, figures: &[(String, Figure)]) -> Section {
    let rows = suite.cells.iter().filter(|cell| cell.skipped.is_none()).map(|cell| {
        let runs = format!("{} of {}", cell.counted.len(), cell.runs.len() + cell.not_measured.len());
        let values = figures.iter().map(|(_, figure)| over_its_interval(cell, figure));
        let cells = [cell.name.clone(), runs].into_iter().chain(values).collect();
        Row { cells, tone: None, link: fold_of(suite, &cell.name).map(|fold| (0, fold)) }
    });
    let headings = ["Cell", "Runs counted"].into_iter().chain(figures.iter().map(|(title, _)| title.as_str()));
    let skipped = suite.cells.iter().filter_map(|cell| Some(vec![cell.name.clone(), cell.skipped.clone()?]));
    let tables = vec![table(headings, 1, rows), table(["Skipped", "Because"], 2, skipped)];
    Section {
        tables,
        ..section("Every cell", "Means, with half of each 95% confidence interval. cells.csv has every figure.")
    }
}

fn flows(suite: &SuiteResult) -> Section {
    let rows = suite.cells.iter().flat_map(|cell| {
        let flows = cell.flows().into_iter().take(MOST_FLOWS);
        flows.map(|(label, figures)| {
            let figures = figures.map(|figure| over_its_interval(cell, &figure));
            [&[cell.name.clone(), label][..], &figures].concat()
        })
    });
    let note = "The figures above pool each cell's flows. The worst comes first, and flows.csv has all.";
    Section {
        tables: vec![table(["Cell", "Flow", "Loss", "Latency p50", "Latency p99"], 2, rows)],
        ..section("Flows", note)
    }
}

fn software(suite: &SuiteResult) -> Section {
    let rows =
        suite.cells.iter().filter_map(|cell| Some(vec![cell.name.clone(), cell.runs.first()?.environment.software()?]));
    let note = "A figure describes a protocol as these libraries and brokers speak it.";
    Section { tables: vec![table(["Cell", "Software"], 2, rows)], ..section("Software", note) }
}
