//! The user's own payloads and topics, as Mosquitto's own clients see and change them.

use std::{io::Write, process::Stdio, thread};

use fleetmark_api::enums::Protocol;
use fleetmark_e2e::mosquitto::{Client, Mosquitto};
use serde_json::{Value, json};

use super::SHORT;
use crate::conformance::Setup;
use crate::run;

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn what_a_rule_engine_drops_repeats_and_batches_is_counted_exactly() {
    let broker = Mosquitto::start("");
    let mut output = Client(
        broker.client("mosquitto_pub", &["-t", "clean/all", "-q", "1", "-l"]).stdin(Stdio::piped()).spawn().unwrap(),
    );
    let mut input = Client::listening(&broker, &["-t", "raw/+", "-q", "1"]);
    let (lines, mut republished) = (input.lines(), output.0.stdin.take().unwrap());
    thread::spawn(move || {
        let mut batch = Vec::new();
        for line in lines {
            let message: Value = serde_json::from_str(&line).unwrap();
            let rewritten =
                json!({"converted": message["kwh"].as_f64().unwrap() * 1000.0, "meta": {"id": message["trace"]}});
            let copies = match message["n"].as_u64().unwrap() {
                3 | 11 => 0,
                5 => 2,
                _ => 1,
            };
            batch.extend((copies > 0).then_some(rewritten));
            if message["n"] != 7 && copies > 0 {
                let all = json!(std::mem::take(&mut batch));
                (0..if all[1].is_null() { copies } else { 1 }).for_each(|_| writeln!(republished, "{all}").unwrap());
            }
        }
    });
    let json = r#"{template: '{"n": {sequence}, "kwh": {kwh}, "trace": "{header}"}', fields: {kwh: {min: 0, max: 9}}}"#;
    let result = run(&format!(
        "duration: 2s, warmup: 0s, drain: 5s, {}, groups: [
          {{name: meters, clients: 1, delivery: atLeastOnce, publish: [{{topic: 'raw/{{client}}', arrivesAt: clean/all, ratePerClient: 10/s, json: {json}}}]}},
          {{name: archive, clients: 2, delivery: atLeastOnce, subscribe: [{{topic: clean/+}}]}}]",
        broker.field()
    ));
    assert_eq!(run_counts(result), [40, 36, 4, 2, 0]);
}

fn run_counts(outcome: fleetmark_e2e::local::Outcome) -> [u64; 5] {
    outcome.result().messages(["expected", "delivered", "lost", "duplicated", "foreign"])
}

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn payloads_go_as_written_and_an_answer_takes_a_level_of_its_cause() {
    let broker = Mosquitto::start("");
    let mut witness = Client::listening(&broker, &["-t", "rpc/response/+", "-t", "plain/+", "-v"]);
    let before = jiff::Timestamp::now().as_millisecond();
    let result = run(&format!(
        "{SHORT}, broker: {{url: 'mqtt://{}', readiness: acknowledged}}, groups: [
          {{name: app, clients: 1, delivery: atLeastOnce, subscribe: [{{topic: rpc/response/+}}], publish: [
            {{topic: 'rpc/request/{{sequence}}', ratePerClient: 3/s}},
            {{topic: plain/text, interval: 1s, payload: {{text: 'on'}}}},
            {{topic: plain/bytes, interval: 1s, payload: {{base64: b2Zm}}}},
            {{topic: plain/time, interval: 1s, payload: {{text: '{{timeMillis}}'}}}}]}},
          {{name: device, clients: 1, delivery: atLeastOnce, subscribe: [{{topic: rpc/request/+}}], publish: [
            {{topic: 'rpc/response/{{cause.3}}', reactTo: {{topic: rpc/request/+, echo: true}}, payload: {{text: 'done {{header}}'}}}}]}}]",
        broker.address
    ));
    assert_eq!(run_counts(result), [6, 6, 0, 0, 0]);
    let mut seen: Vec<String> = witness.lines().take(6).collect();
    seen.sort();
    let sent_at: i64 = seen.remove(2).strip_prefix("plain/time ").unwrap().parse().unwrap();
    assert!((before..jiff::Timestamp::now().as_millisecond()).contains(&sent_at));
    let openings: Vec<&str> = seen.iter().map(|line| line.get(..19).unwrap_or(line)).collect();
    assert_eq!(
        openings,
        ["plain/bytes off", "plain/text on", "rpc/response/0 done", "rpc/response/1 done", "rpc/response/2 done"]
    );
}

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn retained_messages_are_counted_apart_and_removed() {
    let broker = Mosquitto::start("");
    let result = run(&format!(
        "duration: 1s, warmup: 2s, drain: 5s, {}, groups: [
          {{name: lamps, clients: 4, delivery: atLeastOnce, publish: [{{topic: 'state/{{client}}', ratePerClient: 5/s, retain: true}}]}},
          {{name: panel, clients: 1, subscribe: [{{topic: state/+}}], storms: [{{at: 0.5s}}]}}]",
        broker.field()
    ))
    .result();
    assert_eq!((result.number("summary.retained"), result.messages(["duplicated", "foreign"])), (4.0, [0, 0]));
    broker.client("mosquitto_pub", &["-t", "state/last", "-m", "x", "-r", "-q", "1"]).status().unwrap();
    let left = broker.client("mosquitto_sub", &["-t", "state/+", "-F", "%t", "-W", "2"]).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&left.stdout), "state/last\n");
}

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn a_will_comes_for_each_device_that_vanishes_and_none_that_leaves() {
    let broker = Mosquitto::start("");
    let group = |name, leave| {
        format!(
            "{{name: {name}, clients: 3, will: {{topic: 'gone/{{client}}'}}, storms: [{{at: 0s, leave: {leave}, backoff: 2s, jitter: 0s}}]}}"
        )
    };
    let groups = [
        group("silent", "vanish"),
        group("polite", "polite"),
        "{name: watch, clients: 2, subscribe: [{topic: gone/+}]}".to_owned(),
    ];
    let result = run(&format!("{SHORT}, {}, groups: [{}]", broker.field(), groups.join(", "))).result();
    assert_eq!(
        ["expected", "delivered", "unexpected"].map(|name| result.number(&format!("summary.wills.{name}"))),
        [6.0, 6.0, 0.0]
    );
    // With a keep-alive of a minute, the broker learns of it when the device is back.
    assert!(result.number("summary.wills.delayMicros.min") >= 2e6 && result.messages(["foreign"]) == [0]);
}

#[test]
fn groups_of_devices_share_topics_on_protocols_with_and_without_wildcards() {
    for protocol in ["mqtt", "coap", "udp"] {
        let result = run(&format!(
            "protocol: {protocol}, {SHORT}, coap: {{method: post, contentFormat: text/plain}}, groups: [
              {{name: meters, clients: 20, firstClient: 10, publish: [{{topic: 'site/{{client/10}}/{{client:03}}', interval: 1s, payload: {{text: 'n={{client}} {{header}}'}}}}]}},
              {{name: panels, clients: 6, pods: 2, subscribe: [{{topic: 'site/{{client%3}}/+'}}]}}]"
        ));
        assert_eq!(run_counts(result), [40, 40, 0, 0, 0], "{protocol}");
    }
}

#[test]
fn no_refusals_is_not_a_pass_where_a_denial_would_be_silent() {
    let outcome = |version| {
        let group =
            "{name: a, clients: 1, delivery: atLeastOnce, publish: [{topic: t, interval: 1s, payload: {text: x}}]}";
        run(&format!("{SHORT}, mqtt: {{version: {version}}}, thresholds: [rejected = 0], groups: [{group}]")).result()
    };
    assert_eq!(["3.1.1", "5"].map(|version| outcome(version).at("thresholds.0.passed") == true), [false, true]);
}

#[test]
#[ignore = "needs rabbitmq: run scripts/test"]
fn amqp_and_udp_take_a_topic_for_each_message_too() {
    for protocol in [Protocol::Amqp, Protocol::Udp] {
        let outcome = Setup { protocol, field: None }.run(&format!(
            "protocol: {protocol}, {SHORT}, groups: [
              {{name: app, clients: 1, publish: [{{topic: 'ask/a.b/{{sequence}}', ratePerClient: 3/s}}], subscribe: [{{topic: answer/+}}]}},
              {{name: device, clients: 1, subscribe: [{{topic: 'ask/#'}}], publish: [
                {{topic: 'answer/{{cause.3}}', reactTo: {{topic: 'ask/#'}}, payload: {{text: '{{header}}'}}}}]}}]"
        ));
        assert_eq!(run_counts(outcome), [6, 6, 0, 0, 0], "{protocol}");
    }
}
