//! Keeps the query of a URL out of results, since it may hold a token.

use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;

/// Anywhere in a spec, since a suite's matrix can hold URLs too.
pub fn without_queries<T: Serialize + DeserializeOwned + Clone>(spec: &T) -> T {
    let mut json = serde_json::to_value(spec).unwrap_or_default();
    cut(&mut json).then(|| serde_json::from_value(json).ok()).flatten().unwrap_or_else(|| spec.clone())
}

/// Returns whether there was one.
fn cut(value: &mut Value) -> bool {
    match value {
        Value::String(text) => {
            let scheme = text.trim_start().split_once("://").map(|(scheme, _)| scheme.to_lowercase());
            let query = text.find('?').filter(|_| matches!(scheme.as_deref(), Some("ws" | "wss" | "http")));
            query.map(|query| text.truncate(query)).is_some()
        }
        Value::Array(items) => items.iter_mut().map(cut).filter(|found| *found).count() > 0,
        Value::Object(fields) => fields.values_mut().map(cut).filter(|found| *found).count() > 0,
        _ => false,
    }
}
