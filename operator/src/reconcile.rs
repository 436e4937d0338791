//! The frame around each pass over a run: its attempt, its finalizer, the status write and the Events.

use std::{sync::Arc, time::Duration};

use fleetmark_api::{
    BenchmarkRun, RunSpec,
    status::{Headline, Phase, RunStatus},
    workload::Workload,
};
use fleetmark_cluster::{Benchmark, naming, trace};
use fleetmark_core::{run::Failure, sizing};
use kube::{
    Resource, ResourceExt,
    api::{Patch, PatchParams},
    runtime::controller::Action,
};
use serde_json::json;

use crate::{
    Context, OperatorError, Watched, allowing,
    attempt::{self, Attempted},
    events, expiry,
    halt::Halt,
    pass::{self, RETRYING},
    status::{self, Frame, conditions},
    suite::SUPERSEDED,
    teardown,
};

/// Held only while the run may have pods, so that removing the operator strands no finished run.
const FINALIZER: &str = "fleetmark.io/teardown";
const SOON: Duration = Duration::from_millis(500);

pub(crate) fn is_held(run: &BenchmarkRun) -> bool {
    run.finalizers().iter().any(|finalizer| finalizer == FINALIZER)
}

fn is_over(run: &BenchmarkRun) -> bool {
    run.metadata.deletion_timestamp.is_some() || run.standing().phase.is_final()
}

/// One that cannot be decoded is marked as failed.
pub(crate) async fn decoded<'a, B: Benchmark>(
    context: &Context,
    watched: &'a Watched<B>,
) -> Result<Option<&'a B>, OperatorError> {
    let Err(invalid) = &watched.0 else { return Ok(watched.0.as_ref().ok()) };
    let (message, generation) =
        (&status::bounded(&format!("it cannot be decoded: {}", invalid.error)), watched.meta().generation);
    // With a time of its own, the same patch changes nothing, and so does not wake this again.
    let conditions =
        conditions::State { phase: Phase::Failed, verdict: None, reason: "InvalidSpec", message, generation }
            .conditions(&[], watched.creation_timestamp().map(|time| time.0).unwrap_or_default());
    let status =
        json!({"phase": Phase::Failed, "message": message, "conditions": conditions, "observedGeneration": generation});
    allowing(
        404,
        context
            .api::<Watched<B>>(&watched.namespace().unwrap_or_default())
            .patch_status(&watched.name_any(), &PatchParams::default(), &Patch::Merge(json!({"status": status})))
            .await,
    )?;
    Ok(None)
}

/// How much longer a measured run's pods stay: for a last scrape, or for their trace to be fetched.
fn reprieve(context: &Context, run: &BenchmarkRun) -> Option<Duration> {
    let status = run
        .status
        .as_ref()
        .filter(|status| status.phase == Phase::Succeeded && run.metadata.deletion_timestamp.is_none())?;
    let tracing = run.spec.record.as_ref().filter(|record| record.trace && !trace::is_fetched(run));
    let wait = tracing.and_then(|record| record.trace_wait.read().ok()).unwrap_or_default();
    expiry::remaining(status.phase_since.as_ref(), wait.max(context.settings.linger))
}

pub(crate) async fn reconcile(
    watched: Arc<Watched<BenchmarkRun>>,
    context: Arc<Context>,
) -> Result<Action, OperatorError> {
    let Some(seen) = decoded(&context, &watched).await? else { return Ok(Action::await_change()) };
    let runs = context.api::<BenchmarkRun>(&seen.namespace().unwrap_or_default());
    // The watch may be behind, and a stale run could start pods that were just removed.
    let is_at_rest = is_over(seen) && !is_held(seen) && attempt::is_current(seen);
    let run = if is_at_rest { Some(seen.clone()) } else { runs.get_opt(&seen.name_any()).await? };
    let Some(run) = run else { return Ok(Action::await_change()) };
    let Some(mut run) = attempt::follow(&context, run).await? else {
        return Ok(Action::requeue(attempt::AFTER_A_REFUSAL));
    };
    if is_over(&run) && !is_held(&run) {
        let since = run.status.as_ref().and_then(|status| status.phase_since.as_ref());
        return expiry::follow(&context, &run, run.spec.ttl_seconds_after_finished, since).await;
    }
    if let Some(wait) = reprieve(&context, &run) {
        return Ok(Action::requeue(wait));
    }
    let wants_finalizer = !is_over(&run) || !teardown::advance(&context, &run).await?;
    if wants_finalizer != is_held(&run) {
        let others = run.finalizers().iter().map(String::as_str).filter(|finalizer| *finalizer != FINALIZER);
        let finalizers: Vec<&str> = others.chain(wants_finalizer.then_some(FINALIZER)).collect();
        let patch = json!({"metadata": {"resourceVersion": run.resource_version(), "finalizers": finalizers}});
        allowing(404, runs.patch(&run.name_any(), &PatchParams::default(), &Patch::Merge(patch)).await)?;
        return Ok(Action::await_change());
    }
    if !is_over(&run) {
        return Box::pin(advance(&context, run)).await;
    }
    if run.metadata.deletion_timestamp.is_some() {
        let before = run.status.clone();
        run.frame().say_deleted();
        if run.status != before {
            events::tell(&context, &attempt::save(&context, &run).await?, "Deleting", &run.standing().message).await;
        }
    }
    Ok(Action::requeue(SOON))
}

async fn advance(context: &Context, run: BenchmarkRun) -> Result<Action, OperatorError> {
    let before = run.status.clone().unwrap_or_default();
    let mut status = before.clone();
    let outcome = if run.annotations().contains_key(SUPERSEDED) {
        let why = Failure { reason: "Superseded", message: "its suite began another attempt".to_owned() };
        Box::pin(pass::cut_short(context, &run, &mut status, why)).await.map(|()| pass::Outcome::wait(SOON))
    } else if status.phase == Phase::Pending && run.attempt() > 1 && !teardown::advance(context, &run).await? {
        status.message = Some("removing the pods of the earlier attempt".to_owned());
        Ok(pass::Outcome::wait(SOON))
    } else {
        Box::pin(pass::take(context, &run, &mut status)).await
    };
    match &outcome {
        Ok(_) => {}
        Err(Halt::Fail(failure)) => status::fail(&mut status, failure),
        Err(Halt::Retry(error)) => status.message = Some(status::bounded(&format!("{RETRYING}{error}"))),
    }
    if status.phase.is_final() {
        status.nodes.clear();
    }
    status.dashboard = dashboard(context, &run, &status);
    if status != before {
        let updated = attempt::save(context, &BenchmarkRun { status: Some(status.clone()), ..run }).await?;
        let warning = outcome.as_ref().ok().and_then(|outcome| outcome.warning);
        if let Some((reason, note)) = warning.zip(status.message.as_ref()).filter(|_| status.message != before.message)
        {
            events::warn(context, &updated, reason, note).await;
        }
        if status.phase != before.phase {
            events::announce(context, &updated).await;
        }
    }
    match outcome {
        Err(Halt::Retry(error)) => Err(error),
        outcome => Ok(Action::requeue(outcome.map_or(SOON, |outcome| outcome.wait))),
    }
}

/// Grafana opens on the last minutes, so the link names the attempt's own time. Its end leaves room for a last scrape.
fn dashboard(context: &Context, run: &BenchmarkRun, status: &RunStatus) -> Option<String> {
    const AFTER_THE_END: Duration = Duration::from_secs(15);
    let url = context.settings.grafana_url.as_ref()?.trim_end_matches('/');
    let from =
        status.attempts.started_at.as_ref().map_or("now-5m".to_owned(), |start| start.0.as_millisecond().to_string());
    let to = match status.phase_since.as_ref().filter(|_| status.phase.is_final()) {
        Some(end) => {
            (end.0.as_millisecond() + (AFTER_THE_END + context.settings.linger).as_millis() as i64).to_string()
        }
        None => "now".to_owned(),
    };
    let (namespace, name) = (run.namespace().unwrap_or_default(), run.name_any());
    Some(format!("{url}/d/fleetmark-run?var-namespace={namespace}&var-run={name}&from={from}&to={to}"))
}

/// All that a spec means, with every default filled in. `None` for one that is invalid.
pub(crate) fn meaning(spec: &RunSpec) -> Option<(Option<i64>, Workload)> {
    let mut workload = sizing::planned(spec, 0).ok()?.0.workload;
    let conditions = workload.abort_when.iter_mut().map(|condition| &mut condition.threshold);
    workload.thresholds.iter_mut().chain(conditions).for_each(|threshold| threshold.text.clear());
    Some((spec.seed, workload))
}

impl Attempted for BenchmarkRun {
    type Spec = RunSpec;

    fn spec(&self) -> &RunSpec {
        &self.spec
    }

    fn with_spec(&self, spec: RunSpec) -> Self {
        Self { spec, ..self.clone() }
    }

    fn asks_for(&self, spec: &RunSpec) -> bool {
        let (ttl_seconds_after_finished, history_limit) =
            (self.spec.ttl_seconds_after_finished, self.spec.history_limit);
        self.spec == RunSpec { ttl_seconds_after_finished, history_limit, ..spec.clone() }
            || meaning(spec).is_some_and(|meant| Some(meant) == meaning(&self.spec))
    }

    fn history_limit(&self) -> Option<i64> {
        self.spec.history_limit
    }

    fn frame(&mut self) -> Frame<'_> {
        self.status.get_or_insert_default().into()
    }

    fn headline(&self) -> Option<Headline> {
        self.status.as_ref()?.headline.clone()
    }

    fn clear_status(&mut self) {
        self.status = Some(RunStatus { suite: self.labels().get(naming::SUITE).cloned(), ..RunStatus::default() });
    }

    async fn cut_short(&mut self, context: &Context, why: Failure) -> Result<bool, OperatorError> {
        let mut status = self.status.clone().unwrap_or_default();
        match pass::cut_short(context, self, &mut status, why).await {
            Ok(()) => {}
            Err(Halt::Fail(failure)) => status::fail(&mut status, &failure),
            Err(Halt::Retry(error)) => return Err(error),
        }
        Ok(self.status.insert(status).partial)
    }
}
