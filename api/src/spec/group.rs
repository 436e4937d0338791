use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    DevicesSpec, GroupSettingsSpec, IdentitySpec, LifecycleSpec, NAME_PATTERN, PodOverrides, PublishSpec, WillSpec,
};
use crate::{
    enums::{Delivery, Protocol, TopicScope},
    limits,
    raw::Raw,
    units::Rate,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(extend("x-kubernetes-validations" = [
    {"rule": "!has(self.pods) || double(self.pods) <= double(self.clients)", "message": "pods cannot outnumber clients"},
]))]
pub struct GroupSpec {
    /// The group's name in results, metrics and thresholds: lower-case letters, digits and dashes.
    #[schemars(length(max = limits::NAME_CHARS), regex(pattern = NAME_PATTERN))]
    pub name: String,
    /// How many clients, each with a connection of its own.
    #[schemars(range(min = 1, max = limits::CLIENTS_PER_GROUP))]
    pub clients: i64,
    /// How many agents share the clients. Left out, one for every 10,000 clients, or fewer where the protocol's library costs more.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1, max = limits::PODS_PER_GROUP))]
    pub pods: Option<i64>,
    /// The number of the group's first client, where {client} starts. Left out, 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0, max = limits::FIRST_CLIENT))]
    pub first_client: Option<i64>,
    /// A table in CSV or JSON lines with a row for each client, in order. Templates use a column as {its name}.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub devices: Option<DevicesSpec>,
    /// Each client's own id, login and certificate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub identity: Option<IdentitySpec>,
    /// With an outside broker: this group's protocol, where it is not the run's. It needs brokerUrl.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub protocol: Option<Raw<Protocol>>,
    /// With an outside broker: the address that this group uses in place of the run's.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = 512))]
    pub broker_url: Option<String>,
    /// With an outside broker and no links: local IP addresses that the clients connect from, in turn. Each has ports of its own.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = limits::SOURCE_ADDRESSES), inner(length(max = 45)))]
    pub source_addresses: Vec<String>,
    #[serde(flatten)]
    pub settings: GroupSettingsSpec,
    /// The group does not connect. Its deliveries are the headers that a program prints, such as a consumer of your back end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub read_from: Option<ReadFromSpec>,
    /// With mqtt: what the broker publishes for a client that has vanished.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub will: Option<WillSpec>,
    /// What lies between each client and the broker: the name of an entry in network.links, or of a preset such as nb-iot.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = limits::NAME_CHARS))]
    pub link: Option<String>,
    /// atMostOnce, atLeastOnce or exactlyOnce, for both publishing and subscribing. In MQTT: QoS 0, 1 or 2.
    #[serde(default = "default_delivery")]
    pub delivery: Raw<Delivery>,
    /// How fast the whole group makes its first connections.
    #[serde(default = "default_connect_rate")]
    pub connect_rate: Raw<Rate>,
    #[serde(flatten)]
    pub life: LifecycleSpec,
    /// With smc: the role that the cell's policies know the clients by. Left out, the group's name.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = limits::NAME_CHARS), regex(pattern = NAME_PATTERN))]
    pub role: Option<String>,
    /// What each client sends.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = limits::TOPICS_PER_GROUP))]
    pub publish: Vec<PublishSpec>,
    /// What each client listens to.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = limits::TOPICS_PER_GROUP))]
    pub subscribe: Vec<SubscribeSpec>,
    /// Resources and scheduling for the group's pods. A local run has no pods and does not use it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pod: Option<PodOverrides>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct SubscribeSpec {
    /// A filter: + is any one level, and # is all the rest. It may hold the client's number and columns.
    #[schemars(length(min = 1, max = limits::TOPIC_CHARS))]
    pub topic: String,
    /// broker, or connection for a topic such as v1/devices/me/attributes that the platform keeps apart for each client. A client then hears only the publisher at its own place in that group.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scope: Option<Raw<TopicScope>>,
    /// With a name here, each message goes to one of the group's clients, not to all.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = limits::NAME_CHARS), regex(pattern = "^[-_A-Za-z0-9]+$"))]
    pub shared_group: Option<String>,
    /// With smc: only events whose json.fields meet this, such as `heartRate > 120 and oxygen < 90`.
    #[serde(rename = "where", skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = limits::CONDITION_CHARS))]
    pub condition: Option<String>,
    /// With mqtt or amqp: each client holds this many such filters, in which {n} counts from 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1, max = limits::TIMES))]
    pub times: Option<i64>,
    /// With amqp: a queue that exists, which the clients share. They take its real messages too. topic says what is bound to it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = 255))]
    pub queue: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ReadFromSpec {
    /// The program and its arguments, in which {broker} is the broker's host. On this machine it needs --allow-commands.
    #[schemars(length(min = 1, max = limits::COMMAND_WORDS), inner(length(max = limits::WORD_CHARS)))]
    pub command: Vec<String>,
    /// In a cluster: the image that holds the program, and a shell to start it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = 512))]
    pub image: Option<String>,
}

fn default_delivery() -> Raw<Delivery> {
    Delivery::AtMostOnce.as_str().into()
}

fn default_connect_rate() -> Raw<Rate> {
    "1000/s".into()
}
