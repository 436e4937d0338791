//! Line charts. Each is drawn as SVG, and carries its values for the script that makes it interactive.

mod scale;
mod still;
mod thinning;

use askama::Template;
use fleetmark_api::{enums::Protocol, figure::Measure, raw::Readable, units::significant};
pub(super) use scale::{Scale, show_moment};
use serde::Serialize;
use serde_json::{Value, json};

use crate::{ReportError, wording::show};

const DASHES: [&[u32]; 4] = [&[], &[9, 4], &[2, 3], &[5, 5]];
/// Okabe and Ito's colours, for colour-blind readers.
const PALETTE: [&str; 5] = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"];
/// With more points than this, a spike is narrow enough to fall between two dashes.
const MOST_DASHED_POINTS: usize = 120;
const MOST_DOTTED_POINTS: usize = 24;

#[derive(Clone)]
pub(super) struct Pen {
    colour: String,
    dashes: &'static [u32],
}

impl Pen {
    /// Lines of one protocol differ in their dashes.
    pub(crate) fn of(protocol: &str, variant: usize) -> Self {
        let colour = Protocol::read(protocol).map(|protocol| format!("#{:06X}", protocol.descriptor().colour));
        Self { colour: colour.unwrap_or("var(--ink)".to_owned()), dashes: DASHES[variant % DASHES.len()] }
    }

    /// For a line that is no protocol's.
    pub(crate) fn nth(index: usize) -> Self {
        Self { colour: PALETTE[index % PALETTE.len()].to_owned(), dashes: DASHES[index % DASHES.len()] }
    }

    pub(crate) fn solid(self) -> Self {
        Self { dashes: DASHES[0], ..self }
    }

    /// For a line that others are read against.
    pub(crate) fn quiet() -> Self {
        Self { colour: "var(--quiet)".to_owned(), dashes: DASHES[2] }
    }
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) enum Form {
    Joined,
    /// Not a measurement, so it has no dots and keeps its dashes.
    Guide,
    Dots,
}

/// A shaded stretch of the x axis. The caption names each kind once.
#[derive(Clone)]
pub(super) struct Band {
    pub from: f64,
    pub to: f64,
    pub class: &'static str,
    pub label: String,
}

pub(super) struct Line {
    pub label: String,
    pub pen: Pen,
    /// One for each of the chart's places. A place without a value breaks the line.
    pub values: Vec<Option<f64>>,
    /// None, or one for each place, from its low to its high end.
    pub intervals: Vec<Option<[f64; 2]>>,
    /// How far to the right of its places it is drawn.
    pub shift: f64,
    form: Form,
    /// The places before which it breaks, because thinning took out a gap.
    breaks: Vec<usize>,
}

impl Line {
    pub(crate) fn new(label: &str, pen: Pen, values: impl IntoIterator<Item = Option<f64>>) -> Self {
        let values = values.into_iter().map(|value| value.filter(|value| value.is_finite())).collect();
        Self {
            label: label.to_owned(),
            pen,
            values,
            intervals: Vec::new(),
            shift: 0.0,
            form: Form::Joined,
            breaks: Vec::new(),
        }
    }

    pub(crate) fn drawn_as(mut self, form: Form) -> Self {
        self.pen.dashes = match form {
            Form::Joined => self.pen.dashes,
            Form::Guide => DASHES[3],
            Form::Dots => DASHES[0],
        };
        Self { form, ..self }
    }
}

pub(super) struct Chart {
    pub title: String,
    pub x: Scale,
    pub x_title: String,
    /// Where on the x axis every line has its values.
    pub places: Vec<f64>,
    pub place_names: PlaceNames,
    pub measure: Measure,
    pub lines: Vec<Line>,
    /// Places on the x axis in order, each with a short label.
    pub marks: Vec<(f64, String)>,
}

/// What the values under the pointer are headed with.
pub(super) enum PlaceNames {
    /// Each place is the middle of a step of this many seconds. All such charts share a cursor and a zoom.
    Steps(f64),
    Each(Vec<String>),
}

#[derive(Template)]
#[template(path = "chart.html")]
struct Drawing<'a> {
    chart: &'a Chart,
    y: Scale,
    strokes: Vec<still::Stroke>,
    marks: Vec<still::Mark>,
    bands: Vec<still::Shade>,
    /// Each kind of band, by its class and its label.
    keys: Vec<(&'static str, String)>,
    is_thinned: bool,
    data: String,
}

impl Chart {
    fn is_log(&self) -> bool {
        self.measure == Measure::Micros
    }

    fn is_dotted(&self) -> bool {
        self.places.len() <= MOST_DOTTED_POINTS
    }

    /// Short enough for the margin.
    fn tick_label(&self, value: f64) -> String {
        let prefix =
            [(1e9, 1e9, "G"), (1e6, 1e6, "M"), (1e4, 1e3, "k")].into_iter().find(|(least, ..)| value >= *least);
        match (prefix, self.measure) {
            (Some((_, scale, prefix)), Measure::Count | Measure::Ratio) => significant(value / scale) + prefix,
            (Some((_, scale, prefix)), Measure::PerSecond) => significant(value / scale) + prefix + "/s",
            _ => show(value, self.measure),
        }
    }

    fn y_scale(&self) -> Option<Scale> {
        let values = || self.lines.iter().flat_map(|line| &line.values).flatten().copied();
        let highs = self.lines.iter().flat_map(|line| &line.intervals).flatten().map(|[_, high]| *high);
        let most = values().chain(highs.filter(|high| high.is_finite())).reduce(f64::max)?;
        let (least, label) = (values().reduce(f64::min)?, |value| self.tick_label(value));
        let empty_top = if self.measure == Measure::Share { 0.01 } else { 1.0 };
        Some(if self.is_log() {
            Scale::logarithmic(least.max(1.0), most.max(1.0), label)
        } else {
            Scale::up_to(if most > 0.0 { most } else { empty_top }, label)
        })
    }

    /// `None` where there is nothing to draw.
    pub(super) fn draw(mut self, bands: &[Band]) -> Result<Option<String>, ReportError> {
        self.lines.retain(|line| line.values.iter().any(Option::is_some));
        let Some(y) = self.y_scale() else { return Ok(None) };
        let is_thinned = matches!(self.place_names, PlaceNames::Steps(_)) && thinning::thin(&mut self);
        if self.places.len() > MOST_DASHED_POINTS {
            self.lines.iter_mut().filter(|line| line.form == Form::Joined).for_each(|line| line.pen.dashes = DASHES[0]);
        }
        let strokes = self.lines.iter().map(|line| still::Stroke::of(line, &self, &y)).collect();
        // The attribute is escaped too, but some browsers undo that for `<` when they save a page.
        let (marks, data) = (still::marks(&self), self.data(&y).to_string().replace('<', "\\u003c"));
        let mut keys = Vec::new();
        let bands: Vec<_> = bands.iter().filter(|band| band.from < self.x.range.end).collect();
        for band in &bands {
            keys.extend(Some((band.class, band.label.clone())).filter(|key| !keys.contains(key)));
        }
        let bands = bands.into_iter().map(|band| still::Shade::of(band, &self)).collect();
        Ok(Some(Drawing { chart: &self, y, strokes, marks, bands, keys, is_thinned, data }.render()?))
    }

    /// What templates/charts.js reads.
    fn data(&self, y: &Scale) -> Value {
        // Most values are whole, and are shorter without their `.0`.
        let short = |value: f64| if value == (value as i64) as f64 { json!(value as i64) } else { json!(value) };
        let line = |line: &Line| {
            let values: Vec<_> = line.values.iter().map(|value| value.map(short)).collect();
            json!({
                "values": values, "intervals": line.intervals, "breaks": line.breaks,
                "shift": line.shift, "dashes": line.pen.dashes, "form": line.form,
            })
        };
        let (step, names) = match &self.place_names {
            PlaceNames::Steps(seconds) => (Some(seconds), None),
            PlaceNames::Each(names) => (None, Some(names)),
        };
        json!({
            "x": [self.x.range.start, self.x.range.end], "ticks": self.x.ticks, "places": self.places,
            "step": step, "names": names, "unit": self.measure.unit(), "isLog": self.is_log(), "top": y.range.end,
            "isDotted": self.is_dotted(), "lines": self.lines.iter().map(line).collect::<Vec<_>>(),
        })
    }
}

/// Each as HTML.
pub(super) fn draw_all(charts: impl IntoIterator<Item = Chart>) -> Result<Vec<String>, ReportError> {
    charts.into_iter().filter_map(|chart| chart.draw(&[]).transpose()).collect()
}
