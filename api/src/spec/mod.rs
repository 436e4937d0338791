//! A `BenchmarkRun` as users write it. Each doc comment here becomes a description in `kubectl explain`.

mod broker;
mod group;
mod group_settings;
mod identity;
mod lifecycle;
mod network;
mod pod;
mod publish;
mod record;
mod session;
mod stage;
mod watch;

use std::time::Duration;

pub use broker::{BrokerSpec, SecretKeys, TlsSpec};
pub use group::{GroupSpec, ReadFromSpec, SubscribeSpec};
pub use group_settings::GroupSettingsSpec;
pub use identity::{CertificateSpec, DevicesSpec, IdentitySpec};
use kube::CustomResource;
pub use lifecycle::{BackoffSpec, ChurnSpec, ConsumeSpec, JoinSpec, LifecycleSpec, PauseSpec, RestartSpec, StormSpec};
pub use network::{
    DirectionsSpec, ImpairmentSpec, LinkSpec, NatTimeoutSpec, NetworkSpec, RadioSpec, TimelineStepSpec, TraceSpec,
};
pub(crate) use pod::free_object;
pub use pod::{PodOverrides, ResourcesSpec, TolerationSpec};
pub(crate) use publish::LAST_PROTOBUF_FIELD;
pub use publish::{FieldSpec, JsonSpec, PayloadSpec, PublishSpec, ReactToSpec, WillSpec};
pub use record::RecordSpec;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
pub use session::SessionSpec;
pub use stage::StageSpec;
pub use watch::{MetricsSpec, WatchSpec};

pub use crate::protocol::{
    amqp::AmqpOptions,
    coap::CoapSpec,
    dds::DdsSpec,
    mqtt::MqttSpec,
    smc::spec::{AuthorisationSpec, ObligationSpec, PolicyChangeSpec, PolicySpec, SmcSpec},
    udp::UdpSpec,
    xmpp::XmppSpec,
};
use crate::{
    enums::{LinkPreset, Protocol},
    limits,
    raw::Raw,
    status::RunStatus,
};

/// Group and link names become label values and parts of pod names and thresholds.
pub(crate) const NAME_PATTERN: &str = "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$";

/// The fleet, its broker and its network. A change starts a new attempt.
#[derive(CustomResource, Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[kube(
    group = "fleetmark.io",
    version = "v1alpha1",
    kind = "BenchmarkRun",
    doc = "One measurement of a messaging protocol and broker under a simulated fleet.",
    namespaced,
    shortname = "brun",
    category = "fleetmark",
    status = "RunStatus",
    printcolumn = r#"{"name": "Phase", "type": "string", "jsonPath": ".status.phase"}"#,
    printcolumn = r#"{"name": "Verdict", "type": "string", "jsonPath": ".status.verdict"}"#,
    printcolumn = r#"{"name": "Rate", "type": "string", "jsonPath": ".status.headline.rate"}"#,
    printcolumn = r#"{"name": "P99", "type": "string", "jsonPath": ".status.headline.p99"}"#,
    printcolumn = r#"{"name": "Loss", "type": "string", "jsonPath": ".status.headline.loss"}"#,
    printcolumn = r#"{"name": "Age", "type": "date", "jsonPath": ".metadata.creationTimestamp"}"#,
    printcolumn = r#"{"name": "Attempt", "type": "integer", "jsonPath": ".status.attempt", "priority": 1}"#,
    printcolumn = r#"{"name": "Message", "type": "string", "jsonPath": ".status.message", "priority": 1}"#
)]
#[serde(rename_all = "camelCase", remote = "Self")]
#[schemars(!remote, extend("x-kubernetes-validations" = [
    {"rule": "has(self.duration) || has(self.stages)", "message": "give a duration, or stages"},
    {
        "rule": format!(
            "self.groups.all(g, !has(g.link) || g.link in {:?} || has(self.network) && has(self.network.links) && self.network.links.exists(l, l.name == g.link))",
            LinkPreset::NAMES,
        ),
        "message": "a group's link must be the name of an entry in network.links, or of a preset",
    },
]))]
pub struct RunSpec {
    /// The protocol to measure: mqtt, amqp, coap, dds, jms, xmpp, udp or smc. Only its own block of settings is used.
    pub protocol: Raw<Protocol>,
    /// How long to measure, such as 30s or 1m30s. With stages it may be left out.
    #[serde(default = "left_out", skip_serializing_if = "is_left_out")]
    pub duration: Raw<Duration>,
    /// Parts of the measurement, in order, each with its own load and figures.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = limits::STAGES))]
    pub stages: Vec<StageSpec>,
    /// How long to send before measuring.
    #[serde(default = "default_warmup")]
    pub warmup: Raw<Duration>,
    /// The longest wait for backlogs and stragglers after the duration. It ends early once all have arrived and no duplicate has followed.
    #[serde(default = "default_drain")]
    pub drain: Raw<Duration>,
    /// After the drain, the longest wait for promised or queued messages that are missing. It tells late from lost. Left out, it is 45s, and 0s turns it off.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub grace: Option<Raw<Duration>>,
    /// Fixes the timetable and the links' random choices. Left out, one is drawn and recorded in the result.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0, max = limits::SEED))]
    pub seed: Option<i64>,
    /// The measured window opens no earlier than this, such as 2030-01-31T22:00:00Z.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = 64), extend("format" = "date-time"))]
    pub start_at: Option<String>,
    /// In a cluster: the run and its result are deleted this many seconds after it has finished. Left out, they stay.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0, max = i32::MAX))]
    pub ttl_seconds_after_finished: Option<i64>,
    /// In a cluster: how many earlier attempts keep their results. Left out, it is 10.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0, max = limits::HISTORY))]
    pub history_limit: Option<i64>,
    /// An agent wakes at most this often to send, from 10us to 2ms. Longer saves CPU, and sends in larger bursts.
    #[serde(default = "default_wake_interval")]
    pub wake_interval: Raw<Duration>,
    /// The broker. Left out, the protocol's default is started for this run. DDS has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub broker: Option<BrokerSpec>,
    /// The links between clients and broker. Left out, the network is used as it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub network: Option<NetworkSpec>,
    /// Sets of like clients. A group may publish, subscribe, do both, or only hold connections.
    #[schemars(length(min = 1, max = limits::GROUPS))]
    #[schemars(extend("x-kubernetes-list-type" = "map", "x-kubernetes-list-map-keys" = ["name"]))]
    pub groups: Vec<GroupSpec>,
    /// Conditions that the merged result must meet, such as `latency.p99 < 2s`, `groups.nurses.loss <= 0.1%` or `from.ships.loss < 1%`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = limits::THRESHOLDS), inner(length(max = 200), regex(pattern = "[<>=]")))]
    pub thresholds: Vec<String>,
    /// The measurement ends early, and the run fails, once its figures so far meet one of these, such as `latency.p99 > 5s`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = limits::ABORT_CONDITIONS), inner(length(max = 200), regex(pattern = "[<>=]")))]
    pub abort_when: Vec<String>,
    /// What to keep beyond the usual result.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub record: Option<RecordSpec>,
    /// Settings for MQTT.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mqtt: Option<MqttSpec>,
    /// Settings for AMQP 0-9-1.
    #[serde(default, skip_serializing_if = "Option::is_none", with = "crate::protocol::amqp::block")]
    #[schemars(with = "Option<crate::protocol::amqp::AmqpSpec>")]
    pub amqp: Option<SessionSpec>,
    /// Settings for CoAP.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coap: Option<CoapSpec>,
    /// Settings for DDS.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dds: Option<DdsSpec>,
    /// Settings for JMS over AMQP 1.0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub jms: Option<SessionSpec>,
    /// Settings for XMPP.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub xmpp: Option<XmppSpec>,
    /// Settings for plain UDP.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub udp: Option<UdpSpec>,
    /// Settings and policies of the self-managed cell.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub smc: Option<SmcSpec>,
}

fn left_out() -> Raw<Duration> {
    "".into()
}

pub(crate) fn is_left_out(duration: &Raw<Duration>) -> bool {
    duration.text().is_empty()
}

fn default_warmup() -> Raw<Duration> {
    "2s".into()
}

fn default_drain() -> Raw<Duration> {
    "10s".into()
}

fn default_wake_interval() -> Raw<Duration> {
    "100us".into()
}

/// Its name in release 0.1.0.
#[doc(hidden)]
pub use LifecycleSpec as LifeSpec;
