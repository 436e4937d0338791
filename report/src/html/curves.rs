//! A search's trials and a sizing's copies, against their load.

use fleetmark_api::{
    enums::Load,
    figure::Measure,
    suite::{Range, Size},
};
use fleetmark_core::{
    result::RunResult,
    suite::{
        Outcome,
        result::{CellResult, SuiteResult},
    },
};

use super::{
    Place, Section,
    cell_names::Names,
    chart::{Chart, Form, Line, Pen, PlaceNames, Scale, draw_all},
    section,
};
use crate::{
    ReportError,
    wording::{counted, show},
};

const MOST_CELLS: usize = 8;

fn offered(run: &RunResult) -> f64 {
    run.summary.messages.planned as f64 / run.duration().as_secs_f64()
}

fn load_in_words(run: &RunResult) -> String {
    format!("{} offering {}", counted(run.clients_in_all() as usize, "client"), show(offered(run), Measure::PerSecond))
}

/// The whole runs, by their place on the axis. Of two in one place, the one that sent more comes first.
fn in_order(cell: &CellResult, place: fn(&RunResult) -> f64) -> Vec<&RunResult> {
    let mut runs: Vec<_> = cell.runs.iter().filter(|run| !run.partial && offered(run).is_finite()).collect();
    runs.sort_by(|one, other| place(one).total_cmp(&place(other)).then(offered(other).total_cmp(&offered(one))));
    runs
}

fn clients(run: &RunResult) -> f64 {
    run.clients_in_all() as f64
}

/// As the search took it. A run can pass its thresholds and still fall behind.
fn outcome(run: &RunResult) -> &'static str {
    match Outcome::of(run.verdict, &run.caveats, &run.summary, run.duration()) {
        Outcome::Carried => "carried",
        Outcome::Exceeded => "too much",
        _ => "not judged",
    }
}

fn of_search(suite: &SuiteResult, cell: &CellResult, name: &str) -> Option<Vec<Chart>> {
    let by_clients = suite.searched()? == Load::Clients;
    let (place, unit, x_title): (fn(&RunResult) -> f64, _, _) = match by_clients {
        true => (clients, Measure::Count, "clients"),
        false => (offered, Measure::PerSecond, "messages offered"),
    };
    let runs = in_order(cell, place);
    let most = runs.last().map(|run| place(run)).filter(|most| *most > 0.0)?;
    let answer = cell.max.as_ref().map(|max| if by_clients { max.clients } else { max.sent_per_second });
    let chart = |what: &str, measure, value: fn(&RunResult) -> Option<f64>| {
        let kinds = [("carried", Pen::nth(2)), ("too much", Pen::nth(1)), ("not judged", Pen::quiet())];
        let dots = kinds.map(|(kind, pen)| {
            let values = runs.iter().map(|run| value(run).filter(|_| outcome(run) == kind));
            Line::new(kind, pen, values).drawn_as(Form::Dots)
        });
        let curve = Line::new("all trials", Pen::quiet(), runs.iter().map(|run| value(run))).drawn_as(Form::Guide);
        Chart {
            title: format!("{name}{what}"),
            x: Scale::up_to(most, |tick| show(tick, unit)),
            x_title: x_title.to_owned(),
            places: runs.iter().map(|run| place(run)).collect(),
            place_names: PlaceNames::Each(runs.iter().map(|run| load_in_words(run)).collect()),
            measure,
            lines: dots.into_iter().chain([curve]).collect(),
            marks: answer.map(|at| (at, "answer".to_owned())).into_iter().collect(),
        }
    };
    let tail = |run: &RunResult| Some(run.summary.latency_micros.or(run.summary.ack_latency_micros)?.p99 as f64);
    let is_received = runs.iter().any(|run| run.summary.latency_micros.is_some());
    let mut charts = vec![chart(if is_received { "Latency p99" } else { "Acknowledged, p99" }, Measure::Micros, tail)];
    if runs.iter().any(|run| run.summary.messages.lost > 0) {
        charts.push(chart("Messages lost", Measure::Share, |run| run.summary.loss));
    }
    Some(charts)
}

fn of_sizing(cell: &CellResult, size: &Size, name: &str) -> Vec<Chart> {
    let (runs, whole) = (in_order(cell, clients), size.clients as f64);
    let chart = |what: &str, measure, range: Option<Range>, cost: fn(&RunResult) -> Option<f64>| {
        let at_the_end = |last: Option<f64>| runs.iter().map(|_| None).chain([last]);
        let measured = Line::new("measured", Pen::nth(0), runs.iter().map(|run| cost(run)).chain([None]));
        let mut predicted = Line::new("predicted", Pen::nth(1), at_the_end(range.map(|range| range.estimate)));
        predicted.intervals = runs.iter().map(|_| None).chain([range.map(|range| [range.low, range.high])]).collect();
        // From the copy whose clients behave as the fleet's do, which is the last in order.
        let mut growth: Vec<_> = at_the_end(range.map(|range| range.estimate)).collect();
        if let Some(last) = runs.last().filter(|_| range.is_some()) {
            growth[runs.len() - 1] = cost(last);
        }
        let growth = Line::new("growth", Pen::nth(1), growth).drawn_as(Form::Guide);
        let names = runs.iter().map(|run| load_in_words(run)).chain([counted(size.clients as usize, "client")]);
        Chart {
            title: format!("{name}{what}"),
            x: Scale::up_to(1.02 * whole.max(1.0), |tick| show(tick, Measure::Count)),
            x_title: "clients".to_owned(),
            places: runs.iter().map(|run| clients(run)).chain([whole]).collect(),
            place_names: PlaceNames::Each(names.collect()),
            measure,
            lines: vec![measured.drawn_as(Form::Dots), predicted.drawn_as(Form::Dots), growth],
            marks: Vec::new(),
        }
    };
    vec![
        chart("The broker's cores", Measure::Ratio, size.cores, |run| {
            Some(run.broker.cpu_seconds? / run.duration().as_secs_f64())
        }),
        chart("The broker's memory", Measure::Bytes, size.memory_bytes, |run| {
            Some(run.broker.peak_memory_bytes? as f64)
        }),
    ]
}

/// Empty for a suite that neither searched nor sized. One cell's curves are its first screen's picture.
pub(super) fn curves(suite: &SuiteResult) -> Result<Section, ReportError> {
    let (names, is_alone) = (Names::of(suite, None), suite.cells.len() == 1);
    let of_cell = |cell: &CellResult| {
        let name = if is_alone { String::new() } else { format!("{}: ", names.cell(&cell.name)) };
        cell.size.as_ref().map(|size| of_sizing(cell, size, &name)).or_else(|| of_search(suite, cell, &name))
    };
    let cells: Vec<_> = suite.cells.iter().filter_map(of_cell).collect();
    let (title, mut note) = match suite.searched() {
        Some(_) => ("Each trial of the search", "Each dot is one run. A load is too much if it fails, or if messages keep queuing up under it.".to_owned()),
        None => ("From the copies to the fleet", "Each measured dot is a smaller copy of the fleet. Some send faster than its clients do, which tells what a message costs.".to_owned()),
    };
    if let Some(rest @ 1..) = cells.len().checked_sub(MOST_CELLS) {
        note += &format!(" The charts leave out {}.", counted(rest, "more cell"));
    }
    let charts = draw_all(cells.into_iter().take(MOST_CELLS).flatten())?;
    Ok(Section {
        charts,
        is_paired: true,
        ..section(title, &note).at(if is_alone { Place::First } else { Place::Open })
    })
}
