//! Sets every worker's ledger against the others', one source at a time.

use std::collections::BTreeMap;

use fleetmark_api::summary::Messages;
use rustc_hash::FxHashMap;

use super::{
    Judge, Ledger, SentStream, StreamNotes,
    echoes::Echoes,
    stream::{Audience, Deliveries, Stream, within},
};
use crate::plan::{Plan, Route, Source};

/// What each client of a group was owed. It is filled in only where the spec asks for figures by client.
#[derive(Debug, Clone, Default)]
pub struct Owed {
    to_each: u64,
    more: FxHashMap<u32, u64>,
    before_joining: FxHashMap<u32, u64>,
}

impl Owed {
    pub fn of(&self, client: u32) -> u64 {
        (self.to_each + self.more.get(&client).unwrap_or(&0))
            .saturating_sub(*self.before_joining.get(&client).unwrap_or(&0))
    }

    fn add(&mut self, route: &Route, publisher: u32, deliveries: &Deliveries) {
        let each = deliveries.owed_each;
        for (client, count) in deliveries.before_joining.iter().filter(|_| !route.shared) {
            *self.before_joining.entry(*client).or_default() += count;
        }
        match route.listeners(publisher) {
            None => self.to_each += each,
            Some(listeners) => listeners.into_iter().for_each(|client| *self.more.entry(client).or_default() += each),
        }
    }
}

/// Where every measured message went.
pub(crate) struct Accounts {
    pub groups: Vec<GroupAccount>,
    /// By source: the publishers' half of its accounts.
    pub sources: Vec<Messages>,
    pub flows: Vec<FlowAccount>,
}

#[derive(Clone, Default)]
pub(crate) struct GroupAccount {
    pub messages: Messages,
    pub owed: Owed,
    /// By reason.
    pub rejections: BTreeMap<String, u64>,
    /// Its messages that reached anyone, or that were acknowledged where nobody subscribes.
    pub got_through: u64,
}

pub(crate) struct FlowAccount {
    pub source: usize,
    pub route: Route,
    /// The subscribers' half.
    pub messages: Messages,
    /// The part of lost that nothing overtook, and so may only be late.
    pub lost_at_the_end: u64,
}

/// Each group's messages, from every worker's ledger beside its group's index. In a partial run, a sender's may be missing.
pub fn reconcile(plan: &Plan, ledgers: &[(usize, &Ledger)], is_partial: bool) -> (Vec<Messages>, Vec<Owed>) {
    Accounts::of(plan, ledgers, is_partial).groups.into_iter().map(|group| (group.messages, group.owed)).unzip()
}

/// The ledgers, sorted for looking up.
struct Evidence<'a> {
    plan: &'a Plan,
    /// By group.
    ledgers: Vec<Vec<&'a Ledger>>,
    audiences: Vec<Audience<'a>>,
    /// In order of stream.
    sent: Vec<&'a SentStream>,
    notes: FxHashMap<u32, &'a StreamNotes>,
}

impl<'a> Evidence<'a> {
    fn new(plan: &'a Plan, all: &[(usize, &'a Ledger)]) -> Self {
        let mut ledgers = vec![Vec::new(); plan.workload.groups.len()];
        all.iter().for_each(|(group, ledger)| ledgers[*group].push(*ledger));
        let mut sent: Vec<&SentStream> = all.iter().flat_map(|(_, ledger)| &ledger.sent).collect();
        sent.sort_unstable_by_key(|stream| stream.0);
        Self {
            plan,
            audiences: ledgers.iter().map(|ledgers| Audience::of(ledgers.iter().copied())).collect(),
            ledgers,
            sent,
            notes: all.iter().flat_map(|(_, ledger)| &ledger.notes).map(|(stream, notes)| (*stream, notes)).collect(),
        }
    }

    fn streams(&self, source: &Source) -> &[&'a SentStream] {
        let first = self.plan.root(source).first_stream;
        within(&self.sent, first..first + source.clients, |stream| stream.0)
    }
}

impl Accounts {
    pub(crate) fn of(plan: &Plan, ledgers: &[(usize, &Ledger)], is_partial: bool) -> Self {
        let evidence = Evidence::new(plan, ledgers);
        let groups = vec![GroupAccount::default(); plan.workload.groups.len()];
        let (mut accounts, mut echoes) = (Self { groups, sources: Vec::new(), flows: Vec::new() }, Echoes::new(plan));
        for source in 0..plan.sources.len() {
            accounts.add_source(&evidence, source, &mut echoes);
        }
        let away_from_causes: Vec<u64> =
            accounts.flows.iter().map(|flow| accounts.away_from_causes(plan, flow)).collect();
        for (flow, away_from_causes) in accounts.flows.iter_mut().zip(away_from_causes) {
            let source = &plan.sources[flow.source];
            flow.add_subscribers_counts(&evidence, is_partial);
            if !is_partial && plan.publishing(source).is_echo() {
                flow.add_unsent_echoes(&echoes.shortfall(flow.source, &|source| evidence.streams(source)));
            }
            flow.messages.lost_while_away += away_from_causes.min(flow.messages.lost_before_echo);
            flow.messages.lost_while_present = flow.messages.lost.saturating_sub(flow.messages.lost_while_away);
            // Duplicates and reordering are added from the ledgers' totals.
            accounts.groups[flow.route.group].messages += Messages { duplicated: 0, reordered: 0, ..flow.messages };
            flow.messages.foreign = 0;
        }
        for (index, GroupAccount { messages, .. }) in accounts.groups.iter_mut().enumerate() {
            for &Ledger { planned, duplicated, reordered, foreign, .. } in evidence.ledgers[index].iter().copied() {
                *messages += Messages { planned, duplicated, reordered, foreign, ..Messages::default() };
            }
            messages.duplicated += evidence.audiences[index].shared.repeats();
            messages.unsent = messages.planned.saturating_sub(messages.sent);
            messages.rejected = messages.rejected.or(plan
                .workload
                .protocol_of(plan.group(index))
                .descriptor()
                .reports
                .refusals
                .then_some(0));
        }
        accounts
    }

    /// For an echo: the round trips whose way out was lost while the echoing client was away.
    fn away_from_causes(&self, plan: &Plan, echo: &FlowAccount) -> u64 {
        let source = &plan.sources[echo.source];
        let fires = |route: &Route| {
            route.group == source.group && route.reactions.iter().any(|(each, _)| *each == source.publishing)
        };
        if !plan.publishing(source).is_echo() {
            return 0;
        }
        let causes: u64 =
            self.flows.iter().filter(|flow| fires(&flow.route)).map(|flow| flow.messages.lost_while_away).sum();
        causes * (echo.route.pairs(source.clients) / f64::from(source.clients)).ceil() as u64
    }

    fn add_source(&mut self, evidence: &Evidence, index: usize, echoes: &mut Echoes) {
        let (plan, source) = (evidence.plan, &evidence.plan.sources[index]);
        let (no_notes, is_judged) = (StreamNotes::default(), Judge::is_needed(plan));
        let mut flows: Vec<FlowAccount> =
            plan.routes_from(source).into_iter().map(|route| FlowAccount::new(index, route)).collect();
        let (mut sending, mut rejections, mut got_through) = (Messages::default(), BTreeMap::new(), 0);
        let (mut seen, mut rejected_in_all) = (Vec::new(), 0);
        for &sent in evidence.streams(source) {
            let (id, count, acknowledged) = (sent.0, sent.1, &sent.2);
            let stream =
                Stream::new(plan, source, sent, evidence.notes.get(&id).copied().unwrap_or(&no_notes), is_judged);
            seen.clear();
            seen.extend(flows.iter().map(|flow| stream.seen_by(&flow.route, &evidence.audiences[flow.route.group])));
            let unseen = stream.unseen(&seen);
            let rejected = stream.rejected(&unseen, &mut rejections);
            let is_heard = flows.iter().any(|flow| flow.route.audience(stream.publisher()) > 0);
            got_through += if is_heard { count - unseen.len() } else { acknowledged.count() };
            rejected_in_all += rejected.len();
            sending += Messages {
                sent: count,
                acknowledged: acknowledged.count(),
                denied: stream.denied(),
                ..Messages::default()
            };
            for (flow, seen) in flows.iter_mut().zip(&seen) {
                let deliveries = stream.deliveries(&flow.route, &evidence.audiences[flow.route.group], seen, &rejected);
                echoes.add_causes(&flow.route, stream.publisher(), deliveries.owed_each);
                if plan.workload.record.clients {
                    self.groups[flow.route.group].owed.add(&flow.route, stream.publisher(), &deliveries);
                }
                flow.add(&deliveries);
            }
        }
        sending.rejected = plan
            .workload
            .protocol_of(plan.group(source.group))
            .descriptor()
            .reports
            .refusals
            .then_some(rejected_in_all);
        if source.derived.is_none() {
            let group = &mut self.groups[source.group];
            group.messages += sending;
            group.got_through += got_through;
            rejections.into_iter().for_each(|(reason, count)| *group.rejections.entry(reason).or_default() += count);
        }
        let planned = evidence.ledgers[source.group]
            .iter()
            .filter_map(|ledger| ledger.planned_by_publishing.get(source.publishing));
        sending.planned = planned.sum::<u64>().max(sending.sent);
        self.sources.push(Messages { unsent: sending.planned - sending.sent, ..sending });
        self.flows.extend(flows);
    }
}

impl FlowAccount {
    fn new(source: usize, route: Route) -> Self {
        Self { source, route, messages: Messages::default(), lost_at_the_end: 0 }
    }

    fn add(&mut self, deliveries: &Deliveries) {
        self.messages += deliveries.messages;
        self.lost_at_the_end += deliveries.lost_at_the_end;
    }

    fn add_subscribers_counts(&mut self, evidence: &Evidence, is_partial: bool) {
        let (source, audience) = (&evidence.plan.sources[self.source], &evidence.audiences[self.route.group]);
        let unclaimed = audience.arrivals_from(source) - self.messages.delivered - self.messages.foreign;
        self.messages += match is_partial {
            // Its sender may be among those that did not report.
            true => Messages { expected: unclaimed, delivered: unclaimed, ..Messages::default() },
            false => Messages { foreign: unclaimed, ..Messages::default() },
        };
        self.messages.duplicated += audience.shared.repeats_of(source);
        for disorder in evidence.ledgers[self.route.group].iter().filter_map(|ledger| ledger.disorder.get(&self.source))
        {
            self.messages.duplicated += disorder.duplicated;
            self.messages.reordered += disorder.reordered;
        }
    }

    /// An echo is timed over both legs, so it is lost on either.
    fn add_unsent_echoes(&mut self, by_client: &[u64]) {
        let lost = (0..).zip(by_client).map(|(client, count)| count * u64::from(self.route.audience(client))).sum();
        self.messages += Messages { expected: lost, lost, lost_before_echo: lost, ..Messages::default() };
    }
}
