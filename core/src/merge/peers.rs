//! The software at both ends: its names, and what it agreed to.

use std::collections::BTreeMap;

use fleetmark_api::{
    status::Caveat,
    workload::{Broker, BrokerProgram},
};

use super::{Agent, broker::Watched};
use crate::{
    findings::Code,
    member_report::{Negotiation, PeerReport},
    plan::Plan,
    result::{Environment, Negotiated, RunResult},
};

const NAMED_IN_A_CAVEAT: usize = 3;

/// Each with its group's name.
fn reports<'a>(plan: &'a Plan, agents: &'a [Agent]) -> impl Iterator<Item = (&'a String, &'a PeerReport)> {
    agents.iter().flat_map(|agent| {
        agent.report.workers.iter().map(|worker| (&plan.group(agent.report.shard.group).name, &worker.peers))
    })
}

/// A broker's own word comes before what it was started as.
pub(super) fn named(plan: &Plan, agents: &[Agent], watched: Watched, environment: Environment) -> Environment {
    let known = reports(plan, agents).filter(|(_, report)| !report.library.is_empty());
    let libraries = known.map(|(group, report)| (group.clone(), report.library.clone())).collect();
    let is_outside = matches!(plan.workload.broker, Broker::External(_));
    // A preset's package or image says more.
    let is_preset = matches!(plan.workload.broker, Broker::Managed { program: BrokerProgram::Preset { .. }, .. });
    let broker = (reports(plan, agents).find_map(|(_, report)| report.broker.clone()))
        .or(watched.said.and_then(|said| said.version.clone()).filter(|_| !is_preset))
        .or(environment.broker.clone())
        .or(is_outside.then(|| "an outside one that did not name itself".to_owned()));
    Environment { libraries, broker, ..environment }
}

pub(super) fn negotiated(plan: &Plan, agents: &[Agent]) -> Vec<Negotiated> {
    let mut all: BTreeMap<(&String, &Negotiation), u64> = BTreeMap::new();
    for (group, report) in reports(plan, agents) {
        report.negotiated.iter().for_each(|(what, times)| *all.entry((group, what)).or_default() += times);
    }
    all.into_iter()
        .map(|((group, what), times)| Negotiated { group: group.clone(), what: what.clone(), times })
        .collect()
}

pub(super) fn changed_settings(result: &RunResult) -> Option<Caveat> {
    let describe = |Negotiated { group, what: Negotiation { setting, asked, agreed }, .. }: &Negotiated| {
        format!("for group {group}, the broker made {setting} {agreed}, and not {asked}")
    };
    let first: Vec<String> = result.negotiated.iter().take(NAMED_IN_A_CAVEAT).map(describe).collect();
    (!first.is_empty()).then(|| Code::Negotiated.note(first.join("; ")))
}
