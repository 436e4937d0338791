//! The list of runs and suites, a page at a time.

use askama::Template;
use axum::{
    extract::{RawQuery, State},
    http::StatusCode,
    response::Html,
};
use fleetmark_api::{
    BenchmarkRun, BenchmarkSuite,
    status::{Headline, Phase, Verdict},
};
use fleetmark_cluster::naming::SUITE;
use k8s_openapi::apimachinery::pkg::apis::meta::v1::MicroTime;
use kube::{ResourceExt, api::ListParams};

use super::{Notice, Site, parameter};
use crate::{Watched, attempt::Attempted};

const PAGE: u32 = 50;

#[derive(Template)]
#[template(path = "list.html")]
struct List {
    tables: [Table; 2],
}

struct Table {
    title: &'static str,
    rows: Vec<Row>,
    /// The query of the next page.
    more: Option<String>,
}

/// One attempt.
struct Row {
    namespace: String,
    name: String,
    attempt: i32,
    is_latest: bool,
    link: Option<String>,
    /// On the latest of several attempts.
    history: Option<String>,
    outcome: String,
    since: String,
    figures: [String; 3],
    message: String,
}

pub(super) async fn page(State(site): State<Site>, RawQuery(query): RawQuery) -> Result<Html<String>, Notice> {
    let _turn = site.lists.acquire().await;
    let tables = [
        table::<BenchmarkRun>(&site, "Runs", query.as_deref()).await?,
        table::<BenchmarkSuite>(&site, "Suites", query.as_deref()).await?,
    ];
    let page = List { tables }.render();
    page.map(Html).map_err(|error| Notice::new(StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))
}

/// A suite's own runs are in its report.
async fn table<B: Attempted>(site: &Site, title: &'static str, query: Option<&str>) -> kube::Result<Table> {
    let (kind, mut page) = (title.to_lowercase(), ListParams::default().labels(&format!("!{SUITE}")).limit(PAGE));
    page.continue_token = parameter(query, &kind);
    let listed = site.context.watched::<Watched<B>>().list(&page).await?;
    let token = listed.metadata.continue_.filter(|token| !token.is_empty());
    let more =
        token.map(|token| url::form_urlencoded::Serializer::new(String::new()).append_pair(&kind, &token).finish());
    let rows = listed.items.into_iter().filter_map(|watched| watched.0.ok()).flat_map(|each| rows(&kind, each));
    Ok(Table { title, rows: rows.collect(), more })
}

/// The latest first.
fn rows<B: Attempted>(kind: &str, mut resource: B) -> Vec<Row> {
    let (namespace, name, latest) = (resource.namespace().unwrap_or_default(), resource.name_any(), resource.attempt());
    let row =
        |attempt, phase: Phase, verdict: Option<Verdict>, is_partial, since: Option<MicroTime>, headline, message| {
            let query = if attempt == latest { String::new() } else { format!("?attempt={attempt}") };
            Row {
                link: (phase == Phase::Succeeded || is_partial).then(|| format!("/{kind}/{namespace}/{name}{query}")),
                history: (attempt == latest && latest > 1).then(|| format!("/{kind}/{namespace}/{name}/history")),
                outcome: match (verdict, phase) {
                    (Some(verdict), _) => verdict.to_string(),
                    (None, Phase::Failed) => if is_partial { "Partial" } else { "Not measured" }.to_owned(),
                    (None, phase) => phase.to_string(),
                },
                since: since.map(|time| time.0.strftime("%F %T").to_string()).unwrap_or_default(),
                figures: match headline {
                    Some(Headline { rate, p99, loss }) => [Some(rate), p99, loss].map(Option::unwrap_or_default),
                    None => Default::default(),
                },
                namespace: namespace.clone(),
                name: name.clone(),
                is_latest: attempt == latest,
                attempt,
                message,
            }
        };
    let (now, headline, frame) = (resource.standing(), resource.headline(), resource.frame());
    let earlier = frame.attempts.history.drain(..).rev().map(|each| {
        row(each.attempt, each.phase, each.verdict, each.partial, each.finished_at, each.headline, each.message)
    });
    let since = frame.phase_since.take();
    [row(latest, now.phase, now.verdict, now.is_partial, since, headline, now.message)]
        .into_iter()
        .chain(earlier)
        .collect()
}
