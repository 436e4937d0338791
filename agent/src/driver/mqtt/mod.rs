//! MQTT clients as small state machines on one epoll loop.

mod connection;
mod layers;
mod quic;
mod session;
mod tls;
pub(crate) mod visitor;

use std::{cmp::Reverse, collections::BinaryHeap, io, ops::Range, os::fd::AsRawFd, sync::Arc};

use bytes::{Bytes, BytesMut};
use connection::Connection;
use fleetmark_api::{enums::Leaving, limits};
use fleetmark_clock::{self as clock, Poller};
use fleetmark_core::{MILLISECOND, Nanos, header};
use fleetmark_proto::mqtt::{Codec, Signal};
use mio::{Interest, Token, unix::SourceFd};
use quic::Quic;
use rustc_hash::FxHashMap;
use session::{Context, Session, Step};
use socket2::Socket;

use super::{Blocked, Driver, Events, Fault, Receipt, Target, Topics, WorkerContext, dial_fault};
use crate::dialer::Dialer;

const READ_BYTES: usize = 64 * 1024;
/// Sockets served in one turn, after which the pacer gets its own.
const EVENTS_PER_TURN: usize = 64;
/// Every connection's timers are looked at once in this time, a few at each turn.
const WATCH_PERIOD: Nanos = 250 * MILLISECOND;

pub(super) struct MqttDriver {
    worker: WorkerContext,
    codec: Codec,
    poller: Poller,
    ready: mio::Events,
    connections: Vec<Option<Connection>>,
    /// Persistent sessions between their connections.
    resting: FxHashMap<u32, Session>,
    /// The sockets of clients that are away. Closing one would tell the broker, or could cut off its goodbye.
    forsaken: FxHashMap<u32, Arc<Socket>>,
    /// The QUIC connections of those among them that left politely.
    lingering: FxHashMap<u32, Box<Quic>>,
    /// QUIC's, by client.
    timers: BinaryHeap<Reverse<(Nanos, u32)>>,
    topics: Topics,
    /// Of any source in the plan.
    largest_payload: usize,
    read_buffer: Vec<u8>,
    /// For the client whose turn it is.
    out: BytesMut,
    /// Where in `out` the last message's packet opens, up to its payload. At QoS 0, the next of that target and length is the same.
    preamble: Option<(Target, usize, Range<usize>)>,
    /// Clients with input left over. epoll will not mention them again.
    unread: Vec<u32>,
    turn: Vec<(u32, Readiness)>,
    next_watched: u32,
    watched_until: Nanos,
    in_flight: u64,
}

#[derive(Clone, Copy, Default)]
struct Readiness {
    readable: bool,
    writable: bool,
    closed: bool,
}

/// Unless an earlier one is set. They lie on a grid, so that a timer which only moves a little is not set anew.
fn set_timer(timers: &mut BinaryHeap<Reverse<(Nanos, u32)>>, client: u32, quic: &mut Quic) {
    let due = quic.next_due().map(|due| clock::round_up(due, MILLISECOND));
    if let Some(due) = due.filter(|due| quic.timer.is_none_or(|set| *due < set)) {
        quic.timer = Some(due);
        timers.push(Reverse((due, client)));
    }
}

impl MqttDriver {
    pub(crate) fn new(worker: WorkerContext) -> io::Result<Self> {
        let (plan, group) = (&worker.plan, worker.plan.group(worker.group));
        let largest = |sizes: &mut dyn Iterator<Item = usize>| sizes.fold(header::LENGTH, usize::max);
        Ok(Self {
            codec: Codec::new(
                plan.workload.settings.mqtt_version,
                group.delivery,
                largest(&mut group.publish.iter().map(|each| each.payload_bytes)),
            )
            .with_user_properties(plan.workload.settings.mqtt.user_properties.clone()),
            poller: Poller::new()?,
            ready: mio::Events::with_capacity(EVENTS_PER_TURN),
            connections: worker.clients.numbers().map(|_| None).collect(),
            resting: FxHashMap::default(),
            forsaken: FxHashMap::default(),
            lingering: FxHashMap::default(),
            timers: BinaryHeap::new(),
            topics: Topics::new(&worker),
            largest_payload: largest(&mut plan.sources.iter().map(|source| plan.publishing(source)).map(|each| {
                if each.arrives_as_sent() { each.payload_bytes } else { limits::MAX_PAYLOAD_BYTES as usize }
            })),
            read_buffer: vec![0; READ_BYTES],
            out: BytesMut::new(),
            preamble: None,
            unread: Vec::new(),
            turn: Vec::new(),
            next_watched: 0,
            watched_until: clock::now(),
            in_flight: 0,
            worker,
        })
    }

    /// Runs `work` on a client's connection, writes what that produced, and hangs up on a fault.
    fn with_connection(
        &mut self,
        client: u32,
        events: &mut dyn Events,
        work: impl FnOnce(&mut Connection, &mut [u8], &mut Context) -> Result<(), Fault>,
    ) {
        let Some(connection) = &mut self.connections[client as usize] else { return };
        self.in_flight -= connection.pending();
        let mut context = Context { worker: &self.worker, codec: &mut self.codec, out: &mut self.out, events, client };
        let outcome = work(connection, &mut self.read_buffer, &mut context);
        let is_leaving = connection.session.step == Step::Leaving;
        let says_goodbye = is_leaving && connection.pending() == 0;
        if says_goodbye {
            Codec::signal(Signal::Disconnect, &mut self.out);
        }
        let outcome = outcome.and_then(|()| connection.write(&self.out));
        self.out.clear();
        self.preamble = None;
        self.in_flight += connection.pending();
        connection.quic.iter_mut().for_each(|quic| set_timer(&mut self.timers, client, quic));
        match outcome {
            Ok(()) if says_goodbye => {
                connection.quic.iter_mut().for_each(|quic| quic.finish());
                self.lingering.extend(connection.quic.take().map(|quic| (client, quic)));
                self.forsake(client);
                self.linger(client)
            }
            Ok(()) => {}
            Err(fault) => {
                self.hang_up(client);
                if !is_leaving {
                    events.disconnected(client, fault);
                }
            }
        }
    }

    /// Stops using a client's connection, and leaves its socket open.
    fn forsake(&mut self, client: u32) {
        let Some(connection) = self.connections[client as usize].take() else { return };
        self.in_flight -= connection.pending();
        if !self.lingering.contains_key(&client) {
            let _ = self.poller.registry().deregister(&mut SourceFd(&connection.socket.as_raw_fd()));
        }
        self.forsaken.insert(client, connection.socket);
        if connection.session.is_persistent() {
            self.resting.insert(client, connection.session);
        }
    }

    fn hang_up(&mut self, client: u32) {
        let live = self.connections[client as usize].as_mut().and_then(|connection| connection.quic.take());
        self.forsake(client);
        let quic = live.or(self.lingering.remove(&client));
        let Some(socket) = self.forsaken.remove(&client) else { return };
        quic.into_iter().for_each(|mut quic| quic.close(&socket));
        self.worker.dialer.hang_up(socket);
    }

    fn linger(&mut self, client: u32) {
        let Some((quic, socket)) = self.lingering.get_mut(&client).zip(self.forsaken.get(&client)) else { return };
        match quic.linger(socket, &mut self.read_buffer) {
            Ok(()) => set_timer(&mut self.timers, client, quic),
            Err(_) => self.hang_up(client),
        }
    }

    fn serve_timers(&mut self, events: &mut dyn Events) {
        let now = clock::now();
        while let Some(&Reverse((due, client))) = self.timers.peek().filter(|Reverse((due, _))| *due <= now) {
            self.timers.pop();
            let live = self.connections[client as usize].as_mut().and_then(|connection| connection.quic.as_mut());
            if live.or(self.lingering.get_mut(&client)).and_then(|quic| quic.timer.take_if(|set| *set == due)).is_some()
            {
                self.serve(client, Readiness { readable: true, ..Readiness::default() }, events);
            }
        }
    }

    fn open(&mut self, client: u32) -> Result<(), Fault> {
        let (worker, number) = (&self.worker, self.worker.clients.number(client));
        let quic = worker.plan.workload.settings.quic.then(|| Quic::dial(worker, client)).transpose()?;
        let (dialled, interest) = match quic {
            Some(_) => {
                (worker.dialer.datagram_socket(number).map(|socket| Arc::new(socket.into())), Interest::READABLE)
            }
            None => (worker.dialer.dial(number), Interest::READABLE | Interest::WRITABLE),
        };
        let socket: Arc<Socket> = dialled.map_err(|error| dial_fault(worker, client, &error))?;
        let descriptor = socket.as_raw_fd();
        let session = match self.resting.remove(&client) {
            Some(session) => session.resumed(worker, clock::now()),
            None => Session::new(worker, clock::now()),
        };
        self.in_flight += self.connections[client as usize].insert(Connection::new(socket, session, quic)).pending();
        let registered = self.poller.registry().register(&mut SourceFd(&descriptor), Token(client as usize), interest);
        registered.map_err(|error| dial_fault(worker, client, &error))
    }

    fn serve(&mut self, client: u32, readiness: Readiness, events: &mut dyn Events) {
        if self.connections[client as usize].is_none() {
            return self.linger(client);
        }
        let (largest_payload, mut more) = (self.largest_payload, false);
        self.with_connection(client, events, |connection, buffer, context| {
            more = connection.take_datagrams(buffer)?;
            if connection.session.step == Step::Dialling {
                if let Some(error) = connection.socket.take_error().unwrap_or_else(Some) {
                    return Err(connection.session.broken(format!("{}: {error}", context.worker.authority(client))));
                }
                if readiness.writable {
                    connection.layers = layers::Layers::new(context.worker, client)?;
                    connection.session.log_in(context);
                }
            } else if (readiness.writable || connection.quic.is_some()) && connection.is_full() {
                connection.write_leftover()?;
                if !connection.is_full() {
                    context.events.unblocked(client);
                }
            }
            connection.closing |= readiness.closed;
            if readiness.readable || readiness.closed {
                more |= connection.read(buffer, largest_payload, context)?;
            }
            Ok(())
        });
        if more && !self.unread.contains(&client) {
            self.unread.push(client);
        }
    }

    fn watch(&mut self, events: &mut dyn Events) {
        let (now, clients) = (clock::now(), self.connections.len() as u32);
        let spacing = (WATCH_PERIOD / Nanos::from(clients)).max(1);
        self.watched_until = self.watched_until.max(now - WATCH_PERIOD);
        while self.watched_until + spacing <= now {
            self.watched_until += spacing;
            self.next_watched = (self.next_watched + 1) % clients;
            self.with_connection(self.next_watched, events, |connection, _, context| {
                // It still pings, and does not blame the broker for answers that it has not read.
                if connection.is_held {
                    connection.session.last_read = now;
                }
                connection.session.watch(now, WATCH_PERIOD, context)
            });
        }
    }
}

impl Driver for MqttDriver {
    fn connect(&mut self, client: u32, events: &mut dyn Events) {
        self.hang_up(client);
        match self.open(client) {
            Ok(()) if self.worker.plan.workload.settings.quic => {
                self.with_connection(client, events, |connection, _, context| {
                    connection.session.log_in(context);
                    Ok(())
                })
            }
            Ok(()) => {}
            Err(fault) => {
                self.hang_up(client);
                events.disconnected(client, fault);
            }
        }
    }

    fn leave(&mut self, client: u32, leaving: Leaving, events: &mut dyn Events) {
        let Some(connection) = &mut self.connections[client as usize] else { return };
        match leaving {
            Leaving::Polite if connection.session.step == Step::Online => {
                connection.session.step = Step::Leaving;
                self.flush(client, events);
            }
            Leaving::Polite => self.hang_up(client),
            Leaving::Vanish => {
                Dialer::deafen(&connection.socket);
                self.forsake(client);
            }
        }
    }

    fn is_finishing(&mut self, client: u32) -> bool {
        // A kernel delivers the rest of a closed TCP connection. With QUIC, only the lingering connection can.
        self.lingering.get_mut(&client).is_some_and(|quic| quic.has_unacknowledged_bytes())
            || self.connections[client as usize].as_ref().is_some_and(|each| each.session.step == Step::Leaving)
    }

    fn blocked(&self, client: u32) -> Option<Blocked> {
        match &self.connections[client as usize] {
            Some(connection) if connection.session.step != Step::Online => Some(Blocked::Offline),
            Some(connection) if connection.is_full() => Some(Blocked::Socket),
            Some(connection) => connection.session.window_is_full().then_some(Blocked::Window),
            None => Some(Blocked::Offline),
        }
    }

    fn send(&mut self, client: u32, target: Target, topic: Option<&str>, payload: &[u8], receipt: Receipt) {
        let Some(connection) = &mut self.connections[client as usize] else { return };
        if let Some((_, _, preamble)) =
            self.preamble.as_ref().filter(|(last, length, _)| (*last, *length) == (target, payload.len()))
        {
            self.out.extend_from_within(preamble.clone());
            return self.out.extend_from_slice(payload);
        }
        let id = if self.codec.qos() == 0 { 0 } else { connection.session.take_id(receipt) };
        self.in_flight += u64::from(id != 0);
        let start = self.out.len();
        let retain = matches!(target, Target::Publishing(index) if self.worker.plan.group(self.worker.group).publish[index].retain);
        let alias = match (target, topic) {
            (Target::Publishing(index), None) => connection.session.take_alias(index),
            _ => None,
        };
        let is_alike = id == 0 && topic.is_none() && alias.is_none_or(|(_, is_known)| is_known);
        let topic = self.topics.of(&self.worker, client, target, topic);
        // An alias ends with its connection, so what may be sent again is kept without one.
        let aliased = alias.map(|(alias, is_known)| (if is_known { Bytes::new() } else { topic.clone() }, Some(alias)));
        if aliased.is_none() || connection.session.is_persistent() {
            self.codec.publish(topic, id, retain, payload, &mut self.out);
            connection.session.remember(id, &self.out[start..]);
        }
        if let Some(topic) = aliased {
            self.out.truncate(start);
            self.codec.publish_as(topic, id, retain, payload, &mut self.out);
        }
        self.preamble = is_alike.then(|| (target, payload.len(), start..self.out.len() - payload.len()));
    }

    fn flush(&mut self, client: u32, events: &mut dyn Events) {
        self.with_connection(client, events, |_, _, _| Ok(()));
    }

    fn wait(&mut self, until: Nanos, events: &mut dyn Events) -> io::Result<bool> {
        let until = self.timers.peek().map_or(until, |Reverse((due, _))| until.min(*due));
        self.poller.wait(&mut self.ready, Some(if self.unread.is_empty() { until } else { 0 }))?;
        let mut turn = std::mem::take(&mut self.turn);
        turn.extend(self.unread.drain(..).map(|client| (client, Readiness { readable: true, ..Readiness::default() })));
        for event in self.ready.iter().filter(|event| event.token().0 < self.connections.len()) {
            let closed = event.is_read_closed() || event.is_error();
            turn.push((
                event.token().0 as u32,
                Readiness { readable: event.is_readable(), writable: event.is_writable(), closed },
            ));
        }
        for (client, readiness) in turn.drain(..) {
            self.serve(client, readiness, events);
        }
        self.turn = turn;
        self.serve_timers(events);
        self.watch(events);
        Ok(!self.unread.is_empty() || self.ready.iter().count() == EVENTS_PER_TURN)
    }

    fn resume_reading(&mut self, client: u32) {
        self.unread.push(client);
    }

    fn in_flight(&self) -> u64 {
        self.in_flight
    }

    fn close(&mut self) {
        Codec::signal(Signal::Disconnect, &mut self.out);
        for client in 0..self.connections.len() {
            if let Some(connection) =
                self.connections[client].as_mut().filter(|connection| connection.session.step == Step::Online)
            {
                // The connection goes either way.
                let _ = connection.write(&self.out);
            }
            self.hang_up(client as u32);
        }
    }
}
