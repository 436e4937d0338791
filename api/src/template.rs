//! Text with placeholders, as topics, identities and payloads have it.

use std::io::Write;

use crate::{client_set::Term, devices::Devices, limits, problem::suggest, raw::ParseError};

/// What an estimate takes a column's value to be, since only agents know it.
const TYPICAL_VALUE: &str = "1000000000000000";
/// In the year 2286, which is as long as a time gets.
const LATEST_MICROS: i64 = 9_999_999_999_999_999;

/// What a group's templates can draw on.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Scope {
    pub first_client: u32,
    pub devices: Option<Devices>,
    /// Of a topic that has `{sequence%N}`. Its numbers then follow from a stream's, which is `client * N + turn`.
    pub turns: Option<u32>,
    /// Of a filter that may have `{n}`.
    pub times: Option<u32>,
}

/// Where a template stands, which decides the placeholders that it may have.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Place<'a> {
    /// An identity, a filter or a will's topic: it is the same for each of a client's messages.
    Fixed,
    Topic,
    Text,
    /// With the names of its drawn fields.
    Json(&'a [&'a str]),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Template {
    text: String,
    pub(crate) parts: Vec<Part>,
    pub(crate) devices: Option<Devices>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Part {
    Text(String),
    Number(Number),
    Column(Column),
    /// Its term divides and takes the remainder, as for a client.
    Sequence(Number),
    /// `{n}`, with its width. It is rendered from the sequence.
    Nth(usize),
    /// A level of the topic that is being answered, counted from 0.
    Cause(usize),
    Header,
    TimeSeconds,
    TimeMillis,
    TimeRfc3339,
    Field(usize),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Number {
    pub term: Term,
    /// It is padded with zeros to this many digits.
    pub width: usize,
}

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Column {
    /// In lower case.
    pub name: String,
    pub quoting: Quoting,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quoting {
    None,
    /// It is escaped.
    JsonString,
    /// It must be a number or a boolean.
    JsonValue,
}

/// What differs between a template's renderings.
#[derive(Debug, Clone, Copy, Default)]
pub struct Values<'a> {
    /// Its index in its group.
    pub client: u32,
    pub sequence: u64,
    pub header: u128,
    pub unix_micros: i64,
    /// The topic that is being answered.
    pub cause: &'a str,
}

impl Template {
    pub(crate) fn parse(text: &str, scope: &Scope, place: Place) -> Result<Self, ParseError> {
        let is_payload = matches!(place, Place::Text | Place::Json(_));
        // A text payload that looks like JSON is as safe as one that says so.
        let is_json = matches!(place, Place::Json(_))
            || is_payload && text.trim_start().starts_with(['{', '[']) && text.contains("\":");
        let (mut parts, mut rest, mut strings) = (Vec::new(), text, JsonStrings::default());
        while let Some((before, name, after)) = next_placeholder(rest, scope) {
            let quoting = match strings.is_open_after(before) {
                _ if !is_json => Quoting::None,
                true => Quoting::JsonString,
                false => Quoting::JsonValue,
            };
            parts.extend([Part::Text(before.to_owned()), part(name, scope, place, quoting)?]);
            rest = after;
        }
        parts.push(Part::Text(rest.to_owned()));
        parts.retain(|part| *part != Part::Text(String::new()));
        if !is_payload && parts.iter().any(|part| matches!(part, Part::Text(text) if text.contains(['{', '}']))) {
            return Err(ParseError(format!(
                "{text:?} holds braces around no placeholder; write {{client}}, or with devices the name of a column"
            )));
        }
        Ok(Self { text: text.to_owned(), parts, devices: scope.devices.clone() })
    }

    /// As it was written.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn columns(&self) -> impl Iterator<Item = &Column> {
        self.parts.iter().filter_map(|part| if let Part::Column(column) = part { Some(column) } else { None })
    }

    /// Without its placeholders.
    pub(crate) fn literal_text(&self) -> String {
        self.parts
            .iter()
            .filter_map(|part| if let Part::Text(text) = part { Some(text.as_str()) } else { None })
            .collect()
    }

    pub fn differs_by_client(&self) -> bool {
        self.parts.iter().any(|part| matches!(part, Part::Number(_) | Part::Column(_)))
    }

    /// Whether it has the client's whole number, and so is sure to be each client's own.
    pub fn has_own_number(&self) -> bool {
        self.parts.iter().any(|part| matches!(part, Part::Number(number) if number.term.is_plain()))
    }

    pub fn differs_by_message(&self) -> bool {
        self.parts.iter().any(|part| !matches!(part, Part::Text(_) | Part::Number(_) | Part::Column(_) | Part::Nth(_)))
    }

    pub fn has_header(&self) -> bool {
        self.parts.contains(&Part::Header)
    }

    /// Whether a padded number stands outside JSON's strings.
    pub(crate) fn has_bare_padding(&self) -> bool {
        let mut strings = JsonStrings::default();
        self.parts.iter().any(|part| {
            let is_quoted = strings.is_open_after(if let Part::Text(text) = part { text } else { "" });
            !is_quoted && matches!(part, Part::Number(number) | Part::Sequence(number) if number.width > 1)
        })
    }

    /// How many of `longest`'s bytes are guesses at columns.
    pub fn guessed_bytes(&self) -> usize {
        self.columns().count() * TYPICAL_VALUE.len()
    }

    /// In its group's table, where that is loaded.
    pub fn row_number(&self, client: u32) -> Option<u32> {
        self.devices.as_ref()?.table()?.row_number(client)
    }

    /// How many bytes this client's columns take.
    pub fn column_bytes(&self, client: u32) -> usize {
        let mut out = Vec::new();
        self.columns().for_each(|column| column.write(self.value(client, column).unwrap_or_default(), &mut out));
        out.len()
    }

    /// `field` writes a drawn field. A column whose table is not loaded stays `{name}`.
    pub fn write(&self, values: &Values, mut field: impl FnMut(usize, &mut Vec<u8>), out: &mut Vec<u8>) {
        for part in &self.parts {
            match part {
                Part::Field(index) => field(*index, out),
                Part::Column(column) => match self.value(values.client, column) {
                    Some(value) => column.write(value, out),
                    None => out.extend(["{", &column.name, "}"].concat().bytes()),
                },
                other => other.write(values, out),
            }
        }
    }

    fn value(&self, client: u32, column: &Column) -> Option<&str> {
        self.devices.as_ref()?.table()?.value(client, &column.name)
    }

    /// Where the table is loaded, this may hold a secret. What differs by message stays a placeholder.
    pub fn for_client(&self, client: u32) -> String {
        self.nth_for_client(client, 0)
    }

    pub(crate) fn nth_for_client(&self, client: u32, nth: u32) -> String {
        let mut out = Vec::new();
        for part in &self.parts {
            match part {
                Part::Column(column) => match self.value(client, column) {
                    Some(value) => column.write(value, &mut out),
                    None => out.extend(["{", &column.name, "}"].concat().bytes()),
                },
                Part::Sequence(_) => out.extend(b"{sequence}"),
                Part::Cause(level) => out.extend(format!("{{cause.{}}}", level + 1).bytes()),
                other => other.write(&Values { client, sequence: nth.into(), ..Values::default() }, &mut out),
            }
        }
        String::from_utf8(out).unwrap_or_default()
    }

    /// For a topic that differs by message. A cause's level may be of any length, so it is cut to what protocols carry.
    pub fn for_message(&self, values: &Values) -> String {
        let mut out = Vec::new();
        self.write(values, |_, _| (), &mut out);
        let mut topic = String::from_utf8(out).unwrap_or_default();
        while 3 * topic.len() > limits::TOPIC_BYTES
            && crate::topic_text::bytes_on_the_wire(&topic) > limits::TOPIC_BYTES
        {
            topic.truncate(topic.floor_char_boundary((topic.len() - 1).min(limits::TOPIC_BYTES)));
        }
        topic
    }

    /// A rendering with each placeholder at its longest, and a typical value for each column.
    pub(crate) fn longest(&self, mut field: impl FnMut(usize, &mut Vec<u8>)) -> Vec<u8> {
        let values = Values { sequence: 1 << 35, unix_micros: LATEST_MICROS, ..Values::default() };
        let mut out = Vec::new();
        for part in &self.parts {
            match part {
                Part::Field(index) => field(*index, &mut out),
                Part::Column(_) | Part::Cause(_) => out.extend(TYPICAL_VALUE.bytes()),
                Part::Number(Number { term, width }) => {
                    let most = Term { modulus: 0, ..*term }.of(limits::CLIENTS_PER_GROUP as u32 - 1);
                    let most = most.min(term.modulus.wrapping_sub(1));
                    out.extend(format!("{most:0width$}").bytes());
                }
                Part::Sequence(Number { term, width }) if term.modulus > 0 => {
                    out.extend(format!("{:0width$}", term.modulus - 1).bytes())
                }
                Part::Nth(width) => out.extend(format!("{:0width$}", limits::TIMES - 1).bytes()),
                other => other.write(&values, &mut out),
            }
        }
        out
    }
}

impl Part {
    fn write(&self, values: &Values, out: &mut Vec<u8>) {
        // A Vec takes any write.
        let _ = match self {
            Self::Text(text) => out.write_all(text.as_bytes()),
            Self::Number(Number { term, width }) => write!(out, "{:0width$}", term.of(values.client)),
            Self::Sequence(Number { term, width }) => {
                let quotient = values.sequence / u64::from(term.divisor);
                write!(out, "{:0width$}", quotient.checked_rem(term.modulus.into()).unwrap_or(quotient))
            }
            Self::Nth(width) => write!(out, "{:0width$}", values.sequence),
            Self::Cause(level) => {
                let level = values.cause.split('/').nth(*level).unwrap_or_default();
                out.write_all(level.replace(['+', '#'], "_").as_bytes())
            }
            Self::Header => write!(out, "{:032x}", values.header),
            Self::TimeSeconds => write!(out, "{}", values.unix_micros / 1_000_000),
            Self::TimeMillis => write!(out, "{}", values.unix_micros / 1000),
            Self::TimeRfc3339 => {
                write!(out, "{:.3}", jiff::Timestamp::from_microsecond(values.unix_micros).unwrap_or_default())
            }
            Self::Column(_) | Self::Field(_) => Ok(()),
        };
    }
}

impl Column {
    fn write(&self, value: &str, out: &mut Vec<u8>) {
        let needs_escape = |byte: u8| byte < b' ' || byte == b'"' || byte == b'\\';
        if self.quoting == Quoting::JsonString && value.bytes().any(needs_escape) {
            let quoted = serde_json::to_string(value).unwrap_or_default();
            out.extend(quoted.bytes().take(quoted.len().saturating_sub(1)).skip(1));
        } else if self.quoting == Quoting::JsonValue && value.starts_with(['T', 'F']) {
            // A spreadsheet writes TRUE and FALSE.
            out.extend(value.bytes().map(|byte| byte.to_ascii_lowercase()));
        } else {
            out.extend_from_slice(value.as_bytes());
        }
    }
}

/// Follows JSON text far enough to tell whether it is inside a string.
#[derive(Default)]
struct JsonStrings {
    is_open: bool,
    is_escaped: bool,
}

impl JsonStrings {
    fn is_open_after(&mut self, text: &str) -> bool {
        for byte in text.bytes() {
            self.is_open ^= byte == b'"' && !self.is_escaped;
            self.is_escaped = byte == b'\\' && !self.is_escaped;
        }
        self.is_open
    }
}

/// JSON's own braces are followed by a quote, a space or a brace, never by a letter.
fn next_placeholder<'a>(text: &'a str, scope: &Scope) -> Option<(&'a str, &'a str, &'a str)> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    text.match_indices('{').find_map(|(at, _)| {
        let (name, after) = text[at + 1..].split_once('}')?;
        let extra = match name {
            _ if scope.devices.is_some() => " -.:/%",
            _ if ["client", "cause", "sequence"].iter().any(|word| name.starts_with(word)) => ".:/%",
            _ if scope.times.is_some() => ":",
            _ => "",
        };
        let is_name = name.starts_with(is_word) && name.chars().all(|c| is_word(c) || extra.contains(c));
        is_name.then(|| (&text[..at], name, after))
    })
}

fn part(name: &str, scope: &Scope, place: Place, quoting: Quoting) -> Result<Part, ParseError> {
    let fields = if let Place::Json(fields) = place { fields } else { &[] };
    if let Some(index) = fields.iter().position(|field| *field == name) {
        return Ok(Part::Field(index));
    }
    let numbered = |word: &str, offset| {
        let arithmetic = name.strip_prefix(word).filter(|rest| rest.is_empty() || rest.starts_with([':', '/', '%']))?;
        Some(number(arithmetic, offset).ok_or_else(|| {
            ParseError(format!(
                "{{{name}}} cannot be read; write {{{word}}}, {{{word}:06}}, {{{word}/100}}, {{{word}%10}} or {{{word}/100%10:02}}"
            ))
        }))
    };
    if let Some(number) = numbered("client", scope.first_client) {
        let (Number { term, width }, turns) = (number?, scope.turns.unwrap_or(1));
        let [offset, divisor] = [term.offset, term.divisor].map(|each| each.saturating_mul(turns));
        return Ok(Part::Number(Number { term: Term { offset, divisor, ..term }, width }));
    }
    if let Some(number) = numbered("n", 0).filter(|_| scope.times.is_some()) {
        let plain = number.ok().filter(|number| number.term.is_plain());
        let why = || ParseError(format!("{{{name}}} cannot be read; write {{n}} or {{n:04}}"));
        return plain.map(|number| Part::Nth(number.width)).ok_or_else(why);
    }
    let is_payload = matches!(place, Place::Text | Place::Json(_));
    let (part, is_allowed) = match name {
        _ if let Some(number) = numbered("sequence", 0) => (sequence(number?, scope, place)?, place != Place::Fixed),
        "header" => (Part::Header, is_payload),
        "timeSeconds" => (Part::TimeSeconds, is_payload),
        "timeMillis" => (Part::TimeMillis, is_payload),
        "timeRfc3339" => (Part::TimeRfc3339, is_payload),
        _ if name.starts_with("cause.") => {
            let level = name["cause.".len()..].parse::<usize>().ok().and_then(|level| level.checked_sub(1));
            let why = || ParseError(format!("{{{name}}} names no level; count them from 1, as in {{cause.3}}"));
            (Part::Cause(level.ok_or_else(why)?), place == Place::Topic)
        }
        _ if scope.devices.is_some() => (Part::Column(Column { name: name.trim().to_lowercase(), quoting }), true),
        _ => {
            let of_payloads = ["header", "sequence", "timeMillis", "timeSeconds", "timeRfc3339"];
            let known = fields.iter().copied().chain(["client"]).chain(of_payloads.into_iter().filter(|_| is_payload));
            let what = if let Place::Json(_) = place { "field" } else { "placeholder" };
            return Err(ParseError(format!(
                "there is no {what} {name:?}, and the group has no devices with such a column; {}",
                suggest(name, known)
            )));
        }
    };
    let home = match part {
        Part::Cause(_) => "a reaction's topic",
        Part::Sequence(_) => "a payload, or a topic that is published to",
        _ => "a payload",
    };
    is_allowed.then_some(part).ok_or_else(|| ParseError(format!("{{{name}}} can stand only in {home}; remove it")))
}

/// In a topic, a remainder is the stream's turn, which the plan knows.
fn sequence(number: Number, scope: &Scope, place: Place) -> Result<Part, ParseError> {
    match (place, number.term) {
        (Place::Topic, Term { divisor: 1, modulus, .. }) if Some(modulus) == scope.turns => Ok(Part::Number(number)),
        (Place::Topic, Term { modulus: 1.., .. }) => Err(ParseError(
            "a publishing takes turns in one way; write the same {sequence%N} in its topic and arrivesAt".to_owned(),
        )),
        _ => Ok(Part::Sequence(number)),
    }
}

/// The N of a topic's first `{sequence%N}`.
pub(crate) fn turns_in(topic: &str) -> Option<u32> {
    let (digits, _) = topic.split_once("{sequence%")?.1.split_once([':', '}'])?;
    digits.parse().ok().filter(|turns| *turns > 0)
}

/// From `[/DIVISOR][%MODULUS][:0WIDTH]`.
fn number(arithmetic: &str, offset: u32) -> Option<Number> {
    let split = |text: &str, sign: char| match text.split_once(sign) {
        Some((rest, digits)) => Some((rest.to_owned(), Some(digits.parse::<u32>().ok().filter(|number| *number > 0)?))),
        None => Some((text.to_owned(), None)),
    };
    let (rest, width) = split(arithmetic, ':').filter(|(_, width)| width.is_none() || arithmetic.contains(":0"))?;
    let (rest, modulus) = split(&rest, '%')?;
    let (rest, divisor) = split(&rest, '/')?;
    let term = Term { offset, divisor: divisor.unwrap_or(1), modulus: modulus.unwrap_or(0) };
    Some(Number { term, width: width.unwrap_or(1) as usize }).filter(|number| rest.is_empty() && number.width <= 32)
}
