//! A comparison's page, and its Markdown as another program reads it.

use fleetmark_api::status::Verdict;
use fleetmark_core::{result::RunResult, stored::Stored};
use fleetmark_report::compare::{self, compare};
use pulldown_cmark::{Event, Options, Parser, Tag};
use serde_json::json;

use crate::{
    between, first_screen,
    first_screens::failed,
    results::{hundred_cells, stored_run, suite, times},
    simulation::{Befalls::Arrives, simulate},
};

/// The page and the Markdown.
pub(crate) fn drawn(before: &Stored, after: &Stored) -> [String; 2] {
    let files = compare::files(&compare(before, after, 0.1).expect("they compare"), before, after, 0.1);
    let files = files.expect("they can be drawn");
    assert_eq!([files[0].0, files[1].0], ["comparison.html", "comparison.md"]);
    [0, 1].map(|index| String::from_utf8_lossy(&files[index].1).into_owned())
}

/// Of 400 messages.
fn losing(count: i64) -> Stored {
    let groups = "[{name: a, clients: 1, publish: [{topic: t, ratePerClient: 100/s}], subscribe: [{topic: t}]}]";
    let run = simulate(&format!("protocol: udp, duration: 4s, groups: {groups}"), |_, due| {
        Arrives(if count > 0 && (due / 10_000) % (400 / count) == 0 { vec![] } else { vec![1000] })
    });
    Stored::Run(RunResult { verdict: Verdict::Passed, ..run }.into())
}

fn answer(page: &str) -> &str {
    between(page, "<p class=\"verdict ", "</strong>")[0]
}

#[test]
fn the_answer_is_no_stronger_than_the_judgements() {
    let [page, markdown] = drawn(&losing(0), &losing(100));
    assert_eq!(answer(&page), "bad\"><strong>Regression");
    assert!(
        markdown.contains("**Regression**") && markdown.contains("| `loss` | **worse** | 0% | 25% | – |"),
        "{markdown}"
    );

    let [page, markdown] = drawn(&losing(1), &losing(2));
    assert_eq!(answer(&page), "doubt\"><strong>Cannot tell");
    assert!(markdown.contains("cannot decide `message loss` (×2)"), "{markdown}");

    for before in [1, 2] {
        assert_eq!(answer(&drawn(&losing(before), &losing(1))[0]), "good\"><strong>No regression shown");
    }
    let stored = Stored::Run(stored_run().into());
    assert!(drawn(&stored, &stored).iter().all(|text| text.contains("No regression shown")));
    let doubted = Stored::Run(RunResult { verdict: Verdict::Inconclusive, ..stored_run() }.into());
    assert_eq!(answer(&drawn(&doubted, &doubted)[0]), "doubt\"><strong>Cannot tell");
}

#[test]
fn users_text_stays_text_in_markdown() {
    let hostile = "EVIL`` \\| @someone #1 <img src=x>\n\n# [a](b) **c**";
    let [before, after] = [1, 2].map(|number| {
        let mut suite = suite("matrix: [{path: drain, values: [1s, 2s]}]", |_, _, _| {});
        suite.spec.template["note"] = format!("{hostile}{number}").into();
        (suite.name, suite.cells[0].name, suite.cells[1].name) =
            (hostile.into(), hostile.into(), format!("{hostile}{number}"));
        Stored::Suite(suite.into())
    });
    let [page, markdown] = drawn(&before, &after);
    let mut spans = 0;
    for event in Parser::new_ext(&markdown, Options::ENABLE_TABLES) {
        match event {
            Event::Code(code) => spans += usize::from(code.contains("EVIL") && code.contains("**c**")),
            Event::Text(text) => assert!(!text.contains(['@', '#', '`', '<', '|']), "{text} in {markdown}"),
            Event::Html(_) | Event::InlineHtml(_) | Event::Start(Tag::Link { .. }) => panic!("{event:?} in {markdown}"),
            _ => {}
        }
    }
    // Both names, the cell that both have, the two that only one has, and the field's two values.
    assert_eq!(spans, 7, "{markdown}");
    assert!(!page.contains("<img") && [page, markdown].iter().all(|text| text.contains("The specs differ in 1 field")));
}

#[test]
fn a_large_summary_fits_a_comment_and_leads_with_what_is_worse() {
    let before = hundred_cells();
    let mut after = before.clone();
    after.cells[99]
        .runs
        .iter_mut()
        .for_each(|run| run.summary.latency_micros.iter_mut().for_each(|times| times.p99 *= 9));
    let name = after.cells[99].name.clone();
    let [_, markdown] = drawn(&Stored::Suite(before.into()), &Stored::Suite(after.into()));
    assert_eq!(between(&markdown, "#### `", "`")[0], name);
    assert!(markdown.len() < 65_536 && markdown.contains("cells, which comparison.html has"), "{markdown}");
}

fn changed(change: impl FnOnce(&mut RunResult)) -> Stored {
    let mut run = stored_run();
    change(&mut run);
    Stored::Run(run.into())
}

#[test]
fn a_regression_opens_with_its_size_its_bars_and_its_cause() {
    let slower = changed(|run| {
        run.summary.latency_micros.iter_mut().for_each(|times| times.p99 *= 66);
        run.causes = failed().causes;
    });
    let screen = first_screen(&drawn(&changed(|_| {}), &slower)[0]);
    for text in
        ["worse beyond noise in latency p99 (×66)", "latency p99 ×66, worse Before", "After, why: The link: 1 frame"]
    {
        assert!(screen.contains(text), "{text} in {screen}");
    }
}

#[test]
fn a_large_change_without_a_test_is_neither_hidden_nor_called_noise() {
    let [before, after] = [1, 20].map(|factor| {
        changed(|run| {
            run.summary.recovery.fleet_back_micros = Some(100_000 * factor);
            run.summary.throughput.delivered_per_second /= (factor as f64).sqrt();
        })
    });
    let [page, markdown] = drawn(&before, &after);
    assert_eq!(answer(&page), "doubt\"><strong>Cannot tell");
    for row in ["| `fleetBack` | not tested | 100ms | 2s | ×20 |", "deliveredPerSecond` | not tested |"] {
        assert!(markdown.contains(row), "{row} in {markdown}");
    }
}

#[test]
fn stages_are_shown_and_stay_out_of_the_gate_and_its_json() {
    let [before, after] = [1000, 9000].map(|p99| {
        let figures = json!({"planned": 9, "sent": 9, "delivered": 9, "sentPerSecond": 9, "deliveredPerSecond": 9,
            "latencyMicros": times(500, p99), "latencyHistogram": stored_run().histograms.run.latency_micros});
        let stage = json!({"name": "peak", "fromSeconds": 0, "seconds": 1, "summary": figures, "groups": {}});
        changed(|run| run.stages = vec![serde_json::from_value(stage).unwrap()])
    });
    let [_, markdown] = drawn(&before, &after);
    assert!(markdown.contains("| `stages.peak.latency.p99` | not tested | 1ms | 9ms | ×9 |"), "{markdown}");
    let comparison = compare(&before, &after, 0.1).unwrap();
    assert!(!comparison.has_regression() && !json!(comparison).to_string().contains("stages"));
}
