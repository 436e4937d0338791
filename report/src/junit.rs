//! Thresholds and verdicts as test cases.

use askama::Template;
use fleetmark_api::status::{ThresholdOutcome, Verdict};
use fleetmark_core::{result::RunResult, stored::Stored, suite::result::SuiteResult};

#[derive(Template)]
#[template(path = "junit.xml")]
struct Junit {
    suites: Vec<Suite>,
}

struct Suite {
    name: String,
    seconds: f64,
    cases: Vec<Case>,
}

struct Case {
    name: String,
    /// `failure`, `error` or `skipped`, unless it passed.
    element: Option<&'static str>,
    message: String,
}

impl Suite {
    fn count(&self, element: &str) -> usize {
        self.cases.iter().filter(|case| case.element == Some(element)).count()
    }
}

fn case(name: &str, element: Option<&'static str>, message: &str) -> Case {
    Case { name: name.to_owned(), element, message: message.to_owned() }
}

fn verdict(verdict: Verdict, reason: &str) -> Case {
    let element = match verdict {
        Verdict::Passed => None,
        Verdict::Failed => Some("failure"),
        Verdict::Inconclusive => Some("error"),
    };
    case("verdict", element, reason)
}

fn threshold(outcome: &ThresholdOutcome) -> Case {
    let element = match outcome {
        ThresholdOutcome { passed: true, .. } => None,
        ThresholdOutcome { undecided: true, .. } => Some("error"),
        ThresholdOutcome { not_applicable: true, .. } => Some("skipped"),
        _ => Some("failure"),
    };
    let why = outcome.doubt.as_ref().map(|doubt| format!("; {doubt}")).unwrap_or_default();
    case(&outcome.threshold, element, &format!("{}{why}", outcome.message))
}

fn of_run((name, run): &(String, &RunResult)) -> Suite {
    let thresholds = run.thresholds.iter().map(threshold);
    Suite {
        name: name.clone(),
        seconds: run.duration().as_secs_f64(),
        cases: thresholds.chain([verdict(run.verdict, &run.verdict_reason)]).collect(),
    }
}

fn of_suite(suite: &SuiteResult) -> Suite {
    let scenarios = suite.scenarios.iter().map(|each| {
        let element =
            if each.unjudged.is_empty() { each.ranking.is_empty().then_some("failure") } else { Some("error") };
        case(&each.name, element, &each.recommendation)
    });
    let cells = suite.cells.iter().flat_map(|cell| {
        let skipped = cell.skipped.iter().map(|why| case(&cell.name, Some("skipped"), why));
        skipped.chain(cell.not_measured.iter().map(|why| case(&cell.name, Some("error"), why)))
    });
    Suite {
        name: suite.name.clone(),
        seconds: 0.0,
        cases: scenarios.chain(cells).chain([verdict(suite.verdict, &suite.verdict_reason)]).collect(),
    }
}

pub(crate) fn of(result: &Stored, runs: &[(String, &RunResult)]) -> askama::Result<String> {
    let suite = if let Stored::Suite(suite) = result { Some(suite) } else { None };
    // Where a suite searches or ranks, runs are meant to miss thresholds.
    let runs_count = suite.is_none_or(|suite| suite.spec.find_max.is_none() && suite.scenarios.is_empty());
    let suites =
        suite.map(|suite| of_suite(suite)).into_iter().chain(runs.iter().filter(|_| runs_count).map(of_run)).collect();
    // XML cannot hold these, even escaped.
    Ok(Junit { suites }
        .render()?
        .replace(|c: char| c.is_control() && c != '\n' || matches!(c, '\u{FFFE}' | '\u{FFFF}'), "\u{FFFD}"))
}
