//! Figures as people read them.

use fleetmark_api::{
    figure::Measure,
    finding::{Cause, Party},
    flow::Flow,
    summary::Times,
    units::{show_count, show_duration, show_micros, show_rate, trimmed},
};
use fleetmark_core::{result::RunResult, statistics::Statistic};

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

/// Internal: what a run that publishes nothing has measured.
pub fn without_publishing(run: &RunResult) -> Option<String> {
    run.spec.groups.iter().all(|group| group.publish.is_empty()).then_some(())?;
    let (connections, window) = (&run.summary.connections, run.duration());
    let took = |times: Times| {
        format!("{} at the median and {} at p99", show_micros(times.p50 as f64), show_micros(times.p99 as f64))
    };
    let heard = run
        .summary
        .messages
        .foreign_in_window
        .filter(|_| run.spec.groups.iter().any(|group| !group.subscribe.is_empty()));
    let sentences = [
        heard.map(|count| {
            let (rate, window) = (show_rate(count as f64 / window.as_secs_f64()), show_duration(window));
            format!(
                "Subscribers received {rate} of other programs' messages, {} in the {window} that were measured.",
                show_count(count)
            )
        }),
        connections.per_second_in_window.filter(|rate| *rate > 0.0).map(|rate| {
            format!(
                "The broker accepted connections at {} in the {} that were measured.",
                show_rate(rate),
                show_duration(window)
            )
        }),
        connections.connected_per_second.map(|rate| {
            let clients = run.clients_in_all().saturating_sub(connections.never_connected.unwrap_or(0));
            format!("{} first connected at {}.", counted(clients as usize, "client"), show_rate(rate))
        }),
        connections.connect_micros.map(|times| format!("Connecting took {}.", took(times))),
        connections.subscribe_micros.map(|times| format!("Subscribing took {}.", took(times))),
    ];
    sentences.into_iter().flatten().reduce(|all, next| format!("{all} {next}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_parts_get_separators() {
        assert_eq!(with_separators("12345/s (0.00012345% to -1234567.5)"), "12,345/s (0.00012345% to -1,234,567.5)");
    }
}
