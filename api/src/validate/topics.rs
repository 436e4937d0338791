//! Refuses topics whose audience cannot be told from the spec, since the audit would then be wrong.

use super::Check;
use crate::{
    enums::Protocol,
    topic::{Filter, Topic},
    workload::{Group, Publishing, Workload},
};

/// The run's topics, sorted once by what can be wrong with them, since each filter is set against these.
struct Topics<'a> {
    /// As they arrive, and those of wills.
    all: Vec<&'a Topic>,
    /// Those of `all` with a level whose text the plan does not know.
    unknown: Vec<&'a Topic>,
    /// Those that arrive on another.
    moved: Vec<&'a Topic>,
    /// Those that differ by message.
    endless: Vec<&'a Topic>,
}

impl<'a> Topics<'a> {
    fn of(workload: &'a Workload) -> Self {
        let publishings = || publishings(workload).map(|(_, publishing)| publishing);
        let arrivals = || publishings().map(Publishing::arrival_topic);
        let wills = workload.groups.iter().filter_map(|group| Some(&group.will.as_ref()?.topic));
        let all: Vec<&Topic> = arrivals().chain(wills).collect();
        Self {
            unknown: all.iter().copied().filter(|topic| !topic.is_known()).collect(),
            moved: publishings().filter(|each| *each.arrival_topic() != each.topic).map(|each| &each.topic).collect(),
            endless: arrivals().filter(|topic| topic.template().differs_by_message()).collect(),
            all,
        }
    }
}

pub(super) fn check(workload: &Workload, check: &mut Check) {
    let unportable = workload.unportable_characters();
    let topics = Topics::of(workload);
    for (index, group) in workload.groups.iter().enumerate() {
        let field = format!("spec.groups[{index}]");
        for (index, subscription) in group.subscribe.iter().enumerate() {
            let field = format!("{field}.subscribe[{index}].topic");
            decidable(&field, &subscription.filter, &topics, check);
            republished(&field, &subscription.filter, &topics, check);
            expandable(&field, &subscription.filter, workload.protocol_of(group), &topics, check);
        }
        for (index, publishing) in group.publish.iter().enumerate() {
            if let Some(reaction) = publishing.reaction() {
                decidable(&format!("{field}.publish[{index}].reactTo.topic"), &reaction.filter, &topics, check);
                cause_has_level(&format!("{field}.publish[{index}].topic"), group, publishing, workload, check);
            }
        }
        let literal = group.topic_templates().find(|each| each.literal_text().contains(|c| unportable.contains(c)));
        if let Some(topic) = literal {
            let why = format!(
                "the run's protocols differ on what {unportable} mean in a topic; remove them from {:?}",
                topic.as_str()
            );
            check.fail(&field, why);
        }
    }
}

fn publishings(workload: &Workload) -> impl Iterator<Item = (&Group, &Publishing)> {
    workload.groups.iter().flat_map(|group| group.publish.iter().map(move |publishing| (group, publishing)))
}

fn decidable(field: &str, filter: &Filter, topics: &Topics, check: &mut Check) {
    let in_doubt = if filter.is_known() { &topics.unknown } else { &topics.all };
    if let Some((topic, level)) = in_doubt.iter().find_map(|topic| Some((topic, filter.meet(topic).err()?))) {
        let why = format!(
            "whether {:?} hears {:?} depends on the text at level {}, which the plan does not know; write + there, or \
             the same column of the same table in both",
            filter.as_str(),
            topic.as_str(),
            level + 1
        );
        check.fail(field, why);
    }
}

/// A broker delivers a message on its first topic too, and a platform does not.
fn republished(field: &str, filter: &Filter, topics: &Topics, check: &mut Check) {
    if let Some(topic) = topics.moved.iter().find(|topic| filter.meet(topic) != Ok(None)) {
        let why = format!(
            "may also hear {:?} before it is published again; narrow it to what arrivesAt names",
            topic.as_str()
        );
        check.fail(field, why);
    }
}

/// Without wildcards, a client subscribes to each topic by name.
fn expandable(field: &str, filter: &Filter, protocol: Protocol, topics: &Topics, check: &mut Check) {
    if !protocol.capabilities().wildcards
        && let Some(topic) = topics.endless.iter().find(|topic| filter.reach(topic).is_some())
    {
        check.beyond(
            field,
            format!("{protocol} has no wildcards, and {:?} differs by message; give it one topic", topic.as_str()),
        );
    }
}

fn cause_has_level(field: &str, group: &Group, answer: &Publishing, workload: &Workload, check: &mut Check) {
    let Some((level, reaction)) = answer.topic.deepest_cause().zip(answer.reaction()) else { return };
    let mut causes = publishings(workload).filter(|(from, cause)| !group.fires(reaction, from, cause).is_empty());
    if let Some((_, cause)) = causes.find(|(_, cause)| cause.arrival_topic().depth() <= level) {
        let topic = cause.arrival_topic();
        check.fail(
            field,
            format!(
                "its cause {:?} has no level {}; write at most {{cause.{}}}",
                topic.as_str(),
                level + 1,
                topic.depth()
            ),
        );
    }
}
