//! What the coordinator (the operator or the local runner) and the members of a run say to each other.
//!
//! A member is an agent or the broker's sidecar. Every request may be repeated.

use fleetmark_api::{RunSpec, status::ShaperKind, summable, workload::Endpoint};
use serde::{Deserialize, Serialize};

use crate::{
    abort::{Abort, LiveFigures},
    header::RunTag,
    plan::Shard,
};

/// Control and metrics over TCP. The broker's sidecar also echoes link probes on this UDP port.
pub const PORT: u16 = 9464;
/// Not `Authorization`, which the API server's proxy keeps for itself.
pub const TOKEN_HEADER: &str = "x-fleetmark-token";

/// Opens what a member is waiting for, while a subscription is unproven.
pub const NO_PROBE: &str = "no probe has reached";

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Assignment {
    pub run: RunIdentity,
    /// With its seed filled in.
    pub spec: RunSpec,
    /// `None` for the broker's sidecar.
    pub shard: Option<Shard>,
    /// `None` for a protocol without one.
    pub broker: Option<Endpoint>,
    /// Without a broker: every agent.
    pub peers: Vec<(Shard, std::net::IpAddr)>,
    /// Where link probes are echoed, if anywhere.
    pub echo: Option<std::net::SocketAddr>,
    pub shaper: Option<ShaperKind>,
    /// In a local run with links and an outside broker: where to dial in place of each of its addresses.
    #[serde(default)]
    pub relays: std::collections::BTreeMap<String, std::net::SocketAddr>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RunIdentity {
    pub name: String,
    /// Random, and unrelated to the seed.
    pub entropy: u64,
}

impl RunIdentity {
    pub fn tag(&self) -> RunTag {
        RunTag::from_entropy(self.entropy)
    }

    /// At most 23 letters and digits, which every MQTT broker must accept.
    pub fn client_id(&self, group: usize, client: u32) -> String {
        format!("fm{:012x}{group:02x}{client:07}", self.entropy >> 16)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Stage {
    /// The sidecar waits for its broker to listen.
    Starting,
    #[default]
    Unassigned,
    Connecting,
    Ready,
    Started,
    /// Its report is final.
    Stopped,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct MemberStatus {
    pub stage: Stage,
    /// Why it cannot go on.
    pub failure: Option<String>,
    /// What keeps it from being ready.
    pub waiting_for: Option<String>,
    pub progress: Progress,
    /// Its part of what `abortWhen` asks about.
    #[serde(default, skip_serializing_if = "LiveFigures::is_empty")]
    pub figures: LiveFigures,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub abort: Option<Abort>,
    /// Once it has started.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub clock: Option<ClockStatus>,
    /// From an agent that a live view watches.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub snapshot: Option<Box<crate::live::Snapshot>>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ClockStatus {
    /// Equal for members that read the same clock.
    pub name: String,
    pub aligned_ago: crate::Nanos,
}

/// Message counts cover measured messages only.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Progress {
    pub connected: u64,
    pub sent: u64,
    /// Deliveries owed for what was sent.
    pub owed: u64,
    pub delivered: u64,
    /// Non-zero while something is still to be sent or acknowledged, or a duplicate may yet come.
    pub unfinished: u64,
    #[doc(hidden)]
    #[serde(default)]
    pub awaited: Awaited,
}

summable!(Progress { connected, sent, owed, delivered, unfinished, awaited });

/// Internal: what decides whether a run goes on listening after its drain.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Awaited {
    /// Deliveries that are owed on the flows that a grace waits for.
    pub promised: u64,
    /// Those of them that came.
    pub kept: u64,
    /// Messages that are still to be sent or acknowledged.
    pub queued: u64,
    /// Workers at which messages are still going or coming.
    pub moving: u64,
    /// Subscribers that the run went on without. Publishers count deliveries to them all the same.
    pub left_out: u64,
    /// Workers whose last attempt to connect failed.
    pub refused: u64,
    /// For clients that vanished, one for each subscriber.
    pub wills_owed: u64,
    pub wills_come: u64,
}

summable!(Awaited { promised, kept, queued, moving, left_out, refused, wills_owed, wills_come });

impl Progress {
    pub fn total(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut total = Self::default();
        parts.into_iter().for_each(|part| total += part);
        total
    }

    pub fn all_arrived(&self) -> bool {
        self.unfinished == 0 && self.owed == self.delivered
    }

    /// Internal: what a grace has to wait for, if anything.
    #[doc(hidden)]
    pub fn missing(&self) -> Option<String> {
        let Awaited { promised, kept, queued, moving, left_out, refused, wills_owed, wills_come } = self.awaited;
        let undelivered = self.owed.saturating_sub(self.delivered);
        let promised = if left_out > 0 { 0 } else { promised.saturating_sub(kept).min(undelivered) };
        match () {
            _ if self.connected == 0 && refused > 0 => None,
            _ if promised > 0 => Some(format!("{promised} promised deliveries")),
            _ if queued > 0 => Some(format!("{queued} queued messages")),
            _ if undelivered > 0 && moving > 0 => Some("messages that are still moving".to_owned()),
            _ if wills_owed > wills_come && moving > 0 => Some(format!("{} wills", wills_owed - wills_come)),
            _ => None,
        }
    }
}
