//! Which shaper runs a run's links, how they are probed, and how they turned out.

pub(crate) mod caveats;
pub mod choice;
pub mod connecting;
pub(crate) mod measured;
pub mod probing;
pub mod trace;
pub(crate) mod transitions;
pub(crate) mod typical;
