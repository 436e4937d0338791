//! `--label`, which adds to a manifest's `metadata.labels`.

use std::str::FromStr;

use fleetmark_api::manifest::Resource;
use fleetmark_core::labels::{self, LabelError};
use serde_json::json;

use crate::{error::Error, show};

#[derive(Clone)]
pub(crate) struct Label {
    key: String,
    value: String,
}

impl FromStr for Label {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (key, value) = text.split_once('=').ok_or("write KEY=VALUE, such as commit=4f2a9c1")?;
        labels::check(key, value).map_err(|why| why.to_string())?;
        Ok(Self { key: key.to_owned(), value: value.to_owned() })
    }
}

/// A flag replaces the file's label of the same key.
pub(crate) fn added(mut resource: Resource, flags: &[Label]) -> Result<Resource, Error> {
    let metadata = match &mut resource {
        Resource::Run(run) => &mut run.metadata,
        Resource::Suite(suite) => &mut suite.metadata,
    };
    for Label { key, value } in flags {
        if !metadata.is_object() {
            *metadata = json!({});
        }
        if !metadata["labels"].is_object() {
            metadata["labels"] = json!({});
        }
        metadata["labels"][key] = json!(value);
    }
    for (key, why) in labels::of(metadata).1 {
        if why == LabelError::TooMany && !flags.is_empty() {
            return Err(Error::unusable("--label".as_ref(), why));
        }
        show::note(&format!("warning: the result will lack the label {key:.80}: {why}"));
    }
    Ok(resource)
}
