//! The template of a JSON payload.

use std::io::Write;

use crate::{
    limits,
    raw::ParseError,
    spec::{FieldSpec, JsonSpec},
    template::{Place, Scope, Template, Values},
};

/// A payload opens with this, the header in hexadecimal, and a quote.
pub const OPENING: &str = r#"{"fleetmark":""#;
const HEADER_DIGITS: usize = 32;
pub(crate) const HEADER_FIELD_BYTES: usize = OPENING.len() + HEADER_DIGITS + 1;

#[derive(Debug, Clone, PartialEq)]
pub struct JsonTemplate {
    /// With `adds_header`, only what follows the header's field.
    template: Template,
    fields: Vec<Field>,
    adds_header: bool,
}

/// Its bounds are in units of its last digit.
#[derive(Debug, Clone, PartialEq)]
struct Field {
    name: String,
    least: i64,
    most: i64,
    decimals: usize,
}

impl Field {
    fn value(&self, units: i64) -> f64 {
        units as f64 / 10f64.powi(self.decimals as i32)
    }

    fn drawn(&self, roll: u64) -> i64 {
        self.least + (roll % (self.most.abs_diff(self.least) + 1)) as i64
    }

    fn write(&self, units: i64, out: &mut Vec<u8>) {
        // A Vec takes any write.
        let _ = write!(out, "{:.*}", self.decimals, self.value(units));
    }
}

impl JsonTemplate {
    pub fn parse(spec: &JsonSpec) -> Result<Self, ParseError> {
        Self::parse_in(spec, &Scope::default())
    }

    pub(crate) fn parse_in(spec: &JsonSpec, scope: &Scope) -> Result<Self, ParseError> {
        let (text, adds_header) = (spec.template.trim(), spec.adds_header());
        if spec.header == Some(false) && spec.places_header() {
            return Err(ParseError("the template has {header}, and header is false; remove one of them".to_owned()));
        }
        let not_json = |why: &str| {
            let what = if adds_header { "a JSON object" } else { "JSON" };
            let quotes = "and put quotes around {header}, {timeRfc3339} and padded numbers";
            ParseError(format!(r#"the template is not {what}{why}; write it like {{"pulse": {{pulse}}}}, {quotes}"#))
        };
        let text = if adds_header {
            let members = text.strip_prefix('{').ok_or_else(|| not_json(""))?.trim_start();
            [if members.starts_with('}') { "" } else { "," }, members].concat()
        } else {
            text.to_owned()
        };
        let names: Vec<&str> = spec.fields.keys().map(String::as_str).collect();
        let template = Template::parse(&text, scope, Place::Json(&names))?;
        if let Some(unused) = names.iter().find(|name| !text.contains(&format!("{{{name}}}"))) {
            return Err(ParseError(format!(
                "the template has no {{{}}}; add it, or remove the field",
                unused.escape_debug()
            )));
        }
        let fields = spec.fields.iter().map(|(name, bounds)| field(name, bounds)).collect::<Result<_, _>>()?;
        let parsed = Self { template, fields, adds_header };
        let sample = [if adds_header { br#"{"":0"#.as_slice() } else { b"" }, &parsed.longest_sample()].concat();
        let object: serde_json::Value =
            serde_json::from_slice(&sample).map_err(|error| not_json(&format!(" ({error})")))?;
        if adds_header && object.get("fleetmark").is_some() {
            return Err(ParseError("the field `fleetmark` carries the header; choose another name".to_owned()));
        }
        if parsed.template.has_bare_padding() {
            return Err(not_json(", since a number cannot start with 0"));
        }
        Ok(parsed)
    }

    pub fn template(&self) -> &Template {
        &self.template
    }

    /// Whether the header goes into a field of its own, at the start.
    pub fn adds_header(&self) -> bool {
        self.adds_header
    }

    /// What follows the header's own field, if it has one. `draw` gives a random number for a field's index.
    pub fn render(&self, client: u32, draw: impl FnMut(u64) -> u64, out: &mut Vec<u8>) {
        self.write_template(&Values { client, ..Values::default() }, draw, out);
    }

    /// A whole payload, without padding.
    pub fn write(&self, values: &Values, draw: impl FnMut(u64) -> u64, out: &mut Vec<u8>) {
        if self.adds_header {
            // A Vec takes any write.
            let _ = write!(out, "{OPENING}{:032x}\"", values.header);
        }
        self.write_template(values, draw, out);
    }

    fn write_template(&self, values: &Values, mut draw: impl FnMut(u64) -> u64, out: &mut Vec<u8>) {
        let field = |index: usize, out: &mut Vec<u8>| {
            self.fields[index].write(self.fields[index].drawn(draw(index as u64)), out)
        };
        self.template.write(values, field, out);
    }

    pub fn field_names(&self) -> impl Iterator<Item = &str> {
        self.fields.iter().map(|field| field.name.as_str())
    }

    /// What [`Self::render`] writes for each field, given the same draws.
    pub fn values(&self, mut draw: impl FnMut(u64) -> u64) -> Vec<(&str, f64)> {
        (0..)
            .zip(&self.fields)
            .map(|(index, field)| (field.name.as_str(), field.value(field.drawn(draw(index)))))
            .collect()
    }

    fn longest_sample(&self) -> Vec<u8> {
        self.template.longest(|index, out| {
            let field @ Field { least, most, .. } = &self.fields[index];
            field.write(if *least < 0 { -least.abs().max(most.abs()) } else { *most }, out)
        })
    }

    /// The most bytes that a whole payload can take before its padding, with a typical value for each column.
    pub fn longest(&self) -> usize {
        self.longest_sample().len() + if self.adds_header { HEADER_FIELD_BYTES } else { 0 }
    }
}

fn field(name: &str, field: &FieldSpec) -> Result<Field, ParseError> {
    if name.len() > limits::NAME_CHARS {
        return Err(ParseError(format!("field {name:?} has a name of over {} bytes; shorten it", limits::NAME_CHARS)));
    }
    let decimals = field.decimals.clamp(0, 6) as usize;
    let [least, most] = [field.min, field.max].map(|bound| bound.clamp(-1e9, 1e9) * 10f64.powi(decimals as i32));
    // The slack keeps 36.6 times ten from rounding inwards.
    let (least, most) = ((least - 1e-6).ceil() as i64, (most + 1e-6).floor() as i64);
    if least > most {
        return Err(ParseError(format!(
            "field {name:?} has no value from {} to {}; widen it, or give it more decimals",
            field.min, field.max
        )));
    }
    Ok(Field { name: name.to_owned(), least, most, decimals })
}
