//! The pods of a run's latest attempt, straight from the API server.

use std::collections::BTreeMap;

use fleetmark_api::BenchmarkRun;
use fleetmark_cluster::naming::Attempt;
use k8s_openapi::api::core::v1::{Container, Pod, PodSpec};
use kube::{
    ResourceExt,
    api::{ListParams, ObjectMeta},
};

use crate::{Context, objects};

/// Whole pods are large, so a thousand are never in memory at once.
const PAGE: u32 = 200;

/// By member. Each keeps its status, its node, its first image and whether it is being deleted.
pub(crate) async fn pods(context: &Context, run: &BenchmarkRun) -> kube::Result<BTreeMap<String, Pod>> {
    let api = context.api::<Pod>(&run.namespace().unwrap_or_default());
    let (mut page, mut pods) =
        (ListParams::default().labels(&Attempt::latest(run).selector()).limit(PAGE), BTreeMap::new());
    loop {
        let listed = api.list(&page).await?;
        page.continue_token = listed.metadata.continue_.filter(|token| !token.is_empty());
        pods.extend(
            listed.items.into_iter().filter_map(|pod| Some((pod.labels().get(objects::MEMBER)?.clone(), trimmed(pod)))),
        );
        if page.continue_token.is_none() {
            return Ok(pods);
        }
    }
}

fn trimmed(Pod { metadata, spec, status }: Pod) -> Pod {
    let spec = spec.map(|spec| PodSpec {
        containers: spec
            .containers
            .iter()
            .take(1)
            .map(|first| Container { image: first.image.clone(), ..Container::default() })
            .collect(),
        node_name: spec.node_name,
        ..PodSpec::default()
    });
    Pod {
        metadata: ObjectMeta { deletion_timestamp: metadata.deletion_timestamp, ..ObjectMeta::default() },
        spec,
        status,
    }
}
