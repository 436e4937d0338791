//! `fleetmark doctor --cluster` on an installation that is broken.

use fleetmark_e2e::{
    chart,
    cluster::{Namespace, kubectl},
    eventually,
};

use crate::assert_finds;

#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_it_finds_an_old_crd_and_an_operator_that_is_down() {
    let _turn = chart::take_turn("");
    let open = Namespace::new("outdated", "privileged");
    let field = "/spec/versions/0/schema/openAPIV3Schema/properties/spec/properties/broker/properties/readiness";
    kubectl(&[
        "patch",
        "crd/benchmarkruns.fleetmark.io",
        "--type=json",
        "-p",
        &format!(r#"[{{"op": "remove", "path": "{field}"}}]"#),
    ]);
    assert_finds(&open, "CRDs", "broken", "BenchmarkRun.spec.broker.readiness");
    kubectl(&["--namespace", chart::NAMESPACE, "scale", "deployment/fleetmark", "--replicas=0"]);
    eventually("the operator is missed", || open.doctor("operator").starts_with("broken").then_some(()));

    // The remedy that it gives.
    chart::upgrade("");
    ["CRDs", "operator"].into_iter().for_each(|topic| assert_finds(&open, topic, "ok", ""));
}
