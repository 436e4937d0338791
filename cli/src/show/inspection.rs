//! What `fleetmark inspect` found.

use fleetmark_agent::inspection::{Inspection, Outcome};

use super::{hanging, list, print};

pub(crate) fn inspection(Inspection { broker, features, limits }: &Inspection) {
    let name = match broker {
        Some(name) => format!("The broker calls itself: {name}"),
        None => "The broker does not name itself in $SYS.".to_owned(),
    };
    let features_shown = features.iter().map(|(name, offer)| {
        let outcome = match offer.outcome {
            Outcome::Offered => "offered",
            Outcome::Missing => "MISSING",
            Outcome::Unknown => "unknown",
        };
        hanging(&format!("  {name:<19}  {outcome}  "), &offer.detail)
    });
    let left = features.iter().filter_map(|(_, offer)| Some(hanging("  - ", offer.left.as_ref()?)));
    let parts = [
        Some(name),
        list("What it did when each feature was tried", features_shown),
        list("The limits that it announces", limits.iter().map(|(name, limit)| format!("  {name:<20}  {limit}"))),
        list("What may be left on it", left),
    ];
    print(&parts.into_iter().flatten().collect::<Vec<_>>().join("\n\n"));
}
