//! Figures as people read them.

use fleetmark_api::{figure::Measure, units::show_count};
use fleetmark_api::{
    finding::{Cause, Party},
    flow::Flow,
    units::{show_micros, trimmed},
};
use fleetmark_core::statistics::Statistic;

pub(crate) fn show(value: f64, measure: Measure) -> String {
    with_separators(&measure.show(value))
}

/// A figure that is absent is a dash, never a zero.
pub(crate) fn shown(value: Option<f64>, measure: Measure) -> String {
    value.map_or("–".to_owned(), |value| show(value, measure))
}

pub(crate) fn with_interval(statistic: Option<&Statistic>, measure: Measure) -> String {
    statistic.map_or("–".to_owned(), |each| with_separators(&each.show(measure)))
}

/// Such as `1 run` or `1,200 runs`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", show_count(count as u64), if count == 1 { "" } else { "s" })
}

/// Its first `most` characters, and an ellipsis if there were more.
pub fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// In the whole part of each number.
fn with_separators(figures: &str) -> String {
    let (mut text, characters) = (String::new(), Vec::from_iter(figures.chars()));
    for piece in characters.chunk_by(|one, other| one.is_ascii_digit() == other.is_ascii_digit()) {
        let piece = String::from_iter(piece);
        let whole = piece.parse().ok().filter(|_| !text.ends_with('.'));
        text += &whole.map_or(piece, show_count);
    }
    text
}

/// Internal: whose it is, and its evidence with its time, as a sentence.
pub fn cause_in_words(cause: &Cause) -> (&'static str, String) {
    let party = match cause.party {
        Party::Broker => "The broker",
        Party::Link => "The link",
        Party::Clients => "The clients",
        Party::Spec => "The spec",
        Party::Machine => "The machine",
        Party::Tool => "Fleetmark",
        Party::Unknown => "Unknown",
    };
    let time = match [cause.from_seconds, cause.to_seconds].map(|time| trimmed(time, 1)) {
        _ if cause.to_seconds <= 0.0 => String::new(),
        [from, to] if from == to => format!(", at {from}s"),
        [from, to] => format!(", from {from}s to {to}s"),
    };
    (party, format!("{} ({}{time}).", cause.message.trim_end_matches('.'), cause.code))
}

/// Internal: the parts of a flow's mean latency that matter, the greatest first.
pub fn parts_in_words(flow: &Flow) -> Option<String> {
    let (mean, mut parts) = (flow.latency_micros?.mean, flow.latency_parts_micros?.named());
    parts.sort_by(|one, other| other.1.total_cmp(&one.1));
    let shown = parts
        .iter()
        .filter(|(_, micros)| *micros >= 0.02 * mean)
        .map(|(name, micros)| format!("{name} {}", show_micros(*micros)));
    Some(format!("{}: {}", show_micros(mean), shown.collect::<Vec<_>>().join(", ")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_parts_get_separators() {
        assert_eq!(with_separators("12345/s (0.00012345% to -1234567.5)"), "12,345/s (0.00012345% to -1,234,567.5)");
    }
}
