//! The Kubernetes controller for `BenchmarkRun`.
//!
//! Each pass reads the run and its pods from the API server, decides in a pure function, and applies one step. Nothing
//! is remembered between passes, so the operator can be restarted at any time.

mod chaos;
mod health;
mod objects;
mod pass;
mod reconcile;
pub mod results;
mod status;
mod teardown;

use std::{sync::Arc, time::Duration};

use fleetmark_agent::fleet::{ControlClient, FleetError};
use fleetmark_api::BenchmarkRun;
use fleetmark_core::run::Patience;
use futures::StreamExt;
use k8s_openapi::{NamespaceResourceScope, api::core::v1::Pod};
use kube::{
    Api, Client, Resource,
    api::ListParams,
    core::DeserializeGuard,
    runtime::{
        Controller,
        controller::Action,
        events::{Recorder, Reporter},
        watcher,
    },
};

const MANAGER: &str = "fleetmark";

#[derive(Debug, Clone)]
pub struct Settings {
    /// The image of agents, sidecars and the embedded broker.
    pub image: String,
    pub image_pull_policy: String,
    pub patience: Patience,
}

#[derive(Debug, thiserror::Error)]
pub enum OperatorError {
    #[error("the BenchmarkRun CRD is not installed; install the chart, or run `fleetmark crds | kubectl apply -f -`")]
    NoCrd,
    #[error("the API server: {0}")]
    Kube(#[from] kube::Error),
    #[error(transparent)]
    Fleet(#[from] FleetError),
    #[error("the result could not be packed: {0}")]
    Packing(#[from] std::io::Error),
    #[error(transparent)]
    Certificates(#[from] fleetmark_broker::certificates::CertificateError),
    #[error("{0} has no address yet")]
    NoAddress(String),
}

struct Context {
    client: Client,
    control: ControlClient,
    events: Recorder,
    settings: Settings,
}

impl Context {
    fn api<K: Resource<Scope = NamespaceResourceScope, DynamicType = ()>>(&self, namespace: &str) -> Api<K> {
        Api::namespaced(self.client.clone(), namespace)
    }
}

/// One run that cannot be decoded must not stop the watch on all others.
type WatchedRun = DeserializeGuard<BenchmarkRun>;

fn has_code(error: &kube::Error, code: u16) -> bool {
    matches!(error, kube::Error::Api(status) if status.code == code)
}

/// Treats one answer of the API server as success: 404 for a deletion, 409 for a creation.
fn allowing<T>(code: u16, outcome: kube::Result<T>) -> kube::Result<()> {
    match outcome {
        Err(error) if !has_code(&error, code) => Err(error),
        _ => Ok(()),
    }
}

/// Runs until the process ends.
pub async fn run(client: Client, settings: Settings) -> Result<(), OperatorError> {
    let runs: Api<WatchedRun> = Api::all(client.clone());
    runs.list_metadata(&ListParams::default().limit(1)).await.map_err(|error| match has_code(&error, 404) {
        true => OperatorError::NoCrd,
        false => error.into(),
    })?;
    let events = Recorder::new(client.clone(), Reporter { controller: MANAGER.to_owned(), instance: None });
    let own_pods = watcher::Config::default().labels(objects::RUN_UID);
    let controller = Controller::new(runs, watcher::Config::default()).owns(Api::<Pod>::all(client.clone()), own_pods);
    let context = Arc::new(Context { client, control: ControlClient::default(), events, settings });
    tracing::info!("watching BenchmarkRuns");
    let retry = |run: Arc<WatchedRun>, error: &OperatorError, _| {
        // A conflict only means that the run changed under this pass.
        if !matches!(error, OperatorError::Kube(error) if has_code(error, 409)) {
            tracing::warn!(run = run.meta().name, namespace = run.meta().namespace, "{error}");
        }
        Action::requeue(Duration::from_millis(500))
    };
    controller
        .run(reconcile::reconcile, retry, context)
        .for_each(async |outcome| {
            if let Err(kube::runtime::controller::Error::QueueError(error)) = outcome {
                tracing::warn!("{error}");
            }
        })
        .await;
    Ok(())
}
