//! Closes a run's pods to all others, but for the port of metrics and control.

use fleetmark_api::BenchmarkRun;
use fleetmark_core::control;
use k8s_openapi::{
    api::networking::v1::{
        NetworkPolicy, NetworkPolicyIngressRule, NetworkPolicyPeer, NetworkPolicyPort, NetworkPolicySpec,
    },
    apimachinery::pkg::{apis::meta::v1::LabelSelector, util::intstr::IntOrString},
};
use kube::ResourceExt;

use super::{RUN_UID, metadata};

pub(crate) fn of(run: &BenchmarkRun) -> NetworkPolicy {
    let own = LabelSelector {
        match_labels: Some([(RUN_UID.to_owned(), run.uid().unwrap_or_default())].into()),
        match_expressions: None,
    };
    let peer = NetworkPolicyPeer { pod_selector: Some(own.clone()), ..NetworkPolicyPeer::default() };
    let port = NetworkPolicyPort { port: Some(IntOrString::Int(control::PORT.into())), ..NetworkPolicyPort::default() };
    let ingress = vec![
        NetworkPolicyIngressRule { from: Some(vec![peer]), ports: None },
        NetworkPolicyIngressRule { from: None, ports: Some(vec![port]) },
    ];
    let spec = NetworkPolicySpec {
        pod_selector: Some(own),
        policy_types: Some(vec!["Ingress".to_owned()]),
        ingress: Some(ingress),
        egress: None,
    };
    NetworkPolicy { metadata: metadata(run, "ingress", "ingress"), spec: Some(spec) }
}
