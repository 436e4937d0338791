//! What about a plan deserves a warning before it runs.

use std::time::Duration;

use fleetmark_api::{
    enums::{Delivery, ReadinessWish},
    policy::{NEW_MEMBER, PURGE_MEMBER},
    topic::{self, Topic},
    units::{show_bandwidth, show_duration, show_rate},
    workload::{Broker, Direction, Group, Publishing, Subscription, Trigger},
};

use super::{Estimate, GroupLoad, Stretches};
use crate::{
    links::transitions,
    load_curve::LoadCurve,
    plan::{Plan, Route, Source},
};

impl Estimate {
    pub fn warnings(&self, plan: &Plan) -> Vec<String> {
        let mut warnings = Vec::new();
        for (source, rate) in plan.sources.iter().zip(&self.sources).filter(|(source, _)| source.derived.is_none()) {
            let (group, publishing) = (plan.group(source.group), plan.publishing(source));
            let mut warn = |text: String| {
                warnings.push(format!("group {} publishes {:?}, {text}", group.name, publishing.topic.as_str()))
            };
            if !publishing.is_traced() {
                untraced(plan, group, publishing).into_iter().for_each(&mut warn);
            } else if !is_heard(plan, source) {
                warn("which no group subscribes to, so it has no latency or loss".to_owned());
            }
            if rate * plan.workload.duration.as_secs_f64() < 1.0 && publishing.trigger != Trigger::Connection {
                warn("less than once in the duration; raise the rate or the duration".to_owned());
            }
            if let (Some(count), Trigger::Timetable { per_second, .. }) = (publishing.count, &publishing.trigger) {
                let last_joins = group.life.join.map_or(0, |join| join.moment(group.clients - 1));
                let before = LoadCurve::of(&plan.workload, source.group).loaded_time(last_joins as f64) / 1e9;
                let moments = per_second * (plan.workload.loaded_seconds(source.group) - before);
                if moments + 1e-9 < f64::from(count.div_ceil(publishing.burst)) {
                    warn(format!(
                        "whose count of {count} does not fit into the duration; raise the rate or the duration"
                    ));
                }
            }
            if let Trigger::Reaction(reaction) = &publishing.trigger
                && reaction.after >= plan.workload.drain.max(Duration::from_nanos(1))
            {
                warn(format!(
                    "{} after its cause, so the last answers will be unsent; lengthen the drain",
                    show_duration(reaction.after)
                ));
            }
        }
        for (index, group) in plan.workload.groups.iter().enumerate() {
            warnings.extend(unheard_subscriptions(plan, group));
            warnings.extend(maybe_per_connection(plan, group));
            warnings.extend(idle_will(plan, index));
            warnings.extend(existing_queues(group));
            warnings.extend(other_exchange(plan, index));
            warnings.extend(overfed_consumers(group, &self.groups[index]));
            warnings.extend(weaker_publishers(plan, index));
            warnings.extend(protocol_limits(plan, group, &self.groups[index]));
            warnings.extend(
                Direction::BOTH.into_iter().filter_map(|way| overfull_link(plan, group, &self.groups[index], way)),
            );
        }
        if plan.workload.drain.is_zero() && !plan.sources.is_empty() {
            warnings.push("with no drain, messages in flight at the end count as lost".to_owned());
        }
        warnings.extend(shared_participant(plan));
        warnings.extend(transitions::warnings(plan));
        warnings
    }
}

/// Whether some group hears `root`, or what an obligation derives from it.
fn is_heard(plan: &Plan, root: &Source) -> bool {
    let derived = plan.sources.iter().rev().take_while(|source| source.derived.is_some());
    let mut all = [root].into_iter().chain(derived.filter(|source| plan.root(source) == root));
    all.any(|source| (0..plan.workload.groups.len()).any(|group| plan.route(source, group).is_some()))
}

/// Why DDS's wire figures would not compare with another protocol's, if that is so.
pub(crate) fn shared_participant(plan: &Plan) -> Option<String> {
    if !plan.workload.shares_endpoint() {
        return None;
    }
    let stretches = Stretches::of(plan);
    let shares_a_copy = |source: &Source, route: &Route| {
        let readers = plan.group(route.group);
        let has_many = stretches.within(source.clients).any(|(publisher, _)| route.audience(publisher) > 1)
            || !route.is_uniform() && (0..source.clients).any(|publisher| route.audience(publisher) > 1);
        route.group == source.group || has_many && readers.clients > readers.pods
    };
    let group = plan
        .sources
        .iter()
        .find_map(|source| plan.routes_from(source).into_iter().find(|route| shares_a_copy(source, route)))?
        .group;
    Some(format!(
        "the readers of group {} share a DDS participant, so a sample does not cross the wire once for each. Wire figures and \
         overhead are too low to compare with another protocol's; for fair ones, set dds.participants: perClient",
        plan.group(group).name
    ))
}

fn unheard_subscriptions<'a>(plan: &'a Plan, group: &'a Group) -> impl Iterator<Item = String> + 'a {
    let published =
        plan.sources.iter().map(|source| (plan.group(source.group), plan.publishing(source).arrival_topic()));
    let wills = plan.workload.groups.iter().filter_map(|from| Some((from, &from.will.as_ref()?.topic)));
    let topics = published.chain(wills);
    let hears_any = move |each: &Subscription| {
        let reach =
            |from: &Group, topic: &Topic| each.filter.reach(topic)?.within(from.clients * topic.turns(), group.clients);
        topics.clone().any(|(from, topic)| reach(from, topic).is_some())
    };
    let hears_the_cell = |each: &Subscription| {
        plan.workload.protocol.descriptor().has_policies
            && [NEW_MEMBER, PURGE_MEMBER].iter().any(|own| topic::matches(each.filter.as_str(), own))
    };
    // Devices subscribe to commands that only the platform could send, and that is load too.
    let trusts_broker = plan.workload.readiness == ReadinessWish::Acknowledged;
    let is_for_the_platform = move |each: &Subscription| {
        trusts_broker
            && each.filter.differs_by_client()
            && !group.publish.is_empty()
            && group.publish.iter().all(|own| !own.is_traced())
    };
    // A run that publishes nothing is there to listen, or to hold subscriptions.
    let unheard = group
        .subscribe
        .iter()
        .filter(|_| !plan.sources.is_empty() || !matches!(plan.workload.broker, Broker::External(_)))
        .filter(move |each| !hears_any(each) && !hears_the_cell(each) && !is_for_the_platform(each));
    unheard
        .map(|each| format!("group {} subscribes to {:?}, which no group publishes", group.name, each.filter.as_str()))
}

fn untraced(plan: &Plan, group: &Group, publishing: &Publishing) -> Option<String> {
    let is_binary = publishing.template().is_none();
    let remedy = if is_binary { "give the payload headerAt or protobufField" } else { "add {header} to the payload" };
    match plan.workload.groups.iter().find(|to| !to.hears_topic(group, &publishing.topic).is_empty()) {
        Some(to) => Some(format!("without the header, so group {} counts what arrives as foreign; {remedy}", to.name)),
        None if plan.workload.is_acknowledged(group) => None,
        None => Some(format!(
            "without the header or an acknowledgement, so only its sending is measured; use atLeastOnce, or {remedy}"
        )),
    }
}

/// Platforms give each device its own topics under a level such as `me`.
fn maybe_per_connection(plan: &Plan, group: &Group) -> Option<String> {
    let is_in_doubt = |each: &&Subscription| {
        !each.states_scope
            && !each.filter.differs_by_client()
            && each.filter.as_str().split('/').any(|level| level == "me")
    };
    let is_outside = matches!(plan.workload.broker, Broker::External(_));
    let filter = group.subscribe.iter().find(is_in_doubt).filter(|_| is_outside && group.clients > 1)?.filter.as_str();
    Some(format!(
        "every client of group {} is owed all that is published on {filter:?}; if the platform keeps that topic apart for \
         each device, add scope: connection, and otherwise scope: broker",
        group.name
    ))
}

fn idle_will(plan: &Plan, index: usize) -> Option<String> {
    let group = plan.group(index);
    let topic = group.will.as_ref()?.topic.as_str();
    let is_heard = (0..plan.workload.groups.len()).any(|to| plan.route_of_wills(index, to).is_some());
    (!is_heard).then(|| {
        format!("group {} has a will on {topic:?}, which no group subscribes to, so none is counted", group.name)
    })
}

fn existing_queues(group: &Group) -> impl Iterator<Item = String> {
    group.subscribe.iter().filter_map(|each| each.queue.as_ref()).map(|queue| {
        format!(
            "group {} consumes from the queue {queue:?}, so it takes that queue's real messages too, and they are gone. \
             Any of the run's messages that another consumer takes count as lost",
            group.name
        )
    })
}

fn other_exchange(plan: &Plan, index: usize) -> Option<String> {
    let exchange = |group| &plan.workload.settings_of(plan.group(group)).amqp.exchange;
    let binds = plan.group(index).subscribe.iter().any(|each| each.queue.is_none());
    let mut others = plan.sources.iter().filter(|source| binds && exchange(source.group) != exchange(index));
    let from = plan.group(others.find(|source| plan.route(source, index).is_some())?.group);
    Some(format!(
        "group {} is owed what group {} publishes to another exchange; unless the broker binds the two, all of it is lost",
        plan.group(index).name,
        from.name
    ))
}

/// The last hop is a common surprise: a subscriber's default level undoes its publishers' guarantee.
fn weaker_publishers(plan: &Plan, index: usize) -> Option<String> {
    let group = plan.group(index);
    if group.delivery != Delivery::AtMostOnce || !plan.workload.protocol_of(group).descriptor().subscriber_sets_delivery
    {
        return None;
    }
    let mut stronger = plan.sources.iter().filter(|source| plan.group(source.group).delivery > group.delivery);
    let stronger = plan.group(stronger.find(|source| plan.route(source, index).is_some())?.group);
    Some(format!(
        "group {} subscribes atMostOnce, so group {}'s {} does not reach it; set delivery on both",
        group.name, stronger.name, stronger.delivery
    ))
}

fn overfed_consumers(group: &Group, load: &GroupLoad) -> Option<String> {
    let most = 1.0 / group.life.consume.as_ref()?.per_message.as_secs_f64();
    let offered = load.delivered.messages_per_second / f64::from(group.clients);
    (offered > most).then(|| {
        let (name, offered, most) = (&group.name, show_rate(offered), show_rate(most));
        format!("each client of group {name} is sent {offered}, and takes up {most} at most; expect a backlog or loss")
    })
}

fn protocol_limits(plan: &Plan, group: &Group, load: &GroupLoad) -> Option<String> {
    let busier_way = load.sent.messages_per_second.max(load.delivered.messages_per_second) / f64::from(group.clients);
    plan.workload.load_warning(group, busier_way)
}

fn overfull_link(plan: &Plan, group: &Group, load: &GroupLoad, direction: Direction) -> Option<String> {
    let link = plan.workload.link_of(group).filter(|link| link.trace.is_none())?;
    let needed = load.flow(direction).bits_per_second / f64::from(group.clients);
    let (bandwidth, step) = link
        .steps
        .iter()
        .filter_map(|step| Some((step.conditions(direction).bandwidth?, step)))
        .min_by_key(|(bandwidth, _)| *bandwidth)?;
    let when = step.from.map(|from| format!(" from {}", show_duration(from))).unwrap_or_default();
    (needed > bandwidth as f64).then(|| {
        format!(
            "each client of group {} needs about {} of {}, but link {} gives {}{when}; expect queueing and a backlog",
            group.name,
            show_bandwidth(needed),
            direction.as_str(),
            link.name,
            show_bandwidth(bandwidth as f64)
        )
    })
}
