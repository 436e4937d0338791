//! What a protocol must do for the engine: connect, subscribe, send and receive. It neither paces nor counts.
//!
//! One driver serves all the clients of one worker, on that worker's thread. Clients go by their index in the worker.

mod mqtt;

use std::{io, sync::Arc};

use fleetmark_api::words::Protocol;
use fleetmark_core::{
    Nanos,
    control::RunIdentity,
    header::Header,
    plan::{Clients, Plan},
};

use crate::dialer::Dialer;

/// What one worker is to do.
#[derive(Clone)]
pub(crate) struct Charter {
    pub plan: Arc<Plan>,
    pub run: RunIdentity,
    pub group: usize,
    pub clients: Clients,
    pub dialer: Arc<Dialer>,
}

pub(crate) fn open(charter: Charter) -> io::Result<Box<dyn Driver>> {
    match charter.plan.workload.protocol {
        Protocol::Mqtt => Ok(Box::new(mqtt::MqttDriver::new(charter)?)),
    }
}

/// No method but `wait` may block.
pub(crate) trait Driver {
    /// Connects, logs in and subscribes. It ends in `online` or in `disconnected`.
    fn connect(&mut self, client: u32, events: &mut dyn Events);

    /// Why the client cannot take a message now. When that passes, `unblocked` or `online` follows.
    fn hindrance(&self, client: u32) -> Option<Hindrance>;

    /// Takes a message from a client without a hindrance. `flush` follows before any other client's turn.
    fn send(&mut self, client: u32, target: Target, header: &Header);

    fn flush(&mut self, client: u32, events: &mut dyn Events);

    /// Does a bounded amount of I/O, waiting for some until the monotonic time `until`.
    /// Returns whether it left input unread.
    fn wait(&mut self, until: Nanos, events: &mut dyn Events) -> io::Result<bool>;

    /// How many sent messages await their acknowledgement, or room in a socket.
    fn in_flight(&self) -> u64;

    /// Leaves politely.
    fn close(&mut self);
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Target {
    /// The client's topic for this publishing, with its payload size.
    Publishing(usize),
    /// A topic that this subscription of the client matches, with the bare header.
    Probe(usize),
}

pub(crate) trait Events {
    /// The broker has accepted the login.
    fn accepted(&mut self, client: u32);
    /// The broker has also confirmed the subscriptions.
    fn online(&mut self, client: u32);
    fn disconnected(&mut self, client: u32, fault: Fault);
    /// `at` is when the bytes were read. A payload too large to be ours may be passed as empty.
    fn received(&mut self, client: u32, payload: &[u8], at: Nanos);
    fn acknowledged(&mut self, receipt: Receipt);
    /// The broker has said no to a message.
    fn rejected(&mut self);
    fn unblocked(&mut self, client: u32);
}

/// What a driver keeps of a message until it is acknowledged.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Receipt {
    pub stream: u32,
    /// `None` for a message that is not measured.
    pub sequence: Option<u64>,
}

impl From<&Header> for Receipt {
    fn from(header: &Header) -> Self {
        Self { stream: header.stream, sequence: header.measured.then_some(header.sequence) }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Hindrance {
    Window,
    Socket,
    Offline,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Fault {
    pub cause: Cause,
    pub detail: String,
    /// Trying again cannot help.
    pub lasting: bool,
}

impl Fault {
    pub fn passing(cause: Cause, detail: impl ToString) -> Self {
        Self { cause, detail: detail.to_string(), lasting: false }
    }

    pub fn lasting(cause: Cause, detail: impl ToString) -> Self {
        Self { lasting: true, ..Self::passing(cause, detail) }
    }
}

/// The fixed set of error labels. The first three name the step of connecting that failed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cause {
    Dial,
    Handshake,
    Subscribe,
    ConnectionLost,
    TakenOver,
    KeepAlive,
    Protocol,
    PublishRejected,
}

impl Cause {
    /// In the order of the variants.
    pub const NAMES: [&str; 8] =
        ["dial", "handshake", "subscribe", "connectionLost", "takenOver", "keepAlive", "protocol", "publishRejected"];
}
