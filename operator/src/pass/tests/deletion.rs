//! What goes when a run is deleted or has ended, and in which order.

use fleetmark_api::status::Phase;
use fleetmark_cluster::trace;
use serde_json::{Value, json};

use super::world::{GROUPS, RUN, World, minutes};

#[tokio::test]
async fn a_run_deleted_in_any_phase_stays_until_its_pods_have_gone() {
    for phase in [Phase::Provisioning, Phase::Connecting, Phase::Running, Phase::Collecting, Phase::Succeeded] {
        let mut world = World::new(GROUPS);
        world.settings.linger = minutes(10);
        world.drive_until(|world| world.status().phase == phase && world.count("pods") == 3).await;
        world.api().delete(RUN, &Value::Null);
        assert_eq!(world.writes_of_pass().await, ["DELETE pods", "PUT benchmarkruns/status", "POST events"], "{phase}");
        world.assert_in(phase, &["it is being deleted"]);
        assert_eq!((world.count("pods"), world.count("benchmarkruns")), (3, 1), "{phase}");
        world.run_kubelets().await;
        assert_eq!(world.writes_of_pass().await, ["PATCH benchmarkruns"], "{phase}");
        assert_eq!((world.count("pods"), world.count("benchmarkruns")), (0, 0), "{phase}");
    }
}

#[tokio::test]
async fn a_pending_run_is_let_go_at_once_and_anothers_finalizer_and_pod_stay() {
    let world = World::new(GROUPS);
    world.patch(RUN, json!({"metadata": {"finalizers": ["other"]}}));
    world.api().store("pods/other".to_owned(), json!({"metadata": {"name": "other"}}));
    world.pass().await;
    assert_eq!(world.run().metadata.finalizers.unwrap(), ["other", "fleetmark.io/teardown"]);
    world.api().delete(RUN, &Value::Null);
    assert_eq!(world.writes_of_pass().await, ["PATCH benchmarkruns"]);
    assert_eq!(world.run().metadata.finalizers.unwrap(), ["other"]);
}

#[tokio::test]
async fn pods_whose_kubelet_is_gone_are_removed_by_force() {
    let world = World::at(Phase::Running).await;
    world.api().delete(RUN, &Value::Null);
    world.pass().await;
    assert_eq!(world.count("pods"), 3);
    world.elapse(minutes(1) / 4);
    world.pass().await;
    assert_eq!(world.count("pods"), 0);
}

#[tokio::test]
async fn a_measured_runs_pods_stay_for_a_last_scrape() {
    let mut world = World::at(Phase::Succeeded).await;
    world.settings.linger = minutes(10);
    assert!(world.writes_of_pass().await.is_empty());
    world.elapse(minutes(11));
    assert_eq!(world.writes_of_pass().await, ["DELETE pods"]);
}

#[tokio::test]
async fn a_traced_runs_pods_stay_until_the_trace_is_fetched() {
    let mut world = World::new(&format!("record: {{trace: true, traceWait: 10m}}, {GROUPS}"));
    world.drive_to(Phase::Succeeded).await;
    assert!(world.writes_of_pass().await.is_empty());
    world.patch(RUN, json!({"metadata": {"annotations": {trace::FETCHED: "true"}}}));
    assert_eq!(world.writes_of_pass().await, ["DELETE pods"]);
}

#[tokio::test]
async fn a_finished_run_is_deleted_when_its_time_to_live_is_over() {
    let mut world = World::new(&format!("ttlSecondsAfterFinished: 600, {GROUPS}"));
    world.drive_until(|world| world.run().metadata.finalizers == Some(vec![])).await;
    assert!(world.writes_of_pass().await.is_empty());
    world.elapse(minutes(11));
    assert_eq!(world.writes_of_pass().await, ["DELETE benchmarkruns"]);
}
