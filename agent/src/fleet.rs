//! The coordinator's side of the control protocol: the steps that the operator and the local runner have in common.

use std::{
    collections::BTreeMap,
    net::SocketAddr,
    time::{Duration, Instant},
};

use bytes::Bytes;
use fleetmark_api::{
    RunSpec,
    status::ShaperKind,
    workload::{Broker, Endpoint},
};
use fleetmark_core::{
    Nanos,
    clock::{self, Alignment, Exchange, Reading},
    control::{Assignment, MemberStatus, Progress, RunIdentity},
    merge::{Collected, MergeError, merge},
    nanos,
    plan::{Plan, Shard},
    report::Report,
    result::{Environment, RunResult, Transition},
    run,
};
use futures::{StreamExt, TryStreamExt, stream};
use http_body_util::{BodyExt, Full};
use hyper::{Method, Request, header::CONTENT_TYPE};
use hyper_util::{
    client::legacy::{Client, connect::HttpConnector},
    rt::TokioExecutor,
};
use jiff::Timestamp;
use serde::{Serialize, de::DeserializeOwned};

const AT_ONCE: usize = 64;
const QUICK: Duration = Duration::from_secs(3);
const REPORT_PATIENCE: Duration = Duration::from_secs(60);
const EXCHANGES_PER_CLOCK: usize = 32;
/// Several of a worker's beats, so that the second look sees fresh figures.
const SECOND_LOOK: Duration = Duration::from_millis(100);

#[derive(Debug, thiserror::Error)]
pub enum FleetError {
    /// It may well work the next time.
    #[error("{member} did not take {path}: {why}")]
    Call { member: String, path: &'static str, why: String },
    #[error(transparent)]
    Merge(#[from] MergeError),
}

#[derive(Clone)]
pub struct ControlClient(Client<HttpConnector, Full<Bytes>>);

impl Default for ControlClient {
    fn default() -> Self {
        let mut connector = HttpConnector::new();
        connector.set_nodelay(true);
        let mut builder = Client::builder(TokioExecutor::new());
        Self(
            builder
                .pool_timer(hyper_util::rt::TokioTimer::new())
                .pool_idle_timeout(Duration::from_secs(30))
                .build(connector),
        )
    }
}

impl ControlClient {
    async fn call<T: DeserializeOwned>(
        &self,
        address: SocketAddr,
        method: Method,
        path: &str,
        body: Vec<u8>,
        patience: Duration,
    ) -> Result<T, String> {
        serde_json::from_slice(&self.fetch(address, method, path, body, patience).await?)
            .map_err(|error| error.to_string())
    }

    async fn fetch(
        &self,
        address: SocketAddr,
        method: Method,
        path: &str,
        body: Vec<u8>,
        patience: Duration,
    ) -> Result<Bytes, String> {
        let exchange = async {
            let request = Request::builder()
                .method(method)
                .uri(format!("http://{address}{path}"))
                .header(CONTENT_TYPE, "application/json");
            let response = self.0.request(request.body(body.into())?).await?;
            let status = response.status();
            let body = response.into_body().collect().await?.to_bytes();
            if !status.is_success() {
                return Err(String::from_utf8_lossy(&body).chars().take(500).collect::<String>().into());
            }
            Ok::<_, Box<dyn std::error::Error + Send + Sync>>(body)
        };
        let outcome =
            tokio::time::timeout(patience, exchange).await.map_err(|_| format!("no answer within {patience:?}"))?;
        outcome.map_err(|error| {
            let causes = std::iter::successors(Some(&*error as &dyn std::error::Error), |cause| cause.source());
            causes.last().map(ToString::to_string).unwrap_or_default()
        })
    }

    /// In the order of `addresses`. A member without an address has no status.
    pub async fn statuses(&self, addresses: Vec<Option<SocketAddr>>) -> Vec<Result<MemberStatus, String>> {
        let status = async |address: Option<SocketAddr>| {
            self.call(address.ok_or("it has no address")?, Method::GET, "/status", Vec::new(), QUICK).await
        };
        stream::iter(addresses).map(status).buffered(AT_ONCE).collect().await
    }
}

/// One member of a run.
#[derive(Debug, Clone, PartialEq)]
pub struct Seat {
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
    pub seats: Vec<Seat>,
}

impl Fleet<'_> {
    async fn call<T: DeserializeOwned>(
        &self,
        seat: &Seat,
        method: Method,
        path: &'static str,
        body: impl Serialize,
    ) -> Result<T, FleetError> {
        let patience = if path == "/report" { REPORT_PATIENCE } else { QUICK };
        let body = if method == Method::GET { Vec::new() } else { serde_json::json!(body).to_string().into_bytes() };
        let outcome = self.client.call(seat.address, method, path, body, patience).await;
        outcome.map_err(|why| FleetError::Call { member: seat.name.clone(), path, why })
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
            .map(|(index, seat)| self.call::<()>(seat, method.clone(), path, body(index)))
            .collect();
        stream::iter(calls).buffer_unordered(AT_ONCE).collect::<Vec<_>>().await.into_iter().collect()
    }

    pub async fn assign(&self) -> Result<(), FleetError> {
        let sidecar = self.seats.iter().find(|seat| seat.shard.is_none()).map(|seat| seat.address);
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
            .filter_map(|seat| Some((seat.shard?, seat.address.ip())))
            .collect();
        let assignment = |index: usize| Assignment {
            run: self.run.clone(),
            spec: self.spec.clone(),
            shard: self.seats[index].shard,
            broker: broker.clone(),
            peers: peers.clone(),
            echo: self.shaper.and(sidecar),
            shaper: self.shaper,
        };
        self.tell_all(Method::PUT, "/assignment", assignment).await
    }

    /// Each seat's clock, and each clock's alignment with this machine's wall clock.
    async fn align(&self) -> Result<(Vec<String>, BTreeMap<String, Alignment>), FleetError> {
        // One reading of the wall clock, so that a step in it cannot split the members.
        let (wall, steady) = (Timestamp::now().as_nanosecond() as Nanos, Instant::now());
        let exchange = async |seat: &Seat| {
            let asked = wall + nanos(steady.elapsed());
            let reading: Reading = self.call(seat, Method::GET, "/clock", ()).await?;
            Ok::<_, FleetError>(Exchange { asked, reading, answered: wall + nanos(steady.elapsed()) })
        };
        let first_round: Vec<_> = self.seats.iter().map(&exchange).collect();
        let mut exchanges: Vec<Exchange> = stream::iter(first_round).buffered(AT_ONCE).try_collect().await?;
        let clocks: Vec<String> = exchanges.iter().map(|exchange| exchange.reading.clock.clone()).collect();
        let spokesmen: BTreeMap<&String, &Seat> = clocks.iter().zip(&self.seats).collect();
        for seat in spokesmen.into_values() {
            for _ in 0..EXCHANGES_PER_CLOCK {
                exchanges.push(exchange(seat).await?);
            }
        }
        Ok((clocks, clock::align(&exchanges)))
    }

    /// Gives each member its alignment, and returns when the measured window is to open.
    pub async fn schedule(&self) -> Result<Timestamp, FleetError> {
        let (clocks, alignments) = self.align().await?;
        self.tell_all(Method::PUT, "/clock", |index| alignments.get(&clocks[index])).await?;
        let start = run::measurement_start(&self.plan.workload, self.seats.len(), Timestamp::now());
        // A resource's status keeps microseconds, and a repeated start must name the same instant.
        Ok(Timestamp::from_microsecond(start.as_microsecond()).unwrap_or(start))
    }

    pub async fn send_start(&self, start: Timestamp) -> Result<(), FleetError> {
        self.tell_all(Method::POST, "/start", |_| start.as_nanosecond() as Nanos).await
    }

    pub async fn is_still(&self, progress: Progress) -> bool {
        tokio::time::sleep(SECOND_LOOK).await;
        let statuses = self.client.statuses(self.seats.iter().map(|seat| Some(seat.address)).collect()).await;
        let parts: Result<Vec<Progress>, _> =
            statuses.into_iter().map(|status| status.map(|status| status.progress)).collect();
        parts.is_ok_and(|parts| Progress::total(parts) == progress)
    }

    pub async fn stop(&self) -> Result<(), FleetError> {
        self.tell_all(Method::POST, "/stop", |_| ()).await
    }

    /// Every member's raw trace, end to end.
    pub async fn trace(&self) -> Result<Vec<u8>, FleetError> {
        let mut all = Vec::new();
        for seat in &self.seats {
            let start = all.len();
            loop {
                let part = self
                    .client
                    .fetch(
                        seat.address,
                        Method::GET,
                        &format!("/trace/{}", all.len() - start),
                        Vec::new(),
                        REPORT_PATIENCE,
                    )
                    .await;
                let part = part.map_err(|why| FleetError::Call { member: seat.name.clone(), path: "/trace", why })?;
                if part.is_empty() {
                    break;
                }
                all.extend(part);
            }
        }
        Ok(all)
    }

    pub async fn collect(
        &self,
        measurement_start: Timestamp,
        environment: Environment,
        transitions: BTreeMap<String, Vec<Transition>>,
    ) -> Result<RunResult, FleetError> {
        let (_, alignments_after) = self.align().await?;
        let report = async |seat: &Seat| {
            Ok::<_, FleetError>((seat.name.clone(), self.call::<Report>(seat, Method::GET, "/report", ()).await?))
        };
        let fetches: Vec<_> = self.seats.iter().map(report).collect();
        let reports = stream::iter(fetches).buffer_unordered(AT_ONCE).try_collect().await?;
        let (name, spec) = (self.run.name.clone(), self.spec.clone());
        let environment = Environment { version: env!("CARGO_PKG_VERSION").to_owned(), ..environment };
        Ok(merge(
            self.plan,
            &Collected { name, spec, measurement_start, environment, reports, alignments_after, transitions },
        )?)
    }
}
