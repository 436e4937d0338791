//! A self-managed cell: its settings, its policies through time, and conditions on content.

use std::time::Duration;

use crate::{
    RunSpec,
    check::Check,
    condition::Condition,
    enums::Action,
    policy::{NEW_MEMBER, PURGE_MEMBER, Policies, Policy, Rule},
    problem::suggest,
    spec::{PolicyChangeSpec, PolicySpec, SmcSpec},
    topic::{Filter, Topic},
    workload::{Group, Publishing},
};

/// The self-managed cell. With another protocol it has no policies.
#[derive(Debug, Clone, PartialEq)]
pub struct SmcSettings {
    pub purge_after: Duration,
    pub queue: usize,
    /// The policies in force from each offset on. Never empty, and the first hold from before the run.
    pub versions: Vec<(Duration, Policies)>,
    pub derived: Vec<Derived>,
}

/// What one obligation publishes in answer to one publishing.
#[derive(Debug, Clone, PartialEq)]
pub struct Derived {
    pub group: usize,
    /// The index of the group's publishing.
    pub cause: usize,
    pub policy: u16,
    /// The cause, on the obligation's topic.
    pub publishing: Publishing,
}

/// A policy that the spec declares, and how it stands at some point of the timeline.
struct Declared {
    field: String,
    name: String,
    /// `None` if it is at fault.
    policy: Option<Policy>,
    enabled: bool,
    removed: bool,
}

/// With another protocol the block is checked, and the cell has no policies.
pub(super) fn check(run: &RunSpec, groups: Option<&[Group]>, check: &mut Check) -> Option<SmcSettings> {
    let spec = run.smc.clone().unwrap_or_default();
    let queue = check.within("spec.smc.queue", spec.queue, 1..=10_000_000);
    let purge_after = check.read("spec.smc.purgeAfter", &spec.purge_after);
    if purge_after
        .zip(spec.keep_alive.read().ok())
        .is_some_and(|(purge_after, keep_alive)| keep_alive.is_zero() || purge_after < 2 * keep_alive)
    {
        check.fail("spec.smc.keepAlive", "members that are well would be purged; write from 1s to half of purgeAfter");
    }
    let (declared, mut versions) = timeline(run, &spec, check);
    let mut derived = Vec::new();
    if run.protocol.read().is_ok_and(|protocol| protocol.descriptor().has_policies) {
        let is_own = run.broker.as_ref().is_none_or(|broker| broker.url.is_none());
        if !is_own && !declared.is_empty() {
            check.fail(
                "spec.smc.policies",
                "only a cell that is started for the run takes them; remove them, or remove broker.url",
            );
        }
        for each in &declared {
            derived.extend(derive(each, &declared, groups?, check));
        }
        conditions(groups?, &derived, check);
    } else {
        versions = vec![Default::default()];
    }
    Some(SmcSettings { purge_after: purge_after?, queue: queue?, versions, derived })
}

fn timeline(run: &RunSpec, spec: &SmcSpec, check: &mut Check) -> (Vec<Declared>, Vec<(Duration, Policies)>) {
    let in_force = |declared: &[Declared]| {
        Policies(
            declared
                .iter()
                .filter(|each| each.enabled && !each.removed)
                .filter_map(|each| each.policy.clone())
                .collect(),
        )
    };
    let mut declared = Vec::new();
    for (index, policy) in spec.policies.iter().enumerate() {
        declare(format!("spec.smc.policies[{index}]"), policy, run, &mut declared, check);
    }
    let (mut versions, mut previous) = (vec![(Duration::ZERO, in_force(&declared))], None);
    for (index, step) in spec.timeline.iter().enumerate() {
        let field = format!("spec.smc.timeline[{index}]");
        let at = check.offset(&field, &step.at, run, &mut previous);
        change(&field, step, run, &mut declared, check);
        versions.extend(at.map(|at| (at, in_force(&declared))));
    }
    (declared, versions)
}

fn change(field: &str, step: &PolicyChangeSpec, run: &RunSpec, declared: &mut Vec<Declared>, check: &mut Check) {
    let named = [("remove", &step.remove), ("enable", &step.enable), ("disable", &step.disable)];
    if step.add.is_none() && named.iter().all(|(_, name)| name.is_none()) {
        check.fail(field, "changes nothing; give it add, remove, enable or disable");
    }
    for (verb, name) in named.into_iter().filter_map(|(verb, name)| Some((verb, name.as_ref()?))) {
        let hint = suggest(name, declared.iter().filter(|each| !each.removed).map(|each| each.name.as_str()));
        match declared.iter_mut().find(|each| each.name == *name && !each.removed) {
            Some(policy) => (policy.removed, policy.enabled) = (verb == "remove", verb == "enable"),
            None => check.fail(format!("{field}.{verb}"), format!("there is no policy {name:?} at that time; {hint}")),
        }
    }
    if let Some(policy) = &step.add {
        declare(format!("{field}.add"), policy, run, declared, check);
    }
}

fn declare(field: String, spec: &PolicySpec, run: &RunSpec, declared: &mut Vec<Declared>, check: &mut Check) {
    if declared.iter().any(|each| each.name == spec.name && !each.removed) {
        check.fail(format!("{field}.name"), format!("{:?} is used twice; rename one", spec.name));
    }
    let roles = run.groups.iter().map(|group| group.role.as_deref().unwrap_or(&group.name));
    if let Some(role) = spec.role.as_ref().filter(|role| !roles.clone().any(|known| known == *role)) {
        check.fail(format!("{field}.role"), format!("no group has the role {role:?}; {}", suggest(role, roles)));
    }
    let policy = rule(&field, spec, check).map(|(filter, rule)| Policy {
        id: declared.len() as u16 + 1,
        name: spec.name.clone(),
        role: spec.role.clone(),
        filter,
        rule,
    });
    declared.push(Declared {
        field,
        name: spec.name.clone(),
        policy,
        enabled: spec.enabled != Some(false),
        removed: false,
    });
}

fn rule(field: &str, spec: &PolicySpec, check: &mut Check) -> Option<(String, Rule)> {
    let mut plain = |field: String, text: &str| {
        if check.parsed(&field, Filter::parse(text))?.differs_by_client() {
            check.fail(field, "the cell does not know {client}; use + in a filter, and leave it out of a topic");
        }
        Some(text.to_owned())
    };
    match (&spec.authorisation, &spec.obligation) {
        (Some(rule), None) => {
            let field = format!("{field}.authorisation");
            let filter = plain(format!("{field}.topic"), rule.topic.as_deref().unwrap_or("#"));
            let (action, effect) = (
                check.read(format!("{field}.action"), &rule.action),
                check.read(format!("{field}.effect"), &rule.effect),
            );
            if action == Some(Action::Join) && rule.topic.is_some() {
                check.fail(format!("{field}.topic"), "joining has no topic; remove it");
            }
            Some((filter?, Rule::Authorisation { action: action?, effect: effect? }))
        }
        (None, Some(rule)) => {
            let field = format!("{field}.obligation");
            let (filter, publish) =
                (plain(format!("{field}.topic"), &rule.topic), plain(format!("{field}.publish"), &rule.publish));
            let condition =
                rule.condition.as_ref().and_then(|text| check.parsed(format!("{field}.where"), Condition::parse(text)));
            check.parsed(format!("{field}.publish"), Topic::parse(publish.as_ref()?))?;
            Some((filter?, Rule::Obligation { condition, publish: publish? }))
        }
        _ => {
            check.fail(field, "give exactly one of authorisation and obligation");
            None
        }
    }
}

/// What an obligation publishes for each publishing that can fire it.
fn derive(declared: &Declared, all: &[Declared], groups: &[Group], check: &mut Check) -> Vec<Derived> {
    let Some(policy @ Policy { rule: Rule::Obligation { condition, publish }, .. }) = &declared.policy else {
        return Vec::new();
    };
    let (Ok(filter), Ok(topic)) = (Filter::parse(&policy.filter), Topic::parse(publish)) else { return Vec::new() };
    let field = format!("{}.obligation", declared.field);
    let (mut derived, mut causes) = (Vec::new(), Vec::new());
    for (group, each) in groups.iter().enumerate().filter(|(_, group)| policy.binds(&group.role)) {
        for (cause, publishing) in
            each.publish.iter().enumerate().filter(|(_, publishing)| filter.reach(&publishing.topic).is_some())
        {
            causes.push(publishing);
            derived.push(Derived {
                group,
                cause,
                policy: policy.id,
                publishing: Publishing {
                    name: format!("{}/{}", publishing.name, policy.name),
                    topic: topic.clone(),
                    ..publishing.clone()
                },
            });
        }
    }
    if causes.is_empty() {
        let is_chained = all.iter().flat_map(|each| &each.policy).any(|other| matches!(&other.rule, Rule::Obligation { publish, .. } if crate::topic::matches(&policy.filter, publish)));
        let why = if is_chained {
            "an obligation's event fires no further obligation"
        } else {
            "no group of its role publishes there"
        };
        check.fail(
            format!("{field}.topic"),
            format!("{why}, so it would never fire; name a topic that a group publishes"),
        );
    } else if let Some(condition) = condition {
        known_fields(&format!("{field}.where"), condition, &causes, check);
    }
    derived
}

fn conditions(groups: &[Group], derived: &[Derived], check: &mut Check) {
    let own = groups.iter().flat_map(|group| group.publish.iter().map(move |publishing| (group, publishing)));
    let sources: Vec<_> = own.chain(derived.iter().map(|each| (&groups[each.group], &each.publishing))).collect();
    for (group_index, group) in groups.iter().enumerate() {
        for (index, publishing) in group.publish.iter().enumerate() {
            if [NEW_MEMBER, PURGE_MEMBER].contains(&publishing.topic.as_str()) {
                check.fail(
                    format!("spec.groups[{group_index}].publish[{index}].topic"),
                    "is the cell's own; choose another",
                );
            }
        }
        for (index, condition) in
            group.subscribe.iter().enumerate().filter_map(|(index, each)| Some((index, each.condition.as_ref()?)))
        {
            let field = format!("spec.groups[{group_index}].subscribe[{index}].where");
            let mut heard = Vec::new();
            for (publishers, publishing) in &sources {
                let hearers = group.hears(publishers, publishing);
                let Some((_, reach)) = hearers.iter().find(|(by, _)| *by == index) else { continue };
                // The audit works out what is due once for each stream, and not for each subscriber.
                if hearers.iter().any(|(_, other)| other != reach) {
                    check.fail(&field, format!("another of the group's subscriptions hears {:?} from other clients; move one to a group of its own", publishing.topic.as_str()));
                }
                heard.push(*publishing);
            }
            known_fields(&field, condition, &heard, check);
        }
    }
}

fn known_fields(field: &str, condition: &Condition, publishings: &[&Publishing], check: &mut Check) {
    let known = || publishings.iter().flat_map(|publishing| &publishing.json).flat_map(|json| json.field_names());
    for name in condition.fields().filter(|name| !known().any(|known| known == *name)) {
        check
            .fail(field, format!("no publishing on its topic has {name:?} in json.fields; {}", suggest(name, known())));
    }
}
