//! A history: its answer, then each series with its figures and what happened to them.

use fleetmark_api::figure::short_name;
use fleetmark_report::history::{GATE_HEADINGS, History, Series, Trend};

use super::{hanging, list, print, table};

const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const MOST_BARS: usize = 10;
const MOST_EVENTS: usize = 10;

pub(crate) fn history(history: &History) {
    let mut parts = vec![hanging("", &format!("{}: {}.", history.outcome.word(), history.reason))];
    let is_alone = history.series.iter().filter(|series| series.is_current).count() == 1;
    parts.extend(history.series.iter().flat_map(|series| of_series(series, is_alone)));
    parts.extend(list("Notes", history.notes().iter().map(|note| hanging("  - ", note))));
    print(&parts.join("\n\n"));
}

fn of_series(series: &Series, is_alone: bool) -> Vec<String> {
    let standing = match series.is_current {
        true if is_alone => String::new(),
        true => format!(" {}: {}.", series.outcome.word(), series.reason),
        false => " Another spec has taken its place.".to_owned(),
    };
    let mut parts = vec![hanging("", &format!("{}: {}.{standing}", series.name, series.span()))];
    if let Some(latest) = series.points.last().filter(|_| series.is_current && !series.figures.is_empty()) {
        parts.extend(series.figures.chunk_by(|one, other| one.cell == other.cell).map(of_cell));
        parts.push(hanging("", &format!("The latest is {}, from {}.", latest.title(), latest.source)));
    }
    let events = series.events();
    let (earlier, recent) = events.split_at(events.len().saturating_sub(MOST_EVENTS));
    let heading = match earlier.len() {
        0 => "What happened".to_owned(),
        count => format!("What happened lately; the page of --out has {count} more"),
    };
    parts.extend(list(
        &heading,
        recent.iter().map(|(point, text)| hanging("  - ", &format!("{}: {text}", point.title()))),
    ));
    parts
}

/// A run has one cell, without a name.
fn of_cell(figures: &[Trend]) -> String {
    let mut headings = GATE_HEADINGS.map(str::to_uppercase).to_vec();
    headings.insert(1, "TREND".to_owned());
    let rows =
        figures.iter().map(|trend| [&[short_name(&trend.figure), bars(&trend.values)], &trend.row()[1..]].concat());
    let cell = figures.first().map_or("", |trend| &trend.cell);
    format!("{cell}\n{}", table(&Vec::from_iter(headings.iter().map(String::as_str)), 1, rows)).trim_start().to_owned()
}

/// The last few values. They rise from zero, so that noise looks as small as it is.
fn bars(values: &[Option<f64>]) -> String {
    let recent = &values[values.len().saturating_sub(MOST_BARS)..];
    let most = recent.iter().flatten().copied().fold(f64::MIN_POSITIVE, f64::max);
    let bar = |value: f64| BARS[((value / most * 7.0).round() as usize).min(BARS.len() - 1)];
    recent.iter().map(|value| value.map_or('·', bar)).collect()
}
