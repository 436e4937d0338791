//! Removes what a run started, once it has ended or been deleted, and before its next attempt starts anything.
//!
//! The order is Chaos Mesh's: its objects, then the pods, and only then any finalizer that it has not let go of.

use std::time::Duration;

use fleetmark_api::{BenchmarkRun, status::ShaperKind};
use fleetmark_cluster::Benchmark;
use jiff::Timestamp;
use k8s_openapi::api::core::v1::Pod;
use kube::{
    Resource, ResourceExt,
    api::{DeleteParams, ListParams, Patch, PatchParams},
};
use serde_json::json;

use crate::{Context, allowing, chaos::Chaos, objects};

const CHAOS_TIMEOUT: Duration = Duration::from_secs(5);
/// From the end of their grace period. A kubelet that is there has long removed them.
const FORCE_AFTER: Duration = Duration::from_secs(10);
const POD_TIMEOUT: Duration = Duration::from_secs(60);

/// How far the deletion of one kind of object has come.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Remains {
    Gone,
    NotAsked,
    AskedAgo(Duration),
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Step {
    DeleteChaos,
    DeletePods,
    ForcePods,
    ReleaseChaos,
    Wait,
    Finish,
}

fn decide(chaos: Remains, pods: Remains) -> Step {
    match (chaos, pods) {
        (Remains::NotAsked, _) => Step::DeleteChaos,
        (Remains::AskedAgo(ago), _) if ago < CHAOS_TIMEOUT => Step::Wait,
        (_, Remains::NotAsked) => Step::DeletePods,
        (_, Remains::AskedAgo(ago)) if ago < FORCE_AFTER => Step::Wait,
        // A pod on a lost node never goes by itself. One that another's finalizer holds must not hold the run for ever.
        (_, Remains::AskedAgo(ago)) if ago < POD_TIMEOUT => Step::ForcePods,
        (Remains::AskedAgo(ago), _) if ago < 2 * CHAOS_TIMEOUT => Step::Wait,
        (Remains::AskedAgo(ago), _) if ago < 2 * POD_TIMEOUT => Step::ReleaseChaos,
        _ => Step::Finish,
    }
}

fn remains<K: Resource>(objects: &[K], now: Timestamp) -> Remains {
    let asked: Option<Vec<Timestamp>> =
        objects.iter().map(|object| Some(object.meta().deletion_timestamp.as_ref()?.0)).collect();
    match asked.map(|asked| asked.into_iter().max()) {
        None => Remains::NotAsked,
        Some(None) => Remains::Gone,
        Some(Some(latest)) => Remains::AskedAgo(now.duration_since(latest).try_into().unwrap_or_default()),
    }
}

/// Takes one step. Returns whether nothing is left.
pub(crate) async fn advance(context: &Context, run: &BenchmarkRun) -> kube::Result<bool> {
    let namespace = run.namespace().unwrap_or_default();
    let (own, in_background) = (ListParams::default().labels(&objects::selector(run)), DeleteParams::background());
    let shaper = run.status.as_ref().and_then(|status| Some(status.shaper.as_ref()?.kind));
    // The status does not say what shaped an earlier attempt.
    let chaos = match shaper == Some(ShaperKind::ChaosMesh) || run.attempt() > 1 {
        true => Some(Chaos::observe(&context.client, run).await?),
        false => None,
    };
    let chaos_objects =
        || chaos.iter().flat_map(|chaos| chaos.existing.iter().map(|object| (&chaos.api, object.name_any())));
    let pods = context.api::<Pod>(&namespace);
    let now = Timestamp::now();
    let chaos_remains = chaos.as_ref().map_or(Remains::Gone, |chaos| remains(&chaos.existing, now));
    let step = decide(chaos_remains, remains(&pods.list_metadata(&own).await?.items, now));
    match step {
        Step::DeleteChaos => {
            for (api, name) in chaos_objects().collect::<Vec<_>>() {
                allowing(404, api.delete(&name, &in_background).await)?;
            }
        }
        Step::ReleaseChaos => {
            let no_finalizers = Patch::Merge(json!({"metadata": {"finalizers": null}}));
            for (api, name) in chaos_objects().collect::<Vec<_>>() {
                allowing(404, api.patch(&name, &PatchParams::default(), &no_finalizers).await)?;
            }
        }
        Step::DeletePods => drop(pods.delete_collection(&in_background, &own).await?),
        Step::ForcePods => drop(pods.delete_collection(&in_background.grace_period(0), &own).await?),
        Step::Wait | Step::Finish => {}
    }
    Ok(step == Step::Finish)
}

#[cfg(test)]
mod tests {
    use super::{Remains::*, *};

    #[test]
    fn chaos_goes_before_pods_and_its_finalizer_only_after_them() {
        let ago = |seconds| AskedAgo(Duration::from_secs(seconds));
        let course = [
            (NotAsked, NotAsked),
            (ago(1), NotAsked),
            (ago(6), NotAsked),
            (ago(12), ago(6)),
            (ago(30), ago(24)),
            (ago(31), Gone),
            (Gone, Gone),
        ];
        let steps = [
            Step::DeleteChaos,
            Step::Wait,
            Step::DeletePods,
            Step::Wait,
            Step::ForcePods,
            Step::ReleaseChaos,
            Step::Finish,
        ];
        assert_eq!(course.map(|(chaos, pods)| decide(chaos, pods)), steps);
    }

    #[test]
    fn nothing_holds_a_run_for_ever() {
        let long_ago = AskedAgo(Duration::from_secs(600));
        assert_eq!(decide(long_ago, long_ago), Step::Finish);
    }
}
