//! What a reader learns before scrolling, and that it is no more than the figures carry.

use fleetmark_api::{
    finding::{Cause, Party},
    flow::LatencyParts,
    status::{Caveat, ThresholdOutcome, Verdict},
    suite::{Range, Size},
};
use fleetmark_core::{member_report::Packets, result::RunResult, stored::Stored, suite::grounds};
use serde_json::{from_value, json};

use crate::{
    between, chart, first_screen,
    results::{outage, pairs, protocols, stored, stored_run, suite, times},
    simulation::{Befalls::Arrives, simulate},
};

fn page(run: RunResult) -> String {
    crate::page(Stored::Run(run.into()))
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "{part} in {text}"));
}

fn missed(threshold: &str) -> ThresholdOutcome {
    from_value(json!({"threshold": threshold, "passed": false, "value": 1, "message": "48000"})).expect("it is one")
}

pub(crate) fn failed() -> RunResult {
    let (code, message, remedy) = ("LinkFull".into(), "1 frames waited".into(), "Ask `fleetmark plan`.".into());
    RunResult {
        verdict: Verdict::Failed,
        causes: vec![Cause { party: Party::Link, code, message, remedy, from_seconds: 11.0, to_seconds: 13.0 }],
        thresholds: ["groups.to-7.latency.p99 < 1s", "groups.to-1.latency.p50 < 3s"].map(missed).into(),
        ..outage(10..13)
    }
}

#[test]
fn a_failed_run_opens_with_its_cause_its_remedy_and_a_chart_of_its_own_limit() {
    let page = page(failed());
    assert_has(
        &first_screen(&page),
        &[
            "Tested: UDP, 20s long. from-0: 1 client, each sends 64B at 10/s",
            "Why: The link: 1 frame waited (LinkFull, from 11s to 13s). What to do: Ask fleetmark plan.",
            "Latency at to-7",
            "limit: p99 < 1s",
        ],
    );
    let (figure, data) = chart(&page, "Latency at to-7");
    assert_eq!(json!([data["lines"][3]["values"][0], data["lines"][4]]), json!([1_000_000, null]));
    let bands =
        [r#"outage" data-from="8" data-to="10""#, r#"cause" data-from="11" data-to="13""#, r#"drain" data-from="20""#];
    assert_has(figure, &bands);
    assert_has(&page, &["<code>fleetmark plan</code>", "<td>48,000</td>", "Dropped by a full queue"]);
}

#[test]
fn a_recovery_is_claimed_only_where_latency_came_back_within_the_window() {
    for (slow, words) in [
        (10..13, "outage of 2s. At to-7, p99 rose from at most 10ms to 2s, and was back within 20ms from 13s on."),
        (10..20, "had not recovered by 20s: it was 2s."),
        // The drain's stragglers are no part of it.
        (20..22, "up to 10ms before it, and up to 10ms from then until 20s."),
    ] {
        assert_has(&first_screen(&page(outage(slow))), &[words]);
    }
    let mut silent = outage(0..0);
    silent.series.groups.get_mut("to-7").unwrap()[8..].iter_mut().for_each(|point| point.latency_micros = None);
    assert_has(&first_screen(&page(silent)), &["Nothing arrived at to-7 between its end and 20s."]);
}

#[test]
fn the_longest_incident_leads_and_an_earlier_ones_peak_is_not_its_normal() {
    let mut run = outage(10..13);
    run.series.groups.get_mut("to-7").unwrap()[2].latency_micros = Some(times(5000, 9_000_000));
    let storm = json!({"stormOf": "from-7", "atSeconds": 2, "clients": 1, "fleetBackMicros": 500_000});
    run.disruptions = vec![from_value(storm).unwrap()];
    assert_has(&first_screen(&page(run)), &["At 8s, the longest of 2 incidents", "from at most 10ms to 2s"]);
}

#[test]
fn a_link_has_its_bandwidth_its_peak_use_and_its_queues_drops() {
    let mut run = outage(0..0);
    let link = run.links.get_mut("wireless").unwrap();
    link.steps.truncate(1);
    link.steps[0].uplink.packets = Some(Packets { passed: 7, dropped_by_queue: 3826, ..Packets::default() });
    run.spec.groups[14].link = Some("wireless".into());
    for point in run.series.groups.get_mut("from-7").unwrap() {
        point.wire.iter_mut().for_each(|wire| wire.tx_bytes = if point.second == 3 { 50_000 } else { 100 });
    }
    assert_has(&page(run), &["<td>500kbit/s</td><td>80%</td><td>7</td><td>3,826</td>"]);
}

#[test]
fn the_bars_of_all_flows_share_one_scale() {
    let mut run = pairs(2);
    for (flow, [waiting, link]) in run.flows.iter_mut().zip([[0.0, 1e4], [5e3, 15e3]]) {
        let (resending, broker, consumer, unexplained) = Default::default();
        flow.latency_parts_micros = Some(LatencyParts { waiting, link, resending, broker, consumer, unexplained });
    }
    let page = page(run);
    let tracks = between(&page, "class=\"track\"", "</div>");
    let widths: Vec<_> = tracks.iter().map(|track| between(track, "width:", "%")).collect();
    assert_eq!(widths, [vec!["25", "75"], vec!["50"]]);
    assert_has(&first_screen(&page), &["waiting to be sent 5ms on the link 15ms"]);
}

#[test]
fn zeros_are_named_and_not_drawn() {
    let groups = "[{name: a, clients: 1, publish: [{topic: t, ratePerClient: 10/s}], subscribe: [{topic: t}]}]";
    let page = page(simulate(&format!("protocol: udp, duration: 2s, groups: {groups}"), |_, _| Arrives(vec![1000])));
    assert!(page.contains("Zero throughout: Loss; Lost; Duplicated.") && !page.contains(">Duplicated</th>"));
    assert!(!page.contains("Loss, by when") && !page.contains(".csv") && !page.contains("result.json"));
}

#[test]
fn a_partial_run_counts_what_is_not_known_to_have_arrived() {
    let mut run = RunResult { partial: true, ..stored_run() };
    run.summary.messages.unknown = 7654;
    assert_has(&page(run), &["Not known to have arrived</th>", "<td>7,654</td>"]);
}

#[test]
fn a_run_that_publishes_nothing_leads_with_what_it_measured() {
    let mut run = stored_run();
    run.spec.groups.iter_mut().for_each(|group| group.publish.clear());
    run.summary.messages = Default::default();
    let lead = fleetmark_report::without_publishing(&run).unwrap();
    let screen = first_screen(&page(run));
    assert!(screen.contains(&format!("Measured: {lead}")) && !screen.contains(" owed"), "{screen}");
}

#[test]
fn a_ranking_speaks_of_the_link_and_shows_the_lead_that_its_test_used() {
    let suite = protocols(Verdict::Passed);
    let leads: Vec<_> = grounds::of(&suite).remove(0).unwrap().cells.iter().map(|cell| cell.least_lead).collect();
    assert!(matches!(leads[..], [None, Some(1.19..1.2), Some(1.49..1.5)]), "{leads:?}");
    let page = crate::page(Stored::Suite(suite.into()));
    let screen = first_screen(&page);
    assert_has(
        &screen,
        &["On a link that loses 15%, choose SMC: it scores", "SMC (Fleetmark's own", "Link radio: 20ms delay. "],
    );
    assert_has(&screen, &["SMC70.1ms MQTT84.1ms CoAP105ms"]);
    assert_eq!(chart(&page, "Latency p99").1["lines"][0]["intervals"][1], json!([12_000.0, 192_200.0]));
}

#[test]
fn a_tied_cell_has_no_proven_lead() {
    let fields =
        "repetitions: 3, matrix: [{path: drain, values: [1s, 2s]}], scenarios: [{name: s, weights: {latency.p99: 1}}]";
    let tied = suite(fields, |cell, repetition, run| {
        run.summary
            .latency_micros
            .iter_mut()
            .for_each(|times| times.p99 = [[9, 9, 9], [8, 12, 20]][cell][repetition as usize] * 1000)
    });
    assert!(tied.scenarios[0].winner.is_none());
    assert!(grounds::of(&tied).remove(0).unwrap().cells[1].least_lead.is_some_and(|lead| lead < 1.0));
}

#[test]
fn a_cell_that_could_not_be_judged_keeps_its_bar_and_no_other_is_chosen() {
    let page = crate::page(Stored::Suite(protocols(Verdict::Inconclusive).into()));
    let screen = first_screen(&page);
    assert_has(&screen, &["CoAP (not judged)105ms", "may be better: CoAP."]);
    assert!(!screen.contains("choose") && page.contains("Rank among those judged"), "{screen}");
}

#[test]
fn a_suites_note_quotes_its_worst_run() {
    let noted = suite("repetitions: 3, matrix: [{path: drain, values: [1s]}]", |_, repetition, run| {
        let micros = [5, 90, 20][repetition as usize];
        let caveat = json!({"code": "Some", "message": format!("late by {micros}"), "decisive": false, "reach": {"micros": micros}});
        run.caveats = vec![from_value::<Caveat>(caveat).unwrap()];
    });
    assert_has(&crate::page(Stored::Suite(noted.into())), &["In drain=1s: late by 90."]);
}

#[test]
fn a_search_draws_each_trial_against_its_load() {
    let Stored::Suite(search) = stored("4375142-search") else { panic!("it is a suite") };
    let mut tails: Vec<_> = search.cells[0].runs.iter().map(|run| run.summary.latency_micros.unwrap().p99).collect();
    let page = crate::page(Stored::Suite(search));
    let (figure, data) = chart(&page, "Latency p99");
    let dots = data["lines"].as_array().unwrap().iter().filter(|line| line["form"] == "dots");
    let mut drawn: Vec<_> =
        dots.flat_map(|line| line["values"].as_array().unwrap()).filter_map(|it| it.as_i64()).collect();
    [&mut tails, &mut drawn].into_iter().for_each(|values| values.sort());
    assert!(drawn == tails && figure.contains(">answer<") && first_screen(&page).contains("carried"), "{data}");
}

#[test]
fn a_sizing_draws_its_prediction_with_its_range_and_none_that_it_lacks() {
    let mut sized = suite("repetitions: 1", |_, _, run| run.broker.peak_memory_bytes = Some(1000));
    let size: Size = from_value(json!({"clients": 5000, "measuredUpToClients": 500})).unwrap();
    sized.cells[0].size = Some(Size { cores: Some(Range { low: 1.0, estimate: 2.0, high: 3.0 }), ..size });
    let page = crate::page(Stored::Suite(sized.into()));
    assert_has(&first_screen(&page), &["for 5,000 clients, the broker is predicted to need 1 to 3 cores."]);
    let (_, cores) = chart(&page, "The broker&#39;s cores");
    assert_eq!(json!([cores["places"][1], cores["lines"][1]["intervals"][1]]), json!([5000.0, [1.0, 3.0]]));
    assert!(!chart(&page, "The broker&#39;s memory").0.contains("predicted"));
}

#[test]
fn control_characters_in_a_label_reach_no_file() {
    let fields =
        r#"repetitions: 1, matrix: [{path: drain, name: "a\ab", labels: ["\e[2J\0\x9b\u202Ex", b], values: [1s, 2s]}]"#;
    for (name, bytes) in fleetmark_report::files(&Stored::Suite(suite(fields, |_, _, _| {}).into())).unwrap() {
        let text = String::from_utf8(bytes).unwrap();
        if name.ends_with(".csv") || name.ends_with(".html") {
            assert!(!text.contains(['\x07', '\x1b', '\0', '\u{9b}', '\u{202E}']), "{name}");
            assert!(name == "flows.csv" || text.contains("\u{FFFD}[2J\u{FFFD}\u{FFFD}\u{FFFD}x"), "{name}");
        }
    }
}
