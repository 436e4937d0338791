//! Marks each new pod as running, at a loopback address that gives its index in the plan.

use std::{net::Ipv4Addr, time::Instant};

use fleetmark_core::plan::Plan;
use futures::{StreamExt, TryStreamExt};
use k8s_openapi::api::core::v1::Pod;
use kube::{
    Api, Client, ResourceExt,
    api::{Patch, PatchParams},
    runtime::{WatchStreamExt, watcher},
};
use serde_json::json;

pub(crate) const FIRST_ADDRESS: u32 = Ipv4Addr::new(127, 9, 0, 1).to_bits();

/// Returns when the last pod was first seen.
pub(crate) async fn run(namespace: String, plan: Plan) -> Instant {
    let pods = Api::<Pod>::namespaced(Client::try_default().await.expect("a cluster"), &namespace);
    let mut waiting: Vec<(usize, String)> = plan.members().into_iter().map(|(name, _)| name).enumerate().collect();
    let (mut changes, mut starts) =
        (watcher(pods.clone(), Default::default()).applied_objects().boxed(), tokio::task::JoinSet::new());
    while !waiting.is_empty() {
        let pod = changes.try_next().await.expect("the watch holds").expect("it is endless");
        let Some(at) = waiting.iter().position(|(_, name)| *name == pod.labels()["fleetmark.io/member"]) else {
            continue;
        };
        let (address, pods) = (Ipv4Addr::from_bits(FIRST_ADDRESS + waiting.swap_remove(at).0 as u32), pods.clone());
        let since = "2030-01-01T00:00:00Z";
        let conditions = ["PodReadyToStartContainers", "Initialized", "Ready", "ContainersReady"]
            .map(|name| json!({"type": name, "status": "True", "lastTransitionTime": since}));
        let container = json!({
            "name": "agent", "image": "none", "imageID": "0".repeat(80), "containerID": format!("containerd://{}", "0".repeat(64)),
            "ready": true, "started": true, "restartCount": 0, "state": {"running": {"startedAt": since}},
        });
        let status = json!({"status": {"phase": "Running", "podIP": address, "podIPs": [{"ip": address}], "conditions": conditions, "containerStatuses": [container]}});
        starts.spawn(async move {
            pods.patch_status(&pod.name_any(), &PatchParams::default(), &Patch::Strategic(status)).await.map(drop)
        });
    }
    let all_seen = Instant::now();
    starts.join_all().await.into_iter().for_each(|outcome| outcome.expect("its status is taken"));
    all_seen
}
