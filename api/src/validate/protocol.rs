//! Refuses what the run's protocol or broker cannot do, with what it can do instead.

use super::Check;
use crate::{
    RunSpec,
    capabilities::Capabilities,
    enums::{Protocol, choices},
    protocol::{Descriptor, Login},
    spec::GroupSpec,
    template::Template,
    workload::Group,
};

pub(super) fn check_groups(spec: &RunSpec, groups: Option<&[Group]>, check: &mut Check) {
    let narrowed = narrowed(spec, check);
    for (group_index, group) in spec.groups.iter().enumerate() {
        let Some(protocol) = spec.protocol_of(group) else { continue };
        let (able, subject) = narrowed.unwrap_or((*protocol.capabilities(), protocol.as_str()));
        let field = format!("spec.groups[{group_index}]");
        check_features(&field, group, protocol, check);
        for (index, _) in
            group.subscribe.iter().enumerate().filter(|(_, each)| each.shared_group.is_some() && !able.shared_groups)
        {
            let why = format!("{subject} cannot share a load; give each subscriber topics of its own with {{client}}");
            check.beyond(format!("{field}.subscribe[{index}].sharedGroup"), why);
        }
        for (index, _) in group
            .subscribe
            .iter()
            .enumerate()
            .filter(|(_, each)| each.condition.is_some() && !protocol.descriptor().has_policies)
        {
            check.beyond(
                format!("{field}.subscribe[{index}].where"),
                format!("{subject} filters on topics only; remove it, or use smc"),
            );
        }
        let Ok(delivery) = group.delivery.read() else { continue };
        let Some(largest) = able.largest_payload(delivery) else {
            let offered: Vec<&str> = able.deliveries.iter().map(|(level, _)| level.as_str()).collect();
            check.beyond(
                format!("{field}.delivery"),
                format!("{subject} does not offer {delivery}; write {}", choices(&offered)),
            );
            continue;
        };
        for (index, publishing) in group.publish.iter().enumerate() {
            let resolved =
                groups.and_then(|groups| groups[group_index].publish.get(index)).filter(|each| !each.is_padded);
            // The table's own check adds its columns.
            let own = resolved.map(|each| each.payload_bytes - each.template().map_or(0, Template::guessed_bytes));
            let sizes = [
                ("payloadBytes", Some(publishing.payload_bytes)),
                ("maxPayloadBytes", publishing.max_payload_bytes),
                (if publishing.json.is_some() { "json" } else { "payload" }, own.map(|bytes| bytes as i64)),
            ];
            let Some((name, Some(size))) = sizes.into_iter().find(|(_, size)| *size > Some(largest)) else { continue };
            let roomier = able.deliveries.iter().find(|(_, bytes)| *bytes >= size);
            let other_way = roomier.map(|(level, _)| format!(", or use {level}")).unwrap_or_default();
            let why = format!("{subject} carries at most {largest} bytes {delivery}; send less{other_way}");
            check.beyond(format!("{field}.publish[{index}].{name}"), why);
        }
    }
}

/// What is left of the run's protocol, where the broker that the spec names offers less.
fn narrowed(spec: &RunSpec, check: &mut Check) -> Option<(Capabilities, &'static str)> {
    let preset = spec.broker.as_ref()?.kind.as_ref()?.read().ok()?.preset()?;
    preset.descriptor().rules.narrowed(spec, spec.protocol.read().ok()?, check)
}

fn check_features(field: &str, group: &GroupSpec, protocol: Protocol, check: &mut Check) {
    let mut need = |is_used: bool, name: String, has: fn(&Descriptor) -> bool, lack: &str| {
        let offers = |protocol: &Protocol| has(protocol.descriptor());
        if is_used && !offers(&protocol) {
            let others: Vec<&str> = Protocol::all().iter().copied().filter(offers).map(Protocol::as_str).collect();
            check.beyond(
                format!("{field}.{name}"),
                format!("{protocol} {lack}; remove it, or use {}", choices(&others)),
            );
        }
    };
    let identity = group.identity.clone().unwrap_or_default();
    need(
        identity.client_id.is_some(),
        "identity.clientId".to_owned(),
        |it| it.features.client_ids,
        "has no client ids",
    );
    need(
        identity.username.is_some(),
        "identity.username".to_owned(),
        |it| matches!(it.login, Login::UserAndPassword | Login::PreSharedKey),
        "has no users",
    );
    need(group.will.is_some(), "will".to_owned(), |it| it.features.retained_and_wills, "has no wills");
    let binds = !group.source_addresses.is_empty();
    need(binds, "sourceAddresses".to_owned(), |it| !it.library_owns_sockets, "opens its own sockets");
    need(group.read_from.is_some(), "readFrom".to_owned(), |it| !it.capabilities.brokers.is_empty(), "has no broker");
    let lacks_dollar = "gives no meaning to a topic that starts with $";
    for (index, each) in group.publish.iter().enumerate() {
        let at = |name| format!("publish[{index}].{name}");
        need(each.retain, at("retain"), |it| it.features.retained_and_wills, "retains no messages");
        need(each.topic.starts_with('$'), at("topic"), |it| it.features.retained_and_wills, lacks_dollar);
        let differs = each.topic.contains("{sequence") || each.topic.contains("{cause.");
        need(
            differs,
            at("topic"),
            |it| it.features.topic_per_message,
            "needs its topics before the start, so no {sequence} or {cause.N}",
        );
        let name = if each.payload.is_some() { "payload" } else { "json" };
        need(
            each.is_sent_as_written(),
            at(name),
            |it| it.features.own_payloads,
            "needs the header at a payload's start",
        );
        need(
            each.arrives_at.is_some(),
            at("arrivesAt"),
            |it| it.features.own_payloads,
            "republishes only by its obligations",
        );
    }
    for (index, each) in group.subscribe.iter().enumerate() {
        let at = |name| format!("subscribe[{index}].{name}");
        need(each.times.is_some(), at("times"), |it| it.rules.takes_many_filters(), "takes each filter by itself");
        need(each.queue.is_some(), at("queue"), |it| it.rules.has_queues(), "has no queues to name");
        need(each.topic.starts_with('$'), at("topic"), |it| it.features.retained_and_wills, lacks_dollar);
    }
}
