//! A publish that the broker refuses is rejected, with its reason, and not lost.

use std::{fs, process::Command};

use fleetmark_e2e::{
    Figures,
    mosquitto::Mosquitto,
    outside::{await_udp_port, free_address},
};
use serde_json::json;

use crate::{
    faulty_broker::{Deed, FaultyBroker},
    pair,
    peers::Peer,
    run,
};

fn publisher(delivery: &str) -> String {
    format!(
        "duration: 1s, warmup: 0s, groups: [{{name: from, clients: 1, delivery: {delivery}, publish: [{{topic: t, ratePerClient: 5/s}}]}}]"
    )
}

#[track_caller]
fn assert_all_rejected(result: &Figures, reason: &str) {
    assert_eq!(result.messages(["sent", "acknowledged", "lost"]), [5, 0, 0], "{}", result.at("verdictReason"));
    assert_eq!(*result.at("summary.rejections"), json!({reason: 5}));
    assert!(result.at("verdictReason").as_str().is_some_and(|line| line.contains(reason)));
}

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn mqtt_5_reason_codes_are_counted_for_their_flow_and_are_no_loss() {
    let folder = tempfile::TempDir::new().unwrap();
    let rules = folder.path().join("acl");
    fs::write(&rules, "topic read t/#\ntopic write t/open\ntopic write t/fleetmark-probe\n").unwrap();
    let broker = Mosquitto::start(&format!("acl_file {}", rules.display()));
    let thresholds = "[loss = 0%, from.from.shut.rejected <= 10, from.from.shut.rejected < 10]";
    for delivery in ["atLeastOnce", "exactlyOnce"] {
        let publish = |name| format!("{{name: {name}, topic: t/{name}, ratePerClient: 10/s}}");
        let result = run(&format!(
            "duration: 1s, warmup: 0s, mqtt: {{version: 5}}, thresholds: {thresholds}, {},
             groups: [{{name: from, clients: 1, delivery: {delivery}, publish: [{}, {}]}}, {{name: to, clients: 1, subscribe: [{{topic: t/+}}]}}]",
            broker.field(),
            publish("open"),
            publish("shut")
        ))
        .result();
        assert_eq!(result.messages(["sent", "acknowledged", "rejected", "expected", "lost"]), [20, 10, 10, 10, 0]);
        assert_eq!(*result.at("summary.rejections"), json!({"NotAuthorized": 10}));
        assert_eq!(result.thresholds_met(), [true, true, false]);
    }
}

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn a_reason_code_outside_the_standard_is_a_refusal_too() {
    let broker = Mosquitto::start("message_size_limit 20");
    let result = run(&format!("mqtt: {{version: 5}}, {}, {}", broker.field(), publisher("atLeastOnce"))).result();
    assert_all_rejected(&result, "PacketTooLarge");
    assert_eq!(result.number("summary.connections.reconnects"), 0.0);
}

#[test]
#[ignore = "needs libcoap: run scripts/test"]
fn coap_errors_count_whether_or_not_the_publish_is_confirmable() {
    let address = free_address();
    let flags = ["-A", &address.ip().to_string(), "-p", &address.port().to_string()].map(str::to_owned);
    let _server = Peer(Command::new("coap-server-notls").args(flags).spawn().unwrap());
    await_udp_port(address.port());
    for delivery in ["atLeastOnce", "atMostOnce"] {
        let result = run(&format!("protocol: coap, broker: {{url: 'coap://{address}'}}, {}", publisher(delivery)));
        assert_all_rejected(&result.result(), "4.04");
    }
}

#[test]
#[ignore = "needs RabbitMQ: run scripts/test"]
fn amqp_access_refused_counts_with_confirms_and_without() {
    let second = "{name: bare, clients: 1, publish: [{topic: t, ratePerClient: 5/s}]}, {name: from";
    let spec = publisher("atLeastOnce").replace("{name: from", second);
    let rights = r"default_permissions.configure = .*\ndefault_permissions.read = ^$\ndefault_permissions.write = ^$";
    let result = run(&format!(r#"protocol: amqp, broker: {{config: "{rights}"}}, {spec}"#)).result();
    assert_eq!(*result.at("summary.rejections"), json!({"ACCESS_REFUSED": 10}), "{}", result.at("groups"));
}

#[test]
fn a_hang_up_at_each_publish_is_a_refusal_and_a_single_one_is_not() {
    for delivery in ["atLeastOnce", "atMostOnce"] {
        let broker = FaultyBroker::with_messages(|_, _| Deed::HangUp);
        assert_all_rejected(&run(&format!("{}, {}", broker.field, publisher(delivery))).result(), "hang-up");
    }
    let once = FaultyBroker::with_messages(|sequence, payload| match sequence {
        0 => Deed::HangUp,
        _ => Deed::Forward(vec![payload]),
    });
    let result = run(&pair("5/s", "atLeastOnce", &format!("duration: 1s, drain: 2s, {}", once.field))).result();
    assert!(result.messages(["rejected"]) == [0] && result.messages(["lost"]) >= [1]);
}
