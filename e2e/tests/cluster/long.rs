//! Tests that take minutes each, and most of the machine. `e2e/run --long` runs them, on a release build.

use std::time::Instant;

use fleetmark_e2e::{
    chart,
    cluster::{Namespace, preset},
    eventually,
    fleets::lossy_suite,
    manifest,
};

#[test]
#[ignore = "needs a cluster: run e2e/run --long"]
fn a_suite_of_18_runs_outlives_its_operator() {
    let _turn = chart::take_turn("");
    let namespace = Namespace::new("matrix", "privileged");
    namespace.apply(&lossy_suite("0%, 5%, 10%", 3));
    eventually("it is half way", || (namespace.items("benchmarkruns").len() > 9).then_some(()));
    chart::kill_operator();
    namespace.assert_suite_ran(18);
}

#[test]
#[ignore = "needs a cluster: run e2e/run --long"]
fn two_thousand_publishers_through_mosquitto_are_accounted_for() {
    let _turn = chart::take_turn("");
    let namespace = Namespace::new("mosquitto", "restricted");
    let spec = format!(
        "duration: 30s, broker: {{{}}}, groups: [
           {{name: patients, clients: 2000, pods: 4, delivery: atLeastOnce, publish: [{{topic: 'ward/{{client}}', ratePerClient: 5/s}}]}},
           {{name: nurses, clients: 2, delivery: atLeastOnce, subscribe: [{{topic: ward/+}}]}}]",
        preset("mosquitto")
    );
    let applied = Instant::now();
    namespace.apply(&manifest("fleet", &spec));
    namespace.await_finished("fleet");
    println!("\nfrom apply to Finished: {:.1?}\n{}", applied.elapsed(), namespace.kubectl(&["get", "benchmarkruns"]));
    let result = namespace.await_result("fleet");
    println!("{}\n{}", result.at("summary.messages"), result.at("caveats"));
    assert_eq!(result.messages(["planned", "sent", "expected"]), [300_000, 300_000, 600_000]);
    assert_eq!(result.number("summary.latencyMicros.samples") as u64, result.messages(["delivered"])[0]);
    assert!(result.number("broker.cpuSeconds") > 0.0);
}

/// Each pod sends one message, so its send lag is how far that pod is from the agreed timetable.
#[test]
#[ignore = "needs a cluster: run e2e/run --long"]
fn fifty_pods_start_together() {
    let _turn = chart::take_turn("");
    let namespace = Namespace::new("fifty", "restricted");
    let groups = "[{name: a, clients: 50, pods: 50, publish: [{topic: t, interval: 5s}]}]";
    namespace.apply(&manifest("fifty", &format!("duration: 5s, warmup: 0s, groups: {groups}")));
    let result = namespace.await_result("fifty");
    assert_eq!(result.messages(["sent"]), [50]);
    let [least, median, most] =
        ["min", "p50", "max"].map(|name| result.number(&format!("summary.sendLagMicros.{name}")));
    println!(
        "\neach pod's first message left after the agreed moment by {least} µs at least, {median} µs at the median, {most} µs at most"
    );
    println!("clock error: {} µs", result.at("summary.clockErrorMicros"));
}

#[test]
#[ignore = "needs a cluster: run e2e/run --long"]
fn every_preset_holds_ten_thousand_clients_under_a_soft_limit_of_1024_files() {
    let _turn = chart::take_turn("timeouts.connecting=8m");
    let namespace = Namespace::new("presets", "restricted");
    for (kind, protocol) in
        [("embedded", "mqtt"), ("mosquitto", "mqtt"), ("rabbitmq", "mqtt"), ("artemis", "mqtt"), ("prosody", "xmpp")]
    {
        let broker = if kind == "embedded" { String::new() } else { preset(kind) };
        let groups = "[{name: idle, clients: 10000, connectRate: 200/s}]";
        namespace.apply(&manifest(
            kind,
            &format!("protocol: {protocol}, duration: 1s, broker: {{{broker}}}, groups: {groups}"),
        ));
        let result = namespace.await_result(kind);
        println!("{kind}: {} bytes", result.at("broker.peakMemoryBytes"));
        assert_eq!(result.number("summary.connections.established"), 10_000.0, "{kind}");
    }
}
