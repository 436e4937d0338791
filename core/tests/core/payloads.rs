use std::collections::BTreeSet;

use fleetmark_api::manifest;
use fleetmark_core::{
    header::{Header, RunTag},
    payload::PayloadWriter,
};
use serde_json::Value;

fn fields(template: &str, bytes: usize) -> String {
    let fields = "{pulse: {min: 58, max: 60}, heat: {min: -0.2, max: 36.6, decimals: 1}}";
    format!(
        "duration: 1s, groups: [{{name: a, clients: 9, publish: [{{topic: t, interval: 1s, payloadBytes: {bytes}, json: {{template: '{template}', fields: {fields}}}}}]}}]"
    )
}

const TEMPLATE: &str = r#"{"bed": "b{client}", "vitals": {"pulse": {pulse}, "heat": {heat}}, "none": {}}"#;

#[test]
fn a_json_payload_is_valid_padded_seeded_and_carries_its_header() {
    let plan = crate::plan(&fields(TEMPLATE, 150));
    let writer = |seed| PayloadWriter::new(seed, plan.publishing(&plan.sources[0]));
    let header = |sequence| Header { tag: RunTag::from_entropy(3), stream: 8, measured: true, sequence, micros: 99 };
    let (mut pulses, mut one, mut same_seed) = (BTreeSet::new(), writer(7), writer(7));
    for sequence in 0..200 {
        let payload = one.write(&header(sequence), 8);
        assert_eq!((payload.len(), Header::decode(payload)), (150, Some(header(sequence))));
        assert_eq!(payload, same_seed.write(&header(sequence), 8));
        let record: Value = serde_json::from_slice(payload).unwrap();
        assert!(record["bed"] == "b8" && (-0.2..=36.6).contains(&record["vitals"]["heat"].as_f64().unwrap()));
        pulses.insert(record["vitals"]["pulse"].as_i64().unwrap());
    }
    assert_eq!(pulses, [58, 59, 60].into());
    assert_ne!(one.write(&header(0), 8), writer(8).write(&header(0), 8));
}

#[test]
fn a_template_that_could_go_wrong_is_refused() {
    let cases = [
        (TEMPLATE, 100, "take up to 118 bytes"),
        (r#"{"a": {pulse}, "b": {heat}"#, 200, "not a JSON object"),
        (r#"{"a": {puls}, "b": {heat}}"#, 200, "did you mean pulse"),
        (r#"{"a": {pulse}}"#, 200, "has no {heat}"),
        (r#"{"fleetmark": {pulse}, "b": {heat}}"#, 200, "carries the header"),
    ];
    for (template, bytes, phrase) in cases {
        let text = format!(
            "{{apiVersion: fleetmark.io/v1alpha1, kind: BenchmarkRun, spec: {{protocol: mqtt, {}}}}}",
            fields(template, bytes)
        );
        let refusal = manifest::read(text.as_bytes()).unwrap_err().to_string();
        assert!(refusal.contains(phrase), "{refusal}");
    }
}
