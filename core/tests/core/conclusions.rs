//! What may be concluded from a run, over random specs and simulated results.

use fleetmark_api::status::Verdict;
use fleetmark_core::{caveats::Code, result::RunResult, rng::Rng};
use proptest::{prelude::*, sample::select};

use crate::{
    seeded,
    simulation::{
        Befalls::{self, *},
        simulate,
    },
};

/// Groups a and b publish, b also subscribes, and c only subscribes.
fn fleets() -> impl Strategy<Value = String> {
    let stacks = vec![("mqtt", "atMostOnce"), ("mqtt", "exactlyOnce"), ("udp", "atMostOnce"), ("coap", "atLeastOnce")];
    let filters = || select(vec!["a/+", "b/+", "'#'", "a/0", "'a/{client}'"]);
    (select(stacks), [1..4, 1..4, 1..4], filters(), filters()).prop_map(
        |((protocol, delivery), [a, b, c], one, other)| {
            let publish = |topic| format!("{{topic: '{topic}/{{client}}', ratePerClient: 5/s}}");
            format!(
                "protocol: {protocol}, duration: 2s, drain: 20s, groups: [
                {{name: a, clients: {a}, delivery: {delivery}, publish: [{}, {}]}},
                {{name: b, clients: {b}, delivery: {delivery}, publish: [{}], subscribe: [{{topic: {one}}}]}},
                {{name: c, clients: {c}, delivery: {delivery}, subscribe: [{{topic: {other}}}]}}]",
                publish("a"),
                publish("extra"),
                publish("b")
            )
        },
    )
}

fn anything(rng: &mut Rng) -> Befalls {
    match rng.roll() % 10 {
        0 => Unsent,
        1 => Rejected,
        kind => Arrives((0..kind % 3).map(|_| rng.exponential(300_000.0) as i64).collect()),
    }
}

/// Between them, these move every figure of `CHECKS` as far as a run can.
fn bad_runs(spec: &str) -> [RunResult; 4] {
    let mut rng = Rng::new(1, &[]);
    [
        simulate(spec, |_, _| Unsent),
        simulate(spec, |_, _| Rejected),
        simulate(spec, |_, _| Arrives(Vec::new())),
        simulate(spec, |_, _| Arrives(vec![2_000_000 + rng.exponential(1e6) as i64; 2])),
    ]
}

const CHECKS: [&str; 15] = [
    "loss <= 5%",
    "loss <= 100%",
    "lost = 0",
    "lost < 25",
    "lost < 1000",
    "lost >= 0",
    "lostAcknowledged = 0",
    "duplicated = 0",
    "reordered = 0",
    "unsent = 0",
    "rejected = 0",
    "delivered > 0",
    "delivered >= 0",
    "latency.p99 < 1s",
    "ackLatency.p50 < 1s",
];

proptest! {
    #![proptest_config(ProptestConfig { cases: 25, ..seeded() })]

    #[test]
    fn flows_add_up_to_the_summary(fleet in fleets(), seed: u64) {
        let mut rng = Rng::new(seed, &[]);
        let run = simulate(&fleet, |_, _| anything(&mut rng));
        let counts = |messages: fleetmark_api::summary::Messages, latency: Option<fleetmark_api::summary::Times>| {
            let samples = latency.map_or(0, |times| times.samples);
            [messages.expected, messages.delivered, messages.lost, messages.duplicated, messages.reordered, samples]
        };
        let of_flows = run.flows.iter().map(|flow| counts(flow.messages, flow.latency_micros));
        let sum = of_flows.fold([0; 6], |sum, each| std::array::from_fn(|index| sum[index] + each[index]));
        prop_assert_eq!(sum, counts(run.summary.messages, run.summary.latency_micros));
        prop_assert!(sum[1] > 0 && sum[1] == sum[5]);
    }

    #[test]
    fn every_threshold_that_passes_could_have_failed(
        fleet in fleets(),
        scope in select(vec!["", "groups.a.", "groups.b.", "groups.c.", "from.a.", "from.b.", "from.a.to.c."]),
    ) {
        let is_valid = |check: &&str| !(scope.starts_with("from") && check.starts_with("ack"));
        let checks: Vec<String> = CHECKS.into_iter().filter(is_valid).map(|check| format!("'{scope}{check}'")).collect();
        let spec = format!("{fleet}, thresholds: [{}]", checks.join(","));
        // A flow that the spec does not have is refused by name.
        prop_assume!(crate::scene::is_valid(&spec));
        let (good, bad) = (simulate(&spec, |_, _| Arrives(vec![1000])), bad_runs(&spec));
        for (index, outcome) in good.thresholds.iter().enumerate().filter(|(_, outcome)| outcome.passed) {
            let is_missed = |run: &RunResult| run.thresholds[index].is_missed() && run.thresholds[index].value.is_some();
            prop_assert!(bad.iter().any(is_missed), "{}", outcome.threshold);
        }
        prop_assert_eq!(good.verdict == Verdict::Passed, false, "some of them can never fail");
    }

    #[test]
    fn a_shorter_drain_passes_no_latency_that_a_longer_one_fails(
        stack in select(vec!["protocol: mqtt", "protocol: udp"]),
        service_millis in 5..120i64,
        short_millis in 0..8000,
        more_millis in 1..20_000,
    ) {
        let statistics = ["min", "mean", "p50", "p90", "p99", "max"].into_iter();
        let checks: Vec<String> =
            statistics.flat_map(|each| [1, 2, 4, 8, 16].map(|limit| format!("latency.{each} < {limit}s"))).collect();
        let cut_at = |drain| {
            let spec = format!("{stack}, duration: 4s, drain: {drain}ms, thresholds: [{}], {QUEUED}", checks.join(","));
            simulate(&spec, queue(service_millis * 1000)).thresholds
        };
        for (short, long) in cut_at(short_millis).iter().zip(cut_at(short_millis + more_millis)) {
            prop_assert!(!(short.passed && long.is_missed()), "{short:?} and {long:?}");
        }
    }
}

const QUEUED: &str = "groups: [{name: from, clients: 5, publish: [{topic: 't/{client}', ratePerClient: 10/s}]},
                               {name: to, clients: 1, subscribe: [{topic: t/+}]}]";

/// One message at a time, each taking `service` microseconds.
fn queue(service: i64) -> impl FnMut(usize, i64) -> Befalls {
    let mut free_at = 0;
    move |_, due| {
        free_at = due.max(free_at) + service;
        Arrives(vec![free_at - due])
    }
}

#[test]
fn the_drain_that_is_offered_sees_the_backlog_through() {
    let cut_at = |drain: &str, threshold| {
        simulate(&format!("duration: 4s, drain: {drain}, thresholds: [{threshold}], {QUEUED}"), queue(50_000))
    };
    let short = cut_at("2s", "latency.p99 < 5s");
    let caveat = short.caveat(Code::DrainTooShort).unwrap();
    assert!(short.verdict == Verdict::Inconclusive && caveat.decisive && short.summary.messages.lost > 0);

    let offered = caveat.message.split("a drain of about ").nth(1).unwrap().split(' ').next().unwrap();
    let whole = cut_at(offered, "latency.p99 < 5s");
    assert_eq!((whole.verdict, whole.summary.messages.lost, whole.caveats.len()), (Verdict::Failed, 0, 0));
    // Where the missing messages cannot change the outcome, the caveat is only noted.
    let decided = ["latency.min < 1s", "latency.p50 < 1s"].map(|threshold| cut_at("2s", threshold).verdict);
    assert_eq!(decided, [Verdict::Passed, Verdict::Failed]);
}

#[test]
fn the_verdict_states_a_loss_and_what_was_seen_of_a_guarantee_without_any_threshold() {
    let reason = |delivery: &str, copies: usize| {
        let groups = QUEUED.replace("clients:", &format!("delivery: {delivery}, clients:"));
        let befalls = |_, due| Arrives(vec![1000; if due == 0 { copies } else { 1 }]);
        simulate(&format!("duration: 4s, {groups}"), befalls).verdict_reason
    };
    assert!(reason("atMostOnce", 0).ends_with("(0.5%) were lost; the run listened for 55s after the window"));
    assert!(
        reason("atLeastOnce", 0).ends_with("; 1 deliveries under the atLeastOnce guarantee had not come within 55s")
    );
    assert!(reason("exactlyOnce", 2).ends_with("the exactlyOnce guarantee was broken: 1 came more than once"));
    assert!(!reason("atLeastOnce", 2).contains("guarantee"));
}

#[test]
fn a_short_dds_history_promises_no_sample() {
    let groups = QUEUED.replace("clients:", "delivery: atLeastOnce, clients:");
    let run = |dds: &str| {
        let befalls = |_, due| Arrives(vec![1000; usize::from(due >= 1_000_000)]);
        let run = simulate(&format!("protocol: dds, dds: {{{dds}}}, duration: 4s, {groups}"), befalls);
        let says = |words| run.verdict_reason.contains(words);
        (says("guarantee"), run.caveat(Code::UnexplainedLoss).is_some(), says("dds.history"))
    };
    assert_eq!([run(""), run("history: 1")], [(true, true, false), (false, false, true)]);
}

#[test]
fn the_verdict_states_what_loss_leaves_out() {
    let half_unsent = |_, due| if due < 2_000_000 { Unsent } else { Arrives(vec![1000]) };
    let allowed = simulate(&format!("duration: 4s, thresholds: [unsent < 150, loss = 0%], {QUEUED}"), half_unsent);
    assert!(
        allowed.verdict == Verdict::Passed && allowed.verdict_reason.contains("100 of 200 messages were never sent")
    );
    let unheard = simulate(&format!("duration: 4s, {}", QUEUED.replace("t/+", "t/0")), |_, _| Arrives(vec![1000]));
    assert!(unheard.verdict_reason.contains("160 messages of group from had no subscriber"));
}
