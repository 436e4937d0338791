//! HTTP calls to members' control ports, bounded in time and size.

use std::{collections::BTreeMap, io, net::SocketAddr, time::Duration};

use bytes::Bytes;
use fleetmark_api::workload::Endpoint;
use fleetmark_core::control::{MemberStatus, TOKEN_HEADER};
use futures::{FutureExt, StreamExt, stream};
use http_body_util::{BodyExt, Full, Limited};
use hyper::{
    Method, Request, StatusCode,
    header::{CONTENT_TYPE, HOST},
    http::request::Builder,
};
use hyper_util::{
    client::legacy::{Client, connect::HttpConnector},
    rt::TokioExecutor,
};
use serde::de::DeserializeOwned;

pub(crate) const AT_ONCE: usize = 64;

#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    pub timeout: Duration,
    pub answer_bytes: usize,
}

pub(crate) const QUICK: Bounds = Bounds { timeout: Duration::from_secs(3), answer_bytes: 64 << 10 };

const A_PAGE: Bounds = Bounds { answer_bytes: 4 << 20, ..QUICK };

/// A connection whose far end is silent at the level of TCP is given up, however long its call may take.
const DEAD_AFTER: Duration = Duration::from_secs(8);
/// Time for a second SYN.
const TIME_TO_DIAL: Duration = Duration::from_millis(1500);

#[derive(Clone)]
pub struct ControlClient {
    http: Client<HttpConnector, Full<Bytes>>,
    token: String,
}

impl Default for ControlClient {
    fn default() -> Self {
        let mut connector = HttpConnector::new();
        connector.set_nodelay(true);
        connector.set_connect_timeout(Some(DEAD_AFTER));
        connector.set_keepalive(Some(DEAD_AFTER - Duration::from_secs(2)));
        connector.set_keepalive_interval(Some(Duration::from_secs(1)));
        connector.set_keepalive_retries(Some(3));
        let mut builder = Client::builder(TokioExecutor::new());
        builder.pool_timer(hyper_util::rt::TokioTimer::new()).pool_idle_timeout(Duration::from_secs(30));
        Self { http: builder.build(connector), token: String::new() }
    }
}

impl ControlClient {
    /// For one run's members. It shares this one's connections.
    pub fn with_token(&self, token: String) -> Self {
        Self { http: self.http.clone(), token }
    }

    pub(crate) async fn call<T: DeserializeOwned>(
        &self,
        address: SocketAddr,
        method: Method,
        path: &str,
        body: Vec<u8>,
        bounds: Bounds,
    ) -> Result<T, String> {
        serde_json::from_slice(&self.fetch(address, method, path, body, bounds).await?)
            .map_err(|error| error.to_string())
    }

    pub(crate) async fn fetch(
        &self,
        address: SocketAddr,
        method: Method,
        path: &str,
        body: Vec<u8>,
        bounds: Bounds,
    ) -> Result<Bytes, String> {
        let request = Request::builder().method(method).uri(format!("http://{address}{path}"));
        let request = request.header(TOKEN_HEADER, &self.token).header(CONTENT_TYPE, "application/json");
        self.exchange(request, body, bounds, |_, body| String::from_utf8_lossy(body).chars().take(500).collect()).await
    }

    /// Internal: a broker's page of metrics, which is reached at `address`. An error quotes nothing of it.
    #[doc(hidden)]
    pub async fn page(&self, address: SocketAddr, page: &Endpoint) -> Result<Bytes, String> {
        let request = Request::get(format!("http://{address}{}", page.path)).header(HOST, page.authority());
        let outcome = self.exchange(request, Vec::new(), A_PAGE, |status, _| format!("it answered {status}")).await;
        outcome.map_err(|why| why.replace("length limit exceeded", "the page is over the limit of 4 MiB"))
    }

    async fn exchange(
        &self,
        request: Builder,
        body: Vec<u8>,
        Bounds { timeout, answer_bytes }: Bounds,
        refusal: fn(StatusCode, &[u8]) -> String,
    ) -> Result<Bytes, String> {
        let exchange = async {
            let response = self.http.request(request.body(body.into())?).await?;
            let status = response.status();
            let body = Limited::new(response.into_body(), answer_bytes).collect().await?.to_bytes();
            if !status.is_success() {
                return Err(refusal(status, &body).into());
            }
            Ok::<_, Box<dyn std::error::Error + Send + Sync>>(body)
        };
        let outcome =
            tokio::time::timeout(timeout, exchange).await.map_err(|_| format!("no answer within {timeout:?}"))?;
        outcome.map_err(|error| {
            let causes = std::iter::successors(Some(&*error as &dyn std::error::Error), |cause| cause.source());
            causes.last().map(ToString::to_string).unwrap_or_default()
        })
    }

    /// In the order of `addresses`. A member without an address has no status.
    pub async fn statuses(&self, addresses: Vec<Option<SocketAddr>>) -> Vec<Result<MemberStatus, String>> {
        let status = async |address: Option<SocketAddr>| {
            self.call(address.ok_or("it has no address")?, Method::GET, "/status", Vec::new(), QUICK).await
        };
        // In any order, so that a silent member holds up no other.
        let calls: Vec<_> =
            addresses.into_iter().enumerate().map(|(index, to)| status(to).map(move |it| (index, it))).collect();
        let statuses: BTreeMap<usize, _> = stream::iter(calls).buffer_unordered(AT_ONCE).collect().await;
        statuses.into_values().collect()
    }

    /// Whether its host answers at all. The kernel does so even for a member that hangs or has ended.
    pub async fn is_reachable(&self, address: SocketAddr) -> bool {
        match tokio::time::timeout(TIME_TO_DIAL, tokio::net::TcpStream::connect(address)).await {
            Ok(Ok(_)) => true,
            Ok(Err(error)) => error.kind() == io::ErrorKind::ConnectionRefused,
            Err(_) => false,
        }
    }
}
