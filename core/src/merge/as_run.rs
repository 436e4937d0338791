//! The plan as it turned out: with the window that was measured, and the means of each link's trace.

use std::time::Duration;

use fleetmark_api::{status::Caveat, units::show_duration};

use super::{Agent, Collected};
use crate::{Nanos, abort::Abort, findings::Code, links::measured, nanos, plan::Plan};

pub(super) fn plan(asked: &Plan, collected: &Collected, agents: &[Agent]) -> Plan {
    let mut plan = asked.clone();
    for (index, link) in plan.workload.network.links.iter_mut().enumerate() {
        measured::trace(&measured::on_link(asked, agents, index)).into_iter().for_each(|trace| trace.apply_means(link));
    }
    match abort(collected) {
        Some(abort) => plan.closed_at(abort.at),
        None => plan,
    }
}

/// As the member that closed its window last has it.
pub(super) fn abort(collected: &Collected) -> Option<&Abort> {
    collected.reports.values().flat_map(|report| &report.abort).max_by_key(|abort| abort.at)
}

pub(super) fn caveat(asked: &Plan, collected: &Collected) -> Option<Caveat> {
    let shown = |time: Nanos| show_duration(Duration::from_nanos(time as u64));
    let (end, planned) = (abort(collected)?.at, nanos(asked.workload.duration));
    let mut message = format!("the figures and thresholds cover the first {} of {}", shown(end), shown(planned));
    let closings = collected.reports.values().map(|report| report.abort.as_ref().map_or(planned, |abort| abort.at));
    let spread = closings.map(|at| (at - end).abs()).max().unwrap_or(0);
    if spread > 0 {
        message += &format!("; members closed the window up to {} apart, so its rates are not exact", shown(spread));
    }
    Some(Code::Aborted.note(message))
}
