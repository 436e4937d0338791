//! Several addresses, several protocols, and links in front of an outside broker.

use std::{net::SocketAddr, process::Command};

use fleetmark_api::enums::Protocol;
use fleetmark_e2e::{
    Figures,
    fleets::small_fleet,
    lab::Lab,
    local, manifest,
    mosquitto::Mosquitto,
    outside::{Outside, free_address},
};
use fleetmark_presets::Launch;

use super::SHORT;
use crate::{FLEETMARK, run};

fn at(result: &Figures, address: SocketAddr, figure: &str) -> u64 {
    result.at("addresses")[address.to_string()][figure].as_u64().expect("a count")
}

fn set(launch: &mut Launch, variable: &'static str, value: &str) {
    launch.environment.retain(|(name, _)| *name != variable);
    launch.environment.push((variable, value.to_owned()));
}

fn rabbitmqctl(broker: &Outside, args: &[&str]) -> String {
    let output = Command::new("/usr/lib/rabbitmq/bin/rabbitmqctl")
        .envs(broker.environment())
        .arg("--silent")
        .args(args)
        .output()
        .expect("it is installed");
    assert!(output.status.success(), "{output:?}");
    String::from_utf8_lossy(&output.stdout).into_owned()
}

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn clients_spread_evenly_and_a_topic_of_the_connection_is_no_broadcast() {
    // Each listener keeps its clients' topics apart, as a platform does for each device.
    let [second, third, dead] = [(); 3].map(|()| free_address());
    let listener = |address: SocketAddr| {
        format!("\nlistener {} {}\nmount_point {}/", address.port(), address.ip(), address.port())
    };
    let broker = Mosquitto::start(&format!("mount_point first/{}{}", listener(second), listener(third)));
    let urls = |last| format!("broker: {{urls: ['mqtt://{}', 'mqtt://{second}', 'mqtt://{last}']}}", broker.address);
    let groups = "groups: [{name: cloud, clients: 3, publish: [{topic: v1/devices/me/attributes, ratePerClient: 5/s}]},
                           {name: devices, clients: 3, subscribe: [{topic: v1/devices/me/attributes, scope: connection}]}]";
    let result = run(&format!("{SHORT}, {}, {groups}", urls(third))).result();
    assert_eq!(result.messages(["expected", "delivered", "foreign"]), [15, 15, 0]);
    assert_eq!(["clients", "sent", "delivered"].map(|figure| at(&result, third, figure)), [2, 5, 5]);

    let result = run(&format!("{SHORT}, {}, groups: [{{name: idle, clients: 12, pods: 2}}]", urls(dead))).result();
    assert_eq!([broker.address, second, dead].map(|address| at(&result, address, "clients")), [6, 6, 0]);
    assert!(
        at(&result, dead, "failed") == 4
            && result.caveat("AddressUnreachable").is_some()
            && result.at("verdict") == "Inconclusive"
    );
}

#[test]
#[ignore = "needs rabbitmq: run scripts/test"]
fn mqtt_goes_in_and_comes_out_of_a_quorum_queue() {
    let mqtt = free_address();
    let config =
        format!(r#"broker: {{tls: {{}}, config: "mqtt.listeners.tcp.1 = {mqtt}\nssl_options.versions.1 = tlsv1.2"}}"#);
    let broker = Outside::start_changed(Protocol::Amqp, &config, |launch| {
        launch.files.insert("enabled_plugins".to_owned(), "[rabbitmq_mqtt].".to_owned());
    });
    let spec = format!(
        "duration: 8s, warmup: 0s, drain: 1m, broker: {{url: 'mqtt://{mqtt}', tls: {{serverName: fleetmark.test}}}}, amqp: {{queueType: quorum, prefetch: 7}}, groups: [
          {{name: meters, clients: 10, delivery: atLeastOnce, publish: [{{topic: 'meters/{{client}}', ratePerClient: 2/s}}]}},
          {{name: backend, clients: 2, delivery: atLeastOnce, protocol: amqp, brokerUrl: 'amqps://{}', subscribe: [{{topic: meters/+, sharedGroup: all}}]}}]",
        broker.address
    );
    fleetmark_e2e::eventually("its plugin listens", || std::net::TcpStream::connect(mqtt).ok());
    let mut running = local::start(broker.fleetmark(), &manifest("test", &spec), &[]);
    running.await_progress("Warming up");
    assert!(rabbitmqctl(&broker, &["list_queues", "type"]).contains("quorum"));
    let result = running.finish().result();
    assert_eq!(result.messages(["expected", "delivered", "duplicated"]), [160, 160, 0]);
    assert_eq!([at(&result, mqtt, "sent"), at(&result, broker.address, "delivered")], [160; 2]);
    assert!(!rabbitmqctl(&broker, &["list_queues", "type"]).contains("quorum"));

    // An exchange of the run's own goes with it, and one that was there stays.
    for exchange in ["ours", "amq.topic"] {
        let own = broker.spec("tls: {serverName: fleetmark.test}", "");
        let spec = format!("{own}, {SHORT}, amqp: {{exchange: {exchange}, persistent: true}}, {}", small_fleet(""));
        let result = local::start(broker.fleetmark(), &manifest("test", &spec), &[]).finish().result();
        assert!(
            result.messages(["delivered"]) == [100] && result.caveat("LeftOnBroker").is_none(),
            "{}",
            result.at("caveats")
        );
    }
    assert!(!rabbitmqctl(&broker, &["list_exchanges", "name"]).contains("ours"));
}

#[test]
#[ignore = "needs rabbitmq: run scripts/test --all"]
fn nightly_clients_of_a_node_that_is_killed_move_to_the_other() {
    let node = |name: &'static str, port_mapper: Option<String>| {
        let config = r#"broker: {config: "cluster_formation.peer_discovery_backend = classic_config\ncluster_formation.classic_config.nodes.1 = one@localhost"}"#;
        Outside::start_changed(Protocol::Amqp, if port_mapper.is_some() { config } else { "broker: {}" }, |launch| {
            set(launch, "RABBITMQ_NODENAME", name);
            set(launch, "RABBITMQ_ERLANG_COOKIE", "shared");
            port_mapper.iter().for_each(|port| set(launch, "ERL_EPMD_PORT", port));
        })
    };
    let one = node("one@localhost", None);
    let mut other = node(
        "other@localhost",
        one.environment().into_iter().find(|(name, _)| *name == "ERL_EPMD_PORT").map(|(_, port)| port),
    );
    let spec = format!(
        "protocol: amqp, duration: 10s, warmup: 0s, drain: 10s, broker: {{urls: ['amqp://{}', 'amqp://{}']}}, {}",
        one.address,
        other.address,
        small_fleet("")
    );
    let mut running = local::start(one.fleetmark(), &manifest("test", &spec), &[]);
    running.await_progress("Measuring");
    other.stop();
    let result = running.finish().result();
    assert_eq!([one.address, other.address].map(|address| at(&result, address, "clients")), [11, 0]);
    assert_eq!((at(&result, other.address, "connectionsLost"), result.messages(["unsent"])), (5, [0]));
    // Only what the five had in flight can be lost.
    assert!(result.messages(["lost"])[0] <= 5 * 16 && result.caveat("ConnectionsLost").is_some());
}

#[test]
#[ignore = "needs user namespaces, mosquitto and openssl: run scripts/test"]
fn a_user_without_root_puts_links_in_front_of_an_outside_broker() {
    let (lab, address) = (Lab::default(), free_address());
    lab.self_signed("ca", &address.ip().to_string());
    let _mqtt = Mosquitto::start_at(address, &lab.tls_config("ca"));
    let coap = Outside::start(Protocol::Coap, "broker: {}");
    for broker in [format!("broker: {{url: 'mqtts://{address}'}}"), coap.spec("", "")] {
        let (mut command, _copy) = local::without_root(FLEETMARK);
        command.env("FLEETMARK_TLS_CA", lab.read("ca.crt"));
        let spec = format!(
            "{broker}, {SHORT}, network: {{links: [{{name: far, delay: 30ms}}]}}, {}",
            small_fleet("link: far")
        );
        let result = local::start(command, &manifest("test", &spec), &[]).finish().result();
        assert_eq!(result.messages(["expected", "delivered"]), [100; 2]);
        assert!(result.number("summary.latencyMicros.min") >= 30_000.0 && result.caveat("Relayed").is_some());
    }
}

#[test]
#[ignore = "needs user namespaces and mosquitto: run scripts/test"]
fn a_relay_that_dies_is_not_put_down_to_the_broker() {
    let broker = Mosquitto::start("");
    let spec = format!(
        "duration: 1h, warmup: 0s, {}, network: {{links: [{{name: far, delay: 1ms}}]}}, {}",
        broker.field(),
        small_fleet("link: far")
    );
    let mut running = crate::start(&spec);
    running.await_deliveries();
    local::signal("KILL", running.children("relay")[0]);
    running.finish().partial("its relay ended");
}
