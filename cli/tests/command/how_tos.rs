//! The commands in docs/how-to, run as they are written.
//!
//! A page's `sh` blocks run in order in one shell, on a network of its own.

use std::process::Command;

use fleetmark_e2e::how_to;
use tempfile::TempDir;

use crate::{FLEETMARK, unwrapped};

/// A busy machine may make any run inconclusive, so that exit code does not stop the page. `follow` looks for a failure.
const PRELUDE: &str = r#"set -euo pipefail
PATH=$PATH:/usr/sbin
ip link set lo up
fleetmark() { "$FLEETMARK" "$@" || (($? == 1)); }
"#;

pub(crate) fn follow(page: &str, setup: &str, expected: &[&str]) {
    let folder = TempDir::new().expect("a folder");
    let script = format!("{PRELUDE}{setup}\n{}", how_to::script(page, folder.path()));
    // With the namespace of its processes, a broker that `setup` started ends too.
    let mut shell = Command::new("unshare");
    shell
        .args(["-Urnpf", "--mount-proc", "bash", "-c", &script])
        .env("FLEETMARK", FLEETMARK)
        .current_dir(folder.path());
    let output = shell.output().expect("it starts");
    let said = unwrapped([output.stdout, output.stderr].concat());
    assert!(output.status.success() && !said.contains(": Failed"), "{said}");
    expected.iter().for_each(|phrase| assert!(said.contains(phrase), "{phrase}: {said}"));
}

const WITH_A_BROKER: &str =
    "printf 'user root\\nlistener 1883\\nallow_anonymous true\\n' >own.conf; mosquitto -c own.conf 2>/dev/null &
    until mosquitto_pub -t up -n 2>/dev/null; do sleep 0.1; done";

#[test]
#[ignore = "needs user namespaces and Mosquitto: run scripts/test --all"]
fn nightly_test_my_broker() {
    follow(
        "test-my-broker.md",
        WITH_A_BROKER,
        &["All 10,000 expected deliveries arrived", "its own lte-m link", "latency.p99 < 500ms"],
    );
}

#[test]
#[ignore = "needs user namespaces: run scripts/test --all"]
fn nightly_choose_a_protocol() {
    follow("choose-a-protocol.md", "", &["For lowest-latency", "For fewest-bytes", "6 cells times 5 repetitions"]);
}

#[test]
#[ignore = "needs user namespaces: run scripts/test"]
fn inconclusive() {
    follow("inconclusive.md", "", &["slow: Inconclusive", "DrainTooShort", "All 50 expected deliveries arrived"]);
}

#[test]
#[ignore = "needs user namespaces: run scripts/test"]
fn a_million_clients() {
    follow("a-million-clients.md", "", &["1,000,000", "All 1,000 expected deliveries arrived"]);
}

#[test]
#[ignore = "needs user namespaces, Mosquitto and NATS: run scripts/test --all"]
fn nightly_choose_a_broker() {
    follow(
        "choose-a-broker.md",
        WITH_A_BROKER,
        &["sharedSubscriptions offered", "Not broker=nats: a feature is missing"],
    );
}

#[test]
#[ignore = "needs user namespaces and Mosquitto: run scripts/test --all"]
fn nightly_size_a_broker() {
    follow("size-a-broker.md", "", &["for 12,001 clients", "MEMORY A CLIENT"]);
}

#[test]
#[ignore = "needs user namespaces: run scripts/test"]
fn run_every_night() {
    let phrases = ["Cannot judge", "nightly: 1 result", "commit=4f2a9c1", "trend/history.html"];
    follow("run-every-night.md#In a pipeline", "COMMIT=4f2a9c1", &phrases);
}
