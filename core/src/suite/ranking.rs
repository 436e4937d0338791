//! Which cells suit a scenario. docs/suites.md gives the formula.

use std::collections::BTreeMap;

use fleetmark_api::{figure::Better, suite::Scenario};

use super::result::{CellResult, Ranked, ScenarioResult};
use crate::statistics::Statistic;

type Sample = BTreeMap<String, f64>;

pub(super) fn rank(scenario: &Scenario, cells: &[CellResult]) -> ScenarioResult {
    let (mut ruled_out, mut eligible) = (BTreeMap::new(), Vec::new());
    for cell in scenario.cells.iter().map(|index| &cells[*index]) {
        let samples = cell.samples();
        match objection(scenario, cell, &samples) {
            Some(why) => drop(ruled_out.insert(cell.name.clone(), why)),
            None => eligible.push((cell, samples)),
        }
    }

    let largest = |key: &str| {
        eligible
            .iter()
            .filter_map(|(cell, _)| cell.statistics.get(key))
            .fold(f64::MIN_POSITIVE, |most, each| most.max(each.mean.abs()))
    };
    let terms: Vec<_> = scenario
        .weights
        .iter()
        .map(|(figure, weight)| (figure.key(), largest(&figure.key()), figure.better(), *weight))
        .collect();
    let score = |sample: &Sample| {
        let merit = |(key, largest, better, weight): &(String, f64, _, f64)| {
            let share = sample.get(key).map_or(0.0, |value| value / largest);
            weight * if *better == Some(Better::Higher) { share } else { 1.0 - share }
        };
        terms.iter().map(merit).fold(0.0, |sum, merit| sum + merit)
            / terms.iter().map(|(.., weight)| weight).sum::<f64>().max(f64::MIN_POSITIVE)
    };
    let scored = eligible.iter().filter_map(|(cell, samples)| {
        Some(Ranked {
            cell: cell.name.clone(),
            rank: 0,
            score: Statistic::of(&samples.iter().map(score).collect::<Vec<_>>())?,
        })
    });
    let mut ranking: Vec<Ranked> = scored.collect();
    ranking.sort_by(|one, other| other.score.mean.total_cmp(&one.score.mean));
    while let Some(leader) = ranking.iter().find(|each| each.rank == 0).map(|leader| leader.score) {
        let rank = 1 + ranking.iter().filter(|each| each.rank > 0).count();
        ranking
            .iter_mut()
            .filter(|each| each.rank == 0 && each.score.overlaps(&leader))
            .for_each(|each| each.rank = rank);
    }
    ranking.sort_by_key(|each| each.rank);

    let best: Vec<&str> = ranking.iter().filter(|each| each.rank == 1).map(|each| each.cell.as_str()).collect();
    let recommendation = match best[..] {
        [] => "No cell meets the requirements.".to_owned(),
        [only] if ranking.len() == 1 => format!("Choose {only}: no other cell meets the requirements."),
        [winner] => format!("Choose {winner}: it scores best, beyond the noise between runs."),
        _ if terms.is_empty() => format!("These meet the requirements: {}.", best.join("; ")),
        _ if ranking.iter().any(|each| each.score.interval.is_none()) => {
            format!("One run of a cell cannot tell these apart, so raise repetitions: {}.", best.join("; "))
        }
        _ => format!("A tie, since their intervals overlap: {}.", best.join("; ")),
    };
    let winner = if let [winner] = best[..] { Some(winner.to_owned()) } else { None };
    ScenarioResult { name: scenario.name.clone(), winner, recommendation, ranking, ruled_out }
}

/// A mean can hide a run that missed, so every run must meet every requirement.
fn objection(scenario: &Scenario, cell: &CellResult, samples: &[Sample]) -> Option<String> {
    if samples.is_empty() {
        return Some(
            cell.skipped
                .clone()
                .or(cell.not_measured.first().cloned())
                .unwrap_or_else(|| "it has no conclusive run".to_owned()),
        );
    }
    let missed = scenario.requirements.iter().find_map(|requirement| {
        let values = samples.iter().map(|sample| sample.get(&requirement.figure.key()).copied());
        let misses: Vec<Option<f64>> =
            values.filter(|value| !value.is_some_and(|value| requirement.admits(value))).collect();
        let shown = misses.first()?.map_or("no figure".to_owned(), |value| requirement.figure.measure.show(value));
        Some(format!(
            "`{}` was missed in {} of {} runs, first with {shown}",
            requirement.text,
            misses.len(),
            samples.len()
        ))
    });
    // What was never sent is neither lost nor late, and would flatter the cell.
    let allows_unsent = scenario.requirements.iter().any(|requirement| requirement.figure.path == "messages.unsent");
    let unsent = || {
        cell.counted_runs()
            .any(|run| run.summary.messages.unsent > 0 && !allows_unsent)
            .then(|| "it left messages unsent".to_owned())
    };
    let mut keys = scenario.weights.iter().map(|(figure, _)| figure.key());
    missed.or_else(unsent).or_else(|| {
        keys.find(|key| samples.iter().any(|sample| !sample.contains_key(key))).map(|key| format!("it has no {key}"))
    })
}
