//! One direction of a trace. It repeats without end, also before its start.

use serde::{Deserialize, Serialize};

use crate::{MILLISECOND, Nanos, SECOND};

/// What one line of a Mahimahi file lets through.
const OPPORTUNITY_BITS: f64 = 1500.0 * 8.0;
const ETHERNET_HEADER_BYTES: usize = 14;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Track {
    /// Above 0.
    pub period: Nanos,
    pub capacity: Option<Capacity>,
    /// One way, in nanoseconds.
    pub delay: Option<Series>,
    pub loss: Option<Series>,
    /// Internal: where the log of its delays has no values, in order.
    #[doc(hidden)]
    #[serde(default)]
    pub gaps: Vec<std::ops::Range<Nanos>>,
}

/// Values that each hold from their time until the next. The first has time 0.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Series {
    /// Each with its time, and the sum of value times seconds before it.
    points: Vec<(Nanos, f64, f64)>,
    period: Nanos,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Capacity {
    /// Bits a second, of whole frames.
    Rates(Series),
    /// The milliseconds at which 1,500 bytes of IP packets may pass, in order. The last is the period.
    Opportunities(Vec<u32>),
}

impl Track {
    pub(super) fn is_empty(&self) -> bool {
        self.capacity.is_none() && self.delay.is_none() && self.loss.is_none()
    }
}

impl Series {
    /// `values` are in order of time, and the first holds from the start. `None` without any.
    pub(super) fn new(values: &[(Nanos, f64)], period: Nanos) -> Option<Self> {
        let mut points = vec![(0, values.first()?.1, 0.0)];
        for &(time, value) in &values[1..] {
            let &(from, before, sum) = points.last()?;
            if value != before {
                points.push((time, value, sum + before * (time - from) as f64 / SECOND as f64));
            }
        }
        Some(Self { points, period })
    }

    /// For a time from 0 to the period.
    fn point_at(&self, time: Nanos) -> (Nanos, f64, f64) {
        self.points[self.points.partition_point(|(from, ..)| *from <= time).saturating_sub(1)]
    }

    #[inline]
    pub fn at(&self, time: Nanos) -> f64 {
        self.point_at(time.rem_euclid(self.period)).1
    }

    fn sum_within_period(&self, time: Nanos) -> f64 {
        let (from, value, sum) = self.point_at(time);
        sum + value * (time - from) as f64 / SECOND as f64
    }

    /// Of value times seconds, from time 0.
    pub(super) fn sum_until(&self, time: Nanos) -> f64 {
        time.div_euclid(self.period) as f64 * self.sum_within_period(self.period)
            + self.sum_within_period(time.rem_euclid(self.period))
    }

    /// When [`Self::sum_until`] first reaches `sum`. Some value must be above 0.
    fn time_of(&self, sum: f64) -> Nanos {
        let whole = self.sum_within_period(self.period);
        let periods = (sum / whole).ceil() - 1.0;
        let rest = (sum - periods * whole).min(whole);
        let index = self.points.partition_point(|(.., before)| *before < rest).saturating_sub(1);
        let (from, value, before) = self.points[index];
        let within = if value > 0.0 { (rest - before) / value * SECOND as f64 } else { 0.0 };
        (periods as Nanos).saturating_mul(self.period).saturating_add(from + within as Nanos)
    }
}

impl Capacity {
    /// How much of it a frame takes.
    #[inline]
    pub fn bits_of(&self, frame_bytes: usize) -> f64 {
        let unseen = if matches!(self, Self::Opportunities(_)) { ETHERNET_HEADER_BYTES } else { 0 };
        8.0 * frame_bytes.saturating_sub(unseen) as f64
    }

    /// The bits that could have passed from time 0 to `time`.
    #[inline]
    pub fn bits_until(&self, time: Nanos) -> f64 {
        match self {
            Self::Rates(rates) => rates.sum_until(time),
            Self::Opportunities(times) => {
                let (millis, period) = (time.div_euclid(MILLISECOND), times.last().map_or(1, |last| i64::from(*last)));
                let within = times.partition_point(|each| i64::from(*each) <= millis.rem_euclid(period));
                (millis.div_euclid(period) * times.len() as i64 + within as i64) as f64 * OPPORTUNITY_BITS
            }
        }
    }

    /// When the bit at this count passes.
    #[inline]
    pub fn time_of(&self, bits: f64) -> Nanos {
        match self {
            Self::Rates(rates) => rates.time_of(bits),
            Self::Opportunities(times) => {
                let (index, count) = ((bits / OPPORTUNITY_BITS).ceil() as i64 - 1, times.len() as i64);
                let period = times.last().map_or(1, |last| i64::from(*last));
                (index.div_euclid(count) * period + i64::from(times[index.rem_euclid(count) as usize])) * MILLISECOND
            }
        }
    }
}
