//! The cores and memory that agents need, from the costs that docs/reference/performance.md measures.

use fleetmark_api::{RunSpec, limits, problem::Problems, summable};
use serde::Serialize;

use crate::{estimate::Estimate, plan::Plan};

/// Where the spec leaves `pods` out, a group is split so that no pod needs more.
const POD: Needs = Needs { cores: 1.0, memory_bytes: (1 << 30) as f64 };

const IDLE_AGENT: Needs = Needs { cores: 0.01, memory_bytes: (40 << 20) as f64 };
const WAKE_MICROS: f64 = 20.0;
/// Pacing, audit and histograms, without any system call.
const ENGINE_MICROS: f64 = 0.5;
const PAIR_BYTES: f64 = 80.0;
/// With its acknowledgement.
const SHAPED_FRAME_MICROS: f64 = 16.0;

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Needs {
    pub cores: f64,
    pub memory_bytes: f64,
}

summable!(Needs { cores, memory_bytes });

/// What each pod of one group needs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PodNeeds {
    pub agent: Needs,
    /// If the group's link has the built-in shaper.
    pub shaper: Option<Needs>,
}

pub fn of_pod(plan: &Plan, estimate: &Estimate, group: usize) -> PodNeeds {
    let (pods, load) = (plan.group(group).pods, estimate.groups[group]);
    let frames = (load.sent.frames_per_second + load.delivered.frames_per_second) / f64::from(pods);
    let cores = (IDLE_AGENT.cores + frames * SHAPED_FRAME_MICROS / 1e6).min(1.0);
    PodNeeds {
        agent: of_agent(plan, estimate, group, pods),
        shaper: plan.group(group).link.map(|_| Needs { cores, ..IDLE_AGENT }),
    }
}

/// A guess: as many cores as all agents together, within bounds that one node can give.
pub fn of_broker(plan: &Plan, estimate: &Estimate) -> Needs {
    let groups = plan.workload.groups.iter().enumerate();
    let cores: f64 =
        groups.map(|(index, group)| of_pod(plan, estimate, index).agent.cores * f64::from(group.pods)).sum();
    Needs { cores: cores.clamp(0.05, POD.cores), memory_bytes: (64 << 20) as f64 }
}

fn of_agent(plan: &Plan, estimate: &Estimate, group: usize, pods: u32) -> Needs {
    let (workload, load, all_clients) = (&plan.workload, estimate.groups[group], plan.group(group).clients);
    let (costs, clients) =
        (workload.protocol_of(plan.group(group)).descriptor().costs, f64::from(all_clients.div_ceil(pods)));
    let (share, wakes) = (clients / f64::from(all_clients), 1.0 / workload.wake_interval.as_secs_f64());
    let [sent, delivered] = [load.sent, load.delivered].map(|flow| flow.messages_per_second * share);
    let calls = |messages: f64| if costs.batches { messages.min(clients * wakes) } else { messages };
    let micros = (sent + delivered).min(wakes) * WAKE_MICROS
        + (sent + delivered) * ENGINE_MICROS
        + calls(sent) * costs.send_micros
        + calls(delivered) * costs.delivery_micros;
    Needs {
        // No client is served by more than one thread.
        cores: (IDLE_AGENT.cores + micros / 1e6).min(clients),
        memory_bytes: IDLE_AGENT.memory_bytes
            + clients * costs.client_kibibytes * 1024.0
            + load.pairs * share * PAIR_BYTES,
    }
}

/// [`RunSpec::filled_in`], with more pods where the limits on files and ports alone would leave them too much work.
pub fn filled_in(spec: &RunSpec, fallback_seed: u64) -> RunSpec {
    let mut filled = spec.filled_in(fallback_seed);
    if spec.groups.iter().all(|group| group.pods.is_some()) {
        return filled;
    }
    let Ok(plan) = Plan::of(&filled) else { return filled };
    add_pods(spec, &plan, &Estimate::of(&plan), &mut filled);
    filled
}

/// Internal: the plan of [`filled_in`] and its estimate, without working either out twice.
#[doc(hidden)]
pub fn planned(spec: &RunSpec, fallback_seed: u64) -> Result<(Plan, Estimate), Problems> {
    let mut filled = spec.filled_in(fallback_seed);
    let plan = Plan::of(&filled)?;
    // It is by group, whatever the pods.
    let estimate = Estimate::of(&plan);
    let has_grown = add_pods(spec, &plan, &estimate, &mut filled);
    Ok((if has_grown { Plan::of(&filled)? } else { plan }, estimate))
}

/// To the groups of `filled` whose pods `spec` leaves out. Returns whether any has more than in `plan`.
fn add_pods(spec: &RunSpec, plan: &Plan, estimate: &Estimate, filled: &mut RunSpec) -> bool {
    let mut has_grown = false;
    for (index, group) in filled.groups.iter_mut().enumerate().filter(|(index, _)| spec.groups[*index].pods.is_none()) {
        let (least, most) = (plan.group(index).pods, plan.group(index).clients.min(limits::PODS_PER_GROUP as u32));
        let fits = |pods: &u32| {
            let needs = of_agent(plan, estimate, index, *pods);
            needs.cores <= POD.cores && needs.memory_bytes <= POD.memory_bytes
        };
        let pods = (least..most).find(fits).unwrap_or(most);
        has_grown |= pods != least;
        group.pods = Some(pods.into());
    }
    has_grown
}
