//! The brokers that Fleetmark starts: its embedded ones, and presets for others.
//!
//! The embedded datagram brokers are pure state machines, and share their wire formats with the agent's drivers.

pub mod certificates;
pub mod coap;
pub mod datagram;
pub mod mqtt;
pub mod preset;
pub mod smc;
mod subscriptions;
pub mod udp;

/// What every preset allows each client, where its broker has such limits.
const WINDOW: u16 = 1024;
const QUEUE_MESSAGES: usize = 100_000;

#[derive(Debug, thiserror::Error)]
#[error("the embedded broker could not serve on {address}: {cause}")]
pub struct BrokerError {
    address: std::net::SocketAddr,
    cause: String,
}
