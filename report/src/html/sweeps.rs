//! A suite's figures against one of its axes.

use std::collections::BTreeMap;

use fleetmark_api::figure::Figure;
use fleetmark_core::suite::result::{CellResult, SuiteResult};

use super::{
    Section,
    cell_names::{axis_title, label_in_words},
    chart::{Chart, Line, Pen, PlaceNames, Scale, draw_all},
    section,
    suite::values,
    tested::protocol_name,
};
use crate::{
    ReportError,
    wording::{counted, range_of},
};

const OPEN_CHARTS: usize = 2;
const MOST_FACETS: usize = 16;
const MOST_X_LABELS: usize = 7;

fn protocol(cell: &CellResult) -> String {
    cell.runs.first().map(|run| run.protocol()).unwrap_or_default()
}

fn label(cell: &CellResult, axis: Option<usize>) -> &str {
    axis.and_then(|axis| cell.labels.get(axis)).map_or("", String::as_str)
}

/// The protocols' axis gives the lines, the longest other one is swept, and each combination of the rest has its own section.
pub(super) fn sweeps(suite: &SuiteResult, figures: &[(String, Figure)]) -> Result<Vec<Section>, ReportError> {
    let cells: Vec<&CellResult> = suite.cells.iter().filter(|cell| !cell.runs.is_empty()).collect();
    let decides_protocol = |axis: &usize| {
        let by_label: BTreeMap<&str, String> =
            cells.iter().map(|cell| (label(cell, Some(*axis)), protocol(cell))).collect();
        cells.iter().all(|cell| by_label[label(cell, Some(*axis))] == protocol(cell))
    };
    let axes = 0..suite.axes.len();
    let shortest_first = |mut axes: Vec<usize>| {
        axes.sort_by_key(|axis| (suite.axes[*axis].name != "protocol", suite.axes[*axis].labels.len()));
        axes
    };
    let lines =
        shortest_first(axes.clone().filter(decides_protocol).collect()).first().copied().filter(|_| axes.len() > 1);
    let Some(swept) =
        axes.clone().filter(|axis| Some(*axis) != lines).max_by_key(|axis| suite.axes[*axis].labels.len())
    else {
        return Ok(Vec::new());
    };

    let mut facets: Vec<(String, Vec<&CellResult>)> = Vec::new();
    for cell in cells.iter().copied() {
        let rest = axes.clone().filter(|axis| *axis != swept && Some(*axis) != lines);
        let name: String =
            rest.map(|axis| format!(", {} {}", suite.axes[axis].name, label(cell, Some(axis)))).collect();
        match facets.iter_mut().find(|(known, _)| *known == name) {
            Some((_, cells)) => cells.push(cell),
            None => facets.push((name, vec![cell])),
        }
    }
    let title = format!("By {}", axis_title(suite, swept));
    let mut note = "Each point is a mean, with the least and the greatest of its runs. Ranges can overlap where one cell is ahead in every pair of runs.".to_owned();
    if let Some(rest @ 1..) = facets.len().checked_sub(MOST_FACETS) {
        note += &format!(" The charts leave out {} of the other axes.", counted(rest, "more combination"));
    }
    let mut sections = Vec::new();
    for (name, cells) in facets.iter().take(MOST_FACETS) {
        let charts = figures.iter().map(|(title, figure)| sweep(suite, cells, swept, lines, title, figure));
        let says_something =
            |chart: &Chart| chart.lines.iter().flat_map(|line| &line.values).flatten().any(|it| *it != 0.0);
        let mut charts: Vec<_> = charts.filter(says_something).collect();
        let mut title = format!("{title}{name}");
        // With one axis, the bars and the table have said it.
        if sections.is_empty() && suite.axes.len() > 1 {
            let open = charts.extract_if(.., |chart| chart.title != "Latency p50").take(OPEN_CHARTS);
            sections.push(Section { charts: draw_all(open)?, is_paired: true, ..section(&title, &note) });
            title += ": the other figures";
        }
        sections.push(Section { charts: draw_all(charts)?, is_paired: true, ..section(&title, &note).folded() });
    }
    Ok(sections)
}

fn sweep(
    suite: &SuiteResult,
    cells: &[&CellResult],
    swept: usize,
    lines: Option<usize>,
    title: &str,
    figure: &Figure,
) -> Chart {
    let (axis, mut series) = (&suite.axes[swept], Vec::<(&str, String)>::new());
    for cell in cells {
        series.extend(Some((label(cell, lines), protocol(cell))).filter(|each| !series.contains(each)));
    }
    let line = |(index, (name, of)): (usize, &(&str, String))| {
        let cell_at = |at: &String| {
            let mut all = cells.iter();
            all.find(|cell| label(cell, lines) == *name && protocol(cell) == *of && label(cell, Some(swept)) == at)
        };
        // Side by side, so that intervals do not hide each other.
        let aside = if lines.is_some() {
            (index as f64 - (series.len() - 1) as f64 / 2.0) * 0.25 / series.len() as f64
        } else {
            0.0
        };
        let along = || axis.labels.iter().map(cell_at);
        let pen = Pen::of(of, series[..index].iter().filter(|(_, earlier)| earlier == of).count());
        let means = along().map(|cell| Some(cell?.statistics.get(&figure.key())?.mean));
        let name = lines.map_or(protocol_name(of), |lines| label_in_words(suite, lines, name));
        let mut line = Line::new(&name, pen, means);
        line.intervals = along().map(|cell| range_of(&values(cell?, figure))).collect();
        line.shift = aside;
        line
    };
    let every = axis.labels.len().div_ceil(MOST_X_LABELS).max(1);
    let room = 48 / axis.labels.len().div_ceil(every).max(1);
    let ticks =
        axis.labels.iter().enumerate().step_by(every).map(|(x, label)| (x as f64, label.chars().take(room).collect()));
    let x = Scale::labelled(-0.4..axis.labels.len() as f64 - 0.6, ticks.collect());
    Chart {
        title: title.to_owned(),
        x,
        x_title: axis_title(suite, swept),
        measure: figure.measure,
        places: (0..axis.labels.len()).map(|place| place as f64).collect(),
        place_names: PlaceNames::Each(axis.labels.iter().map(|label| format!("{} {label}", axis.name)).collect()),
        lines: series.iter().enumerate().map(line).collect(),
        marks: Vec::new(),
    }
}
