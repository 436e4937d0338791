//! Findings about the programs that groups read from. What one of them spoils is never the broker's.

use fleetmark_api::{
    finding::Reach,
    status::Caveat,
    units::{show_bytes, show_count, show_micros, significant},
};

use super::{Code, void};
use crate::{MILLISECOND, member_report::Agent, plan::Plan, program_output::ProgramReport, result::RunResult};

/// A program that prints this much, nearly all of it something else, has little time for the run's messages.
const FLOOD_BYTES_PER_SECOND: f64 = 5e6;

pub(crate) fn of_run(plan: &Plan, run: &RunResult, agents: &[Agent]) -> Vec<Caveat> {
    let of_agent = |agent: &Agent| {
        let report = agent.report.workers.first()?.program.as_ref()?;
        of_program(plan, run, &plan.group(agent.report.shard.group).name, report)
    };
    agents.iter().filter_map(of_agent).collect()
}

fn of_program(plan: &Plan, run: &RunResult, group: &str, report: &ProgramReport) -> Option<Caveat> {
    let (spans, whose) = (plan.spans(), format!("the program of group {group}"));
    let own = Reach { groups: vec![group.to_owned()], ..Reach::default() };
    let is_short = run.groups.get(group).is_none_or(|summary| summary.messages.lost > 0);
    let largest = plan.sources.iter().map(|source| plan.publishing(source).payload_bytes).max().unwrap_or(0);
    let (bytes, of_messages) = (report.bytes as f64, report.headers as f64 * (largest + 200) as f64);
    let is_mostly_other =
        bytes > 20.0 * of_messages && bytes / ((spans.warmup + spans.duration) as f64 / 1e9) > FLOOD_BYTES_PER_SECOND;
    Some(match report.ended_at {
        Some(at) if at < spans.duration || is_short => {
            let second = at.max(0) as f64 / 1e9;
            let message = format!(
                "{whose} ended in second {} of the measurement, so nobody read what came later",
                significant(second)
            );
            Code::ProgramEnded.reaching(Reach { from_seconds: Some(second), ..void() }, message)
        }
        _ if report.in_blocks > 0 && report.in_pieces == 0 => Code::ProgramBuffers.reaching(
            Reach { voids: true, ..own },
            format!("{whose} printed only in whole blocks, so messages waited in its buffer, and the last may still be there"),
        ),
        _ if is_mostly_other || report.longest_backed_up > 200 * MILLISECOND || report.backed_up > spans.duration / 10 => {
            let message = format!(
                "{whose} printed {} with {} headers in it, and its output was backed up for {}",
                show_bytes(bytes),
                show_count(report.headers),
                show_micros(report.backed_up as f64 / 1e3)
            );
            Code::ProgramFloods.reaching(own, message)
        }
        _ => return None,
    })
}
