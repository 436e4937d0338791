use fleetmark_api::{
    manifest::{self, Resource},
    suite::Suite,
};
use serde_json::json;

fn read(fields: &str, settings: &[&str]) -> Result<Suite, String> {
    let text = format!(
        "apiVersion: fleetmark.io/v1alpha1\nkind: BenchmarkSuite\nspec:\n  template:\n    protocol: mqtt\n    duration: 5s\n    network: {{links: [{{name: l}}]}}
    groups: [{{name: a, clients: 1, link: l, delivery: atLeastOnce}}, {{name: b, clients: 1}}]\n  {fields}\n"
    );
    let settings: Vec<_> = settings.iter().map(|text| text.parse().expect("it is a setting")).collect();
    let Resource::Suite(suite) = manifest::read_any(text.as_bytes(), &settings).map_err(|error| error.to_string())?
    else {
        panic!("it is a suite")
    };
    Ok(Suite::of(&suite.spec).expect("it was valid"))
}

#[test]
fn a_matrix_takes_paths_and_patches_and_skips_what_a_protocol_cannot_do() {
    let matrix = "matrix: [{values: [{protocol: udp}, {protocol: amqp, broker: {kind: rabbitmq}, groups: {'*': {clients: 3}}}]}, {path: network.links.l.loss, values: [0%, 10%]}]";
    let suite = read(matrix, &["duration=2s", "repetitions=4", "groups.1.pods=1"]).unwrap();
    assert_eq!(
        suite.cells.iter().map(|cell| cell.name.as_str()).collect::<Vec<_>>(),
        ["protocol=udp loss=0%", "protocol=udp loss=10%", "protocol=amqp loss=0%", "protocol=amqp loss=10%"]
    );
    assert_eq!(suite.cells[0].spec, Err("udp does not offer atLeastOnce; write atMostOnce".to_owned()));
    assert_eq!(
        json!(suite.cells[3].parameters),
        json!({"protocol": "amqp", "broker.kind": "rabbitmq", "groups.*.clients": 3, "network.links.l.loss": "10%"})
    );
    let spec = json!(suite.cells[3].spec.as_ref().unwrap());
    assert_eq!(
        json!([
            spec["duration"],
            spec["groups"][1]["clients"],
            spec["groups"][1]["pods"],
            spec["network"]["links"][0]["loss"],
            suite.repetitions
        ]),
        json!(["2s", 3, 1, "10%", 4])
    );
}

#[test]
fn a_mistake_in_any_cell_stops_the_suite_before_it_starts() {
    let cases = [
        ("matrix: [{path: network.links.l.loss, values: [1%, 0.1]}]", "write one of those (in the cell loss=0.1)"),
        (
            "matrix: [{path: network.links.m.loss, values: [1%]}]",
            "line 9: spec.matrix[0]: a list of 1 has no item \"m\"",
        ),
        ("matrix: [{path: duraton, values: [1s]}]", "did you mean duration?"),
        ("matrix: [{path: protocol, values: [udp]}]", "no cell can run"),
        ("matrix: [{values: [1]}]", "without a path, each is a patch"),
        ("findMax: {}", "findMax needs to know what passing means"),
        ("scenarios: [{name: s, weights: {latncy.p99: 1}}]", "did you mean latency.p99?"),
        ("scenarios: [{name: s, weights: {planned: 1}}]", "neither more nor less"),
        ("scenarios: [{name: s, where: {loss: 1%}}]", "is not an axis"),
    ];
    for (fields, phrase) in cases {
        let refusal = read(fields, &[]).unwrap_err();
        assert!(refusal.contains(phrase), "{refusal}");
    }
    let axis = format!("{{path: seed, values: {:?}}}", (0..1000).collect::<Vec<_>>());
    assert!(read(&format!("matrix: [{}]", [axis.as_str(); 8].join(",")), &[]).unwrap_err().contains("split the suite"));
}

#[test]
fn a_password_in_a_swept_url_is_not_repeated() {
    let refusal =
        read("matrix: [{path: broker.url, values: ['mqtt://127.0.0.1', 'mqtt://nurse:hunter2@127.0.0.1']}]", &[])
            .unwrap_err();
    assert!(refusal.contains("credentialsSecret") && !refusal.contains("hunter2"), "{refusal}");
}
