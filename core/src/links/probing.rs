//! The datagrams that measure a link, and when they go.

use fleetmark_api::{
    status::ShaperKind,
    workload::{Direction, Link},
};

use crate::{MILLISECOND, Nanos, SECOND, nanos, plan::Spans};

pub const LENGTH: usize = 32;
const INTERVAL: Nanos = 10 * MILLISECOND;
/// With Ethernet, IPv4 and UDP headers.
pub(super) const FRAME_BYTES: u64 = LENGTH as u64 + 42;
const FRAME_BITS: i64 = FRAME_BYTES as i64 * 8;
/// Room for late wake-ups, so that a probe's whole trip lies within one step.
const MARGIN: Nanos = 100 * MILLISECOND;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Probe {
    pub link: u16,
    pub step: u16,
    /// Tells this run's probes from strays.
    pub run: u32,
    pub sequence: u64,
    pub sent_at: Nanos,
    pub echoed_at: Nanos,
}

impl Probe {
    pub fn encode(&self) -> [u8; LENGTH] {
        let names = u64::from(self.link) << 48 | u64::from(self.step) << 32 | u64::from(self.run);
        let mut bytes = [0; LENGTH];
        for (chunk, word) in
            bytes.chunks_exact_mut(8).zip([names, self.sequence, self.sent_at as u64, self.echoed_at as u64])
        {
            chunk.copy_from_slice(&word.to_be_bytes());
        }
        bytes
    }

    pub fn decode(bytes: &[u8]) -> Option<Self> {
        let ([names, sequence, sent_at, echoed_at], []) = bytes.as_chunks() else { return None };
        let names = u64::from_be_bytes(*names);
        Some(Self {
            link: (names >> 48) as u16,
            step: (names >> 32) as u16,
            run: names as u32,
            sequence: u64::from_be_bytes(*sequence),
            sent_at: i64::from_be_bytes(*sent_at),
            echoed_at: i64::from_be_bytes(*echoed_at),
        })
    }
}

pub struct Schedule {
    link: Link,
    /// The last step that is known to be in force. Chaos Mesh takes a while over each change.
    settled: usize,
    spans: Spans,
    pub interval: Nanos,
}

impl Schedule {
    pub fn new(link: &Link, shaper: ShaperKind, spans: Spans, clients: u32) -> Self {
        // Under Chaos Mesh, probes share their pod's bandwidth. They take at most a fiftieth of it.
        let conditions = link.steps.iter().flat_map(|step| Direction::BOTH.map(|direction| step.conditions(direction)));
        let narrowest = conditions.filter_map(|each| each.bandwidth).min().filter(|_| shaper == ShaperKind::ChaosMesh);
        let spacing =
            narrowest.map_or(0, |bits| FRAME_BITS * 50 * SECOND / (bits as i64).saturating_mul(clients.into()));
        let settled = if shaper == ShaperKind::ChaosMesh { 0 } else { link.steps.len() };
        Self { link: link.clone(), settled, spans, interval: spacing.max(INTERVAL) }
    }

    /// For a window that closes early.
    pub fn follow(&mut self, spans: Spans) {
        self.spans = spans;
    }

    /// Internal: Chaos Mesh has finished the change to this step.
    #[doc(hidden)]
    pub fn settle(&mut self, step: usize) {
        self.settled = self.settled.max(step);
    }

    /// The step that a probe sent at `now` measures, or `None` if it would straddle a change or the end.
    pub fn step_at(&self, now: Nanos) -> Option<usize> {
        let index = self.link.step_at(now);
        let step = &self.link.steps[index];
        let trip: Nanos =
            Direction::BOTH.iter().map(|way| step.conditions(*way)).map(|each| nanos(each.delay + each.jitter)).sum();
        let opens = step.from.map_or(-self.spans.warmup, nanos);
        let closes = self.link.step_end(index).unwrap_or(Nanos::MAX).min(self.spans.duration) - trip - MARGIN;
        (index <= self.settled && (opens..closes).contains(&now)).then_some(index)
    }
}
