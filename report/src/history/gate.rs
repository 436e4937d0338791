//! Whether one figure's latest value is worse than the noise of the earlier ones explains.

use std::ops::Range;

use fleetmark_api::figure::{Better, Definition, Quantity};
use fleetmark_core::statistics::{chance_beyond, chance_of_more_events, errors_at, log_floor};

use super::{
    Baseline, Judgement,
    steps::{self, LEAST_NOISE, SHORTEST_LEVEL, WINDOW, median},
};

pub(super) const LEAST_RESULTS: usize = 5;
/// Noise alone lies this far from its neighbours so rarely that such a value is a mishap.
const FREAK: f64 = 1e-5;
/// From here on, a count's own scatter is far below any tolerance.
const MANY_LOSSES: f64 = 1000.0;

/// One figure of one result.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Sample {
    pub value: f64,
    /// A fault of ours or of the machine may have moved it.
    pub is_disturbed: bool,
    /// For a time: how much of it can be our own lateness, or the clocks'.
    pub own_error: f64,
    /// For loss: the messages that it is a share of. One that many subscribers miss is still one mishap.
    pub occasions: f64,
    /// For a search: it cannot see a smaller change than this share.
    pub precision: f64,
}

/// How one figure is tested.
pub(super) struct Test {
    quantity: Quantity,
    /// Of a false alarm.
    chance: f64,
    /// On the log scale.
    least_change: f64,
    /// 1 where more is worse, and otherwise -1.
    sign: f64,
    /// Added before the logarithm, which a zero has none of.
    offset: f64,
}

/// Those of a run add up to less than 5%. A rate that halves moves further on the log scale than a time that grows by half, and so needs less.
fn chance_of_false_alarm(quantity: Quantity) -> f64 {
    match quantity {
        Quantity::DeliveredPerSecond | Quantity::SentPerSecond => 0.001,
        Quantity::BrokerCpu | Quantity::BrokerPeakMemory => 0.0005,
        _ => 0.0115,
    }
}

impl Test {
    /// A suite's `cells` share the chance of a false alarm. `like` is any of the figure's samples.
    pub(super) fn new(quantity: Quantity, cells: usize, tolerance: f64, like: &Sample) -> Self {
        let Definition { measure, better, .. } = Definition::of(quantity);
        Self {
            quantity,
            chance: chance_of_false_alarm(quantity) / cells.max(1) as f64,
            least_change: tolerance.ln_1p() + like.precision.ln_1p(),
            sign: if *better == Some(Better::Higher) { -1.0 } else { 1.0 },
            offset: if like.occasions > 0.0 { 1.0 / like.occasions } else { log_floor(*measure) },
        }
    }

    fn log(&self, sample: &Sample) -> f64 {
        (sample.value.max(0.0) + self.offset).ln()
    }

    pub(super) fn levels(&self, samples: &[Sample]) -> Vec<Range<usize>> {
        steps::levels(&Vec::from_iter(samples.iter().map(|each| self.log(each))), self.least_change)
    }

    /// `earlier` has no disturbed sample, and its oldest comes first.
    pub(super) fn judge(&self, earlier: &[Sample], latest: Option<&Sample>) -> (Judgement, Option<Baseline>) {
        let usual = self.usual(earlier);
        let baseline = self.limit(&usual, latest).map(|limit| Baseline {
            results: usual.len(),
            median: median(usual.iter().map(|each| each.value)),
            limit,
        });
        let (Some(latest), Some(Baseline { limit, .. })) = (latest, baseline) else {
            return (if latest.is_none() { Judgement::Absent } else { Judgement::TooFew }, baseline);
        };
        // As much lateness as usual is in the earlier values too.
        let ours = (latest.own_error - median(usual.iter().map(|each| each.own_error))).max(0.0);
        let judgement = match self.sign * (latest.value - limit) {
            beyond if beyond <= 0.0 => Judgement::NotWorse,
            beyond if latest.is_disturbed || beyond <= ours => Judgement::Disturbed,
            _ => Judgement::Worse,
        };
        (judgement, baseline)
    }

    /// The last of the latest level that has lasted. A step among them would pass for noise, and blind the gate.
    fn usual(&self, earlier: &[Sample]) -> Vec<Sample> {
        let level = self.levels(earlier).into_iter().rfind(|level| level.len() >= LEAST_RESULTS);
        let level = &earlier[level.unwrap_or(0..earlier.len())];
        self.without_freaks(level[level.len().saturating_sub(WINDOW)..].to_vec())
    }

    /// So would freak nights that are too few to be a level. They go together, since each would hide the other.
    fn without_freaks(&self, mut samples: Vec<Sample>) -> Vec<Sample> {
        let middle = median(samples.iter().map(|each| self.log(each)));
        samples.sort_by(|one, other| (self.log(one) - middle).abs().total_cmp(&(self.log(other) - middle).abs()));
        let logs = Vec::from_iter(samples.iter().map(|each| self.log(each)));
        let is_a_freak = |index: &usize| {
            let (mean, error) = next_of(&logs[..*index]);
            chance_beyond((logs[*index] - mean).abs() / error, index - 1).is_some_and(|chance| chance < FREAK)
        };
        let first = (logs.len().saturating_sub(SHORTEST_LEVEL - 1).max(LEAST_RESULTS)..logs.len()).find(is_a_freak);
        samples.truncate(first.unwrap_or(logs.len()));
        samples
    }

    /// The end of Student's prediction interval, and no nearer than the tolerance.
    fn limit(&self, usual: &[Sample], latest: Option<&Sample>) -> Option<f64> {
        if usual.len() < LEAST_RESULTS {
            return None;
        }
        let (mean, error) = next_of(&Vec::from_iter(usual.iter().map(|each| self.log(each))));
        let room = (errors_at(self.chance, usual.len() - 1)? * error).max(self.least_change);
        let limit = ((mean + self.sign * room).exp() - self.offset).max(0.0);
        Some(match self.quantity {
            Quantity::Loss => limit.max(self.loss_by_chance(usual, latest.or(usual.last())?)).min(1.0),
            _ => limit,
        })
    }

    /// The most that a count of rare events explains. Nights without any loss have no scatter, and yet prove little.
    fn loss_by_chance(&self, usual: &[Sample], latest: &Sample) -> f64 {
        let occasions: f64 = usual.iter().map(|each| each.occasions).sum();
        let lost: f64 = usual.iter().map(|each| each.value * each.occasions).sum();
        let likely = lost / occasions * latest.occasions;
        if !(0.0..MANY_LOSSES).contains(&likely) || latest.occasions == 0.0 {
            return 0.0;
        }
        let is_unlikely = |count: &u64| {
            chance_of_more_events((lost.round() as u64, occasions), (*count, latest.occasions))
                .is_none_or(|chance| chance < self.chance)
        };
        let first = (likely as u64..2 * MANY_LOSSES as u64).find(is_unlikely).unwrap_or_default();
        (first as f64 - 0.5) / latest.occasions
    }
}

/// Where the next of these values is expected, and its standard error.
fn next_of(logs: &[f64]) -> (f64, f64) {
    let count = logs.len() as f64;
    let mean = logs.iter().sum::<f64>() / count;
    let noise = (logs.iter().map(|each| (each - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt();
    (mean, noise.max(LEAST_NOISE) * (1.0 + 1.0 / count).sqrt())
}
