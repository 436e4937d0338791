//! Checks that need the whole fleet: who hears whom, and what that sets off.

use super::Check;
use crate::{
    flow::FlowSelector,
    limits,
    problem::suggest,
    workload::{Derived, Group, Publishing, Subscription, Trigger},
};

struct Source<'a> {
    field: String,
    group: &'a Group,
    publishing: &'a Publishing,
    /// For what an obligation publishes: the source that fires it.
    obliged_by: Option<usize>,
}

pub(super) fn check(groups: &[Group], derived: &[Derived], check: &mut Check) {
    let mut sources = Vec::new();
    for (group_index, group) in groups.iter().enumerate() {
        for (index, publishing) in group.publish.iter().enumerate() {
            sources.push(Source {
                field: format!("spec.groups[{group_index}].publish[{index}]"),
                group,
                publishing,
                obliged_by: None,
            });
        }
    }
    for each in derived {
        let cause = groups[..each.group].iter().map(|group| group.publish.len()).sum::<usize>() + each.cause;
        sources.push(Source {
            field: String::new(),
            group: &groups[each.group],
            publishing: &each.publishing,
            obliged_by: Some(cause),
        });
    }
    let streams: u64 =
        sources.iter().map(|source| u64::from(source.group.clients * source.publishing.topic.turns())).sum();
    if streams > limits::STREAMS.into() {
        check.fail("spec.groups", format!("clients times publishings is {streams}; the limit is {}", limits::STREAMS));
    }
    shared_groups(groups, &sources, check);
    reactions(&sources, check);
}

/// Why `wanted` selects nothing, if that is so.
pub(crate) fn no_such_flow(wanted: &FlowSelector, groups: &[Group], derived: &[Derived]) -> Option<String> {
    let named = |name: &str| {
        let found = groups.iter().position(|group| group.name == name);
        found.ok_or_else(|| {
            format!("there is no group {name:?}; {}", suggest(name, groups.iter().map(|each| each.name.as_str())))
        })
    };
    let (index, to) = match (named(&wanted.from), wanted.to.as_deref().map(named).transpose()) {
        (Ok(index), Ok(to)) => (index, to),
        (Err(why), _) | (_, Err(why)) => return Some(why),
    };
    let (from, obliged) = (&groups[index], derived.iter().filter(|each| each.group == index));
    let publishings: Vec<&Publishing> = from.publish.iter().chain(obliged.map(|each| &each.publishing)).collect();
    if publishings.is_empty() {
        return Some(format!(
            "group {0} publishes nothing, so no flow is from it; for what it receives, write groups.{0}.FIGURE",
            from.name
        ));
    }
    if let Some(name) = wanted.publishing.as_ref().filter(|name| publishings.iter().all(|each| each.name != **name)) {
        let hint = suggest(name, publishings.iter().map(|each| each.name.as_str()));
        return Some(format!("group {} has no publishing {name:?}; {hint}", from.name));
    }
    let is_heard = |publishing: &&Publishing| {
        groups
            .iter()
            .any(|to| wanted.covers(&from.name, &publishing.name, &to.name) && !to.hears(from, publishing).is_empty())
    };
    let who = to.map_or("no group subscribes".to_owned(), |to| format!("group {} does not subscribe", groups[to].name));
    (!publishings.iter().any(is_heard))
        .then(|| format!("{wanted} is no flow, since {who} to it; add a subscription, or name another"))
}

/// A delivery does not say which subscription brought it, so the audit needs that to follow from the topic.
fn shared_groups(groups: &[Group], sources: &[Source], check: &mut Check) {
    for (group_index, group) in groups.iter().enumerate() {
        for (index, subscription) in group.subscribe.iter().enumerate().filter(|(_, each)| each.shared_group.is_some())
        {
            let field = format!("spec.groups[{group_index}].subscribe[{index}]");
            let is_the_same =
                |each: &Subscription| each == subscription || each.queue.is_some() && each.queue == subscription.queue;
            if let Some(other) = groups[..group_index].iter().find(|other| other.subscribe.iter().any(is_the_same)) {
                let why = format!("group {:?} shares it too, so a loss would belong to neither", other.name);
                check.fail(&field, format!("{why}; merge the groups, or give each its own sharedGroup"));
            }
            let heard_twice = sources.iter().find(|source| {
                let heard = group.hears(source.group, source.publishing);
                heard.len() > 1 && heard.iter().any(|(by, _)| *by == index)
            });
            if let Some(source) = heard_twice {
                let topic = source.publishing.topic.as_str();
                let why = format!(
                    "another of the group's subscriptions also hears {topic:?}, so the two cannot be told apart"
                );
                check.fail(&field, format!("{why}; move one to a group of its own"));
            }
        }
    }
}

fn reactions(sources: &[Source], check: &mut Check) {
    let causes: Vec<Vec<usize>> = sources
        .iter()
        .map(|source| {
            if let Some(cause) = source.obliged_by {
                return vec![cause];
            }
            let Trigger::Reaction(reaction) = &source.publishing.trigger else { return Vec::new() };
            let fires = |cause: &Source| !source.group.fires(reaction, cause.group, cause.publishing).is_empty();
            (0..sources.len()).filter(|cause| fires(&sources[*cause])).collect()
        })
        .collect();
    for (index, source) in sources.iter().enumerate().filter(|(_, source)| source.obliged_by.is_none()) {
        let Trigger::Reaction(reaction) = &source.publishing.trigger else { continue };
        let field = format!("{}.reactTo.topic", source.field);
        let filter = reaction.filter.as_str();
        if causes[index].is_empty() {
            check.fail(field, format!("nothing on {filter:?} reaches this group, so it would never fire; publish to it, and subscribe this group to it"));
        } else if causes_itself(index, &causes) {
            let topic = source.publishing.topic.as_str();
            check.fail(field, format!("its answer on {topic:?} leads back to {filter:?}, so the traffic would grow without bound; answer on a topic that sets off no earlier step"));
        }
    }
}

/// Every timetabled message that enters a loop stays in it, so even a loop that only passes messages on grows.
fn causes_itself(start: usize, causes: &[Vec<usize>]) -> bool {
    let mut seen = vec![false; causes.len()];
    let mut waiting = causes[start].clone();
    while let Some(cause) = waiting.pop() {
        if !std::mem::replace(&mut seen[cause], true) {
            waiting.extend(&causes[cause]);
        }
    }
    seen[start]
}
