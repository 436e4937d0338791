//! Paths of release 0.1.0 that have moved or been renamed since. Nothing in this repository uses them.

pub use crate::os_limits as allowances;

pub mod fleet {
    pub use fleetmark_control::{ControlClient, Fleet, FleetError, MemberEndpoint as Seat, MemberEndpoint};
}
