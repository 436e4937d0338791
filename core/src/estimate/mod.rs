//! The load that a plan will offer at its peak, if nothing is lost.

mod warnings;

use std::collections::{BTreeMap, BTreeSet};

use fleetmark_api::{
    enums::Protocol,
    pair_set::{PairSet, Peers, count_peers},
    workload::{Direction, Group, Publishing, Trigger},
};
pub(crate) use warnings::shared_participant;

use crate::{due::Judge, plan::Plan};

/// Ethernet, IPv4 and TCP with timestamps, for each frame after the first.
const FRAME_HEADERS: f64 = 66.0;
const SEGMENT_BYTES: f64 = 1448.0;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Flow {
    pub messages_per_second: f64,
    /// At least this many: each message is taken to travel alone, and acknowledgements are left out.
    pub frames_per_second: f64,
    pub bits_per_second: f64,
}

/// A whole group's traffic.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct GroupLoad {
    pub sent: Flow,
    pub delivered: Flow,
    /// Of a subscriber and a stream that it hears. The audit keeps an entry for each.
    pub pairs: f64,
}

pub struct Estimate {
    /// Messages a second for each source.
    pub sources: Vec<f64>,
    pub groups: Vec<GroupLoad>,
}

/// Runs of client numbers that every topic treats alike, so that no estimate takes longer for more clients.
struct Stretches {
    starts: Vec<u32>,
}

impl Stretches {
    fn of(plan: &Plan) -> Self {
        let mut starts: BTreeSet<u32> = plan.workload.groups.iter().map(|group| group.clients).chain([0]).collect();
        starts.extend(plan.sources.iter().map(|source| source.clients));
        let mut seen = BTreeMap::new();
        for source in plan.sources.iter().filter(|source| plan.publishing(source).is_traced()) {
            // Groups of one size on one topic single out the same clients.
            let topic = plan.publishing(source).arrival_topic();
            if seen.insert((topic.as_str(), source.clients), topic) == Some(topic) {
                continue;
            }
            for route in plan.routes_from(source) {
                starts.extend(route.named().flat_map(|client| [client, client + 1]));
            }
        }
        Self { starts: starts.into_iter().collect() }
    }

    /// In a group of this size: each one's first client, and how many it has.
    fn within(&self, clients: u32) -> impl Iterator<Item = (u32, f64)> {
        self.starts
            .windows(2)
            .take_while(move |ends| ends[0] < clients)
            .map(|ends| (ends[0], f64::from(ends[1] - ends[0])))
    }
}

impl Estimate {
    pub fn of(plan: &Plan) -> Self {
        let mut known = vec![None; plan.sources.len()];
        let stretches = Stretches::of(plan);
        let mut groups = vec![GroupLoad::default(); plan.workload.groups.len()];
        let (mut sources, needs_judge) = (Vec::new(), Judge::is_needed(plan));
        for (index, source) in plan.sources.iter().enumerate() {
            let rates = stream_rates(plan, &stretches, index, &mut known);
            let flows =
                || stretches.within(source.clients).zip(&rates).map(|((first, count), rate)| (first, count * rate));
            let total = flows().map(|(_, flow)| flow).sum();
            sources.push(total);
            let message = MessageSize::of(plan.publishing(source));
            if source.derived.is_none() {
                groups[source.group].sent.add(total, plan.workload.protocol_of(plan.group(source.group)), message);
            }
            let judge = needs_judge.then(|| Judge::new(plan, source, 0));
            for (group, load) in groups.iter_mut().enumerate() {
                let Some(route) = plan.route(source, group) else { continue };
                let hearers = if route.shared { plan.group(group).clients } else { 0 };
                let audiences = route.pairs(source.clients);
                let pairs = audiences.max(f64::from(hearers) * f64::from(source.clients));
                load.pairs +=
                    if route.shared { pairs.min(total * plan.workload.duration.as_secs_f64()) } else { pairs };
                let deliveries = match route.is_uniform() {
                    true => flows().map(|(client, flow)| flow * f64::from(route.audience(client))).sum(),
                    false => total * audiences / f64::from(source.clients),
                };
                let share_due = judge.as_ref().map_or(1.0, |judge| judge.share_due(&route));
                load.delivered.add(deliveries * share_due, plan.workload.protocol_of(plan.group(group)), message);
            }
        }
        Self { sources, groups }
    }
}

impl GroupLoad {
    pub fn flow(&self, direction: Direction) -> Flow {
        match direction {
            Direction::Uplink => self.sent,
            Direction::Downlink => self.delivered,
        }
    }
}

/// In bytes, before a protocol frames it.
#[derive(Clone, Copy)]
struct MessageSize {
    topic: usize,
    payload: usize,
}

impl MessageSize {
    fn of(publishing: &Publishing) -> Self {
        Self { topic: publishing.topic.for_client(0).len(), payload: publishing.mean_payload_bytes() }
    }
}

impl Flow {
    fn add(&mut self, per_second: f64, protocol: Protocol, MessageSize { topic, payload }: MessageSize) {
        let payload = if protocol.descriptor().costs.base64 { payload * 4 / 3 } else { payload };
        let packet = (payload + topic + protocol.capabilities().framing_bytes) as f64 - FRAME_HEADERS;
        let frames = (packet / SEGMENT_BYTES).ceil().max(1.0);
        self.messages_per_second += per_second;
        self.frames_per_second += per_second * frames;
        self.bits_per_second += per_second * 8.0 * (packet + frames * FRAME_HEADERS);
    }
}

/// Of one client, as far as the spec plans them.
fn connections_in_window(plan: &Plan, group: &Group) -> f64 {
    let life = &group.life;
    let by_churn =
        life.churn.map_or(0.0, |churn| plan.workload.duration.div_duration_f64(churn.online + churn.offline));
    let by_storms: f64 = life.storms.iter().map(|storm| f64::from(storm.clients) / f64::from(group.clients)).sum();
    by_churn + by_storms + (plan.workload.restarts.len() + life.join.iter().len()) as f64
}

/// One stream's rate in each stretch. The recursion ends because the validator refuses reaction loops.
fn stream_rates(plan: &Plan, stretches: &Stretches, index: usize, known: &mut [Option<Vec<f64>>]) -> Vec<f64> {
    if let Some(rates) = &known[index] {
        return rates.clone();
    }
    let source = &plan.sources[index];
    let clients = plan.group(source.group).clients;
    let (mut rates, mut to_all) = (vec![0.0; stretches.within(clients).count()], 0.0);
    if let Trigger::Timetable { per_second, .. } = plan.publishing(source).trigger {
        to_all = per_second * f64::from(plan.publishing(source).burst) * plan.workload.peak_load(source.group);
    } else if let Some(reaction) = plan.publishing(source).reaction() {
        for (cause_index, cause) in plan.sources.iter().enumerate() {
            let fires = plan.group(source.group).fires(reaction, plan.group(cause.group), plan.publishing(cause));
            if fires.is_empty() {
                continue;
            }
            let shared = plan.route(cause, source.group).is_some_and(|route| route.shared);
            let share = if shared { 1.0 / f64::from(clients) } else { 1.0 };
            if !fires.iter().all(PairSet::is_uniform) {
                // The total is right, and it is spread evenly.
                let rates = stream_rates(plan, stretches, cause_index, known);
                let total: f64 =
                    stretches.within(cause.clients).zip(rates).map(|((_, count), rate)| count * rate).sum();
                let reacting = |publisher| {
                    count_peers(fires.iter().map(|reach| reach.subscribers_of(publisher, clients)), clients)
                };
                let pairs: f64 = (0..cause.clients).map(|publisher| f64::from(reacting(publisher))).sum();
                to_all += total * share * pairs / f64::from(cause.clients) / f64::from(clients);
                continue;
            }
            for ((publisher, count), rate) in
                stretches.within(cause.clients).zip(stream_rates(plan, stretches, cause_index, known))
            {
                let reacting: Vec<Peers> = fires.iter().map(|reach| reach.subscribers_of(publisher, clients)).collect();
                if reacting.contains(&Peers::All) {
                    to_all += rate * share * count;
                    continue;
                }
                for (at, peers) in reacting.iter().enumerate() {
                    if let Peers::One(client) = *peers
                        && !reacting[..at].contains(peers)
                    {
                        // A namesake hears one publisher, and a client that is singled out hears the whole stretch.
                        let publishers = if client == publisher { 1.0 } else { count };
                        rates[stretches.starts.partition_point(|start| *start <= client) - 1] +=
                            rate * share * publishers;
                    }
                }
            }
        }
    } else {
        to_all = connections_in_window(plan, plan.group(source.group)) / plan.workload.duration.as_secs_f64();
    }
    rates.iter_mut().for_each(|rate| *rate += to_all);
    if source.clients != clients {
        let total: f64 = stretches.within(clients).zip(&rates).map(|((_, count), rate)| count * rate).sum();
        rates = vec![total / f64::from(source.clients); stretches.within(source.clients).count()];
    }
    known[index] = Some(rates.clone());
    rates
}
