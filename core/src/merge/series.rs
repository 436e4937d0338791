use std::collections::BTreeMap;

use fleetmark_api::workload::Broker;

use super::{Agent, Collected, broker::Watched, of_group, resources::total};
use crate::{
    Nanos, SECOND,
    histogram::{DamagedHistogram, TimeHistogram},
    member_report::{self, Measured, StepMessages, Usage},
    plan::Plan,
    result::{HostPoint, Point, Series, StepFate},
};

pub(super) fn series(
    plan: &Plan,
    agents: &[Agent],
    broker: Watched,
    collected: &Collected,
) -> Result<Series, DamagedHistogram> {
    let step_seconds = (plan.spans().series_step / SECOND) as u64;
    let steps =
        agents.iter().flat_map(|agent| &agent.report.workers).map(|worker| worker.series.len()).max().unwrap_or(0);
    let second = |step: usize| step as u64 * step_seconds;

    let mut groups = BTreeMap::new();
    for (index, group) in plan.workload.groups.iter().enumerate() {
        let agents = of_group(agents, index);
        let points = (0..steps).map(|step| group_point(&agents, step, second(step)));
        groups.insert(group.name.clone(), points.collect::<Result<_, _>>()?);
    }
    let broker_point = |step| Point {
        second: second(step),
        messages: None,
        latency_micros: None,
        wire: total(agents, |usage| member_report::wire(usage.step(step)?)).ok().map(|wire| wire.mirrored()),
        cpu_seconds: broker.usage.and_then(|usage| usage.step(step).and_then(member_report::cpu_seconds).ok()),
        memory_bytes: broker.usage.and_then(|usage| memory(usage, step).ok()),
        reported: broker.within(second(step) as Nanos * SECOND..second(step + 1) as Nanos * SECOND),
    };
    let mut hosts = BTreeMap::new();
    for (member, node) in &collected.environment.nodes {
        let Some(report) = collected.reports.get(member) else { continue };
        let point = |step| {
            let samples = report.usage.step(step).ok()?;
            let (cpu_busy, cpu_stolen) = member_report::host_cpu(samples)?;
            Some(HostPoint {
                second: second(step),
                cpu_busy,
                cpu_stolen,
                memory_bytes: samples.1.host?.used_memory_bytes,
            })
        };
        hosts.entry(node.clone()).or_insert_with(|| (0..steps).filter_map(point).collect());
    }
    let broker_steps = if plan.workload.broker == Broker::None { 0 } else { steps };
    let fate = |step: usize| {
        let parts = agents.iter().flat_map(|agent| &agent.report.workers).filter_map(|worker| worker.fates.get(step));
        let [owed, came] =
            parts.fold([0i64; 2], |[owed, came], [more_owed, more_came]| [owed + more_owed, came + more_came]);
        StepFate { expected: owed.max(0) as u64, lost: (owed - came).max(0) as u64 }
    };
    Ok(Series {
        fates: (0..steps).map(fate).collect(),
        step_seconds,
        groups,
        broker: (0..broker_steps).map(broker_point).collect(),
        hosts,
    })
}

fn memory(usage: &Usage, step: usize) -> Measured<u64> {
    usage.step(step)?.1.memory_bytes.ok_or_else(String::new)
}

fn group_point(agents: &[Agent], step: usize, second: u64) -> Result<Point, DamagedHistogram> {
    let mut messages = StepMessages::default();
    let mut latency = TimeHistogram::coarse();
    for part in agents.iter().flat_map(|agent| &agent.report.workers).filter_map(|worker| worker.series.get(step)) {
        messages += part.messages;
        latency.merge(&part.latency)?;
    }
    Ok(Point {
        second,
        messages: Some(messages),
        latency_micros: latency.times(),
        wire: total(agents, |usage| member_report::wire(usage.step(step)?)).ok(),
        cpu_seconds: total(agents, |usage| member_report::cpu_seconds(usage.step(step)?)).ok(),
        memory_bytes: total(agents, |usage| memory(usage, step)).ok(),
        reported: BTreeMap::new(),
    })
}
