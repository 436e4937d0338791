//! JMS, over AMQP 1.0.

use super::{Cleanup, Costs, Descriptor, Features, Library, Login, Readiness, Reports, Rules};
use crate::{
    RunSpec,
    capabilities::{Capabilities, Scheme},
    enums::{
        BrokerKind::{Artemis, Custom},
        Delivery::{AtLeastOnce, AtMostOnce},
    },
    limits,
    spec::SessionSpec,
};

pub(super) static DESCRIPTOR: Descriptor = Descriptor {
    capabilities: Capabilities {
        deliveries: &[(AtMostOnce, limits::MAX_PAYLOAD_BYTES), (AtLeastOnce, limits::MAX_PAYLOAD_BYTES)],
        shared_groups: true,
        persistent_sessions: true,
        wildcards: true,
        brokers: &[Artemis, Custom],
        schemes: &[Scheme::plain("amqp", 5672), Scheme::plain("amqps", 5671).with_tls()],
        datagrams: false,
        clients_per_pod: 5000,
        framing_bytes: 100,
    },
    costs: Costs {
        client_kibibytes: 70.0,
        files_per_client: 2,
        send_micros: 55.0,
        delivery_micros: 15.0,
        batches: false,
        base64: false,
    },
    reports: Reports {
        acknowledgements: true,
        refusals: true,
        unroutable: false,
        takeovers: false,
        keep_alive_timeouts: false,
        window_at_most_once: false,
        dropped_notifications: false,
    },
    features: Features {
        client_ids: true,
        retained_and_wills: false,
        topic_per_message: false,
        own_payloads: true,
        escapes: crate::topic::JMS_SPECIALS,
    },
    colour: 0xCC79A7,
    login: Login::UserAndPassword,
    readiness: Readiness::Probe,
    cleanup: Cleanup::PersistentSessions,
    estimates_round_trips: true,
    subscriber_sets_delivery: true,
    has_policies: false,
    library: Library::Crate("fe2o3-amqp"),
    library_owns_sockets: false,
    resolvers: &[],
    rules: &JmsRules,
};

struct JmsRules;

impl Rules for JmsRules {
    fn fill_in(&self, spec: &mut RunSpec) {
        spec.jms.get_or_insert_default();
    }

    fn session(&self, spec: &RunSpec) -> SessionSpec {
        spec.jms.clone().unwrap_or_default()
    }
}
