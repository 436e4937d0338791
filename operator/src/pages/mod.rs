//! Serves the list of runs and suites, and each one's report. It only reads, and listens on loopback, for `kubectl port-forward`.

mod history;
mod list;
mod report;

use std::{net::Ipv4Addr, sync::Arc};

use askama::Template;
use axum::{
    Router,
    extract::Request,
    http::{HeaderValue, StatusCode, header, uri::Authority},
    middleware::{self, Next},
    response::{Html, IntoResponse, Response},
    routing::get,
};
use fleetmark_api::{BenchmarkRun, BenchmarkSuite};
use fleetmark_cluster::{has_code, in_words};
use tokio::sync::Semaphore;

use crate::Context;

#[derive(Clone)]
struct Site {
    context: Arc<Context>,
    /// One request at a time holds a result, or a page of resources.
    reports: Arc<Semaphore>,
    lists: Arc<Semaphore>,
}

pub(crate) async fn serve(context: Arc<Context>, port: u16) -> std::io::Result<()> {
    axum::serve(tokio::net::TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await?, routes(context)).await
}

pub(crate) fn routes(context: Arc<Context>) -> Router {
    let site = Site { context, reports: Semaphore::new(1).into(), lists: Semaphore::new(1).into() };
    Router::new()
        .route("/", get(list::page))
        .route("/runs/{namespace}/{name}", get(report::page::<BenchmarkRun>))
        .route("/suites/{namespace}/{name}", get(report::page::<BenchmarkSuite>))
        .route("/runs/{namespace}/{name}/history", get(history::page::<BenchmarkRun>))
        .route("/suites/{namespace}/{name}/history", get(history::page::<BenchmarkSuite>))
        .fallback(async || Notice::new(StatusCode::NOT_FOUND, "There is no such page."))
        .layer(middleware::from_fn(only_for_localhost))
        .with_state(site)
}

/// A web site could otherwise point its own name at 127.0.0.1, and read the pages through the user's browser.
async fn only_for_localhost(request: Request, next: Next) -> Response {
    let host = request.headers().get(header::HOST).and_then(|host| Authority::try_from(host.as_bytes()).ok());
    let mut response = match host.as_ref().map(Authority::host) {
        Some("localhost" | "127.0.0.1" | "[::1]") => next.run(request).await,
        _ => Notice::new(StatusCode::FORBIDDEN, "Open these pages as localhost or 127.0.0.1.").into_response(),
    };
    // The same address shows the next attempt's report.
    response.headers_mut().insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
    response
}

/// In place of the page that was asked for.
#[derive(Template)]
#[template(path = "notice.html")]
struct Notice {
    status: StatusCode,
    text: String,
    /// Whether the browser should ask again by itself.
    is_passing: bool,
}

impl Notice {
    fn new(status: StatusCode, text: impl Into<String>) -> Self {
        Self { status, text: text.into(), is_passing: false }
    }
}

impl From<kube::Error> for Notice {
    fn from(error: kube::Error) -> Self {
        let status = if has_code(&error, 404) { StatusCode::NOT_FOUND } else { StatusCode::BAD_GATEWAY };
        Self::new(status, format!("The API server says: {}", in_words(&error)))
    }
}

impl IntoResponse for Notice {
    fn into_response(self) -> Response {
        (self.status, Html(self.render().unwrap_or_default())).into_response()
    }
}

/// The first value of a query's parameter.
fn parameter(query: Option<&str>, name: &str) -> Option<String> {
    url::form_urlencoded::parse(query?.as_bytes()).find(|(key, _)| key == name).map(|(_, value)| value.into_owned())
}
