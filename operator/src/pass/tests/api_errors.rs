//! An API server that fails, refuses, or has heard from another operator.

use fleetmark_api::status::Phase;

use super::world::{GROUPS, RUN, TIMEOUTS, World};
use crate::is_conflict;

#[tokio::test]
async fn an_error_in_any_phase_is_shown_and_tried_again() {
    let mut world = World::new(GROUPS);
    for phase in [Phase::Provisioning, Phase::Connecting, Phase::Running, Phase::Collecting] {
        world.drive_to(phase).await;
        world.refuse("GET pods", 500, "etcd is away");
        world.try_pass().await.unwrap_err();
        world.assert_in(phase, &["retrying after: ", "etcd is away"]);
        world.api().refusals.clear();
    }
    world.drive_to(Phase::Succeeded).await;
    assert!(!world.message().contains("retrying"));
}

#[tokio::test]
async fn every_step_may_be_repeated_when_its_status_was_not_written() {
    let mut world = World::new(GROUPS);
    let mut repeated = Vec::new();
    for _ in 0..20 {
        world.skip_wait();
        world.refuse("PUT benchmarkruns/status", 500, "etcd is away");
        let is_lost = world.try_pass().await.is_err();
        world.api().refusals.clear();
        if is_lost {
            world.pass().await;
            repeated.push(world.status().phase);
        }
        world.run_kubelets().await;
    }
    repeated.dedup();
    assert_eq!(
        repeated,
        [Phase::Pending, Phase::Provisioning, Phase::Connecting, Phase::Running, Phase::Collecting, Phase::Succeeded]
    );
    assert_eq!(world.api().writes.iter().filter(|write| *write == "POST pods").count(), 3);
    assert_eq!((world.count("events"), &world.result().await["name"]), (5, &"ward".into()));
}

#[tokio::test]
async fn a_pod_that_is_refused_ends_the_run_with_the_api_servers_words() {
    let world = World::at(Phase::Provisioning).await;
    world.refuse("POST pods", 403, "exceeded quota");
    world.pass().await;
    world.assert_failed("Refused", &["pod ward-broker-", "was refused: exceeded quota"]);
}

#[tokio::test]
async fn a_refusal_that_may_pass_is_tried_until_the_deadline_and_then_named() {
    for (code, message) in [(403, "no service account yet"), (403, "status unknown for quota"), (500, "etcd is away")] {
        let world = World::at(Phase::Provisioning).await;
        world.refuse("POST pods", code, message);
        world.try_pass().await.unwrap_err();
        world.assert_in(Phase::Provisioning, &[message]);
        world.elapse(TIMEOUTS.provisioning);
        world.pass().await;
        world.assert_failed("ProvisioningTimedOut", &["could not be created; the last error was: ", message]);
    }
}

#[tokio::test]
async fn the_pods_stay_until_the_result_is_stored() {
    let mut world = World::at(Phase::Collecting).await;
    world.pass().await;
    world.refuse("PATCH configmaps", 500, "etcd is away");
    for _ in 0..2 {
        world.try_pass().await.unwrap_err();
        world.run_kubelets().await;
        world.assert_in(Phase::Collecting, &["etcd is away"]);
    }
    assert_eq!(world.count("pods"), 3);
    world.api().refusals.clear();
    assert_eq!(world.writes_of_pass().await, ["PATCH configmaps", "PUT benchmarkruns/status", "POST events"]);
    world.assert_in(Phase::Succeeded, &[]);
}

#[tokio::test]
async fn a_result_that_can_never_be_stored_fails_the_run_at_the_deadline() {
    let world = World::at(Phase::Collecting).await;
    world.pass().await;
    world.refuse("PATCH configmaps", 403, "exceeded quota");
    world.try_pass().await.unwrap_err();
    world.elapse(TIMEOUTS.collecting);
    world.pass().await;
    world.assert_failed("CollectingTimedOut", &["the result was not stored", "exceeded quota"]);
    assert!(!world.status().partial);
}

#[tokio::test]
async fn a_pass_that_another_operator_overtook_writes_and_announces_nothing() {
    let world = World::at(Phase::Connecting).await;
    world.pass().await;
    let (status, events) = (world.status(), world.count("events"));
    world.api().rival_before = Some("PUT benchmarkruns/status");
    assert!(is_conflict(&world.try_pass().await.unwrap_err()));
    assert_eq!((world.status(), world.count("events"), world.member("a-0").start), (status, events, None));
}

#[tokio::test]
async fn a_watch_that_is_behind_starts_no_pod_again() {
    let mut world = World::at(Phase::Provisioning).await;
    let stale = world.api().objects[RUN].clone();
    world.drive_until(|world| world.status().phase.is_final() && world.count("pods") == 0).await;
    world.reconcile(stale).await.unwrap();
    assert_eq!((world.status().phase, world.count("pods")), (Phase::Succeeded, 0));
}

#[tokio::test]
async fn an_event_that_is_refused_holds_up_no_run() {
    let mut world = World::new(GROUPS);
    world.refuse("POST events", 403, "forbidden");
    world.drive_to(Phase::Succeeded).await;
    assert_eq!((world.count("events"), world.result_parts()), (0, 1));
}
