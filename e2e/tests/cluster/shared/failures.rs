use fleetmark_e2e::{cluster::Namespace, manifest};

use fleetmark_e2e::fleets::{one_pod, small_fleet};

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn a_run_that_cannot_start_names_the_pod_and_the_reason() {
    let namespace = Namespace::new("failures", "restricted");
    let mistakes = "thresholds: [latncy.p99 < 1s], groups: [{name: a, clients: 1, subscribe: [{topic: t}], publish: [{topic: t, reactTo: {topic: t}}]}]";
    let cases = [
        ("mistakes", mistakes.to_owned(), ["did you mean latency.p99", "without bound"]),
        (
            "image",
            format!("broker: {{kind: mosquitto, image: 'NOT AN IMAGE'}}, {}", one_pod("")),
            ["pod image-broker-", "InvalidImageName"],
        ),
        (
            "crash",
            format!("broker: {{kind: custom, image: 'localhost/fleetmark:e2e', args: [nonsense]}}, {}", one_pod("")),
            ["pod crash-broker-", "unrecognized subcommand"],
        ),
        ("nowhere", small_fleet("pod: {nodeSelector: {no-such: label}}"), ["pod nowhere-patients-0-", "Unschedulable"]),
        (
            "absent",
            format!("broker: {{kind: mosquitto, image: 'localhost/absent:1'}}, {}", one_pod("")),
            ["pod absent-broker-", "Pull"],
        ),
        (
            "secret",
            format!("broker: {{url: 'mqtt://127.0.0.1', credentialsSecret: missing}}, {}", one_pod("")),
            ["pod secret-a-0-", r#"secret "missing" not found"#],
        ),
        (
            "refused",
            small_fleet("pod: {priorityClassName: no-such-class}"),
            ["pod refused-patients-0-", "no-such-class"],
        ),
    ];
    cases.iter().for_each(|(name, spec, _)| namespace.apply(&manifest(name, &format!("duration: 5s, {spec}"))));
    for (name, _, phrases) in &cases {
        // These may yet mend, so only the deadline would end them.
        if ["nowhere", "absent", "secret"].contains(name) {
            namespace.await_message(name, phrases);
            namespace.kubectl(&["delete", "benchmarkrun", name, "--wait=false"]);
            continue;
        }
        let message = namespace.await_failure(name);
        assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{message}");
    }
    namespace.await_tidy();
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn a_quota_ends_the_run_and_frees_what_it_had_taken() {
    let namespace = Namespace::new("quota", "restricted");
    namespace.kubectl(&["create", "quota", "two", "--hard=pods=2"]);
    namespace.apply(&manifest("ward", &format!("duration: 1h, {}", small_fleet(""))));
    assert!(namespace.await_failure("ward").contains("exceeded quota"));
    namespace.await_tidy();
}
