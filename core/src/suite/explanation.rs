//! Why a scenario's first cell is ahead, and at which other weights it would win. The ranking's own code decides both.

use fleetmark_api::{figure::Figure, suite::Scenario};

use super::{
    Course,
    contender::Contender,
    eligibility::{Candidate, best_value, weighed_value},
    plan_of,
    ranking::{self, Field},
    result::{CellResult, ScenarioResult, SuiteResult},
};

/// Of the first cell of a ranking, against the second.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Explanation {
    pub cells: [String; 2],
    /// The drain cut the second cell's figures short, so it is given the best that they could have been.
    pub is_second_at_best: bool,
    pub figures: Vec<Weighed>,
}

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Weighed {
    pub figure: Figure,
    /// Of all the weights, from 0 to 1.
    pub share: f64,
    /// Each cell's mean, of the figure as a weight takes it.
    pub means: [f64; 2],
    /// The figures' factors multiply to the first cell's score over the second's.
    pub factor: f64,
    /// Which of the two cells would beat the other on this figure alone.
    pub better_cell: Option<usize>,
    /// The outcome as its share rises, while the other weights keep their proportions.
    /// Empty without a winner, and for a scenario's only figure.
    pub stretches: Vec<Stretch>,
}

/// Neighbouring shares with one outcome. Those tried are the whole percents from 1 to 99, and the scenario's own.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Stretch {
    pub from: f64,
    pub to: f64,
    /// `None` for a tie, and where a cell that was beaten could no longer be judged.
    pub winner: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Unexplained {
    #[error("it weighs no figure, or ranks fewer than two cells")]
    NoContest,
    #[error("this version of Fleetmark does not arrive at the stored ranking from the stored runs")]
    NotReproduced,
}

/// One for each of the result's scenarios.
pub fn of(suite: &SuiteResult) -> Vec<Result<Explanation, Unexplained>> {
    let course = Some(&suite.spec).filter(|_| !suite.scenarios.is_empty()).and_then(|spec| Course::of(spec, 0).ok());
    let candidates = course.as_ref().and_then(|course| candidates(course, suite));
    let explain = |stored: &ScenarioResult| {
        if stored.ranking.len() < 2 {
            return Err(Unexplained::NoContest);
        }
        let (course, all) = course.as_ref().zip(candidates.as_ref()).ok_or(Unexplained::NotReproduced)?;
        match course.suite.scenarios.iter().find(|scenario| scenario.name == stored.name) {
            Some(scenario) if scenario.weights.is_empty() => Err(Unexplained::NoContest),
            scenario => scenario
                .filter(|scenario| is_the_same(&ranking::rank(scenario, all), stored))
                .and_then(|scenario| explain(scenario, all, stored))
                .ok_or(Unexplained::NotReproduced),
        }
    };
    suite.scenarios.iter().map(explain).collect()
}

pub(super) fn candidates<'a>(course: &Course, suite: &'a SuiteResult) -> Option<Vec<Candidate<'a>>> {
    let candidate = |index: usize| {
        let planned = &course.suite.cells[index];
        let cell = suite.cells.get(index).filter(|cell| cell.name == planned.name)?;
        Some(Candidate {
            cell,
            plan: planned.spec.as_ref().ok().and_then(plan_of),
            rounds: rounds(course, index, cell)?,
            repetitions: course.suite.repetitions as usize,
            is_search: course.suite.search.is_some(),
        })
    };
    (0..course.suite.cells.len()).map(candidate).collect()
}

/// A result does not say which repetition a run was. Where some are left out, the seeds tell.
fn rounds(course: &Course, index: usize, cell: &CellResult) -> Option<Vec<u32>> {
    if cell.counted.len() == course.suite.repetitions as usize {
        return Some((0..course.suite.repetitions).collect());
    }
    let slots = course.slots.iter().enumerate().filter(|(_, slot)| slot.cell == index);
    let seeds: Vec<_> = slots.filter_map(|(at, slot)| Some((course.spec_of(at, 1.0)?.seed, slot.repetition))).collect();
    cell.counted_runs().map(|run| Some(seeds.iter().find(|(seed, _)| *seed == run.spec.seed)?.1)).collect()
}

pub(super) fn is_the_same(again: &ScenarioResult, stored: &ScenarioResult) -> bool {
    again.winner == stored.winner
        && again.ranking.len() == stored.ranking.len()
        && again.ranking.iter().zip(&stored.ranking).all(|(one, other)| {
            (&one.cell, one.rank) == (&other.cell, other.rank) && (one.score.mean - other.score.mean).abs() < 1e-9
        })
}

fn explain(scenario: &Scenario, all: &[Candidate], stored: &ScenarioResult) -> Option<Explanation> {
    let [first, second] = [0, 1].map(|place| all.iter().find(|each| each.cell.name == stored.ranking[place].cell));
    let (pair, field) = ([first?, second?], Field::new(scenario, all));
    let is_at_best = pair.map(|each| each.flattery(scenario).is_some());
    let readings = is_at_best.map(|is_at_best| if is_at_best { best_value } else { weighed_value });
    let total: f64 = scenario.weights.iter().map(|(_, weight)| weight).sum();
    let weighed = |(index, (figure, weight)): (usize, &(Figure, f64))| {
        let (alone, share) = (Scenario { weights: vec![(figure.clone(), 1.0)], ..scenario.clone() }, weight / total);
        let [one, other] = [0, 1].map(|at| Contender::new(&alone, pair[at], readings[at]));
        let (one, other) = (one?, other?);
        let mean = |at: usize| {
            let values = pair[at].cell.counted_runs().filter_map(|run| readings[at](run, figure));
            values.sum::<f64>() / pair[at].rounds.len() as f64
        };
        let can_move = stored.winner.is_some() && scenario.weights.len() > 1;
        Some(Weighed {
            figure: figure.clone(),
            share,
            means: [0, 1].map(mean),
            factor: one.times_better_than(&other).powf(share),
            better_cell: [one.beats(&other), other.beats(&one)].iter().position(|beats| *beats),
            stretches: if can_move { stretches(scenario, &field, stored, index, share) } else { Vec::new() },
        })
    };
    Some(Explanation {
        cells: pair.map(|each| each.cell.name.clone()),
        is_second_at_best: is_at_best[1],
        figures: scenario.weights.iter().enumerate().map(weighed).collect::<Option<_>>()?,
    })
}

/// Every share is tried, since a test's outcome need not change only once along the way.
fn stretches(scenario: &Scenario, field: &Field, stored: &ScenarioResult, moved: usize, own: f64) -> Vec<Stretch> {
    let percents = (1..100).map(|percent| f64::from(percent) / 100.0);
    let mut shares: Vec<f64> = percents.filter(|share| (share - own).abs() > 1e-9).chain([own]).collect();
    shares.sort_by(f64::total_cmp);
    let others = scenario.weights.iter().enumerate().filter(|(index, _)| *index != moved);
    let others: f64 = others.map(|(_, (_, weight))| weight).sum();
    let (mut reweighed, mut stretches) = (scenario.clone(), Vec::<Stretch>::new());
    for share in shares {
        reweighed.weights[moved].1 = others * share / (1.0 - share);
        let (winner, ranked) = field.winner(if share == own { scenario } else { &reweighed });
        let winner = winner.filter(|_| ranked >= stored.ranking.len());
        match stretches.last_mut().filter(|last| last.winner == winner) {
            Some(last) => last.to = share,
            None => stretches.push(Stretch { from: share, to: share, winner }),
        }
    }
    stretches
}
