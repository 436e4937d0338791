//! How a run looks at its broker, beside what its clients see.

use std::collections::BTreeMap;

use crate::workload::Endpoint;

/// The names under `broker.reported` that `$SYS` can give.
pub const SYS_FIGURES: [&str; 3] = [DROPPED, "stored", "connections"];
/// A broker's count of the messages that it had no room for.
pub const DROPPED: &str = "dropped";

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Watch {
    pub pid: Option<i32>,
    pub pods: BTreeMap<String, String>,
    pub sys: bool,
    pub metrics: Option<Metrics>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Metrics {
    pub address: Endpoint,
    pub series: BTreeMap<String, Selector>,
}

/// A metric's name, with labels that its samples must have.
#[derive(Debug, Clone, PartialEq)]
pub struct Selector {
    pub name: String,
    pub labels: Vec<(String, String)>,
}

impl Watch {
    pub fn reports(&self, name: &str) -> bool {
        self.sys && SYS_FIGURES.contains(&name)
            || self.metrics.as_ref().is_some_and(|metrics| metrics.series.contains_key(name))
    }
}

impl Selector {
    /// Reads one from the start of `text`, as Prometheus's text format has it, and returns what follows.
    pub fn read(text: &str) -> Option<(Self, &str)> {
        let (name, mut rest) = word(text)?;
        let mut labels = Vec::new();
        if let Some(inside) = rest.trim_start().strip_prefix('{') {
            rest = inside.trim_start();
            while !rest.starts_with('}') {
                let (label, after) = word(rest)?;
                let (value, after) = quoted(after.trim_start().strip_prefix('=')?.trim_start())?;
                labels.push((label.to_owned(), value.to_owned()));
                rest = after.trim_start_matches([',', ' ']);
            }
            rest = &rest[1..];
        }
        Some((Self { name: name.to_owned(), labels }, rest))
    }

    pub fn covers(&self, sample: &Self) -> bool {
        self.name == sample.name && self.labels.iter().all(|label| sample.labels.contains(label))
    }
}

fn word(text: &str) -> Option<(&str, &str)> {
    let end = text.find(|c: char| !(c.is_ascii_alphanumeric() || "_:".contains(c))).unwrap_or(text.len());
    (end > 0).then(|| text.split_at(end))
}

/// Escapes stay as they are written, which is alike on both sides of a comparison.
fn quoted(text: &str) -> Option<(&str, &str)> {
    let (inside, mut is_escaped) = (text.strip_prefix('"')?, false);
    let end = inside.find(|c| {
        let closes = c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        closes
    })?;
    Some((&inside[..end], &inside[end + 1..]))
}
