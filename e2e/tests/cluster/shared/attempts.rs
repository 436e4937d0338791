//! Editing a run or a suite, and applying it again.

use std::{fs, process::Command};

use fleetmark_e2e::{
    Figures, chart,
    cluster::{Namespace, run, setting},
    eventually,
    fleets::one_pod,
    manifest, suite_manifest,
};
use serde_json::Value;

fn ward(fields: &str) -> String {
    manifest("ward", &format!("warmup: 0s, {fields}, {}", one_pod("")))
}

fn attempts(status: &Figures) -> Vec<String> {
    let earlier = status
        .list("history")
        .iter()
        .map(|each| format!("{} {}", each["attempt"], each["phase"].as_str().unwrap_or("")));
    earlier.chain([status.at("attempt").to_string()]).collect()
}

fn as_lua(value: &Value) -> String {
    match value {
        Value::Object(fields) => format!(
            "{{{}}}",
            String::from_iter(fields.iter().map(|(key, each)| format!("[ [==[{key}]==] ]={},", as_lua(each))))
        ),
        Value::Array(items) => format!("{{{}}}", String::from_iter(items.iter().map(|each| as_lua(each) + ","))),
        Value::String(text) => format!("[==[{text}]==]"),
        Value::Null => "nil".to_owned(),
        other => other.to_string(),
    }
}

/// What the manual's health check tells Argo CD of the run.
fn health(namespace: &Namespace) -> String {
    let manual = fs::read_to_string("../docs/guides/attempts.md").expect("it is there");
    let check = manual.split("```").find_map(|block| block.strip_prefix("lua")).expect("it has the check");
    let script =
        format!("obj = {}\nio.write((function() {check} end)().status)", as_lua(&namespace.items("benchmarkruns")[0]));
    run(Command::new("lua5.4").arg("-"), &script).expect("it runs").0
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn an_edit_starts_an_attempt_and_earlier_ones_keep_their_results_up_to_the_limit() {
    let namespace = Namespace::new("attempts", "restricted");
    namespace.apply(&ward("duration: 1s, thresholds: ['sent > 99']"));
    let first = namespace.await_result("ward");
    assert_eq!(first.at("verdict"), "Failed");
    eventually("the verdict is a Warning", || namespace.warnings("ward", "VerdictFailed").pop());

    namespace.apply(&ward("duration: 1h"));
    let waited = namespace.try_kubectl(&["wait", "--for=condition=Finished", "--timeout=0", "benchmarkrun/ward"], "");
    assert!(waited.is_err(), "it saw the earlier attempt's end");
    assert_eq!(health(&namespace), "Progressing");
    namespace.await_message("ward", &["measuring"]);
    eventually("something has been sent", || {
        namespace
            .metrics("a-0")
            .lines()
            .any(|line| line.starts_with("fleetmark_messages_delivered_total") && !line.ends_with(" 0"))
            .then_some(())
    });

    namespace.apply(&ward("duration: 2s"));
    assert_eq!(namespace.await_result("ward").messages(["sent"]), [20]);
    let status = namespace.status("ward");
    assert_eq!(attempts(&status), ["1 Succeeded", "2 Failed", "3"]);
    assert_eq!(
        (status.at("history.0.verdict"), status.at("history.0.headline.loss")),
        (first.at("verdict"), &"0%".into())
    );
    assert_eq!(namespace.fetch_with(&["ward", "--attempt=1"], 1).0, first.0);
    let cut = namespace.fetch_with(&["ward", "--attempt=2"], 3);
    cut.assert_partial("the spec was changed");
    assert!(cut.at("spec.duration") == "1h" && cut.messages(["sent"])[0] > 0);

    // None of these is a change.
    let same = "duration: 2000ms, grace: 45s, mqtt: {}, broker: {kind: embedded}, ttlSecondsAfterFinished: 3600, historyLimit: 1";
    namespace.apply(&ward(same).replace("ratePerClient", "payloadBytes: 64, ratePerClient"));
    assert_eq!(attempts(&namespace.await_finished("ward")), ["2 Failed", "3"]);

    namespace.rerun("benchmarkrun/ward", "again");
    assert_eq!(namespace.await_result("ward").messages(["sent"]), [20]);
    assert_eq!(attempts(&namespace.status("ward")), ["3 Succeeded", "4"]);
    namespace.await_tidy();
    let roles = || {
        let owned = namespace.items("configmaps,secrets");
        let mut roles = Vec::from_iter(
            owned.iter().filter_map(|each| Some(each["metadata"]["labels"]["fleetmark.io/role"].as_str()?.to_owned())),
        );
        roles.sort();
        roles
    };
    eventually("the forgotten attempts' objects have gone", || {
        (roles() == ["earlier-result", "keys", "keys", "result", "spec", "spec"]).then_some(())
    });
    let mut fetch = Command::new(setting("FLEETMARK_BIN"));
    let refusal = run(
        fetch.args(["results", "ward", "--attempt=1"]).args(namespace.flags()).current_dir(std::env::temp_dir()),
        "",
    );
    assert!(refusal.unwrap_err().contains("it keeps attempts 3 to 4"));
    namespace.kubectl(&["delete", "benchmarkrun/ward"]);
    eventually("all has gone", || roles().is_empty().then_some(()));
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn an_edited_suite_ends_with_a_partial_result_and_begins_anew() {
    let namespace = Namespace::new("resuite", "restricted");
    // Seed 2 draws the first cell first.
    let suite = |durations: &str| {
        let template = format!("protocol: mqtt, warmup: 0s, {}", one_pod(""));
        suite_manifest(
            "matrix",
            &format!("seed: 2, template: {{{template}}}, matrix: [{{path: duration, values: [{durations}]}}]"),
        )
    };
    let status = || Figures(namespace.items("benchmarksuites").remove(0)["status"].take());
    namespace.apply(&suite("1s, 1h"));
    let long = eventually("its second run measures", || {
        let mut runs = namespace.items("benchmarkruns").into_iter();
        runs.find(|run| run["spec"]["duration"] == "1h" && run["status"]["message"] == "measuring")
    });
    let long = long["metadata"]["name"].as_str().unwrap();
    assert_eq!(status().at("progress"), "1/2");
    let edit = namespace
        .try_kubectl(&["patch", "benchmarkrun", long, "--type=merge", "-p", r#"{"spec": {"duration": "2s"}}"#], "");
    assert!(edit.unwrap_err().contains("edit the suite"));

    namespace.apply(&suite("2s"));
    namespace.await_condition("Finished", "benchmarksuite/matrix");
    let status = status();
    assert_eq!(attempts(&status), ["1 Failed", "2"]);
    let result = namespace.fetch("matrix", i32::from(status.at("verdict") != "Passed"));
    assert!(result.list("cells").len() == 1 && result.number("cells.0.runs.0.summary.messages.sent") == 20.0);
    assert_eq!(status.at("cells.0.name"), result.at("cells.0.name"));
    assert_eq!(status.at("cells.0.headline.loss") == "0%", result.list("cells.0.counted").len() == 1);

    let cut = namespace.fetch_with(&["matrix", "--attempt=1"], 3);
    assert!(cut.at("partial") == true && cut.at("verdictReason").as_str().unwrap().contains("1 of 2"));
    assert_eq!([0, 1].map(|cell| cut.list(&format!("cells.{cell}.runs")).len()), [1, 0]);
    namespace.await_partial(long, "another attempt");

    namespace.apply(
        &suite("2s")
            .replace("seed: 2", "seed: 2, historyLimit: 0, repetitions: 1")
            .replace("warmup: 0s", "warmup: 0ms"),
    );
    namespace.await_condition("Finished", "benchmarksuite/matrix");
    eventually("the earlier attempt's runs have gone", || (namespace.items("benchmarkruns").len() == 1).then_some(()));
    assert_eq!(namespace.pods_started(), 6);
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn helm_waits_for_a_run_in_a_chart_and_succeeds_only_if_it_passed() {
    let (namespace, folder) = (Namespace::new("helm", "restricted"), tempfile::TempDir::new().unwrap());
    fs::create_dir(folder.path().join("templates")).unwrap();
    fs::write(folder.path().join("Chart.yaml"), "{apiVersion: v2, name: gate, version: 1.0.0}").unwrap();
    let upgrade = |fields: &str| {
        fs::write(
            folder.path().join("templates/run.yaml"),
            format!("# A run.\n{}", ward(fields).replace("}}", "} }").replace("}}", "} }")),
        )
        .unwrap();
        let chart = folder.path().to_str().unwrap();
        chart::helm_in(&namespace.0, &["upgrade", "--install", "gate", chart, "--wait", "--timeout=10m"])
    };
    for (attempt, fields) in (1..).zip([
        "duration: 1s, thresholds: ['sent > 99']",
        "duration: 1s",
        "duration: 2s, thresholds: ['sent > 99']",
    ]) {
        let (outcome, status) = (upgrade(fields), namespace.status("ward"));
        assert!(status.at("attempt") == attempt && status.at("phase") == "Succeeded", "{outcome:?} {status:?}");
        assert_eq!(outcome.is_ok(), status.at("verdict") == "Passed", "{outcome:?}");
        assert_eq!(health(&namespace), if outcome.is_ok() { "Healthy" } else { "Degraded" });
        assert!(attempt == 2 || outcome.is_err());
    }
}
