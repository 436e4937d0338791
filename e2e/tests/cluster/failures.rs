use fleetmark_e2e::{cluster::Namespace, manifest};

use crate::small_fleet;

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn a_run_that_cannot_start_fails_with_the_pod_and_the_reason() {
    let namespace = Namespace::new("failures", "restricted");
    let mistakes = "thresholds: [latncy.p99 < 1s], groups: [{name: a, clients: 1, subscribe: [{topic: t}], publish: [{topic: t, reactTo: {topic: t}}]}]";
    let cases = [
        ("mistakes", mistakes.to_owned(), ["did you mean latency.p99", "without bound"]),
        (
            "image",
            format!("broker: {{kind: mosquitto, image: 'NOT AN IMAGE'}}, {}", small_fleet("")),
            ["pod image-broker-", "InvalidImageName"],
        ),
        (
            "crash",
            format!(
                "broker: {{kind: custom, image: 'localhost/fleetmark:e2e', args: [nonsense]}}, {}",
                small_fleet("")
            ),
            ["pod crash-broker-", "unrecognized subcommand"],
        ),
        ("nowhere", small_fleet("pod: {nodeSelector: {no-such: label}}"), ["pod nowhere-patients-0-", "Unschedulable"]),
        (
            "refused",
            small_fleet("pod: {priorityClassName: no-such-class}"),
            ["pod refused-patients-0-", "no-such-class"],
        ),
    ];
    cases.iter().for_each(|(name, spec, _)| namespace.apply(&manifest(name, &format!("duration: 5s, {spec}"))));
    for (name, _, phrases) in &cases {
        let message = namespace.await_failure(name);
        assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{message}");
    }
    namespace.await_none("pods");
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn losing_an_agent_fails_the_run_and_names_it() {
    let namespace = Namespace::new("lost", "restricted");
    namespace.apply(&manifest("ward", &format!("duration: 1h, {}", small_fleet(""))));
    namespace.await_measuring("ward");
    namespace.kubectl(&["delete", "pods", "-l", "fleetmark.io/member=nurses-0"]);
    assert!(namespace.await_failure("ward").contains("pod ward-nurses-0-"));
    namespace.await_none("pods");
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn deleting_a_run_aborts_it_and_leaves_nothing() {
    let namespace = Namespace::new("abort", "restricted");
    let broker = fleetmark_e2e::cluster::preset("mosquitto");
    namespace.apply(&manifest("ward", &format!("duration: 1h, broker: {{{broker}}}, {}", small_fleet(""))));
    namespace.await_measuring("ward");
    let owned =
        || namespace.kubectl(&["get", "pods,configmaps", "-l", "fleetmark.io/run-uid", "-o", "name"]).lines().count();
    assert_eq!(owned(), 4);
    namespace.kubectl(&["delete", "benchmarkrun", "ward", "--timeout=3m"]);
    assert_eq!(owned(), 0);
}
