//! Internal: the headline figures over many results, where they stepped, and whether the latest is worse than those
//! before it. docs/reference/history.md gives the method.

mod changes;
mod entry;
mod found;
mod gate;
mod series;
#[cfg(test)]
mod simulations;
mod steps;
mod words;

use std::collections::BTreeMap;

pub use entry::Entry;
use fleetmark_api::{figure::Measure, status::Verdict};
use fleetmark_core::labels::Labels;
pub use found::Found;
use jiff::Timestamp;
use serde::Serialize;
use serde_json::Value;
pub use words::GATE_HEADINGS;

use crate::{ReportError, html};

/// A smaller change is neither a step nor a regression, unless the user says otherwise.
pub const TOLERANCE: f64 = 0.1;

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct History {
    /// The worst of the current series'.
    pub outcome: Outcome,
    pub reason: String,
    /// The current ones first, and of those the worst.
    pub series: Vec<Series>,
    /// Further copies of a result, which count once.
    pub duplicates: usize,
    pub skipped: Vec<Skipped>,
}

/// The worst comes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Outcome {
    Regression,
    CannotJudge,
    NothingWorse,
}

/// What might have been a result, and could not be read.
#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Skipped {
    pub source: String,
    pub why: String,
    /// The gate may then have judged an older result in its place.
    pub may_be_latest: bool,
}

/// The results of one name and spec.
#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Series {
    pub name: String,
    pub is_suite: bool,
    /// No other spec has taken its place, so its outcome counts.
    pub is_current: bool,
    /// Of its latest point.
    pub outcome: Outcome,
    pub reason: String,
    /// By path: the value in the result of this name that came before the series, and its own.
    pub spec_changes: BTreeMap<String, [Value; 2]>,
    /// The oldest first.
    pub points: Vec<Point>,
    pub changes: Vec<Change>,
    pub figures: Vec<Trend>,
}

#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Point {
    pub time: Timestamp,
    /// Its file, or its attempt.
    pub source: String,
    pub labels: Labels,
    pub seed: Option<i64>,
    /// `None` where nothing was measured.
    pub verdict: Option<Verdict>,
    /// Why no later result is judged against it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub left_out: Option<String>,
}

/// In what a result ran on.
#[derive(Debug, Serialize)]
pub struct Change {
    /// The index of the first point that has it.
    pub point: usize,
    pub what: Facet,
    pub before: String,
    pub after: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Facet {
    Broker,
    Machine,
    Hosts,
    Fleetmark,
    /// Its file can change under the same name.
    Trace,
}

/// One figure over a series.
#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Trend {
    /// In a suite.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub cell: String,
    pub figure: String,
    #[serde(skip)]
    pub(crate) measure: Measure,
    /// One for each point.
    pub values: Vec<Option<f64>>,
    pub steps: Vec<Step>,
    /// Of the latest point.
    pub judgement: Judgement,
    /// `None` with too few earlier values.
    pub baseline: Option<Baseline>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Step {
    /// The index of the first point at the new level.
    pub point: usize,
    /// Medians of the values on each side.
    pub before: f64,
    pub after: f64,
}

/// What the latest value is held against.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Baseline {
    pub results: usize,
    pub median: f64,
    /// A value beyond this is worse.
    pub limit: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Judgement {
    Worse,
    /// It is beyond the limit, and the machine or Fleetmark may be why.
    Disturbed,
    /// The latest result lacks it.
    Absent,
    /// It is within the limit, in a result that is inconclusive and so may flatter it.
    Inconclusive,
    TooFew,
    NotWorse,
}

impl History {
    fn of(entries: Vec<Entry>, skipped: Vec<Skipped>, tolerance: f64) -> Self {
        let (mut series, duplicates) = series::all(entries, tolerance);
        series.sort_by_key(|each| (!each.is_current, each.is_current.then_some(each.outcome)));
        let doubt = skipped.iter().any(|each| each.may_be_latest).then_some(Outcome::CannotJudge);
        let outcome = series.first().map(|worst| worst.outcome).into_iter().chain(doubt).min();
        let outcome = outcome.unwrap_or(Outcome::CannotJudge);
        Self { outcome, reason: words::of_history(&series, &skipped, outcome), series, duplicates, skipped }
    }

    /// `history.html`.
    pub fn page(&self) -> Result<String, ReportError> {
        html::of_history(self)
    }
}
