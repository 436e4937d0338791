//! A run's links as Chaos Mesh `NetworkChaos` objects.
//!
//! Their specs cannot change, so every object of a timeline is made in advance, and paused outside its steps.

use std::net::IpAddr;

use fleetmark_api::{
    BenchmarkRun,
    units::trimmed,
    workload::{Conditions, Link},
};
use fleetmark_core::plan::Plan;
use kube::{
    ResourceExt,
    api::{ApiResource, DynamicObject, GroupVersionKind},
};
use serde_json::{Value, json};

use super::{GROUP, LINK, ROLE, RUN_UID, metadata, name, pods::BROKER};

/// netem keeps packets in order only when it has a rate. This one limits nothing.
const ORDERING_RATE: u64 = 100_000_000_000;

pub(crate) fn resource() -> ApiResource {
    ApiResource::from_gvk_with_plural(
        &GroupVersionKind::gvk("chaos-mesh.org", "v1alpha1", "NetworkChaos"),
        "networkchaos",
    )
}

pub(crate) struct Rule {
    pub object: DynamicObject,
    pub link: usize,
    /// The link's steps in which it is in force.
    pub steps: Vec<usize>,
    /// The pods that must have a record of it, as `namespace/name`.
    pub pods: Vec<String>,
}

pub(crate) fn rules(run: &BenchmarkRun, plan: &Plan, broker: IpAddr) -> Vec<Rule> {
    let mut rules: Vec<Rule> = Vec::new();
    for (index, link) in plan.workload.network.links.iter().enumerate() {
        for step in 0..link.steps.len() {
            for (spec, members) in specs(run, plan, index, link, step, broker) {
                let data = json!({"spec": spec});
                if let Some(same) = rules.iter_mut().find(|rule| rule.object.data == data) {
                    same.steps.push(step);
                    continue;
                }
                let mut object = DynamicObject::new("", &resource()).data(data);
                object.metadata = metadata(run, &format!("{}-{}", link.name, rules.len()), "link");
                let pods = members
                    .iter()
                    .map(|member| format!("{}/{}", run.namespace().unwrap_or_default(), name(run, member)));
                rules.push(Rule { object, link: index, steps: vec![step], pods: pods.collect() });
            }
        }
    }
    rules
}

/// Each spec in force during a step, with the members that it selects.
fn specs(
    run: &BenchmarkRun,
    plan: &Plan,
    index: usize,
    link: &Link,
    step: usize,
    broker: IpAddr,
) -> Vec<(Value, Vec<String>)> {
    let step = &link.steps[step];
    let pods_with = |label: &str, value: &str| json!({"namespaces": [run.namespace()], "labelSelectors": {RUN_UID: run.uid(), label: value}});
    let netem = |direction: &str, selector: Value, conditions: &Conditions, clients: u32, members: &[String]| {
        let mut spec = json!({"action": "netem", "direction": direction, "mode": "all", "selector": selector});
        spec["target"] = json!({"mode": "all", "selector": pods_with(ROLE, BROKER)});
        let blocks = netem_blocks(conditions, clients);
        let is_needed = !blocks.is_empty();
        blocks.into_iter().for_each(|(block, value)| spec[block] = value);
        is_needed.then(|| (spec, [members, &[BROKER.to_owned()]].concat()))
    };
    let (mut specs, mut all_members, mut all_clients) = (Vec::new(), Vec::new(), 0);
    for (number, group) in plan.workload.groups.iter().enumerate().filter(|(_, group)| group.link == Some(index)) {
        let shards = plan.shards().into_iter().filter(|shard| shard.group == number);
        let members: Vec<String> = shards.map(|shard| plan.shard_name(shard)).collect();
        specs.extend(netem(
            "to",
            pods_with(GROUP, &group.name),
            &step.uplink,
            group.clients.div_ceil(group.pods),
            &members,
        ));
        all_members.extend(members);
        all_clients += group.clients;
    }
    specs.extend(netem("from", pods_with(LINK, &link.name), &step.downlink, all_clients, &all_members));
    if step.outage {
        // By address, not by target, so that the broker's pod is not rebuilt and other links are not disturbed.
        let partition = json!({
            "action": "partition", "direction": "both", "mode": "all",
            "selector": pods_with(LINK, &link.name), "externalTargets": [broker],
        });
        specs.push((partition, all_members));
    }
    specs
}

/// Whole microseconds and whole bits: Chaos Mesh silently drops a time such as `0.5ms`.
fn netem_blocks(conditions: &Conditions, clients_in_queue: u32) -> Vec<(&'static str, Value)> {
    let percent = |share: f64| trimmed(share * 100.0, 6);
    let must_keep_order = !conditions.jitter.is_zero() && !conditions.reorder;
    let pooled = conditions.bandwidth.map(|bits| bits.saturating_mul(clients_in_queue.into()));
    let blocks = [
        (conditions.delay.as_micros() > 0).then(|| {
            let (latency, jitter) = (conditions.delay.as_micros(), conditions.jitter.as_micros());
            ("delay", json!({"latency": format!("{latency}us"), "jitter": format!("{jitter}us"), "correlation": "0"}))
        }),
        (conditions.loss > 0.0).then(|| ("loss", json!({"loss": percent(conditions.loss), "correlation": "0"}))),
        (conditions.duplicate > 0.0)
            .then(|| ("duplicate", json!({"duplicate": percent(conditions.duplicate), "correlation": "0"}))),
        pooled.or(must_keep_order.then_some(ORDERING_RATE)).map(|bits| ("rate", json!({"rate": format!("{bits}bit")}))),
    ];
    blocks.into_iter().flatten().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::objects::fixture;

    fn rules_for(link: &str) -> Vec<Rule> {
        let spec = format!(
            "network: {{links: [{{name: lte, {link}}}]}}, groups: [{{name: a, clients: 10, pods: 2, link: lte}}]"
        );
        let (run, plan) = fixture::run("ward", &spec);
        rules(&run, &plan, [127, 0, 0, 9].into())
    }

    #[test]
    fn each_direction_is_one_netem_in_whole_units_with_named_peers() {
        let rules = rules_for("delay: 0.5ms, loss: 0.5%, bandwidth: 1.5Mbit, downlink: {delay: 40ms}");
        let [up, down] = [0, 1].map(|index| &rules[index].object.data["spec"]);
        assert_eq!(rules.len(), 2);
        assert_eq!(
            (&up["direction"], &up["delay"]["latency"], &up["loss"]["loss"]),
            (&json!("to"), &json!("500us"), &json!("0.5"))
        );
        assert_eq!((&down["direction"], &down["delay"]["latency"]), (&json!("from"), &json!("40000us")));
        assert_eq!((&up["rate"]["rate"], &down["rate"]["rate"]), (&json!("7500000bit"), &json!("15000000bit")));
        assert!([up, down].iter().all(|spec| spec["target"]["selector"]["labelSelectors"][ROLE] == BROKER));
        assert_eq!(rules[0].pods.len(), 3);
    }

    #[test]
    fn jitter_keeps_order_unless_reordering_is_asked_for() {
        let has_rate = |link| rules_for(link)[0].object.data["spec"].get("rate").is_some();
        assert!(has_rate("delay: 9ms, jitter: 2ms"));
        assert!(!has_rate("delay: 9ms, jitter: 2ms, reorder: true"));
    }

    #[test]
    fn an_outage_adds_a_partition_and_leaves_the_other_rules_in_force() {
        let rules =
            rules_for("uplink: {delay: 9ms}, timeline: [{at: 5s, outage: 3s}, {at: 20s, uplink: {delay: 30ms}}]");
        let summary: Vec<_> =
            rules.iter().map(|rule| (rule.object.data["spec"]["action"].as_str().unwrap(), &rule.steps[..])).collect();
        assert_eq!(summary, [("netem", &[0, 1, 2][..]), ("partition", &[1]), ("netem", &[3])]);
    }
}
