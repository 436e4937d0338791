//! What Chaos Mesh's objects say of a link: whether it is as its step has it, and whether someone else has changed it.

use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

use kube::{ResourceExt, api::DynamicObject};
use serde_json::Value;

use crate::objects::network_chaos::Rule;

pub(super) const PAUSE: &str = "experiment.chaos-mesh.org/pause";
/// How often the operator has switched an object on or off, so it is odd while that is on. Release 0.1.0 kept no count.
pub(super) const SWITCHES: &str = "fleetmark.io/switches";
const TIME_TO_SELECT: Duration = Duration::from_secs(6);
const TIME_TO_INJECT: Duration = Duration::from_secs(15);

/// Why a link is not as its step has it. Objects go by their names, and pods as `namespace/name`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Snag {
    /// Nothing is known to be wrong yet.
    Pending {
        object: String,
    },
    Overdue {
        object: String,
    },
    NoneSelected {
        object: String,
        namespace: String,
    },
    Failed {
        pod: String,
        why: String,
    },
    Refused {
        why: String,
        is_forbidden: bool,
    },
}

impl Snag {
    /// What it amounts to, once Chaos Mesh has had this long. It says of every new object that nothing is selected.
    pub(crate) fn after(self, waited: Duration) -> Self {
        match self {
            Self::NoneSelected { object, .. } if waited < TIME_TO_SELECT => Self::Pending { object },
            Self::Pending { object } if waited > TIME_TO_INJECT => Self::Overdue { object },
            other => other,
        }
    }
}

/// What someone else has done to a link that was in force.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Disturbance {
    Deleted { object: String },
    Switched { object: String },
    Removed { object: String, pod: String },
    Foreign { source: String, pod: String },
}

pub(crate) struct Seen<'a> {
    objects: &'a [DynamicObject],
    /// By pod, the objects that have a rule in it. `None` where Chaos Mesh does not serve that.
    sources: Option<BTreeMap<String, BTreeSet<String>>>,
}

impl<'a> Seen<'a> {
    pub(super) fn new(objects: &'a [DynamicObject], of_pods: Option<&[DynamicObject]>) -> Self {
        let sources = |pod: &DynamicObject| {
            let rules = ["tcs", "iptables"].into_iter().flat_map(|kind| items(&pod.data["spec"][kind]));
            (id(pod), rules.filter_map(|rule| Some(rule["source"].as_str()?.to_owned())).collect())
        };
        Self { objects, sources: of_pods.map(|pods| pods.iter().map(sources).collect()) }
    }

    fn find(&self, rule: &Rule) -> Option<&DynamicObject> {
        self.objects.iter().find(|object| object.metadata.name == rule.object.metadata.name)
    }

    /// The gravest.
    pub(crate) fn snag(&self, rules: &[Rule], link: usize, step: usize) -> Option<Snag> {
        rules.iter().filter(|rule| rule.link == link).filter_map(|rule| self.snag_of(rule, step)).max()
    }

    fn snag_of(&self, rule: &Rule, step: usize) -> Option<Snag> {
        let name = rule.object.name_any();
        let Some(object) = self.find(rule) else { return Some(Snag::Pending { object: name }) };
        let is_wanted = rule.steps.contains(&step);
        let phase = if is_wanted { "Injected" } else { "Not Injected" };
        if says(object, "Selected", "False") {
            return Some(Snag::NoneSelected { object: name, namespace: object.namespace().unwrap_or_default() });
        }
        let failure = records(object).filter(|record| record["phase"] != phase).find_map(|record| {
            // It tries again at once, and one failure may only be a conflict of its own writes.
            let [.., before, last] = &record["events"].as_array()?[..] else { return None };
            (before["type"] == "Failed" && last["type"] == "Failed").then_some(())?;
            Some(Snag::Failed { pod: record["id"].as_str()?.to_owned(), why: last["message"].as_str()?.to_owned() })
        });
        let is_settled = is_paused(object) != is_wanted
            && records(object).all(|record| record["phase"] == phase)
            && (!is_wanted || is_injected(object, rule));
        failure.or((!is_settled).then_some(Snag::Pending { object: name }))
    }

    /// Only for a run whose links have all been in force.
    pub(crate) fn disturbance(&self, rules: &[Rule], link: usize) -> Option<Disturbance> {
        let of_link = || rules.iter().filter(|rule| rule.link == link);
        of_link().find_map(|rule| self.disturbance_of(rule)).or_else(|| {
            let ours: BTreeSet<String> = rules.iter().map(|rule| id(&rule.object)).collect();
            of_link().flat_map(|rule| &rule.pods).find_map(|pod| {
                let source = self.sources.as_ref()?.get(pod)?.difference(&ours).next()?;
                Some(Disturbance::Foreign { source: source.clone(), pod: pod.clone() })
            })
        })
    }

    fn disturbance_of(&self, rule: &Rule) -> Option<Disturbance> {
        let name = rule.object.name_any();
        let Some(object) = self.find(rule).filter(|object| object.metadata.deletion_timestamp.is_none()) else {
            return Some(Disturbance::Deleted { object: name });
        };
        let switches = switches(object)?;
        let (is_on, injections) = (switches % 2 == 1, switches.div_ceil(2));
        let counts = || records(object).map(|record| record["injectedCount"].as_u64().unwrap_or(0));
        // The counts also tell of a pause that began and ended between two looks.
        if is_paused(object) == is_on || counts().any(|count| count > injections) {
            return Some(Disturbance::Switched { object: name });
        }
        let is_in_force = is_on && is_injected(object, rule) && counts().all(|count| count == injections);
        let sources = self.sources.as_ref().filter(|_| is_in_force)?;
        let lacks_it = |pod: &&String| sources.get(*pod).is_none_or(|sources| !sources.contains(&id(object)));
        Some(Disturbance::Removed { pod: rule.shaped.iter().find(lacks_it)?.clone(), object: name })
    }
}

fn id(object: &DynamicObject) -> String {
    format!("{}/{}", object.namespace().unwrap_or_default(), object.name_any())
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn records(object: &DynamicObject) -> impl Iterator<Item = &Value> {
    items(&object.data["status"]["experiment"]["containerRecords"])
}

fn says(object: &DynamicObject, condition: &str, status: &str) -> bool {
    items(&object.data["status"]["conditions"]).any(|each| each["type"] == condition && each["status"] == status)
}

/// Chaos Mesh skips a pod that it cannot find, and still says `AllInjected`.
fn is_injected(object: &DynamicObject, rule: &Rule) -> bool {
    let injected = records(object).filter(|record| record["phase"] == "Injected");
    let injected: BTreeSet<&str> = injected.filter_map(|record| record["id"].as_str()).collect();
    object.data["status"]["experiment"]["desiredPhase"] == "Run"
        && rule.pods.iter().all(|pod| injected.contains(pod.as_str()))
}

pub(super) fn is_paused(object: &DynamicObject) -> bool {
    object.annotations().get(PAUSE).is_some_and(|value| value == "true")
}

pub(super) fn switches(object: &DynamicObject) -> Option<u64> {
    object.annotations().get(SWITCHES)?.parse::<u32>().ok().map(u64::from)
}
