//! A history's page.

use super::{
    Answer, Fold, Page, Row, Section, Table, Tone,
    chart::{Chart, Line, Pen, PlaceNames, Scale, draw_all},
    section, table,
};
use crate::{
    ReportError,
    history::{GATE_HEADINGS, History, Judgement, Outcome, Point, Series, Trend},
    wording::{counted, shown},
};

/// Over the whole page. A suite has a chart for each figure of each cell.
const MOST_CHARTS: usize = 60;
const MOST_TICKS: usize = 4;
const HOW_TO_READ: &str = "“Usual” is the median of the earlier results, and a value beyond the limit is more than their noise explains. A figure is “disturbed” if the machine or Fleetmark may have pushed it there.";

pub(crate) fn page(history: &History) -> Result<String, ReportError> {
    let (mut sections, mut room) = (Vec::new(), MOST_CHARTS);
    for (number, series) in history.series.iter().enumerate() {
        sections.extend(of_series(number, series, history.series.len() == 1, &mut room)?);
    }
    let results = history.series.iter().map(|series| series.points.len()).sum();
    let names = std::collections::BTreeSet::from_iter(history.series.iter().map(|series| &series.name));
    let tone = match history.outcome {
        Outcome::Regression => Tone::Bad,
        Outcome::CannotJudge => Tone::Doubt,
        Outcome::NothingWorse => Tone::Good,
    };
    Page {
        title: match Vec::from_iter(names)[..] {
            [name] => format!("History of {name}"),
            _ => "History".to_owned(),
        },
        subtitle: format!(
            "{} in {} series. The latest of each is judged against those before it.",
            counted(results, "result"),
            history.series.len()
        ),
        answer: Answer { word: history.outcome.word().to_owned(), tone, reason: history.reason.clone() },
        findings: Vec::new(),
        tiles: Vec::new(),
        caveats: history.notes().into_iter().map(|note| ("Note".to_owned(), note)).collect(),
        sections,
    }
    .html()
}

/// `room` is how many more charts the page takes.
fn of_series(number: usize, series: &Series, is_alone: bool, room: &mut usize) -> Result<[Section; 3], ReportError> {
    let mut trends: Vec<&Trend> = series.figures.iter().collect();
    trends.sort_by_key(|trend| (trend.judgement != Judgement::Worse, trend.steps.is_empty()));
    let drawn = &trends[..trends.len().min(*room)];
    *room -= drawn.len();
    let (title, lead) = match series.is_current {
        true if is_alone => (series.name.clone(), String::new()),
        true => (series.name.clone(), format!("{}: {}.", series.outcome.word(), series.reason)),
        false => (format!("{}, with an earlier spec", series.name), "Another spec has taken its place.".to_owned()),
    };
    let undrawn = match trends.len() - drawn.len() {
        0 => String::new(),
        count => format!(" The page has no room for {}; --json has every value.", counted(count, "more chart")),
    };
    let charts = Section {
        lead,
        charts: draw_all(drawn.iter().map(|trend| chart(series, trend)))?,
        is_paired: true,
        ..section(&title, &format!("{}.{undrawn}", series.span()))
    };
    let judged = series.figures.iter().filter(|_| series.is_current).map(|trend| {
        let tone = match trend.judgement {
            Judgement::Worse => Some(Tone::Bad),
            Judgement::NotWorse => None,
            _ => Some(Tone::Doubt),
        };
        Row { tone, ..trend.row().into() }
    });
    let latest = format!("The latest result, {}", series.points.last().map(Point::title).unwrap_or_default());
    let events = series.events().into_iter().rev().map(|(point, text)| vec![point.title(), text]);
    let all = Fold { number, title: "Every result".to_owned(), note: String::new(), tables: vec![results(series)] };
    Ok([
        charts,
        Section { is_minor: true, tables: vec![table(GATE_HEADINGS, 1, judged)], ..section(&latest, HOW_TO_READ) },
        Section {
            is_minor: true,
            tables: vec![table(["Result", "What happened"], 3, events)],
            folds: vec![all],
            ..section("Steps, changes and results", "")
        },
    ])
}

/// Results stand at equal distances, so that ten of one afternoon can be told apart among a year's.
fn chart(series: &Series, trend: &Trend) -> Chart {
    let count = series.points.len();
    let is_one_day = series
        .points
        .first()
        .zip(series.points.last())
        .is_some_and(|(first, last)| last.time.duration_since(first.time).as_hours() < 24);
    let every = count.div_ceil(MOST_TICKS).max(1);
    let ticks =
        series.points.iter().enumerate().skip(every / 2).step_by(every).map(|(at, point)| {
            (at as f64, point.time.strftime(if is_one_day { "%H:%M" } else { "%b %-d" }).to_string())
        });
    let steps = trend.steps.iter().map(|step| (step.point, "step"));
    let mut marks: Vec<_> = steps.chain(series.changes.iter().map(|each| (each.point, each.what.word()))).collect();
    marks.sort_by_key(|(point, _)| *point);
    let limit = trend.baseline.filter(|_| series.is_current).map(|baseline| {
        let is_recent = |at: usize| at + baseline.results + 1 >= count;
        Line::new("limit for the latest", Pen::quiet(), (0..count).map(|at| is_recent(at).then_some(baseline.limit)))
    });
    let measured = if series.is_suite { "mean of its runs" } else { "measured" };
    Chart {
        title: trend.title(),
        x: Scale::labelled(-0.5..count as f64 - 0.5, ticks.collect()),
        x_title: String::new(),
        places: (0..count).map(|at| at as f64).collect(),
        place_names: PlaceNames::Each(series.points.iter().map(Point::title).collect()),
        measure: trend.measure,
        lines: [Line::new(measured, Pen::nth(0), trend.values.iter().copied())].into_iter().chain(limit).collect(),
        marks: marks.into_iter().map(|(point, word)| (point as f64 - 0.5, word.to_owned())).collect(),
    }
}

/// The latest first. A suite's figures are too many for columns.
fn results(series: &Series) -> Table {
    let figures = if series.is_suite { &[][..] } else { &series.figures };
    let titles: Vec<String> = figures.iter().map(Trend::title).collect();
    let rows = series.points.iter().enumerate().rev().map(|(at, point)| {
        let verdict = point.verdict.map_or("Not measured".to_owned(), |verdict| verdict.to_string());
        let values = figures.iter().map(|trend| shown(trend.values[at], trend.measure));
        let words = [format!("{}\n{verdict}", point.moment()), point.tags(), point.source.clone()];
        Vec::from_iter(words.into_iter().chain(values))
    });
    table(["Time (UTC)", "Labels", "Source"].into_iter().chain(titles.iter().map(String::as_str)), 3, rows)
}
