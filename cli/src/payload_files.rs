//! Puts the files that payloads name into the manifest, so that every agent and every result has their bytes.

use std::path::Path;

use base64::{Engine, prelude::BASE64_STANDARD};
use fleetmark_api::{RunSpec, limits, manifest, problem::Problems};
use serde_json::{Value, json};

use crate::{error::Error, input};

pub(crate) fn names(spec: &RunSpec) -> impl Iterator<Item = &String> {
    let payloads = spec.groups.iter().flat_map(|group| {
        group.publish.iter().map(|each| &each.payload).chain(group.will.iter().map(|will| &will.payload))
    });
    payloads.flatten().filter_map(|payload| payload.file.as_ref())
}

/// `None` if it names no file.
pub(crate) fn of_run(spec: &RunSpec, folder: &Path) -> Result<Option<RunSpec>, Error> {
    if names(spec).next().is_none() {
        return Ok(None);
    }
    let mut spec = json!(spec);
    inline(&mut spec, folder)?;
    Ok(Some(manifest::run_spec(spec)?))
}

pub(crate) fn inline(spec: &mut Value, folder: &Path) -> Result<(), Error> {
    let mut room = limits::BINARY_PAYLOAD_BYTES;
    replace(spec, false, &mut |name| {
        let bytes = input::bytes(&folder.join(name), limits::BINARY_PAYLOAD_BYTES)?;
        let refusal = |why: &str| Problems::one("payload.file", format!("{name} {why}"));
        let too_much = "takes the manifest's files of payloads over 512 KiB in all; for size alone, use payloadBytes";
        room = room.checked_sub(bytes.len()).ok_or_else(|| refusal(too_much))?;
        if bytes.is_empty() { Err(refusal("is empty; put a message into it").into()) } else { Ok(bytes) }
    })
}

/// Anywhere, since a suite's matrix can hold payloads too.
fn replace(
    value: &mut Value,
    is_payload: bool,
    read: &mut dyn FnMut(&str) -> Result<Vec<u8>, Error>,
) -> Result<(), Error> {
    match value {
        Value::Object(fields) if is_payload && let Some(Value::String(name)) = fields.get("file") => {
            let digits = BASE64_STANDARD.encode(read(name)?);
            fields.shift_remove("file");
            fields.insert("base64".to_owned(), digits.into());
            Ok(())
        }
        Value::Object(fields) => {
            let is_an_axis_of_payloads =
                fields.get("path").and_then(Value::as_str).is_some_and(|path| path.ends_with(".payload"));
            fields
                .iter_mut()
                .try_for_each(|(key, field)| replace(field, key == "payload" || is_an_axis_of_payloads, read))
        }
        Value::Array(items) => items.iter_mut().try_for_each(|item| replace(item, is_payload, read)),
        _ => Ok(()),
    }
}
