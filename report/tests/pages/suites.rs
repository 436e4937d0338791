//! A suite's explanation against suites that are assembled anew with other weights, and its page.

use fleetmark_api::status::Verdict;
use fleetmark_core::{
    rng::Rng,
    stored::Stored,
    suite::{
        explanation::{self, Explanation, Unexplained},
        result::SuiteResult,
    },
};

use crate::{
    MOST_BYTES, between,
    results::{hundred_cells, set_figures, stored, suite},
};

const FIGURES: [&str; 3] = ["latency.p99", "wire.txBytes", "peakMemoryBytes"];
/// The first is fast, the second thrifty, and the third neither.
const TRADE_OFF: [[f64; 3]; 3] = [[1e4, 4e5, 1e8], [4e4, 1e5, 1e8], [8e4, 8e5, 0.8e8]];

/// The second cell's second run is left out, so that only its seeds tell which runs are pairs.
fn weighed(truth: [[f64; 3]; 3], weights: [f64; 3]) -> SuiteResult {
    let weights = FIGURES.iter().zip(weights).map(|(figure, weight)| format!("{figure}: {weight}"));
    let fields = format!(
        "repetitions: 5, matrix: [{{path: drain, values: [1s, 2s, 3s]}}], scenarios: [{{name: s, weights: {{{}}}}}]",
        Vec::from_iter(weights).join(", ")
    );
    suite(&fields, |cell, repetition, run| {
        let figures = truth[cell].map(|figure| figure * 1.3f64.powi(repetition as i32));
        set_figures(run, figures, &mut Rng::new(cell as u64, &[repetition.into()]));
        if (cell, repetition) == (1, 1) {
            run.verdict = Verdict::Inconclusive;
        }
    })
}

fn explained(suite: &SuiteResult) -> Explanation {
    explanation::of(suite).remove(0).expect("it is explained")
}

fn page(suite: SuiteResult) -> String {
    crate::page(Stored::Suite(suite.into()))
}

#[test]
fn each_share_of_a_weight_has_the_winner_that_a_suite_with_that_weight_names() {
    let own = [4.0, 1.0, 2.0];
    let mut outcomes = std::collections::BTreeSet::new();
    for each in explained(&weighed(TRADE_OFF, own)).figures {
        let moved = FIGURES.iter().position(|name| *name == each.figure.short_name()).unwrap();
        let ends = each.stretches.iter().flat_map(|stretch| [stretch.from, stretch.to]);
        for share in (1..100).step_by(7).map(|percent| f64::from(percent) / 100.0).chain(ends) {
            let mut weights = own.map(|weight| (1.0 - share) * weight / (7.0 - own[moved]));
            weights[moved] = share;
            let stretch = each.stretches.iter().find(|stretch| (stretch.from..=stretch.to).contains(&share)).unwrap();
            assert_eq!(stretch.winner, weighed(TRADE_OFF, weights).scenarios[0].winner, "{weights:?}");
            outcomes.insert(stretch.winner.clone());
        }
    }
    assert_eq!(outcomes.len(), 4, "each cell wins somewhere, and there is a tie: {outcomes:?}");
}

#[test]
fn the_figures_effects_multiply_to_the_lead_and_noise_is_no_reason() {
    let suite = weighed(TRADE_OFF, [4.0, 1.0, 2.0]);
    let Explanation { cells, figures, .. } = explained(&suite);
    let lead: f64 = figures.iter().map(|each| each.factor).product();
    assert!((lead * suite.scenarios[0].ranking[1].score.mean - 1.0).abs() < 1e-9);
    let better = FIGURES.map(|name| figures.iter().find(|each| each.figure.short_name() == name).unwrap().better_cell);
    assert_eq!((cells, better), (["drain=1s", "drain=2s"].map(str::to_owned), [Some(0), Some(1), None]));
    let page = page(suite);
    for text in
        ["Why drain=1s won", "drain=2s is better in wire.txBytes", "apart in peakMemoryBytes", "drain=1s wins from"]
    {
        assert!(page.contains(text), "{text}");
    }
}

#[test]
fn a_tie_has_no_winner_and_no_range_of_weights() {
    let page = page(weighed([TRADE_OFF[0], TRADE_OFF[0], TRADE_OFF[2]], [1.0; 3]));
    assert!(page.contains("<summary>s: No clear winner") && !page.contains("s: Why") && !page.contains("could move"));
}

#[test]
fn a_ranking_that_the_runs_do_not_give_is_not_explained() {
    let mut suite = weighed(TRADE_OFF, [4.0, 1.0, 2.0]);
    suite.scenarios[0].ranking[1].score.mean = 0.1;
    assert_eq!(explanation::of(&suite), [Err(Unexplained::NotReproduced)]);
    assert!(page(suite).contains("The ranking is not explained"));
}

#[test]
fn each_cell_opens_to_its_runs() {
    let page = page(weighed(TRADE_OFF, [1.0; 3]));
    let second = between(&page, "<details id=\"fold-1\">", "</details>")[0];
    assert!(page.contains("<a href=\"#fold-1\">drain=2s</a>") && second.contains("5 runs: 4 passed, 1 inconclusive"));
    assert!(
        second.contains("<td>2</td><td>Inconclusive</td><td>no</td>") && second.matches("<td>yes</td>").count() == 4
    );
    assert_eq!(crate::page(stored("format-1-suite")).matches("<details id=").count(), 2);
}

#[test]
fn a_suite_of_100_cells_is_under_5_mb() {
    let page = page(hundred_cells());
    assert!(page.matches("5 runs: 5 passed").count() == 100 && page.contains("leave out 4 more combinations"));
    assert!(page.contains("90 more ranked cells"));
    assert!(page.len() < MOST_BYTES, "{}", page.len());
}
