//! A double in place of Chaos Mesh's controller. Its faults are to report injection and shape nothing, and never to let go.

use std::{
    fs,
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::Duration,
};

use fleetmark_e2e::{
    cluster::{Namespace, kubectl, setting, try_kubectl},
    eventually, manifest,
};
use kube::{
    Api, Client, Config,
    api::{ApiResource, DynamicObject, GroupVersionKind, ListParams, Patch, PatchParams},
    config::KubeConfigOptions,
};
use serde_json::{Value, json};

use fleetmark_e2e::fleets::small_fleet;

const CRD: &str = "crd/networkchaos.chaos-mesh.org";
const UPSTREAM_CRD: &str = "../../shared/data/chaos-mesh/networkchaos-crd.yaml";
const STAND_IN_CRD: &str = "---
{apiVersion: apiextensions.k8s.io/v1, kind: CustomResourceDefinition, metadata: {name: networkchaos.chaos-mesh.org},
 spec: {group: chaos-mesh.org, scope: Namespaced, names: {kind: NetworkChaos, plural: networkchaos, singular: networkchaos},
   versions: [{name: v1alpha1, served: true, storage: true, schema: {openAPIV3Schema: {type: object, x-kubernetes-preserve-unknown-fields: true}}}]}}";

/// Stops the double and removes the CRD, also after a failure.
struct Installed<'a>(&'a AtomicBool);

impl Drop for Installed<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
        let _ = try_kubectl(&["delete", CRD, "--timeout=1m"], "");
    }
}

fn with_double(namespace: &Namespace, crd: &str, test: impl FnOnce()) {
    let _turn = super::chaos_mesh_turn();
    assert!(try_kubectl(&["get", CRD], "").is_err(), "these tests need a cluster without the real Chaos Mesh");
    try_kubectl(&["create", "-f", "-"], crd).unwrap();
    eventually("the CRD is served", || namespace.try_kubectl(&["get", "networkchaos"], "").ok());
    assert!(namespace.doctor("Chaos Mesh").starts_with("limited: Its CRD is installed, but 0 controllers"));
    let done = AtomicBool::new(false);
    thread::scope(|scope| {
        let _installed = Installed(&done);
        scope.spawn(|| act_as_controller(&namespace.0, &done));
        test();
    });
}

/// With a client of its own, since kubectl starts too slowly to follow a timeline on a busy machine.
#[tokio::main(flavor = "current_thread")]
async fn act_as_controller(namespace: &str, done: &AtomicBool) {
    let _ = rustls::crypto::aws_lc_rs::default_provider().install_default();
    let context = KubeConfigOptions { context: Some(setting("FLEETMARK_CONTEXT")), ..KubeConfigOptions::default() };
    let client = Client::try_from(Config::from_kubeconfig(&context).await.expect("a context")).expect("a client");
    while !done.load(Ordering::Relaxed) {
        report_injection(&client, namespace).await;
        tokio::time::sleep(Duration::from_millis(200)).await;
    }
}

/// It takes Chaos Mesh's finalizer and never lets go, as when injection is stuck.
async fn report_injection(client: &Client, namespace: &str) -> Option<()> {
    let kind = GroupVersionKind::gvk("chaos-mesh.org", "v1alpha1", "NetworkChaos");
    let resource = ApiResource::from_gvk_with_plural(&kind, "networkchaos");
    let api = Api::<DynamicObject>::namespaced_with(client.clone(), namespace, &resource);
    let objects = api.list(&ListParams::default()).await.ok()?.into_iter().map(|object| json!(object));
    for object in objects.filter(|object| object["metadata"]["deletionTimestamp"].is_null()) {
        let is_paused = object["metadata"]["annotations"]["experiment.chaos-mesh.org/pause"] == "true";
        let (desired, phase, injected) =
            if is_paused { ("Stop", "Not Injected", "False") } else { ("Run", "Injected", "True") };
        let mut records = Vec::new();
        for (key, selector) in [(".", &object["spec"]["selector"]), (".Target", &object["spec"]["target"]["selector"])]
        {
            for pod in selector["pods"][namespace].as_array().into_iter().flatten() {
                let id = format!("{namespace}/{}", pod.as_str()?);
                records.push(
                    json!({"id": id, "selectorKey": key, "phase": phase, "injectedCount": u8::from(!is_paused), "recoveredCount": 0}),
                );
            }
        }
        let status = json!({
            "conditions": [{"type": "AllInjected", "status": injected}],
            "experiment": {"desiredPhase": desired, "containerRecords": records},
        });
        if object["status"]["experiment"]["desiredPhase"] != desired {
            let patch = json!({"metadata": {"finalizers": ["chaos-mesh/records"]}, "status": status});
            api.patch(object["metadata"]["name"].as_str()?, &PatchParams::default(), &Patch::Merge(patch))
                .await
                .ok()?;
        }
    }
    Some(())
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn injection_that_shapes_nothing_is_caught_by_the_probes() {
    inject_nothing(Namespace::new("chaos", "restricted"), STAND_IN_CRD);
}

#[test]
#[ignore = "needs a cluster, and Chaos Mesh's CRD in ../shared/data/chaos-mesh: run e2e/run"]
fn chaos_meshs_own_crd_knows_every_field_that_we_write() {
    inject_nothing(Namespace::new("upstream", "restricted"), &fs::read_to_string(UPSTREAM_CRD).unwrap());
}

fn inject_nothing(namespace: Namespace, crd: &str) {
    let link = "{name: lte, delay: 40ms, jitter: 5ms, loss: 0.5%, bandwidth: 1Mbit, timeline: [{at: 4s, outage: 4s}, {at: 8s, downlink: {delay: 90ms}}]}";
    with_double(&namespace, crd, || {
        namespace.apply(&manifest(
            "ward",
            &format!("duration: 12s, network: {{links: [{link}]}}, {}", small_fleet("link: lte, pods: 2")),
        ));
        namespace.await_measuring("ward");
        // The API server drops fields that the CRD does not know, so what is stored shows that each was understood.
        let specs: Vec<Value> = namespace.items("networkchaos").iter().map(|object| object["spec"].clone()).collect();
        let [up, down, partition, later_down] = &specs[..] else { panic!("{specs:?}") };
        assert_eq!(
            (&up["direction"], &up["rate"]["rate"], &up["loss"]["loss"]),
            (&json!("to"), &json!("5000000bit"), &json!("0.5"))
        );
        assert_eq!((&down["direction"], &down["delay"]["jitter"]), (&json!("from"), &json!("5000us")));
        assert!(partition["action"] == "partition" && partition["externalTargets"][0].is_string());
        assert_eq!(later_down["delay"]["latency"], "90000us");

        let result = namespace.await_result("ward");
        assert_eq!(
            (result.at("environment.shaper.kind"), result.at("verdict")),
            (&json!("chaosMesh"), &json!("Inconclusive"))
        );
        assert!(result.caveat("LinkMismatch").unwrap()["message"].as_str().unwrap().contains("not the 40ms requested"));
        assert!(result.caveat("BandwidthPooled").is_some());
        let transitions = result.list("links.lte.transitions");
        assert_eq!(transitions.len(), 2);
        assert!(
            transitions.iter().all(|each| each["settledSeconds"].as_f64() >= each["dueSeconds"].as_f64()),
            "{transitions:?}"
        );

        namespace.await_none("networkchaos");
        assert!(namespace.items("pods").is_empty(), "a finalizer was removed while its pods lived");
    });
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn what_it_cannot_express_goes_elsewhere_and_what_it_holds_on_to_blocks_no_deletion() {
    let namespace = Namespace::new("beyond", "privileged");
    with_double(&namespace, STAND_IN_CRD, || {
        for shaper in ["auto", "chaosMesh"] {
            let network = format!("network: {{shaper: {shaper}, links: [{{name: lte, loss: 1%, lossBurst: 3}}]}}");
            namespace.apply(&manifest(
                &shaper.to_lowercase(),
                &format!("duration: 1s, warmup: 0s, {network}, {}", small_fleet("link: lte")),
            ));
        }
        assert!(namespace.await_failure("chaosmesh").contains("spec.network.links[0].lossBurst"));
        let result = namespace.await_result("auto");
        assert_eq!(result.at("environment.shaper.kind"), "builtin");
        assert!(result.at("environment.shaper.reason").as_str().unwrap().contains("lossBurst"));

        let network = "network: {shaper: chaosMesh, links: [{name: lte, delay: 9ms}]}";
        namespace.apply(&manifest("stuck", &format!("duration: 1h, {network}, {}", small_fleet("link: lte"))));
        namespace.await_measuring("stuck");
        kubectl(&["delete", "namespace", &namespace.0, "--timeout=5m"]);
        assert!(namespace.items("networkchaos,benchmarkruns").is_empty());
    });
}
