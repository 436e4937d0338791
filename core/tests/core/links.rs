use fleetmark_api::status::{
    ShaperChoice,
    ShaperKind::{self, Builtin, ChaosMesh},
    Verdict::*,
};
use fleetmark_core::{
    MILLISECOND,
    estimate::Estimate,
    links::{choice::choose, probing::Schedule},
    member_report::{BrokerReport, ProbeReport, RoleReport, ShaperReport},
    plan::Plan,
    result::Transition,
};

use crate::scene::{Scene, times};

fn on_link(shaper: &str, link: &str) -> Plan {
    crate::plan(&format!(
        "duration: 30s, network: {{shaper: {shaper}, links: [{{name: l, {link}}}]}},
         groups: [{{name: a, clients: 1000, link: l, publish: [{{topic: t, payloadBytes: 409, ratePerClient: 4/s}}]}}]"
    ))
}

#[test]
fn auto_takes_chaos_mesh_only_where_it_is_installed_and_able() {
    let kind = |link, installed| choose(&on_link("auto", link), installed).unwrap().unwrap().kind;
    assert_eq!([kind("delay: 100ms", true), kind("delay: 100ms", false)], [ChaosMesh, Builtin]);
    assert_eq!(kind("duplicate: 1%, timeline: [{at: 5s, outage: 3s}]", true), ChaosMesh);
    let beyond = [
        ("loss: 1%, lossBurst: 4", "lossBurst"),
        ("bandwidth: 1Mbit, queueBytes: 9000", "queueBytes"),
        ("delay: 300ms", "delay"),
        ("timeline: [{at: 1s, outage: 500ms}]", "timeline"),
        ("delay: 9ms, jitter: 2ms, reorder: true, bandwidth: 1Mbit", "reorder"),
        ("duplicate: 1%, timeline: [{at: 5s, delay: 9ms}]", "duplicate"),
    ];
    for (link, field) in beyond {
        assert_eq!(kind(link, true), Builtin);
        assert_eq!(
            choose(&on_link("chaosMesh", link), true).unwrap_err().0[0].field,
            format!("spec.network.links[0].{field}")
        );
    }
}

#[test]
fn a_seventh_object_on_the_brokers_pod_is_refused() {
    let with_links = |count| {
        let links: Vec<String> = (0..count).map(|index| format!("{{name: l{index}, delay: 1ms}}")).collect();
        let groups: Vec<String> =
            (0..count).map(|index| format!("{{name: g{index}, clients: 1, link: l{index}}}")).collect();
        crate::plan(&format!(
            "duration: 1s, network: {{shaper: chaosMesh, links: [{}]}}, groups: [{}]",
            links.join(","),
            groups.join(",")
        ))
    };
    assert_eq!([6, 7].map(|count| choose(&with_links(count), true).is_ok()), [true, false]);
}

#[test]
fn the_plan_warns_when_traffic_cannot_fit_its_link() {
    let warns = |link| {
        let plan = on_link("auto", link);
        Estimate::of(&plan).warnings(&plan).into_iter().find(|warning| warning.contains("link l"))
    };
    assert_eq!(warns("bandwidth: 16kbit"), None);
    let warning = warns("bandwidth: 50kbit, timeline: [{at: 10s, bandwidth: 15kbit}]").unwrap();
    assert!(warning.contains("15.4kbit/s of uplink") && warning.contains("from 10s"), "{warning}");
}

#[test]
fn no_probe_straddles_a_change() {
    let plan = on_link("auto", "delay: 200ms, timeline: [{at: 10s, delay: 1ms}]");
    let steps = |shaper, settled| {
        let mut schedule = Schedule::new(&plan.workload.network.links[0], shaper, plan.spans(), 1);
        schedule.settle(settled);
        [9_400, 9_600, 10_000, 11_000, 29_950].map(|millis| schedule.step_at(millis * MILLISECOND))
    };
    assert_eq!(steps(Builtin, 0), [Some(0), None, Some(1), Some(1), None]);
    assert_eq!(steps(ChaosMesh, 0), [Some(0), None, None, None, None]);
    assert_eq!(steps(ChaosMesh, 1), steps(Builtin, 0));
}

/// A link of 20 ms and 10%, on which `echoed` of 1000 probes went up and nine tenths of those came back.
fn probed(kind: ShaperKind, delay_micros: i64, echoed: usize) -> Scene {
    let mut scene = Scene::new("network: {links: [{name: l, delay: 20ms, loss: 10%}]}", "link: l");
    scene.collected.environment.shaper = Some(ShaperChoice { kind, reason: String::new() });
    let delays = times(&[(delay_micros, echoed * 9 / 10)]);
    scene.agent("from-0").link_probes = vec![ProbeReport { sent: 1000, uplink: delays.clone(), downlink: delays }];
    add_sidecar(&mut scene, vec![(0, 0, echoed as u64)]);
    scene
}

fn add_sidecar(scene: &mut Scene, probes_received: Vec<(usize, usize, u64)>) {
    let mut sidecar = scene.collected.reports["to-0"].clone();
    sidecar.role = RoleReport::Broker(BrokerReport { probes_received, ..BrokerReport::default() });
    scene.collected.reports.insert("broker".to_owned(), sidecar);
}

#[test]
fn a_link_that_is_kinder_than_requested_is_decisive_and_a_harsher_one_where_it_could_explain_a_miss() {
    probed(ChaosMesh, 20_300, 880).assert(Passed, &[]);
    for (delay_micros, echoed) in [(200, 900), (20_300, 1000)] {
        probed(ChaosMesh, delay_micros, echoed).assert(Inconclusive, &["LinkMismatch"]);
    }
    for (delay_micros, echoed) in [(40_000, 900), (20_300, 800)] {
        assert_opens_only_a_miss(probed(ChaosMesh, delay_micros, echoed), "LinkMismatch");
    }
}

#[track_caller]
fn assert_opens_only_a_miss(mut scene: Scene, code: &str) {
    scene.assert(Passed, &[code]);
    scene.plan.workload.thresholds =
        vec![fleetmark_api::threshold::Threshold::parse("latency.p50 < 0.5ms").expect("it is valid")];
    assert_eq!(scene.result().verdict, Inconclusive);
}

#[test]
fn chaos_mesh_is_not_trusted_unmeasured() {
    for (kind, verdict) in [(ChaosMesh, Inconclusive), (Builtin, Passed)] {
        let mut scene = probed(kind, 0, 0);
        scene.agent("from-0").link_probes.clear();
        scene.assert(verdict, &["LinkNotMeasured"]);
    }
}

/// An outage from 1 s to 7 s of the 10, whose two changes were finished then.
fn with_an_outage(settled: [Option<f64>; 2]) -> Scene {
    let mut scene = Scene::new("network: {links: [{name: l, timeline: [{at: 1s, outage: 6s}]}]}", "link: l");
    scene.collected.environment.shaper = Some(ShaperChoice { kind: ChaosMesh, reason: String::new() });
    let probes = |back| ProbeReport { sent: 100, uplink: times(&[(50, back)]), downlink: times(&[(50, back)]) };
    scene.agent("from-0").link_probes = [100, 0, 100].map(probes).into();
    add_sidecar(&mut scene, vec![(0, 0, 100), (0, 2, 100)]);
    let changes = [1.0, 7.0]
        .into_iter()
        .zip(settled)
        .map(|(due_seconds, settled_seconds)| Transition { due_seconds, settled_seconds });
    scene.collected.transitions.insert("l".to_owned(), changes.collect());
    scene
}

#[test]
fn a_slow_change_voids_a_run_only_if_its_step_is_no_longer_the_one_that_was_asked_for() {
    let cases = [
        ([Some(3.3), Some(8.9)], Passed, "up to 2.3s after"),
        ([Some(4.1), Some(8.9)], Inconclusive, "took 3.1s over the change at 1s, and that step allows 3.0s"),
        ([Some(3.3), Some(7.3)], Inconclusive, "lasted about 4.0s, not the 6.0s"),
        ([Some(1.5), None], Inconclusive, "not seen to finish the change at 7s"),
    ];
    for (settled, verdict, phrase) in cases {
        let scene = with_an_outage(settled);
        scene.assert(verdict, &["LinkTransitions"]);
        assert!(scene.result().caveats[0].message.contains(phrase), "{:?}", scene.result().caveats);
    }
    let missing_by = |micros| {
        let mut scene = with_an_outage([Some(1.5), Some(7.5)]);
        scene.latencies(&[(micros, 100)]);
        scene.plan.workload.thresholds = vec![fleetmark_api::threshold::Threshold::parse("latency.max < 6s").unwrap()];
        scene.result().verdict
    };
    assert_eq!([6_400_000, 6_600_000].map(missing_by), [Inconclusive, fleetmark_api::status::Verdict::Failed]);
}

#[test]
fn the_plan_warns_where_chaos_mesh_has_too_many_pods_for_a_step() {
    let warns = |shaper: &str, pods: u32, outage: &str| {
        let plan = crate::plan(&format!(
            "duration: 30s, network: {{shaper: {shaper}, links: [{{name: l, timeline: [{{at: 4s, outage: {outage}}}]}}]}},
             groups: [{{name: a, clients: 20, pods: {pods}, link: l}}]"
        ));
        Estimate::of(&plan).warnings(&plan).iter().any(|warning| warning.contains("one at a time"))
    };
    let warned = [
        warns("chaosMesh", 8, "6s"),
        warns("chaosMesh", 8, "3s"),
        warns("chaosMesh", 20, "6s"),
        warns("builtin", 20, "3s"),
    ];
    assert_eq!(warned, [false, true, true, false]);
}

#[test]
fn a_bandwidth_is_checked_by_what_reached_the_broker_and_not_by_what_was_offered() {
    let mismatch = |arrived_bytes, of_others| {
        let mut scene = Scene::new("network: {links: [{name: l, uplink: {bandwidth: 40kbit}}]}", "link: l");
        scene.collected.environment.shaper = Some(ShaperChoice { kind: ChaosMesh, reason: String::new() });
        add_sidecar(&mut scene, Vec::new());
        for (member, tx_bytes, rx_bytes) in
            [("from-0", 126_000, 0), ("to-0", of_others, 0), ("broker", 0, arrived_bytes)]
        {
            let wire = fleetmark_api::summary::Wire { tx_bytes, rx_bytes, ..Default::default() };
            scene.report(member).usage.closing.as_mut().unwrap().wire = Ok(wire);
        }
        scene.result().caveats.iter().any(|caveat| caveat.code == "LinkMismatch")
    };
    assert_eq!([mismatch(50_000, 0), mismatch(550_000, 500_000), mismatch(126_000, 0)], [false, false, true]);
}

#[test]
fn a_shaper_that_falls_behind_opens_a_miss_and_one_that_stops_voids_the_run() {
    let with = |outcome| {
        let mut scene = probed(Builtin, 20_300, 900);
        scene.agent("from-0").shaper = Some(outcome);
        scene
    };
    let late_by = |micros| with(Ok(ShaperReport { lateness: times(&[(micros, 100)]), ..ShaperReport::default() }));
    assert_opens_only_a_miss(late_by(30_000), "ShaperBehind");
    assert_opens_only_a_miss(with(Ok(ShaperReport { overflowed: 1, ..ShaperReport::default() })), "ShaperBehind");
    late_by(2_000_000).assert(Inconclusive, &["ShaperBehind"]);
    with(Err("it ended".to_owned())).assert(Inconclusive, &["ShaperFailed"]);
}
