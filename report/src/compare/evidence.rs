//! How likely a rise in a figure would be if nothing had changed. docs/reference/reports.md gives each test.

use fleetmark_api::figure::{Aggregate, Figure, Measure, Quantity, Timing};
use fleetmark_core::{
    lateness,
    plan::Plan,
    reading::IndexedRun,
    result::RunResult,
    statistics::{Statistic, chance_of_different_shares, chance_of_more_events, on_log_scale},
    suite::{Finding, result::Max},
};

use super::series;

/// Between two runs of one file, a time this much longer is no more than another moment on the same machine.
const MACHINE_NOISE_MICROS: f64 = 1000.0;
/// Below this many events, the normal approximation flatters a difference.
const MANY_EVENTS: f64 = 30.0;

/// One run, or the counted runs of one cell.
pub(super) struct Side<'a> {
    pub runs: Vec<IndexedRun<'a>>,
    is_search: bool,
    /// Something other than the broker or the link ended its search.
    pub is_lower_bound: bool,
    /// How many deliveries one dropped frame can cost.
    clump: Clump,
}

#[derive(Clone, Copy)]
struct Clump {
    copies: f64,
    burst: f64,
}

impl Clump {
    fn of(run: &RunResult) -> Option<Self> {
        let plan = Plan::of(&run.spec).ok()?;
        let copies = plan.sources.iter().map(|source| {
            let routes = plan.routes_from(source);
            routes
                .iter()
                .map(|route| {
                    route
                        .named()
                        .chain([0])
                        .map(|publisher| route.audience(publisher))
                        .fold((route.pairs(source.clients) / f64::from(source.clients)).ceil() as u32, u32::max)
                })
                .sum::<u32>()
        });
        let legs = if plan.sources.iter().any(|source| plan.publishing(source).is_echo()) { 2 } else { 1 };
        let ways = plan
            .workload
            .network
            .links
            .iter()
            .flat_map(|link| &link.steps)
            .flat_map(|step| [step.uplink, step.downlink]);
        let burst = ways.filter_map(|way| way.loss_burst).fold(1.0, f64::max);
        Some(Self { copies: f64::from(copies.max()?.max(1)) * f64::from(legs), burst: 2.0 * burst - 1.0 })
    }
}

impl<'a> Side<'a> {
    pub(crate) fn new(runs: Vec<&'a RunResult>, max: Option<&Max>) -> Self {
        let (is_search, is_lower_bound) = (max.is_some(), max.is_some_and(|max| max.limited_by != Finding::Broker));
        let clump = runs.first().and_then(|run| Clump::of(run)).unwrap_or(Clump { copies: 1.0, burst: 1.0 });
        Self { runs: runs.into_iter().map(IndexedRun::new).collect(), is_search, is_lower_bound, clump }
    }

    fn values(&self, figure: &Figure) -> Vec<f64> {
        let is_of_search = matches!(figure.quantity(), Some(Quantity::MaxRate | Quantity::MaxClients));
        self.runs
            .iter()
            .filter(|_| self.is_search || !is_of_search)
            .filter_map(|run| run.read(figure).value())
            .collect()
    }

    pub(crate) fn mean(&self, figure: &Figure) -> Option<f64> {
        Some(Statistic::of(&self.values(figure))?.mean)
    }

    /// The run with the greatest value of the figure times `sign`.
    fn extreme(&self, figure: &Figure, sign: f64) -> Option<&IndexedRun<'a>> {
        let runs = self.runs.iter().filter_map(|run| Some((sign * run.read(figure).value()?, run)));
        Some(runs.max_by(|one, other| one.0.total_cmp(&other.0))?.1)
    }
}

/// Either way, for a rise or a fall. `None` where nothing says how much the figure varies by itself.
pub(super) fn chance_of_rise(figure: &Figure, lower: &Side, higher: &Side) -> Option<f64> {
    // A few repetitions prove little by their scatter. It is also enough that the closest two runs differ.
    let clump =
        Clump { copies: lower.clump.copies.max(higher.clump.copies), burst: lower.clump.burst.max(higher.clump.burst) };
    let closest = lower.extreme(figure, 1.0).zip(higher.extreme(figure, -1.0));
    let by_runs = closest.and_then(|(low, high)| between_runs(figure, low, high, clump));
    [over_repetitions(figure, lower, higher), by_runs].into_iter().flatten().reduce(f64::min)
}

fn over_repetitions(figure: &Figure, lower: &Side, higher: &Side) -> Option<f64> {
    let [low, high] = [lower, higher].map(|side| {
        Statistic::of(
            &side.values(figure).into_iter().map(|value| on_log_scale(value, figure.measure)).collect::<Vec<_>>(),
        )
    });
    let chance = if high?.mean > low?.mean { low?.chance_of_difference(&high?)? } else { 1.0 };
    // Small counts can repeat exactly by chance, and then seem to have no scatter.
    let events = |side: &Side| {
        side.runs
            .iter()
            .map(|run| mishaps(figure, run))
            .try_fold((0.0, 0.0), |sum, each| Some((sum.0 + each?.0, sum.1 + each?.1)))
    };
    let by_counts = events(lower).zip(events(higher)).and_then(|(low, high)| chance_of_counts(low, high, 1.0));
    Some(chance.max(by_counts.unwrap_or(0.0)))
}

fn between_runs(figure: &Figure, low: &IndexedRun, high: &IndexedRun, clump: Clump) -> Option<f64> {
    let (low_value, high_value, quantity) = (low.read(figure).value()?, high.read(figure).value()?, figure.quantity()?);
    if high_value <= low_value {
        return Some(1.0);
    }
    if let Some((few, many)) = mishaps(figure, low).zip(mishaps(figure, high)) {
        let copies = if matches!(quantity, Quantity::Unsent | Quantity::Rejected) { 1.0 } else { clump.copies };
        return chance_of_counts(few, many, (copies * clump.burst).max(series::clumping_of_loss(low.run)));
    }
    let (rise, has_doubled) = (high_value - low_value, high_value >= 2.0 * low_value);
    let by_seconds = || series::chance_of_rise(figure, low, high);
    match quantity {
        Quantity::Time(timing @ (Timing::Latency | Timing::AckLatency), aggregate) if aggregate.is_time() => {
            let samples = timing.of(&high.read(figure).summary()?)?.samples;
            let is_percentile = aggregate.per_mille().is_some() && (aggregate != Aggregate::P999 || samples >= 1000);
            if is_percentile && has_doubled && rise > lateness::greatest(low.run).max(lateness::greatest(high.run)) {
                return Some(0.0);
            }
            let clocks =
                high.run.summary.clock_error_micros.unwrap_or(0.0) + low.run.summary.clock_error_micros.unwrap_or(0.0);
            let is_beyond_us = rise > lateness::in_reading(&high.read(figure))?.max(MACHINE_NOISE_MICROS) + clocks;
            by_seconds().map(|chance| if is_beyond_us { chance } else { 1.0 })
        }
        // The same work takes half as much CPU time again on a busy host.
        _ if figure.measure == Measure::Seconds => by_seconds()
            .map(|chance| if has_doubled && rise > 0.05 * high.run.duration().as_secs_f64() { chance } else { 1.0 }),
        // Each end of a search was confirmed twice, to within its precision.
        Quantity::MaxRate | Quantity::MaxClients => has_doubled.then_some(0.0),
        _ => by_seconds(),
    }
}

/// For a figure that counts what befell single messages: how many it befell, and of how many.
fn mishaps(figure: &Figure, run: &IndexedRun) -> Option<(f64, f64)> {
    let (counted, whole) = match figure.quantity()? {
        Quantity::Loss => (Quantity::Lost, Quantity::Expected),
        quantity @ (Quantity::Unsent | Quantity::Rejected) => (quantity, Quantity::Planned),
        quantity @ (Quantity::Duplicated | Quantity::Reordered) => (quantity, Quantity::Expected),
        quantity if quantity.counts_losses() => (quantity, Quantity::Expected),
        _ => return None,
    };
    let summary = run.read(figure).summary()?;
    counted.of(&summary).zip(whole.of(&summary))
}

/// Events come in clumps of `size`, so there are that many times fewer independent ones.
fn chance_of_counts((few, of_few): (f64, f64), (many, of_many): (f64, f64), size: f64) -> Option<f64> {
    if many * of_few <= few * of_many {
        return Some(1.0);
    }
    let [few, of_few, many, of_many] = [few, of_few, many, of_many].map(|count| count / size);
    if few.min(many) >= MANY_EVENTS && few <= of_few && many <= of_many {
        return chance_of_different_shares((few as u64, of_few as u64), (many as u64, of_many as u64));
    }
    Some((2.0 * chance_of_more_events((few.ceil() as u64, of_few), (many as u64, of_many))?).min(1.0))
}
