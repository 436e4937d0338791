//! Builders for the Kubernetes objects of a run. They take no client.

mod link_trace;
pub(crate) mod network_chaos;
pub(crate) mod network_policy;
mod placement;
pub(crate) mod pods;
mod program;
mod registry;
pub(crate) mod secrets;

pub(crate) use fleetmark_cluster::naming::{MEMBER, ROLE, RUN_UID, entropy, metadata, name, selector};

const GROUP: &str = "fleetmark.io/group";
const LINK: &str = "fleetmark.io/link";

#[cfg(test)]
pub(crate) mod fixture {
    use fleetmark_api::{BenchmarkRun, manifest};
    use fleetmark_core::plan::Plan;

    pub(crate) fn run(name: &str, spec: &str) -> (BenchmarkRun, Plan) {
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
