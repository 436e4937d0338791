//! Turns every member's report into the run's result.

mod as_run;
pub(crate) mod broker;
mod clients;
mod connections;
mod device_costs;
mod flows;
mod grace;
mod knee;
mod partial;
mod peers;
mod recovery;
mod resources;
mod series;
mod stages;
mod summary;
mod wills;

use std::collections::BTreeMap;

use fleetmark_api::{RunSpec, summary::Messages};
use jiff::Timestamp;

use crate::{
    Nanos,
    abort::Aborted,
    audit::Accounts,
    causes::Evidence,
    clock::{self, Alignment},
    findings,
    histogram::{DamagedHistogram, TimeHistogram},
    links,
    member_report::{Agent, Report, RoleReport},
    plan::Plan,
    redaction::without_queries,
    result::{Environment, FORMAT_VERSION, Histograms, Resources, RunResult, Transition},
    verdict,
};

/// Everything that is known of a run that has stopped.
pub struct Collected {
    pub name: String,
    pub spec: RunSpec,
    pub measurement_start: Timestamp,
    /// `hosts` is filled in from the reports.
    pub environment: Environment,
    /// By member.
    pub reports: BTreeMap<String, Report>,
    /// By clock.
    pub alignments_after: BTreeMap<String, Alignment>,
    /// By link.
    pub transitions: BTreeMap<String, Vec<Transition>>,
    /// Why the run was given up. With it, some reports may be missing.
    pub failure: Option<String>,
    /// Internal: what the coordinator itself knows of an outside broker's CPU and memory, or why nobody does.
    #[doc(hidden)]
    pub outside: Option<Resources>,
}

#[derive(Debug, thiserror::Error)]
pub enum MergeError {
    #[error("agent {0} handed in no report")]
    MissingAgent(String),
    #[error("the run ended before anything was measured")]
    NothingMeasured,
    #[error("the clock of {0} was not aligned after the run")]
    UnalignedClock(String),
    #[error(transparent)]
    Histogram(#[from] DamagedHistogram),
}

/// Adds a report as it comes in. What a shared group's pods received is joined at once, since apart it is far larger.
pub fn gather(reports: &mut BTreeMap<String, Report>, name: String, mut report: Report) {
    if let RoleReport::Agent(new) = &mut report.role {
        let mut earlier = reports.values_mut().filter_map(|report| match &mut report.role {
            RoleReport::Agent(agent) if agent.shard.group == new.shard.group => agent.workers.first_mut(),
            _ => None,
        });
        if let Some(keeper) = earlier.next() {
            // The first by name may have changed since the last report.
            for worker in earlier.chain(&mut new.workers) {
                keeper.ledger.shared.absorb(&std::mem::take(&mut worker.ledger.shared));
            }
        }
    }
    reports.insert(name, report);
}

pub fn merge(asked: &Plan, collected: &Collected) -> Result<RunResult, MergeError> {
    let agents = agents(asked, collected)?;
    let mut never_connected = connections::never_connected(asked, &agents);
    let asked = &asked.clone().without(&never_connected);
    let plan = &as_run::plan(asked, collected, &agents);
    let shortfall = partial::Shortfall::of(plan, collected, !never_connected.is_empty())?;
    let broker = broker::Watched::of(plan, collected);
    let clock_error_micros = clock_error(collected)? as f64 / 1e3;

    let workers = agents
        .iter()
        .flat_map(|agent| agent.report.workers.iter().map(|worker| (agent.report.shard.group, &worker.ledger)));
    let accounts = Accounts::of(plan, &workers.collect::<Vec<_>>(), shortfall.is_some());
    let aftermath = grace::Aftermath::new(plan, &agents, &accounts, shortfall.is_some());
    let (flows, flow_histograms) = flows::results(plan, &agents, &accounts, &aftermath)?;
    let late = |group: Option<usize>| {
        let received = flows.iter().filter(|flow| group.is_none_or(|group| flow.to == plan.group(group).name));
        received.map(|flow| flow.messages.late).sum()
    };
    let groups = accounts.groups.iter().enumerate();
    let messages: Vec<Messages> =
        groups.map(|(index, group)| Messages { late: late(Some(index)), ..group.messages }).collect();
    let disruptions = recovery::Disruptions::new(plan, &agents, broker.sidecar, &messages);
    let summarise = |group: Option<usize>| {
        let (mut summary, histograms) = summary::summarise(plan, &agents, &accounts, group, clock_error_micros)?;
        disruptions.summarise(group, &mut summary);
        connections::summarise(
            plan,
            &group.map_or_else(|| agents.clone(), |group| of_group(&agents, group)),
            &mut summary,
        );
        wills::summarise(plan, &agents, group, &mut summary);
        if shortfall.is_none() {
            device_costs::summarise(plan, &agents, &accounts, group, &mut summary);
        }
        summary.backlog = group.and_then(|group| aftermath.of_publishers(group));
        summary.messages.late = late(group);
        Ok::<_, DamagedHistogram>((summary, histograms))
    };
    let (mut groups, mut group_histograms) = (BTreeMap::new(), BTreeMap::new());
    for (index, group) in plan.workload.groups.iter().enumerate() {
        let (summary, histograms) = summarise(Some(index))?;
        groups.insert(group.name.clone(), summary);
        group_histograms.insert(group.name.clone(), histograms);
    }
    let (mut summary, histograms) = summarise(None)?;
    summary.deferred = recovery::deferred(plan, &agents, &summary);

    let hosts = collected.reports.iter().map(|(name, report)| (name.clone(), report.host.clone())).collect();
    never_connected.retain(|_, _| plan.workload.record.clients || plan.workload.record.trace_rows.is_some());
    let mut result = RunResult {
        addresses: connections::addresses(&agents)?,
        never_connected,
        format_version: FORMAT_VERSION,
        name: collected.name.clone(),
        generate_name: None,
        labels: BTreeMap::new(),
        measurement_start: collected.measurement_start,
        spec: without_queries(&collected.spec),
        environment: peers::named(plan, &agents, broker, Environment { hosts, ..collected.environment.clone() }),
        negotiated: peers::negotiated(plan, &agents),
        verdict: fleetmark_api::status::Verdict::Inconclusive,
        verdict_reason: String::new(),
        partial: shortfall.is_some(),
        grace: None,
        aborted: as_run::abort(collected).map(Aborted::of),
        causes: Vec::new(),
        caveats: Vec::new(),
        thresholds: Vec::new(),
        summary,
        groups,
        flows,
        stages: Vec::new(),
        broker: broker::of_broker(plan, broker, &agents, collected.outside.as_ref()),
        agents: agents
            .iter()
            .map(|agent| Ok((agent.name.to_owned(), resources::of_agent(plan, agent)?)))
            .collect::<Result<_, MergeError>>()?,
        links: links::measured::results(plan, &agents, broker.sidecar, &collected.transitions)?,
        disruptions: disruptions.listed(),
        clients: clients::results(plan, &agents, &accounts),
        series: series::series(plan, &agents, broker, collected)?,
        histograms: Histograms { run: histograms, groups: group_histograms, flows: flow_histograms },
    };
    // Publishers counted what they owed as if every subscriber were there.
    let was_absent = |group: usize| !plan.never_connected(group).is_empty() || plan.group(group).life.join.is_some();
    if accounts.flows.iter().any(|flow| was_absent(flow.route.group)) {
        result.series.fates.clear();
    }
    let latency = TimeHistogram::merged([&result.histograms.run.latency_micros])?;

    result.caveats = findings::programs::of_run(plan, &result, &agents);
    result.caveats.extend(findings::ours::of_run(plan, &result, &agents));
    result.caveats.extend(findings::broker::of_run(plan, &result, &agents, &latency, broker));
    result.caveats.extend(links::caveats::caveats(plan, &result, &agents, broker.sidecar.zip(broker.usage)));
    result.caveats.extend(broker.caveat());
    result.caveats.extend(peers::changed_settings(&result));
    result.caveats.extend(as_run::caveat(asked, collected));
    match shortfall {
        Some(shortfall) => shortfall.mark(plan, &mut result),
        None => {
            result.stages = stages::results(plan, &agents, &result)?;
            result.grace = aftermath.grace(&result);
            result.caveats.extend(grace::caveat(plan, &result));
            verdict::judge(asked, plan, &mut result)
        }
    }
    let sources = accounts.flows.iter().map(|flow| (&plan.sources[flow.source], flow.source));
    let sources = sources.map(|(source, index)| {
        ((plan.group(source.group).name.as_str(), plan.publishing(source).name.as_str()), index)
    });
    let parts = Evidence::new(plan, &result, &agents, broker).latency_parts(&sources.collect());
    result.flows.iter_mut().zip(parts).for_each(|(flow, parts)| flow.latency_parts_micros = parts);
    result.causes = Evidence::new(plan, &result, &agents, broker).causes();
    Ok(result)
}

/// When the last measured message was sent, acknowledged or delivered, if that was after the window.
fn last_measured(agents: &[Agent]) -> Option<Nanos> {
    agents.iter().flat_map(|agent| &agent.report.workers).filter_map(|worker| worker.drain.last_measured).max()
}

pub(crate) fn of_group<'a>(agents: &[Agent<'a>], group: usize) -> Vec<Agent<'a>> {
    agents.iter().filter(|agent| agent.report.shard.group == group).copied().collect()
}

/// Only a run that has failed may lack one.
fn agents<'a>(plan: &Plan, collected: &'a Collected) -> Result<Vec<Agent<'a>>, MergeError> {
    let find = |shard| {
        let name = plan.shard_name(shard);
        match collected.reports.get_key_value(&name) {
            Some((name, Report { role: RoleReport::Agent(report), usage, .. })) if report.shard == shard => {
                Ok(Agent { name, report, usage })
            }
            _ => Err(MergeError::MissingAgent(name)),
        }
    };
    plan.shards().into_iter().map(find).filter(|found| found.is_ok() || collected.failure.is_none()).collect()
}

/// The broker's clock counts only where link probes are timed by it.
fn clock_error(collected: &Collected) -> Result<i64, MergeError> {
    let times_probes = collected.environment.shaper.is_some();
    let (mut clocks, mut during) = (BTreeMap::new(), 0);
    for (name, report) in &collected.reports {
        if times_probes || matches!(report.role, RoleReport::Agent(_)) {
            let after = collected
                .alignments_after
                .get(&report.clock)
                .ok_or_else(|| MergeError::UnalignedClock(name.clone()))?;
            // A member that missed a correction no longer agrees with its neighbours.
            clocks.insert((&report.clock, report.alignment.offset), (report.alignment, *after));
            during = during.max(report.clock_error);
        }
    }
    let bound = clock::error_bound(&Vec::from_iter(clocks.values().copied()));
    Ok(if clocks.len() > 1 { bound.max(during) } else { bound })
}
