//! Where the time went: each flow's mean latency, as a bar of its parts.

use std::cmp::Reverse;

use fleetmark_api::{flow::Flow, units::show_micros};
use fleetmark_core::result::RunResult;

use super::{
    Place, Section,
    bars::{Bar, Bars, draw_bars},
    section,
};
use crate::ReportError;

const FIRST_FLOWS: usize = 4;
const MOST_FLOWS: usize = 50;
/// In the order of `LatencyParts::named`: each part's class and its words.
const PARTS: [(&str, &str); 6] = [
    ("waiting", "waiting to be sent"),
    ("on-link", "on the link"),
    ("resending", "resending"),
    ("in-broker", "in the broker"),
    ("consumer", "at a slow subscriber"),
    ("unexplained", "unexplained"),
];
/// A part below this share of its flow's time is not named.
const MINOR: f64 = 0.02;

fn bar(run: &RunResult, flow: &Flow) -> Option<Bar> {
    let mean = flow.latency_micros?.mean;
    let sizes = flow.latency_parts_micros?.named().map(|(_, micros)| micros);
    let parts = || PARTS.into_iter().zip(sizes).filter(|(_, micros)| *micros > 0.0);
    let named = parts().filter(|(_, micros)| *micros >= MINOR * mean);
    Some(Bar {
        label: flow.label(&run.flows),
        figure: show_micros(mean),
        parts: parts().map(|((class, _), micros)| (class, micros)).collect(),
        ticks: Vec::new(),
        keys: named.map(|((class, words), micros)| (class, format!("{words} {}", show_micros(micros)))).collect(),
    })
}

/// The slowest flows for the first screen, and the others folded.
pub(super) fn time_parts(run: &RunResult) -> Result<[Section; 2], ReportError> {
    let mut flows = Vec::from_iter(&run.flows);
    flows.sort_by_key(|flow| Reverse(flow.latency_micros.map(|times| times.mean as i64)));
    let all: Vec<_> = flows.into_iter().filter(|flow| flow.latency_parts_micros.is_some()).collect();
    let part = |title: &str, skipped: usize, most: usize| -> Result<Section, ReportError> {
        let bars: Vec<_> = all.iter().skip(skipped).take(most).filter_map(|flow| bar(run, flow)).collect();
        let note = match bars.len() == all.len() {
            true => "mean latency".to_owned(),
            false => format!("mean latency, for {} of {} flows, the slowest first", bars.len(), all.len()),
        };
        let pictures = draw_bars([Bars { title: "Where the time went".to_owned(), note, bars }])?;
        Ok(Section { pictures, ..section(title, "") })
    };
    Ok([
        part("Where the time went", 0, FIRST_FLOWS)?.at(Place::First),
        part("Where the time went in the other flows", FIRST_FLOWS, MOST_FLOWS)?.folded(),
    ])
}
