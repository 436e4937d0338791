//! Conducts a whole run with the real planner, engines, state machine, merge and judge.

use std::{collections::BTreeMap, ops::ControlFlow, sync::Mutex};

use fleetmark_api::{RunSpec, status::Phase, workload::Broker};
use fleetmark_core::{
    MICROSECOND, MILLISECOND, Nanos, SECOND,
    clock::Alignment,
    control::{MemberStatus, Stage},
    estimate::Estimate,
    histogram::TimeHistogram,
    lateness,
    member_report::{AgentReport, BrokerReport, Report, RoleReport, Sample, Usage, WorkerReport},
    merge::{Collected, gather, merge},
    plan::Plan,
    result::{Environment, RunResult, SeenOutage},
    run::{self, Health, Links, Member, State, Step, Timeouts},
};
use jiff::Timestamp;

use super::{
    script::{Faults, OurFault},
    world::{Port, Record, World},
};
use crate::{
    driver::{Driver, WorkerContext},
    engine::{
        Engine, Live,
        tests::{
            virtual_broker::{now, set_now},
            worker,
        },
    },
    lock,
};

const BETWEEN_PASSES: Nanos = 50 * MILLISECOND;

/// What really happened. Its times are monotonic.
pub(super) struct Truth {
    pub record: Record,
    pub origin: Nanos,
    pub window_end: Nanos,
    /// By when every worker had taken its figures. A stall can put that off.
    pub drain_end: [Nanos; 2],
    /// When the coordinator stopped listening.
    pub end: Nanos,
    pub was_aborted: bool,
}

struct Worker {
    engine: Engine,
    live: Mutex<Live>,
    wakes_at: Nanos,
    drained_at: Option<Nanos>,
    report: Option<Box<WorkerReport>>,
}

impl Worker {
    fn step(&mut self, mut port: Port) {
        port.wait(0, &mut self.engine).unwrap();
        match self.engine.take_turn(&mut port, &self.live) {
            ControlFlow::Continue(until) => self.wakes_at = until,
            ControlFlow::Break(report) => self.report = Some(report),
        }
        if self.engine.drained.is_some() || self.report.is_some() {
            self.drained_at.get_or_insert(now());
        }
    }

    fn observe(&self, is_awake: bool) -> Member {
        let live = lock(&self.live);
        let status = MemberStatus {
            stage: Stage::Started,
            progress: live.progress,
            figures: live.figures.clone(),
            abort: self.engine.worker.signals.ordered_abort().cloned(),
            ..MemberStatus::default()
        };
        Member {
            label: String::new(),
            health: Health::Running,
            status: Some(status).filter(|_| is_awake).ok_or(String::new()),
        }
    }
}

fn moment(time: Nanos) -> Timestamp {
    Timestamp::from_nanosecond(time.into()).unwrap()
}

pub(super) fn conduct(spec: &RunSpec, faults: &Faults) -> (RunResult, Truth) {
    set_now(0);
    let plan = Plan::of(spec).unwrap();
    let contexts: Vec<WorkerContext> = plan.shards().into_iter().map(|shard| worker(plan.clone(), shard)).collect();
    let (mut world, estimate) = (World::new(&contexts, faults, plan.seed), Estimate::of(&plan));
    let start = |context: &WorkerContext| Worker {
        engine: Engine::new(context.clone(), &estimate, None, now),
        live: Mutex::default(),
        wakes_at: 0,
        drained_at: None,
        report: None,
    };
    let mut workers: Vec<Worker> = contexts.iter().map(start).collect();
    let (mut origin, mut end, mut next_pass, mut last_look) = (None, None, BETWEEN_PASSES, None);
    while workers.iter().any(|worker| worker.report.is_none()) {
        assert!(now() < 200 * SECOND, "the run does not end");
        world.do_what_is_due();
        let mut next = next_pass;
        for (index, worker) in workers.iter_mut().enumerate().filter(|(_, worker)| worker.report.is_none()) {
            let due = |worker: &Worker, world: &World| {
                world.awake_at(index, if world.has_input(index) { now() } else { worker.wakes_at.max(now()) })
            };
            if due(worker, &world) == now() {
                worker.step(Port { world: &mut world, worker: index });
            }
            next = next.min(due(worker, &world));
        }
        if now() >= next_pass {
            next_pass += BETWEEN_PASSES;
            match origin {
                None if workers.iter().all(|worker| lock(&worker.live).ready) => {
                    let opening = *origin.insert(next_pass + plan.spans().warmup);
                    contexts.iter().for_each(|context| context.signals.start(opening));
                    world.start(opening);
                }
                Some(origin) if end.is_none() => {
                    let observe =
                        |(index, worker): (usize, &Worker)| worker.observe(world.awake_at(index, now()) == now());
                    let mut members: Vec<Member> = workers.iter().enumerate().map(observe).collect();
                    if faults.broker.crash.is_some_and(|at| now() >= origin + at) {
                        let status = MemberStatus {
                            stage: Stage::Started,
                            abort: run::ordered_abort(&members).cloned(),
                            ..MemberStatus::default()
                        };
                        members.push(Member {
                            label: String::new(),
                            health: Health::CompanionEnded(String::new()),
                            status: Ok(status),
                        });
                    }
                    let state =
                        State { phase: Phase::Running, since: moment(0), measurement_start: Some(moment(origin)) };
                    match run::decide(
                        &plan.workload,
                        Timeouts::default(),
                        state,
                        &members,
                        &Links::Shaped,
                        moment(now()),
                    ) {
                        Step::Abort(abort) => {
                            contexts.iter().for_each(|each| _ = each.signals.close_window(abort.clone(), now()))
                        }
                        Step::ConfirmDrained(progress) if last_look.replace(progress) != Some(progress) => {}
                        Step::Enter(_) | Step::ConfirmDrained(_) => {
                            end = Some(now());
                            contexts.iter().for_each(|context| context.signals.stop());
                        }
                        _ => {}
                    }
                }
                _ => {}
            }
        }
        set_now(next.min(world.next_event().unwrap_or(next)).min(next_pass).max(now()));
    }

    let (origin, end, spans) = (origin.unwrap(), end.unwrap_or(now()), contexts[0].signals.current_spans());
    world.note_the_unread();
    while let Some(next) = world.next_event().filter(|next| *next < origin + spans.end + spans.grace) {
        set_now(next);
        world.do_what_is_due();
        world.note_the_unread();
    }
    let drained = || workers.iter().filter_map(|worker| worker.drained_at);
    let truth = Truth {
        record: world.record,
        origin,
        window_end: origin + spans.duration,
        drain_end: [drained().min().unwrap(), drained().max().unwrap()],
        end,
        was_aborted: contexts[0].signals.ordered_abort().is_some(),
    };
    (merge(&plan, &collect(spec, &plan, faults, workers, &truth.record, end - origin)).unwrap(), truth)
}

/// The machine's part of the reports, as its counters would have it.
fn collect(
    spec: &RunSpec,
    plan: &Plan,
    faults: &Faults,
    workers: Vec<Worker>,
    record: &Record,
    end: Nanos,
) -> Collected {
    let alignment = Alignment { offset: 0, error: 0 };
    let sample = |time: Nanos| Sample {
        cpu_nanos: Ok(0),
        memory_bytes: None,
        wire: Ok(Default::default()),
        throttled_nanos: None,
        waited_nanos: match &faults.ours {
            Some(OurFault::Starvation(span)) => Some((time.clamp(span.start, span.end) - span.start) as u64),
            _ => Some(0),
        },
        busiest_thread_nanos: None,
        share_of_memory_limit: None,
        host: None,
    };
    let (abort, spans) =
        (workers[0].engine.worker.signals.ordered_abort().cloned(), workers[0].engine.worker.signals.current_spans());
    let drained = end.min(spans.end);
    let report = |role| Report {
        host: Default::default(),
        clock: String::new(),
        alignment,
        clock_error: 0,
        cut_at: None,
        abort: abort.clone(),
        usage: Usage {
            samples: (0..drained).step_by(SECOND as usize).chain([drained]).map(sample).collect(),
            closing: Some(sample(spans.duration)),
            peak_memory_bytes: Ok(1),
            drain_wire: Vec::new(),
        },
        role,
    };
    let (mut reports, mut environment) = (BTreeMap::new(), Environment::default());
    for (index, Worker { engine, report: own, .. }) in workers.into_iter().enumerate() {
        let (shard, workers) = (engine.worker.shard(), vec![*own.unwrap()]);
        let mut shaper = plan.group(shard.group).link.map(|_| record.shapers.get(&index).cloned().unwrap_or_default());
        // A transport that waits for its answers sends few frames into a stall.
        if let (Some(shaper), Some(OurFault::ShaperStall(span))) = (&mut shaper, &faults.ours) {
            let mut lateness = TimeHistogram::default();
            lateness.record_many(0, 1000);
            lateness.record((span.end - span.start) / MICROSECOND);
            shaper.lateness = lateness.pack();
        }
        let agent =
            AgentReport { shard, workers, link_probes: Vec::new(), shaper: shaper.map(Ok), sight: Default::default() };
        gather(&mut reports, plan.shard_name(shard), report(RoleReport::Agent(agent.into())));
        environment.nodes.insert(plan.shard_name(shard), shard.group.to_string());
    }
    if let Broker::Managed { .. } = plan.workload.broker {
        let ended_at = faults.broker.crash.filter(|at| *at <= drained);
        reports
            .insert("broker".to_owned(), report(RoleReport::Broker(BrokerReport { ended_at, ..Default::default() })));
    }
    match &faults.ours {
        Some(OurFault::Outage(group, span)) if span.start < end => environment.node_outages.push(SeenOutage {
            node: group.to_string(),
            since_second: span.start / SECOND,
            until_second: Some(span.end / SECOND),
        }),
        Some(OurFault::RelayStall(span)) => {
            environment.relay_lateness_micros = Some(lateness::of_stalls(std::slice::from_ref(span), moment(0), spans))
        }
        _ => {}
    }
    Collected {
        name: "simulated".to_owned(),
        spec: spec.clone(),
        measurement_start: moment(0),
        environment,
        reports,
        alignments_after: [(String::new(), alignment)].into(),
        transitions: BTreeMap::new(),
        failure: None,
        outside: None,
    }
}
