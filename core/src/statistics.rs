//! Means with confidence intervals, and whether two sets of measurements differ.

use fleetmark_api::figure::Measure;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use statrs::{
    distribution::{Binomial, ContinuousCDF, DiscreteCDF, Normal, StudentsT},
    statistics::Statistics,
};

/// One figure over repetitions.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Statistic {
    pub mean: f64,
    pub samples: usize,
    /// Of the sample. Left out with one sample, as the interval is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stddev: Option<f64>,
    /// The mean's 95% confidence interval, by Student's t.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interval: Option<[f64; 2]>,
}

impl Statistic {
    pub fn of(values: &[f64]) -> Option<Self> {
        let (samples, mean) = (values.len(), Some(values.mean()).filter(|mean| mean.is_finite())?);
        let stddev = (samples > 1).then(|| values.std_dev());
        // The quantile is costly, and most of a cell's figures do not vary.
        let quantile = || Some(StudentsT::new(0.0, 1.0, samples as f64 - 1.0).ok()?.inverse_cdf(0.975));
        let margin = stddev
            .and_then(|stddev| Some(if stddev == 0.0 { 0.0 } else { quantile()? * stddev / (samples as f64).sqrt() }));
        Some(Self { mean, samples, stddev, interval: margin.map(|margin| [mean - margin, mean + margin]) })
    }

    /// With its interval cut to the values that the figure can have. That costs no coverage, since the truth is among them.
    pub fn bounded(self, measure: Measure) -> Self {
        let least = if self.mean >= 0.0 { 0.0 } else { f64::NEG_INFINITY };
        let most = if measure == Measure::Share { 1.0 } else { f64::INFINITY };
        Self { interval: self.interval.map(|ends| ends.map(|end| end.clamp(least, most))), ..self }
    }

    /// The mean with half of its interval, or with both ends where they are not equally far.
    pub fn show(&self, measure: Measure) -> String {
        let mean = measure.show(self.mean);
        match self.bounded(measure).interval {
            Some([low, high]) if (high + low - 2.0 * self.mean).abs() > 0.01 * (high - low) && low < high => {
                format!("{mean} ({} to {})", measure.show(low), measure.show(high))
            }
            Some([low, high]) if low < high => format!("{mean} ±{}", measure.show((high - low) / 2.0)),
            _ => mean,
        }
    }

    /// Student's one-sided test: the chance of a mean this far above zero, if the true one is zero.
    pub fn chance_above_zero(&self) -> Option<f64> {
        let error = self.stddev? / (self.samples as f64).sqrt();
        if error == 0.0 {
            return Some(f64::from(self.mean <= 0.0));
        }
        Some(StudentsT::new(0.0, 1.0, self.samples as f64 - 1.0).ok()?.sf(self.mean / error))
    }

    /// Without an interval, nothing tells two means apart.
    pub fn overlaps(&self, other: &Self) -> bool {
        self.interval.zip(other.interval).is_none_or(|(one, other)| one[0] <= other[1] && other[0] <= one[1])
    }

    /// Welch's test: the chance of means this far apart, either way, if the true ones are equal.
    pub fn chance_of_difference(&self, other: &Self) -> Option<f64> {
        let [one, two] = [self.stddev?.powi(2) / self.samples as f64, other.stddev?.powi(2) / other.samples as f64];
        if one + two == 0.0 {
            return Some(f64::from(self.mean == other.mean));
        }
        let freedom =
            (one + two).powi(2) / (one.powi(2) / (self.samples - 1) as f64 + two.powi(2) / (other.samples - 1) as f64);
        Some(2.0 * StudentsT::new(0.0, 1.0, freedom).ok()?.sf((self.mean - other.mean).abs() / (one + two).sqrt()))
    }
}

/// The same chance for two shares, each a count and its total, by the normal approximation.
pub fn chance_of_different_shares((one, of_one): (u64, u64), (other, of_other): (u64, u64)) -> Option<f64> {
    let [one, of_one, other, of_other] = [one, of_one, other, of_other].map(|count| count as f64);
    let pooled = (one + other) / (of_one + of_other);
    let error = (pooled * (1.0 - pooled) * (1.0 / of_one + 1.0 / of_other)).sqrt();
    let distance = Some((one / of_one - other / of_other).abs() / error).filter(|distance| distance.is_finite())?;
    Some(2.0 * Normal::standard().sf(distance))
}

/// Exact, and one-sided: the chance that the second has this many of all the events, if both have the same rate.
/// Each is a count of events, and of the occasions for one.
pub fn chance_of_more_events((few, of_few): (u64, f64), (many, of_many): (u64, f64)) -> Option<f64> {
    let Some(just_fewer) = many.checked_sub(1) else { return Some(1.0) };
    Some(Binomial::new(of_many / (of_few + of_many), few + many).ok()?.sf(just_fewer))
}

/// Internal: by Student's t, the chance of lying more than `errors` standard errors above the truth.
#[doc(hidden)]
pub fn chance_beyond(errors: f64, freedom: usize) -> Option<f64> {
    Some(StudentsT::new(0.0, 1.0, freedom as f64).ok().filter(|_| errors.is_finite())?.sf(errors))
}

/// Internal: the inverse of [`chance_beyond`].
#[doc(hidden)]
pub fn errors_at(chance: f64, freedom: usize) -> Option<f64> {
    let distribution = StudentsT::new(0.0, 1.0, freedom as f64).ok().filter(|_| chance > 0.0 && chance < 1.0)?;
    Some(distribution.inverse_cdf(1.0 - chance))
}

/// What a log scale takes for a zero, and for anything smaller. docs/guides/suites.md lists them.
pub fn log_floor(measure: Measure) -> f64 {
    match measure {
        Measure::Count => 0.5,
        Measure::Share => 1e-4,
        Measure::Seconds => 1e-3,
        Measure::Ratio | Measure::PerSecond => 0.01,
        Measure::Micros | Measure::Bytes | Measure::BytesPerSecond => 1.0,
    }
}

/// On it, equal ratios are equal distances.
pub fn on_log_scale(value: f64, measure: Measure) -> f64 {
    value.max(log_floor(measure)).ln()
}
