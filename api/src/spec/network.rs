use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::NAME_PATTERN;
use crate::{
    enums::{LinkPreset, ShaperWish},
    limits,
    raw::Raw,
    units::{Bandwidth, Share},
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct NetworkSpec {
    /// builtin, chaosMesh, or auto: builtin, unless the namespace forbids it and Chaos Mesh is installed.
    pub shaper: Raw<ShaperWish>,
    /// Shape the links before clients connect, to measure handshakes. Otherwise they connect over the link's delay alone, without its loss.
    pub apply_before_connect: bool,
    /// The TCP congestion control of the clients' sockets, such as cubic or reno. The kernel must allow it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = 15), regex(pattern = "^[a-z0-9_]+$"))]
    pub congestion_control: Option<String>,
    /// Kinds of link, which groups name. Values are one-way, and apply to each direction.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = limits::LINKS))]
    #[schemars(extend("x-kubernetes-list-type" = "map", "x-kubernetes-list-map-keys" = ["name"]))]
    pub links: Vec<LinkSpec>,
}

impl Default for NetworkSpec {
    fn default() -> Self {
        Self {
            shaper: ShaperWish::Auto.as_str().into(),
            apply_before_connect: false,
            congestion_control: None,
            links: Vec::new(),
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct LinkSpec {
    /// The name that groups use: lower-case letters, digits and dashes.
    #[schemars(length(max = limits::NAME_CHARS), regex(pattern = NAME_PATTERN))]
    pub name: String,
    /// Starts from the values of nb-iot, lte-m, gprs, edge, 3g, lte, crowded-wifi, geo-satellite, leo-satellite or narrowband-satellite. Any other field overrides them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub preset: Option<Raw<LinkPreset>>,
    /// The largest IP packet. TCP sends smaller segments, and a larger datagram goes in fragments. Left out, it is 1500.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = limits::MIN_MTU, max = limits::MAX_MTU))]
    pub mtu: Option<i64>,
    /// How long a NAT remembers a silent client: a time such as 30s, or {udp: 30s, tcp: 5m, expired: reset}. expired is drop by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nat_timeout: Option<NatTimeoutSpec>,
    /// Gives the figures of each client's radio. It does not change the traffic.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub radio: Option<RadioSpec>,
    /// A recorded link, as CSV over time or in Mahimahi's format. What it records replaces the link's own values.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<TraceSpec>,
    #[serde(flatten)]
    pub directions: DirectionsSpec,
    /// Changes during the run, in order of time. A value holds until it is changed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = limits::TIMELINE_STEPS))]
    pub timeline: Vec<TimelineStepSpec>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct TraceSpec {
    /// A path, relative to the manifest. `fleetmark run --cluster` carries the file to a cluster.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = limits::PATH_CHARS))]
    pub file: Option<String>,
    /// A second file, for the downlink. `file` is then the uplink's.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = limits::PATH_CHARS))]
    pub downlink_file: Option<String>,
    /// In a cluster: a ConfigMap with one key, or with two keys that end in up and down.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = 253))]
    pub config_map: Option<String>,
    /// Each client starts at its own place in the trace, chosen by the seed. Otherwise all start at its beginning.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub random_offset: bool,
    /// By a column's name in the file: what it holds, such as time_minutes or uplink_delay_ms, or ignore.
    #[serde(skip_serializing_if = "std::collections::BTreeMap::is_empty")]
    #[schemars(extend("maxProperties" = limits::NAMED_COLUMNS))]
    pub columns: std::collections::BTreeMap<String, String>,
    /// Where a log of delays has no values for a while: hold (the default) keeps the last one, and outage drops every packet.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gaps: Option<Raw<crate::enums::Gaps>>,
}

/// A time or a block. A CRD's schema cannot offer both, so the validator reads it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct NatTimeoutSpec(pub serde_json::Value);

impl JsonSchema for NatTimeoutSpec {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> std::borrow::Cow<'static, str> {
        "NatTimeoutSpec".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({"x-kubernetes-preserve-unknown-fields": true})
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct RadioSpec {
    /// How long the radio stays on after a packet, such as 10s.
    pub tail: Raw<Duration>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct TimelineStepSpec {
    /// When, counted from the start of measurement.
    pub at: Raw<Duration>,
    /// Drop everything, in both directions, for this long.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outage: Option<Raw<Duration>>,
    #[serde(flatten)]
    pub directions: DirectionsSpec,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct DirectionsSpec {
    #[serde(flatten)]
    pub both: ImpairmentSpec,
    /// Values for the way from client to broker only.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uplink: Option<ImpairmentSpec>,
    /// Values for the way from broker to client only.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub downlink: Option<ImpairmentSpec>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct ImpairmentSpec {
    /// The one-way delay, such as 100ms.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay: Option<Raw<Duration>>,
    /// Each packet's delay varies evenly by up to this much either way. At most the delay.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub jitter: Option<Raw<Duration>>,
    /// Let jitter reorder packets. Otherwise a packet waits for the one before it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reorder: Option<bool>,
    /// The share of packets lost, such as 10%.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loss: Option<Raw<Share>>,
    /// The mean number of packets lost in a row (Gilbert-Elliott). 1, the default, makes losses independent.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1, max = 10000))]
    pub loss_burst: Option<f64>,
    /// The share of packets that arrive twice, such as 1%.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub duplicate: Option<Raw<Share>>,
    /// Each client's bandwidth, counting whole frames: such as 50kbit, 1.5Mbit, 6kB/s, or unlimited.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bandwidth: Option<Raw<Bandwidth>>,
    /// How many bytes may wait for the bandwidth before packets are dropped. Left out, one second's worth, and at least 16384.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0, max = 1073741824))]
    pub queue_bytes: Option<i64>,
}
