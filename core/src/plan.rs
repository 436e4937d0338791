//! Numbers a workload's streams, and splits its clients over pods.
//!
//! A source is one publishing of one group. A stream is what one client sends for one source.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use fleetmark_api::{
    RunSpec,
    condition::Condition,
    pair_set::{PairSet, Peers, count_peers},
    problem::Problems,
    validate,
    workload::{Broker, Group, Publishing, Trigger, Workload},
};
use serde::{Deserialize, Serialize};

use crate::{Nanos, SECOND, nanos};

#[derive(Debug, Clone)]
pub struct Plan {
    pub workload: Workload,
    pub seed: u64,
    pub sources: Vec<Source>,
    /// By group: clients that the run went on without. They are owed nothing.
    never_connected: Vec<Arc<BTreeSet<u32>>>,
    /// Of the window as it was planned.
    series_step: Nanos,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Source {
    pub group: usize,
    pub publishing: usize,
    pub first_stream: u32,
    /// How many streams it has: one for each client, unless they take turns. A publisher is a stream's index among these.
    pub clients: u32,
    /// For what an obligation publishes, its index among those. The group and the publishing are then its cause's.
    pub derived: Option<usize>,
}

/// One agent's part of a group.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub group: usize,
    pub pod: u32,
}

/// Every `stride`-th client of a group. Dealing clients out in turn keeps each part's sends evenly spread in time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Clients {
    first: u32,
    stride: u32,
    group_size: u32,
}

/// How one source's messages come to one group.
#[derive(Debug, Clone)]
pub struct Route {
    reaches: Vec<PairSet>,
    subscribers: u32,
    never_connected: Arc<BTreeSet<u32>>,
    pub shared: bool,
    pub group: usize,
    /// An event must meet one of these. Empty where every event will do.
    pub conditions: Vec<Condition>,
    /// The group's publishings that react, and to which deliveries.
    pub reactions: Vec<(usize, Vec<PairSet>)>,
}

/// The spans of a run, in run time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Spans {
    pub warmup: Nanos,
    pub duration: Nanos,
    /// When the drain ends at the latest.
    pub end: Nanos,
    /// How long members may go on listening after that.
    pub grace: Nanos,
    /// The length of one point of the series: a second, or more in a run of over an hour.
    pub series_step: Nanos,
}

impl Plan {
    fn new(workload: Workload, seed: u64) -> Self {
        let mut sources = Vec::new();
        let mut first_stream = 0;
        for (index, group) in workload.groups.iter().enumerate() {
            for (publishing, each) in group.publish.iter().enumerate() {
                let clients = group.clients * each.topic.turns();
                sources.push(Source { group: index, publishing, first_stream, clients, derived: None });
                first_stream += clients;
            }
        }
        for (index, each) in workload.cell.derived.iter().enumerate() {
            let clients = workload.groups[each.group].clients;
            sources.push(Source {
                group: each.group,
                publishing: each.cause,
                first_stream,
                clients,
                derived: Some(index),
            });
            first_stream += clients;
        }
        let series_step = ((nanos(workload.duration) - 1) / (3600 * SECOND) + 1) * SECOND;
        Self { never_connected: vec![Arc::default(); workload.groups.len()], series_step, workload, seed, sources }
    }

    /// As it ran, when its window closed early at `end`.
    pub fn closed_at(self, end: Nanos) -> Self {
        Self { workload: self.workload.closed_at(std::time::Duration::from_nanos(end as u64)), ..self }
    }

    /// With [`Workload::seen_by`] this group.
    pub fn seen_by(&self, group: usize) -> Self {
        Self { workload: self.workload.seen_by(self.group(group)), ..self.clone() }
    }

    /// Without the clients that never connected, by the names of their groups.
    pub fn without(mut self, clients: &BTreeMap<String, Vec<u32>>) -> Self {
        let of_group = |group: &Group| Arc::new(clients.get(&group.name).into_iter().flatten().copied().collect());
        self.never_connected = self.workload.groups.iter().map(of_group).collect();
        self
    }

    pub(crate) fn never_connected(&self, group: usize) -> &BTreeSet<u32> {
        &self.never_connected[group]
    }

    /// For a spec whose seed is filled in.
    pub fn of(spec: &RunSpec) -> Result<Self, Problems> {
        let seed = spec.seed.ok_or_else(|| Problems::one("spec.seed", "is missing; fill it in before planning"))?;
        Ok(Self::new(validate(spec)?, seed as u64))
    }

    pub fn group(&self, index: usize) -> &Group {
        &self.workload.groups[index]
    }

    pub fn publishing(&self, source: &Source) -> &Publishing {
        match source.derived {
            Some(index) => &self.workload.cell.derived[index].publishing,
            None => &self.group(source.group).publish[source.publishing],
        }
    }

    /// Internal: how many of the source's streams each client has, and sends on in turn.
    #[doc(hidden)]
    pub fn turns(&self, source: &Source) -> u32 {
        source.clients / self.group(source.group).clients
    }

    /// A group's sources are neighbours, in the order of its publishings.
    pub fn first_source(&self, group: usize) -> usize {
        self.sources.partition_point(|source| source.group < group && source.derived.is_none())
    }

    /// The source whose clients send its messages: itself, unless it is derived.
    pub fn root(&self, source: &Source) -> &Source {
        &self.sources[self.first_source(source.group) + source.publishing]
    }

    /// The stream that carries what `policy` publishes in answer to `stream`.
    pub fn derived_stream(&self, stream: u32, policy: u16) -> Option<u32> {
        let (index, publisher) = self.locate(stream)?;
        let is_it = |source: &&Source| {
            source.derived.is_some_and(|derived| self.workload.cell.derived[derived].policy == policy)
                && *self.root(source) == self.sources[index]
        };
        Some(self.sources.iter().find(is_it)?.first_stream + publisher)
    }

    /// The index of a stream's source, and its publisher's number.
    pub fn locate(&self, stream: u32) -> Option<(usize, u32)> {
        let index = self.sources.partition_point(|source| source.first_stream <= stream).checked_sub(1)?;
        let publisher = stream - self.sources[index].first_stream;
        (publisher < self.sources[index].clients).then_some((index, publisher))
    }

    /// Subscriptions are numbered through the whole plan, so that probes can name them.
    pub fn first_subscription(&self, group: usize) -> u32 {
        self.workload.groups[..group].iter().map(|group| group.subscribe.len() as u32).sum()
    }

    pub fn shards(&self) -> Vec<Shard> {
        let groups = self.workload.groups.iter().enumerate();
        groups.flat_map(|(group, each)| (0..each.pods).map(move |pod| Shard { group, pod })).collect()
    }

    pub fn shard_name(&self, shard: Shard) -> String {
        format!("{}-{}", self.group(shard.group).name, shard.pod)
    }

    /// Every member of the run by name: the broker's sidecar, which has no shard, and the agents.
    pub fn members(&self) -> Vec<(String, Option<Shard>)> {
        let sidecar = matches!(self.workload.broker, Broker::Managed { .. }).then(|| ("broker".to_owned(), None));
        sidecar
            .into_iter()
            .chain(self.shards().into_iter().map(|shard| (self.shard_name(shard), Some(shard))))
            .collect()
    }

    /// Internal: the agent that watches an outside broker. One without a link is disturbed the least by that.
    #[doc(hidden)]
    pub fn watcher(&self) -> Option<Shard> {
        let groups = self.workload.groups.iter().enumerate();
        let (group, _) = groups.min_by_key(|(_, group)| (group.access.is_some(), group.link.is_some()))?;
        matches!(self.workload.broker, Broker::External(_)).then_some(Shard { group, pod: 0 })
    }

    pub fn clients(&self, shard: Shard) -> Clients {
        let group = self.group(shard.group);
        Clients { first: shard.pod, stride: group.pods, group_size: group.clients }
    }

    /// How `source` comes to `group`, if it does.
    pub fn route(&self, source: &Source, group: usize) -> Option<Route> {
        let (subscribers, publishers, cause) = (self.group(group), self.group(source.group), self.publishing(source));
        let heard = subscribers.hears(publishers, cause);
        let route = self.route_of(&heard, group)?;
        let reactions = subscribers.publish.iter().enumerate().filter_map(|(index, publishing)| {
            let Trigger::Reaction(reaction) = &publishing.trigger else { return None };
            Some((index, subscribers.fires(reaction, publishers, cause))).filter(|(_, fires)| !fires.is_empty())
        });
        let conditions: Option<Vec<Condition>> =
            heard.iter().map(|(index, _)| subscribers.subscribe[*index].condition.clone()).collect();
        Some(Route { conditions: conditions.unwrap_or_default(), reactions: reactions.collect(), ..route })
    }

    /// Internal: how the wills of group `from` come to `group`, if they do.
    #[doc(hidden)]
    pub fn route_of_wills(&self, from: usize, group: usize) -> Option<Route> {
        self.route_of(&self.group(group).hears_topic(self.group(from), &self.group(from).will.as_ref()?.topic), group)
    }

    fn route_of(&self, heard: &[(usize, PairSet)], group: usize) -> Option<Route> {
        Some(Route {
            group,
            shared: self.group(group).subscribe[heard.first()?.0].shared_group.is_some(),
            reaches: heard.iter().map(|(_, reach)| *reach).collect(),
            subscribers: self.group(group).clients,
            never_connected: self.never_connected[group].clone(),
            conditions: Vec::new(),
            reactions: Vec::new(),
        })
    }

    /// For a protocol without wildcards: the topics that one client's subscription hears, each with its streams.
    pub fn topics_heard(&self, group: usize, subscription: usize, client: u32) -> BTreeMap<String, BTreeSet<u32>> {
        let mut topics: BTreeMap<String, BTreeSet<u32>> = BTreeMap::new();
        for source in self.sources.iter().filter(|source| self.publishing(source).is_traced()) {
            let topic = self.publishing(source).arrival_topic();
            let Some(reach) = self.group(group).subscribe[subscription].filter.reach(topic) else { continue };
            let publishers = reach.publishers_of(client, source.clients).among(source.clients).members();
            publishers.for_each(|publisher| {
                _ = topics.entry(topic.for_client(publisher)).or_default().insert(source.first_stream + publisher)
            });
        }
        topics
    }

    /// Whether either group hears the other.
    pub fn are_connected(&self, one: usize, other: usize) -> bool {
        let hears =
            |from, to| self.sources.iter().any(|source| source.group == from && self.route(source, to).is_some());
        hears(one, other) || hears(other, one)
    }

    /// Whether a client's return or departure may decide what is lost, which takes the moment of every send.
    pub fn logs_sends(&self) -> bool {
        self.workload.has_absences() || self.workload.groups.iter().any(|group| group.life.offline_buffer.is_some())
    }

    /// Every way that `source` is heard.
    pub fn routes_from(&self, source: &Source) -> Vec<Route> {
        (0..self.workload.groups.len()).filter_map(|group| self.route(source, group)).collect()
    }

    pub fn spans(&self) -> Spans {
        let duration = nanos(self.workload.duration);
        Spans {
            warmup: nanos(self.workload.warmup),
            duration,
            end: duration + nanos(self.workload.drain),
            grace: nanos(self.workload.grace),
            series_step: self.series_step,
        }
    }
}

impl Spans {
    /// With a window that closes at `time`, if that is sooner. The drain keeps its length, and no grace follows.
    pub fn closed_at(self, time: Nanos) -> Self {
        let duration = time.min(self.duration);
        Self { duration, end: duration + self.end - self.duration, grace: 0, ..self }
    }

    pub fn in_window(&self, time: Nanos) -> bool {
        (0..self.duration).contains(&time)
    }
}

impl Clients {
    pub fn count(self) -> u32 {
        self.group_size.saturating_sub(self.first).div_ceil(self.stride)
    }

    /// The number, within the group, of the `index`-th of these clients.
    pub fn number(self, index: u32) -> u32 {
        self.first + index * self.stride
    }

    /// The reverse of [`Self::number`].
    pub fn index(self, number: u32) -> Option<u32> {
        let past_first =
            number.checked_sub(self.first).filter(|past| number < self.group_size && past % self.stride == 0)?;
        Some(past_first / self.stride)
    }

    pub fn numbers(self) -> impl Iterator<Item = u32> {
        (0..self.count()).map(move |index| self.number(index))
    }

    /// The `part`-th of `parts` even shares.
    pub fn share(self, part: u32, parts: u32) -> Self {
        Self { first: self.number(part), stride: self.stride * parts, ..self }
    }
}

impl Route {
    pub fn carries(&self, publisher: u32, subscriber: u32) -> bool {
        self.reaches.iter().any(|reach| reach.holds(publisher, subscriber))
    }

    /// The clients, of either end, that it treats unlike their neighbours.
    pub fn named(&self) -> impl Iterator<Item = u32> {
        self.reaches.iter().chain(self.reactions.iter().flat_map(|(_, fires)| fires)).flat_map(|reach| reach.named())
    }

    /// How many deliveries each message from `publisher` is owed.
    pub fn audience(&self, publisher: u32) -> u32 {
        let peers = self.reaches.iter().map(|reach| reach.subscribers_of(publisher, self.subscribers));
        let listeners = match count_peers(peers, self.subscribers) {
            all if all == self.subscribers => all - self.never_connected.len() as u32,
            some if self.never_connected.is_empty() => some,
            _ => self.listeners(publisher).map_or(0, |listeners| listeners.len() as u32),
        };
        if self.shared { listeners.min(1) } else { listeners }
    }

    /// How many of `publisher`'s audience are still to join, when the first `joined` clients have.
    pub fn still_to_join(&self, publisher: u32, joined: u32) -> u32 {
        match joined {
            0 => self.audience(publisher),
            _ if self.shared || joined == self.subscribers => 0,
            _ => self.listeners(publisher).map_or(self.subscribers - joined, |all| all.range(joined..).count() as u32),
        }
    }

    /// Whether it treats all clients alike, apart from those that it [names](Self::named).
    pub(crate) fn is_uniform(&self) -> bool {
        self.reaches.iter().all(PairSet::is_uniform)
    }

    /// The sum of the audiences of so many publishers.
    pub fn pairs(&self, publishers: u32) -> f64 {
        if !self.is_uniform() {
            return (0..publishers).map(|publisher| f64::from(self.audience(publisher))).sum();
        }
        // Between these, all publishers have audiences of one size.
        let mut edges: Vec<u32> = self.named().flat_map(|named| [named, named.saturating_add(1)]).collect();
        edges.extend([0, self.subscribers, publishers]);
        edges.retain(|edge| *edge <= publishers);
        edges.sort_unstable();
        edges.windows(2).map(|span| f64::from(span[1] - span[0]) * f64::from(self.audience(span[0]))).sum()
    }

    /// Whom `publisher` reaches: `None` for the whole group, or all of it that connected.
    pub fn listeners(&self, publisher: u32) -> Option<BTreeSet<u32>> {
        let mut listeners = BTreeSet::new();
        for reach in &self.reaches {
            match reach.subscribers_of(publisher, self.subscribers) {
                Peers::All => return None,
                peers => listeners.extend(
                    peers.among(self.subscribers).members().filter(|client| !self.never_connected.contains(client)),
                ),
            }
        }
        Some(listeners)
    }
}
