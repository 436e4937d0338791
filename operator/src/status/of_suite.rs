//! The bounded copy of a suite's result that its status holds.

use fleetmark_api::{
    figure::{Aggregate, Figure, Quantity, Timing},
    status::{Headline, Phase},
    suite::{CellStatus, SuiteStatus},
    units::{show_micros, show_rate, show_share},
};
use fleetmark_core::suite::result::{CellResult, SuiteResult};

use super::{Frame, bounded};

const SCENARIOS_IN_STATUS: usize = 64;
const CELLS_IN_STATUS: usize = 64;

pub(crate) fn finish(status: &mut SuiteStatus, result: &SuiteResult) {
    let scenarios = result.scenarios.iter().take(SCENARIOS_IN_STATUS);
    status.recommendations = scenarios.map(|each| (each.name.clone(), bounded(&each.recommendation))).collect();
    status.cells = result.cells.iter().take(CELLS_IN_STATUS).map(cell).collect();
    status.verdict = Some(result.verdict);
    Frame::from(status).change_phase(Phase::Succeeded, &result.verdict.to_string(), Some(&result.verdict_reason));
}

fn cell(cell: &CellResult) -> CellStatus {
    let mean = |quantity| cell.statistics.get(&Figure::of(quantity).key()).map(|statistic| statistic.mean);
    let headline = mean(Quantity::SentPerSecond).map(|rate| Headline {
        rate: show_rate(rate),
        p99: mean(Quantity::Time(Timing::Latency, Aggregate::P99)).map(show_micros),
        loss: mean(Quantity::Loss).map(show_share),
    });
    let doubts = fleetmark_report::doubts_about(cell).into_iter().map(|(kind, doubt)| format!("{kind}: {doubt}"));
    let why = cell.first_cause().map(fleetmark_report::cause_in_words);
    let why = why.map(|(party, evidence)| format!("{party}: {}", evidence.trim_end_matches('.')));
    let note = why.into_iter().chain(doubts).reduce(|all, next| format!("{all}. {next}")).map(|note| bounded(&note));
    CellStatus { name: cell.name.clone(), runs: cell.counted.len() as i32, headline, note, size: cell.size.clone() }
}
