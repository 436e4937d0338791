//! Where the spec, the machine or the software changed.

use std::collections::BTreeMap;

use serde_json::Value;

use super::{Change, Entry, Facet};
use crate::compare::differences;

pub(super) fn of_spec(before: &str, after: &str) -> BTreeMap<String, [Value; 2]> {
    let [before, after] = [before, after].map(|json| serde_json::from_str(json).unwrap_or_default());
    let mut found = BTreeMap::new();
    differences("", &before, &after, &mut found);
    found
}

pub(super) fn of_environment(entries: &[Entry]) -> Vec<Change> {
    let (mut last, mut changes) = (BTreeMap::new(), Vec::new());
    for (point, entry) in entries.iter().enumerate() {
        // A suite that was cut short names only the brokers that it came to.
        for (what, after) in entry.facets.iter().filter(|_| !entry.is_suite || entry.point.left_out.is_none()) {
            if let Some(before) = last.insert(*what, after).filter(|before| *before != after) {
                changes.push(Change { point, what: *what, before: before.clone(), after: after.clone() });
            }
        }
    }
    // A pipeline's hosts may have a new name every night, which would bury every other change.
    if changes.iter().filter(|change| change.what == Facet::Hosts).count() > entries.len() / 2 {
        changes.retain(|change| change.what != Facet::Hosts);
    }
    changes
}
