//! DDS, which has no broker.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Cleanup, Costs, Descriptor, Features, Library, Login, Readiness, Reports, Resolver, Rules};
use crate::{
    RunSpec,
    capabilities::Capabilities,
    check::Check,
    enums::{
        Delivery::{AtLeastOnce, AtMostOnce},
        named_enum,
    },
    limits,
    raw::Raw,
    workload::{Group, Settings},
};

pub(super) static DESCRIPTOR: Descriptor = Descriptor {
    capabilities: Capabilities {
        deliveries: &[(AtMostOnce, 1 << 20), (AtLeastOnce, 1 << 20)],
        shared_groups: false,
        persistent_sessions: true,
        wildcards: false,
        brokers: &[],
        schemes: &[],
        datagrams: true,
        clients_per_pod: 1000,
        framing_bytes: 106,
    },
    costs: Costs {
        client_kibibytes: 15.0,
        files_per_client: 2,
        send_micros: 70.0,
        delivery_micros: 40.0,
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
        topic_per_message: false,
        own_payloads: true,
        escapes: "",
    },
    colour: 0xD55E00,
    login: Login::None,
    readiness: Readiness::Driver,
    cleanup: Cleanup::Never,
    estimates_round_trips: false,
    subscriber_sets_delivery: true,
    has_policies: false,
    library: Library::Crate("rustdds"),
    library_owns_sockets: true,
    resolvers: &[Resolver { turn: 4, resolve }],
    rules: &DdsRules,
};

struct DdsRules;

impl Rules for DdsRules {
    fn fill_in(&self, spec: &mut RunSpec) {
        spec.dds.get_or_insert_default();
    }

    fn clients_per_pod(&self, spec: &RunSpec) -> Option<i64> {
        (spec.dds.as_ref()?.participants.read() == Ok(Participants::PerClient)).then_some(20)
    }

    fn check_groups(&self, groups: &[Group], settings: &Settings, check: &mut Check) {
        check_peers(groups, settings.dds, check);
    }

    fn why_no_session_at_most_once(&self) -> Option<&'static str> {
        Some("DDS sends its history to reliable readers only; set delivery to atLeastOnce")
    }

    fn why_no_vanishing(&self) -> Option<&'static str> {
        Some(
            "a DDS participant always announces that a reader or writer has gone; write polite, or give the link an outage",
        )
    }

    fn why_no_joining(&self) -> Option<&'static str> {
        Some(
            "DDS peers find each other before the start, since no broker confirms a subscription; remove join, or use churn",
        )
    }

    fn why_no_slow_consumers(&self) -> Option<&'static str> {
        Some("the DDS library reads and acknowledges by itself, so no writer would feel it; remove consume")
    }

    fn why_messages_are_replaced(&self, settings: &Settings) -> Option<&'static str> {
        let why =
            "with dds.history, a newer sample may replace one that has not arrived, even where delivery is reliable";
        settings.dds.history.map(|_| why)
    }

    fn shares_endpoint(&self, settings: &Settings) -> bool {
        settings.dds.participants == Participants::PerPod
    }
}

named_enum!(DdsImplementation { RustDds = "rustdds", Cyclone = "cyclone" });
named_enum!(Participants { PerPod = "perPod", PerClient = "perClient" });
named_enum!(Durability { Volatile = "volatile", TransientLocal = "transientLocal" });

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", default)]
pub struct DdsSpec {
    /// rustdds, or cyclone for the system's Cyclone DDS 0.10. Left out, it is rustdds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub implementation: Option<Raw<DdsImplementation>>,
    /// By a group's name, where it uses another implementation than the rest.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    #[schemars(extend("maxProperties" = limits::GROUPS))]
    pub by_group: BTreeMap<String, Raw<DdsImplementation>>,
    /// perPod: a client is a writer or reader on its pod's participant. perClient: it has a participant, and so a link, of its own.
    pub participants: Raw<Participants>,
    /// Keep only this many of a writer's latest samples. Left out, all are kept. Reliability follows each group's delivery.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1, max = 100_000))]
    pub history: Option<i64>,
    /// volatile or transientLocal.
    pub durability: Raw<Durability>,
}

impl Default for DdsSpec {
    fn default() -> Self {
        Self {
            implementation: None,
            by_group: BTreeMap::new(),
            participants: Participants::PerPod.as_str().into(),
            history: None,
            durability: Durability::Volatile.as_str().into(),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Dds {
    pub participants: Participants,
    /// `None` keeps all.
    pub history: Option<i32>,
    pub durability: Durability,
}

fn resolve(run: &RunSpec, settings: &mut Settings, check: &mut Check) -> Option<()> {
    let spec = run.dds.clone().unwrap_or_default();
    let participants = check.read("spec.dds.participants", &spec.participants);
    let history = spec.history.and_then(|depth| check.within("spec.dds.history", depth, 1..=100_000));
    let durability = check.read("spec.dds.durability", &spec.durability);
    settings.dds_implementations = implementations(&spec, run, check)?;
    settings.dds = Dds { participants: participants?, history, durability: durability? };
    Some(())
}

fn implementations(spec: &DdsSpec, run: &RunSpec, check: &mut Check) -> Option<Vec<DdsImplementation>> {
    let usual = check.read_or("spec.dds.implementation", &spec.implementation, DdsImplementation::RustDds)?;
    let mut all = vec![usual; run.groups.len()];
    for (name, own) in &spec.by_group {
        let field = format!("spec.dds.byGroup.{name}");
        match run.groups.iter().position(|group| group.name == *name) {
            Some(index) => all[index] = check.read(field, own)?,
            None => check.fail(field, "there is no such group; correct its name"),
        }
    }
    Some(all)
}

/// What follows from having no broker.
fn check_peers(groups: &[Group], dds: Dds, check: &mut Check) {
    for (index, group) in groups.iter().enumerate() {
        let field = format!("spec.groups[{index}]");
        let hears = |publishers: &Group| {
            publishers.publish.iter().any(|publishing| !group.hears(publishers, publishing).is_empty())
        };
        if group.delivery == AtLeastOnce
            && let Some(weaker) = groups.iter().find(|other| other.delivery == AtMostOnce && hears(other))
        {
            let why = format!(
                "a reliable DDS reader never matches the best-effort writers of group {:?}; give both the same delivery",
                weaker.name
            );
            check.beyond(format!("{field}.delivery"), why);
        }
        if group.link.is_some() && hears(group) {
            let why = "with no broker, what a group sends to itself never crosses its link; let another group answer with reactTo.echo";
            check.beyond(format!("{field}.link"), why);
        }
        if dds.participants == Participants::PerClient
            && group.clients.div_ceil(group.pods) > limits::PARTICIPANTS_PER_POD
        {
            let least = group.clients.div_ceil(limits::PARTICIPANTS_PER_POD);
            check.beyond(
                format!("{field}.pods"),
                format!(
                    "a pod holds {} DDS participants at most; write at least {least}",
                    limits::PARTICIPANTS_PER_POD
                ),
            );
        }
    }
}
