//! What a plan says of a run before it starts, at the limits of a spec.

use fleetmark_api::suite::SuiteSpec;
use fleetmark_core::{estimate::Estimate, plan::Plan, sizing, suite::Course};
use serde_json::json;

use crate::{plan, spec};

/// Each group has one client, which publishes on 32 topics once a second and hears them from every group.
fn many_routes(groups: usize) -> String {
    let list = |count, item: &dyn Fn(usize) -> String| (0..count).map(item).collect::<Vec<_>>().join(", ");
    let publish = list(32, &|index| format!("{{topic: 't/p{index}/{{client}}', interval: 1s}}"));
    let subscribe = list(32, &|index| format!("{{topic: 't/p{index}/+'}}"));
    let group = |index| format!("{{name: g{index}, clients: 1, publish: [{publish}], subscribe: [{subscribe}]}}");
    format!("duration: 3s, groups: [{}]", list(groups, &group))
}

/// By group: what is sent and delivered each second, and how many streams are heard.
fn loads(estimate: &Estimate) -> Vec<[f64; 3]> {
    let loads = estimate.groups.iter();
    loads.map(|load| [load.sent.messages_per_second, load.delivered.messages_per_second, load.pairs]).collect()
}

#[test]
fn the_most_routes_that_a_spec_can_have_are_all_counted() {
    let (plan, estimate) = sizing::planned(&spec(&many_routes(64)), 0).unwrap();
    assert_eq!(loads(&estimate), [[32.0, 2048.0, 2048.0]; 64]);
    assert_eq!(estimate.warnings(&plan), [""; 0]);
}

#[test]
fn each_cell_of_a_suite_with_many_routes_has_its_own_load() {
    let matrix = json!([{"path": "groups.g0.clients", "values": [1, 5]}]);
    let suite = json!({"template": spec(&many_routes(16)), "matrix": matrix});
    let course = Course::of(&serde_json::from_value::<SuiteSpec>(suite).unwrap(), 0).unwrap();
    let cells = course.suite.cells.iter().map(|cell| sizing::planned(cell.spec.as_ref().unwrap(), 0).unwrap());
    let first_two: Vec<_> = cells.map(|(_, estimate)| loads(&estimate)[..2].to_vec()).collect();
    assert_eq!(first_two, [[[32.0, 512.0, 512.0]; 2], [[160.0, 3200.0, 3200.0], [32.0, 640.0, 640.0]]]);
}

#[test]
fn topics_that_only_look_alike_are_told_apart() {
    // `Aa` and `BB` have one hash, and levels past the sixteenth have none.
    let deep = "x/".repeat(16);
    for (topic, filter) in [("Aa".to_owned(), "BB".to_owned()), (format!("{deep}a"), format!("{deep}b"))] {
        let plan = plan(&format!(
            "duration: 3s, groups: [{{name: a, clients: 1, publish: [{{topic: {topic}, interval: 1s}}], subscribe: [{{topic: {filter}}}]}}]"
        ));
        let expected = [
            format!("group a publishes {topic:?}, which no group subscribes to, so it has no latency or loss"),
            format!("group a subscribes to {filter:?}, which no group publishes"),
        ];
        assert_eq!(Estimate::of(&plan).warnings(&plan), expected);
    }
}

#[test]
fn a_plan_has_the_pods_that_its_load_needs() {
    let mut spec =
        spec("duration: 3s, groups: [{name: a, clients: 1000, publish: [{topic: t, ratePerClient: 500/s}]}]");
    spec.groups[0].pods = None;
    let (plan, _) = sizing::planned(&spec, 0).unwrap();
    // 5.25 cores for the messages, and in each pod 0.2 for its wakes and 0.01 at rest.
    assert_eq!(plan.group(0).pods, 7);
    assert_eq!(plan.workload, Plan::of(&sizing::filled_in(&spec, 0)).unwrap().workload);
}
