//! Predicts what a broker needs for a whole fleet, from its copies.
//!
//! A cost is a base, plus so much for each connection, plus so much for each message a second.

use std::collections::BTreeMap;

use fleetmark_api::{
    finding::Party,
    status::Verdict,
    suite::{Range, Size},
    units::{show_bytes, show_count, show_rate, show_share, significant},
    workload::Broker,
};

use super::{
    Outcome,
    copies::{Copy, FURTHEST},
    result::CellResult,
};
use crate::{
    estimate::Estimate,
    member_report::{Measured, present},
    plan::Plan,
    result::RunResult,
    verdict::Standing,
};

/// A range that is any wider says nothing that could be ordered.
const WIDEST: f64 = 2.5;
/// Less than any broker keeps for a connection.
const LEAST_BYTES_PER_CLIENT: f64 = 100.0;
/// Memory that falls to this share under a steady load was garbage, whose peak says little of the clients.
const COLLECTED: f64 = 0.8;

#[derive(Debug, Clone, Copy)]
struct Load {
    clients: f64,
    /// Sent and delivered.
    per_second: f64,
}

/// What the copies cost, in their order.
type Costs = [(Load, f64); 4];

/// How far runs of the same load differ, and costs drift as a broker grows, as factors on an estimate.
struct Margins {
    low: f64,
    high: f64,
    /// The share of a cost by which the model may miss its check through noise alone.
    noise: f64,
}

const OF_CPU: Margins = Margins { low: 0.72, high: 1.5, noise: 0.25 };
const OF_MEMORY: Margins = Margins { low: 0.8, high: 1.25, noise: 0.0 };

struct Fit {
    range: Range,
    per_client: f64,
    per_message: f64,
}

fn fit([few, check, plain, busy]: Costs, whole: Load, margins: &Margins, show: fn(f64) -> String) -> Measured<Fit> {
    let per_message = ((busy.1 - plain.1) / (busy.0.per_second - plain.0.per_second).max(1e-9)).max(0.0);
    let between = plain.0.clients - few.0.clients;
    let per_client = ((plain.1 - few.1 - per_message * (plain.0.per_second - few.0.per_second)) / between).max(0.0);
    let from = |(known, cost): (Load, f64), load: Load| {
        cost + per_client * (load.clients - known.clients) + per_message * (load.per_second - known.per_second)
    };
    let (estimate, predicted) = (from(busy, whole).max(0.0), from(plain, check.0));
    // An error within the copies grows with the distance from them.
    let miss = ((predicted - check.1).abs() - margins.noise * check.1).max(0.0);
    let doubt = miss * ((whole.clients - plain.0.clients) / between).max(1.0);
    let range = Range { low: margins.low * (estimate - doubt), estimate, high: margins.high * (estimate + doubt) };
    if range.high > WIDEST * range.low || estimate == 0.0 {
        return Err(format!(
            "it does not grow in a straight line: with {} clients the model expected {}, and the broker used {}",
            show_count(check.0.clients as u64),
            show(predicted),
            show(check.1)
        ));
    }
    Ok(Fit { range, per_client, per_message })
}

/// From where to where memory fell, if it fell as a collected heap does.
fn collection(readings: impl Iterator<Item = u64>) -> Option<(f64, f64)> {
    let mut peak = 0.0;
    for bytes in readings.map(|bytes| bytes as f64) {
        if bytes < COLLECTED * peak {
            return Some((peak, bytes));
        }
        peak = bytes.max(peak);
    }
    None
}

fn load_of(run: &RunResult) -> Load {
    let rates = run.summary.throughput;
    Load { clients: run.clients_in_all() as f64, per_second: rates.sent_per_second + rates.delivered_per_second }
}

/// Why this copy's costs are not those of a broker that carries its load.
fn objection(copy: Copy, run: &RunResult) -> Option<String> {
    let is_whole = Outcome::of(run.verdict, &run.caveats, &run.summary, run.duration()) == Outcome::Carried;
    // A threshold on time that our own lateness left open does not change what the broker had to do.
    let did_the_work = run.verdict == Verdict::Inconclusive
        && run.summary.messages.lost + run.summary.messages.unsent == 0
        && run.caveats.iter().all(|caveat| caveat.reach.as_ref().is_none_or(|reach| !reach.voids));
    let why = run.causes.first().map_or(&run.verdict_reason, |cause| &cause.message);
    let (clients, rate) = (
        show_count(run.clients_in_all()),
        show_rate(run.summary.messages.planned as f64 / run.duration().as_secs_f64()),
    );
    let lost = run.summary.loss.filter(|loss| *loss > 0.0).map(|loss| format!(", and lost {}", show_share(loss)));
    (!is_whole && !did_the_work).then(|| {
        format!(
            "{}, of {clients} clients at {rate}, was not carried{}: {why}",
            copy.meaning(),
            lost.unwrap_or_default()
        )
    })
}

/// `cell` has its runs.
pub(super) fn of_cell(cell: &CellResult, whole: &Plan) -> Size {
    let estimate = Estimate::of(whole);
    let load = Load {
        clients: whole.workload.groups.iter().map(|group| f64::from(group.clients)).sum(),
        per_second: estimate
            .groups
            .iter()
            .map(|it| it.sent.messages_per_second + it.delivered.messages_per_second)
            .sum(),
    };
    let measured = cell.runs.iter().map(RunResult::clients_in_all).max().unwrap_or(0);
    let mut absent = BTreeMap::new();
    let costs = |name: &str, cost: fn(&RunResult) -> Option<f64>| -> Measured<Costs> {
        let runs = usable(cell, load)?;
        let why = |run: &RunResult| run.broker.absent.get(name).cloned().unwrap_or_default();
        let costs = runs.iter().map(|run| Ok((load_of(run), cost(run).ok_or_else(|| why(run))?)));
        costs.collect::<Measured<Vec<_>>>()?.try_into().map_err(|_| String::new())
    };
    let cpu = costs("cpuSeconds", |run| Some(run.broker.cpu_seconds? / run.duration().as_secs_f64()))
        .and_then(|costs| fit(costs, load, &OF_CPU, |cores| format!("{} cores", significant(cores))));
    let memory = costs("peakMemoryBytes", |run| Some(run.broker.peak_memory_bytes? as f64)).and_then(|costs| {
        let of_run = |run: &RunResult| collection(run.series.broker.iter().filter_map(|point| point.memory_bytes));
        if let Some((peak, rest)) = cell.runs.iter().find_map(of_run) {
            let [peak, rest] = [peak, rest].map(show_bytes);
            return Err(format!(
                "it fell from {peak} to {rest} within one copy, as a heap with a garbage collector does; run the whole fleet to measure it"
            ));
        }
        let fitted = fit(costs, load, &OF_MEMORY, show_bytes)?;
        let is_outside = matches!(whole.workload.broker, Broker::External(_));
        let why = match is_outside {
            true => "it did not grow with the clients, as when a broker reuses what it took earlier; restart the broker, and size it again",
            false => "it did not grow with the clients, as when a runtime keeps a heap of its own",
        };
        if fitted.per_client < LEAST_BYTES_PER_CLIENT { Err(why.to_owned()) } else { Ok(fitted) }
    });
    let (cpu, memory) = (present(&mut absent, "cores", cpu), present(&mut absent, "memoryBytes", memory));
    Size {
        clients: load.clients as u64,
        measured_up_to_clients: measured,
        cores: cpu.as_ref().map(|fit| fit.range),
        memory_bytes: memory.as_ref().map(|fit| fit.range),
        cores_per_client: cpu.as_ref().map(|fit| fit.per_client),
        cpu_micros_per_message: cpu.map(|fit| fit.per_message * 1e6),
        memory_bytes_per_client: memory.map(|fit| fit.per_client),
        absent,
    }
}

/// The runs of all copies, if they can speak for `whole`.
fn usable(cell: &CellResult, whole: Load) -> Measured<&[RunResult]> {
    if let Some(why) = Copy::ALL.into_iter().zip(&cell.runs).find_map(|(copy, run)| objection(copy, run)) {
        return Err(why);
    }
    let [few, _, plain, busy] = &cell.runs[..] else {
        return Err(format!("a copy was not measured: {}", cell.not_measured.first().map_or("", |why| why)));
    };
    let (measured, times) = (load_of(busy), whole.clients / load_of(plain).clients);
    if times > FURTHEST + 0.5 {
        let least = show_count((whole.clients / FURTHEST).ceil() as u64);
        return Err(format!(
            "the fleet is {times:.0} times the largest copy, which is too far; measure at least {least} clients"
        ));
    }
    if whole.per_second > 2.0 * measured.per_second {
        let [whole, measured] = [whole, measured].map(|load| show_rate(load.per_second));
        return Err(format!(
            "the fleet sends and gets {whole}, which is too far beyond the {measured} that were measured; measure more clients"
        ));
    }
    match plain.clients_in_all() >= few.clients_in_all() + 50 {
        true => Ok(&cell.runs),
        false => Err("the copies differ by too few clients to show what one costs; measure at least 100".to_owned()),
    }
}

/// Whether the copies after this one can still tell anything.
pub(super) fn goes_on_after(outcome: &Outcome) -> bool {
    *outcome != Outcome::Exceeded && outcome.why_not_measured().is_none()
}

pub(super) fn conclude(cells: &[CellResult]) -> (Standing, String) {
    let sizes: Vec<(&CellResult, &Size)> = cells.iter().filter_map(|cell| Some((cell, cell.size.as_ref()?))).collect();
    let is_sized = |size: &Size| size.cores.is_some() || size.memory_bytes.is_some();
    let sized = sizes.iter().filter(|(_, size)| is_sized(size)).count();
    let clients = show_count(sizes.iter().map(|(_, size)| size.clients).max().unwrap_or(0));
    match sizes.first() {
        _ if sized > 0 && cells.len() == 1 => (Standing::Passed, format!("the broker was sized for {clients} clients")),
        _ if sized > 0 => {
            (Standing::Passed, format!("{sized} of {} cells were sized for {clients} clients", cells.len()))
        }
        None => (Standing::Failed, "no cell can run this fleet".to_owned()),
        Some((_, first)) => {
            let has_failed = |cell: &CellResult| cell.runs.iter().any(|run| run.verdict == Verdict::Failed);
            let standing = if sizes.iter().all(|(cell, _)| has_failed(cell)) {
                Standing::Failed
            } else {
                Standing::Unknown(Party::Unknown)
            };
            (standing, format!("nothing could be sized, since {}", first.absent.values().next().map_or("", |why| why)))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const WHOLE: Load = Load { clients: 8000.0, per_second: 16_000.0 };

    fn fitted(cost: impl Fn(Load) -> f64, margins: &Margins) -> Measured<Fit> {
        let loads = [(250.0, 2000.0), (600.0, 2000.0), (1000.0, 2000.0), (1000.0, 16_000.0)];
        let costs = loads.map(|(clients, per_second)| Load { clients, per_second }).map(|load| (load, cost(load)));
        fit(costs, WHOLE, margins, significant)
    }

    #[test]
    fn a_straight_line_is_found_with_its_two_costs() {
        let Fit { range, per_client, per_message } =
            fitted(|load| 5.0 + 2.0 * load.clients + 0.5 * load.per_second, &OF_CPU).unwrap();
        assert_eq!((range.estimate, per_client, per_message), (24_005.0, 2.0, 0.5));
        assert!(range.low < range.estimate && range.estimate < range.high && range.high <= WIDEST * range.low);
    }

    #[test]
    fn a_collection_is_told_from_memory_that_grows_or_wavers() {
        assert_eq!(collection([70, 82, 75, 63, 90].into_iter()), Some((82.0, 63.0)));
        assert_eq!(collection([56, 69, 64, 96].into_iter()), None);
    }

    #[test]
    fn a_heap_that_grows_in_steps_gets_no_figure() {
        let why = fitted(|load| if load.clients > 500.0 { 290e6 } else { 150e6 }, &OF_MEMORY).err().unwrap();
        assert!(why.contains("straight line") && why.contains("600 clients"), "{why}");
    }
}
