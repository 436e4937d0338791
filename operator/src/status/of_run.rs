//! The bounded copy of a run's result that its status holds.

use fleetmark_api::{
    flow,
    status::{BrokerStatus, DirectionStatus, LinkStepStatus, Phase, RunStatus, StageStatus},
};
use fleetmark_core::{
    caveats::Code,
    result::{DirectionResult, LinkResult, Resources, RunResult},
};

use super::{Frame, bounded};

const GROUPS_IN_STATUS: usize = 16;
const FLOWS_IN_STATUS: usize = 8;
const STEPS_IN_STATUS: usize = 8;
const STAGE_FIGURES: [&str; 4] = ["latencyMicros.p50", "latencyMicros.p99", "loss", "throughput.deliveredPerSecond"];
const CAVEATS_IN_STATUS: usize = 16;

/// With a partial result the run has failed, for `reason`, and has no verdict or headline.
pub(crate) fn finish(status: &mut RunStatus, result: &RunResult, reason: &str) {
    status.partial = result.partial;
    (status.causes, status.watched) = (result.causes.clone(), None);
    status.caveats = result.caveats.clone();
    // A suite's search goes by unexplained loss, by the decisive ones, and by those that move figures.
    status
        .caveats
        .sort_by_key(|caveat| (!Code::UnexplainedLoss.names(caveat), !caveat.decisive, caveat.reach.is_none()));
    status.caveats.truncate(CAVEATS_IN_STATUS);
    status.thresholds = result.thresholds.clone();

    status.summary = Some(result.summary.clone());
    status.groups = result.groups.clone().into_iter().take(GROUPS_IN_STATUS).collect();
    status.flows = flow::worst_first(&result.flows).into_iter().take(FLOWS_IN_STATUS).cloned().collect();
    let stages = result.stages.iter().map(|stage| {
        let mut figures = stage.summary.summary().figures();
        figures.retain(|path, _| STAGE_FIGURES.contains(&path.as_str()));
        StageStatus { name: stage.name.clone(), figures }
    });
    status.stages = stages.collect();
    let Resources { cpu_seconds, peak_memory_bytes, wire, reported, absent, .. } = result.broker.clone();
    status.broker = Some(BrokerStatus { cpu_seconds, peak_memory_bytes, wire, reported, absent });
    if result.partial {
        return Frame::from(status).change_phase(Phase::Failed, reason, Some(&result.verdict_reason));
    }
    // Not of a partial run, in which probes that were on their way would read as a lossy link.
    status.links = result.links.iter().map(|(name, link)| (name.clone(), steps(link))).collect();
    status.at_a_glance = fleetmark_report::at_a_glance(result).iter().map(|line| bounded(line)).collect();
    (status.verdict, status.headline) = (Some(result.verdict), Some(result.headline()));
    Frame::from(status).change_phase(Phase::Succeeded, &result.verdict.to_string(), Some(&result.verdict_reason));
}

fn steps(link: &LinkResult) -> Vec<LinkStepStatus> {
    let measured = |DirectionResult { measured, .. }: &DirectionResult| DirectionStatus {
        delay_micros: measured.delay_micros.map(|times| times.p50),
        loss: measured.loss,
    };
    let steps = link.steps.iter().take(STEPS_IN_STATUS).map(|step| LinkStepStatus {
        from_seconds: step.from_seconds,
        outage: step.outage,
        uplink: measured(&step.uplink),
        downlink: measured(&step.downlink),
    });
    steps.collect()
}
