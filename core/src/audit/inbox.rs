use std::{
    collections::BTreeMap,
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher},
    sync::Arc,
};

use fleetmark_api::limits;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Absence, Ledger, Novelty, ReceivedStream, Receivers, Sequences};
use crate::{
    estimate::Estimate,
    header::{self, Header, RunTag},
    payload,
    plan::{Clients, Plan, Route},
};

/// Room made in advance, so that the table does not stall a worker by growing during the run.
const MOST_RESERVED_PAIRS: u64 = 4 << 20;

/// Sorts whatever arrives at one worker's clients.
pub struct Inbox {
    plan: Arc<Plan>,
    tag: RunTag,
    /// By source.
    inbound: Vec<Option<Inbound>>,
    /// Some header may stand elsewhere than at its payload's start.
    searches: bool,
    /// Its clients subscribe during the window, so each is owed something else.
    joins: bool,
    /// The wills without a header that it hears, by the digest of their topic and bytes: each one's group and client.
    plain_wills: FxHashMap<u64, (usize, u32)>,
    /// By subscriber and stream.
    pairs: FxHashMap<(u32, u32), Pair>,

    counts: Ledger,
    /// The sum of differences between consecutive latencies, and how many there were.
    jitter: (u64, u64),
}

struct Inbound {
    route: Route,
    /// `None` where the length is not fixed.
    payload_bytes: Option<std::ops::RangeInclusive<usize>>,
    /// No genuine message gets near it. It bounds what a forged number can cost.
    sequence_limit: u64,
}

#[derive(Default)]
struct Pair {
    seen: Sequences,
    last_latency: Option<i64>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Arrival {
    /// A first delivery, or any delivery from the warm-up.
    Delivery(Delivery),
    Duplicate,
    Probe {
        subscription: u32,
        sender: u64,
    },
    Foreign,
    Will {
        group: usize,
        client: u32,
        /// When its connection logged in, as a header counts time.
        login_micros: u64,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Delivery {
    pub header: Header,
    pub source: usize,
    pub publisher: u32,
    pub latency_micros: i64,
}

fn digest(topic: &[u8], payload: &[u8]) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one((topic, payload))
}

impl Inbox {
    pub fn new(plan: Arc<Plan>, estimate: &Estimate, tag: RunTag, group: usize, clients: Clients) -> Self {
        let seconds = plan.workload.duration.as_secs_f64() + plan.workload.warmup.as_secs_f64();
        let inbound: Vec<Option<Inbound>> = (plan.sources.iter().zip(&estimate.sources))
            .map(|(source, rate)| {
                Some(Inbound {
                    route: plan.route(source, group)?,
                    payload_bytes: Some(plan.publishing(source))
                        .filter(|each| each.arrives_as_sent())
                        .map(|each| each.least_payload_bytes..=each.payload_bytes),
                    sequence_limit: ((2.0 * (rate * seconds + f64::from(plan.publishing(source).burst)) + 1e6) as u64)
                        .min(header::SEQUENCE_LIMIT),
                })
            })
            .collect();
        let pairs =
            (estimate.groups[group].pairs * f64::from(clients.count()) / f64::from(plan.group(group).clients)) as u64;
        let wills = plan.workload.groups.iter().enumerate().filter_map(|(from, owner)| {
            Some((from, owner.clients, owner.will.as_ref().filter(|will| will.payload.is_some())?))
        });
        let wills: Vec<_> = wills.filter(|(from, ..)| plan.route_of_wills(*from, group).is_some()).collect();
        let plain_wills = wills.iter().filter(|(.., will)| !will.has_header()).flat_map(|&(from, clients, will)| {
            (0..clients).map(move |client| {
                let bytes = payload::of_will(will, client, Default::default(), 0);
                (digest(will.topic.for_client(client).as_bytes(), &bytes), (from, client))
            })
        });
        Self {
            searches: !wills.is_empty() || inbound.iter().flatten().any(|inbound| inbound.payload_bytes.is_none()),
            plain_wills: plain_wills.collect(),
            joins: plan.group(group).life.join.is_some(),
            plan,
            tag,
            inbound,
            pairs: FxHashMap::with_capacity_and_hasher(pairs.min(MOST_RESERVED_PAIRS) as usize, Default::default()),

            counts: Ledger::default(),
            jitter: (0, 0),
        }
    }

    /// `now_micros` counts from the start of the warm-up, as a header's time does.
    pub fn sort(&mut self, subscriber: u32, payload: &[u8], now_micros: i64) -> Arrival {
        let header = Header::decode(payload).filter(|header| header.tag == self.tag);
        self.sort_by_header(subscriber, header, payload.len(), now_micros)
    }

    /// Whether this group hears a publishing whose header may be anywhere, so that [`Self::headers_in`] is needed.
    #[inline]
    pub fn searches(&self) -> bool {
        self.searches
    }

    /// A rule engine may have put several messages into one. One that it has sent to another `topic` than its own is left out.
    pub fn headers_in(&self, payload: &[u8], topic: &[u8]) -> Vec<Header> {
        let mut headers = Header::find_all(self.tag, payload);
        headers.retain(|header| self.length_as_sent(header).is_some());
        headers.retain(|header| topic.is_empty() || self.is_misrouted(header, topic) != Some(true));
        headers
    }

    /// Internal: the mean length of the payloads that have such a header. `None` for bytes that only look like one.
    #[doc(hidden)]
    pub fn length_as_sent(&self, header: &Header) -> Option<usize> {
        match self.plan.locate(header.stream) {
            Some((source, _)) => Some(self.plan.publishing(&self.plan.sources[source]).mean_payload_bytes()),
            None => (header.stream >= limits::STREAMS).then_some(header::LENGTH),
        }
    }

    /// Internal: for a payload without a header. Nothing in such a will tells of its connection's login.
    #[doc(hidden)]
    pub fn plain_will(&self, topic: &[u8], payload: &[u8]) -> Option<Arrival> {
        let (group, client) = *Some(&self.plain_wills).filter(|all| !all.is_empty())?.get(&digest(topic, payload))?;
        Some(Arrival::Will { group, client, login_micros: 0 })
    }

    fn is_misrouted(&self, header: &Header, topic: &[u8]) -> Option<bool> {
        let (source, publisher) = self.plan.locate(header.stream)?;
        let own = self.plan.publishing(&self.plan.sources[source]).arrives_at.as_ref()?;
        let (own, topic) = (own.for_client(publisher), String::from_utf8_lossy(topic));
        // A level that differs by message is still a placeholder.
        let fits = |(own, level): (&str, &str)| own == level || own.contains("{sequence}") || own.contains("{cause.");
        Some(own.split('/').count() != topic.split('/').count() || !own.split('/').zip(topic.split('/')).all(fits))
    }

    pub fn sort_by_header(
        &mut self,
        subscriber: u32,
        header: Option<Header>,
        length: usize,
        now_micros: i64,
    ) -> Arrival {
        let arrival = header
            .and_then(|header| self.recognise(subscriber, header, length, now_micros))
            .unwrap_or(Arrival::Foreign);
        match arrival {
            Arrival::Foreign => self.counts.foreign += 1,
            Arrival::Duplicate => self.counts.duplicated += 1,
            _ => {}
        }
        arrival
    }

    fn recognise(&mut self, subscriber: u32, header: Header, length: usize, now_micros: i64) -> Option<Arrival> {
        if let Some(group) = header.group_of_will() {
            let (client, owner) = (u32::try_from(header.sequence).ok()?, self.plan.workload.groups.get(group)?);
            let is_ours = owner.will.is_some() && client < owner.clients;
            return is_ours.then_some(Arrival::Will { group, client, login_micros: header.micros });
        }
        if let Some(subscription) = header.probed_subscription() {
            return (length == header::LENGTH).then_some(Arrival::Probe { subscription, sender: header.sequence });
        }
        let (source, publisher) = self.plan.locate(header.stream)?;
        let inbound = self.inbound[source].as_ref().filter(|inbound| {
            inbound.payload_bytes.as_ref().is_none_or(|bytes| bytes.contains(&length))
                && header.sequence < inbound.sequence_limit
                && inbound.route.carries(publisher, subscriber)
        })?;
        let latency_micros = now_micros - header.micros as i64;
        if header.measured {
            let pair = self.pairs.entry((subscriber, header.stream)).or_default();
            let novelty = if inbound.route.shared {
                let is_new = self.counts.shared.insert(&self.plan.sources[source], publisher, header.sequence);
                if is_new { pair.seen.note_order(header.sequence) } else { Novelty::Repeated }
            } else {
                pair.seen.insert(header.sequence)
            };
            if novelty == Novelty::Repeated {
                self.counts.disorder.entry(source).or_default().duplicated += 1;
                return Some(Arrival::Duplicate);
            }
            if novelty == Novelty::Late {
                self.counts.reordered += 1;
                self.counts.disorder.entry(source).or_default().reordered += 1;
            }
            if let Some(last) = pair.last_latency.replace(latency_micros) {
                self.jitter = (self.jitter.0.saturating_add(last.abs_diff(latency_micros)), self.jitter.1 + 1);
            }
        }
        Some(Arrival::Delivery(Delivery { header, source, publisher, latency_micros }))
    }

    /// The publishings of `subscriber` that answer this delivery.
    pub fn reactions(&self, delivery: &Delivery, subscriber: u32) -> impl Iterator<Item = usize> {
        let reactions = self.inbound[delivery.source].iter().flat_map(|inbound| &inbound.route.reactions);
        let fired =
            reactions.filter(move |(_, fires)| fires.iter().any(|reach| reach.holds(delivery.publisher, subscriber)));
        fired.map(|(publishing, _)| *publishing)
    }

    pub fn jitter(&self) -> (u64, u64) {
        self.jitter
    }

    /// The receiving half of a ledger. Subscribers that got the same unbroken run share one entry, unless they were away.
    pub fn into_ledger(self, absences: Vec<Absence>) -> Ledger {
        self.ledger(absences)
    }

    /// Internal: the same so far.
    #[doc(hidden)]
    pub fn ledger(&self, absences: Vec<Absence>) -> Ledger {
        let was_away: FxHashSet<u32> = absences.iter().map(|absence| absence.client).collect();
        let inbound = |stream| self.inbound[self.plan.locate(stream)?.0].as_ref();
        let is_shared = |stream| inbound(stream).is_some_and(|inbound| inbound.route.shared);
        let mut received: Vec<ReceivedStream> = Vec::new();
        let mut unbroken: BTreeMap<(u32, u64), u32> = BTreeMap::new();
        for (&(subscriber, stream), Pair { seen, .. }) in &self.pairs {
            match seen.unbroken() {
                _ if is_shared(stream) => {}
                _ if self.joins || was_away.contains(&subscriber) => {
                    received.push(ReceivedStream(stream, seen.clone(), Receivers::Client(subscriber)))
                }
                Some(end) => *unbroken.entry((stream, end)).or_default() += 1,
                None => received.push(ReceivedStream(stream, seen.clone(), Receivers::Count(1))),
            }
        }
        received.extend(
            unbroken
                .into_iter()
                .map(|((stream, end), count)| ReceivedStream(stream, Sequences::below(end), Receivers::Count(count))),
        );

        Ledger { received, absences, ..self.counts.clone() }
    }
}
