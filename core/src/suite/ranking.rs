//! Ranks the cells that suit a scenario.

use std::collections::BTreeMap;

use fleetmark_api::{figure::Quantity, finding::Party, suite::Scenario};

use super::{
    Finding,
    contender::Contender,
    eligibility::{Candidate, Objection, best_value, weighed_value},
    recommendation,
    result::{Ranked, ScenarioResult},
};
use crate::statistics::Statistic;

#[derive(Default)]
struct Exclusions {
    reasons: BTreeMap<String, String>,
    unjudged: Vec<String>,
    party: Option<Party>,
}

impl Exclusions {
    fn add(&mut self, candidate: &Candidate, objection: Objection) {
        let name = &candidate.cell.name;
        if let Objection::Unjudged(party, _) = objection {
            self.unjudged.push(name.clone());
            self.party = self.party.filter(|earlier| !earlier.is_ours()).or(Some(party));
        }
        let (Objection::Unfit(why) | Objection::Unjudged(_, why)) = objection;
        self.reasons.insert(name.clone(), why);
    }
}

fn eligible<'a>(scenario: &Scenario, all: &'a [Candidate<'a>], exclusions: &mut Exclusions) -> Vec<&'a Candidate<'a>> {
    let mut eligible = Vec::new();
    for candidate in scenario.cells.iter().map(|index| &all[*index]) {
        match candidate.objection(scenario) {
            Some(objection) => exclusions.add(candidate, objection),
            None => eligible.push(candidate),
        }
    }
    // Wire figures with the same flaw still compare with each other.
    let protocol = |candidate: &Candidate| candidate.plan.as_ref().map(|plan| plan.workload.protocol);
    let are_alike = eligible.windows(2).all(|pair| {
        protocol(pair[0]) == protocol(pair[1])
            && pair[0].odd_bytes(scenario).is_some() == pair[1].odd_bytes(scenario).is_some()
    });
    eligible.retain(|candidate| {
        let flaw = candidate.odd_bytes(scenario).filter(|_| !are_alike);
        flaw.inspect(|why| exclusions.add(candidate, Objection::Unjudged(Party::Spec, (*why).to_owned()))).is_none()
    });
    eligible
}

/// The best first.
fn contenders<'a>(
    scenario: &Scenario,
    eligible: &[&'a Candidate<'a>],
    exclusions: &mut Exclusions,
) -> Vec<Contender<'a>> {
    let (whole, flattered): (Vec<_>, Vec<_>) =
        eligible.iter().map(|each| (*each, each.flattery(scenario))).partition(|(_, why)| why.is_none());
    let mut contenders: Vec<Contender> =
        whole.iter().filter_map(|(each, _)| Contender::new(scenario, each, weighed_value)).collect();
    let mut beaten = Vec::new();
    for (candidate, why) in flattered {
        let at_best = Contender::new(scenario, candidate, best_value);
        match at_best.filter(|at_best| contenders.iter().any(|rival| rival.beats(at_best))) {
            Some(at_best) => beaten.push(at_best),
            None => exclusions.add(
                candidate,
                Objection::Unjudged(Party::Spec, format!("its figures were cut short: {}", why.unwrap_or_default())),
            ),
        }
    }
    contenders.append(&mut beaten);
    contenders.sort_by(|one, other| other.score.mean.total_cmp(&one.score.mean));
    // A lower bound can show that a cell is the best, and never that it is not.
    let weighs_the_load = scenario
        .weights
        .iter()
        .any(|(figure, _)| matches!(figure.quantity(), Some(Quantity::MaxRate | Quantity::MaxClients)));
    for place in (1..contenders.len()).rev().filter(|_| weighs_the_load) {
        let candidate = contenders[place].candidate;
        if let Some(max) = candidate.cell.max.as_ref().filter(|max| max.limited_by != Finding::Broker) {
            let party = if max.limited_by == Finding::Unknown { Party::Unknown } else { Party::Tool };
            exclusions.add(candidate, Objection::Unjudged(party, max.limited_by.meaning().to_owned()));
            contenders.remove(place);
        }
    }
    contenders
}

/// Whom the best of the rest does not beat shares its rank.
fn ranks(contenders: &[Contender]) -> Vec<usize> {
    let mut ranks = vec![0; contenders.len()];
    while let Some(leader) = ranks.iter().position(|rank| *rank == 0) {
        let rank = 1 + ranks.iter().filter(|rank| **rank > 0).count();
        for (index, rival) in contenders.iter().enumerate() {
            if ranks[index] == 0 && (index == leader || !contenders[leader].beats(rival)) {
                ranks[index] = rank;
            }
        }
    }
    ranks
}

/// From the log scale to a ratio to the best.
fn relative(score: Statistic, best: f64) -> Statistic {
    let mean = (score.mean - best).exp();
    let interval = score.interval.map(|ends| ends.map(|end| (end - best).exp()));
    Statistic { mean, stddev: score.stddev.map(|stddev| stddev * mean), interval, ..score }
}

/// The cells that a scenario would rank. Which they are does not depend on the size of its weights.
pub(super) struct Field<'a>(Vec<&'a Candidate<'a>>);

impl<'a> Field<'a> {
    pub(crate) fn new(scenario: &Scenario, all: &'a [Candidate<'a>]) -> Self {
        Self(eligible(scenario, all, &mut Exclusions::default()))
    }

    /// As [`rank`] would have it, and how many cells it would rank. It spares the comparisons among the rest.
    pub(crate) fn winner(&self, reweighed: &Scenario) -> (Option<String>, usize) {
        let all = contenders(reweighed, &self.0, &mut Exclusions::default());
        let winner = all.split_first().filter(|(leader, rivals)| rivals.iter().all(|rival| leader.beats(rival)));
        (winner.map(|(leader, _)| leader.name().to_owned()), all.len())
    }
}

pub(super) fn rank(scenario: &Scenario, all: &[Candidate]) -> ScenarioResult {
    let mut exclusions = Exclusions::default();
    let contenders = contenders(scenario, &eligible(scenario, all, &mut exclusions), &mut exclusions);
    let mut ranked: Vec<(usize, &Contender)> = ranks(&contenders).into_iter().zip(&contenders).collect();
    ranked.sort_by_key(|(rank, _)| *rank);
    let first: Vec<&Contender> =
        ranked.iter().filter(|(rank, _)| *rank == 1).map(|(_, contender)| *contender).collect();
    let to_settle = first.split_first().and_then(|(leader, rivals)| {
        rivals.iter().map(|rival| leader.repetitions_to_beat(rival)).collect::<Option<Vec<u32>>>()?.into_iter().max()
    });
    let ranking = ranked.iter().map(|(rank, each)| Ranked {
        cell: each.name().to_owned(),
        rank: *rank,
        score: relative(each.score, contenders[0].score.mean),
    });
    ScenarioResult {
        name: scenario.name.clone(),
        winner: if let [winner] = first[..] { Some(winner.name().to_owned()) } else { None },
        recommendation: recommendation::of(scenario, &contenders, &first, &exclusions.unjudged, to_settle),
        ranking: ranking.collect(),
        ruled_out: exclusions.reasons,
        unjudged: exclusions.unjudged,
        unjudged_party: exclusions.party,
        repetitions_to_settle: to_settle,
    }
}
