//! What to try after a result.

use fleetmark_api::{figure::Quantity, status::Verdict, threshold::Threshold};
use fleetmark_core::{
    caveats::{self, Code},
    result::RunResult,
    suite::result::SuiteResult,
    verdict::Standing,
};

const MOST: usize = 3;

/// For its causes, and for the findings that its verdict rests on.
fn remedies(run: &RunResult) -> impl Iterator<Item = &str> {
    let is_explained = run.partial && !run.causes.is_empty();
    let deciding = run.caveats.iter().filter(move |caveat| caveat.decisive && !is_explained);
    run.causes
        .iter()
        .map(|cause| cause.remedy.as_str())
        .chain(deciding.filter_map(|caveat| Some(caveats::kind(caveat)?.remedy)))
}

fn first_few<'a>(steps: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut few = Vec::new();
    for step in steps {
        if few.len() < MOST && !few.contains(&step) {
            few.push(step);
        }
    }
    few
}

fn that_apply<const N: usize>(steps: [(bool, &str); N]) -> impl Iterator<Item = &str> {
    steps.into_iter().filter(|(applies, _)| *applies).map(|(_, step)| step)
}

fn is_about_loss(threshold: &str) -> bool {
    let quantity = Threshold::parse(threshold).ok().and_then(|threshold| threshold.figure.quantity());
    quantity.is_some_and(|quantity| quantity == Quantity::Loss || quantity.counts_losses())
}

pub(super) fn of_run(run: &RunResult) -> Vec<&str> {
    let is_all_said =
        if run.partial { !run.causes.is_empty() } else { Standing::of(run.verdict, &run.caveats).is_our_fault() };
    if is_all_said {
        return first_few(remedies(run));
    }
    let (has_passed, is_connected) = (run.verdict == Verdict::Passed, run.summary.connect_failures.is_empty());
    let is_behind = run.caveat(Code::SendsHeldBack).is_some() || run.flows.iter().any(|flow| flow.backlog.is_some());
    let publishes = run.spec.groups.iter().any(|group| !group.publish.is_empty());
    let is_idle = publishes && !run.partial && run.summary.messages.planned == 0;
    let has_lost = run.summary.messages.lost > 0;
    let limits_loss = run.thresholds.iter().any(|each| is_about_loss(&each.threshold));
    first_few(remedies(run).filter(|_| is_connected || !run.partial).chain(that_apply([
        (has_lost && !limits_loss, "Loss fails a run only through a threshold. Add one, such as `loss = 0%`."),
        (has_passed && is_behind, "Messages already queue up. Lower the rate, or add a threshold on latency."),
        (!is_connected, "Mend the reason that is given above for the clients that never connected."),
        (
            run.verdict == Verdict::Inconclusive && is_connected,
            "docs/reference/findings.md says what to do about each doubt.",
        ),
        (
            !has_passed && has_lost && run.environment.by_node().len() > 1,
            "Run it again, since a short break between the nodes can go unnoticed and would also lose messages.",
        ),
        (is_idle, "No message was due. Lengthen the run, or raise the rate."),
        (
            has_passed && run.thresholds.is_empty(),
            "Say what you need, so that a run can fail: add thresholds such as `latency.p99 < 100ms`.",
        ),
        (has_passed && run.links.is_empty(), "Put the clients behind a bad link. `fleetmark links` lists some."),
        (
            has_passed && run.stages.is_empty() && !is_behind && !has_lost,
            "Raise the number of clients or their rate, to find where it stops keeping up.",
        ),
    ])))
}

pub(super) fn of_suite(suite: &SuiteResult) -> Vec<&str> {
    let runs = || suite.cells.iter().flat_map(|cell| &cell.runs);
    if runs().next().is_none() {
        return Vec::new();
    }
    let could_be_settled = suite.scenarios.iter().any(|scenario| scenario.repetitions_to_settle.is_some());
    // A search overloads its broker on purpose.
    let is_telling = suite.searched().is_none() || suite.verdict != Verdict::Passed;
    let endings = suite.cells.iter().filter_map(|cell| Some(cell.first_cause()?.remedy.as_str()));
    let remedies = endings.chain(runs().filter(|_| is_telling).flat_map(remedies));
    if suite.spec.sizing.is_some() {
        return first_few(remedies.chain(["Before you buy, run the whole fleet once, in a cluster if need be."]));
    }
    first_few(remedies.chain(that_apply([
        (suite.spec.repetitions == 1, "One run of a cell has no margin of error. Set `repetitions` to 3 or more."),
        (could_be_settled && suite.spec.repetitions > 1, "Raise `repetitions` as named above, to settle the tie."),
        (
            suite.scenarios.is_empty(),
            "Add a scenario that says what matters to you, and the suite will rank the cells.",
        ),
        (
            suite.scenarios.iter().any(|scenario| scenario.winner.is_some()),
            "Before you decide, run it with your own devices' rates, payloads and links.",
        ),
    ])))
}

#[cfg(test)]
mod tests {
    use super::is_about_loss;

    #[test]
    fn a_threshold_is_about_loss_by_its_figure_and_not_by_a_name_in_it() {
        assert!(["loss < 1%", "groups.a.lost = 0", "from.a.to.b.lostAcknowledged = 0"].into_iter().all(is_about_loss));
        assert!(!["groups.lossy.latency.p99 < 1s", "stages.lost.sent > 0"].into_iter().any(is_about_loss));
    }
}
