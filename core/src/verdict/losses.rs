//! What is said of a run's losses, whatever its thresholds are.

use std::collections::BTreeMap;

use fleetmark_api::{
    enums::Delivery,
    figure::Quantity,
    flow::{self, Flow},
    status::Caveat,
    summary::Messages,
    units::{show_count, show_micros, show_rate, show_share},
    workload::{Direction, Group},
};

use crate::{findings::Code, plan::Plan, result::RunResult};

/// A loss this many standard deviations above the link's own is not down to chance.
const DEVIATIONS: f64 = 3.5;
/// In the first IP fragment: the headers of IP, of UDP and of the protocol on it.
const HEADER_BYTES: usize = 100;

#[derive(Clone, Copy)]
struct Ends<'a> {
    from: &'a Group,
    to: &'a Group,
}

fn ends<'a>(plan: &'a Plan, flow: &Flow) -> Option<Ends<'a>> {
    let named = |name: &str| plan.workload.groups.iter().find(|group| group.name == name);
    Some(Ends { from: named(&flow.from)?, to: named(&flow.to)? })
}

/// Clauses for the verdict's line.
pub(super) fn remarks(plan: &Plan, run: &RunResult) -> Vec<String> {
    [
        unconnected(run),
        run.caveat(Code::ClientsLockedOut).map(|caveat| caveat.message.clone()),
        lost(run),
        unsent(run),
        listened(run),
        rejected(run),
        unroutable(run),
        unacknowledged(plan, run),
        blind_acknowledgements(plan),
        missing_wills(run),
        unreachable(run),
        knee(run),
        foreign(run).filter(|_| !plan.sources.is_empty()),
        unowed(run),
        replaced(plan, run),
        unkept_guarantee(plan, run),
        broken_guarantee(plan, run),
        worst_flow(run),
    ]
    .into_iter()
    .flatten()
    .collect()
}

pub(crate) fn unconnected(run: &RunResult) -> Option<String> {
    let connections = run.summary.connections;
    let never = connections.never_connected.filter(|count| *count > 0)?;
    let clients: u64 = run.agents.values().map(|agent| u64::from(agent.clients)).sum();
    let rate = connections.connected_per_second.map(|rate| format!(", at {}", show_rate(rate))).unwrap_or_default();
    let mut reasons = Vec::from_iter(&run.summary.connect_failures);
    reasons.sort_by_key(|(_, count)| std::cmp::Reverse(**count));
    let reasons: Vec<String> =
        reasons.iter().take(2).map(|(reason, count)| format!("{}: {reason}", show_count(**count))).collect();
    Some(format!(
        "{} of {} clients connected{rate}, and {} never did ({})",
        show_count(clients.saturating_sub(never)),
        show_count(clients),
        show_count(never),
        reasons.join("; ")
    ))
}

/// Where no subscriber is owed a message, its acknowledgement is all that is known of it.
fn unacknowledged(plan: &Plan, run: &RunResult) -> Option<String> {
    let is_unheard = |group: &&Group| {
        group
            .publish
            .iter()
            .any(|each| run.flows.iter().all(|flow| flow.from != group.name || flow.publishing != each.name))
    };
    plan.workload.groups.iter().filter(|group| plan.workload.is_acknowledged(group)).filter(is_unheard).find_map(
        |group| {
            let Messages { sent, acknowledged, rejected, .. } = run.groups.get(&group.name)?.messages;
            let open = sent.saturating_sub(acknowledged + rejected.unwrap_or(0));
            (open > 0 && acknowledged > 0)
                .then(|| [open, sent].map(show_count))
                .map(|[open, sent]| format!("{open} of group {}'s {sent} messages were never acknowledged", group.name))
        },
    )
}

/// Where acknowledgements are the measurement, it matters what they leave open.
fn blind_acknowledgements(plan: &Plan) -> Option<String> {
    let mut groups = plan.workload.groups.iter().filter(|group| group.publish.iter().any(|each| !each.is_traced()));
    groups.find_map(|group| {
        Some(format!(
            "nothing shows that group {}'s messages were let through, since {}",
            group.name,
            plan.workload.why_denials_are_silent(group)?
        ))
    })
}

fn foreign(run: &RunResult) -> Option<String> {
    let count = show_count(Some(run.summary.messages.foreign).filter(|count| *count > 0)?);
    Some(format!(
        "{count} arrivals, the warm-up's included, were foreign: not this run's, or not meant for that subscriber and topic"
    ))
}

fn knee(run: &RunResult) -> Option<String> {
    let (stage, knee) = run.stages.iter().find_map(|stage| Some((&stage.name, stage.knee_per_second?)))?;
    Some(format!("in stage {stage}, deliveries stopped following the load at about {} offered", show_rate(knee)))
}

fn unreachable(run: &RunResult) -> Option<String> {
    let groups = run.groups.iter().filter_map(|(name, group)| Some((name, group.nat.filter(|nat| nat.expiries > 0)?)));
    let (name, nat) =
        groups.max_by(|(_, one), (_, other)| one.unreachable_share.total_cmp(&other.unreachable_share))?;
    Some(format!(
        "{} NAT mappings of group {name} expired, which left its clients unreachable for {} of the time",
        nat.expiries,
        show_share(nat.unreachable_share)
    ))
}

fn missing_wills(run: &RunResult) -> Option<String> {
    let wills = run.summary.wills.filter(|wills| wills.delivered < wills.expected)?;
    Some(format!(
        "{} of {} expected wills had not come when the drain ended",
        show_count(wills.expected - wills.delivered),
        show_count(wills.expected)
    ))
}

fn lost(run: &RunResult) -> Option<String> {
    let messages = run.summary.messages;
    let share = show_share(run.summary.loss.filter(|_| messages.lost > 0 && messages.delivered > 0)?);
    let unsure = run.flows.iter().filter_map(|flow| flow.backlog).map(|backlog| backlog.in_flight).sum::<u64>();
    let count = format!("{} of {} deliveries ({share})", show_count(messages.lost), show_count(messages.expected));
    Some(match (messages.late, unsure.saturating_sub(messages.late)) {
        (0, 0) => format!("{count} were lost"),
        (late, 0) if late == messages.lost => format!("{count} count as lost, though they all came late, in the grace"),
        (late, 0) => format!("{count} count as lost, though {} of them came late, in the grace", show_count(late)),
        _ => format!("{count} count as lost, though {} of them may only have been late", show_count(unsure)),
    })
}

fn show_listening(run: &RunResult) -> Option<String> {
    Some(show_micros(run.grace?.listened_seconds * 1e6))
}

fn listened(run: &RunResult) -> Option<String> {
    let Messages { lost, late, .. } = run.summary.messages;
    let has_stalled = run.groups.values().any(|group| group.backlog.is_some_and(|backlog| backlog.stalled > 0));
    show_listening(run)
        .filter(|_| lost > late || has_stalled)
        .map(|time| format!("the run listened for {time} after the window"))
}

fn unroutable(run: &RunResult) -> Option<String> {
    let Messages { unroutable, sent, .. } = run.summary.messages;
    let [count, sent] = [unroutable.filter(|count| *count > 0)?, sent].map(show_count);
    Some(format!("{count} of {sent} messages were unroutable, since no queue took them"))
}

fn unsent(run: &RunResult) -> Option<String> {
    let Messages { unsent, planned, .. } = run.summary.messages;
    let is_moving =
        run.groups.values().filter_map(|group| group.backlog).any(|backlog| backlog.waiting > backlog.stalled);
    let what = if is_moving { "not sent within the drain" } else { "never sent" };
    (unsent > 0).then(|| {
        format!("{} of {} messages were {what}, which `loss` does not count", show_count(unsent), show_count(planned))
    })
}

/// A message that is owed to nobody cannot be lost, so a flow can look whole while most of it goes nowhere.
fn unowed(run: &RunResult) -> Option<String> {
    let mut by_publishing: BTreeMap<(&str, &str), (u64, u64)> = BTreeMap::new();
    for Flow { from, publishing, messages, .. } in &run.flows {
        let (taken, owed) = by_publishing.entry((from, publishing)).or_default();
        (*taken, *owed) = (messages.sent.saturating_sub(messages.rejected.unwrap_or(0)), *owed + messages.expected);
    }
    let unowed = by_publishing.into_iter().map(|((from, _), (taken, owed))| (taken.saturating_sub(owed), from));
    let (count, from) = unowed.max().filter(|(count, _)| *count > 0)?;
    let Messages { denied, denied_deliveries, .. } = run.summary.messages;
    let why = if denied + denied_deliveries > 0 { "were denied by a policy or had" } else { "had" };
    Some(format!(
        "at least {} messages of group {from} {why} no subscriber, which `loss` does not count",
        show_count(count)
    ))
}

fn rejected(run: &RunResult) -> Option<String> {
    let count = run.summary.messages.rejected.filter(|count| *count > 0)?;
    let reasons: Vec<&str> = run.summary.rejections.keys().take(3).map(String::as_str).collect();
    Some(format!(
        "the broker rejected {} of {} messages ({})",
        show_count(count),
        show_count(run.summary.messages.sent),
        reasons.join(", ")
    ))
}

fn replaced(plan: &Plan, run: &RunResult) -> Option<String> {
    let mut lossy = run.flows.iter().filter(|flow| flow.messages.lost > 0).filter_map(|flow| ends(plan, flow));
    lossy.find_map(|ends| plan.workload.why_messages_are_replaced(ends.from)).map(str::to_owned)
}

/// Still missing, though both ends asked that it should not be, and the subscriber was there or had a session.
fn lost_against_promise(plan: &Plan, flow: &Flow, Ends { from, to }: &Ends) -> u64 {
    let messages = flow.messages;
    let own = messages.lost - messages.lost_before_echo;
    let promised = if plan.workload.is_acknowledged(from) { messages.lost_acknowledged } else { own };
    let excused = if plan.workload.keeps_sessions(to) { 0 } else { messages.lost_while_away };
    // Without acknowledgements, a publisher that leaves takes what it had not sent with it.
    let is_unknowable = !plan.workload.is_acknowledged(from) && from.life.leaves();
    let late = flow.backlog.map_or(0, |backlog| backlog.in_flight);
    let may_replace = plan.workload.why_messages_are_replaced(from).is_some();
    if is_unknowable || may_replace { 0 } else { promised.saturating_sub(excused + late) }
}

fn promises<'a>(plan: &'a Plan, run: &'a RunResult) -> impl Iterator<Item = (&'a Flow, Ends<'a>, Delivery)> {
    let flows = run.flows.iter().filter_map(|flow| Some((flow, ends(plan, flow)?)));
    flows.map(|(flow, ends @ Ends { from, to })| (flow, ends, from.delivery.min(to.delivery)))
}

/// No run can see that a message will never come, so this says how long it waited.
fn unkept_guarantee(plan: &Plan, run: &RunResult) -> Option<String> {
    let promised = promises(plan, run).filter(|(_, _, level)| *level > Delivery::AtMostOnce);
    let missing = promised.map(|(flow, ends, level)| (level, lost_against_promise(plan, flow, &ends)));
    let (level, count) =
        missing.filter(|(_, count)| *count > 0).reduce(|all, each| (all.0.min(each.0), all.1 + each.1))?;
    let (count, time) = (show_count(count), show_listening(run)?);
    let whole = (plan.workload.drain + plan.workload.grace).as_secs_f64();
    let is_cut_short = run.aborted.is_none() && run.grace?.listened_seconds < whole - 1.0;
    let advice =
        if is_cut_short { ", and since the grace was not waited out, a longer drain might see them" } else { "" };
    Some(format!("{count} deliveries under the {level} guarantee had not come within {time}{advice}"))
}

fn broken_guarantee(plan: &Plan, run: &RunResult) -> Option<String> {
    // Each further filter that matches may bring a copy.
    let once = promises(plan, run)
        .filter(|(flow, ends, level)| *level == Delivery::ExactlyOnce && !has_overlapping_filters(flow, ends));
    let repeated = Some(once.map(|(flow, ..)| flow.messages.duplicated).sum()).filter(|count| *count > 0)?;
    Some(format!("the exactlyOnce guarantee was broken: {} came more than once", show_count(repeated)))
}

fn has_overlapping_filters(flow: &Flow, Ends { from, to }: &Ends) -> bool {
    from.publish.iter().any(|each| each.name == flow.publishing && to.hears(from, each).len() > 1)
}

fn worst_flow(run: &RunResult) -> Option<String> {
    let worst = flow::outlier(&run.flows)?;
    let loss = worst.loss.filter(|loss| *loss > 0.0).map(|loss| format!("{} lost", show_share(loss)));
    let latency = worst
        .latency_micros
        .map(|times| format!("p50 {}, p99 {}", show_micros(times.p50 as f64), show_micros(times.p99 as f64)));
    let figures: Vec<String> = loss.into_iter().chain(latency).collect();
    Some(format!("flows differ widely, and the worst is {} ({})", worst.label(&run.flows), figures.join(", ")))
}

/// For the first flow that no threshold on loss covers, and that lost more than its links' `loss` explains.
pub(super) fn unexplained(plan: &Plan, run: &RunResult) -> Option<Caveat> {
    let on_loss = plan
        .workload
        .thresholds
        .iter()
        .filter(|each| matches!(each.figure.quantity(), Some(Quantity::Loss | Quantity::Lost)))
        .filter(|each| each.figure.stage.is_none());
    let covered: Vec<&Flow> = on_loss.flat_map(|each| run.flows_for(&each.figure)).collect();
    flow::worst_first(&run.flows).into_iter().filter(|flow| !covered.contains(flow)).find_map(|flow| {
        let (ends, messages) = (ends(plan, flow)?, flow.messages);
        let excused = messages.late
            + messages.lost_before_echo
            + if plan.workload.has_absences() { messages.lost_while_away } else { 0 };
        let loss =
            messages.lost.saturating_sub(excused) as f64 / messages.expected.saturating_sub(excused).max(1) as f64;
        if is_hard_to_tell(plan, &ends) || plan.workload.why_messages_are_replaced(ends.from).is_some() {
            return None;
        }
        let (explained, burst) = links_own_loss(plan, flow, &ends);
        // Copies of one message are lost together, and so are the messages of a burst.
        let trials = (messages.sent.min(messages.expected) as f64 / (2.0 * burst - 1.0)).max(1.0);
        let chance = DEVIATIONS * (explained * (1.0 - explained) / trials).sqrt()
            + if explained > 1e-4 { 1.0 / trials } else { 0.0 };
        let missed = if flow.backlog.is_some_and(|backlog| backlog.moving) { "lost or was late with" } else { "lost" };
        let part = if excused > 0 { " of what could reach its subscribers" } else { "" };
        let has_expiries =
            |name: &String| run.groups.get(name).and_then(|group| group.nat).is_some_and(|nat| nat.expiries > 0);
        let nat =
            if has_expiries(&flow.from) || has_expiries(&flow.to) { "; NAT mappings expired on its way" } else { "" };
        let queue = full_queue(plan, run, &ends).unwrap_or_default();
        let restart = if plan.workload.restarts.is_empty() {
            ""
        } else {
            "; the broker was restarted, which a client may not notice"
        };
        let links = match [ends.from, ends.to].iter().any(|group| plan.workload.link_of(group).is_some()) {
            true => format!("its links' own loss explains {}", show_share(explained)),
            false => "no emulated link was on its way".to_owned(),
        };
        let outage = if run.environment.node_outages.is_empty() { "" } else { "; a node could not be reached" };
        let message = format!(
            "the flow {} {missed} {}{part}, and {links}{queue}{nat}{restart}{outage}",
            flow.label(&run.flows),
            show_share(loss)
        );
        (loss > explained + chance).then(|| Code::UnexplainedLoss.note(message))
    })
}

/// A clause that names a link on the flow's way which had more to carry than it could.
fn full_queue(plan: &Plan, run: &RunResult, Ends { from, to }: &Ends) -> Option<String> {
    [(from, Direction::Uplink), (to, Direction::Downlink)].into_iter().find_map(|(group, way)| {
        let name = &plan.workload.link_of(group)?.name;
        let steps = run.links.get(name)?.steps.iter();
        let packets =
            steps.filter_map(|step| if way == Direction::Uplink { step.uplink.packets } else { step.downlink.packets });
        let dropped: u64 = packets.map(|packets| packets.dropped_by_queue).sum();
        (dropped > 0).then(|| format!("; link {name} was full, and its queue dropped {} frames", show_count(dropped)))
    })
}

/// A link's mean loss over time is not that of messages which are spread unevenly over it, nor of those under a trace.
fn is_hard_to_tell(plan: &Plan, Ends { from, to }: &Ends) -> bool {
    let workload = &plan.workload;
    let is_uneven = !workload.stages.is_empty()
        || [from, to].iter().any(|group| group.life.join.is_some())
        || from.publish.iter().any(|each| each.count.is_some());
    let lossy = [from, to].into_iter().filter(|group| !workload.retransmits(group));
    lossy.filter_map(|group| workload.link_of(group)).any(|link| {
        let drops = link.steps.iter().any(|step| step.outage || step.uplink.loss + step.downlink.loss > 0.0);
        drops && (link.trace.is_some() || is_uneven && link.steps.len() > 1)
    })
}

/// The share of messages that random loss and outages take on the hops that do not retransmit, and the longest burst.
fn links_own_loss(plan: &Plan, flow: &Flow, Ends { from, to }: &Ends) -> (f64, f64) {
    let (workload, cause) = (&plan.workload, flow.publishing.split('/').next());
    let bytes =
        from.publish.iter().find(|each| Some(each.name.as_str()) == cause).map_or(0, |each| each.mean_payload_bytes());
    let window = workload.duration.as_secs_f64();
    let (mut passes, mut burst) = (1.0, 1.0f64);
    for (group, way) in [(from, Direction::Uplink), (to, Direction::Downlink)] {
        let (Some(link), Some(attempts)) = (workload.link_of(group), workload.attempts(group)) else { continue };
        let frames = bytes.div_ceil(usize::from(link.mtu) - HEADER_BYTES).max(1) as i32;
        let of_step = |(index, step): (usize, &fleetmark_api::workload::LinkStep)| {
            let (start, end) = (
                step.from.map_or(0.0, |from| from.as_secs_f64()),
                link.step_end(index).map_or(window, |end| end as f64 / 1e9),
            );
            let conditions = step.conditions(way);
            burst = burst.max(conditions.loss_burst.unwrap_or(1.0));
            let frame_passes = if step.outage { 0.0 } else { 1.0 - conditions.loss.powi(attempts) };
            (end.min(window) - start).max(0.0) / window * frame_passes.powi(frames)
        };
        passes *= link.steps.iter().enumerate().map(of_step).sum::<f64>();
    }
    ((1.0 - passes).clamp(0.0, 1.0), burst)
}
