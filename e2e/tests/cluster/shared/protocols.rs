use fleetmark_e2e::{
    cluster::{Namespace, preset},
    manifest,
};

use fleetmark_e2e::fleets::small_fleet;

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn a_broker_on_udp_and_one_with_mutual_tls_deliver_everything_on_a_clean_link() {
    deliver_everything("protocols", &[("coap", ""), ("mqtt", "tls: {mutual: true}")]);
}

#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_every_other_protocol_delivers_everything_on_a_clean_link() {
    let [rabbitmq, artemis, prosody] = ["rabbitmq", "artemis", "prosody"].map(preset);
    let cases = [("amqp", &*rabbitmq), ("dds", ""), ("udp", ""), ("jms", &artemis), ("xmpp", &prosody), ("smc", "")];
    deliver_everything("presets", &cases);
}

/// Each case is a protocol and its broker's fields.
fn deliver_everything(name: &str, cases: &[(&str, &str)]) {
    let namespace = Namespace::new(name, "privileged");
    // Three at a time, since two of the brokers need most of a core to start.
    for batch in cases.chunks(3) {
        for (protocol, broker) in batch {
            let fleet = small_fleet("pods: 2, link: clean")
                .replace("atLeastOnce", if *protocol == "udp" { "atMostOnce" } else { "atLeastOnce" });
            let network = "network: {links: [{name: clean, delay: 5ms}]}";
            namespace.apply(&manifest(
                protocol,
                &format!("protocol: {protocol}, duration: 3s, drain: 1m, broker: {{{broker}}}, {network}, {fleet}"),
            ));
        }
        for (protocol, _) in batch {
            let result = namespace.await_result(protocol);
            assert_eq!(result.messages(["sent", "delivered", "duplicated", "foreign"]), [300, 300, 0, 0], "{protocol}");
            assert!(
                result.number("summary.latencyMicros.min") >= 5000.0
                    && result.number("groups.nurses.wire.rxBytes") > 0.0,
                "{protocol}"
            );
            assert_eq!(result.at("broker.cpuSeconds").is_f64(), *protocol != "dds", "{protocol}");
        }
    }
}

#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_the_cell_loses_nothing_at_25_percent_loss() {
    let namespace = Namespace::new("lossy", "privileged");
    let lossy = small_fleet("link: poor").replace("clients: 1,", "clients: 1, link: poor,");
    namespace.apply(&manifest(
        "lossy",
        &format!("protocol: smc, duration: 3s, drain: 5m, network: {{links: [{{name: poor, loss: 25%}}]}}, {lossy}"),
    ));
    assert_eq!(
        namespace.await_result("lossy").messages(["delivered", "lost", "duplicated", "reordered"]),
        [300, 0, 0, 0]
    );
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn a_preset_restarts_inside_its_pod() {
    restart("restarted", &[("preset", preset("mosquitto"))]);
}

#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_the_embedded_broker_and_a_custom_one_restart_inside_their_pods() {
    let files = r#"{own.conf: "listener 1883\nallow_anonymous true\n"}"#;
    let custom = format!("kind: custom, {}, configFiles: {files}", super::mosquitto_with_own_config());
    restart("absences", &[("embedded", "kind: embedded".to_owned()), ("custom", custom)]);
}

/// Each broker has a name and its fields.
fn restart(name: &str, brokers: &[(&str, String)]) {
    let namespace = Namespace::new(name, "privileged");
    for (name, broker) in brokers {
        let network = "network: {links: [{name: far, delay: 20ms}]}";
        let drain = if *name == "custom" { "20s" } else { "5s" };
        namespace.apply(&manifest(
            name,
            &format!(
                "duration: 6s, drain: {drain}, broker: {{{broker}, restarts: [{{at: 1s}}]}}, {network}, {}",
                small_fleet("link: far")
            ),
        ));
    }
    for (name, _) in brokers {
        let result = namespace.await_result(name);
        assert!(
            ["BrokerRestarted", "RestartFailed"].iter().all(|code| result.caveat(code).is_none()),
            "{name}: {}",
            result.at("caveats")
        );
        assert_eq!(result.number("summary.connections.disconnects.brokerRestart"), 11.0, "{name}");
        // A handshake is two round trips, so this also shows that the link is still shaped.
        assert!(result.number("summary.recovery.fleetBackMicros") >= 80_000.0, "{name}");
    }
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn only_keys_named_for_fleetmark_reach_an_agent() {
    let namespace = Namespace::new("credentials", "restricted");
    let hashed_hunter2 = "$7$101$+Ua5zJyB1N8MNZrA$47UVTlXYFAZZvOdkJPGgcKYT3liUWyae/IwDKnbAxL12f1sNbRcO3XftJt3I+l2Ufp3w8HDmxpRpsizzB2Dugw==";
    let files = format!(
        r#"{{own.conf: "listener 1883\npassword_file /etc/fleetmark/accounts\n", accounts: "nurse:{hashed_hunter2}\n"}}"#
    );
    let broker = format!("kind: custom, {}, configFiles: {files}", super::mosquitto_with_own_config());
    for (name, prefix, password) in
        [("right", "fleetmark.", "hunter2"), ("wrong", "fleetmark.", "hunter3"), ("other", "", "hunter2")]
    {
        let literals =
            [format!("--from-literal={prefix}username=nurse"), format!("--from-literal={prefix}password={password}")];
        namespace.kubectl(&["create", "secret", "generic", name, &literals[0], &literals[1]]);
        namespace.apply(&manifest(
            name,
            &format!("duration: 1s, broker: {{{broker}, credentialsSecret: {name}}}, {}", small_fleet("")),
        ));
    }
    let result = namespace.await_result("right");
    assert!(result.messages(["delivered"]) == [100] && !result.0.to_string().contains("hunter"));
    assert!(namespace.await_failure("wrong").contains("handshake failed"));
    namespace.await_message("other", &["ConfigError", "fleetmark."]);
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn the_image_carries_cyclone() {
    deliver_with_libraries(
        "cyclone",
        &[("cyclone", "protocol: dds, dds: {implementation: cyclone}", "Cyclone DDS 0.10.")],
    );
}

#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_the_image_serves_quic_and_dtls() {
    let dtls = "protocol: coap, broker: {tls: {preSharedKey: true}}";
    deliver_with_libraries("secured", &[("quic", "mqtt: {transport: quic}", "quinn"), ("dtls", dtls, "dimpl")]);
}

/// Each case is a name, the fields of its spec, and the library that its result must name.
fn deliver_with_libraries(name: &str, cases: &[(&str, &str, &str)]) {
    let namespace = Namespace::new(name, "privileged");
    for (name, fields, _) in cases {
        let (network, fleet) = ("network: {links: [{name: clean, delay: 5ms}]}", small_fleet("pods: 2, link: clean"));
        namespace.apply(&manifest(name, &format!("{fields}, duration: 3s, drain: 1m, {network}, {fleet}")));
    }
    for (name, _, library) in cases {
        let result = namespace.await_result(name);
        assert_eq!(result.messages(["sent", "delivered", "duplicated"]), [300, 300, 0], "{name}");
        assert!(result.number("summary.latencyMicros.min") >= 5000.0, "{name}");
        assert!(result.at("environment.libraries.nurses").as_str().unwrap().contains(library), "{name}");
    }
}

/// The private cluster's pods start with a soft limit of 1,024 files.
#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn a_preset_holds_more_clients_than_its_soft_limit_on_files() {
    let namespace = Namespace::new("files", "restricted");
    let groups = "[{name: idle, clients: 1500, connectRate: 2000/s}]";
    namespace.apply(&manifest("held", &format!("duration: 1s, broker: {{{}}}, groups: {groups}", preset("mosquitto"))));
    let result = namespace.await_result("held");
    assert_eq!(result.number("summary.connections.established"), 1500.0);
}
