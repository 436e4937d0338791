//! Whether latency came back after an outage, a storm or a restart.

use fleetmark_api::units::show_micros;
use fleetmark_core::result::{Point, RunResult};

use super::chart::show_moment;

const STEPS_BEFORE: usize = 10;
/// A rise of less than this is the machine's own noise.
const NOISE_MICROS: f64 = 5000.0;

/// One group's p99, step by step, around an incident.
pub(super) struct Course<'a> {
    group: &'a str,
    before: f64,
    /// What counts as back to normal.
    bound: f64,
    peak: f64,
    ending: Ending,
}

/// In seconds.
#[derive(Clone, Copy)]
pub(super) struct Incident {
    /// From here to its start, latency is taken as normal.
    pub calm: f64,
    pub start: f64,
    pub end: f64,
    /// The start of the next one, or the end of the window.
    pub horizon: f64,
}

enum Ending {
    Unmoved,
    /// It kept within the bound from this second on.
    Back(f64),
    /// Its last value.
    NotBack(f64),
    NothingArrived,
}

fn of_group<'a>(group: &'a str, points: &[Point], length: f64, incident: Incident) -> Option<Course<'a>> {
    let Incident { calm, start, end, horizon } = incident;
    let [calm, start, end, horizon] = [calm, start, end, horizon].map(|time| (time / length) as usize);
    let tail = |step: usize| Some((step, points.get(step)?.latency_micros?.p99 as f64));
    let before = (calm..start).rev().filter_map(tail).take(STEPS_BEFORE).map(|(_, p99)| p99).reduce(f64::max)?;
    let (bound, since) = ((2.0 * before).max(before + NOISE_MICROS), Vec::from_iter((start..horizon).filter_map(tail)));
    let ending = match (since.last().filter(|(step, _)| *step >= end), since.iter().rfind(|(_, p99)| *p99 > bound)) {
        (None, _) => Ending::NothingArrived,
        (Some(_), None) => Ending::Unmoved,
        (Some(last), Some(high)) if last.0 == high.0 => Ending::NotBack(last.1),
        (Some(_), Some(high)) => Ending::Back((high.0 + 1) as f64 * length),
    };
    let peak = since.iter().map(|(_, p99)| *p99).fold(0.0, f64::max);
    (end < horizon).then_some(Course { group, before, bound, peak, ending })
}

/// That of the group which fared worst.
pub(super) fn of(run: &RunResult, incident: Incident) -> Option<Course<'_>> {
    let length = run.series.step_seconds.max(1) as f64;
    let courses = run.series.groups.iter().filter_map(|(group, points)| of_group(group, points, length, incident));
    courses.max_by_key(|course| {
        let is_open = matches!(course.ending, Ending::NotBack(_) | Ending::NothingArrived);
        (is_open, !matches!(course.ending, Ending::Unmoved), course.peak as i64)
    })
}

impl Course<'_> {
    pub(super) fn in_words(&self, horizon: f64) -> String {
        let (group, until) = (self.group, show_moment(horizon));
        let [before, bound, peak] = [self.before, self.bound, self.peak].map(show_micros);
        let rose = format!("At {group}, p99 rose from at most {before} to {peak}");
        match self.ending {
            Ending::Unmoved => format!(
                "At {group}, the p99 of what arrived was up to {before} before it, and up to {peak} from then until {until}."
            ),
            Ending::Back(at) => format!("{rose}, and was back within {bound} from {} on.", show_moment(at)),
            Ending::NotBack(last) => format!("{rose}, and had not recovered by {until}: it was {}.", show_micros(last)),
            Ending::NothingArrived => format!("Nothing arrived at {group} between its end and {until}."),
        }
    }
}
