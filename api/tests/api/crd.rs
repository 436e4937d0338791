use fleetmark_api::{crd, figure};
use serde_json::Value;

fn schema() -> Value {
    crd::schema(&crd::all()[0]).clone()
}

/// Every field below `schema`, by its dotted path.
fn fields(schema: &Value, path: &str) -> Vec<(String, Value)> {
    let own = schema["properties"].as_object().into_iter().flatten();
    let own = own.flat_map(|(name, field)| {
        [vec![(format!("{path}{name}"), field.clone())], fields(field, &format!("{path}{name}."))].concat()
    });
    let within = ["items", "additionalProperties"].into_iter().filter_map(|key| schema.get(key));
    own.chain(within.flat_map(|inner| fields(inner, path))).collect()
}

#[test]
fn every_field_has_a_description_and_a_name_that_yaml_reads_as_text() {
    let fields = crd::all().map(|crd| fields(crd::schema(&crd), "")).concat();
    assert!(fields.len() > 200);
    for (path, field) in fields {
        assert!(field["description"].as_str().is_some_and(|text| !text.is_empty()), "{path} has no description");
        let name = path.rsplit('.').next().unwrap().to_lowercase();
        assert!(!["y", "n", "yes", "no", "on", "off", "true", "false"].contains(&name.as_str()), "{path}");
    }
}

#[test]
fn the_crd_fits_the_annotation_of_a_client_side_apply() {
    assert!(crd::all().iter().all(|crd| crd.to_string().len() < 200_000));
}

#[test]
fn every_figure_of_a_summary_can_have_a_threshold() {
    let summary = fields(&schema()["properties"]["status"]["properties"]["summary"], "");
    let numbers = summary.into_iter().filter(|(_, field)| field["type"] == "integer" || field["type"] == "number");
    let mut in_summary: Vec<String> = numbers.map(|(path, _)| path).collect();
    // Only a partial result has it, and that is not judged.
    in_summary.retain(|path| path != "messages.unknown");
    // These say what other figures may still become, and why some moved late.
    in_summary.retain(|path| !path.starts_with("backlog.") && !path.starts_with("deferred."));
    let mut offered: Vec<String> = figure::of_summary().into_iter().map(|(path, _)| path).collect();
    in_summary.sort();
    offered.sort();
    assert_eq!(in_summary, offered);
}
