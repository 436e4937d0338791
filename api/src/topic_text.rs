//! Topics and filters as the text that goes on the wire.

const PROBE_LEVEL: &str = "fleetmark-probe";
/// What a RabbitMQ routing key gives a meaning to, and the escape itself.
pub const AMQP_SPECIALS: &str = ".*%";
/// The same for the address of a JMS topic.
pub const JMS_SPECIALS: &str = r".*%:,?>\";

/// Brokers refuse it in a topic.
pub fn is_forbidden(c: char) -> bool {
    c.is_control() || matches!(c as u32, 0xFDD0..=0xFDEF) || c as u32 & 0xFFFE == 0xFFFE
}

/// The most bytes that a rendered topic or filter takes in any protocol.
pub fn bytes_on_the_wire(text: &str) -> usize {
    dotted(&probe_for(text), JMS_SPECIALS).len()
}

/// A topic that a rendered filter matches.
pub fn probe_for(filter: &str) -> String {
    filter.replace(['+', '#'], PROBE_LEVEL)
}

/// A rendered topic or filter with dots between its levels, `*` for `+`, and `specials` percent-encoded.
pub fn dotted(text: &str, specials: &str) -> String {
    let mut key = String::with_capacity(text.len());
    for (index, level) in text.split('/').enumerate() {
        if index > 0 {
            key.push('.');
        }
        match level {
            "+" => key.push('*'),
            // Brokers differ on whether an empty word is one.
            "" => key.push('%'),
            _ => {
                for c in level.chars() {
                    match specials.contains(c) {
                        true => key += &format!("%{:02X}", c as u32),
                        false => key.push(c),
                    }
                }
            }
        }
    }
    key
}

/// Whether a rendered filter matches a rendered topic.
pub fn matches(filter: &str, topic: &str) -> bool {
    let mut levels = topic.split('/');
    for wanted in filter.split('/') {
        match levels.next() {
            _ if wanted == "#" => return true,
            Some(level) if wanted == "+" || wanted == level => {}
            _ => return false,
        }
    }
    levels.next().is_none()
}

/// The reverse of [`dotted`], for a topic.
pub fn undotted(key: &str, specials: &str) -> String {
    let level = |word: &str| match word {
        "%" => String::new(),
        // The escape itself comes last, so that nothing is decoded twice.
        _ => (specials.chars().filter(|c| *c != '%').chain(['%']))
            .fold(word.to_owned(), |word, c| word.replace(&format!("%{:02X}", c as u32), &c.to_string())),
    };
    key.split('.').map(level).collect::<Vec<_>>().join("/")
}
