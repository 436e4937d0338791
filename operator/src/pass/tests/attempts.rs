//! A run that is edited, with an operator that stops at every write.

use fleetmark_api::{attempt::RERUN, status::Phase};
use fleetmark_cluster::results;
use serde_json::{Value, json};

use super::world::{GROUPS, RUN, World, minutes};

async fn result_of(world: &World, attempt: i32) -> Value {
    let json = results::fetch_attempt(&world.client(), &world.run(), Some(attempt)).await;
    serde_json::from_slice(&json.unwrap()).unwrap()
}

async fn at_rest() -> World {
    let mut world = World::new(GROUPS);
    world.drive_until(|world| world.run().metadata.finalizers == Some(vec![])).await;
    world
}

/// Whether `kubectl wait` would take it to be finished.
fn looks_finished(world: &World) -> bool {
    let finished = world.status().conditions.into_iter().find(|condition| condition.type_ == "Finished").unwrap();
    finished.status == "True" && finished.observed_generation >= world.run().metadata.generation
}

#[tokio::test]
async fn an_edit_in_any_phase_begins_one_attempt_wherever_the_operator_stops() {
    for phase in [Phase::Provisioning, Phase::Connecting, Phase::Running, Phase::Collecting, Phase::Succeeded] {
        for writes in 0..6 {
            let mut world = World::new(GROUPS);
            world.drive_until(|world| world.status().phase == phase && world.count("pods") == 3).await;
            let earlier_pods = world.api().keys("pods");
            world.edit(json!({"groups": [{"name": "b", "clients": 1}]}));
            world.api().writes_until_outage = Some(writes);
            let _ = world.try_pass().await;
            world.api().writes_until_outage = None;

            let has_only_one_attempts_pods = |world: &World| {
                let pods = world.api().keys("pods");
                pods.iter().all(|pod| earlier_pods.contains(pod)) || !pods.iter().any(|pod| earlier_pods.contains(pod))
            };
            world
                .drive_until(|world| {
                    assert!(!looks_finished(world) && has_only_one_attempts_pods(world), "{phase} {writes}");
                    world.status().attempts.attempt == Some(2) && world.status().phase == Phase::Connecting
                })
                .await;
            let [earlier] = &world.status().attempts.history[..] else { panic!("{phase} {writes}") };
            assert_eq!((earlier.attempt, world.count("pods")), (1, 2));
            if phase == Phase::Succeeded {
                assert_eq!(result_of(&world, 1).await["spec"]["groups"][0]["name"], "a");
            }
        }
    }
}

#[tokio::test]
async fn an_attempt_that_is_cut_short_keeps_what_its_own_spec_measured() {
    let mut world = World::new(GROUPS);
    world.drive_to_message("measuring").await;
    world.edit(json!({"groups": [{"name": "b", "clients": 0}]}));
    world.drive_to(Phase::Failed).await;
    world.assert_failed("InvalidSpec", &["clients"]);
    let (earlier, result) = (world.status().attempts.history.remove(0), result_of(&world, 1).await);
    assert!(earlier.partial && earlier.verdict.is_none() && earlier.message.contains("the spec was changed"));
    assert!(result["partial"] == true && result["groups"]["a"].is_object(), "{result}");
}

#[tokio::test]
async fn only_a_change_of_meaning_or_a_new_value_of_the_annotation_starts_an_attempt() {
    let group = |more: Value| {
        let mut group = json!({"name": "a", "clients": 2, "pods": 2});
        super::api_server::merge(&mut group, &more);
        json!({"groups": [group]})
    };
    let cases = [
        (json!({"ttlSecondsAfterFinished": 9999, "historyLimit": 3}), 1),
        (json!({"duration": "10m", "grace": "45s", "mqtt": {}, "broker": {"kind": "embedded"}}), 1),
        (group(json!({"delivery": "atMostOnce"})), 1),
        (json!({"seed": 0}), 2),
        (json!({"grace": "44s"}), 2),
        (json!({"thresholds": ["loss < 1%"]}), 2),
        (json!({"mqtt": {"version": "5"}}), 2),
        (group(json!({"pod": {"labels": {"a": "b"}}})), 2),
    ];
    for (edit, attempt) in cases {
        let world = at_rest().await;
        world.edit(edit.clone());
        world.pass().await;
        assert_eq!((world.status().attempts.number(), looks_finished(&world)), (attempt, attempt == 1), "{edit}");
    }
    let world = at_rest().await;
    for (value, attempt) in [(json!("a"), 2), (json!("a"), 2), (Value::Null, 2), (json!("a"), 2), (json!("b"), 3)] {
        world.patch(RUN, json!({"metadata": {"annotations": {RERUN: value}}}));
        world.pass().await;
        assert!(world.status().attempts.number() == attempt && !looks_finished(&world), "{value}");
    }
}

#[tokio::test]
async fn a_finished_run_of_the_last_release_is_taken_over_and_not_run_again() {
    let world = at_rest().await;
    let (result, spec) = (world.result().await, world.api().keys("configmaps").pop().unwrap());
    assert!(spec.contains("-spec-"));
    world.api().objects.remove(&spec);
    let mut conditions = json!(world.status().conditions[..2]);
    conditions.as_array_mut().unwrap().iter_mut().for_each(|each| each["observedGeneration"] = Value::Null);
    let status = json!({"observedGeneration": null, "attempt": null, "startedAt": null, "conditions": conditions});
    world.patch(RUN, json!({"metadata": {"generation": 2, "annotations": {RERUN: "old"}}, "status": status}));

    assert_eq!(world.writes_of_pass().await, ["PATCH configmaps", "PUT benchmarkruns/status"]);
    assert!(world.writes_of_pass().await.is_empty());
    assert!(looks_finished(&world) && world.status().conditions.len() == 5 && world.result().await == result);
    world.edit(json!({"historyLimit": 1}));
    world.pass().await;
    assert_eq!(world.status().attempts.attempt, Some(1));
}

#[tokio::test]
async fn a_result_that_cannot_be_kept_holds_the_next_attempt_back_until_none_is_to_be_kept() {
    let world = at_rest().await;
    world.refuse("PATCH configmaps", 403, "exceeded quota");
    world.edit(json!({"seed": 5}));
    world.pass().await;
    let warning = world.api().objects["events/AttemptBlocked"]["note"].to_string();
    assert!(warning.contains("exceeded quota") && !warning.contains("Status"), "{warning}");
    assert!(world.status().attempts.attempt == Some(1) && !looks_finished(&world));
    assert!(results::fetch(&world.client(), &world.run()).await.unwrap_err().to_string().contains("has changed"));
    let message = world.status().message.unwrap();
    assert!(message.contains("exceeded quota") && message.contains("still of the attempt before it"), "{message}");
    world.pass().await;
    assert_eq!(world.status().message.unwrap(), message);

    world.edit(json!({"historyLimit": 0}));
    world.pass().await;
    assert!(world.status().attempts.attempt == Some(2) && world.status().attempts.history.is_empty());
}

#[tokio::test]
async fn an_edit_saves_a_run_whose_time_to_live_is_over() {
    let world = at_rest().await;
    world.elapse(minutes(2));
    world.edit(json!({"ttlSecondsAfterFinished": 60, "seed": 5}));
    world.pass().await;
    assert_eq!(world.status().attempts.attempt, Some(2));
}
