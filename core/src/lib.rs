//! How Fleetmark measures, with no I/O: time and seeds are passed in.
//!
//! Run time is in nanoseconds from the opening of the measured window, so it is negative during the warm-up.

pub mod abort;
pub mod audit;
mod causes;
pub mod caveats;
pub mod churn;
pub mod clock;
pub mod consumer;
pub mod control;
pub mod devices;
mod due;
pub mod estimate;
mod evidence;
mod findings;
pub mod header;
pub mod histogram;
#[doc(hidden)]
pub mod labels;
pub mod lateness;
pub mod links;
pub mod live;
pub mod live_history;
mod load_curve;
pub mod member_report;
pub mod merge;
pub mod payload;
pub mod plan;
/// Internal.
#[doc(hidden)]
pub mod program_output;
/// Internal: lets `compare` read the figures of many flows.
#[doc(hidden)]
pub mod reading;
/// Internal: `fleetmark import traffic`.
#[doc(hidden)]
pub mod recording;
/// Internal.
#[doc(hidden)]
pub mod redaction;
mod released;
pub mod result;
pub mod rng;
pub mod run;
pub mod sizing;
pub mod stage_result;
pub mod statistics;
pub mod stored;
pub mod suite;
pub mod timetable;
pub mod trace;
pub mod verdict;

#[doc(hidden)]
pub use released::{comings, dice, report};

pub type Nanos = i64;

pub const MICROSECOND: Nanos = 1_000;
pub const MILLISECOND: Nanos = 1_000_000;
pub const SECOND: Nanos = 1_000_000_000;

pub fn nanos(duration: std::time::Duration) -> Nanos {
    duration.as_nanos().try_into().unwrap_or(Nanos::MAX)
}
