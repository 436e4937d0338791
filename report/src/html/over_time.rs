//! A run's charts against time, with what was done to it marked.

use std::cmp::Reverse;

use fleetmark_api::{
    figure::Measure,
    units::{show_bandwidth, show_count, show_micros, show_share},
};
use fleetmark_core::result::{LinkStepResult, Point, RunResult, StepFate};

use super::{
    Section,
    chart::{Chart, Line, Pen, PlaceNames, Scale, draw_all, show_moment},
    section, table,
};
use crate::{
    ReportError,
    wording::{counted, shown},
};

const MOST_GROUP_CHARTS: usize = 6;
const MOST_MARKS: usize = 200;

pub(super) struct Timeline<'a> {
    run: &'a RunResult,
    /// In order.
    events: Vec<Event>,
    /// How many more there were.
    unmarked: usize,
}

struct Event {
    at: f64,
    /// For the charts.
    label: String,
    description: String,
}

fn described(step: &LinkStepResult) -> String {
    let [up, down] = [&step.uplink.requested, &step.downlink.requested].map(|way| {
        let bandwidth =
            way.bits_per_second.map(|bits| format!(", {}", show_bandwidth(bits as f64))).unwrap_or_default();
        format!("delay {}, loss {}{bandwidth}", show_micros(way.delay_micros), show_share(way.loss))
    });
    match step.outage {
        true => "an outage".to_owned(),
        false if up == down => up,
        false => format!("up {up}; down {down}"),
    }
}

fn steps(run: &RunResult) -> usize {
    // A run in which not every subscriber was there has no fates.
    run.series.groups.values().map(Vec::len).fold(run.series.fates.len(), usize::max)
}

impl<'a> Timeline<'a> {
    pub(crate) fn new(run: &'a RunResult) -> Self {
        let links = run.links.iter().flat_map(|(name, link)| {
            link.steps.iter().filter_map(move |step| {
                let label = format!("{} ({name})", if step.outage { "outage" } else { "link" });
                Some(Event { at: step.from_seconds?, label, description: format!("Link {name}: {}", described(step)) })
            })
        });
        let disruptions = run.disruptions.iter().map(|each| {
            let what = each
                .storm_of
                .as_ref()
                .map_or("The broker restarts".to_owned(), |group| format!("A storm in group {group}"));
            let [back, cleared] = [each.recovery.fleet_back_micros, each.recovery.backlog_cleared_micros]
                .map(|time| shown(time.map(|time| time as f64), Measure::Micros));
            Event {
                at: each.at_seconds,
                label: if each.storm_of.is_some() { "storm" } else { "restart" }.to_owned(),
                description: format!(
                    "{what}, dropping {} clients. All back after {back}; backlog cleared after {cleared}",
                    show_count(each.clients)
                ),
            }
        });
        let policies = run.spec.smc.iter().filter(|_| run.protocol() == "smc").flat_map(|smc| &smc.timeline);
        let event = |at, label: &str, description: &str| Event {
            at,
            label: label.to_owned(),
            description: description.to_owned(),
        };
        let policies = policies.filter_map(|change| {
            Some(event(change.at.read().ok()?.as_secs_f64(), "policies", "The cell's policies change"))
        });
        let stages = (run.stages.iter())
            .map(|stage| event(stage.from_seconds, &stage.name, &format!("Stage {} starts", stage.name)));
        let window = run.duration().as_secs_f64();
        let drain = (!run.partial && (steps(run) as u64 * run.series.step_seconds) as f64 > window)
            .then(|| event(window, "drain", "The window ends, and the drain waits for what is still on its way"));
        let mut events: Vec<_> = stages.chain(drain).chain(disruptions).chain(policies).chain(links).collect();
        let unmarked = events.drain(events.len().min(MOST_MARKS)..).count();
        events.sort_by(|one, other| one.at.total_cmp(&other.at));
        Self { run, events, unmarked }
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

    /// For each group that received anything, with the longest 99th percentile first.
    fn latencies(&self) -> Vec<Chart> {
        let groups = self.run.series.groups.iter();
        let mut receiving: Vec<_> =
            groups.filter(|(_, points)| points.iter().any(|point| point.latency_micros.is_some())).collect();
        receiving.sort_by_key(|(name, _)| {
            Reverse(self.run.groups.get(*name).and_then(|group| Some(group.latency_micros?.p99)))
        });
        let chart = |(group, points): (&String, &Vec<Point>)| {
            let times = |step: usize| points.get(step)?.latency_micros;
            let lines = vec![
                self.line("p50", Pen::nth(0), |step| Some(times(step)?.p50 as f64)),
                self.line("p99", Pen::nth(1), |step| Some(times(step)?.p99 as f64)),
                self.line("most", Pen::quiet(), |step| Some(times(step)?.max as f64)),
            ];
            self.chart(&format!("Latency at {group}"), Measure::Micros, lines)
        };
        receiving.into_iter().map(chart).collect()
    }

    pub(crate) fn course(&self) -> Result<Section, ReportError> {
        let rates = vec![
            self.rate("delivered", Pen::nth(0), |point| Some(point.messages?.delivered)),
            self.rate("sent", Pen::nth(1), |point| Some(point.messages?.sent)),
            self.rate("planned", Pen::quiet(), |point| Some(point.messages?.planned)),
        ];
        let loss = self.line("lost", Pen::nth(0), |step| {
            let StepFate { expected, lost } = *self.run.series.fates.get(step)?;
            (expected > 0).then(|| lost as f64 / expected as f64)
        });
        let (latencies, mut note) = (
            self.latencies(),
            format!(
                "Each point is a step of {}. A latency is to two digits, and belongs to the step in which its message arrived.",
                show_moment(self.run.series.step_seconds as f64)
            ),
        );
        if let Some(rest @ 1..) = latencies.len().checked_sub(MOST_GROUP_CHARTS) {
            note +=
                &format!(" The latency of {} with a shorter p99 is only in series.csv.", counted(rest, "more group"));
        }
        if self.unmarked > 0 {
            note += &format!(" The marks leave out {}, which result.json has.", counted(self.unmarked, "more event"));
        }
        let charts = [self.chart("Throughput", Measure::PerSecond, rates)]
            .into_iter()
            .chain(latencies.into_iter().take(MOST_GROUP_CHARTS))
            .chain([self.chart("Loss, by when it was sent", Measure::Share, vec![loss])]);
        let events = (1..).zip(&self.events).map(|(number, event): (u32, _)| {
            vec![number.to_string(), show_moment(event.at), event.description.clone()]
        });
        Ok(Section {
            hint: "Point at a chart for its values. Drag across one to zoom them all, and click a name to hide its line.",
            charts: draw_all(charts)?,
            tables: vec![table(["Mark", "At", "What happened"], 3, events)],
            ..section("Over time", &note)
        })
    }

    pub(crate) fn wire(&self) -> Chart {
        let lines = vec![
            self.rate("sent", Pen::nth(0), |point| Some(point.wire?.tx_bytes)),
            self.rate("received", Pen::nth(1), |point| Some(point.wire?.rx_bytes)),
        ];
        self.chart("Bytes on the clients' links", Measure::BytesPerSecond, lines)
    }

    pub(crate) fn resources(&self) -> [Chart; 2] {
        let both = |value: &dyn Fn(usize, &Point) -> Option<f64>| {
            vec![
                self.line("broker", Pen::nth(0), |step| value(step, self.run.series.broker.get(step)?)),
                self.line("agents", Pen::nth(1), |step| self.total(step, |point| value(step, point))),
            ]
        };
        [
            self.chart("CPU, in cores", Measure::Ratio, both(&|step, point| self.per_second(step, point.cpu_seconds?))),
            self.chart("Memory", Measure::Bytes, both(&|_, point| Some(point.memory_bytes? as f64))),
        ]
    }
}
