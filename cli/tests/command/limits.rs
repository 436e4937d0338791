//! Input past each stated limit.

use std::fs;

use fleetmark_e2e::{manifest, oversized};
use tempfile::TempDir;

use crate::fleetmark;

fn plan(text: &str, flags: &[&str]) -> std::process::Output {
    let folder = TempDir::new().expect("a folder");
    let file = folder.path().join("run.yaml");
    fs::write(&file, text).expect("a writable folder");
    fleetmark(&[&["plan", &file.to_string_lossy()], flags].concat())
}

#[test]
fn each_is_refused_by_name() {
    for (what, text, phrase) in oversized::manifests() {
        let output = plan(&text, &[]);
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && said.contains(phrase) && said.len() < 10_000,
            "{what}: {said:.1000}"
        );
    }
}

#[test]
fn pods_follow_from_files_and_from_load_unless_they_are_given() {
    let total = |group: &str| {
        let output = plan(&manifest("big", &format!("duration: 1m, groups: [{{name: a, {group}}}]")), &["--json"]);
        let total = serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["total"].take();
        ["pods", "cores", "memoryBytes"].map(|name| total[name].as_f64().unwrap())
    };
    let [pods, _, memory] = total("clients: 1000000");
    assert!(pods == 100.0 && memory > 1e9);

    let busy = "clients: 5000, publish: [{topic: t, ratePerClient: 100/s}]";
    let [pods, cores, _] = total(busy);
    assert!(pods > 1.0 && cores <= pods && cores > pods / 2.0, "{pods} {cores}");
    let [pods, cores, _] = total(&format!("pods: 1, {busy}"));
    assert!(pods == 1.0 && cores > 1.0);
}
