//! Each flow's figures, and its latency histogram.

use std::collections::BTreeMap;

use fleetmark_api::flow::Flow;

use super::{Agent, grace::Aftermath};
use crate::{
    audit::{Accounts, FlowAccount},
    histogram::{DamagedHistogram, PackedTimes, TimeHistogram},
    member_report::present,
    plan::Plan,
};

pub(super) fn results(
    plan: &Plan,
    agents: &[Agent],
    accounts: &Accounts,
    aftermath: &Aftermath,
) -> Result<(Vec<Flow>, Vec<PackedTimes>), DamagedHistogram> {
    let mut latencies: BTreeMap<(usize, usize), Vec<&PackedTimes>> = BTreeMap::new();
    for agent in agents {
        for (source, latency) in agent.report.workers.iter().flat_map(|worker| &worker.latency_by_source) {
            latencies.entry((*source, agent.report.shard.group)).or_default().push(latency);
        }
    }
    let result = |(index, account): (usize, &FlowAccount)| {
        let (source, parts) = (&plan.sources[account.source], latencies.get(&(account.source, account.route.group)));
        let latency = TimeHistogram::merged(parts.into_iter().flatten().copied())?;
        let (mut messages, mut absent) = (account.messages, BTreeMap::new());
        messages += accounts.sources[account.source];
        messages.late = aftermath.late(index);
        let flow = Flow {
            from: plan.group(source.group).name.clone(),
            publishing: plan.publishing(source).name.clone(),
            to: plan.group(account.route.group).name.clone(),
            messages,
            loss: present(&mut absent, "loss", messages.loss().ok_or_else(|| "no delivery was expected".to_owned())),
            latency_micros: present(
                &mut absent,
                "latencyMicros",
                latency.times().ok_or_else(|| "nothing was delivered".to_owned()),
            ),
            latency_parts_micros: None,
            backlog: aftermath.of_flow(index),
            absent,
        };
        Ok((flow, latency.pack()))
    };
    accounts.flows.iter().enumerate().map(result).collect()
}
