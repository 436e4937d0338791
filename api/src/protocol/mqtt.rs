//! MQTT 3.1.1 and 5.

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
#[serde(default)]
pub struct MqttSpec {
    /// 3.1.1 or 5.
    pub version: Raw<MqttVersion>,
    /// tcp, websocket or quic. Left out, a broker's url decides, and otherwise it is tcp.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transport: Option<Raw<MqttTransport>>,
    #[serde(flatten)]
    pub session: SessionSpec,
}

impl Default for MqttSpec {
    fn default() -> Self {
        Self { version: "3.1.1".into(), transport: None, session: SessionSpec::default() }
    }
}

fn resolve(run: &RunSpec, settings: &mut Settings, check: &mut Check) -> Option<()> {
    settings.mqtt_version = check.read("spec.mqtt.version", &run.mqtt.clone().unwrap_or_default().version)?;
    Some(())
}
