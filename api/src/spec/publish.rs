use std::{collections::BTreeMap, time::Duration};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::NAME_PATTERN;
use crate::{
    enums::{Arrival, DelayDistribution},
    json_template::{HEADER_FIELD_BYTES, JsonTemplate},
    limits,
    raw::Raw,
    units::Rate,
};

pub(crate) const DEFAULT_PAYLOAD_BYTES: i64 = 64;
pub(crate) const LAST_PROTOBUF_FIELD: i64 = (1 << 29) - 1;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", remote = "Self")]
#[schemars(rename = "PublishSpec", extend("x-kubernetes-validations" = [
    {
        "rule": "[has(self.ratePerClient), has(self.interval), has(self.reactTo), has(self.onConnect) && self.onConnect].exists_one(given, given)",
        "message": "give exactly one of ratePerClient, interval, reactTo and onConnect",
    },
    {"rule": "!(has(self.reactTo) && has(self.arrival))", "message": "a reaction has no arrival; use reactTo.distribution"},
]))]
pub struct PublishSpec {
    /// What results and thresholds call it, as in from.patients.alarms.loss. Left out, its index in the list.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = limits::NAME_CHARS), regex(pattern = NAME_PATTERN))]
    pub name: Option<String>,
    /// Where it goes. It may hold {client}, {client:06}, {client/N}, {client%N}, columns and {sequence}, and in a reaction {cause.N}. With {sequence%N}, a client sends to N topics in turn.
    #[schemars(length(min = 1, max = limits::TOPIC_CHARS), regex(pattern = "^[^+#]+$"))]
    pub topic: String,
    /// Where a rule engine or a platform publishes it again, perhaps rewritten. Subscribers are owed it there.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = limits::TOPIC_CHARS), regex(pattern = "^[^+#]+$"))]
    pub arrives_at: Option<String>,
    /// The payload's size, which includes the measurement header. Left out, it is 64, or the length of JSON that needs more, or of a payload that is sent as written.
    #[serde(default, skip_serializing_if = "is_left_out")]
    #[schemars(range(min = limits::MIN_PAYLOAD_BYTES, max = limits::MAX_PAYLOAD_BYTES))]
    pub payload_bytes: i64,
    /// Each message's size is drawn evenly from payloadBytes up to this, by the run's seed.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = limits::MIN_PAYLOAD_BYTES, max = limits::MAX_PAYLOAD_BYTES))]
    pub max_payload_bytes: Option<i64>,
    /// The user's own text or bytes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub payload: Option<PayloadSpec>,
    /// With mqtt: the broker keeps each topic's last message for later subscribers. They are removed when the run ends.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub retain: bool,
    /// How often each client sends, such as 4/s or 30/m.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rate_per_client: Option<Raw<Rate>>,
    /// The time between one client's sends, such as 250ms: another way to write ratePerClient.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interval: Option<Raw<Duration>>,
    /// fixed (the default) spreads sends evenly over time and clients; poisson draws each gap at random.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub arrival: Option<Raw<Arrival>>,
    /// How many messages go at each moment of the timetable. With interval: 1m, a burst of 20 is 20 messages a minute.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1, max = limits::BURST))]
    pub burst: Option<i64>,
    /// Each client stops after this many messages. All are measured, so none goes in the warm-up.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1, max = limits::COUNT))]
    pub count: Option<i64>,
    /// Send in answer to deliveries, not by a timetable.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub react_to: Option<ReactToSpec>,
    /// Send once on every connection, before anything else. It is measured where the connection is made within the window.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub on_connect: bool,
    /// Makes the payload JSON, for brokers whose rules read it. Without this or payload, it is the header and zeros.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub json: Option<JsonSpec>,
}

impl Serialize for PublishSpec {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::serialize(self, serializer)
    }
}

/// The default size depends on the other fields, which a schema cannot say.
impl<'de> Deserialize<'de> for PublishSpec {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut spec = Self::deserialize(deserializer)?;
        if is_left_out(&spec.payload_bytes) && !spec.is_sent_as_written() && spec.json.as_ref().is_none_or(fits) {
            spec.payload_bytes = DEFAULT_PAYLOAD_BYTES;
        }
        Ok(spec)
    }
}

impl PublishSpec {
    /// Such a payload needs no size, and `payload_bytes` is 0 where it was left out.
    pub fn is_sent_as_written(&self) -> bool {
        self.payload.is_some() || self.json.as_ref().is_some_and(|json| !json.adds_header())
    }
}

/// Into the default size. Only a group's table tells how long a column is, so its name stands in for it.
fn fits(json: &JsonSpec) -> bool {
    let longest = JsonTemplate::parse(json).map_or(json.template.len() + HEADER_FIELD_BYTES, |parsed| parsed.longest());
    longest <= DEFAULT_PAYLOAD_BYTES as usize
}

fn is_left_out(payload_bytes: &i64) -> bool {
    *payload_bytes == 0
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct PayloadSpec {
    /// Text, with the placeholders of json.template. Without {header}, only acknowledgements are measured.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = limits::PAYLOAD_CHARS))]
    pub text: Option<String>,
    /// These bytes, up to 512 KiB. Without headerAt or protobufField, only acknowledgements are measured.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = limits::BASE64_CHARS))]
    pub base64: Option<String>,
    /// A file of such bytes, relative to the manifest. The command puts them into base64.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = limits::PATH_CHARS))]
    pub file: Option<String>,
    /// The measurement header overwrites 16 of the bytes, from this offset on.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0, max = limits::BINARY_PAYLOAD_BYTES))]
    pub header_at: Option<i64>,
    /// The measurement header is appended as a Protobuf field of this number, which the message's schema must not use.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1, max = LAST_PROTOBUF_FIELD))]
    pub protobuf_field: Option<i64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct WillSpec {
    /// Where the broker publishes it. It may hold the client's number and columns.
    #[schemars(length(min = 1, max = limits::TOPIC_CHARS), regex(pattern = "^[^+#]+$"))]
    pub topic: String,
    /// Without payload: its size, which includes a 16-byte measurement header.
    #[serde(default = "default_will_bytes")]
    #[schemars(range(min = limits::MIN_PAYLOAD_BYTES, max = u16::MAX))]
    pub payload_bytes: i64,
    /// The user's own text or bytes. Without the header, subscribers know it by its topic and its bytes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub payload: Option<PayloadSpec>,
    /// The broker keeps it for later subscribers. It is removed when the run ends.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub retain: bool,
}

impl JsonSpec {
    pub(crate) fn places_header(&self) -> bool {
        self.template.contains("{header}") && !self.fields.contains_key("header")
    }

    pub(crate) fn adds_header(&self) -> bool {
        self.header != Some(false) && !self.places_header()
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct JsonSpec {
    /// JSON that may hold the client's number, columns, each field's {name}, {sequence}, {timeMillis}, {timeSeconds}, {timeRfc3339} and {header}. Spaces pad it to payloadBytes.
    #[schemars(length(max = 16384))]
    pub template: String,
    /// A template without {header} gets the header as the text field `fleetmark`, unless this is false. Then only acknowledgements are measured.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub header: Option<bool>,
    /// By name, the numbers that are drawn for each message from the run's seed.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    #[schemars(extend("maxProperties" = 64))]
    pub fields: BTreeMap<String, FieldSpec>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct FieldSpec {
    /// The least value.
    #[schemars(range(min = -1e9, max = 1e9))]
    pub min: f64,
    /// The greatest value. All between are equally likely.
    #[schemars(range(min = -1e9, max = 1e9))]
    pub max: f64,
    /// How many digits follow the decimal point.
    #[serde(default)]
    #[schemars(range(min = 0, max = 6))]
    pub decimals: i64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ReactToSpec {
    /// Which of the client's deliveries it answers, once each. The group must subscribe to them.
    #[schemars(length(min = 1, max = limits::TOPIC_CHARS))]
    pub topic: String,
    /// The delay before the answer, or its mean.
    #[serde(default = "default_after")]
    pub after: Raw<Duration>,
    /// fixed or exponential.
    #[serde(default = "default_distribution")]
    pub distribution: Raw<DelayDistribution>,
    /// The answer keeps its cause's time, so its latency is the round trip through this client, delay included.
    #[serde(default)]
    pub echo: bool,
}

fn default_will_bytes() -> i64 {
    limits::MIN_PAYLOAD_BYTES
}

fn default_after() -> Raw<Duration> {
    "0s".into()
}

fn default_distribution() -> Raw<DelayDistribution> {
    DelayDistribution::Fixed.as_str().into()
}
