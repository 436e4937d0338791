//! What a protocol must do for the engine: connect, subscribe, send and receive. It neither paces nor counts.
//!
//! One driver serves all the clients of one worker, on that worker's thread. Clients go by their index in the worker.

mod amqp;
mod coap;
mod context;
mod datagram;
mod dds;
mod dtls;
mod handshake;
mod jms;
pub(crate) mod mqtt;
mod program;
mod smc;
mod tasks;
mod udp;
mod xmpp;

pub use dds::installed_cyclone;
use std::io;

use context::Topics;
pub(crate) use context::WorkerContext;
use datagram::DatagramDriver;
use fleetmark_api::enums::{Leaving, Protocol};
use fleetmark_core::{
    Nanos, SECOND,
    header::Header,
    member_report::{Measured, Negotiation},
    program_output::ProgramReport,
};
use futures::FutureExt;
pub(crate) use handshake::Handshake;
use tasks::TaskDriver;

/// For a step of connecting. TCP needs several tries on a bad link.
const CONNECT_TIMEOUT: Nanos = 30 * SECOND;

/// On the worker's own thread, and before anything is timed, so that no start-up is charged to the broker.
pub(crate) fn open(worker: WorkerContext) -> io::Result<Box<dyn Driver>> {
    if let Some(tls) = &worker.security.tls {
        tls.warm_up();
    }
    let on_tasks = |worker, client: tasks::Client| Ok::<_, io::Error>(Box::new(TaskDriver::new(worker, client)?));
    Ok(match worker.plan.workload.protocol {
        _ if worker.plan.group(worker.group).read_from.is_some() => Box::new(program::ProgramDriver::new(worker)?),
        Protocol::Mqtt => Box::new(mqtt::MqttDriver::new(worker)?),
        Protocol::Coap if worker.plan.workload.security.tls.is_some() => {
            // The library tests its ciphers for the first channel, which also seeds its generator.
            drop(worker.dtls(0, fleetmark_clock::now()));
            Box::new(DatagramDriver::<dtls::Secured<coap::Coap>>::new(worker)?)
        }
        Protocol::Coap => Box::new(DatagramDriver::<coap::Coap>::new(worker)?),
        Protocol::Udp => Box::new(DatagramDriver::<udp::Udp>::new(worker)?),
        Protocol::Smc => Box::new(DatagramDriver::<smc::Smc>::new(worker)?),
        Protocol::Amqp => on_tasks(worker, Box::new(|handle, outbox| amqp::client(handle, outbox).boxed_local()))?,
        Protocol::Jms => on_tasks(worker, Box::new(|handle, outbox| jms::client(handle, outbox).boxed_local()))?,
        Protocol::Xmpp => on_tasks(worker, Box::new(|handle, outbox| xmpp::client(handle, outbox).boxed_local()))?,
        Protocol::Dds => on_tasks(worker.clone(), dds::clients(&worker)?)?,
    })
}

/// With its version. The driver must be open.
pub(crate) fn library(worker: &WorkerContext) -> String {
    if worker.plan.group(worker.group).read_from.is_some() {
        return "a program of the user's".to_owned();
    }
    dds::loaded_library(worker).unwrap_or_else(|| fleetmark_presets::software::library(&worker.plan.workload))
}

fn dial_fault(worker: &WorkerContext, client: u32, error: &io::Error) -> Fault {
    let detail = format!("{}: {error}", worker.authority(client));
    match error.raw_os_error() {
        Some(libc::EMFILE | libc::ENFILE | libc::EADDRINUSE) => Fault {
            is_own_limit: true,
            ..Fault::lasting(
                Cause::Dial,
                format!("{detail}; this machine is out of files or ports, so raise the group's pods"),
            )
        },
        _ => Fault::passing(Cause::Dial, detail),
    }
}

/// Whether TLS itself said no, as to a wrong certificate, and not the connection under it.
fn is_tls_refusal(error: &io::Error) -> bool {
    error.get_ref().is_some_and(|inner| inner.is::<rustls::Error>())
}

fn tls_fault(error: &io::Error) -> Fault {
    match error.get_ref().and_then(|inner| inner.downcast_ref()) {
        Some(refusal) => tls_refusal(refusal),
        None => Fault::passing(Cause::Tls, error),
    }
}

fn tls_refusal(error: &rustls::Error) -> Fault {
    Fault::lasting(Cause::Tls, crate::security::with_remedy(error))
}

/// No method but `wait` may block.
pub(crate) trait Driver {
    /// Connects, logs in and subscribes. It ends in `online` or in `disconnected`.
    fn connect(&mut self, client: u32, events: &mut dyn Events);

    /// Takes it offline, in whatever state it is, until the next `connect`. No `online` or `disconnected` follows.
    fn leave(&mut self, client: u32, leaving: Leaving, events: &mut dyn Events);

    /// Whether a client that leaves politely still has messages in flight, which `connect` would abandon.
    fn is_finishing(&mut self, client: u32) -> bool;

    /// Why the client cannot take a message now. When that passes, `unblocked` or `online` follows.
    fn blocked(&self, client: u32) -> Option<Blocked>;

    /// Takes a message from a client that is not blocked. `flush` follows before any other client's turn.
    ///
    /// `topic` is given where it differs by message.
    fn send(&mut self, client: u32, target: Target, topic: Option<&str>, payload: &[u8], receipt: Receipt);

    fn flush(&mut self, client: u32, events: &mut dyn Events);

    /// Does a bounded amount of I/O, waiting for some until the monotonic time `until`.
    /// Returns whether it left input unread.
    fn wait(&mut self, until: Nanos, events: &mut dyn Events) -> io::Result<bool>;

    /// The client that [`Events::is_busy`] held back may read again.
    fn resume_reading(&mut self, _client: u32) {}

    /// How many sent messages await their acknowledgement, or room in a socket.
    fn in_flight(&self) -> u64;

    /// For a datagram protocol: how many datagrams its sockets had no room for.
    fn socket_drops(&self) -> Option<Measured<u64>> {
        None
    }

    fn program(&self) -> Option<ProgramReport> {
        None
    }

    /// Leaves politely.
    fn close(&mut self);
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    /// The client's topic for this publishing.
    Publishing(usize),
    /// A topic that this subscription of the client matches.
    Probe(usize),
}

pub(crate) trait Events {
    /// The broker has accepted the login.
    fn accepted(&mut self, client: u32);
    fn learnt(&mut self, _: Finding) {}
    /// The broker has also confirmed the subscriptions.
    fn online(&mut self, client: u32);
    fn disconnected(&mut self, client: u32, fault: Fault);
    /// Whether a slow consumer must leave the message that has come unread. [`Driver::resume_reading`] then follows.
    fn is_busy(&mut self, _client: u32) -> bool {
        false
    }
    /// `at` is when the bytes were read, or when a slow consumer took them up.
    /// A payload too large to be ours may be passed as empty.
    fn received(&mut self, client: u32, payload: &[u8], at: Nanos) {
        self.received_on(client, &[], payload, at);
    }
    /// The same with its topic, which a reaction may use.
    fn received_on(&mut self, client: u32, topic: &[u8], payload: &[u8], at: Nanos);
    /// A program has printed this.
    fn found(&mut self, _: Header, _at: Nanos) {}
    /// A stored message has come because the client subscribed.
    fn retained(&mut self, client: u32, payload: &[u8], at: Nanos);
    /// `at` is when the acknowledgement was read.
    fn acknowledged(&mut self, receipt: Receipt, at: Nanos);
    /// The broker has refused this message, and the connection goes on.
    fn rejected(&mut self, receipt: Receipt, reason: &str);
    /// The broker has sent a message back, because nothing took it.
    fn returned(&mut self, _payload: &[u8]) {}
    /// A cell has judged this message's stream by this version of its policies, from this message on.
    fn ruled(&mut self, receipt: Receipt, version: u16);
    /// A cell has told a subscriber of a new member, or of a purged one.
    fn membership(&mut self, is_new: bool);
    /// Something went wrong with one message, and the connection goes on.
    fn mishap(&mut self, cause: Cause);
    /// What keeps a client from being online, when that is no fault.
    fn awaiting(&mut self, what: String);
    fn unblocked(&mut self, client: u32);
}

/// What a driver finds out about a connection or its broker.
pub(crate) enum Finding {
    /// What it took until the broker accepted the login.
    Handshake(Handshake),
    Negotiated(Negotiation),
    /// The broker's name for itself.
    Broker(String),
    /// It takes no more messages for now, for this reason.
    Blocked(String),
    /// A ping that was sent at this time has had no answer for a whole keep-alive.
    PingOverdue(Nanos),
}

impl Finding {
    pub(crate) fn negotiated(setting: &str, asked: impl ToString, agreed: impl ToString) -> Self {
        Self::Negotiated(Negotiation {
            setting: setting.to_owned(),
            asked: asked.to_string(),
            agreed: agreed.to_string(),
        })
    }
}

/// What a driver keeps of a message until it is acknowledged.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Receipt {
    pub stream: u32,
    /// `None` for a message that is not measured.
    pub sequence: Option<u64>,
    /// In run time.
    pub timed_from: Nanos,
}

impl Receipt {
    pub(crate) fn of(header: &Header, timed_from: Nanos) -> Self {
        Self { stream: header.stream, sequence: header.measured.then_some(header.sequence), timed_from }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Blocked {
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
    /// The agent had no file or port, which says nothing of the broker.
    pub is_own_limit: bool,
    /// The broker said that it hung up because of a publish, and why.
    pub refused_publish: Option<String>,
    /// The reason that the broker gave for hanging up, by its name in the protocol.
    pub hang_up: Option<String>,
}

impl Fault {
    pub(crate) fn passing(cause: Cause, detail: impl ToString) -> Self {
        Self {
            cause,
            detail: detail.to_string(),
            lasting: false,
            is_own_limit: false,
            refused_publish: None,
            hang_up: None,
        }
    }

    pub(crate) fn lasting(cause: Cause, detail: impl ToString) -> Self {
        Self { lasting: true, ..Self::passing(cause, detail) }
    }
}

/// The fixed set of error labels. The first four name the step of connecting that failed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cause {
    Dial,
    Tls,
    Handshake,
    Subscribe,
    ConnectionLost,
    TakenOver,
    KeepAlive,
    Protocol,
    PublishRejected,
    PublishUnanswered,
    Outdated,
    Purged,
}

impl Cause {
    /// In the order of the variants.
    pub(crate) const NAMES: [&str; 12] = [
        "dial",
        "tls",
        "handshake",
        "subscribe",
        "connectionLost",
        "takenOver",
        "keepAlive",
        "protocol",
        "publishRejected",
        "publishUnanswered",
        "outdated",
        "purged",
    ];
}
