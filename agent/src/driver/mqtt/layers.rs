//! TLS and WebSocket between MQTT's bytes and the socket's, without I/O.

use std::sync::Arc;

use fleetmark_proto::websocket::{WebSocket, WebSocketError};
use rustls::{ClientConfig, CommonState, client::UnbufferedClientConnection, pki_types::ServerName};

use super::tls::Tls;
use crate::driver::{Cause, Fault, WorkerContext};

pub(super) struct Layers {
    tls: Option<Tls>,
    websocket: Option<Box<WebSocket>>,
}

impl From<WebSocketError> for Fault {
    fn from(error: WebSocketError) -> Self {
        match error {
            WebSocketError::Refused { for_now, .. } => {
                Self { lasting: !for_now, ..Self::passing(Cause::Handshake, error) }
            }
            _ => Self::passing(Cause::Protocol, error),
        }
    }
}

impl Layers {
    /// `None` for plain TCP.
    pub(crate) fn new(worker: &WorkerContext, client: u32) -> Result<Option<Box<Self>>, Fault> {
        let websocket = worker.plan.workload.settings.websocket.then(|| {
            let (host, path) = (worker.authority(client), worker.url_path().unwrap_or("/mqtt"));
            WebSocket::with_headers(host, path, worker.headers(client))
        });
        Self::of(worker.tls(client), websocket.transpose()?)
    }

    pub(crate) fn of(
        tls: Option<(Arc<ClientConfig>, ServerName<'static>)>,
        websocket: Option<WebSocket>,
    ) -> Result<Option<Box<Self>>, Fault> {
        let tls = tls.map(|(config, name)| UnbufferedClientConnection::new(config, name).map(Tls::new));
        let tls = tls.transpose().map_err(|error| Fault::lasting(Cause::Tls, error))?;
        let websocket = websocket.map(Box::new);
        Ok((tls.is_some() || websocket.is_some()).then(|| Box::new(Self { tls, websocket })))
    }

    pub(crate) fn tls(&self) -> Option<&CommonState> {
        self.tls.as_ref().map(Tls::state)
    }

    /// Whether the broker has closed the WebSocket.
    pub(crate) fn is_closed(&self) -> bool {
        self.websocket.as_ref().is_some_and(|websocket| websocket.is_closed)
    }

    /// What to write to the socket: `bytes`, and whatever the layers have to say themselves.
    pub(crate) fn wrap(&mut self, bytes: &[u8]) -> Result<Vec<u8>, Fault> {
        let framed = self.websocket.as_mut().map(|websocket| websocket.wrap(bytes)).transpose()?;
        let Some(tls) = &mut self.tls else { return Ok(framed.unwrap_or_default()) };
        tls.seal(framed.as_deref().unwrap_or(bytes))
    }

    /// MQTT's bytes within what the socket gave.
    pub(crate) fn unwrap(&mut self, bytes: &[u8]) -> Result<Vec<u8>, Fault> {
        let opened = self.tls.as_mut().map_or_else(|| Ok(bytes.to_vec()), |tls| tls.open(bytes))?;
        Ok(self.websocket.as_mut().map(|websocket| websocket.unwrap(&opened)).transpose()?.unwrap_or(opened))
    }
}
