//! Reports of true size: every message passes through the real audit and the real histograms.

use std::sync::Arc;

use fleetmark_core::{
    audit::{Inbox, Ledger, SentStream, Sequences},
    clock::Alignment,
    estimate::Estimate,
    header::{Header, RunTag},
    histogram::TimeHistogram,
    member_report::{AgentReport, HostSample, Report, RoleReport, Sample, SeriesStep, Usage, WorkerReport},
    plan::{Plan, Shard},
    rng::Rng,
};

use crate::agents::PODS_PER_NODE;

const LOSS: f64 = 0.001;
const DUPLICATION: f64 = 0.001;

/// Each member's report as JSON, and how many messages were truly delivered, lost and duplicated.
pub(crate) fn of(plan: &Plan) -> (Vec<Vec<u8>>, [u64; 3]) {
    let (seconds, mut rng, mut truth) = (plan.workload.duration.as_secs(), Rng::new(1, &[]), [0; 3]);
    // By subscribing pod: a broker that hands each message to any member.
    let mut arrivals = vec![Vec::new(); plan.group(1).pods as usize];
    for (sequence, stream) in
        (0..seconds as u32).flat_map(|sequence| (0..plan.group(0).clients).map(move |stream| (sequence, stream)))
    {
        let copies = if rng.chance(LOSS) { 0 } else { 1 + u64::from(rng.chance(DUPLICATION)) };
        truth = [truth[0] + copies.min(1), truth[1] + u64::from(copies == 0), truth[2] + copies.saturating_sub(1)];
        for _ in 0..copies {
            let pod = rng.roll() as usize % arrivals.len();
            arrivals[pod].push((stream, sequence));
        }
    }

    let (plan, estimate, tag) = (Arc::new(plan.clone()), Estimate::of(plan), RunTag::from_entropy(1));
    let report = |(index, shard): (usize, Shard)| {
        let clients = plan.clients(shard);
        let (ledger, messages) = if shard.group == 0 {
            let (sent, planned) = (
                clients.numbers().map(|stream| SentStream(stream, seconds, Sequences::below(seconds))),
                u64::from(clients.count()) * seconds,
            );
            (Ledger { planned, sent: sent.collect(), ..Ledger::default() }, planned)
        } else {
            let (mut inbox, mut payload) = (Inbox::new(plan.clone(), &estimate, tag, 1, clients), [0; 64]);
            for &(stream, sequence) in &arrivals[shard.pod as usize] {
                Header { tag, stream, measured: true, sequence: sequence.into(), micros: 0 }.overwrite(&mut payload);
                inbox.sort(clients.number(sequence % clients.count()), &payload, 0);
            }
            (inbox.into_ledger(Vec::new()), arrivals[shard.pod as usize].len() as u64)
        };
        let mut times = |mut histogram: TimeHistogram, count: u64, mean_micros: f64| {
            (0..count).for_each(|_| histogram.record(rng.exponential(mean_micros) as i64));
            histogram.pack()
        };
        let (sent, delivered) = if shard.group == 0 { (messages, 0) } else { (0, messages) };
        let latency = times(Default::default(), delivered, 5000.0);
        let worker = WorkerReport {
            ledger,
            latency_by_source: (delivered > 0).then(|| (0, latency.clone())).into_iter().collect(),
            latency,
            send_lag: times(Default::default(), sent, 200.0),
            pacer_lag: times(Default::default(), sent, 200.0),
            wake_lag: times(Default::default(), 100 * seconds, 200.0),
            connect_time: times(Default::default(), clients.count().into(), 5000.0),
            fates: vec![[sent, delivered].map(|count| (count / seconds) as i64); seconds as usize],
            series: (0..seconds)
                .map(|_| SeriesStep {
                    messages: Default::default(),
                    latency: times(TimeHistogram::coarse(), delivered / seconds, 5000.0),
                })
                .collect(),
            ..WorkerReport::default()
        };
        let sample = |second: u64| Sample {
            cpu_nanos: Ok(second * 40_000_000),
            memory_bytes: Some(24_000_000),
            wire: Ok(Default::default()),
            throttled_nanos: Some(0),
            waited_nanos: None,
            busiest_thread_nanos: None,
            share_of_memory_limit: None,
            host: Some(HostSample {
                busy_ticks: 1_000_000 + second * 50,
                stolen_ticks: 0,
                total_ticks: 9_000_000 + second * 200,
                used_memory_bytes: 1 << 32,
            }),
        };
        let report = Report {
            host: Default::default(),
            clock: (index / PODS_PER_NODE).to_string(),
            alignment: Alignment { offset: 0, error: 100_000 },
            clock_error: 0,
            cut_at: None,
            abort: None,
            usage: Usage {
                samples: (0..=seconds).map(sample).collect(),
                closing: Some(sample(seconds)),
                peak_memory_bytes: Ok(24_000_000),
                drain_wire: Vec::new(),
            },
            role: RoleReport::Agent(Box::new(AgentReport {
                sight: Default::default(),
                shard,
                workers: vec![worker],
                link_probes: Vec::new(),
                shaper: None,
            })),
        };
        serde_json::to_vec(&report).expect("JSON")
    };
    (plan.shards().into_iter().enumerate().map(report).collect(), truth)
}
