//! The figures of a result by name: what each measures, and which way is better.

use std::time::Duration;

use crate::{
    problem::suggest,
    units::{self, Rate, Share, split_number},
    written::{ParseError, Readable},
};

#[derive(Debug, Clone, PartialEq)]
pub struct Figure {
    /// `None` for the whole run.
    pub group: Option<String>,
    /// Its dotted path in a summary.
    pub path: String,
    pub measure: Measure,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Better {
    Lower,
    Higher,
}

/// What a figure measures, which decides how its limit may be written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    Count,
    Micros,
    Seconds,
    Share,
    Ratio,
    PerSecond,
    Bytes,
    BytesPerSecond,
}

const MESSAGE_COUNTS: &str = "planned sent unsent acknowledged expected delivered lost lostAcknowledged lostWhileAway \
    lostWhilePresent denied deniedDeliveries duplicated reordered foreign";
const TIME_STATISTICS: &str = "min mean stddev p50 p90 p99 p999 max";

/// Every figure of a summary, by its path there.
pub fn of_summary() -> Vec<(String, Measure)> {
    let blocks = [
        ("", "loss", Measure::Share),
        ("latencyMicros.", TIME_STATISTICS, Measure::Micros),
        ("messages.", MESSAGE_COUNTS, Measure::Count),
        ("sendLagMicros.", TIME_STATISTICS, Measure::Micros),
        ("connections.connectMicros.", TIME_STATISTICS, Measure::Micros),
        ("latencyMicros.", "samples negative", Measure::Count),
        ("sendLagMicros.", "samples negative", Measure::Count),
        ("connections.connectMicros.", "samples negative", Measure::Count),
        ("connections.reconnectMicros.", TIME_STATISTICS, Measure::Micros),
        ("connections.reconnectMicros.", "samples negative", Measure::Count),
        (
            "connections.disconnects.",
            "left vanished brokerRestart connectionLost takenOver keepAlive protocol purged",
            Measure::Count,
        ),
        ("recovery.", "fleetBackMicros backlogClearedMicros", Measure::Micros),
        ("membershipEvents.", "newMember purgeMember", Measure::Count),
        ("heldBack.", "window socket offline", Measure::Count),
        ("connections.", "established failed reconnects", Measure::Count),
        ("wire.", "txBytes rxBytes", Measure::Bytes),
        ("wire.", "txPackets rxPackets", Measure::Count),
        ("throughput.", "sentPerSecond deliveredPerSecond", Measure::PerSecond),
        ("throughput.", "payloadBytesPerSecond", Measure::BytesPerSecond),
        ("", "jitterMicros clockErrorMicros", Measure::Micros),
        ("", "overhead", Measure::Ratio),
        ("", "socketDrops", Measure::Count),
        ("", "cpuSeconds", Measure::Seconds),
        ("", "peakMemoryBytes", Measure::Bytes),
    ];
    blocks
        .into_iter()
        .flat_map(|(block, names, measure)| names.split(' ').map(move |name| (format!("{block}{name}"), measure)))
        .collect()
}

/// `latency.p99` for `latencyMicros.p99`, `unsent` for `messages.unsent`.
pub fn short_name(path: &str) -> String {
    let path = path.trim_start_matches("messages.").trim_start_matches("recovery.");
    let is_own_word =
        ["connections.reconnectMicros", "connections.disconnects"].iter().any(|block| path.starts_with(block));
    path.trim_start_matches(if is_own_word { "connections." } else { "" }).replace("Micros", "")
}

/// Those of a summary, of the broker, and of a search.
pub fn of_suite() -> Vec<(String, Measure)> {
    let more = [
        ("broker.cpuSeconds", Measure::Seconds),
        ("broker.peakMemoryBytes", Measure::Bytes),
        ("max.sentPerSecond", Measure::PerSecond),
        ("max.clients", Measure::Count),
    ];
    of_summary().into_iter().chain(more.map(|(path, measure)| (path.to_owned(), measure))).collect()
}

impl Figure {
    /// By its path or its short name, perhaps after `groups.NAME.`.
    pub fn named(name: &str, known: &[(String, Measure)]) -> Result<Self, ParseError> {
        let (group, name) = match name.strip_prefix("groups.").and_then(|rest| rest.split_once('.')) {
            Some((group, name)) => (Some(group.to_owned()), name),
            None => (None, name.strip_prefix("summary.").unwrap_or(name)),
        };
        let found = known
            .iter()
            .find(|(path, _)| path == name)
            .or_else(|| known.iter().find(|(path, _)| short_name(path) == name || path.replace("Micros", "") == name));
        let (path, measure) = found.ok_or_else(|| {
            let names: Vec<String> = known.iter().map(|(path, _)| short_name(path)).collect();
            ParseError(format!("{name:?} is not a figure; {}", suggest(name, names.iter().map(String::as_str))))
        })?;
        Ok(Self { group, path: path.clone(), measure: *measure })
    }

    /// Its name among a run's figures and a cell's statistics.
    pub fn key(&self) -> String {
        self.group.as_ref().map_or_else(|| self.path.clone(), |group| format!("groups.{group}.{}", self.path))
    }

    /// `None` for one that only describes the run.
    pub fn better(&self) -> Option<Better> {
        let higher = ["throughput.", "max.", "messages.delivered"];
        let neither = [
            "samples",
            "negative",
            "planned",
            "sent",
            "acknowledged",
            "expected",
            "denied",
            "deniedDeliveries",
            "foreign",
            "established",
            "reconnects",
            "left",
            "vanished",
            "brokerRestart",
            "newMember",
            "purgeMember",
            "clockErrorMicros",
        ];
        match self.path.rsplit('.').next() {
            Some(last) if neither.contains(&last) => None,
            _ if higher.iter().any(|opening| self.path.starts_with(opening)) => Some(Better::Higher),
            _ => Some(Better::Lower),
        }
    }
}

impl Measure {
    /// For a column's heading.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Count => "count",
            Self::Micros => "us",
            Self::Seconds => "s",
            Self::Share => "fraction",
            Self::Ratio => "ratio",
            Self::PerSecond => "1/s",
            Self::Bytes => "B",
            Self::BytesPerSecond => "B/s",
        }
    }

    pub(crate) fn read(self, text: &str) -> Result<f64, ParseError> {
        match (self, split_number(text)) {
            (Self::Micros, _) => Ok(Duration::read(text)?.as_nanos() as f64 / 1e3),
            (Self::Share, _) => Ok(Share::read(text)?.0),
            (_, Some((number, ""))) => Ok(number),
            (Self::Seconds, _) => Ok(Duration::read(text)?.as_secs_f64()),
            (Self::PerSecond, _) => Ok(Rate::read(text)?.0),
            (Self::Ratio, Some((percent, "%"))) => Ok(percent / 100.0),
            (Self::Bytes, Some((number, unit))) => Ok(number * bytes_in(unit)?),
            (Self::BytesPerSecond, Some((number, unit))) => Ok(number * bytes_in(unit.trim_end_matches("/s"))?),
            _ => Err(ParseError(format!("{text:?} is not a limit for this figure; write a plain number"))),
        }
    }

    pub fn show(self, value: f64) -> String {
        match self {
            Self::Count | Self::Ratio => units::significant(value),
            Self::Micros => units::show_micros(value),
            Self::Seconds => units::show_micros(value * 1e6),
            Self::Share => units::show_share(value),
            Self::PerSecond => units::show_rate(value),
            Self::Bytes => units::show_bytes(value),
            Self::BytesPerSecond => format!("{}/s", units::show_bytes(value)),
        }
    }
}

fn bytes_in(unit: &str) -> Result<f64, ParseError> {
    Ok(match unit {
        "B" => 1.0,
        "kB" | "KB" => 1e3,
        "MB" => 1e6,
        "GB" => 1e9,
        "Ki" | "KiB" => 1024.0,
        "Mi" | "MiB" => 1024.0 * 1024.0,
        "Gi" | "GiB" => 1024.0 * 1024.0 * 1024.0,
        _ => return Err(ParseError(format!("{unit:?} is not a size unit; write B, kB, MB, GB, KiB, MiB or GiB"))),
    })
}
