//! Runs in which a node was cut off, or an agent was lost.

use fleetmark_api::{figure::Quantity, status::Verdict};
use fleetmark_core::{
    audit::{ReceivedStream, Receivers, SentStream, Sequences},
    caveats::Code,
    result::{RunResult, SeenOutage},
    suite::Outcome,
};

use crate::scene::{Scene, spec};

const RELIABLE: (&str, &str) = ("mqtt", "atLeastOnce");
const DATAGRAMS: (&str, &str) = ("udp", "atMostOnce");

/// All 100 messages were acknowledged, and the first `arrived` of them were delivered.
fn run((protocol, delivery): (&str, &str), threshold: &str, arrived: u64, is_cut_off: bool) -> RunResult {
    let mut scene = Scene::empty(spec(&format!(
        "protocol: {protocol}, duration: 10s, thresholds: ['{threshold}'],
         groups: [{{name: from, clients: 1, delivery: {delivery}, publish: [{{topic: t, ratePerClient: 10/s}}]}},
                  {{name: to, clients: 1, delivery: {delivery}, subscribe: [{{topic: t}}]}}]"
    )));
    let ledger = &mut scene.worker("from-0").ledger;
    (ledger.planned, ledger.sent) = (100, vec![SentStream(0, 100, Sequences::below(100))]);
    if arrived > 0 {
        scene.worker("to-0").ledger.received = vec![ReceivedStream(0, Sequences::below(arrived), Receivers::Count(1))];
        scene.latencies(&[(1000, arrived as usize)]);
    }
    let outage = SeenOutage { node: "b".to_owned(), since_second: 9, until_second: Some(21) };
    scene.collected.environment.node_outages.extend(is_cut_off.then_some(outage));
    scene.result()
}

#[test]
fn an_outage_opens_only_what_passed_through_its_node() {
    for (member, verdict) in
        [("to-0", Verdict::Inconclusive), ("broker", Verdict::Inconclusive), ("apart-0", Verdict::Failed)]
    {
        let mut scene = Scene::empty(spec(
            "duration: 10s, thresholds: [from.from.lost = 0], groups: [{name: apart, clients: 1},
             {name: from, clients: 1, publish: [{topic: t, ratePerClient: 10/s}]}, {name: to, clients: 1, subscribe: [{topic: t}]}]",
        ));
        let ledger = &mut scene.worker("from-0").ledger;
        (ledger.planned, ledger.sent) = (100, vec![SentStream(0, 100, Sequences::default())]);
        scene.worker("to-0").ledger.received = vec![ReceivedStream(0, Sequences::below(90), Receivers::Count(1))];
        let environment = &mut scene.collected.environment;
        environment.nodes.insert(member.to_owned(), "b".to_owned());
        environment.node_outages.push(SeenOutage { node: "b".to_owned(), since_second: 9, until_second: None });
        assert_eq!(scene.result().verdict, verdict, "{member}");
    }
}

#[test]
fn an_outage_takes_away_a_failure_and_never_a_pass() {
    for (threshold, arrived) in [("latency.p50 < 0.5ms", 100), ("loss = 0%", 90), ("sent = 100", 0)] {
        let [steady, cut] = [false, true].map(|is_cut_off| run(DATAGRAMS, threshold, arrived, is_cut_off));
        assert_eq!([steady.verdict, cut.verdict], [Verdict::Failed, Verdict::Inconclusive], "{threshold}");
        let step = Outcome::of(cut.verdict, &cut.caveats, &cut.summary, cut.duration());
        assert!(step == Outcome::Disturbed && cut.verdict_reason.contains("node b from second 9"), "{threshold}");
    }
    let whole = run(RELIABLE, "loss = 0%", 100, true);
    assert!(whole.verdict == Verdict::Passed && whole.caveat(Code::NodeUnreachable).is_some());
}

#[test]
fn a_flow_whose_publishers_were_lost_has_no_count_of_what_they_sent() {
    let mut scene = Scene::new("thresholds: []", "");
    scene.collected.reports.remove("from-0");
    scene.collected.failure = Some("its node was lost".to_owned());
    let flow = scene.result().flows[0].summary();
    let counts = [Quantity::Planned, Quantity::Sent, Quantity::Delivered].map(|quantity| quantity.of(&flow));
    assert_eq!(counts, [None, None, Some(100.0)]);
}
