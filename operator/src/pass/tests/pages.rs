//! The pages for `kubectl port-forward`.

use axum::{body::Body, http::Request};
use fleetmark_api::status::Phase;
use fleetmark_cluster::shelf::{Packed, Shelf};
use serde_json::json;
use tower::ServiceExt;

use super::world::{RUN, World};
use crate::pages;

async fn ask(world: &World, method: &str, host: &str, path: &str) -> (u16, String) {
    let request = Request::builder().method(method).uri(path).header("host", host).body(Body::empty()).unwrap();
    let response = pages::routes(world.context()).oneshot(request).await.unwrap();
    let (status, body) = (response.status(), axum::body::to_bytes(response.into_body(), usize::MAX).await.unwrap());
    (status.as_u16(), String::from_utf8(body.into()).unwrap())
}

async fn get(world: &World, path: &str) -> (u16, String) {
    ask(world, "GET", "localhost:8080", path).await
}

#[tokio::test]
async fn each_attempt_has_its_report_or_the_reason_for_none_and_nothing_is_written() {
    let mut world = World::at(Phase::Succeeded).await;
    world.settings.namespace = Some("bench".to_owned());
    world.edit(json!({"seed": 5}));
    world.pass().await;
    world.patch(RUN, json!({"status": {"message": "<script>"}}));
    let writes = world.api().writes.len();
    let cases = [
        ("/", 200, r#"href="/runs/bench/ward?attempt=1""#),
        ("/runs/bench/ward?attempt=1", 200, "<title>ward"),
        ("/runs/bench/ward", 202, "ward is Pending"),
        ("/runs/bench/ward?attempt=7", 404, "it keeps attempts 1 to 2"),
        ("/runs/bench/ward?attempt=first", 400, "a number"),
        ("/runs/other/ward", 404, "no such run"),
        ("/runs/bench/..%2Fsecrets", 404, "no such run"),
        ("/suites/bench/ward", 404, "not found"),
    ];
    for (path, code, phrase) in cases {
        let (status, page) = get(&world, path).await;
        assert!(status == code && page.contains(phrase), "{path}: {status} {page:.2000}");
        assert!(path.ends_with("=1") || !page.contains("<script>"), "{path}");
    }
    assert_eq!(ask(&world, "GET", "evil.example", "/").await.0, 403);
    assert_eq!(ask(&world, "DELETE", "localhost", "/runs/bench/ward").await.0, 405);
    assert_eq!(world.api().writes.len(), writes);
}

#[tokio::test]
async fn a_result_beyond_the_limit_is_not_unpacked_and_the_command_is_named() {
    let world = World::at(Phase::Succeeded).await;
    let huge = Packed::of(&|out| (0..33).try_for_each(|_| out.write_all(&vec![b' '; 1 << 20]))).unwrap();
    Shelf::of_latest_result(&world.run()).put(&world.client(), &huge).await.unwrap();
    let (status, page) = get(&world, "/runs/bench/ward").await;
    assert!(status == 507 && page.contains("fleetmark results ward -n bench --attempt 1"), "{page}");
    assert!(get(&world, "/runs/bench/ward/history").await.1.contains("attempt 1 is skipped, since it is over 32 MiB"));
}

#[tokio::test]
async fn a_result_keeps_its_labels_and_the_history_tells_of_every_attempt() {
    let mut world = World::at(Phase::Running).await;
    world.settings.namespace = Some("bench".to_owned());
    world.patch(RUN, json!({"metadata": {"generateName": "nightly-", "labels": {"commit": "4f2a9c1"}}}));
    world.drive_to(Phase::Succeeded).await;
    let result = world.result().await;
    assert_eq!((&result["labels"], &result["generateName"]), (&json!({"commit": "4f2a9c1"}), &json!("nightly-")));
    for seed in [5, 6] {
        world.edit(json!({"seed": seed}));
        world.pass().await;
    }
    let writes = world.api().writes.len();
    assert!(get(&world, "/").await.1.contains(r#"href="/runs/bench/ward/history""#));
    let (status, page) = get(&world, "/runs/bench/ward/history").await;
    for phrase in ["History of nightly", "commit=4f2a9c1", "it was not measured", "attempt 3 may be the latest"] {
        assert!(status == 200 && page.contains(phrase), "{phrase}: {status}");
    }
    assert_eq!(get(&world, "/runs/bench/..%2Fsecrets/history").await.0, 404);
    assert_eq!(world.api().writes.len(), writes);
}
