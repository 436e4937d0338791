//! Results to draw, derived from the stored ones and from simulations.

use std::{convert::Infallible, time::Duration};

use fleetmark_api::{
    manifest::{self, Resource},
    status::Verdict,
    summary::{Times, Wire},
};
use fleetmark_core::{
    result::{LinkStepResult, Point, RunResult, StepFate},
    rng::Rng,
    stored::Stored,
    suite::{Course, Outcome, Record, result::SuiteResult},
};

use crate::simulation::{Befalls::Arrives, simulate};

pub(crate) fn stored(name: &str) -> Stored {
    let path = format!("{}/../cli/tests/stored/{name}/result.json", env!("CARGO_MANIFEST_DIR"));
    Stored::open(&std::fs::read(path).expect("it is there")).expect("it is a result")
}

pub(crate) fn stored_run() -> RunResult {
    let Stored::Run(run) = stored("format-1-run") else { panic!("it is a run") };
    *run
}

/// Group `from-N` sends 10 messages a second to `to-N`, which take N + 1 times 10 ms. The last pair loses every fourth.
pub(crate) fn pairs(count: usize) -> RunResult {
    let groups = (0..count).map(|index| {
        format!(
            "{{name: from-{index}, clients: 1, publish: [{{topic: t{index}, ratePerClient: 10/s}}]}},
             {{name: to-{index}, clients: 1, subscribe: [{{topic: t{index}}}]}}"
        )
    });
    simulate(&format!("protocol: udp, duration: 4s, groups: [{}]", Vec::from_iter(groups).join(",")), |source, due| {
        Arrives(if source + 1 == count && due % 400_000 == 0 { vec![] } else { vec![10_000 * (source as i64 + 1)] })
    })
}

pub(crate) fn times(p50: i64, p99: i64) -> Times {
    Times { p50, p99, max: 2 * p99, ..stored_times() }
}

fn stored_times() -> Times {
    static TIMES: std::sync::OnceLock<Times> = std::sync::OnceLock::new();
    *TIMES.get_or_init(|| stored_run().summary.latency_micros.expect("it has a latency"))
}

/// More groups than get a chart, with every figure scattered in every second.
pub(crate) fn long_run(seconds: u64) -> RunResult {
    let (mut run, mut rng) = (pairs(8), Rng::new(1, &[]));
    let mut about = |mean: f64| (mean + rng.exponential(mean / 5.0)) as u64;
    run.spec.duration = format!("{seconds}s").as_str().into();
    let groups = run.series.groups.iter_mut().map(|(name, points)| (name.starts_with("to"), points));
    for (receives, points) in groups.chain([(false, &mut run.series.broker)]) {
        let point = |second| {
            let mut messages = fleetmark_core::member_report::StepMessages::default();
            [messages.planned, messages.sent, messages.delivered] = [1e5; 3].map(&mut about);
            Point {
                second,
                messages: Some(messages),
                latency_micros: receives.then(|| times(about(2e5) as i64, about(2e6) as i64)),
                wire: Some(Wire { tx_bytes: about(1e8), rx_bytes: about(1e8), ..Wire::default() }),
                cpu_seconds: Some(about(1e9) as f64 / 1e9),
                reported: Default::default(),
                memory_bytes: Some(about(1e9)),
            }
        };
        *points = (0..seconds).map(point).collect();
    }
    run.series.fates = (0..seconds).map(|_| StepFate { expected: about(8e5), lost: about(100.0) }).collect();
    run
}

/// `fields` follow the template. `shape` makes the stored run that of a cell's repetition.
pub(crate) fn suite(fields: &str, shape: impl FnMut(usize, u32, &mut RunResult)) -> SuiteResult {
    suite_with(fields, "", shape)
}

fn suite_with(fields: &str, network: &str, mut shape: impl FnMut(usize, u32, &mut RunResult)) -> SuiteResult {
    let link = if network.is_empty() { "" } else { "link: radio," };
    let text = format!(
        "{{apiVersion: fleetmark.io/v1alpha1, kind: BenchmarkSuite, spec: {{seed: 7, {fields}, template: {{protocol: mqtt, duration: 3s, {network}
          groups: [{{name: all, {link} clients: 2, publish: [{{topic: t, ratePerClient: 10/s}}], subscribe: [{{topic: t}}]}}]}}}}}}"
    );
    let Resource::Suite(suite) = manifest::read_any(text.as_bytes(), &[]).expect("it is valid") else {
        panic!("it is a suite")
    };
    let (course, mut records, base) = (Course::of(&suite.spec, 1).expect("it is valid"), Vec::new(), stored_run());
    for slot in 0..course.slots.len() {
        let job = fleetmark_core::suite::Job { slot, trial: 0, factor: 1.0 };
        records.push(Record { job, outcome: Outcome::Carried, took: Duration::ZERO });
    }
    let Ok(result) = course.assemble("test", &records, |job| {
        let mut run = RunResult { spec: course.spec_of(job.slot, 1.0).expect("it is run"), ..base.clone() };
        shape(course.slots[job.slot].cell, course.slots[job.slot].repetition, &mut run);
        Ok::<_, Infallible>(run)
    });
    result
}

/// Gives a run this p99, count of bytes sent and peak of memory, each off by a few percent.
pub(crate) fn set_figures(run: &mut RunResult, figures: [f64; 3], rng: &mut Rng) {
    let [p99, bytes, memory] = figures.map(|figure| figure * (1.0 + rng.exponential(0.04)));
    run.summary.latency_micros = Some(times(p99 as i64 / 2, p99 as i64));
    run.summary.wire = Some(Wire { tx_bytes: bytes as u64, ..Wire::default() });
    run.summary.peak_memory_bytes = Some(memory as u64);
}

/// Three protocols on two links. On the lossy one SMC is the fastest, though `coap` says how CoAP's runs came out.
pub(crate) fn protocols(coap: Verdict) -> SuiteResult {
    let fields = "repetitions: 3, matrix: [{path: protocol, values: [mqtt, coap, smc]},
        {path: network.links.radio.loss, values: [0%, 15%]}],
        scenarios: [{name: alarms, where: {loss: 15%}, weights: {latency.p99: 1}}]";
    suite_with(fields, "network: {links: [{name: radio, delay: 20ms}]},", |cell, repetition, run| {
        // The runs of a cell differ far more than the cells do, so only a paired test tells them apart.
        let p99 = [12_000, 15_000, 10_000][cell / 2] * 4i64.pow(repetition) + 100 * i64::from(repetition);
        run.summary.latency_micros = Some(times(1000, p99));
        run.verdict = if cell / 2 == 1 { coap } else { Verdict::Passed };
    })
}

/// A pair of clients for 20 s, whose link is out from 8 s to 10 s. Their p99 is 2 s in the `slow` seconds, and else 10 ms.
pub(crate) fn outage(slow: std::ops::Range<usize>) -> RunResult {
    let mut run = long_run(22);
    run.spec.duration = "20s".into();
    run.series.groups.retain(|name, _| name.ends_with('7'));
    for (second, point) in run.series.groups.get_mut("to-7").expect("it is there").iter_mut().enumerate() {
        let p99 = if slow.contains(&second) { 2_000_000 } else { 10_000 };
        point.latency_micros = (!(8..10).contains(&second)).then(|| times(5000, p99));
    }
    run.links = stored_run().links;
    for link in run.links.values_mut() {
        let step = |from_seconds, outage| LinkStepResult { from_seconds, outage, ..link.steps[0].clone() };
        link.steps = vec![step(None, false), step(Some(8.0), true), step(Some(10.0), false)];
    }
    run
}

/// With more sets of charts than a page draws, and a scenario that ranks every cell.
pub(crate) fn hundred_cells() -> SuiteResult {
    let fields =
        "repetitions: 5, matrix: [{path: protocol, values: [mqtt]}, {path: drain, values: [1s, 2s, 3s, 4s, 5s]},
        {path: warmup, values: [1s, 2s, 3s, 4s, 5s]}, {path: duration, values: [1s, 2s, 3s, 4s]}],
        scenarios: [{name: all, weights: {latency.p99: 2, wire.txBytes: 1, peakMemoryBytes: 1}}]";
    suite(fields, |cell, repetition, run| {
        let figures = [1e4 * (1.0 + cell as f64), 1e6 / (1.0 + cell as f64).sqrt(), 1e8];
        set_figures(run, figures, &mut Rng::new(cell as u64, &[repetition.into()]));
    })
}
