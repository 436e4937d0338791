//! The codes of a result's caveats. docs/reference/caveats.md lists each with its trigger.

pub use crate::findings::Code;
