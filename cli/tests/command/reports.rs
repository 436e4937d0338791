//! What is written beside a result, as other programs read it.

use std::{fs, path::Path, process::Command};

use fleetmark_e2e::{Figures, local, manifest, suite_manifest};
use hdrhistogram::serialization::interval_log::{IntervalLogIterator, LogEntry};
use serde_json::{Value, json};

use crate::{
    FLEETMARK,
    faulty_broker::{Deed, FaultyBroker},
    fleetmark, pair, run,
};

const HOSTILE: &str = r#"=1,"<img src=x>&amp;"#;

/// Also checks the result against its schema.
pub(crate) fn outputs(folder: &Path) -> Figures {
    let output = Command::new("/usr/bin/python3")
        .args(["tests/checks/read_outputs.py", "../schemas/result.schema.json"])
        .arg(folder)
        .output()
        .expect("it is installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Figures(serde_json::from_slice(&output.stdout).expect("JSON"))
}

/// The page as Chromium has built it, in a network of its own.
fn rendered(folder: &Path) -> String {
    let profile = tempfile::TempDir::new().expect("a folder");
    let mut chromium = Command::new("unshare");
    chromium.args([
        "-Urn",
        "chromium",
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--no-first-run",
        "--disable-background-networking",
        "--dump-dom",
    ]);
    let output = chromium
        .arg(format!("--user-data-dir={}", profile.path().display()))
        .arg(folder.join("report.html"))
        .output()
        .expect("it is installed");
    String::from_utf8(output.stdout).expect("text")
}

#[test]
#[ignore = "needs Chromium and python3-jsonschema: run scripts/test"]
fn a_runs_files_agree_with_what_a_faulty_broker_did() {
    let broker = FaultyBroker::with_messages(|sequence, payload| {
        Deed::Forward(if [3, 24].contains(&sequence) { vec![] } else { vec![payload] })
    });
    let spec = pair(
        "20/s",
        "atLeastOnce",
        &format!("duration: 2s, drain: 3s, grace: 1s, thresholds: [lost < 3, lost = 0], {}", broker.field),
    );
    let spec =
        spec.replace("topic: t", &format!("topic: '{HOSTILE}'")).replace("to, clients: 1", "to, clients: 2, pods: 2");
    let outcome =
        local::start(Command::new(FLEETMARK), &manifest("test", &spec), &["--trace", "--per-client"]).finish();
    let (files, page, log) =
        (outputs(&outcome.out()), rendered(&outcome.out()), fs::read(outcome.out().join("latency.hlog")).unwrap());
    let result = outcome.result();

    let lost: Vec<Value> = files
        .list("trace")
        .iter()
        .filter(|row| row["lost"] == "true")
        .map(|row| json!([row["sequence"], row["receiver"], row["latency [us]"]]))
        .collect();
    assert_eq!(json!(lost), json!([["3", "0", ""], ["3", "1", ""], ["24", "0", ""], ["24", "1", ""]]));
    assert!(files.list("trace").len() == 80 && *files.at("trace.0.topic") == format!("'{HOSTILE}"));
    let latencies = files.list("trace").iter().filter_map(|row| row["latency [us]"].as_str()?.parse::<f64>().ok());
    assert_eq!(latencies.reduce(f64::max), Some(result.number("summary.latencyMicros.max")));
    assert_eq!(
        json!([
            files.at("clients.2.expected [count]"),
            files.at("clients.2.lost [count]"),
            files.at("summary.0.loss [fraction]")
        ]),
        json!(["40", "2", "0.05"])
    );
    assert_eq!(result.list("series.fates").iter().map(|step| step["lost"].as_u64().unwrap()).sum::<u64>(), 4);
    assert_eq!(json!(files.list("junit")[..2]), json!([["lost < 3", "failure"], ["lost = 0", "failure"]]));
    assert_eq!(IntervalLogIterator::new(&log).filter(|entry| matches!(entry, Ok(LogEntry::Interval(_)))).count(), 2);
    assert!(
        ["Latency by percentile", "Loss, by when", "The worst clients", "&lt;img src=x&gt;&amp;amp;"]
            .iter()
            .all(|text| page.contains(text))
            && !page.contains("<img"),
        "{page}"
    );
}

#[test]
fn a_trace_over_its_bound_keeps_the_first_messages_whole() {
    let outcome = run(&pair("100/s", "atLeastOnce", "duration: 1s, record: {trace: true, traceRows: 30}"));
    let trace = fs::read_to_string(outcome.out().join("trace.csv")).unwrap();
    assert!(
        trace.lines().skip(1).map(|row| row.ends_with(",false")).eq([true; 30]) && outcome.stderr.contains("traceRows"),
        "{trace}"
    );
}

#[test]
#[ignore = "needs Chromium and python3-jsonschema: run scripts/test"]
fn a_suites_files_keep_hostile_names_as_text() {
    let template = pair("20/s", "atMostOnce", "protocol: mqtt, duration: 0.5s");
    let axes = format!(
        "{{path: protocol, values: [udp, smc]}}, {{path: drain, name: '{HOSTILE}', labels: ['{HOSTILE}'], values: [5s]}}"
    );
    let spec = format!(
        "template: {{{template}}}, matrix: [{axes}], scenarios: [{{name: \"<img>\\e[2J\", weights: {{wire.txBytes: 1}}}}]"
    );
    let outcome = local::start(Command::new(FLEETMARK), &suite_manifest("test", &spec), &[]).finish();
    let (files, page) = (outputs(&outcome.out()), rendered(&outcome.out()));
    assert!(!outcome.stdout.contains('\x1b') && !page.contains("<img") && page.contains("Every cell"), "{page}");
    assert_eq!(
        (&files.at("cells.0")[format!("'{HOSTILE}")], files.at("junit.0.0")),
        (&json!(format!("'{HOSTILE}")), &json!("<img>\u{FFFD}[2J"))
    );
}

#[test]
fn a_comparison_tells_a_regression_from_noise() {
    let lossy = FaultyBroker::with_messages(|sequence, payload| {
        Deed::Forward(if sequence % 4 == 0 { vec![] } else { vec![payload] })
    });
    let [good, bad] = ["drain: 5s, grace: 0s".to_owned(), format!("drain: 1s, grace: 0s, {}", lossy.field)]
        .map(|fields| run(&pair("100/s", "atLeastOnce", &format!("duration: 2s, seed: 1, {fields}"))));
    let compare = |before: &local::Outcome, after: &local::Outcome| {
        let output = fleetmark(&[
            "compare",
            before.out().to_str().unwrap(),
            after.out().to_str().unwrap(),
            "--fail-on-regression",
            "--json",
        ]);
        (output.status.code(), Figures(serde_json::from_slice(&output.stdout).unwrap()))
    };
    let judgement = |comparison: &Figures| {
        comparison.list("cells.0.changes").iter().find(|change| change["figure"] == "loss").unwrap()["judgement"]
            .clone()
    };
    let [(worse, forwards), (_, backwards), (same, _)] =
        [compare(&good, &bad), compare(&bad, &good), compare(&bad, &bad)];
    assert_eq!(
        (worse, same, judgement(&forwards), judgement(&backwards)),
        (Some(1), Some(0), json!("worse"), json!("better"))
    );
    assert_eq!(*forwards.at("specChanges.drain"), json!(["5s", "1s"]));
}

#[test]
fn a_comparison_writes_its_page_and_summary_where_asked_and_its_json_stays_json() {
    let (folder, stored) =
        (tempfile::TempDir::new().unwrap(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/format-1-run"));
    let out = folder.path().join("new");
    let output = fleetmark(&["compare", stored, stored, "--json", "--out", out.to_str().unwrap()]);
    assert!(output.status.success() && serde_json::from_slice::<Value>(&output.stdout).is_ok(), "{output:?}");
    for name in ["comparison.html", "comparison.md"] {
        assert!(fs::read_to_string(out.join(name)).unwrap().contains("No regression shown"), "{name}");
    }
}
