//! Why clients did not get in, or did not stay.

use fleetmark_api::{
    finding::{Cause, Party},
    units::show_count,
};

use super::{Evidence, Leg, broker, delays, leg::dropped, links, reasons, seconds};
use crate::{audit::Departure, findings::Code, findings::broker::patience, member_report::LOGIN_REFUSED};

/// The kernel's words for a lack of files and of ports.
const OUR_LIMITS: [&str; 2] = ["Too many open files", "Cannot assign requested address"];

pub(super) fn our_limit(evidence: &Evidence) -> Option<Cause> {
    let run = evidence.run;
    let of_relay = OUR_LIMITS
        .iter()
        .find(|words| run.partial && run.verdict_reason.contains("relay") && run.verdict_reason.contains(*words));
    let of_relay = of_relay.map(|words| {
        let message = format!("the relay, which needs two files and a port for each client, ended with: {words}");
        evidence.cause(Code::RelayLimit, message)
    });
    of_relay.or_else(|| Some(evidence.of_caveat(run.caveat(Code::GeneratorLimit)?)))
}

pub(super) fn overdue_pings(evidence: &Evidence) -> Option<Cause> {
    let caveat = evidence.run.caveat(Code::PingOverdue)?;
    let first = |leg: &Leg| leg.waits.iter().filter_map(|waits| waits.first_overdue_ping).min();
    let (sent, leg) = evidence.legs.values().filter_map(|leg| Some((first(leg)?, leg))).min_by_key(|(at, _)| *at)?;
    let (sent, settings) = (seconds(sent), evidence.plan.workload.settings_of(leg.group));
    let overdue = sent + settings.mqtt.ping_timeout.unwrap_or(settings.keep_alive).as_secs_f64();
    Some(evidence.cause_at(Code::PingOverdue, [sent, overdue], caveat.message.clone()))
}

pub(super) fn explain(evidence: &Evidence) -> Vec<Cause> {
    let of_leg = |leg| [never_in(evidence, leg), dropped_out(evidence, leg), rejected(evidence, leg)];
    evidence.legs.values().flat_map(of_leg).flatten().collect()
}

/// The gravest thing that its link did.
fn by_link(evidence: &Evidence, leg: &Leg) -> Option<Cause> {
    let overflow = || links::full(evidence, leg).filter(|_| leg.count(|packets| packets.dropped_by_queue) > 0);
    (links::nat(evidence, leg).or_else(|| Some(links::outage(evidence, leg)?.1)).or_else(overflow))
        .or_else(|| Some(links::loss(evidence, leg, leg.retransmits)?.1))
}

fn never_in(evidence: &Evidence, leg: &Leg) -> Option<Cause> {
    let failures = &leg.summary.connect_failures;
    leg.summary.connections.never_connected.filter(|count| *count > 0)?;
    let count = evidence.run.summary.connections.never_connected?;
    // A run that ends for another reason leaves clients waiting for their turn.
    (leg.summary.connections.failed > 0 || !leg.summary.errors.is_empty()).then_some(())?;
    let message =
        format!("{} clients never got in ({})", show_count(count), reasons(&evidence.run.summary.connect_failures));
    let has_any = |words: &str| failures.keys().any(|reason| reason.contains(words));
    let has_answered = has_any(LOGIN_REFUSED) || has_any("the broker refused") || has_any("the broker hung up");
    let takes_others = evidence.run.summary.connections.established > 0;
    let is_unshaped =
        leg.group.link.is_none() || !evidence.plan.workload.network.apply_before_connect && leg.count(dropped) == 0;
    Some(match has_answered || takes_others && is_unshaped {
        true => evidence.cause(Code::BrokerRefused, message),
        false if takes_others => by_link(evidence, leg).unwrap_or(evidence.cause(Code::Unexplained, message)),
        false => evidence.cause(Code::NeverReached, message),
    })
}

fn dropped_out(evidence: &Evidence, leg: &Leg) -> Option<Cause> {
    let (disconnects, name) = (leg.summary.connections.disconnects, &leg.group.name);
    let unplanned = leg.absences.iter().filter(|absence| absence.departure == Departure::Unplanned);
    let locked_out = evidence.agents.iter().filter(|agent| evidence.plan.group(agent.report.shard.group).name == *name);
    let locked_out: u64 =
        locked_out.flat_map(|agent| &agent.report.workers).map(|worker| worker.grace.locked_out).sum();
    let is_refused = |absence: &&&crate::audit::Absence| absence.until.is_none() && leg.summary.connections.failed > 0;
    let stranded = (leg.absences.iter().filter(is_refused).count() as u64).max(locked_out);
    (disconnects.unplanned() + locked_out > 0).then_some(())?;
    let first = unplanned.clone().map(|absence| absence.from).min().map_or(evidence.trouble[0], seconds);
    let last = unplanned.map(|absence| absence.until.map_or(evidence.trouble[1], seconds)).fold(first, f64::max);
    let given = if leg.summary.hang_ups.is_empty() { &leg.summary.errors } else { &leg.summary.hang_ups };
    let lost = format!(
        "clients of group {name} lost their connection {} times ({})",
        show_count(disconnects.unplanned()),
        reasons(given)
    );
    let at = |code, message| evidence.cause_at(code, [first, last], message);

    let reaches_connections =
        |caveat: &&fleetmark_api::status::Caveat| caveat.reach.as_ref().is_some_and(|reach| reach.families.is_empty());
    if let Some(caveat) = evidence.run.caveats.iter().find(reaches_connections) {
        return Some(evidence.of_caveat(caveat));
    }
    let settings = evidence.plan.workload.settings_of(leg.group);
    if settings.mqtt.ping_timeout.is_some() && leg.waits.iter().any(|waits| waits.overdue_pings > 0) {
        return overdue_pings(evidence);
    }
    // A link can end a connection, but it gives no reason, and does not keep a client out while it passes frames.
    let is_kept_out = stranded > 0
        && leg.count(|packets| packets.dropped_by_outage) == 0
        && 5 * leg.count(dropped) < leg.offered().max(1);
    if let Some(cause) = by_link(evidence, leg).filter(|_| {
        !is_kept_out && (leg.summary.hang_ups.is_empty() || leg.summary.hang_ups.contains_key("KeepAliveTimeout"))
    }) {
        return Some(cause);
    }
    let own = || broker::alarm(evidence).or_else(|| broker::out_of_cpu(evidence));
    let is_silence = disconnects.keep_alive > 0 && stranded < evidence.run.clients_in_all();
    Some(match () {
        _ if disconnects.taken_over > 0 => at(Code::ClientIdTaken, lost),
        _ if !leg.is_known && leg.summary.hang_ups.is_empty() => {
            at(Code::Unexplained, format!("{lost}, on a network that was not measured"))
        }
        _ if stranded > 0 => {
            let message = format!(
                "{} clients of group {name} never got back in, though their link was up ({})",
                show_count(stranded),
                reasons(given)
            );
            let message = evidence
                .run
                .caveat(Code::ClientsLockedOut)
                .map_or(message, |all| format!("{} ({})", all.message, reasons(given)));
            Cause { party: Party::Broker, ..at(Code::ClientsLockedOut, message) }
        }
        _ if let Some(cause) = delays::slow_consumer(evidence, leg).map(|(.., cause)| cause).or_else(own) => cause,
        _ if is_silence => {
            at(Code::BrokerStalled, format!("the broker was silent for longer than {}, so {lost}", patience(settings)))
        }
        _ => at(Code::BrokerRefused, format!("{lost}, though their link dropped nothing")),
    })
}

fn rejected(evidence: &Evidence, leg: &Leg) -> Option<Cause> {
    let (messages, name) = (leg.summary.messages, &leg.group.name);
    let (count, why) = match (messages.rejected, messages.unroutable) {
        (Some(count @ 1..), _) => (count, reasons(&leg.summary.rejections)),
        (_, Some(count @ 1..)) if messages.lost + evidence.run.summary.messages.lost > 0 => {
            (count, "no queue took them".to_owned())
        }
        _ => return None,
    };
    let message = format!(
        "the broker refused {} of group {name}'s {} messages ({why})",
        show_count(count),
        show_count(messages.sent)
    );
    Some(evidence.cause(Code::BrokerRefused, message))
}
