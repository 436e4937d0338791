//! One QUIC connection with one stream, on quinn's state machine. It stands in for a TCP socket.

use std::{
    io::{self, Read},
    net::SocketAddr,
    sync::{Arc, LazyLock},
    time::{Duration, Instant},
};

use fleetmark_api::workload::Direction;
use fleetmark_clock as clock;
use fleetmark_core::{Nanos, nanos};
use quinn_proto::{
    ClientConfig, ConnectionError, ConnectionHandle, DatagramEvent, Dir, Endpoint, EndpointConfig, Event,
    RandomConnectionIdGenerator, ReadError, StreamId, TransportConfig, TransportErrorCode, WriteError,
    crypto::rustls::QuicClientConfig,
};
use socket2::Socket;

use crate::{
    dialer::Dialer,
    driver::{Cause, Fault, Handshake, WorkerContext},
};

/// The least that QUIC allows. Announcing it also keeps the broker from probing for more.
const PACKET_BYTES: u16 = 1200;
const DATAGRAMS_PER_TURN: usize = 64;
/// Beyond two keep-alives, so that MQTT notices a silent broker first, as it does over TCP.
const IDLE_MARGIN: Duration = Duration::from_secs(40);

static ENDPOINT: LazyLock<Arc<EndpointConfig>> = LazyLock::new(|| {
    let mut config = EndpointConfig::default();
    // A socket with one connection needs no id to find it by.
    config.cid_generator(|| Box::new(RandomConnectionIdGenerator::new(0)));
    let _ = config.max_udp_payload_size(PACKET_BYTES);
    config.into()
});

pub(super) struct Quic {
    endpoint: Endpoint,
    handle: ConnectionHandle,
    connection: quinn_proto::Connection,
    /// Once the handshake is over.
    stream: Option<StreamId>,
    broker: SocketAddr,
    dialer: Arc<Dialer>,
    /// Frames of the handshake or the stream, so far. Acknowledgements await no answer.
    frames_sent: u64,
    /// When the driver will next serve it by itself.
    pub timer: Option<Nanos>,
}

/// A refusal by TLS, or any other end.
pub(super) enum QuicError {
    Tls(String),
    Broken(String),
}

fn broken(cause: impl ToString) -> QuicError {
    QuicError::Broken(cause.to_string())
}

impl From<ConnectionError> for QuicError {
    fn from(error: ConnectionError) -> Self {
        let is_of_tls = |code: TransportErrorCode| u64::from(code) >> 8 == 1;
        match &error {
            ConnectionError::TransportError(own) if is_of_tls(own.code) => Self::Tls(format!(
                "{}; check tls.serverName, and the authority in FLEETMARK_TLS_CA or tls.secret",
                own.reason
            )),
            ConnectionError::ConnectionClosed(close) if is_of_tls(close.error_code) => Self::Tls(error.to_string()),
            _ => broken(error),
        }
    }
}

impl Quic {
    pub(crate) fn dial(worker: &WorkerContext, client: u32) -> Result<Box<Self>, Fault> {
        let unusable = |why: &dyn std::fmt::Display| Fault::lasting(Cause::Tls, why);
        let (tls, name) = worker.tls(client).ok_or_else(|| unusable(&"QUIC needs TLS"))?;
        let keep_alive = Some(worker.plan.workload.settings.keep_alive).filter(|time| !time.is_zero());
        let mut transport = TransportConfig::default();
        transport
            .max_idle_timeout(keep_alive.and_then(|time| (2 * time + IDLE_MARGIN).try_into().ok()))
            .mtu_discovery_config(None)
            .max_concurrent_bidi_streams(0u8.into())
            .max_concurrent_uni_streams(0u8.into())
            .datagram_receive_buffer_size(None);
        let mut config = ClientConfig::new(Arc::new(QuicClientConfig::try_from(tls).map_err(|why| unusable(&why))?));
        config.transport_config(transport.into());
        let broker = worker.dialer.addresses.of(worker.clients.number(client)).socket;
        let mut endpoint = Endpoint::new(ENDPOINT.clone(), None, false, None);
        let (handle, connection) =
            endpoint.connect(Instant::now(), config, broker, &name.to_str()).map_err(|why| unusable(&why))?;
        let dialer = worker.dialer.clone();
        Ok(Box::new(Self { endpoint, handle, connection, stream: None, broker, dialer, frames_sent: 0, timer: None }))
    }

    pub(crate) fn next_due(&mut self) -> Option<Nanos> {
        Some(clock::now() + nanos(self.connection.poll_timeout()?.saturating_duration_since(Instant::now())))
    }

    /// Takes in datagrams, and serves the timers. Returns whether more may be waiting.
    pub(crate) fn receive(
        &mut self,
        mut socket: &Socket,
        buffer: &mut [u8],
        handshake: &mut Option<Handshake>,
    ) -> Result<bool, QuicError> {
        let mut count = 0;
        while count < DATAGRAMS_PER_TURN {
            let length = match socket.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                outcome => outcome.map_err(broken)?,
            };
            let bytes = self.dialer.count_datagram(Direction::Downlink, length);
            if let Some(handshake) = handshake {
                handshake.count(bytes);
                handshake.heard();
            }
            let event =
                self.endpoint.handle(Instant::now(), self.broker, None, None, buffer[..length].into(), &mut Vec::new());
            if let Some(DatagramEvent::ConnectionEvent(_, event)) = event {
                self.connection.handle_event(event);
            }
            count += 1;
        }
        self.connection.handle_timeout(Instant::now());
        while let Some(event) = self.connection.poll_endpoint_events() {
            self.endpoint
                .handle_event(self.handle, event)
                .into_iter()
                .for_each(|event| self.connection.handle_event(event));
        }
        if self.stream.is_none() && !self.connection.is_handshaking() {
            self.stream = self.connection.streams().open(Dir::Bi);
        }
        Ok(count == DATAGRAMS_PER_TURN)
    }

    /// The stream's next bytes, or 0 for none yet. It fails only when all that came has been read.
    pub(crate) fn read(&mut self, buffer: &mut [u8]) -> Result<usize, QuicError> {
        let (mut length, mut end) = (0, None);
        if let Some(stream) = self.stream {
            let mut stream = self.connection.recv_stream(stream);
            let mut chunks = stream.read(true).map_err(|_| broken("the broker closed the stream"))?;
            while length < buffer.len() && end.is_none() {
                match chunks.next(buffer.len() - length) {
                    Ok(Some(chunk)) => {
                        buffer[length..][..chunk.bytes.len()].copy_from_slice(&chunk.bytes);
                        length += chunk.bytes.len();
                    }
                    Err(ReadError::Blocked) => break,
                    Ok(None) | Err(ReadError::Reset(_)) => end = Some(broken("the broker closed the stream")),
                }
            }
            // A transmission follows in any case.
            let _ = chunks.finalize();
        }
        while length == 0
            && let Some(event) = self.connection.poll()
        {
            if let Event::ConnectionLost { reason } = event {
                return Err(reason.into());
            }
        }
        end.filter(|_| length == 0).map_or(Ok(length), Err)
    }

    /// Returns how much the stream had room for. [`Self::transmit`] sends it.
    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result<usize, QuicError> {
        match self.stream.map(|stream| self.connection.send_stream(stream).write(bytes)) {
            None | Some(Err(WriteError::Blocked)) => Ok(0),
            Some(outcome) => outcome.map_err(broken),
        }
    }

    pub(crate) fn transmit(&mut self, socket: &Socket, handshake: &mut Option<Handshake>) -> Result<(), QuicError> {
        let mut datagram = Vec::new();
        while let Some(transmit) = self.connection.poll_transmit(Instant::now(), 1, &mut datagram) {
            match socket.send(&datagram[..transmit.size]) {
                // QUIC takes it for a loss.
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                Err(error) if error.kind() != io::ErrorKind::PermissionDenied => return Err(broken(error)),
                // What a partition's firewall rule refuses would have left a real device.
                Ok(_) | Err(_) => {
                    let bytes = self.dialer.count_datagram(Direction::Uplink, transmit.size);
                    handshake.iter_mut().for_each(|handshake| handshake.count(bytes));
                }
            }
            datagram.clear();
        }
        if let Some(handshake) = handshake {
            let frames = self.connection.stats().frame_tx;
            if std::mem::replace(&mut self.frames_sent, frames.crypto + frames.stream) < self.frames_sent {
                handshake.spoke();
            }
        }
        Ok(())
    }

    /// Ends the stream, since only then does the library tell when all of it has been acknowledged.
    pub(crate) fn finish(&mut self) {
        let _ = self.stream.map(|stream| self.connection.send_stream(stream).finish());
    }

    /// After [`Self::finish`].
    pub(crate) fn has_unacknowledged_bytes(&mut self) -> bool {
        self.connection.streams().send_streams() > 0
    }

    /// For a client that has said goodbye. It goes on repeating what is unacknowledged, as a kernel would for TCP.
    pub(crate) fn linger(&mut self, socket: &Socket, buffer: &mut [u8]) -> Result<(), QuicError> {
        while self.receive(socket, buffer, &mut None)? {}
        self.transmit(socket, &mut None)?;
        self.read(buffer).map(drop)
    }

    pub(crate) fn close(&mut self, socket: &Socket) {
        self.connection.close(Instant::now(), 0u8.into(), Default::default());
        // The connection goes either way.
        let _ = self.transmit(socket, &mut None);
    }
}
