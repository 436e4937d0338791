//! `fleetmark run --cluster`.

use std::{fs, process::Command};

use fleetmark_e2e::{
    cluster::{Namespace, setting},
    fleets::one_pod,
    local::{self, Running, signal},
    manifest,
};

fn start(namespace: &Namespace, spec: &str, flag: &str) -> Running {
    let [context, namespace] = namespace.flags();
    local::start(
        Command::new(setting("FLEETMARK_BIN")),
        &manifest("ward", spec),
        &["--cluster", &context, &namespace, flag],
    )
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn it_applies_follows_fetches_the_trace_and_aborts_on_ctrl_c() {
    let namespace = Namespace::new("command", "baseline");
    // The cluster has only IPv4, which an IPv6 socket reaches by a mapped address.
    let broker = format!("broker: {{url: 'mqtt://[::ffff:{}]'}}", namespace.start_outside_broker());
    let outcome =
        start(&namespace, &format!("duration: 2s, warmup: 0s, {broker}, {}", one_pod("")), "--trace").finish();
    let trace = fs::read_to_string(outcome.out().join("trace.csv")).unwrap_or_else(|_| panic!("{}", outcome.stderr));
    assert_eq!((trace.lines().count(), outcome.result().messages(["delivered"])), (21, [20]));

    let mut again = start(&namespace, &format!("duration: 1h, {broker}, {}", one_pod("")), "--per-client");
    again.await_progress("Running");
    signal("INT", again.process.id());
    again.finish().assert_refused(3, &["Deleted ward-"]);
    namespace.kubectl(&["delete", "pod/outside"]);
    namespace.await_tidy();
    assert_eq!(namespace.kubectl(&["get", "brun", "-o", "name"]).trim(), "benchmarkrun.fleetmark.io/ward");
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn it_says_that_the_run_it_follows_was_deleted() {
    let namespace = Namespace::new("deleted", "restricted");
    let mut followed = start(&namespace, &format!("duration: 1h, {}", one_pod("")), "--per-client");
    followed.await_progress("Created");
    namespace.kubectl(&["delete", "brun/ward"]);
    followed.finish().assert_refused(3, &["ward was deleted"]);
}
