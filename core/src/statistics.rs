//! Means with confidence intervals, and whether two sets of measurements differ.

use fleetmark_api::figure::Measure;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use statrs::{
    distribution::{ContinuousCDF, Normal, StudentsT},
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
        let quantile = StudentsT::new(0.0, 1.0, samples as f64 - 1.0).ok().map(|student| student.inverse_cdf(0.975));
        let margin = stddev.zip(quantile).map(|(stddev, quantile)| quantile * stddev / (samples as f64).sqrt());
        Some(Self { mean, samples, stddev, interval: margin.map(|margin| [mean - margin, mean + margin]) })
    }

    /// The mean, and half of its interval.
    pub fn show(&self, measure: Measure) -> String {
        let margin = self.interval.map(|[low, high]| (high - low) / 2.0).filter(|margin| *margin > 0.0);
        measure.show(self.mean) + &margin.map(|margin| format!(" ±{}", measure.show(margin))).unwrap_or_default()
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
