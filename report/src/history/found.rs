//! Gathers what a search for results comes across.

use jiff::Timestamp;

use super::{Entry, History, Skipped};

/// Each find comes with when it was stored, which is all that is known of one that cannot be read.
#[derive(Default)]
pub struct Found {
    entries: Vec<Entry>,
    unread: Vec<(String, String, Timestamp)>,
    newest: Timestamp,
}

impl Found {
    pub fn keep(&mut self, entry: Entry, stored: Timestamp) {
        self.newest = self.newest.max(stored);
        self.entries.push(entry);
    }

    /// `why` is a clause, such as "it is still Running".
    pub fn skip(&mut self, source: String, why: String, stored: Timestamp) {
        self.unread.push((source, why, stored));
    }

    /// About how much memory it holds.
    pub fn bytes(&self) -> usize {
        self.entries.iter().map(Entry::bytes).sum()
    }

    /// Entries of the same moment keep their order.
    pub fn into_history(self, tolerance: f64) -> History {
        let skipped = |(source, why, stored)| Skipped { source, why, may_be_latest: stored >= self.newest };
        History::of(self.entries, self.unread.into_iter().map(skipped).collect(), tolerance)
    }
}
