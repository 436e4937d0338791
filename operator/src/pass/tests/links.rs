//! The choice of a shaper, and links that Chaos Mesh shapes.

use fleetmark_api::status::{Phase, ShaperKind};
use serde_json::{Value, json};

use super::world::{DRAIN, RUN, TIMEOUTS, WINDOW, World, minutes};

const PAUSE: &str = "experiment.chaos-mesh.org/pause";
const OF_THE_POD: &str = "podnetworkchaos/a-0";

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
    let (keys, mut in_force, mut sources) = (world.api().keys("networkchaos"), Vec::new(), Vec::new());
    for key in keys {
        let object = world.api().objects[&key].clone();
        let is_paused = object["metadata"]["annotations"][PAUSE] == "true";
        in_force.extend((!is_paused).then(|| object["spec"]["action"].clone()));
        let (desired, phase) = if is_paused { ("Stop", "Not Injected") } else { ("Run", "Injected") };
        let count =
            object["metadata"]["annotations"]["fleetmark.io/switches"].as_str().unwrap().parse::<u64>().unwrap();
        let records = ["broker", "a-0"].map(|member| {
            json!({"id": world.pod(member).replace("pods/", "bench/"), "phase": phase, "injectedCount": count.div_ceil(2)})
        });
        sources.extend((!is_paused).then(|| json!({"source": key.replace("networkchaos/", "bench/")})));
        let status = json!({
            "conditions": [{"type": "AllInjected", "status": "True"}],
            "experiment": {"desiredPhase": desired, "containerRecords": records},
        });
        world.patch(&key, json!({"metadata": {"finalizers": ["chaos-mesh/records"]}, "status": status}));
    }
    let metadata = json!({"name": world.pod("a-0").replace("pods/", ""), "namespace": "bench"});
    world.api().store(OF_THE_POD.to_owned(), json!({"metadata": metadata, "spec": {"tcs": sources}}));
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
    let times_told = |member| world.member(member).orders.iter().filter(|order| *order == "/settled-step").count();
    assert_eq!(["a-0", "broker"].map(times_told), [1, 0]);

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
    assert!(world.writes_of_pass().await.is_empty(), "it is said once");
    world.assert_in(Phase::Running, &["the webhook denies it", "Upgrade Fleetmark's chart"]);
    let event = world.api().objects["events/ChaosMeshFailed"].clone();
    assert!(
        event["type"] == "Warning" && event["note"] == world.message() && !world.message().contains('{'),
        "{event}"
    );
    world.elapse(WINDOW + DRAIN);
    world.drive_to(Phase::Succeeded).await;
    assert!(world.status().caveats.iter().any(|caveat| caveat.code == "LinkTransitions"));
}

#[tokio::test]
async fn a_failure_to_inject_is_shown_at_once_and_until_it_has_passed() {
    let mut world = waiting_for_injection().await;
    let failed = json!({"type": "Failed", "message": "unable to set tcs"});
    let record = json!({"id": "bench/a", "phase": "Not Injected/Wait", "events": [failed, failed]});
    let key = world.api().keys("networkchaos").remove(0);
    world.patch(&key, json!({"status": {"experiment": {"containerRecords": [record]}}}));
    world.pass().await;
    world.assert_in(Phase::Connecting, &["unable to set tcs", "sch_netem", "chaos-daemon", "shaper: builtin"]);
    inject(&world);
    world.drive_to_message("measuring").await;
}

#[tokio::test]
async fn a_new_object_that_has_selected_nothing_yet_is_no_warning() {
    let world = waiting_for_injection().await;
    let (key, now) = (world.api().keys("networkchaos").remove(0), jiff::Timestamp::now() + minutes(1));
    let status = json!({"conditions": [{"type": "Selected", "status": "False"}]});
    world.patch(&key, json!({"metadata": {"creationTimestamp": now}, "status": status}));
    world.pass().await;
    assert!(!world.api().objects.contains_key("events/ChaosMeshFailed"));
    world.elapse(minutes(2));
    world.pass().await;
    world.assert_in(Phase::Connecting, &["kubectl annotate namespace bench chaos-mesh.org/inject=enabled"]);
}

#[tokio::test]
async fn what_others_do_to_a_link_is_stored_before_it_is_mended_and_voids_the_run() {
    let twice = json!({"status": {"experiment": {"containerRecords": [{"injectedCount": 2}]}}});
    let cases = [
        (None, Value::Null, "deleted"),
        (None, json!({"metadata": {"annotations": {PAUSE: "true"}}}), "paused or resumed"),
        (None, twice, "paused or resumed"),
        (Some(OF_THE_POD), Value::Null, "taken"),
        (Some(OF_THE_POD), json!({"spec": {"iptables": [{"source": "chaos/other"}]}}), "chaos/other"),
    ];
    for (key, patch, phrase) in cases {
        let mut world = measuring().await;
        let key = key.map_or_else(|| world.api().keys("networkchaos").remove(0), str::to_owned);
        if patch.is_null() {
            drop(world.api().objects.remove(&key))
        } else {
            world.patch(&key, patch)
        }
        assert_eq!(world.writes_of_pass().await, ["PUT benchmarkruns/status", "POST events"], "{phrase}");
        world.pass().await;
        assert_eq!(inject(&world), ["netem"]);
        world.assert_in(Phase::Running, &[phrase]);
        world.elapse(WINDOW + DRAIN);
        world.drive_to(Phase::Succeeded).await;
        let caveat = world.status().caveats.into_iter().find(|caveat| caveat.code == "LinkDisturbed").unwrap();
        assert!(caveat.message.contains(phrase) && caveat.reach.unwrap().voids);
    }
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
    assert_eq!(
        world.writes_of_pass().await,
        ["DELETE networkchaos", "DELETE networkchaos", "PUT benchmarkruns/status", "POST events"]
    );
    world.elapse(minutes(1) / 4);
    assert_eq!(world.writes_of_pass().await, ["DELETE pods"]);
    world.run_kubelets().await;
    assert_eq!(world.writes_of_pass().await, ["PATCH networkchaos"; 2]);
    world.pass().await;
    assert_eq!((world.count("networkchaos"), world.count("benchmarkruns")), (0, 0));
}
