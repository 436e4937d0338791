//! One client's socket. Buffers belong to the worker; a connection keeps only what a read or a write left over.

use std::{
    io::{self, Read},
    sync::Arc,
};

use fleetmark_clock as clock;
use fleetmark_proto::mqtt::{self as codec, Malformed};
use socket2::Socket;

use super::{
    layers::Layers,
    quic::{Quic, QuicError},
    session::{Context, Session, Step},
};
use crate::driver::{Cause, Fault, Finding, Handshake};

/// A PUBLISH's start: its header, the longest topic and its id.
const LONGEST_PREAMBLE: usize = 66_000;

/// The packet type.
const PUBLISH: u8 = 3;

pub(super) struct Connection {
    pub socket: Arc<Socket>,
    pub session: Session,
    /// The broker has closed its end, so a short read is not the last.
    pub closing: bool,
    /// A slow consumer has a whole message waiting, and reads no further.
    pub is_held: bool,
    pub layers: Option<Box<Layers>>,
    pub quic: Option<Box<Quic>>,
    /// Until the broker has accepted the login.
    handshake: Option<Handshake>,
    unwritten: Vec<u8>,
    unread: Vec<u8>,
    /// The rest of a packet too large to be ours.
    to_discard: usize,
}

impl From<Malformed> for Fault {
    fn from(error: Malformed) -> Self {
        Fault::passing(Cause::Protocol, error)
    }
}

impl Connection {
    pub(crate) fn new(socket: Arc<Socket>, session: Session, quic: Option<Box<Quic>>) -> Self {
        Self {
            socket,
            session,
            closing: false,
            is_held: false,
            layers: None,
            handshake: Some(if quic.is_some() { Handshake::default() } else { Handshake::over_tcp() }),
            quic,
            unwritten: Vec::new(),
            unread: Vec::new(),
            to_discard: 0,
        }
    }

    /// Messages that await their acknowledgement, and one more while bytes await the socket.
    pub(crate) fn pending(&self) -> u64 {
        self.session.in_flight() as u64 + u64::from(self.is_full())
    }

    pub(crate) fn is_full(&self) -> bool {
        !self.unwritten.is_empty()
    }

    /// Keeps whatever the socket has no room for.
    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        match &mut self.layers {
            Some(layers) => layers.wrap(bytes).and_then(|wrapped| self.write_raw(&wrapped)),
            None => self.write_raw(bytes),
        }?;
        let Some(quic) = &mut self.quic else { return Ok(()) };
        quic.transmit(&self.socket, &mut self.handshake).map_err(|error| self.quic_fault(error))
    }

    fn quic_fault(&self, error: QuicError) -> Fault {
        match error {
            QuicError::Tls(why) => Fault::lasting(Cause::Tls, why),
            QuicError::Broken(why) => self.session.broken(why),
        }
    }

    /// Does for QUIC what the kernel does for TCP. Returns whether more datagrams may be waiting.
    pub(crate) fn take_datagrams(&mut self, buffer: &mut [u8]) -> Result<bool, Fault> {
        let Some(quic) = &mut self.quic else { return Ok(false) };
        quic.receive(&self.socket, buffer, &mut self.handshake).map_err(|error| self.quic_fault(error))
    }

    fn write_raw(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        let taken = if self.is_full() || bytes.is_empty() { 0 } else { self.write_some(bytes)? };
        self.unwritten.extend_from_slice(&bytes[taken..]);
        Ok(())
    }

    pub(crate) fn write_leftover(&mut self) -> Result<(), Fault> {
        let mut leftover = std::mem::take(&mut self.unwritten);
        let taken = self.write_some(&leftover)?;
        if taken < leftover.len() {
            leftover.drain(..taken);
            self.unwritten = leftover;
        }
        Ok(())
    }

    fn write_some(&mut self, bytes: &[u8]) -> Result<usize, Fault> {
        self.session.last_write = clock::now();
        if let Some(quic) = &mut self.quic {
            return quic.write(bytes).map_err(|error| self.quic_fault(error));
        }
        self.handshake.iter_mut().for_each(|handshake| handshake.wrote(bytes));
        match rustix::net::send(&*self.socket, bytes, rustix::net::SendFlags::NOSIGNAL).map_err(io::Error::from) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(0),
            outcome => outcome.map_err(|error| self.session.broken(error)),
        }
    }

    /// One read. Returns whether more may be waiting.
    pub(crate) fn read(
        &mut self,
        buffer: &mut [u8],
        largest_payload: usize,
        context: &mut Context,
    ) -> Result<bool, Fault> {
        if std::mem::take(&mut self.is_held) {
            self.consume_unread(&[], largest_payload, context)?;
            if self.is_held {
                return Ok(false);
            }
        }
        self.unless_closed()?;
        let length = self.read_some(buffer)?;
        if length == 0 {
            return Ok(false);
        }
        self.session.last_read = clock::now();
        let unwrapped = self.layers.as_mut().map(|layers| layers.unwrap(&buffer[..length])).transpose()?;
        let fresh = unwrapped.as_deref().unwrap_or(&buffer[..length]);
        let (discarded, fresh) = fresh.split_at(self.to_discard.min(fresh.len()));
        self.to_discard -= discarded.len();
        if self.unread.is_empty() {
            self.unread = self.consume(fresh, largest_payload, context)?.to_vec();
        } else {
            self.consume_unread(fresh, largest_payload, context)?;
        }
        if self.is_held {
            return Ok(false);
        }
        self.unless_closed()?;
        // No event announces the end of a QUIC stream that came with its last bytes.
        Ok(length == buffer.len() || self.closing || self.quic.is_some())
    }

    /// Answers a WebSocket's Close frame.
    fn unless_closed(&mut self) -> Result<(), Fault> {
        if self.layers.as_ref().is_some_and(|layers| layers.is_closed()) {
            self.write(&[])?;
            return Err(self.session.broken("the broker closed the WebSocket"));
        }
        Ok(())
    }

    /// 0 if nothing has come.
    fn read_some(&mut self, buffer: &mut [u8]) -> Result<usize, Fault> {
        if let Some(quic) = &mut self.quic {
            return quic.read(buffer).map_err(|error| self.quic_fault(error));
        }
        match (&*self.socket).read(buffer) {
            Ok(0) => Err(self.session.broken("the broker closed the connection")),
            Ok(length) => {
                self.handshake.iter_mut().for_each(Handshake::heard);
                Ok(length)
            }
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(0),
            Err(error) => Err(self.session.broken(error)),
        }
    }

    fn report_handshake(&mut self, context: &mut Context) {
        let Some(mut handshake) = self.handshake.take() else { return };
        self.layers.iter().filter_map(|layers| layers.tls()).for_each(|tls| handshake.note_tls(tls));
        let counted = if self.quic.is_some() { Some(handshake) } else { handshake.with_bytes_of(&self.socket) };
        counted.into_iter().for_each(|handshake| context.events.learnt(Finding::Handshake(handshake)));
    }

    fn consume_unread(&mut self, fresh: &[u8], largest_payload: usize, context: &mut Context) -> Result<(), Fault> {
        let mut joined = std::mem::take(&mut self.unread);
        joined.extend_from_slice(fresh);
        let rest = self.consume(&joined, largest_payload, context)?.len();
        if rest > 0 {
            joined.drain(..joined.len() - rest);
            self.unread = joined;
        }
        Ok(())
    }

    /// Handles every whole packet that the client has time for, and returns the rest.
    fn consume<'a>(
        &mut self,
        mut bytes: &'a [u8],
        largest_payload: usize,
        context: &mut Context,
    ) -> Result<&'a [u8], Fault> {
        let is_slow = context.worker.plan.group(context.worker.group).life.consume.is_some();
        while let Some(length) = codec::packet_length(bytes)? {
            if is_slow && self.session.step == Step::Online && bytes.len() >= length {
                self.session.last_read = clock::now();
                self.is_held = bytes[0] >> 4 == PUBLISH && context.events.is_busy(context.client);
                if self.is_held {
                    break;
                }
            }
            let packet = match bytes.split_at_checked(length) {
                Some((packet, rest)) => {
                    bytes = rest;
                    context.codec.decode(packet)?
                }
                None if length > largest_payload + 2 * LONGEST_PREAMBLE && bytes.len() >= LONGEST_PREAMBLE => {
                    self.to_discard = length - bytes.len();
                    context.codec.message(std::mem::take(&mut bytes), false)?
                }
                None => break,
            };
            self.session.handle(packet, context)?;
            self.report_handshake(context);
        }
        Ok(bytes)
    }
}
