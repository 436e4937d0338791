//! A chart's form for print and for a browser without scripts. It stretches to any width, while its text keeps its size.

use fleetmark_api::units::trimmed;

use super::{Band, Chart, Form, Line, Scale};

/// The `viewBox` of templates/chart.html.
const BOX: [f64; 2] = [10_000.0, 1000.0];
const HALF_A_CAP: i32 = 60;

/// One line, as SVG paths.
pub(super) struct Stroke {
    pub label: String,
    pub colour: String,
    pub dashes: String,
    pub is_dots: bool,
    pub path: String,
    pub dots: String,
    pub intervals: String,
}

pub(super) struct Mark {
    pub at: f64,
    pub label: String,
    /// In percent of the axis.
    pub left: String,
    /// The room for its label, up to the next mark.
    pub width: String,
}

pub(super) struct Shade {
    pub band: Band,
    /// In percent of the axis.
    pub left: String,
    pub width: String,
}

impl Shade {
    pub(crate) fn of(band: &Band, chart: &Chart) -> Self {
        let [from, to] = [band.from, band.to].map(|end| 100.0 * chart.x.share(end));
        Self { band: band.clone(), left: trimmed(from, 2), width: trimmed(to - from, 2) }
    }
}

impl Stroke {
    pub(crate) fn of(line: &Line, chart: &Chart, y: &Scale) -> Self {
        let across = |index: usize| (BOX[0] * chart.x.share(chart.places[index] + line.shift)).round() as i32;
        let down = |value: f64| (BOX[1] * (1.0 - y.share(value))).round() as i32;
        let has_value = |index: usize| line.values.get(index).is_some_and(Option::is_some);
        let is_joined = |index: usize| {
            line.form != Form::Dots
                && index > 0
                && has_value(index - 1)
                && has_value(index)
                && line.breaks.binary_search(&index).is_err()
        };
        let (mut path, mut dots, mut intervals) = (String::new(), String::new(), String::new());
        for (index, value) in line.values.iter().enumerate().filter_map(|(index, value)| Some((index, (*value)?))) {
            let (point, is_alone) =
                (format!("{} {}", across(index), down(value)), !is_joined(index) && !is_joined(index + 1));
            if !is_alone {
                path += &format!("{}{point}", if is_joined(index) { 'L' } else { 'M' });
            }
            if is_alone || chart.is_dotted() && line.form != Form::Guide {
                dots += &format!("M{point}h0");
            }
        }
        for (index, ends) in line.intervals.iter().enumerate().filter_map(|(index, ends)| Some((index, (*ends)?))) {
            let (x, [low, high]) = (across(index), ends.map(down));
            let (left, right) = (x - HALF_A_CAP, x + HALF_A_CAP);
            intervals += &format!("M{x} {low}V{high}M{left} {high}H{right}");
            // An interval that goes on below the axis has no cap there.
            if ends[0] >= y.range.start {
                intervals += &format!("M{left} {low}H{right}");
            }
        }
        let dashes = line.pen.dashes.iter().map(u32::to_string).collect::<Vec<_>>().join(" ");
        Self {
            label: line.label.clone(),
            colour: line.pen.colour.clone(),
            dashes,
            is_dots: line.form == Form::Dots,
            path,
            dots,
            intervals,
        }
    }
}

/// Marks of one moment become one.
pub(super) fn marks(chart: &Chart) -> Vec<Mark> {
    let moments: Vec<_> = chart.marks.chunk_by(|one, other| one.0 == other.0).collect();
    let mark = |(index, together): (usize, &&[(f64, String)])| {
        let (at, next) = (together[0].0, moments.get(index + 1).map_or(1.0, |next| chart.x.share(next[0].0)));
        Mark {
            at,
            label: together.iter().map(|(_, label)| label.as_str()).collect::<Vec<_>>().join(", "),
            left: trimmed(100.0 * chart.x.share(at), 2),
            width: trimmed(100.0 * (next - chart.x.share(at)), 2),
        }
    };
    moments.iter().enumerate().map(mark).collect()
}
