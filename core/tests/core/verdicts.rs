//! Caveats and verdicts, from reports made by hand.

use fleetmark_api::{finding::Party, status::Verdict::*};
use fleetmark_core::{
    caveats::Code,
    member_report::{HostSample, Report, RoleReport, Sample, WillArrival, WorkerReport},
    merge::{MergeError, merge},
    stored::Stored,
};

use crate::scene::{Scene, spec, times};

fn with_threshold(text: &str) -> Scene {
    Scene::new(&format!("thresholds: ['{text}']"), "")
}

#[test]
fn thresholds_are_judged_for_the_run_or_a_group_and_never_pass_without_samples() {
    with_threshold("groups.to.latency.p99 <= 1ms").assert(Passed, &[]);
    with_threshold("latency.p99 < 1ms").assert(Failed, &[]);
    let unsampled = with_threshold("groups.from.latency.p99 < 1h");
    unsampled.assert(Failed, &[]);
    assert!(unsampled.result().thresholds[0].message.contains("nothing was delivered"));
}

#[test]
fn unsent_messages_fail_the_run_unless_a_threshold_allows_them() {
    for (threshold, verdict) in
        [("loss = 0%", Failed), ("unsent <= 5", Passed), ("unsent < 5", Failed), ("groups.to.unsent <= 5", Failed)]
    {
        let mut scene = with_threshold(threshold);
        scene.worker("from-0").ledger.planned = 105;
        scene.assert(verdict, &["ThresholdCannotFail"][..usize::from(threshold.starts_with("groups"))]);
    }
}

#[test]
fn a_run_in_which_nothing_arrived_fails_whatever_its_thresholds() {
    let mut scene = with_threshold("sent = 100");
    *scene.worker("to-0") = WorkerReport::default();
    scene.assert(Failed, &["UnexplainedLoss"]);
}

#[test]
fn late_wake_ups_are_noted_and_a_load_that_was_not_offered_is_decisive() {
    let mut scene = with_threshold("loss = 0%");
    scene.worker("from-0").pacer_lag = times(&[(50, 95), (40_000, 5)]);
    scene.assert(Passed, &["GeneratorBehind"]);
    scene.worker("to-0").wake_lag = times(&[(50, 80), (40_000, 20)]);
    scene.assert(Passed, &["GeneratorBehind"]);
    scene.worker("from-0").pacer_lag = times(&[(50, 80), (2_000_000, 20)]);
    scene.assert(Inconclusive, &["GeneratorBehind"]);
}

#[test]
fn a_full_window_is_not_the_generators_fault() {
    let mut scene = with_threshold("sendLag.p99 < 1s");
    scene.worker("from-0").send_lag = times(&[(2_000_000, 100)]);
    scene.worker("from-0").counts.held_back.window = 100;
    scene.assert(Failed, &["SendsHeldBack"]);
}

#[test]
fn a_threshold_closer_than_the_clock_error_is_too_close_to_call() {
    for (threshold, verdict) in
        [("< 1.1ms", Inconclusive), ("< 0.9ms", Inconclusive), ("< 1.3ms", Passed), ("< 0.7ms", Failed)]
    {
        let mut scene = with_threshold(&format!("latency.p50 {threshold}"));
        scene.report("to-0").clock = "another".to_owned();
        scene.assert(verdict, &["ClockError", "ThresholdWithinError"][..if verdict == Inconclusive { 2 } else { 1 }]);
        assert_eq!(scene.result().summary.clock_error_micros, Some(200.0));
    }
}

#[test]
fn a_miss_that_our_own_lateness_could_explain_is_not_the_brokers() {
    let mut scene = with_threshold("latency.p99 < 10ms");
    scene.latencies(&[(1000, 95), (20_000, 5)]);
    scene.assert(Failed, &[]);
    scene.worker("to-0").wake_lag = times(&[(50, 95), (19_000, 5)]);
    scene.assert(Inconclusive, &["GeneratorBehind", "ThresholdWithinError"]);
}

#[test]
fn one_stall_of_ours_is_set_against_the_maximum_and_not_the_median() {
    for (threshold, verdict) in [("latency.max < 20ms", Inconclusive), ("latency.p50 < 0.5ms", Failed)] {
        let mut scene = with_threshold(threshold);
        scene.latencies(&[(1000, 99), (46_000, 1)]);
        scene.assert(Failed, &[]);
        scene.worker("to-0").wake_lag = times(&[(50, 999), (40_000, 1)]);
        scene.assert(verdict, &["ThresholdWithinError"][..usize::from(verdict == Inconclusive)]);
    }
}

#[test]
fn much_throttling_or_stolen_time_is_decisive_where_it_could_explain_a_miss() {
    let (met, missed) = ("loss = 0%", "latency.p50 < 1ms");
    let cases = [
        (200, 30, met, Passed),
        (2000, 10, met, Passed),
        (2000, 10, missed, Inconclusive),
        (200, 10, missed, Failed),
        (200, 30, missed, Inconclusive),
    ];
    for (throttled_millis, stolen_ticks, threshold, verdict) in cases {
        let mut scene = with_threshold(threshold);
        let closing = scene.report("from-0").usage.closing.as_mut().unwrap();
        closing.throttled_nanos = Some(throttled_millis * 1_000_000);
        closing.host = Some(HostSample { stolen_ticks, total_ticks: 100, ..HostSample::default() });
        scene.assert(verdict, &["GeneratorThrottled", "CpuStolen"]);
    }
}

#[test]
fn latencies_clustered_at_forty_milliseconds_hint_at_nagle() {
    let mut scene = with_threshold("loss = 0%");
    scene.latencies(&[(500, 60), (41_000, 40)]);
    scene.assert(Passed, &["NagleSuspected"]);
    scene.latencies(&[(41_000, 50), (50_000, 50)]);
    scene.assert(Passed, &[]);
}

#[test]
fn a_figure_that_one_agent_lacks_is_absent_from_the_total_with_its_reason() {
    let mut scene = with_threshold("peakMemoryBytes < 1GB");
    scene.report("to-0").usage.peak_memory_bytes = Err("/proc is hidden".to_owned());
    let result = scene.result();
    assert_eq!((result.summary.peak_memory_bytes, result.groups["from"].peak_memory_bytes), (None, Some(1)));
    assert_eq!(
        (result.verdict, result.summary.absent["peakMemoryBytes"].as_str()),
        (Failed, "agent to-0: /proc is hidden")
    );
}

#[test]
fn there_is_no_result_without_every_agent() {
    let mut scene = with_threshold("loss = 0%");
    scene.collected.reports.remove("to-0");
    assert!(matches!(merge(&scene.plan, &scene.collected), Err(MergeError::MissingAgent(name)) if name == "to-0"));
}

#[test]
fn a_result_opens_whole_and_a_newer_format_is_refused_by_name() {
    let result = with_threshold("loss = 0%").result();
    assert_eq!(Stored::open_run(&serde_json::to_vec(&result).unwrap()).unwrap(), result);
    assert!(Stored::open(br#"{"formatVersion": 99}"#).unwrap_err().to_string().contains("version 99"));
}

#[test]
fn an_agent_near_its_memory_limit_is_noted() {
    for (share, caveats) in [(0.5, &[][..]), (0.95, &["GeneratorShortOfMemory"])] {
        let mut scene = with_threshold("loss = 0%");
        let usage = &mut scene.report("from-0").usage;
        let sample = usage.closing.clone().unwrap();
        usage.samples = vec![Sample { share_of_memory_limit: Some(share), ..sample }];
        scene.assert(Passed, caveats);
    }
}

#[test]
fn a_percentile_that_is_met_on_too_few_samples_is_noted() {
    with_threshold("latency.p99 < 2ms").assert(Passed, &[]);
    with_threshold("latency.max < 2ms").assert(Passed, &[]);
    with_threshold("latency.p999 < 0.5ms").assert(Failed, &[]);
    for threshold in ["latency.p999 < 2ms", "from.from.latency.p999 < 2ms"] {
        let scene = with_threshold(threshold);
        scene.assert(Passed, &["FewSamples"]);
        assert!(scene.result().caveats[0].message.contains("at least 1,000 samples and this one has 100,"));
    }
}

#[test]
fn disorder_after_a_resumed_session_is_put_down_to_the_embedded_broker_alone() {
    for (kind, reconnects, is_noted) in [("embedded", 1, true), ("embedded", 0, false), ("mosquitto", 1, false)] {
        let mut scene = Scene::empty(spec(&format!(
            "duration: 10s, broker: {{kind: {kind}}},
             groups: [{{name: to, clients: 1, delivery: atLeastOnce, session: persistent, subscribe: [{{topic: t}}]}}]"
        )));
        let worker = scene.worker("to-0");
        (worker.counts.reconnects, worker.ledger.reordered) = (reconnects, 3);
        let caveat = scene.result().caveat(Code::EmbeddedSessions).cloned();
        assert_eq!(caveat.is_some_and(|caveat| caveat.message.contains("the 3 reordered")), is_noted, "{kind}");
    }
}

#[test]
fn the_will_of_a_polite_leaver_is_put_down_to_the_embedded_broker_alone() {
    for (kind, verdict, caveats) in [("embedded", Inconclusive, &["EmbeddedWills"][..]), ("mosquitto", Failed, &[])] {
        let mut scene = Scene::empty(spec(&format!(
            "duration: 10s, broker: {{kind: {kind}}}, thresholds: [wills.unexpected = 0], groups: [
             {{name: from, clients: 1, will: {{topic: w}}, churn: {{online: 1s, offline: 1s, leave: polite}}}},
             {{name: to, clients: 1, subscribe: [{{topic: w}}]}}]"
        )));
        scene.worker("from-0").counts.disconnects.left = 5;
        scene.worker("to-0").wills = vec![WillArrival { subscriber: 0, group: 0, client: 0, login: 0, at: 1 }];
        scene.assert(verdict, caveats);
    }
}

#[test]
fn a_broker_is_starved_if_it_waits_for_a_core_and_has_no_whole_one() {
    let limited = "broker: {pod: {resources: {limits: {cpu: 200m}}}},";
    // In hundredths of a core: what the broker ran and waited, and what an agent and the whole host used.
    let cases = [
        ("", [10, 90, 5, 200], Some(Party::Machine)),
        ("", [60, 40, 130, 200], Some(Party::Tool)),
        ("", [95, 40, 5, 200], None),
        ("", [50, 10, 5, 200], None),
        (limited, [20, 80, 5, 30], None),
        (limited, [10, 90, 5, 200], Some(Party::Machine)),
    ];
    for (fields, [ran, waited, agent, busy], party) in cases {
        let mut scene = Scene::new(&format!("{fields} thresholds: [latency.p50 < 0.5ms]"), "");
        scene.collected.environment.platform = "kubernetes".to_owned();
        let mut sidecar = Report { role: RoleReport::Broker(Default::default()), ..scene.report("to-0").clone() };
        let opening = Sample { waited_nanos: Some(0), ..sidecar.usage.samples[0].clone() };
        let closing = Sample {
            cpu_nanos: Ok(ran * 10_000_000),
            waited_nanos: Some(waited * 10_000_000),
            host: Some(HostSample { busy_ticks: busy, total_ticks: 200, ..HostSample::default() }),
            ..opening.clone()
        };
        (sidecar.usage.samples, sidecar.usage.closing) = (vec![opening, closing.clone()], Some(closing));
        scene.collected.reports.insert("broker".to_owned(), sidecar);
        scene.report("to-0").usage.closing.as_mut().unwrap().cpu_nanos = Ok(agent * 10_000_000);
        let result = scene.result();
        let starved = result.caveat(Code::BrokerStarved).and_then(|caveat| caveat.party);
        assert_eq!((starved, result.verdict), (party, if party.is_some() { Inconclusive } else { Failed }));
    }
}
