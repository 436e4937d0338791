//! Which losses a subscriber's absence explains.

use std::ops::Range;

use roaring::RoaringTreemap;
use serde::{Deserialize, Serialize};

use super::Sequences;
use crate::Nanos;

/// A time in which a client was not online, in run time.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Absence {
    pub client: u32,
    pub from: Nanos,
    /// `None` if it never came back.
    pub until: Option<Nanos>,
    pub departure: Departure,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Departure {
    Churn,
    /// By its index in the group.
    Storm(usize),
    Restart(usize),
    Unplanned,
}

impl Absence {
    pub(super) fn span(&self) -> Range<Nanos> {
        self.from..self.until.unwrap_or(Nanos::MAX)
    }
}

/// How many owed messages that did not come were sent within one of `spans`, or were still on their way when it began.
///
/// A message was on its way if it went at most `flight` earlier, and nothing that followed it before the span arrived.
/// What `is_shared` among subscribers can have been followed by a message that went to another one.
pub(super) fn explained(
    owed: &Sequences,
    seen: &Sequences,
    sent_at: &[Nanos],
    spans: &[Range<Nanos>],
    flight: Nanos,
    is_shared: bool,
) -> u64 {
    let first_from = |time: Nanos| sent_at.partition_point(|sent| *sent < time) as u64;
    let mut covered = RoaringTreemap::new();
    for span in spans {
        let (earliest, within) = (first_from(span.start - flight), first_from(span.start));
        let on_their_way =
            (earliest..within).rev().take_while(|sequence| is_shared || !seen.contains(*sequence)).count() as u64;
        covered.insert_range(within - on_their_way..first_from(span.end).max(within));
    }
    owed.without(seen).intersection_len(&covered)
}
