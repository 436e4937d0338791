//! An axis: its range and its ticks.

use std::ops::Range;

use fleetmark_api::units::trimmed;

const ROUND_SECONDS: [u32; 16] = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 86_400];
const MOST_TIME_TICKS: f64 = 8.0;

pub(in crate::html) struct Scale {
    pub(super) range: Range<f64>,
    is_log: bool,
    pub(super) ticks: Vec<(f64, String)>,
}

/// Such as `1m30s`, to the millisecond.
pub(in crate::html) fn show_moment(seconds: f64) -> String {
    let parts = [((seconds / 3600.0).floor(), "h"), ((seconds / 60.0).floor() % 60.0, "m"), (seconds % 60.0, "s")];
    let text: String =
        parts.iter().filter(|(count, _)| *count > 0.0).map(|(count, unit)| trimmed(*count, 3) + unit).collect();
    if text.is_empty() { "0s".to_owned() } else { text }
}

impl Scale {
    pub(crate) fn labelled(range: Range<f64>, ticks: Vec<(f64, String)>) -> Self {
        Self { range, is_log: false, ticks }
    }

    /// From zero, with round ticks.
    pub(crate) fn up_to(most: f64, show: impl Fn(f64) -> String) -> Self {
        let magnitude = 10f64.powf((most / 5.0).log10().floor());
        let step = [1.0, 2.0, 5.0]
            .map(|factor| factor * magnitude)
            .into_iter()
            .find(|step| most / step <= 5.0)
            .unwrap_or(10.0 * magnitude);
        let ticks: Vec<_> = (0..=(most / step).ceil().min(6.0) as u32)
            .map(|index| f64::from(index) * step)
            .map(|tick| (tick, show(tick)))
            .collect();
        Self::labelled(0.0..ticks.last().map_or(most, |(last, _)| *last), ticks)
    }

    pub(crate) fn of_time(seconds: f64) -> Self {
        let step = ROUND_SECONDS.map(f64::from).into_iter().find(|step| seconds / step <= MOST_TIME_TICKS);
        let step = step.unwrap_or(seconds);
        let ticks = (0..=(seconds / step) as u32).map(|index| f64::from(index) * step);
        Self::labelled(0.0..seconds, ticks.map(|tick| (tick, show_moment(tick))).collect())
    }

    pub(super) fn logarithmic(least: f64, most: f64, show: impl Fn(f64) -> String) -> Self {
        let low = least.log10().floor() as i32;
        let high = (most.log10().ceil() as i32).max(low + 1);
        let ticks = (low..=high).map(|power| 10f64.powi(power)).map(|tick| (tick, show(tick))).collect();
        Self { range: 10f64.powi(low)..10f64.powi(high), is_log: true, ticks }
    }

    /// How far along the axis a value is, from 0 to 1.
    pub(super) fn share(&self, value: f64) -> f64 {
        let [value, start, end] = [value.max(self.range.start).min(self.range.end), self.range.start, self.range.end]
            .map(|each| if self.is_log { each.ln() } else { each });
        (value - start) / (end - start)
    }

    /// Each tick's place in percent, and its label.
    pub(super) fn placed_ticks(&self) -> Vec<(String, &str)> {
        self.ticks.iter().map(|(at, label)| (trimmed(100.0 * self.share(*at), 2), label.as_str())).collect()
    }
}
