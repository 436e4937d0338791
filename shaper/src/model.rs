//! What a link does to each frame. Time and the seed are passed in.
//!
//! A frame first waits for its client's wire, and then takes its time on it. As it leaves the wire it may be lost,
//! under the conditions of that moment. Then it travels for the delay.

use std::time::Duration;

use fleetmark_api::workload::{Conditions, Direction, Link};
use fleetmark_core::{
    Nanos, SECOND,
    links::{
        connecting,
        trace::{Capacity, Trace},
    },
    nanos,
    rng::Rng,
};

const SMALLEST_DEFAULT_QUEUE_BYTES: u64 = 16 * 1024;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Arrives { at: Nanos, twice: bool },
    Lost,
    QueueFull,
    Outage,
}

/// A link and its timeline, which every client's own [`ClientLink`] follows.
#[derive(Debug, Clone)]
pub struct LinkModel {
    link: Link,
    trace: Option<Trace>,
    /// When measurement starts. Until that is known, the first step holds.
    pub origin: Option<Nanos>,
}

/// One client's own bandwidth, queue and burst state, in each direction.
#[derive(Debug, Clone)]
pub struct ClientLink {
    lanes: [Lane; 2],
    /// How many clients' bandwidth it has; `None` for no limit.
    shares: Option<f64>,
    /// Where in a trace with random offsets it starts, from 0 to 1.
    offset: f64,
}

#[derive(Debug, Clone)]
struct Lane {
    wire_free_at: Nanos,
    /// Under a trace, in place of `wire_free_at`: up to which bit its capacity is taken.
    taken_bits: f64,
    last_arrival: Nanos,
    /// `None` before the first frame.
    in_burst: Option<bool>,
    rng: Rng,
}

impl ClientLink {
    pub fn new(mut rng: Rng) -> Self {
        let lane = |_| Lane {
            wire_free_at: Nanos::MIN,
            taken_bits: f64::MIN,
            last_arrival: Nanos::MIN,
            in_burst: None,
            rng: Rng::new(rng.roll(), &[]),
        };
        Self { lanes: Direction::BOTH.map(lane), shares: Some(1.0), offset: rng.unit() }
    }

    /// For probes, which would otherwise measure a queue of their own making.
    pub fn without_bandwidth(self) -> Self {
        Self { shares: None, ..self }
    }

    /// How long a frame that comes now waits for those before it. Under a trace's bandwidth, that is not known.
    pub(crate) fn backlog(&self, direction: Direction, now: Nanos) -> Nanos {
        self.lanes[direction as usize].wire_free_at.saturating_sub(now).max(0)
    }

    /// For clients that share their sockets.
    pub fn pooled(self, clients: u32) -> Self {
        Self { shares: Some(clients.into()), ..self }
    }
}

impl LinkModel {
    pub fn new(link: Link) -> Self {
        Self { link, trace: None, origin: None }
    }

    /// By default, the queue then holds a second of the trace's mean bandwidth.
    pub fn following(mut self, trace: Option<Trace>) -> Self {
        if let Some((trace, step)) = trace.as_ref().zip(self.link.steps.first_mut()) {
            let means = trace.summary(trace.period());
            for (own, means) in [(&mut step.uplink, means.uplink), (&mut step.downlink, means.downlink)] {
                if let Some(bits) = means.bits_per_second {
                    own.queue_bytes = Some(queue_bytes(&Conditions { bandwidth: Some(bits as u64), ..*own }));
                }
            }
        }
        Self { trace, ..self }
    }

    pub fn steps(&self) -> usize {
        self.link.steps.len()
    }

    /// The frame's fate, and the step that decided it.
    pub fn offer(&self, client: &mut ClientLink, direction: Direction, bytes: usize, now: Nanos) -> (Fate, usize) {
        if let Some((trace, origin)) = self.trace.as_ref().zip(self.origin) {
            return (self.offer_under(trace, origin, client, direction, bytes, now), 0);
        }
        let step = self.step_at(now);
        if self.link.steps[step].outage {
            return (Fate::Outage, step);
        }
        let Some(sent_at) = self.queue(client, direction, bytes, now) else { return (Fate::QueueFull, step) };
        let step = self.step_at(sent_at);
        let fate = match &self.link.steps[step] {
            step if step.outage => Fate::Outage,
            step => client.lanes[direction as usize].travel(step.conditions(direction), sent_at),
        };
        (fate, step)
    }

    /// When the frame has left the wire, if the queue has room for it.
    fn queue(&self, client: &mut ClientLink, direction: Direction, bytes: usize, now: Nanos) -> Option<Nanos> {
        let (lane, Some(shares)) = (&mut client.lanes[direction as usize], client.shares) else { return Some(now) };
        let bits = bytes as f64 * 8.0 / shares;
        let room = queue_bytes(self.link.steps[self.step_at(now)].conditions(direction)) as f64 * 8.0;
        if lane.wire_free_at > now && self.bits_between(direction, now, lane.wire_free_at) + bits > room {
            return None;
        }
        lane.wire_free_at = self.finish(direction, now.max(lane.wire_free_at), bits);
        Some(lane.wire_free_at)
    }

    fn offer_under(
        &self,
        trace: &Trace,
        origin: Nanos,
        client: &mut ClientLink,
        direction: Direction,
        bytes: usize,
        now: Nanos,
    ) -> Fate {
        let (track, own) = (trace.track(direction), self.link.steps[0].conditions(direction));
        // The moment at which this client's trace is at its beginning.
        let origin = origin - if trace.random_offset { (client.offset * trace.period() as f64) as Nanos } else { 0 };
        let sent_at = match track.capacity.as_ref().zip(client.shares) {
            Some((capacity, shares)) => {
                let (lane, bits) = (&mut client.lanes[direction as usize], capacity.bits_of(bytes) / shares);
                lane.take(capacity, bits, queue_bytes(own) as f64 * 8.0, now - origin).map(|time| origin + time)
            }
            None => self.queue(client, direction, bytes, now),
        };
        let Some(sent_at) = sent_at else { return Fate::QueueFull };
        let delay =
            track.delay.as_ref().map_or(own.delay, |delay| Duration::from_nanos(delay.at(sent_at - origin) as u64));
        let loss = track.loss.as_ref().map_or(own.loss, |loss| loss.at(sent_at - origin));
        let loss = if trace.is_out(direction, sent_at - origin) { 1.0 } else { loss };
        let conditions = Conditions { delay, jitter: own.jitter.min(delay), loss, ..*own };
        client.lanes[direction as usize].travel(&conditions, sent_at)
    }

    /// When a frame arrives while clients connect. It draws no fate, so that the seed's are all left for the run.
    pub fn delay_only(&self, client: &mut ClientLink, direction: Direction, bytes: usize, now: Nanos) -> Nanos {
        let lane = &mut client.lanes[direction as usize];
        let delay = connecting::delay(self.link.steps[0].conditions(direction), bytes);
        lane.last_arrival = lane.last_arrival.max(now + nanos(delay));
        lane.last_arrival
    }

    fn step_at(&self, time: Nanos) -> usize {
        self.origin.map_or(0, |origin| self.link.step_at(time - origin))
    }

    /// The bits a nanosecond at `time`, if limited, and when that next changes.
    fn speed_at(&self, direction: Direction, time: Nanos) -> (Option<f64>, Nanos) {
        let step = self.step_at(time);
        let until = self.origin.zip(self.link.step_end(step)).map_or(Nanos::MAX, |(origin, end)| origin + end);
        (self.link.steps[step].conditions(direction).bandwidth.map(|bits| bits as f64 / SECOND as f64), until)
    }

    /// When `bits` that start at `time` have left the wire. A change of bandwidth applies to waiting frames too.
    fn finish(&self, direction: Direction, mut time: Nanos, mut bits: f64) -> Nanos {
        loop {
            let (Some(speed), until) = self.speed_at(direction, time) else { return time };
            let done = time + (bits / speed).round() as Nanos;
            if done <= until {
                return done;
            }
            bits -= (until - time) as f64 * speed;
            time = until;
        }
    }

    fn bits_between(&self, direction: Direction, mut time: Nanos, end: Nanos) -> f64 {
        let mut bits = 0.0;
        while time < end {
            let (speed, until) = self.speed_at(direction, time);
            bits += (until.min(end) - time) as f64 * speed.unwrap_or(0.0);
            time = until;
        }
        bits.round()
    }
}

fn queue_bytes(conditions: &Conditions) -> u64 {
    let one_second = conditions.bandwidth.map_or(u64::MAX, |bits| bits / 8);
    conditions.queue_bytes.unwrap_or(one_second.max(SMALLEST_DEFAULT_QUEUE_BYTES))
}

impl Lane {
    /// When, in the trace's time, `bits` have passed, if they find `room`. Capacity that went unused is gone.
    fn take(&mut self, capacity: &Capacity, bits: f64, room: f64, time: Nanos) -> Option<Nanos> {
        let passed = capacity.bits_until(time);
        let queued = (self.taken_bits - passed).max(0.0);
        (queued == 0.0 || queued + bits <= room).then(|| {
            self.taken_bits = passed + queued + bits;
            capacity.time_of(self.taken_bits).max(time)
        })
    }

    fn travel(&mut self, conditions: &Conditions, sent_at: Nanos) -> Fate {
        if self.loses(conditions) {
            return Fate::Lost;
        }
        let wander = (2.0 * self.rng.unit() - 1.0) * nanos(conditions.jitter) as f64;
        let mut at = sent_at + nanos(conditions.delay) + wander as Nanos;
        if !conditions.reorder {
            at = at.max(self.last_arrival);
        }
        self.last_arrival = self.last_arrival.max(at);
        Fate::Arrives { at, twice: self.rng.chance(conditions.duplicate) }
    }

    /// Gilbert-Elliott with a state that loses everything and one that loses nothing.
    fn loses(&mut self, conditions: &Conditions) -> bool {
        let loss = conditions.loss;
        let chance = match (conditions.loss_burst, self.in_burst) {
            (Some(length), Some(true)) if loss > 0.0 && loss < 1.0 => 1.0 - 1.0 / length,
            (Some(length), Some(false)) if loss < 1.0 => loss / (1.0 - loss) / length,
            _ => loss,
        };
        *self.in_burst.insert(self.rng.chance(chance))
    }
}
