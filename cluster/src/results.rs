//! `result.json` in a cluster, of the latest attempt and of earlier ones.

use std::io;

use fleetmark_api::status::Phase;
use fleetmark_core::{
    labels::{self, Labels},
    stored::ResultJson,
};
use k8s_openapi::{apimachinery::pkg::apis::meta::v1::MicroTime, jiff::Timestamp};
use kube::{Client, ResourceExt};
use serde::Serialize;

use crate::{
    Benchmark, in_words,
    naming::SUITE,
    shelf::{Packed, Shelf},
};

#[derive(Debug, thiserror::Error)]
pub enum ResultError {
    #[error("it is {0}; wait for it with `kubectl wait --for=condition=Finished`")]
    NotFinished(Phase),
    #[error("it failed, so it has no result: {0}")]
    NotMeasured(String),
    #[error("the stored result is damaged: {0}")]
    Damaged(#[from] io::Error),
    #[error("the API server: {}", in_words(.0))]
    Kube(#[from] kube::Error),
    #[error(
        "it has changed since attempt {0} ended, and the next has not begun; its status says why if that lasts. Wait, or ask for attempt {0}"
    )]
    Outdated(i32),
    #[error("it has no attempt {asked}; it keeps {}, and spec.historyLimit says how many earlier ones", listed(.kept))]
    NoSuchAttempt { asked: i32, kept: Vec<i32> },
}

fn listed(kept: &[i32]) -> String {
    match kept {
        [first, .., last] => format!("attempts {first} to {last}"),
        _ => format!("only attempt {}", kept.first().unwrap_or(&1)),
    }
}

/// Internal: those that its result keeps. A suite's run has only the operator's, and so keeps none.
#[doc(hidden)]
pub fn labels(owner: &impl Benchmark) -> Labels {
    match owner.labels().contains_key(SUITE) {
        true => Labels::new(),
        false => labels::of(&serde_json::json!({"labels": owner.labels()})).0,
    }
}

/// Internal: the number of each attempt that it keeps, the latest first, with a moment of that attempt.
#[doc(hidden)]
pub fn kept_attempts(owner: &impl Benchmark) -> Vec<(i32, Timestamp)> {
    let created = owner.creation_timestamp().map(|time| time.0).unwrap_or_default();
    let or_created = |time: Option<&MicroTime>| time.map_or(created, |time| time.0);
    let latest = (owner.attempt(), or_created(owner.attempts().and_then(|attempts| attempts.started_at.as_ref())));
    let earlier = owner.attempts().into_iter().flat_map(|attempts| attempts.history.iter().rev());
    [latest].into_iter().chain(earlier.map(|each| (each.attempt, or_created(each.finished_at.as_ref())))).collect()
}

/// It may be repeated.
pub async fn store(client: &Client, owner: &impl Benchmark, result: &impl Serialize) -> Result<(), ResultError> {
    let packed = Packed::of(&|out| out.write_all(&serde_json::to_vec_pretty(result)?))?;
    Ok(Shelf::of_latest_result(owner).put(client, &packed).await.map(drop)?)
}

/// Internal: `store` for the operator, which is not optimised.
#[doc(hidden)]
pub async fn store_result(
    client: &Client,
    owner: &impl Benchmark,
    result: &impl ResultJson,
) -> Result<(), ResultError> {
    let packed = Packed::of(&|out| result.write_json(out))?;
    Ok(Shelf::of_latest_result(owner).put(client, &packed).await.map(drop)?)
}

/// The bytes of the latest attempt's `result.json`, exactly as they were stored.
pub async fn fetch(client: &Client, owner: &impl Benchmark) -> Result<Vec<u8>, ResultError> {
    fetch_attempt(client, owner, None).await
}

/// The same for the attempt of that number, if one is given.
pub async fn fetch_attempt(
    client: &Client,
    owner: &impl Benchmark,
    attempt: Option<i32>,
) -> Result<Vec<u8>, ResultError> {
    Ok(find(owner, attempt)?.get(client, usize::MAX).await?.unpack(usize::MAX)?)
}

/// Internal: where an attempt's result is, or why it has none.
#[doc(hidden)]
pub fn find<B: Benchmark>(owner: &B, attempt: Option<i32>) -> Result<Shelf<'_, B>, ResultError> {
    let (latest, history) = (owner.attempt(), owner.attempts().map_or(&[][..], |attempts| &attempts.history));
    let (phase, is_partial, message, shelf) = match attempt.filter(|asked| *asked != latest) {
        Some(asked) => {
            let kept = history.iter().map(|earlier| earlier.attempt).chain([latest]).collect();
            let earlier = history.iter().find(|earlier| earlier.attempt == asked);
            let earlier = earlier.ok_or(ResultError::NoSuchAttempt { asked, kept })?;
            (earlier.phase, earlier.partial, earlier.message.clone(), Shelf::of_earlier_result(owner, asked))
        }
        None => {
            let standing = owner.standing();
            if attempt.is_none() && standing.phase.is_final() && crate::has_unseen_change(owner) {
                return Err(ResultError::Outdated(latest));
            }
            (standing.phase, standing.is_partial, standing.message, Shelf::of_latest_result(owner))
        }
    };
    match phase {
        Phase::Succeeded => Ok(shelf),
        Phase::Failed if is_partial => Ok(shelf),
        Phase::Failed => Err(ResultError::NotMeasured(message)),
        phase => Err(ResultError::NotFinished(phase)),
    }
}
