//! Figures as people read them.

use fleetmark_api::{
    figure::Measure,
    finding::{Cause, Party},
    flow::Flow,
    summary::Times,
    units::{show_count, show_duration, show_micros, show_rate, trimmed},
};
use fleetmark_core::result::RunResult;

pub(crate) fn show(value: f64, measure: Measure) -> String {
    with_separators(&measure.show(value))
}

/// A figure that is absent is a dash, never a zero.
pub(crate) fn shown(value: Option<f64>, measure: Measure) -> String {
    value.map_or("–".to_owned(), |value| show(value, measure))
}

/// The least and the greatest.
pub(crate) fn range_of(values: &[f64]) -> Option<[f64; 2]> {
    Some([values.iter().copied().reduce(f64::min)?, values.iter().copied().reduce(f64::max)?])
}

/// The mean, and on a second line the least and the greatest where they differ.
pub(crate) fn over_its_range(values: &[f64], measure: Measure) -> String {
    let Some(ends) = range_of(values) else { return shown(None, measure) };
    let mean = show(values.iter().sum::<f64>() / values.len() as f64, measure);
    match ends.map(|end| show(end, measure)) {
        [low, high] if low == high => mean,
        [low, high] => format!("{mean}\n{low} to {high}"),
    }
}

/// Such as `×6.6`.
pub(crate) fn times(factor: f64) -> String {
    format!("×{}", show(factor, Measure::Ratio))
}

/// A label may hold anything. These would steer a terminal that shows the file, or reorder the text around them.
pub(crate) fn is_harmful(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// The counts in a stored sentence, written as the rest of a page writes them. Ports and ids stay as they are.
pub(crate) fn with_tidy_counts(sentence: &str) -> String {
    const NOUNS: [(&str, &str); 5] = [
        ("messages", "message"),
        ("deliveries", "delivery"),
        ("clients", "client"),
        ("frames", "frame"),
        ("connections", "connection"),
    ];
    let words: Vec<&str> = sentence.split(' ').collect();
    let word = |at: usize| words.get(at).map_or("", |word| word.trim_end_matches([',', ';', '.', ')']));
    let noun = |at: usize| NOUNS.iter().find(|(plural, _)| *plural == word(at));
    let tidied = |(at, whole): (usize, &&str)| {
        let before = |steps: usize| word(at.wrapping_sub(steps));
        let is_number = word(at).trim_end_matches("/s").parse::<u64>().is_ok();
        let is_counted = noun(at + 1).is_some() || ["of", "were", "by", "acknowledged", "lost"].contains(&word(at + 1));
        match noun(at) {
            Some((plural, singular)) if before(1) == "1" => whole.replacen(plural, singular, 1),
            _ if *whole == "were" && before(2) == "1" && noun(at - 1).is_some() => "was".to_owned(),
            _ if is_number
                && (is_counted || ["of", "is"].contains(&before(1)) || word(at).ends_with("/s"))
                && !["port", "process"].contains(&before(1)) =>
            {
                with_separators(whole)
            }
            _ => (*whole).to_owned(),
        }
    };
    words.iter().enumerate().map(tidied).collect::<Vec<_>>().join(" ")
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
pub(crate) fn with_separators(figures: &str) -> String {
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
    (party, format!("{} ({}{time}).", with_tidy_counts(cause.message.trim_end_matches('.')), cause.code))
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
    fn counts_are_tidied_and_ports_are_not() {
        assert_eq!(
            with_tidy_counts("of 48000 messages, 1 messages were late at 12000/s, on port 41883 of 10.0.0.1:1883."),
            "of 48,000 messages, 1 message was late at 12,000/s, on port 41883 of 10.0.0.1:1883."
        );
    }

    #[test]
    fn only_whole_parts_get_separators() {
        assert_eq!(with_separators("12345/s (0.00012345% to -1234567.5)"), "12,345/s (0.00012345% to -1,234,567.5)");
    }
}
