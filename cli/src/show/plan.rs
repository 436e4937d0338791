use fleetmark_api::units::{show_bytes, show_count, show_duration, show_wait};
use fleetmark_core::{
    estimate::Estimate,
    plan::Plan,
    sizing::{self, Needs},
    suite::Course,
    verdict,
};
use serde::Serialize;
use serde_json::json;

use super::{hanging, or_dash, print, print_json, rate, table};
use crate::{error::Error, show::encoded};

const LOAD_HEADINGS: [&str; 6] = ["CLIENTS", "PODS", "SENT", "DELIVERED", "CORES", "MEMORY"];
const WHOSE_NEEDS: &str = "CORES and MEMORY are what Fleetmark needs to generate the load, without the broker.";

#[derive(Clone, Copy, Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct Load {
    clients: u64,
    pods: u64,
    sent_per_second: f64,
    delivered_per_second: f64,
    /// Of the agents and their shapers, without the broker.
    #[serde(flatten)]
    needs: Needs,
}

fleetmark_api::summable!(Load { clients, pods, sent_per_second, delivered_per_second, needs });

impl Load {
    fn after(self, words: &[String]) -> Vec<String> {
        [
            words,
            &[
                show_count(self.clients),
                self.pods.to_string(),
                rate(self.sent_per_second),
                rate(self.delivered_per_second),
                format!("{:.2}", self.needs.cores),
                show_bytes(self.needs.memory_bytes),
            ],
        ]
        .concat()
    }
}

/// Each group's, the whole run's, and the warnings.
fn loads(plan: &Plan, estimate: &Estimate) -> (Vec<Load>, Load, Vec<String>) {
    let mut total = Load::default();
    let needs = |index: usize| {
        let (pod, pods) = (sizing::of_pod(plan, estimate, index), f64::from(plan.group(index).pods));
        let mut each = pod.agent;
        each += pod.shaper.unwrap_or_default();
        Needs { cores: each.cores * pods, memory_bytes: each.memory_bytes * pods }
    };
    let groups = plan.workload.groups.iter().zip(&estimate.groups).enumerate().map(|(index, (group, load))| Load {
        needs: needs(index),
        clients: group.clients.into(),
        pods: group.pods.into(),
        sent_per_second: load.sent.messages_per_second,
        delivered_per_second: load.delivered.messages_per_second,
    });
    let groups: Vec<Load> = groups.inspect(|load| total += *load).collect();
    (groups, total, warnings(plan, estimate))
}

/// The load that a search tries next.
#[cfg(target_os = "linux")]
pub(crate) fn trial(spec: &fleetmark_api::RunSpec) -> Option<String> {
    let (plan, estimate) = sizing::planned(spec, 0).ok()?;
    let clients = plan.workload.groups.iter().map(|group| u64::from(group.clients)).sum();
    let sent = estimate.groups.iter().map(|group| group.sent.messages_per_second).sum();
    Some(format!("trying {} from {} client{}", rate(sent), show_count(clients), if clients == 1 { "" } else { "s" }))
}

pub(crate) fn warnings(plan: &Plan, estimate: &Estimate) -> Vec<String> {
    estimate.warnings(plan).into_iter().chain(verdict::warnings(plan)).chain(lack_of_files(plan)).collect()
}

#[cfg(target_os = "linux")]
use crate::local::relay::lack_of_files;
#[cfg(not(target_os = "linux"))]
fn lack_of_files(_: &Plan) -> Option<String> {
    None
}

fn print_parts(opening: String, table: String, remarks: Vec<String>) {
    print(
        &[hanging("", &format!("{opening}. {WHOSE_NEEDS}")), table]
            .into_iter()
            .chain((!remarks.is_empty()).then(|| hanging("", &remarks.join("\n"))))
            .collect::<Vec<_>>()
            .join("\n\n"),
    );
}

pub(crate) fn plan(name: &str, plan: &Plan, estimate: &Estimate, as_json: bool) -> Result<(), Error> {
    let (workload, (groups, total, warnings)) = (&plan.workload, loads(plan, estimate));
    if as_json {
        let groups: serde_json::Map<_, _> =
            workload.groups.iter().zip(groups).map(|(group, load)| (group.name.clone(), json!(load))).collect();
        return encoded(&json!({"name": name, "protocol": workload.protocol, "total": total, "groups": groups, "warnings": warnings})).map(|json| print_json(&json));
    }
    let rows = workload.groups.iter().zip(groups).map(|(group, load)| {
        load.after(&[
            group.name.clone(),
            group.delivery.to_string(),
            or_dash(workload.link_of(group), |link| link.name.clone()),
        ])
    });
    let [warmup, duration, drain] = [workload.warmup, workload.duration, workload.drain].map(show_duration);
    let grace = match workload.grace.is_zero() {
        true => String::new(),
        false => format!(", and {} of grace if messages are missing", show_duration(workload.grace)),
    };
    print_parts(
        format!(
            "{name}: {}, {duration} measured, after {warmup} of warm-up and before at most {drain} of drain{grace}",
            workload.protocol
        ),
        table(
            &[&["GROUP", "DELIVERY", "LINK"][..], &LOAD_HEADINGS].concat(),
            3,
            rows.chain([total.after(&["(all)", "", ""].map(str::to_owned))]),
        ),
        warnings.iter().map(|warning| format!("warning: {warning}")).collect(),
    );
    Ok(())
}

pub(crate) fn suite_plan(name: &str, course: &Course, as_json: bool) -> Result<(), Error> {
    let (mut rows, mut remarks, mut cells) = (Vec::new(), Vec::new(), Vec::new());
    for (cell, not_applicable) in course.suite.cells.iter().zip(&course.not_applicable) {
        match &cell.spec {
            Ok(spec) => {
                let (plan, estimate) = sizing::planned(spec, 0)?;
                let (_, total, warnings) = loads(&plan, &estimate);
                rows.push(total.after(std::slice::from_ref(&cell.name)));
                remarks.extend(warnings.iter().map(|warning| format!("warning: {}: {warning}", cell.name)));
                remarks.extend(not_applicable.iter().map(|(threshold, why)| {
                    format!("note: {}: `{threshold}` is not applicable, because {why}", cell.name)
                }));
                cells.push(
                    json!({"name": cell.name, "parameters": cell.parameters, "total": total, "warnings": warnings, "notApplicable": not_applicable}),
                );
            }
            Err(why) => {
                remarks.push(format!("skipped: {}: {why}", cell.name));
                cells.push(json!({"name": cell.name, "parameters": cell.parameters, "skipped": why}));
            }
        }
    }
    let (time, count) = (course.standing(&[]).time_left, course.slots.len());
    let warnings = course.warnings();
    remarks.extend(warnings.iter().map(|warning| format!("warning: {warning}")));
    if as_json {
        return encoded(
            &json!({"name": name, "repetitions": course.suite.repetitions, "seconds": time.as_secs(), "cells": cells, "warnings": warnings}),
        )
        .map(|json| print_json(&json));
    }
    let what = match (&course.suite.search, course.suite.sizing) {
        (Some(_), _) => "searches",
        (_, Some(_)) => "sizings of four smaller runs each",
        _ => "runs",
    };
    let opening = format!(
        "{name}: {} cells times {} repetitions, {count} {what} in about {}, and longer where drains are waited out",
        rows.len(),
        course.suite.repetitions,
        show_wait(time)
    );
    print_parts(opening, table(&[&["CELL"][..], &LOAD_HEADINGS].concat(), 1, rows), remarks);
    Ok(())
}
