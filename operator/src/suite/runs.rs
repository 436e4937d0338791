//! A suite's runs: making the next, and reading how the others went.

use fleetmark_api::{BenchmarkRun, BenchmarkSuite};
use fleetmark_cluster::{Benchmark, naming};
use fleetmark_core::suite::{Course, Job, Outcome, Record};
use kube::ResourceExt;

pub(crate) const CELL: &str = "fleetmark.io/cell";
/// On the runs of every attempt but the latest. One that is under way then ends.
pub(crate) const SUPERSEDED: &str = "fleetmark.io/superseded";
const JOB: &str = "fleetmark.io/job";

/// Its name follows from the job, so no job can be started twice.
pub(super) fn build(suite: &BenchmarkSuite, course: &Course, job: Job) -> Option<BenchmarkRun> {
    let mut metadata = naming::metadata(suite, &job.name(), "run");
    metadata.annotations = Some(
        [(CELL, course.cell_name(job.slot).to_owned()), (JOB, serde_json::json!(job).to_string())]
            .map(|(key, value)| (key.to_owned(), value))
            .into(),
    );
    Some(BenchmarkRun { metadata, spec: course.spec_of_job(&job)?, status: None })
}

/// `None` until it has ended.
pub(super) fn record(run: &BenchmarkRun) -> Option<Record> {
    let status = run.status.as_ref().filter(|status| status.phase.is_final())?;
    let outcome = match status
        .verdict
        .zip(status.summary.as_ref())
        .filter(|_| status.phase == fleetmark_api::status::Phase::Succeeded)
    {
        Some((verdict, summary)) => {
            Outcome::of(verdict, &status.caveats, summary, run.spec.duration.read().unwrap_or_default())
        }
        None => Outcome::of_failure(
            run.standing().message,
            status.summary.as_ref().map(|summary| (&status.caveats[..], summary)),
        ),
    };
    let took = status
        .phase_since
        .as_ref()
        .zip(run.creation_timestamp())
        .and_then(|(end, start)| end.0.duration_since(start.0).try_into().ok());
    Some(Record {
        job: serde_json::from_str(run.annotations().get(JOB)?).ok()?,
        outcome,
        took: took.unwrap_or_default(),
    })
}

/// Until its pods have gone, they take CPU and quota from the next. Those that wait with a trace are idle, and may wait long.
pub(super) fn may_disturb(run: &BenchmarkRun) -> bool {
    !run.standing().phase.is_final()
        || crate::reconcile::is_held(run) && run.spec.record.as_ref().is_none_or(|record| !record.trace)
}
