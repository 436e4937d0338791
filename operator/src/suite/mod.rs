//! The controller for `BenchmarkSuite`. It keeps nothing but the runs that the suite owns.

mod runs;

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use fleetmark_api::{BenchmarkRun, BenchmarkSuite, status::Phase, suite::SuiteStatus, units::show_wait};
use fleetmark_cluster::{Benchmark, naming, results};
use fleetmark_core::{
    run::Failure,
    stored::Stored,
    suite::{Course, Record, result::SuiteResult},
};
use jiff::Timestamp;
use k8s_openapi::apimachinery::pkg::apis::meta::v1::MicroTime;
use kube::{
    ResourceExt,
    api::{ListParams, PostParams},
    runtime::controller::Action,
};
pub(crate) use runs::CELL;

use crate::{
    Context, OperatorError, Watched, allowing, expiry,
    halt::{Halt, invalid_spec},
    pass::RETRYING,
    reconcile, status,
};

const SCENARIOS_IN_STATUS: usize = 64;
/// Its runs' own changes wake it sooner.
const AT_LEISURE: Duration = Duration::from_secs(30);

pub(crate) async fn reconcile(
    watched: Arc<Watched<BenchmarkSuite>>,
    context: Arc<Context>,
) -> Result<Action, OperatorError> {
    let Some(seen) = reconcile::decoded(&context, &watched).await? else { return Ok(Action::await_change()) };
    if let Some(status) = seen.status.as_ref().filter(|status| status.phase.is_final()) {
        return expiry::follow(&context, seen, seen.spec.ttl_seconds_after_finished, status.phase_since.as_ref()).await;
    }
    let suites = context.api::<BenchmarkSuite>(&seen.namespace().unwrap_or_default());
    let Some(suite) = suites.get_opt(&seen.name_any()).await? else { return Ok(Action::await_change()) };
    let before = suite.status.clone().unwrap_or_default();
    if before.phase.is_final() || suite.metadata.deletion_timestamp.is_some() {
        return Ok(Action::await_change());
    }

    let mut status = before.clone();
    let outcome = advance(&context, &suite, &mut status).await;
    let mut reason = status.verdict.map_or(status.phase.to_string(), |verdict| verdict.to_string());
    match &outcome {
        Ok(()) => {}
        Err(Halt::Fail(failure)) => {
            (status.phase, status.message, reason) =
                (Phase::Failed, Some(failure.message.clone()), failure.reason.to_owned())
        }
        Err(Halt::Retry(error)) => status.message = Some(format!("{RETRYING}{error}")),
    }
    status.message = status.message.as_deref().map(status::bounded);
    if status.phase != before.phase {
        let now = Timestamp::now();
        status.phase_since = Some(MicroTime(now));
        status::set_conditions(
            &mut status.conditions,
            status.phase,
            status.verdict,
            &reason,
            status.message.as_deref().unwrap_or_default(),
            now,
        );
    }
    if status != before {
        let updated = suites
            .replace_status(
                &suite.name_any(),
                &PostParams::default(),
                &BenchmarkSuite { status: Some(status.clone()), ..suite },
            )
            .await?;
        if status.phase != before.phase {
            reconcile::announce(&context, &updated).await;
        }
    }
    match outcome {
        Err(Halt::Retry(error)) => Err(error),
        _ => Ok(Action::requeue(AT_LEISURE)),
    }
}

async fn advance(context: &Context, suite: &BenchmarkSuite, status: &mut SuiteStatus) -> Result<(), Halt> {
    let course = Course::of(&suite.spec, naming::entropy(suite, "seed")).map_err(invalid_spec)?;
    let api = context.api::<BenchmarkRun>(&suite.namespace().unwrap_or_default());
    // From the API server itself: a cache could lack the run that the last pass made.
    let owned = api.list(&ListParams::default().labels(&naming::selector(suite))).await?.items;
    let records: Vec<Record> = owned.iter().filter_map(runs::record).collect();
    let standing = course.standing(&records);
    (status.phase, status.progress) = (Phase::Running, Some(format!("{}/{}", standing.finished, course.slots.len())));
    status.time_left = standing.next.map(|_| show_wait(standing.time_left));

    let Some(job) = standing.next else {
        let result = assemble(context, suite, &course, &owned, &records).await?;
        results::store_result(&context.client, suite, &result).await.map_err(OperatorError::from)?;
        (status.phase, status.verdict, status.message) =
            (Phase::Succeeded, Some(result.verdict), Some(result.verdict_reason));
        status.recommendations = result
            .scenarios
            .into_iter()
            .take(SCENARIOS_IN_STATUS)
            .map(|each| (each.name, status::bounded(&each.recommendation)))
            .collect();
        return Ok(());
    };
    let run = runs::build(suite, &course, job)
        .ok_or_else(|| OperatorError::Internal("the next run has no spec".to_owned()))?;
    status.message = Some(format!("run {}: {}", run.name_any(), course.cell_name(job.slot)));
    if owned.iter().any(runs::may_disturb) {
        return Ok(());
    }
    allowing(409, api.create(&PostParams::default(), &run).await).map_err(|error| match &error {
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
        fetched.insert(run.name_any(), Stored::open_run(&results::fetch(&context.client, run).await?)?);
    }
    course.assemble(&suite.name_any(), records, |job| {
        fetched
            .remove(&naming::name(suite, &job.name()))
            .ok_or_else(|| OperatorError::Internal(format!("run {} has no result", job.name())))
    })
}
