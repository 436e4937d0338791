//! `fleetmark doctor --cluster`.

use fleetmark_e2e::{cluster::Namespace, eventually};

use crate::assert_finds;

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn it_finds_a_sound_installation_and_what_pod_security_allows() {
    let (open, strict) = (Namespace::new("open", "privileged"), Namespace::new("strict", "baseline"));
    let _turn = super::chaos_mesh_turn();
    for topic in ["Kubernetes", "CRDs", "operator", "Chaos Mesh"] {
        assert_finds(&open, topic, "ok", "");
    }
    eventually("it has a service account", || open.try_kubectl(&["get", "serviceaccount/default"], "").ok());
    assert_finds(&open, "Pod Security", "ok", "allows");
    assert_finds(&strict, "Pod Security", "limited", "enforce=privileged");
    assert_finds(&Namespace("nonesuch".to_owned()), "Pod Security", "broken", "kubectl create namespace");
    assert!(open.items("pods").is_empty());
}
