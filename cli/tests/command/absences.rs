//! Clients and brokers that come and go.

use std::process::Command;

use fleetmark_api::enums::Protocol;
use fleetmark_e2e::{Figures, eventually, local, manifest, mosquitto::Mosquitto};

use fleetmark_e2e::outside::Outside;

use crate::{conformance::Setup, run};

const STEADY: &str =
    "{name: from, clients: 2, delivery: atLeastOnce, publish: [{topic: 't/{client}', ratePerClient: 50/s}]}";
const CHURN: &str = "online: 0.7s, offline: 0.5s, distribution: fixed";

fn at_least_once_if_offered(protocol: Protocol) -> &'static str {
    let deliveries = protocol.capabilities().deliveries;
    deliveries[1.min(deliveries.len() - 1)].0.as_str()
}

fn subscribers(name: &str, life: &str) -> String {
    format!("{{name: {name}, clients: 2, delivery: atLeastOnce, subscribe: [{{topic: t/+}}], {life}}}")
}

fn counts<const N: usize>(result: &Figures, group: &str, names: [&str; N]) -> [u64; N] {
    names.map(|name| result.number(&format!("groups.{group}.{name}")) as u64)
}

/// Part of every protocol's conformance: subscribers churn, publishers storm, and each kind of session keeps its promise.
pub(crate) fn churn_and_storms(setup @ Setup { protocol, .. }: Setup) {
    // The embedded MQTT broker's sessions have a known fault, and only it serves QUIC. secured_peers.rs tests those of QUIC.
    let is_quic = protocol == Protocol::Mqtt && setup.field.is_some();
    let broker =
        if protocol == Protocol::Mqtt && !is_quic { "broker: {kind: mosquitto}, mqtt: {version: 5}," } else { "" };
    let able = protocol.capabilities();
    let manners = if protocol == Protocol::Dds { &["polite"][..] } else { &["polite", "vanish"] };
    let sessions = if able.persistent_sessions && !is_quic { &["clean", "persistent"][..] } else { &["clean"] };
    let kinds = || {
        manners
            .iter()
            .flat_map(|leave| sessions.iter().map(move |session| (format!("{session}-{leave}"), *session, *leave)))
    };
    let groups = kinds().map(|(name, session, leave)| {
        subscribers(&name, &format!("session: {session}, churn: {{{CHURN}, leave: {leave}}}"))
    });
    let stormy = "{name: stormy, clients: 4, publish: [{topic: u, ratePerClient: 10/s}], storms: [{at: 1s, share: 50%, backoff: 0.5s, jitter: 0s}]}";
    let groups = groups.chain([STEADY.to_owned(), stormy.to_owned()]).collect::<Vec<_>>().join(",");
    let groups = groups.replace("atLeastOnce", at_least_once_if_offered(protocol));
    let result = setup.run(&format!("protocol: {protocol}, {broker} seed: 7, duration: 3s, warmup: 0s, drain: 8s, coap: {{nstart: 8}}, groups: [{groups}]")).result();

    for (name, session, leave) in kinds() {
        let figures = result.at(&format!("groups.{name}"));
        let [expected, lost, away, delivered] = counts(
            &result,
            &name,
            ["messages.expected", "messages.lost", "messages.lostWhileAway", "messages.delivered"],
        );
        let [departures] = counts(
            &result,
            &name,
            [if leave == "polite" { "connections.disconnects.left" } else { "connections.disconnects.vanished" }],
        );
        assert!(expected == 600 && departures > 0 && delivered > 0, "{name}: {figures}");
        assert!(if session == "clean" { lost > 0 && away == lost } else { lost == 0 }, "{name}: {figures}");
        assert_eq!(counts(&result, &name, ["connections.reconnectMicros.samples"]), [departures], "{name}: {figures}");
    }
    let [sent, held, fleet_back] =
        counts(&result, "stormy", ["messages.sent", "heldBack.offline", "recovery.fleetBackMicros"]);
    assert!(
        sent == 120 && held > 0 && fleet_back >= 500_000 && result.at("disruptions.0.clients") == 2,
        "{}",
        result.at("groups.stormy")
    );
    assert!(result.caveat("ConnectionsLost").is_none(), "{}", result.at("caveats"));
}

/// Part of every protocol's conformance: clients are due back before their last acknowledgements can have come.
pub(crate) fn a_short_polite_absence_abandons_nothing(setup @ Setup { protocol, .. }: Setup) {
    let is_acknowledged = protocol.descriptor().reports.acknowledgements;
    let delivery = at_least_once_if_offered(protocol);
    let spec = format!(
        "protocol: {protocol}, duration: 1s, warmup: 0s, drain: 20s, coap: {{nstart: 8}}, network: {{links: [{{name: far, delay: 150ms}}]}},
         groups: [{{name: from, clients: 2, link: far, delivery: {delivery}, publish: [{{topic: t, ratePerClient: 10/s}}],
                   storms: [{{at: 0.5s, leave: polite, backoff: 20ms, jitter: 0s}}]}},
                  {{name: to, clients: 1, delivery: {delivery}, subscribe: [{{topic: t}}]}}]"
    );
    let result = setup.run(&spec).result();
    let figures = counts(&result, "from", ["connections.disconnects.left", "messages.sent", "messages.acknowledged"]);
    assert_eq!(figures, [2, 20, if is_acknowledged { 20 } else { 0 }], "{}", result.at("groups.from"));
}

#[test]
#[ignore = "needs mosquitto and mosquitto-clients: run scripts/test"]
fn what_a_queue_of_10_discards_is_counted_exactly_and_no_session_stays() {
    let broker = Mosquitto::start("max_queued_messages 10");
    let away = "{name: to, clients: 1, delivery: atLeastOnce, subscribe: [{topic: t/+}], session: persistent, storms: [{at: 0s, leave: polite, backoff: 4s}]}";

    let result =
        run(&format!("duration: 1s, warmup: 0s, drain: 7s, {}, groups: [{STEADY}, {away}]", broker.field())).result();
    let [acknowledged, delivered, lost_acknowledged, away] =
        result.messages(["acknowledged", "delivered", "lostAcknowledged", "lostWhileAway"]);
    // On a busy machine, a few can reach the subscriber before it has left.
    let dropped = broker.counter("publish/messages/dropped");
    assert!((50..=90).contains(&dropped), "{dropped}");
    assert_eq!([acknowledged, delivered, lost_acknowledged, away], [100, 100 - dropped, dropped, dropped]);
    eventually("it knows no client", || (broker.counter("clients/total") == 0).then_some(()));
}

#[test]
fn a_vanished_client_tells_the_broker_nothing_until_it_returns() {
    // The cell purges for silence only a member that it has not heard leave.
    let watcher = "{name: watcher, clients: 1, subscribe: [{topic: cell/purge-member}]}";
    let sleeper = "{name: sleeper, clients: 1, session: persistent, storms: [{at: 0s, backoff: 7s}]}";
    let result = run(&format!("protocol: smc, smc: {{keepAlive: 1s, purgeAfter: 5s}}, duration: 1s, warmup: 0s, drain: 1m, groups: [{watcher}, {sleeper}]")).result();
    assert_eq!(result.number("summary.errors.purged"), 1.0);
    assert!(result.number("summary.membershipEvents.purgeMember") >= 1.0 && result.messages(["foreign"]) == [0]);
}

#[test]
#[ignore = "needs user namespaces and mosquitto: run scripts/test"]
fn a_planned_restart_is_no_caveat_and_the_link_stays_shaped() {
    for opening in ["protocol: mqtt, broker: {kind: mosquitto,", "protocol: smc, smc: {keepAlive: 1s}, broker: {"] {
        let groups = [
            STEADY.replace("clients", "link: far, session: persistent, clients"),
            subscribers("to", "reconnect: {backoff: 4s}"),
        ]
        .join(",");
        let result = run(&format!(
            "{opening} restarts: [{{at: 1s, downFor: 0.5s}}]}}, duration: 7s, warmup: 0s, drain: 3s, thresholds: [fleetBack > 3s, lostWhilePresent = 0],
             network: {{links: [{{name: far, delay: 20ms}}]}}, groups: [{groups}]"
        ))
        .result();
        assert_eq!(result.number("summary.connections.disconnects.brokerRestart"), 4.0, "{}", result.at("summary"));
        assert!(
            ["BrokerRestarted", "ConnectionsLost", "SendsHeldBack"].iter().all(|code| result.caveat(code).is_none()),
            "{}",
            result.at("caveats")
        );
        assert!(
            result.messages(["lostAcknowledged"])[0] > 0
                && result.number("series.groups.to.6.latencyMicros.min") >= 20_000.0
        );
        assert_eq!(result.thresholds_met(), [true; 2], "{}", result.at("thresholds"));
    }
}

/// A run that is killed leaves its two subscribers' things behind, which shows that `list` sees them. A whole run adds none.
fn a_run_leaves_nothing(protocol: Protocol, broker: &Outside, list: impl Fn(&Outside) -> Command) {
    let life = if protocol == Protocol::Xmpp { "session: clean" } else { "session: persistent" };
    let start = |duration: &str, root: &str| {
        let groups = [STEADY, &subscribers("to", life)].join(",").replace("t/", root);
        let spec = format!("{}, duration: {duration}, warmup: 0s, groups: [{groups}]", broker.spec("", ""));
        local::start(broker.fleetmark(), &manifest("test", &spec), &[])
    };
    start("1h", "killed/").await_progress("Measuring");
    let result = start("0.5s", "whole/").finish().result();
    assert!(
        result.messages(["delivered"]) == [100] && result.caveat("LeftOnBroker").is_none(),
        "{}",
        result.at("caveats")
    );
    let output = list(broker).output().expect("it is installed");
    // RabbitMQ gives such a name to the queue of another test's client.
    let left = String::from_utf8_lossy(&output.stdout).lines().filter(|name| !name.starts_with("amq.gen-")).count();
    assert_eq!(left, 2, "{output:?}");
}

#[test]
#[ignore = "needs RabbitMQ: run scripts/test"]
fn no_queue_stays_on_an_outside_rabbitmq() {
    a_run_leaves_nothing(Protocol::Amqp, &Outside::shared(Protocol::Amqp), |broker| {
        let mut command = Command::new("/usr/lib/rabbitmq/bin/rabbitmqctl");
        command.envs(broker.environment()).args(["list_queues", "--silent", "name"]);
        command
    });
}

#[test]
#[ignore = "needs Artemis: run scripts/test"]
fn no_subscription_stays_on_an_outside_artemis() {
    a_run_leaves_nothing(Protocol::Jms, &Outside::shared(Protocol::Jms), |broker| {
        let (mut java, libraries) = (Command::new("java"), format!("{}/lib/*", std::env::var("ARTEMIS_HOME").unwrap()));
        java.args([
            "-cp",
            &libraries,
            "tests/peers/JmsQueues.java",
            &format!("tcp://{}", broker.address),
            "killed.*",
            "whole.*",
        ]);
        java
    });
}

#[test]
#[ignore = "needs Prosody and slixmpp: run scripts/test"]
fn no_node_stays_on_an_outside_prosody() {
    a_run_leaves_nothing(Protocol::Xmpp, &Outside::start(Protocol::Xmpp, ""), |broker| {
        let mut python = Command::new("/usr/bin/python3");
        python
            .arg("tests/peers/xmpp_reader.py")
            .args([broker.address.ip().to_string(), broker.address.port().to_string()]);
        python
    });
}

#[test]
fn the_embedded_broker_resends_a_session_whole_and_in_order() {
    let to = subscribers("to", "session: persistent, storms: [{at: 0s, leave: vanish, backoff: 7s}]");
    // Nothing is published as they go, as the broker gives them up, or as they return, so the known fault has no chance.
    let stages = "[{name: going, duration: 1s, load: 0}, {name: away, duration: 0.5s}]";
    let fields = format!("mqtt: {{keepAlive: 3s}}, stages: {stages}, warmup: 0s, drain: 20s");
    let result = run(&format!("{fields}, groups: [{STEADY}, {to}]")).result();
    assert_eq!(result.messages(["delivered", "lost", "reordered"]), [100, 0, 0], "{}", result.at("summary"));
}

/// A known fault: it can lose or reorder what passes just as a connection breaks or resumes.
#[test]
fn the_embedded_broker_keeps_most_of_a_busy_session_and_is_named_for_the_rest() {
    let to = subscribers("to", &format!("session: persistent, churn: {{{CHURN}, leave: vanish}}"));
    let result = run(&format!("seed: 7, duration: 3s, warmup: 0s, drain: 8s, groups: [{STEADY}, {to}]")).result();
    let [expected, lost, reordered] = result.messages(["expected", "lost", "reordered"]);
    assert!(expected == 600 && lost <= 60, "{}", result.at("summary"));
    assert_eq!(result.caveat("EmbeddedSessions").is_some(), lost + reordered > 0, "{}", result.at("caveats"));
}
