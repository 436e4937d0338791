//! Every agent's control port, in one server that tells them apart by the address that was called.

use std::{
    net::SocketAddrV4,
    sync::{Arc, Mutex},
};

use axum::{
    Router,
    body::Bytes,
    extract::State,
    http::{HeaderMap, Uri},
};
use fleetmark_clock as clock;
use fleetmark_core::{
    clock::Reading,
    control::{self, MemberStatus, Stage},
};
use serde_json::json;

use crate::kubelet::FIRST_ADDRESS;

pub(crate) const PODS_PER_NODE: usize = 20;

type Agents = Arc<Vec<(Mutex<Stage>, Bytes)>>;

pub(crate) async fn serve(reports: Vec<Vec<u8>>) {
    let agents: Agents = Arc::new(reports.into_iter().map(|report| (Mutex::default(), report.into())).collect());
    let listener = tokio::net::TcpListener::bind(("0.0.0.0", control::PORT)).await.expect("the port is free");
    axum::serve(listener, Router::new().fallback(answer).with_state(agents)).await.expect("it serves");
}

async fn answer(State(agents): State<Agents>, headers: HeaderMap, uri: Uri, body: Bytes) -> Bytes {
    let called: SocketAddrV4 = headers["host"].to_str().ok().and_then(|host| host.parse().ok()).expect("an address");
    let index = (called.ip().to_bits() - FIRST_ADDRESS) as usize;
    let (mut stage, report) = (agents[index].0.lock().expect("no thread has panicked"), &agents[index].1);
    let mut reach = |next: Stage| {
        *stage = next.max(*stage);
        json!(null)
    };
    let answer = match uri.path() {
        "/assignment" => reach(Stage::Ready),
        "/start" => reach(Stage::Started),
        "/stop" | "/abort" => reach(Stage::Stopped),
        "/clock" if body.is_empty() => {
            json!(Reading { clock: (index / PODS_PER_NODE).to_string(), nanos: clock::now(), origin: Some(0) })
        }
        "/status" => json!(MemberStatus { stage: *stage, ..MemberStatus::default() }),
        "/report" => return report.clone(),
        _ => json!(null),
    };
    answer.to_string().into()
}
