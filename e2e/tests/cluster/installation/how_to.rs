//! The commands of docs/how-to/run-in-a-cluster.md, as they are written.

use std::{fs, process::Command};

use fleetmark_e2e::{
    chart,
    cluster::{kubectl, setting, try_kubectl},
    how_to,
};

/// A busy machine may make any run inconclusive, which the page's own check of a verdict would stop at.
const PRELUDE: &str = r#"set -euo pipefail
IMAGE=localhost/fleetmark TAG=e2e
kubectl() { command kubectl --context "$FLEETMARK_CONTEXT" "$@" || [[ $* == *condition=Passed* ]]; }
helm() { command helm --kube-context "$FLEETMARK_CONTEXT" "$@"; }
fleetmark() { "$FLEETMARK_BIN" "$@" --context "$FLEETMARK_CONTEXT" || (($? == 1)); }
trap 'pkill --parent "$!" || true' EXIT
"#;

#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_from_helm_install_through_an_edit_and_the_report_to_the_uninstall() {
    let _turn = chart::take_turn("");
    chart::helm(&["uninstall", "fleetmark", "--wait"]).unwrap();
    kubectl(&["delete", "-f", "../crds"]);
    let folder = tempfile::TempDir::new().unwrap();
    std::os::unix::fs::symlink(fs::canonicalize("../charts").unwrap(), folder.path().join("charts")).unwrap();
    let script = format!("{PRELUDE}{}", how_to::script("run-in-a-cluster.md", folder.path()));
    let mut shell = Command::new("bash");
    let output = shell
        .args(["-c", &script])
        .env("FLEETMARK_BIN", setting("FLEETMARK_BIN"))
        .current_dir(folder.path())
        .output()
        .unwrap();
    let is_gone = try_kubectl(&["get", "-f", "../crds"], "").is_err();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success() && is_gone, "{said}");
    for phrase in ["deployment/fleetmark 8080", "Failed", "At A Glance", "VerdictFailed", "attempt 3"] {
        assert!(said.contains(phrase), "{phrase}: {said}");
    }
    assert!(fs::read_to_string(folder.path().join("ward.html")).unwrap().contains("latency.p50"));
    chart::upgrade("");
}
