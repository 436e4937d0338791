//! Conclusions that a busy machine would rightly withhold. These tests are light, and `scripts/test` runs them apart.

mod causes;
mod sizes;

use std::{
    process::Command,
    time::{Duration, Instant},
};

use fleetmark_e2e::{local, mosquitto::Mosquitto, suite_manifest};

use crate::{
    FLEETMARK,
    conclusions::{over, suite},
    faulty_broker::{Deed, FaultyBroker},
    how_tos::follow,
    pair, run,
};

#[test]
#[ignore = "needs a quiet machine: run scripts/test"]
fn a_run_fails_for_a_missed_threshold_and_for_unsent_or_rejected_messages() {
    type Conduct = fn(u64, Vec<u8>) -> Deed;
    let cases: [(Conduct, &str, &str, &str); 5] = [
        (|_, payload| Deed::Forward(vec![payload]), "lost = 0", "Passed", "every threshold was met"),
        (|_, payload| Deed::Forward(vec![payload; 2]), "duplicated = 0", "Failed", "`duplicated = 0` was missed"),
        (|_, _| Deed::ForwardUnacknowledged, "lost = 0", "Failed", "messages unsent"),
        (|_, _| Deed::HangUp, "lost = 0", "Failed", "hang-up"),
        (|_, _| Deed::HangUp, "rejected <= 20", "Passed", "every threshold was met"),
    ];
    for (conduct, threshold, verdict, phrase) in cases {
        let broker = FaultyBroker::with_messages(conduct);
        let fields = format!("duration: 1s, drain: 3s, thresholds: [{threshold}], {}", broker.field);
        let spec = pair("20/s", "atLeastOnce", &fields)
            .replace("name: from,", "name: from, reconnect: {backoff: 5ms, jitter: 0s},");
        let result = run(&spec).result();
        let reason = result.at("verdictReason").as_str().unwrap();
        assert!(result.at("verdict") == verdict && reason.contains(phrase), "{threshold}: {reason}");
    }
}

#[test]
#[ignore = "needs a quiet machine: run scripts/test"]
fn a_ramp_finds_the_knee_of_a_link_that_carries_500_a_second_beside_a_healthy_group() {
    // A frame has 148 bytes.
    let result = run("protocol: udp, drain: 2s, stages: [{name: rise, duration: 16s, load: 10, ramp: true}],
         network: {links: [{name: l, delay: 300ms, downlink: {bandwidth: 592kbit}}]},
         groups: [{name: from, clients: 10, publish: [{topic: data, payloadBytes: 100, ratePerClient: 10/s}]}, 
                  {name: to, clients: 2, link: l, subscribe: [{topic: data}]},
                  {name: healthy, clients: 3, subscribe: [{topic: data}]}]")
    .result();
    let knee = result.at("stages.0.kneePerSecond").as_f64();
    assert!(knee.is_some_and(|knee| (450.0..550.0).contains(&knee)), "{}", result.at("stages.0"));
}

#[test]
#[ignore = "needs a quiet machine: run scripts/test"]
fn a_search_finds_what_the_link_delivers() {
    let fields = "protocol: udp, duration: 1s, drain: 0.5s, thresholds: [latency.p50 < 1s]";
    // A frame has 109 bytes, so the link carries 115 a second.
    let template = over("delay: 100ms, bandwidth: 100kbit, queueBytes: 1000", &pair("80/s", "atMostOnce", fields));
    let result = suite(&format!("template: {{{template}}}, findMax: {{vary: rate, precision: 30%}}")).suite_result();
    let found = result.number("cells.0.max.sentPerSecond");
    assert!((80.0..=125.0).contains(&found), "{found}");
}

#[test]
#[ignore = "needs a quiet machine: run scripts/test"]
fn a_search_finds_what_a_capped_broker_carries() {
    const CAP: u32 = 500;
    let mut free_at = Instant::now();
    let broker = FaultyBroker::with_messages(move |_, payload| {
        // It may catch up on a short delay of its own, and no more.
        free_at = (free_at + Duration::from_secs(1) / CAP).max(Instant::now() - Duration::from_millis(20));
        std::thread::sleep(free_at.saturating_duration_since(Instant::now()));
        Deed::Forward(vec![payload])
    });
    let template = pair(
        "300/s",
        "atLeastOnce",
        &format!("protocol: mqtt, duration: 2s, thresholds: [lost = 0], mqtt: {{window: 1000}}, {}", broker.field),
    );
    let spec = suite_manifest("test", &format!("findMax: {{vary: rate, precision: 20%}}, template: {{{template}}}"));
    let result = local::start(Command::new(FLEETMARK), &spec, &[]).finish().suite_result();
    let share = result.number("cells.0.max.sentPerSecond") / f64::from(CAP);
    assert!((0.8..=1.05).contains(&share), "{share}");
}

#[test]
#[ignore = "needs a quiet machine: run scripts/test"]
fn a_search_over_clients_finds_a_brokers_limit() {
    let broker = Mosquitto::start("user root");
    broker.limit_connections(8);
    let group = "{name: idle, clients: 4, reconnect: {backoff: 5ms, jitter: 0s}}";
    let template = format!(
        "protocol: mqtt, duration: 0.2s, warmup: 0s, {}, thresholds: [connections.neverConnected = 0], groups: [{group}]",
        broker.field()
    );
    let suite = suite_manifest(
        "limit",
        &format!("repetitions: 1, findMax: {{vary: clients, precision: 20%}}, template: {{{template}}}"),
    );
    let result = local::start(Command::new(FLEETMARK), &suite, &[]).finish().suite_result();
    assert_eq!(result.number("cells.0.max.clients"), 8.0);
}

#[test]
#[ignore = "needs a quiet machine: run scripts/test"]
fn a_cell_that_fails_the_templates_thresholds_is_ruled_out() {
    let template = over(
        "loss: 20%",
        &pair("100/s", "atMostOnce", "protocol: udp, duration: 1s, drain: 1s, thresholds: [loss <= 1%]"),
    );
    let result = suite(&format!(
        "template: {{{template}}}, scenarios: [{{name: quick, weights: {{latency.p90: 1}}}}],
         matrix: [{{name: stack, labels: [udp, mqtt], values: [{{}}, {{protocol: mqtt, drain: 2m}}]}}]"
    ))
    .suite_result();
    let why = result.at("scenarios.0.ruledOut")["stack=udp"].as_str().unwrap();
    assert!(why.contains("`loss <= 1%` was missed"), "{why}");
    assert_eq!(result.at("scenarios.0.winner"), "stack=mqtt");
}

#[test]
#[ignore = "needs a quiet machine: run scripts/test"]
fn a_cell_that_falls_behind_does_not_look_thrifty() {
    let template = over("delay: 100ms", &pair("10/s", "atLeastOnce", "protocol: coap, duration: 2s, drain: 1m"));
    let result = suite(&format!(
        "template: {{{template}}}, matrix: [{{path: coap.nstart, values: [1, 8]}}],
         scenarios: [{{name: battery, weights: {{groups.from.wire.txBytes: 1}}}}]"
    ))
    .suite_result();
    let of_cells = |path| [0, 1].map(|cell| result.number(&format!("cells.{cell}.runs.0.groups.from.{path}")));
    let ([slow, quick], [slow_each, quick_each]) = (of_cells("wire.txBytes"), of_cells("bytesPerMessage"));
    assert!(slow < 0.7 * quick && (slow_each / quick_each - 1.0).abs() < 0.06, "{slow_each} {quick_each}");
    assert!(result.number("scenarios.0.ranking.1.score.mean") > 0.94);
}

#[test]
#[ignore = "needs a quiet machine: run scripts/test"]
fn gate_a_pipeline() {
    follow("gate-a-pipeline.md", "", &["gate: Passed", "junit.xml", "comparison.md"]);
}

#[test]
#[ignore = "needs a quiet machine: run scripts/test --all"]
fn nightly_find_a_limit() {
    follow("find-a-limit.md", "", &["deliveries stopped following the load at about", "1 searches"]);
}
