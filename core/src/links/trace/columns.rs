//! What a trace's header says of each column, and how a cell of it is read. No unit is ever guessed.

use std::time::Duration;

use fleetmark_api::{
    limits,
    raw::Raw,
    units::{Bandwidth, Share},
    workload::Direction,
};
use jiff::{Timestamp, civil, tz::TimeZone};

const LONGEST_DELAY_NANOS: f64 = 60e9;
/// Since 1970, that is in the sixth millennium.
const LATEST_SECOND: f64 = 1e11;
const MOST_BITS_PER_SECOND: f64 = 1e12;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Time,
    Bandwidth,
    Delay,
    RoundTrip,
    /// One way, or the round trip.
    Latency,
    Loss,
}

#[derive(Debug, Clone)]
pub(super) struct Column {
    pub index: usize,
    pub name: String,
    pub kind: Kind,
    /// `None` for both.
    pub direction: Option<Direction>,
    /// What a bare number is multiplied by, for nanoseconds, bits a second or a share.
    unit: Option<f64>,
}

fn time_unit(word: &str) -> Option<f64> {
    Some(match word {
        "s" | "sec" | "secs" | "second" | "seconds" => 1e9,
        "ms" | "msec" | "millis" | "milliseconds" => 1e6,
        "us" | "µs" | "micros" | "microseconds" => 1e3,
        "ns" | "nanos" | "nanoseconds" => 1.0,
        _ => return None,
    })
}

/// `word` is as written, since only its case tells kB/s from kb/s.
fn bandwidth_unit(word: &str) -> Option<f64> {
    let prefixed = [('k', 1e3), ('m', 1e6), ('g', 1e9)]
        .into_iter()
        .find_map(|(prefix, factor)| Some((word.strip_prefix([prefix, prefix.to_ascii_uppercase()])?, factor)));
    let (rest, factor) = prefixed.unwrap_or((word, 1.0));
    match (rest, rest.to_lowercase().as_str()) {
        ("B" | "Bps", _) | (_, "byte" | "bytes") => Some(8.0 * factor),
        (_, "b" | "bps" | "bit" | "bits") => Some(factor),
        _ => None,
    }
}

impl Column {
    /// `None` for a column that says nothing of the link.
    pub(crate) fn named(index: usize, name: &str) -> Option<Self> {
        // This is a whole row, read by the wrong separator. Each of its columns would be allocated for as a word.
        if name.len() > limits::VALUE_BYTES {
            return None;
        }
        let spaced = name.replace('%', " percent ");
        let written: Vec<&str> = spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let words: Vec<String> = written.iter().map(|word| word.to_lowercase()).collect();
        let has = |wanted: &[&str]| words.iter().any(|word| wanted.contains(&word.as_str()));
        let direction = match (has(&["up", "uplink", "ul", "upload"]), has(&["down", "downlink", "dl", "download"])) {
            (true, false) => Some(Direction::Uplink),
            (false, true) => Some(Direction::Downlink),
            _ => None,
        };
        let of_time = words.iter().find_map(|word| time_unit(word));
        let of_bandwidth = written.iter().find_map(|word| bandwidth_unit(word));
        if has(&["stddev", "stdev", "std", "mdev", "var", "variance", "jitter", "min", "max", "db", "dbm"]) {
            return None;
        }
        let (kind, unit) = if has(&["loss"]) {
            (Kind::Loss, has(&["percent", "pct"]).then_some(0.01).or(has(&["share", "fraction"]).then_some(1.0)))
        } else if has(&["rtt", "ping"]) || has(&["round"]) && has(&["trip"]) {
            (Kind::RoundTrip, of_time)
        } else if has(&["delay", "owd"]) {
            (Kind::Delay, of_time)
        } else if has(&["latency"]) {
            (Kind::Latency, of_time)
        } else if has(&["bandwidth", "bw", "bitrate", "throughput", "capacity"])
            || of_bandwidth.is_some() && has(&["per"]) && of_time == Some(1e9)
            || of_bandwidth.is_some()
                && (direction.is_some() || words.len() <= 2 || has(&["rate", "speed"]))
                && !has(&["bytes"])
        {
            (Kind::Bandwidth, of_bandwidth)
        } else if has(&["time", "timestamp", "t", "at", "elapsed", "datetime"]) || words.len() == 1 && of_time.is_some()
        {
            (Kind::Time, of_time)
        } else if direction.is_some() && words.len() == 1 {
            (Kind::Bandwidth, None)
        } else {
            return None;
        };
        Some(Self { index, name: name.to_owned(), kind, direction, unit })
    }

    /// Whether both would set the same value.
    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        let kind = |column: &Self| if column.kind == Kind::RoundTrip { Kind::Delay } else { column.kind };
        kind(self) == kind(other) && self.direction.zip(other.direction).is_none_or(|(one, other)| one == other)
    }

    /// In nanoseconds from any origin.
    pub(crate) fn time(&self, cell: &str) -> Result<i128, String> {
        if self.unit.is_none() && number(cell).is_some_and(|number| number > LATEST_SECOND) {
            return Err(format!(
                "{cell:.40} is too large for seconds; put its unit in the header, as in {}_ms",
                self.name
            ));
        }
        let unit = self.unit.unwrap_or(1e9);
        let civil = || {
            let written = cell.parse().or_else(|_| civil::DateTime::strptime("%Y.%m.%d_%H.%M.%S", cell));
            let time_of_day = || cell.parse::<civil::Time>().map(|time| time.on(2000, 1, 1));
            TimeZone::UTC.to_timestamp(written.or_else(|_| time_of_day()).ok()?).ok()
        };
        let whole = cell.parse::<i64>().ok().map(|number| i128::from(number) * unit as i128);
        let duration = || Some(Raw::<Duration>::from(cell).read().ok()?.as_nanos() as i128);
        whole
            .or_else(|| number(cell).map(|number| (number * unit).round().clamp(-1e30, 1e30) as i128))
            .or_else(duration)
            .or_else(|| Some(cell.parse::<Timestamp>().ok().or_else(civil)?.as_nanosecond()))
            .ok_or_else(|| format!("{cell:.40} is not a time; write it like 1.5, 1500ms or 2030-01-31 22:00:00"))
    }

    /// `None` for a gap, over which the value before it holds.
    pub(crate) fn value(&self, cell: &str) -> Result<Option<f64>, String> {
        if ["", "-", "na", "n/a", "nan", "null"].contains(&cell.to_lowercase().as_str()) {
            return Ok(None);
        }
        let (example, suffix, most) = match self.kind {
            Kind::Bandwidth => ("250kbit", "kbps", MOST_BITS_PER_SECOND),
            Kind::Loss => ("2%", "percent", 1.0),
            _ => ("40ms", "ms", LONGEST_DELAY_NANOS),
        };
        let name = &self.name;
        let value = match (number(cell), self.unit) {
            (Some(number), Some(unit)) => Some(number * unit),
            (Some(0.0), None) => Some(0.0),
            (Some(_), None) => {
                return Err(format!(
                    "{cell:.40} has no unit; put one in the header, as in {name}_{suffix}, or write it like {example}"
                ));
            }
            (None, _) => self.with_own_unit(&cell.replace(' ', "")),
        };
        let value = value.map(|value| if self.kind == Kind::RoundTrip { value / 2.0 } else { value });
        match value {
            Some(value) if (0.0..=most).contains(&value) => Ok(Some(value)),
            Some(_) => {
                Err(format!("{cell:.40} is out of range for column {name:?}; correct it, or leave the cell empty"))
            }
            None => Err(format!("{cell:.40} cannot be read in column {name:?}; write it like {example}")),
        }
    }

    fn with_own_unit(&self, cell: &str) -> Option<f64> {
        let is_zero = cell.starts_with('0') && !cell.contains(['1', '2', '3', '4', '5', '6', '7', '8', '9']);
        match self.kind {
            // A link's own bandwidth cannot be 0, but a trace's can.
            Kind::Bandwidth if is_zero => Some(0.0),
            Kind::Bandwidth => Some(Raw::<Bandwidth>::from(cell).read().ok()?.0? as f64),
            Kind::Loss => Some(Raw::<Share>::from(cell).read().ok()?.0),
            _ => Some(Raw::<Duration>::from(cell).read().ok()?.as_nanos() as f64),
        }
    }
}

/// A comma is a decimal one. Before exactly three digits it could also part thousands, so that is not read.
pub(super) fn number(cell: &str) -> Option<f64> {
    let is_ambiguous = cell.split_once(',').is_some_and(|(before, after)| after.len() == 3 && before != "0");
    cell.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite() && !is_ambiguous)
}
