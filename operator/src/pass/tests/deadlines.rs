//! Each phase's deadline.

use std::time::Duration;

use fleetmark_api::status::Phase;
use fleetmark_core::control::Stage;
use serde_json::json;

use super::world::{TIMEOUTS, UNTIL_START, World, minutes};

/// The run waits until `limit` is nearly over, and fails once it is.
async fn assert_times_out(world: &World, limit: Duration, phrases: &[&str]) {
    let phase = world.status().phase;
    world.elapse(limit - minutes(2));
    world.pass().await;
    world.assert_in(phase, &[]);
    world.elapse(minutes(3));
    world.pass().await;
    world.assert_failed(&format!("{phase}TimedOut"), phrases);
    assert_eq!(
        (world.status().partial, world.result_parts()),
        (phase == Phase::Collecting, (phase == Phase::Collecting).into())
    );
}

#[tokio::test]
async fn a_pod_that_finds_no_node_is_named_with_the_schedulers_reason() {
    let mut world = World::at(Phase::Provisioning).await;
    world.pass().await;
    let unmet = json!({"type": "PodScheduled", "status": "False", "reason": "Unschedulable", "message": "no room"});
    world.patch(&world.pod("a-1"), json!({"status": {"conditions": [unmet]}}));
    world.run_kubelets().await;
    assert_times_out(&world, TIMEOUTS.provisioning, &["took over 1800s", "pod ward-a-1-", "Unschedulable: no room"])
        .await;
}

#[tokio::test]
async fn an_image_that_does_not_come_is_named_with_the_kubelets_reason() {
    let mut world = World::at(Phase::Provisioning).await;
    world.drive_until(|world| world.count("pods") == 3).await;
    world.set_container("broker", "broker", json!({"waiting": {"reason": "ImagePullBackOff"}}));
    assert_times_out(&world, TIMEOUTS.provisioning, &["pod ward-broker-", "container broker: ImagePullBackOff"]).await;
}

#[tokio::test]
async fn a_member_that_never_gets_ready_says_what_it_waits_for() {
    let world = World::at(Phase::Connecting).await;
    world.member("a-1").last_stage = Stage::Connecting;
    world.member("a-1").status.waiting_for = Some("0 of 1 clients connected".to_owned());
    assert_times_out(&world, TIMEOUTS.connecting, &["on node node-of-a-1: 0 of 1 clients connected"]).await;
    assert_eq!(world.member("a-0").orders, ["/assignment", "/abort"]);
}

#[tokio::test]
async fn a_member_that_hangs_at_the_end_leaves_the_others_figures() {
    let world = World::at(Phase::Collecting).await;
    world.member("a-1").refuses = vec!["/status"];
    assert_times_out(&world, TIMEOUTS.collecting, &["without a-1", "does not answer"]).await;
}

#[tokio::test]
async fn a_phase_whose_work_is_done_moves_on_however_long_the_operator_was_away() {
    let mut world = World::at(Phase::Provisioning).await;
    for next in [Phase::Connecting, Phase::Running] {
        world.pass().await;
        world.run_kubelets().await;
        world.elapse(minutes(600));
        world.pass().await;
        world.assert_in(next, &[]);
    }
}

#[tokio::test]
async fn a_member_that_misses_the_start_which_others_heard_ends_the_run() {
    let world = World::at(Phase::Running).await;
    world.member("a-1").refuses = vec!["/start"];
    world.try_pass().await.unwrap_err();
    world.elapse(UNTIL_START);
    world.pass().await;
    world.assert_failed("StartMissed", &["pod ward-a-1-", "the last error was: a-1 did not take /start"]);
}
