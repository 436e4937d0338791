//! A run's charts against time, with what was done to it marked.

use std::cmp::Reverse;

use fleetmark_api::{
    figure::{Aggregate, Measure, Quantity, Timing},
    status::ThresholdOutcome,
    threshold::Threshold,
};
use fleetmark_core::result::{HostPoint, Point, RunResult, StepFate};

use super::{
    Place, Section,
    chart::{Band, Chart, Form, Line, Pen, PlaceNames, Scale, show_moment},
    events::{self, Event},
    recovery::{self, Incident},
    section, table,
};
use crate::{ReportError, wording::counted};

const HINT: &str = "Point at a chart for its values, drag across it to zoom, and click a name to hide its line. The arrow keys, +, - and 0 work too.";
const MOST_LIMITS: usize = 3;
const MOST_GROUP_CHARTS: usize = 6;
const MOST_MARKS: usize = 200;

pub(super) struct Timeline<'a> {
    run: &'a RunResult,
    /// In order.
    events: Vec<Event>,
    bands: Vec<Band>,
    /// How many more there were.
    unmarked: usize,
}

fn steps(run: &RunResult) -> usize {
    // A run in which not every subscriber was there has no fates.
    run.series.groups.values().map(Vec::len).fold(run.series.fates.len(), usize::max)
}

impl<'a> Timeline<'a> {
    pub(crate) fn new(run: &'a RunResult) -> Self {
        let mut events = events::of(run, steps(run));
        let unmarked = events.drain(events.len().min(MOST_MARKS)..).count();
        events.sort_by(|one, other| one.at.total_cmp(&other.at));
        let mut bands: Vec<_> = events.iter().filter_map(|event| event.band.clone()).collect();
        bands.extend(run.causes.first().filter(|cause| cause.to_seconds > 0.0).map(|cause| Band {
            from: cause.from_seconds,
            to: cause.to_seconds,
            class: "cause",
            label: "the cause's time".to_owned(),
        }));
        Self { run, events, bands, unmarked }
    }

    /// Each as HTML, with the run's bands.
    pub(crate) fn draw(&self, charts: impl IntoIterator<Item = Chart>) -> Result<Vec<String>, ReportError> {
        charts.into_iter().filter_map(|chart| chart.draw(&self.bands).transpose()).collect()
    }

    fn line(&self, label: &str, pen: Pen, value: impl Fn(usize) -> Option<f64>) -> Line {
        Line::new(label, pen, (0..steps(self.run)).map(value))
    }

    /// The last step may be short, and a rate would show that as a fall.
    fn per_second(&self, step: usize, amount: f64) -> Option<f64> {
        let length = self.run.series.step_seconds.max(1);
        let is_in_window = !self.run.partial && (step as u64 + 1) * length <= self.run.duration().as_secs();
        (is_in_window || step + 1 < steps(self.run)).then(|| amount / length as f64)
    }

    /// The sum over the groups.
    fn total(&self, step: usize, value: impl Fn(&Point) -> Option<f64>) -> Option<f64> {
        self.run.series.groups.values().map(|points| value(points.get(step)?)).sum()
    }

    fn rate(&self, label: &str, pen: Pen, value: impl Fn(&Point) -> Option<u64>) -> Line {
        self.line(label, pen, |step| self.per_second(step, self.total(step, |point| Some(value(point)? as f64))?))
    }

    fn chart(&self, title: &str, measure: Measure, lines: Vec<Line>) -> Chart {
        let (count, length) = (steps(self.run), self.run.series.step_seconds.max(1) as f64);
        let seconds = count.max(1) as f64 * length;
        let marks = (1..).zip(&self.events).filter(|(_, event)| event.at <= seconds);
        Chart {
            title: title.to_owned(),
            x: Scale::of_time(seconds),
            x_title: String::new(),
            places: (0..count).map(|step| (step as f64 + 0.5) * length).collect(),
            place_names: PlaceNames::Steps(length),
            measure,
            lines,
            marks: marks.map(|(number, event): (u32, _)| (event.at, format!("{number} {}", event.label))).collect(),
        }
    }

    /// The thresholds on the latency of what this group received, each with whether it was missed.
    fn limits(&self, group: &str) -> Vec<(Threshold, Aggregate, bool)> {
        let limit = |outcome: &ThresholdOutcome| {
            let threshold = Threshold::parse(&outcome.threshold).ok()?;
            let Quantity::Time(Timing::Latency, aggregate) = threshold.figure.quantity()? else { return None };
            let is_its = match (&threshold.figure.group, &threshold.figure.flows) {
                (Some(named), _) => named == group,
                // The chart pools all that the group receives, so it cannot show a limit on only a part of that.
                (_, Some(flows)) => {
                    self.run.flows.iter().filter(|flow| flow.to == group).all(|flow| flows.selects(flow))
                }
                _ => true,
            };
            (is_its && aggregate.is_time()).then(|| (threshold, aggregate, outcome.is_missed()))
        };
        let mut limits: Vec<_> = self.run.thresholds.iter().filter_map(limit).collect();
        limits.sort_by_key(|(.., is_missed)| !is_missed);
        limits.truncate(MOST_LIMITS);
        limits
    }

    fn latency(&self, group: &str, points: &[Point]) -> Chart {
        let (limits, mut aggregates) = (self.limits(group), vec![Aggregate::P50, Aggregate::P99, Aggregate::Max]);
        for (_, aggregate, _) in &limits {
            aggregates.extend(Some(*aggregate).filter(|aggregate| !aggregates.contains(aggregate)));
        }
        let pen = |wanted: Aggregate| match aggregates.iter().position(|each| *each == wanted) {
            Some(2) | None => Pen::quiet(),
            Some(index) => Pen::nth(index).solid(),
        };
        let measured = aggregates.iter().map(|aggregate| {
            self.line(aggregate.as_str(), pen(*aggregate), |step| {
                Some(aggregate.of(&points.get(step)?.latency_micros?))
            })
        });
        let guides = limits.iter().map(|(threshold, aggregate, _)| {
            let stage = self.run.stages.iter().find(|stage| Some(&stage.name) == threshold.figure.stage.as_ref());
            let holds = |step: usize| {
                let at = (step as u64 * self.run.series.step_seconds) as f64;
                stage.is_none_or(|stage| (stage.from_seconds..stage.from_seconds + stage.seconds).contains(&at))
            };
            let label = format!("limit: {} {}", aggregate.as_str(), threshold.condition());
            self.line(&label, pen(*aggregate), |step| holds(step).then_some(threshold.limit)).drawn_as(Form::Guide)
        });
        self.chart(&format!("Latency at {group}"), Measure::Micros, measured.chain(guides).collect())
    }

    /// For each group that received anything: those that missed a limit, and then by the longest 99th percentile.
    fn latencies(&self) -> Vec<Chart> {
        let groups = self.run.series.groups.iter();
        let mut receiving: Vec<_> =
            groups.filter(|(_, points)| points.iter().any(|point| point.latency_micros.is_some())).collect();
        receiving.sort_by_cached_key(|(name, _)| {
            let has_missed = self.limits(name).iter().any(|(.., is_missed)| *is_missed);
            Reverse((has_missed, self.run.groups.get(*name).and_then(|group| Some(group.latency_micros?.p99))))
        });
        receiving.into_iter().map(|(group, points)| self.latency(group, points)).collect()
    }

    /// An event, and how latency recovered from it.
    fn account(&self, event: &Event) -> String {
        let recovery = event.ended.and_then(|ended| {
            let incidents = self.events.iter().filter(|next| next.is_incident && next.at > ended);
            let horizon = incidents.map(|next| next.at).fold(self.run.duration().as_secs_f64(), f64::min);
            // An earlier incident's own peak must not pass for normal, so only the later half of the time since counts.
            let earlier = self.events.iter().filter(|earlier| earlier.is_incident && earlier.at < event.at);
            let calm = earlier.map(|earlier| earlier.ended.unwrap_or(event.at).midpoint(event.at)).fold(0.0, f64::max);
            let course = recovery::of(self.run, Incident { calm, start: event.at, end: ended, horizon })?;
            Some(format!(" {}", course.in_words(horizon)))
        });
        format!("{}.{}", event.description, recovery.unwrap_or_default())
    }

    /// The first screen's chart, the other charts, and the latency of the other groups.
    pub(crate) fn course(&self) -> Result<[Section; 3], ReportError> {
        let rates = vec![
            self.rate("delivered", Pen::nth(0), |point| Some(point.messages?.delivered)),
            self.rate("sent", Pen::nth(1), |point| Some(point.messages?.sent)),
            self.rate("planned", Pen::quiet(), |point| Some(point.messages?.planned)),
        ];
        let loss = self.line("lost", Pen::nth(0), |step| {
            let StepFate { expected, lost } = *self.run.series.fates.get(step)?;
            (expected > 0).then(|| lost as f64 / expected as f64)
        });
        let mut others = self.latencies();
        let unseen = others.drain(others.len().min(MOST_GROUP_CHARTS)..).count();
        let mut charts: Vec<_> = others.drain(..others.len().min(1)).collect();
        charts.push(self.chart("Throughput", Measure::PerSecond, rates));
        charts.push(self.chart("Loss, by when it was sent", Measure::Share, vec![loss]));
        charts.retain(|chart| chart.lines.iter().flat_map(|line| &line.values).flatten().any(|value| *value != 0.0));
        let first: Vec<_> = charts.drain(..charts.len().min(1)).collect();
        let has_limit = first.iter().flat_map(|chart| &chart.lines).any(|line| line.label.starts_with("limit"));
        let limits =
            if has_limit { "A limit is judged over the whole run or stage, and not step by step." } else { "" };

        let mut note = format!(
            "Each point is a step of {}, without the warm-up's messages. A latency is to two digits, and belongs to the step in which its message arrived.",
            show_moment(self.run.series.step_seconds as f64)
        );
        if self.unmarked > 0 {
            note += &format!(" The marks leave out {}.", counted(self.unmarked, "more event"));
        }
        let events = (1..)
            .zip(&self.events)
            .map(|(number, event): (u32, _)| vec![number.to_string(), show_moment(event.at), self.account(event)]);
        let mut rest = Section { charts: self.draw(others)?, ..section("Latency at the other groups", "").folded() };
        if unseen > 0 {
            rest.note = format!("The latency of {} with a shorter p99 is not drawn.", counted(unseen, "more group"));
        }
        Ok([
            Section { charts: self.draw(first)?, ..section("At a glance", limits).at(Place::First) },
            Section {
                hint: HINT,
                charts: self.draw(charts)?,
                is_paired: true,
                tables: vec![table(["Mark", "At", "What happened"], 3, events)],
                ..section("Over time", &note)
            },
            rest,
        ])
    }

    /// The longest outage, storm or restart, in words.
    pub(crate) fn longest_incident(&self) -> Option<(String, String)> {
        let incidents: Vec<_> = self.events.iter().filter(|event| event.is_incident).collect();
        let length = |event: &Event| event.ended.map_or(f64::INFINITY, |ended| ended - event.at);
        let event = incidents.iter().max_by(|one, other| length(one).total_cmp(&length(other)))?;
        let among = (incidents.len() > 1).then(|| format!(", the longest of {} incidents", incidents.len()));
        Some((format!("At {}{}", show_moment(event.at), among.unwrap_or_default()), self.account(event)))
    }

    pub(crate) fn wire(&self) -> Chart {
        let lines = vec![
            self.rate("sent", Pen::nth(0), |point| Some(point.wire?.tx_bytes)),
            self.rate("received", Pen::nth(1), |point| Some(point.wire?.rx_bytes)),
        ];
        self.chart("Bytes on the clients' links", Measure::BytesPerSecond, lines)
    }

    pub(crate) fn resources(&self) -> [Chart; 3] {
        let both = |value: &dyn Fn(usize, &Point) -> Option<f64>| {
            vec![
                self.line("broker", Pen::nth(0), |step| value(step, self.run.series.broker.get(step)?)),
                self.line("agents", Pen::nth(1), |step| self.total(step, |point| value(step, point))),
            ]
        };
        let busiest = |label, pen, share: fn(&HostPoint) -> f64| {
            let hosts = || self.run.series.hosts.values();
            self.line(label, pen, |step| {
                let second = step as u64 * self.run.series.step_seconds;
                let at = |points: &Vec<HostPoint>| {
                    Some(share(&points[points.binary_search_by_key(&second, |point| point.second).ok()?]))
                };
                hosts().filter_map(at).reduce(f64::max)
            })
        };
        let machine =
            vec![busiest("busy", Pen::nth(0), |at| at.cpu_busy), busiest("stolen", Pen::nth(1), |at| at.cpu_stolen)];
        [
            self.chart("The busiest machine's CPU", Measure::Share, machine),
            self.chart("CPU, in cores", Measure::Ratio, both(&|step, point| self.per_second(step, point.cpu_seconds?))),
            self.chart("Memory", Measure::Bytes, both(&|_, point| Some(point.memory_bytes? as f64))),
        ]
    }
}
