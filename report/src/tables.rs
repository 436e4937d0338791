//! CSV: a row for each observation, a column for each variable, and its unit in the heading.

use std::io::Write;

use csv::Writer;
use fleetmark_api::figure::{self, Measure, Scope, definitions, short_name};
use fleetmark_core::{
    Nanos,
    plan::Plan,
    result::{Point, RunResult},
    suite::result::SuiteResult,
    trace::{self, Entry},
};

use crate::wording::is_harmful;

type Files = Vec<(&'static str, Vec<u8>)>;

/// A spreadsheet would run what opens like a formula.
fn text(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    format!("{}{}", if is_formula { "'" } else { "" }, text.replace(is_harmful, "\u{FFFD}"))
}

fn number<T: ToString>(value: Option<T>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

fn heading(name: &str, measure: Measure) -> String {
    format!("{} [{}]", short_name(name), measure.unit())
}

fn words(words: &str) -> Vec<String> {
    words.split(',').map(str::to_owned).collect()
}

fn table(headings: Vec<String>, rows: impl Iterator<Item = Vec<String>>) -> csv::Result<Vec<u8>> {
    let mut writer = Writer::from_writer(Vec::new());
    [headings].into_iter().chain(rows).try_for_each(|row| writer.write_record(row))?;
    writer.into_inner().map_err(|error| error.into_error().into())
}

/// A row for each group of each run, and one for the whole run with the group left empty.
fn summaries<'a>(
    leading: Vec<String>,
    runs: impl Iterator<Item = (Vec<String>, &'a RunResult)>,
) -> csv::Result<Vec<u8>> {
    let figures = &figure::of_summary();
    let headings =
        [leading, words("verdict,group"), figures.iter().map(|(path, measure)| heading(path, *measure)).collect()]
            .concat();
    let rows = runs.flat_map(|(leading, run)| {
        let groups =
            [("", &run.summary)].into_iter().chain(run.groups.iter().map(|(name, summary)| (name.as_str(), summary)));
        groups.map(move |(group, summary)| {
            let values = summary.figures();
            [
                leading.clone(),
                vec![run.verdict.to_string(), text(group)],
                figures.iter().map(|(path, _)| number(values.get(path))).collect(),
            ]
            .concat()
        })
    });
    table(headings, rows)
}

/// A row for each flow of each run.
fn flows<'a>(leading: Vec<String>, runs: impl Iterator<Item = (Vec<String>, &'a RunResult)>) -> csv::Result<Vec<u8>> {
    let figures = || definitions().iter().filter(|each| each.scope == Scope::Flow);
    let headings =
        [leading, words("from,publishing,to"), figures().map(|each| heading(&each.path, each.measure)).collect()]
            .concat();
    let rows = runs.flat_map(|(leading, run)| {
        run.flows.iter().map(move |flow| {
            let (names, summary) = ([&flow.from, &flow.publishing, &flow.to].map(|name| text(name)), flow.summary());
            [leading.clone(), names.to_vec(), figures().map(|each| number(each.quantity.of(&summary))).collect()]
                .concat()
        })
    });
    table(headings, rows)
}

fn series(run: &RunResult) -> csv::Result<Vec<u8>> {
    let row = |group: &str, point: &Point| {
        let (messages, latency) = (point.messages, point.latency_micros);
        let counts = [
            messages.map(|each| each.planned),
            messages.map(|each| each.sent),
            messages.map(|each| each.delivered),
            messages.map(|each| each.duplicated),
        ];
        let times = [latency.map(|each| each.p50), latency.map(|each| each.p99), latency.map(|each| each.max)];
        let bytes = [point.wire.map(|wire| wire.tx_bytes), point.wire.map(|wire| wire.rx_bytes), point.memory_bytes];
        [
            &[text(group), point.second.to_string()][..],
            &counts.map(number),
            &times.map(number),
            &bytes.map(number),
            &[number(point.cpu_seconds)],
        ]
        .concat()
    };
    let groups = run
        .series
        .groups
        .iter()
        .map(|(name, points)| (name.as_str(), points))
        .chain([("(broker)", &run.series.broker)]);
    let headings = "group,from [s],planned [count],sent [count],delivered [count],duplicated [count],latency.p50 [us],latency.p99 [us],latency.max [us],\
        wire.txBytes [B],wire.rxBytes [B],memory [B],cpu [s]";
    table(words(headings), groups.flat_map(|(group, points)| points.iter().map(move |point| row(group, point))))
}

fn clients(run: &RunResult) -> csv::Result<Vec<u8>> {
    let rows = run.clients.iter().flat_map(|(group, clients)| {
        clients.iter().map(|each| {
            let counts = [
                Some(each.sent),
                each.expected,
                Some(each.delivered),
                each.lost,
                Some(each.duplicated),
                Some(each.reconnects),
            ]
            .map(number);
            let times =
                [number(each.mean_latency_micros), number(each.max_latency_micros), number(each.max_send_lag_micros)];
            [&[text(group), each.client.to_string()][..], &counts, &times].concat()
        })
    });
    let headings = "group,client,sent [count],expected [count],delivered [count],lost [count],duplicated [count],reconnects [count],\
        latency.mean [us],latency.max [us],sendLag.max [us]";
    table(words(headings), rows)
}

pub(crate) fn of_run(run: &RunResult) -> csv::Result<Files> {
    let (headings, row) = (words("run,protocol"), [(vec![text(&run.name), text(&run.protocol())], run)]);
    let mut files = vec![
        ("summary.csv", summaries(headings.clone(), row.clone().into_iter())?),
        ("flows.csv", flows(headings, row.into_iter())?),
        ("series.csv", series(run)?),
    ];
    if !run.clients.is_empty() {
        files.push(("clients.csv", clients(run)?));
    }
    Ok(files)
}

pub(crate) fn of_suite(suite: &SuiteResult) -> csv::Result<Files> {
    let axes: Vec<String> = suite.axes.iter().map(|axis| text(&axis.name)).collect();
    let labels = |labels: &[String]| labels.iter().map(|label| text(label)).collect::<Vec<_>>();
    let runs = suite.cells.iter().flat_map(|cell| {
        cell.runs.iter().enumerate().map(|(index, run)| {
            ([labels(&cell.labels), vec![text(&run.name), cell.counted.contains(&index).to_string()]].concat(), run)
        })
    });
    let figures = figure::of_suite();
    let columns = figures
        .iter()
        .flat_map(|(path, measure)| ["mean", "low", "high"].map(|part| heading(&format!("{path} {part}"), *measure)));
    let cells = suite.cells.iter().filter(|cell| cell.skipped.is_none()).map(|cell| {
        let statistics = figures
            .iter()
            .map(|(path, measure)| Some(cell.statistics.get(path)?.bounded(*measure)))
            .flat_map(|statistic| {
                let interval = statistic.and_then(|each| each.interval);
                [statistic.map(|each| each.mean), interval.map(|[low, _]| low), interval.map(|[_, high]| high)]
                    .map(number)
            });
        let counts = [cell.counted.len(), cell.inconclusive, cell.not_measured.len()].map(|count| count.to_string());
        labels(&cell.labels).into_iter().chain(counts).chain(statistics).collect()
    });
    let headings =
        [axes.clone(), words("counted [count],inconclusive [count],notMeasured [count]"), columns.collect()].concat();
    let leading = [axes, words("run,counted")].concat();
    Ok(vec![
        ("summary.csv", summaries(leading.clone(), runs.clone())?),
        ("flows.csv", flows(leading, runs)?),
        ("cells.csv", table(headings, cells)?),
    ])
}

/// `raw` is every agent's trace, end to end. Returns how many rows it made.
pub fn write_trace(plan: &Plan, raw: Vec<u8>, mut out: impl Write) -> csv::Result<u64> {
    write_trace_rows(plan, raw, &mut out)
}

/// Not generic, so that the work for each row is compiled in this crate and not in the caller's.
fn write_trace_rows(plan: &Plan, raw: Vec<u8>, out: &mut dyn Write) -> csv::Result<u64> {
    let mut entries: Vec<Entry> = raw.as_chunks().0.iter().filter_map(Entry::decode).collect();
    drop(raw);
    let (mut writer, mut count) = (Writer::from_writer(out), 0);
    writer.write_record(words("topic,publisherGroup,publisher,sequence,intended [s],sent [s],receiverGroup,receiver,delivered [s],latency [us],lost"))?;
    let seconds = |time: Nanos| format!("{:.6}", time as f64 / 1e9);
    trace::rows(plan, &mut entries, |row| {
        count += 1;
        writer.write_record([
            text(row.topic),
            plan.group(row.publisher.0).name.clone(),
            row.publisher.1.to_string(),
            row.sequence.to_string(),
            seconds(row.intended),
            seconds(row.sent),
            number(row.receiver.map(|(group, _)| &plan.group(group).name)),
            number(row.receiver.and_then(|(_, client)| client)),
            number(row.delivery.map(|(at, _)| seconds(at))),
            number(row.delivery.map(|(_, latency)| latency)),
            number(row.receiver.map(|_| row.delivery.is_none())),
        ])
    })?;
    Ok(writer.flush().map(|()| count)?)
}
