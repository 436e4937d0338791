//! Finds a run's headers in what a program prints, and notes how it printed them.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::{
    Nanos,
    header::{self, Header, RunTag},
};

/// C's buffer for a pipe. Other languages' are as large or larger.
const BLOCK_BYTES: usize = 4096;
/// Smaller buffers are multiples of this.
const SECTOR_BYTES: usize = 512;
/// With this much waiting, the program is about to be held up.
const BACKED_UP_BYTES: usize = 32 << 10;
const MOST_IN_A_LINE: usize = 1 << 16;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ProgramReport {
    /// Reads with a header that looked like a full buffer, and those that did not.
    pub in_blocks: u64,
    pub in_pieces: u64,
    /// Since the start.
    pub bytes: u64,
    pub headers: u64,
    /// For how long its output kept piling up: in all, and without a break.
    pub backed_up: Nanos,
    pub longest_backed_up: Nanos,
    /// When its output ended, in run time.
    pub ended_at: Option<Nanos>,
}

pub struct Scanner {
    tag: RunTag,
    /// The end of the last read, in which a header may have begun, and then the latest read.
    bytes: Vec<u8>,
    /// A line that names a message twice, as a change feed does, is one delivery.
    in_line: FxHashSet<[u8; header::LENGTH]>,
    /// The first and the latest of a row of large reads.
    pile: Option<(Nanos, Nanos)>,
    pub report: ProgramReport,
}

impl Scanner {
    pub fn new(tag: RunTag) -> Self {
        Self { tag, bytes: Vec::new(), in_line: FxHashSet::default(), pile: None, report: ProgramReport::default() }
    }

    /// The headers that end in `read`. `since_start` is `None` before it.
    pub fn take(&mut self, read: &[u8], since_start: Option<Nanos>) -> Vec<Header> {
        self.bytes.drain(..self.bytes.len().saturating_sub(2 * header::LENGTH - 1));
        let (seen, mut found) = (self.bytes.len(), Vec::new());
        self.bytes.extend_from_slice(read);
        let mut line_checked = seen;
        for (place, header) in Header::places(self.tag, &self.bytes).into_iter().filter(|(place, _)| place.end > seen) {
            self.pass(line_checked..place.start.max(line_checked));
            line_checked = line_checked.max(place.end);
            if place.len() == header::LENGTH || self.in_line.insert(header.encode()) {
                found.push(header);
            }
        }
        self.pass(line_checked..self.bytes.len());
        self.note(read.len(), found.len(), since_start);
        found
    }

    fn pass(&mut self, between: std::ops::Range<usize>) {
        if self.in_line.len() >= MOST_IN_A_LINE
            || !self.in_line.is_empty() && memchr::memchr(b'\n', &self.bytes[between]).is_some()
        {
            self.in_line.clear();
        }
    }

    fn note(&mut self, bytes: usize, headers: usize, since_start: Option<Nanos>) {
        let report = &mut self.report;
        let is_a_block = bytes.is_multiple_of(BLOCK_BYTES)
            || headers > 1 && (bytes > BLOCK_BYTES * 7 / 8 || bytes.is_multiple_of(SECTOR_BYTES));
        *if is_a_block { &mut report.in_blocks } else { &mut report.in_pieces } += u64::from(headers > 0);
        let Some(now) = since_start else { return };
        (report.bytes, report.headers) = (report.bytes + bytes as u64, report.headers + headers as u64);
        let pile = self.pile.take().filter(|_| bytes >= BACKED_UP_BYTES);
        if let Some((first, last)) = pile {
            report.backed_up += now - last;
            report.longest_backed_up = report.longest_backed_up.max(now - first);
        }
        self.pile = (bytes >= BACKED_UP_BYTES).then_some((pile.map_or(now, |(first, _)| first), now));
    }

    /// Nothing is waiting to be read.
    pub fn caught_up(&mut self) {
        self.pile = None;
    }
}
