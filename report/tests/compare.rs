//! `compare`, on simulated runs whose truth is known.

#[path = "../../core/tests/core/scene.rs"]
#[allow(dead_code, reason = "the core's tests use the rest")]
mod scene;
#[path = "../../core/tests/core/simulation.rs"]
#[allow(dead_code, reason = "the core's tests use the rest")]
mod simulation;

use std::{convert::Infallible, time::Duration};

use fleetmark_api::{
    figure::short_name,
    flow::Flow,
    manifest::{self, Resource},
    status::Verdict,
    summary::Wire,
};
use fleetmark_core::{
    result::RunResult,
    rng::Rng,
    stored::Stored,
    suite::{Course, Outcome, Record},
};
use fleetmark_report::compare::{Comparison, Judgement, compare};
use simulation::{Befalls::Arrives, simulate};

fn fleet(subscribers: u32) -> String {
    format!(
        "protocol: udp, duration: 6s, groups: [{{name: from, clients: 2, publish: [{{topic: 't/{{client}}', ratePerClient: 10/s}}]}},
                                               {{name: to, clients: {subscribers}, subscribe: [{{topic: t/+}}]}}]"
    )
}

/// Each message is lost for all its subscribers or for none, as on the publishers' link.
fn lossy(subscribers: u32, loss: f64, seed: u64) -> RunResult {
    let mut rng = Rng::new(seed, &[]);
    simulate(&fleet(subscribers), |_, _| {
        Arrives(if rng.chance(loss) { Vec::new() } else { vec![20_000 + rng.exponential(3000.0) as i64] })
    })
}

fn suite_of(runs: &[RunResult]) -> Stored {
    let text = format!(
        "{{apiVersion: fleetmark.io/v1alpha1, kind: BenchmarkSuite, spec: {{repetitions: {}, template: {{{}}}}}}}",
        runs.len(),
        fleet(1)
    );
    let Ok(Resource::Suite(suite)) = manifest::read_any(text.as_bytes(), &[]) else { panic!("it is a suite") };
    let (course, mut records) = (Course::of(&suite.spec, 1).expect("it is valid"), Vec::new());
    while let Some(job) = course.standing(&records).next {
        records.push(Record { job, outcome: Outcome::Carried, took: Duration::ZERO });
    }
    let Ok(result) = course.assemble("test", &records, |job| Ok::<_, Infallible>(runs[job.slot].clone()));
    Stored::Suite(result.into())
}

fn of_runs(before: RunResult, after: RunResult) -> Comparison {
    compare(&Stored::Run(before.into()), &Stored::Run(after.into()), 0.1).expect("both are runs")
}

fn judgement(comparison: &Comparison, figure: &str) -> Judgement {
    comparison.cells[0].changes.iter().find(|change| change.figure == figure).expect("it is compared").judgement
}

#[test]
fn identical_runs_seldom_raise_an_alarm_even_with_fan_out() {
    for (subscribers, loss) in [(1, 0.2), (10, 0.1), (10, 0.01)] {
        let runs: Vec<RunResult> = (0..120).map(|seed| lossy(subscribers, loss, seed)).collect();
        let alarms = runs.windows(2).filter(|pair| of_runs(pair[0].clone(), pair[1].clone()).has_regression()).count();
        let suites: Vec<Stored> = runs.chunks(3).map(suite_of).collect();
        let of_suites =
            suites.windows(2).filter(|pair| compare(&pair[0], &pair[1], 0.1).unwrap().has_regression()).count();
        println!("{subscribers} subscribers at a loss of {loss}: {alarms} of 119 runs, {of_suites} of 39 suites");
        assert!(alarms <= 5 && of_suites <= 1);
    }
}

#[test]
fn bytes_that_grow_with_the_deliveries_are_no_regression() {
    let receiving = |loss: f64, bytes_each: u64| {
        let runs = (0..8).map(|seed| {
            let mut run = lossy(1, loss, seed);
            let rx_bytes = run.summary.messages.delivered * bytes_each;
            run.summary.wire = Some(Wire { rx_bytes, ..Wire::default() });
            run
        });
        suite_of(&runs.collect::<Vec<_>>())
    };
    let judged = |after| judgement(&compare(&receiving(0.6, 100), &after, 0.1).unwrap(), "wire.rxBytes");
    assert_eq!([judged(receiving(0.0, 100)), judged(receiving(0.0, 150))], [Judgement::Different, Judgement::Worse]);
}

#[test]
fn a_tail_that_grows_in_one_second_is_a_regression() {
    let stalled =
        |stall: i64| simulate(&fleet(1), |_, due| Arrives(vec![if due / 1_000_000 == 4 { stall } else { 1200 }]));
    let comparison = of_runs(stalled(1200), stalled(960_000));
    assert_eq!(judgement(&comparison, "latencyMicros.p99"), Judgement::Worse);
    assert!(comparison.has_regression());

    let mut ours = stalled(960_000);
    ours.agents.get_mut("to-0").unwrap().drain_lag_micros = Some(970_000);
    assert_eq!(judgement(&of_runs(stalled(1200), ours), "latencyMicros.p99"), Judgement::CannotTell);
}

#[test]
fn suites_of_one_repetition_are_compared_as_their_runs_are() {
    let comparison = compare(&suite_of(&[lossy(1, 0.0, 1)]), &suite_of(&[lossy(1, 0.57, 1)]), 0.1).unwrap();
    assert_eq!(judgement(&comparison, "loss"), Judgement::Worse);
}

#[test]
fn a_run_that_no_longer_passes_has_regressed() {
    let doubted = RunResult { verdict: Verdict::Inconclusive, ..lossy(1, 0.0, 1) };
    assert!(of_runs(lossy(1, 0.0, 1), doubted.clone()).has_regression());
    assert!(!of_runs(doubted, lossy(1, 0.0, 1)).has_regression());
}

#[test]
fn what_few_losses_cannot_decide_is_not_called_noise() {
    let losing = |count: i64| simulate(&fleet(1), |_, due| Arrives(vec![1000; usize::from(due >= count * 50_000)]));
    let comparison = of_runs(losing(1), losing(3));
    assert!(judgement(&comparison, "loss") == Judgement::CannotTell && !comparison.has_regression());
}

#[test]
fn a_change_of_the_drain_alone_is_no_regression() {
    let cut_at = |drain| simulate(&format!("{}, drain: {drain}", fleet(1)), |_, due| Arrives(vec![1000 + 2 * due]));
    for [before, after] in [["1s", "1m"], ["1m", "1s"]] {
        let comparison = of_runs(cut_at(before), cut_at(after));
        assert!(
            judgement(&comparison, "loss") == Judgement::CannotTell && !comparison.has_regression(),
            "{comparison:?}"
        );
    }
}

/// 2,592 flows, each with counts of its own. One loses 500 messages where it is `lossy`.
fn many_flows(lossy_flow: Option<u64>) -> RunResult {
    let mut run = lossy(1, 0.0, 1);
    let model = run.flows[0].clone();
    let flow = |index: u64| {
        let (from, publishing, to) = (format!("g{}", index / 288), index / 9 % 32, format!("g{}", index % 9));
        let mut flow = Flow { from, publishing: publishing.to_string(), to, ..model.clone() };
        let (expected, lost) = (1000 + index, if lossy_flow == Some(index) { 500 } else { 0 });
        (flow.messages.expected, flow.messages.delivered, flow.messages.lost) = (expected, expected - lost, lost);
        flow.loss = flow.messages.loss();
        flow
    };
    run.flows = (0..2592).map(flow).collect();
    run
}

#[test]
fn each_of_thousands_of_flows_is_compared_with_itself() {
    let mut after = many_flows(Some(1000));
    after.flows.remove(0);
    after.flows.reverse();
    let comparison = of_runs(many_flows(None), after);
    let changes = &comparison.cells[0].changes;

    let expected: Vec<_> = changes.iter().filter(|change| change.figure.ends_with(".messages.expected")).collect();
    assert_eq!(expected.len(), 2592);
    for change in expected {
        let numbers: Vec<f64> = change.figure.split(['.', 'g']).filter_map(|part| part.parse().ok()).collect();
        let count = 1000.0 + 288.0 * numbers[0] + 9.0 * numbers[1] + numbers[2];
        assert_eq!((change.before, change.after), (Some(count), (count > 1000.0).then_some(count)), "{change:?}");
    }
    let worse = changes.iter().filter(|change| change.judgement == Judgement::Worse);
    assert_eq!(
        worse.map(|change| (change.short_name(), change.after)).collect::<Vec<_>>(),
        [("from.g3.15.to.g1.loss".to_owned(), Some(0.25)), ("from.g3.15.to.g1.lost".to_owned(), Some(500.0))]
    );
    for change in changes.iter().take(300) {
        assert_eq!(change.short_name(), short_name(&change.figure));
    }
}
