//! Pods, members and nodes that fail.

use fleetmark_api::status::Phase;
use fleetmark_core::control::Stage;
use serde_json::{Value, json};

use super::world::{GROUPS, World, minutes};

fn ended(message: &str) -> Value {
    json!({"terminated": {"exitCode": 137, "reason": "OOMKilled", "message": message}})
}

async fn measuring() -> World {
    let mut world = World::new(GROUPS);
    world.drive_to_message("measuring").await;
    world
}

/// Moves the pod to loopback's broadcast address, for which the kernel at once has no route. Returns the way back.
fn cut_off(world: &World, member: &str) -> Value {
    let pod = world.pod(member);
    let address = world.api().objects[&pod]["status"]["podIP"].clone();
    world.patch(&pod, json!({"status": {"podIP": "127.255.255.255"}}));
    json!({"status": {"podIP": address}})
}

#[tokio::test]
async fn a_pod_that_can_never_run_ends_the_run_at_once_and_its_last_words_show_no_secret() {
    for is_crash in [true, false] {
        let mut world = World::at(Phase::Provisioning).await;
        world.drive_until(|world| world.count("pods") == 3).await;
        let (state, phrase) = match is_crash {
            true => (ended(&format!("bad password {}", world.settings.key.password(&world.run()))), "bad password ***"),
            false => (json!({"waiting": {"reason": "InvalidImageName"}}), "InvalidImageName"),
        };
        world.set_container("broker", "broker", state);
        world.pass().await;
        world.assert_failed("MemberEnded", &["pod ward-broker-", phrase]);
        assert_eq!((world.status().partial, world.result_parts()), (false, 0));
    }
}

#[tokio::test]
async fn a_pod_that_goes_is_made_again_only_while_it_provisions() {
    let mut world = World::at(Phase::Provisioning).await;
    world.pass().await;
    let pod = world.pod("a-1");
    world.api().objects.remove(&pod);
    assert_eq!(world.writes_of_pass().await, ["PATCH configmaps", "POST pods"]);

    world.drive_to(Phase::Connecting).await;
    world.api().objects.remove(&pod);
    world.pass().await;
    world.assert_failed("MemberLost", &["on node node-of-a-1 was deleted or evicted"]);
    assert_eq!(world.count("pods"), 2);
}

#[tokio::test]
async fn a_member_that_is_lost_while_it_measures_is_named_and_the_others_figures_are_stored() {
    type Fault = fn(&World);
    let faults: [(Fault, _, _); 5] = [
        (|world| world.set_container("a-1", "agent", ended("")), "MemberEnded", "code 137: OOMKilled"),
        (
            |world| world.patch(&world.pod("a-1"), json!({"status": {"phase": "Failed", "reason": "Evicted"}})),
            "MemberEnded",
            "Evicted",
        ),
        (
            |world| world.patch(&world.pod("a-1"), json!({"metadata": {"labels": null}})),
            "MemberLost",
            "deleted or evicted",
        ),
        (|world| world.member("a-1").status.stage = Stage::Unassigned, "MemberRestarted", "lost its part"),
        (|world| world.member("a-1").status.failure = Some("no files".to_owned()), "MemberFailed", "no files"),
    ];
    for (fault, reason, phrase) in faults {
        let world = measuring().await;
        fault(&world);
        assert_eq!(world.writes_of_pass().await, ["PATCH configmaps", "PUT benchmarkruns/status", "POST events"]);
        world.assert_failed(reason, &["on node node-of-a-1", phrase]);
        let result = world.result().await;
        assert!(result["partial"] == true && result["agents"]["a-0"].is_object() && world.status().verdict.is_none());
        // An ended pod's address may be another's by now.
        let was_called = world.member("a-1").orders.contains(&"/abort".to_owned());
        assert_eq!(was_called, ["MemberRestarted", "MemberFailed"].contains(&reason), "{phrase}");
    }
}

#[tokio::test]
async fn a_broker_that_dies_while_it_measures_ends_no_run_and_the_result_has_the_kubelets_reason() {
    let mut world = measuring().await;
    world.set_container("broker", "broker", ended(""));
    world.member("broker").broker.ended_at = Some(1);
    world.drive_to(Phase::Succeeded).await;
    let caveat = world.status().caveats.into_iter().find(|caveat| caveat.code == "BrokerRestarted").unwrap();
    assert!(caveat.message.contains("container broker ended with code 137: OOMKilled"), "{}", caveat.message);
}

#[tokio::test]
async fn a_node_that_comes_back_ends_no_run_and_the_result_has_its_outage() {
    let mut world = measuring().await;
    let way_back = cut_off(&world, "a-1");
    world.pass().await;
    world.elapse(minutes(2));
    world.pass().await;
    world.assert_in(Phase::Running, &["measuring"]);

    world.patch(&world.pod("a-1"), way_back);
    world.drive_to(Phase::Succeeded).await;
    assert!(matches!(&world.status().node_outages[..], [outage] if outage.until.is_some()));
    assert_eq!(world.result().await["environment"]["nodeOutages"][0]["node"], "node-of-a-1");
}

#[tokio::test]
async fn a_node_that_stays_away_ends_a_run_that_does_not_measure_or_whose_pod_is_unready() {
    for phase in [Phase::Connecting, Phase::Running, Phase::Collecting] {
        let world = if phase == Phase::Running { measuring().await } else { World::at(phase).await };
        cut_off(&world, "a-1");
        // An order that does not arrive is tried again.
        let _ = world.try_pass().await;
        world.assert_in(phase, &[]);
        if phase == Phase::Running {
            world.patch(&world.pod("a-1"), json!({"status": {"conditions": [{"type": "Ready", "status": "False"}]}}));
        }
        world.elapse(minutes(1));
        world.pass().await;
        world.assert_failed("NodeLost", &["on node node-of-a-1: the node has been unreachable for"]);
        assert_eq!(world.status().partial, phase != Phase::Connecting);
    }
}
