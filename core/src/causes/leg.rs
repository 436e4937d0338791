//! What was measured of one group's way to the broker, and of its clients' waits.

use fleetmark_api::{
    summary::Summary,
    workload::{Broker, Direction, Group},
};

use crate::{
    Nanos,
    audit::Absence,
    findings::Code,
    member_report::{Agent, FrameWaits, Packets, TcpPath, WaitReport},
    merge::of_group,
    plan::Plan,
    result::{DirectionResult, RunResult},
};

/// A network with a shorter round trip holds nothing up that matters.
const NEAR_MICROS: f64 = 1_000.0;

pub(super) struct Leg<'a> {
    pub group: &'a Group,
    pub summary: &'a Summary,
    /// The uplink's, then the downlink's.
    pub frames: [FrameWaits; 2],
    /// By the built-in shaper, or else by the link's probes.
    pub packets: [Packets; 2],
    /// The mean for each direction, where it was measured.
    pub delay_micros: [Option<f64>; 2],
    pub path: Option<TcpPath>,
    /// Nothing lies on it that could have dropped or delayed a frame unseen.
    pub is_known: bool,
    pub retransmits: bool,
    pub waits: Vec<&'a WaitReport>,
    pub absences: Vec<&'a Absence>,
}

impl<'a> Leg<'a> {
    /// `None` for a group of which no agent reported.
    pub(super) fn of(plan: &'a Plan, run: &'a RunResult, all: &[Agent<'a>], index: usize) -> Option<Self> {
        let (group, agents) = (plan.group(index), of_group(all, index));
        let shapers: Option<Vec<_>> = agents.iter().map(|agent| agent.report.shaper.as_ref()?.as_ref().ok()).collect();
        let paths = agents.iter().filter_map(|agent| agent.report.sight.path);
        let path = paths.max_by(|one, other| one.round_trip_micros.total_cmp(&other.round_trip_micros));
        let (mut frames, mut packets) = <([FrameWaits; 2], [Packets; 2])>::default();
        let mut delay_micros = [path.map(|path| path.round_trip_micros / 2.0); 2];
        let link = plan.workload.link_of(group).and_then(|link| run.links.get(&link.name));
        for way in Direction::BOTH.map(|way| way as usize) {
            for shaper in shapers.iter().flatten() {
                frames[way] += shaper.waits[way];
                shaper.steps.iter().for_each(|step| packets[way] += step[way]);
            }
            if let Some(link) = link.filter(|_| shapers.is_none()) {
                let steps = link.steps.iter().map(|step| (step.outage, [&step.uplink, &step.downlink][way]));
                (packets[way], delay_micros[way]) = by_probes(steps);
            } else if frames[way].frames > 0 {
                delay_micros[way] = Some(frames[way].link_micros as f64 / frames[way].frames as f64);
            }
        }
        let is_near = match (&plan.workload.broker, path) {
            (_, Some(path)) if path.round_trip_micros >= NEAR_MICROS => false,
            (Broker::External(_), _) if plan.workload.all_addresses().iter().all(|each| each.is_loopback()) => true,
            (Broker::Managed { .. }, _) if run.environment.platform != "kubernetes" => true,
            (_, Some(path)) => path.resent == 0,
            (Broker::Managed { .. }, None) => link.is_some() && run.caveat(Code::LinkMismatch).is_none(),
            (_, None) => false,
        };
        let workers = || agents.iter().flat_map(|agent| &agent.report.workers);
        Some(Self {
            group,
            summary: run.groups.get(&group.name)?,
            frames,
            packets,
            delay_micros,
            path,
            is_known: group.read_from.is_some() || is_near && (group.link.is_none() || shapers.is_some()),
            retransmits: plan.workload.retransmits(group),
            waits: workers().map(|worker| &worker.waits).collect(),
            absences: workers().flat_map(|worker| &worker.ledger.absences).collect(),
        })
    }

    /// Over both directions.
    pub(super) fn count(&self, of: fn(&Packets) -> u64) -> u64 {
        self.packets.iter().map(of).sum()
    }

    pub(super) fn offered(&self) -> u64 {
        self.count(|packets| packets.passed + dropped(packets))
    }

    /// It is known, and its link dropped nothing.
    pub(super) fn is_clear(&self) -> bool {
        self.is_known && self.count(dropped) == 0 && self.nat_expiries() == 0
    }

    pub(super) fn nat_expiries(&self) -> u64 {
        self.summary.nat.map_or(0, |nat| nat.expiries)
    }

    pub(super) fn round_trip_micros(&self) -> f64 {
        self.delay_micros.iter().flatten().sum()
    }

    pub(super) fn longest(&self, of: fn(&FrameWaits) -> Nanos) -> f64 {
        self.frames.iter().map(of).max().unwrap_or(0) as f64 / 1e3
    }

    /// The sum and the longest of its deliveries' waits for their consumer, in microseconds.
    pub(super) fn consumer_waits(&self) -> (f64, f64) {
        let all = self.waits.iter().flat_map(|waits| waits.sources.values());
        let longest = self.waits.iter().map(|waits| waits.longest_consumer).max().unwrap_or(0);
        (all.map(|each| each.consumer_micros).sum::<u64>() as f64, longest as f64 / 1e3)
    }
}

pub(super) fn dropped(packets: &Packets) -> u64 {
    packets.dropped_by_loss + packets.dropped_by_queue + packets.dropped_by_outage
}

/// Each step comes with whether it is an outage.
fn by_probes<'a>(steps: impl Iterator<Item = (bool, &'a DirectionResult)>) -> (Packets, Option<f64>) {
    let (mut packets, mut timed, mut sum) = (Packets::default(), 0, 0.0);
    for (is_outage, DirectionResult { measured, .. }) in steps {
        let lost = (measured.samples as f64 * measured.loss.unwrap_or(0.0)).round() as u64;
        *if is_outage { &mut packets.dropped_by_outage } else { &mut packets.dropped_by_loss } += lost;
        packets.passed += measured.samples.saturating_sub(lost);
        if let Some(times) = measured.delay_micros {
            (timed, sum) = (timed + times.samples, sum + times.mean * times.samples as f64);
        }
    }
    (packets, (timed > 0).then(|| sum / timed as f64))
}
