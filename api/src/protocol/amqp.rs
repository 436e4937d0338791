//! AMQP 0-9-1.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Cleanup, Costs, Descriptor, Features, Library, Login, Readiness, Reports, Resolver, Rules};
use crate::{
    RunSpec,
    capabilities::{Capabilities, Scheme},
    check::Check,
    enums::{
        BrokerKind::{Custom, RabbitMq},
        Delivery::{AtLeastOnce, AtMostOnce},
        named_enum,
    },
    limits,
    raw::Raw,
    spec::SessionSpec,
    workload::{Group, Settings},
};

/// As many as the presets let an MQTT subscriber have in flight.
const DEFAULT_PREFETCH: i64 = 1024;

pub(super) static DESCRIPTOR: Descriptor = Descriptor {
    capabilities: Capabilities {
        deliveries: &[(AtMostOnce, limits::MAX_PAYLOAD_BYTES), (AtLeastOnce, limits::MAX_PAYLOAD_BYTES)],
        shared_groups: true,
        persistent_sessions: true,
        wildcards: true,
        brokers: &[RabbitMq, Custom],
        schemes: &[Scheme::plain("amqp", 5672), Scheme::plain("amqps", 5671).with_tls()],
        datagrams: false,
        clients_per_pod: 5000,
        framing_bytes: 122,
    },
    costs: Costs {
        client_kibibytes: 16.0,
        files_per_client: 2,
        send_micros: 90.0,
        delivery_micros: 55.0,
        batches: false,
        base64: false,
    },
    reports: Reports {
        acknowledgements: true,
        refusals: true,
        unroutable: true,
        takeovers: false,
        keep_alive_timeouts: false,
        window_at_most_once: false,
        dropped_notifications: false,
    },
    features: Features {
        client_ids: true,
        retained_and_wills: false,
        topic_per_message: true,
        own_payloads: true,
        escapes: crate::topic::AMQP_SPECIALS,
    },
    colour: 0xE69F00,
    login: Login::UserAndPassword,
    readiness: Readiness::Probe,
    cleanup: Cleanup::PersistentSessions,
    estimates_round_trips: true,
    subscriber_sets_delivery: true,
    has_policies: false,
    library: Library::Own(&["amq-protocol"]),
    library_owns_sockets: false,
    resolvers: &[Resolver { turn: 6, resolve }],
    rules: &AmqpRules,
};

struct AmqpRules;

impl Rules for AmqpRules {
    fn fill_in(&self, spec: &mut RunSpec) {
        spec.amqp.get_or_insert_default();
    }

    fn session(&self, spec: &RunSpec) -> SessionSpec {
        spec.amqp.clone().unwrap_or_default()
    }

    fn leaves_something(&self, settings: &Settings) -> bool {
        let amqp = &settings.amqp;
        amqp.exchange.is_some() || amqp.queue_type == QueueType::Quorum || amqp.persistent == Some(true)
    }

    fn check_group(&self, field: &str, group: &Group, settings: &Settings, check: &mut Check) {
        let own_queues = group.subscribe.iter().enumerate().filter(|(_, each)| each.queue.is_none());
        for (index, subscription) in own_queues.filter(|_| settings.amqp.is_direct && group.read_from.is_none()) {
            let field = format!("{field}.subscribe[{index}]");
            if settings.amqp.exchange.as_deref() == Some("") {
                check.beyond(field, "the default exchange routes to the queue that the topic names; add queue");
            } else if subscription.filter.as_str().contains(['+', '#']) {
                let why = "a direct exchange knows no wildcards; name the key, or use {n} with times";
                check.beyond(format!("{field}.topic"), why);
            }
        }
    }

    fn takes_many_filters(&self) -> bool {
        true
    }

    fn has_queues(&self) -> bool {
        true
    }

    /// The virtual host.
    fn url_takes_path(&self) -> bool {
        true
    }
}

named_enum!(ExchangeType { Topic = "topic", Direct = "direct" });
named_enum!(QueueType { Classic = "classic", Quorum = "quorum" });

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct AmqpOptions {
    /// The exchange to use, or "" or amq.default for the default one. Left out, amq.topic. One that does not exist is declared, and deleted after the run.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = 255))]
    pub exchange: Option<String>,
    /// For an exchange of your own: topic (the default) or direct. With direct, a topic is the routing key as it is written.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exchange_type: Option<Raw<ExchangeType>>,
    /// The subscribers' queues: classic (the default) or quorum. A quorum queue outlasts its connection.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub queue_type: Option<Raw<QueueType>>,
    /// How many deliveries an atLeastOnce subscriber may leave unacknowledged. Left out, 1024.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1, max = 65535))]
    pub prefetch: Option<i64>,
    /// Whether messages are marked persistent, and queues are durable. Left out, only with a persistent session.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub persistent: Option<bool>,
}

/// The `amqp` block as it is written.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct AmqpSpec {
    #[serde(flatten)]
    session: SessionSpec,
    #[serde(flatten)]
    options: AmqpOptions,
}

pub(crate) mod block {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::{AmqpSpec, SessionSpec};

    pub(crate) fn serialize<S: Serializer>(block: &Option<SessionSpec>, serializer: S) -> Result<S::Ok, S::Error> {
        block.clone().map(|session| AmqpSpec { options: session.amqp.clone(), session }).serialize(serializer)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<SessionSpec>, D::Error> {
        let block = Option::<AmqpSpec>::deserialize(deserializer)?;
        Ok(block.map(|AmqpSpec { session, options }| SessionSpec { amqp: options, ..session }))
    }
}

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Amqp {
    /// Empty for the default exchange.
    pub exchange: Option<String>,
    pub is_direct: bool,
    pub queue_type: QueueType,
    pub prefetch: u16,
    /// `None` follows each group's session.
    pub persistent: Option<bool>,
}

fn resolve(run: &RunSpec, settings: &mut Settings, check: &mut Check) -> Option<()> {
    let spec = run.amqp.clone().unwrap_or_default().amqp;
    let is_plain = |name: &String| name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.:/".contains(c));
    if spec.exchange.as_ref().is_some_and(|name| name.len() > 255 || !is_plain(name)) {
        check.fail("spec.amqp.exchange", "is not an exchange's name; use up to 255 letters, digits, -, _, ., : and /");
    }
    let exchange = spec.exchange.map(|name| if name == "amq.default" { String::new() } else { name });
    let built_in = match exchange.as_deref() {
        None | Some("amq.topic") => Some(ExchangeType::Topic),
        Some("" | "amq.direct") => Some(ExchangeType::Direct),
        Some(name @ ("amq.fanout" | "amq.headers" | "amq.match")) => {
            check
                .fail("spec.amqp.exchange", format!("{name} does not route by topic; name a topic or direct exchange"));
            None
        }
        Some(_) => None,
    };
    let kind = check.read_or("spec.amqp.exchangeType", &spec.exchange_type, built_in.unwrap_or(ExchangeType::Topic));
    if let Some((fixed, _)) = built_in.zip(kind).filter(|(fixed, kind)| fixed != kind) {
        check.fail(
            "spec.amqp.exchangeType",
            format!("that exchange is always {fixed}; remove it, or name one of your own"),
        );
    }
    let queue_type = check.read_or("spec.amqp.queueType", &spec.queue_type, QueueType::Classic);
    if queue_type == Some(QueueType::Quorum) && spec.persistent == Some(false) {
        check.fail("spec.amqp.persistent", "a quorum queue writes every message to disk; remove it, or use classic");
    }
    let prefetch = check.within("spec.amqp.prefetch", spec.prefetch.unwrap_or(DEFAULT_PREFETCH), 1..=65535);
    settings.amqp = Amqp {
        exchange,
        is_direct: kind? == ExchangeType::Direct,
        queue_type: queue_type?,
        prefetch: prefetch?,
        persistent: spec.persistent,
    };
    Some(())
}
