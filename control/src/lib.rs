//! The coordinator's side of the control port. The operator and the local runner both drive a run's members with it.

mod client;
mod fleet;

pub use client::ControlClient;
pub use fleet::{Fleet, FleetError, MemberEndpoint};
