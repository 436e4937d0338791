//! Suites on this machine.

use std::{fs, process::Command};

use fleetmark_api::manifest::{self, Resource};
use fleetmark_e2e::{
    local::{self, signal},
    suite_manifest,
};
use serde_json::json;

use crate::{FLEETMARK, pair};

#[test]
fn it_goes_on_where_it_stopped_and_past_runs_that_fail() {
    let template = pair("20/s", "atLeastOnce", "protocol: mqtt, duration: 0.5s");
    let cells = "{labels: [mqtt, udp, absent], values: [{}, {protocol: udp}, {broker: {url: 'mqtt://127.0.0.3:9'}}]}";
    let mut running = local::start(
        Command::new(FLEETMARK),
        &suite_manifest("test", &format!("repetitions: 2, template: {{{template}}}, matrix: [{cells}]")),
        &[],
    );
    running.await_progress("[3/4]");
    signal("INT", running.process.id());
    let stopped = running.finish();
    stopped.assert_refused(3, &["The same command goes on"]);

    let outcome = stopped.again(Command::new(FLEETMARK)).finish();
    assert!(
        outcome.stderr.contains("Going on after the")
            && !outcome.stderr.contains("[1/4]")
            && !outcome.stderr.contains("[2/4]"),
        "{}",
        outcome.stderr
    );
    let result = outcome.suite_result();
    assert_eq!((result.list("cells.0.runs").len(), result.list("cells.2.notMeasured").len()), (2, 2));
    assert!(result.at("cells.1.skipped").is_string() && result.at("verdict") == "Failed");
    assert_eq!([0, 1].map(|run| result.number(&format!("cells.0.runs.{run}.summary.messages.delivered"))), [10.0; 2]);
}

#[test]
#[ignore = "needs user namespaces and mosquitto: run scripts/test --all"]
fn nightly_a_small_cut_of_every_study_runs() {
    for file in fs::read_dir("../examples/studies").unwrap() {
        let text = fs::read_to_string(file.unwrap().path()).unwrap();
        let Resource::Suite(study) = manifest::read_any(text.as_bytes(), &[]).unwrap() else { panic!("it is a suite") };
        // The second value of the last axis, since the first is often idle; otherwise the first, which needs no slow broker.
        let pick = |index: usize| usize::from(index + 1 == study.spec.matrix.len());
        let cut = study
            .spec
            .matrix
            .iter()
            .enumerate()
            .map(|(index, axis)| json!({"path": axis.path, "values": [axis.values[pick(index)]]}));
        let mut small = json!({"duration": "2s", "warmup": "0s", "groups": {"*": {"clients": 2, "pods": 1}}});
        if study.spec.template["network"].is_object() {
            (small["network"], small["drain"]) = (json!({"links": {"*": {"timeline": []}}}), json!("3s"));
        }
        let matrix = format!("matrix={}", json!(cut.chain([json!({"values": [small]})]).collect::<Vec<_>>()));
        let flags = ["--set", &matrix, "--set=repetitions=1", "--set=scenarios=[]", "--set=findMax=null"];
        let result = local::start(Command::new(FLEETMARK), &text, &flags).finish().suite_result();
        assert!(result.number("cells.0.runs.0.summary.messages.delivered") > 0.0, "{}", study.name);
    }
}
