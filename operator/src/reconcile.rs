//! The frame around each pass: the finalizer, the status write and the Events.

use std::{sync::Arc, time::Duration};

use fleetmark_api::{
    BenchmarkRun,
    status::{Phase, RunStatus},
};
use jiff::Timestamp;
use kube::{
    Resource, ResourceExt,
    api::{Patch, PatchParams, PostParams},
    runtime::{
        controller::Action,
        events::{Event, EventType},
    },
};
use serde_json::json;

use crate::{
    Context, OperatorError, WatchedRun, allowing,
    pass::{self, Halt, RETRYING},
    status, teardown,
};

/// Held only while the run may have pods, so that removing the operator strands no finished run.
const FINALIZER: &str = "fleetmark.io/teardown";
const SOON: Duration = Duration::from_millis(500);

pub(crate) async fn reconcile(watched: Arc<WatchedRun>, context: Arc<Context>) -> Result<Action, OperatorError> {
    let (name, namespace) = (watched.name_any(), watched.namespace().unwrap_or_default());
    let runs = context.api::<BenchmarkRun>(&namespace);
    let is_over = |run: &BenchmarkRun| {
        run.metadata.deletion_timestamp.is_some() || run.status.as_ref().is_some_and(|status| status.phase.is_final())
    };
    let is_held = |run: &BenchmarkRun| run.finalizers().iter().any(|finalizer| finalizer == FINALIZER);
    match &watched.0 {
        Ok(run) if is_over(run) && !is_held(run) => return Ok(Action::await_change()),
        Ok(_) => {}
        Err(invalid) => {
            let message = status::bounded(&format!("the run cannot be decoded: {}", invalid.error));
            let patch = json!({"status": {"phase": Phase::Failed, "message": message}});
            allowing(
                404,
                context
                    .api::<WatchedRun>(&namespace)
                    .patch_status(&name, &PatchParams::default(), &Patch::Merge(patch))
                    .await,
            )?;
            return Ok(Action::await_change());
        }
    }
    // The watch may be behind, and a stale run could start pods that were just removed.
    let Some(run) = runs.get_opt(&name).await? else { return Ok(Action::await_change()) };
    let wants_finalizer = !is_over(&run) || is_held(&run) && !teardown::advance(&context, &run).await?;
    if wants_finalizer != is_held(&run) {
        let others = run.finalizers().iter().map(String::as_str).filter(|finalizer| *finalizer != FINALIZER);
        let finalizers: Vec<&str> = others.chain(wants_finalizer.then_some(FINALIZER)).collect();
        let patch = json!({"metadata": {"resourceVersion": run.resource_version(), "finalizers": finalizers}});
        allowing(404, runs.patch(&name, &PatchParams::default(), &Patch::Merge(patch)).await)?;
        return Ok(Action::await_change());
    }
    if is_over(&run) {
        return Ok(if is_held(&run) { Action::requeue(SOON) } else { Action::await_change() });
    }

    let before = run.status.clone().unwrap_or_default();
    let mut status = before.clone();
    let outcome = pass::take(&context, &run, &mut status).await;
    match &outcome {
        Ok(_) => {}
        Err(Halt::Fail(failure)) => status::fail(&mut status, failure, Timestamp::now()),
        Err(Halt::Retry(error)) => status.message = Some(status::bounded(&format!("{RETRYING}{error}"))),
    }
    if status != before {
        // With the resource version in it, this fails if another operator has moved the run on.
        runs.replace_status(
            &name,
            &PostParams::default(),
            &BenchmarkRun { status: Some(status.clone()), ..run.clone() },
        )
        .await?;
    }
    if status.phase != before.phase {
        announce(&context, &run, &status).await;
    }
    match outcome {
        Err(Halt::Retry(error)) => Err(error),
        outcome => Ok(Action::requeue(outcome.unwrap_or(SOON))),
    }
}

async fn announce(context: &Context, run: &BenchmarkRun, status: &RunStatus) {
    let verdict = status.verdict.map(|verdict| format!("{verdict}: ")).unwrap_or_default();
    let note =
        status.message.as_ref().map_or(format!("the run is {}", status.phase), |message| format!("{verdict}{message}"));
    tracing::info!(run = run.metadata.name, namespace = run.metadata.namespace, phase = %status.phase, note);
    let type_ = if status.phase == Phase::Failed { EventType::Warning } else { EventType::Normal };
    let event = Event {
        type_,
        reason: status.phase.to_string(),
        note: Some(note),
        action: "Reconcile".to_owned(),
        secondary: None,
    };
    if let Err(error) = context.events.publish(&event, &run.object_ref(&())).await {
        tracing::warn!("an Event was not recorded: {error}");
    }
}
