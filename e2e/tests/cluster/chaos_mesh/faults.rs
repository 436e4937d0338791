//! What Chaos Mesh refuses or fails at, and what others do to a link.

use std::fs;

use fleetmark_e2e::{
    chart,
    cluster::{Namespace, kubectl},
};

use super::{await_warning, namespace, on_link};
use crate::{Undo, assert_finds, tool};

/// The stand-in for tc looks for it.
const NO_NETEM: &str = "/run/containerd/no-netem";

#[test]
#[ignore = "needs the private cluster: run e2e/run --all"]
fn nightly_a_kernel_without_netem_is_named_at_once_and_blocks_no_deletion() {
    let namespace = namespace("no-netem");
    fs::write(NO_NETEM, "").unwrap();
    let _undo = Undo(|| drop(fs::remove_file(NO_NETEM)));
    namespace.apply(&on_link("fails", "duration: 10s", "bandwidth: 20kbit", "clients: 5"));
    let phrases = ["unable to set tcs", "sch_netem", "chaos-daemon", "shaper: builtin"];
    assert_eq!(await_warning(&namespace, "fails", "ChaosMeshFailed", &phrases).at("phase"), "Connecting");

    namespace.kubectl(&["delete", "benchmarkrun/fails", "--wait=false"]);
    namespace.await_message("fails", &["being deleted"]);
    namespace.await_none("benchmarkruns,networkchaos,pods");
}

#[test]
#[ignore = "needs the private cluster: run e2e/run --all"]
fn nightly_a_namespace_that_it_does_not_serve_is_named_and_the_remedy_works() {
    let namespace = namespace("filtered");
    tool("add-chaos-mesh", &["--set", "controllerManager.enableFilterNamespace=true"]);
    let _undo = Undo(|| tool("add-chaos-mesh", &[]));
    let remedy = format!("kubectl annotate namespace {} chaos-mesh.org/inject=enabled", namespace.0);
    assert_finds(&namespace, "Chaos Mesh", "limited", &remedy);
    namespace.apply(&on_link("unserved", "duration: 2s", "delay: 20ms", "clients: 5"));
    assert_eq!(await_warning(&namespace, "unserved", "ChaosMeshFailed", &[&remedy]).at("phase"), "Connecting");

    kubectl(&Vec::from_iter(remedy.split(' ').skip(1)));
    assert_finds(&namespace, "Chaos Mesh", "ok", "");
    namespace.rerun("benchmarkrun/unserved", "1");
    assert!(namespace.await_result("unserved").number("summary.latencyMicros.min") >= 20_000.0);
}

/// As under the role of release 0.1.0.
#[test]
#[ignore = "needs the private cluster: run e2e/run --all"]
fn nightly_a_change_that_the_webhook_refuses_is_shown_while_the_run_goes_on() {
    let namespace = namespace("refused");
    let role = kubectl(&["get", "clusterrole/fleetmark", "-o", "json"]);
    let mut role: serde_json::Value = serde_json::from_str(&role).unwrap();
    let rule = role["rules"].as_array_mut().unwrap().iter_mut().find(|rule| rule["resources"][0] == "networkchaos");
    rule.unwrap()["verbs"].as_array_mut().unwrap().retain(|verb| verb != "update");
    namespace.try_kubectl(&["replace", "-f", "-"], &role.to_string()).unwrap();
    let _undo = Undo(|| chart::upgrade(""));

    namespace.apply(&on_link("refused", "duration: 15s", "timeline: [{at: 2s, outage: 10s}]", "clients: 5"));
    let status = await_warning(&namespace, "refused", "ChaosMeshFailed", &["vauth.kb.io", "Upgrade Fleetmark's chart"]);
    assert_eq!(status.at("phase"), "Running");
    let result = namespace.await_result("refused");
    assert!(result.at("verdict") == "Inconclusive" && result.caveat("LinkTransitions").unwrap()["decisive"] == true);
}

#[test]
#[ignore = "needs the private cluster: run e2e/run --all"]
fn nightly_a_link_that_someone_deletes_pauses_or_adds_to_is_a_finding() {
    const PAUSE: &str = "experiment.chaos-mesh.org/pause=true";
    const FOREIGN: &str = "{apiVersion: chaos-mesh.org/v1alpha1, kind: NetworkChaos, metadata: {name: foreign},
        spec: {action: partition, mode: all, selector: {labelSelectors: {fleetmark.io/group: dev}}, externalTargets: [127.0.0.9]}}";
    type Deed = fn(&Namespace);
    let disturbances: [(&str, Deed); 4] = [
        ("deleted", |namespace| drop(namespace.kubectl(&["delete", "networkchaos", "--all", "--wait=false"]))),
        ("paused", |namespace| drop(namespace.kubectl(&["annotate", "networkchaos", "--all", PAUSE]))),
        ("taken", |namespace| drop(namespace.kubectl(&["delete", "podnetworkchaos", "--all"]))),
        ("foreign", |namespace| namespace.apply(FOREIGN)),
    ];
    for (word, disturb) in disturbances {
        let namespace = namespace(word);
        namespace.apply(&on_link("steady", "duration: 12s", "delay: 50ms", "clients: 5"));
        namespace.await_measuring("steady");
        disturb(&namespace);
        await_warning(&namespace, "steady", "LinkDisturbed", &[word]);
        let result = namespace.await_result("steady");
        assert!(result.at("verdict") == "Inconclusive" && result.caveat("LinkDisturbed").unwrap()["decisive"] == true);
    }
}
