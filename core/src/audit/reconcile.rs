//! Sets every worker's ledger against the others', one stream at a time.

use std::{cell::OnceCell, collections::BTreeMap, ops::Range};

use fleetmark_api::summary::Messages;
use rustc_hash::FxHashMap;

use super::{
    Fate, Judge, Ledger, ReceivedStream, Receivers, SentStream, Sequences, SharedDeliveries, StreamNotes, away,
};
use crate::{
    Nanos, SECOND,
    plan::{Plan, Route, Source},
    timetable::Timetable,
};

/// However quick the others were, a message may have been on its way for this long when its subscriber left.
const LEAST_FLIGHT: Nanos = SECOND;

/// What one group's clients saw.
#[derive(Default)]
struct Audience<'a> {
    /// In order of stream.
    received: Vec<&'a ReceivedStream>,
    shared: SharedDeliveries,
    /// How many of all those a sender has accounted for.
    claimed: u64,
    /// By client.
    away: BTreeMap<u32, Vec<Range<Nanos>>>,
    flight: Nanos,
}

struct Stream<'a> {
    plan: &'a Plan,
    source: &'a Source,
    publisher: u32,
    /// Of the cause, for a derived stream.
    sent: &'a SentStream,
    notes: &'a StreamNotes,
    judge: Option<Judge<'a>>,
    sent_at: OnceCell<Option<Vec<Nanos>>>,
}

/// What each client of a group was owed. It is filled in only where the spec asks for figures by client.
#[derive(Debug, Clone, Default)]
pub struct Owed {
    to_each: u64,
    more: FxHashMap<u32, u64>,
}

impl Owed {
    pub fn of(&self, client: u32) -> u64 {
        self.to_each + self.more.get(&client).unwrap_or(&0)
    }
}

/// Each group's messages, from every worker's ledger beside its group's index. In a partial run, a sender's may be missing.
pub fn reconcile(plan: &Plan, ledgers: &[(usize, &Ledger)], is_partial: bool) -> (Vec<Messages>, Vec<Owed>) {
    let mut owed = vec![Owed::default(); plan.workload.groups.len()];
    let mut messages = vec![Messages::default(); plan.workload.groups.len()];
    let mut audiences: Vec<Audience> =
        messages.iter().map(|_| Audience { flight: LEAST_FLIGHT, ..Audience::default() }).collect();
    for (group, ledger) in ledgers {
        messages[*group] += own_counts(ledger);
        audiences[*group].add(ledger);
    }

    audiences.iter_mut().for_each(|audience| audience.received.sort_unstable_by_key(|entry| entry.0));
    let mut sent: Vec<&SentStream> = ledgers.iter().flat_map(|(_, ledger)| &ledger.sent).collect();
    sent.sort_unstable_by_key(|stream| stream.0);
    let notes: FxHashMap<u32, &StreamNotes> =
        ledgers.iter().flat_map(|(_, ledger)| &ledger.notes).map(|(stream, notes)| (*stream, notes)).collect();
    let (no_notes, needs_judging) = (StreamNotes::default(), Judge::is_needed(plan));
    for source in &plan.sources {
        let (routes, first_root) = (plan.routes_from(source), plan.root(source).first_stream);
        for &sent in within(&sent, first_root..first_root + source.clients, |stream| stream.0) {
            let publisher = sent.0 - first_root;
            let judge = needs_judging.then(|| Judge::new(plan, source, publisher));
            let notes = notes.get(&sent.0).copied().unwrap_or(&no_notes);
            let stream = Stream { plan, source, publisher, sent, notes, judge, sent_at: OnceCell::new() };
            messages[source.group].denied += stream.denied();
            for route in &routes {
                let deliveries = stream.deliveries(route, &mut audiences[route.group]);
                messages[route.group] += deliveries;
                match plan.workload.record.clients.then(|| route.listeners(publisher)) {
                    Some(None) => {
                        owed[route.group].to_each += deliveries.expected / u64::from(route.audience(publisher))
                    }
                    Some(Some(listeners)) => listeners.iter().for_each(|client| {
                        *owed[route.group].more.entry(*client).or_default() +=
                            deliveries.expected / listeners.len() as u64
                    }),
                    None => {}
                }
            }
        }
    }

    for (messages, audience) in messages.iter_mut().zip(audiences) {
        let unclaimed = count(&audience.received) + audience.shared.count() - audience.claimed;
        messages.duplicated += audience.shared.repeats();
        *messages += match is_partial {
            true => Messages { expected: unclaimed, delivered: unclaimed, ..Messages::default() },
            false => Messages { foreign: unclaimed, ..Messages::default() },
        };
        messages.unsent = messages.planned.saturating_sub(messages.sent);
        messages.lost_while_present = messages.lost.saturating_sub(messages.lost_while_away);
    }
    (messages, owed)
}

fn within<T>(sorted: &[T], streams: Range<u32>, stream: impl Fn(&T) -> u32) -> &[T] {
    let rest = &sorted[sorted.partition_point(|each| stream(each) < streams.start)..];
    &rest[..rest.partition_point(|each| stream(each) < streams.end)]
}

fn count(received: &[&ReceivedStream]) -> u64 {
    received.iter().map(|ReceivedStream(_, seen, receivers)| seen.count() * receivers.count()).sum()
}

fn own_counts(ledger: &Ledger) -> Messages {
    Messages {
        planned: ledger.planned,
        sent: ledger.sent.iter().map(|SentStream(_, count, _)| count).sum(),
        acknowledged: ledger.sent.iter().map(|SentStream(_, _, acknowledged)| acknowledged.count()).sum(),
        duplicated: ledger.duplicated,
        reordered: ledger.reordered,
        foreign: ledger.foreign,
        ..Messages::default()
    }
}

impl<'a> Audience<'a> {
    fn add(&mut self, ledger: &'a Ledger) {
        self.received.extend(&ledger.received);
        self.shared.absorb(&ledger.shared);
        ledger.absences.iter().for_each(|absence| self.away.entry(absence.client).or_default().push(absence.span()));
        self.flight = self.flight.max(ledger.longest_flight);
    }
}

impl Stream<'_> {
    fn denied(&self) -> u64 {
        let Some(judge) = self.judge.as_ref().filter(|_| self.source.derived.is_none()) else { return 0 };
        (0..self.sent.1).filter(|sequence| judge.is_denied(self.notes.rulings.version_at(*sequence))).count() as u64
    }

    /// What each listener is owed, and how many more a policy withheld from it.
    fn owed(&self, route: &Route) -> (Sequences, u64) {
        let Some(judge) = &self.judge else { return (Sequences::below(self.sent.1), 0) };
        let (mut owed, mut withheld) = (Sequences::default(), 0);
        for sequence in 0..self.sent.1 {
            match judge.fate(route, sequence, self.notes.rulings.version_at(sequence)) {
                Fate::Due => _ = owed.insert(sequence),
                Fate::Withheld => withheld += 1,
                Fate::NotOwed => {}
            }
        }
        (owed, withheld)
    }

    fn deliveries(&self, route: &Route, audience: &mut Audience) -> Messages {
        let listeners = u64::from(route.audience(self.publisher));
        let (owed, withheld) = self.owed(route);
        let acknowledged = owed.intersection(&self.sent.2);
        let id = self.source.first_stream + self.publisher;
        let shared = ReceivedStream(
            id,
            audience.shared.of_stream(self.source, self.publisher, self.sent.1),
            Receivers::Count(1),
        );
        let received = if route.shared { &[&shared] } else { within(&audience.received, id..id + 1, |entry| entry.0) };
        audience.claimed += count(received);
        let mut messages = Messages {
            expected: owed.count() * listeners,
            denied_deliveries: withheld * listeners,
            ..Messages::default()
        };

        let mut acknowledged_delivered = 0;
        for ReceivedStream(_, seen, receivers) in received {
            let genuine = seen.count_common(&owed);
            messages.foreign += (seen.count() - genuine) * receivers.count();
            messages.delivered += genuine * receivers.count();
            acknowledged_delivered += seen.count_common(&acknowledged) * receivers.count();
        }

        messages.lost = messages.expected.saturating_sub(messages.delivered);
        messages.lost_acknowledged = (acknowledged.count() * listeners).saturating_sub(acknowledged_delivered);
        if messages.lost > 0 && !audience.away.is_empty() {
            messages.lost_while_away = self.lost_while_away(route, audience, &owed, received, &shared.1);
        }
        messages
    }

    fn lost_while_away(
        &self,
        route: &Route,
        audience: &Audience,
        owed: &Sequences,
        received: &[&ReceivedStream],
        shared: &Sequences,
    ) -> u64 {
        let timetable = Timetable::of(self.plan, self.plan.root(self.source));
        let Some(sent_at) = self.sent_at.get_or_init(|| self.notes.sends.times(timetable, self.publisher, self.sent.1))
        else {
            return 0;
        };
        let explained =
            |seen: &Sequences, spans: &[Range<Nanos>]| away::explained(owed, seen, sent_at, spans, audience.flight);
        if route.shared {
            // The broker may have meant it for any member.
            return explained(shared, &audience.away.values().flatten().cloned().collect::<Vec<_>>());
        }
        let named =
            received.iter().filter_map(
                |ReceivedStream(_, seen, to)| {
                    if let Receivers::Client(client) = to { Some((*client, seen)) } else { None }
                },
            );
        let (seen_by, nothing) = (named.collect::<FxHashMap<_, _>>(), Sequences::default());
        let of_client = |(client, spans): (&u32, &Vec<Range<Nanos>>)| {
            explained(seen_by.get(client).copied().unwrap_or(&nothing), spans)
        };
        match route.listeners(self.publisher) {
            None => audience.away.iter().map(of_client).sum(),
            Some(listeners) => {
                listeners.iter().filter_map(|client| audience.away.get_key_value(client)).map(of_client).sum()
            }
        }
    }
}
