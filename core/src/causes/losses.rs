//! Why messages never came, or came twice.

use fleetmark_api::{
    enums::Delivery,
    figure::Quantity,
    finding::Cause,
    flow::{self, Flow},
    threshold::Threshold,
    units::show_count,
    workload::{Broker, Direction},
};

use super::{Evidence, Leg, MOST_FLOWS, broker, delays, leg::dropped, links};
use crate::{
    audit::Departure,
    findings::{self, Code},
};

pub(super) fn explain(evidence: &Evidence, missed: &[&Threshold]) -> Vec<Cause> {
    let run = evidence.run;
    let is_missed = |quantity| missed.iter().any(|each| each.figure.quantity() == Some(quantity));
    let mut flows = flow::worst_first(&run.flows);
    flows.retain(|flow| gone(flow) > 0);
    flows.sort_by_key(|flow| !missed.iter().any(|each| crate::reading::is_behind(flow, &each.figure)));
    let of_flow = |flow: &Flow| {
        evidence.ends(flow).map(|(from, to)| of_flow(evidence, flow, from, to, is_missed(Quantity::LostWhilePresent)))
    };
    let mut causes: Vec<Cause> = flows.into_iter().take(MOST_FLOWS).filter_map(of_flow).flatten().collect();
    if is_missed(Quantity::Duplicated) {
        let repeats = repeated(evidence);
        let place = if missed[0].figure.quantity() == Some(Quantity::Duplicated) { 0 } else { causes.len() };
        causes.splice(place..place, repeats);
    }
    causes
}

/// Neither late, nor on its way, nor the echo of a message that another flow lost.
fn gone(flow: &Flow) -> u64 {
    let late = flow.backlog.map_or(0, |backlog| backlog.in_flight).max(flow.messages.late);
    flow.messages.lost.saturating_sub(late + flow.messages.lost_before_echo)
}

fn of_flow(evidence: &Evidence, flow: &Flow, from: &Leg, to: &Leg, is_about_the_present: bool) -> Vec<Cause> {
    let (run, workload, label) = (evidence.run, &evidence.plan.workload, evidence.label(flow));
    let is_promised = from.group.delivery.min(to.group.delivery) > Delivery::AtMostOnce;
    let is_kept = is_promised && workload.keeps_sessions(to.group);
    let has_left = |leg: &Leg, how: fn(Departure) -> bool| leg.absences.iter().any(|absence| how(absence.departure));
    let in_all = Some(run.flows.iter().map(gone).sum::<u64>()).filter(|all| *all > gone(flow));
    let in_all = in_all.map(|all| format!(" ({} in all flows)", show_count(all))).unwrap_or_default();
    let lost = |count: u64| format!("{} deliveries of {label}{in_all} never came", show_count(count));
    // Each cause comes with how many of the losses it can account for.
    let (mut found, mut rest) = (Vec::new(), gone(flow));
    let mut account = |rest: &mut u64, most: u64, cause: Option<Cause>| {
        if let Some(cause) = cause.filter(|_| most > 0 && *rest > 0) {
            found.push((most.min(*rest), cause));
            *rest -= most.min(*rest);
        }
    };

    for (leg, way) in [(from, Direction::Uplink), (to, Direction::Downlink)] {
        account(&mut rest, u64::MAX, links::nat(evidence, leg));
        // A frame on the way up would have reached every subscriber, and one of a stream may hold many messages.
        let copies =
            if way == Direction::Uplink { flow.messages.expected.div_ceil(flow.messages.sent.max(1)) } else { 1 };
        let is_broken = has_left(leg, |how| how == Departure::Unplanned);
        let most = |frames: u64| match workload.attempts(leg.group) {
            _ if is_broken && frames > 0 => u64::MAX,
            Some(_) if workload.protocol.descriptor().library_owns_sockets && frames > 0 => u64::MAX,
            Some(_) => frames * copies,
            None => 0,
        };
        let packets = leg.packets[way as usize];
        // Probes are only a sample of what the link did.
        let scale = |frames: u64| {
            if leg.frames[way as usize].frames == 0 && frames > 0 && most(frames) > 0 { u64::MAX } else { most(frames) }
        };
        account(&mut rest, scale(packets.dropped_by_outage), links::outage(evidence, leg).map(|(_, cause)| cause));
        account(&mut rest, scale(packets.dropped_by_queue), links::full(evidence, leg));
        account(&mut rest, scale(packets.dropped_by_loss), links::loss(evidence, leg, false).map(|(_, cause)| cause));
    }
    let is_planned = |how| matches!(how, Departure::Churn | Departure::Storm(_));
    if has_left(to, is_planned) && !is_kept {
        let away = flow.messages.lost_while_away.min(rest);
        let why = match is_promised {
            true if to.group.life.persistent => "their sessionExpiry is shorter than the run",
            true => "had no persistent session",
            false => "nothing is kept at atMostOnce",
        };
        let message = format!("{}, since their subscribers were away as planned, and {why}", lost(away));
        account(&mut rest, away, Some(evidence.cause(Code::ClientsAway, message)));
    }
    if has_left(from, is_planned) && from.retransmits && !from.is_clear() {
        let unconfirmed = (flow.messages.lost - flow.messages.lost_acknowledged).min(rest);
        let message =
            format!("{}, and their publishers left as planned before they could be sent again", lost(unconfirmed));
        account(&mut rest, unconfirmed, Some(evidence.cause(Code::ClientsAway, message)));
    }
    if let Some((.., cause)) = delays::slow_consumer(evidence, to) {
        account(&mut rest, to.summary.socket_drops.unwrap_or(0), Some(cause));
    }
    if let Some(restart) = workload.restarts.first() {
        let message = format!("{}, and the broker was restarted as planned", lost(rest));
        let span = [restart.at.as_secs_f64(), evidence.trouble[1]];
        account(&mut rest, u64::MAX, Some(evidence.cause_at(Code::BrokerRestartedAsPlanned, span, message)));
    }
    let per_second = run.summary.throughput.sent_per_second.max(run.summary.throughput.delivered_per_second);
    let ours = findings::excuse(&run.caveats, rest as f64 / 2.0, per_second).map(|caveat| evidence.of_caveat(caveat));
    account(&mut rest, u64::MAX, ours);
    found.sort_by_key(|(count, _)| std::cmp::Reverse(*count));
    let mut causes: Vec<Cause> = found.iter().map(|(_, cause)| cause.clone()).collect();
    // A broken connection has been explained already.
    let is_broken = [from, to].iter().any(|leg| has_left(leg, |how| how == Departure::Unplanned));
    if rest > 0 && (is_kept || !is_broken) {
        // What the broker is shown to have lost weighs more than what something else merely could have.
        let place =
            found.iter().position(|(count, _)| *count <= 10 * rest || is_about_the_present).unwrap_or(found.len());
        causes.splice(place..place, at_the_broker(evidence, flow, from, to, lost(rest)));
    }
    causes
}

/// For losses that no link, absence or fault of ours accounts for.
fn at_the_broker(evidence: &Evidence, flow: &Flow, from: &Leg, to: &Leg, lost: String) -> Vec<Cause> {
    // A subscriber that cannot take its messages fills any queue.
    let is_jammed =
        to.count(|packets| packets.dropped_by_queue) > 0 || to.longest(|frames| frames.longest_queued) > 5e5;
    let slowest = flow.latency_micros.map_or(0.0, |times| times.max as f64);
    let behind = [
        links::outage(evidence, to).filter(|_| to.retransmits).map(|(_, cause)| cause),
        links::full(evidence, to).filter(|_| is_jammed),
        delays::slow_consumer(evidence, to)
            .filter(|(_, longest, _)| *longest >= 0.4 * slowest)
            .map(|(.., cause)| cause),
    ];
    let short_of = [broker::alarm(evidence), broker::out_of_cpu(evidence)];
    let admitted = broker::capped_queue(evidence, &lost)
        .or_else(|| Some(evidence.of_caveat(evidence.run.caveat(Code::BrokerDropped)?)));
    let causes: Vec<Option<Cause>> = match admitted {
        Some(admitted) => behind.into_iter().chain(short_of).chain([Some(admitted)]).collect(),
        None => short_of.into_iter().chain([unadmitted(evidence, flow, from, to, &lost)]).chain(behind).collect(),
    };
    causes.into_iter().flatten().collect()
}

fn unadmitted(evidence: &Evidence, flow: &Flow, from: &Leg, to: &Leg, lost: &str) -> Option<Cause> {
    let (workload, is_acknowledged) = (&evidence.plan.workload, flow.messages.lost_acknowledged > 0);
    let before = (!is_acknowledged).then_some((from, Direction::Uplink));
    for (leg, way) in before.into_iter().chain([(to, Direction::Downlink)]) {
        // What TCP has yet to resend has not been lost by the broker.
        let outage = links::outage(evidence, leg).filter(|_| leg.retransmits);
        let is_recovering =
            |(length, cause): &(f64, Cause)| cause.from_seconds + 2.0 * length / 1e6 + 0.5 > evidence.end();
        if leg.frames[way as usize].unrepaired > 0 || outage.as_ref().is_some_and(is_recovering) {
            let by_loss = || links::loss(evidence, leg, true);
            return outage.or_else(by_loss).map(|(_, cause)| cause).or_else(|| links::full(evidence, leg));
        }
        let is_lossless = leg.retransmits && workload.attempts(leg.group).is_none() && leg.count(dropped) == 0;
        if workload.broker == Broker::None || !leg.is_known && !is_lossless {
            return Some(evidence.cause(Code::Unexplained, format!("{lost}, and nothing shows where they went")));
        }
    }
    let how = match workload.why_messages_are_replaced(from.group) {
        Some(why) => why,
        None if is_acknowledged => "the broker had acknowledged them, and no link or fault of ours accounts for them",
        None => "they were sent to the broker, and no link or fault of ours accounts for them",
    };
    let uncounted = evidence.run.broker.absent.get("reported.dropped");
    let uncounted =
        uncounted.map(|why| format!(". Its own count of drops is missing, since {why}")).unwrap_or_default();
    broker::wedged(evidence)
        .or_else(|| Some(evidence.cause(Code::BrokerLostMessages, format!("{lost}: {how}{uncounted}"))))
}

fn repeated(evidence: &Evidence) -> Option<Cause> {
    let flow = evidence.run.flows.iter().max_by_key(|flow| flow.messages.duplicated)?;
    let (from, to) = evidence.ends(flow)?;
    let twice = format!("{} deliveries of {} came twice", show_count(flow.messages.duplicated), evidence.label(flow));
    // What was under way when a connection ended is sent again on the next.
    let resumes = [from, to].into_iter().find(|leg| leg.group.life.persistent && !leg.absences.is_empty());
    let is_unreliable = |leg: &&Leg| {
        evidence.plan.workload.uses_udp(leg.group) && leg.count(|packets| packets.duplicated + dropped(packets)) > 0
    };
    Some(match (resumes, [from, to].into_iter().find(is_unreliable)) {
        (Some(leg), _) => {
            let message = format!(
                "{twice}, and clients of group {} resumed their sessions {} times",
                leg.group.name,
                leg.absences.len()
            );
            evidence.cause(Code::Unexplained, message)
        }
        (_, Some(leg)) if leg.retransmits || leg.count(|packets| packets.duplicated) > 0 => evidence.cause(
            Code::LinkResending,
            format!("{twice}, and the link of group {} lost or repeated frames", leg.group.name),
        ),
        _ if evidence.plan.workload.broker == Broker::None => return None,
        _ => evidence
            .cause(Code::BrokerRepeated, format!("{twice}, though no client resumed a session or sent one again")),
    })
}
