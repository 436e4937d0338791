//! The embedded brokers, on their sockets, and the relay to an outside one.

pub mod datagram;
pub mod dtls;
#[doc(hidden)]
pub mod embedded;
pub mod mqtt;
pub mod relay;
mod released;

#[doc(hidden)]
pub use released::{certificates, coap, preset, smc, udp};

#[derive(Debug, thiserror::Error)]
#[error("the embedded broker could not serve on {address}: {cause}")]
pub struct BrokerError {
    address: std::net::SocketAddr,
    cause: String,
}
