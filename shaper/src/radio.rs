//! When each client's radio is on: from a packet that it sends or receives, until a tail after the last.

use std::ops::Range;

use fleetmark_core::{Nanos, member_report::RadioReport};
use rustc_hash::FxHashMap;

use crate::window::Window;

pub(crate) struct Radios {
    tail: Nanos,
    /// By client, its latest stretch.
    on: FxHashMap<u32, Range<Nanos>>,
    earlier: RadioReport,
}

fn count(report: &mut RadioReport, on: Range<Nanos>, window: &Window) {
    report.wake_ups += u64::from(window.0.contains(&on.start));
    report.on_nanos += window.overlap(on);
}

impl Radios {
    pub(crate) fn new(tail: Nanos) -> Self {
        Self { tail, on: FxHashMap::default(), earlier: RadioReport::default() }
    }

    pub(crate) fn packet(&mut self, client: u32, at: Nanos, window: &Window) {
        let on = self.on.entry(client).or_insert(at..at);
        if at > on.end {
            count(&mut self.earlier, std::mem::replace(on, at..at), window);
        }
        on.end = on.end.max(at + self.tail);
    }

    pub(crate) fn report(&self, now: Nanos, window: &Window) -> RadioReport {
        let mut report = self.earlier;
        self.on.values().for_each(|on| count(&mut report, on.start..on.end.min(now), window));
        report
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tails_that_overlap_count_once_and_only_within_the_window() {
        let (mut radios, window) = (Radios::new(10), Window(100..200));
        for (client, at) in [(0, 50), (0, 95), (0, 120), (1, 121), (0, 125), (0, 124), (0, 197), (0, 230)] {
            radios.packet(client, at, &window);
        }
        assert_eq!(radios.report(300, &window), RadioReport { on_nanos: 5 + 15 + 10 + 3, wake_ups: 3 });
    }
}
