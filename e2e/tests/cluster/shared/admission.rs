use fleetmark_e2e::{cluster::Namespace, manifest};

const GROUPS: &str = "groups: [{name: a, clients: 1}]";

fn dry_run(namespace: &Namespace, manifest: &str) -> Result<String, String> {
    namespace
        .try_kubectl(&["apply", "--dry-run=server", "-f", "-"], &format!("---\n{manifest}"))
        .map(|(_, warnings)| warnings)
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn the_api_server_refuses_what_a_schema_can_catch() {
    let namespace = Namespace::new("admission", "restricted");
    let with_group = |group: &str| format!("duration: 1s, groups: [{{name: a, {group}}}]");
    let with_link =
        |link: &str| format!("network: {{links: [{{name: l, {link}}}]}}, {}", with_group("clients: 1, link: l"));
    let cases = [
        (format!("duration: 90, {GROUPS}"), "seconds or milliseconds"),
        (format!("duration: soon, {GROUPS}"), "spec.duration"),
        (format!("duration: 1s, duraton: 2s, {GROUPS}"), "unknown field"),
        (format!("duration: 1s, mqtt: {{version: 4}}, {GROUPS}"), "3.1.1 or 5"),
        (format!("duration: 1s, broker: {{kind: custom}}, {GROUPS}"), "needs an image"),
        (format!("duration: 1s, broker: {{kind: embedded, url: 'mqtt://127.0.0.1'}}, {GROUPS}"), "exists already"),
        ("duration: 1s, groups: [{name: a, clients: 1}, {name: a, clients: 2}]".to_owned(), "uplicate"),
        (with_group("clients: 0"), "clients"),
        (with_group("clients: 1, pods: 2"), "outnumber"),
        (with_group("clients: 1, link: none"), "network.links"),
        (with_group("clients: 1, delivery: twice"), "atMostOnce, atLeastOnce or exactlyOnce"),
        (with_group("clients: 1, publish: [{topic: t}]"), "exactly one of"),
        (with_group("clients: 1, publish: [{topic: t/+, interval: 1s}]"), "topic"),
        (with_group("clients: 1, publish: [{topic: t, interval: 1s, payloadBytes: 15}]"), "payloadBytes"),
        (with_group("clients: 1, pod: {hostNetwork: true}"), "unknown field"),
        (with_group("clients: 1, pod: {serviceAccountName: admin}"), "unknown field"),
        (with_group("clients: 1, pod: {securityContext: {privileged: true}}"), "unknown field"),
        (with_group("clients: 1, pod: {volumes: [{hostPath: {path: /}}]}"), "unknown field"),
        (with_link("loss: 101%"), "loss"),
        (with_link("bandwidth: 50kbps"), "bandwidth"),
    ];
    for (spec, phrase) in cases {
        let refusal = dry_run(&namespace, &manifest("bad", &spec)).expect_err(&spec);
        assert!(refusal.contains(phrase), "{spec}: {refusal}");
    }
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn it_takes_what_the_command_takes() {
    let namespace = Namespace::new("spellings", "restricted");
    let spelled = "duration: 1m30s, warmup: 0, drain: 0.5s, mqtt: {version: 5}, groups: [{name: a, clients: 1, link: l, delivery: ATLEASTONCE}],
        network: {links: [{name: l, loss: 10 %, duplicate: 100%, lossBurst: 2.5, bandwidth: 1.5 Mbit/s, delay: 500µs}]}";
    assert_eq!(
        dry_run(&namespace, &manifest("spelled", spelled).replace("protocol: mqtt", "protocol: MQTT")),
        Ok(String::new())
    );
    assert_eq!(
        namespace.try_kubectl(&["apply", "--dry-run=server", "--recursive", "-f", "../examples"], "").unwrap().1,
        ""
    );
    let explanation = fleetmark_e2e::eventually("the schema is published", || {
        namespace.try_kubectl(&["explain", "benchmarkrun.spec.groups.publish.ratePerClient"], "").ok()
    });
    assert!(explanation.0.contains("How often each client sends"));
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn whole_numbers_may_have_quotes_and_keep_their_limits() {
    let namespace = Namespace::new("quotes", "restricted");
    let quoted = |fields: &str| {
        let publish = "publish: [{topic: t, interval: 1s, payloadBytes: '32'}]";
        manifest(
            "quoted",
            &format!("duration: 1s, seed: '9007199254740991', groups: [{{name: a, {fields}, {publish}}}]"),
        )
    };
    for fields in ["clients: '0'", "clients: '010'", "clients: '1.5'", "clients: '1e+08'", "clients: '9', pods: '10'"] {
        assert!(dry_run(&namespace, &quoted(fields)).expect_err(fields).contains("clients"), "{fields}");
    }
    namespace.apply(&quoted("clients: '1e+01', pods: '2'"));
    assert_eq!(namespace.await_result("quoted").messages(["sent"]), [10]);
    namespace.await_tidy();
}
