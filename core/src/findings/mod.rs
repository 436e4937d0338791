//! What a run observed beside its figures. Detectors say what they saw and how far it reaches, and decide nothing.

pub(crate) mod broker;
pub(crate) mod ours;
pub(crate) mod programs;
mod table;

use fleetmark_api::{
    finding::{Family, Party, Reach},
    status::Caveat,
};
pub use table::{Code, Kind, Role};

/// `None` for a code of a later release.
pub fn kind(caveat: &Caveat) -> Option<Kind> {
    Code::of(caveat).map(Code::kind)
}

pub(crate) fn has_role(caveat: &Caveat, role: Role) -> bool {
    kind(caveat).is_some_and(|kind| kind.role == role)
}

/// Earlier releases stored none.
pub fn party(caveat: &Caveat) -> Party {
    caveat.party.or_else(|| Some(kind(caveat)?.party)).unwrap_or(Party::Unknown)
}

/// The run was not the one that was asked for.
pub(crate) fn void() -> Reach {
    Reach { voids: true, ..Reach::default() }
}

/// The first that can explain why so many messages were missing, where `per_second` of them move.
pub(crate) fn excuse(caveats: &[Caveat], missing: f64, per_second: f64) -> Option<&Caveat> {
    let explains = |reach: &Reach| {
        let delayed = reach.micros.unwrap_or(0.0) / 1e6 * per_second;
        (reach.families.is_empty() || reach.families.contains(&Family::Deliveries))
            && reach.messages.is_none_or(|most| most as f64 + delayed >= missing)
    };
    caveats.iter().find(|caveat| caveat.reach.as_ref().is_some_and(explains))
}
