//! A suite's course, shared by the operator and the local runner. What runs next follows from what has run.

mod assemble;
mod conclusion;
mod contender;
mod copies;
mod eligibility;
pub mod explanation;
#[doc(hidden)]
pub mod grounds;
mod quirks;
mod ranking;
mod recommendation;
pub mod result;
mod search;
mod size;
mod warnings;

use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

use copies::Copy;
use fleetmark_api::{
    RunSpec,
    enums::Load,
    finding::Party,
    limits,
    problem::Problems,
    status::{Caveat, Verdict},
    suite::{Suite, SuiteSpec},
    summary::Summary,
    workload::Direction,
};
pub use search::{Finding, Trial};
use serde::{Deserialize, Serialize};

use crate::{
    findings::{self, Code, Role},
    plan::Plan,
    rng::Rng,
    verdict::{self, Inert, InertCause},
};

/// Beside its warm-up and its duration, a run is taken to need this long until some have been timed.
const USUAL_OVERHEAD: Duration = Duration::from_secs(5);
const USUAL_TRIALS: u32 = 12;
/// A load counts as carried if the window saw this much of it.
const CARRIED: f64 = 0.98;
/// About what a message takes on the wire beside its payload.
const HEADER_BYTES: usize = 100;

pub struct Course {
    /// With its seed filled in.
    pub spec: SuiteSpec,
    pub suite: Suite,
    /// In the order in which they are run.
    pub slots: Vec<Slot>,
    /// By cell and threshold, why it does not apply there. Such a threshold is taken out of the cell's spec.
    pub not_applicable: Vec<BTreeMap<String, String>>,
}

/// One repetition of one cell: a run, or with findMax a search.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Slot {
    pub cell: usize,
    pub repetition: u32,
}

/// Names one run of a suite.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Job {
    pub slot: usize,
    pub trial: u32,
    /// Times the cell's load.
    pub factor: f64,
}

/// A run that has ended.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub job: Job,
    pub outcome: Outcome,
    pub took: Duration,
}

/// As much of a result as steers a search.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Outcome {
    /// It passed, its whole load moved within the window, and it lost no more than is allowed.
    Carried,
    Exceeded,
    /// Our own side fell short, so it says nothing about the broker.
    GeneratorLimited,
    NotMeasured(String),
    /// The same for the machine.
    Disturbed,
    /// It was not carried, but our agents took the cores that the broker was waiting for.
    Crowded,
    /// A check cannot be judged for a reason of the spec, whatever the load.
    Unjudged,
    /// Some clients could not connect, so it was not measured.
    Refused(String),
    /// None could.
    ShutOut(String),
    /// It ended before any client had tried.
    NotStarted(String),
}

impl Outcome {
    pub fn of(verdict: Verdict, caveats: &[Caveat], summary: &Summary, duration: Duration) -> Self {
        let excused = |caveat: &Caveat| match findings::party(caveat) {
            Party::Tool if Code::BrokerStarved.names(caveat) => Self::Crowded,
            Party::Tool => Self::GeneratorLimited,
            Party::Machine => Self::Disturbed,
            _ => Self::Exceeded,
        };
        let Summary { messages, throughput, deferred, .. } = summary;
        let behind = |per_second: f64, count: u64, deferred: u64| {
            CARRIED * count.saturating_sub(deferred) as f64 - per_second * duration.as_secs_f64() - 1.0
        };
        let unexplained = caveats.iter().any(|caveat| Code::UnexplainedLoss.names(caveat));
        let missing = behind(throughput.sent_per_second, messages.planned, deferred.sent)
            .max(behind(throughput.delivered_per_second, messages.delivered, deferred.delivered))
            .max(if unexplained { messages.lost as f64 } else { 0.0 });
        let is_open_at_any_load = |caveat: &Caveat| !caveat.decisive || findings::has_role(caveat, Role::Lasting);
        match verdict::Standing::of(verdict, caveats) {
            verdict::Standing::Failed => Self::Exceeded,
            verdict::Standing::Unknown(Party::Spec) if missing <= 0.0 && caveats.iter().all(is_open_at_any_load) => {
                Self::Unjudged
            }
            verdict::Standing::Unknown(_) => verdict::to_blame(caveats).map_or(Self::Exceeded, excused),
            verdict::Standing::Passed if missing <= 0.0 => Self::Carried,
            verdict::Standing::Passed => {
                let per_second = throughput.sent_per_second.max(throughput.delivered_per_second);
                findings::excuse(caveats, missing, per_second).map_or(Self::Exceeded, excused)
            }
        }
    }

    /// Internal: of a run without a whole result. `partial` is what it had found and measured, if anything.
    #[doc(hidden)]
    pub fn of_failure(why: String, partial: Option<(&[Caveat], &Summary)>) -> Self {
        let Some((caveats, Summary { connections, messages, .. })) = partial else { return Self::NotStarted(why) };
        let is_ours = caveats
            .iter()
            .any(|caveat| caveat.reach.as_ref().is_some_and(|reach| reach.voids) && findings::party(caveat).is_ours());
        match connections.never_connected {
            Some(1..) if messages.planned == 0 && !is_ours && connections.connected_per_second.is_none() => {
                Self::ShutOut(why)
            }
            Some(1..) if messages.planned == 0 && !is_ours => Self::Refused(why),
            _ => Self::NotMeasured(why),
        }
    }

    /// Internal: why it has no whole result, if that is so.
    #[doc(hidden)]
    pub fn why_not_measured(&self) -> Option<&String> {
        match self {
            Self::NotMeasured(why) | Self::Refused(why) | Self::ShutOut(why) | Self::NotStarted(why) => Some(why),
            _ => None,
        }
    }
}

impl Job {
    /// Unique within its suite, and fit for a folder or the end of an object's name.
    pub fn name(&self) -> String {
        if self.trial == 0 { (self.slot + 1).to_string() } else { format!("{}-{}", self.slot + 1, self.trial + 1) }
    }
}

pub struct Standing {
    /// `None` when the suite is over.
    pub next: Option<Job>,
    pub finished: usize,
    pub time_left: Duration,
}

fn plan_of(spec: &RunSpec) -> Option<Plan> {
    Plan::of(&spec.filled_in(0)).ok()
}

/// Each threshold's text, and what makes it inert, if anything does.
fn inert_thresholds(spec: &RunSpec) -> Vec<(String, Option<Inert>)> {
    let Some(plan) = Some(spec).filter(|spec| !spec.thresholds.is_empty()).and_then(plan_of) else { return Vec::new() };
    plan.workload.thresholds.iter().map(|each| (each.text.clone(), Inert::of(&plan, each))).collect()
}

/// Takes out of each cell the thresholds that it cannot move and another cell can, and returns why.
fn set_aside_inapplicable(suite: &mut Suite) -> Vec<BTreeMap<String, String>> {
    let by_cell: Vec<_> =
        suite.cells.iter().map(|cell| cell.spec.as_ref().map(inert_thresholds).unwrap_or_default()).collect();
    let live: BTreeSet<&String> =
        by_cell.iter().flatten().filter(|(_, inert)| inert.is_none()).map(|(text, _)| text).collect();
    let mut set_aside = Vec::new();
    for (cell, thresholds) in suite.cells.iter_mut().zip(&by_cell) {
        let inapplicable = thresholds.iter().filter(|(text, _)| live.contains(text));
        let reasons: BTreeMap<String, String> =
            inapplicable.filter_map(|(text, inert)| Some((text.clone(), inert.as_ref()?.why.clone()))).collect();
        cell.spec.iter_mut().for_each(|spec| spec.thresholds.retain(|text| !reasons.contains_key(text.trim())));
        set_aside.push(reasons);
    }
    set_aside
}

/// A light load may be too small to reach a limit on its losses, and must not fail a search for that.
fn without_unreachable_limits(mut spec: RunSpec) -> RunSpec {
    for (text, inert) in inert_thresholds(&spec) {
        if inert.is_some_and(|inert| inert.cause == InertCause::TooFewMessages) {
            spec.thresholds.retain(|kept| kept.trim() != text);
        }
    }
    spec
}

/// A window that opens on empty links delivers less than it sends at any load, which a search would take for overload.
fn with_links_filled(spec: RunSpec) -> RunSpec {
    let Ok(workload) = fleetmark_api::validate(&spec) else { return spec };
    let publishings = || workload.groups.iter().flat_map(|group| &group.publish);
    let bytes = publishings().map(|each| each.payload_bytes).max().unwrap_or(0) + HEADER_BYTES;
    let crossing = |way| {
        let links = workload.network.links.iter().map(|link| link.steps[0].conditions(way));
        links.map(|link| link.delay + link.jitter + link.time_on_wire(bytes)).max().unwrap_or_default()
    };
    let thinking: Duration = publishings().filter_map(|each| Some(each.reaction()?.after)).sum();
    let needed = (2 * Direction::BOTH.map(crossing).iter().sum::<Duration>() + thinking).min(workload.duration);
    if needed <= workload.warmup {
        return spec;
    }
    RunSpec { warmup: format!("{}ms", needed.as_millis() + 1).as_str().into(), ..spec }
}

impl Course {
    pub fn of(spec: &SuiteSpec, fallback_seed: u64) -> Result<Self, Problems> {
        let (spec, mut suite, mut slots) = (spec.filled_in(fallback_seed), Suite::of(spec)?, Vec::new());
        let not_applicable = set_aside_inapplicable(&mut suite);
        let mut rng = Rng::new(spec.seed.unwrap_or(0) as u64, &[]);
        // Each round has every cell once, so that no cell's repetitions bunch at one end.
        for repetition in 0..suite.repetitions {
            let runnable = (0..suite.cells.len()).filter(|cell| suite.cells[*cell].spec.is_ok());
            let round: BTreeMap<_, _> = runnable.map(|cell| ((rng.roll(), cell), Slot { cell, repetition })).collect();
            slots.extend(round.into_values());
        }
        Ok(Self { spec, suite, slots, not_applicable })
    }

    /// Repetitions differ in their seeds, or they would all meet the same losses. Cells share them, which is fairer.
    pub fn spec_of(&self, slot: usize, factor: f64) -> Option<RunSpec> {
        let Slot { cell, repetition } = *self.slots.get(slot)?;
        let (cell, spec) = (&self.suite.cells[cell], self.suite.cells[cell].spec.as_ref().ok()?);
        let base = if cell.parameters.contains_key("seed") { spec.seed } else { self.spec.seed }.unwrap_or(0);
        let seed = if repetition == 0 {
            base
        } else {
            Rng::new(base as u64, &[repetition.into()]).roll() as i64 & limits::SEED
        };
        let scaled = self.suite.search.as_ref().map_or_else(
            || spec.clone(),
            |search| RunSpec {
                // What comes late was not carried either.
                grace: Some("0s".into()),
                ..with_links_filled(without_unreachable_limits(search.scaled(spec, factor)))
            },
        );
        Some(RunSpec { seed: Some(seed), ..scaled })
    }

    /// The same for any job. With sizing, its trial says which copy it is.
    pub fn spec_of_job(&self, job: &Job) -> Option<RunSpec> {
        let whole = self.spec_of(job.slot, job.factor)?;
        match self.suite.sizing {
            Some(most) => {
                Some(with_links_filled(without_unreachable_limits(Copy::ALL.get(job.trial as usize)?.of(&whole, most))))
            }
            None => Some(whole),
        }
    }

    /// Internal: with sizing, what a job is for.
    #[doc(hidden)]
    pub fn describe_copy(&self, job: &Job) -> Option<&'static str> {
        self.suite.sizing.and(Copy::ALL.get(job.trial as usize)).map(|copy| copy.meaning())
    }

    pub fn cell_name(&self, slot: usize) -> &str {
        self.slots.get(slot).map_or("", |slot| &self.suite.cells[slot.cell].name)
    }

    fn search(&self, slot: usize, records: &[&Record]) -> Option<search::Step> {
        let trials: Vec<Trial> =
            records.iter().map(|record| Trial { factor: record.job.factor, outcome: &record.outcome }).collect();
        let load = |factor| self.spec_of(slot, factor).filter(|spec| fleetmark_api::validate(spec).is_ok());
        let varies_clients = self.spec.find_max.as_ref()?.vary.read().is_ok_and(|vary| vary == Load::Clients);
        Some(search::step(&trials, self.suite.search.as_ref()?.precision, varies_clients, load))
    }

    fn by_slot<'a>(&self, records: &'a [Record]) -> Vec<Vec<&'a Record>> {
        let mut slots = vec![Vec::new(); self.slots.len()];
        records.iter().for_each(|record| slots.get_mut(record.job.slot).into_iter().for_each(|slot| slot.push(record)));
        slots.iter_mut().for_each(|slot| slot.sort_by_key(|record| record.job.trial));
        slots
    }

    fn planned_time(&self, slot: usize) -> Duration {
        let spec = self.suite.cells[self.slots[slot].cell].spec.as_ref().ok();
        spec.into_iter().flat_map(|spec| [&spec.warmup, &spec.duration]).filter_map(|time| time.read().ok()).sum()
    }

    pub fn standing(&self, records: &[Record]) -> Standing {
        let by_slot = self.by_slot(records);
        let timed =
            by_slot.iter().flatten().map(|record| record.took.saturating_sub(self.planned_time(record.job.slot)));
        let overhead = timed.sum::<Duration>().checked_div(records.len() as u32).unwrap_or(USUAL_OVERHEAD);
        let mut standing = Standing { next: None, finished: 0, time_left: Duration::ZERO };
        for (slot, records) in by_slot.iter().enumerate() {
            let (factor, runs_left) = match self.suite.search.as_ref() {
                None if self.suite.sizing.is_some()
                    && records.len() < Copy::ALL.len()
                    && records.iter().all(|record| size::goes_on_after(&record.outcome)) =>
                {
                    (1.0, (Copy::ALL.len() - records.len()) as u32)
                }
                None if records.is_empty() => (1.0, 1),
                Some(_) if records.is_empty() => (1.0, USUAL_TRIALS),
                _ => match self.search(slot, records) {
                    Some(search::Step::Try(factor)) => {
                        (factor, USUAL_TRIALS.saturating_sub(records.len() as u32).max(1))
                    }
                    _ => {
                        standing.finished += 1;
                        continue;
                    }
                },
            };
            standing.next.get_or_insert(Job {
                slot,
                trial: records.last().map_or(0, |last| last.job.trial + 1),
                factor,
            });
            standing.time_left += (self.planned_time(slot) + overhead) * runs_left;
        }
        standing
    }
}
