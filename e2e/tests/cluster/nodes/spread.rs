//! Figures and placement, while all nodes are well.

use fleetmark_e2e::{
    cluster::{Namespace, preset},
    eventually,
    fleets::{on_node, small_fleet},
    manifest,
};

use super::three_nodes;

const DELAY_MICROS: f64 = 20_000.0;

/// Publishers behind a link on one node, and a subscriber on another. A broker is on the first node.
fn start(namespace: &Namespace, protocol: &str, broker: Option<&str>, [patients, nurses]: [&str; 2]) {
    let fleet = small_fleet(&format!("link: far, {}", on_node(patients)))
        .replace("name: nurses,", &format!("name: nurses, {},", on_node(nurses)))
        .replace("atLeastOnce", if protocol == "udp" { "atMostOnce" } else { "atLeastOnce" });
    let broker = broker.map(|broker| format!("broker: {{{broker}, {}}},", on_node("node"))).unwrap_or_default();
    let rest = "duration: 3s, drain: 1m, network: {links: [{name: far, delay: 20ms}]}";
    namespace.apply(&manifest(
        &format!("{protocol}-to-{nurses}"),
        &format!("protocol: {protocol}, {broker} {rest}, {fleet}"),
    ));
}

/// A clock that is off makes one direction quicker than its link, however busy the machine is.
fn measure_both_ways(namespace: &Namespace, cases: &[(&str, Option<&str>)]) {
    let layouts = [["node-1", "node-2"], ["node-2", "node-1"]];
    let runs = || cases.iter().zip(layouts.into_iter().cycle());
    runs().for_each(|((protocol, broker), layout)| start(namespace, protocol, *broker, layout));
    for ((protocol, _), [_, nurses]) in runs() {
        let result = namespace.await_result(&format!("{protocol}-to-{nurses}"));
        assert_eq!(result.messages(["sent", "delivered", "duplicated", "foreign"]), [300, 300, 0, 0], "{protocol}");
        assert_eq!(result.at("environment.nodes.nurses-0"), nurses);
        let error = result.number("summary.clockErrorMicros");
        let [least, most] = ["min", "max"].map(|name| result.number(&format!("summary.latencyMicros.{name}")));
        assert!(error > 0.0 && least + error >= DELAY_MICROS, "{protocol}: {least} ±{error}");
        // No message outlasts its run, and a clock that was not aligned would be out by a day.
        assert!(most < 100e6, "{protocol}: {most}");
    }
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn clocks_that_are_days_apart_measure_the_links_delay_both_ways() {
    let (namespace, _turn) = three_nodes("clocks");
    measure_both_ways(&namespace, &[("mqtt", Some("kind: embedded")), ("dds", None)]);
}

#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_every_other_protocol_measures_across_nodes() {
    let (namespace, _turn) = three_nodes("spread");
    for (with_preset, kind, embedded) in
        [("amqp", "rabbitmq", "coap"), ("jms", "artemis", "udp"), ("xmpp", "prosody", "smc")]
    {
        measure_both_ways(&namespace, &[(with_preset, Some(&preset(kind))), (embedded, Some("kind: embedded"))]);
    }
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn by_default_the_broker_is_alone_and_a_group_spreads_and_the_result_says_who_shared() {
    let (namespace, _turn) = three_nodes("placement");
    namespace.apply(&manifest("apart", &format!("duration: 1s, warmup: 0s, {}", small_fleet("pods: 2"))));
    // Its pods have their places by then, so the next run's do not sway the scheduler.
    eventually("it is scheduled", || namespace.status("apart").at("measurementStart").is_string().then_some(()));
    let pinned = on_node("node-1");
    namespace.apply(&manifest(
        "together",
        &format!("duration: 1s, warmup: 0s, broker: {{{pinned}}}, {}", small_fleet(&pinned)),
    ));

    let apart = namespace.await_result("apart");
    let [broker, first, second, nurses] = ["broker", "patients-0", "patients-1", "nurses-0"]
        .map(|member| apart.at("environment.nodes")[member].as_str().unwrap());
    assert!(first != second && ![first, second, nurses].contains(&broker), "{}", apart.at("environment.nodes"));
    assert!(apart.caveat("SharedNode").is_none());

    let together = namespace.await_result("together");
    assert!(together.caveat("SharedNode").unwrap()["message"].as_str().unwrap().contains("node-1"));
}
