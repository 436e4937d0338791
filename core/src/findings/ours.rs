//! Findings about Fleetmark's own processes, and the machines that they ran on.

use fleetmark_api::{
    finding::{Family, Party, Reach},
    status::Caveat,
    summary::{Messages, Times},
    units::{show_micros, show_share},
};

use super::{Code, void};
use crate::{
    MICROSECOND,
    histogram::TimeHistogram,
    lateness::BEAT,
    member_report::{self, Agent, WorkerReport},
    merge::of_group,
    plan::Plan,
    result::{RunResult, SeenOutage},
};

/// Within one step of the series, traffic is taken to reach this many times its mean.
const BURSTS: f64 = 2.0;
/// No queue on a message's way is taken to hold fewer.
const LEAST_QUEUE: f64 = 16.0;
/// Any process can be held up for this long, and queues are made for it.
const USUAL_STALL_MICROS: f64 = 25_000.0;
/// A longer stall is an outage that the spec did not ask for, and can break a connection.
pub(crate) const LONG_STALL_MICROS: i64 = 1_000_000;
/// The operator notices a break in the network up to this much later.
const SECONDS_TO_NOTICE: i64 = 5;

pub(crate) fn of_run(plan: &Plan, run: &RunResult, agents: &[Agent]) -> Vec<Caveat> {
    let of_nodes = run.environment.node_outages.iter().map(|outage| node_unreachable(run, outage));
    let found = [
        socket_drops(plan, agents),
        generator_behind(plan, run, agents),
        relay_behind(run),
        throttled(plan, agents),
        short_of_memory(agents),
        stolen(agents),
        clock_error(run),
        own_limit(agents),
        shared_node(run),
    ];
    of_nodes.chain(found.into_iter().flatten()).collect()
}

/// How many messages and deliveries of a group, or of all, can pass in a microsecond.
pub(crate) fn traffic(run: &RunResult, group: Option<&str>) -> f64 {
    let is_its = |name: &String| group.is_none_or(|group| name == group);
    let deliveries = run.flows.iter().filter(|flow| is_its(&flow.from) || is_its(&flow.to));
    let count = |count: fn(&Messages) -> u64| {
        run.groups.iter().filter(|(name, _)| is_its(name)).map(|(_, each)| count(&each.messages)).sum::<u64>()
    };
    let window = run.duration().as_micros().max(1) as f64;
    let mean = deliveries.map(|flow| flow.messages.expected).sum::<u64>().max(count(|each| each.sent)) as f64 / window;
    let by_step = run.series.fates.iter().map(|fate| fate.expected as f64);
    let all: f64 = by_step.clone().sum();
    let peak = by_step.fold(0.0, f64::max) / (run.series.step_seconds as f64 * 1e6);
    // With stages, a stall may have met the busiest time. The series tells only of what was sent.
    BURSTS * (mean * (peak * window / all.max(1.0)).max(1.0)).max(count(|each| each.planned) as f64 / window)
}

/// The longest stall that no queue overflows by.
pub(super) fn harmless_micros(traffic: f64) -> f64 {
    (LEAST_QUEUE / traffic).max(USUAL_STALL_MICROS)
}

/// The messages that piled up behind a process's stalls, beyond what any queue holds. `beats` are its lateness.
fn pile(beats: &TimeHistogram, traffic: f64) -> f64 {
    beats.count_from(harmless_micros(traffic) as i64) as f64 * (BEAT / MICROSECOND) as f64 * traffic
}

/// More were waiting after a stall than even traffic explains, as when a link comes back. Such a burst holds all that
/// was under way.
fn burst(run: &RunResult, workers: &[WorkerReport], traffic: f64) -> f64 {
    let found = workers.iter().map(|worker| worker.largest_pile).max().unwrap_or(0) as f64;
    let longest = workers.iter().flat_map(|worker| worker.stalls.values()).max().map_or(0, |stall| stall / MICROSECOND);
    let under_way = run.summary.latency_micros.map_or(0.0, |times| times.max as f64 * traffic);
    if found > LEAST_QUEUE.max(longest as f64 * traffic) { found.max(under_way) } else { 0.0 }
}

/// What lateness can have done beside lengthening times, which each figure's bounds allow for anyway.
fn reach_of_stalls(run: &RunResult, groups: Vec<String>, lateness: &Times, pile: f64) -> Reach {
    if lateness.max > LONG_STALL_MICROS && run.summary.connections.disconnects.unplanned() > 0 {
        return Reach { groups, ..Reach::default() };
    }
    Reach {
        families: vec![Family::Sends, Family::Deliveries],
        groups,
        messages: Some(pile.ceil() as u64),
        micros: Some(lateness.p90 as f64),
        ..Reach::default()
    }
}

pub(crate) fn is_worth_a_note(lateness: &Times) -> bool {
    lateness.p99 > 5_000 || lateness.max > LONG_STALL_MICROS
}

pub(crate) fn ran_late(who: &str, lateness: &Times) -> String {
    let [p90, p99, max] = [lateness.p90, lateness.p99, lateness.max].map(|micros| show_micros(micros as f64));
    format!("{who} ran late by {p90} at p90, {p99} at p99 and {max} at most")
}

fn generator_behind(plan: &Plan, run: &RunResult, agents: &[Agent]) -> Option<Caveat> {
    let (mut sends, mut late, mut groups, mut piled) = (TimeHistogram::default(), Vec::new(), Vec::new(), 0.0);
    let mut first_step = usize::MAX;
    let has_reactions = run.has_reactions();
    for agent in agents {
        let (group, workers) = (plan.group(agent.report.shard.group), &agent.report.workers);
        let traffic = traffic(run, Some(&group.name)) / f64::from(group.pods);
        let beats = TimeHistogram::merged(workers.iter().map(|worker| &worker.wake_lag)).ok()?;
        let paces = TimeHistogram::merged(workers.iter().map(|worker| &worker.pacer_lag)).ok()?;
        workers.iter().try_for_each(|worker| sends.merge(&worker.pacer_lag)).ok()?;

        let (result, harmless) = (run.agents.get(agent.name)?, harmless_micros(traffic));
        let copies = traffic * run.duration().as_micros() as f64 / paces.count().max(1) as f64;
        let in_drain = (result.drain_lag_micros.unwrap_or(0) as f64 - harmless).max(0.0) * traffic;
        let own = pile(&beats, traffic).max(paces.count_from(harmless as i64) as f64 * copies) + in_drain;
        let own = own.max(burst(run, workers, traffic));
        let lags = result.pacer_lag_micros.into_iter().chain(result.wake_lag_micros);
        if let Some(lag) = lags.filter(|lag| own > 0.0 || is_worth_a_note(lag)).max_by_key(|lag| (lag.p90, lag.max)) {
            late.push((agent.name, Times { max: lag.max.max(result.drain_lag_micros.unwrap_or(0)), ..lag }));
            let stalls = workers.iter().flat_map(|worker| &worker.stalls);
            let first =
                stalls.filter(|(_, stall)| (**stall / MICROSECOND) as f64 >= harmless).map(|(step, _)| *step).min();
            // Without a stall, it is the pacer that fell behind, at any time.
            first_step = first_step.min(if own > 0.0 { first.unwrap_or(0) } else { usize::MAX });
            groups.extend((!groups.contains(&group.name)).then(|| group.name.clone()));
            // What answers a message is lost with it, in whichever group that is.
            piled += if has_reactions && own > 0.0 {
                own * self::traffic(run, None) / self::traffic(run, Some(&group.name))
            } else {
                own
            };
        }
    }
    let longest = late.iter().map(|(_, lag)| lag.max).max()?;
    let (name, lag) = late.into_iter().max_by_key(|(_, lag)| (lag.p90, lag.max))?;
    let message = ran_late(&format!("agent {name}"), &lag);
    // A tenth of the load came a tenth of the window late, or the pacers never came to it.
    let overdue = (run.duration().as_micros() as i64 / 10).clamp(250_000, LONG_STALL_MICROS);
    let is_unoffered = sends.times().is_some_and(|lag| lag.p90 > overdue)
        || longest > overdue && (sends.count() as f64) < 0.98 * run.summary.messages.planned as f64;
    Some(match is_unoffered {
        true => Code::GeneratorBehind
            .reaching(void(), format!("{message}: the generator limited this run; give it more CPU or more pods")),
        false => {
            let reach = reach_of_stalls(run, groups, &Times { max: longest, ..lag }, piled);
            let from_seconds =
                reach.messages.filter(|pile| *pile > 0).map(|_| (first_step as u64 * run.series.step_seconds) as f64);
            Code::GeneratorBehind.reaching(Reach { from_seconds, ..reach }, message)
        }
    })
}

fn relay_behind(run: &RunResult) -> Option<Caveat> {
    let beats = TimeHistogram::merged(&run.environment.relay_lateness_micros).ok()?;
    let (lateness, piled) = (beats.times()?, pile(&beats, traffic(run, None)));
    (piled > 0.0 || is_worth_a_note(&lateness)).then(|| {
        Code::RelayBehind.reaching(reach_of_stalls(run, Vec::new(), &lateness, piled), ran_late("the relay", &lateness))
    })
}

fn worst<'a>(agents: &[Agent<'a>], share: impl Fn(&Agent) -> Option<f64>) -> Option<(&'a str, f64)> {
    agents.iter().filter_map(|agent| Some((agent.name, share(agent)?))).max_by(|one, other| one.1.total_cmp(&other.1))
}

fn throttled(plan: &Plan, agents: &[Agent]) -> Option<Caveat> {
    let (name, share) = worst(agents, |agent| {
        let (opening, closing) = agent.usage.window().ok()?;
        Some(closing.throttled_nanos?.saturating_sub(opening.throttled_nanos?) as f64 / plan.spans().duration as f64)
    })?;
    let message =
        format!("a CPU limit held agent {name} back for {} of the window; raise or remove it", show_share(share));
    (share > 0.01).then(|| Code::GeneratorThrottled.reaching((share > 0.1).then(Reach::default), message))
}

fn short_of_memory(agents: &[Agent]) -> Option<Caveat> {
    let (name, share) = worst(agents, |agent| {
        agent.usage.samples.iter().filter_map(|sample| sample.share_of_memory_limit).max_by(f64::total_cmp)
    })?;
    let message = format!(
        "agent {name} used {} of its memory limit, so a longer or larger run may be killed; raise the limit or the pods",
        show_share(share)
    );
    (share > 0.9).then(|| Code::GeneratorShortOfMemory.note(message))
}

fn stolen(agents: &[Agent]) -> Option<Caveat> {
    let (name, share) = worst(agents, |agent| Some(member_report::host_cpu(agent.usage.window().ok()?)?.1))?;
    let message = format!("the hypervisor took {} of the CPU time of the host of agent {name}", show_share(share));
    (share > 0.05).then(|| Code::CpuStolen.reaching((share > 0.25).then(Reach::default), message))
}

fn clock_error(run: &RunResult) -> Option<Caveat> {
    let (error, latency) = (run.summary.clock_error_micros?, run.summary.latency_micros?);
    (error > 0.1 * latency.p50 as f64).then(|| {
        let (error, median) = (show_micros(error), show_micros(latency.p50 as f64));
        Code::ClockError.note(format!(
            "agents' clocks agree to within {error}, beside a median latency of {median}; {} latencies are below zero",
            latency.negative
        ))
    })
}

/// A slow consumer's socket is meant to overflow.
fn socket_drops(plan: &Plan, agents: &[Agent]) -> Option<Caveat> {
    let of_worker = |worker: &WorkerReport| {
        worker.socket_drops.clone().and_then(Result::ok).unwrap_or(0).max(worker.grace.socket_drops)
    };
    let (mut groups, mut drops, mut all) = (Vec::new(), 0, 0);
    for (index, group) in plan.workload.groups.iter().enumerate() {
        let own: u64 = of_group(agents, index).iter().flat_map(|agent| &agent.report.workers).map(of_worker).sum();
        all += own;
        if own > 0 && group.life.consume.is_none() {
            drops += own;
            groups.push(group.name.clone());
        }
    }
    if all == 0 {
        return None;
    }
    if drops == 0 {
        let message = format!("the sockets of slow or pausing consumers had no room for {all} datagrams");
        return Some(Caveat { party: Some(Party::Clients), ..Code::SocketDrops.note(message) });
    }
    let message = format!(
        "the agents' own sockets had no room for {drops} datagrams; give subscribers more pods, or raise net.core.rmem_max"
    );
    // What is sent again holds up what follows it, and what answers a message is lost with it.
    let spreads = plan.workload.protocol.descriptor().library_owns_sockets
        || plan.workload.groups.iter().any(|group| {
            plan.workload.retransmits(group) || group.publish.iter().any(|each| each.reaction().is_some())
        });
    let bounded =
        Reach { families: vec![Family::Deliveries, Family::Rates], messages: Some(drops), ..Reach::default() };
    Some(Code::SocketDrops.reaching(Reach { groups, ..if spreads { Reach::default() } else { bounded } }, message))
}

fn own_limit(agents: &[Agent]) -> Option<Caveat> {
    let count: u64 =
        agents.iter().flat_map(|agent| &agent.report.workers).map(|worker| worker.connecting.by_own_limit).sum();
    let message = format!(
        "the agents had no file or port for {count} clients, so this is not the broker's limit; raise the groups' pods"
    );
    (count > 0).then(|| Code::GeneratorLimit.reaching(void(), message))
}

/// On one machine, all share it as a matter of course.
fn shared_node(RunResult { environment, agents, .. }: &RunResult) -> Option<Caveat> {
    let node = environment.nodes.get("broker")?;
    let beside: Vec<&String> = agents.keys().filter(|agent| environment.nodes.get(*agent) == Some(node)).collect();
    let first = beside.first().filter(|_| environment.platform == "kubernetes")?;
    let others = if beside.len() > 1 { format!(" and {} more", beside.len() - 1) } else { String::new() };
    Some(Code::SharedNode.note(format!(
        "the broker shared node {node}, and so its cores, with agent {first}{others}; add a node to keep them apart"
    )))
}

fn node_unreachable(run: &RunResult, SeenOutage { node, since_second, until_second }: &SeenOutage) -> Caveat {
    let until = until_second.map_or("on".to_owned(), |second| format!("to second {second}"));
    let message = format!(
        "the operator could not reach node {node} from second {since_second} of the measurement {until}, and the break \
         may have begun some seconds sooner. If the node's other traffic was cut too, some of the loss and latency are \
         the cluster's"
    );
    // The broker has no group, and with it all are reached.
    let members = run.environment.nodes.iter().filter(|(_, at)| *at == node);
    let groups: Option<std::collections::BTreeSet<String>> =
        members.map(|(member, _)| Some(run.agents.get(member)?.group.clone())).collect();
    let reach = Reach {
        groups: groups.into_iter().flatten().collect(),
        from_seconds: Some((since_second - SECONDS_TO_NOTICE) as f64),
        ..Reach::default()
    };
    Code::NodeUnreachable.reaching(reach, message)
}
