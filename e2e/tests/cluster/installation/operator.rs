//! The operator killed, doubled, cut off and fed what it cannot read.

use std::{thread, time::Duration};

use fleetmark_e2e::{
    chart,
    cluster::{Namespace, has_own_images, kubectl},
    eventually,
    fleets::{lossy_suite, one_pod},
    local::{processes_with, signal},
    manifest,
    phases::Held,
};

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn killed_within_a_run_and_a_suite_it_goes_on_and_repeats_nothing() {
    let _turn = chart::take_turn("");
    let (namespace, of_suite) = (Namespace::new("killed", "restricted"), Namespace::new("resumed", "privileged"));
    namespace.apply(&manifest("ward", &format!("duration: 8s, warmup: 0s, drain: 1m, {}", one_pod(""))));
    of_suite.apply(&lossy_suite("5%", 1));
    namespace.await_measuring("ward");

    chart::kill_operator();
    assert_eq!(namespace.await_result("ward").messages(["planned", "delivered", "duplicated"]), [80, 80, 0]);
    assert_eq!(namespace.pods_started(), 2);
    of_suite.assert_suite_ran(2);
    let restarts = "jsonpath={..containerStatuses[?(@.name=='operator')].restartCount}";
    assert_ne!(kubectl(&["--namespace", chart::NAMESPACE, "get", "pods", "-o", restarts]), "0");
}

#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_killed_in_every_phase_and_within_a_suite_it_goes_on_and_repeats_nothing() {
    let _turn = chart::take_turn("timeouts.connecting=5m");
    let (namespace, of_suite) = (Namespace::new("restart", "restricted"), Namespace::new("suite", "privileged"));
    namespace.apply(&manifest("finished", &format!("duration: 1s, warmup: 0s, {}", one_pod(""))));
    of_suite.apply(&lossy_suite("0%, 10%", 1));
    let held = Held::start(&namespace);
    let finished = namespace.await_finished("finished");

    chart::kill_operator();
    held.release();
    for (run, count) in [("provisioning", 80), ("connecting", 80), ("running", 160), ("collecting", 80)] {
        assert_eq!(
            namespace.await_result(run).messages(["planned", "delivered", "duplicated"]),
            [count, count, 0],
            "{run}"
        );
    }
    assert!(namespace.status("pending").at("phase") == "Pending" && namespace.status("finished").0 == finished.0);
    assert_eq!(namespace.pods_started(), 10);
    of_suite.assert_suite_ran(4);
}

/// Without a Lease, so that both really act.
#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_two_operators_finish_twenty_runs_past_one_that_hangs_and_one_that_cannot_be_decoded() {
    let _turn = chart::take_turn("");
    let namespace = Namespace::new("crowd", "baseline");
    let patch = |object: &str, patch: &str| {
        kubectl(&["--namespace", chart::NAMESPACE, "patch", object, "--type=json", "-p", patch])
    };
    patch(
        "deployment/fleetmark",
        r#"[{"op": "test", "path": "/spec/template/spec/containers/0/args/3", "value": "--lease=fleetmark"},
            {"op": "remove", "path": "/spec/template/spec/containers/0/args/3"}, {"op": "add", "path": "/spec/replicas", "value": 2}]"#,
    );
    // As if another version's CRD had let it in.
    patch(
        "crd/benchmarkruns.fleetmark.io",
        r#"[{"op": "add", "path": "/spec/versions/0/schema/openAPIV3Schema/properties/spec/properties/seed", "value": {"type": "string", "maxLength": 9}}]"#,
    );
    let garbled = format!("---\n{}", manifest("garbled", &format!("duration: 1s, seed: seven, {}", one_pod(""))));
    eventually("the CRD has changed", || namespace.try_kubectl(&["create", "-f", "-"], &garbled).ok());
    chart::await_operators();

    let broker = format!("broker: {{url: 'mqtt://{}'}}", namespace.start_outside_broker());
    let spec = |name: &str, group: &str| {
        manifest(name, &format!("duration: 2s, warmup: 0s, drain: 1m, {broker}, {}", one_pod(group)))
    };
    let runs = (0..20).map(|index| spec(&format!("run{index}"), "").replace("'t/", &format!("'t{index}/")));
    namespace.apply(
        &[spec("hung", "pod: {nodeSelector: {no-such: label}}")]
            .into_iter()
            .chain(runs)
            .collect::<Vec<_>>()
            .join("\n---\n"),
    );

    for index in 0..20 {
        let status = namespace.await_finished(&format!("run{index}"));
        assert!(
            status.at("phase") == "Succeeded" && status.messages(["delivered", "duplicated", "foreign"]) == [20, 0, 0],
            "{status:?}"
        );
    }
    assert!(namespace.await_failure("garbled").contains("cannot be decoded"));
    assert!(namespace.status("hung").at("phase") == "Provisioning" && namespace.pods_started() == 21);
    namespace.kubectl(&["delete", "benchmarkrun", "garbled", "hung"]);
    chart::upgrade("");
}

#[test]
#[ignore = "needs the private cluster: run e2e/run --all"]
fn nightly_a_run_rides_out_the_api_server_being_away() {
    assert!(has_own_images(), "only the private cluster's API server is ours to stop");
    let _turn = chart::take_turn("");
    let namespace = Namespace::new("away", "restricted");
    namespace.apply(&manifest("ward", &format!("duration: 10s, warmup: 0s, {}", one_pod(""))));
    namespace.await_measuring("ward");

    // The private cluster has a PID namespace of its own.
    let [server] = processes_with("comm", "kube-apiserver")[..] else { panic!("there is not just one") };
    signal("STOP", server);
    // The fault itself, not a wait for something.
    thread::sleep(Duration::from_secs(20));
    signal("CONT", server);
    assert_eq!(namespace.await_result("ward").messages(["planned", "delivered"]), [100; 2]);
    namespace.await_tidy();
}
