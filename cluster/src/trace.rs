//! Fetches a finished run's raw trace from its agents, through the API server.

use fleetmark_api::BenchmarkRun;
use fleetmark_core::{control, plan::Plan};
use futures::AsyncReadExt;
use k8s_openapi::api::core::v1::Secret;
use kube::{
    Api, Client, ResourceExt,
    api::{Patch, PatchParams},
};
use serde_json::json;

use crate::{Benchmark, in_words, naming};

/// On a run, with the attempt's number as its value, it lets the operator remove the pods.
pub const FETCHED: &str = "fleetmark.io/trace-fetched";

#[derive(Debug, thiserror::Error)]
pub enum TraceError {
    #[error(
        "the trace of pod {pod} could not be fetched: {why}; agents keep it until it has been fetched once, or for record.traceWait"
    )]
    Pod { pod: String, why: String },
    #[error("the trace needs the run's token, and its Secret could not be read: {}", in_words(.0))]
    Token(kube::Error),
}

pub async fn fetch(client: &Client, run: &BenchmarkRun, plan: &Plan) -> Result<Vec<u8>, TraceError> {
    let mut all = Vec::new();
    let namespace = run.namespace().unwrap_or_default();
    let keys = Api::<Secret>::namespaced(client.clone(), &namespace)
        .get(&naming::name(run, naming::KEYS))
        .await
        .map_err(TraceError::Token)?;
    let token = keys.data.unwrap_or_default().remove(naming::TOKEN_KEY).unwrap_or_default().0;
    for pod in plan.shards().into_iter().map(|shard| naming::name(run, &plan.shard_name(shard))) {
        let start = all.len();
        let mut read_part = async || {
            let path = format!(
                "/api/v1/namespaces/{namespace}/pods/{pod}:{}/proxy/trace/{}",
                control::PORT,
                all.len() - start
            );
            let part = client
                .request_stream(http::Request::get(path).header(control::TOKEN_HEADER, &token[..]).body(Vec::new())?)
                .await
                .map_err(|error| in_words(&error))?;
            Ok::<_, Box<dyn std::error::Error>>(Box::pin(part).read_to_end(&mut all).await?)
        };
        while read_part().await.map_err(|why| TraceError::Pod { pod: pod.clone(), why: why.to_string() })? > 0 {}
    }
    Ok(all)
}

/// Internal: whether the latest attempt's has been. Release 0.1.0 wrote `true`.
#[doc(hidden)]
pub fn is_fetched(run: &BenchmarkRun) -> bool {
    run.annotations().get(FETCHED).is_some_and(|value| value.parse().unwrap_or(1) == run.attempt())
}

pub async fn release(client: &Client, run: &BenchmarkRun) -> kube::Result<()> {
    let runs = Api::<BenchmarkRun>::namespaced(client.clone(), &run.namespace().unwrap_or_default());
    runs.patch(
        &run.name_any(),
        &PatchParams::default(),
        &Patch::Merge(json!({"metadata": {"annotations": {FETCHED: run.attempt().to_string()}}})),
    )
    .await
    .map(drop)
}
