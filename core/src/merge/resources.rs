use std::{collections::BTreeMap, ops::AddAssign};

use fleetmark_api::summary::Wire;

use super::Agent;
use crate::{
    MICROSECOND,
    histogram::{DamagedHistogram, TimeHistogram},
    member_report::present,
    member_report::{self, Measured, Usage},
    plan::Plan,
    result::{AgentResult, Resources},
};

/// A sum that is absent if any part is.
pub(super) fn total<T: Default + AddAssign>(agents: &[Agent], figure: impl Fn(&Usage) -> Measured<T>) -> Measured<T> {
    let mut total = T::default();
    for agent in agents {
        total += figure(agent.usage).map_err(|why| format!("agent {}: {why}", agent.name))?;
    }
    Ok(total)
}

pub(super) fn window_wire(usage: &Usage) -> Measured<Wire> {
    member_report::wire(usage.window()?)
}

pub(super) fn of_agent(plan: &Plan, agent: &Agent) -> Result<AgentResult, DamagedHistogram> {
    let workers = &agent.report.workers;
    let wire_method = match agent.report.shaper {
        _ if plan.group(agent.report.shard.group).read_from.is_some() => "nothing: its program has the connections",
        Some(_) => "frames counted by the built-in shaper",
        None if plan.workload.protocol.descriptor().library_owns_sockets => {
            "the pod's IP counters plus Ethernet headers, less loopback and the control port"
        }
        None if plan.workload.uses_udp(plan.group(agent.report.shard.group)) => "datagrams sent and read, plus headers",
        None => "TCP_INFO of the clients' sockets, plus headers",
    };
    Ok(AgentResult {
        group: plan.group(agent.report.shard.group).name.clone(),
        clients: plan.clients(agent.report.shard).count(),
        resources: resources(Ok(agent.usage), "the agent's process", window_wire(agent.usage), wire_method),
        unmeasured_sent: workers.iter().map(|worker| worker.counts.unmeasured_sent).sum(),
        unmeasured_received: workers.iter().map(|worker| worker.counts.unmeasured_received).sum(),
        pacer_lag_micros: TimeHistogram::merged(workers.iter().map(|worker| &worker.pacer_lag))?.times(),
        wake_lag_micros: TimeHistogram::merged(workers.iter().map(|worker| &worker.wake_lag))?.times(),
        read_lag_micros: TimeHistogram::merged(workers.iter().map(|worker| &worker.read_lag))?.times(),
        drain_lag_micros: workers
            .iter()
            .map(|worker| worker.drain.longest_stall / MICROSECOND)
            .max()
            .filter(|lag| *lag > 0),
    })
}

pub(super) fn resources(usage: Measured<&Usage>, whose: &str, wire: Measured<Wire>, wire_method: &str) -> Resources {
    let mut absent = BTreeMap::new();
    let cpu_seconds =
        present(&mut absent, "cpuSeconds", usage.clone().and_then(|usage| member_report::cpu_seconds(usage.window()?)));
    let peak_memory_bytes =
        present(&mut absent, "peakMemoryBytes", usage.and_then(|usage| usage.peak_memory_bytes.clone()));
    let wire = present(&mut absent, "wire", wire);
    let methods = [
        ("cpuSeconds", format!("the CPU clock of {whose}, over the measured window")),
        ("peakMemoryBytes", format!("peak resident memory of {whose}, from /proc")),
        ("wire", wire_method.to_owned()),
    ];
    let methods = methods.into_iter().filter(|(name, _)| !absent.contains_key(*name));
    let methods = methods.map(|(name, method)| (name.to_owned(), method)).collect();
    Resources { cpu_seconds, peak_memory_bytes, wire, methods, absent, ..Resources::default() }
}
