//! TLS, mutual TLS, WebSocket and passwords.

use std::process::Command;

use fleetmark_api::enums::Protocol;
use fleetmark_e2e::{
    local::{self, Outcome},
    manifest,
};
use fleetmark_presets::certificates;

use fleetmark_e2e::outside::Outside;

use crate::run;

/// Its larger messages span several TLS records and reads.
const TRAFFIC: &str = "duration: 1s, warmup: 0s, drain: 1m, groups: [{name: a, clients: 2, delivery: atLeastOnce, subscribe: [{topic: 't/{client}/+'}],
    publish: [{topic: 't/{client}/small', ratePerClient: 10/s}, {topic: 't/{client}/large', ratePerClient: 2/s, payloadBytes: 100000}]}]";
const MUTUAL: &str = "tls: {mutual: true, secret: unused-locally, serverName: fleetmark.test}";

#[track_caller]
fn assert_delivers(outcome: Outcome) {
    let result = outcome.result();
    assert_eq!(result.messages(["delivered", "lost"]), [24, 0], "{}", result.at("summary.errors"));
    assert!(!result.0.to_string().contains("PRIVATE KEY"));
}

/// Each as a transport, and the broker's TLS.
const TRANSPORTS: [(&str, &str); 3] = [("websocket", "tls: {}"), ("websocket", ""), ("tcp", "tls: {mutual: true}")];

fn managed_mqtt(kind: &str, transports: &[(&str, &str)]) {
    for (transport, tls) in transports {
        assert_delivers(run(&format!("mqtt: {{transport: {transport}}}, broker: {{kind: {kind}, {tls}}}, {TRAFFIC}")));
    }
}

#[test]
fn the_embedded_broker_serves_tls_and_websocket() {
    managed_mqtt("embedded", &TRANSPORTS);
}

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn mosquitto_serves_tls_and_websocket() {
    managed_mqtt("mosquitto", &TRANSPORTS);
}

#[test]
#[ignore = "needs RabbitMQ and Artemis: run scripts/test"]
fn rabbitmq_and_artemis_serve_mqtt() {
    for kind in ["rabbitmq", "artemis"] {
        managed_mqtt(kind, &TRANSPORTS[..1]);
    }
}

#[test]
#[ignore = "needs RabbitMQ and Artemis: run scripts/test --all"]
fn nightly_rabbitmq_and_artemis_serve_mqtt_on_the_other_transports() {
    for kind in ["rabbitmq", "artemis"] {
        managed_mqtt(kind, &TRANSPORTS[1..]);
    }
}

fn against(broker: &Outside, command: Command, fields: &str) -> Outcome {
    local::start(command, &manifest("test", &format!("{}, {TRAFFIC}", broker.spec(fields, ""))), &[]).finish()
}

/// The right certificates work, and each wrong one ends the run at the TLS step.
fn checks_certificates(broker: &Outside) {
    assert_delivers(against(broker, broker.fleetmark(), MUTUAL));

    let strangers = certificates::generate().expect("certificates");
    let mut distrusting = broker.fleetmark();
    distrusting.env("FLEETMARK_TLS_CA", &strangers[certificates::AUTHORITY]);
    against(broker, distrusting, MUTUAL).partial("tls failed: invalid peer certificate");
    against(broker, broker.fleetmark(), &MUTUAL.replace("fleetmark.test", "other.test")).partial("set tls.serverName");
    // Some brokers send an alert, and some just hang up, which shows at the next step.
    against(broker, broker.fleetmark(), "tls: {serverName: fleetmark.test}").partial(" failed: ");
}

fn checks_the_password(broker: &Outside, fields: &str) {
    let mut mistaken = broker.fleetmark();
    mistaken.env("FLEETMARK_USERNAME", "fleetmark").env("FLEETMARK_PASSWORD", "hunter2");
    let outcome = against(broker, mistaken, fields);
    outcome.assert_unconnected(&["handshake failed", "refused the login", "Check the login"]);
    assert!(!outcome.stderr.contains("hunter2"));
}

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn mqtt_checks_certificates_and_passwords() {
    checks_certificates(&Outside::start(Protocol::Mqtt, "broker: {kind: mosquitto, tls: {mutual: true}}"));

    checks_the_password(&Outside::start(Protocol::Mqtt, "broker: {kind: embedded}"), "");
    let broker = Outside::start(Protocol::Mqtt, "broker: {kind: mosquitto}");
    checks_the_password(&broker, "");

    assert_delivers(against(&broker, broker.fleetmark(), "credentialsSecret: unused-locally"));
    against(&broker, Command::new(crate::FLEETMARK), "credentialsSecret: unused-locally")
        .assert_refused(2, &["FLEETMARK_USERNAME"]);
}

#[test]
#[ignore = "needs RabbitMQ: run scripts/test"]
fn amqp_checks_certificates_and_passwords() {
    let broker = Outside::start(Protocol::Amqp, "broker: {tls: {mutual: true}}");
    checks_certificates(&broker);
    checks_the_password(&broker, MUTUAL);
}

#[test]
#[ignore = "needs Artemis: run scripts/test"]
fn jms_checks_certificates_and_passwords() {
    let broker = Outside::start(Protocol::Jms, "broker: {tls: {mutual: true}}");
    checks_certificates(&broker);
    checks_the_password(&broker, MUTUAL);
}

#[test]
#[ignore = "needs Prosody: run scripts/test"]
fn xmpp_checks_certificates_and_passwords() {
    checks_certificates(&Outside::start(Protocol::Xmpp, "broker: {tls: {mutual: true}}"));
    checks_the_password(&Outside::start(Protocol::Xmpp, ""), "");
}

#[test]
fn what_cannot_be_secured_that_way_is_refused() {
    for (fields, said) in [
        ("protocol: udp, broker: {tls: {}}", "spec.broker.tls: is not offered"),
        ("protocol: dds, broker: {tls: {}}", "spec.broker.tls: is not offered"),
        ("protocol: coap, broker: {tls: {resume: true}}", "tls.resume"),
        ("protocol: coap, broker: {tls: {preSharedKey: true, mutual: true}}", "in place of certificates"),
        ("broker: {tls: {preSharedKey: true}}", "for coap only"),
        ("mqtt: {transport: quic}, broker: {kind: mosquitto}", "does not serve QUIC"),
    ] {
        run(&format!("{fields}, duration: 1s, groups: [{{name: a, clients: 1}}]")).assert_refused(2, &[said]);
    }
}

#[test]
fn quic_and_dtls_check_certificates() {
    for (protocol, transport) in [(Protocol::Mqtt, "mqtt: {transport: quic},"), (Protocol::Coap, "")] {
        let broker = Outside::start(protocol, &format!("{transport} broker: {{tls: {{mutual: true}}}}"));
        assert_delivers(against(&broker, broker.fleetmark(), MUTUAL));
        let mut distrusting = broker.fleetmark();
        distrusting.env("FLEETMARK_TLS_CA", &certificates::generate().unwrap()[certificates::AUTHORITY]);
        against(&broker, distrusting, MUTUAL).partial("tls failed: invalid peer certificate");
        against(&broker, broker.fleetmark(), &MUTUAL.replace("fleetmark.test", "other.test")).partial("tls.serverName");
    }
    assert_delivers(run(&format!("protocol: coap, broker: {{tls: {{preSharedKey: true}}}}, {TRAFFIC}")));
}

#[test]
fn connecting_costs_its_round_trips_and_bytes() {
    let cost = |fields: &str| {
        let group = "{name: a, clients: 2, storms: [{at: 0.2s, leave: polite, backoff: 100ms}]}";
        let result = run(&format!("{fields}, duration: 1s, warmup: 0s, groups: [{group}]")).result();
        let figure = |name| result.at(&format!("summary.connections.{name}")).as_f64().unwrap_or(-1.0);
        (figure("connectRoundTrips"), figure("connectBytes"), figure("resumed"))
    };
    let [plain, tls, quantum, resuming, websocket, quic, coap, dtls, shared_key] = [
        "protocol: mqtt",
        "broker: {tls: {}}",
        "broker: {tls: {postQuantum: true}}",
        "broker: {tls: {resume: true}}",
        "mqtt: {transport: websocket}",
        "mqtt: {transport: quic}",
        "protocol: coap",
        "protocol: coap, broker: {tls: {}}",
        "protocol: coap, broker: {tls: {preSharedKey: true}}",
    ]
    .map(cost);
    assert_eq!([plain.0, tls.0, resuming.0, websocket.0, coap.0], [2.0, 3.0, 3.0, 3.0, 1.0]);
    // A busy machine can make a client repeat a flight of datagrams.
    assert!((2.0..3.0).contains(&quic.0) && (4.0..5.0).contains(&dtls.0), "{quic:?} {dtls:?}");
    // A ping and its answer have 46 bytes each. ML-KEM adds 1,184 bytes one way, and 1,088 the other.
    assert!(coap.1 == 92.0 && (2272.0..2700.0).contains(&(quantum.1 - tls.1)), "{coap:?} {quantum:?} {tls:?}");
    assert!(shared_key.1 < dtls.1 && resuming.1 < tls.1 && (resuming.2, tls.2) == (2.0, -1.0), "{resuming:?} {tls:?}");
}

#[test]
#[ignore = "needs user namespaces and mosquitto: run scripts/test"]
fn a_handshake_of_dtls_meets_the_links_delay_and_a_classical_key_exchange_is_told() {
    let on_a_link = "duration: 1s, warmup: 0s, network: {links: [{name: l, delay: 50ms}]}, groups: [{name: a, clients: 1, link: l}]";
    let dtls = run(&format!("protocol: coap, broker: {{tls: {{}}}}, {on_a_link}")).result();
    assert!(dtls.number("summary.connections.connectMicros.min") >= 400_000.0);
    // OpenSSL has a post-quantum exchange from 3.5 on. Its answer adds a kilobyte.
    let broker = "broker: {kind: mosquitto, tls: {postQuantum: true}}";
    let result = run(&format!("{broker}, {on_a_link}")).result();
    let was_taken = result.number("summary.connections.connectBytes") > 5000.0;
    assert_eq!(result.at("negotiated.0.agreed") == "classical", !was_taken, "{}", result.at("summary.connections"));
}
