//! How long the fleet took to recover from each storm and each restart of the broker.

use std::collections::BTreeSet;

use fleetmark_api::summary::{Deferred, Messages, Recovery, Summary};

use super::Agent;
use crate::{
    MICROSECOND, Nanos, SECOND,
    audit::{Absence, Departure},
    member_report::present,
    member_report::{BrokerReport, Measured, WorkerReport},
    nanos,
    plan::Plan,
    result::Disruption,
};

pub(super) struct Disruptions<'a> {
    plan: &'a Plan,
    agents: &'a [Agent<'a>],
    messages: &'a [Messages],
    events: Vec<Event>,
}

struct Event {
    at: Nanos,
    /// `None` for a restart.
    group: Option<usize>,
    departure: Departure,
}

impl<'a> Disruptions<'a> {
    pub(crate) fn new(
        plan: &'a Plan,
        agents: &'a [Agent<'a>],
        broker: Option<&BrokerReport>,
        messages: &'a [Messages],
    ) -> Self {
        let storms = plan.workload.groups.iter().enumerate().flat_map(|(group, each)| {
            let storms = each.life.storms.iter().enumerate();
            storms.map(move |(index, storm)| Event {
                at: nanos(storm.at),
                group: Some(group),
                departure: Departure::Storm(index),
            })
        });
        let restarts = broker.iter().flat_map(|broker| broker.restarts.iter().enumerate());
        let restarts = restarts.filter_map(|(index, at)| {
            Some(Event { at: *at.as_ref().ok()?, group: None, departure: Departure::Restart(index) })
        });
        let mut events: Vec<Event> = storms.chain(restarts).collect();
        events.sort_by_key(|event| event.at);
        Self { plan, agents, messages, events }
    }

    pub(crate) fn listed(&self) -> Vec<Disruption> {
        let describe = |event: &Event| {
            let mut absent = Default::default();
            Disruption {
                storm_of: event.group.map(|group| self.plan.group(group).name.clone()),
                at_seconds: event.at as f64 / 1e9,
                clients: self.dropped(event, None).count() as u64,
                recovery: Recovery {
                    fleet_back_micros: present(
                        &mut absent,
                        "fleetBackMicros",
                        self.fleet_back(event, None).map(micros),
                    ),
                    backlog_cleared_micros: present(
                        &mut absent,
                        "backlogClearedMicros",
                        self.backlog_cleared(event, None).map(micros),
                    ),
                },
                absent,
            }
        };
        self.events.iter().map(describe).collect()
    }

    /// The slowest recovery of one group, or of all. If one recovery has no figure, there is no slowest.
    pub(crate) fn summarise(&self, group: Option<usize>, summary: &mut Summary) {
        if self.events.is_empty() {
            return;
        }
        let slowest = |times: Measured<Vec<Nanos>>| {
            times?.into_iter().max().map(micros).ok_or_else(|| "nothing dropped its clients".to_owned())
        };
        let own = self.events.iter().filter(|event| group.is_none() || event.group.is_none() || event.group == group);
        let fleet_back = slowest(own.map(|event| self.fleet_back(event, group)).collect());
        let backlog_cleared = slowest(self.events.iter().map(|event| self.backlog_cleared(event, group)).collect());
        summary.recovery = Recovery {
            fleet_back_micros: present(&mut summary.absent, "recovery.fleetBackMicros", fleet_back),
            backlog_cleared_micros: present(&mut summary.absent, "recovery.backlogClearedMicros", backlog_cleared),
        };
    }

    fn workers(&self, group: Option<usize>) -> impl Iterator<Item = &'a WorkerReport> + use<'a> {
        let agents =
            self.agents.iter().filter(move |agent| group.is_none_or(|group| agent.report.shard.group == group));
        agents.flat_map(|agent| &agent.report.workers)
    }

    fn absences(&self, group: Option<usize>) -> impl Iterator<Item = &'a Absence> + use<'a> {
        self.workers(group).flat_map(|worker| &worker.ledger.absences)
    }

    fn dropped(&self, event: &Event, group: Option<usize>) -> impl Iterator<Item = &'a Absence> {
        self.absences(event.group.or(group)).filter(|absence| absence.departure == event.departure)
    }

    /// Clients that went on as if a restart had not been. A datagram publisher has nothing to lose by it.
    fn unaware(&self, event: &Event, group: Option<usize>) -> u64 {
        let groups = self
            .plan
            .workload
            .groups
            .iter()
            .enumerate()
            .filter(|(index, _)| event.group.is_none() && group.is_none_or(|group| group == *index));
        let with_state = groups
            .filter(|(_, each)| !each.subscribe.is_empty() || !self.plan.workload.protocol.capabilities().datagrams);
        let unaware = with_state.map(|(index, each)| {
            let since = self.absences(Some(index)).filter(|absence| absence.until.is_none_or(|until| until > event.at));
            u64::from(each.clients)
                .saturating_sub(since.map(|absence| absence.client).collect::<BTreeSet<_>>().len() as u64)
        });
        unaware.sum()
    }

    /// From the event.
    fn fleet_back(&self, event: &Event, group: Option<usize>) -> Measured<Nanos> {
        let returns = || self.dropped(event, group).map(|absence| absence.until);
        match (returns().filter(Option::is_none).count(), self.unaware(event, group)) {
            (0, 0) => Ok(returns().flatten().max().ok_or("it dropped no client that was online")? - event.at),
            (0, unaware) => {
                Err(format!("{unaware} clients never noticed the restart; a shorter keepAlive would tell them"))
            }
            (missing, _) => Err(format!("{missing} clients were not back when the run ended")),
        }
    }

    fn backlog_cleared(&self, event: &Event, group: Option<usize>) -> Measured<Nanos> {
        let (spans, back) = (self.plan.spans(), event.at + self.fleet_back(event, None)?);
        let deliveries = self.workers(group).filter_map(|worker| worker.arrivals.last_of_those_due_by(spans, back));
        let cleared = deliveries.max().ok_or("nothing that was due by then was delivered")?.max(back);
        let total = |count: fn(&Messages) -> u64| self.messages.iter().map(count).sum::<u64>();
        let still_waiting =
            total(|messages| messages.unsent) > self.workers(None).map(|worker| worker.counts.discarded).sum();
        let still_arriving =
            total(|messages| messages.late) > 0 || total(|messages| messages.lost) > 0 && cleared > spans.end - SECOND;
        if still_waiting || still_arriving {
            return Err("there was still a backlog when the drain ended".to_owned());
        }
        Ok(cleared - event.at)
    }
}

/// Clients that are away as the window closes leave work for the drain at any load. Only the time that it takes beyond
/// the load's own pace shows that the load was too much. No absence leaves more work than fell due while it lasted.
pub(super) fn deferred(plan: &Plan, agents: &[Agent], summary: &Summary) -> Deferred {
    let (window, Summary { messages, throughput, .. }) = (plan.spans().duration, summary);
    let absences = agents.iter().flat_map(|agent| &agent.report.workers).flat_map(|worker| &worker.ledger.absences);
    let planned = absences.filter(|each| each.departure != Departure::Unplanned);
    let spans = || planned.clone().filter_map(|each| Some((each.from.clamp(0, window), each.until?)));
    let back = spans().map(|(_, until)| until.max(window)).max();
    let worked_off = spans().map(|(from, until)| until.max(window) + until.min(window) - from).max();
    let (Some(back), Some(worked_off), Some(last)) = (back, worked_off, super::last_measured(agents)) else {
        return Deferred::default();
    };
    let seconds = window as f64 / 1e9;
    let share_left = |count: u64, per_second: f64| (1.0 - per_second * seconds / count as f64).max(0.0);
    let [sent, delivered] =
        [(messages.sent, throughput.sent_per_second), (messages.delivered, throughput.delivered_per_second)];
    let (count, per_second) = if messages.expected > 0 { delivered } else { sent };
    let flight = summary.latency_micros.or(summary.ack_latency_micros).map_or(0, |times| times.min * MICROSECOND);
    let due = worked_off.min(back + (share_left(count, per_second) * window as f64) as Nanos);
    let behind = (last - flight - due).max(0) as f64 / window as f64;
    let excused =
        |(count, per_second)| ((share_left(count, per_second) - behind) * count as f64).max(0.0).round() as u64;
    Deferred { sent: excused(sent), delivered: excused(delivered) }
}

fn micros(time: Nanos) -> i64 {
    time / MICROSECOND
}
