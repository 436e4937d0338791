//! The event bus of a self-managed cell.

pub(crate) mod cell;
pub(crate) mod spec;

use super::{Cleanup, Costs, Descriptor, Features, Library, Login, Readiness, Reports, Rules};
use crate::{
    RunSpec,
    capabilities::{Capabilities, Scheme},
    check::Check,
    enums::{
        BrokerKind::Embedded,
        Delivery::{AtLeastOnce, AtMostOnce, ExactlyOnce},
    },
    spec::SessionSpec,
    workload::{Group, SmcSettings},
};

pub(super) static DESCRIPTOR: Descriptor = Descriptor {
    capabilities: Capabilities {
        // A bare reading is one datagram. Whatever is acknowledged arrives exactly once.
        deliveries: &[(AtMostOnce, 1024), (AtLeastOnce, 1 << 20), (ExactlyOnce, 1 << 20)],
        shared_groups: false,
        persistent_sessions: true,
        wildcards: true,
        brokers: &[Embedded],
        schemes: &[Scheme::plain("smc", 7884)],
        datagrams: true,
        clients_per_pod: 10_000,
        framing_bytes: 76,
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
        acknowledgements: true,
        refusals: false,
        unroutable: false,
        takeovers: false,
        keep_alive_timeouts: true,
        window_at_most_once: true,
        dropped_notifications: false,
    },
    features: Features {
        client_ids: false,
        retained_and_wills: false,
        topic_per_message: false,
        own_payloads: false,
        escapes: "",
    },
    colour: 0xA39B00,
    login: Login::SharedSecret,
    // A cell's policies and conditions could stop a probe.
    readiness: Readiness::Driver,
    cleanup: Cleanup::Never,
    estimates_round_trips: true,
    subscriber_sets_delivery: false,
    has_policies: true,
    library: Library::Own(&[]),
    library_owns_sockets: false,
    resolvers: &[],
    rules: &SmcRules,
};

struct SmcRules;

impl Rules for SmcRules {
    fn fill_in(&self, spec: &mut RunSpec) {
        spec.smc.get_or_insert_default();
    }

    fn session(&self, spec: &RunSpec) -> SessionSpec {
        let smc = spec.smc.clone().unwrap_or_default();
        SessionSpec { keep_alive: smc.keep_alive, window: smc.window, ..SessionSpec::default() }
    }

    fn cell(&self, spec: &RunSpec, groups: Option<&[Group]>, check: &mut Check) -> Option<SmcSettings> {
        cell::check(spec, groups, check)
    }
}
