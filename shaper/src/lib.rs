//! The built-in link emulator.
//!
//! It runs beside an agent, in the same network namespace, and takes the agent's IP packets below TCP. [`model`] decides
//! each frame's fate and has no I/O. The rest attaches it to an interface, and lets the agent talk to it.

mod attach;
pub mod classify;
mod fragments;
pub mod model;
mod nat;
mod packet_socket;
mod protocol;
mod radio;
mod relay;
mod released;
mod remote;
mod service;
mod waits;
mod window;

#[doc(hidden)]
pub use released::timing;

pub use protocol::{Owner, Port, Setup, Snapshot};
pub use remote::Remote;
pub use service::serve;

#[derive(Debug, thiserror::Error)]
pub enum ShaperError {
    #[error("could not {step}: {cause}")]
    Io { step: &'static str, cause: std::io::Error },
    #[error(
        "could not {step}: {cause}; the shaper needs NET_ADMIN and NET_RAW, and the kernel's veth, clsact, u32 and mirred"
    )]
    Kernel { step: &'static str, cause: String },
    #[error("the broker at {0} is not reached through an Ethernet interface, so there is no link to shape")]
    NoInterface(std::net::IpAddr),
    /// From the shaper's process, or about it.
    #[error("{0}")]
    Remote(String),
}

fn io_error<E: Into<std::io::Error>>(step: &'static str) -> impl FnOnce(E) -> ShaperError {
    move |cause| ShaperError::Io { step, cause: cause.into() }
}

fn kernel_error<E: std::fmt::Display>(step: &'static str) -> impl FnOnce(E) -> ShaperError {
    move |cause| ShaperError::Kernel { step, cause: cause.to_string() }
}
