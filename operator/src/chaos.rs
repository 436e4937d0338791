//! Keeps a run's `NetworkChaos` objects in step with its timeline, and reads their proof of injection.

use std::collections::BTreeMap;

use fleetmark_api::{BenchmarkRun, status::LinkChange};
use fleetmark_cluster::has_code;
use fleetmark_core::{Nanos, plan::Plan, result::Transition};
use jiff::Timestamp;
use kube::{
    Api, Client, ResourceExt,
    api::{DynamicObject, ListParams, Patch, PatchParams, PostParams},
};
use serde_json::{Value, json};

use crate::{
    allowing,
    objects::{
        self,
        network_chaos::{Rule, resource},
    },
};

const PAUSE: &str = "experiment.chaos-mesh.org/pause";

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

    fn find(&self, rule: &Rule) -> Option<&DynamicObject> {
        self.existing.iter().find(|object| object.metadata.name == rule.object.metadata.name)
    }

    /// `steps` holds each link's current step. New rules start before old ones stop, which leaves no unshaped gap.
    pub(crate) async fn apply(&self, rules: &[Rule], steps: &[usize]) -> kube::Result<()> {
        for paused in [false, true] {
            for rule in rules.iter().filter(|rule| rule.steps.contains(&steps[rule.link]) != paused) {
                match self.find(rule) {
                    None => {
                        let mut object = rule.object.clone();
                        object.annotations_mut().extend(paused.then(|| (PAUSE.to_owned(), "true".to_owned())));
                        allowing(409, self.api.create(&PostParams::default(), &object).await)?;
                    }
                    // The objects have no status subresource, so anything but a patch of metadata could erase their records.
                    Some(object) if is_paused(object) != paused => {
                        let patch = json!({"metadata": {"annotations": {PAUSE: paused.then_some("true")}}});
                        self.api.patch(&object.name_any(), &PatchParams::default(), &Patch::Merge(patch)).await?;
                    }
                    Some(_) => {}
                }
            }
        }
        Ok(())
    }

    /// Why `link` is not yet as `step` has it.
    pub(crate) fn unsettled(&self, rules: &[Rule], link: usize, step: usize) -> Option<String> {
        rules.iter().filter(|rule| rule.link == link).find_map(|rule| {
            let name = rule.object.name_any();
            let Some(object) = self.find(rule) else {
                return Some(format!("NetworkChaos {name} could not be created"));
            };
            let experiment = &object.data["status"]["experiment"];
            let records = || experiment["containerRecords"].as_array().into_iter().flatten();
            let is_settled = if rule.steps.contains(&step) {
                let is_injected =
                    |pod: &String| records().any(|record| record["id"] == **pod && record["phase"] == "Injected");
                !is_paused(object)
                    && experiment["desiredPhase"] == "Run"
                    && holds(object, "AllInjected")
                    && rule.pods.iter().all(is_injected)
            } else {
                is_paused(object) && records().all(|record| record["phase"] == "Not Injected")
            };
            let events = records().flat_map(|record| record["events"].as_array().into_iter().flatten());
            let failure = events
                .filter(|event| event["type"] == "Failed")
                .filter_map(|event| event["message"].as_str())
                .next_back();
            (!is_settled).then(|| {
                format!(
                    "Chaos Mesh has not injected NetworkChaos {name}: {}",
                    failure.unwrap_or("it gives no reason; see its controller's log")
                )
            })
        })
    }
}

fn is_paused(object: &DynamicObject) -> bool {
    object.annotations().get(PAUSE).is_some_and(|value| value == "true")
}

fn holds(object: &DynamicObject, condition: &str) -> bool {
    let is_true = |each: &Value| each["type"] == condition && each["status"] == "True";
    object.data["status"]["conditions"].as_array().is_some_and(|conditions| conditions.iter().any(is_true))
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
