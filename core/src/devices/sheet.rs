//! Reads CSV as spreadsheets save it. No error repeats a value, which may be a password.

use std::borrow::Cow;

use csv::{ReaderBuilder, StringRecord, Trim};
use fleetmark_api::{devices::Table, limits, units::show_bytes};

const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// For a sheet of one column, whose values may hold any of the others. Decoded text has none.
const NO_SEPARATOR: u8 = 0;
/// The header is among this many rows that are not empty.
const ROWS_TO_SEARCH: usize = 20;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SheetError {
    #[error("it is over the limit of {}; remove the columns and rows that the run does not use", show_bytes(limits::TABLE_BYTES as f64))]
    TooLarge,
    #[error("it is not text; in the spreadsheet, save it as CSV")]
    NotText,
    #[error("none of its first {ROWS_TO_SEARCH} rows names the column {0:?}; add a header, or correct the template")]
    NoHeader(String),
    #[error("row {row}, which seems to be the header, has no column {missing:?}; add it, or correct the template")]
    MissingColumn { row: u32, missing: String },
    #[error("row {0} opens a quote that is never closed; close it")]
    OpenQuote(u32),
    #[error("the header in row {row} has the column {name:?} twice; rename one")]
    RepeatedColumn { row: u32, name: String },
    #[error("row {0} has more values than the header has columns; put quotes around a value that holds the separator")]
    LongRow(u32),
    #[error(
        "row {row} has over {} bytes in column {column:?}; look for a quote that is not closed",
        limits::VALUE_BYTES
    )]
    LongValue { row: u32, column: String },
    #[error("row {row} {}", too_wide())]
    WideRow { row: u32 },
    #[error("it is one JSON array; write an object on each line, as `jq -c '.[]'` does")]
    JsonArray,
    #[error("line {0} is not a JSON object of at most 1 MiB; put each device on a line of its own")]
    JsonLine(u32),
    #[error(
        "line {line} has no text, number or boolean at {missing:?}; correct the template, where a dot leads into an object, as in {{authentication.symmetricKey.primaryKey}}"
    )]
    MissingField { line: u32, missing: String },
}

/// Whether [`decode`] can only guess what some letters are.
pub fn is_in_a_code_page(bytes: &[u8]) -> bool {
    !bytes.contains(&0) && str::from_utf8(bytes).is_err()
}

/// UTF-8, UTF-16 or else Windows-1252, with one kind of line end.
pub fn decode(bytes: &[u8]) -> Result<String, SheetError> {
    let unmarked = match bytes {
        [1..=255, 0, _, 0, ..] => encoding_rs::UTF_16LE,
        [0, 1..=255, 0, ..] => encoding_rs::UTF_16BE,
        _ => encoding_rs::WINDOWS_1252,
    };
    let text = match str::from_utf8(bytes) {
        Ok(text) if !text.contains('\0') => Cow::Borrowed(text.trim_start_matches('\u{feff}')),
        _ => unmarked.decode(bytes).0,
    };
    if text.contains('\0') {
        return Err(SheetError::NotText);
    }
    let mut text = text.replace("\r\n", "\n").replace('\r', "\n");
    text.extend((!text.ends_with('\n')).then_some('\n'));
    Ok(text)
}

pub(crate) struct Row {
    /// As a spreadsheet has it.
    pub number: u32,
    pub record: StringRecord,
    /// A quote in it is never closed.
    pub is_open: bool,
}

/// The number of a row that has too many columns.
pub(crate) struct WideRow(pub u32);

impl From<WideRow> for SheetError {
    fn from(WideRow(row): WideRow) -> Self {
        Self::WideRow { row }
    }
}

/// What is said of a [`WideRow`].
pub(crate) fn too_wide() -> String {
    format!(
        "is over the limit of {} columns, since each separator starts one; remove the columns that the run does not use, \
         and the empty ones",
        limits::TABLE_COLUMNS
    )
}

/// Whether the first row of `text` has too many columns. The CSV reader would allocate for each before it could tell.
fn opens_too_wide(text: &[u8], separator: u8) -> bool {
    enum Place {
        /// Here a quote opens a value. It also follows a closing quote, where a second one opens the value again.
        Start,
        Plain,
        Quoted,
    }
    let (mut place, mut columns) = (Place::Start, 1);
    for &byte in text {
        place = match (place, byte) {
            (Place::Start, b'"') => Place::Quoted,
            (Place::Quoted, b'"') => Place::Start,
            (Place::Quoted, _) => Place::Quoted,
            (_, b'\n') => break,
            _ if byte != separator => Place::Plain,
            _ if columns == limits::TABLE_COLUMNS => return true,
            _ => {
                columns += 1;
                Place::Start
            }
        };
    }
    false
}

/// Those that are not empty. They end with the first that is too wide.
pub(crate) fn rows(text: &str, separator: u8) -> impl Iterator<Item = Result<Row, WideRow>> {
    let mut builder = ReaderBuilder::new();
    let mut reader =
        builder.has_headers(false).flexible(true).delimiter(separator).trim(Trim::None).from_reader(text.as_bytes());
    let (mut lines_inside_values, mut has_ended) = (0, false);
    let all = std::iter::from_fn(move || {
        let rest = text.as_bytes().get(reader.position().byte() as usize..).filter(|_| !has_ended)?;
        let blank_lines = rest.iter().take_while(|byte| **byte == b'\n').count();
        if opens_too_wide(&rest[blank_lines..], separator) {
            has_ended = true;
            let number = (reader.position().line() + blank_lines as u64).saturating_sub(lines_inside_values);
            return Some(Err(WideRow(number as u32)));
        }
        let mut record = StringRecord::new();
        reader.read_record(&mut record).ok()?.then_some(())?;
        // The text's last line break ends the row, unless a quote has taken it in.
        let is_last = reader.position().byte() == text.len() as u64;
        let is_open = is_last && record.iter().next_back()?.ends_with('\n') && !text.ends_with("\n\"\n");
        lines_inside_values += record.as_slice().matches('\n').count() as u64;
        let number = (reader.position().line() + u64::from(is_open) - 1).saturating_sub(lines_inside_values);
        record.trim();
        Some(Ok(Row { number: number as u32, record, is_open }))
    });
    all.filter(|row| !row.as_ref().is_ok_and(|row| row.record.as_slice().is_empty()))
}

/// The rows that may be the header, each with the separator that it was read by.
pub(crate) fn first_rows(text: &str) -> impl Iterator<Item = (u8, Row)> {
    // A row that is too wide by one separator may be a long value by another.
    let by = |separator| rows(text, separator).take(ROWS_TO_SEARCH).flatten().map(move |row| (separator, row));
    SEPARATORS.into_iter().flat_map(by)
}

/// A row that may be why no header was found.
pub(crate) fn wide_first_row(text: &str) -> Option<WideRow> {
    SEPARATORS.into_iter().find_map(|separator| rows(text, separator).take(ROWS_TO_SEARCH).find_map(Result::err))
}

struct Header {
    separator: u8,
    row: u32,
    /// In lower case.
    names: Vec<String>,
}

impl Header {
    /// The row that names most of `wanted`. Among equals it is the widest, since a title is one cell, and then the first.
    fn find(text: &str, wanted: &[String]) -> Option<Self> {
        let candidates = first_rows(text).map(|(separator, Row { number: row, record, .. })| Self {
            separator,
            row,
            names: record.iter().map(str::to_lowercase).collect(),
        });
        let merit = |header: &Self| {
            let named = wanted.iter().filter(|name| header.names.contains(name)).count();
            (named, header.names.iter().filter(|name| !name.is_empty()).count(), std::cmp::Reverse(header.row))
        };
        let best = candidates.max_by_key(merit).filter(|header| merit(header).0 > 0)?;
        Some(if best.names.len() == 1 { Self { separator: NO_SEPARATOR, ..best } } else { best })
    }

    fn position(&self, name: &String) -> Result<usize, SheetError> {
        let mut positions = (0..self.names.len()).filter(|index| self.names[*index] == *name);
        match (positions.next(), positions.next()) {
            (Some(position), None) => Ok(position),
            (Some(_), Some(_)) => Err(SheetError::RepeatedColumn { row: self.row, name: name.clone() }),
            (None, _) => Err(SheetError::MissingColumn { row: self.row, missing: name.clone() }),
        }
    }
}

/// The `wanted` columns, named in lower case, of up to `most_rows` rows. Each part may repeat the header.
pub fn read(parts: &[Vec<u8>], wanted: &[String], most_rows: u32) -> Result<Table, SheetError> {
    if parts.iter().map(Vec::len).sum::<usize>() > limits::TABLE_BYTES {
        return Err(SheetError::TooLarge);
    }
    let text = parts.iter().map(|part| decode(part)).collect::<Result<String, _>>()?;
    if let Some(table) = super::json_lines::read(&text, wanted, most_rows) {
        return table;
    }
    // The first line holds no value, so there is no need to try every separator on the whole of it.
    if SEPARATORS.into_iter().any(|separator| opens_too_wide(text.as_bytes(), separator)) {
        return Err(SheetError::WideRow { row: 1 });
    }
    let Some(header) = Header::find(&text, wanted) else {
        return Err(match wide_first_row(&text) {
            Some(row) => row.into(),
            None => SheetError::NoHeader(wanted.first().cloned().unwrap_or_default()),
        });
    };
    let positions = wanted.iter().map(|name| header.position(name)).collect::<Result<Vec<_>, _>>()?;
    let is_header = |record: &StringRecord| {
        record.len() == header.names.len()
            && record.iter().zip(&header.names).all(|(value, name)| value.to_lowercase() == *name)
    };
    let is_heading = |row: &Row| row.number <= header.row || is_header(&row.record);
    let devices = rows(&text, header.separator).filter(|row| !row.as_ref().is_ok_and(is_heading));
    let mut table = Table::new(wanted.to_vec());
    for device in devices.take(most_rows as usize) {
        let Row { number: row, record, is_open } = device?;
        if is_open {
            return Err(SheetError::OpenQuote(row));
        }
        let values = || positions.iter().map(|position| record.get(*position).unwrap_or_default());
        if record.iter().skip(header.names.len()).any(|value| !value.is_empty()) {
            return Err(SheetError::LongRow(row));
        }
        if let Some((_, column)) = values().zip(wanted).find(|(value, _)| value.len() > limits::VALUE_BYTES) {
            return Err(SheetError::LongValue { row, column: column.clone() });
        }
        table.push(row, values());
    }
    Ok(table)
}
