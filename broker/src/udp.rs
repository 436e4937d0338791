//! Plain datagrams through a relay. Each is a kind (one letter), a topic's length (one byte), the topic, and a payload.

use std::{collections::BTreeSet, net::SocketAddr};

use fleetmark_api::topic;
use fleetmark_core::Nanos;
use rustc_hash::FxHashMap;

use crate::datagram::{Sender, Service};

const MOST_REMEMBERED_TOPICS: usize = 1 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Kind {
    /// Relayed as it is.
    Publish = b'P',
    /// Its topic is a filter. The relay sends it back as confirmation.
    Subscribe = b'S',
    /// Answered by `Known` or `Unknown`: whether the sender has a subscription.
    Hello = b'H',
    Known = b'K',
    Unknown = b'U',
    /// Ends all of the sender's subscriptions.
    Leave = b'L',
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Datagram<'a> {
    pub kind: Kind,
    /// At most 255 bytes.
    pub topic: &'a str,
    pub payload: &'a [u8],
}

impl<'a> Datagram<'a> {
    pub fn bare(kind: Kind) -> Self {
        Self { kind, topic: "", payload: &[] }
    }

    pub fn decode(bytes: &'a [u8]) -> Option<Self> {
        let ([letter, length], rest) = bytes.split_first_chunk()?;
        let kinds = [Kind::Publish, Kind::Subscribe, Kind::Hello, Kind::Known, Kind::Unknown, Kind::Leave];
        let (topic, payload) = rest.split_at_checked((*length).into())?;
        Some(Self {
            kind: kinds.into_iter().find(|kind| *kind as u8 == *letter)?,
            topic: str::from_utf8(topic).ok()?,
            payload,
        })
    }

    pub fn encode(&self) -> Vec<u8> {
        [&[self.kind as u8, self.topic.len() as u8], self.topic.as_bytes(), self.payload].concat()
    }
}

#[derive(Default)]
pub struct Relay {
    filters: FxHashMap<SocketAddr, BTreeSet<String>>,
    /// By filter, so that point-to-point fleets need no search.
    exact: FxHashMap<String, BTreeSet<SocketAddr>>,
    wild: FxHashMap<String, BTreeSet<SocketAddr>>,
    /// By topic, until a subscription changes.
    audiences: FxHashMap<String, Vec<SocketAddr>>,
}

impl Relay {
    fn holders(&mut self, filter: &str) -> &mut FxHashMap<String, BTreeSet<SocketAddr>> {
        self.audiences.clear();
        if filter.contains(['+', '#']) { &mut self.wild } else { &mut self.exact }
    }

    fn audience(&mut self, topic: &str) -> &[SocketAddr] {
        if !self.audiences.contains_key(topic) {
            if self.audiences.len() >= MOST_REMEMBERED_TOPICS {
                self.audiences.clear();
            }
            let wild = self.wild.iter().filter(|(filter, _)| topic::matches(filter, topic)).map(|(_, holders)| holders);
            let audience: BTreeSet<SocketAddr> = wild.chain(self.exact.get(topic)).flatten().copied().collect();
            self.audiences.insert(topic.to_owned(), audience.into_iter().collect());
        }
        &self.audiences[topic]
    }
}

impl Service for Relay {
    fn receive(&mut self, from: SocketAddr, bytes: &[u8], _: Nanos, send: Sender) {
        let Some(Datagram { kind, topic, .. }) = Datagram::decode(bytes) else { return };
        match kind {
            Kind::Publish => self.audience(topic).iter().for_each(|subscriber| send(*subscriber, bytes)),
            Kind::Subscribe => {
                self.holders(topic).entry(topic.to_owned()).or_default().insert(from);
                self.filters.entry(from).or_default().insert(topic.to_owned());
                send(from, bytes);
            }
            Kind::Hello => send(
                from,
                &Datagram::bare(if self.filters.contains_key(&from) { Kind::Known } else { Kind::Unknown }).encode(),
            ),
            Kind::Leave => {
                for filter in self.filters.remove(&from).unwrap_or_default() {
                    let holders = self.holders(&filter);
                    if holders.get_mut(&filter).is_some_and(|holders| holders.remove(&from) && holders.is_empty()) {
                        holders.remove(&filter);
                    }
                }
            }
            Kind::Known | Kind::Unknown => {}
        }
    }
}
