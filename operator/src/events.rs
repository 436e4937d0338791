//! The Events of runs and suites.

use fleetmark_api::status::{Phase, Verdict};
use fleetmark_cluster::{Benchmark, Standing, in_words, naming::MANAGER};
use kube::runtime::events::{Event, EventType, Recorder};

use crate::{Context, status::bounded};

/// Of the phase that it has just entered.
pub(crate) async fn announce(context: &Context, resource: &impl Benchmark) {
    let Standing { phase, verdict, message, .. } = resource.standing();
    let note = match verdict {
        _ if message.is_empty() => format!("it is {phase}"),
        Some(verdict) => format!("{verdict}: {message}"),
        None => message,
    };
    let kind = if phase == Phase::Failed { EventType::Warning } else { EventType::Normal };
    publish(context, resource, kind, &phase.to_string(), &note).await;
    if let Some(verdict) = verdict.filter(|verdict| *verdict != Verdict::Passed) {
        warn(context, resource, &format!("Verdict{verdict}"), &note).await;
    }
}

pub(crate) async fn tell(context: &Context, resource: &impl Benchmark, reason: &str, note: &str) {
    publish(context, resource, EventType::Normal, reason, note).await;
}

pub(crate) async fn warn(context: &Context, resource: &impl Benchmark, reason: &str, note: &str) {
    publish(context, resource, EventType::Warning, reason, note).await;
}

async fn publish(context: &Context, resource: &impl Benchmark, type_: EventType, reason: &str, note: &str) {
    let (name, namespace, note) = (&resource.meta().name, &resource.meta().namespace, bounded(note));
    tracing::info!(name, namespace, attempt = resource.attempt(), reason, note);
    let event =
        Event { type_, reason: reason.to_owned(), note: Some(note), action: "Reconcile".to_owned(), secondary: None };
    // A recorder that is kept would count this as a repeat of an earlier attempt's Event, and show that one's verdict.
    let recorder = Recorder::new(context.client.clone(), MANAGER.into());
    if let Err(error) = recorder.publish(&event, &resource.object_ref(&())).await {
        tracing::warn!("an Event was not recorded: {}", in_words(&error));
    }
}
