//! The Kubernetes controllers for `BenchmarkRun` and `BenchmarkSuite`.
//!
//! Each pass reads the resource and what it owns from the API server, decides in a pure function, and applies one step.
//! Nothing is remembered between passes, so the operator can be restarted at any time.

mod attempt;
mod chaos;
mod events;
mod expiry;
mod halt;
mod health;
mod inventory;
mod key;
mod kubelet;
mod leadership;
mod metrics;
mod nodes;
mod objects;
mod pages;
mod pass;
mod provision;
mod reconcile;
mod released;
mod run_limits;
mod status;
mod suite;
mod teardown;

#[doc(hidden)]
pub use released::Allowance;

use std::{
    net::SocketAddr,
    sync::Arc,
    time::{Duration, Instant},
};

use fleetmark_api::{BenchmarkRun, BenchmarkSuite};
use fleetmark_cluster::{Benchmark, has_code, in_words, naming, results::ResultError};
use fleetmark_control::{ControlClient, FleetError};
use fleetmark_core::{run::Timeouts, stored::OpenError};
use futures::StreamExt;
use k8s_openapi::{NamespaceResourceScope, api::core::v1::Pod};
use kube::{
    Api, Client, Resource,
    api::ListParams,
    core::DeserializeGuard,
    runtime::{
        Controller,
        controller::{self, Action},
        watcher,
    },
};
use metrics::Metrics;
pub use {key::Key, kubelet::Kubelets, run_limits::RunLimits};

#[derive(Clone)]
pub struct Settings {
    /// The image of agents, sidecars and the embedded broker.
    pub image: String,
    pub image_pull_policy: String,
    /// For every pod of a run.
    pub image_pull_secrets: Vec<String>,
    /// Where the presets' images come from, in place of Docker Hub.
    pub preset_registry: Option<String>,
    pub patience: Timeouts,
    pub allowance: RunLimits,
    pub key: Key,
    /// Whether each run gets a NetworkPolicy.
    pub network_policies: bool,
    /// How long a measured run's pods stay, for a last scrape.
    pub linger: Duration,
    /// `None` for all.
    pub namespace: Option<String>,
    /// The name of the Lease, in the operator's own namespace. `None` acts without one.
    pub lease: Option<String>,
    /// Whether pods run as user 65532. OpenShift chooses each namespace's users itself.
    pub fixed_user: bool,
    /// The address of a Grafana with the dashboards, as users' browsers reach it.
    pub grafana_url: Option<String>,
    /// For health and metrics.
    pub listen: SocketAddr,
    /// The port on 127.0.0.1 for the list of runs and their reports. `None` serves none.
    pub reports_port: Option<u16>,
    /// `None` refuses `broker.watch.pods`.
    pub kubelets: Option<Kubelets>,
}

#[derive(Debug, thiserror::Error)]
pub enum OperatorError {
    #[error("Fleetmark's CRDs are not installed; install the chart, or run `fleetmark crds | kubectl apply -f -`")]
    NoCrd,
    #[error("FLEETMARK_KEY must hold at least 32 random characters, the same at every start; the chart sets it")]
    NoKey,
    #[error("the API server: {}", in_words(.0))]
    Kube(#[from] kube::Error),
    #[error("the Lease: {0}")]
    Lease(#[from] kube_lease_manager::LeaseManagerError),
    #[error("health, metrics or reports cannot be served: {0}")]
    Serving(std::io::Error),
    #[error(transparent)]
    Fleet(#[from] FleetError),
    #[error(transparent)]
    Results(#[from] ResultError),
    #[error(transparent)]
    Open(#[from] OpenError),
    #[error(transparent)]
    Certificates(#[from] fleetmark_presets::certificates::CertificateError),
    #[error("{0} has no address yet")]
    NoAddress(String),
    #[error("{0}")]
    Internal(String),
}

impl OperatorError {
    /// Whether a stored result is gone or damaged, which no retry mends.
    fn is_lasting(&self) -> bool {
        match self {
            Self::Results(ResultError::Kube(error)) => has_code(error, 404),
            other => matches!(other, Self::Results(_) | Self::Open(_) | Self::Internal(_)),
        }
    }
}

struct Context {
    client: Client,
    control: ControlClient,
    metrics: Metrics,
    settings: Settings,
}

impl Context {
    fn api<K: Resource<Scope = NamespaceResourceScope, DynamicType = ()>>(&self, namespace: &str) -> Api<K> {
        Api::namespaced(self.client.clone(), namespace)
    }

    fn watched<K: Resource<Scope = NamespaceResourceScope, DynamicType = ()>>(&self) -> Api<K> {
        self.settings.namespace.as_ref().map_or_else(|| Api::all(self.client.clone()), |namespace| self.api(namespace))
    }
}

/// One object that cannot be decoded must not stop the watch on all others.
type Watched<B> = DeserializeGuard<B>;

/// Treats one answer of the API server as success: 404 for a deletion, 409 for a creation.
fn allowing<T>(code: u16, outcome: kube::Result<T>) -> kube::Result<()> {
    match outcome {
        Err(error) if !has_code(&error, code) => Err(error),
        _ => Ok(()),
    }
}

/// Runs until `shutdown`.
pub async fn run(client: Client, settings: Settings, shutdown: impl Future<Output = ()>) -> Result<(), OperatorError> {
    let context = Arc::new(Context { client, control: ControlClient::default(), metrics: Metrics::new(), settings });
    let one = ListParams::default().limit(1);
    let crds = futures::try_join!(async { context.watched::<BenchmarkRun>().list_metadata(&one).await }, async {
        context.watched::<BenchmarkSuite>().list_metadata(&one).await
    });
    crds.map_err(|error| if has_code(&error, 404) { OperatorError::NoCrd } else { error.into() })?;

    let acting = async {
        match &context.settings.lease {
            Some(lease) => {
                leadership::while_leading(&context.client, lease, || control(context.clone()), shutdown).await
            }
            None => {
                futures::future::select(Box::pin(control(context.clone())), Box::pin(shutdown)).await;
                Ok(())
            }
        }
    };
    // A standby serves them too, since a port-forward picks any pod.
    let reports = async {
        match context.settings.reports_port {
            Some(port) => pages::serve(context.clone(), port).await,
            None => std::future::pending().await,
        }
    };
    tokio::select! {
        outcome = reports => outcome.map_err(OperatorError::Serving),
        outcome = acting => outcome,
        outcome = context.metrics.serve(context.settings.listen) => outcome.map_err(OperatorError::Serving),
    }
}

async fn control(context: Arc<Context>) {
    let labelled = |label| watcher::Config::default().labels(label);
    let runs = Controller::new(context.watched::<Watched<BenchmarkRun>>(), watcher::Config::default())
        .owns(context.watched::<Pod>(), labelled(naming::RUN_UID));
    let suites = Controller::new(context.watched::<Watched<BenchmarkSuite>>(), watcher::Config::default())
        .owns(context.watched::<Watched<BenchmarkRun>>(), labelled(naming::SUITE));
    let _exporting = context.metrics.export(runs.store());
    tracing::info!("watching runs and suites");
    let runs = runs.run(
        |run, context| timed("run", reconcile::reconcile(run, context.clone()), context),
        retry,
        context.clone(),
    );
    let suites = suites.run(
        |suite, context| timed("suite", suite::reconcile(suite, context.clone()), context),
        retry,
        context.clone(),
    );
    futures::join!(runs.for_each(log_broken_watch), suites.for_each(log_broken_watch));
}

/// A conflict only means that the resource changed under the pass.
fn is_conflict(error: &OperatorError) -> bool {
    matches!(error, OperatorError::Kube(error) if has_code(error, 409))
}

async fn timed(
    kind: &'static str,
    pass: impl Future<Output = Result<Action, OperatorError>>,
    context: Arc<Context>,
) -> Result<Action, OperatorError> {
    let began = Instant::now();
    let outcome = pass.await;
    context.metrics.passed(kind, began, outcome.as_ref().is_err_and(|error| !is_conflict(error)));
    outcome
}

fn retry<B: Benchmark>(watched: Arc<Watched<B>>, error: &OperatorError, _: Arc<Context>) -> Action {
    if !is_conflict(error) {
        tracing::warn!(name = watched.meta().name, namespace = watched.meta().namespace, "{error}");
    }
    Action::requeue(Duration::from_millis(500))
}

async fn log_broken_watch<T>(outcome: Result<T, controller::Error<OperatorError, watcher::Error>>) {
    use watcher::Error::{InitialListFailed, WatchError, WatchFailed, WatchStartFailed};
    let why = match outcome {
        Err(controller::Error::QueueError(error)) => match error {
            InitialListFailed(error) | WatchStartFailed(error) | WatchFailed(error) => in_words(&error),
            WatchError(status) => status.message,
            other => other.to_string(),
        },
        _ => return,
    };
    tracing::warn!("a watch broke, and is started again: {why}");
}
