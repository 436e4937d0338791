//! The client's end of a WebSocket that carries MQTT, on tungstenite.

use std::{
    collections::VecDeque,
    io::{self, Read, Write},
};

use tungstenite::{
    ClientHandshake, ClientRequestBuilder, Error, HandshakeError, Message,
    handshake::{MidHandshake, client::Response},
    protocol::WebSocketConfig,
};

/// Some brokers refuse a frame over 64 KiB, and an MQTT packet may span several.
const FRAME_BYTES: usize = 32 * 1024;

#[derive(Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum WebSocketError {
    #[error("the WebSocket was refused: {why}")]
    Refused { why: String, for_now: bool },
    #[error("WebSocket: {0}")]
    Broken(String),
}

fn broken(cause: impl ToString) -> WebSocketError {
    WebSocketError::Broken(cause.to_string())
}

pub struct WebSocket {
    /// `None` after a fault.
    state: Option<State>,
    /// What was written before it was open.
    early: Vec<u8>,
    /// The broker has sent its Close frame.
    pub is_closed: bool,
}

enum State {
    Asking(MidHandshake<ClientHandshake<Pipe>>),
    Open(tungstenite::WebSocket<Pipe>),
}

/// What tungstenite takes for its socket.
#[derive(Debug, Default)]
struct Pipe {
    incoming: VecDeque<u8>,
    outgoing: Vec<u8>,
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.incoming.is_empty() { Err(io::ErrorKind::WouldBlock.into()) } else { self.incoming.read(buffer) }
    }
}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.outgoing.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

type Step = Result<(tungstenite::WebSocket<Pipe>, Response), HandshakeError<ClientHandshake<Pipe>>>;

impl State {
    fn after(step: Step) -> Result<Self, WebSocketError> {
        match step {
            Ok((socket, _)) => Ok(Self::Open(socket)),
            Err(HandshakeError::Interrupted(asking)) => Ok(Self::Asking(asking)),
            Err(HandshakeError::Failure(error)) => {
                let for_now = matches!(&error, Error::Http(answer) if matches!(answer.status().as_u16(), 429 | 500..));
                Err(WebSocketError::Refused { why: error.to_string(), for_now })
            }
        }
    }

    fn pipe(&mut self) -> &mut Pipe {
        match self {
            Self::Asking(asking) => asking.get_mut().get_mut(),
            Self::Open(socket) => socket.get_mut(),
        }
    }
}

impl WebSocket {
    /// `resource` is the path, with its query.
    pub fn new(authority: &str, resource: &str) -> Result<Self, WebSocketError> {
        Self::with_headers(authority, resource, Vec::new())
    }

    /// Internal.
    #[doc(hidden)]
    pub fn with_headers(
        authority: &str,
        resource: &str,
        headers: Vec<(String, String)>,
    ) -> Result<Self, WebSocketError> {
        // The library's own error would quote the value, which may be a secret.
        if let Some((name, _)) =
            headers.iter().find(|(_, value)| !value.bytes().all(|byte| matches!(byte, b' '..=b'~')))
        {
            let why = format!("header {name} would hold more than printable ASCII; correct its value");
            return Err(WebSocketError::Refused { why, for_now: false });
        }
        let request = ClientRequestBuilder::new(format!("ws://{authority}{resource}").parse().map_err(broken)?);
        let request = headers.into_iter().fold(request, |request, (name, value)| request.with_header(name, value));
        let config = WebSocketConfig::default().read_buffer_size(2048).write_buffer_size(0);
        let step =
            tungstenite::client::client_with_config(request.with_sub_protocol("mqtt"), Pipe::default(), Some(config));
        Ok(Self { state: Some(State::after(step)?), early: Vec::new(), is_closed: false })
    }

    /// What to write: `bytes` in frames, and whatever the WebSocket has to say itself.
    pub fn wrap(&mut self, bytes: &[u8]) -> Result<Vec<u8>, WebSocketError> {
        self.early.extend_from_slice(bytes);
        if let Some(State::Open(socket)) = self.state.as_mut().filter(|_| !self.is_closed) {
            for frame in std::mem::take(&mut self.early).chunks(FRAME_BYTES) {
                socket.send(Message::binary(frame.to_vec())).map_err(broken)?;
            }
        }
        Ok(self.state.as_mut().map(|state| std::mem::take(&mut state.pipe().outgoing)).unwrap_or_default())
    }

    /// The bytes within the frames, up to a Close frame. The answer to that comes with the next [`Self::wrap`].
    pub fn unwrap(&mut self, bytes: &[u8]) -> Result<Vec<u8>, WebSocketError> {
        let (mut state, mut opened) = (self.state.take().ok_or_else(|| broken("it has failed"))?, Vec::new());
        state.pipe().incoming.extend(bytes);
        if let State::Asking(asking) = state {
            state = State::after(asking.handshake())?;
        }
        while let (State::Open(socket), false) = (&mut state, self.is_closed) {
            match socket.read() {
                Ok(Message::Binary(bytes)) => opened.extend_from_slice(&bytes),
                Ok(Message::Close(_)) => {
                    self.is_closed = true;
                    // The pipe takes anything, so this only says that the connection is over.
                    let _ = socket.flush();
                }
                Ok(_) => {}
                Err(Error::Io(error)) if error.kind() == io::ErrorKind::WouldBlock => break,
                Err(error) => return Err(broken(error)),
            }
        }
        self.state = Some(state);
        Ok(opened)
    }
}
