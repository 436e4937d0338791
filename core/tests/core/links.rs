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
    let beyond = [
        ("loss: 1%, lossBurst: 4", "lossBurst"),
        ("bandwidth: 1Mbit, queueBytes: 9000", "queueBytes"),
        ("delay: 300ms", "delay"),
        ("timeline: [{at: 1s, outage: 500ms}]", "timeline"),
        ("delay: 9ms, jitter: 2ms, reorder: true, bandwidth: 1Mbit", "reorder"),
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
    let steps = |shaper| {
        let schedule = Schedule::new(&plan.workload.network.links[0], shaper, plan.spans(), 1);
        [9_400, 9_600, 10_000, 11_000, 29_950].map(|millis| schedule.step_at(millis * MILLISECOND))
    };
    assert_eq!(steps(Builtin), [Some(0), None, Some(1), Some(1), None]);
    assert_eq!(steps(ChaosMesh), [Some(0), None, None, Some(1), None]);
}

/// A link of 20 ms and 10%, on which `echoed` of 1000 probes went up and nine tenths of those came back.
fn probed(kind: ShaperKind, delay_micros: i64, echoed: usize) -> Scene {
    let mut scene = Scene::new("network: {links: [{name: l, delay: 20ms, loss: 10%}]}", "link: l");
    scene.collected.environment.shaper = Some(ShaperChoice { kind, reason: String::new() });
    let delays = times(&[(delay_micros, echoed * 9 / 10)]);
    scene.agent("from-0").link_probes = vec![ProbeReport { sent: 1000, uplink: delays.clone(), downlink: delays }];
    let mut sidecar = scene.collected.reports["to-0"].clone();
    sidecar.role =
        RoleReport::Broker(BrokerReport { probes_received: vec![(0, 0, echoed as u64)], ..BrokerReport::default() });
    scene.collected.reports.insert("broker".to_owned(), sidecar);
    scene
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
fn chaos_mesh_is_not_trusted_unmeasured_or_when_slow_to_change() {
    for (kind, verdict) in [(ChaosMesh, Inconclusive), (Builtin, Passed)] {
        let mut scene = probed(kind, 0, 0);
        scene.agent("from-0").link_probes.clear();
        scene.assert(verdict, &["LinkNotMeasured"]);
    }
    for (settled_seconds, verdict) in [(Some(5.5), Passed), (Some(9.0), Inconclusive), (None, Inconclusive)] {
        let mut scene = probed(ChaosMesh, 20_300, 900);
        scene.collected.transitions.insert("l".to_owned(), vec![Transition { due_seconds: 5.0, settled_seconds }]);
        scene.assert(verdict, &["LinkTransitions"]);
    }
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
