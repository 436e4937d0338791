//! XMPP's publish-subscribe.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Cleanup, Costs, Descriptor, Features, Library, Login, Readiness, Reports, Resolver, Rules};
use crate::{
    RunSpec,
    capabilities::{Capabilities, Scheme},
    check::Check,
    enums::{
        BrokerKind::{Custom, Prosody},
        Delivery::{AtLeastOnce, AtMostOnce},
    },
    spec::SessionSpec,
    workload::{Group, Settings},
};

pub(super) static DESCRIPTOR: Descriptor = Descriptor {
    capabilities: Capabilities {
        deliveries: &[(AtMostOnce, 128 << 10), (AtLeastOnce, 128 << 10)],
        shared_groups: false,
        persistent_sessions: false,
        wildcards: false,
        brokers: &[Prosody, Custom],
        schemes: &[Scheme::plain("xmpp", 5222)],
        datagrams: false,
        clients_per_pod: 5000,
        framing_bytes: 280,
    },
    costs: Costs {
        client_kibibytes: 35.0,
        files_per_client: 2,
        send_micros: 85.0,
        delivery_micros: 25.0,
        batches: false,
        base64: true,
    },
    reports: Reports {
        acknowledgements: true,
        refusals: true,
        unroutable: false,
        takeovers: true,
        keep_alive_timeouts: false,
        window_at_most_once: false,
        dropped_notifications: false,
    },
    features: Features {
        client_ids: true,
        retained_and_wills: false,
        topic_per_message: false,
        own_payloads: true,
        escapes: "",
    },
    colour: 0x56B4E9,
    login: Login::UserAndPassword,
    readiness: Readiness::Probe,
    cleanup: Cleanup::Always,
    estimates_round_trips: true,
    subscriber_sets_delivery: false,
    has_policies: false,
    library: Library::Crate("tokio-xmpp"),
    library_owns_sockets: false,
    resolvers: &[Resolver { turn: 2, resolve }],
    rules: &XmppRules,
};

struct XmppRules;

impl Rules for XmppRules {
    fn fill_in(&self, spec: &mut RunSpec) {
        spec.xmpp.get_or_insert_default();
    }

    fn session(&self, spec: &RunSpec) -> SessionSpec {
        spec.xmpp.clone().unwrap_or_default().session
    }

    fn has_starttls(&self) -> bool {
        true
    }

    fn server_name<'a>(&self, settings: &'a Settings) -> Option<&'a String> {
        settings.xmpp_domain.as_ref()
    }

    fn load_warning(&self, _: &Settings, group: &Group, _: f64) -> Option<String> {
        let name = &group.name;
        (group.delivery == AtLeastOnce && !group.subscribe.is_empty()).then(|| {
            format!(
                "XMPP acknowledges no notification, so for group {name}'s subscriptions atLeastOnce adds nothing to TCP"
            )
        })
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct XmppSpec {
    /// With broker.url or a custom broker: the accounts' domain. Left out, the URL's host.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = 253))]
    pub domain: Option<String>,
    /// With broker.url or a custom broker: the publish-subscribe service. Left out, pubsub. and the domain.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1, max = 253))]
    pub service: Option<String>,
    #[serde(flatten)]
    pub session: SessionSpec,
}

fn resolve(run: &RunSpec, settings: &mut Settings, check: &mut Check) -> Option<()> {
    let spec = run.xmpp.clone().unwrap_or_default();
    for (field, name) in [("spec.xmpp.domain", &spec.domain), ("spec.xmpp.service", &spec.service)] {
        if name.as_ref().is_some_and(|name| url::Host::parse(name).is_err()) {
            check.fail(field, "is not a domain; write it like chat.example");
        }
    }
    (settings.xmpp_domain, settings.xmpp_service) = (spec.domain, spec.service);
    Some(())
}
