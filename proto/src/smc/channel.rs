//! One hop, in both directions: messages are split into pieces, repeated until acknowledged, and put together in order.

use std::{collections::VecDeque, ops::Range};

use bytes::Bytes;
use fleetmark_core::{MILLISECOND, Nanos, SECOND};

use super::packet::{Ack, Packet};

/// With its headers, it fits IPv6's smallest MTU.
const PIECE_BYTES: usize = 1200;
/// As many as an acknowledgement has bits.
const WINDOW_PIECES: usize = 64;
/// What the queue of a narrow link holds, less the headers.
const WINDOW_BYTES: usize = 12 * 1024;
/// The largest payload, and room for its topic and fields.
const LONGEST_MESSAGE: usize = (1 << 20) + (1 << 16);
const FIRST_TIMEOUT: Nanos = 300 * MILLISECOND;
const LEAST_SLACK: Nanos = 20 * MILLISECOND;
/// Doubling stops here, unless the round trip itself is longer.
const LONGEST_TIMEOUT: Nanos = SECOND;

pub(super) type Out<'a> = &'a mut dyn FnMut(Packet);

#[derive(Default)]
pub(super) struct Channel {
    /// Each with the reference to report when it is acknowledged.
    waiting: VecDeque<(Bytes, Option<u64>)>,
    /// How much of the first waiting message is in pieces already.
    cut: usize,
    /// From piece `oldest` on.
    flight: VecDeque<Piece>,
    oldest: u32,
    /// The smoothed round trip, and its mean deviation.
    round_trip: Option<(Nanos, Nanos)>,
    last_progress: Nanos,
    /// When the latest piece that is known to have arrived was sent.
    overtaken_until: Nanos,

    expected: u32,
    /// From piece `expected` on.
    early: VecDeque<Option<(bool, Vec<u8>)>>,
    unfinished: Vec<u8>,
}

struct Piece {
    message: Bytes,
    part: Range<usize>,
    reference: Option<u64>,
    first_sent: Nanos,
    last_sent: Nanos,
    attempt: u8,
    has_arrived: bool,
}

/// A message grew past what any event needs.
pub(super) struct TooLong;

impl Piece {
    fn packet(&self, number: u32) -> Packet<'_> {
        Packet::Data {
            number,
            attempt: self.attempt,
            is_last: self.part.end == self.message.len(),
            bytes: &self.message[self.part.clone()],
        }
    }
}

impl Channel {
    pub(crate) fn send(&mut self, message: Bytes, reference: Option<u64>, now: Nanos, out: Out) {
        self.waiting.push_back((message, reference));
        self.fill_window(now, out);
    }

    /// Messages that the window has no room for yet.
    pub(crate) fn waiting(&self) -> usize {
        self.waiting.len()
    }

    fn fill_window(&mut self, now: Nanos, out: Out) {
        let mut bytes: usize =
            self.flight.iter().filter(|piece| !piece.has_arrived).map(|piece| piece.part.len()).sum();
        while let Some((message, reference)) =
            self.waiting.front().filter(|_| self.flight.len() < WINDOW_PIECES && bytes < WINDOW_BYTES)
        {
            let part = self.cut..message.len().min(self.cut + PIECE_BYTES);
            let is_last = part.end == message.len();
            (bytes, self.cut) = (bytes + part.len(), if is_last { 0 } else { part.end });
            let piece = Piece {
                message: message.clone(),
                part,
                reference: reference.filter(|_| is_last),
                first_sent: now,
                last_sent: now,
                attempt: 0,
                has_arrived: false,
            };
            out(piece.packet(self.oldest.wrapping_add(self.flight.len() as u32)));
            self.flight.push_back(piece);
            if is_last {
                self.waiting.pop_front();
            }
        }
    }

    /// Returns the messages that this piece completes, in order.
    pub(crate) fn take_piece(
        &mut self,
        number: u32,
        attempt: u8,
        is_last: bool,
        bytes: &[u8],
        out: Out,
    ) -> Result<Vec<Vec<u8>>, TooLong> {
        // A piece from the past wraps round to a large offset, so a repeat is only acknowledged again.
        let offset = number.wrapping_sub(self.expected) as usize;
        if offset < WINDOW_PIECES && bytes.len() <= PIECE_BYTES {
            self.early.resize(self.early.len().max(offset + 1), None);
            self.early[offset] = Some((is_last, bytes.to_vec()));
        }
        let mut messages = Vec::new();
        while let Some((is_last, mut bytes)) = self.early.pop_front_if(|piece| piece.is_some()).flatten() {
            self.expected = self.expected.wrapping_add(1);
            if !self.unfinished.is_empty() {
                self.unfinished.append(&mut bytes);
                bytes = std::mem::take(&mut self.unfinished);
            }
            match is_last {
                _ if bytes.len() > LONGEST_MESSAGE => return Err(TooLong),
                true => messages.push(bytes),
                false => self.unfinished = bytes,
            }
        }
        let ahead = self.early.iter().rev().fold(0, |bits, piece| bits << 1 | u64::from(piece.is_some()));
        out(Packet::Ack(Ack { expected: self.expected, ahead, number, attempt }));
        Ok(messages)
    }

    /// Calls `acknowledged` with the reference of each message that the peer has now taken whole and in its turn.
    pub(crate) fn take_ack(&mut self, ack: Ack, now: Nanos, out: Out, mut acknowledged: impl FnMut(u64)) {
        let taken = ack.expected.wrapping_sub(self.oldest) as usize;
        if taken > self.flight.len() {
            return;
        }
        let answered =
            self.flight.get(ack.number.wrapping_sub(self.oldest) as usize).filter(|piece| !piece.has_arrived);
        let sent = answered.and_then(|piece| match ack.attempt {
            0 => Some(piece.first_sent),
            attempt => (attempt == piece.attempt).then_some(piece.last_sent),
        });
        if let Some(sent) = sent {
            let sample = now - sent;
            self.round_trip = Some(self.round_trip.map_or((sample, sample / 2), |(mean, deviation)| {
                (mean + (sample - mean) / 8, deviation + ((sample - mean).abs() - deviation) / 4)
            }));
            (self.last_progress, self.overtaken_until) = (now, self.overtaken_until.max(sent));
        }
        self.flight.drain(..taken).filter_map(|piece| piece.reference).for_each(&mut acknowledged);
        self.oldest = ack.expected;
        // The first is the one that the peer lacks, whatever its bit says.
        self.flight
            .iter_mut()
            .enumerate()
            .skip(1)
            .for_each(|(index, piece)| piece.has_arrived |= ack.ahead >> index & 1 == 1);
        self.flight.iter_mut().take(1).for_each(|piece| piece.has_arrived = false);
        self.fill_window(now, out);
    }

    fn due(&self, piece: &Piece) -> Option<Nanos> {
        let (mean, deviation) = self.round_trip.unwrap_or((FIRST_TIMEOUT, 0));
        let timeout = mean + (4 * deviation).max(LEAST_SLACK);
        match piece.last_sent {
            _ if piece.has_arrived => None,
            sent if sent < self.overtaken_until => Some(sent + mean + deviation + MILLISECOND),
            // While answers keep coming, it may only be in a queue.
            sent => {
                Some(sent.max(self.last_progress) + (timeout << piece.attempt.min(6)).min(LONGEST_TIMEOUT.max(timeout)))
            }
        }
    }

    pub(crate) fn next_due(&self) -> Option<Nanos> {
        self.flight.iter().filter_map(|piece| self.due(piece)).min()
    }

    pub(crate) fn repeat_overdue(&mut self, now: Nanos, out: Out) {
        for index in 0..self.flight.len() {
            if self.due(&self.flight[index]).is_some_and(|due| due <= now) {
                let piece = &mut self.flight[index];
                (piece.last_sent, piece.attempt) = (now, piece.attempt.checked_add(1).unwrap_or(128));
                out(piece.packet(self.oldest.wrapping_add(index as u32)));
            }
        }
    }
}
