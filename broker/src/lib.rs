//! The brokers that Fleetmark starts: its embedded one, and presets for others.

pub mod embedded;
pub mod preset;
