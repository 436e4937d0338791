//! Where on a rising ramp deliveries stop following the load.

use std::ops::Range;

use fleetmark_api::{
    flow::{self, Flow},
    units::show_rate,
    workload::{Direction, Group, Publishing, Stage},
};

use crate::{
    findings::{self, Role},
    member_report::Measured,
    plan::Plan,
    result::RunResult,
};

/// A step has fallen behind if it delivers less than this share of what was due to arrive in it.
const KEEPS_UP: f64 = 0.9;
/// A knee needs this many steps on either side, and is the best mean of this many.
const STEPS: usize = 3;
/// Fewer messages in a step vary by a tenth by chance.
const LEAST_MESSAGES: f64 = 100.0;
const MOST_EARLY_LOSS: f64 = 0.02;

/// One step of the series, in messages offered.
#[derive(Clone, Copy)]
struct Step {
    due_to_arrive: f64,
    carried: f64,
}

/// What a ramp showed of one subscribing group, the gravest first. Rates are messages offered a second.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
enum Finding {
    BehindFromTheStart,
    Knee(f64),
    TooShort,
    TooFewMessages,
    BehindAtTheEnd,
    KeptUpTo(f64),
}

/// In messages offered a second. `None` for a stage that is no rising ramp.
pub(super) fn of(plan: &Plan, stage: &Stage, run: &RunResult) -> Option<Measured<f64>> {
    let loads: Vec<[f64; 2]> = plan.sources.iter().map(|source| stage.loads[source.group]).collect();
    loads.iter().any(|[from, to]| to > from).then(|| {
        let workload = &plan.workload;
        let is_even = |each: &Publishing| each.has_timetable() && each.count.is_none() && each.burst == 1;
        if loads.iter().any(|each| *each != loads[0])
            || !plan.sources.iter().map(|source| plan.publishing(source)).all(is_even)
        {
            return Err("its load is not even; ramp every group alike, without reactions, counts or bursts".to_owned());
        }
        if workload.has_absences()
            || workload.network.links.iter().any(|link| link.changes() || link.nat.is_some())
            || workload.groups.iter().flat_map(|group| &group.life.consume).any(|consume| !consume.pauses.is_empty())
        {
            return Err("absences, pauses, a NAT or a change of link would pass for one".to_owned());
        }
        let knee = match gravest(plan, stage, run)? {
            Finding::Knee(knee) => Ok(knee),
            Finding::BehindFromTheStart => {
                Err("deliveries fell behind from its start; begin with less load".to_owned())
            }
            Finding::TooShort => Err("it is too short; ramp for at least 10s beyond the links' delay".to_owned()),
            Finding::TooFewMessages => {
                Err("it has too few messages; ramp to 100 deliveries a second for each subscribing group".to_owned())
            }
            Finding::BehindAtTheEnd => Err("deliveries fell behind only in its last seconds; ramp further".to_owned()),
            Finding::KeptUpTo(rate) => {
                Err(format!("each group's deliveries followed the load within 10% up to {}", show_rate(rate)))
            }
        }?;
        if let Some(crash) = run.caveats.iter().find(|caveat| findings::has_role(caveat, Role::Fatal)) {
            return Err(crash.message.clone());
        }
        // The least that makes a knee, where each message is owed to at least one subscriber.
        let shortfall = (1.0 - KEEPS_UP) * knee * (STEPS as u64 * run.series.step_seconds) as f64;
        match findings::excuse(&run.caveats, shortfall, knee) {
            Some(caveat) => Err(format!(
                "deliveries fell behind near {}, but the limit may be our own: {}",
                show_rate(knee),
                caveat.message
            )),
            None => Ok(knee),
        }
    })
}

/// The groups are taken one by one, since those that keep up would hide one that does not.
fn gravest(plan: &Plan, stage: &Stage, run: &RunResult) -> Measured<Finding> {
    let length = run.series.step_seconds as f64;
    let whole_steps =
        (stage.span.start.as_secs_f64() / length).ceil() as usize..(stage.span.end.as_secs_f64() / length) as usize;
    let early = whole_steps
        .clone()
        .filter(|step| offered(run, *step) > 0.0)
        .take(STEPS)
        .filter_map(|step| run.series.fates.get(step));
    let (expected, lost) = early.fold((0, 0), |(expected, lost), fate| (expected + fate.expected, lost + fate.lost));
    if lost as f64 > MOST_EARLY_LOSS * expected as f64 {
        return Err("messages were lost from its start; begin with less load, or on a link without loss".to_owned());
    }
    let mut findings = Vec::new();
    for group in &plan.workload.groups {
        let flows: Vec<Flow> = run.flows.iter().filter(|flow| flow.to == group.name).cloned().collect();
        if flow::outlier(&flows).is_some() {
            return Err(format!("the flows to group {} differ widely; ramp one publishing at a time", group.name));
        }
        let owed: u64 = flows.iter().map(|flow| flow.messages.expected).sum();
        if owed > 0 {
            let copies = owed as f64 / run.summary.messages.sent as f64;
            findings.push(find(&steps(plan, run, group, whole_steps.clone(), copies), length, copies));
        }
    }
    findings
        .into_iter()
        .reduce(|one, other| if other < one { other } else { one })
        .ok_or_else(|| "no delivery was expected".to_owned())
}

fn offered(run: &RunResult, step: usize) -> f64 {
    let points = run.series.groups.values().filter_map(|points| points.get(step)?.messages);
    points.map(|messages| messages.planned).sum::<u64>() as f64
}

/// The group is owed `copies` deliveries for each message that the run offers.
fn steps(plan: &Plan, run: &RunResult, group: &Group, within: Range<usize>, copies: f64) -> Vec<Step> {
    let points = run.series.groups.get(&group.name).map_or(&[][..], Vec::as_slice);
    // What arrives in a step was offered a link's delay earlier, when there was less of it.
    let crossing = |group: &Group, way| {
        let link = plan.workload.link_of(group).map(|link| link.steps[0].conditions(way));
        link.map_or(0.0, |link| (link.delay + link.jitter).as_secs_f64())
    };
    let uplink =
        plan.sources.iter().map(|source| crossing(plan.group(source.group), Direction::Uplink)).fold(0.0, f64::max);
    let least_seen = points.iter().filter_map(|point| Some(point.latency_micros?.p50)).min().unwrap_or(0) as f64 / 1e6;
    let delay = least_seen.max(uplink + crossing(group, Direction::Downlink)) / run.series.step_seconds as f64;
    let (whole, part) = (delay as usize, delay.fract());
    let step = |step: usize| Step {
        due_to_arrive: (1.0 - part) * offered(run, step - whole) + part * offered(run, step - whole - 1),
        carried: points
            .get(step)
            .and_then(|point| point.messages)
            .map_or(0.0, |messages| messages.delivered as f64 / copies),
    };
    (within.start + whole + 1..within.end).map(step).collect()
}

fn find(steps: &[Step], step_seconds: f64, copies: f64) -> Finding {
    let Some(last) = steps.last().filter(|_| steps.len() >= 2 * STEPS) else { return Finding::TooShort };
    if last.due_to_arrive * copies.min(1.0) < LEAST_MESSAGES {
        return Finding::TooFewMessages;
    }
    let behind = steps.iter().rev().take_while(|step| step.carried < KEEPS_UP * step.due_to_arrive).count();
    let kept_up = steps.len() - behind;
    match behind {
        0 => Finding::KeptUpTo(last.due_to_arrive / step_seconds),
        _ if behind < STEPS => Finding::BehindAtTheEnd,
        _ if kept_up < STEPS => Finding::BehindFromTheStart,
        _ => {
            let mean = |steps: &[Step]| steps.iter().map(|step| step.carried).sum::<f64>() / STEPS as f64;
            Finding::Knee(steps[..kept_up + STEPS].windows(STEPS).map(mean).fold(0.0, f64::max) / step_seconds)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From 0 to 10,000 a second in 40 seconds.
    fn ramp(carried: impl Fn(f64) -> f64) -> Finding {
        let due = (1..40).map(|second| (f64::from(second) + 0.5) * 250.0);
        find(&due.map(|due| Step { due_to_arrive: due, carried: carried(due) }).collect::<Vec<_>>(), 1.0, 1.0)
    }

    #[test]
    fn a_plateau_and_a_collapse_both_have_their_knee_at_the_limit() {
        assert_eq!(ramp(|due| due.min(5000.0)), Finding::Knee(5000.0));
        assert_eq!(ramp(|due| if due < 5000.0 { due } else { 300.0 }), Finding::Knee(4625.0));
    }

    #[test]
    fn a_stall_that_passes_and_a_limit_at_either_end_are_no_knee() {
        assert_eq!(ramp(|due| if (4000.0..6000.0).contains(&due) { 0.0 } else { due }), Finding::KeptUpTo(9875.0));
        assert_eq!(ramp(|due| due.min(8500.0)), Finding::BehindAtTheEnd);
        assert_eq!(ramp(|due| due.min(100.0)), Finding::BehindFromTheStart);
    }
}
