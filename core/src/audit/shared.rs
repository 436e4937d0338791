//! What came to a shared group. Its members are spread over pods, each of which sees a few messages of every stream.

use std::collections::BTreeMap;

use roaring::RoaringTreemap;
use serde::{Deserialize, Serialize};

use super::{
    Sequences,
    sequences::{pack, unpack},
};
use crate::plan::Source;

/// One bitmap for all of a source's streams: two bytes a message at worst, and one bit once the parts are joined.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct SharedDeliveries {
    /// By the source's first stream.
    seen: BTreeMap<u32, Bitmap>,
    /// Messages that more than one of the joined parts had.
    repeats: u64,
    /// The same, by the source's first stream.
    #[serde(default)]
    repeats_by_source: BTreeMap<u32, u64>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
struct Bitmap(RoaringTreemap);

/// Round by round, which is dense both for many slow streams and for a few fast ones.
fn position(source: &Source, publisher: u32, sequence: u64) -> u64 {
    sequence * u64::from(source.clients) + u64::from(publisher)
}

impl SharedDeliveries {
    /// Returns whether it is new.
    pub(super) fn insert(&mut self, source: &Source, publisher: u32, sequence: u64) -> bool {
        self.seen.entry(source.first_stream).or_default().0.insert(position(source, publisher, sequence))
    }

    pub fn absorb(&mut self, other: &Self) {
        self.repeats += other.repeats;
        for (source, repeats) in &other.repeats_by_source {
            *self.repeats_by_source.entry(*source).or_default() += repeats;
        }
        for (source, Bitmap(theirs)) in &other.seen {
            let Bitmap(ours) = self.seen.entry(*source).or_default();
            let repeats = ours.intersection_len(theirs);
            self.repeats += repeats;
            *self.repeats_by_source.entry(*source).or_default() += repeats;
            *ours |= theirs;
        }
    }

    /// Internal: forgets what `earlier` had already.
    #[doc(hidden)]
    pub fn remove(&mut self, earlier: &Self) {
        for (source, Bitmap(ours)) in &mut self.seen {
            earlier.seen.get(source).into_iter().for_each(|Bitmap(theirs)| *ours -= theirs);
        }
    }

    pub(super) fn repeats(&self) -> u64 {
        self.repeats
    }

    pub(super) fn repeats_of(&self, source: &Source) -> u64 {
        self.repeats_by_source.get(&source.first_stream).copied().unwrap_or(0)
    }

    pub(super) fn count_of(&self, source: &Source) -> u64 {
        self.seen.get(&source.first_stream).map_or(0, |Bitmap(seen)| seen.len())
    }

    /// Which of a stream's first `sent` messages came.
    pub(super) fn of_stream(&self, source: &Source, publisher: u32, sent: u64) -> Sequences {
        let mut came = Sequences::default();
        if let Some(Bitmap(seen)) = self.seen.get(&source.first_stream) {
            let sequences = (0..sent).filter(|sequence| seen.contains(position(source, publisher, *sequence)));
            sequences.for_each(|sequence| _ = came.insert(sequence));
        }
        came
    }
}

impl From<Bitmap> for String {
    fn from(Bitmap(seen): Bitmap) -> Self {
        pack(seen)
    }
}

impl TryFrom<String> for Bitmap {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        unpack(&text).map(Self)
    }
}
