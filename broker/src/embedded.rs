//! Internal: starts each embedded broker.
//!
//! Generic and async code is compiled by the crate that calls it, at that crate's level of optimisation. These
//! functions are neither, so everything that runs for a message is compiled here.

use std::{io, net::SocketAddr};

use fleetmark_proto::{coap, dtls, smc, udp};
use tokio::{
    runtime::Builder,
    signal::unix::{SignalKind, signal},
};

use crate::{BrokerError, datagram, mqtt};

/// Internal: serves until the socket fails. With an acceptor, it serves DTLS.
pub fn serve_coap(
    address: SocketAddr,
    server: coap::Server,
    acceptor: Option<dtls::Acceptor>,
) -> Result<(), BrokerError> {
    match acceptor {
        Some(acceptor) => datagram::serve(address, dtls::Server::new(acceptor, server)),
        None => datagram::serve(address, server),
    }
}

/// Internal: serves until the socket fails.
pub fn serve_smc(address: SocketAddr, cell: smc::Server) -> Result<(), BrokerError> {
    datagram::serve(address, cell)
}

/// Internal: serves until the socket fails.
pub fn serve_udp(address: SocketAddr) -> Result<(), BrokerError> {
    datagram::serve(address, udp::Relay::default())
}

/// Internal: serves until SIGTERM or SIGINT, which a container's first process must handle itself.
pub fn serve_mqtt(address: SocketAddr, listening: mqtt::Listening) -> Result<(), BrokerError> {
    let failed = |cause: io::Error| BrokerError { address, cause: cause.to_string() };
    // More threads spend more on waking each other than on messages.
    let runtime = Builder::new_current_thread().enable_all().build().map_err(failed)?;
    let outcome = runtime.block_on(async {
        let mut terminate = signal(SignalKind::terminate()).map_err(failed)?;
        let mut interrupt = signal(SignalKind::interrupt()).map_err(failed)?;
        tokio::select! {
            outcome = mqtt::serve(address, listening) => outcome,
            _ = terminate.recv() => Ok(()),
            _ = interrupt.recv() => Ok(()),
        }
    });
    runtime.shutdown_background();
    outcome
}
