//! The broker. Unlike a usual observed resource, it queues every value for every observer, within a bound.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, VecDeque},
    net::SocketAddr,
    rc::Rc,
};

use coap_lite::{CoapOption, MessageClass, MessageType, Packet, RequestType, ResponseType};
use fleetmark_api::workload::Coap;
use fleetmark_core::{Nanos, SECOND, nanos, rng::Rng};
use rustc_hash::FxHashMap;

use super::{
    BLOCK_BYTES, Block, DROPPED_PATH, UNCONFIRMED, decode, message,
    messenger::{Incoming, Messenger},
    number,
};
use crate::datagram::{Sender, Service};

const LARGEST_VALUE_BYTES: usize = 1 << 20;
const SWEEP_INTERVAL: Nanos = 60 * SECOND;

pub struct Server {
    settings: Coap,
    queue_limit: usize,
    rng: Rng,
    topics: FxHashMap<Rc<str>, Topic>,
    peers: FxHashMap<SocketAddr, Peer>,
    timers: BinaryHeap<Reverse<(Nanos, SocketAddr)>>,
    next_sweep: Nanos,
    values: u32,
    /// Notifications that found a full queue, or an observer that had stopped answering.
    pub dropped: u64,
}

#[derive(Default)]
struct Topic {
    latest: Option<Rc<Value>>,
    observers: FxHashMap<SocketAddr, Observer>,
}

struct Value {
    path: Rc<str>,
    tag: u32,
    bytes: Vec<u8>,
}

#[derive(Clone)]
struct Observer {
    token: Rc<[u8]>,
    confirmable: bool,
}

struct Peer {
    messenger: Messenger<Rc<str>>,
    queue: VecDeque<(Observer, Rc<Value>)>,
    observations: usize,
    notified: u32,
    uploads: FxHashMap<String, Vec<u8>>,
    /// Large values that it is fetching, and until when we wait for it. Further notifications wait too.
    downloads: Vec<(Rc<Value>, Nanos)>,
    timer: Option<Nanos>,
}

/// The response, and the path and bytes of a value that is now complete.
type Reply = (Packet, Option<(String, Vec<u8>)>);

fn response(code: ResponseType) -> Packet {
    message(MessageType::Acknowledgement, MessageClass::Response(code))
}

impl Peer {
    fn content(&mut self, value: &Rc<Value>, offset: usize, size: usize, with_tag: bool, wait_until: Nanos) -> Packet {
        let mut packet = response(ResponseType::Content);
        let more = Block::fill(&mut packet, CoapOption::Block2, &value.bytes, offset, size);
        if with_tag || more || offset > 0 {
            packet.add_option(CoapOption::ETag, value.tag.to_be_bytes().into());
        }
        self.downloads.retain(|(fetching, _)| fetching.path != value.path);
        self.downloads.extend(more.then(|| (value.clone(), wait_until)));
        packet
    }

    fn next_observe_number(&mut self) -> u32 {
        self.notified = (self.notified + 1) % (1 << 24);
        self.notified
    }
}

impl Server {
    pub fn new(settings: Coap, seed: u64) -> Self {
        Self::with_queue_limit(settings, seed, crate::QUEUE_MESSAGES)
    }

    pub fn with_queue_limit(settings: Coap, seed: u64, queue_limit: usize) -> Self {
        Self {
            settings,
            queue_limit,
            rng: Rng::new(seed, &[]),
            topics: FxHashMap::default(),
            peers: FxHashMap::default(),
            timers: BinaryHeap::new(),
            next_sweep: 0,
            values: 0,
            dropped: 0,
        }
    }

    fn respond(&mut self, from: SocketAddr, request: &Packet, now: Nanos) -> Option<Reply> {
        let levels =
            request.get_option(CoapOption::UriPath).into_iter().flatten().map(|level| String::from_utf8_lossy(level));
        let mut path = levels.collect::<Vec<_>>().join("/");
        // Topics that differ in their query are different topics.
        let query = request.get_option(CoapOption::UriQuery).into_iter().flatten().filter(|part| *part != UNCONFIRMED);
        for (index, part) in query.enumerate() {
            path.extend([if index == 0 { "?" } else { "&" }, &String::from_utf8_lossy(part)]);
        }
        let understood = [
            CoapOption::UriHost,
            CoapOption::UriPort,
            CoapOption::UriPath,
            CoapOption::UriQuery,
            CoapOption::Accept,
            CoapOption::Block1,
            CoapOption::Block2,
        ];
        // Odd option numbers are critical.
        if request.options().any(|(option, _)| option % 2 == 1 && !understood.contains(&(*option).into())) {
            return Some((response(ResponseType::BadOption), None));
        }
        match request.header.code {
            MessageClass::Request(RequestType::Get) if path == DROPPED_PATH => {
                let mut packet = response(ResponseType::Content);
                packet.payload = self.dropped.to_string().into();
                Some((packet, None))
            }
            MessageClass::Request(RequestType::Get) => Some((self.get(from, &path, request, now)?, None)),
            MessageClass::Request(RequestType::Put | RequestType::Post) => {
                Some(put(self.peers.get_mut(&from)?, path, request))
            }
            _ => Some((response(ResponseType::MethodNotAllowed), None)),
        }
    }

    fn get(&mut self, from: SocketAddr, path: &str, request: &Packet, now: Nanos) -> Option<Packet> {
        let (peer, topic) = (self.peers.get_mut(&from)?, self.topics.entry(path.into()).or_default());
        let observe = number(request, CoapOption::Observe);
        if observe.is_some() {
            peer.observations -= usize::from(topic.observers.remove(&from).is_some());
        }
        if observe == Some(0) {
            let confirmable = !request
                .get_option(CoapOption::UriQuery)
                .is_some_and(|queries| queries.iter().any(|query| query == UNCONFIRMED));
            topic.observers.insert(from, Observer { token: request.get_token().into(), confirmable });
            peer.observations += 1;
        }
        let Block { offset, size, .. } =
            Block::of(request, CoapOption::Block2).unwrap_or(Block { offset: 0, size: BLOCK_BYTES, more: false });
        let fetching = peer.downloads.iter().map(|(value, _)| value).find(|value| offset > 0 && *value.path == *path);
        let mut packet = match fetching.or(topic.latest.as_ref()).cloned() {
            // A topic is a stream of events, so a registration brings nothing from before it.
            Some(value) if observe.is_none() => {
                match request.get_first_option(CoapOption::ETag).filter(|tag| **tag == value.tag.to_be_bytes()) {
                    Some(tag) => {
                        let mut valid = response(ResponseType::Valid);
                        valid.add_option(CoapOption::ETag, tag.clone());
                        valid
                    }
                    None => peer.content(
                        &value,
                        offset,
                        size.min(BLOCK_BYTES),
                        true,
                        now + nanos(self.settings.transmit_span(true)),
                    ),
                }
            }
            _ => response(ResponseType::Content),
        };
        if observe == Some(0) {
            packet.set_observe_value(peer.next_observe_number());
        }
        Some(packet)
    }

    /// A notification is confirmable if its PUT was, unless the observer has asked otherwise.
    fn publish(&mut self, path: String, bytes: Vec<u8>, confirmable: bool, now: Nanos, send: Sender) {
        self.values = self.values.wrapping_add(1);
        let value = Rc::new(Value { path: path.into(), tag: self.values, bytes });
        let topic = self.topics.entry(value.path.clone()).or_default();
        topic.latest = Some(value.clone());
        let observers: Vec<_> =
            topic.observers.iter().map(|(address, observer)| (*address, observer.clone())).collect();
        for (address, observer) in observers {
            match self.peers.get_mut(&address).filter(|peer| peer.queue.len() < self.queue_limit) {
                Some(peer) => peer.queue.push_back((
                    Observer { confirmable: confirmable && observer.confirmable, ..observer },
                    value.clone(),
                )),
                None => self.dropped += 1,
            }
            self.notify(address, now, send);
        }
    }

    /// Sends what a peer's queue allows, and sets its timer.
    fn notify(&mut self, address: SocketAddr, now: Nanos, send: Sender) {
        let Some(peer) = self.peers.get_mut(&address) else { return };
        peer.downloads.retain(|(_, until)| *until > now);
        while peer.downloads.is_empty()
            && peer.messenger.outstanding() < self.settings.nstart.into()
            && peer.messenger.id_free_at() <= now
        {
            let Some((Observer { token, confirmable }, value)) = peer.queue.pop_front() else { break };
            let timeout = if confirmable { self.settings.transmit_span(true) } else { self.settings.ack_timeout };
            let mut packet = peer.content(&value, 0, BLOCK_BYTES, false, now + nanos(timeout));
            packet.set_token(token.to_vec());
            packet.set_observe_value(peer.next_observe_number());
            peer.messenger
                .send(packet, confirmable.then(|| value.path.clone()), now, &mut |datagram| send(address, datagram));
        }
        let waits = [peer.messenger.next_due(), Some(peer.messenger.id_free_at()).filter(|at| *at > now)];
        let due = waits.into_iter().flatten().chain(peer.downloads.iter().map(|(_, until)| *until)).min();
        if let Some(due) = due.filter(|due| peer.timer.is_none_or(|set| *due < set)) {
            peer.timer = Some(due);
            self.timers.push(Reverse((due, address)));
        }
    }

    /// RFC 7641 ends an observation whose notification is reset, or never acknowledged.
    fn forget_observer(&mut self, address: SocketAddr, path: &str) {
        let Some((peer, topic)) = self.peers.get_mut(&address).zip(self.topics.get_mut(path)) else { return };
        peer.observations -= usize::from(topic.observers.remove(&address).is_some());
        let queued = peer.queue.len();
        peer.queue.retain(|(_, value)| *value.path != *path);
        self.dropped += (1 + queued - peer.queue.len()) as u64;
    }
}

fn put(peer: &mut Peer, path: String, request: &Packet) -> Reply {
    let Some(block) = Block::of(request, CoapOption::Block1) else {
        return (response(ResponseType::Changed), Some((path, request.payload.clone())));
    };
    let mut bytes = peer.uploads.remove(&path).filter(|_| block.offset > 0).unwrap_or_default();
    if bytes.len() != block.offset {
        return (response(ResponseType::RequestEntityIncomplete), None);
    }
    if bytes.len() + request.payload.len() > LARGEST_VALUE_BYTES {
        return (response(ResponseType::RequestEntityTooLarge), None);
    }
    bytes.extend_from_slice(&request.payload);
    let mut packet = response(if block.more { ResponseType::Continue } else { ResponseType::Changed });
    block.add_to(&mut packet, CoapOption::Block1);
    if block.more {
        peer.uploads.insert(path, bytes);
        return (packet, None);
    }
    (packet, Some((path, bytes)))
}

impl Service for Server {
    fn receive(&mut self, from: SocketAddr, datagram: &[u8], now: Nanos, send: Sender) {
        let Some(packet) = decode(datagram) else { return };
        let confirmable = packet.header.get_type() == MessageType::Confirmable;
        let peer = self.peers.entry(from).or_insert_with(|| Peer {
            messenger: Messenger::new(self.settings, Rng::new(self.rng.roll(), &[])),
            queue: VecDeque::new(),
            observations: 0,
            notified: 0,
            uploads: FxHashMap::default(),
            downloads: Vec::new(),
            timer: None,
        });
        let out = &mut |datagram: &[u8]| send(from, datagram);
        match peer.messenger.receive(&packet, now, out) {
            Incoming::Settles(path) if packet.header.get_type() == MessageType::Reset => {
                self.forget_observer(from, &path)
            }
            Incoming::Fresh if matches!(packet.header.code, MessageClass::Request(_)) => {
                let Some(((mut answer, value), peer)) = self.respond(from, &packet, now).zip(self.peers.get_mut(&from))
                else {
                    return;
                };
                answer.set_token(packet.get_token().to_vec());
                // No-Response has a bit for each class of response: 2.xx, 4.xx and 5.xx.
                let class = u8::from(answer.header.code) >> 5;
                let is_unwanted =
                    number(&packet, CoapOption::NoResponse).is_some_and(|unwanted| unwanted & 1 << (class - 1) != 0);
                match (confirmable, is_unwanted) {
                    (true, false) => peer.messenger.answer(&packet, answer, out),
                    (true, true) => peer.messenger.answer_empty(&packet, MessageType::Acknowledgement, out),
                    (false, false) if peer.messenger.id_free_at() <= now => peer.messenger.send(answer, None, now, out),
                    (false, _) => {}
                }
                if let Some((path, bytes)) = value {
                    self.publish(path, bytes, confirmable, now, send);
                }
            }
            // This is also how a ping is answered.
            Incoming::Fresh if confirmable => peer.messenger.answer_empty(&packet, MessageType::Reset, out),
            _ => {}
        }
        self.notify(from, now, send);
    }

    fn tick(&mut self, now: Nanos, send: Sender) {
        while let Some(&Reverse((due, address))) = self.timers.peek().filter(|Reverse((due, _))| *due <= now) {
            self.timers.pop();
            let Some(peer) = self.peers.get_mut(&address).filter(|peer| peer.timer == Some(due)) else { continue };
            peer.timer = None;
            for path in peer.messenger.tick(now, &mut |datagram| send(address, datagram)) {
                self.forget_observer(address, &path);
            }
            self.notify(address, now, send);
        }
        if now >= self.next_sweep {
            self.next_sweep = now + SWEEP_INTERVAL;
            self.peers.retain(|_, peer| peer.observations > 0 || peer.messenger.remembers(now));
        }
    }
}
