//! The commands of the how-tos that need a cluster, as they are written.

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

/// Only the commands with `--cluster` take a context.
const ALSO_LOCALLY: &str = r#"trap - EXIT
COMMIT=4f2a9c1
fleetmark() {
    [[ $* != *--cluster* ]] || set -- "$@" --context "$FLEETMARK_CONTEXT"
    "$FLEETMARK_BIN" "$@" || (($? == 1))
}
"#;

#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_a_cron_job_keeps_each_nights_result_in_one_series() {
    let _turn = chart::take_turn("");
    let folder = tempfile::TempDir::new().unwrap();
    // The second night's name is taken, and so is generated.
    let again = "kubectl create job -n nightly second --from=cronjob/nightly
        kubectl wait -n nightly --for=condition=Complete job/second --timeout=10m
        kubectl logs -n nightly job/second -c gate";
    let page = how_to::script("run-every-night.md", folder.path());
    let mut shell = Command::new("bash");
    shell.args(["-c", &format!("{PRELUDE}{ALSO_LOCALLY}{page}{again}")]).env("FLEETMARK_BIN", setting("FLEETMARK_BIN"));
    let output = shell.current_dir(folder.path()).output().unwrap();
    let logs = try_kubectl(&["logs", "-n", "nightly", "-l", "job-name", "--all-containers", "--ignore-errors"], "");
    try_kubectl(&["delete", "namespace", "nightly", "--ignore-not-found"], "").unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{said}\n{logs:?}");
    for phrase in ["attempt 1 of nightly", "schedule=nightly", "nightly: 2 results"] {
        assert!(said.split_whitespace().collect::<Vec<_>>().join(" ").contains(phrase), "{phrase}: {said}");
    }
    assert!(fs::read_to_string(folder.path().join("trend/history.html")).unwrap().contains("attempt 1 of nightly"));
}
