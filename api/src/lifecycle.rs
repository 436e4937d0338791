//! How a group's clients, and the broker, come and go. Times count from the start of measurement.

use std::{ops::Range, time::Duration};

use crate::enums::{DelayDistribution, Leaving};

#[derive(Debug, Clone, PartialEq)]
pub struct Lifecycle {
    pub persistent: bool,
    /// `None` keeps all.
    pub offline_buffer: Option<u64>,
    pub reconnect: Backoff,
    pub churn: Option<Churn>,
    /// In order.
    pub storms: Vec<Storm>,
    pub join: Option<Join>,
    pub consume: Option<Consume>,
}

/// A group's first connections, evenly spread over part of the window.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Join {
    pub at: Duration,
    pub over: Duration,
    pub clients: u32,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Consume {
    pub per_message: Duration,
    /// In order, and apart.
    pub pauses: Vec<Range<Duration>>,
}

impl Join {
    /// When a client connects, in nanoseconds.
    pub fn moment(&self, client: u32) -> i64 {
        (self.at.as_nanos() + self.over.as_nanos() * u128::from(client) / u128::from(self.clients)) as i64
    }

    /// How many clients' moments have come by `nanos`.
    pub fn joined_by(&self, nanos: i64) -> u32 {
        let Ok(since) = u128::try_from(nanos - self.at.as_nanos() as i64) else { return 0 };
        let clients = u128::from(self.clients);
        ((since + 1) * clients).div_ceil(self.over.as_nanos().max(1)).min(clients) as u32
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Backoff {
    pub least: Duration,
    pub jitter: Duration,
    pub longest: Duration,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Churn {
    pub online: Duration,
    pub offline: Duration,
    pub distribution: DelayDistribution,
    pub leaving: Leaving,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Storm {
    pub at: Duration,
    /// How many drop.
    pub clients: u32,
    pub leaving: Leaving,
    pub backoff: Backoff,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Restart {
    pub at: Duration,
    pub down_for: Duration,
}

impl Lifecycle {
    pub fn leaves(&self) -> bool {
        self.churn.is_some() || !self.storms.is_empty()
    }
}

impl Backoff {
    pub const DEFAULT: Self =
        Self { least: Duration::from_millis(50), jitter: Duration::from_millis(50), longest: Duration::from_secs(5) };
    /// Keeps clients without a backoff from spinning on a broker that is down.
    const LEAST_AFTER_A_FAILURE: Duration = Duration::from_millis(5);

    /// The wait after `failures` attempts in a row, for a `draw` from 0 to 1.
    pub fn wait(self, failures: u8, draw: f64) -> Duration {
        let least = if failures == 0 { self.least } else { self.least.max(Self::LEAST_AFTER_A_FAILURE) };
        let room = self.longest.div_duration_f64((least + self.jitter).max(Duration::from_nanos(1)));
        (least + self.jitter.mul_f64(draw)).mul_f64(2f64.powi(failures.into()).min(room).max(1.0))
    }
}
