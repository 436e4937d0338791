//! The controller for `BenchmarkSuite`. It keeps nothing but the runs that the suite owns.

mod runs;

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use fleetmark_api::{
    BenchmarkRun, BenchmarkSuite, SuiteSpec,
    status::{Headline, Phase},
    suite::{Suite, SuiteStatus},
    units::show_wait,
};
use fleetmark_cluster::{
    Benchmark,
    naming::{self, Attempt},
    results,
};
use fleetmark_core::{
    run::Failure,
    stored::Stored,
    suite::{Course, Record, result::SuiteResult},
};
use kube::{
    Api, ResourceExt,
    api::{DeleteParams, ListParams, Patch, PatchParams, PostParams},
    runtime::controller::Action,
};
pub(crate) use runs::{CELL, SUPERSEDED};
use serde_json::json;

use crate::{
    Context, OperatorError, Watched, allowing,
    attempt::{self, Attempted},
    events, expiry,
    halt::{Halt, invalid_spec},
    pass::RETRYING,
    reconcile,
    status::{self, Frame},
};

/// Its runs' own changes wake it sooner.
const AT_LEISURE: Duration = Duration::from_secs(30);

pub(crate) async fn reconcile(
    watched: Arc<Watched<BenchmarkSuite>>,
    context: Arc<Context>,
) -> Result<Action, OperatorError> {
    let Some(seen) = reconcile::decoded(&context, &watched).await? else { return Ok(Action::await_change()) };
    let suites = context.api::<BenchmarkSuite>(&seen.namespace().unwrap_or_default());
    let is_at_rest = seen.standing().phase.is_final() && attempt::is_current(seen);
    let suite = if is_at_rest { Some(seen.clone()) } else { suites.get_opt(&seen.name_any()).await? };
    let Some(suite) = suite.filter(|suite| suite.metadata.deletion_timestamp.is_none()) else {
        return Ok(Action::await_change());
    };
    let Some(suite) = attempt::follow(&context, suite).await? else {
        return Ok(Action::requeue(attempt::AFTER_A_REFUSAL));
    };
    let before = suite.status.clone().unwrap_or_default();
    if before.phase.is_final() {
        return expiry::follow(&context, &suite, suite.spec.ttl_seconds_after_finished, before.phase_since.as_ref())
            .await;
    }

    let mut status = before.clone();
    let outcome = advance(&context, &suite, &mut status).await;
    match &outcome {
        Ok(()) => {}
        Err(Halt::Fail(failure)) => status::fail(&mut status, failure),
        Err(Halt::Retry(error)) => status.message = Some(status::bounded(&format!("{RETRYING}{error}"))),
    }
    if status != before {
        let updated = attempt::save(&context, &BenchmarkSuite { status: Some(status), ..suite }).await?;
        if updated.standing().phase != before.phase {
            events::announce(&context, &updated).await;
        }
    }
    match outcome {
        Err(Halt::Retry(error)) => Err(error),
        _ => Ok(Action::requeue(AT_LEISURE)),
    }
}

fn runs_api(context: &Context, suite: &BenchmarkSuite) -> Api<BenchmarkRun> {
    context.api(&suite.namespace().unwrap_or_default())
}

/// From the API server itself: a cache could lack the run that the last pass made.
async fn runs_of(context: &Context, attempt: &Attempt<'_, BenchmarkSuite>) -> kube::Result<Vec<BenchmarkRun>> {
    Ok(runs_api(context, attempt.owner).list(&ListParams::default().labels(&attempt.selector())).await?.items)
}

/// Tells the runs of earlier attempts that they are. Returns whether any of them could still disturb a new one.
async fn supersede_earlier(context: &Context, suite: &BenchmarkSuite) -> kube::Result<bool> {
    let (api, latest, mut may_disturb) = (runs_api(context, suite), Attempt::latest(suite), false);
    let all = api.list(&ListParams::default().labels(&naming::selector(suite))).await?;
    for run in all.into_iter().filter(|run| !latest.has_made(run)) {
        may_disturb |= runs::may_disturb(&run);
        if !run.annotations().contains_key(SUPERSEDED) {
            let patch = Patch::Merge(json!({"metadata": {"annotations": {SUPERSEDED: "true"}}}));
            allowing(404, api.patch(&run.name_any(), &PatchParams::default(), &patch).await)?;
        }
    }
    Ok(may_disturb)
}

async fn advance(context: &Context, suite: &BenchmarkSuite, status: &mut SuiteStatus) -> Result<(), Halt> {
    if status.phase == Phase::Pending && suite.attempt() > 1 && supersede_earlier(context, suite).await? {
        status.message = Some("ending the run of the earlier attempt".to_owned());
        return Ok(());
    }
    let course = Course::of(&suite.spec, naming::entropy(suite, "seed")).map_err(invalid_spec)?;
    let owned = runs_of(context, &Attempt::latest(suite)).await?;
    let records: Vec<Record> = owned.iter().filter_map(runs::record).collect();
    let standing = course.standing(&records);
    if status.phase != Phase::Running {
        status::enter(&mut *status, Phase::Running);
    }
    status.progress = Some(format!("{}/{}", standing.finished, course.slots.len()));
    status.time_left = standing.next.map(|_| show_wait(standing.time_left));

    let Some(job) = standing.next else {
        let result = assemble(context, suite, &course, &owned, &records).await?;
        results::store_result(&context.client, suite, &result).await.map_err(OperatorError::from)?;
        status::finish_suite(status, &result);
        return Ok(());
    };
    let run = runs::build(suite, &course, job)
        .ok_or_else(|| OperatorError::Internal("the next run has no spec".to_owned()))?;
    status.message = Some(status::bounded(&format!("run {}: {}", run.name_any(), course.cell_name(job.slot))));
    if owned.iter().any(runs::may_disturb) {
        return Ok(());
    }
    allowing(409, runs_api(context, suite).create(&PostParams::default(), &run).await).map_err(|error| match &error {
        kube::Error::Api(answer) if [400, 403, 422].contains(&answer.code) => Halt::Fail(Failure {
            reason: "Refused",
            message: format!("run {} was refused: {}", run.name_any(), answer.message),
        }),
        _ => error.into(),
    })
}

async fn assemble(
    context: &Context,
    suite: &BenchmarkSuite,
    course: &Course,
    owned: &[BenchmarkRun],
    records: &[Record],
) -> Result<SuiteResult, OperatorError> {
    let mut fetched = BTreeMap::new();
    for run in owned.iter().filter(|run| run.standing().phase == Phase::Succeeded) {
        let json = results::fetch_attempt(&context.client, run, Some(run.attempt())).await?;
        fetched.insert(run.name_any(), Stored::open_run(&json)?);
    }
    let result = course.assemble(&suite.name_any(), records, |job| {
        fetched
            .remove(&naming::name(suite, &job.name()))
            .ok_or_else(|| OperatorError::Internal(format!("run {} has no result", job.name())))
    })?;
    Ok(SuiteResult { labels: results::labels(suite), generate_name: suite.metadata.generate_name.clone(), ..result })
}

/// All that a spec means, with every default filled in. `None` for one that is invalid.
fn meaning(spec: &SuiteSpec) -> Option<impl PartialEq + use<>> {
    let Suite { axes, cells, repetitions, search, sizing, scenarios } = Suite::of(spec).ok()?;
    let cells = cells.iter().map(|cell| {
        // The seed that counts is the suite's, unless the matrix sets one.
        let meant = cell.spec.as_ref().ok().and_then(reconcile::meaning);
        (
            cell.name.clone(),
            meant.map(|(seed, workload)| (seed.filter(|_| cell.parameters.contains_key("seed")), workload)),
        )
    });
    let seed = spec.seed.or(spec.template["seed"].as_i64());
    Some((Vec::from_iter(cells), axes, repetitions, search, sizing, scenarios, seed))
}

impl Attempted for BenchmarkSuite {
    type Spec = SuiteSpec;

    fn spec(&self) -> &SuiteSpec {
        &self.spec
    }

    fn with_spec(&self, spec: SuiteSpec) -> Self {
        Self { spec, ..self.clone() }
    }

    fn asks_for(&self, spec: &SuiteSpec) -> bool {
        let (ttl_seconds_after_finished, history_limit) =
            (self.spec.ttl_seconds_after_finished, self.spec.history_limit);
        self.spec == SuiteSpec { ttl_seconds_after_finished, history_limit, ..spec.clone() }
            || meaning(spec).is_some_and(|meant| Some(meant) == meaning(&self.spec))
    }

    fn history_limit(&self) -> Option<i64> {
        self.spec.history_limit
    }

    fn frame(&mut self) -> Frame<'_> {
        self.status.get_or_insert_default().into()
    }

    fn headline(&self) -> Option<Headline> {
        None
    }

    fn clear_status(&mut self) {
        self.status = None;
    }

    async fn cut_short(&mut self, context: &Context, why: Failure) -> Result<bool, OperatorError> {
        let owned = runs_of(context, &Attempt::latest(self)).await?;
        let records: Vec<Record> = owned.iter().filter_map(runs::record).collect();
        let course = Course::of(&self.spec, naming::entropy(self, "seed")).ok().filter(|_| !records.is_empty());
        let Some(course) = course else {
            status::fail(self.frame(), &why);
            return Ok(false);
        };
        let (finished, all) = (course.standing(&records).finished, course.slots.len());
        let why = Failure { message: format!("{}, with {finished} of {all} done", why.message), ..why };
        status::fail(self.frame(), &why);
        match assemble(context, self, &course, &owned, &records).await {
            Ok(result) => results::store_result(&context.client, self, &result.cut_short(why.message)).await?,
            // A run whose result someone has deleted must not block every later attempt.
            Err(error) if error.is_lasting() => return Ok(false),
            Err(error) => return Err(error),
        }
        Ok(true)
    }

    async fn forget(context: &Context, attempt: &Attempt<'_, Self>) -> kube::Result<()> {
        for run in runs_of(context, attempt).await? {
            allowing(404, runs_api(context, attempt.owner).delete(&run.name_any(), &DeleteParams::background()).await)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_sizing_is_another_suite() {
        let sized = |up_to: u32| -> SuiteSpec {
            let group = json!({"name": "a", "clients": 9000, "publish": [{"topic": "a", "interval": "1s"}]});
            let template = json!({"protocol": "mqtt", "duration": "5s", "groups": [group]});
            serde_json::from_value(json!({"template": template, "sizing": {"upToClients": up_to}})).unwrap()
        };
        assert!(meaning(&sized(500)).is_some());
        assert!(meaning(&sized(500)) == meaning(&sized(500)) && meaning(&sized(500)) != meaning(&sized(900)));
    }
}
