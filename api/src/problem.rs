//! Mistakes in a run's file, gathered so that the user sees all of them at once.

use std::fmt;

const MOST_SHOWN: usize = 100;

#[derive(Debug, Clone, PartialEq)]
pub struct Problem {
    /// The field's path, such as `spec.groups[0].clients`.
    pub field: String,
    /// The cause and the remedy.
    pub message: String,
    /// In the file, where there is one.
    pub line: Option<u64>,
    /// It is no mistake, but more than the protocol can do. A suite skips such a cell.
    pub is_beyond_protocol: bool,
}

#[derive(Debug, Clone, Default, PartialEq, thiserror::Error)]
pub struct Problems(pub Vec<Problem>);

impl Problems {
    pub fn one(field: impl Into<String>, message: impl fmt::Display) -> Self {
        let mut problems = Self::default();
        problems.add(field, message);
        problems
    }

    pub fn add(&mut self, field: impl Into<String>, message: impl fmt::Display) {
        self.0.push(Problem {
            field: field.into(),
            message: message.to_string(),
            line: None,
            is_beyond_protocol: false,
        });
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether `field`, or something that contains it, is at fault already.
    pub(crate) fn covers(&self, field: &str) -> bool {
        self.0.iter().any(|problem| {
            field.strip_prefix(&problem.field).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
        })
    }
}

impl fmt::Display for Problems {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = |Problem { field, message, line, .. }: &Problem| {
            format!("{}{field}: {message}", line.map(|line| format!("line {line}: ")).unwrap_or_default())
        };
        let more =
            self.0.get(MOST_SHOWN..).filter(|rest| !rest.is_empty()).map(|rest| format!("and {} more", rest.len()));
        let lines: Vec<String> = self.0.iter().take(MOST_SHOWN).map(shown).chain(more).collect();
        formatter.write_str(&lines.join("\n"))
    }
}

/// Points from a misspelt name to the nearest real one, or lists a few.
pub(crate) fn suggest<'a>(written: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let written = written.chars().take(100).collect::<String>().to_lowercase();
    let likeness = |name: &&str| strsim::jaro_winkler(&written, &name.to_lowercase());
    match known.iter().copied().max_by(|one, other| likeness(one).total_cmp(&likeness(other))) {
        Some(nearest) if likeness(&nearest) > 0.8 => format!("did you mean {nearest}?"),
        Some(_) => format!("the choices include {}", known[..known.len().min(16)].join(", ")),
        None => "there are none to choose from".to_owned(),
    }
}
