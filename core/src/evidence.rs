//! What members observe that can explain a run. Times are run time.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Nanos, member_report::Usage};

/// In every reason that rests on something which the broker was seen not to offer.
pub const FEATURE_MISSING: &str = "a feature is missing";

/// What an agent saw beside its clients' messages.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Sight {
    /// From the agent that watches an outside broker's processes.
    pub broker: Option<Usage>,
    /// When those were first seen to have ended.
    pub broker_ended_at: Option<Nanos>,
    pub said: SelfReport,
    /// Without the built-in shaper.
    pub path: Option<TcpPath>,
    /// For a group that received nothing: what a trial showed the broker to lack.
    pub missing_feature: Option<String>,
}

/// What the kernel knows of a sample of an agent's connections.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct TcpPath {
    /// The mean of their shortest times from sending bytes to their acknowledgement.
    pub round_trip_micros: f64,
    pub segments: u64,
    pub resent: u64,
}

/// What the broker said of itself.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct SelfReport {
    pub version: Option<String>,
    pub readings: BTreeMap<String, Readings>,
    pub failures: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Readings {
    /// A topic or a metric.
    pub origin: String,
    pub is_counter: bool,
    /// The first value was retained, so nobody knows how old it is.
    pub is_first_stale: bool,
    pub values: Vec<(Nanos, f64)>,
}

impl Readings {
    pub fn new(origin: &str, is_counter: bool, is_first_stale: bool) -> Self {
        Self { origin: origin.to_owned(), is_counter, is_first_stale, values: Vec::new() }
    }
}

/// One worker's.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct WaitReport {
    /// By source, as of the end of the drain. The rest includes the grace.
    pub sources: BTreeMap<usize, SourceWaits>,
    /// The longest time in which no delivery or acknowledgement came, though one was overdue.
    pub longest_silence: Nanos,
    pub silence_ended: Nanos,
    pub last_heard: Option<Nanos>,
    /// The longest that a delivery waited for its consumer.
    pub longest_consumer: Nanos,
    /// Pings that went unanswered for longer than the keep-alive, and when the first of them was sent.
    pub overdue_pings: u64,
    pub first_overdue_ping: Option<Nanos>,
    /// When the broker first said that it blocks publishers, and why.
    pub alarm: Option<(Nanos, String)>,
}

/// Over measured messages.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct SourceWaits {
    /// The sum of the times for which its messages were held back.
    pub held_micros: u64,
    /// The sum of the times that its deliveries waited for their consumer.
    pub consumer_micros: u64,
}

/// One direction of a link, over the frames with data that passed from the opening of the window on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct FrameWaits {
    pub frames: u64,
    /// The sum of their times on the link.
    pub link_micros: u64,
    /// The part of that behind other frames.
    pub queued_micros: u64,
    /// The sum of their times behind a lost segment.
    pub resending_micros: u64,
    pub longest: Nanos,
    pub longest_queued: Nanos,
    pub longest_resending: Nanos,
    /// Connections that still lacked a segment when they were closed, or when the run ended.
    pub unrepaired: u64,
}

impl std::ops::AddAssign for FrameWaits {
    fn add_assign(&mut self, other: Self) {
        self.frames += other.frames;
        self.unrepaired += other.unrepaired;
        self.link_micros += other.link_micros;
        self.queued_micros += other.queued_micros;
        self.resending_micros += other.resending_micros;
        self.longest = self.longest.max(other.longest);
        self.longest_queued = self.longest_queued.max(other.longest_queued);
        self.longest_resending = self.longest_resending.max(other.longest_resending);
    }
}
