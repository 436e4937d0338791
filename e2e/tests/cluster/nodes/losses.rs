//! A node that is cut off or drained, with a run in each phase.

use std::time::{Duration, Instant};

use fleetmark_e2e::{
    cluster::{Namespace, kubectl},
    fleets::{on_node, with_a_survivor},
    manifest,
    phases::Held,
};
use jiff::Timestamp;

use super::three_nodes;
use crate::tool;

fn start_long_run(namespace: &Namespace, node: &str) {
    let spec =
        format!("duration: 1h, warmup: 0s, broker: {{{}}}, {}", on_node("node"), with_a_survivor(&on_node(node)));
    namespace.apply(&manifest("long", &spec));
    namespace.await_measuring("long");
}

#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_a_node_that_is_cut_off_for_two_seconds_ends_no_run() {
    let (namespace, _turn) = three_nodes("blip");
    start_long_run(&namespace, "node-1");
    let held = Held::start_on(&namespace, "node-1");
    tool("cable", &["1", "cut"]);
    held.release();
    // The fault itself, not a wait for something.
    std::thread::sleep(Duration::from_secs(2));
    tool("cable", &["1", "connect"]);
    for (run, messages) in [("collecting", 80), ("connecting", 80), ("running", 160)] {
        assert_eq!(namespace.await_result(run).messages(["sent", "delivered"]), [messages; 2], "{run}");
    }
    assert_eq!(namespace.status("long").at("phase"), "Running");
}

/// Each run has failed and names the node, and each that had begun to measure has a partial result.
fn assert_all_name(namespace: &Namespace, node: &str) {
    let cause = format!("on node {node}");
    let message = namespace.await_failure("connecting");
    assert!(message.contains(&cause), "{message}");
    for run in ["collecting", "running", "long"] {
        assert_eq!(namespace.await_partial(run, &cause).at("environment.nodes.a-0"), node, "{run}");
    }
}

#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_a_node_that_is_cut_off_for_good_is_named_and_holds_up_no_deletion() {
    let (namespace, _turn) = three_nodes("cut");
    start_long_run(&namespace, "node-2");
    let held = Held::start_on(&namespace, "node-2");
    tool("cable", &["2", "cut"]);
    let cut = Timestamp::now();
    held.release();
    assert_all_name(&namespace, "node-2");

    let time = |run: &str, field: &str| namespace.status(run).at(field).as_str().unwrap().parse::<Timestamp>().unwrap();
    let after_the_drain =
        time("running", "phaseSince").duration_since(time("running", "measurementStart")).as_secs() - 16 - 5;
    println!(
        "it ended {after_the_drain}s after the drain's planned end, and the long run {:#} after the cut",
        time("long", "phaseSince").duration_since(cut)
    );
    assert!(after_the_drain < 30, "{after_the_drain}");

    let asked = Instant::now();
    namespace.kubectl(&["delete", "benchmarkruns", "--all", "--timeout=5m"]);
    println!("deleting them took {:.1?}", asked.elapsed());
    assert!(namespace.items("pods").is_empty());
}

#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_a_node_that_is_drained_is_named() {
    let (namespace, _turn) = three_nodes("drained");
    start_long_run(&namespace, "node-1");
    let held = Held::start_on(&namespace, "node-1");
    kubectl(&["drain", "node-1", "--delete-emptydir-data", "--timeout=5m"]);
    held.release();
    assert_all_name(&namespace, "node-1");
    namespace.await_tidy();
}
