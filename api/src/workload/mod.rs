//! A run after validation: every value parsed, every name resolved to an index.

mod network;
mod publishing;
mod stage;

use std::{collections::BTreeMap, time::Duration};

pub use network::{Conditions, Direction, Link, LinkStep, LinkTrace, Nat, Network, TraceSource};
pub use publishing::{Payload, Publishing, Reaction, Trigger, Will};
use serde::{Deserialize, Serialize};
pub use stage::Stage;

pub use crate::brokers::Preset;
pub use crate::protocol::{
    amqp::Amqp,
    coap::Coap,
    dds::Dds,
    mqtt::MqttOptions,
    smc::cell::{Derived, SmcSettings},
};
use crate::{
    abort::AbortCondition,
    condition::Condition,
    devices::{Devices, TableSource},
    enums::{CoapMethod, Delivery, Durability, MqttVersion, Participants, Protocol, QueueType, ReadinessWish},
    figure::Quantity,
    identity::Identity,
    lifecycle::{Lifecycle, Restart},
    pair_set::PairSet,
    spec::{PodOverrides, ReadFromSpec, TlsSpec},
    template::Template,
    threshold::Threshold,
    topic::{Filter, Topic},
};

#[derive(Debug, Clone, PartialEq)]
pub struct Workload {
    pub protocol: Protocol,
    pub duration: Duration,
    /// They fill the duration. Empty for one flat load.
    pub stages: Vec<Stage>,
    pub warmup: Duration,
    pub drain: Duration,
    pub grace: Duration,
    pub wake_interval: Duration,
    pub start_at: Option<jiff::Timestamp>,
    pub broker: Broker,
    /// Of an outside broker. The first is also in `broker`.
    pub addresses: Vec<Endpoint>,
    pub readiness: ReadinessWish,
    /// Internal.
    #[doc(hidden)]
    pub watch: crate::watch::Watch,
    pub network: Network,
    pub groups: Vec<Group>,
    pub thresholds: Vec<Threshold>,
    pub abort_when: Vec<AbortCondition>,
    pub security: Security,
    pub settings: Settings,
    pub restarts: Vec<Restart>,
    pub cell: SmcSettings,
    pub record: Record,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Record {
    pub clients: bool,
    /// `None` without a trace.
    pub trace_rows: Option<u64>,
    pub trace_wait: Duration,
}

/// The protocols' settings. Those of other protocols than the run's are valid and unused.
#[derive(Debug, Clone, PartialEq)]
pub struct Settings {
    /// The run's protocol's. Zero turns it off.
    pub keep_alive: Duration,
    /// The run's protocol's: how many unacknowledged messages a client may have.
    pub window: u16,
    pub mqtt_version: MqttVersion,
    pub websocket: bool,
    pub quic: bool,
    pub coap: Coap,
    pub coap_poll: Option<Duration>,
    pub dds: Dds,
    /// By the group's index.
    pub dds_implementations: Vec<crate::enums::DdsImplementation>,
    pub xmpp_domain: Option<String>,
    pub xmpp_service: Option<String>,
    pub coap_method: CoapMethod,
    pub coap_content_format: Option<u16>,
    pub amqp: Amqp,
    /// Internal.
    #[doc(hidden)]
    pub mqtt: MqttOptions,
}

impl Settings {
    /// Stand-ins, all of which the protocols' resolvers overwrite.
    pub(crate) fn unresolved() -> Self {
        Self {
            keep_alive: Duration::ZERO,
            window: 0,
            mqtt_version: MqttVersion::V311,
            websocket: false,
            quic: false,
            coap: Coap { ack_timeout: Duration::ZERO, max_retransmit: 0, nstart: 0 },
            coap_poll: None,
            dds: Dds { participants: Participants::PerPod, history: None, durability: Durability::Volatile },
            dds_implementations: Vec::new(),
            xmpp_domain: None,
            xmpp_service: None,
            coap_method: CoapMethod::Put,
            coap_content_format: None,
            amqp: Amqp {
                exchange: None,
                queue_type: QueueType::Classic,
                prefetch: 0,
                persistent: None,
                is_direct: false,
            },
            mqtt: MqttOptions::default(),
        }
    }
}

/// How a group reaches an outside broker, where that is not the run's way.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Access {
    pub protocol: Protocol,
    pub address: Endpoint,
    pub tls: Option<TlsSpec>,
    pub settings: Settings,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Security {
    pub tls: Option<TlsSpec>,
    pub credentials_secret: Option<String>,
    pub secret_keys: crate::spec::SecretKeys,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Broker {
    Managed {
        program: BrokerProgram,
        pod: Box<PodOverrides>,
    },
    External(Endpoint),
    /// Peer to peer.
    None,
}

#[derive(Debug, Clone, PartialEq)]
pub enum BrokerProgram {
    Embedded,
    Preset {
        preset: Preset,
        image: Option<String>,
        config: String,
    },
    /// It may lack its image or its command, which is then empty.
    Custom {
        image: String,
        command: Vec<String>,
        args: Vec<String>,
        port: u16,
        files: BTreeMap<String, String>,
    },
}

/// A host name or a bare IP address, and a port.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Endpoint {
    pub host: String,
    pub port: u16,
    /// A URL's path: where a WebSocket is, with its query, or an AMQP virtual host. It may be empty.
    pub path: String,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Group {
    pub name: String,
    pub clients: u32,
    pub pods: u32,
    /// An index into the network's links.
    pub link: Option<usize>,
    pub delivery: Delivery,
    pub connects_per_second: f64,
    pub life: Lifecycle,
    pub role: String,
    pub publish: Vec<Publishing>,
    pub subscribe: Vec<Subscription>,
    pub pod: PodOverrides,
    pub devices: Option<Devices>,
    pub identity: Identity,
    pub will: Option<Will>,
    pub access: Option<Box<Access>>,
    /// Internal: where it has any of its own. [`Workload::settings_of`] gives those that count.
    #[doc(hidden)]
    pub settings: Option<Box<Settings>>,
    /// Internal: of its WebSocket. A secret goes between each two parts of a value.
    #[doc(hidden)]
    pub headers: Vec<(String, Vec<Template>)>,
    pub source_addresses: Vec<std::net::IpAddr>,
    pub read_from: Option<ReadFromSpec>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Subscription {
    pub filter: Filter,
    /// The spec says whether the topic is the broker's or each connection's.
    pub states_scope: bool,
    pub shared_group: Option<String>,
    pub condition: Option<Condition>,
    /// One that exists. It is also the shared group.
    pub queue: Option<String>,
}

impl Subscription {
    /// Internal: `filter` in MQTT's way of writing this subscription.
    #[doc(hidden)]
    pub fn as_subscribed(&self, filter: &str) -> String {
        self.shared_group.as_ref().map_or(filter.to_owned(), |name| format!("$share/{name}/{filter}"))
    }
}

impl Group {
    /// Whether it subscribes only during the window.
    pub fn subscribes_late(&self) -> bool {
        self.life.join.is_some() && !self.subscribe.is_empty()
    }

    /// For each of this group's subscriptions that hears `publishing`: its index, and who hears whom.
    pub fn hears(&self, publishers: &Group, publishing: &Publishing) -> Vec<(usize, PairSet)> {
        if publishing.is_traced() { self.hears_topic(publishers, publishing.arrival_topic()) } else { Vec::new() }
    }

    /// The same for any topic of `publishers`.
    pub fn hears_topic(&self, publishers: &Group, topic: &Topic) -> Vec<(usize, PairSet)> {
        let mut heard = Vec::new();
        for (index, Subscription { filter, .. }) in self.subscribe.iter().enumerate() {
            if !filter.is_far_from(topic)
                && let Some(reach) =
                    filter.reach(topic).and_then(|reach| reach.within(publishers.clients * topic.turns(), self.clients))
            {
                // A pair set is large, and most topics are heard once.
                heard.reserve_exact(usize::from(heard.is_empty()));
                heard.push((index, reach));
            }
        }
        heard
    }

    /// Its topics and filters.
    pub fn topic_templates(&self) -> impl Iterator<Item = &Template> {
        let topics = self.publish.iter().flat_map(|each| [&each.topic].into_iter().chain(&each.arrives_at));
        let reactions = self.publish.iter().filter_map(Publishing::reaction).map(|reaction| &reaction.filter);
        let filters = self.subscribe.iter().map(|each| &each.filter).chain(reactions);
        topics.chain(self.will.iter().map(|will| &will.topic)).map(Topic::template).chain(filters.map(Filter::template))
    }

    pub fn templates(&self) -> impl Iterator<Item = &Template> {
        self.topic_templates()
            .chain(self.publish.iter().filter_map(Publishing::template))
            .chain(self.will.iter().filter_map(Will::template))
            .chain(self.headers.iter().flat_map(|(_, parts)| parts))
            .chain(self.identity.templates())
    }

    /// Internal: how many filters each client holds.
    #[doc(hidden)]
    pub fn filters(&self) -> u32 {
        self.subscribe.iter().map(|each| each.filter.times()).sum()
    }

    /// Internal: whether it leaves retained messages.
    #[doc(hidden)]
    pub fn retains(&self) -> bool {
        self.publish.iter().any(|publishing| publishing.retain) || self.will.as_ref().is_some_and(|will| will.retain)
    }

    /// Which deliveries of `cause` fire this group's `reaction`.
    pub fn fires(&self, reaction: &Reaction, publishers: &Group, cause: &Publishing) -> Vec<PairSet> {
        let Some(wanted) = reaction.filter.reach(cause.arrival_topic()) else { return Vec::new() };
        let heard = self.hears(publishers, cause).into_iter();
        let streams = publishers.clients * cause.topic.turns();
        heard.filter_map(|(_, reach)| reach.and(wanted)?.within(streams, self.clients)).collect()
    }
}

impl Endpoint {
    /// Internal.
    #[doc(hidden)]
    pub fn is_loopback(&self) -> bool {
        self.host.eq_ignore_ascii_case("localhost")
            || self.host.parse().is_ok_and(|ip: std::net::IpAddr| ip.is_loopback())
    }

    /// Its host and port, as a URL has them.
    pub fn authority(&self) -> String {
        let Self { host, port, .. } = self;
        if host.contains(':') { format!("[{host}]:{port}") } else { format!("{host}:{port}") }
    }
}

impl Workload {
    pub fn protocol_of(&self, group: &Group) -> Protocol {
        group.access.as_ref().map_or(self.protocol, |access| access.protocol)
    }

    /// The run with this group's protocol, address and settings as its own. A group's agents work from it.
    pub fn seen_by(&self, group: &Group) -> Self {
        let mut view = self.clone();
        view.settings = self.settings_of(group).clone();
        if let Some(Access { protocol, address, tls, .. }) = group.access.as_deref().cloned() {
            (view.protocol, view.security.tls) = (protocol, tls);
            (view.broker, view.addresses) = (Broker::External(address.clone()), vec![address]);
        }
        view
    }

    /// Each address of an outside broker that some group uses, once.
    pub fn all_addresses(&self) -> Vec<&Endpoint> {
        let mut all: Vec<&Endpoint> = Vec::new();
        for group in &self.groups {
            for address in
                group.access.as_ref().map_or(&self.addresses[..], |access| std::slice::from_ref(&access.address))
            {
                if all.iter().all(|known| known.authority() != address.authority()) {
                    all.push(address);
                }
            }
        }
        all
    }

    /// Each table of devices, once.
    pub fn tables(&self) -> Vec<&TableSource> {
        let mut all = Vec::new();
        for source in self.groups.iter().filter_map(|group| Some(&group.devices.as_ref()?.source)) {
            if !all.contains(&source) {
                all.push(source);
            }
        }
        all
    }

    /// The greatest factor on this group's rates.
    pub fn peak_load(&self, group: usize) -> f64 {
        self.stages.iter().flat_map(|stage| stage.loads[group]).reduce(f64::max).unwrap_or(1.0)
    }

    /// For how many seconds at its own rates this group would send as much as it does in the window.
    pub fn loaded_seconds(&self, group: usize) -> f64 {
        let each = self.stages.iter().map(|stage| stage.seconds() * stage.loads[group].iter().sum::<f64>() / 2.0);
        each.reduce(|sum, next| sum + next).unwrap_or(self.duration.as_secs_f64())
    }

    /// As it ran, when its window closed early at `end`.
    pub fn closed_at(mut self, end: Duration) -> Self {
        self.duration = end;
        self.stages.retain(|stage| stage.span.start < end);
        if let Some(last) = self.stages.last_mut() {
            let share = (end - last.span.start).div_duration_f64(last.span.end - last.span.start);
            last.loads.iter_mut().for_each(|[from, to]| *to = *from + (*to - *from) * share);
            last.span.end = end;
        }
        self.restarts.retain(|restart| restart.at < end);
        self.groups.iter_mut().for_each(|group| group.life.storms.retain(|storm| storm.at < end));
        self
    }

    pub fn retains(&self) -> bool {
        self.groups.iter().any(Group::retains)
    }

    /// Whether the run goes on without those of this group's clients that cannot connect.
    pub fn tolerates_unconnected(&self, group: &Group) -> bool {
        let mut figures = self.thresholds.iter().map(|threshold| &threshold.figure);
        figures.any(|figure| {
            figure.quantity() == Some(Quantity::NeverConnected)
                && figure.group.as_ref().is_none_or(|name| *name == group.name)
        })
    }

    /// Whether clients are meant to be offline at some time.
    pub fn has_absences(&self) -> bool {
        !self.restarts.is_empty() || self.groups.iter().any(|group| group.life.leaves() || group.life.join.is_some())
    }

    pub fn link_of(&self, group: &Group) -> Option<&Link> {
        self.network.links.get(group.link?)
    }

    /// How long this group's clients may be silent before their NAT forgets them.
    pub fn nat_timeout(&self, group: &Group) -> Option<Duration> {
        let nat = self.link_of(group)?.nat?;
        if self.uses_udp(group) { nat.udp } else { nat.tcp }
    }
}

/// Its name in release 0.1.0.
#[doc(hidden)]
pub use SmcSettings as Cell;

/// The names under which agents look for a trace's files, by their number.
pub fn trace_files(count: usize) -> &'static [&'static str] {
    if count == 1 { &["trace"] } else { &["uplink", "downlink"] }
}
