//! Paths of release 0.1.0 that have moved or been renamed since. Nothing in this repository uses them.

pub use fleetmark_presets::{self as preset, certificates};
pub use fleetmark_proto::{coap, udp};

pub mod smc {
    pub use fleetmark_proto::smc::{
        Ending, Member, News, Server as Cell, Server, ServerConfig as Constitution, ServerConfig, message, packet,
    };
}
