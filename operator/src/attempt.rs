//! Starts the next attempt of a run or a suite that has changed, and keeps the earlier ones.
//!
//! One write of the status ends an attempt and begins the next, so nobody sees the old one end for the new spec. All that
//! comes before that write may be repeated.

use std::time::Duration;

use fleetmark_api::{
    attempt::EarlierAttempt,
    status::{Headline, Phase},
};
use fleetmark_cluster::{
    Benchmark, has_code, has_unseen_change, in_words,
    naming::Attempt,
    results::ResultError,
    shelf::{self, Packed, Shelf},
    wanted_rerun,
};
use fleetmark_core::run::Failure;
use jiff::Timestamp;
use k8s_openapi::apimachinery::pkg::apis::meta::v1::{MicroTime, OwnerReference};
use kube::{ResourceExt, api::PostParams};
use serde::{Serialize, de::DeserializeOwned};

use crate::{
    Context, OperatorError, events,
    status::{self, Frame},
};

const DEFAULT_HISTORY: i64 = 10;
/// More than the API server takes of a whole resource.
const LARGEST_SPEC_BYTES: usize = 4 << 20;
const ABOUT_THE_LAST: &str = ". This status is still of the attempt before it: ";
/// Each refusal is an Event.
pub(crate) const AFTER_A_REFUSAL: Duration = Duration::from_secs(5);

pub(crate) trait Attempted: Benchmark {
    type Spec: Serialize + DeserializeOwned;

    fn spec(&self) -> &Self::Spec;
    fn with_spec(&self, spec: Self::Spec) -> Self;
    /// Whether the two would measure the same, however they are written.
    fn asks_for(&self, spec: &Self::Spec) -> bool;
    fn history_limit(&self) -> Option<i64>;
    fn frame(&mut self) -> Frame<'_>;
    fn headline(&self) -> Option<Headline>;
    /// Leaves the status of an attempt that has done nothing yet.
    fn clear_status(&mut self);
    /// Ends an attempt that is under way, and stores what it has measured. Returns whether that is a partial result.
    async fn cut_short(&mut self, context: &Context, why: Failure) -> Result<bool, OperatorError>;
    /// Deletes what an earlier attempt has left, beside its result and its spec.
    async fn forget(_context: &Context, _attempt: &Attempt<'_, Self>) -> kube::Result<()> {
        Ok(())
    }
}

/// Whether the status speaks of the present spec.
pub(crate) fn is_current(resource: &impl Benchmark) -> bool {
    let is_seen = resource.attempts().is_some_and(|attempts| attempts.attempt.is_some());
    resource.meta().deletion_timestamp.is_some() || is_seen && !has_unseen_change(resource)
}

/// Returns the resource with a status that speaks of its present spec, or `None` after a refusal that has been told of.
pub(crate) async fn follow<B: Attempted>(context: &Context, resource: B) -> Result<Option<B>, OperatorError> {
    if is_current(&resource) {
        return Ok(Some(resource));
    }
    // Boxed, like a pass: unoptimised, these futures would be copied from frame to frame of the stack.
    match Box::pin(catch_up(context, resource.clone())).await {
        Err(OperatorError::Kube(error)) if has_code(&error, 403) => {
            let note = format!("a change cannot be acted on yet, and will be tried again: {}", in_words(&error));
            events::warn(context, &resource, "AttemptBlocked", &note).await;
            say_blocked(context, resource, &note).await?;
            Ok(None)
        }
        outcome => outcome.map(Some),
    }
}

/// The verdict that is on display would otherwise pass for the change's.
async fn say_blocked<B: Attempted>(context: &Context, mut resource: B, note: &str) -> kube::Result<()> {
    let before = resource.standing();
    let message = format!("{note:.400}{ABOUT_THE_LAST}{}", own_message(&before.message));
    if before.phase.is_final() && before.message != message {
        *resource.frame().message = Some(message);
        save(context, &resource).await?;
    }
    Ok(())
}

/// Without what [`say_blocked`] has put before it.
fn own_message(message: &str) -> &str {
    message.split_once(ABOUT_THE_LAST).map_or(message, |(_, own)| own)
}

async fn catch_up<B: Attempted>(context: &Context, mut resource: B) -> Result<B, OperatorError> {
    if resource.attempts().is_some() {
        resource.frame().message.iter_mut().for_each(|message| *message = own_message(message).to_owned());
    }
    let (before, generation) = (resource.attempts().cloned(), resource.meta().generation);
    let (rerun, mut began_since) = (wanted_rerun(&resource).map(str::to_owned), None);
    match before {
        // Release 0.1.0 has worked on it, and its spec could not change.
        Some(attempts) if attempts.observed_generation.is_none() => {
            let created = resource.creation_timestamp().map(|time| MicroTime(time.0));
            let attempts = resource.frame().attempts;
            (attempts.attempt, attempts.started_at) = (Some(1), created);
            keep_spec_if_allowed(context, &resource).await?;
        }
        Some(attempts) if attempts.attempt.is_some() => {
            let started_with = kept_spec(context, &resource).await?;
            let is_same = attempts.observed_generation == generation
                || started_with.as_ref().is_some_and(|spec| resource.asks_for(spec));
            began_since = match (is_same, &rerun) {
                (false, _) => Some("the spec was changed"),
                (true, Some(_)) => Some("a rerun was asked for"),
                (true, None) => None,
            };
            if let Some(cause) = began_since {
                let earlier = end(context, &resource, started_with, cause).await?;
                resource.frame().attempts.history.push(earlier);
                begin(context, &mut resource, attempts.number() + 1).await?;
            }
        }
        _ => begin(context, &mut resource, 1).await?,
    }
    forget_beyond_limit(context, &mut resource).await?;
    let mut frame = resource.frame();
    frame.attempts.rerun = rerun.or(frame.attempts.rerun.take());
    frame.observe(generation);
    let resource = save(context, &resource).await?;
    if let Some(cause) = began_since {
        events::tell(
            context,
            &resource,
            "NewAttempt",
            &format!("attempt {} begins, since {cause}", resource.attempt()),
        )
        .await;
    }
    Ok(resource)
}

/// With the resource version in it, this fails if someone has changed the resource or moved it on.
pub(crate) async fn save<B: Benchmark>(context: &Context, resource: &B) -> kube::Result<B> {
    let api = context.api::<B>(&resource.namespace().unwrap_or_default());
    api.replace_status(&resource.name_any(), &PostParams::default(), resource).await
}

async fn begin<B: Attempted>(context: &Context, resource: &mut B, number: i32) -> Result<(), OperatorError> {
    let mut attempts = std::mem::take(resource.frame().attempts);
    (attempts.attempt, attempts.started_at) = (Some(number), Some(MicroTime(Timestamp::now())));
    resource.clear_status();
    *resource.frame().attempts = attempts;
    status::enter(resource.frame(), Phase::Pending);
    keep_spec_if_allowed(context, resource).await
}

/// Ends the latest attempt if it has not ended, and moves its result to where the next will not overwrite it.
async fn end<B: Attempted>(
    context: &Context,
    resource: &B,
    started_with: Option<B::Spec>,
    cause: &str,
) -> Result<EarlierAttempt, OperatorError> {
    let is_known = started_with.is_some();
    let mut ended = started_with.map_or_else(|| resource.clone(), |spec| resource.with_spec(spec));
    let mut is_partial = ended.standing().is_partial;
    if !ended.standing().phase.is_final() {
        let why = Failure { reason: "Superseded", message: format!("{cause} while it was under way") };
        match is_known {
            true => is_partial = Box::pin(ended.cut_short(context, why)).await?,
            false => status::fail(ended.frame(), &why),
        }
    }
    let (mut earlier, headline) = (EarlierAttempt::default(), ended.headline());
    let frame = ended.frame();
    (earlier.attempt, earlier.phase, earlier.verdict) = (resource.attempt(), *frame.phase, frame.verdict);
    (earlier.message, earlier.finished_at) = (frame.message.clone().unwrap_or_default(), frame.phase_since.clone());
    (earlier.partial, earlier.headline) = (is_partial, headline);
    if (earlier.phase == Phase::Succeeded || is_partial)
        && resource.history_limit() != Some(0)
        && let Some(result) = unless_gone(Shelf::of_latest_result(resource).get(&context.client, usize::MAX).await)?
    {
        Shelf::of_earlier_result(resource, earlier.attempt).put(&context.client, &result).await?;
    }
    Ok(earlier)
}

async fn forget_beyond_limit<B: Attempted>(context: &Context, resource: &mut B) -> kube::Result<()> {
    let limit = resource.history_limit().unwrap_or(DEFAULT_HISTORY).max(0) as usize;
    let history = &mut resource.frame().attempts.history;
    let dropped: Vec<i32> = history.drain(..history.len().saturating_sub(limit)).map(|each| each.attempt).collect();
    for number in dropped {
        let attempt = Attempt { owner: &*resource, number };
        shelf::clear(&context.client, &attempt).await?;
        B::forget(context, &attempt).await?;
    }
    Ok(())
}

/// Later specs are compared with it. What names the returned owners goes when the attempt is forgotten.
pub(crate) async fn keep_spec<B: Attempted>(
    context: &Context,
    resource: &B,
) -> Result<Vec<OwnerReference>, OperatorError> {
    let packed = Packed::of(&|out| out.write_all(&serde_json::to_vec(resource.spec())?)).map_err(ResultError::from)?;
    Ok(Shelf::of_spec(resource).put(&context.client, &packed).await?)
}

/// A run stores it again before its first pod, and fails then if a quota still forbids it.
async fn keep_spec_if_allowed<B: Attempted>(context: &Context, resource: &B) -> Result<(), OperatorError> {
    match keep_spec(context, resource).await {
        Err(OperatorError::Kube(error)) if has_code(&error, 403) => Ok(()),
        outcome => outcome.map(drop),
    }
}

/// `None` if someone has deleted or damaged it.
async fn kept_spec<B: Attempted>(context: &Context, resource: &B) -> kube::Result<Option<B::Spec>> {
    let packed = unless_gone(Shelf::of_spec(resource).get(&context.client, LARGEST_SPEC_BYTES).await)?;
    Ok(packed.and_then(|packed| serde_json::from_slice(&packed.unpack(LARGEST_SPEC_BYTES).ok()?).ok()))
}

fn unless_gone<T>(outcome: kube::Result<T>) -> kube::Result<Option<T>> {
    match outcome {
        Err(error) if has_code(&error, 404) => Ok(None),
        outcome => outcome.map(Some),
    }
}
