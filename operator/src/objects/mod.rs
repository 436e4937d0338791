//! Builders for the Kubernetes objects of a run. They take no client.

pub(crate) mod network_chaos;
pub(crate) mod pods;
pub(crate) mod secrets;

use std::collections::BTreeMap;

use fleetmark_api::BenchmarkRun;
use kube::{Resource, ResourceExt, api::ObjectMeta};
use sha2::{Digest, Sha256};

pub(crate) const RUN_UID: &str = "fleetmark.io/run-uid";
pub(crate) const ROLE: &str = "fleetmark.io/role";
pub(crate) const MEMBER: &str = "fleetmark.io/member";
const RUN: &str = "fleetmark.io/run";
const GROUP: &str = "fleetmark.io/group";
const LINK: &str = "fleetmark.io/link";
const LONGEST_NAME: usize = 63;

/// Random bits that stay the same for a run's whole life, with nothing stored.
pub(crate) fn entropy(run: &BenchmarkRun, purpose: &str) -> u64 {
    let digest = Sha256::new().chain_update(run.uid().unwrap_or_default()).chain_update(purpose).finalize();
    u64::from_be_bytes(std::array::from_fn(|index| digest[index]))
}

/// The run's name, cut to fit, then `part`, then a hash that keeps it apart from every other run's.
pub(crate) fn name(run: &BenchmarkRun, part: &str) -> String {
    let suffix = format!("-{part}-{:06x}", entropy(run, "name") >> 40);
    let stem: String =
        run.name_any().replace('.', "-").chars().take(LONGEST_NAME.saturating_sub(suffix.len())).collect();
    stem + &suffix
}

pub(crate) fn selector(run: &BenchmarkRun) -> String {
    format!("{RUN_UID}={}", run.uid().unwrap_or_default())
}

pub(crate) fn metadata(run: &BenchmarkRun, part: &str, role: &str) -> ObjectMeta {
    let run_label = if run.name_any().len() > LONGEST_NAME { name(run, "run") } else { run.name_any() };
    let labels = [
        ("app.kubernetes.io/managed-by", crate::MANAGER.to_owned()),
        (RUN, run_label),
        (RUN_UID, run.uid().unwrap_or_default()),
        (ROLE, role.to_owned()),
    ];
    ObjectMeta {
        name: Some(name(run, part)),
        namespace: run.namespace(),
        labels: Some(BTreeMap::from(labels.map(|(key, value)| (key.to_owned(), value)))),
        owner_references: run.controller_owner_ref(&()).map(|owner| vec![owner]),
        ..ObjectMeta::default()
    }
}

#[cfg(test)]
pub(crate) mod fixture {
    use fleetmark_api::{BenchmarkRun, manifest};
    use fleetmark_core::plan::Plan;

    pub fn run(name: &str, spec: &str) -> (BenchmarkRun, Plan) {
        let text = format!(
            "{{apiVersion: fleetmark.io/v1alpha1, kind: BenchmarkRun, spec: {{protocol: mqtt, duration: 30s, {spec}}}}}"
        );
        let spec = manifest::read(text.as_bytes()).unwrap().spec.filled_in(1);
        let mut run = BenchmarkRun::new(name, spec.clone());
        (run.metadata.uid, run.metadata.namespace) = (Some(format!("uid-of-{}", name.len())), Some("bench".to_owned()));
        (run, Plan::of(&spec).unwrap())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_names_fit_and_stay_apart() {
        let part = format!("{}-4999", "g".repeat(40));
        let names = [253, 252].map(|length| {
            let (run, _) = fixture::run(&"a.".repeat(127)[..length], "groups: [{name: a, clients: 1}]");
            let metadata = metadata(&run, &part, "agent");
            assert!(metadata.labels.unwrap().values().all(|value| value.len() <= 63));
            metadata.name.unwrap()
        });
        assert!(names.iter().all(|name| name.len() == 63 && !name.contains('.')));
        assert_ne!(names[0], names[1]);
    }
}
