//! A run's result in a few sentences, for its status.

use fleetmark_api::{
    flow,
    units::{show_bytes, show_count, show_duration, show_micros, show_rate, show_share},
};
use fleetmark_core::result::{DirectionResult, RunResult};

/// Of flows, of links and of caveats.
const MOST_OF_A_KIND: usize = 4;

/// Internal: for a whole result.
#[doc(hidden)]
pub fn at_a_glance(run: &RunResult) -> Vec<String> {
    let messages = run.summary.messages;
    let mut lines = vec![format!("{}: {}", run.verdict, run.verdict_reason)];
    lines.extend(run.causes.first().map(|cause| {
        let (party, evidence) = crate::cause_in_words(cause);
        format!("Why. {party}: {evidence} {}", cause.remedy)
    }));
    lines.push(crate::without_publishing(run).unwrap_or_else(|| {
        format!(
            "Sent {} of {} messages, at {} in the {} that were measured",
            show_count(messages.sent),
            show_count(messages.planned),
            show_rate(run.summary.throughput.sent_per_second),
            show_duration(run.duration())
        )
    }));
    lines.extend(some_of(
        "flows",
        flow::worst_first(&run.flows).into_iter().map(|flow| {
            let latency = flow.latency_micros.map(|times| {
                format!(", latency p50 {}, p99 {}", show_micros(times.p50 as f64), show_micros(times.p99 as f64))
            });
            let [delivered, expected] = [flow.messages.delivered, flow.messages.expected].map(show_count);
            format!(
                "Flow {}: {delivered} of {expected} delivered{}",
                flow.label(&run.flows),
                latency.unwrap_or_default()
            )
        }),
    ));
    let thresholds =
        run.thresholds.iter().filter(|each| !each.passed).chain(run.thresholds.iter().filter(|each| each.passed));
    lines.extend(some_of(
        "thresholds",
        thresholds.map(|each| format!("Threshold `{}` was {}: {}", each.threshold, each.standing(), each.message)),
    ));
    lines.extend(run.broker.cpu_seconds.zip(run.broker.peak_memory_bytes).map(|(cpu, memory)| {
        let cores = cpu / run.duration().as_secs_f64();
        format!("The broker used {cores:.3} cores and at most {} of memory", show_bytes(memory as f64))
    }));
    lines.extend(some_of(
        "links",
        run.links.iter().filter_map(|(name, link)| {
            let (first, when) =
                (link.steps.first()?, if link.steps.len() > 1 { ", before its first change" } else { "" });
            Some(format!(
                "Link {name}{when}: uplink {}; downlink {}",
                measured(&first.uplink),
                measured(&first.downlink)
            ))
        }),
    ));
    let caveats =
        run.caveats.iter().filter(|each| each.decisive).chain(run.caveats.iter().filter(|each| !each.decisive));
    lines.extend(some_of("caveats", caveats.map(|each| format!("Caveat {}: {}", each.code, each.message))));
    lines
}

fn some_of(kind: &str, mut lines: impl Iterator<Item = String>) -> Vec<String> {
    let mut shown: Vec<String> = lines.by_ref().take(MOST_OF_A_KIND).collect();
    shown.extend(Some(lines.count()).filter(|rest| *rest > 0).map(|rest| format!("Further {kind}: {rest}")));
    shown
}

fn measured(DirectionResult { measured, .. }: &DirectionResult) -> String {
    let delay = measured.delay_micros.map(|times| show_micros(times.p50 as f64));
    let [delay, loss] = [delay, measured.loss.map(show_share)].map(|shown| shown.unwrap_or("not measured".to_owned()));
    format!("delay {delay}, loss {loss}")
}
