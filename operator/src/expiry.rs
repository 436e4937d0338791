//! Deletes a finished run or suite when its time to live is over.

use std::time::Duration;

use fleetmark_cluster::Benchmark;
use jiff::Timestamp;
use k8s_openapi::apimachinery::pkg::apis::meta::v1::MicroTime;
use kube::{
    ResourceExt,
    api::{DeleteParams, Preconditions},
    runtime::controller::Action,
};

use crate::{Context, OperatorError, allowing};

/// The scheduler's timers reach only so far.
const LONGEST_SLEEP: Duration = Duration::from_secs(24 * 3600);

/// How much of `span` is left since `start`, if any.
pub(crate) fn remaining(start: Option<&MicroTime>, span: Duration) -> Option<Duration> {
    let elapsed = Duration::try_from(Timestamp::now().duration_since(start?.0)).unwrap_or_default();
    span.checked_sub(elapsed).map(|left| left.min(LONGEST_SLEEP))
}

pub(crate) async fn follow<B: Benchmark>(
    context: &Context,
    finished: &B,
    ttl_seconds: Option<i64>,
    since: Option<&MicroTime>,
) -> Result<Action, OperatorError> {
    let Some(ttl) = ttl_seconds.filter(|_| finished.meta().deletion_timestamp.is_none()) else {
        return Ok(Action::await_change());
    };
    if let Some(left) = remaining(since, Duration::from_secs(ttl.max(0) as u64)) {
        return Ok(Action::requeue(left));
    }
    // Another may have taken its name since, and an edit may have asked for a new attempt.
    let only_this = DeleteParams::background()
        .preconditions(Preconditions { uid: finished.uid(), resource_version: finished.resource_version() });
    allowing(
        404,
        context.api::<B>(&finished.namespace().unwrap_or_default()).delete(&finished.name_any(), &only_this).await,
    )?;
    Ok(Action::await_change())
}
