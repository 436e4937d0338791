//! Counts what connecting costs.

use std::{
    io,
    pin::Pin,
    sync::{Arc, Mutex, Weak},
    task::{Context, Poll},
};

use socket2::Socket;
use tokio::{
    io::{AsyncRead, AsyncWrite, ReadBuf},
    net::TcpStream,
};

use crate::{lock, usage};

/// TLS 1.3 sends this record as soon as the server's answer begins, and awaits nothing for it.
const CHANGE_CIPHER_SPEC: [u8; 6] = [20, 3, 3, 0, 1, 1];

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Handshake {
    /// Of whole frames, both ways.
    pub bytes: u32,
    /// How often something came after the client had spoken.
    pub round_trips: u16,
    pub is_resumed: bool,
    /// The broker chose a key exchange that is not post-quantum.
    pub is_classical: bool,
    has_spoken: bool,
}

impl Handshake {
    /// TCP's own handshake is the first round trip.
    pub(crate) fn over_tcp() -> Self {
        Self { round_trips: 1, ..Self::default() }
    }

    pub(crate) fn note_tls(&mut self, tls: &rustls::CommonState) {
        self.is_resumed = tls.handshake_kind() == Some(rustls::HandshakeKind::Resumed);
        self.is_classical =
            tls.negotiated_key_exchange_group().is_some_and(|group| group.name() != rustls::NamedGroup::X25519MLKEM768);
    }

    pub(crate) fn spoke(&mut self) {
        self.has_spoken = true;
    }

    pub(crate) fn wrote(&mut self, bytes: &[u8]) {
        self.has_spoken |= !bytes.is_empty() && bytes != CHANGE_CIPHER_SPEC;
    }

    pub(crate) fn heard(&mut self) {
        self.round_trips = self.round_trips.saturating_add(std::mem::take(&mut self.has_spoken).into());
    }

    pub(crate) fn count(&mut self, bytes: u32) {
        self.bytes = self.bytes.saturating_add(bytes);
    }

    /// `None` if the kernel does not count a socket's bytes.
    pub(crate) fn with_bytes_of(mut self, socket: &Socket) -> Option<Self> {
        let wire = usage::tcp_info::frames(socket).ok()?;
        self.count((wire.tx_bytes + wire.rx_bytes) as u32);
        Some(self)
    }
}

/// A stream for a library, which counts its turns for as long as someone holds the handshake.
#[derive(Debug)]
pub(super) struct Watched {
    stream: TcpStream,
    handshake: Weak<Mutex<Handshake>>,
}

impl Watched {
    pub(crate) fn new(stream: TcpStream, handshake: &Arc<Mutex<Handshake>>) -> Self {
        Self { stream, handshake: Arc::downgrade(handshake) }
    }
}

impl AsyncRead for Watched {
    fn poll_read(mut self: Pin<&mut Self>, context: &mut Context, buffer: &mut ReadBuf) -> Poll<io::Result<()>> {
        let outcome = Pin::new(&mut self.stream).poll_read(context, buffer);
        self.handshake.upgrade().filter(|_| outcome.is_ready()).into_iter().for_each(|it| lock(&it).heard());
        outcome
    }
}

impl AsyncWrite for Watched {
    fn poll_write(mut self: Pin<&mut Self>, context: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.handshake.upgrade().into_iter().for_each(|it| lock(&it).wrote(bytes));
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        parts: &[io::IoSlice],
    ) -> Poll<io::Result<usize>> {
        self.handshake.upgrade().into_iter().for_each(|it| parts.iter().for_each(|part| lock(&it).wrote(part)));
        Pin::new(&mut self.stream).poll_write_vectored(context, parts)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
