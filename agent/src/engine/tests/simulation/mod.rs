//! Whole runs, suites and searches on the virtual clock, held against a known truth.
//!
//! `SEEDS=5000..5001` runs other seeds than the usual ones.

mod cases;
mod causes;
mod conduct;
mod oracle;
mod script;
mod world;

use std::{collections::BTreeMap, convert::Infallible, ops::Range, time::Duration};

use conduct::conduct;
use fleetmark_api::{
    manifest::{self, Resource},
    status::Verdict,
};
use fleetmark_core::{
    SECOND,
    result::RunResult,
    rng::Rng,
    sizing,
    suite::{Course, Finding, Job, Outcome, Record, result::SuiteResult},
};
use oracle::{Oracle, demand};
use script::{BrokerFaults, Draw, Faults, Fleet, OurFault};

fn document(kind: &str, spec: &str) -> String {
    format!("{{apiVersion: fleetmark.io/v1alpha1, kind: {kind}, spec: {spec}}}")
}

fn checked_run(fleet: &Fleet, faults: &Faults, seed: u64) -> Result<RunResult, String> {
    let text = document("BenchmarkRun", &fleet.spec());
    let spec = manifest::read(text.as_bytes()).map_err(|problems| format!("{problems}\n{text}"))?.spec;
    let (result, truth) = conduct(&sizing::filled_in(&spec, seed), faults);
    match (Oracle { fleet, faults, truth: &truth, result: &result }).check() {
        Ok(()) => Ok(result),
        Err(why) => Err(format!("{why}\n{}: {}\n{faults:?}\n{text}", result.verdict, result.verdict_reason)),
    }
}

fn a_run(draw: &mut Draw, seed: u64) -> Result<Verdict, String> {
    let fleet = Fleet::draw(draw, false);
    let faults = Faults::draw(draw, &fleet);
    let result = checked_run(&fleet, &faults, seed)?;
    let about_the_drain = |result: &RunResult| result.caveats.iter().find(|each| each.code == "DrainTooShort").cloned();
    let advised = about_the_drain(&result)
        .filter(|caveat| caveat.decisive)
        .and_then(|caveat| caveat.message.split_once("a drain of about ")?.1.split_once('s')?.0.parse::<i64>().ok());
    if let Some(seconds) = advised {
        let mut longer = fleet.clone();
        (longer.drain, longer.grace) = (seconds * SECOND, (fleet.drain + fleet.grace - seconds * SECOND).max(0));
        let again = checked_run(&longer, &faults, seed)?;
        // What the first run gave up for lost may turn out late in the second, which listens for longer.
        let [before, after] = [&result, &again].map(|run| run.summary.messages);
        let is_mended =
            after.delivered >= before.delivered + before.late && (after.late == 0 || before.lost > before.late);
        demand!(is_mended, "{} came after the advised drain\n{faults:?}\n{}", after.late, longer.spec());
    }
    Ok(result.verdict)
}

fn suite(fields: &str, template: &str, seed: u64, faults: impl Fn(&Job) -> Faults) -> (SuiteResult, String) {
    let text = document("BenchmarkSuite", &format!("{{{fields}, template: {template}}}"));
    let Resource::Suite(suite) = manifest::read_any(text.as_bytes(), &[]).unwrap() else { unreachable!() };
    let (course, mut records, mut results) = (Course::of(&suite.spec, seed).unwrap(), Vec::new(), BTreeMap::new());
    while let Some(job) = course.standing(&records).next {
        let (run, _) = conduct(&sizing::filled_in(&course.spec_of(job.slot, job.factor).unwrap(), 0), &faults(&job));
        let outcome = Outcome::of(run.verdict, &run.caveats, &run.summary, run.duration());
        records.push(Record { job, outcome, took: Duration::ZERO });
        results.insert(job.name(), run);
    }
    let Ok(result) = course.assemble("simulated", &records, |job| Ok::<_, Infallible>(results[&job.name()].clone()));
    let outcomes: Vec<_> = records.iter().map(|record| (record.job.factor, &record.outcome)).collect();
    let context = format!("{}: {}\n{outcomes:?}\n{text}", result.verdict, result.verdict_reason);
    (result, context)
}

/// A fleet that passes by itself, of which one repetition meets a crash or a fault of ours.
fn a_suite(draw: &mut Draw, seed: u64) -> Result<Verdict, String> {
    let fleet = Fleet::draw(draw, true);
    let (crashes, ranks) = (draw.one_in(2) && !fleet.is_relayed, draw.one_in(2));
    let faults = match crashes {
        true => Faults { broker: BrokerFaults { crash: Some(SECOND), ..Default::default() }, ours: None },
        false => Faults { ours: Some(OurFault::draw(draw, &fleet)), ..Default::default() },
    };
    let scenario = if ranks { ", scenarios: [{name: s, require: [loss <= 50%]}]" } else { "" };
    let in_one = |job: &Job| if job.slot == 1 { faults.clone() } else { Faults::default() };
    let (result, context) = suite(&format!("repetitions: 3{scenario}"), &fleet.spec(), seed, in_one);
    demand!((result.verdict == Verdict::Failed) == crashes, "the suite misjudged {faults:?}\n{context}");
    Ok(result.verdict)
}

/// The broker carries so many messages a second, and one trial may meet a fault of ours.
fn a_search(draw: &mut Draw, seed: u64) -> Result<Verdict, String> {
    const PRECISION: f64 = 0.25;
    let (fleet, limit) = (Fleet::draw(draw, true), draw.pick(&[40.0, 55.0, 90.0]));
    let (fault, unlucky) = (OurFault::draw(draw, &fleet), draw.0.roll() as u32 % 12);
    let faults = |job: &Job| Faults {
        broker: BrokerFaults { capacity: Some((limit, 10_000)), ..Default::default() },
        ours: Some(fault.clone()).filter(|_| job.trial == unlucky),
    };
    let (result, context) = suite("findMax: {vary: rate, precision: 25%}", &fleet.spec(), seed, faults);
    let max = result.cells[0].max.as_ref().ok_or(format!("the search has no answer\n{context}"))?;
    let offered = result.cells[0].counted_runs().map(|run| run.summary.messages.planned as f64 / 2.0).sum::<f64>();
    // What planned absences put off into the drain does not count against the window.
    let most = if fleet.spec().contains("churn") { 1.0 + PRECISION } else { 1.1 };
    let is_near =
        (0.9 * limit / (1.0 + PRECISION)..=most * limit).contains(&offered) && max.sent_per_second <= most * limit;
    demand!(is_near, "the answer is {offered}, and the limit {limit}, with {fault:?} in trial {unlucky}\n{context}");
    demand!(max.limited_by == Finding::Broker, "the search blames {:?}\n{context}", max.limited_by);
    Ok(result.verdict)
}

fn simulate(seed: u64) -> Result<Verdict, String> {
    let draw = &mut Draw(Rng::new(seed, &[]));
    match seed % 100 {
        0 => a_search(draw, seed),
        1..4 => a_suite(draw, seed),
        _ => a_run(draw, seed),
    }
}

fn seeds() -> Range<u64> {
    let Ok(asked) = std::env::var("SEEDS") else { return 0..1000 };
    let (first, end) = asked.split_once("..").expect("SEEDS is written like 5000..5001");
    first.parse().unwrap()..end.parse().unwrap()
}

#[test]
fn combinations_that_are_too_rare_for_the_usual_seeds_agree_too() {
    let rare = [
        (35_700, "a search whose only subscriber is away as the window closes"),
        (72_671, "an unsent message whose echo moves a percentile"),
        (84_411, "a short stall that meets the burst after an outage"),
        (86_023, "a short stall while most messages are held back"),
    ];
    for (seed, what) in rare {
        simulate(seed).unwrap_or_else(|why| panic!("{what}: {why}"));
    }
}

#[test]
fn every_verdict_agrees_with_what_really_happened() {
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let share =
        |first: usize| seeds().skip(first).step_by(threads).map(|seed| (seed, simulate(seed))).collect::<Vec<_>>();
    let outcomes: Vec<(u64, Result<Verdict, String>)> = std::thread::scope(|scope| {
        let parts: Vec<_> = (0..threads).map(|first| scope.spawn(move || share(first))).collect();
        parts.into_iter().flat_map(|part| part.join().unwrap()).collect()
    });
    let wrong: Vec<String> = outcomes
        .iter()
        .filter_map(|(seed, outcome)| Some(format!("seed {seed}: {}", outcome.as_ref().err()?)))
        .collect();
    assert!(wrong.is_empty(), "{} seeds failed:\n\n{}", wrong.len(), wrong[..wrong.len().min(40)].join("\n\n"));
    let counts = [Verdict::Passed, Verdict::Failed, Verdict::Inconclusive]
        .map(|verdict| outcomes.iter().filter(|(_, outcome)| *outcome == Ok(verdict)).count());
    println!("passed, failed and inconclusive: {counts:?}");
    assert!(outcomes.len() < 100 || counts.iter().all(|count| count * 10 > outcomes.len()), "{counts:?}");
}
