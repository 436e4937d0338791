//! Conditions on an event's fields, such as `heartRate > 120 and oxygen < 90`.

use serde::{Deserialize, Serialize};

use crate::{raw::ParseError, threshold::Comparison};

/// `and` binds tighter than `or`. A test of a field that the event lacks is false.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Condition {
    text: String,
    alternatives: Vec<Vec<Test>>,
}

#[derive(Debug, Clone, PartialEq)]
struct Test {
    field: String,
    comparison: Comparison,
    limit: f64,
}

impl Condition {
    pub fn parse(text: &str) -> Result<Self, ParseError> {
        let words: Vec<&str> = text.split_whitespace().collect();
        let all_of = |words: &[&str]| -> Option<Vec<Test>> {
            words.split(|word| word.eq_ignore_ascii_case("and")).map(|test| Test::parse(&test.join(" "))).collect()
        };
        let alternatives: Option<Vec<_>> = words.split(|word| word.eq_ignore_ascii_case("or")).map(all_of).collect();
        let malformed =
            || ParseError(format!("{text:?} is not a condition; write it like heartRate > 120 and oxygen < 90"));
        Ok(Self { text: words.join(" "), alternatives: alternatives.ok_or_else(malformed)? })
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn fields(&self) -> impl Iterator<Item = &str> {
        self.alternatives.iter().flatten().map(|test| test.field.as_str())
    }

    pub fn holds(&self, fields: &[(&str, f64)]) -> bool {
        let passes = |test: &Test| {
            fields.iter().any(|(name, value)| *name == test.field && test.comparison.holds(*value, test.limit))
        };
        self.alternatives.iter().any(|tests| tests.iter().all(passes))
    }
}

impl Test {
    fn parse(text: &str) -> Option<Self> {
        let (field, comparison, limit) = Comparison::split(text)?;
        let is_name = !field.is_empty() && field.chars().all(|c| c.is_alphanumeric() || c == '_');
        let limit = limit.parse().ok().filter(|limit: &f64| limit.is_finite() && is_name)?;
        Some(Self { field: field.to_owned(), comparison, limit })
    }
}

impl From<Condition> for String {
    fn from(condition: Condition) -> Self {
        condition.text
    }
}

impl TryFrom<String> for Condition {
    type Error = ParseError;

    fn try_from(text: String) -> Result<Self, ParseError> {
        Self::parse(&text)
    }
}
