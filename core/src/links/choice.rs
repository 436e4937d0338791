//! Chooses between Chaos Mesh and the built-in shaper.

use std::time::Duration;

use fleetmark_api::{
    enums::ShaperWish,
    limits,
    problem::Problems,
    status::{ShaperChoice, ShaperKind},
    workload::{Broker, Conditions, Direction, Link},
};

use crate::{estimate::Estimate, plan::Plan};

/// A seventh targeted object leaves a pod unshaped.
const MOST_OBJECTS_ON_A_POD: usize = 6;
/// netem's queue, which Chaos Mesh cannot enlarge. Packets that serve their delay count against it.
const NETEM_QUEUE_PACKETS: f64 = 1000.0;
/// Each change rebuilds every rule of the pods involved.
const SHORTEST_STEP: Duration = Duration::from_secs(2);

/// `None` for a run without links.
pub fn choose(plan: &Plan, chaos_mesh_installed: bool) -> Result<Option<ShaperChoice>, Problems> {
    if plan.workload.network.links.is_empty() {
        return Ok(None);
    }
    let chosen = |kind, reason: &str| Ok(Some(ShaperChoice { kind, reason: reason.to_owned() }));
    let beyond = beyond_chaos_mesh(plan);
    match (plan.workload.network.shaper, chaos_mesh_installed, beyond.0.first()) {
        (ShaperWish::Builtin, ..) => chosen(ShaperKind::Builtin, "the spec asks for it"),
        (ShaperWish::ChaosMesh, _, Some(_)) => Err(beyond),
        (ShaperWish::ChaosMesh, true, None) => chosen(ShaperKind::ChaosMesh, "the spec asks for it"),
        (ShaperWish::ChaosMesh, false, None) => Err(Problems::one(
            "spec.network.shaper",
            "Chaos Mesh is not installed here; run on a cluster that has it, or write auto or builtin",
        )),
        (ShaperWish::Auto, false, _) => chosen(ShaperKind::Builtin, "Chaos Mesh is not installed"),
        (ShaperWish::Auto, true, None) => chosen(ShaperKind::ChaosMesh, "it is installed and can express every link"),
        (ShaperWish::Auto, true, Some(problem)) => {
            let why = problem.message.trim_end_matches(REMEDY);
            chosen(ShaperKind::Builtin, &format!("{}: {why}", problem.field))
        }
    }
}

const REMEDY: &str = "; change it, or set network.shaper to builtin";

fn beyond_chaos_mesh(plan: &Plan) -> Problems {
    let mut problems = Problems::default();
    let mut refuse = |field: String, why: String| problems.add(field, format!("Chaos Mesh {why}{REMEDY}"));
    if let Broker::External(_) = plan.workload.broker {
        refuse("spec.broker.url".to_owned(), "cannot shape what an outside broker sends".to_owned());
    }
    if plan.workload.broker == Broker::None {
        refuse("spec.protocol".to_owned(), "shapes the way to a broker, and this protocol has none".to_owned());
    }
    let estimate = Estimate::of(plan);
    let links = &plan.workload.network.links;
    for (index, link) in links.iter().enumerate() {
        let field = format!("spec.network.links[{index}]");
        let any = |test: &dyn Fn(&Conditions) -> bool| {
            link.steps.iter().any(|step| test(&step.uplink) || test(&step.downlink))
        };
        if any(&|conditions| conditions.loss_burst.is_some()) {
            refuse(format!("{field}.lossBurst"), "has no burst loss".to_owned());
        }
        if any(&|conditions| conditions.queue_bytes.is_some()) {
            refuse(format!("{field}.queueBytes"), "has a fixed queue".to_owned());
        }
        if any(&|conditions| conditions.reorder && !conditions.jitter.is_zero() && conditions.bandwidth.is_some()) {
            refuse(format!("{field}.reorder"), "keeps packets in order when a bandwidth is set".to_owned());
        }
        if any(&|conditions| conditions.duplicate > 0.0) && (links.len() > 1 || varies(link)) {
            let why = "can duplicate only on a run's one link, whose conditions do not change, since newer kernels allow no \
                       second netem beside that one";
            refuse(format!("{field}.duplicate"), why.to_owned());
        }
        if i64::from(link.mtu) < limits::MAX_MTU {
            refuse(format!("{field}.mtu"), "cannot make fragments".to_owned());
        }
        if link.trace.is_some() {
            refuse(format!("{field}.trace"), "cannot follow a trace".to_owned());
        }
        if link.nat.is_some() {
            refuse(format!("{field}.natTimeout"), "has no NAT".to_owned());
        }
        if link.radio_tail.is_some() {
            refuse(format!("{field}.radio"), "does not show each client's packets".to_owned());
        }
        let starts: Vec<Duration> = link.steps.iter().filter_map(|step| step.from).collect();
        if starts.windows(2).any(|pair| pair[1] - pair[0] < SHORTEST_STEP) {
            refuse(format!("{field}.timeline"), "needs at least 2s between changes".to_owned());
        }
        let queued = most_queued(plan, &estimate, index, link);
        if queued > NETEM_QUEUE_PACKETS {
            refuse(
                format!("{field}.delay"),
                format!("holds at most 1000 delayed packets, and this traffic needs about {queued:.0}"),
            );
        }
    }
    // While a link changes, its old and new objects are both on the broker's pod.
    let on_broker: usize = links.iter().map(|link| link.steps.len().min(2)).sum();
    if on_broker > MOST_OBJECTS_ON_A_POD {
        refuse("spec.network.links".to_owned(), "takes six links, and one with a timeline counts as two".to_owned());
    }
    problems
}

/// An outage takes no netem.
fn varies(link: &Link) -> bool {
    link.steps.windows(2).any(|pair| (pair[0].uplink, pair[0].downlink) != (pair[1].uplink, pair[1].downlink))
}

/// The uplink has a queue in each agent's pod, and the downlink one for the whole link.
fn most_queued(plan: &Plan, estimate: &Estimate, index: usize, link: &Link) -> f64 {
    let (mut uplink_rate, mut downlink_rate) = (0.0, 0.0);
    for (group, load) in
        plan.workload.groups.iter().zip(&estimate.groups).filter(|(group, _)| group.link == Some(index))
    {
        // Each frame may draw an acknowledgement from the other end.
        let frames = load.sent.frames_per_second + load.delivered.frames_per_second;
        uplink_rate = f64::max(uplink_rate, frames / f64::from(group.pods));
        downlink_rate += frames;
    }
    let queued = |direction, rate: f64| {
        let held = link.steps.iter().map(|step| step.conditions(direction)).map(|each| each.delay + each.jitter);
        rate * held.max().unwrap_or_default().as_secs_f64()
    };
    queued(Direction::Uplink, uplink_rate).max(queued(Direction::Downlink, downlink_rate))
}
