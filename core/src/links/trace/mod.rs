//! A recorded link: reading it, and what it allows at each moment.

mod columns;
mod mahimahi;
mod sheet;
mod summary;
mod track;

use std::collections::BTreeMap;

use fleetmark_api::{
    limits,
    units::show_bytes,
    workload::{Direction, LinkTrace},
};
use serde::{Deserialize, Serialize};
pub use summary::{TraceGaps, TraceMeans, TraceSummary};
pub use track::{Capacity, Series, Track};

use crate::{Nanos, devices};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Trace {
    /// The uplink's, then the downlink's.
    tracks: [Track; 2],
    pub random_offset: bool,
    #[serde(default)]
    replays_gaps: bool,
}

/// What one file holds.
struct Reading {
    tracks: [Track; 2],
    how: String,
    /// Those of the manifest's columns that it has.
    named: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum TraceError {
    #[error("it is over the limit of {}; keep the part that the run needs", show_bytes(limits::LINK_TRACE_BYTES as f64))]
    TooLarge,
    #[error("it is not text; save it as CSV, or unpack it")]
    NotText,
    #[error("it is empty; give it rows such as 0,2Mbit under the header time,bandwidth")]
    Empty,
    #[error(
        "no row names a time beside a bandwidth, a delay or a loss; add a header such as time,bandwidth_kbps,delay_ms, or say what its columns hold, as in trace.columns: {{ts: time_ms, ping: rtt_ms}}"
    )]
    NoHeader,
    #[error(
        "the columns {0:?} and {1:?} give the same value; write ignore for one in trace.columns, or put up and down in their names"
    )]
    RepeatedColumn(String, String),
    #[error("column {0:?} could be one way or a round trip; call it delay or rtt, in the header or in trace.columns")]
    Latency(String),
    #[error("row {row}: {why}")]
    Row { row: u32, why: String },
    #[error("column {0:?} has no value; fill it in, or remove it")]
    EmptyColumn(String),
    #[error("it lasts no time; give it rows at two times or more, in seconds or with their unit")]
    NoLength,
    #[error("it lets nothing through on the {0}; give it a bandwidth above 0")]
    NoBandwidth(&'static str),
    #[error("it records nothing of the {0}; give it a column for that direction")]
    NoDirection(&'static str),
    #[error("it has no column {0:?}; correct the name in trace.columns")]
    NoColumn(String),
    #[error(
        "trace.columns calls a column {0:?}, which says nothing certain; write a name such as time_minutes, rtt_ms, up_delay_ms, down_kbps or loss_percent, or ignore"
    )]
    NoMeaning(String),
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{file}: {cause}")]
pub struct FileError {
    pub file: String,
    pub cause: TraceError,
}

impl Trace {
    /// From one file for both directions, or from the uplink's and the downlink's. Each has its name and its bytes.
    pub fn read(spec: &LinkTrace, first: (&str, &[u8]), second: Option<(&str, &[u8])>) -> Result<Self, FileError> {
        Self::read_and_explain(spec, first, second).map(|(trace, _)| trace)
    }

    /// Internal: also says how each file was read.
    #[doc(hidden)]
    pub fn read_and_explain(
        spec: &LinkTrace,
        first: (&str, &[u8]),
        second: Option<(&str, &[u8])>,
    ) -> Result<(Self, String), FileError> {
        let of_file = |(name, bytes): (&str, &[u8]), needed: Option<Direction>| {
            let reading = read_file(bytes, &spec.columns).and_then(|reading| match needed {
                Some(way) if reading.tracks[way as usize].is_empty() => Err(TraceError::NoDirection(way.as_str())),
                _ => Ok(Reading { how: format!("{name} by {}", reading.how), ..reading }),
            });
            reading.map_err(|cause| FileError { file: name.to_owned(), cause })
        };
        let Reading { tracks: [uplink, mut downlink], mut how, mut named } =
            of_file(first, second.map(|_| Direction::Uplink))?;
        if let Some(second) = second {
            let other = of_file(second, Some(Direction::Downlink))?;
            ([_, downlink], how) = (other.tracks, format!("{how}. It reads {}", other.how));
            named.extend(other.named);
        }
        if let Some(name) = spec.columns.keys().find(|name| !named.contains(name)) {
            return Err(FileError { file: first.0.to_owned(), cause: TraceError::NoColumn(name.clone()) });
        }
        let (random_offset, replays_gaps) = (spec.random_offset, spec.replays_gaps);
        Ok((Self { tracks: [uplink, downlink], random_offset, replays_gaps }, how))
    }

    /// Internal: whether `time` lies in a gap that is replayed as an outage.
    #[doc(hidden)]
    #[inline]
    pub fn is_out(&self, direction: Direction, time: Nanos) -> bool {
        let Track { gaps, period, .. } = self.track(direction);
        self.replays_gaps && {
            let time = time.rem_euclid(*period);
            gaps.get(gaps.partition_point(|gap| gap.end <= time)).is_some_and(|gap| gap.contains(&time))
        }
    }

    #[inline]
    pub fn track(&self, direction: Direction) -> &Track {
        &self.tracks[direction as usize]
    }

    /// Of the longer direction.
    pub fn period(&self) -> Nanos {
        self.tracks[0].period.max(self.tracks[1].period)
    }
}

/// What a file is read as, such as its columns, so that a user can check that.
pub fn reading(bytes: &[u8]) -> Result<String, TraceError> {
    read_file(bytes, &BTreeMap::new()).map(|reading| reading.how)
}

fn read_file(bytes: &[u8], meanings: &BTreeMap<String, String>) -> Result<Reading, TraceError> {
    let is_unclear = |meaning: &&String| *meaning != sheet::IGNORE && columns::Column::named(0, "", meaning).is_none();
    if let Some(meaning) = meanings.values().find(is_unclear) {
        return Err(TraceError::NoMeaning(format!("{meaning:.60}")));
    }
    if bytes.len() > limits::LINK_TRACE_BYTES {
        return Err(TraceError::TooLarge);
    }
    let text = devices::decode(bytes).map_err(|_| TraceError::NotText)?;
    let first = text.lines().map(str::trim).find(|line| !line.is_empty()).ok_or(TraceError::Empty)?;
    match first.bytes().all(|byte| byte.is_ascii_digit()) {
        true => mahimahi::read(&text).map(|track| Reading {
            tracks: [track.clone(), track],
            how: "Mahimahi's format".to_owned(),
            named: Vec::new(),
        }),
        false => sheet::read(&text, meanings),
    }
}
