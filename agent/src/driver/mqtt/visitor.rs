//! One MQTT client that blocks, for looking at a broker outside the measured load.

use std::{
    io::{ErrorKind, Read, Write},
    net::{SocketAddr, TcpStream},
    sync::Arc,
    time::{Duration, Instant},
};

use bytes::BytesMut;
use fleetmark_api::{
    enums::{Delivery, MqttVersion},
    workload::{Broker, Workload},
};
use fleetmark_proto::mqtt::{self as codec, Codec, Hello, Incoming, Signal, Terms, name_of_hang_up};
use fleetmark_proto::websocket::WebSocket;
use rustls::{ClientConfig, pki_types::ServerName};

use super::layers::Layers;
use crate::{
    driver::Fault,
    security::{Security, SecurityError},
};

/// For an answer that a working broker gives at once.
pub(crate) const PATIENCE: Duration = Duration::from_secs(3);
const LARGEST_PACKET: usize = 64 << 10;
const MOST_UNREAD_MESSAGES: usize = 64;

/// How to reach a broker. It has the run's common login, and never a device's own, whose session that could end.
#[derive(Clone)]
pub(crate) struct Entrance {
    address: SocketAddr,
    /// The host and the path.
    websocket: Option<(String, String)>,
    tls: Option<(Arc<ClientConfig>, ServerName<'static>)>,
    login: Option<(String, String)>,
    pub version: MqttVersion,
    /// No wait goes beyond it.
    pub deadline: Option<Instant>,
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub(crate) enum VisitError {
    #[error("{0}")]
    Unreachable(String),
    #[error("the broker refused the connection: {0}")]
    Refused(String),
    #[error("the broker refused it ({0})")]
    Denied(String),
    #[error("the broker hung up{0}")]
    HungUp(String),
    #[error("the broker did not answer in time")]
    Silent,
}

impl From<Fault> for VisitError {
    fn from(fault: Fault) -> Self {
        Self::Unreachable(fault.detail)
    }
}

pub(crate) struct Message {
    pub topic: String,
    pub payload: Vec<u8>,
    pub qos: u8,
    pub is_retained: bool,
}

enum Answer {
    Accepted(Terms),
    Granted(Vec<Result<u8, String>>),
    Settled(Option<String>),
    Pong,
}

pub(crate) struct Visitor {
    stream: TcpStream,
    layers: Option<Box<Layers>>,
    codec: Codec,
    deadline: Option<Instant>,
    unread: Vec<u8>,
    messages: Vec<Message>,
    last_id: u16,
    pub terms: Terms,
}

impl Entrance {
    pub(crate) fn new(workload: &Workload, address: SocketAddr) -> Result<Self, SecurityError> {
        let Security { login, tls, .. } = Security::from_environment(workload)?;
        let (host, path) = match &workload.broker {
            Broker::External(endpoint) => (endpoint.authority(), endpoint.path.clone()),
            _ => (address.to_string(), String::new()),
        };
        let path = if path.is_empty() { "/mqtt".to_owned() } else { path };
        Ok(Self {
            address,
            websocket: workload.settings.websocket.then_some((host, path)),
            tls: tls.map(|tls| tls.of(0, 0)),
            login,
            version: workload.settings.mqtt_version,
            deadline: None,
        })
    }

    /// A clean session without a will.
    pub(crate) fn hello(&self, client_id: String) -> Hello {
        Hello { client_id, keep_alive: 60, session_expiry: None, login: self.login.clone(), will: None }
    }

    /// It publishes and subscribes at `delivery`.
    pub(crate) fn visit(&self, hello: Hello, delivery: Delivery) -> Result<Visitor, VisitError> {
        let left = self.deadline.map_or(PATIENCE, |deadline| deadline.saturating_duration_since(Instant::now()));
        let unreachable = |error| VisitError::Unreachable(format!("{}: {error}", self.address));
        let stream = TcpStream::connect_timeout(&self.address, left.clamp(Duration::from_millis(1), PATIENCE));
        let stream = stream.map_err(unreachable)?;
        stream.set_nodelay(true).and_then(|()| stream.set_write_timeout(Some(PATIENCE))).map_err(unreachable)?;
        let websocket = self
            .websocket
            .as_ref()
            .map(|(host, path)| WebSocket::new(host, path))
            .transpose()
            .map_err(crate::driver::Fault::from)?;
        let mut visitor = Visitor {
            stream,
            layers: Layers::of(self.tls.clone(), websocket)?,
            codec: Codec::new(self.version, delivery, 0),
            deadline: self.deadline,
            unread: Vec::new(),
            messages: Vec::new(),
            last_id: 1,
            terms: Terms::default(),
        };
        visitor.send(|codec, out| codec.connect(hello, out))?;
        visitor.terms =
            visitor.answer(|answer| if let Answer::Accepted(terms) = answer { Some(terms) } else { None })?;
        Ok(visitor)
    }
}

impl Visitor {
    /// Returns the level that was granted.
    pub(crate) fn subscribe(&mut self, filter: &str) -> Result<u8, VisitError> {
        self.send(|codec, out| codec.subscribe([filter.to_owned()].into_iter(), out))?;
        let grant = self.answer(|answer| if let Answer::Granted(all) = answer { all.into_iter().next() } else { None });
        grant?.map_err(VisitError::Denied)
    }

    /// Returns when the broker has taken it.
    pub(crate) fn publish(&mut self, topic: &str, payload: &[u8], retain: bool) -> Result<(), VisitError> {
        self.last_id += 1;
        let id = if self.codec.qos() == 0 { 0 } else { self.last_id };
        self.send(|codec, out| codec.publish(topic.to_owned().into(), id, retain, payload, out))?;
        if id == 0 {
            return self.ping();
        }
        let refusal = self.answer(|answer| if let Answer::Settled(refusal) = answer { Some(refusal) } else { None })?;
        refusal.map_or(Ok(()), |why| Err(VisitError::Denied(why)))
    }

    pub(crate) fn ping(&mut self) -> Result<(), VisitError> {
        self.signal(Signal::Ping)?;
        self.answer(|answer| matches!(answer, Answer::Pong).then_some(()))
    }

    /// `None` if none comes in time.
    pub(crate) fn message(&mut self, within: Duration) -> Result<Option<Message>, VisitError> {
        let until = Instant::now() + within;
        while self.messages.is_empty() {
            match self.next_packet(until) {
                Err(VisitError::Silent) => return Ok(None),
                outcome => drop(outcome?),
            }
        }
        Ok(Some(self.messages.remove(0)))
    }

    /// Dropping it instead is a broken connection to the broker.
    pub(crate) fn leave(mut self) {
        // Once the broker has closed its end, it has read all that came before.
        let until = Instant::now() + Duration::from_millis(200);
        let _ = self.signal(Signal::Disconnect);
        while self.next_packet(until).is_ok() {}
    }

    fn signal(&mut self, signal: Signal) -> Result<(), VisitError> {
        self.send(|_, out| Codec::signal(signal, out))
    }

    fn send(&mut self, write: impl FnOnce(&mut Codec, &mut BytesMut)) -> Result<(), VisitError> {
        let mut out = BytesMut::new();
        write(&mut self.codec, &mut out);
        let wrapped = self.layers.as_mut().map(|layers| layers.wrap(&out)).transpose()?;
        self.stream.write_all(wrapped.as_deref().unwrap_or(&out)).map_err(|_| VisitError::HungUp(String::new()))
    }

    fn answer<T>(&mut self, wanted: impl Fn(Answer) -> Option<T>) -> Result<T, VisitError> {
        let until = Instant::now() + PATIENCE;
        loop {
            if let Some(found) = self.next_packet(until)?.and_then(&wanted) {
                return Ok(found);
            }
        }
    }

    fn next_packet(&mut self, until: Instant) -> Result<Option<Answer>, VisitError> {
        let malformed = |error: codec::Malformed| VisitError::Unreachable(error.to_string());
        let packet: Vec<u8> = loop {
            match codec::packet_length(&self.unread).map_err(malformed)? {
                Some(length) if length > LARGEST_PACKET => {
                    return Err(VisitError::Unreachable("the broker sent a packet of over 64 KiB".to_owned()));
                }
                Some(length) if length <= self.unread.len() => break self.unread.drain(..length).collect(),
                _ => self.read(until)?,
            }
        };
        let reply = match self.codec.decode(&packet).map_err(malformed)? {
            Incoming::Accepted(terms) => return Ok(Some(Answer::Accepted(terms))),
            Incoming::Refused { why, .. } => return Err(VisitError::Refused(why)),
            Incoming::Subscribed(grants) => return Ok(Some(Answer::Granted(grants))),
            Incoming::Settled { refusal, .. } => return Ok(Some(Answer::Settled(refusal))),
            Incoming::Pong => return Ok(Some(Answer::Pong)),
            Incoming::Dismissed { code, .. } => {
                return Err(VisitError::HungUp(format!(" ({})", name_of_hang_up(code))));
            }
            Incoming::Stored(id) => Some(Signal::PubRel(id)),
            Incoming::Released(id) => Some(Signal::PubComp(id)),
            Incoming::Message { qos, id, retained, topic, payload } => {
                if self.messages.len() < MOST_UNREAD_MESSAGES {
                    let topic = String::from_utf8_lossy(topic).into_owned();
                    self.messages.push(Message { topic, payload: payload.to_vec(), qos, is_retained: retained });
                }
                [None, Some(Signal::PubAck(id)), Some(Signal::PubRec(id))][usize::from(qos)]
            }
        };
        reply.map_or(Ok(()), |reply| self.signal(reply)).map(|()| None)
    }

    fn read(&mut self, until: Instant) -> Result<(), VisitError> {
        let left = self.deadline.map_or(until, |last| last.min(until)).saturating_duration_since(Instant::now());
        // It refuses a time of zero.
        self.stream.set_read_timeout(Some(left)).map_err(|_| VisitError::Silent)?;
        let mut buffer = [0; 4096];
        let fresh = match self.stream.read(&mut buffer) {
            Ok(length @ 1..) => &buffer[..length],
            Err(error) if error.kind() == ErrorKind::Interrupted => return Ok(()),
            Err(error) if error.kind() == ErrorKind::WouldBlock => return Err(VisitError::Silent),
            Ok(_) | Err(_) => return Err(VisitError::HungUp(String::new())),
        };
        let unwrapped = self.layers.as_mut().map(|layers| layers.unwrap(fresh)).transpose()?;
        self.unread.extend_from_slice(unwrapped.as_deref().unwrap_or(fresh));
        // The layers may have a handshake to go on with.
        self.send(|_, _| {})
    }
}
