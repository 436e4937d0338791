//! Conditions on summary figures, such as `groups.nurses.latency.p99 < 300ms`.

use std::time::Duration;

use crate::{
    problem::suggest,
    units::{self, Rate, Share, split_number},
    written::{ParseError, Readable},
};

#[derive(Debug, Clone, PartialEq)]
pub struct Threshold {
    pub text: String,
    /// `None` for the whole run.
    pub group: Option<String>,
    /// The figure's dotted path in a summary.
    pub figure: String,
    pub measure: Measure,
    pub comparison: Comparison,
    /// In the figure's own unit.
    pub limit: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Below,
    AtMost,
    Above,
    AtLeast,
    Equal,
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
pub fn figures() -> Vec<(String, Measure)> {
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
fn short_name(path: &str) -> String {
    let path = path.trim_start_matches("messages.").trim_start_matches("recovery.");
    let is_own_word =
        ["connections.reconnectMicros", "connections.disconnects"].iter().any(|block| path.starts_with(block));
    path.trim_start_matches(if is_own_word { "connections." } else { "" }).replace("Micros", "")
}

impl Threshold {
    pub fn parse(text: &str) -> Result<Self, ParseError> {
        let malformed = || ParseError(format!("{text:?} is not a threshold; write it like latency.p99 < 50ms"));
        let (name, comparison, limit) = Comparison::split(text).ok_or_else(malformed)?;
        let (group, name) = match name.strip_prefix("groups.").and_then(|rest| rest.split_once('.')) {
            Some((group, name)) => (Some(group.to_owned()), name),
            None => (None, name.strip_prefix("summary.").unwrap_or(name)),
        };
        let figures = figures();
        let Some((figure, measure)) = figures
            .iter()
            .find(|(path, _)| path == name || short_name(path) == name || path.replace("Micros", "") == name)
        else {
            let known: Vec<String> = figures.iter().map(|(path, _)| short_name(path)).collect();
            let hint = suggest(name, known.iter().map(String::as_str));
            return Err(ParseError(format!("{name:?} is not a figure; {hint}")));
        };
        let limit = match split_number(limit) {
            // A name that carries its unit leaves no doubt about a bare number.
            Some((number, "")) if name.contains("Micros") => number,
            _ => measure.read(limit)?,
        };
        Ok(Self { text: text.trim().to_owned(), group, figure: figure.clone(), measure: *measure, comparison, limit })
    }

    pub fn admits(&self, value: f64) -> bool {
        self.comparison.holds(value, self.limit)
    }
}

impl Comparison {
    /// What stands before the first sign, the sign, and what follows it.
    pub(crate) fn split(text: &str) -> Option<(&str, Self, &str)> {
        let (name, rest) = text.split_at(text.find(['<', '>', '='])?);
        let signs = [
            ("<=", Self::AtMost),
            (">=", Self::AtLeast),
            ("==", Self::Equal),
            ("<", Self::Below),
            (">", Self::Above),
            ("=", Self::Equal),
        ];
        signs
            .into_iter()
            .find_map(|(sign, comparison)| Some((name.trim(), comparison, rest.strip_prefix(sign)?.trim())))
    }

    pub fn holds(self, value: f64, limit: f64) -> bool {
        // 0.1% and 1/1000 may differ in their last bit.
        let equal = (value - limit).abs() <= limit.abs() * 1e-14;
        match self {
            Self::Below => value < limit && !equal,
            Self::AtMost => value < limit || equal,
            Self::Above => value > limit && !equal,
            Self::AtLeast => value > limit || equal,
            Self::Equal => equal,
        }
    }
}

impl Measure {
    fn read(self, text: &str) -> Result<f64, ParseError> {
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
