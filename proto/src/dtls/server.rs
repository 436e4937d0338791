//! Puts DTLS in front of a datagram server.

use std::{
    collections::{HashMap, HashSet},
    net::SocketAddr,
    panic::{RefUnwindSafe, UnwindSafe},
    sync::Arc,
};

use dimpl::Config;
use fleetmark_core::Nanos;

use super::{Certificate, Channel, DtlsError, Keys, Trust, settings};
use crate::datagram::{Sender, Service};

/// Clients that vanish never close their sessions. At this many, the half that has been silent longest is forgotten.
const MOST_SESSIONS: usize = 200_000;

/// What a server starts each session with.
pub struct Acceptor {
    config: Arc<Config>,
    certificate: Option<Certificate>,
    trust: Option<Trust>,
}

impl Acceptor {
    /// With `trust`, it demands a certificate of each client.
    pub fn with_certificate(certificate: Certificate, trust: Option<Trust>) -> Result<Self, DtlsError> {
        let config = settings().require_client_certificate(trust.is_some()).build()?;
        Ok(Self { config: config.into(), certificate: Some(certificate), trust })
    }

    /// `find` gives a pre-shared key by its name.
    pub fn with_keys(
        find: impl Fn(&[u8]) -> Option<Vec<u8>> + Send + Sync + UnwindSafe + RefUnwindSafe + 'static,
    ) -> Result<Self, DtlsError> {
        let config = settings().with_psk_server(None, Arc::new(Keys(find))).build()?;
        Ok(Self { config: config.into(), certificate: None, trust: None })
    }
}

struct Session {
    channel: Channel,
    /// The client's random number, which tells a new handshake from a repeat of the old.
    random: [u8; 32],
    heard_at: Nanos,
}

pub struct Server<S> {
    acceptor: Acceptor,
    inner: S,
    sessions: HashMap<SocketAddr, Session>,
    shaking_hands: HashSet<SocketAddr>,
    /// No handshake needs a tick before this.
    due: Option<Nanos>,
}

/// Of a datagram that opens with the first fragment of a ClientHello.
fn client_random(datagram: &[u8]) -> Option<[u8; 32]> {
    const HANDSHAKE: u8 = 22;
    const CLIENT_HELLO: u8 = 1;
    let (record, rest) = datagram.split_first_chunk::<13>()?;
    let (message, rest) = rest.split_first_chunk::<12>()?;
    let is_hello =
        matches!((record, message), ([HANDSHAKE, _, _, 0, 0, ..], [CLIENT_HELLO, _, _, _, _, _, 0, 0, 0, ..]));
    rest.get(2..).filter(|_| is_hello)?.first_chunk().copied()
}

/// What the server says to a client without a session is lost.
fn seal(sessions: &mut HashMap<SocketAddr, Session>, to: SocketAddr, bytes: &[u8], send: Sender) {
    if let Some(session) = sessions.get_mut(&to).filter(|session| session.channel.is_open())
        && session.channel.send(bytes, &mut |datagram| send(to, datagram)).is_err()
    {
        sessions.remove(&to);
    }
}

impl<S> Server<S> {
    pub fn new(acceptor: Acceptor, inner: S) -> Self {
        // The first draw seeds this thread's generator, which would otherwise delay the first client.
        let _ = acceptor.config.crypto_provider().secure_random.fill(&mut [0]);
        Self { acceptor, inner, sessions: HashMap::new(), shaking_hands: HashSet::new(), due: None }
    }

    fn accept(&mut self, from: SocketAddr, random: [u8; 32], now: Nanos) {
        if self.sessions.len() >= MOST_SESSIONS {
            let mut times: Vec<Nanos> = self.sessions.values().map(|session| session.heard_at).collect();
            let median = *times.select_nth_unstable(MOST_SESSIONS / 2).1;
            self.sessions.retain(|_, session| session.heard_at > median);
        }
        let Acceptor { config, certificate, trust } = &self.acceptor;
        let channel = Channel::new(config.clone(), certificate.clone(), trust.clone(), now);
        self.sessions.insert(from, Session { channel, random, heard_at: now });
        self.shaking_hands.insert(from);
    }
}

impl<S: Service> Service for Server<S> {
    fn receive(&mut self, from: SocketAddr, datagram: &[u8], now: Nanos, send: Sender) {
        if let Some(random) = client_random(datagram)
            && self.sessions.get(&from).is_none_or(|session| session.random != random)
        {
            self.accept(from, random, now);
        }
        let (Some(session), mut opened) = (self.sessions.get_mut(&from), Vec::new()) else { return };
        session.heard_at = now;
        let outcome = session.channel.receive(datagram, now, &mut |datagram| send(from, datagram), &mut opened);
        self.due = self.due.into_iter().chain(session.channel.next_due()).min();
        if outcome.is_err() {
            self.sessions.remove(&from);
        }
        for bytes in opened {
            self.inner.receive(from, &bytes, now, &mut |to, bytes| seal(&mut self.sessions, to, bytes, send));
        }
    }

    fn tick(&mut self, now: Nanos, send: Sender) {
        if self.due.take_if(|due| *due <= now).is_some() {
            self.shaking_hands.retain(|peer| {
                let Some(Session { channel, .. }) = self.sessions.get_mut(peer) else { return false };
                let is_due = channel.next_due().is_some_and(|due| due <= now);
                if is_due && channel.tick(now, &mut |datagram| send(*peer, datagram)).is_err() {
                    self.sessions.remove(peer);
                    return false;
                }
                self.due = self.due.into_iter().chain(channel.next_due()).min();
                !channel.is_open()
            });
        }
        self.inner.tick(now, &mut |to, bytes| seal(&mut self.sessions, to, bytes, send));
    }

    fn next_due(&self) -> Option<Nanos> {
        self.inner.next_due()
    }
}
