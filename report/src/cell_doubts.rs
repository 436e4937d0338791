//! What must be said beside a cell's figures, wherever they are shown in brief.

use fleetmark_api::{
    figure::{Aggregate, Figure, Quantity, Timing},
    status::Verdict,
};
use fleetmark_core::{
    caveats::{Code, Role},
    reading::IndexedRun,
    suite::{
        Finding,
        result::{CellResult, Max},
    },
    verdict,
};

const SHOWN: [Quantity; 4] = [
    Quantity::Time(Timing::Latency, Aggregate::P50),
    Quantity::Time(Timing::Latency, Aggregate::P99),
    Quantity::Loss,
    Quantity::Unsent,
];

/// Internal: each with a word for its kind.
#[doc(hidden)]
pub fn doubts_about(cell: &CellResult) -> Vec<(&'static str, String)> {
    let skipped = cell.skipped.iter().map(|why| ("skipped", why.clone()));
    let missing = cell.not_measured.first().map(|why| ("missing", format!("{} runs; {why}", cell.not_measured.len())));
    let uncounted = (cell.runs.iter().find(|run| run.verdict == Verdict::Inconclusive))
        // A search overloads its broker on purpose, and its answer has its own account.
        .filter(|_| cell.inconclusive > 0 && cell.max.is_none())
        .map(|run| {
            (
                "DOUBT",
                format!("{} inconclusive runs are not counted; in one, {}", cell.inconclusive, run.verdict_reason),
            )
        });
    let limit = cell
        .max
        .as_ref()
        .filter(|max| max.limited_by != Finding::Broker)
        .map(|max| max.limited_by.meaning().to_owned());
    let inert =
        cell.not_applicable.iter().map(|(threshold, why)| format!("`{threshold}` is not applicable, because {why}"));
    let telling = Code::all()
        .iter()
        .filter(|code| !matches!(code.kind().role, Role::Plain | Role::Cause) && **code != Code::WatchFailed);
    let caveats = telling.filter_map(|code| cell.counted_runs().find_map(|run| run.caveat(*code)));
    let failed = cell.max.as_ref().and_then(Max::disclosure);
    let aborted = cell.counted_runs().filter(|run| run.aborted.is_some()).count();
    let aborted = (aborted > 0).then(|| format!("{aborted} runs were aborted, so their totals are left out"));
    let disturbed = cell.counted_runs().find_map(|run| {
        let run = IndexedRun::new(run);
        SHOWN.into_iter().map(Figure::of).find_map(|figure| {
            Some(format!("its {} may be off, since {}", figure.short_name(), verdict::disturbance(&run.read(&figure))?))
        })
    });
    let notes = limit
        .into_iter()
        .chain(failed)
        .chain(aborted)
        .chain(disturbed)
        .chain(inert)
        .chain(caveats.map(|caveat| format!("{}: {}", caveat.code, caveat.message)));
    skipped.chain(missing).chain(uncounted).chain(notes.map(|note| ("note", note))).collect()
}
