//! Recognises a broker that refuses a publish by hanging up.
//!
//! One hang-up can have any cause. Two in a row, each soon after a stream first published on its connection and with
//! nothing of it acknowledged, are a refusal. The audit takes back whatever arrived after all.

use std::ops::Range;

use fleetmark_core::{Nanos, SECOND};

pub(super) const HANG_UP: &str = "hang-up";
/// Beside the link's round trip.
pub(super) const SOON: Nanos = 2 * SECOND;

/// One stream's part of its client's connection.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Suspicion {
    /// When it first published on this connection.
    opened_at: Option<Nanos>,
    /// The first measured message that no earlier connection accounts for.
    first_sequence: u64,
    is_acknowledged: bool,
    /// The connection before this one also ended soon.
    is_repeating: bool,
}

/// How a connection ended.
pub(super) struct Ending<'a> {
    pub at: Nanos,
    /// Otherwise the client left, or something else is known to have ended it.
    pub is_hang_up: bool,
    /// The broker's own word that a publish was the cause.
    pub reason: Option<&'a str>,
    pub soon: Nanos,
    pub awaits_acknowledgements: bool,
}

impl Suspicion {
    #[inline]
    pub(crate) fn published(&mut self, now: Nanos) {
        self.opened_at.get_or_insert(now);
    }

    pub(crate) fn acknowledged(&mut self) {
        self.is_acknowledged = true;
    }

    /// A persistent session publishes again what the last connection left unacknowledged.
    pub(crate) fn resumed(&mut self, now: Nanos) {
        self.opened_at = self.is_repeating.then_some(now);
    }

    /// The measured messages, of `sent`, that count as refused unless they were acknowledged.
    pub(crate) fn ended(&mut self, ending: &Ending, sent: u64) -> Range<u64> {
        let Some(opened_at) = self.opened_at else { return sent..sent };
        let is_suspect = ending.is_hang_up && !self.is_acknowledged && ending.at - opened_at <= ending.soon;
        let first = match ending.reason {
            Some(_) if is_suspect || ending.awaits_acknowledgements => self.first_sequence,
            // Without acknowledgements, only the last can be told to have been the cause.
            Some(_) => self.first_sequence.max(sent.saturating_sub(1)),
            None if is_suspect && self.is_repeating => self.first_sequence,
            None => sent,
        };
        let is_undecided = is_suspect && first == sent;
        *self = Self {
            first_sequence: if is_undecided { self.first_sequence } else { sent },
            is_repeating: is_suspect,
            ..Self::default()
        };
        first..sent
    }
}
