//! Clients with a UDP socket each, on one epoll loop. A [`Conversation`] is what differs between protocols.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, VecDeque},
    io,
    net::UdpSocket,
    os::fd::AsRawFd,
};

use fleetmark_api::enums::Leaving;
use fleetmark_api::workload::Direction;
use fleetmark_clock::{self as clock, Poller};
use fleetmark_core::{MILLISECOND, Nanos, member_report::Measured};
use mio::{Interest, Token, unix::SourceFd};

use super::{Blocked, Cause, Driver, Events, Fault, Finding, Handshake, Receipt, Target, WorkerContext, dial_fault};
use crate::usage;

const EVENTS_PER_TURN: usize = 64;
const READS_PER_TURN: usize = 64;

pub(super) type Out<'a> = &'a mut dyn FnMut(&[u8]);

pub(super) struct Outgoing<'a> {
    pub target: Target,
    pub topic: &'a str,
    pub payload: &'a [u8],
    pub receipt: Receipt,
}

/// One client's protocol, without its socket. It is ticked first.
pub(super) trait Conversation {
    fn new(worker: &WorkerContext, client: u32) -> Self;
    fn blocked(&self, now: impl FnOnce() -> Nanos) -> Option<Blocked>;
    fn publish(&mut self, worker: &WorkerContext, message: Outgoing, now: Nanos, out: Out);
    fn receive(
        &mut self,
        worker: &WorkerContext,
        datagram: &[u8],
        now: Nanos,
        out: Out,
        events: &mut dyn Events,
    ) -> Result<(), Fault>;
    fn tick(&mut self, worker: &WorkerContext, now: Nanos, out: Out, events: &mut dyn Events) -> Result<(), Fault>;
    fn next_due(&self, now: Nanos) -> Option<Nanos>;
    fn in_flight(&self) -> usize;
    /// Whether the broker has accepted the login, where that comes before being online.
    fn is_accepted(&self) -> bool {
        self.blocked(clock::now) != Some(Blocked::Offline)
    }
    fn leave(&mut self, now: Nanos, out: Out);
    /// Takes up a persistent session after a time away. Returns whether there is one.
    fn resume(&mut self, _now: Nanos) -> bool {
        false
    }
}

pub(super) struct DatagramDriver<C> {
    worker: WorkerContext,
    poller: Poller,
    ready: mio::Events,
    clients: Vec<Option<Client<C>>>,
    topics: super::Topics,
    timers: BinaryHeap<Reverse<(Nanos, u32)>>,
    buffer: Vec<u8>,
    /// Clients with input left over. epoll will not mention them again.
    unread: Vec<u32>,
    in_flight: u64,
}

struct Client<C> {
    conversation: C,
    outlet: Outlet,
    timer: Option<Nanos>,
    presence: Presence,
}

#[derive(Clone, Copy, PartialEq)]
enum Presence {
    Here,
    /// It finishes what is in flight.
    Leaving,
    /// It neither hears nor speaks, and has not said goodbye.
    Silent,
}

struct Outlet {
    socket: UdpSocket,
    /// What the socket had no room for.
    unsent: VecDeque<Vec<u8>>,
    /// Such as word that nothing listens on the broker's port.
    error: Option<io::Error>,
    /// Until the broker has accepted the client.
    handshake: Option<Handshake>,
}

impl Outlet {
    /// Keeps the error, unless it only says that nothing is left.
    fn stop_reading(&mut self, error: io::Error) -> Result<(), Fault> {
        self.error = Some(error).filter(|error| error.kind() != io::ErrorKind::WouldBlock).or(self.error.take());
        Ok(())
    }

    fn send(&mut self, worker: &WorkerContext, datagram: &[u8]) {
        let sent =
            if self.unsent.is_empty() { self.socket.send(datagram) } else { Err(io::ErrorKind::WouldBlock.into()) };
        match sent {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => self.unsent.push_back(datagram.to_vec()),
            Err(error) if error.kind() != io::ErrorKind::PermissionDenied => self.error = Some(error),
            // A partition's firewall rule refuses it. On a real network it would have left the device, and vanished.
            Ok(_) | Err(_) => {
                let bytes = worker.dialer.count_datagram(Direction::Uplink, datagram.len());
                if let Some(handshake) = &mut self.handshake {
                    handshake.count(bytes);
                    handshake.spoke();
                }
            }
        }
    }
}

impl<C: Conversation> Client<C> {
    fn say_goodbye(mut self, worker: &WorkerContext) {
        self.conversation.leave(clock::now(), &mut |datagram| self.outlet.send(worker, datagram));
    }

    fn pending(&self) -> u64 {
        (self.conversation.in_flight() + self.outlet.unsent.len()) as u64
    }
}

impl<C: Conversation> DatagramDriver<C> {
    pub(crate) fn new(worker: WorkerContext) -> io::Result<Self> {
        Ok(Self {
            poller: Poller::new()?,
            ready: mio::Events::with_capacity(EVENTS_PER_TURN),
            clients: worker.clients.numbers().map(|_| None).collect(),
            topics: super::Topics::new(&worker),
            timers: BinaryHeap::new(),
            buffer: vec![0; 65_536],
            unread: Vec::new(),
            in_flight: 0,
            worker,
        })
    }

    /// Runs `work` on a client, sets its timer, and hangs up on a fault.
    fn with_client(
        &mut self,
        index: u32,
        events: &mut dyn Events,
        work: impl FnOnce(&mut Client<C>, &WorkerContext, &mut [u8], &mut dyn Events) -> Result<(), Fault>,
    ) {
        let Some(client) = &mut self.clients[index as usize] else { return };
        self.in_flight -= client.pending();
        let outcome = work(client, &self.worker, &mut self.buffer, events);
        let now = clock::now();
        let broken = client.outlet.error.take().map(|error| {
            let is_connecting = client.conversation.blocked(|| now) == Some(Blocked::Offline);
            Fault::passing(
                if is_connecting { Cause::Dial } else { Cause::ConnectionLost },
                format!("{}: {error}", self.worker.authority(index)),
            )
        });
        match (outcome.err().or(broken), client.presence) {
            (Some(fault), Presence::Here) => {
                self.clients[index as usize] = None;
                return events.disconnected(index, fault);
            }
            (Some(_), Presence::Leaving) => return self.clients[index as usize] = None,
            (None, Presence::Leaving) if client.pending() == 0 && self.worker.is_persistent() => {
                client.presence = Presence::Silent
            }
            (None, Presence::Leaving) if client.pending() == 0 => {
                return self.clients[index as usize]
                    .take()
                    .into_iter()
                    .for_each(|client| client.say_goodbye(&self.worker));
            }
            _ => {}
        }
        self.in_flight += client.pending();
        // Asking epoll for room would wake the worker after every send, so a full socket is tried again on a timer.
        let retry = (!client.outlet.unsent.is_empty()).then_some(now + MILLISECOND);
        if let Some(due) = client
            .conversation
            .next_due(now)
            .into_iter()
            .chain(retry)
            .min()
            .filter(|due| client.presence != Presence::Silent && client.timer.is_none_or(|set| *due < set))
        {
            client.timer = Some(due);
            self.timers.push(Reverse((due, index)));
        }
    }

    fn tick(&mut self, index: u32, events: &mut dyn Events) {
        self.with_client(index, events, |Client { conversation, outlet, timer, presence }, worker, _, events| {
            *timer = None;
            if *presence == Presence::Silent {
                return Ok(());
            }
            std::mem::take(&mut outlet.unsent).iter().for_each(|datagram| outlet.send(worker, datagram));
            events.unblocked(index);
            conversation.tick(worker, clock::now(), &mut |datagram| outlet.send(worker, datagram), events)
        });
    }

    fn serve(&mut self, index: u32, events: &mut dyn Events) {
        let mut more = false;
        self.with_client(index, events, |Client { conversation, outlet, presence, .. }, worker, buffer, events| {
            events.unblocked(index);
            let is_slow = worker.plan.group(worker.group).life.consume.is_some() && *presence == Presence::Here;
            for _ in 0..READS_PER_TURN {
                if is_slow && conversation.blocked(clock::now) != Some(Blocked::Offline) {
                    match outlet.socket.peek(&mut [0]) {
                        Ok(_) if events.is_busy(index) => return Ok(()),
                        Ok(_) => {}
                        Err(error) => return outlet.stop_reading(error),
                    }
                }
                match outlet.socket.recv(buffer) {
                    Ok(_) if *presence == Presence::Silent => {}
                    Ok(length) => {
                        let bytes = worker.dialer.count_datagram(Direction::Downlink, length);
                        if let Some(handshake) = &mut outlet.handshake {
                            handshake.count(bytes);
                            handshake.heard();
                        }
                        let so_far = outlet.handshake;
                        conversation.receive(
                            worker,
                            &buffer[..length],
                            clock::now(),
                            &mut |datagram| outlet.send(worker, datagram),
                            events,
                        )?;
                        if let Some(handshake) = so_far.filter(|_| conversation.is_accepted()) {
                            events.learnt(Finding::Handshake(handshake));
                            outlet.handshake = None;
                        }
                    }
                    Err(error) => return outlet.stop_reading(error),
                }
            }
            more = true;
            Ok(())
        });
        if more && !self.unread.contains(&index) {
            self.unread.push(index);
        }
    }
}

impl<C: Conversation> Driver for DatagramDriver<C> {
    fn connect(&mut self, index: u32, events: &mut dyn Events) {
        if let Some(mut client) = self.clients[index as usize].take() {
            if self.worker.is_persistent() && client.conversation.resume(clock::now()) {
                self.clients[index as usize] = Some(Client { presence: Presence::Here, ..client });
                return self.tick(index, events);
            }
            // A device that returns disowns whatever the broker still sends to its former self.
            self.in_flight -= client.pending();
            client.say_goodbye(&self.worker);
        }
        let opened = self.worker.dialer.datagram_socket(self.worker.clients.number(index)).and_then(|socket| {
            self.poller.registry().register(
                &mut SourceFd(&socket.as_raw_fd()),
                Token(index as usize),
                Interest::READABLE,
            )?;
            Ok(socket)
        });
        match opened {
            Ok(socket) => {
                let outlet =
                    Outlet { socket, unsent: VecDeque::new(), error: None, handshake: Some(Handshake::default()) };
                self.clients[index as usize] = Some(Client {
                    conversation: C::new(&self.worker, index),
                    outlet,
                    timer: None,
                    presence: Presence::Here,
                });
                self.tick(index, events);
            }
            Err(error) => events.disconnected(index, dial_fault(&self.worker, index, &error)),
        }
    }

    fn leave(&mut self, index: u32, leaving: Leaving, events: &mut dyn Events) {
        self.with_client(index, events, |client, _, _, _| {
            let is_online =
                client.presence == Presence::Here && client.conversation.blocked(clock::now) != Some(Blocked::Offline);
            client.presence =
                if is_online && leaving == Leaving::Polite { Presence::Leaving } else { Presence::Silent };
            Ok(())
        });
    }

    fn is_finishing(&mut self, index: u32) -> bool {
        self.clients[index as usize].as_ref().is_some_and(|client| client.presence == Presence::Leaving)
    }

    fn blocked(&self, index: u32) -> Option<Blocked> {
        let Some(client) = self.clients[index as usize]
            .as_ref()
            .filter(|client| client.presence == Presence::Here && client.outlet.error.is_none())
        else {
            return Some(Blocked::Offline);
        };
        client.conversation.blocked(clock::now).or((!client.outlet.unsent.is_empty()).then_some(Blocked::Socket))
    }

    fn send(&mut self, index: u32, target: Target, topic: Option<&str>, payload: &[u8], receipt: Receipt) {
        let Some(client) = &mut self.clients[index as usize] else { return };
        let topic = self.topics.of(&self.worker, index, target, topic);
        self.in_flight -= client.pending();
        let out = &mut |datagram: &[u8]| client.outlet.send(&self.worker, datagram);
        client.conversation.publish(
            &self.worker,
            Outgoing { target, topic: &String::from_utf8_lossy(&topic), payload, receipt },
            clock::now(),
            out,
        );
        self.in_flight += client.pending();
    }

    fn flush(&mut self, index: u32, events: &mut dyn Events) {
        self.with_client(index, events, |_, _, _, _| Ok(()));
    }

    fn wait(&mut self, until: Nanos, events: &mut dyn Events) -> io::Result<bool> {
        let until = self.timers.peek().map_or(until, |Reverse((due, _))| until.min(*due));
        self.poller.wait(&mut self.ready, Some(if self.unread.is_empty() { until } else { 0 }))?;
        let mut turn = [0; 2 * EVENTS_PER_TURN];
        let carried = self.unread.len().min(EVENTS_PER_TURN);
        let ready = self
            .ready
            .iter()
            .map(|event| event.token().0)
            .filter(|index| *index < self.clients.len())
            .map(|index| index as u32);
        let count =
            turn.iter_mut().zip(self.unread.drain(..carried).chain(ready)).map(|(slot, index)| *slot = index).count();
        turn[..count].iter().for_each(|index| self.serve(*index, events));
        let now = clock::now();
        while let Some(&Reverse((due, index))) = self.timers.peek().filter(|Reverse((due, _))| *due <= now) {
            self.timers.pop();
            if self.clients[index as usize].as_ref().is_some_and(|client| client.timer == Some(due)) {
                self.tick(index, events);
            }
        }
        Ok(!self.unread.is_empty() || count >= EVENTS_PER_TURN)
    }

    fn resume_reading(&mut self, index: u32) {
        self.unread.push(index);
    }

    fn in_flight(&self) -> u64 {
        self.in_flight
    }

    fn socket_drops(&self) -> Option<Measured<u64>> {
        Some(usage::udp::drops(usage::udp::behind(
            self.clients.iter().flatten().map(|client| client.outlet.socket.as_raw_fd()),
        )))
    }

    fn close(&mut self) {
        self.clients.drain(..).flatten().for_each(|client| client.say_goodbye(&self.worker));
    }
}
