//! Keeps a run's `NetworkChaos` objects in step with its timeline.

pub(crate) mod reading;
mod wording;

use std::collections::BTreeMap;

use fleetmark_api::{BenchmarkRun, status::LinkChange};
use fleetmark_cluster::has_code;
use fleetmark_core::{Nanos, plan::Plan, result::Transition};
use jiff::Timestamp;
use kube::{
    Api, Client, ResourceExt,
    api::{ApiResource, DynamicObject, ListParams, Patch, PatchParams, PostParams},
};
use reading::{PAUSE, SWITCHES, Seen, is_paused, switches};
use serde_json::json;

use crate::{
    allowing,
    objects::{
        self,
        network_chaos::{Rule, resource},
    },
};

pub(crate) async fn is_installed(client: &Client) -> kube::Result<bool> {
    match client.list_api_group_resources(&resource().api_version).await {
        Ok(served) => Ok(served.resources.iter().any(|each| each.name == resource().plural)),
        Err(error) if has_code(&error, 404) => Ok(false),
        Err(error) => Err(error),
    }
}

pub(crate) struct Chaos {
    pub api: Api<DynamicObject>,
    pub existing: Vec<DynamicObject>,
}

impl Chaos {
    pub(crate) async fn observe(client: &Client, run: &BenchmarkRun) -> kube::Result<Self> {
        let api = Api::namespaced_with(client.clone(), &run.namespace().unwrap_or_default(), &resource());
        let existing = match api.list(&ListParams::default().labels(&objects::selector(run))).await {
            Err(error) if has_code(&error, 404) => Vec::new(),
            listed => listed?.items,
        };
        Ok(Self { api, existing })
    }

    /// With Chaos Mesh's lists of each pod's rules. They are read after the objects, so that they are never the older.
    pub(crate) async fn seen(&self, client: &Client, run: &BenchmarkRun) -> kube::Result<Seen<'_>> {
        let (kind, plural) = ("PodNetworkChaos".to_owned(), "podnetworkchaos".to_owned());
        let of_pods = ApiResource { kind, plural, ..resource() };
        let api = Api::<DynamicObject>::namespaced_with(client.clone(), &run.namespace().unwrap_or_default(), &of_pods);
        let pods = match api.list(&ListParams::default()).await {
            Err(error) if has_code(&error, 404) => None,
            listed => Some(listed?.items),
        };
        Ok(Seen::new(&self.existing, pods.as_deref()))
    }

    /// `steps` holds each link's current step. New rules start before old ones stop, which leaves no unshaped gap.
    pub(crate) async fn apply(&self, rules: &[Rule], steps: &[usize]) -> kube::Result<()> {
        for paused in [false, true] {
            for rule in rules.iter().filter(|rule| rule.steps.contains(&steps[rule.link]) != paused) {
                let found = self.existing.iter().find(|object| object.metadata.name == rule.object.metadata.name);
                let so_far = found.and_then(switches).unwrap_or(0);
                let count = (so_far + u64::from(so_far.is_multiple_of(2) != paused)).to_string();
                match found {
                    None => {
                        let mut object = rule.object.clone();
                        object.annotations_mut().insert(SWITCHES.to_owned(), count);
                        object.annotations_mut().extend(paused.then(|| (PAUSE.to_owned(), "true".to_owned())));
                        allowing(409, self.api.create(&PostParams::default(), &object).await)?;
                    }
                    // The objects have no status subresource, so anything but a patch of metadata could erase their records.
                    Some(object)
                        if is_paused(object) != paused || switches(object).is_some_and(|n| n.to_string() != count) =>
                    {
                        let annotations =
                            json!({PAUSE: paused.then_some("true"), SWITCHES: switches(object).map(|_| count)});
                        let patch = Patch::Merge(json!({"metadata": {"annotations": annotations}}));
                        self.api.patch(&object.name_any(), &PatchParams::default(), &patch).await?;
                    }
                    Some(_) => {}
                }
            }
        }
        Ok(())
    }
}

pub(crate) fn run_time(start: Timestamp, time: Timestamp) -> Nanos {
    time.duration_since(start).as_nanos() as Nanos
}

/// Each change that was due in the window, or was made in the drain.
pub(crate) fn transitions(plan: &Plan, start: Timestamp, changes: &[LinkChange]) -> BTreeMap<String, Vec<Transition>> {
    let of_link = |link: &fleetmark_api::workload::Link| {
        let transitions = link.steps.iter().enumerate().filter_map(|(index, step)| {
            let due = step.from?;
            let change = changes.iter().find(|change| change.link == link.name && change.step as usize == index);
            let settled_seconds = change.map(|change| run_time(start, change.settled.0) as f64 / 1e9);
            (due < plan.workload.duration || change.is_some())
                .then_some(Transition { due_seconds: due.as_secs_f64(), settled_seconds })
        });
        (link.name.clone(), transitions.collect())
    };
    plan.workload.network.links.iter().map(of_link).collect()
}
