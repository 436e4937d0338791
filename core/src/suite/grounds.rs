//! Internal: the values and the intervals that a ranking rests on, for its page.

use fleetmark_api::suite::Scenario;

use super::{
    Course,
    contender::Contender,
    eligibility::{Candidate, best_value, weighed_value},
    explanation::{candidates, is_the_same},
    ranking,
    result::{ScenarioResult, SuiteResult},
};

pub struct Grounds {
    pub scenario: Scenario,
    /// The ranked cells in their order, and then the others.
    pub cells: Vec<Entry>,
}

pub struct Entry {
    pub cell: String,
    /// For each weighed figure, its value in each run, as a weight takes it.
    pub values: Vec<Vec<f64>>,
    /// For a ranked cell: the least by which the first one leads it, as the ranking's test has it.
    pub least_lead: Option<f64>,
}

/// One for each of the result's scenarios. `None` where this version does not arrive at the same ranking.
pub fn of(suite: &SuiteResult) -> Vec<Option<Grounds>> {
    let course = Some(&suite.spec).filter(|_| !suite.scenarios.is_empty()).and_then(|spec| Course::of(spec, 0).ok());
    let all = course.as_ref().and_then(|course| candidates(course, suite));
    let grounds = |stored: &ScenarioResult| {
        let scenario = course.as_ref()?.suite.scenarios.iter().find(|scenario| scenario.name == stored.name)?;
        let all = all.as_ref().filter(|all| is_the_same(&ranking::rank(scenario, all), stored))?;
        Some(Grounds { scenario: scenario.clone(), cells: entries(scenario, all, stored) })
    };
    suite.scenarios.iter().map(grounds).collect()
}

fn entries(scenario: &Scenario, all: &[Candidate], stored: &ScenarioResult) -> Vec<Entry> {
    let named = |name: &String| all.iter().find(|each| each.cell.name == *name);
    let ranked: Vec<_> = stored.ranking.iter().filter_map(|each| named(&each.cell)).collect();
    let contender = |each| {
        let is_at_best = Candidate::flattery(each, scenario).is_some();
        Contender::new(scenario, each, if is_at_best { best_value } else { weighed_value })
    };
    let leader = ranked.first().and_then(|first| contender(first));
    let lead = |rival| leader.as_ref()?.least_lead_over(&contender(rival)?);
    let entry = |each: &Candidate, least_lead| {
        let mut runs: Vec<_> = each.undisturbed(scenario).map(|(_, run)| run).collect();
        // A cell without a run that counts may still be the best, and its reader should see by how much.
        if runs.is_empty() && !each.is_search {
            runs.extend(each.cell.runs.iter().filter(|run| !run.partial && run.aborted.is_none()));
        }
        let values = |figure| runs.iter().filter_map(|run| weighed_value(run, figure)).collect();
        let values = scenario.weights.iter().map(|(figure, _)| values(figure)).collect();
        Entry { cell: each.cell.name.clone(), values, least_lead }
    };
    let firsts = ranked.iter().enumerate().map(|(place, each)| entry(each, (place > 0).then(|| lead(each)).flatten()));
    let others = stored.unjudged.iter().chain(stored.ruled_out.keys().filter(|name| !stored.unjudged.contains(name)));
    firsts.chain(others.filter_map(named).map(|each| entry(each, None))).collect()
}
