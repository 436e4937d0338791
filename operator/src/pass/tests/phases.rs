//! Each phase's steps, while nothing goes wrong.

use std::time::Duration;

use fleetmark_api::status::Phase;
use fleetmark_cluster::results;
use fleetmark_core::{
    abort::Abort,
    clock::BETWEEN_ALIGNMENTS,
    control::{ClockStatus, Stage},
    nanos,
    rng::Rng,
};
use kube::runtime::controller::Action;
use serde_json::json;

use super::world::{DRAIN, GROUPS, RUN, UNTIL_START, WINDOW, World, minutes};
use crate::pass::{AT_LEISURE, ON_GUARD, SOON};

#[tokio::test]
async fn a_run_takes_each_step_once_and_stores_its_result_before_its_pods_go() {
    let mut world = World::new(GROUPS);
    world.drive_until(|world| world.status().phase.is_final() && world.run().metadata.finalizers == Some(vec![])).await;

    let mut writes = world.api().writes.clone();
    writes.retain(|write| write != "PUT benchmarkruns/status");
    let expected = [
        &["PATCH configmaps", "PATCH benchmarkruns", "POST events"][..],
        &["PATCH configmaps", "POST secrets", "POST pods", "POST pods", "POST pods"],
        &["POST events"; 3],
        &["PATCH configmaps", "POST events"],
        &["DELETE pods", "PATCH benchmarkruns"],
    ];
    assert_eq!(writes, expected.concat());
    let phases = ["Collecting", "Connecting", "Provisioning", "Running", "Succeeded"];
    assert_eq!(world.api().keys("events"), phases.map(|phase| format!("events/{phase}")));
    for member in ["broker", "a-0", "a-1"] {
        assert_eq!(world.member(member).orders, ["/assignment", "/clock", "/start", "/stop"], "{member}");
    }

    let result = world.result().await;
    assert_eq!((&result["verdict"], world.status().partial), (&json!(world.status().verdict.unwrap()), false));
    assert_eq!(result["environment"]["nodes"]["a-1"], "node-of-a-1");
    assert_eq!(result["environment"]["images"]["broker"], "fleetmark:test");
    assert_eq!((world.count("pods"), world.writes_of_pass().await), (0, vec![]));
}

#[tokio::test]
async fn a_result_too_large_for_one_config_map_comes_back_whole() {
    let world = World::at(Phase::Succeeded).await;
    // Noise does not compress.
    let mut rng = Rng::new(1, &[]);
    let noise = json!((0..1_200_000).map(|_| char::from(b'#' + (rng.roll() % 92) as u8)).collect::<String>());
    results::store(&world.client(), &world.run(), &noise).await.unwrap();
    assert!(world.result_parts() == 2 && world.result().await == noise);
}

#[tokio::test]
async fn a_run_for_later_starts_nothing_until_it_is_time_to_prepare() {
    let mut world = World::new(GROUPS);
    world.settings.patience.provisioning = minutes(5);
    world.pass().await;
    assert_eq!(world.pass().await, Action::requeue(AT_LEISURE));
    world.assert_in(Phase::Pending, &["waiting for 2"]);
    assert_eq!((world.writes_of_pass().await, world.count("pods")), (vec![], 0));

    world.elapse(UNTIL_START - minutes(4));
    world.pass().await;
    world.assert_in(Phase::Provisioning, &[]);
}

#[tokio::test]
async fn a_run_that_is_invalid_or_over_a_limit_fails_before_anything_starts() {
    let mut greedy = World::new(GROUPS);
    greedy.settings.allowance.clients = Some(1);
    let mistaken = World::new(GROUPS);
    mistaken.patch(RUN, json!({"spec": {"thresholds": ["latncy.p99 < 1s"]}}));
    for (mut world, reason, phrase) in
        [(greedy, "NotAllowed", "limits.clients"), (mistaken, "InvalidSpec", "latency.p99")]
    {
        world.drive_to(Phase::Failed).await;
        world.assert_failed(reason, &[phrase]);
        assert_eq!((world.count("pods"), world.count("secrets")), (0, 0));
        assert_eq!(world.api().objects["events/Failed"]["type"], "Warning");
    }
}

#[tokio::test]
async fn a_run_that_cannot_be_decoded_fails() {
    let world = World::new(GROUPS);
    world.patch(RUN, json!({"spec": {"groups": "seven"}}));
    assert_eq!(world.writes_of_pass().await, ["PATCH benchmarkruns/status"]);
    let status = world.api().objects[RUN]["status"].clone();
    assert!(
        status["phase"] == "Failed" && status["message"].as_str().unwrap().contains("cannot be decoded"),
        "{status}"
    );
}

#[tokio::test]
async fn an_operator_with_other_limits_or_sizes_leaves_a_run_under_way_as_it_is() {
    let mut world = World::new("groups: [{name: a, clients: 3}]");
    world.drive_to(Phase::Provisioning).await;
    assert_eq!(json!(world.status().pods), json!({"a": 1}));
    world.patch(RUN, json!({"status": {"pods": {"a": 3}}}));
    world.settings.allowance.clients = Some(1);
    world.drive_to(Phase::Connecting).await;
    assert_eq!(world.count("pods"), 4);
}

#[tokio::test]
async fn the_settings_add_a_network_policy_and_a_link_to_the_dashboard() {
    let mut world = World::new(GROUPS);
    (world.settings.network_policies, world.settings.grafana_url) = (true, Some("http://localhost:3000/".to_owned()));
    world.drive_to(Phase::Connecting).await;
    assert_eq!(world.count("networkpolicies"), 1);
    let from = world.status().attempts.started_at.unwrap().0.as_millisecond();
    let link = format!("http://localhost:3000/d/fleetmark-run?var-namespace=bench&var-run=ward&from={from}");
    assert_eq!(world.status().dashboard.unwrap(), format!("{link}&to=now"));
    world.drive_to(Phase::Succeeded).await;
    let to = world.status().phase_since.unwrap().0.as_millisecond() + 15_000;
    assert!(world.status().dashboard.unwrap().ends_with(&format!("&to={to}")));
}

#[tokio::test]
async fn every_agent_gets_its_own_shard_the_brokers_address_and_one_seed() {
    let world = World::at(Phase::Running).await;
    let [broker, first, second] = ["broker", "a-0", "a-1"].map(|name| world.member(name).assignment.clone().unwrap());
    assert_eq!([&broker, &first, &second].map(|each| each.shard.map(|shard| shard.pod)), [None, Some(0), Some(1)]);
    let pod = world.pod("broker");
    assert_eq!(world.api().objects[&pod]["status"]["podIP"], first.broker.unwrap().host);
    assert!(first.spec.seed.is_some() && first.spec == second.spec && first.run == second.run);
}

#[tokio::test]
async fn the_start_is_stored_before_any_member_hears_of_it() {
    let world = World::at(Phase::Running).await;
    let start = world.status().measurement_start.unwrap().0;
    assert_eq!(world.member("a-0").start, None);
    world.pass().await;
    for member in ["broker", "a-0", "a-1"] {
        assert_eq!(world.member(member).start.map(i128::from), Some(start.as_nanosecond()));
    }
}

#[tokio::test]
async fn a_pass_while_it_measures_writes_nothing_and_is_sooner_only_under_abort_when() {
    for (fields, pause) in [("", AT_LEISURE), ("abortWhen: [latency.p90 > 1s],", ON_GUARD)] {
        let echo = "{name: a, clients: 1, publish: [{topic: t, interval: 1s}], subscribe: [{topic: t}]}";
        let mut world = World::new(&format!("{fields} groups: [{echo}]"));
        world.drive_to_message("measuring").await;
        assert!(world.writes_of_pass().await.is_empty());
        assert_eq!(world.pass().await, Action::requeue(pause));
    }
}

#[tokio::test]
async fn the_drain_ends_when_all_has_arrived_or_its_time_is_over() {
    for arrives in [true, false] {
        let mut world = World::new(GROUPS);
        world.drive_to_message("measuring").await;
        world.member("a-0").status.progress.owed = 1;
        world.elapse(WINDOW);
        assert_eq!(world.pass().await, Action::requeue(SOON));
        world.assert_in(Phase::Running, &["draining"]);

        world.member("a-1").status.progress.delivered = arrives.into();
        world.elapse(if arrives { Duration::ZERO } else { DRAIN });
        world.pass().await;
        world.assert_in(Phase::Collecting, &[]);
    }
}

#[tokio::test]
async fn an_order_to_close_early_that_one_member_has_reaches_all_and_ends_the_window() {
    let mut world = World::new(GROUPS);
    world.drive_to_message("measuring").await;
    let abort = Abort { at: nanos(minutes(2)), condition: "loss > 1%".to_owned(), evidence: Default::default() };
    world.member("a-0").status.abort = Some(abort.clone());
    assert_eq!(world.pass().await, Action::requeue(SOON));
    assert_eq!(world.member("a-1").status.abort, Some(abort));

    world.elapse(minutes(2));
    world.pass().await;
    world.assert_in(Phase::Collecting, &[]);
}

#[tokio::test]
async fn clocks_that_differ_are_compared_again_when_that_is_due() {
    let mut world = World::new(GROUPS);
    world.drive_to_message("measuring").await;
    world.member("a-1").clock = "other";
    for (aligned_ago, realignments) in [(BETWEEN_ALIGNMENTS - 1, 0), (BETWEEN_ALIGNMENTS, 1)] {
        for name in ["a-0", "a-1"] {
            let mut member = world.member(name);
            member.status.clock = Some(ClockStatus { name: member.clock.to_owned(), aligned_ago });
        }
        world.pass().await;
        assert_eq!(world.member("broker").orders.iter().filter(|order| *order == "/origin").count(), realignments);
    }
}

#[tokio::test]
async fn a_start_that_no_member_heard_of_in_time_is_chosen_again() {
    let world = World::at(Phase::Running).await;
    world.elapse(UNTIL_START + minutes(1));
    let missed = world.status().measurement_start.unwrap().0;
    world.pass().await;
    assert!(world.status().measurement_start.unwrap().0 > missed + minutes(1));
    assert_eq!((world.status().phase, world.member("a-0").status.stage), (Phase::Running, Stage::Ready));
}
