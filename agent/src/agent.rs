//! The role that runs one pod's share of a group.

use std::{
    io,
    net::{IpAddr, SocketAddr, ToSocketAddrs},
    os::unix::fs::FileExt,
    sync::{Arc, Mutex, OnceLock},
    thread,
    time::Duration,
};

use fleetmark_api::{status::ShaperKind, summary::Wire, workload::Endpoint};
use fleetmark_core::{
    Nanos,
    abort::LiveFigures,
    control::{MemberStatus, Progress, Stage},
    estimate::Estimate,
    links::{connecting, probing::Schedule, trace::Trace},
    live::Snapshot,
    member_report::{AgentReport, FrameWaits, Measured, RoleReport, ShaperReport, Sight, TcpPath, Usage},
    plan::{Plan, Shard},
    rng::Rng,
    sizing,
};
use fleetmark_shaper::{Remote, Setup};
use prometheus_client::encoding::DescriptorEncoder;

use crate::{
    MemberError,
    addresses::{Address, Addresses},
    devices,
    dialer::{Dialer, Sources},
    driver::WorkerContext,
    engine::{self, Live, TraceFile},
    link_probes::Prober,
    link_trace, lock,
    lookout::Lookout,
    metrics,
    security::Security,
    server::{Job, Role},
    usage::{self, Processes, Scope, host},
};

/// Each further thread costs wake-ups, so one is added only for this much work.
const CORES_PER_WORKER: f64 = 0.7;
const CLIENTS_PER_WORKER: u32 = 10_000;
const BETWEEN_LOOKS_AT_A_TRACE: Duration = Duration::from_millis(50);

#[derive(Default)]
pub struct Agent {
    loopback_source: Option<IpAddr>,
    is_watched: bool,
    plan: OnceLock<Arc<Plan>>,
    workers: OnceLock<Vec<Mutex<Live>>>,
    shaper: OnceLock<Arc<Remote>>,
    link_trace: OnceLock<Trace>,
    trace: OnceLock<TraceFile>,
    /// As of the last sample.
    traffic: Mutex<(Option<Wire>, Option<ShaperReport>)>,
    path: Mutex<Option<TcpPath>>,
    lookout: Lookout,
}

impl Agent {
    /// Towards a broker on loopback, its clients connect from `loopback_source`, which gives them ports of their own.
    pub fn new(loopback_source: Option<IpAddr>) -> Self {
        Self { loopback_source, ..Self::default() }
    }

    /// Whether its status also carries what a live view shows.
    pub fn watched(self, is_watched: bool) -> Self {
        Self { is_watched, ..self }
    }

    /// Internal: the processes of an outside broker, for the one agent that watches it.
    #[doc(hidden)]
    pub fn watching(self, processes: Vec<i32>) -> Self {
        Self { lookout: Lookout::new(processes), ..self }
    }

    fn attach_shaper(&self, job: &Job, shard: Shard, broker: SocketAddr) -> Result<Option<Arc<Remote>>, MemberError> {
        let index = job.plan.group(shard.group).link;
        let Some(index) = index.filter(|_| job.assignment.shaper == Some(ShaperKind::Builtin)) else { return Ok(None) };
        let mut link = job.plan.workload.network.links[index].clone();
        let trace = link_trace::load(&link, index)?;
        if let Some(trace) = &trace {
            self.link_trace.get_or_init(|| trace.clone()).summary(job.signals.spans.duration).apply_means(&mut link);
        }
        let seed = Rng::new(job.plan.seed, &[u64::MAX - 1, shard.group as u64]).roll();
        let shaper = Remote::attach(Setup {
            link,
            trace,
            seed,
            broker: broker.ip(),
            control_port: job.control_port,
            duration: job.signals.spans.duration,
        })?;
        if job.plan.workload.network.apply_before_connect {
            shaper.engage()?;
        } else if connecting::is_delayed(&job.plan.workload) {
            shaper.delay()?;
        }
        Ok(Some(self.shaper.get_or_init(|| Arc::new(shaper)).clone()))
    }

    fn sample_traffic(&self, job: &Job, dialer: &Dialer) -> Measured<Wire> {
        let (wire, shaper) = match self.shaper.get().map(|shaper| shaper.snapshot()) {
            _ if job.assignment.shard.is_some_and(|shard| job.plan.group(shard.group).read_from.is_some()) => {
                (Err("the traffic of a program that a group reads from is not seen".to_owned()), None)
            }
            // The library's sockets are out of reach.
            None if job.plan.workload.protocol.descriptor().library_owns_sockets => (job.traffic_of_namespace(), None),
            None => {
                dialer.path().into_iter().for_each(|path| *lock(&self.path) = Some(path));
                (dialer.wire(), None)
            }
            Some(Ok(snapshot)) => (Ok(snapshot.wire), Some(snapshot.report)),
            Some(Err(error)) => (Err(error.to_string()), None),
        };
        *lock(&self.traffic) = (wire.clone().ok(), shaper);
        wire
    }

    /// By a trace, as of the last sample.
    fn frames_held(&self) -> u64 {
        lock(&self.traffic).1.as_ref().filter(|_| self.link_trace.get().is_some()).map_or(0, |shaper| shaper.held)
    }

    /// Its counts stay those of the window and the drain.
    fn after_the_grace(&self, mut report: ShaperReport) -> ShaperReport {
        let latest = self.shaper.get().and_then(|shaper| shaper.snapshot().ok()).map(|snapshot| snapshot.report.waits);
        for (waits, latest) in report.waits.iter_mut().zip(latest.into_iter().flatten()) {
            let FrameWaits { longest, longest_queued, longest_resending, unrepaired, .. } = latest;
            *waits = FrameWaits { longest, longest_queued, longest_resending, unrepaired, ..*waits };
        }
        ShaperReport { held: self.frames_held(), ..report }
    }

    fn live(&self) -> Vec<Live> {
        self.workers.get().into_iter().flatten().map(|worker| lock(worker).clone()).collect()
    }
}

pub fn resolve(Endpoint { host, port, .. }: &Endpoint) -> Result<SocketAddr, MemberError> {
    // A name such as localhost often has both families, and a broker that listens on only one takes IPv4.
    let address = (host.as_str(), *port)
        .to_socket_addrs()
        .and_then(|found| Ok(found.min_by_key(SocketAddr::is_ipv6).ok_or(io::ErrorKind::NotFound)?));
    address.map_err(|cause| MemberError::Resolve { host: host.clone(), cause })
}

/// The broker's, or without one some other agent's: either shows the shaper which interface the clients use.
fn addresses(job: &Job, shard: Shard) -> Result<Addresses, MemberError> {
    if let Some((first, others)) = job.plan.workload.addresses.split_first() {
        let address = |endpoint: &Endpoint| {
            let name = endpoint.authority();
            let socket = job.assignment.relays.get(&name).copied().map_or_else(|| resolve(endpoint), Ok)?;
            Ok::<_, MemberError>(Address { socket, name })
        };
        let others = others.iter().map(address).collect::<Result<_, _>>()?;
        return Ok(Addresses::new(
            address(first)?,
            others,
            job.plan.clients(shard),
            job.workload.all_addresses().len() > 1,
        ));
    }
    let peers = &job.assignment.peers;
    let peer = peers.iter().find(|(other, _)| *other != shard).or(peers.first());
    let peer = peer.map(|(_, address)| Ok(SocketAddr::new(*address, 0)));
    let far_end = job.assignment.broker.as_ref().map(resolve).or(peer);
    far_end
        .unwrap_or_else(|| Err(MemberError::Assignment("it has no broker and no peers".to_owned())))
        .map(Addresses::one)
}

fn worker_count(job: &Job, shard: Shard, estimate: &Estimate) -> u32 {
    // A pod has one set of discovery ports, and the library brings its own threads.
    if job.plan.workload.protocol.descriptor().library_owns_sockets {
        return 1;
    }
    let (needs, clients) = (sizing::of_pod(&job.plan, estimate, shard.group).agent, job.plan.clients(shard).count());
    let wanted = ((needs.cores / CORES_PER_WORKER).ceil() as u32).max(clients.div_ceil(CLIENTS_PER_WORKER));
    wanted.min(host::cores()).min(clients)
}

fn prober(job: &Job, shard: Shard, dialer: &Dialer) -> io::Result<Option<Prober>> {
    let group = job.plan.group(shard.group);
    let (Some(index), Some(echo), Some(shaper)) = (group.link, job.assignment.echo, job.assignment.shaper) else {
        return Ok(None);
    };
    let link = &job.plan.workload.network.links[index];
    Ok(Some(Prober {
        socket: dialer.probe_socket(shard.pod, echo)?,
        schedule: Schedule::new(link, shaper, job.signals.spans, job.plan.clients(shard).count()),
        link: index,
        steps: link.steps.len(),
        run: job.assignment.run.entropy as u32,
    }))
}

pub(crate) fn joined<T>(thread: thread::ScopedJoinHandle<'_, io::Result<T>>) -> io::Result<T> {
    thread.join().unwrap_or_else(|_| Err(io::Error::other("a thread crashed; the log has the details")))
}

impl Role for Agent {
    fn work(&self, job: &Job) -> Result<(RoleReport, Usage), MemberError> {
        let shard = job
            .assignment
            .shard
            .ok_or_else(|| MemberError::Assignment("it is meant for a broker's sidecar".to_owned()))?;
        let (clients, addresses) = (job.plan.clients(shard), addresses(job, shard)?);
        devices::load(&job.workload)?;
        let group = job.plan.group(shard.group);
        let security =
            Arc::new(Security::for_group(&job.plan.workload, group)?.with_certificates(&group.identity, clients)?);
        let shaper = self.attach_shaper(job, shard, addresses.of(0).socket)?;
        let congestion_control = job.plan.workload.network.congestion_control.clone();
        let dialer = Arc::new(
            Dialer::new(
                addresses,
                Sources { named: group.source_addresses.clone(), loopback: self.loopback_source },
                clients.count(),
                job.plan.workload.protocol.descriptor().costs.files_per_client,
                congestion_control,
                shaper.clone(),
            )?
            .with_mtu(job.plan.workload.link_of(job.plan.group(shard.group)).map(|link| link.mtu)),
        );
        let prober = prober(job, shard, &dialer)?;
        let estimate = &Estimate::of(&job.plan);
        let count = worker_count(job, shard, estimate);
        if job.plan.workload.record.trace_rows.is_some() {
            let file = tempfile::tempfile()?;
            self.trace.get_or_init(|| Arc::new(Ok(file).into()));
        }
        self.plan.get_or_init(|| job.plan.clone());
        self.lookout.prepare(job);
        let lives = self.workers.get_or_init(|| (0..count).map(|_| Mutex::default()).collect());

        thread::scope(|scope| {
            let spawn_worker = |index: u32| {
                let worker = WorkerContext {
                    plan: job.plan.clone(),
                    run: job.assignment.run.clone().into(),
                    group: shard.group,
                    pod: shard.pod,
                    clients: clients.share(index, count),
                    dialer: dialer.clone(),
                    security: security.clone(),
                    signals: job.signals.clone(),
                    peers: job.assignment.peers.clone().into(),
                    is_sweeping: false,
                    created_topics: Default::default(),
                };
                let live = &lives[index as usize];
                // The other threads go on, so a failure must show before they are joined.
                scope.spawn(move || {
                    engine::run(worker, estimate, self.trace.get().cloned(), live)
                        .inspect_err(|error| lock(live).failure = Some(error.to_string()))
                })
            };
            let workers: Vec<_> = (0..count).map(spawn_worker).collect();
            let prober = prober.map(|prober| scope.spawn(|| prober.run(&job.signals)));
            let sight = scope.spawn(|| self.lookout.keep(job, dialer.addresses.of(0).socket, lives));
            let usage =
                usage::record(&job.signals, &Processes::new(Scope::Own).into(), |_| self.sample_traffic(job, &dialer));
            let means = || self.link_trace.get().map(|trace| trace.summary(job.signals.current_spans().duration));
            let with_trace = |report| ShaperReport { trace: means(), ..report };
            let shaper = shaper.map(|shaper| {
                shaper.snapshot().map(|snapshot| with_trace(snapshot.report)).map_err(|error| error.to_string())
            });
            // A trace can hold frames back for longer than any silence that the workers would wait out.
            while self.link_trace.get().is_some() && !workers.iter().all(|worker| worker.is_finished()) {
                let _ = self.sample_traffic(job, &dialer);
                thread::sleep(BETWEEN_LOOKS_AT_A_TRACE);
            }
            let workers = workers.into_iter().map(joined).collect::<Result<_, _>>()?;
            let shaper = shaper.map(|report| Ok(self.after_the_grace(report?)));
            let report = AgentReport {
                shard,
                workers,
                link_probes: prober.map(joined).transpose()?.unwrap_or_default(),
                shaper,
                sight: Sight { path: *lock(&self.path), ..joined(sight)? },
            };
            Ok((RoleReport::Agent(Box::new(report)), usage))
        })
    }

    fn status(&self, assigned: bool) -> MemberStatus {
        let workers = self.live();
        let mut progress = Progress::total(workers.iter().map(|worker| worker.progress));
        progress.awaited.moving += self.frames_held().min(1);
        MemberStatus {
            figures: LiveFigures::total(workers.iter().map(|worker| &worker.figures)),
            stage: match assigned {
                false => Stage::Unassigned,
                true if !workers.is_empty()
                    && workers.iter().all(|worker| worker.ready)
                    && self.lookout.waiting_for().is_none() =>
                {
                    Stage::Ready
                }
                true => Stage::Connecting,
            },
            failure: workers.iter().find_map(|worker| worker.failure.clone()).or(self.lookout.failure()),
            waiting_for: workers.iter().find_map(|worker| worker.waiting_for.clone()).or(self.lookout.waiting_for()),
            progress,
            snapshot: self.is_watched.then(|| Snapshot::total(workers.iter().map(Live::snapshot)).into()),
            ..MemberStatus::default()
        }
    }

    fn trace(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(file) = self.trace.get() else { return Ok(0) };
        lock(file)
            .as_ref()
            .map_err(|error| io::Error::other(format!("it could not be written: {error}")))?
            .read_at(buffer, offset)
    }

    fn prepare_start(&self, origin: Nanos) -> Result<(), MemberError> {
        let Some(shaper) = self.shaper.get() else { return Ok(()) };
        shaper.engage()?;
        Ok(shaper.start(origin)?)
    }

    fn prepare_abort(&self, at: Nanos) {
        // A shaper that has failed says so in its report.
        let _ = self.shaper.get().map(|shaper| shaper.shorten(at));
    }

    fn follow_correction(&self, target: Nanos) {
        let _ = self.shaper.get().map(|shaper| shaper.correct(target));
    }

    fn encode_metrics(&self, encoder: &mut DescriptorEncoder) -> std::fmt::Result {
        let (wire, shaper) = lock(&self.traffic).clone();
        let workers = self.live();
        metrics::workers(encoder, &workers)?;
        self.plan.get().map_or(Ok(()), |plan| metrics::flows(encoder, plan, &workers))?;
        wire.map_or(Ok(()), |wire| metrics::wire(encoder, wire))?;
        shaper.map_or(Ok(()), |shaper| metrics::shaper(encoder, &shaper))?;
        metrics::processes(encoder, "agent", &Processes::new(Scope::Own))
    }
}
