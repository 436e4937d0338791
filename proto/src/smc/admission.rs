//! Who may join. A beacon's challenge is the cell's clock, so nothing is kept for a stranger.

use std::net::SocketAddr;

use fleetmark_core::{Nanos, SECOND};
use rustc_hash::FxHashMap;

use super::packet::Reason;

const CHALLENGE_LIFETIME: Nanos = 60 * SECOND;

/// Remembers memberships that have ended, for as long as a copy of their request to join could pass for new.
pub(super) struct Departed {
    opened_at: Nanos,
    swept_at: Nanos,
    latest: FxHashMap<SocketAddr, Departure>,
}

pub(super) struct Departure {
    pub session: u32,
    pub challenge: i64,
    pub reason: Reason,
    pub at: Nanos,
}

impl Departed {
    pub(crate) fn new(now: Nanos) -> Self {
        Self { opened_at: now, swept_at: now, latest: FxHashMap::default() }
    }

    pub(crate) fn add(&mut self, member: SocketAddr, departure: Departure) {
        if departure.at - self.swept_at > CHALLENGE_LIFETIME {
            self.swept_at = departure.at;
            self.latest.retain(|_, earlier| departure.at - earlier.at <= CHALLENGE_LIFETIME);
        }
        self.latest.insert(member, departure);
    }

    pub(crate) fn reason(&self, member: SocketAddr, session: u32) -> Reason {
        self.latest
            .get(&member)
            .filter(|departure| departure.session == session)
            .map_or(Reason::Unknown, |departure| departure.reason)
    }

    /// Whether this cell gave the challenge lately, and after any that the member has used.
    pub(crate) fn is_fresh(&self, member: SocketAddr, challenge: i64, now: Nanos) -> bool {
        (self.opened_at.max(now - CHALLENGE_LIFETIME)..=now).contains(&challenge)
            && self.latest.get(&member).is_none_or(|departure| challenge > departure.challenge)
    }
}
