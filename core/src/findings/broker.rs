//! Findings about the broker, and about how its clients fared with it.

use fleetmark_api::{
    enums::{Delivery, Protocol},
    finding::{Family, Party, Reach},
    status::Caveat,
    units::{show_count, show_duration, show_share},
    workload::{Broker, BrokerProgram, Group},
};

use super::{Code, ours, void};
use crate::{
    estimate::{self, Estimate},
    histogram::TimeHistogram,
    member_report::{self, Agent, BrokerReport, Usage},
    merge::{broker::Watched, of_group},
    plan::Plan,
    result::RunResult,
};

/// In shares of one step of the series: from this much waiting for a core, a broker is starved.
const STARVED: f64 = 0.25;
/// One that ran for this much has a whole core, and its limit is its own.
const WHOLE_CORE: f64 = 0.9;
/// One that ran or waited for this much had work left over, which can pile up without limit.
const NEVER_IDLE: f64 = 0.8;
const TICKS_PER_SECOND: f64 = 100.0;

pub(crate) fn of_run(
    plan: &Plan,
    result: &RunResult,
    agents: &[Agent],
    latency: &TimeHistogram,
    broker: Watched,
) -> Vec<Caveat> {
    let found = [
        broker.sidecar.and_then(|report| ended(report, result)),
        broker.usage.and_then(|usage| starved(plan, result, usage)),
        broker.sidecar.filter(|_| !result.partial).and_then(restart_failed),
        locked_out(plan, agents),
        overdue_pings(plan, agents),
        left_behind(agents),
        held_back(plan, result),
        connections_lost(result),
        nagle(plan, latency),
        dds_chatter(plan, result),
        estimate::shared_participant(plan).map(|why| Code::SharedParticipant.note(why)),
        broker_dropped(result),
        unreachable(result),
        unverified(plan),
        relayed(plan, result),
        embedded_sessions(plan, result),
        embedded_wills(plan, result),
    ];
    found.into_iter().flatten().collect()
}

fn ended(broker: &BrokerReport, result: &RunResult) -> Option<Caveat> {
    let at = broker.ended_at? as f64 / 1e9;
    let why = result.environment.broker_ending.as_ref().map(|why| format!("; {why:.800}")).unwrap_or_default();
    Some(Code::BrokerRestarted.note(format!("the broker's process had ended by {at:.1}s into the measurement{why}")))
}

/// For how many steps a want of cores can have held work up. Work piles up only until the broker is idle again.
/// `None` if it never was.
pub(crate) fn longest_pile(usage: &Usage, step: f64) -> Option<usize> {
    let is_busy = |index: usize| {
        let samples @ (earlier, later) = usage.step(index).ok()?;
        let waited = later.waited_nanos?.saturating_sub(earlier.waited_nanos?) as f64 / 1e9;
        Some(waited + member_report::cpu_seconds(samples).ok()? >= NEVER_IDLE * step)
    };
    longest_row(&(1..usage.samples.len()).map(|next| is_busy(next - 1).unwrap_or(true)).collect::<Vec<_>>())
}

/// It can reach into the steps on either side.
fn longest_row(busy: &[bool]) -> Option<usize> {
    busy.split(|is_busy| !is_busy).map(|row| row.len() + 2).max().filter(|_| busy.last() == Some(&false))
}

fn starved(plan: &Plan, result: &RunResult, usage: &Usage) -> Option<Caveat> {
    // Being held to a limit looks like waiting for a core, unless the node has none to spare either.
    let is_limited = result.environment.platform == "kubernetes"
        && matches!(&plan.workload.broker, Broker::Managed { pod, .. }
            if pod.resources.as_ref().is_some_and(|resources| resources.limits.contains_key("cpu")));
    // An outside broker is watched only on the machine that all members share.
    let nodes = &result.environment.nodes;
    let (step, node) = (result.series.step_seconds as f64, nodes.get("broker").or(nodes.values().next()));
    let starving = (0..usage.samples.len()).filter_map(|index| {
        let samples @ (earlier, later) = usage.step(index).ok()?;
        let waited = later.waited_nanos?.saturating_sub(earlier.waited_nanos?) as f64 / 1e9 / step;
        let ran = member_report::cpu_seconds(samples).ok()? / step;
        let is_crowded = !is_limited || member_report::host_cpu(samples).is_some_and(|(busy, _)| busy > WHOLE_CORE);
        (waited > STARVED && ran < WHOLE_CORE && is_crowded).then_some((index, waited, ran))
    });
    let starving: Vec<(usize, f64, f64)> = starving.collect();
    let (_, waited, ran) = *starving.iter().max_by(|one, other| one.1.total_cmp(&other.1))?;

    let beside = result.agents.iter().filter(|(name, _)| result.environment.nodes.get(*name) == node);
    let agents: f64 = beside.filter_map(|(_, agent)| agent.resources.cpu_seconds).sum();
    let busy = usage.window().ok().and_then(|(opening, closing)| {
        Some(closing.host?.busy_ticks.saturating_sub(opening.host?.busy_ticks) as f64 / TICKS_PER_SECOND)
    });
    let others = busy.map_or(f64::INFINITY, |busy| busy - agents - result.broker.cpu_seconds.unwrap_or(0.0));
    let (party, who) = match others < agents {
        true => (Party::Tool, "Fleetmark's own agents"),
        false => (Party::Machine, "other programs"),
    };
    // One wait can reach into the steps on either side.
    let waits: Vec<u64> = usage.samples.iter().filter_map(|sample| sample.waited_nanos).collect();
    let around = |index: usize| {
        waits[(index + 2).min(waits.len() - 1)].saturating_sub(waits[index.saturating_sub(1).min(waits.len() - 1)])
    };
    let longest = starving.iter().map(|(index, ..)| around(*index)).max()? as f64 / 1e3;
    let traffic = ours::traffic(result, None);
    let pile = (longest - ours::harmless_micros(traffic)).max(0.0) * traffic * starving.len() as f64;
    let is_bounded = starving.iter().all(|(_, waited, ran)| waited + ran < NEVER_IDLE);
    let reach = Reach {
        families: if is_bounded {
            vec![Family::Sends, Family::Deliveries, Family::Times, Family::Rates]
        } else {
            Vec::new()
        },
        from_seconds: Some(starving[0].0.saturating_sub(1) as f64 * step),
        messages: is_bounded.then_some(pile.ceil() as u64),
        micros: is_bounded.then_some(longest),
        ..Reach::default()
    };
    let message = format!(
        "the broker was starved of CPU for {}s, mostly by {who}: at worst it waited for a core {} of the time, and ran for {}",
        starving.len() as f64 * step,
        show_share(waited.min(1.0)),
        show_share(ran)
    );
    Some(Caveat { party: Some(party), ..Code::BrokerStarved.reaching(reach, message) })
}

fn locked_out(plan: &Plan, agents: &[Agent]) -> Option<Caveat> {
    let count = |index: usize| {
        let own = of_group(agents, index);
        own.iter().flat_map(|agent| &agent.report.workers).map(|worker| worker.grace.locked_out).sum::<u64>()
    };
    let groups = plan.workload.groups.iter().enumerate().map(|(index, group)| (count(index), group));
    let groups: Vec<(u64, &Group)> = groups.filter(|(count, _)| *count > 0).collect();
    let describe = |(count, group): &(u64, &Group)| {
        format!("{} of {} clients of group {}", show_count(*count), show_count(group.clients.into()), group.name)
    };
    let who = groups.iter().map(describe).reduce(|all, next| format!("{all} and {next}"))?;
    let caveat = Code::ClientsLockedOut.note(format!("{who} never got back in"));
    // Their link may be what kept them out.
    let has_links = groups.iter().all(|(_, group)| group.link.is_some());
    Some(if has_links { Caveat { party: Some(Party::Unknown), ..caveat } } else { caveat })
}

fn overdue_pings(plan: &Plan, agents: &[Agent]) -> Option<Caveat> {
    let (count, group) = agents.iter().find_map(|agent| {
        let has_any = agent.report.workers.iter().any(|worker| worker.waits.overdue_pings > 0);
        let count = || {
            of_group(agents, agent.report.shard.group)
                .iter()
                .flat_map(|agent| &agent.report.workers)
                .map(|worker| worker.waits.overdue_pings)
                .sum()
        };
        has_any.then(|| (count(), plan.group(agent.report.shard.group)))
    })?;
    let settings = plan.workload.settings_of(group);
    let then = match settings.mqtt.ping_timeout {
        Some(_) => "Its clients hung up each time",
        None => "Fleetmark's clients waited, but paho and libmosquitto would have hung up",
    };
    Some(Code::PingOverdue.note(format!(
        "{} pings of group {} went unanswered for longer than {}, behind other traffic. {then}",
        show_count(count),
        group.name,
        patience(settings)
    )))
}

/// How long a client waits for the answer to a ping.
pub(crate) fn patience(settings: &fleetmark_api::workload::Settings) -> String {
    match settings.mqtt.ping_timeout {
        Some(timeout) => format!("the pingTimeout of {}", show_duration(timeout)),
        None => format!("the keep-alive of {}", show_duration(settings.keep_alive)),
    }
}

fn is_embedded_mqtt(plan: &Plan) -> bool {
    plan.workload.protocol == Protocol::Mqtt
        && matches!(plan.workload.broker, Broker::Managed { program: BrokerProgram::Embedded, .. })
}

/// rmqtt notes a message as in flight only once it has been written, so a write that fails loses it.
/// While it resumes a session, it first routes nothing to it, and then routes to it before its backlog is queued.
fn embedded_sessions(plan: &Plan, result: &RunResult) -> Option<Caveat> {
    let is_exposed = |group: &&Group| {
        let has_resumed = result.groups.get(&group.name).is_some_and(|each| each.connections.reconnects > 0);
        group.life.persistent && group.delivery != Delivery::AtMostOnce && !group.subscribe.is_empty() && has_resumed
    };
    let groups: Vec<String> = plan.workload.groups.iter().filter(is_exposed).map(|group| group.name.clone()).collect();
    let counts = groups.iter().filter_map(|name| result.groups.get(name)).map(|each| each.messages);
    let (lost, reordered) = counts.fold((0, 0), |sum, each| (sum.0 + each.lost - each.late, sum.1 + each.reordered));
    let loss = (lost > 0).then(|| {
        format!("lose messages while a persistent subscriber's connection breaks or resumes, which may explain the {lost} lost")
    });
    let order = (reordered > 0).then(|| {
        format!("deliver a resumed session's messages out of order, which may explain the {reordered} reordered")
    });
    let faults: Vec<String> = loss.into_iter().chain(order).collect();
    let message = format!("the embedded broker can {}; confirm with broker.kind: mosquitto", faults.join(", and can "));
    let reach = Reach { families: vec![Family::Deliveries], groups, ..Reach::default() };
    (is_embedded_mqtt(plan) && !faults.is_empty()).then(|| Code::EmbeddedSessions.reaching(reach, message))
}

/// rmqtt can see a connection close before it has read the DISCONNECT on it.
fn embedded_wills(plan: &Plan, result: &RunResult) -> Option<Caveat> {
    let has_left = result.summary.connections.disconnects.left > 0 && is_embedded_mqtt(plan);
    let unexpected = Some(result.summary.wills?.unexpected).filter(|count| *count > 0 && has_left)?;
    let message = format!(
        "the embedded broker can publish the will of a client that left politely, which may explain the {unexpected} \
         unexpected; confirm with broker.kind: mosquitto"
    );
    Some(Code::EmbeddedWills.reaching(Reach { families: vec![Family::Wills], ..Reach::default() }, message))
}

fn unreachable(result: &RunResult) -> Option<Caveat> {
    let (name, address) =
        result.addresses.iter().find(|(_, each)| each.counts.established == 0 && each.counts.failed > 0)?;
    let message = format!(
        "{name} took no client in {} attempts, so the figures describe the broker without it; start it, or remove it from the spec",
        address.counts.failed
    );
    Some(Code::AddressUnreachable.reaching(void(), message))
}

fn unverified(plan: &Plan) -> Option<Caveat> {
    let own = plan.workload.groups.iter().filter_map(|group| group.access.as_ref()?.tls.as_ref());
    let message =
        "the broker's certificate was not checked, so whoever answered was measured, and was given the clients' logins";
    own.chain(&plan.workload.security.tls)
        .any(|tls| tls.insecure_skip_verify)
        .then(|| Code::Unverified.note(message.to_owned()))
}

fn relayed(plan: &Plan, result: &RunResult) -> Option<Caveat> {
    let message = "the links end at a relay on this machine, which has connections of its own to the broker. The broker's TCP does \
                   not see the links' loss or delay, its keep-alive probes are answered by the relay, and latency includes the relay";
    let is_relayed = matches!(plan.workload.broker, Broker::External(_)) && result.environment.platform == "namespaces";
    is_relayed.then(|| Code::Relayed.note(message.to_owned()))
}

fn restart_failed(broker: &BrokerReport) -> Option<Caveat> {
    let why = broker.restarts.iter().find_map(|restart| restart.as_ref().err())?;
    Some(Code::RestartFailed.reaching(void(), format!("a planned restart of the broker was not carried out: {why}")))
}

fn left_behind(agents: &[Agent]) -> Option<Caveat> {
    agents.iter().find_map(|agent| {
        let why = agent.report.workers.iter().find_map(|worker| worker.left_behind.as_ref())?;
        Some(
            Code::LeftOnBroker
                .note(format!("agent {} could not remove what its clients had on the broker: {why}", agent.name)),
        )
    })
}

fn held_back(plan: &Plan, result: &RunResult) -> Option<Caveat> {
    let (held, messages) = (result.summary.held_back, result.summary.messages);
    let causes =
        [(held.window, "a full in-flight window"), (held.socket, "a full socket"), (held.offline, "a lost connection")];
    let causes: Vec<String> =
        causes.iter().filter(|(count, _)| *count > 0).map(|(count, cause)| format!("{count} by {cause}")).collect();
    // A backlog is what a planned absence is meant to cause.
    let matters = messages.unsent > 0
        || !plan.workload.has_absences() && (held.window + held.socket + held.offline) * 100 > messages.planned;
    (matters && !causes.is_empty()).then(|| {
        let message = format!(
            "of {} messages planned, {} were sent and {} acknowledged; held back: {}. Those that were sent later have that wait in their latency",
            messages.planned,
            messages.sent,
            messages.acknowledged,
            causes.join(", ")
        );
        Code::SendsHeldBack.note(message)
    })
}

fn connections_lost(result: &RunResult) -> Option<Caveat> {
    let lost = result.summary.connections.disconnects.unplanned();
    let causes: Vec<String> = result.summary.errors.iter().map(|(cause, count)| format!("{cause} {count}")).collect();
    let message = format!("clients lost their connection {lost} times; errors by cause: {}", causes.join(", "));
    (lost > 0).then(|| Code::ConnectionsLost.note(message))
}

/// rustdds answers an acknowledgement with a heartbeat while anything is unacknowledged, and each heartbeat draws another.
fn dds_chatter(plan: &Plan, result: &RunResult) -> Option<Caveat> {
    let has_rustdds =
        plan.workload.settings.dds_implementations.contains(&fleetmark_api::enums::DdsImplementation::RustDds);
    let sent = result.summary.wire.filter(|_| plan.workload.broker == Broker::None && has_rustdds)?.tx_packets;
    let samples: f64 = Estimate::of(plan).groups.iter().map(|load| load.delivered.frames_per_second).sum();
    let discovery = 2.0 * (result.agents.len() as f64).powi(2);
    let ratio = sent as f64 / ((samples + discovery) * plan.workload.duration.as_secs_f64());
    let message = format!(
        "{ratio:.0} times the frames that the samples need were sent. rustdds multiplies its heartbeats when a round trip \
         outlasts the time between samples, so try dds.implementation: cyclone"
    );
    (ratio > 10.0).then(|| Code::DdsChatter.note(message))
}

fn broker_dropped(RunResult { broker, .. }: &RunResult) -> Option<Caveat> {
    let (at_socket, notifications) = (broker.socket_drops.unwrap_or(0), broker.notifications_dropped.unwrap_or(0));
    let message = format!(
        "the broker, not the network, dropped {at_socket} datagrams at its socket and {notifications} notifications"
    );
    (at_socket + notifications > 0).then(|| Code::BrokerDropped.note(message))
}

fn nagle(plan: &Plan, latency: &TimeHistogram) -> Option<Caveat> {
    let share = latency.share_between(39_000, 45_000);
    let is_cluster = share > 0.1 && share > 4.0 * latency.share_between(48_000, 54_000);
    let is_slowed = plan.workload.groups.iter().any(|group| group.life.consume.is_some());
    (is_cluster && !is_slowed && plan.workload.network.links.is_empty() && !plan.workload.broker_uses_udp()).then(
        || {
            let message = format!(
                "{} of latencies lie near 40ms, the mark of Nagle's algorithm; turn on TCP_NODELAY in the broker",
                show_share(share)
            );
            Code::NagleSuspected.note(message)
        },
    )
}

#[cfg(test)]
mod tests {
    use super::longest_row;

    #[test]
    fn a_pile_ends_once_the_broker_is_idle() {
        assert_eq!(longest_row(&[true, false, true, true, true, false]), Some(5));
        assert_eq!([longest_row(&[false, true]), longest_row(&[])], [None, None]);
    }
}
