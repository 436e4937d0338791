//! How long the frames that carry data spend on the link, and behind a segment that TCP has to send again.

use etherparse::{LaxSlicedPacket, TransportSlice};
use fleetmark_api::workload::Direction;
use fleetmark_core::{MICROSECOND, Nanos, member_report::FrameWaits};
use rustc_hash::FxHashMap;

use crate::protocol::Port;

/// Of one connection. With more, it is as good as broken, and its further waits go unmeasured.
const MOST_HOLES: usize = 256;

#[derive(Default)]
pub(crate) struct Waits {
    totals: [FrameWaits; 2],
    /// Only for a connection that lacks a segment now.
    gaps: FxHashMap<(Port, usize), Gap>,
}

/// The receiver hands on nothing until its holes are filled.
struct Gap {
    holes: Vec<u32>,
    /// The sequence number after the last new byte.
    end: u32,
    opened: Nanos,
    /// The new segments since then, and the sum of how much later they came.
    held: u64,
    later_by: Nanos,
}

/// What the link did with a frame.
#[derive(Clone, Copy)]
pub(crate) struct Passage {
    pub takes: Nanos,
    /// The part of that behind other frames.
    pub queued: Nanos,
}

impl Waits {
    /// `passage` is `None` for a frame that was dropped.
    pub(crate) fn offered(&mut self, frame: &[u8], port: Port, way: Direction, passage: Option<Passage>, now: Nanos) {
        let segment = match LaxSlicedPacket::from_ethernet(frame).ok().and_then(|packet| packet.transport) {
            Some(TransportSlice::Tcp(tcp)) if tcp.payload().is_empty() => return,
            Some(TransportSlice::Tcp(tcp)) => Some((tcp.sequence_number(), tcp.payload().len() as u32)),
            _ => None,
        };
        let total = &mut self.totals[way as usize];
        if let Some(Passage { takes, queued }) = passage {
            total.frames += 1;
            total.link_micros += (takes / MICROSECOND) as u64;
            total.queued_micros += (queued / MICROSECOND) as u64;
            total.longest = total.longest.max(takes);
            total.longest_queued = total.longest_queued.max(queued);
        }
        if let Some((first, length)) = segment.filter(|_| passage.is_none() || !self.gaps.is_empty()) {
            self.follow((port, way as usize), first, length, passage.is_some(), now);
        }
    }

    fn follow(&mut self, key: (Port, usize), first: u32, length: u32, has_passed: bool, now: Nanos) {
        if !has_passed {
            self.gaps.entry(key).or_insert(Gap { holes: Vec::new(), end: first, opened: now, held: 0, later_by: 0 });
        }
        let Some(gap) = self.gaps.get_mut(&key) else { return };
        if first.wrapping_add(length).wrapping_sub(gap.end).cast_signed() > 0 {
            (gap.held, gap.later_by) = (gap.held + 1, gap.later_by + now - gap.opened);
            if !has_passed && gap.holes.len() < MOST_HOLES {
                gap.holes.push(if first.wrapping_sub(gap.end).cast_signed() > 0 { first } else { gap.end });
            }
            gap.end = first.wrapping_add(length);
        }
        gap.holes.retain(|hole| !has_passed || hole.wrapping_sub(first) >= length);
        if gap.holes.is_empty() {
            let (total, lasted) = (&mut self.totals[key.1], now - gap.opened);
            total.resending_micros += ((gap.held as Nanos * lasted - gap.later_by) / MICROSECOND) as u64;
            total.longest_resending = total.longest_resending.max(lasted);
            self.gaps.remove(&key);
        }
    }

    pub(crate) fn close(&mut self, port: Port) {
        for (way, total) in self.totals.iter_mut().enumerate() {
            total.unrepaired += u64::from(self.gaps.remove(&(port, way)).is_some());
        }
    }

    pub(crate) fn totals(&self) -> [FrameWaits; 2] {
        let mut totals = self.totals;
        self.gaps.keys().for_each(|(_, way)| totals[*way].unrepaired += 1);
        totals
    }
}

#[cfg(test)]
mod tests {
    use fleetmark_core::MILLISECOND as MS;

    use super::*;

    #[test]
    fn segments_wait_until_the_one_before_them_has_been_sent_again() {
        let (mut waits, start) = (Waits::default(), u32::MAX - 15);
        for (millis, index, passes) in [(0, 0, true), (10, 1, false), (30, 2, true), (110, 1, false), (210, 1, true)] {
            let builder = etherparse::PacketBuilder::ethernet2([0; 6], [0; 6]).ipv4([127, 0, 0, 1], [127, 0, 0, 2], 64);
            let mut frame = Vec::new();
            builder.tcp(7, 9, start.wrapping_add(10 * index), 1000).write(&mut frame, &[0; 10]).unwrap();
            let passage = passes.then_some(Passage { takes: 5 * MS, queued: 0 });
            waits.offered(&frame, Port::Tcp(7), Direction::Uplink, passage, millis * MS);
        }
        let FrameWaits { frames, link_micros, resending_micros, longest_resending, .. } = waits.totals[0];
        assert_eq!(
            (frames, link_micros, resending_micros, longest_resending),
            (3, 15_000, 200_000 + 180_000, 200 * MS)
        );
        assert!(waits.gaps.is_empty());
    }
}
