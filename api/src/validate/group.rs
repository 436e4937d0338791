use k8s_openapi::api::core::v1::Affinity;

use super::{Check, access, all, identity, lifecycle, publishing};
use crate::{
    RunSpec,
    condition::Condition,
    enums::{Delivery, LinkPreset, TopicScope},
    limits,
    problem::suggest,
    spec::{GroupSpec, PodOverrides, SubscribeSpec},
    template::Scope,
    topic::Filter,
    workload::{Group, Subscription},
};

pub(super) fn check_all(spec: &RunSpec, check: &mut Check) -> Option<Vec<Group>> {
    if spec.groups.is_empty() {
        check.fail("spec.groups", "is empty; add a group");
    }
    check.names("spec.groups", spec.groups.iter().map(|group| group.name.as_str()));
    let links: Vec<&str> =
        spec.network.iter().flat_map(|network| &network.links).map(|link| link.name.as_str()).collect();
    let groups = spec.groups.iter().enumerate();
    all(groups.map(|(index, each)| group(&format!("spec.groups[{index}]"), each, spec, &links, check)))
}

fn group(field: &str, spec: &GroupSpec, run: &RunSpec, links: &[&str], check: &mut Check) -> Option<Group> {
    let clients = check.within(format!("{field}.clients"), spec.clients, 1..=limits::CLIENTS_PER_GROUP);
    let pods = check.within(format!("{field}.pods"), run.pods_of(spec), 1..=limits::PODS_PER_GROUP);
    if clients.is_some() && pods > clients {
        check.fail(format!("{field}.pods"), format!("pods cannot outnumber clients; write at most {}", spec.clients));
    }
    let link = spec.link.as_ref().and_then(|name| {
        let index = links.iter().position(|link| link == name);
        if index.is_none() {
            let hint = suggest(name, links.iter().chain(LinkPreset::NAMES).copied());
            check.fail(format!("{field}.link"), format!("network.links has no {name:?}, and it is no preset; {hint}"));
        }
        index
    });
    let delivery = check.read(format!("{field}.delivery"), &spec.delivery);
    // A program has no level of its own that would weaken what its publishers were promised.
    let delivery =
        delivery.map(|level| if spec.read_from.is_some() { level.max(Delivery::AtLeastOnce) } else { level });
    let connect_rate = check.read(format!("{field}.connectRate"), &spec.connect_rate);
    if connect_rate.is_some_and(|rate| spec.clients as f64 / rate.0 > limits::RUN_SECONDS as f64) {
        check.fail(format!("{field}.connectRate"), "connecting would take over 7 days; raise it");
    }
    let scope = identity::scope(field, spec, check);
    let identity = identity::of_group(field, spec, &scope, check);
    let will = spec.will.as_ref().and_then(|will| publishing::will(&format!("{field}.will"), will, &scope, check));
    let publish = all(spec.publish.iter().enumerate().map(|(index, each)| {
        let field = format!("{field}.publish[{index}]");
        let name = publishing::name(&field, &spec.publish, index, check);
        publishing::check(&field, name, each, &scope, spec.clients, check)
    }));
    let subscribe = spec.subscribe.iter().enumerate();
    let subscribe = all(subscribe.map(|(index, each)| {
        let field = format!("{field}.subscribe[{index}]");
        if spec.subscribe[..index].contains(each) {
            check.fail(&field, "repeats an earlier subscription; remove it");
        }
        subscription(&field, each, &scope, check)
    }));
    let pod = pod_overrides(&format!("{field}.pod"), spec.pod.as_ref(), check);
    let life = lifecycle::of_group(field, run, spec, check);
    if let Some(role) = spec.role.as_ref().filter(|role| !super::is_name(role)) {
        check.fail(
            format!("{field}.role"),
            format!("{role:?} is not a name; use lower-case letters, digits and inner dashes"),
        );
    }
    Some(Group {
        life: life?,
        role: spec.role.clone().unwrap_or_else(|| spec.name.clone()),
        name: spec.name.clone(),
        clients: clients?,
        pods: pods?,
        link,
        delivery: delivery?,
        connects_per_second: connect_rate?.0,
        publish: publish?,
        subscribe: subscribe?,
        pod,
        devices: scope.devices,
        identity,
        will,
        access: None,
        settings: None,
        headers: Vec::new(),
        source_addresses: access::source_addresses(field, spec, run, check),
        read_from: spec.read_from.clone(),
    })
}

fn subscription(field: &str, spec: &SubscribeSpec, scope: &Scope, check: &mut Check) -> Option<Subscription> {
    let times = spec.times.and_then(|times| check.within(format!("{field}.times"), times, 1..=limits::TIMES));
    let scope = &Scope { times, ..scope.clone() };
    let mut filter = check.parsed(format!("{field}.topic"), Filter::parse_in(&spec.topic, scope));
    if check.read_or(format!("{field}.scope"), &spec.scope, TopicScope::Broker) == Some(TopicScope::Connection) {
        filter = filter.map(Filter::per_connection);
    }
    if let Some(name) = &spec.shared_group {
        let field = format!("{field}.sharedGroup");
        if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_') {
            check.fail(&field, format!("{name:?} is not a name; use letters, digits, - and _"));
        }
        if filter.as_ref().is_some_and(Filter::differs_by_client) {
            check.fail(&field, "with {client} or a column in the topic, or scope: connection, the clients would not share it; use + there");
        }
    }
    if let Some(queue) = &spec.queue {
        let field = format!("{field}.queue");
        if queue.len() > 255 || queue.contains(char::is_control) {
            check.fail(&field, "is not a queue's name; use up to 255 bytes, and no control character");
        }
        if spec.shared_group.is_some() || filter.as_ref().is_some_and(Filter::differs_by_client) {
            check.fail(&field, "all clients share it; remove sharedGroup, and write + for what differs by client");
        }
    }
    let condition =
        spec.condition.as_ref().and_then(|text| check.parsed(format!("{field}.where"), Condition::parse(text)));
    Some(Subscription {
        states_scope: spec.scope.is_some(),
        condition,
        filter: filter?,
        shared_group: spec.shared_group.clone().or(spec.queue.clone()),
        queue: spec.queue.clone(),
    })
}

/// Parts of the annotations by which a pod loosens its confinement, or joins another network.
const PRIVILEGING: [&str; 6] = [
    ".security.alpha.kubernetes.io/",
    ".security.beta.kubernetes.io/",
    "cni.cncf.io/",
    "multus-cni.io/",
    "io.kubernetes.cri",
    "io.katacontainers.",
];

pub(super) fn pod_overrides(field: &str, spec: Option<&PodOverrides>, check: &mut Check) -> PodOverrides {
    let overrides = spec.cloned().unwrap_or_default();
    for (block, names) in [("labels", &overrides.labels), ("annotations", &overrides.annotations)] {
        for name in names.keys().filter(|name| name.starts_with("fleetmark.io/")) {
            check.fail(format!("{field}.{block}"), format!("{name:?} is the operator's own; choose another prefix"));
        }
    }
    for name in overrides.annotations.keys().filter(|name| PRIVILEGING.iter().any(|part| name.contains(part))) {
        check.fail(format!("{field}.annotations"), format!("{name:?} could give the pod more privilege; remove it"));
    }
    if overrides.priority_class_name.as_ref().is_some_and(|name| name.starts_with("system-")) {
        check.fail(
            format!("{field}.priorityClassName"),
            "a system class would evict the cluster's own pods; choose another",
        );
    }
    if let Some(resources) = &overrides.resources {
        for (block, amounts) in [("requests", &resources.requests), ("limits", &resources.limits)] {
            for (name, amount) in amounts {
                check.read(format!("{field}.resources.{block}.{}", name.escape_debug()), amount);
            }
        }
    }
    if let Some(written) = &overrides.affinity {
        // Decoding drops unknown keys without a word, so compare what comes back.
        let understood =
            serde_json::from_value::<Affinity>(written.clone()).map(|affinity| serde_json::json!(affinity));
        if understood.ok().as_ref() != Some(written) {
            check.fail(
                format!("{field}.affinity"),
                "is not a pod's affinity; compare it with `kubectl explain pod.spec.affinity`",
            );
        }
    }
    overrides
}
