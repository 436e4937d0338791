//! A TLS connection that keeps no buffer between reads. rustls's usual one holds 4 KiB for each client.

use rustls::{
    CommonState,
    client::UnbufferedClientConnection,
    unbuffered::{ConnectionState, EncodeError, EncryptError, InsufficientSizeError, UnbufferedStatus},
};

use crate::driver::{Cause, Fault, tls_refusal};

/// TLS 1.3's header, content type and tag. A guess that is too small costs a second try.
const RECORD_OVERHEAD: usize = 22;

pub(super) struct Tls {
    connection: UnbufferedClientConnection,
    /// The start of a record.
    unopened: Vec<u8>,
    /// What was written before the handshake allowed it.
    unsealed: Vec<u8>,
    /// What is ready for the socket.
    sealed: Vec<u8>,
}

impl Tls {
    pub(crate) fn new(connection: UnbufferedClientConnection) -> Self {
        Self { connection, unopened: Vec::new(), unsealed: Vec::new(), sealed: Vec::new() }
    }

    pub(crate) fn state(&self) -> &CommonState {
        &self.connection
    }

    /// What to write to the socket: `bytes` once the handshake allows, and whatever TLS has to say itself.
    pub(crate) fn seal(&mut self, bytes: &[u8]) -> Result<Vec<u8>, Fault> {
        self.unsealed.extend_from_slice(bytes);
        self.advance(None)?;
        Ok(std::mem::take(&mut self.sealed))
    }

    /// The plain bytes within what the socket gave.
    pub(crate) fn open(&mut self, bytes: &[u8]) -> Result<Vec<u8>, Fault> {
        let mut opened = Vec::new();
        self.unopened.extend_from_slice(bytes);
        self.advance(Some(&mut opened))?;
        Ok(opened)
    }

    /// Every whole record is opened as it comes, so without new bytes there is nothing for `opened`.
    fn advance(&mut self, mut opened: Option<&mut Vec<u8>>) -> Result<(), Fault> {
        let (mut used, mut is_waiting) = (0, false);
        while !is_waiting {
            let UnbufferedStatus { discard, state } = self.connection.process_tls_records(&mut self.unopened[used..]);
            used += discard;
            match state.map_err(|error| tls_refusal(&error))? {
                ConnectionState::ReadTraffic(mut traffic) => {
                    while let Some(record) = traffic.next_record().transpose().map_err(|error| tls_refusal(&error))? {
                        used += record.discard;
                        opened.iter_mut().for_each(|opened| opened.extend_from_slice(record.payload));
                    }
                }
                ConnectionState::EncodeTlsData(mut data) => append(&mut self.sealed, 0, |room| {
                    data.encode(room).map_err(|error| match error {
                        EncodeError::InsufficientSize(size) => Ok(size),
                        other => Err(other.to_string()),
                    })
                })?,
                ConnectionState::TransmitTlsData(data) => data.done(),
                ConnectionState::WriteTraffic(mut traffic) if !self.unsealed.is_empty() => {
                    let plain = std::mem::take(&mut self.unsealed);
                    append(&mut self.sealed, plain.len() + RECORD_OVERHEAD, |room| {
                        traffic.encrypt(&plain, room).map_err(|error| match error {
                            EncryptError::InsufficientSize(size) => Ok(size),
                            other => Err(other.to_string()),
                        })
                    })?;
                    is_waiting = true;
                }
                _ => is_waiting = true,
            }
        }
        self.unopened.drain(..used);
        if self.unopened.is_empty() {
            self.unopened = Vec::new();
        }
        Ok(())
    }
}

/// `write` gives its length, or the room that it needs, or why it cannot write at all.
fn append(
    out: &mut Vec<u8>,
    mut room: usize,
    mut write: impl FnMut(&mut [u8]) -> Result<usize, Result<InsufficientSizeError, String>>,
) -> Result<(), Fault> {
    let start = out.len();
    loop {
        out.resize(start + room, 0);
        match write(&mut out[start..]) {
            Ok(length) => {
                out.truncate(start + length);
                return Ok(());
            }
            Err(needed) => room = needed.map_err(|why| Fault::passing(Cause::Tls, why))?.required_size,
        }
    }
}
