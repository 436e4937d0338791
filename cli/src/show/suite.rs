use fleetmark_api::figure::Measure;
use fleetmark_core::suite::{Finding, result::SuiteResult};

use super::{or_dash, table};

const COLUMNS: [(&str, &str, Measure); 7] = [
    ("MAX", "max.sentPerSecond", Measure::PerSecond),
    ("P50", "latencyMicros.p50", Measure::Micros),
    ("P99", "latencyMicros.p99", Measure::Micros),
    ("LOSS", "loss", Measure::Share),
    ("UNSENT", "messages.unsent", Measure::Count),
    ("WIRE OUT", "wire.txBytes", Measure::Bytes),
    ("BROKER CPU", "broker.cpuSeconds", Measure::Seconds),
];

pub(super) fn tables(suite: &SuiteResult) -> String {
    let columns = &COLUMNS[usize::from(suite.spec.find_max.is_none())..];
    let rows = suite.cells.iter().filter(|cell| cell.skipped.is_none()).map(|cell| {
        let runs = format!("{}/{}", cell.counted.len(), cell.runs.len() + cell.not_measured.len());
        let figures = columns
            .iter()
            .map(|(_, key, measure)| or_dash(cell.statistics.get(*key), |statistic| statistic.show(*measure)));
        [cell.name.clone(), runs].into_iter().chain(figures).collect()
    });
    let headings: Vec<&str> =
        ["CELL", "COUNTED"].into_iter().chain(columns.iter().map(|(heading, ..)| *heading)).collect();
    let mut lines = vec![String::new(), table(&headings, 1, rows), String::new()];
    for cell in &suite.cells {
        lines.extend(cell.skipped.iter().map(|why| format!("skipped  {}: {why}", cell.name)));
        lines.extend(
            cell.not_measured
                .first()
                .map(|why| format!("missing  {}: {} runs; {why}", cell.name, cell.not_measured.len())),
        );
        lines.extend(
            cell.max
                .as_ref()
                .filter(|max| max.limited_by != Finding::Broker)
                .map(|max| format!("note     {}: {}", cell.name, max.limited_by.meaning())),
        );
    }
    for scenario in &suite.scenarios {
        lines.push(format!("{}: {}", scenario.name, scenario.recommendation));
        lines.extend(scenario.ruled_out.iter().map(|(cell, why)| format!("  not {cell}: {why}")));
    }
    lines.join("\n")
}
