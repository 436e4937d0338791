//! A suite's page.

use std::collections::BTreeMap;

use fleetmark_api::{
    enums::Load,
    figure::{self, Aggregate, Figure, Measure, Quantity, Timing},
    manifest::SUITE,
    suite::Suite,
    units::show_bytes,
};
use fleetmark_core::{
    statistics::Statistic,
    suite::{
        Finding, explanation, grounds,
        result::{CellResult, SuiteResult},
    },
};

use super::{
    Answer, Page, Place, Row, Section, Table,
    bars::{Bar, Bars, draw_bars},
    cell_names::{self, Names},
    cell_runs::{cell_runs, fold_of},
    curves::curves,
    reproduction, scenario, section,
    sweeps::sweeps,
    table, tested,
};
use crate::{
    ReportError, Sizes,
    figure_titles::title,
    sizes,
    wording::{cause_in_words, counted, over_its_range, show},
};

const FIGURES: [(&str, &str); 16] = [
    ("Most clients that passed", "max.clients"),
    ("Largest load that passed", "max.sentPerSecond"),
    ("Latency p50", "latencyMicros.p50"),
    ("Latency p99", "latencyMicros.p99"),
    ("Messages lost", "loss"),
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
const MOST_BARS: usize = 9;
const FIRST_CAUSES: usize = 2;
const MOST_CAUSES: usize = 12;
const MOST_FLOWS: usize = 8;

pub(crate) fn page(suite: &SuiteResult) -> Result<String, ReportError> {
    let (figures, runs) = (figures(suite), || suite.cells.iter().flat_map(|cell| &cell.runs));
    let mut sections = Vec::new();
    let Sizes { rows, notes } = Sizes::of(suite).unwrap_or(Sizes { rows: Vec::new(), notes: Vec::new() });
    sections.push(Section { tables: vec![table(Sizes::HEADINGS, 1, rows)], ..section("Sizes", "") });
    for ((scenario, explanation), grounds) in suite.scenarios.iter().zip(explanation::of(suite)).zip(grounds::of(suite))
    {
        sections.extend(scenario::sections(suite, scenario, explanation, grounds)?);
    }
    sections.push(curves(suite)?);
    if !sections.iter().any(|each| each.place == Place::First && each.pictures.len() + each.charts.len() > 0) {
        sections.extend(overview(suite)?);
    }
    let (in_tables, names) = (&figures[..figures.len().min(FIGURES_IN_TABLE)], Names::of(suite, None));
    // A sizing's cell has runs of four loads, whose mean describes none.
    if suite.spec.sizing.is_none() {
        sections.extend(sweeps(suite, &figures)?);
        sections.push(cells(suite, in_tables).open_if(suite.scenarios.is_empty()));
    }
    let mut causes: Vec<_> = suite.cells.iter().filter_map(|cell| why(&names, cell)).take(MOST_CAUSES).collect();
    // Beside a recommendation, a loser's cause is no headline.
    let first_causes = causes.drain(..if suite.scenarios.is_empty() { causes.len().min(FIRST_CAUSES) } else { 0 });
    let scenarios = suite.scenarios.iter().map(|scenario| {
        (scenario.name.clone(), Names::of(suite, Some(&scenario.name)).recommendation(&scenario.recommendation))
    });
    let loads = suite.cells.iter().filter_map(|cell| largest_load(suite, &names, cell)).take(MOST_BARS);
    let sizes = suite.cells.iter().filter_map(|cell| size(&names, cell)).take(MOST_BARS);
    let findings = (scenarios.chain(sizes).chain(notes.into_iter().map(|note| ("Sizes".to_owned(), note))))
        .chain(loads.chain(first_causes))
        .collect();
    let causes = table(["Cell", "Why, and what to do"], 2, causes.into_iter().map(|(cell, why)| vec![cell, why]));
    sections.push(Section { tables: vec![causes], ..section("Causes", "") });
    sections.push(Section { tables: vec![self::notes(suite)], ..section("Notes", "") });
    sections.extend([cell_runs(suite, in_tables), flows(suite).folded(), software(suite).folded()]);
    sections.push(reproduction(SUITE, &suite.name, &suite.spec, runs().next().map(|run| &run.environment))?);
    Page {
        title: suite.name.clone(),
        subtitle: format!("{}{} in all.", tested(suite), counted(runs().count(), "run")),
        answer: Answer::of(suite.verdict, &suite.verdict_reason),
        tiles: Vec::new(),
        findings,
        caveats: caveats(suite),
        sections,
    }
    .html()
}

fn tested(suite: &SuiteResult) -> String {
    let planned = Suite::of(&suite.spec).map(|checked| checked.cells).unwrap_or_default();
    let thresholds = suite.spec.template["thresholds"].as_array().into_iter().flatten();
    let thresholds: Vec<_> = thresholds.filter_map(|each| Some(format!("`{}`", each.as_str()?))).collect();
    let parts = [
        Some(tested::in_common(planned.iter().filter_map(|cell| cell.spec.as_ref().ok()))),
        Some(cell_names::varied(suite)),
        suite.searched().map(|load| format!("The search scales the {load} from there. ")),
        (!thresholds.is_empty()).then(|| format!("Thresholds: {}. ", thresholds.join(", "))),
        (suite.cells.len() > 1).then(|| {
            let repetitions = counted(suite.spec.repetitions as usize, "repetition");
            format!("Each of the {} combinations is a cell, with {repetitions}. ", suite.cells.len())
        }),
    ];
    parts.into_iter().flatten().collect()
}

/// The picture of a suite that ranks nothing.
fn overview(suite: &SuiteResult) -> Result<Vec<Section>, ReportError> {
    let tail = Quantity::Time(Timing::Latency, Aggregate::P99);
    let quantities = match suite.searched() {
        Some(Load::Clients) => vec![Quantity::MaxClients],
        Some(Load::Rate) => vec![Quantity::MaxRate],
        None if suite.spec.sizing.is_some() => Vec::new(),
        None => vec![tail, Quantity::Loss, Quantity::BytesPerMessage],
    };
    let names = Names::of(suite, None);
    let mut note = "A bar is a mean, and a tick is one run.".to_owned();
    if suite.cells.len() > MOST_BARS {
        note += &format!(" These are the first {MOST_BARS} cells.");
    }
    let picture = |figure: Figure| {
        let bar = |cell: &CellResult| {
            let is_bound = cell.max.as_ref().is_some_and(|max| max.limited_by != Finding::Broker);
            let label = names.cell(&cell.name) + if is_bound { " (at least)" } else { "" };
            Bar::of(label, if is_bound { "unsure" } else { "" }, &values(cell, &figure), figure.measure)
        };
        let mut bars: Vec<_> = suite.cells.iter().take(MOST_BARS).filter_map(bar).collect();
        if bars.iter().flat_map(|bar| &bar.parts).all(|(_, size)| *size == 0.0) {
            bars.clear();
        }
        let pictures = draw_bars([Bars { title: title(&figure), note: String::new(), bars }])?;
        Ok(Section { pictures, ..section(&title(&figure), &note).at(Place::First) })
    };
    quantities.into_iter().map(Figure::of).map(picture).collect()
}

fn why(names: &Names, cell: &CellResult) -> Option<(String, String)> {
    let cause = cell.first_cause()?;
    let (party, evidence) = cause_in_words(cause);
    let heading = if cell.max.is_some() { "What ended the search of" } else { "What went wrong in" };
    Some((format!("{heading} {}", names.cell(&cell.name)), format!("{party}: {evidence} {}", cause.remedy)))
}

fn size(names: &Names, cell: &CellResult) -> Option<(String, String)> {
    let size = cell.size.as_ref()?;
    let cores = size.cores.map(|range| format!("{} to {} cores", sizes::cores(range.low), sizes::cores(range.high)));
    let memory =
        size.memory_bytes.map(|range| format!("{} to {} of memory", show_bytes(range.low), show_bytes(range.high)));
    let needs = cores.into_iter().chain(memory).reduce(|cores, memory| format!("{cores} and {memory}"))?;
    let fleet = counted(size.clients as usize, "client");
    Some((names.cell(&cell.name), format!("for {fleet}, the broker is predicted to need {needs}.")))
}

/// The values behind a cell's mean. An aborted run's totals are not among them.
pub(super) fn values(cell: &CellResult, figure: &Figure) -> Vec<f64> {
    let whole = cell.counted_runs().filter(|run| run.aborted.is_none());
    let Some(statistic) = cell.statistics.get(&figure.key()) else { return Vec::new() };
    let candidates: [Vec<f64>; 2] = [
        cell.counted_runs().filter_map(|run| run.value(figure)).collect(),
        whole.filter_map(|run| run.value(figure)).collect(),
    ];
    candidates.into_iter().find(|values| values.len() == statistic.samples).unwrap_or(vec![statistic.mean])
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

fn largest_load(suite: &SuiteResult, names: &Names, cell: &CellResult) -> Option<(String, String)> {
    let max = cell.max.as_ref()?;
    let (rate, clients) = (show(max.sent_per_second, Measure::PerSecond), show(max.clients, Measure::Count));
    let load = match suite.searched() {
        Some(Load::Clients) => format!("{clients} clients, which send {rate}"),
        _ => format!("{rate} from {clients} clients"),
    };
    Some((names.cell(&cell.name), format!("carries {load}; {}.", max.limited_by.meaning())))
}

fn caveats(suite: &SuiteResult) -> Vec<(String, String)> {
    let mut caveats = Vec::new();
    let mut gather = |name: &str, cases: Vec<(&CellResult, &String)>, what: &str| {
        caveats.extend(cases.first().map(|(cell, why)| {
            (name.to_owned(), format!("{} {what}. For example, in {}: {why}.", cases.len(), cell.name))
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
    if suite.spec.repetitions == 1 && suite.spec.sizing.is_none() && suite.searched().is_none() {
        caveats.push((
            "One repetition".to_owned(),
            "gives no interval, so nothing here says how much a figure varies by itself.".to_owned(),
        ));
    }
    caveats
}

/// Each kind of caveat of the counted runs, with its worst case.
fn notes(suite: &SuiteResult) -> Table {
    let mut noted: BTreeMap<&String, Vec<_>> = BTreeMap::new();
    for (cell, run) in suite.cells.iter().flat_map(|cell| cell.counted_runs().map(move |run| (cell, run))) {
        for caveat in &run.caveats {
            // By how far it reaches, and where it does not say, by how badly its run went.
            let reach = caveat.reach.as_ref().map(|reach| (reach.messages, reach.micros.map(|micros| micros as i64)));
            let messages = run.summary.messages;
            let harm = (reach, messages.lost + messages.unsent, run.summary.latency_micros.map(|times| times.p99));
            noted.entry(&caveat.code).or_default().push((harm, &cell.name, &caveat.message));
        }
    }
    let rows = noted.into_iter().filter_map(|(code, cases)| {
        let (_, cell, message) = cases.iter().max_by_key(|(harm, ..)| *harm)?;
        Some(vec![format!("{code}\nin {}", counted(cases.len(), "run")), format!("In {cell}: {message}.")])
    });
    table(["Note", "In the worst of those runs"], 2, rows)
}

fn over_its_runs(cell: &CellResult, figure: &Figure) -> String {
    over_its_range(&values(cell, figure), figure.measure)
}

fn cells(suite: &SuiteResult, figures: &[(String, Figure)]) -> Section {
    let rows = suite.cells.iter().filter(|cell| cell.skipped.is_none()).map(|cell| {
        let runs = format!("{} of {}", cell.counted.len(), cell.runs.len() + cell.not_measured.len());
        let values = figures.iter().map(|(_, figure)| over_its_runs(cell, figure));
        let cells = [cell.name.clone(), runs].into_iter().chain(values).collect();
        Row { cells, tone: None, link: fold_of(suite, &cell.name).map(|fold| (0, fold)) }
    });
    let headings = ["Cell", "Runs counted"].into_iter().chain(figures.iter().map(|(title, _)| title.as_str()));
    let skipped = suite.cells.iter().filter_map(|cell| Some(vec![cell.name.clone(), cell.skipped.clone()?]));
    let tables = vec![table(headings, 1, rows).sparse(), table(["Skipped", "Because"], 2, skipped)];
    Section {
        tables,
        ..section(
            "Every cell",
            "Means of the counted runs, with the least and the greatest. An inconclusive run is not counted, and a search counts only the runs at its answer.",
        )
    }
}

fn flows(suite: &SuiteResult) -> Section {
    let rows = suite.cells.iter().flat_map(|cell| {
        let flows = cell.flows().into_iter().take(MOST_FLOWS);
        flows.map(|(label, figures)| {
            let figures = figures.map(|figure| over_its_runs(cell, &figure));
            [&[cell.name.clone(), label][..], &figures].concat()
        })
    });
    let note = "A cell's other figures pool its flows. The worst come first, up to 8 of them.";
    Section {
        tables: vec![table(["Cell", "Flow", "Messages lost", "Latency p50", "Latency p99"], 2, rows)],
        ..section("Flows", note)
    }
}

fn software(suite: &SuiteResult) -> Section {
    let rows =
        suite.cells.iter().filter_map(|cell| Some(vec![cell.name.clone(), cell.runs.first()?.environment.software()?]));
    let note = "A figure describes a protocol as these libraries and brokers speak it.";
    Section { tables: vec![table(["Cell", "Software"], 2, rows)], ..section("Software", note) }
}
