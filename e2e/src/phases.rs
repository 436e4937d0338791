//! Runs that stay in a phase until they are let go, so that a fault can meet every phase at once.

use crate::{
    cluster::{Namespace, kubectl},
    eventually,
    fleets::one_pod,
    local::signal,
    manifest,
};

/// Each is named after its phase.
pub const PHASES: [&str; 5] = ["Pending", "Provisioning", "Connecting", "Running", "Collecting"];

pub struct Held<'a> {
    namespace: &'a Namespace,
    frozen: Vec<u32>,
}

impl<'a> Held<'a> {
    /// A frozen sidecar holds up the operator, and no message. The run in `Pending` never leaves it.
    pub fn start(namespace: &'a Namespace) -> Self {
        let apply = |name: &str, fields: &str, group: &str| {
            namespace.apply(&manifest(name, &format!("warmup: 0s, {fields}, {}", one_pod(group))));
        };
        let await_phase = |phase: &str| {
            eventually(phase, || {
                let status = namespace.status(&phase.to_lowercase());
                assert!(!["Failed", "Succeeded"].iter().any(|end| status.at("phase") == end), "{status:?}");
                (status.at("phase") == phase).then_some(())
            });
        };
        let freeze = |name: &str| {
            let sidecar = namespace.process(&format!("fleetmark.io/run={name},fleetmark.io/member=broker"), "sidecar");
            signal("STOP", sidecar);
            sidecar
        };
        apply("collecting", "duration: 8s, drain: 3s", "");
        namespace.await_measuring("collecting");
        let mut frozen = vec![freeze("collecting")];
        apply("connecting", "duration: 8s", "connectRate: 30/m");
        await_phase("Connecting");
        frozen.push(freeze("connecting"));
        apply("pending", "duration: 8s, startAt: '2999-01-01T00:00:00Z'", "");
        apply("provisioning", "duration: 8s", &format!("pod: {{nodeSelector: {{{}: open}}}}", namespace.0));
        apply("running", "duration: 16s", "");
        namespace.await_measuring("running");
        PHASES.into_iter().for_each(await_phase);
        Self { namespace, frozen }
    }

    pub fn release(self) {
        self.frozen.iter().for_each(|sidecar| signal("CONT", *sidecar));
        kubectl(&["label", "nodes", "--all", &format!("{}=open", self.namespace.0)]);
    }
}
