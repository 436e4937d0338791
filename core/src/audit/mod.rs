//! Accounts for every message: what each subscriber saw, set against what each publisher sent.

mod away;
mod echoes;
mod inbox;
mod joins;
mod reconcile;
mod send_log;
mod sequences;
mod shared;
mod stream;

use std::collections::BTreeMap;

pub use crate::due::{Fate, Judge, Rulings};
pub use away::{Absence, Departure};
pub use inbox::{Arrival, Delivery, Inbox};
pub(crate) use reconcile::{Accounts, FlowAccount, GroupAccount};
pub use reconcile::{Owed, reconcile};
pub use send_log::SendLog;
pub use sequences::{Novelty, Sequences};
use serde::{Deserialize, Serialize};
pub use shared::SharedDeliveries;

/// One worker's record of measured messages.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Ledger {
    pub planned: u64,
    /// The same, for each of the group's publishings.
    #[serde(default)]
    pub planned_by_publishing: Vec<u64>,
    pub sent: Vec<SentStream>,
    /// By stream, for those that have any.
    pub notes: Vec<(u32, StreamNotes)>,
    pub received: Vec<ReceivedStream>,
    pub shared: SharedDeliveries,
    /// In the order in which they began.
    pub absences: Vec<Absence>,
    /// For a group that joins: each client, and when it was first online. One that never was has [`crate::Nanos::MAX`].
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub joins: Vec<(u32, crate::Nanos)>,
    /// The longest latency of a message that did not wait for its subscriber's return.
    pub longest_flight: crate::Nanos,
    pub duplicated: u64,
    pub reordered: u64,
    pub foreign: u64,
    /// The duplicated and the reordered, by source.
    #[serde(default)]
    pub disorder: BTreeMap<usize, Disorder>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Disorder {
    pub duplicated: u64,
    pub reordered: u64,
}

/// A stream, how many messages it sent (numbered from 0), and which of them the broker acknowledged.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SentStream(pub u32, pub u64, pub Sequences);

/// What the plan alone does not tell about a stream.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct StreamNotes {
    pub sends: SendLog,
    pub rulings: Rulings,
    /// By reason, the messages that the broker seems to have refused. One that arrived after all was not.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub refusals: BTreeMap<String, Sequences>,
}

/// A stream, which of its messages came, and to whom exactly those came.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ReceivedStream(pub u32, pub Sequences, pub Receivers);

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Receivers {
    /// One that joined, or was away at some time.
    Client(u32),
    #[serde(untagged)]
    Count(u32),
}

impl Receivers {
    fn count(self) -> u64 {
        if let Self::Count(count) = self { count.into() } else { 1 }
    }
}
