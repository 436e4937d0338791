//! One line of `mosquitto_sub -F '%j'`. Its payload may be any bytes, or cut off, so only what precedes that is read.

use std::borrow::Cow;

use fleetmark_api::limits;
use jiff::Timestamp;
use serde::Deserialize;

/// A time further from the first line's is damaged.
const LONGEST_SECONDS: f64 = 400.0 * 86_400.0;

pub(super) struct Message<'a> {
    /// Since the first line.
    pub seconds: f64,
    pub topic: Cow<'a, str>,
    pub qos: usize,
    pub retain: bool,
    pub bytes: u32,
}

#[derive(Deserialize)]
struct Fields<'a> {
    #[serde(borrow)]
    tst: Time<'a>,
    #[serde(borrow)]
    topic: Cow<'a, str>,
    qos: u8,
    retain: u8,
    payloadlen: u32,
}

/// Before version 2, mosquitto_sub wrote whole seconds since 1970.
#[derive(Deserialize)]
#[serde(untagged)]
enum Time<'a> {
    Text(&'a str),
    Seconds(f64),
}

#[derive(Default)]
pub(super) struct Clock {
    origin: Option<(i64, f64)>,
    /// The latest time that was parsed, without its fraction, and that second.
    latest: (String, String, i64),
}

impl Clock {
    fn since_origin(&mut self, time: &Time) -> Option<f64> {
        let (second, fraction) = match *time {
            Time::Seconds(seconds) => (seconds.clamp(0.0, 1e12) as i64, seconds.fract()),
            Time::Text(text) => self.parse(text)?,
        };
        let origin = *self.origin.get_or_insert((second, fraction));
        Some((second - origin.0) as f64 + fraction - origin.1).filter(|seconds| seconds.abs() < LONGEST_SECONDS)
    }

    fn parse(&mut self, text: &str) -> Option<(i64, f64)> {
        let (whole, rest) = text.split_at_checked("2030-01-31T22:00:00".len())?;
        let (fraction, zone) = rest.split_at(rest.find(['Z', '+', '-']).unwrap_or(rest.len()));
        if (self.latest.0.as_str(), self.latest.1.as_str()) != (whole, zone) {
            // Some versions write a Z before the offset of their local time.
            let offset = Some(zone.trim_start_matches('Z')).filter(|offset| !offset.is_empty()).unwrap_or("Z");
            let second = format!("{whole}{offset}").parse::<Timestamp>().ok()?.as_second();
            self.latest = (whole.to_owned(), zone.to_owned(), second);
        }
        let fraction = if fraction.is_empty() { 0.0 } else { fraction.parse().ok()? };
        (0.0..1.0).contains(&fraction).then_some((self.latest.2, fraction))
    }
}

impl<'a> Message<'a> {
    pub(super) fn of(line: &'a mut Vec<u8>, clock: &mut Clock) -> Option<Self> {
        const LENGTH: &[u8] = b"\"payloadlen\":";
        let start = line.iter().take(4).position(|byte| *byte == b'{')?;
        let digits = memchr::memmem::find(line, LENGTH)? + LENGTH.len();
        // A line that ends within the number may have lost digits.
        let end = digits + line[digits..].iter().position(|byte| b",}".contains(byte))?;
        line.truncate(end);
        line.push(b'}');
        let Fields { tst, topic, qos, retain, payloadlen } = serde_json::from_slice(&line[start..]).ok()?;
        (qos <= 2 && !topic.is_empty()).then_some(())?;
        let bytes = payloadlen.min(limits::MAX_PAYLOAD_BYTES as u32);
        Some(Self { seconds: clock.since_origin(&tst)?, topic, qos: qos.into(), retain: retain != 0, bytes })
    }
}
