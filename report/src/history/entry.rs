//! The little that a history keeps of a result, so that it never holds two whole ones.

use std::collections::{BTreeMap, BTreeSet};

use fleetmark_api::{
    figure::{Aggregate, Figure, Quantity, Timing},
    finding::Party,
    status::Verdict,
};
use fleetmark_core::{
    lateness,
    reading::IndexedRun,
    result::RunResult,
    stored::Stored,
    suite::{
        Finding,
        result::{CellResult, SuiteResult},
    },
    verdict::{self, Standing},
};
use jiff::Timestamp;
use serde_json::{Value, json};

use super::{Facet, Point, gate::Sample};

/// They differ from night to night, or say only how long a result is kept.
const NOT_OF_THE_SPEC: [&str; 4] = ["seed", "startAt", "ttlSecondsAfterFinished", "historyLimit"];

#[derive(Debug)]
pub struct Entry {
    pub(super) name: String,
    pub(super) is_suite: bool,
    /// As JSON, which is far smaller than its tree. `None` without a result.
    pub(super) spec: Option<String>,
    pub(super) point: Point,
    pub(super) worth: Worth,
    pub(super) facets: BTreeMap<Facet, String>,
    pub(super) readings: Vec<Reading>,
}

/// What its figures are good for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Worth {
    Sound,
    /// Inconclusive through no fault of ours, as when a slow broker outlasts the drain. It can only be worse than it looks.
    Flattering,
    Nothing,
}

#[derive(Debug, PartialEq)]
pub(super) struct Reading {
    pub cell: String,
    pub quantity: Quantity,
    pub sample: Sample,
}

impl Entry {
    /// `saved` stands in for the time of a suite that has no run.
    pub fn of(result: &Stored, source: String, saved: Timestamp) -> Self {
        match result {
            Stored::Run(run) => of_run(run, source),
            Stored::Suite(suite) => of_suite(suite, source, saved),
        }
    }

    /// For an attempt that has ended without a result.
    pub fn unmeasured(name: &str, is_suite: bool, source: String, time: Timestamp, why: &str) -> Self {
        let left_out = Some(format!("it was not measured: {why}"));
        Self {
            name: name.to_owned(),
            is_suite,
            spec: None,
            point: Point { time, source, labels: BTreeMap::new(), seed: None, verdict: None, left_out },
            worth: Worth::Nothing,
            facets: BTreeMap::new(),
            readings: Vec::new(),
        }
    }

    /// Resources whose names were generated from one prefix have that as their name.
    pub fn generated_from(self, prefix: Option<&str>) -> Self {
        Self { name: prefix.map_or(self.name, |prefix| prefix.trim_end_matches('-').to_owned()), ..self }
    }

    /// About how much memory it holds.
    pub(super) fn bytes(&self) -> usize {
        let readings = self.readings.iter().map(|each| size_of::<Reading>() + each.cell.len());
        self.spec.iter().chain(self.facets.values()).map(String::len).chain(readings).sum()
    }
}

fn of_run(run: &RunResult, source: String) -> Entry {
    let (worth, left_out) = match Standing::of(run.verdict, &run.caveats) {
        _ if run.partial => (Worth::Nothing, Some("it is partial")),
        _ if run.aborted.is_some() => (Worth::Nothing, Some("it was aborted")),
        Standing::Unknown(party) if party.is_ours() || party == Party::Unknown => {
            (Worth::Nothing, Some("it is inconclusive"))
        }
        Standing::Unknown(_) => (Worth::Flattering, Some("it is inconclusive")),
        Standing::Passed | Standing::Failed => (Worth::Sound, None),
    };
    Entry {
        // An earlier release wrote fewer defaults out.
        spec: Some(identity(json!(run.spec.filled_in(0)))),
        name: run.name.clone(),
        is_suite: false,
        point: Point {
            time: run.measurement_start,
            source,
            labels: run.labels.clone(),
            seed: run.spec.seed,
            verdict: Some(if run.partial { Verdict::Inconclusive } else { run.verdict }),
            left_out: left_out.map(|what| match run.verdict_reason.starts_with(what) {
                true => run.verdict_reason.clone(),
                false => format!("{what}: {}", run.verdict_reason),
            }),
        },
        worth,
        facets: facets(&[run]),
        readings: if worth == Worth::Nothing { Vec::new() } else { readings("", &[run], &headline(run)) },
    }
    .generated_from(run.generate_name.as_deref())
}

/// Its verdict is no reason to leave it out, since each cell counts only the runs that were conclusive.
fn of_suite(suite: &SuiteResult, source: String, saved: Timestamp) -> Entry {
    let all: Vec<&RunResult> = suite.cells.iter().flat_map(|cell| &cell.runs).collect();
    let precision = suite.spec.find_max.as_ref().and_then(|search| search.precision.read().ok());
    let repetitions = suite.spec.repetitions.max(1) as usize;
    let mut found = Vec::new();
    for cell in suite.cells.iter().filter(|cell| !suite.partial && is_fairly_measured(cell, repetitions)) {
        let runs: Vec<&RunResult> = cell.counted_runs().collect();
        let Some(first) = runs.first().filter(|_| runs.iter().all(|run| run.aborted.is_none())) else { continue };
        // Each search ends at a load of its own, so its other figures do not compare.
        let quantities = if cell.max.is_some() { vec![Quantity::MaxRate] } else { headline(first) };
        found.extend(readings(&cell.name, &runs, &quantities).into_iter().map(|mut reading| {
            reading.sample.is_disturbed |= cell.max.as_ref().is_some_and(|max| max.limited_by != Finding::Broker);
            reading.sample.precision = precision.map_or(0.0, |share| share.0);
            reading
        }));
    }
    let left_out = match suite.partial {
        true => Some("it is partial"),
        false => found.is_empty().then_some("none of its cells was measured conclusively"),
    };
    Entry {
        spec: Some(identity(json!(suite.spec))),
        name: suite.name.clone(),
        is_suite: true,
        point: Point {
            time: all.iter().map(|run| run.measurement_start).min().unwrap_or(saved),
            source,
            labels: suite.labels.clone(),
            seed: suite.spec.seed,
            verdict: Some(suite.verdict),
            left_out: left_out.map(|what| format!("{what}: {}", suite.verdict_reason)),
        },
        worth: if left_out.is_some() { Worth::Nothing } else { Worth::Sound },
        facets: facets(&all),
        readings: found,
    }
    .generated_from(suite.generate_name.as_deref())
}

/// A run that was inconclusive through no fault of ours is often the worst, so the others would flatter the cell.
fn is_fairly_measured(cell: &CellResult, repetitions: usize) -> bool {
    let is_unexcused = |run: &RunResult| matches!(Standing::of(run.verdict, &run.caveats), Standing::Unknown(party) if !party.is_ours());
    cell.is_measured_enough(repetitions) && (cell.max.is_some() || !cell.runs.iter().any(is_unexcused))
}

fn identity(mut spec: Value) -> String {
    let strip = |spec: &mut Value| {
        spec.as_object_mut().into_iter().for_each(|all| all.retain(|key, _| !NOT_OF_THE_SPEC.contains(&key.as_str())));
    };
    strip(&mut spec);
    spec.get_mut("template").into_iter().for_each(strip);
    spec.sort_all_objects();
    spec.to_string()
}

/// The figures that head a run's page, and what its broker used.
fn headline(run: &RunResult) -> Vec<Quantity> {
    let times = |timing| [Aggregate::P50, Aggregate::P99].map(|aggregate| Quantity::Time(timing, aggregate));
    let own = match run.spec.groups.iter().any(|group| !group.subscribe.is_empty()) {
        true => [&times(Timing::Latency)[..], &[Quantity::Loss, Quantity::DeliveredPerSecond]].concat(),
        false => [&times(Timing::AckLatency)[..], &[Quantity::SentPerSecond]].concat(),
    };
    [own, vec![Quantity::BytesPerMessage, Quantity::BrokerCpu, Quantity::BrokerPeakMemory]].concat()
}

/// Each is the mean over the runs, as a suite's statistics are.
fn readings(cell: &str, runs: &[&RunResult], quantities: &[Quantity]) -> Vec<Reading> {
    let (runs, count) = (Vec::from_iter(runs.iter().map(|run| IndexedRun::new(run))), runs.len() as f64);
    let read = |quantity: &Quantity| {
        let (figure, mut sample) = (Figure::of(*quantity), Sample::default());
        for indexed in &runs {
            let (reading, summary) = (indexed.read(&figure), &indexed.run.summary);
            sample.value += reading.value().filter(|value| value.is_finite())? / count;
            sample.is_disturbed |= verdict::disturbance(&reading).is_some();
            if let Some(lateness) = lateness::in_reading(&reading) {
                sample.own_error += (lateness + summary.clock_error_micros.unwrap_or(0.0)) / count;
            }
            if *quantity == Quantity::Loss {
                sample.occasions += summary.messages.expected.min(summary.messages.sent) as f64;
            }
        }
        Some(Reading { cell: cell.to_owned(), quantity: *quantity, sample })
    };
    quantities.iter().filter_map(read).collect()
}

/// What a result does not name is left out, and is no change.
fn facets(runs: &[&RunResult]) -> BTreeMap<Facet, String> {
    let mut found = BTreeMap::<Facet, BTreeSet<String>>::new();
    for environment in runs.iter().map(|run| &run.environment) {
        let machines = environment.hosts.values().map(|host| {
            let kernel = host.kernel.as_ref().map(|kernel| format!(", kernel {kernel}")).unwrap_or_default();
            format!("{} cores{kernel} ({})", host.cores, environment.platform)
        });
        found.entry(Facet::Machine).or_default().extend(machines);
        found.entry(Facet::Hosts).or_default().extend(environment.nodes.values().cloned());
        found.entry(Facet::Broker).or_default().extend(environment.broker.clone());
        found.entry(Facet::Fleetmark).or_default().insert(environment.version.clone());
    }
    let traces = runs.iter().flat_map(|run| run.links.values()).filter_map(|link| link.trace.as_ref());
    found.insert(Facet::Trace, traces.map(|trace| trace.describe()).collect());
    let joined = found.into_iter().map(|(facet, names)| (facet, Vec::from_iter(names).join(" and ")));
    joined.filter(|(_, text)| !text.is_empty()).collect()
}
