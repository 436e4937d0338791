//! Explains what went wrong in a run, from what was observed in it. It changes no verdict.
//!
//! Each kind of trouble has its own module: connections, losses and delays. Each goes through what could have brought that
//! trouble about, the nearest to its root first. The broker is named without evidence of its own only where the ways to it
//! were measured and found clear.

mod broker;
mod connections;
mod delays;
mod leg;
mod links;
mod losses;
mod parts;

use std::collections::BTreeMap;

use fleetmark_api::{
    figure::Quantity,
    finding::{Cause, Family},
    flow::{Flow, LatencyParts},
    status::{Caveat, Verdict},
    threshold::Threshold,
    units::show_count,
};
use leg::Leg;

use crate::{
    Nanos,
    findings::{self, Code},
    member_report::Agent,
    merge::broker::Watched,
    plan::Plan,
    result::RunResult,
};

const MOST_CAUSES: usize = 6;
/// Of the worst flows, so many are looked into.
const MOST_FLOWS: usize = 8;

pub(crate) struct Evidence<'a> {
    plan: &'a Plan,
    run: &'a RunResult,
    agents: &'a [Agent<'a>],
    broker: Watched<'a>,
    /// By group.
    legs: BTreeMap<&'a str, Leg<'a>>,
    /// In seconds: from the first loss to the last, or else the window.
    trouble: [f64; 2],
}

fn seconds(time: Nanos) -> f64 {
    time as f64 / 1e9
}

impl<'a> Evidence<'a> {
    /// `run` has its verdict.
    pub(crate) fn new(plan: &'a Plan, run: &'a RunResult, agents: &'a [Agent<'a>], broker: Watched<'a>) -> Self {
        let leg = |index| Some((plan.group(index).name.as_str(), Leg::of(plan, run, agents, index)?));
        let (fates, step) = (&run.series.fates, run.series.step_seconds as f64);
        let lossy = fates.iter().position(|fate| fate.lost > 0).zip(fates.iter().rposition(|fate| fate.lost > 0));
        let trouble = match lossy {
            Some((first, last)) => [first as f64 * step, (last + 1) as f64 * step],
            None if run.partial && run.summary.messages.planned == 0 => [0.0; 2],
            None => [0.0, run.duration().as_secs_f64()],
        };
        Self { plan, run, agents, broker, legs: (0..plan.workload.groups.len()).filter_map(leg).collect(), trouble }
    }

    /// For each flow. `sources` has each one's, by its index.
    pub(crate) fn latency_parts(&self, sources: &BTreeMap<(&str, &str), usize>) -> Vec<Option<LatencyParts>> {
        let of_flow =
            |flow: &Flow| parts::of_flow(self, flow, *sources.get(&(flow.from.as_str(), flow.publishing.as_str()))?);
        self.run.flows.iter().map(of_flow).collect()
    }

    /// The most telling first.
    pub(crate) fn causes(&self) -> Vec<Cause> {
        let (run, missed) = (self.run, self.missed());
        let mut found: Vec<Cause> = [broker::crash(self), connections::our_limit(self), broker::missing_feature(self)]
            .into_iter()
            .flatten()
            .collect();
        if found.is_empty() {
            found.extend(self.of_programs());
        }
        // All else may follow from those.
        if found.is_empty() {
            let ours = self.of_our_own();
            let (losses, delays) = match run.partial {
                true => Default::default(),
                false => (losses::explain(self, &missed), delays::explain(self, &missed)),
            };
            // A starved broker is blamed for a delay only if that far outlasted its want of a core.
            let is_outlasted = run.caveat(Code::BrokerStarved).is_some()
                && delays.first().is_some_and(|cause| {
                    [Code::LateRedelivery, Code::BrokerStalled].map(Code::as_str).contains(&cause.code.as_str())
                });
            let is_ours_first = run.verdict == Verdict::Inconclusive && !is_outlasted && broker::alarm(self).is_none();
            let [first, last] = if is_ours_first { [ours, Vec::new()] } else { [Vec::new(), ours] };
            let is_about_time = missed.first().and_then(|each| each.figure.quantity()).map(Quantity::family);
            let is_about_time = matches!(is_about_time, Some(Family::Times | Family::Rates));
            let troubles = if is_about_time { [delays, losses] } else { [losses, delays] };
            let needs_one = run.verdict == Verdict::Failed
                || run.summary.messages.lost > 0
                || run.stages.iter().any(|stage| stage.knee_per_second.is_some());
            let connections = connections::explain(self).into_iter().filter(|_| needs_one || run.partial);
            found.extend(first.into_iter().chain(connections).chain(troubles.concat()).chain(last));
            found.splice(0..0, broker::frozen_beside_starvation(self));
            found.extend(missed.iter().filter_map(|threshold| self.over_a_limit(threshold)));
            found.extend(connections::overdue_pings(self));
            if found.is_empty() && needs_one {
                let what = run.verdict_reason.split("; ").next().unwrap_or_default();
                found.push(self.cause(Code::Unexplained, format!("nothing that was observed explains it: {what}")));
            }
        }
        found.sort_by_key(|cause| cause.code == Code::Unexplained.as_str());
        let mut causes: Vec<Cause> = Vec::new();
        for cause in found {
            causes.extend(causes.iter().all(|earlier| earlier.code != cause.code).then_some(cause));
        }
        causes.truncate(MOST_CAUSES);
        causes.iter_mut().for_each(|cause| self.allow_for_a_back_end(cause));
        causes
    }

    /// Whatever else seems to have gone wrong behind such a program may be its doing.
    fn of_programs(&self) -> Option<Cause> {
        let is_of_a_program = |caveat: &&Caveat| match Code::of(caveat) {
            Some(Code::ProgramEnded | Code::ProgramBuffers) => true,
            Some(Code::ProgramFloods) => caveat.decisive || self.run.summary.messages.lost > 0,
            _ => false,
        };
        let is_connected = self.run.summary.messages.planned > 0;
        self.run.caveats.iter().find(is_of_a_program).filter(|_| is_connected).map(|caveat| self.of_caveat(caveat))
    }

    /// Nothing between the broker and a program is observed.
    fn allow_for_a_back_end(&self, cause: &mut Cause) {
        let by_elimination = [
            Code::BrokerLostMessages,
            Code::BrokerSlow,
            Code::BrokerStalled,
            Code::BrokerRepeated,
            Code::LateRedelivery,
        ];
        if let Some(group) = self.plan.workload.groups.iter().find(|group| group.read_from.is_some())
            && by_elimination.iter().any(|code| code.as_str() == cause.code)
        {
            cause.message += &format!(
                ". All that lies before the output of group {}'s program counts as the broker here",
                group.name
            );
            cause.remedy += " To tell the broker from the back end, add a group that subscribes at the broker itself.";
        }
    }

    fn missed(&self) -> Vec<&'a Threshold> {
        let outcomes = self.plan.workload.thresholds.iter().zip(&self.run.thresholds);
        let aborting = self.plan.workload.abort_when.iter().map(|condition| &condition.threshold);
        let aborting = aborting.filter(|each| self.run.aborted.as_ref().is_some_and(|it| it.condition == each.text));
        aborting.chain(outcomes.filter(|(_, outcome)| outcome.is_missed()).map(|(threshold, _)| threshold)).collect()
    }

    /// A cost is its own evidence.
    fn over_a_limit(&self, threshold: &Threshold) -> Option<Cause> {
        let (figure, window) = (&threshold.figure, [0.0, self.run.duration().as_secs_f64()]);
        let code = match figure.quantity()? {
            Quantity::BrokerCpu | Quantity::BrokerPeakMemory | Quantity::Reported => Code::BrokerOverLimit,
            Quantity::NatExpiries | Quantity::Unreachable | Quantity::UnreachableShare => {
                return self.legs.values().find_map(|leg| links::nat(self, leg));
            }
            Quantity::Cpu | Quantity::PeakMemory => return None,
            quantity if quantity.family() == Family::Costs => Code::TrafficOverLimit,
            _ => return None,
        };
        let (name, value) = (figure.short_name(), figure.measure.show(self.run.value(figure)?));
        let method = figure.path.strip_prefix("broker.").and_then(|name| self.run.broker.methods.get(name));
        let method = method.map(|method| format!(", as {method}")).unwrap_or_default();
        Some(self.cause_at(code, window, format!("{name} was {value}{method}")))
    }

    /// The faults of Fleetmark and the machine that left a check open.
    fn of_our_own(&self) -> Vec<Cause> {
        let is_too_close = self.run.caveat(Code::ThresholdWithinError).is_some();
        let counts = |caveat: &&Caveat| {
            let is_lateness = Code::of(caveat).is_some_and(Code::is_lateness);
            findings::party(caveat).is_ours()
                && caveat.reach.is_some()
                && (caveat.decisive || is_too_close && is_lateness)
        };
        let mut found: Vec<&Caveat> = self.run.caveats.iter().filter(counts).collect();
        // Busy cores make our own processes late too.
        found.sort_by_key(|caveat| findings::party(caveat) != fleetmark_api::finding::Party::Machine);
        found.into_iter().map(|caveat| self.of_caveat(caveat)).collect()
    }

    /// When the run stopped listening, in seconds.
    fn end(&self) -> f64 {
        self.run.duration().as_secs_f64() + self.run.grace.map_or(0.0, |grace| grace.listened_seconds)
    }

    fn ends(&self, flow: &Flow) -> Option<(&Leg<'a>, &Leg<'a>)> {
        self.legs.get(flow.from.as_str()).zip(self.legs.get(flow.to.as_str()))
    }

    fn cause(&self, code: Code, message: String) -> Cause {
        self.cause_at(code, self.trouble, message)
    }

    fn cause_at(&self, code: Code, span: [f64; 2], message: String) -> Cause {
        let (kind, [from_seconds, to_seconds]) = (code.kind(), span.map(|time| (time * 1e3).round() / 1e3));
        let (code, remedy) = (code.as_str().to_owned(), kind.remedy.to_owned());
        Cause { party: kind.party, code, message, remedy, from_seconds, to_seconds: to_seconds.max(from_seconds) }
    }

    fn of_caveat(&self, caveat: &Caveat) -> Cause {
        let code = Code::of(caveat).unwrap_or(Code::Unexplained);
        let from = caveat.reach.as_ref().and_then(|reach| reach.from_seconds).unwrap_or(self.trouble[0]);
        let cause = self.cause_at(code, [from, self.trouble[1]], caveat.message.clone());
        broker::crowded_machine(self, code, &cause).unwrap_or(Cause { party: findings::party(caveat), ..cause })
    }

    fn label(&self, flow: &Flow) -> String {
        flow.label(&self.run.flows)
    }
}

/// The commonest few, each with its count.
fn reasons(counts: &BTreeMap<String, u64>) -> String {
    let mut all = Vec::from_iter(counts);
    all.sort_by_key(|(_, count)| std::cmp::Reverse(**count));
    let shown = all.iter().take(2).map(|(reason, count)| format!("{}: {reason:.300}", show_count(**count)));
    shown.collect::<Vec<_>>().join("; ")
}
