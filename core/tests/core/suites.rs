//! A suite's course, searches and rankings, on outcomes made by hand.

use std::{collections::BTreeSet, convert::Infallible, time::Duration};

use fleetmark_api::{
    RunSpec,
    manifest::{self, Resource},
    status::Verdict,
    workload::Trigger,
};
use fleetmark_core::{
    plan::Plan,
    result::RunResult,
    suite::{Course, Finding, Job, Outcome, Record, result::SuiteResult},
};

use crate::scene::Scene;

pub(crate) fn course(fields: &str) -> Course {
    let template = "{protocol: mqtt, duration: 10s, thresholds: [lost = 0], groups: [{name: from, clients: 10, publish: [{topic: t, interval: 10ms}]}, {name: to, clients: 1, subscribe: [{topic: t}]}]}";
    let text = format!(
        "{{apiVersion: fleetmark.io/v1alpha1, kind: BenchmarkSuite, spec: {{template: {template}, {fields}}}}}"
    );
    let Resource::Suite(suite) = manifest::read_any(text.as_bytes(), &[]).expect("it is valid") else {
        panic!("it is a suite")
    };
    Course::of(&suite.spec, 1).expect("it is valid")
}

fn offered(spec: &RunSpec) -> f64 {
    let plan = Plan::of(spec).expect("it is valid");
    let Trigger::Timetable { per_second, .. } = plan.group(0).publish[0].trigger else { panic!("it has a rate") };
    per_second * f64::from(plan.group(0).clients)
}

/// `outcome` is given each run's load and how many ran before it. `adjust` makes each result.
pub(crate) fn conduct(
    course: &Course,
    mut outcome: impl FnMut(f64, usize) -> Outcome,
    adjust: impl Fn(&Job, &mut RunResult),
) -> SuiteResult {
    let (mut records, model) = (Vec::new(), Scene::new("", "").result());
    let load = |job: &Job| offered(&course.spec_of(job.slot, job.factor).expect("it can run"));
    while let Some(job) = course.standing(&records).next {
        records.push(Record { job, outcome: outcome(load(&job), records.len()), took: Duration::from_secs(15) });
    }
    let Ok(result) = course.assemble("test", &records, |job| {
        let mut run = model.clone();
        run.summary.throughput.sent_per_second = load(job);
        adjust(job, &mut run);
        Ok::<_, Infallible>(run)
    });
    result
}

#[test]
fn every_cell_runs_once_a_round_in_an_order_and_with_seeds_that_follow_from_the_seed() {
    let of = |seed| {
        course(&format!(
            "seed: {seed}, repetitions: 3, matrix: [{{path: protocol, values: [mqtt, udp]}}, {{path: drain, values: [1s, 2s, 3s]}}]"
        ))
    };
    let (one, rounds) = (of(1), |course: Course| {
        course.slots.chunks(6).map(|round| round.iter().map(|slot| slot.cell).collect()).collect::<Vec<Vec<_>>>()
    });
    assert_eq!((0..18).map(|slot| one.spec_of(slot, 1.0).unwrap().seed).collect::<BTreeSet<_>>().len(), 3);
    assert_eq!(one.standing(&[]).time_left, Duration::from_secs(18 * 17));
    let order = rounds(one);
    assert!(order.iter().all(|round| BTreeSet::from_iter(round).len() == 6) && order[0] != order[1]);
    assert!(order == rounds(of(1)) && order != rounds(of(2)));
}

#[test]
fn a_search_ends_within_its_precision_wherever_one_stall_falls() {
    for (vary, cap) in [("rate", 5000.0), ("rate", 77.0), ("clients", 12_345.0)] {
        let course = course(&format!("findMax: {{vary: {vary}}}"));
        for stall in 0..25 {
            let result = conduct(
                &course,
                |load, index| if load <= cap && index != stall { Outcome::Carried } else { Outcome::Exceeded },
                |_, _| (),
            );
            let (cell, max) = (&result.cells[0], result.cells[0].max.as_ref().unwrap());
            assert!(
                (cap / 1.05..=cap).contains(&max.sent_per_second) && max.limited_by == Finding::Broker,
                "{vary} {stall}: {max:?}"
            );
            assert!(
                cell.runs.iter().filter(|run| run.summary.throughput.sent_per_second == max.sent_per_second).count()
                    >= 2
            );
        }
    }
}

#[test]
fn a_search_says_when_the_limit_is_the_generators_or_nothing_passes() {
    let course = course("findMax: {}");
    let result =
        conduct(&course, |load, _| if load < 9000.0 { Outcome::Carried } else { Outcome::GeneratorLimited }, |_, _| ());
    assert_eq!(
        (result.verdict, result.cells[0].max.as_ref().unwrap().limited_by),
        (Verdict::Inconclusive, Finding::Generator)
    );
    let hopeless = conduct(&course, |_, _| Outcome::Exceeded, |_, _| ());
    assert!(hopeless.verdict == Verdict::Failed && hopeless.cells[0].max.is_none());
    // A load that passed once by luck is not the answer.
    let lucky = conduct(
        &course,
        |load, index| if load <= 1500.0 || index == 1 { Outcome::Carried } else { Outcome::Exceeded },
        |_, _| (),
    );
    assert!(lucky.cells[0].max.as_ref().unwrap().sent_per_second <= 1500.0);
}

#[test]
fn a_load_that_moved_only_in_the_drain_was_not_carried() {
    let mut summary = Scene::new("", "").result().summary;
    let mut outcome = |sent, delivered| {
        (summary.throughput.sent_per_second, summary.throughput.delivered_per_second) = (sent, delivered);
        Outcome::of(Verdict::Passed, &[], &summary, Duration::from_secs(10))
    };
    assert_eq!(
        [outcome(10.0, 9.9), outcome(9.0, 10.0), outcome(10.0, 9.0)],
        [Outcome::Carried, Outcome::Exceeded, Outcome::Exceeded]
    );
}

#[test]
fn a_search_discloses_the_trials_that_failed_at_or_below_its_answer() {
    let course = course("findMax: {precision: 30%}");
    // 4,000 a second fails once, and is then carried.
    let flaky = |load, index| if load > 9000.0 || index == 2 { Outcome::Exceeded } else { Outcome::Carried };
    let result = conduct(&course, flaky, |_, _| ());
    let max = result.cells[0].max.as_ref().unwrap();
    assert_eq!((max.sent_per_second, max.never_failed_per_second), (8000.0, Some(2000.0)));
    assert_eq!(Vec::from_iter(max.failed_trials.iter().map(|trial| trial.run)), [2]);
    assert!(result.verdict_reason.contains("the largest load that never failed is"), "{}", result.verdict_reason);
}

#[test]
fn a_search_that_the_machine_or_our_agents_ended_has_a_lower_bound() {
    let ends = [
        (Outcome::Crowded, Verdict::Passed, Finding::SharedCores),
        (Outcome::Disturbed, Verdict::Inconclusive, Finding::Unknown),
    ];
    for (end, verdict, limited_by) in ends {
        let outcome = |load, _| if load < 9000.0 { Outcome::Carried } else { end.clone() };
        let result = conduct(&course("findMax: {}"), outcome, |_, _| ());
        assert_eq!((result.verdict, result.cells[0].max.as_ref().unwrap().limited_by), (verdict, limited_by));
        assert!(result.verdict_reason.contains("lower bound"), "{}", result.verdict_reason);
    }
}

#[test]
fn clients_that_our_agents_had_no_port_for_are_not_the_brokers_limit() {
    let mut scene = Scene::new("thresholds: [connections.neverConnected = 0]", "");
    let connecting = &mut scene.worker("to-0").connecting;
    (connecting.never_connected, connecting.by_own_limit) = (vec![0], 1);
    let run = scene.result();
    assert_eq!(Outcome::of(run.verdict, &run.caveats, &run.summary, run.duration()), Outcome::GeneratorLimited);
}

#[test]
fn a_search_stops_when_no_other_load_can_be_measured() {
    let trials = |vary: &str, outcome: fn(f64, usize) -> Outcome| {
        let result = conduct(&course(&format!("findMax: {{vary: {vary}}}")), outcome, |_, _| ());
        (result.cells[0].runs.len() + result.cells[0].not_measured.len(), result.verdict)
    };
    let some_refused = |load, _| if load > 500.0 { Outcome::Refused("full".to_owned()) } else { Outcome::Carried };
    assert_eq!(trials("rate", some_refused), (1, Verdict::Inconclusive));
    assert_eq!(trials("clients", some_refused).1, Verdict::Passed);
    assert_eq!(trials("rate", |_, _| Outcome::Unjudged).0, 1);
    // An outside broker dies at the third load, and stays down.
    let dying = |_, index| match index {
        0 | 1 => Outcome::Carried,
        2 => Outcome::Exceeded,
        _ => Outcome::ShutOut("refused".to_owned()),
    };
    assert_eq!(trials("rate", dying), (5, Verdict::Inconclusive));
}
