//! A custom broker that a file's command starts.

use std::{fs, process::Command};

use fleetmark_e2e::{
    local::{self, Outcome},
    manifest, suite_manifest,
};

use crate::{FLEETMARK, pair};

fn allowed(manifest: &str) -> Outcome {
    local::start(Command::new(FLEETMARK), manifest, &["--allow-commands"]).finish()
}

fn example(name: &str) -> String {
    fs::read_to_string(format!("../examples/brokers/{name}.yaml"))
        .expect("the test has set it up")
        .replace("duration: 10s", "duration: 2s")
}

const MOSQUITTO: &str = "kind: custom, port: 1999, command: [mosquitto, -c, '{configDir}/own.conf'],
    configFiles: {own.conf: \"listener 1999\\nallow_anonymous true\\nuser root\"}";

#[test]
fn a_command_runs_only_with_leave_and_never_through_a_shell() {
    let mark = tempfile::tempdir().unwrap().path().with_extension("mark");
    let spec = pair(
        "10/s",
        "atMostOnce",
        &format!("duration: 1s, broker: {{kind: custom, command: [touch, '{}; $HOME']}}", mark.display()),
    );
    let (literal, suite) = (
        format!("{}; $HOME", mark.display()),
        suite_manifest("test", &format!("template: {{protocol: mqtt, {spec}}}")),
    );
    for text in [manifest("test", &spec), suite] {
        local::start(Command::new(FLEETMARK), &text, &[])
            .finish()
            .assert_refused(2, &["spec.broker.command", "--allow-commands"]);
    }
    assert!(fs::metadata(&literal).is_err());
    allowed(&manifest("test", &spec)).assert_refused(3, &["the broker ended"]);
    assert!(fs::remove_file(literal).is_ok() && !mark.exists());
    allowed(&manifest("test", &spec.replace("touch", "no-such-broker")))
        .assert_refused(2, &["\"no-such-broker\" is no program"]);
}

#[test]
fn it_is_watched_and_restarted_like_a_preset_also_in_a_suite() {
    let fields =
        format!("duration: 3s, drain: 1s, grace: 0s, broker: {{{MOSQUITTO}, restarts: [{{at: 1s, downFor: 200ms}}]}}");
    let suite = allowed(&suite_manifest(
        "test",
        &format!("template: {{protocol: mqtt, {}}}", pair("20/s", "atLeastOnce", &fields)),
    ))
    .suite_result();
    let of_run = |path: &str| suite.number(&format!("cells.0.runs.0.{path}"));
    assert_eq!(of_run("summary.connections.disconnects.brokerRestart"), 2.0);
    assert!(of_run("broker.peakMemoryBytes") > 1e6 && of_run("summary.messages.delivered") > 20.0);
}

#[test]
fn the_example_for_nats_delivers_behind_its_links() {
    let result = allowed(&example("nats")).result();
    assert_eq!(result.messages(["expected", "lost"]), [200, 0]);
    assert!(result.number("flows.0.latencyPartsMicros.link") > 10_000.0 && result.number("broker.cpuSeconds") > 0.0);
}

#[test]
#[ignore = "fetches HiveMQ: run scripts/test --all"]
fn nightly_the_example_for_hivemq_delivers() {
    let jars = String::from_utf8(Command::new("../scripts/jars").arg("hivemq").output().unwrap().stdout).unwrap();
    let result = allowed(&example("hivemq").replace("hivemq/*", &format!("{}/*", jars.trim()))).result();
    assert_eq!(result.messages(["expected", "lost"]), [200, 0]);
}
