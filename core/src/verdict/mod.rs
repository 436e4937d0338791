//! How a run gets its verdict.
//!
//! 1. Everything that is asked of the run becomes a check: its thresholds, an abort, and what goes without saying.
//! 2. Each check is met, missed or open. It is open if a doubt could have moved its figure across the limit.
//! 3. A crash of the broker or a missed check fails the run. Otherwise an open check, or a finding that voids the run,
//!    leaves it inconclusive, and that finding's party is whom this is put down to.

mod bounds;
mod check;
mod implied;
mod inert;
mod losses;

pub use bounds::range_with_a_longer_drain;
#[doc(hidden)]
pub use bounds::{disturbance, range_of_reading};
pub(crate) use check::{Check, Doubt, Ruling, why_absent};
use fleetmark_api::{
    finding::Party,
    status::{Caveat, Verdict},
    threshold::Threshold,
};
pub(crate) use inert::warning;
pub use inert::{Inert, InertCause, immovable, warnings};
pub(crate) use losses::unconnected;

use crate::{
    findings::{self, Role},
    plan::Plan,
    result::RunResult,
};

/// Internal: a verdict, with whom it is put down to if it decides nothing.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Passed,
    Failed,
    Unknown(Party),
}

impl Standing {
    pub fn of(verdict: Verdict, caveats: &[Caveat]) -> Self {
        match verdict {
            Verdict::Passed => Self::Passed,
            Verdict::Failed => Self::Failed,
            Verdict::Inconclusive => Self::Unknown(to_blame(caveats).map_or(Party::Unknown, findings::party)),
        }
    }

    /// Whether the run says nothing of what it measured, through no fault of that.
    pub fn is_our_fault(self) -> bool {
        matches!(self, Self::Unknown(party) if party.is_ours())
    }
}

/// A fault of ours comes first, since it may have caused the other doubts.
pub(crate) fn to_blame(caveats: &[Caveat]) -> Option<&Caveat> {
    caveats.iter().filter(|caveat| caveat.decisive).min_by_key(|caveat| !findings::party(caveat).is_ours())
}

/// The checks of a run, the most telling first. `allowing` are the thresholds that may allow unsent messages and the like.
fn checks(asked: &Plan, plan: &Plan, allowing: &[Threshold], run: &RunResult) -> [Vec<Check>; 3] {
    let thresholds = plan.workload.thresholds.iter().map(|each| Check::of(each, Inert::of(asked, each).as_ref(), run));
    let gravest = implied::abort(plan, run).into_iter().chain(implied::blackout(run));
    [gravest.collect(), thresholds.collect(), implied::shortfalls(plan, allowing, run)]
}

fn crash(run: &RunResult) -> Option<&Caveat> {
    run.caveats.iter().find(|caveat| findings::has_role(caveat, Role::Fatal))
}

fn failure<'a>(run: &RunResult, mut checks: impl Iterator<Item = &'a Check>) -> Option<String> {
    let missed = || checks.find(|check| check.ruling == Ruling::Missed).map(|check| check.failure.clone());
    crash(run).map(|crash| crash.message.clone()).or_else(missed)
}

/// Why a stored run fails, if it does.
pub(crate) fn why_failed(plan: &Plan, allowing: &[Threshold], run: &RunResult) -> Option<String> {
    failure(run, checks(plan, plan, allowing, run).iter().flatten())
}

/// `plan` is `asked` as it turned out.
pub(crate) fn judge(asked: &Plan, plan: &Plan, run: &mut RunResult) {
    let thresholds = &plan.workload.thresholds;
    let all @ [_, of_thresholds, _] = &checks(asked, plan, thresholds, run);
    run.thresholds = thresholds.iter().zip(of_thresholds).map(|(threshold, check)| check.outcome(threshold)).collect();

    let voiding = run.caveats.iter().filter(|caveat| caveat.reach.as_ref().is_some_and(|reach| reach.voids));
    let doubts: Vec<Doubt> =
        voiding.map(Doubt::of).chain(all.iter().flatten().filter_map(Check::doubt).cloned()).collect();
    let (verdict, reason) = match (failure(run, all.iter().flatten()), doubts.first()) {
        (Some(failure), _) => (Verdict::Failed, failure),
        (None, Some(doubt)) => (Verdict::Inconclusive, doubt.why.clone()),
        (None, None) if thresholds.is_empty() && plan.sources.is_empty() => {
            (Verdict::Passed, "every client connected, and no threshold was set".to_owned())
        }
        (None, None) if thresholds.is_empty() => {
            (Verdict::Passed, "everything planned was sent, and no threshold was set".to_owned())
        }
        (None, None) => (Verdict::Passed, "every threshold was met".to_owned()),
    };

    let deciding: Vec<Caveat> = doubts.into_iter().map(|doubt| doubt.caveat).chain(crash(run).cloned()).collect();
    for caveat in &deciding {
        run.caveats.extend((!run.caveats.contains(caveat)).then(|| caveat.clone()));
    }
    run.caveats.iter_mut().for_each(|caveat| caveat.decisive = deciding.contains(caveat));
    let met = thresholds.iter().zip(of_thresholds).filter(|(_, check)| check.ruling == Ruling::Met);
    let notes: Vec<Caveat> = met
        .filter_map(|(threshold, _)| check::few_samples(threshold, run))
        .chain(losses::unexplained(plan, run))
        .collect();
    run.caveats.extend(notes);
    let clauses: Vec<String> = [reason].into_iter().chain(losses::remarks(plan, run)).collect();
    (run.verdict, run.verdict_reason) = (verdict, clauses.join("; ").replace("?; ", "? Also, "));
}
