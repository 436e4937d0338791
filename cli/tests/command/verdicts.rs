//! The grace, and whom a fault is put down to, on real processes.

use std::time::Duration;

use fleetmark_api::enums::Protocol;
use fleetmark_e2e::{
    local::{self, signal},
    manifest,
    mosquitto::Mosquitto,
    outside::Outside,
};

use crate::{
    conclusions::{over, suite},
    faulty_broker::{Deed, FaultyBroker},
    fleetmark, pair, run, start,
};

#[test]
fn ctrl_c_ends_the_grace_with_a_whole_result() {
    let broker =
        FaultyBroker::with_messages(|sequence, payload| Deed::Forward(vec![payload; usize::from(sequence != 3)]));
    let fields = format!("duration: 0.5s, drain: 3s, grace: 10m, thresholds: [lost = 0], {}", broker.field);
    let mut running = start(&pair("20/s", "atLeastOnce", &fields));
    running.await_progress("for 1 promised deliveries");
    signal("INT", running.process.id());
    let result = running.finish().result();
    assert_eq!(result.messages(["delivered", "lost", "late"]), [9, 1, 0]);
    assert!(result.at("partial").is_null() && (3.0..600.0).contains(&result.number("grace.listenedSeconds")));
}

#[test]
#[ignore = "needs user namespaces: run scripts/test --all"]
fn nightly_what_waits_behind_a_nat_for_a_keep_alive_is_late() {
    let result = run("warmup: 0s, duration: 5s, drain: 2s, grace: 45s, mqtt: {transport: quic, keepAlive: 12s},
        network: {links: [{name: l, natTimeout: 3s}]}, thresholds: [lost = 0], groups: [
        {name: cloud, clients: 1, join: {at: 3s}, delivery: atLeastOnce, publish: [{topic: b, interval: 500ms}]},
        {name: device, clients: 1, link: l, delivery: atLeastOnce, subscribe: [{topic: b}]}]")
    .result();
    assert_eq!(result.messages(["lost", "late"]), [4, 4]);
    assert!(result.at("verdict") == "Inconclusive" && result.caveat("DrainTooShort").is_some());
}

#[test]
#[ignore = "needs RabbitMQ: run scripts/test"]
fn an_amqp_message_that_no_queue_takes_is_unroutable() {
    let broker = Outside::shared(Protocol::Amqp);
    let with = |delivery: &str, threshold: &str| {
        let group = format!(
            "{{name: from, clients: 3, delivery: {delivery}, publish: [{{topic: nowhere, ratePerClient: 5/s}}]}}"
        );
        let spec = format!(
            "{}, warmup: 0.5s, duration: 1s, thresholds: [{threshold}], groups: [{group}]",
            broker.spec("", "")
        );
        local::start(broker.fleetmark(), &manifest("test", &spec), &[]).finish().result()
    };
    let result = with("atLeastOnce", "rejected = 0, ackLatency.p50 < 1m");
    assert_eq!((result.messages(["unroutable", "rejected"]), result.thresholds_met()), ([15, 0], vec![false, true]));
    let result = with("atLeastOnce", "ackLatency.p50 < 1m");
    let said = result.at("verdictReason").as_str().unwrap();
    assert!(result.at("verdict") != "Failed" && said.contains("15 of 15 messages were unroutable"), "{said}");
}

#[test]
#[ignore = "needs Mosquitto: run scripts/test"]
fn a_search_whose_login_is_refused_stops_after_one_trial() {
    let broker = Mosquitto::start("allow_anonymous false");
    let template = pair(
        "10/s",
        "atLeastOnce",
        &format!("protocol: mqtt, duration: 1s, thresholds: [lost = 0], {}", broker.field()),
    );
    let outcome = suite(&format!("findMax: {{vary: rate}}, template: {{{template}}}"));
    assert_eq!((outcome.code, outcome.stderr.matches(", trying ").count()), (Some(3), 1), "{}", outcome.stderr);
    assert!(outcome.stderr.lines().last().unwrap().contains("refused the login"), "{}", outcome.stderr);
}

#[test]
#[ignore = "needs user namespaces and Mosquitto: run scripts/test"]
fn a_stall_of_an_agent_or_the_relay_neither_fails_the_broker_nor_is_a_regression() {
    let broker = Mosquitto::start("");
    let fields = format!("duration: 3s, thresholds: [latency.p90 < 1s], {}", broker.field());
    let spec = over("delay: 1ms", &pair("50/s", "atLeastOnce", &fields));
    let calm = run(&spec);
    for (process, place, code) in [("agent", 1, "GeneratorBehind"), ("relay", 0, "RelayBehind")] {
        let mut running = start(&spec);
        running.await_progress("Measuring");
        let stalled = running.children(process)[place];
        signal("STOP", stalled);
        // The fault itself, not a wait for something.
        std::thread::sleep(Duration::from_secs(2));
        signal("CONT", stalled);
        let outcome = running.finish();
        let [before, after] = [&calm, &outcome].map(|each| each.out().to_string_lossy().into_owned());
        let compared = fleetmark(&["compare", "--fail-on-regression", &before, &after]);
        let result = outcome.result();
        assert!(result.at("verdict") == "Inconclusive" && result.caveat(code).is_some(), "{}", result.at("caveats"));
        assert!(compared.status.success(), "{}", String::from_utf8_lossy(&compared.stdout));
    }
}

#[test]
fn a_broker_that_dies_in_the_grace_fails_the_run() {
    let spec = pair("50/s", "atLeastOnce", "duration: 1s, drain: 0.5s, grace: 10m");
    let mut running = start(&spec.replace("name: to,", "name: to, consume: {perMessage: 1s},"));
    running.await_progress("Listening");
    signal("KILL", running.children("broker")[0]);
    let result = running.finish().result();
    assert!(result.at("verdict") == "Failed" && result.caveat("BrokerRestarted").is_some());
}

#[test]
#[ignore = "needs user namespaces and Mosquitto: run scripts/test"]
fn a_planned_restart_that_outlasts_the_drain_locks_nobody_out() {
    let broker = "broker: {kind: mosquitto, restarts: [{at: 0.5s, downFor: 4s}]}";
    let result = run(&pair("10/s", "atLeastOnce", &format!("duration: 1s, drain: 0.5s, grace: 1m, {broker}"))).result();
    assert!(result.caveat("ClientsLockedOut").is_none() && result.at("verdict") == "Inconclusive");
    assert!(result.number("grace.lastSeconds") > 3.5 && result.caveat("DrainTooShort").is_some());
}

#[test]
#[ignore = "needs user namespaces and Mosquitto: run scripts/test"]
fn a_will_that_comes_after_the_drain_is_late() {
    let result =
        run("warmup: 0s, duration: 1s, drain: 0.5s, grace: 1m, mqtt: {keepAlive: 2s}, broker: {kind: mosquitto},
        thresholds: [wills.delivered >= 2], groups: [{name: to, clients: 1, subscribe: [{topic: w/+}]},
        {name: from, clients: 2, will: {topic: 'w/{client}'}, storms: [{at: 0.5s, backoff: 30s}]}]")
        .result();
    assert_eq!([result.number("summary.wills.delivered"), result.number("grace.wills")], [0.0, 2.0]);
    assert!(result.at("verdict") == "Inconclusive" && result.at("grace.cutOff") == false);
}
