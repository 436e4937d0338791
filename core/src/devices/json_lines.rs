//! Reads a table of devices that has a JSON object on each line, as Azure IoT Hub exports it.

use fleetmark_api::{devices::Table, limits};
use serde_json::{Map, Value};

use super::SheetError;

const LINE_BYTES: usize = 1 << 20;

/// `None` for text that is not JSON.
pub(super) fn read(text: &str, wanted: &[String], most_rows: u32) -> Option<Result<Table, SheetError>> {
    let mut marks = text.chars().filter(|c| !c.is_whitespace());
    match (marks.next()?, marks.next()?) {
        ('{', '"') => Some(table(text, wanted, most_rows)),
        ('[', '{') => Some(Err(SheetError::JsonArray)),
        _ => None,
    }
}

fn table(text: &str, wanted: &[String], most_rows: u32) -> Result<Table, SheetError> {
    let mut table = Table::new(wanted.to_vec());
    for (line, text) in (1..).zip(text.lines()).filter(|(_, text)| !text.trim().is_empty()).take(most_rows as usize) {
        let device =
            Some(text).filter(|text| text.len() <= LINE_BYTES).and_then(|text| serde_json::from_str(text).ok());
        let device = device.ok_or(SheetError::JsonLine(line))?;
        let column = |name: &String| match value(&device, name) {
            Some(value) if value.len() > limits::VALUE_BYTES => {
                Err(SheetError::LongValue { row: line, column: name.clone() })
            }
            Some(value) => Ok(value),
            None => Err(SheetError::MissingField { line, missing: name.clone() }),
        };
        table.push(line, wanted.iter().map(column).collect::<Result<Vec<_>, _>>()?.iter().map(String::as_str));
    }
    Ok(table)
}

/// `path` is in lower case. A key may hold dots itself.
fn value(object: &Map<String, Value>, path: &str) -> Option<String> {
    object.iter().find_map(|(key, inner)| match (path.strip_prefix(&key.to_lowercase())?, inner) {
        ("", Value::String(text)) => Some(text.trim().to_owned()),
        ("", Value::Number(_) | Value::Bool(_)) => Some(inner.to_string()),
        (rest, Value::Object(inner)) => value(inner, rest.strip_prefix('.')?),
        _ => None,
    })
}
