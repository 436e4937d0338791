//! What a pod's status means for the run, in Kubernetes' own words.

use fleetmark_core::run::Health;
use k8s_openapi::api::core::v1::{ContainerStatus, Pod};

use crate::objects::pods::{AGENT, SIDECAR};

/// Waiting does not mend these.
const HOPELESS: [&str; 2] = ["ErrImageNeverPull", "InvalidImageName"];

fn described(reason: &Option<String>, message: &Option<String>) -> String {
    let parts = [reason, message].into_iter().flatten().map(|part| part.trim());
    parts.collect::<Vec<_>>().join(": ")
}

fn ending(container: &ContainerStatus) -> Option<String> {
    let end =
        [&container.state, &container.last_state].into_iter().flatten().find_map(|state| state.terminated.as_ref())?;
    Some(format!(
        "container {} ended with code {}: {}",
        container.name,
        end.exit_code,
        described(&end.reason, &end.message)
    ))
}

/// For a pod that runs. Runs' pods have no probes, so it is unready only when Kubernetes has lost its node.
pub(crate) fn is_unready(pod: &Pod) -> bool {
    let mut conditions = pod.status.iter().flat_map(|status| status.conditions.iter().flatten());
    conditions.any(|condition| condition.type_ == "Ready" && condition.status != "True")
}

pub(crate) fn of(pod: Option<&Pod>) -> Health {
    let Some(pod) = pod else { return Health::Missing };
    let status = pod.status.clone().unwrap_or_default();
    if status.phase.as_deref() == Some("Failed") && status.reason.is_some() {
        return Health::Ended(described(&status.reason, &status.message));
    }
    if pod.metadata.deletion_timestamp.is_some() {
        return Health::Ended("it was deleted or evicted".to_owned());
    }
    let containers = status.container_statuses.unwrap_or_default();
    let (members, companions): (Vec<_>, Vec<_>) =
        containers.iter().partition(|each| [AGENT, SIDECAR].contains(&each.name.as_str()));
    if let Some(why) = members.into_iter().find_map(ending) {
        return Health::Ended(why);
    }
    if let Some(why) = companions.into_iter().find_map(ending) {
        return Health::CompanionEnded(fleetmark_presets::with_likely_cause(why));
    }
    let waits = containers.iter().filter_map(|container| {
        let waiting = container.state.as_ref()?.waiting.as_ref()?;
        let is_hopeless = waiting.reason.as_deref().is_some_and(|reason| HOPELESS.contains(&reason));
        Some((
            is_hopeless,
            waiting.message.is_some(),
            format!("container {}: {}", container.name, described(&waiting.reason, &waiting.message)),
        ))
    });
    match waits.max() {
        Some((true, _, why)) => Health::Ended(why),
        Some((false, _, why)) => Health::Waiting(why),
        None if containers.is_empty() || status.pod_ip.is_none() => {
            let unmet = status.conditions.iter().flatten().find(|condition| condition.status == "False");
            Health::Waiting(
                unmet.map_or("it is pending".to_owned(), |condition| described(&condition.reason, &condition.message)),
            )
        }
        None => Health::Running,
    }
}
