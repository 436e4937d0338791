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
    unit_name: Option<String>,
}

/// Words that say no more than that a column holds what its other words say.
const NEUTRAL: [&str; 17] = [
    "avg", "average", "mean", "median", "link", "network", "net", "tcp", "udp", "icmp", "packet", "one", "way", "rate",
    "speed", "in", "per",
];
const OF_A_CLOCK: [&str; 10] =
    ["unix", "epoch", "utc", "local", "date", "since", "start", "offset", "relative", "stamp"];
const UP: [&str; 4] = ["up", "uplink", "ul", "upload"];
const DOWN: [&str; 4] = ["down", "downlink", "dl", "download"];
/// A name with the words of two kinds is the first's, as `round trip time` is.
const MEANINGS: [(Kind, &[&str]); 6] = [
    (Kind::Loss, &["loss"]),
    (Kind::RoundTrip, &["rtt", "ping", "trip"]),
    (Kind::Delay, &["delay", "owd"]),
    (Kind::Latency, &["latency"]),
    (Kind::Bandwidth, &["bandwidth", "bw", "bitrate", "throughput", "goodput", "capacity"]),
    (Kind::Time, &["time", "timestamp", "t", "at", "elapsed", "datetime"]),
];

impl Kind {
    /// The factor and the name of a unit. `word` is as written, since only its case tells kB/s from kb/s.
    fn unit(self, word: &str, is_per_second: bool) -> Option<(f64, String)> {
        let (factor, name) = match (self, word.to_lowercase().as_str()) {
            (Self::Bandwidth, _) => return bandwidth_unit(word, is_per_second),
            (Self::Loss, "percent" | "pct") => (0.01, "percent"),
            (Self::Loss, "share" | "fraction") => (1.0, "shares of 1"),
            (Self::Loss, _) => return None,
            // Beside a delay, min is its minimum.
            (Self::Time, "min" | "mins" | "minute" | "minutes") => (60e9, "minutes"),
            (Self::Time, "h" | "hr" | "hrs" | "hour" | "hours") => (3600e9, "hours"),
            (Self::Time, "day" | "days") => (86400e9, "days"),
            (_, "s" | "sec" | "secs" | "second" | "seconds") => (1e9, "seconds"),
            (_, "ms" | "msec" | "millis" | "milliseconds") => (1e6, "ms"),
            (_, "us" | "µs" | "micros" | "microseconds") => (1e3, "µs"),
            (_, "ns" | "nanos" | "nanoseconds") => (1.0, "ns"),
            _ => return None,
        };
        Some((factor, name.to_owned()))
    }

    /// Whether the word adds nothing that could make it another quantity.
    fn allows(self, word: &str) -> bool {
        let is_its = |kind| MEANINGS.iter().any(|(each, words)| *each == kind && words.contains(&word));
        match self {
            _ if is_its(self) => true,
            Self::Time => word == "in" || OF_A_CLOCK.contains(&word),
            _ if [&NEUTRAL[..], &UP, &DOWN].iter().any(|words| words.contains(&word)) => true,
            Self::RoundTrip => ["round", "time", "latency", "delay"].contains(&word),
            Self::Delay => word == "latency",
            Self::Loss => word == "ping",
            _ => false,
        }
    }
}

/// Without a second, kB is a size.
fn bandwidth_unit(word: &str, is_per_second: bool) -> Option<(f64, String)> {
    let prefixed = [('k', 1e3), ('M', 1e6), ('G', 1e9)].into_iter().find_map(|(prefix, factor)| {
        Some((
            word.strip_prefix([prefix.to_ascii_lowercase(), prefix.to_ascii_uppercase()])?,
            prefix.to_string(),
            factor,
        ))
    });
    let (rest, prefix, factor) = prefixed.unwrap_or((word, String::new(), 1.0));
    let is_of_bytes = match (rest, rest.to_lowercase().as_str(), is_per_second) {
        ("Bps", ..) | ("B", _, true) | (_, "byte" | "bytes", true) => true,
        (_, "bps" | "bit" | "bits", _) | (_, "b", true) => false,
        _ => return None,
    };
    Some(if is_of_bytes { (8.0 * factor, format!("{prefix}B/s")) } else { (factor, format!("{prefix}bit/s")) })
}

impl Column {
    /// `meaning` is its name, or what the manifest calls it. `None` unless every word of that is understood.
    pub(crate) fn named(index: usize, name: &str, meaning: &str) -> Option<Self> {
        // This is a whole row, read by the wrong separator. Each of its columns would be allocated for as a word.
        if meaning.len() > limits::VALUE_BYTES {
            return None;
        }
        let spaced = meaning.replace('%', " percent ");
        let written: Vec<&str> = spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let words: Vec<String> = written.iter().map(|word| word.to_lowercase()).collect();
        let has = |wanted: &[&str]| words.iter().any(|word| wanted.contains(&word.as_str()));
        let direction = match (has(&UP), has(&DOWN)) {
            (true, false) => Some(Direction::Uplink),
            (false, true) => Some(Direction::Downlink),
            _ => None,
        };
        let seconds = ["s", "sec", "second"];
        let is_per_second = has(&seconds);
        let is_a_rate = |word: &&str| {
            bandwidth_unit(word, is_per_second).is_some() && (is_per_second || word.to_lowercase().ends_with("ps"))
        };
        let kind = match (MEANINGS.iter().find(|(_, words)| has(words)), &written[..]) {
            (Some((kind, _)), _) => *kind,
            (None, [_]) if direction.is_some() => Kind::Bandwidth,
            (None, [word]) if word.len() > 3 && Kind::Time.unit(word, false).is_some() => Kind::Time,
            (None, ["s" | "ms" | "us" | "ns" | "sec"]) => Kind::Time,
            (None, _) if written.iter().any(is_a_rate) => Kind::Bandwidth,
            (None, _) => return None,
        };
        let mut unit = None;
        for (written, word) in written.iter().zip(&words) {
            match kind.unit(written, is_per_second) {
                Some(found) if unit.is_none() => unit = Some(found),
                None if kind.allows(word) || kind == Kind::Bandwidth && seconds.contains(&word.as_str()) => {}
                _ => return None,
            }
        }
        let (unit, unit_name) = unit.unzip();
        Some(Self { index, name: name.to_owned(), kind, direction, unit, unit_name })
    }

    /// How it is read, so that a user can check that.
    pub(crate) fn describe(&self) -> String {
        let what = match self.kind {
            Kind::Time => "the time",
            Kind::Bandwidth => "the bandwidth",
            Kind::Delay | Kind::Latency => "the delay",
            Kind::RoundTrip => "the round trip",
            Kind::Loss => "the loss",
        };
        let way = self.direction.map(|way| format!(" of the {}", way.as_str())).unwrap_or_default();
        let usual = if self.kind == Kind::Time { "seconds, or as its cells say" } else { "the unit of its cells" };
        format!("{:?} as {what}{way}, in {}", self.name, self.unit_name.as_deref().unwrap_or(usual))
    }

    pub(crate) fn is_a_delay(&self) -> bool {
        matches!(self.kind, Kind::Delay | Kind::RoundTrip)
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
                "{cell:.40} is too large for seconds; put its unit in the header or in trace.columns, as in {}_ms",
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
        let word = cell.to_lowercase();
        let is_unanswered =
            self.is_a_delay() && (["timeout", "lost"].contains(&word.as_str()) || number(cell) == Some(-1.0));
        if is_unanswered || ["", "-", "na", "n/a", "nan", "null"].contains(&word.as_str()) {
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
                    "{cell:.40} has no unit; put one in the header, as in {name}_{suffix}, or write it like {example}. \
                     trace.columns can also say what the column holds, or ignore it"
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
