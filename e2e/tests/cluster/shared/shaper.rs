use fleetmark_e2e::{cluster::Namespace, manifest};

use fleetmark_e2e::fleets::small_fleet;

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn the_sidecar_shapes_only_its_own_group_and_alone_has_privilege() {
    let namespace = Namespace::new("shaper", "privileged");
    let link =
        "{name: poor, uplink: {delay: 30ms}, downlink: {delay: 50ms}, loss: 5%, timeline: [{at: 3s, outage: 2s}]}";
    namespace.apply(&manifest(
        "ward",
        &format!("duration: 7s, drain: 5m, network: {{links: [{link}]}}, {}", small_fleet("link: poor")),
    ));
    namespace.await_measuring("ward");
    let pods = namespace.items("pods");
    let containers = pods
        .iter()
        .flat_map(|pod| pod["spec"]["containers"].as_array().unwrap().iter().map(move |container| (pod, container)));
    let privileged: Vec<_> =
        containers.filter(|(_, container)| container["securityContext"]["capabilities"]["add"].is_array()).collect();
    assert!(
        matches!(privileged[..], [(pod, container)] if pod["metadata"]["labels"]["fleetmark.io/group"] == "patients" && container["name"] == "shaper")
    );

    let passed = r#"fleetmark_shaper_packets_total{run="ward",group="patients",protocol="mqtt",direction="uplink",fate="passed"} "#;
    let metrics = fleetmark_e2e::eventually("the shaper has counted", || {
        Some(namespace.metrics("patients-0"))
            .filter(|metrics| metrics.lines().filter_map(|line| line.strip_prefix(passed)).any(|count| count != "0"))
    });
    assert!(metrics.contains("fleetmark_shaper_lateness_seconds_bucket"));

    let result = namespace.await_result("ward");
    assert_eq!(result.at("environment.shaper.kind"), "builtin");
    assert_eq!(result.messages(["sent", "delivered"]), [700; 2]);
    assert!(
        result.number("summary.latencyMicros.min") >= 30_000.0
            && result.number("summary.latencyMicros.max") >= 1_800_000.0
    );
    assert!(result.number("links.poor.steps.0.downlink.measured.delayMicros.min") >= 50_000.0);
    assert!(result.number("links.poor.steps.0.uplink.packets.droppedByLoss") > 0.0);
    assert_eq!(result.number("links.poor.steps.1.uplink.packets.passed"), 0.0);
    assert!(result.number("groups.patients.ackLatencyMicros.min") >= 80_000.0);
    assert!(result.number("groups.patients.connections.connectMicros.min") >= 160_000.0);
    let status = namespace.status("ward");
    assert_eq!(status.at("flows.0.messages"), result.at("flows.0.messages"));
    assert_eq!(status.number("flows.0.latencyMicros.p99"), result.number("flows.0.latencyMicros.p99"));
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn stages_a_preset_and_a_nat_work_in_pods() {
    let namespace = Namespace::new("carrier", "privileged");
    let spec =
        "warmup: 0s, drain: 2s, stages: [{name: calm, duration: 1s}, {name: rise, duration: 2s, load: 3, ramp: true}],
        network: {links: [{name: forgetful, natTimeout: {tcp: 200ms}}]},
        groups: [{name: from, clients: 2, link: lte, publish: [{topic: t, ratePerClient: 5/s}]},
                 {name: to, clients: 1, subscribe: [{topic: t}]}, {name: idle, clients: 3, link: forgetful}]";
    namespace.apply(&manifest("carrier", spec));
    let result = namespace.await_result("carrier");
    assert_eq!([0, 1].map(|stage| result.number(&format!("stages.{stage}.summary.delivered"))), [10.0, 40.0]);
    assert_eq!(result.number("links.lte.mtu"), 1420.0);
    assert_eq!(namespace.status("carrier").number("summary.nat.expiries"), 3.0);
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn an_outside_broker_is_shaped_both_ways_and_its_cpu_is_absent_with_a_reason() {
    let namespace = Namespace::new("outside", "privileged");
    let spec = format!(
        "duration: 3s, broker: {{url: 'mqtt://{}'}}, network: {{links: [{{name: far, delay: 40ms}}]}},
         groups: [{{name: loop, clients: 2, link: far, publish: [{{topic: 't/{{client}}', ratePerClient: 10/s}}], subscribe: [{{topic: 't/{{client}}'}}]}}]",
        namespace.start_outside_broker()
    );
    namespace.apply(&manifest("far", &spec));
    let result = namespace.await_result("far");
    assert_eq!(result.messages(["delivered"]), [60]);
    assert!(result.number("summary.latencyMicros.min") >= 80_000.0);
    assert_eq!(result.at("links.far.steps.0.uplink.measured.method"), "shaperCounts");
    assert!(result.at("broker.cpuSeconds").is_null() && result.at("broker.absent.cpuSeconds").is_string());
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn where_no_shaper_can_run_the_run_fails_at_once_with_the_remedies() {
    let namespace = Namespace::new("forbidden", "baseline");
    let _turn = super::chaos_mesh_turn();
    for shaper in ["auto", "chaosMesh"] {
        let network = format!("network: {{shaper: {shaper}, links: [{{name: poor, delay: 9ms}}]}}");
        namespace.apply(&manifest(
            &shaper.to_lowercase(),
            &format!("duration: 1h, {network}, {}", small_fleet("link: poor")),
        ));
    }
    let message = namespace.await_failure("auto");
    assert!(
        ["enforce=privileged", "install Chaos Mesh", "PodSecurity"].iter().all(|phrase| message.contains(phrase)),
        "{message}"
    );
    assert!(namespace.await_failure("chaosmesh").contains("Chaos Mesh is not installed"));
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn a_trace_is_carried_into_a_config_map_and_its_delay_aborts_the_run() {
    let (namespace, lab) = (Namespace::new("traced", "privileged"), fleetmark_e2e::lab::Lab::default());
    lab.write("drive.csv", "time,up_delay_ms\n0,10\n2,1500\n3600,1500");
    let spec = "protocol: udp, duration: 50m, warmup: 0s, drain: 5s, abortWhen: [latency.p90 > 1s],
        network: {links: [{name: l, trace: {file: drive.csv}}]},
        groups: [{name: from, clients: 2, pods: 2, link: l, publish: [{topic: t, ratePerClient: 10/s}]},
                 {name: to, clients: 1, subscribe: [{topic: t}]}]";
    let [context, in_namespace] = namespace.flags();
    let command = std::process::Command::new(fleetmark_e2e::cluster::setting("FLEETMARK_BIN"));
    let result = lab.start(command, spec, &["--cluster", &context, &in_namespace]).finish().result();
    let (seconds, [planned, lost]) = (result.number("aborted.seconds"), result.messages(["planned", "lost"]));
    assert!(result.at("verdict") == "Failed" && result.number("summary.latencyMicros.max") >= 1.5e6);
    assert!(seconds > 3.5 && lost == 0 && (planned as f64 - 20.0 * seconds).abs() <= 4.0, "{planned} in {seconds}");

    let name = result.at("spec.network.links.0.trace.configMap").as_str().unwrap();
    namespace.kubectl(&["get", "configmap", name]);
    namespace.kubectl(&["delete", "benchmarkruns", "--all"]);
    namespace.kubectl(&["wait", "--for=delete", "--timeout=5m", "configmap", name]);
}
