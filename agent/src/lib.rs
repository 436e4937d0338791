//! The members of a run.
//!
//! An agent runs its clients on a few worker threads. Each worker pairs the one load engine with a protocol's driver.
//! The broker's sidecar speaks the same control protocol, and only watches.

mod addresses;
mod agent;
mod broker_actions;
mod devices;
mod dialer;
mod driver;
mod engine;
/// Internal: `fleetmark inspect`.
#[doc(hidden)]
pub mod inspection;
mod link_probes;
mod link_trace;
mod lookout;
mod metrics;
pub mod os_limits;
mod released;
pub mod security;
pub mod server;
mod sidecar;
mod signals;
mod usage;
mod watch;

#[doc(hidden)]
pub use released::{allowances, fleet};

pub use agent::{Agent, resolve};
pub use driver::installed_cyclone;
pub use sidecar::Sidecar;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// What these locks guard stays usable after a panic elsewhere, which is reported by itself.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Debug, thiserror::Error)]
pub enum MemberError {
    #[error("the assignment is invalid: {0}")]
    Assignment(String),
    #[error(
        "{clients} clients need more than the {available} ephemeral ports that their agent has; raise the group's pods, give it more sourceAddresses, or widen net.ipv4.ip_local_port_range"
    )]
    TooFewPorts { clients: u32, available: u32 },
    #[error(
        "{clients} clients need more than the {available} files that a process may open; raise the group's pods, or the hard limit (ulimit -Hn)"
    )]
    TooFewFiles { clients: u32, available: u64 },
    #[error(
        "the kernel refuses the congestion control {name}: {cause}; add it to net.ipv4.tcp_allowed_congestion_control, or choose from: {allowed}"
    )]
    CongestionControl { name: String, allowed: String, cause: std::io::Error },
    #[error(
        "the broker cannot be reached from {address} in sourceAddresses: {cause}; name addresses of this machine, of the broker's family"
    )]
    SourceAddress { address: std::net::IpAddr, cause: std::io::Error },
    #[error("the broker's host {host} has no address: {cause}; check broker.url")]
    Resolve { host: String, cause: std::io::Error },
    #[error(transparent)]
    Devices(#[from] fleetmark_api::problem::Problems),
    #[error(transparent)]
    Security(#[from] security::SecurityError),
    #[error("the shaper: {0}")]
    Shaper(#[from] fleetmark_shaper::ShaperError),
    #[error("{0}")]
    Io(#[from] std::io::Error),
}
