//! The codes of a result's caveats. docs/reference/findings.md lists each with its trigger.

pub use crate::findings::Code;
/// Internal: the table of findings, and what reads it.
#[doc(hidden)]
pub use crate::findings::{Kind, Role, kind, party};
