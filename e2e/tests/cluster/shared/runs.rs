use fleetmark_e2e::{
    chart,
    cluster::{Namespace, kubectl},
    manifest, suite_manifest,
};

use fleetmark_e2e::fleets::small_fleet;

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn the_quickstart_is_measured_in_a_restricted_namespace() {
    let namespace = Namespace::new("quickstart", "restricted");
    namespace.kubectl(&["apply", "-f", "../examples/quickstart.yaml"]);
    namespace.await_measuring("quickstart");
    let metrics = namespace.metrics("sensors-0");
    assert!(
        metrics.contains(r#"fleetmark_connections{run="quickstart",group="sensors",protocol="mqtt"} 100"#),
        "{metrics}"
    );

    let keys = namespace.kubectl(&[
        "get",
        "secrets",
        "-o",
        "go-template={{range .items}}{{range .data}}{{base64decode .}} {{end}}{{end}}",
    ]);
    let logs = namespace.kubectl(&["logs", "-l", "fleetmark.io/member", "--all-containers"]);
    let result = namespace.await_result("quickstart");
    assert_eq!(result.messages(["planned", "sent", "delivered"]), [10_000; 3]);
    assert_eq!(result.number("summary.clockErrorMicros"), 0.0);
    assert!(
        ["cpuSeconds", "peakMemoryBytes", "wire.rxBytes"]
            .iter()
            .all(|figure| result.number(&format!("broker.{figure}")) > 0.0)
    );

    let table = namespace.kubectl(&["get", "benchmarkruns"]);
    println!("\n{table}");
    let cells: Vec<&str> = table.split_whitespace().collect();
    assert_eq!(cells[..7], ["NAME", "PHASE", "VERDICT", "RATE", "P99", "LOSS", "AGE"]);
    assert_eq!((cells[8], cells[12]), ("Succeeded", "0%"));
    assert!(result.at("verdict") == cells[9] && cells[10].ends_with("/s") && cells[11].ends_with('s'));
    let passed =
        namespace.try_kubectl(&["wait", "--for=condition=Passed", "--timeout=0", "benchmarkrun/quickstart"], "");
    assert_eq!(passed.is_ok(), result.at("verdict") == "Passed");

    namespace.await_none("pods");
    let events = namespace.kubectl(&["events", "--for=benchmarkrun/quickstart"]);
    assert!(
        ["Provisioning", "Connecting", "Running", "Collecting", "Succeeded"].iter().all(|phase| events.contains(phase)),
        "{events}"
    );

    let operator = kubectl(&["--namespace", chart::NAMESPACE, "logs", "deployment/fleetmark"]);
    let shown =
        [metrics, logs, events, operator, result.0.to_string(), namespace.status("quickstart").0.to_string()].concat();
    assert!(keys.split_whitespace().count() == 2 && !keys.split_whitespace().any(|key| shown.contains(key)));
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn a_custom_broker_gets_its_files_and_pods_get_their_overrides() {
    let namespace = Namespace::new("custom", "restricted");
    let broker = format!(
        r#"broker: {{kind: custom, {}, port: 2883, configFiles: {{own.conf: "listener 2883\nallow_anonymous true\n"}}}}"#,
        super::mosquitto_with_own_config()
    );
    let pod = "pod: {labels: {team: icu}, resources: {limits: {memory: 200Mi}}, nodeSelector: {kubernetes.io/os: linux}, tolerations: [{key: bench, operator: Exists}]}";
    let name = "a".repeat(253);
    namespace.apply(&manifest(&name, &format!("duration: 4s, {broker}, {}", small_fleet(pod))));
    namespace.await_measuring(&name);
    let spec = namespace.kubectl(&["get", "pods", "-l", "team=icu", "-o", "jsonpath={.items[0].spec}"]);
    assert!(
        ["200Mi", "kubernetes.io/os", "bench", r#""automountServiceAccountToken":false"#]
            .iter()
            .all(|part| spec.contains(part)),
        "{spec}"
    );
    assert!(namespace.items("pods").iter().all(|pod| {
        pod["metadata"]["labels"]["sidecar.istio.io/inject"] == "false"
            && pod["metadata"]["annotations"]["linkerd.io/inject"] == "disabled"
    }));
    let result = namespace.await_result(&name);
    assert_eq!(result.messages(["delivered"]), [400]);
    assert!(result.number("broker.peakMemoryBytes") > 0.0);
}

#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_an_agent_under_a_tight_cpu_limit_is_inconclusive() {
    let namespace = Namespace::new("throttled", "restricted");
    let group = "{name: starved, clients: 500, publish: [{topic: t, ratePerClient: 100/s}], pod: {resources: {limits: {cpu: 50m}}}}";
    namespace.apply(&manifest("starved", &format!("duration: 3s, warmup: 0s, drain: 1s, groups: [{group}]")));
    let result = namespace.await_result("starved");
    assert_eq!(result.at("verdict"), "Inconclusive");
    assert!(
        ["GeneratorThrottled", "GeneratorBehind"].iter().all(|code| result.caveat(code).is_some()),
        "{}",
        result.at("caveats")
    );
    assert_eq!(result.messages(["planned"]), [150_000]);
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn a_run_or_suite_goes_with_its_result_when_its_time_to_live_is_over() {
    let namespace = Namespace::new("expiry", "restricted");
    let idle = "duration: 0.1s, warmup: 0s, groups: [{name: a, clients: 1}]";
    namespace.apply(&manifest("kept", &format!("ttlSecondsAfterFinished: 3600, {idle}")));
    namespace.apply(&manifest("brief", &format!("ttlSecondsAfterFinished: 1, {idle}")));
    namespace
        .apply(&suite_manifest("brief", &format!("ttlSecondsAfterFinished: 1, template: {{protocol: mqtt, {idle}}}")));
    namespace.await_result("kept");
    namespace.kubectl(&["wait", "--for=delete", "--timeout=5m", "benchmarksuite/brief"]);

    fleetmark_e2e::eventually("only the one run and its result are left", || {
        let left = namespace.kubectl(&["get", "fleetmark", "-o", "name"]);
        let results = namespace.kubectl(&["get", "configmaps", "-l", "fleetmark.io/role=result", "-o", "name"]);
        (left.trim() == "benchmarkrun.fleetmark.io/kept" && results.lines().count() == 1).then_some(())
    });
    assert_eq!(namespace.pods_started(), 6);
}
