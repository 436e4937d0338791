//! Runs that invite a wrong conclusion, each with its right one.

use fleetmark_api::{
    finding::Party,
    manifest,
    status::Verdict::{self, *},
};
use fleetmark_core::{MILLISECOND, Nanos, SECOND, caveats::Code, result::RunResult, sizing};

use super::{
    conduct::conduct,
    document,
    script::{BrokerFaults, Faults, OurFault, PUBLISHERS, SUBSCRIBERS},
    suite,
};

/// Four meters and a back end, at least once, unless `from` and `to` add to that.
fn fleet(fields: &str, from: &str, to: &str) -> String {
    format!(
        "{{protocol: mqtt, broker: {{kind: mosquitto}}, warmup: 0s, {fields}, groups: [
         {{name: from, clients: 4, delivery: atLeastOnce, {from} publish: [{{topic: 'm/{{client}}', ratePerClient: 10/s}}]}},
         {{name: to, clients: 2, delivery: atLeastOnce, {to} subscribe: [{{topic: m/+}}]}}]}}"
    )
}

/// With how long it went on after its window.
fn run(spec: &str, faults: Faults) -> (RunResult, Nanos) {
    let spec = manifest::read(document("BenchmarkRun", spec).as_bytes()).unwrap().spec;
    let (result, truth) = conduct(&sizing::filled_in(&spec, 1), &faults);
    (result, truth.end - truth.window_end)
}

fn of_broker(broker: BrokerFaults) -> Faults {
    Faults { broker, ours: None }
}

fn of_ours(fault: OurFault) -> Faults {
    Faults { ours: Some(fault), ..Faults::default() }
}

#[track_caller]
fn assert_says(result: &RunResult, verdict: Verdict, phrases: &[&str]) {
    let said = &result.verdict_reason;
    assert!(result.verdict == verdict && phrases.iter().all(|each| said.contains(each)), "{}: {said}", result.verdict);
}

#[test]
fn what_is_redelivered_after_thirty_seconds_is_late_and_the_advised_drain_passes() {
    let redelivering = || of_broker(BrokerFaults { redelivers: Some((10, 30 * SECOND)), ..Default::default() });
    let with = |fields| run(&fleet(&format!("duration: 2s, {fields}"), "", ""), redelivering());
    let (result, waited) = with("thresholds: [loss = 0%]");
    assert_says(&result, Inconclusive, &["came late", "a drain of about 34s"]);
    let messages = result.summary.messages;
    assert!(messages.lost > 0 && messages.late == messages.lost && !result.verdict_reason.contains("guarantee"));
    assert!(waited < 31 * SECOND);
    assert_says(&with("thresholds: [loss = 0%], drain: 34s").0, Passed, &[]);
    assert_says(&with("thresholds: [latency.max < 40s, duplicated = 0]").0, Passed, &["came late"]);
    assert_says(&with("thresholds: [loss = 0%], grace: 5s").0, Failed, &["had not come within 15s"]);
}

#[test]
fn only_a_promise_or_a_queue_is_waited_for() {
    let dropping = || of_broker(BrokerFaults { drops: Some(10), ..Default::default() });
    let spec = fleet("duration: 2s, drain: 2s, thresholds: [lost = 0]", "", "");
    let [(promised, long), (bare, short)] =
        [spec.clone(), spec.replace("atLeastOnce", "atMostOnce")].map(|spec| run(&spec, dropping()));
    assert_eq!([long, short].map(|time| time / SECOND), [47, 2]);
    assert_says(&promised, Failed, &["listened for 47s"]);
    assert_says(&bare, Failed, &["listened for 2.01s"]);
}

#[test]
fn clients_that_never_get_back_in_are_named_and_no_longer_drain_is_advised() {
    let faults = of_broker(BrokerFaults { locks_out: Some((PUBLISHERS, SECOND)), ..Default::default() });
    let (result, _) = run(&fleet("duration: 2s, thresholds: [loss = 0%]", "session: persistent,", ""), faults);
    assert_says(&result, Failed, &["1 of 4 clients of group from never got back in"]);
    assert!(result.caveat(Code::DrainTooShort).is_none());
}

#[test]
fn an_echo_that_still_waits_to_be_sent_is_not_lost() {
    let (result, _) = run(
        "{protocol: mqtt, warmup: 0s, duration: 2s, drain: 1s, mqtt: {window: 1}, thresholds: [lost = 0],
         network: {links: [{name: l, delay: 100ms}]}, groups: [
         {name: from, clients: 1, delivery: atLeastOnce, publish: [{topic: m, ratePerClient: 15/s}], subscribe: [{topic: e}]},
         {name: to, clients: 1, link: l, delivery: atLeastOnce, subscribe: [{topic: m}], publish: [{topic: e, reactTo: {topic: m, echo: true}}]}]}",
        Faults::default(),
    );
    assert_says(&result, Inconclusive, &["a drain of about"]);
    assert_eq!(result.summary.messages.late, result.summary.messages.lost);
}

#[test]
fn our_stall_opens_only_the_checks_that_it_could_have_moved() {
    let stalled = |group, fields: &str, broker| {
        let ours = Some(OurFault::Stall(group, SECOND..SECOND + 200 * MILLISECOND));
        run(&fleet(&format!("duration: 4s, grace: 0s, {fields}"), "", ""), Faults { broker, ours }).0
    };
    let healthy = BrokerFaults::default;
    for group in [PUBLISHERS, SUBSCRIBERS] {
        let result = stalled(group, "thresholds: [lost = 0, latency.p50 < 1s]", healthy());
        assert!(result.verdict == Passed && result.caveat(Code::GeneratorBehind).is_some_and(|each| !each.decisive));
    }
    assert_says(&stalled(SUBSCRIBERS, "thresholds: [latency.p99 < 100ms]", healthy()), Inconclusive, &["our own"]);
    assert_says(&stalled(SUBSCRIBERS, "abortWhen: [latency.p99 > 100ms]", healthy()), Inconclusive, &["aborted"]);
    let dropping = BrokerFaults { drops: Some(10), ..healthy() };
    assert_says(&stalled(SUBSCRIBERS, "thresholds: [lost = 0]", dropping), Failed, &[]);
}

#[test]
fn a_starved_broker_is_not_blamed() {
    let spec = fleet("duration: 4s, thresholds: [latency.p50 < 100ms]", "", "");
    let (result, _) = run(&spec, of_ours(OurFault::Starvation(0..5 * SECOND)));
    assert_says(&result, Inconclusive, &["starved"]);
    assert_eq!(result.caveat(Code::BrokerStarved).unwrap().party, Some(Party::Machine));
    let (result, _) = run(&spec, of_broker(BrokerFaults { stall: Some(0..5 * SECOND), ..Default::default() }));
    assert_says(&result, Failed, &[]);
}

#[test]
fn what_was_on_its_way_to_a_member_or_an_echo_that_left_was_lost_while_away() {
    let spec = fleet(
        "duration: 3s, network: {links: [{name: l, delay: 300ms}]}, thresholds: [lostWhilePresent = 0]",
        "",
        "link: l, storms: [{at: 1s, share: 50%, backoff: 1s}],",
    );
    let shared = spec.replace("topic: m/+", "topic: m/+, sharedGroup: g");
    let echoed = (spec.replace("name: from,", "name: from, subscribe: [{topic: e}],"))
        .replace("name: to,", "name: to, publish: [{topic: e, reactTo: {topic: m/+, echo: true}}],");
    for spec in [shared, echoed] {
        let (result, _) = run(&spec, Faults::default());
        assert!(result.summary.messages.lost_while_away > 0 && !result.verdict_reason.contains("guarantee"));
        assert_says(&result, Passed, &[]);
    }
}

#[test]
fn a_subscriber_that_is_away_without_a_session_is_owed_no_will() {
    for (away_at, expected) in [("1s", 0), ("5s", 4)] {
        let (result, _) = run(
            &format!(
                "{{protocol: mqtt, warmup: 0s, duration: 9s, groups: [
                 {{name: from, clients: 4, will: {{topic: 'w/{{client}}'}}, storms: [{{at: 2s, backoff: 500ms}}]}},
                 {{name: to, clients: 1, subscribe: [{{topic: w/+}}], storms: [{{at: {away_at}, backoff: 3s, leave: polite}}]}}]}}"
            ),
            Faults::default(),
        );
        let wills = result.summary.wills.unwrap();
        assert_eq!([wills.expected, wills.delivered], [expected; 2]);
    }
}

#[test]
fn a_requirement_that_cannot_fail_leaves_a_suite_inconclusive() {
    let template = fleet("duration: 500ms", "", "");
    let scenario = "repetitions: 1, scenarios: [{name: calm, require: [lost < 50], weights: {latency.p50: 1}}]";
    let (result, said) = suite(scenario, &template, 1, |_| Faults::default());
    assert!(result.verdict == Inconclusive && said.contains("checks nothing"), "{said}");

    let template = fleet("duration: 1s, thresholds: [lost < 5000]", "", "");
    let capped = |_: &_| of_broker(BrokerFaults { capacity: Some((100.0, 1000)), ..Default::default() });
    let (result, said) = suite("findMax: {precision: 50%}", &template, 1, capped);
    assert!(result.verdict == Inconclusive && said.contains("checks nothing"), "{said}");
}

#[test]
fn the_totals_of_aborted_runs_are_left_out_of_a_cells_statistics() {
    let template =
        fleet("duration: 5s, drain: 1s, abortWhen: [latency.max > 300ms]", "", "consume: {perMessage: 100ms},");
    let (result, said) = suite("repetitions: 2", &template, 1, |_| Faults::default());
    let has = |key| result.cells[0].statistics.contains_key(key);
    assert_eq!(result.verdict, Failed, "{said}");
    let keys = ["wire.txBytes", "broker.cpuSeconds", "groups.to.messages.delivered", "latencyMicros.p50", "loss"];
    assert_eq!(keys.map(has), [false, false, false, true, true]);
}

#[test]
fn a_search_with_churn_finds_the_brokers_limit() {
    let churn = "churn: {online: 1s, offline: 500ms, distribution: fixed},";
    let template = fleet("duration: 4s, thresholds: [lost = 0]", churn, "")
        .replace("clients: 4", "clients: 20")
        .replace("10/s", "2/s");
    let capped = |_: &_| of_broker(BrokerFaults { capacity: Some((300.0, 10_000)), ..Default::default() });
    let (result, said) = suite("findMax: {precision: 20%}", &template, 1, capped);
    let found = result.cells[0].max.as_ref().unwrap().sent_per_second;
    assert!((250.0..=330.0).contains(&found), "{found} {said}");
}

#[test]
fn a_stall_opens_a_figure_whose_few_samples_it_met_and_no_loss_that_came_before_it() {
    let stall = |group, from: Nanos| of_ours(OurFault::Stall(group, from * MILLISECOND..(from + 700) * MILLISECOND));
    let stages = "stages: [{name: a, duration: 4s}, {name: b, duration: 1s}, {name: c, duration: 3s}]";
    for limit in ["latency.p50 < 50ms", "throughput.deliveredPerSecond > 70"] {
        let spec = fleet(&format!("{stages}, thresholds: [stages.b.{limit}]"), "", "");
        assert_says(&run(&spec, Faults::default()).0, Passed, &[]);
        assert_says(&run(&spec, stall(SUBSCRIBERS, 4350)).0, Inconclusive, &[]);
    }
    let spec = fleet("duration: 8s, thresholds: [reconnect.p50 < 700ms]", "storms: [{at: 2s, backoff: 500ms}],", "");
    assert_says(&run(&spec, stall(PUBLISHERS, 2300)).0, Inconclusive, &["our own error"]);

    let spec = fleet("duration: 8s, thresholds: [lost = 0]", "", "storms: [{at: 1s, backoff: 200ms}],");
    let spec = spec.replace("clients: 2", "clients: 4");
    let (result, _) = run(&spec, of_ours(OurFault::Stall(PUBLISHERS, 5 * SECOND..5700 * MILLISECOND)));
    assert!(result.caveat(Code::GeneratorBehind).is_some_and(|each| each.reach.as_ref().unwrap().messages > Some(50)));
    assert_says(&result, Failed, &[]);
}

#[test]
fn what_is_late_for_a_group_that_joined_is_waited_for() {
    let faults = of_broker(BrokerFaults { redelivers: Some((10, 30 * SECOND)), ..Default::default() });
    let (result, _) = run(&fleet("duration: 4s, thresholds: [lost = 0]", "", "join: {at: 0s},"), faults);
    assert_says(&result, Inconclusive, &["all came late"]);
}
