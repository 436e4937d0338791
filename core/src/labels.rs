//! Internal: the labels that a result keeps. They name it in a history, and never change what is measured.

use std::collections::BTreeMap;

use serde_json::Value;

pub type Labels = BTreeMap<String, String>;

pub const MOST: usize = 64;
/// As in Kubernetes: a prefix, a slash and a name.
const LONGEST_KEY: usize = 253 + 1 + 63;
const LONGEST_VALUE: usize = 256;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum LabelError {
    #[error("its key must be 1 to {LONGEST_KEY} letters, digits or any of - _ . /; write it like commit=4f2a9c1")]
    Key,
    #[error("keys that start with fleetmark.io/ are the operator's; choose another")]
    Reserved,
    #[error(
        "its value must be one line of at most {LONGEST_VALUE} characters, and none of them a control character; shorten it, or remove those"
    )]
    Value,
    #[error("a result keeps at most {MOST} labels; remove some")]
    TooMany,
}

pub fn check(key: &str, value: &str) -> Result<(), LabelError> {
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || "-_./".contains(c);
    if !(1..=LONGEST_KEY).contains(&key.len()) || !key.chars().all(is_allowed) {
        Err(LabelError::Key)
    } else if key.starts_with("fleetmark.io/") {
        Err(LabelError::Reserved)
    } else if value.chars().count() > LONGEST_VALUE || value.contains(char::is_control) {
        Err(LabelError::Value)
    } else {
        Ok(())
    }
}

/// Those of a resource's `metadata` that a result keeps, and why it leaves out each of the others.
/// None is refused, since a file with any labels at all has always run.
pub fn of(metadata: &Value) -> (Labels, Vec<(String, LabelError)>) {
    let (mut kept, mut left_out) = (Labels::new(), Vec::new());
    for (key, value) in metadata["labels"].as_object().into_iter().flatten() {
        let text = match value {
            Value::String(text) => Ok(text.clone()),
            Value::Null => Ok(String::new()),
            Value::Bool(_) | Value::Number(_) => Ok(value.to_string()),
            Value::Array(_) | Value::Object(_) => Err(LabelError::Value),
        };
        match text.and_then(|text| check(key, &text).map(|()| text)) {
            Ok(text) if kept.len() < MOST => drop(kept.insert(key.clone(), text)),
            Ok(_) => left_out.push((key.clone(), LabelError::TooMany)),
            Err(why) => left_out.push((key.clone(), why)),
        }
    }
    (kept, left_out)
}
