//! What each release has stored. Add folders for each release, and never change an old one.

use std::{fs, path::PathBuf, process::Command};

use fleetmark_core::stored::Stored;
use serde_json::Value;
use tempfile::TempDir;

use crate::fleetmark;

const INTERRUPTED: &str = "4375142-interrupted-suite";

/// Later releases may add fields, but not drop or change one.
fn assert_kept(stored: &Value, read: &Value, path: &str) {
    match stored {
        Value::Object(fields) => {
            fields.iter().for_each(|(key, each)| assert_kept(each, &read[key], &format!("{path}.{key}")))
        }
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(at, each)| assert_kept(each, &read[at], &format!("{path}.{at}")))
        }
        _ => assert_eq!(stored, read, "{path}"),
    }
}

#[test]
fn every_releases_files_open_whole() {
    let folders = fs::read_dir("tests/stored").unwrap().map(|entry| entry.unwrap().path());
    let folders: Vec<_> = folders.filter(|folder| !folder.ends_with(INTERRUPTED)).collect();
    assert!(folders.len() >= 6);
    for folder in folders {
        let bytes = fs::read(folder.join("result.json")).unwrap();
        let stored: Value = serde_json::from_slice(&bytes).unwrap();
        assert_kept(&stored, &serde_json::json!(Stored::open(&bytes).unwrap()), "");

        let (folder, out) = (folder.to_str().unwrap(), TempDir::new().unwrap());
        let (manifest, out) = (format!("{folder}/manifest.yaml"), out.path().to_str().unwrap());
        for command in [&["plan", &manifest][..], &["report", folder, "--out", out]] {
            let output = fleetmark(command);
            assert!(output.status.success(), "{output:?}");
        }
        // An aborted run is no baseline.
        let output = fleetmark(&["compare", folder, folder]);
        assert_eq!(output.status.code(), Some(if stored["aborted"].is_null() { 0 } else { 2 }), "{output:?}");
    }
}

#[test]
fn a_releases_interrupted_suite_goes_on_and_keeps_its_runs() {
    let (stored, out) = (format!("tests/stored/{INTERRUPTED}"), TempDir::new().unwrap());
    assert!(Command::new("cp").args(["-r", &format!("{stored}/.")]).arg(out.path()).status().unwrap().success());
    let output = fleetmark(&["run", &format!("{stored}/manifest.yaml"), "--out", out.path().to_str().unwrap()]);
    let read = |file: PathBuf| -> Value {
        serde_json::from_slice(&fs::read(file).unwrap_or_else(|_| panic!("{output:?}"))).unwrap()
    };
    let runs = read(out.path().join("result.json"))["cells"][0]["runs"].take();
    for index in 0..2 {
        assert_kept(
            &read(format!("{stored}/runs/{}/result.json", index + 1).into())["summary"],
            &runs[index]["summary"],
            "",
        );
    }
    assert_eq!(runs[2]["summary"]["messages"]["delivered"], 10);
}

#[test]
fn a_newer_format_is_refused_by_name() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("result.json"), r#"{"formatVersion": 99, "summary": "of another shape"}"#).unwrap();
    let output = fleetmark(&["report", folder.path().to_str().unwrap()]);
    assert!(output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains("format version 99"));
}
