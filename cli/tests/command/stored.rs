//! What each release has stored. Add a folder for a new format version, and never change an old one.

use std::fs;

use fleetmark_core::stored::Stored;
use serde_json::Value;
use tempfile::TempDir;

use crate::fleetmark;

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
    let folders: Vec<_> = fs::read_dir("tests/stored").unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(folders.len() >= 2);
    for folder in folders {
        let bytes = fs::read(folder.join("result.json")).unwrap();
        assert_kept(&serde_json::from_slice(&bytes).unwrap(), &serde_json::json!(Stored::open(&bytes).unwrap()), "");

        let (folder, out) = (folder.to_str().unwrap(), TempDir::new().unwrap());
        let (manifest, out) = (format!("{folder}/manifest.yaml"), out.path().to_str().unwrap());
        for command in [&["plan", &manifest][..], &["report", folder, "--out", out], &["compare", folder, folder]] {
            let output = fleetmark(command);
            assert!(output.status.success(), "{output:?}");
        }
    }
}

#[test]
fn a_newer_format_is_refused_by_name() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("result.json"), r#"{"formatVersion": 99, "summary": "of another shape"}"#).unwrap();
    let output = fleetmark(&["report", folder.path().to_str().unwrap()]);
    assert!(output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains("format version 99"));
}
