use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{PodOverrides, RestartSpec, WatchSpec};
use crate::{
    enums::{BrokerKind, ReadinessWish},
    limits,
    raw::Raw,
};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(extend("x-kubernetes-validations" = [
    {
        "rule": "!(has(self.url) || has(self.urls)) || !(has(self.kind) || has(self.image) || has(self.args) || has(self.command) || has(self.port) || has(self.config) || has(self.configFiles) || has(self.pod) || has(self.restarts))",
        "message": "url names a broker that exists already; remove it, or remove the fields of a managed broker",
    },
    {
        "rule": "!has(self.kind) || self.kind.trim().lowerAscii() != 'custom' || has(self.image)",
        "message": "a custom broker needs an image",
    },
]))]
pub struct BrokerSpec {
    /// The broker to start for this run: embedded, mosquitto, rabbitmq, artemis, prosody, or custom. Left out, the protocol's default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<Raw<BrokerKind>>,
    /// A broker that exists already, such as mqtt://broker.example:1883. It does not go with the fields of a managed broker.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = 512))]
    pub url: Option<String>,
    /// In place of url: several addresses of one broker. Clients are spread evenly, and each moves to the next when its connection fails.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = limits::URLS), inner(length(max = 512)))]
    pub urls: Vec<String>,
    /// What proves a subscription before the start: probe (the default) sends a message through it, and acknowledged trusts the broker's answer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub readiness: Option<Raw<ReadinessWish>>,
    /// The broker's image in a cluster. A cluster needs it for custom; for a preset it replaces the preset's.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = 512))]
    pub image: Option<String>,
    /// For custom, in a cluster: arguments to the image's entry point. {configDir} stands for the folder of configFiles.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = 64), inner(length(max = 4096)))]
    pub args: Vec<String>,
    /// For custom, on one machine: the program and its arguments, which may use {configDir}. It runs only with --allow-commands, and without a shell.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = 64), inner(length(max = 4096)))]
    pub command: Vec<String>,
    /// For custom: the port it listens on. Left out, the protocol's usual one.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1, max = 65535))]
    pub port: Option<i64>,
    /// For a preset: lines added to its configuration, such as `max_queued_messages 10` for mosquitto. For artemis they are broker properties.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(max = 65536))]
    pub config: Option<String>,
    /// For custom: file names and their contents, which the broker finds in {configDir}. In a cluster, that is /etc/fleetmark.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    #[schemars(extend("maxProperties" = 16))]
    pub config_files: BTreeMap<String, String>,
    /// Resources and scheduling for the broker's pod. A local run has no pods and does not use it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pod: Option<PodOverrides>,
    /// Moments at which the broker is killed and started again, at the same address.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = limits::STORMS))]
    pub restarts: Vec<RestartSpec>,
    /// Turns TLS on. For a managed broker, `tls: {}` makes an authority and certificates for the run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tls: Option<TlsSpec>,
    /// With url or custom: a Secret with fleetmark.username and fleetmark.password. A local run reads FLEETMARK_USERNAME and FLEETMARK_PASSWORD.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = 253))]
    pub credentials_secret: Option<String>,
    /// Other names for the keys in those Secrets. One that does not start with `fleetmark.` needs the administrator's leave.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub secret_keys: Option<SecretKeys>,
    /// Where to read the broker's CPU and memory, and what it says of itself.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub watch: Option<WatchSpec>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct SecretKeys {
    /// In credentialsSecret: the user.
    #[schemars(length(min = 1, max = 253))]
    pub username: String,
    /// In credentialsSecret: the password.
    #[schemars(length(min = 1, max = 253))]
    pub password: String,
    /// In tls.secret: the authorities to trust.
    #[schemars(length(min = 1, max = 253))]
    pub ca: String,
    /// In tls.secret: the clients' certificate.
    #[schemars(length(min = 1, max = 253))]
    pub certificate: String,
    /// In tls.secret: its private key.
    #[schemars(length(min = 1, max = 253))]
    pub key: String,
}

impl SecretKeys {
    pub const PREFIX: &str = "fleetmark.";
    /// In tls.secret: the authority that signs minted certificates, and its key.
    pub const ISSUER_CERTIFICATE: &str = "fleetmark.issuer.crt";
    pub const ISSUER_KEY: &str = "fleetmark.issuer.key";
}

impl Default for SecretKeys {
    fn default() -> Self {
        let [username, password, ca, certificate, key] =
            ["username", "password", "ca.crt", "tls.crt", "tls.key"].map(|name| format!("{}{name}", Self::PREFIX));
        Self { username, password, ca, certificate, key }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct TlsSpec {
    /// Clients show a certificate too, and a preset broker demands one.
    pub mutual: bool,
    /// With url: a Secret with fleetmark.ca.crt, and for mutual TLS fleetmark.tls.crt and fleetmark.tls.key. Left out, the system's authorities are trusted. A local run reads the files named by FLEETMARK_TLS_CA, FLEETMARK_TLS_CERT and FLEETMARK_TLS_KEY.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = 253))]
    pub secret: Option<String>,
    /// With url: the name that the broker's certificate must have. Left out, the URL's host, or for XMPP the domain.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = 253))]
    pub server_name: Option<String>,
    /// The protocols to offer in the handshake, such as x-amzn-mqtt-ca.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = 8), inner(length(min = 1, max = 63)))]
    pub alpn: Vec<String>,
    /// With url: accept any certificate. Whoever answers then gets the clients' passwords, and the result says so.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub insecure_skip_verify: bool,
    /// Clients offer a post-quantum key share, which makes each way of the handshake over a kilobyte longer.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub post_quantum: bool,
    /// A client that reconnects resumes its last TLS session, if the broker allows that. Not with QUIC or DTLS.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub resume: bool,
    /// With coap: DTLS uses a pre-shared key in place of certificates. A client's username names it, and its password is the key.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub pre_shared_key: bool,
}
