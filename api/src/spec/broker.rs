use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::PodOverrides;
use crate::{words::BrokerKind, written::Written};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(extend("x-kubernetes-validations" = [
    {
        "rule": "!has(self.url) || !(has(self.kind) || has(self.image) || has(self.args) || has(self.port) || has(self.config) || has(self.configFiles) || has(self.pod))",
        "message": "url names a broker that exists already; remove it, or remove the other fields",
    },
    {
        "rule": "!has(self.kind) || self.kind.trim().lowerAscii() != 'custom' || has(self.image)",
        "message": "a custom broker needs an image",
    },
]))]
pub struct BrokerSpec {
    /// The broker to start for this run: embedded (the default), mosquitto, or custom.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<Written<BrokerKind>>,
    /// A broker that exists already, such as mqtt://broker.example:1883. It excludes the other fields.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = 512))]
    pub url: Option<String>,
    /// The broker's image in a cluster. Needed for custom; for mosquitto it replaces the preset's.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = 512))]
    pub image: Option<String>,
    /// For custom: arguments to the image's entry point.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = 64), inner(length(max = 4096)))]
    pub args: Vec<String>,
    /// For custom: the port it listens on. Left out, 1883.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1, max = 65535))]
    pub port: Option<i64>,
    /// For mosquitto: lines added to the preset's configuration, such as `max_queued_messages 10`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = 65536))]
    pub config: Option<String>,
    /// For custom: file names and their contents, which the broker finds in /etc/fleetmark.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    #[schemars(extend("maxProperties" = 16))]
    pub config_files: BTreeMap<String, String>,
    /// Resources and scheduling for the broker's pod. A local run has no pods and does not use it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pod: Option<PodOverrides>,
}

impl BrokerSpec {
    pub(crate) fn kind_or_default(&self) -> Written<BrokerKind> {
        self.kind.clone().unwrap_or_else(|| BrokerKind::Embedded.as_str().into())
    }
}
