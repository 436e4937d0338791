//! What every driver must do, against its real broker. A protocol joins with one line at the end.

use std::process::Command;

use fleetmark_api::enums::{Delivery, Protocol};
use fleetmark_e2e::{
    local::{self, Outcome},
    manifest,
};

use fleetmark_e2e::outside::{Outside, is_shared};

use crate::FLEETMARK;

/// A protocol, on one transport or library.
#[derive(Clone, Copy)]
pub(crate) struct Setup {
    pub protocol: Protocol,
    /// What it sets in a spec, as a block, a field and a value.
    pub field: Option<[&'static str; 3]>,
}

impl Setup {
    /// On the shared broker, if the protocol has one.
    pub(crate) fn run(self, spec: &str) -> Outcome {
        if !is_shared(self.protocol) {
            return self.run_managed(spec);
        }
        let broker = Outside::shared(self.protocol);
        local::start(broker.fleetmark(), &manifest("test", spec), &["--set", &format!("broker.url={}", broker.url())])
            .finish()
    }

    fn run_managed(self, spec: &str) -> Outcome {
        let flag = self.field.map(|[block, field, value]| format!("--set={block}.{field}={value}"));
        local::start(Command::new(FLEETMARK), &manifest("test", spec), &Vec::from_iter(flag.as_deref())).finish()
    }

    fn yaml(self) -> String {
        self.field.map(|[block, field, value]| format!("{block}: {{{field}: {value}}}")).unwrap_or_default()
    }
}

/// Each group's name, its fields, and how many deliveries it is owed in two seconds.
fn patterns_at(protocol: Protocol, delivery: Delivery, largest: i64) -> Vec<(&'static str, String, u64)> {
    let root = delivery.as_str();
    let publish = |topic: &str, fields: &str| format!("{{topic: '{root}/{topic}', {fields}}}");
    let subscribe = |topic: &str| format!("subscribe: [{{topic: '{root}/{topic}'}}]");
    let sensor = [
        publish("a.b * <é>%//{client}", "ratePerClient: 5/s, payloadBytes: 16"),
        publish(
            "to/{client}",
            r#"ratePerClient: 5/s, payloadBytes: 120, json: {template: '{"n": {client}, "x": "<&>"}'}"#,
        ),
    ];
    let beacon = [
        publish("all", "ratePerClient: 5/s"),
        publish("big", &format!("ratePerClient: 1/s, payloadBytes: {}", largest.min(65_536))),
    ];
    let answer = publish("back/{client}", &format!("reactTo: {{topic: '{root}/to/+', echo: true}}"));
    let mut groups = vec![
        (
            "sensors",
            format!("clients: 3, pods: 2, publish: [{}], {}", sensor.join(","), subscribe("back/{client}")),
            30,
        ),
        ("beacon", format!("clients: 1, publish: [{}]", beacon.join(",")), 0),
        ("fan-in", format!("clients: 1, subscribe: [{{topic: '{root}/a.b * <é>%/+/+'}}, {{topic: {root}/big}}]"), 32),
        // A # also matches its parent level.
        ("fan-out", format!("clients: 3, {}", subscribe("all/#")), 30),
        ("partners", format!("clients: 3, {}, publish: [{answer}]", subscribe("to/{client}")), 30),
        // These would match if a dot parted levels, or a star were a wildcard.
        (
            "decoys",
            format!(
                "clients: 1, subscribe: [{{topic: '{root}/a/#'}}, {{topic: '{root}/*'}}, {{topic: '{root}/+/+/+/+'}}]"
            ),
            0,
        ),
    ];
    if protocol.capabilities().shared_groups {
        groups.push((
            "sharers",
            format!("clients: 3, pods: 2, subscribe: [{{topic: {root}/to/+, sharedGroup: g}}]"),
            30,
        ));
    }
    groups
}

fn patterns(setup @ Setup { protocol, .. }: Setup) {
    let levels = protocol.capabilities().deliveries.iter().enumerate();
    let groups: Vec<(String, String, u64)> = levels
        .flat_map(|(level, (delivery, largest))| {
            let groups = patterns_at(protocol, *delivery, *largest).into_iter();
            groups.map(move |(name, fields, owed)| {
                (format!("{name}-{level}"), format!("delivery: {delivery}, {fields}"), owed)
            })
        })
        .collect();
    let listed: Vec<String> = groups.iter().map(|(name, fields, _)| format!("{{name: {name}, {fields}}}")).collect();
    let result = setup
        .run_managed(&format!(
            "protocol: {protocol}, duration: 2s, warmup: 1s, drain: 30s, groups: [{}]",
            listed.join(",")
        ))
        .result();
    for (name, _, owed) in &groups {
        let counts = ["expected", "delivered", "duplicated", "foreign", "unsent"]
            .map(|count| result.number(&format!("groups.{name}.messages.{count}")) as u64);
        assert_eq!(counts, [*owed, *owed, 0, 0, 0], "{name}: {}", result.at(&format!("groups.{name}")));
    }
    assert!(result.at("summary.errors").is_null(), "{}", result.at("summary.errors"));
    assert!(result.number("summary.wire.txBytes") > 0.0 && result.number("summary.latencyMicros.min") >= 0.0);
    assert_eq!(result.at("summary.socketDrops").is_u64(), protocol.capabilities().datagrams);
    assert_eq!(result.at("broker.cpuSeconds").is_f64(), protocol != Protocol::Dds);
    if protocol.capabilities().deliveries.len() > 1 && protocol != Protocol::Dds {
        assert_eq!(
            [0, 1].map(|level| result.number(&format!("groups.sensors-{level}.messages.acknowledged"))),
            [0.0, 60.0]
        );
    }
}

fn refusals(setup @ Setup { protocol, .. }: Setup) {
    let able = protocol.capabilities();
    let refused = |group: String, field: &str| {
        let spec = format!("protocol: {protocol}, duration: 1s, groups: [{{name: a, clients: 2, {group}}}]");
        setup.run_managed(&spec).assert_refused(2, &[field]);
    };
    for delivery in [Delivery::AtMostOnce, Delivery::AtLeastOnce, Delivery::ExactlyOnce] {
        match able.largest_payload(delivery) {
            None => refused(format!("delivery: {delivery}"), "write atMostOnce"),
            Some(bytes) => refused(
                format!("delivery: {delivery}, publish: [{{topic: t, interval: 1s, payloadBytes: {}}}]", bytes + 1),
                "payloadBytes",
            ),
        }
    }
    if !able.shared_groups {
        refused("subscribe: [{topic: t, sharedGroup: g}]".to_owned(), "cannot share a load");
    }
}

/// Two clients idle for several keep-alive rounds, and then send. Returns how often they reconnected.
fn reconnects_while_idle(command: Command, opening: &str, meanwhile: impl FnOnce()) -> f64 {
    let group = "{name: a, clients: 2, publish: [{topic: 't/{client}', ratePerClient: 10/s}], subscribe: [{topic: 't/{client}'}]}";
    let stages = "[{name: idle, duration: 8s, load: 0}, {name: busy, duration: 1s}]";
    let spec = format!("{opening}, stages: {stages}, warmup: 0s, drain: 2m, groups: [{group}]");
    let mut running = local::start(command, &manifest("test", &spec), &[]);
    running.await_progress("Measuring");
    meanwhile();
    let result = running.finish().result();
    assert_eq!(result.messages(["planned", "delivered", "duplicated"]), [20, 20, 0], "{}", result.at("summary"));
    result.number("summary.connections.reconnects")
}

fn with_short_keep_alive(setup @ Setup { protocol, .. }: Setup, broker: &Outside) -> String {
    if protocol == Protocol::Xmpp {
        return broker.spec("", "keepAlive: 2s");
    }
    let name = if setup.field.is_some() { "tls: {serverName: fleetmark.test}" } else { "" };
    // Under DTLS, only an exchange that is given up shows that the session has gone.
    let sooner = if protocol == Protocol::Coap && setup.field.is_some() { "ackTimeout: 50ms" } else { "" };
    format!("{}, {protocol}: {{keepAlive: 2s, {sooner}}}", broker.spec(name, ""))
}

/// Each client reconnects for the restart, and never for having been idle.
fn idling_and_a_restart(setup @ Setup { protocol, .. }: Setup) {
    let mut broker = Outside::start(protocol, &setup.yaml());
    let reconnects =
        reconnects_while_idle(broker.fleetmark(), &with_short_keep_alive(setup, &broker), || broker.restart());
    // An observer renews its registration without ever having been disconnected.
    assert_eq!(reconnects, if protocol == Protocol::Coap && setup.field.is_none() { 0.0 } else { 2.0 });
}

/// A broker is restarted meanwhile, if there is one and it starts quickly.
fn idling(setup @ Setup { protocol, .. }: Setup) {
    if is_shared(protocol) {
        let broker = Outside::shared(protocol);
        assert_eq!(reconnects_while_idle(broker.fleetmark(), &with_short_keep_alive(setup, &broker), || ()), 0.0);
    } else if protocol.capabilities().brokers.is_empty() {
        let opening = format!("protocol: {protocol}, {}", setup.yaml());
        assert_eq!(reconnects_while_idle(Command::new(FLEETMARK), opening.trim_end_matches(", "), || ()), 0.0);
    } else {
        idling_and_a_restart(setup);
    }
}

#[test]
#[ignore = "needs RabbitMQ and Artemis: run scripts/test --all"]
fn nightly_amqp_and_jms_outlast_a_restart_of_their_brokers() {
    for protocol in [Protocol::Amqp, Protocol::Jms] {
        idling_and_a_restart(Setup { protocol, field: None });
    }
}

/// Datagrams that nobody repeats lose what the link loses. Everything else loses nothing.
fn a_lossy_link(setup @ Setup { protocol, .. }: Setup) {
    let levels = &protocol.capabilities().deliveries[..protocol.capabilities().deliveries.len().min(2)];
    let pair = |(level, (delivery, _)): (usize, &(Delivery, i64))| {
        format!(
            "{{name: from-{level}, clients: 5, link: poor, delivery: {delivery}, publish: [{{topic: t{level}, ratePerClient: 20/s}}]}},
             {{name: to-{level}, clients: 1, delivery: {delivery}, subscribe: [{{topic: t{level}}}]}}"
        )
    };
    for (level, offered) in
        levels.iter().enumerate().filter(|(level, _)| *level == 1 || protocol.capabilities().datagrams)
    {
        let drain = if level == 0 { "2s" } else { "10m" };
        let settings =
            "coap: {ackTimeout: 50ms, maxRetransmit: 12}, network: {links: [{name: poor, uplink: {loss: 20%}}]}";
        let result = setup
            .run(&format!(
                "protocol: {protocol}, seed: 7, duration: 4s, warmup: 0s, drain: {drain}, {settings}, groups: [{}]",
                pair((level, offered))
            ))
            .result();
        assert!(
            result.messages(["sent"]) == [400]
                && result.number("links.poor.steps.0.uplink.packets.droppedByLoss") > 0.0
        );
        let (loss, expected) = (result.number("summary.loss"), if level == 0 { 0.12..=0.28 } else { 0.0..=0.0 });
        assert!(expected.contains(&loss), "{loss} {}", offered.0);
    }
}

macro_rules! conforms {
    ($name:ident, $protocol:ident, $field:expr $(, $needs:literal)?) => {
        mod $name {
            const SETUP: super::Setup = super::Setup { protocol: super::Protocol::$protocol, field: $field };

            #[test]
            $(#[ignore = $needs])?
            fn every_pattern_is_delivered_and_accounted_for() {
                super::patterns(SETUP);
            }

            #[test]
            fn what_it_cannot_do_is_refused() {
                super::refusals(SETUP);
            }

            #[test]
            $(#[ignore = $needs])?
            fn it_outlasts_idling() {
                super::idling(SETUP);
            }

            #[test]
            #[ignore = "needs its broker: run scripts/test"]
            fn its_clients_come_and_go() {
                crate::absences::churn_and_storms(SETUP);
            }

            #[test]
            #[ignore = "needs user namespaces and its broker: run scripts/test"]
            fn its_clients_finish_before_they_return() {
                crate::absences::a_short_polite_absence_abandons_nothing(SETUP);
            }

            #[test]
            #[ignore = "needs its broker: run scripts/test"]
            fn its_clients_join_late() {
                crate::joins::joiners_are_owed_only_what_follows(SETUP);
            }

            #[test]
            #[ignore = "needs its broker: run scripts/test"]
            fn its_consumers_can_be_slow() {
                crate::consumers::a_wait_is_in_the_latency_of_its_own_group(SETUP);
            }

            #[test]
            #[ignore = "needs user namespaces and its broker: run scripts/test"]
            fn it_keeps_its_promise_on_a_lossy_link() {
                super::a_lossy_link(SETUP);
            }
        }
    };
}

conforms!(mqtt, Mqtt, None);
conforms!(amqp, Amqp, None, "needs RabbitMQ: run scripts/test");
conforms!(coap, Coap, None);
conforms!(dds, Dds, None, "needs user namespaces: run scripts/test");
conforms!(jms, Jms, None, "needs Artemis: run scripts/test");
conforms!(xmpp, Xmpp, None, "needs Prosody: run scripts/test");
conforms!(udp, Udp, None);
conforms!(smc, Smc, None);
conforms!(quic, Mqtt, Some(["mqtt", "transport", "quic"]));
conforms!(dtls, Coap, Some(["broker", "tls", "{}"]));
conforms!(
    cyclone,
    Dds,
    Some(["dds", "implementation", "cyclone"]),
    "needs Cyclone DDS and user namespaces: run scripts/test"
);
