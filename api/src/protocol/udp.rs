//! Plain UDP, through a relay.

use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Cleanup, Costs, Descriptor, Features, Library, Login, Readiness, Reports, Rules};
use crate::{
    RunSpec,
    capabilities::{Capabilities, Scheme},
    enums::{
        BrokerKind::{Custom, Embedded},
        Delivery::AtMostOnce,
    },
    raw::Raw,
    spec::SessionSpec,
};

pub(super) static DESCRIPTOR: Descriptor = Descriptor {
    capabilities: Capabilities {
        deliveries: &[(AtMostOnce, 65_000)],
        shared_groups: false,
        persistent_sessions: false,
        wildcards: true,
        brokers: &[Embedded, Custom],
        schemes: &[Scheme::plain("udp", 7883)],
        datagrams: true,
        clients_per_pod: 10_000,
        framing_bytes: 44,
    },
    costs: Costs {
        client_kibibytes: 4.0,
        files_per_client: 1,
        send_micros: 8.0,
        delivery_micros: 5.0,
        batches: false,
        base64: false,
    },
    reports: Reports {
        acknowledgements: false,
        refusals: false,
        unroutable: false,
        takeovers: false,
        keep_alive_timeouts: false,
        window_at_most_once: false,
        dropped_notifications: false,
    },
    features: Features {
        client_ids: false,
        retained_and_wills: false,
        topic_per_message: true,
        own_payloads: true,
        escapes: "",
    },
    colour: 0x8C8C8C,
    login: Login::None,
    readiness: Readiness::Probe,
    cleanup: Cleanup::Never,
    estimates_round_trips: false,
    subscriber_sets_delivery: true,
    has_policies: false,
    library: Library::Own(&[]),
    library_owns_sockets: false,
    resolvers: &[],
    rules: &UdpRules,
};

struct UdpRules;

impl Rules for UdpRules {
    fn fill_in(&self, spec: &mut RunSpec) {
        spec.udp.get_or_insert_default();
    }

    fn session(&self, spec: &RunSpec) -> SessionSpec {
        SessionSpec { keep_alive: spec.udp.clone().unwrap_or_default().keep_alive, ..SessionSpec::default() }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct UdpSpec {
    /// A subscriber that hears nothing for this long asks whether the relay still knows it, in whole seconds. 0s turns that off.
    pub keep_alive: Raw<Duration>,
}

impl Default for UdpSpec {
    fn default() -> Self {
        Self { keep_alive: "60s".into() }
    }
}
