//! The control and metrics server, the same for an agent and for the broker's sidecar.

use std::{
    io,
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr},
    sync::{Arc, Mutex, OnceLock},
    thread,
    time::Duration,
};

use axum::{
    Json, Router,
    extract::{DefaultBodyLimit, Path, Request, State},
    http::{StatusCode, header::CONTENT_TYPE},
    middleware::{self, Next},
    response::{IntoResponse, Response},
    routing::{get, post, put},
    serve::ListenerExt,
};
use fleetmark_api::{summary::Wire, workload::Workload};
use fleetmark_clock as clock;
use fleetmark_core::{
    Nanos,
    abort::Abort,
    clock::{Alignment, Reading, Realignment},
    control::{self, Assignment, ClockStatus, MemberStatus, Stage},
    member_report::{Host, Measured, Report, RoleReport, Usage},
    plan::Plan,
};
use prometheus_client::{encoding::DescriptorEncoder, registry::Registry};
use subtle::ConstantTimeEq;

use crate::{
    MemberError, lock,
    signals::RunSignals,
    usage::{
        host,
        traffic::{self, TcpTraffic},
    },
};

const TRACE_PART_BYTES: usize = 4 << 20;
/// Within a pod's grace period.
const TIME_TO_TIDY: Duration = Duration::from_secs(4);

type Refusal = (StatusCode, String);

/// One member's part in a run, once it knows it.
pub struct Job {
    pub(crate) assignment: Assignment,
    /// An agent's has its group's protocol and address as the run's.
    pub(crate) plan: Arc<Plan>,
    /// As the spec has it.
    pub(crate) workload: Workload,
    pub(crate) signals: Arc<RunSignals>,
    pub(crate) control_port: u16,
    pub(crate) control_traffic: Arc<TcpTraffic>,
}

impl Job {
    /// All that has left or entered this member's network namespace, apart from control and metrics.
    pub(crate) fn traffic_of_namespace(&self) -> Measured<Wire> {
        Ok(traffic::of_namespace()?.since(self.control_traffic.total()?))
    }
}

/// What sets an agent apart from the broker's sidecar.
pub trait Role: Send + Sync + 'static {
    /// Blocks until the run has ended.
    fn work(&self, job: &Job) -> Result<(RoleReport, Usage), MemberError>;

    /// Up to `Ready`; the server knows of the later stages.
    fn status(&self, assigned: bool) -> MemberStatus;

    /// Called just before the threads hear of the start.
    fn prepare_start(&self, _origin: Nanos) -> Result<(), MemberError> {
        Ok(())
    }

    /// Called when the window is to close early, with its new length.
    fn prepare_abort(&self, _at: Nanos) {}

    /// Called when this process's clock begins to move to a new correction.
    fn follow_correction(&self, _target: Nanos) {}

    /// A part of the raw trace. Nothing is read past its end.
    fn trace(&self, _offset: u64, _buffer: &mut [u8]) -> io::Result<usize> {
        Ok(0)
    }

    fn encode_metrics(&self, encoder: &mut DescriptorEncoder) -> std::fmt::Result;
}

struct Member {
    role: Box<dyn Role>,
    token: String,
    port: u16,
    traffic: Arc<TcpTraffic>,
    clock: String,
    job: OnceLock<Job>,
    alignment: Mutex<Option<Alignment>>,
    realigned: Mutex<Realigned>,
    /// The report, in JSON, or why there is none.
    outcome: OnceLock<Result<bytes::Bytes, String>>,
}

#[derive(Clone, Copy, Default)]
struct Realigned {
    last_at: Option<Nanos>,
    greatest_error: Nanos,
}

/// Every address of both families, where the machine has IPv6.
pub fn every_address() -> IpAddr {
    let has_ipv6 = std::net::UdpSocket::bind((Ipv6Addr::UNSPECIFIED, 0)).is_ok();
    if has_ipv6 { Ipv6Addr::UNSPECIFIED.into() } else { Ipv4Addr::UNSPECIFIED.into() }
}

/// Calls `listening` with the address, and then serves until `shutdown`. All but the metrics need `token`.
pub async fn serve(
    role: impl Role,
    address: SocketAddr,
    token: String,
    listening: impl FnOnce(SocketAddr),
    shutdown: impl Future<Output = ()>,
) -> io::Result<()> {
    let listener = tokio::net::TcpListener::bind(address).await?;
    let address = listener.local_addr()?;
    let traffic = Arc::<TcpTraffic>::default();
    let member = Member {
        traffic: traffic.clone(),
        role: Box::new(role),
        token,
        port: address.port(),
        clock: host::clock_name(),
        job: OnceLock::new(),
        alignment: Mutex::default(),
        realigned: Mutex::default(),
        outcome: OnceLock::new(),
    };
    let member = Arc::new(member);
    let routes = Router::new()
        .route("/status", get(status))
        .route("/assignment", put(assign))
        .route("/clock", get(clock).put(align))
        .route("/start", post(start))
        .route("/origin", put(realign))
        .route("/settled-step", put(settle_step))
        .route("/close", post(close_window))
        .route("/stop", post(stop))
        .route("/abort", post(abort))
        .route("/report", get(report))
        .route("/trace/{offset}", get(trace))
        .route_layer(middleware::from_fn_with_state(member.clone(), demand_token))
        .route("/metrics", get(metrics))
        .layer(DefaultBodyLimit::max(4 << 20))
        .with_state(member.clone());
    listening(address);
    let listener = listener.tap_io(move |stream| {
        let _ = stream.set_nodelay(true);
        traffic.remove_finished();
        socket2::SockRef::from(&*stream).try_clone().into_iter().for_each(|copy| traffic.add(copy.into()));
    });
    tokio::select! {
        outcome = axum::serve(listener, routes) => return outcome,
        () = shutdown => {}
    }
    // The workers take what their clients have left off an outside broker.
    if let Some(job) = member.job.get() {
        job.signals.abort();
        let _ =
            tokio::time::timeout(TIME_TO_TIDY, tokio::task::spawn_blocking(move || _ = member.outcome.wait())).await;
    }
    Ok(())
}

async fn demand_token(State(member): State<Arc<Member>>, request: Request, next: Next) -> Result<Response, Refusal> {
    let shown = request.headers().get(control::TOKEN_HEADER).map_or(&[][..], |value| value.as_bytes());
    match bool::from(shown.ct_eq(member.token.as_bytes())) {
        true => Ok(next.run(request).await),
        false => Err((StatusCode::UNAUTHORIZED, "the run's token is missing or wrong".to_owned())),
    }
}

fn conflict(message: impl ToString) -> Refusal {
    (StatusCode::CONFLICT, message.to_string())
}

impl Member {
    fn job(&self) -> Result<&Job, Refusal> {
        self.job.get().ok_or_else(|| conflict("it has no assignment"))
    }

    fn carry_out(&self, job: &Job) -> Result<bytes::Bytes, String> {
        let work = std::panic::AssertUnwindSafe(|| self.role.work(job));
        let outcome = std::panic::catch_unwind(work).map_err(|_| "it crashed; its log has the details".to_owned())?;
        let (role, usage) = outcome.map_err(|error| error.to_string())?;
        let mut host: Host = host::describe();
        if let RoleReport::Agent(_) = role {
            host.congestion_control = job.plan.workload.network.congestion_control.clone().or(host.congestion_control);
        }
        if job.plan.workload.settings.quic {
            // Its own, whatever the kernel gives TCP. A custom broker's is not known.
            host.congestion_control = matches!(role, RoleReport::Agent(_)).then(|| "cubic".to_owned());
        }
        // A run that was given up before its start has no times to compare.
        let unneeded = job.signals.cut_at().map(|_| Alignment { offset: -clock::wall_to_monotonic(), error: 0 });
        let alignment = lock(&self.alignment).or(unneeded).ok_or("it ran without a clock alignment")?;
        let (cut_at, abort) = (job.signals.cut_at(), job.signals.ordered_abort().cloned());
        let alignment = Alignment { offset: alignment.offset + clock::correction().target, ..alignment };
        let clock_error = lock(&self.realigned).greatest_error;
        let report = Report { host, clock: self.clock.clone(), alignment, clock_error, cut_at, abort, usage, role };
        serde_json::to_vec(&report).map(Into::into).map_err(|error| error.to_string())
    }
}

async fn status(State(member): State<Arc<Member>>) -> Json<MemberStatus> {
    let mut status = member.role.status(member.job.get().is_some());
    status.abort = member.job.get().and_then(|job| job.signals.ordered_abort().cloned());
    let aligned_at = lock(&member.realigned).last_at.or_else(|| member.job.get()?.signals.origin());
    status.clock = aligned_at.map(|at| ClockStatus { name: member.clock.clone(), aligned_ago: clock::now() - at });
    match member.outcome.get() {
        Some(Ok(_)) => status.stage = Stage::Stopped,
        Some(Err(why)) => status.failure = Some(why.clone()),
        None if member.job.get().is_some_and(|job| job.signals.origin().is_some()) => status.stage = Stage::Started,
        None => {}
    }
    Json(status)
}

async fn assign(State(member): State<Arc<Member>>, Json(assignment): Json<Assignment>) -> Result<Json<()>, Refusal> {
    let invalid = |why: String| (StatusCode::UNPROCESSABLE_ENTITY, MemberError::Assignment(why).to_string());
    let plan = Plan::of(&assignment.spec).map_err(|problems| invalid(problems.to_string()))?;
    if assignment.shard.is_some_and(|shard| !plan.shards().contains(&shard)) {
        return Err(invalid("the plan has no such pod".to_owned()));
    }
    let job = Job {
        signals: RunSignals::new(plan.spans()).into(),
        control_traffic: member.traffic.clone(),
        plan: Arc::new(assignment.shard.map_or_else(|| plan.clone(), |shard| plan.seen_by(shard.group))),
        workload: plan.workload,
        assignment,
        control_port: member.port,
    };
    match member.job.set(job) {
        Ok(()) => {
            thread::spawn(move || {
                member.job.get().map(|job| member.outcome.get_or_init(|| member.carry_out(job)).is_ok())
            });
            Ok(Json(()))
        }
        Err(offered) if offered.assignment == member.job()?.assignment => Ok(Json(())),
        Err(_) => Err(conflict("it has another assignment")),
    }
}

async fn clock(State(member): State<Arc<Member>>) -> Json<Reading> {
    let origin = member.job.get().and_then(|job| Some(job.signals.origin()? - clock::correction().target));
    Json(Reading { clock: member.clock.clone(), nanos: clock::uncorrected(), origin })
}

async fn realign(State(member): State<Arc<Member>>, Json(order): Json<Realignment>) -> Result<Json<()>, Refusal> {
    let agreed = member.job()?.signals.origin().ok_or_else(|| conflict("it has not started"))?;
    let (mut realigned, target) = (lock(&member.realigned), agreed.saturating_sub(order.origin));
    // What is left of the last correction is an error too, and one that the coordinator cannot see.
    let last = clock::correction();
    let unfinished = (last.target - last.at(clock::uncorrected())).abs();
    let greatest_error = realigned.greatest_error.max(order.error + unfinished);
    *realigned = Realigned { last_at: Some(clock::now()), greatest_error };
    clock::correct(target);
    member.role.follow_correction(target);
    Ok(Json(()))
}

async fn align(State(member): State<Arc<Member>>, Json(alignment): Json<Alignment>) -> Result<Json<()>, Refusal> {
    if member.job()?.signals.origin().is_some() {
        return Err(conflict("it has started already"));
    }
    *lock(&member.alignment) = Some(alignment);
    Ok(Json(()))
}

/// `start` is when the measured window opens, on the coordinator's clock.
async fn start(State(member): State<Arc<Member>>, Json(start): Json<Nanos>) -> Result<Json<()>, Refusal> {
    let signals = &member.job()?.signals;
    let alignment = lock(&member.alignment);
    let origin = start.saturating_sub(alignment.ok_or_else(|| conflict("its clock is not aligned"))?.offset);
    match signals.origin() {
        Some(agreed) if agreed == origin => {}
        Some(_) => return Err(conflict("it has another start")),
        None if origin.saturating_sub(signals.spans.warmup) < clock::now() => {
            return Err(conflict("the start has passed"));
        }
        None => {
            member.role.prepare_start(origin).map_err(conflict)?;
            signals.start(origin);
        }
    }
    Ok(Json(()))
}

async fn settle_step(State(member): State<Arc<Member>>, Json(step): Json<usize>) -> Result<Json<()>, Refusal> {
    member.job()?.signals.settled_step.fetch_max(step, std::sync::atomic::Ordering::Relaxed);
    Ok(Json(()))
}

async fn close_window(State(member): State<Arc<Member>>, Json(abort): Json<Abort>) -> Result<Json<()>, Refusal> {
    let at = member.job()?.signals.close_window(abort, clock::now()).ok_or_else(|| conflict("it has not started"))?;
    member.role.prepare_abort(at);
    Ok(Json(()))
}

async fn stop(State(member): State<Arc<Member>>) -> Result<Json<()>, Refusal> {
    member.job()?.signals.stop();
    Ok(Json(()))
}

async fn abort(State(member): State<Arc<Member>>) -> Result<Json<()>, Refusal> {
    member.job()?.signals.abort();
    Ok(Json(()))
}

async fn report(State(member): State<Arc<Member>>) -> Result<impl IntoResponse, Refusal> {
    let json = member.outcome.get().ok_or_else(|| conflict("it has not stopped"))?.clone().map_err(conflict)?;
    Ok(([(CONTENT_TYPE, "application/json")], json))
}

async fn trace(State(member): State<Arc<Member>>, Path(offset): Path<u64>) -> Result<Vec<u8>, Refusal> {
    member.outcome.get().ok_or_else(|| conflict("it has not stopped"))?;
    let mut part = vec![0; TRACE_PART_BYTES];
    let length = member.role.trace(offset, &mut part).map_err(conflict)?;
    part.truncate(length);
    Ok(part)
}

async fn metrics(State(member): State<Arc<Member>>) -> Result<impl IntoResponse, Refusal> {
    let mut text = String::new();
    let mut registry = Registry::default();
    if let Some(Job { assignment, plan, .. }) = member.job.get() {
        let group = assignment.shard.map_or("", |shard| &plan.group(shard.group).name);
        let labels =
            [("run", assignment.run.name.as_str()), ("group", group), ("protocol", plan.workload.protocol.as_str())];
        registry = Registry::with_prefix_and_labels(
            "fleetmark",
            labels.map(|(name, value)| (name.into(), value.to_owned().into())).into_iter(),
        );
        registry.register_collector(Box::new(Metrics(member.clone())));
    }
    prometheus_client::encoding::text::encode(&mut text, &registry)
        .map_err(|error| (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))?;
    Ok(([(CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], text))
}

struct Metrics(Arc<Member>);

impl std::fmt::Debug for Metrics {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("Metrics")
    }
}

impl prometheus_client::collector::Collector for Metrics {
    fn encode(&self, mut encoder: DescriptorEncoder) -> std::fmt::Result {
        self.0.role.encode_metrics(&mut encoder)
    }
}
