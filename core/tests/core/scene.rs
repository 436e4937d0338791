//! A run's reports, made by hand.

use std::collections::BTreeMap;

use fleetmark_api::{RunSpec, manifest, status::Verdict};
use fleetmark_core::{
    audit::{ReceivedStream, Receivers, SentStream, Sequences},
    clock::Alignment,
    histogram::{PackedTimes, TimeHistogram},
    member_report::{AgentReport, HostSample, Report, RoleReport, Sample, Usage, WorkerReport},
    merge::{Collected, merge},
    plan::Plan,
    result::RunResult,
};

fn document(fields: &str) -> String {
    let protocol = if fields.starts_with("protocol:") { "" } else { "protocol: mqtt," };
    format!("{{apiVersion: fleetmark.io/v1alpha1, kind: BenchmarkRun, spec: {{{protocol} {fields}}}}}")
}

pub(crate) fn is_valid(fields: &str) -> bool {
    manifest::read(document(fields).as_bytes()).is_ok()
}

pub(crate) fn spec(fields: &str) -> RunSpec {
    manifest::read(document(fields).as_bytes()).expect("a valid spec").spec.filled_in(7)
}

pub(crate) fn times(runs: &[(i64, usize)]) -> PackedTimes {
    let mut histogram = TimeHistogram::default();
    runs.iter().for_each(|(micros, count)| (0..*count).for_each(|_| histogram.record(*micros)));
    histogram.pack()
}

pub(crate) struct Scene {
    pub plan: Plan,
    pub collected: Collected,
}

impl Scene {
    /// Every agent has reported, and nothing has happened.
    pub(crate) fn empty(spec: RunSpec) -> Self {
        let plan = Plan::of(&spec).expect("a valid spec");
        let sample = Sample {
            cpu_nanos: Ok(0),
            memory_bytes: None,
            wire: Ok(Default::default()),
            throttled_nanos: Some(0),
            waited_nanos: None,
            busiest_thread_nanos: None,
            share_of_memory_limit: None,
            host: Some(HostSample::default()),
        };
        let alignment = Alignment { offset: 0, error: 100_000 };
        let report = |shard| Report {
            host: Default::default(),
            clock: "one".to_owned(),
            alignment,
            clock_error: 0,
            cut_at: None,
            abort: None,
            usage: Usage {
                samples: vec![sample.clone()],
                closing: Some(sample.clone()),
                peak_memory_bytes: Ok(1),
                drain_wire: Vec::new(),
            },
            role: RoleReport::Agent(Box::new(AgentReport {
                sight: Default::default(),
                shard,
                workers: vec![WorkerReport::default()],
                link_probes: Vec::new(),
                shaper: None,
            })),
        };
        let collected = Collected {
            name: "scene".to_owned(),
            spec,
            measurement_start: Default::default(),
            environment: Default::default(),
            reports: plan.shards().into_iter().map(|shard| (plan.shard_name(shard), report(shard))).collect(),
            alignments_after: ["one", "another"].map(|clock| (clock.to_owned(), alignment)).into(),
            transitions: BTreeMap::new(),
            failure: None,
            outside: None,
        };
        Self { plan, collected }
    }

    /// Group `from` has sent 100 messages, and each reached group `to` after 1 ms.
    pub(crate) fn new(fields: &str, publishers: &str) -> Self {
        let spec = spec(&format!(
            "duration: 10s, groups: [{{name: from, clients: 1, publish: [{{topic: t, ratePerClient: 10/s}}], {publishers}}},
                                     {{name: to, clients: 1, subscribe: [{{topic: t}}]}}], {fields}"
        ));
        let mut scene = Self::empty(spec);
        let ledger = &mut scene.worker("from-0").ledger;
        (ledger.planned, ledger.sent) = (100, vec![SentStream(0, 100, Sequences::default())]);
        let mut all = Sequences::default();
        (0..100).for_each(|sequence| _ = all.insert(sequence));
        scene.worker("to-0").ledger.received = vec![ReceivedStream(0, all, Receivers::Count(1))];
        scene.latencies(&[(1000, 100)]);
        scene
    }

    pub(crate) fn latencies(&mut self, runs: &[(i64, usize)]) {
        let worker = self.worker("to-0");
        (worker.latency, worker.latency_by_source) = (times(runs), [(0, times(runs))].into());
    }

    pub(crate) fn report(&mut self, name: &str) -> &mut Report {
        self.collected.reports.get_mut(name).expect("it is in the scene")
    }

    pub(crate) fn agent(&mut self, name: &str) -> &mut AgentReport {
        let RoleReport::Agent(agent) = &mut self.report(name).role else { panic!("it is an agent") };
        agent
    }

    pub(crate) fn worker(&mut self, name: &str) -> &mut WorkerReport {
        &mut self.agent(name).workers[0]
    }

    pub(crate) fn result(&self) -> RunResult {
        merge(&self.plan, &self.collected).expect("every report is there")
    }

    #[track_caller]
    pub(crate) fn assert(&self, verdict: Verdict, codes: &[&str]) {
        let result = self.result();
        assert_eq!(
            (result.verdict, result.caveats.iter().map(|caveat| caveat.code.as_str()).collect()),
            (verdict, codes.to_vec()),
            "{:?}",
            result.caveats
        );
    }
}
