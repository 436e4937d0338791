//! Numbers in quotes, as templating tools write them.

use serde_json::{Value, json};

/// As JSON writes a number, so without the leading zero of YAML's octal, and without separators.
pub(crate) const NUMBER: &str = r"^-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?$";
const LONGEST: usize = 32;

/// Takes the quotes off one value, where `schema` wants a number or a boolean and the text is one.
pub(super) fn unquote(value: &mut Value, schema: &Value) {
    let text = value.as_str().filter(|text| text.len() <= LONGEST);
    *value = match (schema["type"].as_str(), text.and_then(|text| serde_json::from_str(text).ok())) {
        // Helm writes a million as 1e+06.
        (Some("integer"), Some(Value::Number(number))) => match number.as_f64() {
            Some(whole) if number.is_f64() && whole.fract() == 0.0 && whole.abs() < 9e18 => (whole as i64).into(),
            _ => number.into(),
        },
        (Some("number"), Some(read @ Value::Number(_))) | (Some("boolean"), Some(read @ Value::Bool(_))) => read,
        _ => return,
    };
}

pub(super) fn unquote_all(value: &mut Value, schema: &Value) {
    match value {
        Value::Object(fields) => fields.iter_mut().for_each(|(name, field)| {
            unquote_all(field, schema["properties"].get(name).unwrap_or(&schema["additionalProperties"]))
        }),
        Value::Array(items) => items.iter_mut().for_each(|item| unquote_all(item, &schema["items"])),
        _ => unquote(value, schema),
    }
}

/// Lets the API server admit text for each whole number below `schema`. It has no such type for fractions or booleans.
pub(crate) fn admit_quotes(schema: &mut Value) {
    let Some(keywords) = schema.as_object_mut() else { return };
    if keywords.get("type").is_some_and(|kind| kind == "integer") {
        let bound = |name: &str, otherwise: i64| keywords.get(name).and_then(Value::as_i64).unwrap_or(otherwise);
        let (least, most) = (bound("minimum", -crate::limits::SEED), bound("maximum", crate::limits::SEED));
        let rule = json!({
            "rule": format!(
                "type(self) == int || double(self) >= {least}.0 && double(self) <= {most}.0 && double(self) == double(int(double(self)))"
            ),
            "message": format!("write a whole number from {least} to {most}"),
        });
        keywords.retain(|name, _| name != "type" && name != "format");
        schema["x-kubernetes-int-or-string"] = true.into();
        schema["maxLength"] = LONGEST.into();
        schema["pattern"] = NUMBER.into();
        schema["x-kubernetes-validations"] = json!([rule]);
        return;
    }
    for (name, inner) in keywords {
        match name.as_str() {
            "properties" => inner.as_object_mut().into_iter().flatten().for_each(|(_, field)| admit_quotes(field)),
            "items" | "additionalProperties" => admit_quotes(inner),
            _ => {}
        }
    }
}

/// The API server stores the quotes, so a spec is read through them. `remote = "Self"` gives the derived readers.
macro_rules! read_through_quotes {
    ($spec:ty, $schema:expr) => {
        impl serde::Serialize for $spec {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                Self::serialize(self, serializer)
            }
        }

        impl<'de> serde::Deserialize<'de> for $spec {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                // Not generic, so that the whole spec's reader is compiled once, and not in each crate that reads one.
                #[inline(never)]
                fn read(mut written: Value) -> serde_json::Result<$spec> {
                    // The schema is slow to make, and most specs have no quotes.
                    <$spec>::deserialize(&written).or_else(|_| {
                        quoted::unquote_all(&mut written, &$schema);
                        <$spec>::deserialize(&written)
                    })
                }
                read(Value::deserialize(deserializer)?).map_err(serde::de::Error::custom)
            }
        }
    };
}

pub(super) use read_through_quotes;
