//! Cells, axes and scenarios in their user's terms.

use std::{cmp::Reverse, collections::BTreeMap};

use fleetmark_core::suite::result::{CellResult, SuiteResult};

use super::tested::{protocol_explained, protocol_name};

const MOST_LABELS: usize = 6;

/// The field that an axis sets, where its labels are that field's values.
fn path(suite: &SuiteResult, axis: usize) -> &str {
    suite
        .spec
        .matrix
        .get(axis)
        .filter(|spec| spec.labels.is_empty())
        .and_then(|spec| spec.path.as_deref())
        .unwrap_or("")
}

/// The last step of its path, for an axis that sets both directions of a link.
fn link_field(suite: &SuiteResult, axis: usize) -> Option<&str> {
    Some(path(suite, axis).strip_prefix("network.links.")?.split_once('.')?.1)
}

/// A link's loss must not read as the messages'.
pub(super) fn axis_title(suite: &SuiteResult, axis: usize) -> String {
    let name = &suite.axes[axis].name;
    if link_field(suite, axis) == Some(name) { format!("link {name}") } else { name.clone() }
}

pub(super) fn label_in_words(suite: &SuiteResult, axis: usize, label: &str) -> String {
    if path(suite, axis) == "protocol" { protocol_name(label) } else { label.to_owned() }
}

/// Such as `Varied protocol: MQTT, CoAP. `
pub(super) fn varied(suite: &SuiteResult) -> String {
    let axes = suite.axes.iter().enumerate().filter(|(_, axis)| axis.labels.len() > 1).map(|(at, axis)| {
        let word =
            |label: &String| if path(suite, at) == "protocol" { protocol_explained(label) } else { label.clone() };
        let more = if axis.labels.len() > MOST_LABELS { ", …" } else { "" };
        let labels: Vec<_> = axis.labels.iter().take(MOST_LABELS).map(word).collect();
        format!("Varied {}: {}{more}. ", axis_title(suite, at), labels.join(", "))
    });
    axes.collect()
}

/// A suite's cells, as seen from one of its scenarios or from none.
pub(super) struct Names<'a> {
    suite: &'a SuiteResult,
    /// By axis, the label that the scenario holds it at.
    fixed: BTreeMap<usize, String>,
}

impl<'a> Names<'a> {
    pub(super) fn of(suite: &'a SuiteResult, scenario: Option<&str>) -> Self {
        let specs = suite.spec.scenarios.iter().filter(|spec| Some(spec.name.as_str()) == scenario);
        let fixed = specs.flat_map(|spec| &spec.only).filter_map(|(name, label)| {
            Some((suite.axes.iter().position(|axis| axis.name == *name)?, label.text().to_string()))
        });
        Self { suite, fixed: fixed.collect() }
    }

    fn short(&self, cell: &CellResult) -> String {
        let free = self.suite.axes.iter().zip(&cell.labels).enumerate().filter(|(at, _)| !self.fixed.contains_key(at));
        let parts = free.map(|(at, (axis, label))| match path(self.suite, at) {
            "protocol" => protocol_name(label),
            _ if link_field(self.suite, at).is_some() => format!("{} {label}", axis_title(self.suite, at)),
            _ => format!("{}={label}", axis.name),
        });
        parts
            .reduce(|all, next| format!("{all}, {next}"))
            .unwrap_or_else(|| if self.suite.axes.is_empty() { &self.suite.name } else { &cell.name }.clone())
    }

    pub(super) fn cell(&self, name: &str) -> String {
        self.suite.cells.iter().find(|cell| cell.name == name).map_or(name.to_owned(), |cell| self.short(cell))
    }

    /// A stored sentence with each cell's name replaced.
    fn reworded(&self, mut text: &str) -> String {
        let mut cells: Vec<_> = self.suite.cells.iter().filter(|cell| cell.name.contains('=')).collect();
        cells.sort_by_key(|cell| Reverse(cell.name.len()));
        let mut words = String::new();
        while let Some(next) = text.chars().next() {
            let named = cells.iter().find(|cell| text.starts_with(&cell.name));
            words += &named.map_or(next.to_string(), |cell| self.short(cell));
            text = &text[named.map_or(next.len_utf8(), |cell| cell.name.len())..];
        }
        words
    }

    fn condition(&self, axis: usize, label: &str) -> String {
        match (link_field(self.suite, axis), path(self.suite, axis)) {
            (Some("loss"), _) => format!("on a link that loses {label}"),
            (Some(field @ ("delay" | "bandwidth" | "jitter")), _) => format!("on a link with a {field} of {label}"),
            (_, path) if path.ends_with(".link") || path.ends_with(".preset") => format!("on the link {label}"),
            (_, "protocol") => format!("with {}", protocol_name(label)),
            _ => format!("with {} {label}", axis_title(self.suite, axis)),
        }
    }

    /// The ranking's own sentences, so that none of its reservations is lost, after the scenario's conditions.
    pub(super) fn recommendation(&self, stored: &str) -> String {
        let conditions: Vec<_> = self.fixed.iter().map(|(axis, label)| self.condition(*axis, label)).collect();
        let (mut opening, mut text) = (conditions.join(" and "), self.reworded(stored));
        let Some(first) = opening.get_mut(..1) else { return text };
        first.make_ascii_uppercase();
        let opens_with_a_name = self.suite.cells.iter().any(|cell| stored.starts_with(&cell.name));
        text.get_mut(..1).filter(|_| !opens_with_a_name).into_iter().for_each(str::make_ascii_lowercase);
        format!("{opening}, {text}")
    }
}
