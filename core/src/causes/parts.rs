//! Splits each flow's mean latency by where it was measured to have been spent.

use fleetmark_api::{
    flow::{Flow, LatencyParts},
    workload::{
        Direction::{self, Downlink, Uplink},
        Publishing,
    },
};

use super::{Evidence, Leg};
use crate::{findings::Code, member_report::SourceWaits, plan::Source};

/// Writing, waking up and reading take this long in our own processes, unmeasured.
const OWN_PATH_MICROS: f64 = 250.0;
/// What TCP sends without waiting for an acknowledgement. The rest waits in a socket, where the shaper does not see it.
const FIRST_FLIGHT_BYTES: usize = 14_000;

/// `source` is the flow's, by its index.
pub(super) fn of_flow(evidence: &Evidence, flow: &Flow, source: usize) -> Option<LatencyParts> {
    let (mean, (from, to)) = (flow.latency_micros?.mean, evidence.ends(flow)?);
    let publishing = evidence.plan.publishing(&evidence.plan.sources[source]);
    let hops: &[(&Leg, Direction)] = match publishing.is_echo() {
        true => &[(to, Uplink), (from, Downlink), (from, Uplink), (to, Downlink)],
        false => &[(from, Uplink), (to, Downlink)],
    };
    let per = |leg: &Leg, count: u64, sum: fn(&SourceWaits) -> u64| {
        let own = leg.waits.iter().filter_map(|waits| waits.sources.get(&source));
        own.map(sum).sum::<u64>() as f64 / count.max(1) as f64
    };
    let resending = |(leg, way): &(&Leg, Direction)| {
        let frames = leg.frames[*way as usize];
        frames.resending_micros as f64 / frames.frames.max(1) as f64
    };
    let measured = [
        per(from, flow.messages.sent, |waits| waits.held_micros),
        hops.iter().filter_map(|(leg, way)| leg.delay_micros[*way as usize]).fold(0.0, |sum, delay| sum + delay),
        hops.iter().map(resending).sum(),
        per(to, flow.messages.delivered, |waits| waits.consumer_micros),
    ];
    // The links' means are over a group's frames, and the publisher's over messages of which some may be lost.
    let sum: f64 = measured.iter().sum();
    let [waiting, link, resending, consumer] =
        measured.map(|part| if sum > mean.max(0.0) { part * mean.max(0.0) / sum } else { part });
    let rest = mean - waiting - link - resending - consumer;
    let is_the_brokers = consumer == 0.0 && is_accounted_for(evidence, &evidence.plan.sources[source], from, to);
    let broker = if is_the_brokers { (rest - own_error(evidence, to)).max(0.0) } else { 0.0 };
    Some(LatencyParts { waiting, link, resending, broker, consumer, unexplained: rest - broker })
}

pub(super) fn outlasts_the_first_flight(publishing: &Publishing) -> bool {
    publishing.longest_payload() * publishing.burst as usize > FIRST_FLIGHT_BYTES
}

/// Whether a message was seen to go straight to the broker's socket, and straight from there to its subscriber.
fn is_accounted_for(evidence: &Evidence, source: &Source, from: &Leg, to: &Leg) -> bool {
    let publishing = evidence.plan.publishing(source);
    let is_large = outlasts_the_first_flight(publishing);
    let is_straight = |leg: &Leg| {
        let is_queueing = leg.frames.iter().any(|frames| 10 * frames.queued_micros > frames.link_micros);
        // Messages may have met other moments of a trace than the frames and probes did on average.
        let is_steady = evidence.plan.workload.link_of(leg.group).is_none_or(|link| link.trace.is_none());
        leg.is_clear()
            && is_steady
            && leg.absences.is_empty()
            && !is_queueing
            && !(is_large && leg.group.link.is_some())
    };
    let is_disturbed = [Code::BrokerStarved, Code::RelayBehind, Code::NodeUnreachable];
    !publishing.is_echo()
        && is_straight(from)
        && is_straight(to)
        && from.summary.held_back.socket == 0
        && super::delays::full_receive_window(evidence, to).is_none()
        && is_disturbed.into_iter().all(|code| evidence.run.caveat(code).is_none())
}

/// The mean lateness of what stood in the way on our side, and the clocks' error.
fn own_error(Evidence { run, .. }: &Evidence, to: &Leg) -> f64 {
    let readers = run.agents.values().filter(|agent| agent.group == to.group.name);
    let reading = readers.filter_map(|agent| agent.read_lag_micros).map(|lag| lag.mean).fold(0.0, f64::max);
    let shapers = run.links.values().filter_map(|link| link.shaper_lateness_micros).map(|lag| lag.mean);
    OWN_PATH_MICROS + reading + 2.0 * shapers.fold(0.0, f64::max) + run.summary.clock_error_micros.unwrap_or(0.0)
}
