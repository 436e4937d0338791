//! The report of one attempt, drawn from its stored result on a thread of its own.

use std::{io, time::Duration};

use axum::{
    body::Bytes,
    extract::{Path, RawQuery, State},
    http::StatusCode,
    response::Html,
};
use fleetmark_cluster::{
    Benchmark,
    results::{self, ResultError},
    shelf::Packed,
};
use fleetmark_core::stored::Stored;
use tokio::sync::OwnedSemaphorePermit;

use super::{Notice, Site, parameter};

/// Of `result.json`. Drawing takes a few times its size.
pub(super) const LARGEST_RESULT_BYTES: usize = 32 << 20;
const LONGEST_QUEUE: Duration = Duration::from_secs(30);

/// The turn lasts until the page has been sent, so slow readers cannot pile pages up.
pub(super) struct Drawn {
    pub page: String,
    pub _turn: OwnedSemaphorePermit,
}

impl AsRef<[u8]> for Drawn {
    fn as_ref(&self) -> &[u8] {
        self.page.as_bytes()
    }
}

pub(super) async fn page<B: Benchmark>(
    State(site): State<Site>,
    Path((namespace, name)): Path<(String, String)>,
    RawQuery(query): RawQuery,
) -> Result<Html<Bytes>, Notice> {
    let attempt = parameter(query.as_deref(), "attempt").map(|number| number.parse()).transpose();
    let attempt =
        attempt.map_err(|_| Notice::new(StatusCode::BAD_REQUEST, "The attempt must be a number, such as 2."))?;
    let turn = take_turn(&site, &namespace, &name).await?;
    let resource = site.context.api::<B>(&namespace).get(&name).await?;
    let shelf = results::find(&resource, attempt).map_err(|error| lacking(&name, &resource, &error))?;
    let packed = shelf.get(&site.context.client, LARGEST_RESULT_BYTES).await?;

    let kind = if B::kind(&()).contains("Suite") { "suite/" } else { "" };
    let fetch =
        format!("fleetmark results {kind}{name} -n {namespace} --attempt {}", attempt.unwrap_or(resource.attempt()));
    let drawing = tokio::task::spawn_blocking(move || draw(packed, &fetch).map(|page| Drawn { page, _turn: turn }));
    Ok(Html(Bytes::from_owner(drawing.await.map_err(broken)??)))
}

/// To draw a page of that resource, if this operator may show it.
pub(super) async fn take_turn(site: &Site, namespace: &str, name: &str) -> Result<OwnedSemaphorePermit, Notice> {
    let is_watched = site.context.settings.namespace.as_ref().is_none_or(|watched| watched == namespace);
    if !is_watched || !is_a_name(namespace) || !is_a_name(name) {
        return Err(Notice::new(StatusCode::NOT_FOUND, "This operator has no such run or suite."));
    }
    let Ok(Ok(turn)) = tokio::time::timeout(LONGEST_QUEUE, site.reports.clone().acquire_owned()).await else {
        let busy =
            Notice::new(StatusCode::SERVICE_UNAVAILABLE, "Another report is being drawn or sent. This one is next.");
        return Err(Notice { is_passing: true, ..busy });
    };
    Ok(turn)
}

/// Anything else could lead the request to another path of the API server.
fn is_a_name(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphanumeric())
        && text.len() <= 253
        && text.chars().all(|each| each.is_ascii_alphanumeric() || ".-".contains(each))
}

fn lacking(name: &str, resource: &impl Benchmark, error: &ResultError) -> Notice {
    let passing = |text| Notice { is_passing: true, ..Notice::new(StatusCode::ACCEPTED, text) };
    match error {
        ResultError::NotFinished(phase) => passing(format!(
            "{name} is {phase}. Its report will appear here once it has ended. {}",
            resource.standing().message
        )),
        ResultError::Outdated(_) => passing(format!("{name} has changed, and its next attempt has not begun.")),
        other => Notice::new(StatusCode::NOT_FOUND, format!("{name}: {other}")),
    }
}

fn draw(packed: Packed, fetch: &str) -> Result<String, Notice> {
    let json = packed.unpack(LARGEST_RESULT_BYTES).map_err(|error| match error.kind() {
        io::ErrorKind::FileTooLarge => Notice::new(
            StatusCode::INSUFFICIENT_STORAGE,
            format!("The result is over the {} MiB that the operator draws. Run: {fetch}", LARGEST_RESULT_BYTES >> 20),
        ),
        _ => broken(ResultError::Damaged(error)),
    })?;
    let stored = Stored::open(&json).map_err(broken)?;
    drop(json);
    fleetmark_report::page(&stored).map_err(broken)
}

pub(super) fn broken(error: impl std::fmt::Display) -> Notice {
    Notice::new(StatusCode::INTERNAL_SERVER_ERROR, format!("The report could not be drawn: {error}"))
}
