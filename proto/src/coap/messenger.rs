//! RFC 7252's message layer towards one peer: ids, retransmission and deduplication.

use std::collections::VecDeque;

use coap_lite::{MessageClass, MessageType, Packet};
use fleetmark_api::workload::Coap;
use fleetmark_core::{Nanos, nanos, rng::Rng};
use rustc_hash::FxHashMap;

use super::{encode, message};

/// Ids are taken back into use a sixteenth at a time, which needs 16 times and not 65,536.
const IDS_PER_RANGE: u16 = 4096;

pub(super) type Out<'a> = &'a mut dyn FnMut(&[u8]);

/// `T` says what a confirmable message was for.
pub(super) struct Messenger<T> {
    pub settings: Coap,
    rng: Rng,
    first_id: u16,
    ids_used: u16,
    range_free_at: [Nanos; 16],
    outstanding: Vec<Outstanding<T>>,
    /// The peer's recent ids, each with our answer.
    seen: FxHashMap<u16, Box<[u8]>>,
    seen_until: VecDeque<(Nanos, u16)>,
}

struct Outstanding<T> {
    id: u16,
    datagram: Vec<u8>,
    due: Nanos,
    timeout: Nanos,
    retransmissions: u8,
    purpose: T,
}

pub(super) enum Incoming<T> {
    /// A message of the peer's own. If it is confirmable, call `answer`.
    Fresh,
    /// The acknowledgement or reset of one of ours.
    Settles(T),
    Stale,
}

impl<T> Messenger<T> {
    pub(crate) fn new(settings: Coap, mut rng: Rng) -> Self {
        Self {
            settings,
            first_id: rng.roll() as u16,
            rng,
            ids_used: 0,
            range_free_at: [Nanos::MIN; 16],
            outstanding: Vec::new(),
            seen: FxHashMap::default(),
            seen_until: VecDeque::new(),
        }
    }

    /// From when the next id may be used.
    pub(crate) fn id_free_at(&self) -> Nanos {
        if self.ids_used.is_multiple_of(IDS_PER_RANGE) {
            self.range_free_at[usize::from(self.ids_used / IDS_PER_RANGE)]
        } else {
            Nanos::MIN
        }
    }

    pub(crate) fn outstanding(&self) -> usize {
        self.outstanding.len()
    }

    /// With a purpose it is confirmable.
    pub(crate) fn send(&mut self, mut packet: Packet, purpose: Option<T>, now: Nanos, out: Out) {
        let id = self.first_id.wrapping_add(self.ids_used);
        self.range_free_at[usize::from(self.ids_used / IDS_PER_RANGE)] = now + nanos(self.settings.exchange_lifetime());
        self.ids_used = self.ids_used.wrapping_add(1);
        packet.header.message_id = id;
        packet.header.set_type(if purpose.is_some() { MessageType::Confirmable } else { MessageType::NonConfirmable });
        let datagram = encode(&packet);
        out(&datagram);
        if let Some(purpose) = purpose {
            let timeout = (nanos(self.settings.ack_timeout) as f64 * (1.0 + self.rng.unit() / 2.0)) as Nanos;
            self.outstanding.push(Outstanding {
                id,
                datagram,
                due: now + timeout,
                timeout,
                retransmissions: 0,
                purpose,
            });
        }
    }

    pub(crate) fn receive(&mut self, packet: &Packet, now: Nanos, out: Out) -> Incoming<T> {
        let id = packet.header.message_id;
        if matches!(packet.header.get_type(), MessageType::Acknowledgement | MessageType::Reset) {
            let position = self.outstanding.iter().position(|sent| sent.id == id);
            return position
                .map_or(Incoming::Stale, |position| Incoming::Settles(self.outstanding.swap_remove(position).purpose));
        }
        while let Some((_, forgotten)) = self.seen_until.pop_front_if(|(until, _)| *until <= now) {
            self.seen.remove(&forgotten);
        }
        if let Some(answer) = self.seen.get(&id) {
            if !answer.is_empty() {
                out(answer);
            }
            return Incoming::Stale;
        }
        self.seen.insert(id, Box::default());
        self.seen_until.push_back((now + nanos(self.settings.duplicate_lifetime()), id));
        Incoming::Fresh
    }

    /// Sends an acknowledgement or a reset, and keeps it for copies of `to`.
    pub(crate) fn answer(&mut self, to: &Packet, mut answer: Packet, out: Out) {
        answer.header.message_id = to.header.message_id;
        let datagram = encode(&answer);
        out(&datagram);
        self.seen.insert(to.header.message_id, datagram.into());
    }

    pub(crate) fn answer_empty(&mut self, to: &Packet, kind: MessageType, out: Out) {
        self.answer(to, message(kind, MessageClass::Empty), out);
    }

    /// Retransmits what is due, and returns what is given up.
    pub(crate) fn tick(&mut self, now: Nanos, out: Out) -> Vec<T> {
        let most = self.settings.max_retransmit;
        let given_up = self
            .outstanding
            .extract_if(.., |sent| sent.due <= now && sent.retransmissions == most)
            .map(|sent| sent.purpose)
            .collect();
        for sent in self.outstanding.iter_mut().filter(|sent| sent.due <= now) {
            (sent.retransmissions, sent.timeout) = (sent.retransmissions + 1, sent.timeout * 2);
            sent.due = now + sent.timeout;
            out(&sent.datagram);
        }
        given_up
    }

    pub(crate) fn next_due(&self) -> Option<Nanos> {
        self.outstanding.iter().map(|sent| sent.due).min()
    }

    /// Whether forgetting this peer could let a duplicate through, or reuse an id too soon.
    pub(crate) fn remembers(&self, now: Nanos) -> bool {
        self.seen_until.back().is_some_and(|(until, _)| *until > now)
            || self.range_free_at.iter().any(|free_at| *free_at > now)
    }
}
