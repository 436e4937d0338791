//! `fleetmark history`, on stored results whose figures are set here, and the labels that name them.

use std::{fs, path::Path, process::Command};

use fleetmark_e2e::local;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{FLEETMARK, fleetmark, pair, unwrapped};

const P99: &str = "latencyMicros.p99";

fn stored(name: &str) -> Value {
    serde_json::from_slice(&fs::read(format!("tests/stored/{name}/result.json")).expect(name)).expect("JSON")
}

/// With a few percent of noise, and a seed and a label of its own.
fn date(run: &mut Value, night: usize, factor: f64) {
    run["measurementStart"] = json!(format!("2027-01-{:02}T02:00:00Z", night + 1));
    (run["spec"]["seed"], run["labels"]) = (json!(night), json!({"commit": format!("c{night}")}));
    run["summary"]["latencyMicros"]["p99"] = json!((factor * (3e5 + 5e3 * (night * 7 % 5) as f64)) as i64);
}

/// Each night's p99 is the usual one times its factor.
fn nights(factors: &[f64]) -> Vec<Value> {
    let mut runs = vec![stored("format-1-run"); factors.len()];
    runs.iter_mut().zip(factors).enumerate().for_each(|(night, (run, factor))| date(run, night, *factor));
    runs
}

/// In an order that is not that of time.
fn folder_of(results: &[Value]) -> TempDir {
    let folder = TempDir::new().expect("a folder");
    for (number, result) in results.iter().rev().enumerate() {
        fs::write(folder.path().join(format!("result.{number}.json")), result.to_string()).expect("a file");
    }
    folder
}

fn text(path: &Path) -> &str {
    path.to_str().expect("it is text")
}

/// Asserts the outcome, its exit code and a phrase of its reason.
#[track_caller]
fn gate_of(folder: &Path, outcome: &str, phrase: &str) -> Value {
    let output = fleetmark(&["history", text(folder), "--fail-on-regression", "--json"]);
    let history: Value = serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"));
    let reason = history["reason"].as_str().expect("a reason");
    assert!(history["outcome"] == outcome && reason.contains(phrase), "{}: {reason}", history["outcome"]);
    assert_eq!(output.status.code(), Some(i32::from(outcome == "regression")));
    history
}

#[track_caller]
fn gate(results: &[Value], outcome: &str, phrase: &str) -> Value {
    gate_of(folder_of(results).path(), outcome, phrase)
}

fn p99(history: &Value) -> &Value {
    let figures = history["series"][0]["figures"].as_array().expect("figures");
    figures.iter().find(|each| each["figure"] == P99).expect(P99)
}

#[test]
fn five_earlier_results_suffice_and_copies_are_not_results() {
    gate(&nights(&[1.0; 6]), "nothingWorse", "within its limit");
    gate(&nights(&[1.0, 1.0, 1.0, 1.0, 1.0, 0.5]), "nothingWorse", "");
    let worse = nights(&[1.0, 1.0, 1.0, 1.0, 1.0, 1.5]);
    assert_eq!(p99(&gate(&worse, "regression", "latency.p99 is 450ms, and is usually 310ms"))["judgement"], "worse");
    assert!(fleetmark(&["history", text(folder_of(&worse).path())]).status.success());
    let copied = [&worse[1..], &worse[1..3]].concat();
    assert_eq!(gate(&copied, "cannotJudge", "needs 5 earlier results")["duplicates"], 2);
}

#[test]
fn a_result_that_is_not_whole_is_neither_judged_nor_judged_against() {
    let aborted = stored("4375142-aborted-run")["aborted"].take();
    let flaws = [
        ("partial", json!(true), "it is partial"),
        ("aborted", aborted.clone(), "it was aborted"),
        ("verdict", json!("Inconclusive"), "it is inconclusive"),
    ];
    for (field, value, phrase) in flaws {
        let mut runs = nights(&[1.0, 1.0, 1.0, 1.0, 1.0, 9.0, 1.5]);
        runs[5][field] = value;
        gate(&runs[..6], "cannotJudge", phrase);
        assert_eq!(p99(&gate(&runs, "regression", "p99"))["values"][5], Value::Null);
        gate(&runs[1..], "cannotJudge", "and has 4");
    }
    let mut runs = nights(&[1.0; 6]);
    (runs[5]["aborted"], runs[5]["verdict"]) = (aborted, json!("Failed"));
    gate(&runs, "regression", "failed, and the 5 before it passed");
}

#[test]
fn a_run_that_outlasts_its_drain_can_regress_and_cannot_pass() {
    for (factor, outcome) in [(1.0, "cannotJudge"), (3.0, "regression")] {
        let mut runs = nights(&[1.0, 1.0, 1.0, 1.0, 1.0, factor]);
        runs[5]["verdict"] = json!("Inconclusive");
        runs[5]["caveats"] = json!([{"code": "DrainTooShort", "message": "it was still moving", "decisive": true}]);
        gate(&runs, outcome, "nconclusive");
    }
}

#[test]
fn a_figure_that_has_gone_is_not_taken_for_a_good_one() {
    let mut runs = nights(&[1.0; 6]);
    runs[5]["summary"]["latencyMicros"] = Value::Null;
    gate(&runs, "cannotJudge", "latency.p99 (not measured)");
}

#[test]
fn a_spec_starts_a_series_and_a_machine_or_a_broker_only_marks_it() {
    let mut runs = nights(&[1.0, 1.0, 1.0, 1.0, 1.0, 2.0, 5.0]);
    for (night, run) in runs.iter_mut().enumerate() {
        run["environment"]["broker"] = json!(if night < 5 { "emqx 5.1" } else { "emqx 5.2" });
        run["environment"]["nodes"]["broker"] = json!(format!("runner-{night}"));
        run["environment"]["hosts"]["broker"]["cores"] = json!(if night < 2 { 2 } else { 8 });
    }
    runs[6]["spec"]["groups"][0]["clients"] = json!(40);
    let history = gate(&runs[..6], "regression", "the broker changed from emqx 5.1 to emqx 5.2");
    let changes = history["series"][0]["changes"].as_array().unwrap().iter();
    assert_eq!(
        json!(Vec::from_iter(changes.map(|it| [&it["point"], &it["what"]]))),
        json!([[2, "machine"], [5, "broker"]])
    );

    let series = gate(&runs, "cannotJudge", "has 0 since the spec changed")["series"].take();
    assert_eq!(series[0]["specChanges"], json!({"groups.patients.clients": [4, 40]}));
    assert_eq!((&series[1]["isCurrent"], &series[1]["outcome"]), (&json!(false), &json!("regression")));
}

#[test]
fn specs_that_take_turns_are_each_judged() {
    let mut runs = nights(&[[1.0; 10].as_slice(), &[2.0, 1.0]].concat());
    runs.iter_mut().step_by(2).for_each(|run| run["spec"]["duration"] = json!("4s"));
    gate(&runs, "regression", "in 1 of 2 series");
}

#[test]
fn a_step_is_marked_and_users_text_stays_text() {
    let mut runs = nights(&[[1.0; 8], [2.0; 8]].concat());
    runs[8]["labels"]["commit"] = json!("</script><img src=x>\u{1b}[2J");
    let folder = folder_of(&runs);
    assert_eq!(p99(&gate_of(folder.path(), "nothingWorse", ""))["steps"][0]["point"], 8);
    let output = fleetmark(&["history", text(folder.path()), "--out", text(folder.path())]);
    let said = String::from_utf8(output.stdout).unwrap();
    assert!(unwrapped(&said).contains("latency.p99 stepped from") && !said.contains('\u{1b}'), "{said}");
    assert!(said.lines().all(|line| line.chars().count() <= 80), "{said}");
    let page = fs::read_to_string(folder.path().join("history.html")).unwrap();
    assert!(page.contains(">step</i>") && page.contains("commit=c15") && !page.contains("<img src=x"));
}

#[test]
fn a_suite_is_judged_by_cell_and_its_runs_folder_is_passed_over() {
    let mut suites = vec![stored("format-1-suite"); 6];
    for (night, suite) in suites.iter_mut().enumerate() {
        suite["spec"]["seed"] = json!(night);
        for (index, cell) in suite["cells"].as_array_mut().unwrap().iter_mut().enumerate() {
            let factor = if (night, index) == (5, 1) { 2.0 } else { 1.0 };
            cell["runs"].as_array_mut().unwrap().iter_mut().for_each(|run| date(run, night, factor));
        }
    }
    let folder = folder_of(&suites);
    fs::create_dir_all(folder.path().join("runs/1")).unwrap();
    fs::write(folder.path().join("runs/1/result.json"), suites[0]["cells"][0]["runs"][0].to_string()).unwrap();
    let history = gate_of(folder.path(), "regression", "latency.p99 of protocol=coap is 600ms");
    assert_eq!(history["series"].as_array().unwrap().len(), 1);
    let cut = json!([{"code": "DrainTooShort", "message": "it was still moving", "decisive": true}]);
    let mut worst = suites[5]["cells"][1]["runs"][0].clone();
    (worst["verdict"], worst["caveats"]) = (json!("Inconclusive"), cut);
    suites[5]["cells"][1]["runs"].as_array_mut().unwrap().push(worst);
    gate(&suites, "cannotJudge", "of protocol=coap (not measured)");
    suites[5]["partial"] = json!(true);
    gate(&suites, "cannotJudge", "it is partial");
}

#[test]
fn every_releases_results_open() {
    let out = TempDir::new().unwrap();
    let output = fleetmark(&["history", "tests/stored", "--json", "--out", text(out.path())]);
    let history: Value = serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"));
    let series = history["series"].as_array().unwrap();
    let of = |name: &str| series.iter().find(|each| each["name"] == name).expect(name);
    assert_eq!(of("ward")["figures"][1]["values"], json!([323_888.0]));
    assert_eq!(of("search")["figures"][0]["figure"], "max.sentPerSecond");
    assert!(["fleet", "links", "which"].iter().all(|name| of(name)["figures"][0]["values"][0].is_number()));
    assert_eq!(history["skipped"][0]["why"], "its suite has not ended");
}

#[test]
fn what_cannot_be_read_is_named_and_nothing_found_is_bad_input() {
    let folder = folder_of(&nights(&[1.0; 6]));
    let damaged = folder.path().join("result.json");
    fs::write(folder.path().join("package.json"), "{}").unwrap();
    fs::write(&damaged, r#"{"formatVersion": 1, "na"#).unwrap();
    gate_of(folder.path(), "cannotJudge", "result.json may be the latest");
    fs::File::open(&damaged).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
    assert_eq!(gate_of(folder.path(), "nothingWorse", "")["skipped"].as_array().unwrap().len(), 1);
    let empty = TempDir::new().unwrap();
    for args in [&[text(&damaged)][..], &[text(empty.path())], &[], &[text(folder.path()), "-l", "a=b"]] {
        assert_eq!(fleetmark(&[&["history"], args].concat()).status.code(), Some(2), "{args:?}");
    }
}

#[test]
fn a_run_and_a_suite_keep_the_files_labels_and_the_flags() {
    let spec = pair("10/s", "atMostOnce", "protocol: udp, duration: 0.5s, grace: 0s");
    for (kind, spec) in [("BenchmarkRun", spec.clone()), ("BenchmarkSuite", format!("template: {{{spec}}}"))] {
        let manifest = format!(
            "{{apiVersion: fleetmark.io/v1alpha1, kind: {kind}, spec: {{{spec}}},
               metadata: {{name: test, labels: {{build: 12, branch: main, 'a b': c}}}}}}"
        );
        let outcome = local::start(Command::new(FLEETMARK), &manifest, &["--label", "branch=fix/a=b"]).finish();
        assert!(outcome.stderr.contains("will lack the label a b"), "{}", outcome.stderr);
        assert_eq!(outcome.suite_result().0["labels"], json!({"branch": "fix/a=b", "build": "12"}));
    }
}

#[test]
fn a_label_beyond_a_limit_is_refused_before_anything_starts() {
    let many = Vec::from_iter((0..65).map(|key| format!("k{key}=v")));
    let one = |label: &str| vec![label.to_owned()];
    let cases = [
        (one("commit"), "KEY=VALUE"),
        (one("=x"), "its key"),
        (one("fleetmark.io/suite=x"), "the operator's"),
        (one(&format!("a={}", "x".repeat(257))), "256 characters"),
        (many, "at most 64"),
    ];
    for (labels, phrase) in cases {
        let flags = Vec::from_iter(labels.iter().flat_map(|label| ["--label", label]));
        let output = fleetmark(&[&["try", "udp"], &flags[..]].concat());
        assert!(output.status.code() == Some(2) && unwrapped(&output.stderr).contains(phrase), "{output:?}");
    }
}
