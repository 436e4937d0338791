//! A member's control port, with no clients behind it.

use std::{
    io::ErrorKind,
    net::Ipv4Addr,
    sync::{Arc, Mutex},
};

use axum::{
    Json, Router,
    body::Bytes,
    http::{HeaderMap, Method, StatusCode, Uri},
};
use fleetmark_core::{
    Nanos, SECOND,
    clock::{Alignment, Reading},
    control::{self, Assignment, MemberStatus, Stage},
    member_report::{AgentReport, BrokerReport, Report, RoleReport, Usage, WorkerReport},
};
use jiff::Timestamp;
use serde_json::{Value, json};
use tokio::net::TcpListener;

pub(super) struct Member {
    pub(super) status: MemberStatus,
    /// It gets no further, whatever it is told.
    pub(super) last_stage: Stage,
    /// It answers these paths with an error.
    pub(super) refuses: Vec<&'static str>,
    pub(super) clock: &'static str,
    /// Each path at which it was given an order.
    pub(super) orders: Vec<String>,
    pub(super) assignment: Option<Assignment>,
    pub(super) start: Option<Nanos>,
    /// What it reports, if it is the sidecar.
    pub(super) broker: BrokerReport,
    cut_at: Option<Nanos>,
}

/// The port is fixed, so each member takes the next loopback address at which it is free.
async fn listen() -> (Ipv4Addr, TcpListener) {
    let [.., high, low] = std::process::id().to_be_bytes();
    for last in 2..u8::MAX {
        let address = Ipv4Addr::new(127, high | 1, low, last);
        match TcpListener::bind((address, control::PORT)).await {
            Err(error) if error.kind() == ErrorKind::AddrInUse => {}
            bound => return (address, bound.unwrap()),
        }
    }
    panic!("another program holds port {} on every address", control::PORT);
}

/// It serves those who have `token`, until the test ends.
pub(super) async fn start(token: String) -> (Ipv4Addr, Arc<Mutex<Member>>) {
    let member = Arc::new(Mutex::new(Member {
        status: MemberStatus::default(),
        last_stage: Stage::Stopped,
        refuses: Vec::new(),
        clock: "shared",
        orders: Vec::new(),
        assignment: None,
        start: None,
        broker: BrokerReport::default(),
        cut_at: None,
    }));
    let served = member.clone();
    let answer = move |method: Method, uri: Uri, headers: HeaderMap, body: Bytes| async move {
        let mut member = served.lock().unwrap();
        if headers[control::TOKEN_HEADER] != *token || member.refuses.contains(&uri.path()) {
            return Err((StatusCode::FORBIDDEN, "it will not"));
        }
        Ok(Json(if method == Method::GET { member.tell(uri.path()) } else { json!(member.obey(uri.path(), &body)) }))
    };
    let (address, listener) = listen().await;
    tokio::spawn(axum::serve(listener, Router::new().fallback(answer)).into_future());
    (address, member)
}

impl Member {
    fn tell(&self, path: &str) -> Value {
        match path {
            "/status" => json!(self.status),
            "/clock" => {
                let nanos = Timestamp::now().as_nanosecond() as Nanos;
                json!(Reading { clock: self.clock.to_owned(), nanos, origin: self.start })
            }
            "/report" => json!(self.report()),
            _ => panic!("GET {path}"),
        }
    }

    fn obey(&mut self, path: &str, body: &[u8]) {
        self.orders.push(path.to_owned());
        match path {
            "/assignment" => {
                self.assignment = serde_json::from_slice(body).unwrap();
                self.reach(Stage::Ready);
            }
            "/start" => {
                self.start = serde_json::from_slice(body).unwrap();
                self.reach(Stage::Started);
            }
            "/close" => self.status.abort = serde_json::from_slice(body).unwrap(),
            "/abort" if self.status.stage == Stage::Started => {
                self.cut_at = Some(SECOND);
                self.reach(Stage::Stopped);
            }
            "/stop" => self.reach(Stage::Stopped),
            "/abort" | "/clock" | "/origin" | "/settled-step" => {}
            _ => panic!("an order at {path}"),
        }
    }

    fn reach(&mut self, stage: Stage) {
        self.status.stage = stage.min(self.last_stage).max(self.status.stage);
    }

    fn report(&self) -> Report {
        let agent = |shard| {
            let workers = vec![WorkerReport::default()];
            RoleReport::Agent(Box::new(AgentReport {
                sight: Default::default(),
                shard,
                workers,
                link_probes: Vec::new(),
                shaper: None,
            }))
        };
        Report {
            host: Default::default(),
            clock: self.clock.to_owned(),
            alignment: Alignment { offset: 0, error: 0 },
            clock_error: 0,
            cut_at: self.cut_at,
            abort: self.status.abort.clone(),
            usage: Usage { samples: Vec::new(), closing: None, peak_memory_bytes: Ok(1), drain_wire: Vec::new() },
            role: self.assignment.as_ref().unwrap().shard.map_or(RoleReport::Broker(self.broker.clone()), agent),
        }
    }
}
