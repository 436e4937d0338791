//! The links between clients and broker.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{
    enums::{NatExpiry, ShaperWish},
    limits,
};

#[derive(Debug, Clone, PartialEq)]
pub struct Network {
    pub shaper: ShaperWish,
    pub apply_before_connect: bool,
    pub congestion_control: Option<String>,
    pub links: Vec<Link>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Link {
    pub name: String,
    /// In order, and never empty. The first has no start, and holds from the moment the link is shaped.
    pub steps: Vec<LinkStep>,
    /// The largest IP packet.
    pub mtu: u16,
    pub nat: Option<Nat>,
    /// How long a client's radio stays on after a packet.
    pub radio_tail: Option<Duration>,
    #[serde(default)]
    pub trace: Option<LinkTrace>,
}

/// Where a recorded link is. Only agents and the command read it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct LinkTrace {
    pub source: TraceSource,
    pub random_offset: bool,
    /// By their names in the file: the names that they are read by.
    pub columns: std::collections::BTreeMap<String, String>,
    pub replays_gaps: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum TraceSource {
    /// Relative to the manifest: one for both directions, or the uplink's and the downlink's.
    Files(Vec<String>),
    ConfigMap(String),
}

/// A NAT at the far end of the link. Without a timeout for a transport, its mappings last.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Nat {
    pub udp: Option<Duration>,
    pub tcp: Option<Duration>,
    /// What becomes of a TCP segment whose mapping has expired.
    pub expired: NatExpiry,
}

/// A stretch of time in which a link does not change.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct LinkStep {
    /// From the start of measurement.
    pub from: Option<Duration>,
    pub outage: bool,
    pub uplink: Conditions,
    pub downlink: Conditions,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Direction {
    Uplink,
    Downlink,
}

/// One direction of a link.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Conditions {
    pub delay: Duration,
    pub jitter: Duration,
    pub reorder: bool,
    pub loss: f64,
    /// The mean length of a burst; `None` for independent losses.
    pub loss_burst: Option<f64>,
    pub duplicate: f64,
    /// Bits a second.
    pub bandwidth: Option<u64>,
    pub queue_bytes: Option<u64>,
}

impl Direction {
    pub const BOTH: [Self; 2] = [Self::Uplink, Self::Downlink];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Uplink => "uplink",
            Self::Downlink => "downlink",
        }
    }
}

impl Conditions {
    pub fn time_on_wire(&self, frame_bytes: usize) -> Duration {
        self.bandwidth.map_or(Duration::ZERO, |bits| Duration::from_secs_f64(8.0 * frame_bytes as f64 / bits as f64))
    }
}

impl LinkStep {
    pub fn conditions(&self, direction: Direction) -> &Conditions {
        match direction {
            Direction::Uplink => &self.uplink,
            Direction::Downlink => &self.downlink,
        }
    }
}

impl Link {
    /// With Ethernet's MTU, and no NAT or radio.
    pub fn new(name: String, steps: Vec<LinkStep>) -> Self {
        Self { name, steps, mtu: limits::MAX_MTU as u16, nat: None, radio_tail: None, trace: None }
    }

    /// Whether it has a timeline or a trace.
    pub fn changes(&self) -> bool {
        self.steps.len() > 1 || self.trace.is_some()
    }

    /// At any step, with its jitter and without its queue.
    pub fn longest_round_trip(&self) -> Duration {
        let there_and_back =
            |step: &LinkStep| step.uplink.delay + step.uplink.jitter + step.downlink.delay + step.downlink.jitter;
        self.steps.iter().map(there_and_back).max().unwrap_or_default()
    }

    /// The step in force at `nanos` from the start of measurement.
    pub fn step_at(&self, nanos: i64) -> usize {
        let begun = self.steps.partition_point(|step| step.from.is_none_or(|from| from.as_nanos() as i64 <= nanos));
        begun.saturating_sub(1)
    }

    /// When a step gives way to the next, in nanoseconds from the start of measurement.
    pub fn step_end(&self, step: usize) -> Option<i64> {
        Some(self.steps.get(step + 1)?.from?.as_nanos() as i64)
    }
}
