//! MQTT 3.1.1 and 5.

use std::{collections::BTreeMap, time::Duration};

use schemars::{JsonSchema, Schema, json_schema};
use serde::{Deserialize, Serialize};

use super::{Cleanup, Costs, Descriptor, Features, Library, Login, Readiness, Reports, Resolver, Rules};
use crate::{
    RunSpec,
    capabilities::{Capabilities, Scheme},
    check::Check,
    enums::{
        BrokerKind::{Artemis, Custom, Embedded, Mosquitto, RabbitMq},
        Delivery::{AtLeastOnce, AtMostOnce, ExactlyOnce},
        named_enum,
    },
    limits,
    raw::{ParseError, Raw, Readable},
    spec::SessionSpec,
    workload::{Group, Settings},
};

pub(super) static DESCRIPTOR: Descriptor = Descriptor {
    capabilities: Capabilities {
        deliveries: &[
            (AtMostOnce, limits::MAX_PAYLOAD_BYTES),
            (AtLeastOnce, limits::MAX_PAYLOAD_BYTES),
            (ExactlyOnce, limits::MAX_PAYLOAD_BYTES),
        ],
        shared_groups: true,
        persistent_sessions: true,
        wildcards: true,
        brokers: &[Embedded, Mosquitto, RabbitMq, Artemis, Custom],
        schemes: &[
            Scheme::plain("mqtt", 1883),
            Scheme::plain("mqtts", 8883).with_tls(),
            Scheme::plain("ws", 80).over_websocket(),
            Scheme::plain("wss", 443).over_websocket().with_tls(),
            Scheme::plain("quic", 14567).over_quic(),
        ],
        datagrams: false,
        clients_per_pod: 10_000,
        framing_bytes: 70,
    },
    costs: Costs {
        client_kibibytes: 5.0,
        files_per_client: 1,
        send_micros: 10.0,
        delivery_micros: 8.0,
        batches: true,
        base64: false,
    },
    reports: Reports {
        acknowledgements: true,
        refusals: true,
        unroutable: false,
        takeovers: true,
        keep_alive_timeouts: true,
        window_at_most_once: false,
        dropped_notifications: false,
    },
    features: Features {
        client_ids: true,
        retained_and_wills: true,
        topic_per_message: true,
        own_payloads: true,
        escapes: "",
    },
    colour: 0x0072B2,
    login: Login::UserAndPassword,
    readiness: Readiness::Probe,
    cleanup: Cleanup::PersistentSessions,
    estimates_round_trips: true,
    subscriber_sets_delivery: true,
    has_policies: false,
    library: Library::Own(&["rumqttc"]),
    library_owns_sockets: false,
    resolvers: &[Resolver { turn: 1, resolve }],
    rules: &MqttRules,
};

struct MqttRules;

impl Rules for MqttRules {
    fn fill_in(&self, spec: &mut RunSpec) {
        spec.mqtt.get_or_insert_default();
    }

    fn session(&self, spec: &RunSpec) -> SessionSpec {
        spec.mqtt.clone().unwrap_or_default().session
    }

    fn transport(&self, spec: &RunSpec, check: &mut Check) -> Option<MqttTransport> {
        check.read("spec.mqtt.transport", spec.mqtt.as_ref()?.transport.as_ref()?)
    }

    fn check_group(&self, field: &str, group: &Group, settings: &Settings, check: &mut Check) {
        let MqttOptions { topic_aliases, session_expiry, user_properties, .. } = &settings.mqtt;
        let of_version_5 = [
            ("topicAliases", *topic_aliases),
            ("sessionExpiry", session_expiry.is_some()),
            ("userProperties", !user_properties.is_empty()),
        ];
        let mut refuse = |name: &str, why: &str| {
            let field = format!("{}.mqtt.{name}", if group.settings.is_some() { field } else { "spec" });
            if !check.problems.covers(&field) {
                check.beyond(field, why);
            }
        };
        for (name, _) in of_version_5.iter().filter(|(_, is_used)| *is_used && settings.mqtt_version != MqttVersion::V5)
        {
            refuse(name, "MQTT 3.1.1 has no such thing; add version: 5, or remove it");
        }
        if !settings.mqtt.headers.is_empty() && !settings.websocket {
            refuse("headers", "only a WebSocket has headers; use a ws or wss url, or transport: websocket");
        }
        if settings.mqtt.ping_timeout.is_some() && settings.keep_alive.is_zero() {
            refuse("pingTimeout", "with a keepAlive of 0s no ping is sent; remove one of them");
        }
    }

    fn takes_many_filters(&self) -> bool {
        true
    }

    fn leaves_something(&self, settings: &Settings) -> bool {
        settings.mqtt.session_expiry.is_some()
    }

    fn why_denials_are_silent(&self, settings: &Settings, group: &Group) -> Option<&'static str> {
        (settings.mqtt_version != MqttVersion::V5 || group.delivery == AtMostOnce).then_some(
            "an MQTT broker may drop a denied publish in silence, except with mqtt.version 5 and atLeastOnce or exactlyOnce",
        )
    }
}

named_enum!(MqttTransport { Tcp = "tcp", WebSocket = "websocket", Quic = "quic" });

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MqttVersion {
    V311,
    V5,
}

impl Readable for MqttVersion {
    fn read(text: &str) -> Result<Self, ParseError> {
        match text {
            "3.1.1" => Ok(Self::V311),
            "5" | "5.0" => Ok(Self::V5),
            _ => Err(ParseError(format!("{text:?} is not offered; write 3.1.1 or 5"))),
        }
    }

    fn schema() -> Schema {
        json_schema!({
            "x-kubernetes-int-or-string": true,
            "maxLength": 16,
            "pattern": r"^\s*(3\.1\.1|5|5\.0)\s*$",
            "x-kubernetes-validations": [{"rule": "type(self) == string || self == 5", "message": "must be 3.1.1 or 5"}],
        })
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct MqttSpec {
    /// 3.1.1 or 5.
    pub version: Raw<MqttVersion>,
    /// tcp, websocket or quic. Left out, a broker's url decides, and otherwise it is tcp.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transport: Option<Raw<MqttTransport>>,
    #[serde(flatten)]
    pub session: SessionSpec,
    /// A client hangs up when its ping has had no answer for this long, whatever else arrives. Left out, any traffic satisfies it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ping_timeout: Option<Raw<Duration>>,
    /// With version 5: after its first message on a topic, a publisher sends a number in the topic's place.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub topic_aliases: bool,
    /// With version 5: how long the broker keeps a session after its client has gone. Left out, a persistent one outlasts the run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub session_expiry: Option<Raw<Duration>>,
    /// With version 5: names and values that every message carries.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    #[schemars(extend("maxProperties" = limits::PROPERTIES))]
    pub user_properties: BTreeMap<String, String>,
    /// Over WebSocket: the request's headers. A value may hold the client's number, columns and {headerSecret}.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    #[schemars(extend("maxProperties" = limits::PROPERTIES))]
    pub headers: BTreeMap<String, String>,
    /// In a cluster: the Secret whose key fleetmark.header is {headerSecret}. A local run reads FLEETMARK_HEADER_SECRET.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = 253))]
    pub header_secret: Option<String>,
}

impl Default for MqttSpec {
    fn default() -> Self {
        Self {
            version: "3.1.1".into(),
            transport: None,
            session: SessionSpec::default(),
            ping_timeout: None,
            topic_aliases: false,
            session_expiry: None,
            user_properties: BTreeMap::new(),
            headers: BTreeMap::new(),
            header_secret: None,
        }
    }
}

/// Internal.
#[doc(hidden)]
#[derive(Debug, Clone, Default, PartialEq)]
pub struct MqttOptions {
    pub ping_timeout: Option<Duration>,
    pub topic_aliases: bool,
    pub session_expiry: Option<Duration>,
    pub user_properties: Vec<(String, String)>,
    /// As they were written. Each group has its own reading of them.
    pub(crate) headers: BTreeMap<String, String>,
    pub header_secret: Option<String>,
}

/// The WebSocket's own handshake sets these, and those that start with `sec-websocket-`.
const OWN_HEADERS: [&str; 3] = ["host", "connection", "upgrade"];

fn resolve(run: &RunSpec, settings: &mut Settings, check: &mut Check) -> Option<()> {
    let spec = run.mqtt.clone().unwrap_or_default();
    let ping_timeout = spec.ping_timeout.and_then(|time| check.read("spec.mqtt.pingTimeout", &time));
    if ping_timeout.is_some_and(|time| time < Duration::from_secs(1)) {
        check.fail("spec.mqtt.pingTimeout", "is too short to keep to; write at least 1s");
    }
    let session_expiry = spec.session_expiry.and_then(|time| check.read("spec.mqtt.sessionExpiry", &time));
    if session_expiry.is_some_and(|time| time.subsec_nanos() != 0 || time.as_secs() > u32::MAX.into()) {
        check.fail("spec.mqtt.sessionExpiry", "counts in whole seconds, up to 4294967295s; round it");
    }
    for (block, pairs) in [("userProperties", &spec.user_properties), ("headers", &spec.headers)] {
        let is_unfit =
            |text: &&String| text.len() > limits::PROPERTY_CHARS || text.contains(crate::topic::is_forbidden);
        if pairs.keys().chain(pairs.values()).any(|text| is_unfit(&text)) {
            let most = limits::PROPERTY_CHARS;
            check.fail(
                format!("spec.mqtt.{block}"),
                format!(
                    "has a name or value with a control character, or of over {most} bytes; shorten it to one line"
                ),
            );
        }
    }
    for name in spec.headers.keys().map(|name| name.to_ascii_lowercase()) {
        if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c)) {
            check.fail("spec.mqtt.headers", format!("{name:?} is not a header's name; use letters, digits, - and _"));
        } else if OWN_HEADERS.contains(&name.as_str()) || name.starts_with("sec-websocket-") {
            check.fail("spec.mqtt.headers", format!("the WebSocket sets {name} itself; remove it"));
        }
    }
    settings.mqtt = MqttOptions {
        ping_timeout,
        topic_aliases: spec.topic_aliases,
        session_expiry,
        user_properties: spec.user_properties.into_iter().collect(),
        headers: spec.headers,
        header_secret: spec.header_secret,
    };
    settings.mqtt_version = check.read("spec.mqtt.version", &spec.version)?;
    Some(())
}
