//! Each link as it was asked for, beside what it carried and dropped.

use std::ops::Range;

use fleetmark_api::{
    figure::Measure,
    finding::Party,
    units::{show_bandwidth, show_micros, show_share},
};
use fleetmark_core::result::{LinkResult, RunResult};

use super::{Section, chart::show_moment, section, table};
use crate::wording::shown;

/// The bits a second of a mean client of the link's busiest group, in the busiest of the window's steps in `span`.
fn traffic(run: &RunResult, link: &str, span: &Range<f64>, is_uplink: bool) -> Option<f64> {
    let length = run.series.step_seconds.max(1) as f64;
    let steps = (span.start / length).ceil() as usize..(span.end.min(run.duration().as_secs_f64()) / length) as usize;
    let groups = run.spec.groups.iter().filter(|group| group.link.as_deref() == Some(link));
    let rates = groups.filter_map(|group| {
        let points = run.series.groups.get(&group.name)?.get(steps.clone())?;
        let bytes = points.iter().map(|point| point.wire.map(|it| if is_uplink { it.tx_bytes } else { it.rx_bytes }));
        Some(8.0 * bytes.flatten().max()? as f64 / (length * group.clients as f64))
    });
    rates.reduce(f64::max)
}

fn rows(run: &RunResult, name: &str, link: &LinkResult) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for (index, step) in link.steps.iter().enumerate() {
        let until = link.steps.get(index + 1).and_then(|next| next.from_seconds).unwrap_or(f64::INFINITY);
        let span = step.from_seconds.unwrap_or(0.0)..until;
        for (way, each) in [("up", &step.uplink), ("down", &step.downlink)] {
            let bandwidth = each.requested.bits_per_second.map(|bits| bits as f64);
            let used = bandwidth.and_then(|bandwidth| Some(traffic(run, name, &span, way == "up")? / bandwidth));
            let drops = each.packets.map(|it| [it.passed, it.dropped_by_queue, it.dropped_by_outage]);
            let mut row = vec![
                name.to_owned(),
                step.from_seconds.map_or("the start".to_owned(), show_moment),
                way.to_owned(),
                show_micros(each.requested.delay_micros),
                shown(each.measured.delay_micros.map(|times| times.p50 as f64), Measure::Micros),
                if step.outage { "outage".to_owned() } else { show_share(each.requested.loss) },
                shown(each.measured.loss, Measure::Share),
                bandwidth.map_or("–".to_owned(), show_bandwidth),
                shown(used, Measure::Share),
            ];
            row.extend([0, 1, 2].map(|at| shown(drops.map(|counts| counts[at] as f64), Measure::Count)));
            rows.push(row);
        }
    }
    rows
}

pub(super) fn links(run: &RunResult) -> Section {
    let headings = [
        "Link",
        "From",
        "Way",
        "Delay asked",
        "Delay measured",
        "Random loss asked",
        "Random loss measured",
        "Bandwidth",
        "Peak use",
        "Frames passed",
        "Dropped by a full queue",
        "Dropped by an outage",
    ];
    let note = "Each client has the bandwidth to itself. Peak use is a mean client's traffic in the busiest step, as a share of that, with Ethernet headers. It is counted at the client and by the step, so it can be over 100%. A link that follows a trace is asked for the trace's means.";
    let rows = run.links.iter().flat_map(|(name, link)| rows(run, name, link));
    let is_blamed = run.causes.iter().any(|cause| cause.party == Party::Link);
    Section { tables: vec![table(headings, 3, rows).sparse()], ..section("Links", note).open_if(is_blamed) }
}
