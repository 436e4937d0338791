//! A trace as CSV over time, or as two bare columns of seconds and Mbit/s.

use std::{collections::BTreeMap, ops::Range};

use fleetmark_api::{limits, workload::Direction};

use super::{
    Capacity, Reading, Series, TraceError, Track,
    columns::{Column, Kind, number},
};
use crate::{
    MILLISECOND, Nanos, SECOND,
    devices::sheet::{Row, WideRow, first_rows, rows, too_wide, wide_first_row},
};

struct Header {
    separator: u8,
    row: u32,
    width: usize,
    time: Column,
    values: Vec<Column>,
    /// The other columns' names, in quotes.
    ignored: Vec<String>,
    /// Those that the manifest has named.
    named: Vec<String>,
}

/// What the manifest calls a column that is not to be read.
pub(super) const IGNORE: &str = "ignore";

/// The column's values, each with its time. A cell that says that there is none gives NaN.
type Values = Vec<(Nanos, f64)>;

pub(super) fn read(text: &str, meanings: &BTreeMap<String, String>) -> Result<Reading, TraceError> {
    let mut first_line = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default().split_whitespace();
    if first_line.clone().count() == 2 && first_line.all(|cell| !cell.contains(',') && number(cell).is_some()) {
        // One cell more than the limit is enough for the row to be refused.
        let cells = |line| str::split_whitespace(line).take(limits::TABLE_COLUMNS + 1).collect::<Vec<_>>();
        let text: String = text.lines().map(|line| cells(line).join(";") + "\n").collect();
        return Header::of(b';', 0, ["time", "Mbps"].into_iter(), meanings).ok_or(TraceError::NoHeader)?.read(&text);
    }
    let candidates =
        first_rows(text).filter_map(|(separator, row)| Header::of(separator, row.number, row.record.iter(), meanings));
    match candidates.max_by_key(|header| (header.values.len(), std::cmp::Reverse(header.row))) {
        Some(header) => header.read(text),
        None => Err(wide_first_row(text).map_or(TraceError::NoHeader, refusal)),
    }
}

fn refusal(WideRow(row): WideRow) -> TraceError {
    TraceError::Row { row, why: format!("it {}", too_wide()) }
}

impl Header {
    fn of<'a>(
        separator: u8,
        row: u32,
        names: impl Iterator<Item = &'a str>,
        meanings: &BTreeMap<String, String>,
    ) -> Option<Self> {
        let (mut time, mut values, mut ignored, mut named, mut width) =
            (None::<Column>, Vec::new(), Vec::new(), Vec::new(), 0);
        for (index, name) in names.enumerate() {
            let meaning = meanings.iter().find(|(written, _)| written.trim().eq_ignore_ascii_case(name));
            named.extend(meaning.map(|(written, _)| written.clone()));
            let unused = match Column::named(index, name, meaning.map_or(name, |(_, meaning)| meaning)) {
                Some(column) if column.kind == Kind::Time && (time.is_none() || meaning.is_some()) => {
                    time.replace(column).map(|earlier| earlier.name)
                }
                Some(column) if column.kind != Kind::Time => {
                    values.push(column);
                    None
                }
                _ => Some(name.to_owned()),
            };
            ignored.extend(unused.filter(|name| !name.is_empty()).map(|name| format!("{name:?}")));
            width = index + 1;
        }
        Some(Self { separator, row, width, time: time.filter(|_| !values.is_empty())?, values, ignored, named })
    }

    fn read(&self, text: &str) -> Result<Reading, TraceError> {
        if let Some(column) = self.values.iter().find(|column| column.kind == Kind::Latency) {
            return Err(TraceError::Latency(column.name.clone()));
        }
        for (index, column) in self.values.iter().enumerate() {
            if let Some(other) = self.values[..index].iter().find(|other| other.overlaps(column)) {
                return Err(TraceError::RepeatedColumn(other.name.clone(), column.name.clone()));
            }
        }
        let (values, period) = self.values_and_period(text)?;
        let mut tracks = [0, 1].map(|_| Track { period, ..Track::default() });
        for (column, mut values) in self.values.iter().zip(values) {
            let interval = usual_interval(&values);
            values.retain(|(_, value)| !value.is_nan());
            let series = Series::new(&values, period).ok_or_else(|| TraceError::EmptyColumn(column.name.clone()))?;
            for way in Direction::BOTH.into_iter().filter(|way| column.direction.is_none_or(|own| own == *way)) {
                let track = &mut tracks[way as usize];
                match column.kind {
                    Kind::Bandwidth if series.sum_until(period) < 1.0 => {
                        return Err(TraceError::NoBandwidth(way.as_str()));
                    }
                    Kind::Bandwidth => track.capacity = Some(Capacity::Rates(series.clone())),
                    Kind::Loss => track.loss = Some(series.clone()),
                    _ => {
                        (track.delay, track.gaps) =
                            (Some(series.clone()), interval.map(|usual| gaps(&values, usual)).unwrap_or_default())
                    }
                }
            }
        }
        let used: Vec<String> = [&self.time].into_iter().chain(&self.values).map(Column::describe).collect();
        let rest = match &self.ignored[..] {
            [] => String::new(),
            all => format!(". It ignores {:.200}; trace.columns can say what a column holds", all.join(", ")),
        };
        Ok(Reading { tracks, how: format!("its columns: {}{rest}", used.join("; ")), named: self.named.clone() })
    }

    /// Of rows with one time, the last counts. The last row lasts as long as the one before it.
    fn values_and_period(&self, text: &str) -> Result<(Vec<Values>, Nanos), TraceError> {
        let mut values = vec![Values::new(); self.values.len()];
        let (mut origin, mut latest, mut last_step) = (None, 0, 0);
        for row in rows(text, self.separator) {
            let Row { number: row, record, is_open } = row.map_err(refusal)?;
            if row <= self.row {
                continue;
            }
            let fault = |why: String| TraceError::Row { row, why };
            let cell = |column: &Column| record.get(column.index).unwrap_or_default();
            if is_open || record.iter().skip(self.width).any(|cell| !cell.is_empty()) {
                return Err(fault(
                    "it has an open quote, or more values than there are columns; correct it".to_owned(),
                ));
            }
            if cell(&self.time) == self.time.name {
                continue;
            }
            let written = self.time.time(cell(&self.time)).map_err(fault)?;
            let time = written - *origin.get_or_insert(written);
            if time < latest.into() {
                return Err(fault("its time is before that of the row above; put the rows in order, and give a date with times that pass midnight".to_owned()));
            }
            if time > i128::from(limits::RUN_SECONDS as Nanos * SECOND) {
                let name = &self.time.name;
                return Err(fault(format!(
                    "it is over 7 days after the first; if the times are not seconds, say so in the header, as in {name}_ms"
                )));
            }
            let time = time as Nanos;
            if time > latest {
                (last_step, latest) = (time - latest, time);
            }
            for (column, values) in self.values.iter().zip(&mut values) {
                if let Some(value) = column.value(cell(column)).map_err(fault)? {
                    values.pop_if(|(last, _)| *last == time);
                    values.push((time, value));
                } else if !cell(column).is_empty() && values.last().is_none_or(|(last, _)| *last < time) {
                    values.push((time, f64::NAN));
                }
            }
        }
        if last_step == 0 || latest < MILLISECOND {
            Err(TraceError::NoLength)
        } else {
            Ok((values, latest + last_step))
        }
    }
}

/// Of a log that has a value at regular times. A few rows without an unanswered ping only mark changes.
fn usual_interval(values: &Values) -> Option<Nanos> {
    let mut steps: Vec<Nanos> = values.windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
    steps.sort_unstable();
    let usual = *steps.get(steps.len() / 2)?;
    let is_a_log = steps.len() >= 8 || values.iter().any(|(_, value)| value.is_nan());
    (is_a_log && 2 * steps[steps.len() * 4 / 5] <= 3 * usual).then_some(usual)
}

/// Where two or more values in a row are lacking.
fn gaps(values: &Values, usual: Nanos) -> Vec<Range<Nanos>> {
    let is_a_gap = |gap: &Range<Nanos>| gap.end - gap.start > (3 * usual / 2).max(SECOND / 4);
    values.windows(2).map(|pair| pair[0].0 + usual..pair[1].0).filter(is_a_gap).collect()
}
