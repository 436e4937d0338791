//! Which losses a subscriber's absence explains.

use std::ops::Range;

use roaring::RoaringTreemap;
use serde::{Deserialize, Serialize};

use super::Sequences;
use crate::{Nanos, SECOND};

/// However quick the others were, a stream's last messages may have been on their way for this long.
const LEAST_FLIGHT: Nanos = SECOND;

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
/// `flight` is the longest that a message was seen to take. What `is_shared` among subscribers keeps no order.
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
        let (earliest, within) = (first_from(span.start - flight.max(LEAST_FLIGHT)), first_from(span.start));
        // A message is past once a later one has come, unless that went to another member or outlasted the absence.
        let unfollowed = (earliest..within).rev().take_while(|sequence| !seen.contains(*sequence)).count() as u64;
        let keeps_order = !is_shared && flight < span.end.saturating_sub(span.start);
        let first = if keeps_order { within } else { first_from(span.start - flight - flight / 2) };
        covered.insert_range(first.min(within - unfollowed)..first_from(span.end).max(within));
    }
    owed.without(seen).intersection_len(&covered)
}
