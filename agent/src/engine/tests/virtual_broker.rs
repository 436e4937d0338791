//! A driver with no socket. Its broker answers after a fixed time, on a clock that only waiting moves.

use std::{cell::Cell, collections::BTreeMap, io, ops::Range};

use fleetmark_api::{enums::Leaving, topic};
use fleetmark_core::{MILLISECOND, Nanos};

use crate::driver::{Blocked, Cause, Driver, Events, Fault, Receipt, Target, WorkerContext};

/// From a send to its delivery and its acknowledgement.
pub(crate) const FLIGHT: Nanos = 5 * MILLISECOND;

thread_local!(static NOW: Cell<Nanos> = const { Cell::new(0) });

pub(crate) fn now() -> Nanos {
    NOW.get()
}

pub(crate) fn set_now(time: Nanos) {
    NOW.set(time);
}

enum Answer {
    Login,
    Message(String, Vec<u8>),
    Acknowledgement(Receipt),
    HangUp,
}

/// Its times are monotonic.
pub(crate) struct VirtualBroker {
    worker: WorkerContext,
    /// Answers that would fall into this come at its end.
    pub stall: Range<Nanos>,
    /// Logins are refused during this.
    pub outage: Range<Nanos>,
    /// During this, a client that has left still has messages in flight.
    pub finishing: Range<Nanos>,
    /// When each measured message was sent, and by which client.
    pub sends: Vec<(Nanos, u32)>,
    pub dials: Vec<Nanos>,
    /// For a client that is online: how many of its messages await their acknowledgement.
    sessions: BTreeMap<u32, u16>,
    answers: BTreeMap<Nanos, Vec<(u32, Answer)>>,
}

impl VirtualBroker {
    pub(crate) fn new(worker: WorkerContext) -> Self {
        NOW.set(0);
        let (sends, dials, sessions, answers) = Default::default();
        Self { worker, stall: 0..0, outage: 0..0, finishing: 0..0, sends, dials, sessions, answers }
    }

    pub(crate) fn hang_up(&mut self, client: u32, at: Nanos) {
        self.answers.entry(at).or_default().push((client, Answer::HangUp));
    }

    fn answer(&mut self, client: u32, answer: Answer) {
        let at = if self.stall.contains(&(now() + FLIGHT)) { self.stall.end } else { now() + FLIGHT };
        self.answers.entry(at).or_default().push((client, answer));
    }

    fn tell(&mut self, client: u32, answer: Answer, events: &mut dyn Events) {
        match (answer, self.sessions.get_mut(&client)) {
            (Answer::Login, _) if self.outage.contains(&now()) => {
                events.disconnected(client, Fault::passing(Cause::Dial, "refused"))
            }
            (Answer::Login, _) => {
                self.sessions.insert(client, 0);
                events.accepted(client);
                events.online(client);
            }
            (_, None) => {}
            (Answer::Message(topic, payload), _) => events.received_on(client, topic.as_bytes(), &payload, now()),
            (Answer::Acknowledgement(receipt), Some(in_flight)) => {
                *in_flight -= 1;
                events.acknowledged(receipt, now());
                events.unblocked(client);
            }
            (Answer::HangUp, _) => {
                self.sessions.remove(&client);
                events.disconnected(client, Fault::passing(Cause::ConnectionLost, "closed"));
            }
        }
    }
}

impl Driver for VirtualBroker {
    fn connect(&mut self, client: u32, _: &mut dyn Events) {
        self.dials.push(now());
        self.answer(client, Answer::Login);
    }

    fn leave(&mut self, client: u32, _: Leaving, _: &mut dyn Events) {
        self.sessions.remove(&client);
    }

    fn is_finishing(&mut self, _: u32) -> bool {
        self.finishing.contains(&now())
    }

    fn blocked(&self, client: u32) -> Option<Blocked> {
        let Some(in_flight) = self.sessions.get(&client) else { return Some(Blocked::Offline) };
        (*in_flight >= self.worker.plan.workload.settings.window).then_some(Blocked::Window)
    }

    fn send(&mut self, client: u32, target: Target, topic: Option<&str>, payload: &[u8], receipt: Receipt) {
        let (plan, topic) =
            (self.worker.plan.clone(), topic.map_or_else(|| self.worker.topic(client, target), str::to_owned));
        let hears = |subscriber: &u32| {
            plan.group(0).subscribe.iter().any(|each| topic::matches(&each.filter.for_client(*subscriber), &topic))
        };
        for subscriber in self.sessions.keys().copied().filter(hears).collect::<Vec<_>>() {
            self.answer(subscriber, Answer::Message(topic.clone(), payload.to_vec()));
        }
        if plan.workload.is_acknowledged(plan.group(0)) {
            *self.sessions.entry(client).or_default() += 1;
            self.answer(client, Answer::Acknowledgement(receipt));
        }
        self.sends.extend(receipt.sequence.map(|_| (now(), client)));
    }

    fn flush(&mut self, _: u32, _: &mut dyn Events) {}

    fn wait(&mut self, until: Nanos, events: &mut dyn Events) -> io::Result<bool> {
        let next = self.answers.keys().next().map_or(until, |answer| until.min(*answer));
        NOW.set(now().max(next));
        for (client, answer) in self.answers.remove(&now()).unwrap_or_default() {
            self.tell(client, answer, events);
        }
        Ok(false)
    }

    fn in_flight(&self) -> u64 {
        self.sessions.values().copied().map(u64::from).sum()
    }

    fn close(&mut self) {}
}
