//! The coordinator's side of the control protocol: the steps that the operator and the local runner have in common.

use std::{
    collections::BTreeMap,
    net::SocketAddr,
    time::{Duration, Instant},
};

use fleetmark_api::{
    RunSpec,
    status::ShaperKind,
    workload::{Broker, Endpoint},
};
use fleetmark_core::{
    Nanos,
    abort::Abort,
    clock::{self, Alignment, Exchange, Reading},
    control::{Assignment, MemberStatus, Progress, RunIdentity, Stage},
    member_report::Report,
    merge::{Collected, MergeError, gather, merge},
    nanos,
    plan::{Plan, Shard},
    result::{Environment, Resources, RunResult, Transition},
    run,
};
use futures::{StreamExt, TryStreamExt, stream};
use hyper::Method;
use jiff::Timestamp;
use serde::{Serialize, de::DeserializeOwned};

use crate::client::{AT_ONCE, Bounds, ControlClient, QUICK};

const FROM_AN_AGENT: Bounds = Bounds { timeout: Duration::from_secs(60), answer_bytes: 1 << 30 };
/// A user's own image runs in that pod, and could answer in the sidecar's place.
const FROM_A_SIDECAR: Bounds = Bounds { answer_bytes: 16 << 20, ..FROM_AN_AGENT };
/// For members to stop, and to tidy an outside broker.
const TIME_TO_ABORT: Duration = Duration::from_secs(15);
const EXCHANGES_PER_CLOCK: usize = 32;
/// On several nodes the start is this much later, so that it still reaches one that is cut off for a moment.
const TIME_FOR_A_BLIP: Duration = Duration::from_secs(6);
/// Few, since they would otherwise wait on each other and widen the error.
const CLOCKS_AT_ONCE: usize = 4;
/// Few, since each is held in memory twice while it is read.
const REPORTS_AT_ONCE: usize = 4;
/// Several of a worker's beats, so that the second look sees fresh figures.
const SECOND_LOOK: Duration = Duration::from_millis(100);

#[derive(Debug, thiserror::Error)]
pub enum FleetError {
    /// It may well work the next time.
    #[error("{member} did not take {path}: {why}")]
    Call { member: String, path: &'static str, why: String },
    #[error(transparent)]
    Merge(#[from] MergeError),
    #[error("merging the reports crashed: {0}")]
    Crashed(#[from] tokio::task::JoinError),
}

/// One member of a run.
#[derive(Debug, Clone, PartialEq)]
pub struct MemberEndpoint {
    pub name: String,
    /// `None` for the broker's sidecar.
    pub shard: Option<Shard>,
    pub address: SocketAddr,
}

pub struct Fleet<'a> {
    pub client: &'a ControlClient,
    pub plan: &'a Plan,
    /// With its seed filled in.
    pub spec: &'a RunSpec,
    pub run: RunIdentity,
    pub shaper: Option<ShaperKind>,
    /// A managed broker listens here, at its sidecar's address.
    pub broker_port: u16,
    pub seats: Vec<MemberEndpoint>,
    /// As in [`Assignment`].
    pub relays: BTreeMap<String, SocketAddr>,
    /// Internal: as in [`Collected`].
    #[doc(hidden)]
    pub outside: Option<Resources>,
}

impl Fleet<'_> {
    async fn call<T: DeserializeOwned>(
        &self,
        endpoint: &MemberEndpoint,
        method: Method,
        path: &'static str,
        body: impl Serialize,
    ) -> Result<T, FleetError> {
        let body = if method == Method::GET { Vec::new() } else { serde_json::json!(body).to_string().into_bytes() };
        let outcome = self.client.call(endpoint.address, method, path, body, QUICK).await;
        outcome.map_err(|why| FleetError::Call { member: endpoint.name.clone(), path, why })
    }

    /// Tries every member, even when one fails.
    async fn tell_all<B: Serialize>(
        &self,
        method: Method,
        path: &'static str,
        body: impl Fn(usize) -> B,
    ) -> Result<(), FleetError> {
        let calls: Vec<_> = self
            .seats
            .iter()
            .enumerate()
            .map(|(index, endpoint)| self.call::<()>(endpoint, method.clone(), path, body(index)))
            .collect();
        stream::iter(calls).buffer_unordered(AT_ONCE).collect::<Vec<_>>().await.into_iter().collect()
    }

    pub async fn assign(&self) -> Result<(), FleetError> {
        let sidecar = self.seats.iter().find(|endpoint| endpoint.shard.is_none()).map(|endpoint| endpoint.address);
        let broker = match &self.plan.workload.broker {
            Broker::External(endpoint) => Some(endpoint.clone()),
            _ => sidecar.map(|sidecar| Endpoint {
                host: sidecar.ip().to_string(),
                port: self.broker_port,
                path: String::new(),
            }),
        };
        let peers: Vec<_> = self
            .seats
            .iter()
            .filter(|_| broker.is_none())
            .filter_map(|endpoint| Some((endpoint.shard?, endpoint.address.ip())))
            .collect();
        let assignment = |index: usize| Assignment {
            run: self.run.clone(),
            spec: self.spec.clone(),
            shard: self.seats[index].shard,
            broker: broker.clone(),
            peers: peers.clone(),
            echo: self.shaper.and(sidecar),
            shaper: self.shaper,
            relays: self.relays.clone(),
        };
        self.tell_all(Method::PUT, "/assignment", assignment).await
    }

    /// Each endpoint's reading, and each clock's alignment with this machine's wall clock.
    async fn align(&self) -> Result<(Vec<Reading>, BTreeMap<String, Alignment>), FleetError> {
        // One reading of the wall clock, so that a step in it cannot split the members.
        let (wall, steady) = (Timestamp::now().as_nanosecond() as Nanos, Instant::now());
        let exchange = async |endpoint: &MemberEndpoint| {
            let asked = wall + nanos(steady.elapsed());
            let reading: Reading = self.call(endpoint, Method::GET, "/clock", ()).await?;
            Ok::<_, FleetError>(Exchange { asked, reading, answered: wall + nanos(steady.elapsed()) })
        };
        let first_round: Vec<_> = self.seats.iter().map(&exchange).collect();
        let mut exchanges: Vec<Exchange> = stream::iter(first_round).buffered(AT_ONCE).try_collect().await?;
        let readings: Vec<Reading> = exchanges.iter().map(|exchange| exchange.reading.clone()).collect();
        let one_of_each: BTreeMap<_, _> = readings.iter().map(|reading| &reading.clock).zip(&self.seats).collect();
        let rounds: Vec<_> = one_of_each
            .into_values()
            .map(|endpoint| async {
                let mut round = Vec::new();
                for _ in 0..EXCHANGES_PER_CLOCK {
                    round.push(exchange(endpoint).await?);
                }
                Ok::<_, FleetError>(round)
            })
            .collect();
        exchanges.extend(stream::iter(rounds).buffer_unordered(CLOCKS_AT_ONCE).try_concat().await?);
        Ok((readings, clock::align(&exchanges)))
    }

    /// Gives each member its alignment, and returns when the measured window is to open.
    pub async fn schedule(&self) -> Result<Timestamp, FleetError> {
        self.schedule_after(Duration::ZERO).await
    }

    /// Internal: for a coordinator that may need `pause` before it can send the start.
    #[doc(hidden)]
    pub async fn schedule_after(&self, pause: Duration) -> Result<Timestamp, FleetError> {
        let (readings, alignments) = self.align().await?;
        self.tell_all(Method::PUT, "/clock", |index| alignments.get(&readings[index].clock)).await?;
        let soonest = Timestamp::now() + if alignments.len() > 1 { TIME_FOR_A_BLIP.max(pause) } else { pause };
        let start = run::measurement_start(&self.plan.workload, self.seats.len(), soonest);
        // A resource's status keeps microseconds, and a repeated start must name the same instant.
        Ok(Timestamp::from_microsecond(start.as_microsecond()).unwrap_or(start))
    }

    /// Compares the clocks of members that have started, and has them correct their drift.
    pub async fn realign(&self) -> Result<(), FleetError> {
        let (readings, alignments) = self.align().await?;
        let member = |reading: &Reading| Some((reading.origin?, *alignments.get(&reading.clock)?));
        let Some(members) = readings.iter().map(member).collect::<Option<Vec<_>>>() else { return Ok(()) };
        let orders = clock::realign(&members);
        self.tell_all(Method::PUT, "/origin", |index| orders[index]).await
    }

    pub async fn send_start(&self, start: Timestamp) -> Result<(), FleetError> {
        self.tell_all(Method::POST, "/start", |_| start.as_nanosecond() as Nanos).await
    }

    /// Internal: Chaos Mesh has finished changing these members' link to this step, so they may probe it.
    #[doc(hidden)]
    pub async fn settle_step(&self, step: usize) -> Result<(), FleetError> {
        self.tell_all(Method::PUT, "/settled-step", |_| step).await
    }

    /// Ends the measurement early. The drain and the reports follow as usual.
    pub async fn close_window(&self, abort: &Abort) -> Result<(), FleetError> {
        self.tell_all(Method::POST, "/close", |_| abort).await
    }

    pub async fn statuses(&self) -> Vec<Result<MemberStatus, String>> {
        self.client.statuses(self.seats.iter().map(|endpoint| Some(endpoint.address)).collect()).await
    }

    pub async fn is_still(&self, progress: Progress) -> bool {
        tokio::time::sleep(SECOND_LOOK).await;
        let statuses = self.statuses().await;
        let parts: Result<Vec<Progress>, _> =
            statuses.into_iter().map(|status| status.map(|status| status.progress)).collect();
        parts.is_ok_and(|parts| Progress::total(parts) == progress)
    }

    pub async fn stop(&self) -> Result<(), FleetError> {
        self.tell_all(Method::POST, "/stop", |_| ()).await
    }

    /// Stops every member that still answers, and keeps those that have a report.
    pub async fn abort(mut self) -> Self {
        let deadline = Instant::now() + TIME_TO_ABORT;
        loop {
            let _ = self.tell_all(Method::POST, "/abort", |_| ()).await;
            let stages: Vec<Option<Stage>> =
                self.statuses().await.into_iter().map(|status| Some(status.ok()?.stage)).collect();
            let is_last_look = !stages.contains(&Some(Stage::Started)) || Instant::now() > deadline;
            let is_kept = |stage| stage == Some(Stage::Stopped) || stage == Some(Stage::Started) && !is_last_look;
            self.seats = self
                .seats
                .into_iter()
                .zip(stages)
                .filter(|(_, stage)| is_kept(*stage))
                .map(|(endpoint, _)| endpoint)
                .collect();
            if is_last_look {
                return self;
            }
            tokio::time::sleep(SECOND_LOOK).await;
        }
    }

    /// Every member's raw trace, end to end.
    pub async fn trace(&self) -> Result<Vec<u8>, FleetError> {
        let mut all = Vec::new();
        for endpoint in &self.seats {
            let start = all.len();
            loop {
                let part = self
                    .client
                    .fetch(
                        endpoint.address,
                        Method::GET,
                        &format!("/trace/{}", all.len() - start),
                        Vec::new(),
                        FROM_AN_AGENT,
                    )
                    .await;
                let part =
                    part.map_err(|why| FleetError::Call { member: endpoint.name.clone(), path: "/trace", why })?;
                if part.is_empty() {
                    break;
                }
                all.extend(part);
            }
        }
        Ok(all)
    }

    /// After [`Self::abort`], `failure` says why, and the result is partial unless every member had run to the end.
    pub async fn collect(
        &self,
        measurement_start: Timestamp,
        environment: Environment,
        transitions: BTreeMap<String, Vec<Transition>>,
        failure: Option<String>,
    ) -> Result<RunResult, FleetError> {
        let (_, alignments_after) = self.align().await?;
        let report = async |endpoint: &MemberEndpoint| {
            let bounds = if endpoint.shard.is_some() { FROM_AN_AGENT } else { FROM_A_SIDECAR };
            let json = self.client.fetch(endpoint.address, Method::GET, "/report", Vec::new(), bounds).await;
            match json.and_then(|json| Report::decode(&json).map_err(|error| error.to_string())) {
                Ok(report) => Ok((endpoint.name.clone(), report)),
                Err(why) => Err(FleetError::Call { member: endpoint.name.clone(), path: "/report", why }),
            }
        };
        let fetches: Vec<_> = self.seats.iter().map(report).collect();
        let (mut arrivals, mut reports) = (stream::iter(fetches).buffer_unordered(REPORTS_AT_ONCE), BTreeMap::new());
        while let Some((name, report)) = arrivals.try_next().await? {
            gather(&mut reports, name, report);
        }
        let (name, spec) = (self.run.name.clone(), self.spec.clone());
        let environment = Environment { version: env!("CARGO_PKG_VERSION").to_owned(), ..environment };
        let collected = Collected {
            name,
            spec,
            measurement_start,
            environment,
            reports,
            alignments_after,
            transitions,
            failure,
            outside: self.outside.clone(),
        };
        // A large fleet's takes seconds, in which other runs and the Lease must not wait.
        let plan = self.plan.clone();
        Ok(tokio::task::spawn_blocking(move || merge(&plan, &collected)).await??)
    }
}
