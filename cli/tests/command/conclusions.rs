//! Runs and suites whose counts are exact, and which invite a wrong conclusion.

use std::{fs, process::Command, time::Duration};

use fleetmark_e2e::{
    local::{self, Outcome},
    manifest, suite_manifest,
};
use serde_json::json;

use crate::{
    FLEETMARK,
    faulty_broker::{Deed, FaultyBroker},
    fleetmark, pair, run,
};

fn plan(document: &str) -> String {
    let folder = tempfile::TempDir::new().expect("a folder");
    let file = folder.path().join("run.yaml");
    fs::write(&file, document).expect("a file");
    let output = fleetmark(&["plan", &file.to_string_lossy()]);
    assert!(output.status.success(), "{output:?}");
    crate::unwrapped([output.stdout, output.stderr].concat())
}

pub(crate) fn suite(spec: &str) -> Outcome {
    local::start(Command::new(FLEETMARK), &suite_manifest("test", spec), &[]).finish()
}

/// The publishers are on `link`.
pub(crate) fn over(link: &str, spec: &str) -> String {
    format!("{}, network: {{links: [{{name: l, {link}}}]}}", spec.replace("name: from,", "name: from, link: l,"))
}

#[test]
#[ignore = "needs user namespaces: run scripts/test"]
fn a_small_flow_on_a_bad_link_leads_the_summary_and_takes_thresholds() {
    let outcome = run(
        "protocol: udp, duration: 2s, warmup: 0s, drain: 2s, network: {links: [{name: sea, delay: 500ms, loss: 50%}]},
        thresholds: [loss < 10%, from.ships.latency.p50 < 100ms, from.meters.loss = 0%], groups: [
        {name: meters, clients: 50, publish: [{topic: 'm/{client}', ratePerClient: 5/s}]},
        {name: ships, clients: 1, link: sea, publish: [{topic: s, ratePerClient: 20/s}]},
        {name: shore, clients: 1, subscribe: [{topic: '#'}]}]",
    );
    let [csv, page] = ["flows.csv", "report.html"].map(|name| fs::read_to_string(outcome.out().join(name)).unwrap());
    let verdict = crate::unwrapped(outcome.stdout.trim_start().split("\n\n").next().unwrap());
    assert!(verdict.contains("worst is ships → shore"), "{verdict}");
    assert!(csv.lines().count() == 3 && page.contains("ships → shore"), "{csv}");
    let result = outcome.result();
    assert_eq!(["flows.0.messages.expected", "flows.1.messages.expected"].map(|at| result.number(at)), [500.0, 40.0]);
    assert_eq!(result.number("flows.1.messages.lost"), result.number("summary.messages.lost"));
    assert!(result.number("flows.1.latencyMicros.min") >= 500_000.0 && result.number("flows.1.loss") > 0.2);
    assert_eq!(result.thresholds_met(), [true, false, true]);
}

#[test]
fn a_threshold_that_cannot_fail_is_warned_of_and_does_not_pass() {
    let fields = "duration: 0.5s, thresholds: [groups.from.lost = 0, lostAcknowledged = 0]";
    let spec = format!("protocol: udp, {}", pair("20/s", "atMostOnce", fields));
    let said = plan(&manifest("test", &spec));
    assert!(said.contains("did you mean `from.from.lost = 0`") && said.contains("did you mean `lost = 0`"), "{said}");
    let result = run(&spec).result();
    assert!(result.at("verdict") == "Inconclusive" && result.thresholds_met() == [false; 2]);
}

#[test]
fn no_example_has_a_check_that_cannot_fail() {
    let files = ["../examples", "../examples/studies"].into_iter().flat_map(|folder| fs::read_dir(folder).unwrap());
    let examples: Vec<_> = files.map(|file| file.unwrap().path()).filter(|path| path.is_file()).collect();
    assert!(examples.len() > 20);
    for path in examples {
        let said = plan(&fs::read_to_string(&path).unwrap());
        assert!(
            !said.contains("checks nothing") && !said.contains("cannot be judged") && !said.contains("will not rank"),
            "{path:?}: {said}"
        );
    }
}

#[test]
#[ignore = "needs user namespaces: run scripts/test"]
fn a_backlog_that_the_drain_cuts_off_neither_passes_nor_breaks_a_guarantee() {
    let cut_at = |drain| {
        let fields = format!("duration: 2s, drain: {drain}, thresholds: [latency.p99 < 3s]");
        let spec = pair("40/s", "atLeastOnce", &fields).replace("ratePer", "payloadBytes: 400, ratePer");
        let link = "network: {links: [{name: thin, downlink: {bandwidth: 40kbit, queueBytes: 100000}}]}";
        run(&format!("{link}, {}", spec.replace("name: to,", "name: to, link: thin,"))).result()
    };
    let (short, long) = (cut_at("0.5s"), cut_at("2m"));
    assert!(short.messages(["lost"]) > [0] && short.caveat("DrainTooShort").unwrap()["decisive"] == true);
    assert!(
        short.at("verdict") == "Inconclusive" && !short.at("verdictReason").as_str().unwrap().contains("guarantee")
    );
    assert!(long.messages(["lost"]) == [0] && long.caveat("DrainTooShort").is_none());
    assert!(long.thresholds_met() == [false] && long.number("summary.latencyMicros.p99") > 3e6);
}

#[test]
fn the_drain_waits_for_a_duplicate_that_comes_after_everything_has_arrived() {
    let broker = FaultyBroker::with_messages(|sequence, payload| match sequence {
        9 => Deed::RepeatAfter(Duration::from_secs(3)),
        _ => Deed::Forward(vec![payload]),
    });
    let fields = format!("duration: 0.5s, drain: 6s, thresholds: [duplicated = 0], {}", broker.field);
    let result = run(&pair("20/s", "atMostOnce", &fields)).result();
    assert_eq!(result.messages(["delivered", "duplicated"]), [10, 1]);
    assert_eq!(result.thresholds_met(), [false]);
}

#[test]
#[ignore = "needs user namespaces: run scripts/test"]
fn a_round_trips_loss_covers_both_legs() {
    let result =
        run("protocol: udp, duration: 1s, warmup: 0s, drain: 2s, network: {links: [{name: l, loss: 30%}]}, groups: [
        {name: ask, clients: 1, link: l, publish: [{topic: q, ratePerClient: 200/s}], subscribe: [{topic: a}]},
        {name: answer, clients: 1, subscribe: [{topic: q}], publish: [{topic: a, reactTo: {topic: q, echo: true}}]}]")
        .result();
    let count = |path: &str| result.number(&format!("groups.{path}"));
    assert_eq!(
        (count("ask.messages.expected"), count("ask.messages.lostBeforeEcho")),
        (200.0, count("answer.messages.lost"))
    );
    assert!(count("answer.messages.lost") > 0.0 && count("ask.messages.lost") > count("answer.messages.lost"));
}

#[test]
#[ignore = "needs user namespaces: run scripts/test"]
fn a_far_client_sends_no_more_bytes_than_a_near_one() {
    for (protocol, delivery) in [("mqtt", "atLeastOnce"), ("smc", "atLeastOnce")] {
        let result = run(&format!(
            "protocol: {protocol}, duration: 3s, warmup: 0s, network: {{links: [{{name: near}}, {{name: far, delay: 400ms}}]}}, groups: [{}]",
            ["near", "far"]
                .map(|name| format!("{{name: {name}, link: {name}, clients: 4, delivery: {delivery}, publish: [{{topic: t, interval: 3s}}]}}"))
                .join(",")
        ))
        .result();
        let [near, far] = ["near", "far"].map(|name| {
            ["tx", "drainTx"].map(|part| result.number(&format!("groups.{name}.wire.{part}Bytes"))).iter().sum::<f64>()
        });
        assert!(far < 1.5 * near, "{protocol}: {far} against {near}");
        assert!(result.number("groups.far.ackLatencyMicros.min") >= 800_000.0);
    }
}

#[test]
#[ignore = "needs user namespaces: run scripts/test"]
fn bytes_a_message_leave_out_the_warm_ups_last_messages() {
    let spec = over("delay: 600ms", &pair("20/s", "atMostOnce", "duration: 2s")).replace("warmup: 0s", "warmup: 1s");
    let result = run(&format!("protocol: udp, {spec}")).result();
    let each = result.number("groups.to.bytesPerMessage");
    // A frame has 109 bytes, and a delivery at the very edge of the window may be counted on either side.
    assert!((each / 109.0 - 1.0).abs() < 0.1, "{each}");
}

#[test]
#[ignore = "needs user namespaces: run scripts/test"]
fn a_reaction_whose_cause_is_held_up_is_undecided() {
    let result =
        run("duration: 2s, warmup: 0s, drain: 0.5s, grace: 1m, network: {links: [{name: l, timeline: [{at: 1s, outage: 2s}]}]},
        thresholds: [from.answer.delivered >= 20, from.answer.sent <= 15, groups.answer.planned <= 15], groups: [
        {name: ask, clients: 1, link: l, delivery: atLeastOnce, publish: [{topic: q, ratePerClient: 10/s}]},
        {name: answer, clients: 1, subscribe: [{topic: q}], publish: [{topic: a, reactTo: {topic: q}}]},
        {name: to, clients: 1, subscribe: [{topic: a}]}]")
        .result();
    assert!(result.list("thresholds").iter().all(|each| each["undecided"] == true), "{}", result.at("thresholds"));
}

#[test]
#[ignore = "needs user namespaces: run scripts/test --all"]
fn nightly_the_embedded_broker_keeps_exactly_once_through_a_long_outage() {
    let fields = "duration: 24s, drain: 2m, network: {links: [{name: l, timeline: [{at: 1s, outage: 22s}]}]}";
    let result = run(&pair("20/s", "exactlyOnce", fields).replace("name: to,", "name: to, link: l,")).result();
    assert_eq!(result.messages(["delivered", "lost", "duplicated"]), [480, 0, 0]);
}

#[test]
#[ignore = "needs user namespaces: run scripts/test"]
fn readers_that_share_a_participant_are_not_ranked_on_bytes() {
    let template =
        pair("20/s", "atMostOnce", "protocol: dds, duration: 1s").replace("to, clients: 1", "to, clients: 5");
    let spec = format!(
        "template: {{{template}}}, matrix: [{{path: protocol, values: [dds, udp]}}], scenarios: [{{name: bytes, weights: {{wire.rxBytes: 1}}}}]"
    );
    assert!(plan(&suite_manifest("test", &spec)).contains("dds.participants: perClient"));
    let result = suite(&spec).suite_result();
    assert!(result.list("cells.0.runs.0.caveats").iter().any(|caveat| caveat["code"] == "SharedParticipant"));
    assert!(
        result.list("scenarios.0.unjudged").contains(&json!("protocol=dds")) && result.at("verdict") == "Inconclusive"
    );
}
