//! The 16 bytes that a payload is measured by.

use std::ops::Range;

use fleetmark_api::{json_template::OPENING, limits};
use serde::{Deserialize, Serialize};

pub const LENGTH: usize = 16;
pub const SEQUENCE_LIMIT: u64 = 1 << 35;
/// Past the streams and the probes, each group has an id for its wills.
const FIRST_WILL: u32 = limits::STREAMS + (1 << 15);

/// 24 random bits that tell this run's messages from any other's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct RunTag(u32);

impl RunTag {
    /// `entropy` must not follow from the seed. The tag is never all zeros or all ones, as filler bytes are,
    /// and never the start of a JSON payload.
    pub fn from_entropy(entropy: u64) -> Self {
        let tag = (entropy % 0xFF_FFFE) as u32 + 1;
        Self(tag + u32::from(tag.to_be_bytes()[1..] == OPENING.as_bytes()[..3]))
    }
}

/// Big-endian: tag (24 bits), stream (28), measured (1), sequence (35), time (40).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Header {
    pub tag: RunTag,
    pub stream: u32,
    pub measured: bool,
    /// Counts from 0 in each stream, separately for measured messages and for the warm-up.
    pub sequence: u64,
    /// Since the start of the warm-up.
    pub micros: u64,
}

impl Header {
    /// A probe names a subscription, by its number in the whole plan, and the client that sent it.
    pub fn probe(tag: RunTag, subscription: u32, client: u32) -> Self {
        Self { tag, stream: limits::STREAMS + subscription, measured: false, sequence: client.into(), micros: 0 }
    }

    pub fn probed_subscription(&self) -> Option<u32> {
        self.stream.checked_sub(limits::STREAMS).filter(|_| self.stream < FIRST_WILL)
    }

    /// A will names its client, and by the time of its login, the connection.
    pub fn will(tag: RunTag, group: usize, client: u32, micros: u64) -> Self {
        Self { tag, stream: FIRST_WILL + group as u32, measured: false, sequence: client.into(), micros }
    }

    pub(crate) fn group_of_will(&self) -> Option<usize> {
        self.stream.checked_sub(FIRST_WILL).map(|group| group as usize)
    }

    /// Internal: this run's header, wherever in `payload` it stands.
    #[doc(hidden)]
    pub fn find(tag: RunTag, payload: &[u8]) -> Option<Self> {
        Self::decode(payload).filter(|header| header.tag == tag).or_else(|| Self::find_all(tag, payload).pop())
    }

    /// Each distinct header of this run that stands anywhere in `payload`.
    pub(crate) fn find_all(tag: RunTag, payload: &[u8]) -> Vec<Self> {
        let mut found = Vec::new();
        for (_, header) in Self::places(tag, payload) {
            found.extend((!found.contains(&header)).then_some(header));
        }
        found
    }

    /// Wherever one stands, as bytes or as hexadecimal digits, in order. Other bytes can look like one by chance.
    pub(crate) fn places(tag: RunTag, bytes: &[u8]) -> Vec<(Range<usize>, Self)> {
        let opening = &tag.0.to_be_bytes()[1..];
        let raw = |at: usize| Some((at..at + LENGTH, u128::from_be_bytes(*bytes[at..].first_chunk()?)));
        let written = |at: usize| Some((at..at + 2 * LENGTH, from_hexadecimal(bytes.get(at..at + 2 * LENGTH)?)?));
        let mut found: Vec<_> = starts(bytes, opening).filter_map(raw).collect();
        let [lower, upper] = [b"0123456789abcdef", b"0123456789ABCDEF"]
            .map(|digits| [20, 16, 12, 8, 4, 0].map(|shift| digits[(tag.0 >> shift & 15) as usize]));
        found.extend(starts(bytes, &lower).filter_map(written));
        if upper != lower {
            found.extend(starts(bytes, &upper).filter_map(written));
        }
        found.sort_unstable_by_key(|(place, _)| place.start);
        found.into_iter().map(|(place, bits)| (place, Self::from_bits(bits))).collect()
    }

    #[inline]
    pub fn encode(&self) -> [u8; LENGTH] {
        let fields = [
            (self.tag.0.into(), 24),
            (self.stream.into(), 28),
            (self.measured.into(), 1),
            (self.sequence, 35),
            (self.micros, 40),
        ];
        let append = |bits: u128, (value, width): (u64, u32)| bits << width | u128::from(value & ((1 << width) - 1));
        fields.into_iter().fold(0, append).to_be_bytes()
    }

    /// Puts this in place of the header that `payload` has.
    pub fn overwrite(&self, payload: &mut [u8]) {
        let digits = format!("{:032x}", u128::from_be_bytes(self.encode()));
        let (at, bytes) = if payload.starts_with(OPENING.as_bytes()) {
            (OPENING.len(), digits.as_bytes())
        } else {
            (0, &self.encode()[..])
        };
        payload.iter_mut().skip(at).zip(bytes).for_each(|(old, new)| *old = *new);
    }

    /// From a binary payload, or a JSON one.
    #[inline]
    pub fn decode(payload: &[u8]) -> Option<Self> {
        let bits = match payload.strip_prefix(OPENING.as_bytes()) {
            Some(digits) => from_hexadecimal(digits.get(..2 * LENGTH)?)?,
            None => u128::from_be_bytes(*payload.first_chunk()?),
        };
        Some(Self::from_bits(bits))
    }

    #[inline]
    fn from_bits(bits: u128) -> Self {
        let field = |shift: u32, width: u32| (bits >> shift) as u64 & ((1 << width) - 1);
        Self {
            tag: RunTag(field(104, 24) as u32),
            stream: field(76, 28) as u32,
            measured: field(75, 1) == 1,
            sequence: field(40, 35),
            micros: field(0, 40),
        }
    }
}

fn from_hexadecimal(digits: &[u8]) -> Option<u128> {
    u128::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
}

/// Also those that overlap.
fn starts<'a>(bytes: &'a [u8], opening: &'a [u8]) -> impl Iterator<Item = usize> + 'a {
    let finder = memchr::memmem::Finder::new(opening);
    std::iter::successors(finder.find(bytes), move |last| Some(last + 1 + finder.find(&bytes[last + 1..])?))
}
