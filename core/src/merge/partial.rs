//! What may still be said of a run that was cut short.

use fleetmark_api::{
    flow::Flow,
    status::Verdict,
    summary::{Messages, Summary},
    units::significant,
    workload::Broker,
};

use super::{Collected, MergeError};
use crate::{
    Nanos,
    caveats::Code,
    member_report::{FEATURE_MISSING, LOGIN_REFUSED, RoleReport},
    plan::Plan,
    result::RunResult,
    verdict,
};

const WHY_ABSENT: &str = "the run was cut short";

pub(super) struct Shortfall {
    message: String,
    /// How much of the window the agents measured. None of it, where clients could not connect.
    measured: Nanos,
}

impl Shortfall {
    /// `None` if every member ran to the end, whatever else went wrong.
    pub(crate) fn of(plan: &Plan, collected: &Collected, lacks_clients: bool) -> Result<Option<Self>, MergeError> {
        let members = plan.members().into_iter().map(|(name, _)| name);
        let missing: Vec<String> =
            members.filter(|name| collected.failure.is_some() && !collected.reports.contains_key(name)).collect();
        let first_cut = collected.reports.iter().filter_map(|(name, report)| Some((report.cut_at?, name))).min();
        if missing.is_empty() && first_cut.is_none() {
            return Ok(None);
        }
        let agents = collected.reports.values().filter(|report| matches!(report.role, RoleReport::Agent(_)));
        let duration = plan.spans().duration;
        let measured = agents.map(|report| report.cut_at.unwrap_or(duration).min(duration)).max();
        let Some(measured) = measured.filter(|measured| *measured > 0) else {
            let message = collected
                .failure
                .clone()
                .filter(|why| lacks_clients || why.contains(FEATURE_MISSING))
                .ok_or(MergeError::NothingMeasured)?;
            return Ok(Some(Self { message, measured: 0 }));
        };

        let cause = collected.failure.clone().or(first_cut.map(|(_, name)| format!("{name} was stopped early")));
        let without = missing.first().map(|first| match missing.len() {
            1 => format!(", without {first}"),
            count => format!(", without {first} and {} more", count - 1),
        });
        let [covered, planned] = [measured, duration].map(|time| significant(time as f64 / 1e9));
        let without = without.or((measured == duration).then(|| ", but not to the end of the drain".to_owned()));
        let (without, cause) = (without.unwrap_or_default(), cause.unwrap_or_default());
        Ok(Some(Self {
            message: format!("partial figures, from agents that ran for {covered}s of {planned}s{without}: {cause}"),
            measured,
        }))
    }

    /// Takes out every figure that only a whole run can give. No threshold is judged.
    pub(crate) fn mark(mut self, plan: &Plan, result: &mut RunResult) {
        result.groups.retain(|name, _| result.agents.values().any(|agent| agent.group == *name));
        result.histograms.groups.retain(|name, _| result.groups.contains_key(name));
        result.series.groups.retain(|name, _| result.groups.contains_key(name));
        if self.measured == 0 {
            self.message = connecting_only(plan, result, &self.message);
            result
                .groups
                .values_mut()
                .chain([&mut result.summary])
                .for_each(|summary| summary.clock_error_micros = None);
        }
        let stretch = plan.spans().duration as f64 / self.measured.max(1) as f64;
        result.groups.values_mut().chain([&mut result.summary]).for_each(|summary| withdraw(summary, stretch));
        let heard = result.flows.drain(..).zip(result.histograms.flows.drain(..));
        (result.flows, result.histograms.flows) =
            heard.filter(|(flow, _)| result.groups.contains_key(&flow.to)).unzip();
        result.flows.iter_mut().for_each(withdraw_from_flow);
        for flow in result.flows.iter_mut().filter(|flow| !result.groups.contains_key(&flow.from)) {
            flow.absent.insert("messages.sent".to_owned(), "no agent of its publishers reported".to_owned());
        }
        result.series.fates.clear();
        result.disruptions.clear();
        result.clients.values_mut().flatten().for_each(|client| client.lost = None);
        // Probes that were on their way, or whose echo has gone, would read as a lossy link.
        result.links.clear();
        result.caveats.insert(0, Code::Partial.caveat(true, self.message.clone()));
        (result.verdict, result.verdict_reason) = (Verdict::Inconclusive, self.message);
    }
}

/// The verdict's reason for a run that ended, for `cause`, before its clients had all connected.
fn connecting_only(plan: &Plan, result: &RunResult, cause: &str) -> String {
    if let Some(start) = cause.find(FEATURE_MISSING).filter(|_| result.summary.connect_failures.is_empty()) {
        return cause[start..].to_owned();
    }
    let reasons = || result.summary.connect_failures.keys();
    let has_each_group = result.groups.values().all(|group| group.connections.connected_per_second.is_some());
    let is_external = matches!(plan.workload.broker, Broker::External(_));
    let advice = if cause.contains("its relay") || cause.contains(FEATURE_MISSING) {
        ""
    } else if has_each_group {
        ". To measure with the clients that do connect, add a threshold on connections.neverConnected"
    } else if is_external && reasons().any(|reason| reason.contains(LOGIN_REFUSED)) {
        ". Check the login, which on one machine is in FLEETMARK_USERNAME and FLEETMARK_PASSWORD unless the file names its own"
    } else if is_external && result.summary.connections.connected_per_second.is_none() {
        ". Check the broker's address and scheme, and what it demands of a client"
    } else {
        ""
    };
    let figures = verdict::unconnected(result).unwrap_or_default();
    format!("only connecting was measured: {figures}{advice}. The run ended because {cause}")
}

fn without_losses(messages: Messages) -> Messages {
    Messages {
        unknown: messages.lost,
        lost: 0,
        lost_acknowledged: 0,
        lost_while_away: 0,
        lost_while_present: 0,
        ..messages
    }
}

fn withdraw_from_flow(flow: &mut Flow) {
    (flow.messages, flow.loss, flow.backlog) = (without_losses(flow.messages), None, None);
    flow.absent.extend(["loss", "messages.lost"].map(|figure| (figure.to_owned(), WHY_ABSENT.to_owned())));
}

fn withdraw(summary: &mut Summary, stretch: f64) {
    summary.messages = without_losses(summary.messages);
    (summary.loss, summary.recovery, summary.backlog) = (None, Default::default(), None);
    summary.absent.extend(summary.wills.take().map(|_| ("wills".to_owned(), WHY_ABSENT.to_owned())));
    summary
        .absent
        .extend(["loss", "messages.lost", "recovery"].map(|figure| (figure.to_owned(), WHY_ABSENT.to_owned())));
    let rates = &mut summary.throughput;
    for rate in [&mut rates.sent_per_second, &mut rates.delivered_per_second, &mut rates.payload_bytes_per_second] {
        *rate *= stretch;
    }
    summary.connections.per_second_in_window.iter_mut().for_each(|rate| *rate *= stretch);
}
