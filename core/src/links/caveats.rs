//! Caveats about links and their shapers.

use fleetmark_api::{
    finding::{Family, Reach},
    status::{Caveat, ShaperKind},
    units::{show_bandwidth, show_micros, show_share},
    workload::{Direction, Link},
};
use statrs::distribution::{Binomial, DiscreteCDF};

use super::{
    connecting,
    measured::{BY_PROBES, on_link},
    probing, transitions,
};
use crate::{
    findings::{Code, ours, void},
    histogram::TimeHistogram,
    member_report::{self, Agent, BrokerReport, Usage},
    plan::Plan,
    result::{DirectionResult, LinkResult, LinkStepResult, RunResult},
};

/// A measured loss this unlikely is not the requested one. Each run makes several such tests, so it is strict.
const IMPROBABLE: f64 = 1e-5;
/// Two pods do not read their counters at quite the same moment.
const OTHERS_MARGIN: f64 = 1.1;

pub(crate) fn caveats(
    plan: &Plan,
    result: &RunResult,
    all: &[Agent],
    broker: Option<(&BrokerReport, &Usage)>,
) -> Vec<Caveat> {
    let chaos_mesh = result.environment.shaper.as_ref().is_some_and(|shaper| shaper.kind == ShaperKind::ChaosMesh);
    let clock_error = result.summary.clock_error_micros.unwrap_or(0.0);
    let between_nodes = match result.environment.by_node().len() {
        0 | 1 => "",
        _ => "; the network between the nodes adds its own delay and loss to a link's",
    };
    let mut caveats = Vec::new();
    for (index, link) in plan.workload.network.links.iter().enumerate() {
        let Some(outcome) = result.links.get(&link.name) else { continue };
        let agents = on_link(plan, all, index);
        // Probes sample a trace's delay and loss, and cannot be held to its means.
        let is_steady = outcome.trace.as_ref().is_none_or(|trace| trace.has_only_bandwidth());
        let wrong =
            outcome.steps.iter().filter(|_| is_steady).flat_map(|step| mismatches(step, clock_error, chaos_mesh));
        // The first of the gravest.
        let wrong = wrong.min_by(|one, other| severity(&other.1).total_cmp(&severity(&one.1)));
        let wrong = exceeded_pool(plan, index, all, broker).filter(|_| chaos_mesh).map(|what| (what, void())).or(wrong);
        let disturbance = result.environment.link_disturbances.get(&link.name);
        let found = [
            shaper_failed(&agents),
            disturbance.map(|what| Code::LinkDisturbed.reaching(void(), what.clone())),
            wrong.map(|(what, reach)| Code::LinkMismatch.reaching(reach, what + between_nodes)),
            shaper_behind(&agents),
            not_measured(outcome, plan.workload.duration.as_secs_f64(), chaos_mesh).filter(|_| is_steady),
            transitions::caveat(outcome, result),
        ];
        let of_spec = [
            outcome.trace.as_ref().map(|trace| Code::LinkTraced.note(trace.describe())),
            pooled(plan, link, chaos_mesh),
            connected_without_delay(plan, link, chaos_mesh),
        ];
        let groups = plan.workload.groups.iter().filter(|group| group.link == Some(index));
        let groups: Vec<String> = groups.map(|group| group.name.clone()).collect();
        let named = |caveat: Caveat| Caveat {
            message: format!("link {}: {}", link.name, caveat.message),
            reach: caveat.reach.map(|reach| Reach { groups: groups.clone(), ..reach }),
            ..caveat
        };
        // In a partial run, probes that were on their way would read as a lossy link.
        caveats.extend(found.into_iter().filter(|_| !result.partial).chain(of_spec).flatten().map(named));
    }
    caveats
}

fn severity(reach: &Reach) -> f64 {
    if reach.voids { f64::INFINITY } else { reach.micros.unwrap_or(f64::MAX) }
}

fn mismatches(step: &LinkStepResult, clock_error: f64, pooled: bool) -> Vec<(String, Reach)> {
    let (when, mut found) = (step.from_seconds.map(|from| format!(" from {from}s")).unwrap_or_default(), Vec::new());
    for (direction, link) in [(Direction::Uplink, &step.uplink), (Direction::Downlink, &step.downlink)] {
        // Probes that share a pooled bandwidth also wait in its queue, and are dropped from it.
        let may_be_worse = pooled && link.requested.bits_per_second.is_some();
        let asked_loss = if step.outage { 1.0 } else { link.requested.loss };
        let wrong = [wrong_delay(link, clock_error, may_be_worse), wrong_loss(link, asked_loss, may_be_worse)];
        found.extend(
            wrong
                .into_iter()
                .flatten()
                .map(|(what, reach)| (format!("the {}{when} {what}", direction.as_str()), reach)),
        );
    }
    found
}

fn wrong_delay(link: &DirectionResult, clock_error: f64, may_be_worse: bool) -> Option<(String, Reach)> {
    let (asked, median) = (link.requested.delay_micros, link.measured.delay_micros?.p50 as f64);
    // A shaper never lets a packet go early, but the real network and late wake-ups add to its delay.
    let least = 0.99 * (asked - link.requested.jitter_micros) - clock_error;
    let most = asked + link.requested.jitter_micros + clock_error + (0.1 * asked).max(5_000.0);
    // A message and its acknowledgements can cross the link four times.
    let micros = Some(4.0 * (median - asked));
    let longer = Reach { families: vec![Family::Times, Family::Rates, Family::Sends], micros, ..Reach::default() };
    (median < least || median > most && !may_be_worse).then(|| {
        let what = format!("had a median delay of {}, not the {} requested", show_micros(median), show_micros(asked));
        (what, if median < least { void() } else { longer })
    })
}

fn wrong_loss(link: &DirectionResult, asked: f64, may_be_worse: bool) -> Option<(String, Reach)> {
    let measured = link.measured.loss?;
    // Losses in bursts are fewer independent trials than there are packets.
    let trials = (link.measured.samples as f64 / link.requested.loss_burst.map_or(1.0, |burst| 2.0 * burst)).floor();
    let lost = measured * trials;
    let chance_of_at_most = |loss: f64, lost: f64| Some(Binomial::new(loss, trials as u64).ok()?.cdf(lost as u64));
    // A tenth of a percent either way is let pass, since the real network is not perfect.
    let too_few = chance_of_at_most((asked - 0.001).max(0.0), lost.ceil())? < IMPROBABLE;
    let too_many = lost >= 1.0 && 1.0 - chance_of_at_most((asked + 0.001).min(1.0), lost.floor() - 1.0)? < IMPROBABLE;
    (too_few || too_many && !may_be_worse).then(|| {
        let samples = link.measured.samples;
        let what =
            format!("lost {} of {samples} packets, not the {} requested", show_share(measured), show_share(asked));
        (what, Reach { voids: too_few, ..Reach::default() })
    })
}

/// Probes do not show a bandwidth, but traffic that came through above it shows that it was not applied.
fn exceeded_pool(plan: &Plan, index: usize, all: &[Agent], broker: Option<(&BrokerReport, &Usage)>) -> Option<String> {
    let window = |usage: &Usage| member_report::wire(usage.window().ok()?).ok();
    let (own, others): (Vec<&Agent>, Vec<_>) =
        all.iter().partition(|agent| plan.group(agent.report.shard.group).link == Some(index));
    let clients: u32 = own.iter().map(|agent| plan.clients(agent.report.shard).count()).sum();
    let received: u64 = own.iter().filter_map(|agent| Some(window(agent.usage)?.rx_bytes)).sum();
    // What the clients offered says nothing. What the broker got from them is what the others cannot account for.
    let at_broker = broker.and_then(|(report, usage)| {
        let of_others: Option<u64> = others.iter().map(|agent| Some(window(agent.usage)?.tx_bytes)).sum();
        let probes: u64 = report.probes_received.iter().map(|(.., count)| count * probing::FRAME_BYTES).sum();
        Some(window(usage)?.rx_bytes as f64 - OTHERS_MARGIN * of_others? as f64 - probes as f64)
    });
    let bytes = [at_broker.unwrap_or(0.0), received as f64];
    Direction::BOTH.into_iter().find_map(|direction| {
        let steps = &plan.workload.network.links[index].steps;
        let limits: Option<Vec<u64>> = steps.iter().map(|step| step.conditions(direction).bandwidth).collect();
        let limit = limits?.into_iter().max()? as f64;
        let carried = bytes[direction as usize] * 8.0 / plan.workload.duration.as_secs_f64() / f64::from(clients);
        (carried > 2.0 * limit).then(|| {
            format!(
                "the {} carried at least {} a client, not the {} requested",
                direction.as_str(),
                show_bandwidth(carried),
                show_bandwidth(limit)
            )
        })
    })
}

fn shaper_failed(agents: &[Agent]) -> Option<Caveat> {
    agents.iter().find_map(|agent| {
        let why = agent.report.shaper.as_ref()?.as_ref().err()?;
        Some(Code::ShaperFailed.reaching(void(), format!("the shaper of agent {} failed: {why}", agent.name)))
    })
}

fn shaper_behind(agents: &[Agent]) -> Option<Caveat> {
    let behind = agents.iter().filter_map(|agent| {
        let (name, shaper) = (agent.name, agent.report.shaper.as_ref()?.as_ref().ok()?);
        if shaper.overflowed > 0 {
            let message = format!(
                "the shaper of agent {name} had no room for {} frames; give the group more pods",
                shaper.overflowed
            );
            return Some(Code::ShaperBehind.reaching(Reach::default(), message));
        }
        let lateness = TimeHistogram::merged([&shaper.lateness]).ok()?.times()?;
        // Its lateness is in each time's bounds. A long one also makes bursts, which a queue may not hold.
        let bursts = Reach { families: vec![Family::Sends, Family::Deliveries, Family::Rates], ..Reach::default() };
        let reach = match lateness.p99 > ours::LONG_STALL_MICROS {
            true => Some(void()),
            false => (lateness.p90 > 25_000 || lateness.max > 250_000).then_some(bursts),
        };
        let message = ours::ran_late(&format!("the shaper of agent {name}"), &lateness);
        (reach.is_some() || ours::is_worth_a_note(&lateness)).then(|| Code::ShaperBehind.reaching(reach, message))
    });
    behind.max_by_key(|caveat| caveat.reach.as_ref().map(|reach| reach.families.is_empty()))
}

/// The built-in shaper answers for its own work. Chaos Mesh can report success and shape nothing.
fn not_measured(link: &LinkResult, duration_seconds: f64, chaos_mesh: bool) -> Option<Caveat> {
    let in_window = link.steps.iter().filter(|step| step.from_seconds.is_none_or(|from| from < duration_seconds));
    let (probed, unprobed): (Vec<_>, Vec<_>) = in_window.partition(|step| step.uplink.measured.method == BY_PROBES);
    let opening = if chaos_mesh { "" } else { "it was applied, but " };
    let message = format!(
        "{opening}probes checked {} of its {} steps. They cannot check a step that was very short or not seen in force, or a \
         link to an outside broker or between DDS peers",
        probed.len(),
        probed.len() + unprobed.len()
    );
    (!unprobed.is_empty())
        .then(|| Code::LinkNotMeasured.reaching((chaos_mesh && probed.is_empty()).then(void), message))
}

fn pooled(plan: &Plan, link: &Link, chaos_mesh: bool) -> Option<Caveat> {
    let message = if chaos_mesh {
        "Chaos Mesh pools the clients' bandwidth, so a busy client can use an idle one's share"
    } else if plan.workload.shares_endpoint() {
        "a pod's clients share one DDS participant, so their bandwidth is pooled; dds.participants: perClient parts them"
    } else {
        return None;
    };
    let limited = link.steps.iter().any(|step| step.uplink.bandwidth.or(step.downlink.bandwidth).is_some());
    limited.then(|| Code::BandwidthPooled.note(message.to_owned()))
}

fn connected_without_delay(plan: &Plan, link: &Link, chaos_mesh: bool) -> Option<Caveat> {
    let remedy = if chaos_mesh {
        "network.applyBeforeConnect, or network.shaper: builtin"
    } else {
        "network.applyBeforeConnect"
    };
    let message = format!(
        "clients connected over less than its delay, so early retransmissions can add bytes that a real device would not send; set {remedy}"
    );
    connecting::misleads(&plan.workload, link, chaos_mesh).then(|| Code::ConnectedWithoutDelay.note(message))
}
