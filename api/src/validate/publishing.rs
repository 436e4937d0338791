//! What a group sends, and when.

use std::time::Duration;

use base64::{Engine, prelude::BASE64_STANDARD};

use super::Check;
use crate::{
    enums::Arrival,
    flow::RESERVED_NAMES,
    json_template::JsonTemplate,
    limits,
    raw::ParseError,
    spec::{LAST_PROTOBUF_FIELD, PayloadSpec, PublishSpec, ReactToSpec, WillSpec},
    template::{Place, Scope, Template, turns_in},
    topic::{Filter, Topic},
    workload::{Payload, Publishing, Reaction, Trigger, Will},
};

pub(super) fn name(field: &str, all: &[PublishSpec], index: usize, check: &mut Check) -> String {
    let Some(name) = &all[index].name else { return index.to_string() };
    let field = format!("{field}.name");
    if !super::is_name(name) || name.chars().all(|c| c.is_ascii_digit()) {
        let most = limits::NAME_CHARS;
        check.fail(field, format!("{name:?} is not a name; use up to {most} lower-case letters, digits and inner dashes, and not digits alone"));
    } else if RESERVED_NAMES.contains(&name.as_str()) {
        check.fail(field, format!("{name:?} has a meaning of its own in thresholds; choose another name"));
    } else if all[..index].iter().any(|earlier| earlier.name.as_ref() == Some(name)) {
        check.fail(field, format!("{name:?} is used twice in this group; rename one"));
    }
    name.clone()
}

pub(super) fn check(
    field: &str,
    name: String,
    spec: &PublishSpec,
    scope: &Scope,
    clients: i64,
    check: &mut Check,
) -> Option<Publishing> {
    let of_topics = &Scope { turns: turns_in(&spec.topic), ..scope.clone() };
    if let Some(turns) = of_topics.turns.map(i64::from)
        && (clients.saturating_mul(turns) > limits::CLIENTS_PER_GROUP
            || i64::from(scope.first_client) * turns > limits::FIRST_CLIENT)
    {
        let (streams, first) = (limits::CLIENTS_PER_GROUP, limits::FIRST_CLIENT);
        let why = format!("its turns times clients may be {streams}, and times firstClient {first}; lower one");
        check.fail(format!("{field}.topic"), why);
        return None;
    }
    let topic = check.parsed(format!("{field}.topic"), Topic::parse_in(&spec.topic, of_topics, Place::Topic));
    let arrives_at = spec.arrives_at.as_ref();
    let arrives_at = arrives_at
        .and_then(|text| check.parsed(format!("{field}.arrivesAt"), Topic::parse_in(text, of_topics, Place::Topic)));
    let is_padded = spec.payload_bytes != 0 || spec.payload.is_none() && spec.json.is_none();
    let sizes = limits::MIN_PAYLOAD_BYTES..=limits::MAX_PAYLOAD_BYTES;
    let least_bytes =
        if is_padded { check.within(format!("{field}.payloadBytes"), spec.payload_bytes, sizes) } else { Some(0) };
    let most_bytes = most_bytes(field, spec, is_padded, check);
    let [burst, count] =
        [("burst", spec.burst, limits::BURST), ("count", spec.count, limits::COUNT)].map(|(name, value, most)| {
            if value.is_some() && spec.react_to.is_some() {
                check.fail(format!("{field}.{name}"), "a reaction answers each delivery once; remove it");
            } else if value.is_some() && spec.on_connect {
                check.fail(format!("{field}.{name}"), "onConnect sends once on each connection; remove it");
            }
            check.within(format!("{field}.{name}"), value?, 1..=most)
        });
    let trigger = trigger(field, spec, scope, check);
    let json =
        spec.json.as_ref().map(|json| check.parsed(format!("{field}.json"), JsonTemplate::parse_in(json, scope)));
    let payload = spec.payload.as_ref().map(|each| check.parsed(format!("{field}.payload"), payload(each, scope)));
    if json.is_some() && payload.is_some() {
        check.fail(format!("{field}.payload"), "stands in place of json; remove one of them");
    }
    let is_whole = !matches!(json, Some(None)) && !matches!(payload, Some(None));
    let mut publishing = Publishing {
        name,
        topic: topic?,
        payload_bytes: most_bytes.or(least_bytes)?,
        least_payload_bytes: least_bytes?,
        burst: burst.unwrap_or(1),
        count,
        is_padded,
        trigger: trigger?,
        json: json.flatten(),
        payload: payload.flatten(),
        arrives_at,
        retain: spec.retain,
    };
    if is_whole {
        consistent(field, &publishing, check);
    }
    if !is_padded {
        publishing.payload_bytes = publishing.longest_payload().max(1);
        publishing.least_payload_bytes = publishing.payload_bytes;
    }
    Some(publishing)
}

fn most_bytes(field: &str, spec: &PublishSpec, is_padded: bool, check: &mut Check) -> Option<usize> {
    let (field, most) = (format!("{field}.maxPayloadBytes"), spec.max_payload_bytes?);
    if !is_padded {
        check.fail(field, "needs the least size too; add payloadBytes");
        return None;
    }
    check.within(field, most, spec.payload_bytes.min(limits::MAX_PAYLOAD_BYTES)..=limits::MAX_PAYLOAD_BYTES)
}

fn consistent(field: &str, publishing: &Publishing, check: &mut Check) {
    let mut refuse = |name: &str, why: &str| check.fail(format!("{field}.{name}"), why);
    // The table's own check adds its columns.
    let longest = publishing.longest_payload() - publishing.template().map_or(0, Template::guessed_bytes);
    if publishing.is_padded && publishing.payload.is_some() && publishing.template().is_none() {
        refuse("payloadBytes", "a binary payload is sent exactly as it is; remove it");
    } else if publishing.is_padded && publishing.least_payload_bytes < longest {
        let what = if publishing.opens_with_header() { "the JSON and its header take" } else { "the payload takes" };
        let columns = if publishing.template().is_some_and(|each| each.guessed_bytes() > 0) {
            ", and the columns more"
        } else {
            ""
        };
        refuse("payloadBytes", &format!("{what} up to {longest} bytes{columns}; write at least that, or remove it"));
    }
    if publishing.arrives_at.is_some() && !publishing.is_traced() {
        refuse(
            "arrivesAt",
            "without the header, no subscriber could tell what arrives; add {header} to the payload, or remove it",
        );
    }
    if publishing.is_echo() && !publishing.is_traced() {
        refuse("reactTo.echo", "the round trip is timed by the header; add {header} to the payload, or remove it");
    }
    if publishing.topic.deepest_cause().is_some() && publishing.reaction().is_none() {
        refuse("topic", "only a reaction has a cause; add reactTo, or remove {cause.N}");
    }
    if publishing.topic.turns() > 1 && publishing.is_echo() {
        refuse("topic", "an echo returns on one topic; remove {sequence%N}, or react without echo");
    }
    if publishing.retain && publishing.topic.template().differs_by_message() {
        refuse("retain", "each message would stay on a topic of its own; give the publishing one topic, or remove it");
    }
}

fn payload(spec: &PayloadSpec, scope: &Scope) -> Result<Payload, ParseError> {
    let refusal = |why: &str| ParseError(why.to_owned());
    let has_header = spec.header_at.or(spec.protobuf_field).is_some();
    match (&spec.text, &spec.base64, &spec.file) {
        _ if spec.header_at.and(spec.protobuf_field).is_some() => {
            Err(refusal("headerAt and protobufField both place the header; remove one"))
        }
        (Some(_), None, None) if has_header => {
            Err(refusal("text takes the header as {header}; remove headerAt and protobufField"))
        }
        (Some(text), None, None) => Template::parse(text, scope, Place::Text).map(Payload::Text),
        (None, Some(digits), None) => {
            let bytes = BASE64_STANDARD.decode(digits.split_whitespace().collect::<String>()).ok();
            let why = "base64 holds no bytes in that encoding; write what the base64 command prints";
            binary(bytes.filter(|bytes| !bytes.is_empty()).ok_or_else(|| refusal(why))?, spec)
        }
        (None, None, Some(_)) => Ok(Payload::Unread { has_header }),
        _ => Err(refusal("give exactly one of text, base64 and file")),
    }
}

fn binary(mut bytes: Vec<u8>, spec: &PayloadSpec) -> Result<Payload, ParseError> {
    const HEADER: usize = limits::MIN_PAYLOAD_BYTES as usize;
    /// Protobuf's wire type of bytes.
    const LENGTH_DELIMITED: i64 = 2;
    match (spec.header_at.map(usize::try_from), spec.protobuf_field) {
        (Some(Ok(header_at)), _) if header_at + HEADER <= bytes.len() => Ok(Payload::Marked { bytes, header_at }),
        (Some(_), _) => Err(ParseError(format!(
            "it has {} bytes, and the header needs {HEADER} from headerAt on; lower that, or use protobufField",
            bytes.len()
        ))),
        (None, Some(number)) if !(1..=LAST_PROTOBUF_FIELD).contains(&number) || (19_000..20_000).contains(&number) => {
            Err(ParseError(format!("Protobuf allows no field {number}; choose another, such as 2047")))
        }
        (None, Some(number)) => {
            let mut key = number << 3 | LENGTH_DELIMITED;
            while key >= 0x80 {
                bytes.push(key as u8 | 0x80);
                key >>= 7;
            }
            bytes.extend([key as u8, HEADER as u8]);
            let header_at = bytes.len();
            bytes.resize(header_at + HEADER, 0);
            Ok(Payload::Marked { bytes, header_at })
        }
        (None, None) => Ok(Payload::Bytes(bytes)),
    }
}

pub(super) fn will(field: &str, spec: &WillSpec, scope: &Scope, check: &mut Check) -> Option<Will> {
    let topic = check.parsed(format!("{field}.topic"), Topic::parse_in(&spec.topic, scope, Place::Fixed));
    let sizes = limits::MIN_PAYLOAD_BYTES..=u16::MAX.into();
    let payload_bytes = check.within(format!("{field}.payloadBytes"), spec.payload_bytes, sizes);
    let payload = spec.payload.as_ref().and_then(|each| check.parsed(format!("{field}.payload"), payload(each, scope)));
    if payload.is_some() && spec.payload_bytes != limits::MIN_PAYLOAD_BYTES {
        check.fail(format!("{field}.payloadBytes"), "a will's own payload is sent exactly as it is; remove it");
    }
    if payload.as_ref().is_some_and(|payload| payload.longest() > u16::MAX.into()) {
        check.fail(format!("{field}.payload"), "MQTT carries a will of 65535 bytes at most; shorten it");
    }
    let will = Will { payload_bytes: payload_bytes?, topic: topic?, payload, retain: spec.retain };
    if !will.has_header() && will.template().is_some_and(Template::differs_by_message) {
        let why = "no subscriber would know a will with a time or a sequence; add {header}, or remove those";
        check.fail(format!("{field}.payload"), why);
    }
    Some(will)
}

fn trigger(field: &str, spec: &PublishSpec, scope: &Scope, check: &mut Check) -> Option<Trigger> {
    let arrival_field = format!("{field}.arrival");
    let arrival = spec.arrival.as_ref().map_or(Some(Arrival::Fixed), |arrival| check.read(&arrival_field, arrival));
    let per_second = match (&spec.rate_per_client, &spec.interval, &spec.react_to, spec.on_connect) {
        (None, None, None, true) => {
            if spec.arrival.is_some() {
                check.fail(arrival_field, "onConnect has no timetable; remove it");
            }
            return Some(Trigger::Connection);
        }
        (Some(rate), None, None, false) => check.read(format!("{field}.ratePerClient"), rate)?.0,
        (None, Some(interval), None, false) => {
            let interval = check.read(format!("{field}.interval"), interval)?;
            if interval < Duration::from_nanos(10) {
                check.fail(format!("{field}.interval"), "is too short to pace; write at least 10ns");
            }
            1.0 / interval.as_secs_f64()
        }
        (None, None, Some(react_to), false) => {
            if spec.arrival.is_some() {
                check.fail(arrival_field, "a reaction has no arrival; use reactTo.distribution");
            }
            return reaction(&format!("{field}.reactTo"), react_to, scope, check).map(Trigger::Reaction);
        }
        _ => {
            check.fail(field, "says nothing, or too much, about when to send; give exactly one of ratePerClient, interval, reactTo and onConnect");
            return None;
        }
    };
    Some(Trigger::Timetable { per_second, arrival: arrival? })
}

fn reaction(field: &str, spec: &ReactToSpec, scope: &Scope, check: &mut Check) -> Option<Reaction> {
    let filter = check.parsed(format!("{field}.topic"), Filter::parse_in(&spec.topic, scope));
    let after = check.read(format!("{field}.after"), &spec.after);
    let distribution = check.read(format!("{field}.distribution"), &spec.distribution);
    Some(Reaction { filter: filter?, after: after?, distribution: distribution?, echo: spec.echo })
}
