//! Sorts results into series, and decides how each one's latest stands.

use std::collections::{BTreeMap, HashMap};

use fleetmark_api::{
    figure::{Figure, Quantity},
    status::Verdict,
};

use super::{
    Entry, Judgement, Outcome, Point, Series, Step, Trend, changes,
    entry::Worth,
    gate::{LEAST_RESULTS, Sample, Test},
    steps::{WINDOW, median},
    words,
};

/// Why a series has its outcome.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Ground {
    Worse,
    /// So many before it had all passed.
    StoppedPassing(usize),
    LeftOut,
    /// It has only so many earlier results to go by.
    TooFew(usize),
    /// A figure was disturbed, or has gone.
    Doubted,
    NothingWorse,
}

/// The results of one spec, each with its place among those of its name.
#[derive(Default)]
struct Draft {
    places: Vec<usize>,
    entries: Vec<Entry>,
}

/// Also returns how many entries were copies.
pub(super) fn all(mut entries: Vec<Entry>, tolerance: f64) -> (Vec<Series>, usize) {
    entries.sort_by_key(|entry| entry.point.time);
    let (mut by_name, mut duplicates) = (BTreeMap::<_, Vec<Entry>>::new(), 0);
    for entry in entries {
        let kept = by_name.entry((entry.name.clone(), entry.is_suite)).or_default();
        let mut same_moment = kept.iter().rev().take_while(|each| each.point.time == entry.point.time);
        match same_moment.any(|each| is_copy(each, &entry)) {
            true => duplicates += 1,
            false => kept.push(entry),
        }
    }
    (by_name.into_values().flat_map(|entries| of_name(entries, tolerance)).collect(), duplicates)
}

/// Copies have no scatter, so counting them would make any noise look like a regression.
fn is_copy(one: &Entry, other: &Entry) -> bool {
    (&one.readings, &one.spec, one.point.seed, one.point.verdict)
        == (&other.readings, &other.spec, other.point.seed, other.point.verdict)
}

/// The one that ran last comes first.
fn of_name(entries: Vec<Entry>, tolerance: f64) -> Vec<Series> {
    let (mut drafts, mut by_spec, mut at) = (vec![Draft::default()], HashMap::new(), 0);
    let (mut spec_changes, mut last_spec) = (vec![BTreeMap::new()], None::<String>);
    for (place, mut entry) in entries.into_iter().enumerate() {
        // An attempt without a result has no spec on record, and stays with the one before it.
        if let Some(spec) = entry.spec.take() {
            let next = by_spec.len();
            at = *by_spec.entry(spec.clone()).or_insert(next);
            if at == drafts.len() {
                drafts.push(Draft::default());
                spec_changes.push(changes::of_spec(last_spec.as_deref().unwrap_or_default(), &spec));
            }
            last_spec = Some(spec);
        }
        drafts[at].places.push(place);
        drafts[at].entries.push(entry);
    }
    let newest = drafts[at].places.clone();
    let mut all: Vec<_> = drafts.into_iter().zip(spec_changes).collect();
    all.sort_by_key(|(draft, _)| std::cmp::Reverse(draft.places.last().copied()));
    let finish = |(Draft { places, entries }, spec_changes)| {
        let (name, is_suite) = entries.first().map(|first: &Entry| (first.name.clone(), first.is_suite))?;
        let figures = trends(&entries, tolerance);
        let ground = ground(&entries, &figures);
        let mut series = Series {
            name,
            is_suite,
            is_current: places == newest || takes_turns(&places, &newest),
            outcome: ground.outcome(),
            reason: String::new(),
            spec_changes,
            changes: changes::of_environment(&entries),
            points: entries.into_iter().map(|entry| entry.point).collect(),
            figures,
        };
        series.reason = words::of_series(&series, ground);
        Some(series)
    };
    all.into_iter().filter_map(finish).collect()
}

/// One file may be run every night with several settings. None of those has replaced another.
fn takes_turns(places: &[usize], newest: &[usize]) -> bool {
    matches!((places, newest), ([.., earlier, last], [.., between, _]) if earlier < between && between < last)
}

fn trends(entries: &[Entry], tolerance: f64) -> Vec<Trend> {
    let (mut rows, mut index) = (Vec::<(&str, Quantity, Vec<Option<Sample>>)>::new(), BTreeMap::<_, Vec<usize>>::new());
    for (point, entry) in entries.iter().enumerate() {
        for reading in &entry.readings {
            let of_cell = index.entry(&reading.cell).or_default();
            let row = of_cell.iter().copied().find(|row| rows[*row].1 == reading.quantity).unwrap_or_else(|| {
                of_cell.push(rows.len());
                rows.push((&reading.cell, reading.quantity, vec![None; entries.len()]));
                rows.len() - 1
            });
            rows[row].2[point] = Some(reading.sample);
        }
    }
    let trend = |(cell, quantity, samples): (&str, Quantity, Vec<Option<Sample>>)| {
        let test = Test::new(quantity, index.len(), tolerance, samples.iter().flatten().next_back()?);
        let is_sound = |point: usize, sample: &Sample| entries[point].worth == Worth::Sound && !sample.is_disturbed;
        let (points, sound): (Vec<usize>, Vec<Sample>) = (samples.iter().enumerate())
            .filter_map(|(point, sample)| Some((point, sample.filter(|sample| is_sound(point, sample))?)))
            .unzip();
        let earlier = &sound[..points.partition_point(|point| point + 1 < entries.len())];
        let (judgement, baseline) = match test.judge(earlier, samples.last()?.as_ref()) {
            (Judgement::NotWorse, baseline) if entries.last()?.worth != Worth::Sound => {
                (Judgement::Inconclusive, baseline)
            }
            judged => judged,
        };
        let level = |samples: &[Sample]| median(samples.iter().map(|each| each.value));
        let levels = test.levels(&sound);
        let steps = levels.iter().zip(levels.iter().skip(1)).map(|(before, after)| Step {
            point: points[after.start],
            before: level(&sound[before.start.max(before.end.saturating_sub(WINDOW))..before.end]),
            after: level(&sound[after.start..after.end.min(after.start + WINDOW)]),
        });
        let figure = Figure::of(quantity);
        Some(Trend {
            cell: cell.to_owned(),
            figure: figure.key(),
            measure: figure.measure,
            values: samples.iter().map(|sample| sample.map(|sample| sample.value)).collect(),
            steps: steps.collect(),
            judgement,
            baseline,
        })
    };
    rows.into_iter().filter_map(trend).collect()
}

fn ground(entries: &[Entry], figures: &[Trend]) -> Ground {
    let Some((latest, earlier)) = entries.split_last() else { return Ground::TooFew(0) };
    let has = |judgement| figures.iter().any(|trend| trend.judgement == judgement);
    let decided = |point: &Point| point.verdict.filter(|verdict| *verdict != Verdict::Inconclusive);
    let verdicts = earlier.iter().rev().filter_map(|entry| decided(&entry.point));
    let passes = verdicts.take_while(|verdict| *verdict == Verdict::Passed).count();
    let previous = earlier.iter().rposition(|entry| entry.worth == Worth::Sound);
    let has_gone =
        |trend: &Trend| trend.judgement == Judgement::Absent && previous.is_some_and(|at| trend.values[at].is_some());
    let sound = earlier.iter().filter(|entry| entry.worth == Worth::Sound).count();
    if has(Judgement::Worse) {
        Ground::Worse
    } else if passes >= LEAST_RESULTS && latest.point.verdict == Some(Verdict::Failed) {
        Ground::StoppedPassing(passes)
    } else if latest.worth != Worth::Sound {
        Ground::LeftOut
    } else if sound < LEAST_RESULTS {
        Ground::TooFew(sound)
    } else if has(Judgement::Disturbed) || figures.iter().any(has_gone) || !has(Judgement::NotWorse) {
        Ground::Doubted
    } else {
        Ground::NothingWorse
    }
}

impl Ground {
    fn outcome(self) -> Outcome {
        match self {
            Self::Worse | Self::StoppedPassing(_) => Outcome::Regression,
            Self::LeftOut | Self::TooFew(_) | Self::Doubted => Outcome::CannotJudge,
            Self::NothingWorse => Outcome::NothingWorse,
        }
    }
}
