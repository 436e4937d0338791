//! Thresholds that a spec can never fail, and figures that it can never move.

use fleetmark_api::{
    abort::AbortCondition,
    enums::{Action, Arrival, Effect, Leaving},
    figure::{Aggregate, Figure, Measure, Quantity, Scope, Timing},
    flow::FlowSelector,
    policy::Rule,
    protocol::Descriptor,
    threshold::Threshold,
    workload::{Broker, Group, Trigger},
};

use crate::{
    links::typical,
    plan::{Plan, Route, Source},
};

/// Why a threshold proves nothing.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Inert {
    pub why: String,
    /// What was probably meant.
    pub advice: String,
    pub cause: InertCause,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum InertCause {
    /// Nothing that happens in the run changes the figure.
    Immovable,
    /// The limit admits all values that the figure can have.
    AdmitsAll,
    /// The limit is above the number of deliveries, and a greater load would change that.
    TooFewMessages,
}

impl Inert {
    pub fn of(plan: &Plan, threshold: &Threshold) -> Option<Self> {
        let subject = Subject::of(plan, &threshold.figure);
        if let Some(why) = subject.immovable() {
            let meant = subject.alternatives().into_iter().find(|other| immovable(plan, other).is_none());
            let advice = meant.map_or("remove it".to_owned(), |meant| {
                format!("did you mean `{} {}`?", meant.short_name(), threshold.condition())
            });
            return Some(Self { why, advice, cause: InertCause::Immovable });
        }
        let admits_up_to = |most: f64| threshold.admits(0.0) && threshold.is_decided_between(0.0, most);
        let advice = "tighten its limit".to_owned();
        if admits_up_to(if threshold.figure.measure == Measure::Share { 1.0 } else { f64::MAX }) {
            return Some(Self {
                why: "every possible value meets it".to_owned(),
                advice,
                cause: InertCause::AdmitsAll,
            });
        }
        let clients: f64 = subject.groups.iter().map(|group| f64::from(group.clients)).sum();
        if subject.quantity == Some(Quantity::NeverConnected) && admits_up_to(clients) {
            return Some(Self {
                why: format!("there are only {clients} clients"),
                advice,
                cause: InertCause::TooFewMessages,
            });
        }
        let counts_deliveries = subject.quantity.is_some_and(|quantity| {
            quantity.counts_losses()
                || matches!(quantity, Quantity::Expected | Quantity::Delivered | Quantity::Reordered)
        });
        let most = (counts_deliveries && admits_up_to(1.0))
            .then(|| subject.most_deliveries())?
            .filter(|most| admits_up_to(*most))?;
        Some(Self { why: format!("at most {most} deliveries are expected"), advice, cause: InertCause::TooFewMessages })
    }

    /// A whole warning.
    pub fn describe(&self, threshold: &Threshold) -> String {
        format!("`{}` checks nothing, because {}; {}", threshold.text, self.why, self.advice)
    }
}

/// For `plan`: the thresholds that check nothing or cannot be judged, each with its remedy.
pub fn warnings(plan: &Plan) -> Vec<String> {
    let never_met = plan.workload.abort_when.iter().filter_map(|AbortCondition { threshold, .. }| {
        let is_out_of_reach = threshold.figure.measure == Measure::Share && !threshold.admits(1.0);
        let why = immovable(plan, &threshold.figure).or(is_out_of_reach.then(|| "no share is over 100%".to_owned()))?;
        Some(format!("abortWhen's `{}` can never be met, because {why}; correct it", threshold.text))
    });
    plan.workload.thresholds.iter().filter_map(|threshold| warning(plan, threshold)).chain(never_met).collect()
}

pub(crate) fn warning(plan: &Plan, threshold: &Threshold) -> Option<String> {
    let withheld = || {
        Some(format!(
            "`{}` cannot be judged, because {}",
            threshold.text,
            typical::withheld(&plan.workload, &threshold.figure)?
        ))
    };
    Inert::of(plan, threshold).map(|inert| inert.describe(threshold)).or_else(withheld)
}

/// Why nothing that happens in a run of this plan changes the figure, if that is so.
pub fn immovable(plan: &Plan, figure: &Figure) -> Option<String> {
    Subject::of(plan, figure).immovable()
}

fn leaves(Group { life, .. }: &Group, how: Leaving) -> bool {
    life.storms.iter().map(|storm| storm.leaving).chain(life.churn.map(|churn| churn.leaving)).any(|way| way == how)
}

/// The part of a plan that a figure is about.
struct Subject<'a> {
    plan: &'a Plan,
    figure: &'a Figure,
    quantity: Option<Quantity>,
    groups: Vec<&'a Group>,
    /// What it sends.
    sources: Vec<&'a Source>,
    /// What it receives.
    flows: Vec<(&'a Source, Route)>,
}

impl<'a> Subject<'a> {
    fn of(plan: &'a Plan, figure: &'a Figure) -> Self {
        let named = figure.flows.as_ref().map(|flows| &flows.from).or(figure.group.as_ref());
        let is_named = |group: &Group| named.is_none_or(|name| *name == group.name);
        let all_flows = plan
            .sources
            .iter()
            .flat_map(|source| plan.routes_from(source).into_iter().map(move |route| (source, route)));
        let flows: Vec<(&Source, Route)> = all_flows
            .filter(|(source, route)| match &figure.flows {
                Some(flows) => flows.covers(
                    &plan.group(source.group).name,
                    &plan.publishing(source).name,
                    &plan.group(route.group).name,
                ),
                None => is_named(plan.group(route.group)),
            })
            .collect();
        let sources = match figure.flows {
            Some(_) => flows.iter().map(|(source, _)| *source).collect(),
            None => plan.sources.iter().filter(|source| is_named(plan.group(source.group))).collect(),
        };
        let groups = plan.workload.groups.iter().filter(|group| is_named(group)).collect();
        Self { plan, figure, quantity: figure.quantity(), groups, sources, flows }
    }

    fn name(&self) -> String {
        match (&self.figure.flows, &self.figure.group) {
            (Some(flows), _) => format!("group {}", flows.from),
            (None, Some(group)) => format!("group {group}"),
            (None, None) => "the run".to_owned(),
        }
    }

    fn immovable(&self) -> Option<String> {
        use Quantity as Q;
        let (workload, protocol) = (
            &self.plan.workload,
            self.groups.first().map_or(self.plan.workload.protocol, |group| self.plan.workload.protocol_of(group)),
        );
        let any = |has: fn(&Descriptor) -> bool| {
            self.groups.iter().any(|group| has(workload.protocol_of(group).descriptor()))
        };
        let unless = |holds: bool, why: &str| (!holds).then(|| format!("{} {why}", self.name()));
        let unless_protocol = |holds: bool, why: &str| (!holds).then(|| format!("{protocol} {why}"));
        let receives = || unless(!self.flows.is_empty(), "receives nothing");
        let sends = || unless(!self.sources.is_empty(), "publishes nothing");
        let subscribes =
            || unless(self.groups.iter().any(|group| !group.subscribe.is_empty()), "subscribes to nothing");
        let on_the_bus = || unless_protocol(protocol.descriptor().has_policies, "has no members and no policies");
        if self.groups.is_empty() {
            return Some(format!("there is no {}", self.name()));
        }
        if let Some(name) = &self.figure.stage {
            let Some(stage) = workload.stages.iter().find(|stage| stage.name == *name) else {
                return Some(format!("there is no stage {name}"));
            };
            let is_idle =
                |source: &Source| stage.loads[source.group] == [0.0; 2] && self.plan.publishing(source).has_timetable();
            let is_a_rate = matches!(self.quantity, Some(Q::SentPerSecond | Q::DeliveredPerSecond));
            if !is_a_rate && self.plan.sources.iter().all(is_idle) {
                return Some(format!("stage {name} has no load"));
            }
        }
        match self.quantity? {
            Q::Time(
                Timing::AckLatency | Timing::SendLag | Timing::Connect | Timing::Reconnect | Timing::Subscribe,
                Aggregate::Negative,
            ) => Some("a time that one clock takes is never below zero".to_owned()),
            Q::Loss
            | Q::Expected
            | Q::Delivered
            | Q::Lost
            | Q::LostWhileAway
            | Q::LostWhilePresent
            | Q::Duplicated
            | Q::Reordered
            | Q::DeliveredPerSecond
            | Q::Jitter
            | Q::Time(Timing::Latency, _) => receives(),
            Q::LostAcknowledged => {
                receives().or_else(|| self.unacknowledged(self.flows.iter().map(|(source, _)| *source)))
            }
            Q::LostBeforeEcho => unless(
                self.flows.iter().any(|(source, _)| self.plan.publishing(source).is_echo()),
                "has no echo among the flows that this is about",
            ),
            Q::Planned => sends().or_else(|| {
                unless(
                    self.sources.iter().any(|source| !self.plan.publishing(source).has_timetable()),
                    "plans what its timetable says",
                )
            }),
            Q::Sent | Q::Unsent | Q::SentPerSecond | Q::HeldBySocket | Q::HeldOffline | Q::Time(Timing::SendLag, _) => {
                sends()
            }
            Q::HeldByWindow if any(|each| each.reports.window_at_most_once) => sends(),
            Q::HeldByWindow | Q::Acknowledged | Q::Time(Timing::AckLatency, _) => {
                sends().or_else(|| self.unacknowledged(self.sources.iter().copied()))
            }
            Q::Rejected => sends()
                .or_else(|| unless_protocol(any(|each| each.reports.refusals), "tells a publisher of no refusal")),
            Q::Unroutable => sends().or_else(|| {
                unless_protocol(any(|each| each.reports.unroutable), "returns no message to its publisher")
            }),
            Q::Late => receives().or_else(|| workload.grace.is_zero().then(|| "the run has no grace".to_owned())),
            Q::Denied => sends().or_else(on_the_bus).or_else(|| self.undenied(Action::Publish)),
            Q::DeniedDeliveries => receives().or_else(on_the_bus).or_else(|| self.undenied(Action::Subscribe)),
            Q::Foreign | Q::ForeignInWindow | Q::Time(Timing::Subscribe, _) => subscribes(),
            Q::Retained => {
                subscribes().or_else(|| (!workload.retains()).then(|| "no publishing is retained".to_owned()))
            }
            Q::WillsUnexpected => unless(self.heard_wills().next().is_some(), "subscribes to no will"),
            Q::WillsExpected | Q::WillsDelivered | Q::Time(Timing::WillDelay, _) => unless(
                self.heard_wills().any(|from| leaves(from, Leaving::Vanish)),
                "subscribes to no will of a group that vanishes",
            ),
            Q::NewMember | Q::PurgeMember => on_the_bus().or_else(subscribes),
            Q::Purged => on_the_bus(),
            Q::Left => unless(self.leaves(Leaving::Polite), "has no churn or storm that leaves politely"),
            Q::Vanished => unless(self.leaves(Leaving::Vanish), "has no churn or storm that vanishes"),
            Q::BrokerRestart => workload.restarts.is_empty().then(|| "no restart of the broker is planned".to_owned()),
            Q::FleetBack => unless(
                !workload.restarts.is_empty() || self.groups.iter().any(|group| !group.life.storms.is_empty()),
                "meets no storm or restart",
            ),
            Q::BacklogCleared => unless(
                !workload.restarts.is_empty() || workload.groups.iter().any(|group| !group.life.storms.is_empty()),
                "meets no storm or restart",
            )
            .or_else(receives),
            Q::TakenOver => unless_protocol(any(|each| each.reports.takeovers), "has no id to take over"),
            Q::KeepAlive => unless_protocol(
                any(|each| each.reports.keep_alive_timeouts),
                "counts a silent broker as connectionLost",
            ),
            Q::ConnectBytes | Q::ConnectRoundTrips => unless_protocol(workload.broker != Broker::None, "has no broker"),
            Q::Resumed => unless(self.groups.iter().any(|group| workload.resumes_tls(group)), "has no tls.resume"),
            Q::SocketDrops => unless_protocol(any(|each| each.capabilities.datagrams), "uses no datagrams"),
            Q::PayloadPerSecond | Q::Overhead | Q::OverheadWithDrain | Q::BytesPerMessage => sends().and(receives()),
            Q::BytesPerClientDay => unless(self.groups.iter().any(|group| group.link.is_some()), "has no link"),
            Q::RadioOnShare | Q::RadioWakeUps => unless(
                self.groups.iter().filter_map(|group| workload.link_of(group)).any(|link| link.radio_tail.is_some()),
                "has no link with a radio",
            ),
            Q::NatExpiries | Q::Unreachable | Q::UnreachableShare => unless(
                self.groups.iter().any(|group| workload.nat_timeout(group).is_some()),
                "has no link with a natTimeout for its transport",
            ),
            Q::BrokerCpu | Q::BrokerPeakMemory => {
                (workload.broker == Broker::None).then(|| "it has no broker".to_owned())
            }
            _ => None,
        }
    }

    fn unacknowledged(&self, mut sources: impl Iterator<Item = &'a Source>) -> Option<String> {
        let workload = &self.plan.workload;
        if sources.any(|source| workload.is_acknowledged(self.plan.group(source.group))) {
            return None;
        }
        Some(match workload.protocol.descriptor().reports.acknowledgements {
            true => "nothing is acknowledged at atMostOnce".to_owned(),
            false => format!("{} reports no acknowledgements", workload.protocol),
        })
    }

    fn undenied(&self, denied: Action) -> Option<String> {
        let mut policies = self.plan.workload.cell.versions.iter().flat_map(|(_, policies)| &policies.0);
        let denies = policies.any(|policy| policy.rule == Rule::Authorisation { action: denied, effect: Effect::Deny });
        (!denies).then(|| format!("no policy denies a role to {denied}"))
    }

    fn leaves(&self, how: Leaving) -> bool {
        self.groups.iter().any(|group| leaves(group, how))
    }

    /// The groups whose wills it receives.
    fn heard_wills(&self) -> impl Iterator<Item = &Group> {
        let is_heard = |from: &&Group| {
            from.will
                .as_ref()
                .is_some_and(|will| self.groups.iter().any(|to| !to.hears_topic(from, &will.topic).is_empty()))
        };
        self.plan.workload.groups.iter().filter(is_heard)
    }

    /// `None` where chance or reactions decide it.
    fn most_deliveries(&self) -> Option<f64> {
        let of_flow = |(source, route): &(&Source, Route)| {
            let Trigger::Timetable { per_second, arrival: Arrival::Fixed } = self.plan.publishing(source).trigger
            else {
                return None;
            };
            let (publishing, seconds) = (self.plan.publishing(source), self.plan.workload.loaded_seconds(source.group));
            let each = (per_second * seconds).ceil() * f64::from(publishing.burst);
            let each = each.min(publishing.count.map_or(f64::MAX, f64::from)) / f64::from(self.plan.turns(source));
            Some(each.ceil() * route.pairs(source.clients))
        };
        self.flows.iter().map(of_flow).sum()
    }

    /// Figures in the same unit that the writer may have had in mind, the likeliest first.
    fn alternatives(&self) -> Vec<Figure> {
        let related = match self.quantity {
            Some(Quantity::LostAcknowledged | Quantity::LostBeforeEcho | Quantity::Rejected) => Some(Quantity::Lost),
            Some(Quantity::Acknowledged) => Some(Quantity::Delivered),
            Some(Quantity::Planned) => Some(Quantity::Sent),
            Some(Quantity::KeepAlive | Quantity::TakenOver | Quantity::Purged) => Some(Quantity::ConnectionLost),
            Some(Quantity::Time(Timing::AckLatency, aggregate)) => Some(Quantity::Time(Timing::Latency, aggregate)),
            Some(Quantity::Time(Timing::Latency, aggregate)) => Some(Quantity::Time(Timing::AckLatency, aggregate)),
            _ => None,
        };
        let figures = [self.figure.clone()].into_iter().chain(related.map(|quantity| self.figure.with(quantity)));
        let elsewhere = |figure: Figure| {
            let is_of_flows = figure.definition().is_some_and(|each| each.scope == Scope::Flow);
            let outgoing = figure.group.clone().filter(|_| is_of_flows).map(|from| FlowSelector {
                from,
                publishing: None,
                to: None,
            });
            let of_run = Figure { group: None, flows: None, ..figure.clone() };
            let outgoing = outgoing.map(|flows| Figure { flows: Some(flows), ..of_run.clone() });
            [Some(figure).filter(|figure| is_of_flows || figure.flows.is_none()), outgoing, Some(of_run)]
        };
        let is_nameable = |figure: &Figure| {
            figure.stage.is_none()
                || figure.flows.is_none() && figure.quantity().is_some_and(Quantity::is_kept_by_stage)
        };
        figures.flat_map(elsewhere).flatten().filter(is_nameable).collect()
    }
}
