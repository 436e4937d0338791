//! Puts agents' clocks on one time line, and bounds how wrong that is.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::Nanos;

/// An agent's answer to "what time is it?".
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Reading {
    /// Equal for agents that read the same clock.
    pub clock: String,
    pub nanos: Nanos,
}

/// A reading, between two readings of the coordinator's clock.
#[derive(Debug, Clone, PartialEq)]
pub struct Exchange {
    pub asked: Nanos,
    pub reading: Reading,
    pub answered: Nanos,
}

/// The coordinator's time is the agent's plus `offset`, give or take `error`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Alignment {
    pub offset: Nanos,
    pub error: Nanos,
}

/// One alignment for each clock, from its quickest exchange. Agents that share a clock so agree exactly.
pub fn align(exchanges: &[Exchange]) -> BTreeMap<String, Alignment> {
    let mut clocks: BTreeMap<String, Alignment> = BTreeMap::new();
    for Exchange { asked, reading, answered } in exchanges {
        let error = (answered - asked + 1) / 2;
        let alignment = Alignment { offset: asked + error - reading.nanos, error };
        let best = clocks.entry(reading.clock.clone()).or_insert(alignment);
        if error < best.error {
            *best = alignment;
        }
    }
    clocks
}

/// How far any two clocks can have disagreed during a run, from each one's alignment before and after.
/// A shift common to all, as when another coordinator takes over, cancels out.
pub fn error_bound(clocks: &[(Alignment, Alignment)]) -> Nanos {
    let between = |(one_before, one_after): &(Alignment, Alignment),
                   (other_before, other_after): &(Alignment, Alignment)| {
        let drift = (one_after.offset - one_before.offset) - (other_after.offset - other_before.offset);
        (one_before.error + other_before.error).max(drift.abs() + one_after.error + other_after.error)
    };
    let pairs =
        clocks.iter().enumerate().flat_map(|(index, one)| clocks[..index].iter().map(move |other| between(one, other)));
    pairs.max().unwrap_or(0)
}
