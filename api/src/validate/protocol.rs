//! Refuses what the run's protocol or broker cannot do, with what it can do instead.

use super::Check;
use crate::{
    RunSpec, limits,
    words::{BrokerKind, Delivery, MqttVersion, Participants, Protocol, choices},
    workload::{Dds, Group},
};

pub(super) fn check_groups(spec: &RunSpec, protocol: Protocol, check: &mut Check) {
    let mut able = *protocol.capabilities();
    let mut subject = protocol.to_string();
    if protocol == Protocol::Mqtt
        && spec.broker.as_ref().and_then(|broker| broker.kind.as_ref()?.read().ok()) == Some(BrokerKind::RabbitMq)
    {
        (able.deliveries, able.shared_groups, subject) = (&able.deliveries[..2], false, "RabbitMQ's MQTT".to_owned());
        if spec.mqtt.as_ref().is_some_and(|mqtt| mqtt.version.read() == Ok(MqttVersion::V5))
            && spec.broker.as_ref().is_some_and(|broker| broker.image.is_none())
        {
            check.beyond(
                "spec.mqtt.version",
                "the rabbitmq preset serves 3.1.1; write that, or give broker.image of RabbitMQ 3.13 or later",
            );
        }
    }
    for (index, group) in spec.groups.iter().enumerate() {
        let field = format!("spec.groups[{index}]");
        for (index, _) in
            group.subscribe.iter().enumerate().filter(|(_, each)| each.shared_group.is_some() && !able.shared_groups)
        {
            let why = format!("{subject} cannot share a load; give each subscriber topics of its own with {{client}}");
            check.beyond(format!("{field}.subscribe[{index}].sharedGroup"), why);
        }
        for (index, _) in
            group.subscribe.iter().enumerate().filter(|(_, each)| each.condition.is_some() && protocol != Protocol::Smc)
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
        for (index, publishing) in group.publish.iter().enumerate().filter(|(_, each)| each.payload_bytes > largest) {
            let roomier = able.deliveries.iter().find(|(_, bytes)| *bytes >= publishing.payload_bytes);
            let other_way = roomier.map(|(level, _)| format!(", or use {level}")).unwrap_or_default();
            let why = format!("{subject} carries at most {largest} bytes {delivery}; send less{other_way}");
            check.beyond(format!("{field}.publish[{index}].payloadBytes"), why);
        }
    }
}

/// What follows from having no broker.
pub(super) fn check_peers(groups: &[Group], dds: Dds, check: &mut Check) {
    for (index, group) in groups.iter().enumerate() {
        let field = format!("spec.groups[{index}]");
        let hears = |publishers: &Group| {
            publishers.publish.iter().any(|publishing| !group.hears(publishers, publishing).is_empty())
        };
        if group.delivery == Delivery::AtLeastOnce
            && let Some(weaker) = groups.iter().find(|other| other.delivery == Delivery::AtMostOnce && hears(other))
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
