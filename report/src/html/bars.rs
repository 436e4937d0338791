//! Horizontal bars from zero. They are plain HTML, so they fit any width and need no script.

use askama::Template;
use fleetmark_api::{figure::Measure, units::trimmed};

use crate::{ReportError, wording::show};

#[derive(Template)]
#[template(path = "bars.html")]
pub(super) struct Bars {
    pub title: String,
    pub note: String,
    pub bars: Vec<Bar>,
}

pub(super) struct Bar {
    pub label: String,
    /// At its end.
    pub figure: String,
    /// Each one's class and size.
    pub parts: Vec<(&'static str, f64)>,
    /// Single runs' values, along it.
    pub ticks: Vec<f64>,
    /// Below it: each text with the class of its swatch, which may be empty.
    pub keys: Vec<(&'static str, String)>,
}

impl Bar {
    /// The mean of the values. `None` without any.
    pub(super) fn of(label: String, class: &'static str, values: &[f64], measure: Measure) -> Option<Self> {
        let mean = Some(values.iter().sum::<f64>() / values.len() as f64).filter(|mean| mean.is_finite())?;
        let ticks = if values.len() > 1 { values.to_vec() } else { Vec::new() };
        Some(Self { label, figure: show(mean, measure), parts: vec![(class, mean)], ticks, keys: Vec::new() })
    }
}

impl Bars {
    fn longest(&self) -> f64 {
        let ends = |bar: &Bar| bar.ticks.iter().copied().fold(bar.parts.iter().map(|(_, size)| size).sum(), f64::max);
        self.bars.iter().map(ends).fold(f64::MIN_POSITIVE, f64::max)
    }

    fn percent(&self, size: &f64) -> String {
        trimmed((100.0 * size / self.longest()).clamp(0.0, 100.0), 2)
    }
}

/// Each that has a bar, as HTML.
pub(super) fn draw_bars(all: impl IntoIterator<Item = Bars>) -> Result<Vec<String>, ReportError> {
    Ok(all.into_iter().filter(|each| !each.bars.is_empty()).map(|each| each.render()).collect::<Result<_, _>>()?)
}
