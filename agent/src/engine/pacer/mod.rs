//! Sends each message at its moment, and never waits for a broker.
//!
//! A message that can go at once is stamped with the time that it goes. One that is held back keeps its intended moment.

mod greetings;
mod receipts;
mod turns;

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, VecDeque},
};

use fleetmark_api::{
    enums::DelayDistribution,
    lifecycle::Join,
    template::{Template, Values},
    workload::{Reaction, Trigger},
};
use fleetmark_core::{
    MICROSECOND, Nanos,
    audit::{Ledger, SentStream, Sequences},
    header::{Header, RunTag},
    nanos,
    payload::PayloadWriter,
    plan::{Clients, Route, Source},
    rng::Rng,
    timetable::{Cursor, Timetable},
};
use rustc_hash::FxHashMap;

use super::{
    ByStage,
    refusals::Suspicion,
    stream_log::StreamLog,
    tally::{Tally, awaited_from},
};
use crate::driver::{Blocked, Driver, Receipt, Target, WorkerContext};

/// Reactions take memory while they wait, unlike a timetable's backlog. Any beyond this many are unsent.
const MOST_WAITING_REACTIONS: u64 = 4 << 20;

pub(super) struct Pacer {
    tag: RunTag,
    seed: u64,
    clients: Clients,
    lanes: Vec<Lane>,
    /// By client, then by publishing.
    streams: Vec<Stream>,
    /// By client, then by publishing, then by turn.
    accounts: Vec<Account>,
    accounts_per_client: usize,
    backlogs: Vec<Backlog>,
    /// Each timetabled stream's next moment.
    due: BinaryHeap<Reverse<(Nanos, u32)>>,
    /// This turn sends what was due by then.
    horizon: Nanos,
    reactions: BinaryHeap<Reverse<Message>>,
    held_reactions: FxHashMap<u32, VecDeque<Message>>,
    waiting_reactions: u64,
    /// What clients have yet to send first on their connection.
    greetings: FxHashMap<u32, VecDeque<Message>>,
    /// Clients with a backlog that may be able to send again.
    unblocked: VecDeque<u32>,
    held: u64,
    offline_buffer: Option<u64>,
    stream_log: StreamLog,
    /// The wall clock at the opening of the window, for payloads with a timestamp.
    unix_origin: Nanos,
    /// The topics that waiting reactions answer, where their own topic uses them.
    causes: FxHashMap<u32, Box<str>>,
    last_cause: u32,
}

/// One of the group's publishings.
struct Lane {
    source: Source,
    timetable: Option<Timetable>,
    reaction: Option<Reaction>,
    is_greeting: bool,
    turns: u32,
    /// Among a client's.
    first_account: usize,
    /// By client, how many it has sent on all its turns. Empty without turns.
    sent_in_turns: Vec<u64>,
    payload_bytes: usize,
    payloads: PayloadWriter,
    /// Where it differs by message, or by turn.
    topic: Option<Template>,
    planned: u64,
    /// The routes to groups that join, each with the time in a header from which the grace waits for it.
    late_routes: Vec<(Route, Join, Option<u64>)>,
    /// The sum of the waits that are in its measured messages' latency.
    held_micros: u64,
}

/// One client's place in one publishing.
struct Stream {
    /// The next message to come due, and the oldest one held back.
    cursors: Option<(Cursor, Cursor)>,
    held: u64,
}

/// What the audit knows as a stream: one of those, or one of its turns.
struct Account {
    /// Measured messages, and then the warm-up's.
    sent: [u64; 2],
    acknowledged: Sequences,
    audience: u32,
    /// The part of it that the grace waits for.
    awaited: u32,
    suspicion: Suspicion,
}

#[derive(Clone, Copy)]
struct Backlog {
    messages: u64,
    cause: Blocked,
    is_queued: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Message {
    intended: Nanos,
    stream: u32,
    measured: bool,
    /// An echo's time is its cause's.
    echoed_micros: Option<u64>,
    /// Its key in the pacer's causes, or 0.
    cause: u32,
}

impl Lane {
    fn stream(&self, number: u32, turn: u32) -> u32 {
        self.source.first_stream + number * self.turns + turn
    }
}

impl Pacer {
    pub(crate) fn new(worker: &WorkerContext) -> Self {
        let plan = &worker.plan;
        let sources = &plan.sources[plan.first_source(worker.group)..][..plan.group(worker.group).publish.len()];
        let lane = |source: &Source| Lane {
            source: *source,
            timetable: Timetable::of(plan, source),
            reaction: if let Trigger::Reaction(reaction) = &plan.publishing(source).trigger {
                Some(reaction.clone())
            } else {
                None
            },
            is_greeting: plan.publishing(source).trigger == Trigger::Connection,
            turns: plan.turns(source),
            first_account: ((source.first_stream - sources[0].first_stream) / plan.group(worker.group).clients)
                as usize,
            sent_in_turns: vec![0; if plan.turns(source) > 1 { worker.clients.count() as usize } else { 0 }],
            payload_bytes: plan.publishing(source).payload_bytes,
            payloads: PayloadWriter::new(plan.seed, plan.publishing(source)),
            topic: Some(plan.publishing(source).topic.template())
                .filter(|topic| topic.differs_by_message() || plan.turns(source) > 1)
                .cloned(),
            planned: 0,
            held_micros: 0,
            late_routes: (plan.routes_from(source).into_iter())
                .filter_map(|route| {
                    let (join, awaited) =
                        (plan.group(route.group).life.join?, awaited_from(plan, worker.group, route.group));
                    Some((route, join, awaited))
                })
                .collect(),
        };
        let lanes: Vec<Lane> = sources.iter().map(lane).collect();
        let routes: Vec<_> = sources.iter().map(|source| plan.routes_from(source)).collect();
        let is_awaited = |route: &&Route| awaited_from(plan, worker.group, route.group) == Some(0);
        let (mut streams, mut accounts, mut due) = (Vec::new(), Vec::new(), BinaryHeap::new());
        for number in worker.clients.numbers() {
            for (lane, routes) in lanes.iter().zip(&routes) {
                let first = lane.timetable.map(|timetable| timetable.first(number));
                let moment = lane.timetable.zip(first).and_then(|(timetable, first)| timetable.moment(&first));
                due.extend(moment.map(|moment| Reverse((moment, streams.len() as u32))));
                streams.push(Stream { cursors: first.zip(first), held: 0 });
                accounts.extend((number * lane.turns..(number + 1) * lane.turns).map(|publisher| Account {
                    sent: [0; 2],
                    acknowledged: Sequences::default(),
                    audience: routes.iter().map(|route| route.audience(publisher)).sum(),
                    awaited: routes.iter().filter(is_awaited).map(|route| route.audience(publisher)).sum(),
                    suspicion: Suspicion::default(),
                }));
            }
        }
        Self {
            tag: worker.run.tag(),
            seed: plan.seed,
            clients: worker.clients,
            accounts_per_client: lanes.iter().map(|lane| lane.turns as usize).sum(),
            lanes,
            streams,
            accounts,
            greetings: FxHashMap::default(),
            backlogs: vec![
                Backlog { messages: 0, cause: Blocked::Offline, is_queued: false };
                worker.clients.count() as usize
            ],
            due,
            horizon: 0,
            reactions: BinaryHeap::new(),
            held_reactions: FxHashMap::default(),
            waiting_reactions: 0,
            unblocked: VecDeque::new(),
            held: 0,
            offline_buffer: plan.group(worker.group).life.offline_buffer,
            stream_log: StreamLog::new(plan),
            unix_origin: 0,
            causes: FxHashMap::default(),
            last_cause: 0,
        }
    }

    /// Clients that the run goes on without plan nothing.
    pub(crate) fn start(&mut self, unix_origin: Nanos, is_left_out: impl Fn(u32) -> bool) {
        self.unix_origin = unix_origin;
        let lanes = self.lanes.len() as u32;
        self.due.retain(|Reverse((_, stream))| !is_left_out(stream / lanes));
        (0..)
            .zip(&mut self.streams)
            .filter(|(index, _)| is_left_out(index / lanes))
            .for_each(|(_, stream)| stream.cursors = None);
    }

    /// Plans nothing from `end` on.
    pub(crate) fn close_at(&mut self, end: Nanos) {
        self.lanes.iter_mut().for_each(|lane| lane.timetable = lane.timetable.map(|timetable| timetable.until(end)));
    }

    /// Leaves unsent what the timetables still have, due or held back.
    pub(crate) fn give_up_timetables(&mut self) {
        self.due.clear();
        for (index, stream) in self.streams.iter_mut().enumerate() {
            let held = std::mem::take(&mut stream.held);
            self.backlogs[index / self.lanes.len()].messages -= held;
            self.held -= held;
        }
    }

    pub(crate) fn unfinished(&self) -> u64 {
        (self.due.len() + self.reactions.len()) as u64 + self.held
    }

    /// Messages that are held back, and reactions whose moment has not come.
    pub(crate) fn waiting(&self) -> (u64, u64) {
        (self.held, self.reactions.len() as u64)
    }

    pub(crate) fn held_micros(&self, publishing: usize) -> u64 {
        self.lanes[publishing].held_micros
    }

    /// A stream's client, and its publishing.
    fn split(&self, stream: u32) -> (u32, usize) {
        (stream / self.lanes.len() as u32, stream as usize % self.lanes.len())
    }

    /// Each of a client's accounts: its index, and its stream's number in the plan.
    fn accounts_of(&self, client: u32) -> impl Iterator<Item = (usize, u32)> {
        let number = self.clients.number(client);
        let streams =
            self.lanes.iter().flat_map(move |lane| (0..lane.turns).map(move |turn| lane.stream(number, turn)));
        (client as usize * self.accounts_per_client..).zip(streams)
    }

    pub(crate) fn unblock(&mut self, client: u32) {
        let backlog = &mut self.backlogs[client as usize];
        if backlog.messages > 0 && !std::mem::replace(&mut backlog.is_queued, true) {
            self.unblocked.push_back(client);
        }
    }

    /// An offline client gives up its oldest messages beyond its buffer.
    fn trim_backlog(&mut self, client: u32, driver: &dyn Driver, tally: &mut Tally) {
        let Some(room) = self.offline_buffer.filter(|_| driver.blocked(client) == Some(Blocked::Offline)) else {
            return;
        };
        while self.backlogs[client as usize].messages > room
            && let Some(message) = self.take_oldest_held(client)
        {
            let lane = &self.lanes[self.split(message.stream).1];
            self.waiting_reactions -= u64::from(lane.reaction.is_some());
            self.causes.remove(&message.cause);
            if message.measured {
                self.stream_log.discarded(lane.stream(self.clients.number(client), 0));
                tally.live.counts.discarded += 1;
            }
        }
    }

    pub(crate) fn react(
        &mut self,
        client: u32,
        publishing: usize,
        cause: &Header,
        topic: &[u8],
        now: Nanos,
        tally: &mut Tally,
    ) {
        self.lanes[publishing].planned += u64::from(cause.measured);
        let lane = &self.lanes[publishing];
        let Some(reaction) = &lane.reaction else { return };
        let own_stream = lane.stream(self.clients.number(client), 0);
        let delay = match reaction.distribution {
            DelayDistribution::Fixed => nanos(reaction.after),
            DelayDistribution::Exponential => {
                let mut rng = Rng::new(self.seed, &[own_stream.into(), cause.stream.into(), cause.sequence]);
                rng.exponential(nanos(reaction.after) as f64) as Nanos
            }
        };
        if cause.measured {
            tally.planned(now);
            tally.by_stage.planned(now + delay, reaction.echo.then_some(cause.micros));
        }
        if self.waiting_reactions < MOST_WAITING_REACTIONS {
            self.waiting_reactions += 1;
            if lane.topic.is_some() {
                self.last_cause = self.last_cause.wrapping_add(1).max(1);
                self.causes.insert(self.last_cause, String::from_utf8_lossy(topic).into());
            }
            self.reactions.push(Reverse(Message {
                intended: now + delay,
                stream: client * self.lanes.len() as u32 + publishing as u32,
                measured: cause.measured,
                echoed_micros: reaction.echo.then_some(cause.micros),
                cause: if lane.topic.is_some() { self.last_cause } else { 0 },
            }));
        }
    }

    /// Sends a message that has come due, or adds it to its client's backlog. Returns whether it went.
    fn offer(&mut self, message: Message, now: Nanos, driver: &mut dyn Driver, tally: &mut Tally) -> bool {
        let (client, _) = self.split(message.stream);
        if message.measured {
            tally.noticed(now - message.intended);
        }
        let backlog = &mut self.backlogs[client as usize];
        let Some(cause) = driver.blocked(client).or((backlog.messages > 0).then_some(backlog.cause)) else {
            // Its time tells subscribers its stage.
            let is_past_its_stage =
                tally.by_stage.has_stages() && tally.by_stage.at(message.intended) != tally.by_stage.at(now);
            self.transmit(message, if is_past_its_stage { message.intended } else { now }, now, driver, tally);
            return true;
        };
        (backlog.messages, backlog.cause) = (backlog.messages + 1, cause);
        self.held += 1;
        if message.measured {
            tally.held_back(cause);
        }
        false
    }

    fn transmit(
        &mut self,
        message: Message,
        timed_from: Nanos,
        now: Nanos,
        driver: &mut dyn Driver,
        tally: &mut Tally,
    ) {
        let (client, publishing) = self.split(message.stream);
        let (lane, number) = (&mut self.lanes[publishing], self.clients.number(client));
        let sent_in_turns = lane.sent_in_turns.get_mut(client as usize).map(|sent| std::mem::replace(sent, *sent + 1));
        let turn = sent_in_turns.map_or(0, |sent| (sent % u64::from(lane.turns)) as u32);
        let stream =
            &mut self.accounts[client as usize * self.accounts_per_client + lane.first_account + turn as usize];
        let publisher = number * lane.turns + turn;
        let values = Values {
            client: number,
            sequence: sent_in_turns.unwrap_or(stream.sent[0] + stream.sent[1]),
            unix_micros: (self.unix_origin + timed_from) / MICROSECOND,
            ..Values::default()
        };
        let sent = &mut stream.sent[usize::from(!message.measured)];
        let header = Header {
            tag: self.tag,
            stream: lane.source.first_stream + publisher,
            measured: message.measured,
            sequence: *sent,
            micros: message.echoed_micros.unwrap_or(tally.header_micros(timed_from).max(0) as u64),
        };
        *sent += 1;
        lane.held_micros += if message.measured { ((now - timed_from).max(0) / MICROSECOND) as u64 } else { 0 };
        stream.suspicion.published(now);
        self.waiting_reactions -= u64::from(lane.reaction.is_some());
        let topic = lane.topic.as_ref().map(|topic| {
            let cause = &self.causes.remove(&message.cause).unwrap_or_default();
            topic.for_message(&Values { client: publisher, cause, ..values })
        });
        let payload = lane.payloads.write_with(&header, values);
        driver.send(
            client,
            Target::Publishing(publishing),
            topic.as_deref(),
            payload,
            Receipt::of(&header, timed_from),
        );

        if message.measured {
            let by_timetable = (lane.timetable.is_some() && lane.turns == 1).then_some(message.intended);
            self.stream_log.sent(header.stream, header.sequence, by_timetable, now);
            let owed = self.stream_log.owed(header.stream, header.sequence).unwrap_or(stream.audience.into());
            let unjoined =
                lane.late_routes.iter().map(|(route, join, _)| route.still_to_join(publisher, join.joined_by(now)));
            tally.owe(owed.saturating_sub(unjoined.map(u64::from).sum()) as i64, header.micros as i64);
            let joined = lane.late_routes.iter().filter(|(.., from)| from.is_some_and(|from| header.micros >= from));
            let awaited = stream.awaited + joined.map(|(route, ..)| route.audience(publisher)).sum::<u32>();
            tally.live.progress.awaited.promised += owed.min(awaited.into());
            tally.recorder.sent(client, &header, message.intended, now);
            tally.by_stage.sent(publishing, publisher, header.micros);
            tally.by_address.count(number, |address| address.counts.sent += 1);
        }
        tally.sent(message.measured.then_some(now - message.intended), payload.len(), now);
    }

    /// The sending half of a ledger. It plans also what the pacer never came to, unless the run was cut.
    pub(crate) fn ledger(&self, is_cut: bool, by_stage: &mut ByStage) -> Ledger {
        let (mut sent, mut planned_by_publishing) =
            (Vec::new(), Vec::from_iter(self.lanes.iter().map(|lane| lane.planned)));
        for (index, stream) in (0..).zip(&self.streams) {
            let (client, publishing) = self.split(index);
            let (lane, number) = (&self.lanes[publishing], self.clients.number(client));
            if let Some((timetable, (next, _))) = lane.timetable.zip(stream.cursors).filter(|_| !is_cut) {
                planned_by_publishing[publishing] += timetable.measured_from(next, number);
                by_stage.planned_from(&timetable, next, number);
            }
        }
        for (index, stream) in (0..self.clients.count()).flat_map(|client| self.accounts_of(client)) {
            let Account { sent: [count, _], acknowledged, .. } = &self.accounts[index];
            sent.extend((*count > 0).then(|| SentStream(stream, *count, acknowledged.clone())));
        }
        let planned = planned_by_publishing.iter().sum();
        Ledger { planned, planned_by_publishing, sent, notes: self.stream_log.notes(), ..Ledger::default() }
    }
}
