//! Runs that are cut short, and results that cannot be saved.

use std::{fs, process::Command};

use fleetmark_e2e::{
    local::{self, Running, signal},
    manifest,
};

use crate::{FLEETMARK, fleetmark, pair, start};

/// Once its progress shows deliveries, there is something to keep.
fn under_way() -> Running {
    let mut running = start(&pair("100/s", "atLeastOnce", "duration: 1h, thresholds: [lost = 0]"));
    running.await_deliveries();
    running
}

#[test]
fn ctrl_c_writes_what_was_measured_and_calls_nothing_lost() {
    let running = under_way();
    signal("INT", running.process.id());
    let outcome = running.finish();
    let out = outcome.out();
    assert!(fs::read_to_string(out.join("report.html")).unwrap().contains("Not known to have arrived"));
    assert!(!fs::read_to_string(out.join("summary.csv")).unwrap().contains("messages.lost"));
    let compared = fleetmark(&["compare", out.to_str().unwrap(), out.to_str().unwrap()]);
    assert!(compared.status.code() == Some(2) && String::from_utf8_lossy(&compared.stderr).contains("partial"));

    let result = outcome.partial("it was interrupted");
    let [planned, delivered] = result.messages(["planned", "delivered"]);
    assert!(delivered > 0 && planned < 360_000);
    // Over the whole hour, it would be far below 1.
    assert!(result.number("summary.throughput.sentPerSecond") > 10.0);
}

#[test]
fn a_killed_agent_is_named_and_the_others_figures_are_kept() {
    for (index, killed, kept, count) in [(1, "to", "from", "sent"), (0, "from", "to", "delivered")] {
        let running = under_way();
        signal("KILL", running.children("agent")[index]);
        let result = running.finish().partial(&format!("agent {killed}-0: it ended with signal: 9"));
        assert!(
            result.at(&format!("groups.{killed}")).is_null()
                && result.number(&format!("groups.{kept}.messages.{count}")) > 0.0
        );
        assert_eq!(result.messages(["foreign"]), [0]);
    }
}

#[test]
#[ignore = "needs user namespaces: run scripts/test"]
fn a_full_disk_costs_no_earlier_result_and_the_summary_is_still_shown() {
    let script = r#"mkdir out && mount -t tmpfs -o size=4k none out && echo earlier >out/result.json || exit
        "$0" "$@"; code=$?; echo "left: $(ls -A out) $(cat out/result.json)" >&2; exit $code"#;
    let mut command = Command::new("unshare");
    command.args(["-Urm", "sh", "-c", script, FLEETMARK]);
    let outcome = local::start(command, &manifest("test", &pair("10/s", "atMostOnce", "duration: 0.5s")), &[]).finish();
    outcome.assert_refused(3, &["No space left", "left: result.json earlier"]);
    assert!(outcome.stdout.contains("DELIVERED"));
}
