//! The figures of a result by name: what each measures, and which way is better.

mod table;

use std::time::Duration;

pub use table::{Aggregate, Definition, Quantity, Scope, Timing, definitions};

use crate::{
    flow::FlowSelector,
    problem::suggest,
    raw::{ParseError, Readable},
    units::{self, Rate, Share, split_number},
};

const REPORTED: &str = "broker.reported.";

#[derive(Debug, Clone, PartialEq)]
pub struct Figure {
    /// `None` for the whole run, and for flows.
    pub group: Option<String>,
    pub flows: Option<FlowSelector>,
    /// `None` for the whole window.
    pub stage: Option<String>,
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

/// Every figure of a summary, by its path there.
pub fn of_summary() -> Vec<(String, Measure)> {
    let of_summary = definitions().iter().filter(|each| each.scope != Scope::Cell);
    of_summary.map(|each| (each.path.clone(), each.measure)).collect()
}

/// `latency.p99` for `latencyMicros.p99`, `unsent` for `messages.unsent`.
pub fn short_name(path: &str) -> String {
    let of_flows = path.strip_prefix("from.").and_then(|rest| Figure::of_flows(rest, &of_summary()).ok());
    if let Some(figure) = of_flows {
        return figure.short_name();
    }
    let path = path.trim_start_matches("messages.").trim_start_matches("recovery.");
    let is_own_word =
        ["connections.reconnectMicros", "connections.disconnects"].iter().any(|block| path.starts_with(block));
    path.trim_start_matches(if is_own_word { "connections." } else { "" }).replace("Micros", "")
}

/// Those of a summary, of the broker, and of a search.
pub fn of_suite() -> Vec<(String, Measure)> {
    definitions().iter().map(|each| (each.path.clone(), each.measure)).collect()
}

impl Figure {
    /// Of the whole run.
    pub fn of(quantity: Quantity) -> Self {
        let Definition { path, measure, .. } = Definition::of(quantity);
        Self { group: None, flows: None, stage: None, path: path.clone(), measure: *measure }
    }

    /// Another quantity of the same run, group or flows.
    pub fn with(&self, quantity: Quantity) -> Self {
        Self { group: self.group.clone(), flows: self.flows.clone(), stage: self.stage.clone(), ..Self::of(quantity) }
    }

    /// By its path or its short name, perhaps after `stages.NAME.`, `groups.NAME.` or `from.GROUP[.PUBLISHING][.to.GROUP].`.
    pub fn named(name: &str, known: &[(String, Measure)]) -> Result<Self, ParseError> {
        if name.strip_prefix(REPORTED).is_some_and(|rest| !rest.is_empty()) {
            return Ok(Self { group: None, flows: None, stage: None, path: name.to_owned(), measure: Measure::Count });
        }
        let mut of_broker = [Quantity::BrokerCpu, Quantity::BrokerPeakMemory].into_iter().map(Self::of);
        if let Some(figure) = of_broker.find(|figure| figure.path == name) {
            return Ok(figure);
        }
        if let Some((stage, rest)) = name.strip_prefix("stages.").and_then(|rest| rest.split_once('.')) {
            return Self::of_stage(stage, rest, known);
        }
        if let Some(rest) = name.strip_prefix("from.") {
            return Self::of_flows(rest, known);
        }
        match name.strip_prefix("groups.").and_then(|rest| rest.split_once('.')) {
            Some((group, name)) => Ok(Self { group: Some(group.to_owned()), ..Self::find(name, known)? }),
            None => Self::find(name.strip_prefix("summary.").unwrap_or(name), known),
        }
    }

    fn find(name: &str, known: &[(String, Measure)]) -> Result<Self, ParseError> {
        let found = known
            .iter()
            .find(|(path, _)| path == name)
            .or_else(|| known.iter().find(|(path, _)| short_name(path) == name || path.replace("Micros", "") == name));
        let (path, measure) = found.ok_or_else(|| {
            let names: Vec<String> = known.iter().map(|(path, _)| short_name(path)).collect();
            ParseError(format!("{name:?} is not a figure; {}", suggest(name, names.iter().map(String::as_str))))
        })?;
        Ok(Self { group: None, flows: None, stage: None, path: path.clone(), measure: *measure })
    }

    fn of_stage(stage: &str, name: &str, known: &[(String, Measure)]) -> Result<Self, ParseError> {
        let figure = Self::named(name, known)?;
        if figure.flows.is_some()
            || figure.stage.is_some()
            || !figure.quantity().is_some_and(Quantity::is_kept_by_stage)
        {
            return Err(ParseError(format!(
                "a stage has no {name}; for the run or a group, it has planned, sent, unsent, expected, delivered, lost, loss, latency and the two rates of messages"
            )));
        }
        Ok(Self { stage: Some(stage.to_owned()), ..figure })
    }

    fn of_flows(text: &str, known: &[(String, Measure)]) -> Result<Self, ParseError> {
        let mut failure = ParseError("a flow's figure is written from.GROUP[.PUBLISHING][.to.GROUP].FIGURE".to_owned());
        for (flows, name) in FlowSelector::readings(text) {
            match Self::find(name, known) {
                Ok(figure) if figure.definition().is_some_and(|each| each.scope == Scope::Flow) => {
                    return Ok(Self { flows: Some(flows), ..figure });
                }
                Ok(_) => {
                    let group = flows.from;
                    return Err(ParseError(format!(
                        "a flow has its counts of messages, its loss and its latency, but no {name}; write groups.{group}.{name}"
                    )));
                }
                Err(why) => failure = why,
            }
        }
        Err(failure)
    }

    /// Its name among a run's figures and a cell's statistics.
    pub fn key(&self) -> String {
        self.owner() + &self.path
    }

    /// As a user would write it.
    pub fn short_name(&self) -> String {
        self.owner() + &short_name(&self.path)
    }

    fn owner(&self) -> String {
        let stage = self.stage.as_ref().map(|stage| format!("stages.{stage}.")).unwrap_or_default();
        match (&self.flows, &self.group) {
            (Some(flows), _) => format!("{flows}."),
            (None, Some(group)) => format!("{stage}groups.{group}."),
            (None, None) => stage,
        }
    }

    pub fn definition(&self) -> Option<&'static Definition> {
        Definition::at(&self.path)
    }

    pub fn quantity(&self) -> Option<Quantity> {
        self.reported().map(|_| Quantity::Reported).or_else(|| Some(self.definition()?.quantity))
    }

    /// For `broker.reported.NAME`, that name.
    pub fn reported(&self) -> Option<&str> {
        self.path.strip_prefix(REPORTED)
    }

    /// `None` for one that only describes the run.
    pub fn better(&self) -> Option<Better> {
        self.definition()?.better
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
