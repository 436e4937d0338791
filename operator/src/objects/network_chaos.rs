//! A run's links as Chaos Mesh `NetworkChaos` objects.
//!
//! Their specs cannot change, so every object of a timeline is made in advance, and paused outside its steps.

use std::{collections::BTreeMap, net::IpAddr};

use fleetmark_api::{
    BenchmarkRun,
    units::trimmed,
    workload::{Conditions, Direction, LinkStep},
};
use fleetmark_core::plan::Plan;
use kube::{
    ResourceExt,
    api::{ApiResource, DynamicObject, GroupVersionKind},
};
use serde_json::{Value, json};

use super::{metadata, name, pods::BROKER};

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
    /// Those of them that hold it. The others are only its peers.
    pub shaped: Vec<String>,
}

pub(crate) fn rules(run: &BenchmarkRun, plan: &Plan, broker: IpAddr) -> Vec<Rule> {
    let mut rules: Vec<Rule> = Vec::new();
    let ids =
        |pods: &[String]| pods.iter().map(|pod| format!("{}/{pod}", run.namespace().unwrap_or_default())).collect();
    for (index, link) in plan.workload.network.links.iter().enumerate() {
        let pools = pools(run, plan, index);
        for (number, step) in link.steps.iter().enumerate() {
            for Wish { spec, shaped, peers } in wishes(run, &pools, step, broker) {
                let data = json!({"spec": spec});
                if let Some(same) = rules.iter_mut().find(|rule| rule.object.data == data) {
                    same.steps.push(number);
                    continue;
                }
                let mut object = DynamicObject::new("", &resource()).data(data);
                object.metadata = metadata(run, &format!("{}-{}", link.name, rules.len()), "link");
                let pods = ids(&[&shaped[..], &peers].concat());
                rules.push(Rule { object, link: index, steps: vec![number], pods, shaped: ids(&shaped) });
            }
        }
    }
    rules
}

/// A link's pods, by their group and their number of clients. Each pod's uplink has the bandwidth of its own clients.
type Pools = BTreeMap<(usize, u32), Vec<String>>;

fn pools(run: &BenchmarkRun, plan: &Plan, link: usize) -> Pools {
    let mut pools = Pools::new();
    for shard in plan.shards().into_iter().filter(|shard| plan.group(shard.group).link == Some(link)) {
        pools.entry((shard.group, plan.clients(shard).count())).or_default().push(name(run, &plan.shard_name(shard)));
    }
    pools
}

struct Wish {
    spec: Value,
    shaped: Vec<String>,
    peers: Vec<String>,
}

/// What is in force during a step.
fn wishes(run: &BenchmarkRun, pools: &Pools, step: &LinkStep, broker: IpAddr) -> Vec<Wish> {
    let namespace = run.namespace().unwrap_or_default();
    let by_name = |pods: &[String]| json!({"namespaces": [namespace], "pods": {&namespace: pods}});
    let netem = |direction: Direction, agents: &[String], clients: u32| {
        let (agents, broker) = (agents.to_vec(), vec![name(run, BROKER)]);
        let mut spec = json!({"action": "netem", "mode": "all", "selector": by_name(&agents)});
        spec["target"] = json!({"mode": "all", "selector": by_name(&broker)});
        let (word, shaped, peers) = match direction {
            Direction::Uplink => ("to", agents, broker),
            Direction::Downlink => ("from", broker, agents),
        };
        spec["direction"] = word.into();
        let blocks = netem_blocks(step.conditions(direction), clients);
        let is_needed = !blocks.is_empty();
        blocks.into_iter().for_each(|(block, value)| spec[block] = value);
        is_needed.then_some(Wish { spec, shaped, peers })
    };
    let agents: Vec<String> = pools.values().flatten().cloned().collect();
    let clients = pools.iter().map(|((_, each), pods)| each * pods.len() as u32).sum();
    let uplinks = pools.iter().filter_map(|((_, each), pods)| netem(Direction::Uplink, pods, *each));
    let mut wishes: Vec<Wish> = uplinks.chain(netem(Direction::Downlink, &agents, clients)).collect();
    if step.outage {
        // By address, not by target, so that the broker's pod is not rebuilt and other links are not disturbed.
        let spec = json!({
            "action": "partition", "direction": "both", "mode": "all",
            "selector": by_name(&agents), "externalTargets": [broker],
        });
        wishes.push(Wish { spec, shaped: agents, peers: Vec::new() });
    }
    // A link that no group uses has no pod to select.
    wishes.retain(|_| !pools.is_empty());
    wishes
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
        assert!(
            [up, down]
                .iter()
                .all(|spec| spec["target"]["selector"]["pods"]["bench"][0].as_str().unwrap().contains(BROKER))
        );
        assert_eq!(rules[0].pods.len(), 3);
    }

    #[test]
    fn each_pod_gets_the_bandwidth_of_its_own_clients() {
        let spec =
            "network: {links: [{name: l, bandwidth: 50kbit}]}, groups: [{name: z, clients: 5, pods: 2, link: l}]";
        let (run, plan) = fixture::run("ward", spec);
        let rates = rules(&run, &plan, [127, 0, 0, 9].into()).into_iter().map(|rule| {
            let ([pod], rate) =
                (<[String; 1]>::try_from(rule.shaped).unwrap(), &rule.object.data["spec"]["rate"]["rate"]);
            format!("{} {}", &pod["bench/ward-".len()..pod.len() - 7], rate.as_str().unwrap())
        });
        assert_eq!(Vec::from_iter(rates), ["z-1 100000bit", "z-0 150000bit", "broker 250000bit"]);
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
