//! What an agent tells a live view.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{abort::Ratio, histogram::TimeHistogram};

/// The upper bounds of the live histograms' buckets.
pub fn bucket_micros() -> &'static [i64] {
    &BUCKET_MICROS
}

/// Frozen, since its length is part of its type and of [`Buckets`]. Use [`bucket_micros`].
pub const BUCKET_MICROS: [i64; 20] = [
    50,
    100,
    200,
    500,
    1_000,
    2_000,
    5_000,
    10_000,
    20_000,
    50_000,
    100_000,
    200_000,
    500_000,
    1_000_000,
    2_000_000,
    5_000_000,
    10_000_000,
    20_000_000,
    50_000_000,
    100_000_000,
];

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Buckets {
    /// The last has no upper bound.
    pub counts: [u64; BUCKET_MICROS.len() + 1],
    pub sum_micros: i64,
}

impl Buckets {
    pub fn of(histogram: &TimeHistogram) -> Self {
        let mut buckets = Self { sum_micros: histogram.sum() as i64, ..Self::default() };
        for (micros, count) in histogram.counts() {
            buckets.counts[bucket_micros().partition_point(|bound| *bound < micros)] += count;
        }
        buckets
    }

    #[inline]
    pub fn record(&mut self, micros: i64) {
        self.counts[bucket_micros().partition_point(|bound| *bound < micros)] += 1;
        self.sum_micros = self.sum_micros.saturating_add(micros);
    }

    pub fn total<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        parts.into_iter().fold(Self::default(), |sum, part| Self {
            counts: std::array::from_fn(|index| sum.counts[index] + part.counts[index]),
            sum_micros: sum.sum_micros.saturating_add(part.sum_micros),
        })
    }

    pub(crate) fn since(&self, earlier: &Self) -> Self {
        Self {
            counts: std::array::from_fn(|index| self.counts[index].saturating_sub(earlier.counts[index])),
            sum_micros: self.sum_micros.saturating_sub(earlier.sum_micros),
        }
    }

    pub fn mean_micros(&self) -> Option<f64> {
        let count: u64 = self.counts.iter().sum();
        (count > 0).then(|| self.sum_micros as f64 / count as f64)
    }

    /// The least bound that 99% of the times are within. The buckets are too wide for the percentile itself.
    pub fn p99_bound_micros(&self) -> Option<i64> {
        let (count, mut within) = (self.counts.iter().sum::<u64>(), 0);
        let index = self.counts.iter().position(|bucket| {
            within += bucket;
            within > 0 && within * 100 >= count * 99
        });
        bucket_micros().get(index?).copied()
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ErrorCount {
    pub count: u64,
    /// What was said of the first.
    pub detail: Option<String>,
}

/// The figures so far, of one worker or of several.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    pub latency: Buckets,
    pub ack_latency: Buckets,
    /// As in [`crate::abort::LiveFigures`].
    pub losses: BTreeMap<usize, Ratio>,
    /// By cause.
    pub errors: BTreeMap<String, ErrorCount>,
}

impl Snapshot {
    pub fn total(parts: impl IntoIterator<Item = Self>) -> Self {
        let add = |mut total: Self, part: Self| {
            total.latency = Buckets::total([&total.latency, &part.latency]);
            total.ack_latency = Buckets::total([&total.ack_latency, &part.ack_latency]);
            total.losses.retain(|steps, sum| part.losses.get(steps).map(|ratio| *sum += *ratio).is_some());
            for (cause, error) in part.errors {
                total.errors.entry(cause).and_modify(|sum| sum.count += error.count).or_insert(error);
            }
            total
        };
        parts.into_iter().reduce(add).unwrap_or_default()
    }

    /// The share of deliveries that are overdue. `None` until any could be.
    pub fn loss(&self) -> Option<f64> {
        let Ratio { part, whole } = *self.losses.last_key_value()?.1;
        (whole > 0).then(|| part.max(0) as f64 / whole as f64)
    }
}
