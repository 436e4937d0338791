//! What each kind of link does to real packets.

use std::fs;

use fleetmark_e2e::{Figures, cluster::Namespace, manifest};

use super::{namespace, on_link};

#[track_caller]
fn assert_near(result: &Figures, path: &str, range: std::ops::Range<f64>) {
    assert!(range.contains(&result.number(path)), "{path} is {}, not in {range:?}", result.number(path));
}

/// A busy machine may leave a threshold open, but no doubt about the link may void the run.
#[track_caller]
fn assert_link_was_as_asked(result: &Figures) {
    let of_link = |caveat: &&serde_json::Value| caveat["code"].as_str().is_some_and(|code| code.starts_with("Link"));
    let mut caveats = result.list("caveats").iter().filter(of_link);
    assert!(
        caveats.all(|each| each["code"] == "LinkTransitions" && each["reach"]["voids"].is_null()),
        "{}",
        result.at("caveats")
    );
}

#[test]
#[ignore = "needs the private cluster: run e2e/run --all"]
fn nightly_delay_and_loss_hold_in_each_direction_of_two_links() {
    let namespace = namespace("steady");
    let group = |name: &str, clients: u32, link: &str| {
        format!(
            "{{name: {name}, clients: {clients}, pods: 2, link: {link}, delivery: atLeastOnce, publish: [{{topic: 'd/{name}{{client}}', ratePerClient: 2/s}}]}}"
        )
    };
    let spec = format!(
        "duration: 20s, drain: 1m, network: {{shaper: chaosMesh, links: [
           {{name: a, uplink: {{delay: 200ms, loss: 5%}}, downlink: {{delay: 30ms}}}},
           {{name: b, delay: 40ms, jitter: 5ms, uplink: {{bandwidth: 50kbit}}, downlink: {{bandwidth: 1Mbit, loss: 2%}}}}]}},
         groups: [{}, {}, {{name: back, clients: 1, delivery: atLeastOnce, subscribe: [{{topic: d/+}}]}}]",
        group("x", 4, "a"),
        group("z", 5, "b")
    );
    namespace.apply(&manifest("steady", &spec));
    let result = namespace.await_result("steady");
    assert_link_was_as_asked(&result);
    assert_near(&result, "links.a.steps.0.uplink.measured.delayMicros.p50", 199_000.0..215_000.0);
    assert_near(&result, "links.a.steps.0.downlink.measured.delayMicros.p50", 29_900.0..35_000.0);
    assert_near(&result, "links.a.steps.0.uplink.measured.loss", 0.03..0.07);
    assert_near(&result, "links.b.steps.0.uplink.measured.delayMicros.p50", 35_000.0..55_000.0);
    assert!(result.number("groups.x.ackLatencyMicros.min") >= 230_000.0);
    assert_eq!(result.messages(["sent", "delivered"]), [360; 2]);
    let status = namespace.status("steady");
    assert_eq!(status.at("links.a.0.uplink.loss"), result.at("links.a.steps.0.uplink.measured.loss"));
    namespace.await_none("networkchaos");
}

/// Each of five clients offers 100 kbit/s. Three share one pod and two the other.
#[test]
#[ignore = "needs the private cluster: run e2e/run --all"]
fn nightly_each_pod_carries_its_own_clients_bandwidth_and_what_is_offered_is_no_mismatch() {
    let namespace = namespace("narrow");
    let text = on_link(
        "narrow",
        "protocol: udp, duration: 10s, warmup: 1s, drain: 1s, grace: 0s",
        "uplink: {bandwidth: 40kbit}",
        "clients: 5, pods: 2",
    );
    namespace.apply(&text.replace("ratePerClient: 2/s", "payloadBytes: 1000, ratePerClient: 12/s"));
    let result = namespace.await_result("narrow");
    assert_link_was_as_asked(&result);
    // Frames of 1,050 bytes, less the probes' 2%. With three clients' share for both pods it would be 28.
    let arrivals: Vec<f64> =
        result.list("series.groups.back").iter().filter_map(|step| step["messages"]["delivered"].as_f64()).collect();
    let steady = arrivals[3..10].iter().sum::<f64>() / 7.0;
    assert!((21.0..24.5).contains(&steady), "{arrivals:?}");
}

#[test]
#[ignore = "needs the private cluster: run e2e/run --all"]
fn nightly_an_outage_happens_and_the_wire_counts_as_with_the_built_in_shaper() {
    let (namespace, open) = (namespace("outage"), Namespace::new("outage-builtin", "privileged"));
    let text = on_link("outage", "protocol: udp, duration: 16s", "timeline: [{at: 4s, outage: 6s}]", "clients: 5");
    namespace.apply(&text);
    open.apply(&text.replace("chaosMesh", "builtin"));
    let [result, builtin] = [&namespace, &open].map(|namespace| namespace.await_result("outage"));
    assert_link_was_as_asked(&result);
    assert_eq!(result.number("links.l.steps.1.uplink.measured.loss"), 1.0);
    assert_eq!(result.number("links.l.steps.2.uplink.measured.loss"), 0.0);
    assert_near(&result, "summary.messages.lost", 45.0..76.0);
    for result in [result, builtin] {
        assert_near(&result, "groups.dev.wire.txPackets", 159.0..162.0);
    }
}

#[test]
#[ignore = "needs the private cluster: run e2e/run --all"]
fn nightly_a_slow_change_of_eight_pods_is_recorded_and_left_out_of_the_links_check() {
    let namespace = namespace("slow");
    namespace.apply(&on_link(
        "slow",
        "duration: 30s, drain: 1m",
        "timeline: [{at: 4s, outage: 12s}]",
        "clients: 8, pods: 8",
    ));
    let result = namespace.await_result("slow");
    assert_link_was_as_asked(&result);
    assert_near(&result, "links.l.transitions.0.settledSeconds", 4.0..10.0);
    assert_near(&result, "links.l.transitions.1.settledSeconds", 16.0..23.0);
    assert_eq!(result.number("links.l.steps.1.uplink.measured.loss"), 1.0);
    assert_eq!(result.number("links.l.steps.2.uplink.measured.loss"), 0.0);
    assert!(result.number("summary.latencyMicros.max") > 6e6 && result.messages(["delivered"]) == [480]);
}

#[test]
#[ignore = "needs the private cluster: run e2e/run --all"]
fn nightly_the_ward_follows_its_timeline() {
    let namespace = namespace("ward");
    let example = fs::read_to_string("../examples/ward.yaml").unwrap();
    namespace.apply(&example.replace("  network:\n", "  network:\n    shaper: chaosMesh\n"));
    let result = namespace.await_result("ward");
    assert_eq!(result.at("environment.shaper.kind"), "chaosMesh");
    assert!(result.list("links.wireless.transitions").iter().all(|change| change["settledSeconds"].is_number()));
    assert_eq!(result.number("links.wireless.steps.2.uplink.measured.loss"), 1.0);
    assert!(result.number("links.wireless.steps.1.uplink.measured.delayMicros.min") >= 80_000.0);
    assert_eq!((result.messages(["lost"]), namespace.warnings("ward", "ChaosMeshFailed")), ([0], vec![]));
}
