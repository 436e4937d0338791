//! Paths of release 0.1.0 that have moved or been renamed since. Nothing in this repository uses them.

pub use crate::enums as words;

pub mod life {
    pub use crate::lifecycle::{Backoff, Churn, Consume, Join, Lifecycle as Life, Lifecycle, Restart, Storm};
}

pub mod reach {
    pub use crate::pair_set::{PairSet as Reach, PairSet, Peers, count_peers};
}

pub mod written {
    pub use crate::raw::{ParseError, Raw as Written, Raw, Readable};
}
