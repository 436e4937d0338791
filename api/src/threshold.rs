//! Conditions on summary figures, such as `groups.nurses.latency.p99 < 300ms`.

use crate::{
    figure::{self, Figure, Measure},
    raw::ParseError,
    units::split_number,
};

#[derive(Debug, Clone, PartialEq)]
pub struct Threshold {
    pub text: String,
    pub figure: Figure,
    pub comparison: Comparison,
    /// In the figure's own unit.
    pub limit: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Below,
    AtMost,
    Above,
    AtLeast,
    Equal,
}

impl Threshold {
    pub fn parse(text: &str) -> Result<Self, ParseError> {
        Self::parse_among(text, &figure::of_summary())
    }

    pub(crate) fn parse_among(text: &str, known: &[(String, Measure)]) -> Result<Self, ParseError> {
        let malformed = || ParseError(format!("{text:?} is not a threshold; write it like latency.p99 < 50ms"));
        let (name, comparison, limit) = Comparison::split(text).ok_or_else(malformed)?;
        let figure = Figure::named(name, known)?;
        let limit = match split_number(limit) {
            // A name that carries its unit leaves no doubt about a bare number.
            Some((number, "")) if name.contains("Micros") => number,
            _ => figure.measure.read(limit)?,
        };
        Ok(Self { text: text.trim().to_owned(), figure, comparison, limit })
    }

    pub fn admits(&self, value: f64) -> bool {
        self.comparison.holds(value, self.limit)
    }

    /// Whether every value from `low` to `high` comes out the same way.
    pub fn is_decided_between(&self, low: f64, high: f64) -> bool {
        match self.comparison {
            Comparison::Equal => low == high || !(low..=high).contains(&self.limit),
            _ => self.admits(low) == self.admits(high),
        }
    }

    /// Its sign and its limit, as written.
    pub fn condition(&self) -> &str {
        self.text.find(['<', '>', '=']).map_or("", |sign| &self.text[sign..])
    }
}

impl Comparison {
    /// What stands before the first sign, the sign, and what follows it.
    pub(crate) fn split(text: &str) -> Option<(&str, Self, &str)> {
        let (name, rest) = text.split_at(text.find(['<', '>', '='])?);
        let signs = [
            ("<=", Self::AtMost),
            (">=", Self::AtLeast),
            ("==", Self::Equal),
            ("<", Self::Below),
            (">", Self::Above),
            ("=", Self::Equal),
        ];
        signs
            .into_iter()
            .find_map(|(sign, comparison)| Some((name.trim(), comparison, rest.strip_prefix(sign)?.trim())))
    }

    pub fn holds(self, value: f64, limit: f64) -> bool {
        // 0.1% and 1/1000 may differ in their last bit.
        let equal = (value - limit).abs() <= limit.abs() * 1e-14;
        match self {
            Self::Below => value < limit && !equal,
            Self::AtMost => value < limit || equal,
            Self::Above => value > limit && !equal,
            Self::AtLeast => value > limit || equal,
            Self::Equal => equal,
        }
    }
}
