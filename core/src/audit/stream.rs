//! Sets what one stream sent against what each group saw of it.

use std::{cell::OnceCell, collections::BTreeMap, ops::Range};

use fleetmark_api::summary::Messages;
use roaring::RoaringTreemap;
use rustc_hash::FxHashMap;

use super::{
    Fate, Judge, Ledger, ReceivedStream, Receivers, SentStream, Sequences, SharedDeliveries, StreamNotes, away, joins,
};
use crate::{
    Nanos,
    plan::{Plan, Route, Source},
    timetable::Timetable,
};

/// What one group's clients saw.
#[derive(Default)]
pub(super) struct Audience<'a> {
    /// In order of stream.
    received: Vec<&'a ReceivedStream>,
    pub shared: SharedDeliveries,
    /// By client.
    away: BTreeMap<u32, Vec<Range<Nanos>>>,
    /// By client, for a group that joins: when it was first online.
    joined: BTreeMap<u32, Nanos>,
    flight: Nanos,
}

pub(super) struct Stream<'a> {
    plan: &'a Plan,
    source: &'a Source,
    publisher: u32,
    /// Of the cause, for a derived stream.
    sent: &'a SentStream,
    notes: &'a StreamNotes,
    judge: Option<Judge<'a>>,
    sent_at: OnceCell<Option<Vec<Nanos>>>,
}

/// What one group saw of one stream.
pub(super) enum Seen<'a> {
    ByClients(&'a [&'a ReceivedStream]),
    BySharedGroup(ReceivedStream),
}

/// One stream's part of a flow.
pub(super) struct Deliveries {
    pub messages: Messages,
    /// Lost, with nothing later seen by the same subscriber.
    pub lost_at_the_end: u64,
    /// How many messages each listener was owed.
    pub owed_each: u64,
    /// By listener, how many of those were sent before it joined.
    pub before_joining: Vec<(u32, u64)>,
}

pub(super) fn within<T>(sorted: &[T], streams: Range<u32>, stream: impl Fn(&T) -> u32) -> &[T] {
    let rest = &sorted[sorted.partition_point(|each| stream(each) < streams.start)..];
    &rest[..rest.partition_point(|each| stream(each) < streams.end)]
}

impl<'a> Audience<'a> {
    pub(crate) fn of(ledgers: impl Iterator<Item = &'a Ledger>) -> Self {
        let mut audience = Self::default();
        for ledger in ledgers {
            audience.received.extend(&ledger.received);
            audience.shared.absorb(&ledger.shared);
            for absence in &ledger.absences {
                audience.away.entry(absence.client).or_default().push(absence.span());
            }
            audience.joined.extend(ledger.joins.iter().copied());
            audience.flight = audience.flight.max(ledger.longest_flight);
        }
        audience.received.sort_unstable_by_key(|entry| entry.0);
        audience
    }

    /// All first deliveries that name one of the source's streams, whether or not its publisher sent them.
    pub(crate) fn arrivals_from(&self, source: &Source) -> u64 {
        let received =
            within(&self.received, source.first_stream..source.first_stream + source.clients, |entry| entry.0);
        let by_clients: u64 =
            received.iter().map(|ReceivedStream(_, seen, receivers)| seen.count() * receivers.count()).sum();
        by_clients + self.shared.count_of(source)
    }
}

impl Seen<'_> {
    fn entries(&self) -> impl Iterator<Item = &ReceivedStream> {
        let (by_clients, shared) = match self {
            Self::ByClients(entries) => (*entries, None),
            Self::BySharedGroup(entry) => (&[][..], Some(entry)),
        };
        by_clients.iter().copied().chain(shared)
    }

    /// For the clients that have an entry of their own.
    fn by_client(&self) -> FxHashMap<u32, &Sequences> {
        let named = self.entries().filter_map(|ReceivedStream(_, seen, to)| match to {
            Receivers::Client(client) => Some((*client, seen)),
            Receivers::Count(_) => None,
        });
        named.collect()
    }
}

impl<'a> Stream<'a> {
    pub(crate) fn new(
        plan: &'a Plan,
        source: &'a Source,
        sent: &'a SentStream,
        notes: &'a StreamNotes,
        is_judged: bool,
    ) -> Self {
        let publisher = sent.0 - plan.root(source).first_stream;
        let judge = is_judged.then(|| Judge::new(plan, source, publisher));
        Self { plan, source, publisher, sent, notes, judge, sent_at: OnceCell::new() }
    }

    pub(crate) fn publisher(&self) -> u32 {
        self.publisher
    }

    pub(crate) fn seen_by<'b>(&self, route: &Route, audience: &'b Audience) -> Seen<'b> {
        let id = self.source.first_stream + self.publisher;
        if route.shared {
            let came = audience.shared.of_stream(self.source, self.publisher, self.sent.1);
            return Seen::BySharedGroup(ReceivedStream(id, came, Receivers::Count(1)));
        }
        Seen::ByClients(within(&audience.received, id..id + 1, |entry| entry.0))
    }

    /// The messages that came to nobody.
    pub(crate) fn unseen(&self, seen: &[Seen]) -> RoaringTreemap {
        Sequences::below(self.sent.1).in_none_of(seen.iter().flat_map(Seen::entries).map(|entry| &entry.1))
    }

    /// Which of `unseen` the broker refused. Each is also counted under its reason.
    pub(crate) fn rejected(&self, unseen: &RoaringTreemap, reasons: &mut BTreeMap<String, u64>) -> RoaringTreemap {
        let mut rejected = RoaringTreemap::new();
        for (reason, refused) in &self.notes.refusals {
            let fresh = (refused.without(&self.sent.2) & unseen) - &rejected;
            if !fresh.is_empty() {
                *reasons.entry(reason.clone()).or_default() += fresh.len();
                rejected |= fresh;
            }
        }
        rejected
    }

    pub(crate) fn denied(&self) -> u64 {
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

    pub(crate) fn deliveries(
        &self,
        route: &Route,
        audience: &Audience,
        seen: &Seen,
        rejected: &RoaringTreemap,
    ) -> Deliveries {
        let listeners = u64::from(route.audience(self.publisher));
        let (owed, withheld) = self.owed(route);
        let owed = if rejected.is_empty() { owed } else { owed.except(rejected) };
        let acknowledged = owed.intersection(&self.sent.2);
        let mut messages = Messages {
            expected: owed.count() * listeners,
            denied_deliveries: withheld * listeners,
            ..Messages::default()
        };

        let (mut acknowledged_delivered, mut before_the_end) = (0, 0);
        for ReceivedStream(_, seen, receivers) in seen.entries() {
            let genuine = seen.count_common(&owed);
            messages.foreign += (seen.count() - genuine) * receivers.count();
            messages.delivered += genuine * receivers.count();
            acknowledged_delivered += seen.count_common(&acknowledged) * receivers.count();
            before_the_end += (owed.count() - owed.count_after(seen)) * receivers.count();
        }

        let (mut acknowledged_owed, mut before_joining) = (acknowledged.count() * listeners, Vec::new());
        self.for_each_joiner(route, audience, &owed, seen, |client, seen, early| {
            let still_owed = owed.except(&early);
            messages.expected -= early.len();
            acknowledged_owed -= acknowledged.count() - acknowledged.count_common(&still_owed);
            before_the_end -= early.len() - (owed.count_after(seen) - still_owed.count_after(seen));
            before_joining.push((client, early.len()));
        });

        messages.lost = messages.expected.saturating_sub(messages.delivered);
        messages.lost_acknowledged = acknowledged_owed.saturating_sub(acknowledged_delivered);
        if messages.lost > 0 && !audience.away.is_empty() {
            messages.lost_while_away = self.lost_while_away(route, audience, &owed, seen);
        }
        Deliveries {
            messages,
            lost_at_the_end: messages.expected.saturating_sub(before_the_end),
            owed_each: owed.count(),
            before_joining,
        }
    }

    fn sent_at(&self) -> Option<&[Nanos]> {
        let times = || {
            let timetable = Timetable::of(self.plan, self.plan.root(self.source));
            let timetable = timetable.filter(|_| self.plan.turns(self.source) == 1);
            self.notes.sends.times(timetable, self.publisher, self.sent.1)
        };
        self.sent_at.get_or_init(times).as_deref()
    }

    /// Gives each listener that joined, what it saw, and what went before it. A shared group joins with its first member.
    fn for_each_joiner(
        &self,
        route: &Route,
        audience: &Audience,
        owed: &Sequences,
        seen: &Seen,
        mut each: impl FnMut(u32, &Sequences, RoaringTreemap),
    ) {
        if audience.joined.is_empty() || route.audience(self.publisher) == 0 {
            return;
        }
        let Some(sent_at) = self.sent_at() else { return };
        let mut visit =
            |client, seen: &Sequences, at| each(client, seen, joins::before_joining(owed, seen, sent_at, at));
        if let Seen::BySharedGroup(ReceivedStream(_, shared, _)) = seen {
            let first = audience.joined.iter().min_by_key(|(_, at)| **at);
            return first.into_iter().for_each(|(client, at)| visit(*client, shared, *at));
        }
        let (seen_by, nothing) = (seen.by_client(), Sequences::default());
        let of_client =
            |(client, at): (&u32, &Nanos)| visit(*client, seen_by.get(client).copied().unwrap_or(&nothing), *at);
        let absent = self.plan.never_connected(route.group);
        match route.listeners(self.publisher) {
            None => audience.joined.iter().filter(|(client, _)| !absent.contains(client)).for_each(of_client),
            Some(listeners) => {
                listeners.iter().filter_map(|client| audience.joined.get_key_value(client)).for_each(of_client)
            }
        }
    }

    fn lost_while_away(&self, route: &Route, audience: &Audience, owed: &Sequences, seen: &Seen) -> u64 {
        let Some(sent_at) = self.sent_at() else { return 0 };
        let explained = |seen: &Sequences, spans: &[Range<Nanos>], joined: Option<&Nanos>| {
            let since_joining = joined.map(|at| owed.except(&joins::before_joining(owed, seen, sent_at, *at)));
            away::explained(since_joining.as_ref().unwrap_or(owed), seen, sent_at, spans, audience.flight, route.shared)
        };
        if let Seen::BySharedGroup(ReceivedStream(_, shared, _)) = seen {
            // The broker may have meant it for any member.
            return explained(
                shared,
                &audience.away.values().flatten().cloned().collect::<Vec<_>>(),
                audience.joined.values().min(),
            );
        }
        let (seen_by, nothing) = (seen.by_client(), Sequences::default());
        let of_client = |(client, spans): (&u32, &Vec<Range<Nanos>>)| {
            explained(seen_by.get(client).copied().unwrap_or(&nothing), spans, audience.joined.get(client))
        };
        match route.listeners(self.publisher) {
            None => audience.away.iter().map(of_client).sum(),
            Some(listeners) => {
                listeners.iter().filter_map(|client| audience.away.get_key_value(client)).map(of_client).sum()
            }
        }
    }
}
