//! Where a row of values moved to a new level, and stayed there.

use std::ops::Range;

use fleetmark_core::statistics::chance_beyond;

/// The chance of any step in one figure that has only noise.
const FALSE_STEPS: f64 = 0.01;
/// Fewer values are a spike, and no level.
pub(super) const SHORTEST_LEVEL: usize = 3;
/// How many values after a place are held against those before it. The short ones find a level that did not last.
const WIDTHS: [usize; 3] = [SHORTEST_LEVEL, 7, WINDOW];
pub(super) const WINDOW: usize = 20;
/// On the log scale. A figure that has never varied is taken to vary by this much.
pub(super) const LEAST_NOISE: f64 = 0.005;

pub(super) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut sorted = Vec::from_iter(values);
    sorted.sort_by(f64::total_cmp);
    let at = |index: usize| sorted.get(index).copied().unwrap_or_default();
    (at(sorted.len().saturating_sub(1) / 2) + at(sorted.len() / 2)) / 2.0
}

/// The stretches between steps, in order. `logs` and the `least` size of a step are on the log scale.
pub(super) fn levels(logs: &[f64], least: f64) -> Vec<Range<usize>> {
    let (sums, mut found) = (Sums::of(logs), Vec::new());
    let chance = FALSE_STEPS / (2 * WIDTHS.len() * logs.len().max(1)) as f64;
    let mut open = Vec::from_iter(Some(0..logs.len()));
    while let Some(stretch) = open.pop() {
        let clearest = WIDTHS.iter().filter_map(|width| clearest_step(logs, &sums, &stretch, *width, least));
        match clearest.min_by(|one, other| one.0.total_cmp(&other.0)).filter(|(its, _)| *its < chance) {
            Some((_, at)) => open.extend([at..stretch.end, stretch.start..at]),
            None => found.push(stretch),
        }
    }
    found
}

/// Its chance of being noise, and its place.
fn clearest_step(logs: &[f64], sums: &Sums, within: &Range<usize>, width: usize, least: f64) -> Option<(f64, usize)> {
    let sides = |at: usize| [at.saturating_sub(WINDOW).max(within.start)..at, at..(at + width).min(within.end)];
    let places = within.start + SHORTEST_LEVEL..=within.end.checked_sub(SHORTEST_LEVEL)?;
    let distances = places.filter_map(|at| Some((sums.distance(sides(at), least)?, at)));
    let (errors, at) = distances.max_by(|one, other| one.0.total_cmp(&other.0))?;
    let [before, after] = sides(at);
    let freedom = before.len() + after.len() - 2;
    let has_moved = (median(logs[after].to_vec()) - median(logs[before].to_vec())).abs() >= least;
    Some((chance_beyond(errors, freedom).filter(|_| has_moved)?, at))
}

/// Of the values and their squares up to each place, so that any stretch's mean and scatter take constant time.
struct Sums(Vec<[f64; 2]>);

impl Sums {
    fn of(values: &[f64]) -> Self {
        let running = values.iter().scan([0.0; 2], |sums, value| {
            *sums = [sums[0] + value, sums[1] + value * value];
            Some(*sums)
        });
        Self([[0.0; 2]].into_iter().chain(running).collect())
    }

    /// Student's t of two stretches with one scatter. `None` where their means are closer than `least`.
    fn distance(&self, sides: [Range<usize>; 2], least: f64) -> Option<f64> {
        let [(one, mean, squares), (other, other_mean, other_squares)] = sides.map(|side| {
            let (count, from, to) = (side.len() as f64, self.0[side.start], self.0[side.end]);
            let sum = to[0] - from[0];
            (count, sum / count, (to[1] - from[1] - sum * sum / count).max(0.0))
        });
        let noise = ((squares + other_squares) / (one + other - 2.0)).sqrt().max(LEAST_NOISE);
        let gap = (mean - other_mean).abs();
        (gap >= least).then(|| gap / (noise * (1.0 / one + 1.0 / other).sqrt()))
    }
}
