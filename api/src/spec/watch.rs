use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::limits;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct WatchSpec {
    /// With url, on one machine: the broker's process. Left out, the one that listens at a loopback url.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1, max = i32::MAX))]
    pub pid: Option<i64>,
    /// With url, in a cluster: the labels of the broker's pods, in the run's namespace. Their CPU and memory are summed.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    #[schemars(extend("maxProperties" = limits::WATCH_LABELS))]
    pub pods: BTreeMap<String, String>,
    /// With mqtt: read the broker's $SYS topics, on one more connection. Left out, only the mosquitto preset's are read.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sys: Option<bool>,
    /// The broker's Prometheus endpoint, which is read once a second.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub metrics: Option<MetricsSpec>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct MetricsSpec {
    /// Such as http://localhost:9399/metrics. For a broker that the run starts, the host is localhost.
    #[schemars(length(max = 512))]
    pub url: String,
    /// For each NAME of broker.reported.NAME, a metric such as emqx_messages_dropped, or dropped_total{reason="full"}. Its samples are summed.
    #[schemars(extend("maxProperties" = limits::REPORTED_SERIES))]
    pub series: BTreeMap<String, String>,
}
