//! Tells late from lost, by what was seen after the drain.

use fleetmark_api::{
    status::Caveat,
    summary::{Backlog, Messages},
    units::{show_count, show_duration, show_micros},
};

use super::Agent;
use crate::{
    audit::{Accounts, FlowAccount, GroupAccount, Ledger},
    findings::Code,
    member_report::WorkerReport,
    nanos,
    plan::Plan,
    result::{Grace, RunResult},
};

/// The next run may take a little longer than this one did.
const MARGIN: f64 = 1.1;

pub(super) struct Aftermath<'a> {
    plan: &'a Plan,
    agents: &'a [Agent<'a>],
    drained: &'a Accounts,
    /// Where anything happened in the grace: all that was received, set against what the drain had sent and against all.
    later: Option<[Accounts; 2]>,
}

fn workers<'a>(agents: &'a [Agent<'a>]) -> impl Iterator<Item = (usize, &'a WorkerReport)> {
    agents.iter().flat_map(|agent| agent.report.workers.iter().map(|worker| (agent.report.shard.group, worker)))
}

fn accounts(plan: &Plan, agents: &[Agent], with_later_sends: bool) -> Accounts {
    let later = |worker: &WorkerReport| {
        let (drained, mut ledger) = (&worker.ledger, worker.grace.ledger.clone()?);
        ledger.shared.absorb(&drained.shared);
        if !with_later_sends {
            (ledger.sent, ledger.notes) = (drained.sent.clone(), drained.notes.clone());
        }
        Some(ledger)
    };
    let later: Vec<Option<Ledger>> = workers(agents).map(|(_, worker)| later(worker)).collect();
    let ledgers =
        workers(agents).zip(&later).map(|((group, worker), later)| (group, later.as_ref().unwrap_or(&worker.ledger)));
    Accounts::of(plan, &ledgers.collect::<Vec<_>>(), false)
}

impl<'a> Aftermath<'a> {
    pub(crate) fn new(plan: &'a Plan, agents: &'a [Agent<'a>], drained: &'a Accounts, is_partial: bool) -> Self {
        let has_news = !is_partial && workers(agents).any(|(_, worker)| worker.grace.ledger.is_some());
        Self { plan, agents, drained, later: has_news.then(|| [false, true].map(|all| accounts(plan, agents, all))) }
    }

    fn at_the_end(&self) -> &Accounts {
        self.later.as_ref().map_or(self.drained, |[_, all]| all)
    }

    fn total(&self, group: usize, count: impl Fn(&WorkerReport) -> u64) -> u64 {
        workers(self.agents).filter(|(own, _)| *own == group).map(|(_, worker)| count(worker)).sum()
    }

    fn is_held_by_its_link(&self, group: usize) -> bool {
        let mut shapers = self.agents.iter().filter(|agent| agent.report.shard.group == group);
        shapers.any(|agent| matches!(&agent.report.shaper, Some(Ok(shaper)) if shaper.held > 0))
    }

    fn is_sending(&self, group: usize) -> bool {
        self.total(group, |worker| worker.grace.is_sending.into()) > 0 || self.is_held_by_its_link(group)
    }

    fn is_moving(&self, flow: &FlowAccount) -> bool {
        self.is_sending(self.plan.sources[flow.source].group)
            || self.total(flow.route.group, |worker| worker.grace.is_receiving.into()) > 0
            || self.is_held_by_its_link(flow.route.group)
    }

    /// Of one flow, by its index.
    pub(crate) fn late(&self, index: usize) -> u64 {
        let Some([sent_in_time, all]) = &self.later else { return 0 };
        let [drained, sent_in_time, all] = [self.drained, sent_in_time, all].map(|each| each.flows[index].messages);
        let echoed = all.delivered.saturating_sub(sent_in_time.delivered).min(drained.lost_before_echo);
        let own = |messages: Messages| messages.lost - messages.lost_before_echo;
        own(drained).saturating_sub(own(sent_in_time)) + echoed
    }

    /// Of the deliveries that never came, those that may be among what was still moving at the very end.
    fn still_on_their_way(&self, index: usize) -> u64 {
        let flow = &self.at_the_end().flows[index];
        let (from, to) = (self.plan.sources[flow.source].group, self.plan.group(flow.route.group));
        let Messages { lost, lost_before_echo, lost_while_away, .. } = flow.messages;
        let own = (lost - lost_before_echo).saturating_sub(if self.plan.workload.keeps_sessions(to) {
            0
        } else {
            lost_while_away
        });
        // Where nothing is sent again, a message that a later one has overtaken is gone.
        let can_be_overtaken =
            flow.route.shared || self.plan.workload.awaited_from(self.plan.group(from), to).is_some();
        let own = if can_be_overtaken { own } else { own.min(flow.lost_at_the_end) };
        let causes = self.at_the_end().flows.iter().enumerate().filter(|(_, cause)| cause.route.group == from);
        let is_yet_to_echo = || {
            let mut causes = causes.filter(|(_, cause)| !cause.route.reactions.is_empty());
            self.is_sending(from) || causes.any(|(_, cause)| cause.messages.lost > 0 && self.is_moving(cause))
        };
        (if self.is_moving(flow) { own } else { 0 })
            + if lost_before_echo > 0 && is_yet_to_echo() { lost_before_echo } else { 0 }
    }

    /// What a group's publishers had left when the drain ended, and how much of that they never sent.
    fn waiting(&self, group: usize, [drained, ended]: [Messages; 2]) -> (u64, u64) {
        let queued = self.total(group, |worker| worker.drain.held + worker.drain.scheduled);
        let went = ended.sent.saturating_sub(drained.sent);
        let waiting = drained.unsent.min(queued.max(went));
        (waiting, if self.is_sending(group) { 0 } else { waiting.saturating_sub(went) })
    }

    pub(crate) fn of_publishers(&self, group: usize) -> Option<Backlog> {
        let both @ [drained, ended] = [self.drained, self.at_the_end()].map(|each| each.groups[group].messages);
        let settled = |messages: Messages| messages.acknowledged + messages.rejected.unwrap_or(0);
        let unsettled = match self.plan.workload.is_acknowledged(self.plan.group(group)) {
            true => {
                drained.sent.saturating_sub(settled(drained)).min(self.total(group, |worker| worker.drain.in_flight))
            }
            false => 0,
        };
        let settled_late = settled(ended).saturating_sub(settled(drained));
        let in_flight = if self.is_sending(group) { unsettled } else { unsettled.min(settled_late) };
        let (waiting, stalled) = self.waiting(group, both);
        let stuck =
            (unsettled + waiting > 0).then_some(Backlog { in_flight: unsettled, waiting, stalled, moving: false });
        backlog(in_flight, waiting, stalled).filter(|backlog| backlog.moving).or(stuck)
    }

    pub(crate) fn of_flow(&self, index: usize) -> Option<Backlog> {
        let flow = &self.drained.flows[index];
        let both @ [drained, _] = [self.drained, self.at_the_end()].map(|each| each.sources[flow.source]);
        let copies = match drained.sent {
            0 => flow.route.audience(0).max(1).into(),
            sent => (flow.messages.expected - flow.messages.lost_before_echo).div_ceil(sent),
        };
        let (waiting, stalled) = self.waiting(self.plan.sources[flow.source].group, both);
        let in_flight = (self.late(index) + self.still_on_their_way(index)).min(flow.messages.lost);
        backlog(in_flight, waiting * copies, stalled * copies)
    }

    /// `None` where nothing was missing when the drain ended.
    pub(crate) fn grace(&self, result: &RunResult) -> Option<Grace> {
        let Messages { lost, unsent, .. } = result.summary.messages;
        let wills = result.summary.wills.map_or(0, |wills| wills.expected.saturating_sub(wills.delivered));
        (lost + unsent + wills > 0 || result.groups.values().any(|group| group.backlog.is_some())).then_some(())?;
        let (spans, ended) = (self.plan.spans(), self.at_the_end());
        let reports = || workers(self.agents).map(|(_, worker)| &worker.grace);
        let more = |count: fn(&Messages) -> u64| {
            let [drained, ended] =
                [self.drained, ended].map(|each| each.groups.iter().map(|group| count(&group.messages)).sum::<u64>());
            ended.saturating_sub(drained)
        };
        let is_unfinished = |(group, account): (usize, &GroupAccount)| {
            let Messages { sent, unsent, acknowledged, rejected, .. } = account.messages;
            let is_unsettled = acknowledged + rejected.unwrap_or(0) < sent
                && self.plan.workload.is_acknowledged(self.plan.group(group));
            self.is_sending(group) && (unsent > 0 || is_unsettled)
        };
        let last = reports().filter_map(|report| report.last_measured).max().filter(|last| *last >= spans.end);
        // An agent of an earlier release tells of no listening, and listens to the end of the drain.
        let listened = reports().map(|report| report.listened).filter(|time| *time > 0).min();
        let late_wills = reports().map(|report| report.wills).sum::<u64>().min(wills);
        let mut testators = self.plan.workload.groups.iter().enumerate().filter(|(_, group)| group.will.is_some());
        let awaits_wills = late_wills < wills && testators.any(|(group, _)| self.is_sending(group));
        Some(Grace {
            wills: if awaits_wills { wills } else { late_wills },
            listened_seconds: listened.unwrap_or(nanos(self.plan.workload.drain)) as f64 / 1e9,
            last_seconds: last.map(|last| (last - spans.duration) as f64 / 1e9),
            cut_off: awaits_wills
                || (0..ended.flows.len()).any(|flow| self.still_on_their_way(flow) > 0)
                || ended.groups.iter().enumerate().any(is_unfinished),
            longest_micros: reports().map(|report| report.longest_micros).max().unwrap_or(0),
            duplicated: more(|messages| messages.duplicated),
            reordered: more(|messages| messages.reordered),
            rejected: more(|messages| messages.rejected.unwrap_or(0)),
        })
    }
}

fn backlog(in_flight: u64, waiting: u64, stalled: u64) -> Option<Backlog> {
    (in_flight + waiting > 0).then_some(Backlog { in_flight, waiting, stalled, moving: in_flight + waiting > stalled })
}

pub(super) fn caveat(plan: &Plan, result: &RunResult) -> Option<Caveat> {
    let grace = result.grace?;
    let of_groups = || result.groups.values().filter_map(|group| group.backlog).filter(|backlog| backlog.moving);
    let arriving = if grace.cut_off { "deliveries may have been on their way" } else { "deliveries were on their way" };
    let parts = [
        (result.flows.iter().filter_map(|flow| Some(flow.backlog?.in_flight)).sum::<u64>(), arriving),
        (of_groups().map(|backlog| backlog.in_flight).sum(), "messages awaited their acknowledgement"),
        (of_groups().map(|backlog| backlog.waiting - backlog.stalled).sum(), "messages were still to be sent"),
        (grace.wills, "wills were still to come"),
    ];
    let left =
        parts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!("{} {what}", show_count(*count)));
    let left = left.reduce(|all, next| format!("{all}, and {next}"))?;
    let advice = match grace.last_seconds.filter(|_| !grace.cut_off) {
        Some(last) => format!(
            "the last of them was through {} after the window, so a drain of about {}s would do for those",
            show_micros(last * 1e6),
            (MARGIN * last).ceil() + 1.0
        ),
        None => format!(
            "messages were still moving when the listening ended, {} after the window, so it takes a longer drain than that",
            show_micros(grace.listened_seconds * 1e6)
        ),
    };
    let drain = if plan.workload.drain.is_zero() { "0s".to_owned() } else { show_duration(plan.workload.drain) };
    Some(Code::DrainTooShort.note(format!("when the drain of {drain} ended, {left}; {advice}")))
}
