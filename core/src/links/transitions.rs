//! The time that Chaos Mesh takes over a change of a link: what `plan` foresees, and what it means for a result.

use fleetmark_api::{
    enums::ShaperWish,
    finding::Reach,
    status::Caveat,
    workload::{Link, Workload},
};

use crate::{
    findings::{Code, void},
    plan::Plan,
    result::{LinkResult, RunResult, Transition},
};

/// Chaos Mesh changes one pod at a time. On two cores, one pod took 0.6 s and eight took 2.3 s.
const SECONDS_FOR_A_CHANGE: f64 = 0.35;
const SECONDS_FOR_A_POD: f64 = 0.25;
/// However short its step.
const ALWAYS_ALLOWED_SECONDS: f64 = 2.0;
/// An outage that began later than it ended was kinder than the one that was asked for.
const LEAST_OF_AN_OUTAGE: f64 = 0.75;

/// A step that is in force for under half of its time is not the one that was asked for. `until` is when the next is due.
fn allowed_seconds(due: f64, until: f64) -> f64 {
    ((until - due) / 2.0).max(ALWAYS_ALLOWED_SECONDS)
}

pub(crate) fn warnings(plan: &Plan) -> Vec<String> {
    let links = plan.workload.network.links.iter().enumerate();
    let links = links.filter(|_| plan.workload.network.shaper == ShaperWish::ChaosMesh);
    links.filter_map(|(index, link)| too_many_pods(&plan.workload, index, link)).collect()
}

fn too_many_pods(workload: &Workload, index: usize, link: &Link) -> Option<String> {
    let pods: u32 = workload.groups.iter().filter(|group| group.link == Some(index)).map(|group| group.pods).sum();
    link.steps.iter().enumerate().skip(1).find_map(|(number, step)| {
        let (before, due) = (&link.steps[number - 1], step.from.filter(|due| *due < workload.duration)?.as_secs_f64());
        let changed = [
            (before.outage != step.outage, pods),
            // The new rule comes and the old one goes, and each rebuilds its pods.
            (before.uplink != step.uplink, 2 * pods),
            (before.downlink != step.downlink, 2),
        ];
        let rebuilt: u32 = changed.iter().filter(|(differs, _)| *differs).map(|(_, pods)| pods).sum();
        let until = link.steps.get(number + 1).and_then(|next| next.from).unwrap_or(workload.duration).as_secs_f64();
        let (needed, allowed) = (SECONDS_FOR_A_CHANGE + SECONDS_FOR_A_POD * f64::from(rebuilt), allowed_seconds(due, until));
        (needed > allowed).then(|| {
            format!(
                "link {} has {pods} pods, and Chaos Mesh changes one at a time. Its change at {due}s would take about {needed:.1}s, \
                 and over {allowed:.1}s makes the run inconclusive; use fewer pods, longer steps, or network.shaper: builtin",
                link.name
            )
        })
    })
}

pub(super) fn caveat(link: &LinkResult, run: &RunResult) -> Option<Caveat> {
    let first = link.transitions.first()?;
    let window = run.duration().as_secs_f64();
    let spoilt = link.transitions.iter().enumerate().find_map(|(index, change)| {
        let is_outage = link.steps.iter().any(|step| step.outage && step.from_seconds == Some(change.due_seconds));
        what_spoils(change, link.transitions.get(index + 1), is_outage, window)
    });
    if let Some(why) = spoilt {
        return Some(Code::LinkTransitions.reaching(void(), why));
    }
    let lengths = || link.transitions.iter().filter_map(|change| Some(change.settled_seconds? - change.due_seconds));
    let longest = lengths().fold(0.0, f64::max);
    // A rebuild also drops what was on its way, for which the median latency stands.
    let queued = run.summary.latency_micros.map_or(0.0, |times| times.p50 as f64 / 1e6);
    let seconds: f64 = lengths().map(|length| length + queued).sum();
    let reach = Reach {
        from_seconds: Some(first.due_seconds),
        messages: Some(
            (run.summary.messages.expected.max(run.summary.messages.planned) as f64 * seconds / window).ceil() as u64,
        ),
        micros: Some(longest * 1e6),
        ..Reach::default()
    };
    let message = format!(
        "Chaos Mesh finished each change up to {longest:.1}s after it was due; meanwhile it drops queued packets and shapes loosely"
    );
    Some(Code::LinkTransitions.reaching(reach, message))
}

fn what_spoils(change: &Transition, next: Option<&Transition>, is_outage: bool, window: f64) -> Option<String> {
    let due = change.due_seconds;
    let Some(settled) = change.settled_seconds else {
        return Some(format!(
            "Chaos Mesh was not seen to finish the change at {due}s; unless a ChaosMeshFailed Event says why, it was slow \
             or the operator was away"
        ));
    };
    let (took, allowed) = (settled - due, allowed_seconds(due, next.map_or(window, |next| next.due_seconds)));
    if took > allowed {
        return Some(format!(
            "Chaos Mesh took {took:.1}s over the change at {due}s, and that step allows {allowed:.1}s"
        ));
    }
    let end = next.filter(|_| is_outage)?;
    let (asked, lasted) = (end.due_seconds - due, end.settled_seconds? - settled);
    (lasted < LEAST_OF_AN_OUTAGE * asked)
        .then(|| format!("the outage at {due}s lasted about {lasted:.1}s, not the {asked:.1}s requested"))
}
