//! Times in microseconds, in histograms that merge without loss and take any value, negative ones too.

use base64::{Engine, prelude::BASE64_STANDARD};
use fleetmark_api::summary::Times;
use hdrhistogram::{
    Histogram,
    serialization::{Deserializer, Serializer, V2Serializer},
};
use serde::{Deserialize, Serialize};

/// Recording below this never allocates. Above it, the histogram grows.
const READY_RANGE_MICROS: u64 = 60_000_000;

#[derive(Debug, Clone)]
pub struct TimeHistogram {
    positive: Histogram<u64>,
    /// Magnitudes of the values below zero.
    negative: Histogram<u64>,
    min: i64,
    max: i64,
    sum: f64,
    sum_of_squares: f64,
}

/// A histogram at rest: the counts in base64 of HdrHistogram's V2 encoding, and the exact moments.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct PackedTimes {
    #[serde(skip_serializing_if = "String::is_empty")]
    hdr: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    negative_hdr: String,
    min: i64,
    max: i64,
    sum: f64,
    sum_of_squares: f64,
}

#[derive(Debug, thiserror::Error)]
#[error("a histogram is damaged: {0}")]
pub struct DamagedHistogram(String);

impl PackedTimes {
    pub fn is_empty(&self) -> bool {
        self.hdr.is_empty() && self.negative_hdr.is_empty()
    }
}

impl Default for TimeHistogram {
    /// Three digits.
    fn default() -> Self {
        Self::with_digits(3)
    }
}

impl TimeHistogram {
    /// Two digits: a seventh of the size, for the points of a series.
    pub fn coarse() -> Self {
        Self::with_digits(2)
    }

    fn with_digits(digits: u8) -> Self {
        let growing = |range| {
            let mut histogram = Histogram::new_with_max(range, digits).expect("two or three digits suit any range");
            histogram.auto(true);
            histogram
        };
        Self {
            positive: growing(READY_RANGE_MICROS),
            negative: growing(2),
            min: i64::MAX,
            max: i64::MIN,
            sum: 0.0,
            sum_of_squares: 0.0,
        }
    }

    #[inline]
    pub fn record(&mut self, micros: i64) {
        let side = if micros < 0 { &mut self.negative } else { &mut self.positive };
        // A growing histogram refuses only what lies beyond 2^63 microseconds.
        if side.record(micros.unsigned_abs()).is_err() {
            side.saturating_record(micros.unsigned_abs());
        }
        self.min = self.min.min(micros);
        self.max = self.max.max(micros);
        self.sum += micros as f64;
        self.sum_of_squares += (micros as f64).powi(2);
    }

    /// Internal: a time that is not negative, `count` times over.
    #[doc(hidden)]
    pub fn record_many(&mut self, micros: i64, count: u64) {
        self.record(micros);
        self.positive.saturating_record_n(micros.unsigned_abs(), count - 1);
        self.sum += micros as f64 * (count - 1) as f64;
        self.sum_of_squares += (micros as f64).powi(2) * (count - 1) as f64;
    }

    pub fn count(&self) -> u64 {
        self.positive.len() + self.negative.len()
    }

    pub fn sum(&self) -> f64 {
        self.sum
    }

    /// Each value that was recorded, to the histogram's precision, and how often.
    pub fn counts(&self) -> impl Iterator<Item = (i64, u64)> {
        let sides = [(&self.negative, -1), (&self.positive, 1)].into_iter();
        sides.flat_map(|(side, sign)| {
            side.iter_recorded().map(move |each| (sign * each.value_iterated_to() as i64, each.count_at_value()))
        })
    }

    /// The values that are not below zero.
    pub fn non_negative(&self) -> &Histogram<u64> {
        &self.positive
    }

    pub fn clear(&mut self) {
        self.positive.reset();
        self.negative.reset();
        (self.min, self.max, self.sum, self.sum_of_squares) = (i64::MAX, i64::MIN, 0.0, 0.0);
    }

    pub fn merged<'a>(parts: impl IntoIterator<Item = &'a PackedTimes>) -> Result<Self, DamagedHistogram> {
        let mut whole = Self::default();
        parts.into_iter().try_for_each(|part| whole.merge(part))?;
        Ok(whole)
    }

    pub fn merge(&mut self, other: &PackedTimes) -> Result<(), DamagedHistogram> {
        let damaged = |error: &dyn std::fmt::Display| DamagedHistogram(error.to_string());
        for (side, text) in [(&mut self.positive, &other.hdr), (&mut self.negative, &other.negative_hdr)] {
            if !text.is_empty() {
                let bytes = BASE64_STANDARD.decode(text).map_err(|error| damaged(&error))?;
                let counts: Histogram<u64> =
                    Deserializer::new().deserialize(&mut &bytes[..]).map_err(|error| damaged(&error))?;
                side.add(counts).map_err(|error| damaged(&error))?;
                self.min = self.min.min(other.min);
                self.max = self.max.max(other.max);
            }
        }
        self.sum += other.sum;
        self.sum_of_squares += other.sum_of_squares;
        Ok(())
    }

    pub fn pack(&self) -> PackedTimes {
        if self.count() == 0 {
            return PackedTimes::default();
        }
        let encode = |side: &Histogram<u64>| {
            let mut bytes = Vec::new();
            if !side.is_empty() {
                V2Serializer::new()
                    .serialize(side, &mut bytes)
                    .expect("counts stay below 2^63, and a Vec takes any write");
            }
            BASE64_STANDARD.encode(bytes)
        };
        let Self { min, max, sum, sum_of_squares, .. } = *self;
        PackedTimes { hdr: encode(&self.positive), negative_hdr: encode(&self.negative), min, max, sum, sum_of_squares }
    }

    /// The share of values from `low` to `high`, which are not negative.
    pub fn share_between(&self, low: u64, high: u64) -> f64 {
        self.positive.count_between(low, high) as f64 / self.count().max(1) as f64
    }

    /// How many values are `low` or more, to the histogram's precision.
    pub fn count_from(&self, low: i64) -> u64 {
        match self.count() > 0 && self.max >= low {
            true => self.positive.count_between(low.max(0) as u64, u64::MAX),
            false => 0,
        }
    }

    /// `None` without samples.
    pub fn times(&self) -> Option<Times> {
        let samples = Some(self.count()).filter(|count| *count > 0)?;
        let mean = self.sum / samples as f64;
        Some(Times {
            min: self.min,
            mean,
            stddev: (self.sum_of_squares / samples as f64 - mean * mean).max(0.0).sqrt(),
            p50: self.per_mille(500),
            p90: self.per_mille(900),
            p99: self.per_mille(990),
            p999: self.per_mille(999),
            max: self.max,
            samples,
            negative: self.negative.len(),
        })
    }

    /// The least value that this many thousandths of the samples do not exceed.
    fn per_mille(&self, thousandths: u64) -> i64 {
        self.at_rank((self.count() * thousandths).div_ceil(1000))
    }

    /// From 1 for the least value, up to the count.
    pub(crate) fn at_rank(&self, rank: u64) -> i64 {
        // Aiming half a sample short keeps rounding from reaching the next one.
        let nth =
            |side: &Histogram<u64>, rank: u64| side.value_at_quantile((rank as f64 - 0.5) / side.len() as f64) as i64;
        let value = match rank.checked_sub(self.negative.len() + 1) {
            Some(before) => nth(&self.positive, before + 1),
            None => -nth(&self.negative, self.negative.len() - rank + 1),
        };
        // A bucket's edge may lie past the exact extreme.
        value.min(self.max).max(self.min)
    }
}
