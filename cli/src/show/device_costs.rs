//! Data, radio time and time out of reach, for the groups on a link.

use std::collections::BTreeSet;

use fleetmark_api::{
    summary::Summary,
    units::{show_bytes, show_count, show_share, significant},
};
use fleetmark_core::result::RunResult;

use super::{hanging, or_dash, sparse_table};

const FIGURES: [&str; 3] = ["bytesPerClientDay", "radioOnShare", "nat"];

pub(super) fn table(result: &RunResult, with_details: bool) -> Option<String> {
    // Most runs are too short for these figures. A threshold that asks for one says so itself.
    let is_shown = |(_, group): &(&String, &Summary)| {
        group.bytes_per_client_day.is_some()
            // Any short, busy run keeps the radio on, which says nothing of a device's day.
            || group.radio_on_share.is_some_and(|share| with_details || share < 1.0)
            || group.nat.is_some()
            || with_details && FIGURES[1..].iter().any(|figure| group.absent.contains_key(*figure))
    };
    let groups: Vec<_> = result.groups.iter().filter(is_shown).collect();
    let row = |(name, group): &(&String, &Summary)| {
        vec![
            (*name).clone(),
            or_dash(group.bytes_per_client_day, show_bytes),
            or_dash(group.radio_on_share, show_share),
            or_dash(group.radio_wake_ups_per_client, significant),
            or_dash(group.nat, |nat| show_count(nat.expiries)),
            or_dash(group.nat, |nat| show_share(nat.unreachable_share)),
        ]
    };
    let reasons: BTreeSet<String> = (groups.iter().filter(|_| with_details))
        .flat_map(|(_, group)| group.absent.iter().filter(|(figure, _)| FIGURES.contains(&figure.as_str())))
        .map(|(figure, why)| format!("\n{}", hanging("", &format!("No {figure}, because {why}."))))
        .collect();
    let headings = ["GROUP", "A CLIENT'S DAY", "RADIO ON", "WAKE-UPS EACH", "NAT EXPIRIES", "UNREACHABLE"];
    (!groups.is_empty()).then(|| sparse_table(&headings, 1, groups.iter().map(row)) + &String::from_iter(reasons))
}
