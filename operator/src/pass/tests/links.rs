//! The choice of a shaper, and links that Chaos Mesh shapes.

use fleetmark_api::status::{Phase, ShaperKind};
use serde_json::{Value, json};

use super::world::{RUN, TIMEOUTS, World, minutes};

const PAUSE: &str = "experiment.chaos-mesh.org/pause";

/// Its link has an uplink's delay throughout, and an outage from the second minute on.
async fn provisioning(shaper: &str, has_chaos_mesh: bool) -> World {
    let link = "{name: l, uplink: {delay: 1ms}, timeline: [{at: 2m, outage: 3m}]}";
    let mut world = World::new(&format!(
        "network: {{shaper: {shaper}, links: [{link}]}}, groups: [{{name: a, clients: 1, link: l}}]"
    ));
    world.api().has_chaos_mesh = has_chaos_mesh;
    world.drive_to(Phase::Provisioning).await;
    world
}

async fn waiting_for_injection() -> World {
    let mut world = provisioning("chaosMesh", true).await;
    world.drive_until(|world| world.count("networkchaos") > 0).await;
    world
}

/// As Chaos Mesh's controller. Returns the actions that are in force.
fn inject(world: &World) -> Vec<Value> {
    let (keys, mut in_force) = (world.api().keys("networkchaos"), Vec::new());
    for key in keys {
        let object = world.api().objects[&key].clone();
        let is_paused = object["metadata"]["annotations"][PAUSE] == "true";
        in_force.extend((!is_paused).then(|| object["spec"]["action"].clone()));
        let (desired, phase) = if is_paused { ("Stop", "Not Injected") } else { ("Run", "Injected") };
        let records =
            ["broker", "a-0"].map(|member| json!({"id": world.pod(member).replace("pods/", "bench/"), "phase": phase}));
        let status = json!({
            "conditions": [{"type": "AllInjected", "status": "True"}],
            "experiment": {"desiredPhase": desired, "containerRecords": records},
        });
        world.patch(&key, json!({"metadata": {"finalizers": ["chaos-mesh/records"]}, "status": status}));
    }
    in_force
}

async fn measuring() -> World {
    let mut world = waiting_for_injection().await;
    assert_eq!(inject(&world), ["netem"]);
    world.drive_to_message("measuring").await;
    world
}

#[tokio::test]
async fn the_shaper_is_stored_before_any_pod_and_chaos_mesh_is_only_the_second_choice() {
    let cases =
        [(false, false, ShaperKind::Builtin), (true, false, ShaperKind::Builtin), (true, true, ShaperKind::ChaosMesh)];
    for (has_chaos_mesh, is_forbidden, expected) in cases {
        let world = provisioning("auto", has_chaos_mesh).await;
        if is_forbidden {
            world.refuse("POST pods", 403, "violates PodSecurity");
        }
        assert_eq!(world.writes_of_pass().await, ["PUT benchmarkruns/status"]);
        assert_eq!(world.status().shaper.unwrap().kind, expected);

        world.api().refusals.clear();
        world.pass().await;
        let pod = world.pod("a-0");
        assert_eq!(
            world.api().objects[&pod]["spec"]["containers"][1]["name"] == "shaper",
            expected == ShaperKind::Builtin
        );
    }
}

#[tokio::test]
async fn a_run_starts_only_once_its_links_are_injected() {
    let world = waiting_for_injection().await;
    for _ in 0..3 {
        world.pass().await;
    }
    world.assert_in(Phase::Connecting, &[]);
    world.elapse(TIMEOUTS.connecting + minutes(1));
    world.pass().await;
    world.assert_failed("ConnectingTimedOut", &["Chaos Mesh has not injected NetworkChaos ward-l-"]);
}

#[tokio::test]
async fn a_change_of_a_link_is_made_when_due_and_noted_once_it_has_settled() {
    let mut world = measuring().await;
    world.elapse(minutes(2));
    world.pass().await;
    assert!(world.status().link_changes.is_empty());
    assert!(inject(&world).contains(&json!("partition")));
    world.pass().await;
    world.pass().await;
    assert!(matches!(&world.status().link_changes[..], [change] if change.link == "l" && change.step == 1));

    world.drive_to(Phase::Succeeded).await;
    let transitions = world.result().await["links"]["l"]["transitions"].clone();
    assert!(transitions[0]["settledSeconds"].as_f64() >= Some(120.0), "{transitions}");
    assert!(transitions[1]["dueSeconds"] == 300.0 && transitions[1]["settledSeconds"].is_null(), "{transitions}");
}

#[tokio::test]
async fn a_change_that_is_refused_does_not_keep_the_run_from_ending() {
    let mut world = measuring().await;
    world.refuse("PATCH networkchaos", 403, "the webhook denies it");
    world.elapse(minutes(2));
    world.pass().await;
    world.drive_to(Phase::Succeeded).await;
    assert!(world.status().caveats.iter().any(|caveat| caveat.code == "LinkTransitions"));
}

#[tokio::test]
async fn chaos_mesh_is_refused_for_pods_with_ipv6_addresses() {
    let mut world = provisioning("chaosMesh", true).await;
    world.drive_to(Phase::Connecting).await;
    let pod = world.pod("broker");
    let address = world.api().objects[&pod]["status"]["podIP"].as_str().unwrap().to_owned();
    world.patch(&pod, json!({"status": {"podIP": format!("::ffff:{address}")}}));
    world.pass().await;
    world.assert_failed("InvalidSpec", &["only IPv4"]);
}

#[tokio::test]
async fn chaos_meshs_objects_go_first_and_lose_their_finalizers_only_after_the_pods() {
    let mut world = measuring().await;
    world.api().delete(RUN, &Value::Null);
    assert_eq!(world.writes_of_pass().await, ["DELETE networkchaos"; 2]);
    world.elapse(minutes(1) / 4);
    assert_eq!(world.writes_of_pass().await, ["DELETE pods"]);
    world.run_kubelets().await;
    assert_eq!(world.writes_of_pass().await, ["PATCH networkchaos"; 2]);
    world.pass().await;
    assert_eq!((world.count("networkchaos"), world.count("benchmarkruns")), (0, 0));
}
