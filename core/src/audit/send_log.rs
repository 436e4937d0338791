//! When a stream's messages went. One that kept to its timetable takes no room.

use serde::{Deserialize, Serialize};

use crate::{MILLISECOND, Nanos, timetable::Timetable};

/// A send later than this is written down.
const TOLERANCE: Nanos = 5 * MILLISECOND;

/// Three varints an entry: messages since the last entry, moments of the timetable skipped, and milliseconds since the last entry.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct SendLog {
    entries: Vec<u8>,
    #[serde(skip)]
    last: (u64, u64),
    #[serde(skip)]
    skipped: u64,
}

impl SendLog {
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// A measured message was given up before it had a sequence number.
    pub fn skip(&mut self) {
        self.skipped += 1;
    }

    /// `intended` is `None` for a reaction.
    pub fn record(&mut self, sequence: u64, intended: Option<Nanos>, sent: Nanos) {
        if self.skipped == 0 && intended.is_some_and(|intended| sent - intended <= TOLERANCE) {
            return;
        }
        let millis = (sent.max(0) / MILLISECOND) as u64;
        for mut number in [sequence - self.last.0, std::mem::take(&mut self.skipped), millis - self.last.1] {
            while number >= 0x80 {
                self.entries.push(number as u8 | 0x80);
                number >>= 7;
            }
            self.entries.push(number as u8);
        }
        self.last = (sequence, millis);
    }

    /// When each of the first `count` messages went, in order. `None` for a reaction that was not written down.
    pub fn times(&self, timetable: Option<Timetable>, client: u32, count: u64) -> Option<Vec<Nanos>> {
        let varints = self.entries.split_inclusive(|byte| byte & 0x80 == 0);
        let numbers: Vec<u64> = varints
            .map(|digits| digits.iter().rev().fold(0, |number, digit| number << 7 | u64::from(digit & 0x7F)))
            .collect();
        let entries = numbers.as_chunks().0.iter().scan((0u64, 0u64), |last, [gap, skipped, millis]| {
            *last = (last.0.saturating_add(*gap), last.1.saturating_add(*millis));
            Some((last.0, *skipped as usize, (last.1 as Nanos).saturating_mul(MILLISECOND)))
        });
        let (mut entries, mut latest) = (entries.peekable(), 0);
        let mut moments = timetable.into_iter().flat_map(|timetable| timetable.measured_moments(client));
        let time = |sequence| {
            let entry = entries.next_if(|(logged, ..)| *logged == sequence);
            let intended = moments.nth(entry.map_or(0, |(_, skipped, _)| skipped));
            latest = entry.map(|(.., sent)| sent).or(intended)?.max(latest);
            Some(latest)
        };
        (0..count).map(time).collect()
    }
}
