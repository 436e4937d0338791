//! The scripted broker, links and machine. They record what they really did. Times are monotonic.

use std::{
    collections::{BTreeMap, VecDeque},
    io,
    ops::Range,
};

use fleetmark_api::{
    enums::Leaving,
    topic,
    workload::{Direction, Group},
};
use fleetmark_core::{
    MICROSECOND, MILLISECOND, Nanos, SECOND,
    header::Header,
    member_report::{FrameWaits, Measured, ShaperReport},
    nanos,
    rng::Rng,
};

use super::script::{Faults, OurFault, PUBLISHERS, SUBSCRIBERS};
use crate::{
    driver::{Blocked, Cause, Driver, Events, Fault, Receipt, Target, WorkerContext},
    engine::tests::virtual_broker::now,
};

const HOP: Nanos = MILLISECOND;
const RETRANSMISSION: Nanos = 200 * MILLISECOND;
/// What the broker keeps for a client whose agent does not read.
const UNREAD: usize = 20;

/// One owed delivery.
#[derive(Debug, Clone, Default)]
pub(super) struct Delivery {
    pub is_echo: bool,
    pub sent: Nanos,
    pub timed_from: Nanos,
    /// Each copy that a client read.
    pub arrivals: Vec<Nanos>,
    /// It was on its way to a client that was online when the run ended, and would have come then.
    pub would_arrive: Option<Nanos>,
    /// How long a fault of ours held it up.
    pub our_delay: Nanos,
    pub is_dropped_by_us: bool,
    /// The broker kept it for a redelivery.
    was_put_off: bool,
    /// Its subscriber was away when it was due, and had no session.
    pub met_an_absence: bool,
    /// It went before its subscriber had joined, and is owed only if it came.
    pub is_early: bool,
    /// It went within a millisecond of that line, which is as fine as a publisher notes its sends.
    pub is_nearly_early: bool,
}

#[derive(Debug, Default)]
pub(super) struct Record {
    /// By stream, sequence and subscriber. A shared group is one subscriber.
    pub deliveries: BTreeMap<(u32, u64, Option<usize>), Delivery>,
    /// When a publisher heard of each refusal.
    pub refusals: Vec<Nanos>,
    /// When each measured message went.
    pub sends: Vec<Nanos>,
    pub has_kept_a_client_out: bool,
    /// The messages that an agent read in the instant in which its stall ended.
    pub read_after_a_stall: u64,
    /// By worker, what its link did, as the built-in shaper would count it.
    pub shapers: BTreeMap<usize, ShaperReport>,
}

#[derive(Clone)]
struct Message {
    topic: String,
    payload: Vec<u8>,
    /// For a measured one.
    id: Option<(u32, u64)>,
    our_delay: Nanos,
}

enum Event {
    AtTheBroker(usize, Message, Option<Receipt>),
    Route(usize, Message, Option<Receipt>),
    /// To a client, on one of its connections.
    Answer(usize, u32, Answer),
}

enum Answer {
    Login,
    HangUp,
    Message(Message),
    Acknowledgement(Receipt),
    Refusal(Receipt),
}

#[derive(Default)]
struct Client {
    worker: usize,
    index: u32,
    connection: u32,
    is_online: bool,
    login: Nanos,
    joined: Option<Nanos>,
    in_flight: u16,
    /// When the last thing sent up, and down, arrives.
    last: [Nanos; 2],
    session: Vec<Answer>,
    unread: VecDeque<Answer>,
    is_busy: bool,
    /// Deliveries that came while its agent was stalled.
    piled: usize,
}

pub(super) struct World {
    workers: Vec<WorkerContext>,
    faults: Faults,
    seed: u64,
    origin: Option<Nanos>,
    clients: Vec<Client>,
    events: BTreeMap<(Nanos, u64), Event>,
    scheduled: u64,
    broker_free_at: Nanos,
    socket_drops: Vec<u64>,
    pub record: Record,
}

impl World {
    pub(super) fn new(workers: &[WorkerContext], faults: &Faults, seed: u64) -> Self {
        let of_worker = |(worker, context): (usize, &WorkerContext)| {
            (0..context.clients.count()).map(move |index| Client { worker, index, ..Client::default() })
        };
        Self {
            clients: workers.iter().enumerate().flat_map(of_worker).collect(),
            socket_drops: vec![0; workers.len()],
            workers: workers.to_vec(),
            faults: faults.clone(),
            seed,
            origin: None,
            events: BTreeMap::new(),
            scheduled: 0,
            broker_free_at: 0,
            record: Record::default(),
        }
    }

    pub(super) fn start(&mut self, origin: Nanos) {
        self.origin = Some(origin);
        let is_connected = !self.workers[0].plan.workload.broker_uses_udp();
        for client in (0..self.clients.len()).filter(|_| is_connected) {
            if let Some(at) = self.shut_out_from(client) {
                self.schedule(at, Event::Answer(client, u32::MAX, Answer::HangUp));
            }
        }
    }

    fn context(&self, client: usize) -> &WorkerContext {
        &self.workers[self.clients[client].worker]
    }

    fn group(&self, client: usize) -> &Group {
        self.context(client).plan.group(self.context(client).group)
    }

    fn shut_out_from(&self, client: usize) -> Option<Nanos> {
        let is_first = self.context(client).clients.number(self.clients[client].index) == 0;
        let locked = self.faults.broker.locks_out.filter(|(group, _)| is_first && *group == self.context(client).group);
        Some(self.origin? + locked.map(|(_, at)| at).into_iter().chain(self.faults.broker.crash).min()?)
    }

    /// The end of `span`, if `time` lies in it.
    fn after(&self, span: &Range<Nanos>, time: Nanos) -> Nanos {
        self.origin.filter(|origin| span.contains(&(time - origin))).map_or(time, |origin| origin + span.end)
    }

    pub(super) fn awake_at(&self, worker: usize, time: Nanos) -> Nanos {
        match &self.faults.ours {
            Some(OurFault::Stall(group, span)) if *group == self.workers[worker].group => self.after(span, time),
            _ => time,
        }
    }

    /// The same message meets the same luck, whenever it goes.
    fn befalls(&self, one_in: Option<u64>, message: &Message, salt: u64) -> bool {
        let luck = |(stream, sequence): (u32, u64)| Rng::new(self.seed, &[stream.into(), sequence, salt]).roll();
        one_in.zip(message.id).is_some_and(|(count, id)| luck(id).is_multiple_of(count))
    }

    fn schedule(&mut self, at: Nanos, event: Event) {
        self.scheduled += 1;
        self.events.insert((at, self.scheduled), event);
    }

    fn note(&mut self, message: &Message, to: Option<usize>, change: impl Fn(&mut Delivery)) {
        let Some((stream, sequence)) = message.id else { return };
        let all = self.record.deliveries.range_mut((stream, sequence, None)..=(stream, sequence, Some(usize::MAX)));
        all.filter(|((.., own), _)| to.is_none() || own.is_none() || *own == to).for_each(|(_, each)| change(each));
    }

    /// When something that leaves now has crossed a client's link. `None` for a datagram that is dropped.
    fn cross(&mut self, client: usize, way: Direction, mut message: Option<&mut Message>) -> Option<Nanos> {
        let (context, mut at) = (self.context(client).clone(), now());
        let (workload, group) = (&context.plan.workload, context.plan.group(context.group));
        let (mut is_dropped, to) = (false, (way == Direction::Downlink).then_some(client));
        if let Some((link, origin)) = workload.link_of(group).zip(self.origin) {
            let step = link.step_at(at - origin);
            let is_unlucky =
                message.as_ref().is_some_and(|message| self.befalls(Some(10), message, 100 + client as u64));
            if link.steps[step].outage {
                (is_dropped, at) = (true, origin + link.step_end(step).unwrap_or(0) + RETRANSMISSION);
            } else if link.steps[step].conditions(way).loss > 0.0 && is_unlucky {
                (is_dropped, at) = (true, at + RETRANSMISSION);
            }
            if now() >= origin {
                let shaper = self.record.shapers.entry(self.clients[client].worker).or_default();
                shaper.steps.resize(link.steps.len(), Default::default());
                let (packets, waits) = (&mut shaper.steps[step][way as usize], &mut shaper.waits[way as usize]);
                let counted =
                    if link.steps[step].outage { &mut packets.dropped_by_outage } else { &mut packets.dropped_by_loss };
                *counted += u64::from(is_dropped);
                if !is_dropped || workload.retransmits(group) {
                    let (takes, resending) = (nanos(link.steps[0].conditions(way).delay), at - now());
                    packets.passed += u64::from(!is_dropped && message.as_ref().is_some_and(|it| it.id.is_some()));
                    *waits += FrameWaits {
                        frames: 1,
                        link_micros: (takes / MICROSECOND) as u64,
                        resending_micros: (resending / MICROSECOND) as u64,
                        longest: takes,
                        longest_resending: resending,
                        ..FrameWaits::default()
                    };
                }
            }
        }
        at += HOP + workload.link_of(group).map_or(0, |link| nanos(link.steps[0].conditions(way).delay));
        let (held_until, is_cut) = match &self.faults.ours {
            Some(OurFault::RelayStall(span)) => (self.after(span, at), false),
            Some(OurFault::ShaperStall(span)) if group.link.is_some() => (self.after(span, at), false),
            Some(OurFault::Outage(cut, span)) if *cut == context.group => (self.after(span, at), true),
            _ => (at, false),
        };
        if let Some(message) = &mut message {
            message.our_delay += held_until - at;
            if !workload.retransmits(group) && (is_dropped || is_cut && held_until > at) {
                self.note(message, to, |delivery| delivery.is_dropped_by_us = !is_dropped);
                return None;
            }
        }
        let last = &mut self.clients[client].last[way as usize];
        *last = held_until.max(*last);
        Some(*last)
    }

    fn answer(&mut self, client: usize, mut answer: Answer) {
        let message = if let Answer::Message(message) = &mut answer { Some(message) } else { None };
        if let Some(at) = self.cross(client, Direction::Downlink, message) {
            self.schedule(at, Event::Answer(client, self.clients[client].connection, answer));
        }
    }

    /// Those whose filter matches, each shared group's members together.
    fn audiences(&self, topic: &str) -> Vec<(bool, Vec<usize>)> {
        let mut audiences: Vec<(bool, Vec<usize>)> = Vec::new();
        for client in 0..self.clients.len() {
            let number = self.context(client).clients.number(self.clients[client].index);
            let mut subscriptions = self.group(client).subscribe.iter();
            let hears = |filter: &topic::Filter| {
                (0..filter.times()).any(|nth| topic::matches(&filter.nth_for_client(number, nth), topic))
            };
            let Some(heard) = subscriptions.find(|each| hears(&each.filter)) else {
                continue;
            };
            match audiences.iter_mut().find(|(is_shared, _)| *is_shared && heard.shared_group.is_some()) {
                Some((_, members)) => members.push(client),
                None => audiences.push((heard.shared_group.is_some(), vec![client])),
            }
        }
        audiences
    }

    fn publish(&mut self, client: usize, topic: String, payload: &[u8], receipt: Option<Receipt>) {
        let id = receipt.and_then(|receipt| Some((receipt.stream, receipt.sequence?)));
        if let Some((stream, sequence)) = id {
            self.record.sends.push(now());
            let opening = self.origin.unwrap() - self.context(client).plan.spans().warmup;
            let timed_from =
                opening + Header::find(self.context(client).run.tag(), payload).unwrap().micros as Nanos * MICROSECOND;
            for (is_shared, members) in self.audiences(&topic) {
                let joined = members.iter().filter_map(|member| self.clients[*member].joined).min();
                let is_sooner = |millis: Nanos| {
                    joined.is_none_or(|joined| now() < joined + millis * MILLISECOND)
                        && self.group(members[0]).life.join.is_some()
                };
                let delivery = Delivery {
                    is_echo: self.context(client).group == SUBSCRIBERS,
                    sent: now(),
                    timed_from,
                    is_early: is_sooner(2),
                    is_nearly_early: is_sooner(3) && !is_sooner(2),
                    ..Delivery::default()
                };
                self.record.deliveries.insert((stream, sequence, Some(members[0]).filter(|_| !is_shared)), delivery);
            }
        }
        let mut message = Message { topic, payload: payload.to_vec(), id, our_delay: 0 };
        let receipt = receipt.filter(|_| self.context(client).plan.workload.is_acknowledged(self.group(client)));
        self.clients[client].in_flight += u16::from(receipt.is_some());
        if let Some(at) = self.cross(client, Direction::Uplink, Some(&mut message)) {
            self.schedule(at, Event::AtTheBroker(client, message, receipt));
        }
    }

    fn take_in(&mut self, client: usize, mut message: Message, receipt: Option<Receipt>) {
        let broker = self.faults.broker.clone();
        let mut at = broker.stall.as_ref().map_or(now(), |stall| self.after(stall, now()));
        if let Some(OurFault::Starvation(span)) = &self.faults.ours {
            message.our_delay += self.after(span, at) - at;
            at = self.after(span, at);
        }
        if let Some((per_second, room)) =
            broker.capacity.filter(|_| message.topic.starts_with('m') && self.origin.is_some())
        {
            let each = (1e9 / per_second) as Nanos;
            if self.broker_free_at - at > each * room as Nanos {
                return receipt.into_iter().for_each(|receipt| self.answer(client, Answer::Acknowledgement(receipt)));
            }
            (at, self.broker_free_at) = (at.max(self.broker_free_at), at.max(self.broker_free_at) + each);
        }
        self.schedule(at, Event::Route(client, message, receipt));
    }

    fn route(&mut self, from: usize, message: Message, receipt: Option<Receipt>) {
        let broker = self.faults.broker.clone();
        if broker.crash.zip(self.origin).is_some_and(|(at, origin)| now() >= origin + at) {
            return;
        }
        if let Some(receipt) = receipt {
            if self.context(from).group == PUBLISHERS && self.befalls(broker.refuses, &message, 0) {
                return self.answer(from, Answer::Refusal(receipt));
            }
            self.answer(from, Answer::Acknowledgement(receipt));
        }
        for (_, members) in self.audiences(&message.topic) {
            let present: Vec<usize> = members.iter().copied().filter(|each| self.clients[*each].is_online).collect();
            let members = if present.is_empty() { members } else { present };
            let to = members[message.id.map_or(self.scheduled / 2, |(_, sequence)| sequence) as usize % members.len()];
            let salt = 8 * to as u64;
            if self.befalls(broker.drops, &message, salt + 1) {
                continue;
            }
            if self.befalls(broker.repeats, &message, salt + 2) {
                self.answer(to, Answer::Message(message.clone()));
            }
            match broker.redelivers.filter(|(one_in, _)| self.befalls(Some(*one_in), &message, salt + 3)) {
                Some((_, after)) => {
                    self.note(&message, Some(to), |delivery| delivery.was_put_off = true);
                    self.schedule(now() + after, Event::Answer(to, u32::MAX, Answer::Message(message.clone())))
                }
                None => self.answer(to, Answer::Message(message.clone())),
            }
        }
    }

    fn arrive(&mut self, to: usize, connection: u32, answer: Answer) {
        let (is_persistent, worker) = (self.group(to).life.persistent, self.clients[to].worker);
        let is_stalled = self.awake_at(worker, now()) > now();
        let is_current = [u32::MAX, self.clients[to].connection].contains(&connection);
        match answer {
            Answer::Login | Answer::HangUp if is_current => self.clients[to].unread.push_back(answer),
            Answer::Login | Answer::HangUp => {}
            _ if !self.clients[to].is_online || !is_current && !is_persistent => self.keep(to, answer),
            Answer::Message(mut message) => {
                let drops =
                    if let Some(OurFault::SocketDrops(one_in)) = self.faults.ours { Some(one_in) } else { None };
                // A slow consumer's own overflow could not be told from it.
                let overflows = self.befalls(drops, &message, 4) && self.group(to).life.consume.is_none();
                self.clients[to].piled += usize::from(is_stalled);
                self.socket_drops[worker] += u64::from(overflows);
                if overflows || is_stalled && self.clients[to].piled > UNREAD {
                    return self.note(&message, Some(to), |delivery| delivery.is_dropped_by_us = true);
                }
                message.our_delay += self.awake_at(worker, now()) - now();
                self.clients[to].unread.push_back(Answer::Message(message));
            }
            _ => self.clients[to].unread.push_back(answer),
        }
    }

    /// For a client that is away.
    fn keep(&mut self, client: usize, answer: Answer) {
        match answer {
            Answer::Login | Answer::HangUp => {}
            _ if self.group(client).life.persistent && self.clients[client].joined.is_some() => {
                self.clients[client].session.push(answer)
            }
            Answer::Message(message) => {
                self.note(&message, Some(client), |delivery| delivery.met_an_absence = !delivery.was_put_off)
            }
            _ => {}
        }
    }

    fn go_offline(&mut self, client: usize) {
        let is_persistent = self.group(client).life.persistent;
        let own = &mut self.clients[client];
        (own.is_online, own.connection) = (false, own.connection + 1);
        own.in_flight *= u16::from(is_persistent);
        std::mem::take(&mut own.unread).into_iter().for_each(|answer| self.keep(client, answer));
    }

    pub(super) fn next_event(&self) -> Option<Nanos> {
        self.events.keys().next().map(|(at, _)| *at)
    }

    pub(super) fn do_what_is_due(&mut self) {
        while let Some(entry) = self.events.first_entry().filter(|entry| entry.key().0 <= now()) {
            match entry.remove() {
                Event::AtTheBroker(client, message, receipt) => self.take_in(client, message, receipt),
                Event::Route(client, message, receipt) => self.route(client, message, receipt),
                Event::Answer(client, connection, answer) => self.arrive(client, connection, answer),
            }
        }
    }

    /// Once no client reads any more: notes what has come.
    pub(super) fn note_the_unread(&mut self) {
        for client in 0..self.clients.len() {
            for answer in std::mem::take(&mut self.clients[client].unread) {
                if let Answer::Message(message) = answer {
                    self.note(&message, Some(client), |each| _ = each.would_arrive.get_or_insert(now()));
                }
            }
        }
    }

    pub(super) fn has_input(&self, worker: usize) -> bool {
        self.clients.iter().any(|client| client.worker == worker && !client.unread.is_empty() && !client.is_busy)
    }

    fn tell(&mut self, client: usize, answer: Answer, events: &mut dyn Events) {
        let index = self.clients[client].index;
        match answer {
            Answer::Login
                if self.shut_out_from(client).is_some_and(|from| now() >= from)
                    && !self.workers[0].plan.workload.broker_uses_udp() =>
            {
                self.record.has_kept_a_client_out = true;
                events.disconnected(index, Fault::passing(Cause::Dial, "refused"))
            }
            Answer::Login => {
                let own = &mut self.clients[client];
                (own.is_online, own.login, own.joined) = (true, now(), own.joined.or(Some(now())));
                own.unread.extend(own.session.drain(..));
                events.accepted(index);
                events.online(index);
            }
            Answer::HangUp if self.clients[client].is_online => {
                self.record.has_kept_a_client_out = true;
                self.go_offline(client);
                events.disconnected(index, Fault::passing(Cause::KeepAlive, "silence"));
            }
            Answer::HangUp => {}
            Answer::Message(message) => {
                self.record.read_after_a_stall +=
                    u64::from(self.awake_at(self.clients[client].worker, now() - 1) == now());
                self.note(&message, Some(client), |delivery| {
                    delivery.our_delay =
                        if delivery.arrivals.is_empty() { message.our_delay } else { delivery.our_delay };
                    delivery.arrivals.push(now());
                });
                match Header::find(self.context(client).run.tag(), &message.payload) {
                    Some(header) if self.group(client).read_from.is_some() => events.found(header, now()),
                    _ => events.received_on(index, message.topic.as_bytes(), &message.payload, now()),
                }
            }
            Answer::Acknowledgement(receipt) | Answer::Refusal(receipt) => {
                self.clients[client].in_flight = self.clients[client].in_flight.saturating_sub(1);
                match (&answer, receipt.sequence) {
                    (Answer::Refusal(_), Some(sequence)) => {
                        self.record.refusals.push(now());
                        self.record
                            .deliveries
                            .retain(|(stream, own, _), _| (*stream, *own) != (receipt.stream, sequence));
                        events.rejected(receipt, "refused")
                    }
                    _ => events.acknowledged(receipt, now()),
                }
                events.unblocked(index);
            }
        }
    }
}

/// One worker's driver.
pub(super) struct Port<'a> {
    pub world: &'a mut World,
    pub worker: usize,
}

impl Port<'_> {
    fn client(&self, index: u32) -> usize {
        self.world.clients.iter().position(|client| client.worker == self.worker).unwrap() + index as usize
    }
}

impl Driver for Port<'_> {
    fn connect(&mut self, index: u32, _: &mut dyn Events) {
        let client = self.client(index);
        self.world.answer(client, Answer::Login);
    }

    fn leave(&mut self, index: u32, leaving: Leaving, _: &mut dyn Events) {
        let client = self.client(index);
        let (context, Client { is_online, login, .. }) = (self.world.context(client), &self.world.clients[client]);
        if let Some(will) = self.world.group(client).will.as_ref().filter(|_| *is_online && leaving == Leaving::Vanish)
        {
            let (number, opening) =
                (context.clients.number(index), self.world.origin.unwrap() - context.plan.spans().warmup);
            let header =
                Header::will(context.run.tag(), context.group, number, ((login - opening).max(0) / MICROSECOND) as u64);
            let message = Message {
                topic: will.topic.for_client(number),
                payload: fleetmark_core::payload::of_will(will, number, header.encode(), 0),
                id: None,
                our_delay: 0,
            };
            self.world.schedule(now() + SECOND / 10, Event::Route(client, message, None));
        }
        self.world.go_offline(client);
    }

    fn is_finishing(&mut self, _: u32) -> bool {
        false
    }

    fn blocked(&self, index: u32) -> Option<Blocked> {
        let (client, workload) =
            (&self.world.clients[self.client(index)], &self.world.workers[self.worker].plan.workload);
        match client.is_online {
            true => (client.in_flight >= workload.settings_of(self.world.group(self.client(index))).window.max(1))
                .then_some(Blocked::Window),
            false => Some(Blocked::Offline),
        }
    }

    fn send(&mut self, index: u32, target: Target, topic: Option<&str>, payload: &[u8], receipt: Receipt) {
        let topic = topic.map_or_else(|| self.world.workers[self.worker].topic(index, target), str::to_owned);
        let client = self.client(index);
        self.world.publish(client, topic, payload, matches!(target, Target::Publishing(_)).then_some(receipt));
    }

    fn flush(&mut self, _: u32, _: &mut dyn Events) {}

    /// The conductor moves the clock, so this only reads what has come.
    fn wait(&mut self, _: Nanos, events: &mut dyn Events) -> io::Result<bool> {
        for index in 0..self.world.workers[self.worker].clients.count() {
            let client = self.client(index);
            while let Some(answer) = self.world.clients[client].unread.front() {
                self.world.clients[client].is_busy = matches!(answer, Answer::Message(_)) && events.is_busy(index);
                if self.world.clients[client].is_busy {
                    break;
                }
                let answer = self.world.clients[client].unread.pop_front().unwrap();
                self.world.tell(client, answer, events);
            }
        }
        Ok(false)
    }

    fn resume_reading(&mut self, index: u32) {
        let client = self.client(index);
        self.world.clients[client].is_busy = false;
    }

    fn in_flight(&self) -> u64 {
        self.world
            .clients
            .iter()
            .filter(|client| client.worker == self.worker)
            .map(|client| u64::from(client.in_flight))
            .sum()
    }

    fn socket_drops(&self) -> Option<Measured<u64>> {
        self.world.workers[self.worker]
            .plan
            .workload
            .broker_uses_udp()
            .then(|| Ok(self.world.socket_drops[self.worker]))
    }

    fn close(&mut self) {}
}
