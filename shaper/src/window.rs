//! The measured window, on the shaper's clock.

use std::ops::Range;

use fleetmark_core::Nanos;

/// Empty until measurement has a start.
#[derive(Debug, Clone, Default)]
pub(crate) struct Window(pub Range<Nanos>);

impl Window {
    pub(crate) fn overlap(&self, span: Range<Nanos>) -> u64 {
        span.end.min(self.0.end).saturating_sub(span.start.max(self.0.start)).max(0) as u64
    }
}
