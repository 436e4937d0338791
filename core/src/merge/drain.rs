//! Tells late from lost: what was still under way when the drain ended, and what drain would have seen it through.

use std::time::Duration;

use fleetmark_api::{
    status::Caveat,
    summary::{Backlog, Times},
    units::show_duration,
    workload::{Conditions, Direction, Link},
};

use super::Agent;
use crate::{
    MICROSECOND, MILLISECOND, Nanos,
    audit::{Accounts, FlowAccount},
    caveat_code::Code,
    member_report::{Activity, DrainReport},
    nanos,
    plan::Plan,
    result::RunResult,
};

/// A silence this short means nothing, since any process can be held up that long.
const SHORT_SILENCE: Nanos = 100 * MILLISECOND;
const LARGEST_FRAME_BYTES: usize = 1514;
/// A backlog seldom clears at the very pace at which it began to.
const MARGIN: f64 = 1.5;

pub(super) struct Drain<'a> {
    plan: &'a Plan,
    accounts: &'a Accounts,
    length: Nanos,
    /// By group.
    reports: Vec<Vec<&'a DrainReport>>,
    /// By group: messages that an offline buffer gave up, and that no drain would have sent.
    discarded: Vec<u64>,
    /// By group: whether a NAT forgot any of its clients.
    has_expiries: Vec<bool>,
    /// By group: whether its link follows a trace, and still held frames at the end.
    is_held_up: Vec<bool>,
    /// A node of the cluster was cut off for a while.
    had_outage: bool,
}

impl<'a> Drain<'a> {
    pub(crate) fn new(plan: &'a Plan, agents: &[Agent<'a>], accounts: &'a Accounts, had_outage: bool) -> Self {
        let (mut reports, mut discarded) = (vec![Vec::new(); accounts.groups.len()], vec![0; accounts.groups.len()]);
        let mut has_expiries = vec![false; accounts.groups.len()];
        let mut is_held_up = has_expiries.clone();
        for agent in agents {
            is_held_up[agent.report.shard.group] |=
                matches!(&agent.report.shaper, Some(Ok(shaper)) if shaper.trace.is_some() && shaper.held > 0);
            has_expiries[agent.report.shard.group] |=
                matches!(&agent.report.shaper, Some(Ok(shaper)) if shaper.nat.expiries > 0);
            for worker in &agent.report.workers {
                reports[agent.report.shard.group].push(&worker.drain);
                discarded[agent.report.shard.group] += worker.counts.discarded;
            }
        }
        Self {
            plan,
            accounts,
            length: nanos(plan.workload.drain),
            reports,
            discarded,
            has_expiries,
            is_held_up,
            had_outage,
        }
    }

    fn total(&self, group: usize, count: impl Fn(&DrainReport) -> u64) -> u64 {
        self.reports[group].iter().map(|report| count(report)).sum()
    }

    fn link(&self, group: usize) -> Option<&'a Link> {
        self.plan.workload.link_of(self.plan.group(group))
    }

    /// The greatest `time` of a group's link, in one direction, at any step.
    fn longest(&self, group: usize, way: Direction, time: impl Fn(&Conditions) -> Duration) -> Nanos {
        let steps = self.link(group).into_iter().flat_map(|link| &link.steps);
        steps.map(|step| nanos(time(step.conditions(way)))).max().unwrap_or(0)
    }

    fn crossing(&self, group: usize, way: Direction) -> Nanos {
        self.longest(group, way, |link| link.delay + link.jitter + link.time_on_wire(LARGEST_FRAME_BYTES))
    }

    /// Whether the silence at the end was no longer than the others of the drain could explain.
    fn was_active(&self, group: usize, activity: fn(&DrainReport) -> Activity, slack: Nanos) -> bool {
        self.reports[group].iter().map(|report| activity(report)).any(|Activity { last, longest_gap }| {
            last.is_some_and(|last| self.length - last <= 2 * longest_gap + SHORT_SILENCE + slack)
        })
    }

    /// A sender whose frames are dropped backs off, and can then be silent for long without having given up.
    fn may_be_backing_off(&self, group: usize) -> bool {
        let retransmits = self.plan.workload.retransmits(self.plan.group(group));
        if retransmits && self.had_outage {
            return true;
        }
        let Some(link) = self.link(group).filter(|_| retransmits) else { return false };
        let ways = |step: usize| Direction::BOTH.map(|way| link.steps[step].conditions(way));
        let drops = |step: usize| {
            link.steps[step].outage || ways(step).iter().any(|way| way.loss > 0.0 || way.bandwidth.is_some())
        };
        let stays_dead = ways(link.steps.len() - 1).iter().any(|way| way.loss >= 1.0);
        // A sudden rise in delay looks like loss to the sender.
        let delay_changes = link.trace.is_some()
            || (1..link.steps.len()).any(|step| ways(step).map(|way| way.delay) != ways(0).map(|way| way.delay));
        ((0..link.steps.len()).any(drops) || delay_changes) && !stays_dead && !self.has_expiries[group]
    }

    /// Whether a client that a NAT has forgotten will notice, by its keep-alive, and come back.
    fn may_return(&self, group: usize) -> bool {
        self.has_expiries[group] && !self.plan.workload.settings_of(self.plan.group(group)).keep_alive.is_zero()
    }

    fn waiting(&self, group: usize) -> u64 {
        let unsent = self.accounts.groups[group].messages.unsent.saturating_sub(self.discarded[group]);
        unsent.min(self.total(group, |report| report.held + report.scheduled))
    }

    /// Whether a group's publishers were getting on with what they had left.
    fn was_sending(&self, group: usize) -> bool {
        let round_trip: Nanos = Direction::BOTH.into_iter().map(|way| self.crossing(group, way)).sum();
        let is_unfinished = self.total(group, |report| report.in_flight + report.held) > 0;
        let is_getting_on = self.length <= round_trip + SHORT_SILENCE
            || self.was_active(group, |report| report.sends, round_trip)
            || self.may_be_backing_off(group)
            || self.may_return(group)
            || self.plan.workload.has_absences();
        is_unfinished && is_getting_on || self.total(group, |report| report.scheduled) > 0
    }

    pub(crate) fn of_publishers(&self, group: usize) -> Option<Backlog> {
        let messages = self.accounts.groups[group].messages;
        let unsettled = messages.sent.saturating_sub(messages.acknowledged + messages.rejected.unwrap_or(0));
        let is_acknowledged = self.plan.workload.is_acknowledged(self.plan.group(group));
        let in_flight = if is_acknowledged { unsettled.min(self.total(group, |report| report.in_flight)) } else { 0 };
        let waiting = self.waiting(group);
        (in_flight + waiting > 0).then(|| Backlog { in_flight, waiting, moving: self.was_sending(group) })
    }

    pub(crate) fn of_flow(&self, flow: &FlowAccount, latency: Option<Times>) -> Option<Backlog> {
        let (from, sending) = (self.plan.sources[flow.source].group, self.accounts.sources[flow.source]);
        let copies = |messages: u64| messages * self.copies(flow);
        let waiting = copies(sending.unsent.min(self.waiting(from)));
        let unacknowledged = copies(self.of_publishers(from).map_or(0, |backlog| backlog.in_flight));
        let in_flight = self.may_only_be_late(flow, unacknowledged);
        if in_flight + waiting == 0 {
            return None;
        }
        let moving = self.was_sending(from) || in_flight > 0 && self.was_delivering(flow, latency);
        // More than each stream's very last message is missing, and nothing before.
        let fell_silent = self.is_reliable(flow) && in_flight > flow.pairs && in_flight == flow.messages.lost;
        (moving || waiting + unacknowledged > 0 || fell_silent).then_some(Backlog { in_flight, waiting, moving })
    }

    /// Deliveries for each message.
    fn copies(&self, flow: &FlowAccount) -> u64 {
        let sent = self.accounts.sources[flow.source].sent;
        if sent == 0 { flow.route.audience(0).max(1).into() } else { flow.messages.expected.div_ceil(sent) }
    }

    fn is_reliable(&self, flow: &FlowAccount) -> bool {
        [self.plan.sources[flow.source].group, flow.route.group]
            .iter()
            .all(|group| self.plan.workload.retransmits(self.plan.group(*group)))
    }

    /// A message that a later one has overtaken is lost for good, unless the two could go different ways.
    fn may_only_be_late(&self, flow: &FlowAccount, unacknowledged: u64) -> u64 {
        let messages = flow.messages;
        let waits_for_return = self.plan.group(flow.route.group).life.persistent;
        let lost = messages.lost - messages.lost_before_echo;
        let recoverable = if waits_for_return { lost } else { lost.saturating_sub(messages.lost_while_away) };
        if flow.route.shared { recoverable } else { recoverable.min(flow.lost_at_the_end.max(unacknowledged)) }
    }

    fn was_delivering(&self, flow: &FlowAccount, latency: Option<Times>) -> bool {
        let (workload, from, to) = (&self.plan.workload, self.plan.sources[flow.source].group, flow.route.group);
        let hops = [(from, Direction::Uplink), (to, Direction::Downlink)];
        let flight: Nanos =
            hops.iter().map(|(group, way)| self.longest(*group, *way, |link| link.delay + link.jitter)).sum();
        let frame_time: Nanos = hops
            .iter()
            .map(|(group, way)| self.longest(*group, *way, |link| link.time_on_wire(LARGEST_FRAME_BYTES)))
            .sum();
        let slowest_seen = latency.map_or(0, |times| times.max.saturating_mul(MICROSECOND));
        // A slow consumer parts its arrivals as a narrow link does.
        let frame_time =
            frame_time + self.plan.group(to).life.consume.as_ref().map_or(0, |each| nanos(each.per_message));
        if self.length <= flight.max(slowest_seen) + 10 * MILLISECOND || self.is_held_up[from] || self.is_held_up[to] {
            return true;
        }
        if !workload.retransmits(self.plan.group(from)) && !workload.retransmits(self.plan.group(to)) {
            // Nothing comes after a pause here, but from a queue that was emptying.
            let last_arrival = self.reports[to].iter().filter_map(|report| report.arrivals.last).max();
            return last_arrival.is_some_and(|last| last > flight && self.length - last <= SHORT_SILENCE + frame_time);
        }
        let has_given_up = workload.attempts(self.plan.group(to)).is_some()
            && self.reports[to].iter().all(|report| {
                self.length - report.arrivals.last.unwrap_or(0) > nanos(workload.settings.coap.transmit_span(true))
            });
        // A publisher that is acknowledged knows what it still has in flight.
        let uplink_is_unseen = !workload.is_acknowledged(self.plan.group(from));
        self.was_active(to, |report| report.arrivals, frame_time)
            || self.may_be_backing_off(to) && !has_given_up
            || self.may_be_backing_off(from) && uplink_is_unseen
            || self.may_return(to) && self.plan.group(to).life.persistent
    }

    /// How much longer `backlog` needs, in seconds, at the slower of its pace over the run and its pace in the drain.
    fn time_to_clear(&self, backlog: Backlog, done: u64, done_in_drain: u64) -> f64 {
        let spans = self.plan.spans();
        let paces = [(done, spans.end), (done_in_drain, self.length)]
            .into_iter()
            .filter(|(count, time)| *count > 0 && *time > 0);
        let seconds_each = paces.map(|(count, time)| time as f64 / 1e9 / count as f64).reduce(f64::max);
        // With nothing through yet, all that is known is that this long was too short.
        seconds_each.map_or(2.0 * spans.end as f64 / 1e9, |each| each * (backlog.in_flight + backlog.waiting) as f64)
    }

    /// Confirmable CoAP waits out each timeout before it goes on, so a short spell says little of its pace.
    fn time_in_coap_timeouts(&self, group: usize, backlog: Backlog) -> f64 {
        let (workload, clients) = (&self.plan.workload, self.plan.group(group).clients);
        let is_confirmable = workload.attempts(self.plan.group(group)).is_some_and(|attempts| attempts > 1);
        let Some(step) = self.link(group).and_then(|link| link.steps.last()).filter(|_| is_confirmable) else {
            return 0.0;
        };
        let (coap, fails) = (workload.settings.coap, 1.0 - (1.0 - step.uplink.loss) * (1.0 - step.downlink.loss));
        let timeouts = (0..=i32::from(coap.max_retransmit)).map(|repeat| fails * (2.0 * fails).powi(repeat));
        let each = 1.25 * coap.ack_timeout.as_secs_f64() * timeouts.sum::<f64>();
        let in_a_row = (backlog.in_flight + backlog.waiting).div_ceil(u64::from(clients) * u64::from(coap.nstart));
        // The unluckiest client decides, and one message can take all its retransmissions.
        each * in_a_row as f64 + fails * coap.transmit_span(true).as_secs_f64()
    }

    fn enough(&self, result: &RunResult) -> Duration {
        let of_flows = self.accounts.flows.iter().zip(&result.flows).filter_map(|(account, flow)| {
            let in_drain =
                self.total(account.route.group, |report| report.delivered.get(&account.source).copied().unwrap_or(0));
            let at_its_pace = self.time_to_clear(flow.backlog?, flow.messages.delivered, in_drain);
            Some(at_its_pace.max(self.time_in_coap_timeouts(account.route.group, flow.backlog?)))
        });
        let of_groups = (0..self.reports.len()).filter_map(|index| {
            let group = result.groups.get(&self.plan.group(index).name)?;
            let backlog = group.backlog?;
            let at_its_pace = self.time_to_clear(backlog, group.messages.sent - backlog.in_flight, 0);
            Some(at_its_pace.max(self.time_in_coap_timeouts(index, backlog)))
        });
        let (workload, groups) = (&self.plan.workload, 0..self.reports.len());
        let changes = workload.network.links.iter().filter_map(|link| link.steps.last()?.from);
        let returns = workload.restarts.iter().map(|restart| restart.at + restart.down_for);
        let storms = workload.groups.iter().flat_map(|group| &group.life.storms);
        let after_storms = storms.map(|storm| storm.at + storm.backoff.wait(0, 1.0));
        let calm_after =
            changes.chain(returns).chain(after_storms).max().unwrap_or_default().saturating_sub(workload.duration);
        let reactions = workload
            .groups
            .iter()
            .flat_map(|group| &group.publish)
            .filter_map(|each| each.reaction())
            .map(|each| each.after);
        let round_trip =
            groups.clone().flat_map(|group| Direction::BOTH.map(|way| self.crossing(group, way))).sum::<Nanos>();
        // A retry may come as long after an outage as the outage lasted.
        let backoff = if groups.into_iter().any(|group| self.may_be_backing_off(group)) { 2 } else { 1 };
        let returning = (0..self.reports.len()).filter(|group| self.may_return(*group));
        let noticing = returning.map(|group| 2 * workload.settings_of(self.plan.group(group)).keep_alive).max();
        let start = workload.drain.max(calm_after).max(noticing.unwrap_or_default()) * backoff
            + reactions.max().unwrap_or_default();
        let more = MARGIN * of_flows.chain(of_groups).fold(0.0, f64::max) + round_trip as f64 / 1e9;
        Duration::from_secs((start.as_secs_f64() + more).ceil() as u64 + 1)
    }

    /// It is not decisive until the verdict finds that it could change the outcome.
    pub(crate) fn caveat(&self, result: &RunResult) -> Option<Caveat> {
        let of_flows = || result.flows.iter().filter_map(|flow| flow.backlog);
        let of_groups = || result.groups.values().filter_map(|group| group.backlog);
        let is_moving = of_flows().chain(of_groups()).map(|backlog| backlog.moving).max()?;
        let parts = [
            (of_flows().map(|backlog| backlog.in_flight).sum::<u64>(), "deliveries may still have been on their way"),
            (of_groups().map(|backlog| backlog.in_flight).sum(), "messages awaited their acknowledgement"),
            (of_groups().map(|backlog| backlog.waiting).sum(), "messages were still to be sent"),
        ];
        let left: Vec<String> =
            parts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!("{count} {what}")).collect();
        let advice = match is_moving {
            true => format!("a drain of about {}s would probably see them through", self.enough(result).as_secs()),
            false => "they had stopped moving, so a longer drain may not help".to_owned(),
        };
        let drain = if self.length == 0 { "0s".to_owned() } else { show_duration(self.plan.workload.drain) };
        Some(
            Code::DrainTooShort
                .caveat(false, format!("when the drain of {drain} ended, {}; {advice}", left.join(", and "))),
        )
    }
}
