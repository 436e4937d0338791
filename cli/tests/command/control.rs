//! Agents by their control ports, as a coordinator sees them.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::{SocketAddr, TcpStream},
    process::{Child, Command, Stdio},
};

use fleetmark_control::{ControlClient, Fleet, MemberEndpoint};
use fleetmark_core::{
    control::{RunIdentity, Stage, TOKEN_HEADER},
    plan::Plan,
};
use fleetmark_e2e::{eventually, manifest};

use crate::{
    FLEETMARK,
    faulty_broker::{Faults, FaultyBroker},
    pair,
};

const TOKEN: &str = "of-this-run";

struct AgentProcess(Child, SocketAddr);

impl AgentProcess {
    fn start(mut command: Command) -> Self {
        let mut process = command
            .args(["agent", "--address=127.0.0.1", "--port=0"])
            .env("FLEETMARK_TOKEN", TOKEN)
            .stdout(Stdio::piped())
            .spawn()
            .expect("it starts");
        let line = BufReader::new(process.stdout.take().expect("it is piped")).lines().map_while(Result::ok).next();
        Self(process, line.and_then(|line| line.parse().ok()).expect("it prints its address"))
    }

    /// At most `limit` bytes of the answer.
    fn get(&self, path: &str, limit: u64) -> String {
        let (mut stream, mut answer) = (TcpStream::connect(self.1).expect("it listens"), String::new());
        write!(stream, "GET {path} HTTP/1.0\r\n{TOKEN_HEADER}: {TOKEN}\r\n\r\n")
            .and_then(|()| stream.take(limit).read_to_string(&mut answer))
            .expect("it answers");
        answer.split_once("\r\n\r\n").map_or(String::new(), |(_, body)| body.to_owned())
    }
}

impl Drop for AgentProcess {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Takes a publisher and a subscriber through 50 messages, as a coordinator does. `stopped` runs before collecting.
fn conduct(agents: &[AgentProcess; 2], stopped: impl FnOnce()) -> fleetmark_core::result::RunResult {
    let broker = FaultyBroker::start(Faults::default());
    let text =
        manifest("test", &pair("50/s", "atMostOnce", &format!("duration: 1s, drain: 2s, grace: 0s, {}", broker.field)));
    let spec = fleetmark_api::manifest::read(text.as_bytes()).expect("it is valid").spec.filled_in(1);
    let plan = Plan::of(&spec).expect("it is valid");
    let runtime = tokio::runtime::Runtime::new().expect("a runtime");
    let seats = plan
        .members()
        .into_iter()
        .zip(agents)
        .map(|((name, shard), agent)| MemberEndpoint { name, shard, address: agent.1 })
        .collect();
    let run = RunIdentity { name: "test".to_owned(), entropy: 5 };
    let fleet = Fleet {
        client: &ControlClient::default().with_token(TOKEN.to_owned()),
        plan: &plan,
        spec: &spec,
        run,
        shaper: None,
        broker_port: 0,
        seats,
        outside: None,
        relays: Default::default(),
    };
    let await_stage = |stage: Stage| {
        let statuses = || runtime.block_on(fleet.client.statuses(agents.iter().map(|agent| Some(agent.1)).collect()));
        eventually("both reach the stage", || {
            statuses().iter().all(|status| status.as_ref().is_ok_and(|status| status.stage == stage)).then_some(())
        });
    };
    runtime.block_on(fleet.assign()).expect("it is assigned");
    await_stage(Stage::Ready);
    let start = runtime.block_on(fleet.schedule()).expect("the clocks are aligned");
    runtime.block_on(fleet.send_start(start)).expect("it starts");
    // Nobody says stop: agents end by themselves.
    await_stage(Stage::Stopped);
    stopped();
    runtime.block_on(fleet.collect(start, Default::default(), Default::default(), None)).expect("both report")
}

#[test]
fn a_report_survives_a_broken_transfer_and_the_metrics_agree_with_it() {
    let agents = [(); 2].map(|()| AgentProcess::start(Command::new(FLEETMARK)));
    let result = conduct(&agents, || {
        let (cut_short, whole) = (agents[1].get("/report", 400), agents[1].get("/report", u64::MAX));
        assert!(!cut_short.is_empty() && cut_short.len() < whole.len() && whole.starts_with(&cut_short));
    });
    assert_eq!((result.summary.messages.delivered, result.summary.latency_micros.unwrap().samples), (50, 50));

    let metrics = agents[0].get("/metrics", u64::MAX) + &agents[1].get("/metrics", u64::MAX);
    let expected = [
        r#"fleetmark_messages_sent_total{run="test",group="from",protocol="mqtt"} 50"#,
        r#"fleetmark_payload_delivered_bytes_total{run="test",group="to",protocol="mqtt"} 3200"#,
        r#"fleetmark_latency_seconds_bucket{run="test",group="to",protocol="mqtt",le="+Inf"} 50"#,
        r#"fleetmark_send_lag_seconds_count{run="test",group="from",protocol="mqtt"} 50"#,
        r#"fleetmark_errors_total{run="test",group="to",protocol="mqtt",cause="handshake"} 0"#,
    ];
    assert!(expected.iter().all(|line| metrics.contains(line)), "{metrics}");
}

#[test]
#[ignore = "needs user and time namespaces: run scripts/test"]
fn agents_whose_clocks_began_days_apart_agree_within_the_stated_error() {
    let mut days_ahead = Command::new("unshare");
    days_ahead.args(["-Ur", "--time", "--monotonic=259200", "--fork", "--kill-child", FLEETMARK]);
    let summary =
        conduct(&[AgentProcess::start(Command::new(FLEETMARK)), AgentProcess::start(days_ahead)], || ()).summary;
    let (latency, error) = (summary.latency_micros.unwrap(), summary.clock_error_micros.unwrap());
    // Each was sent and delivered within the run's three seconds.
    assert!(
        latency.samples == 50 && error > 0.0 && latency.min as f64 >= -error && (latency.max as f64) < 3e6 + error,
        "{latency:?} {error}"
    );
}

#[test]
fn all_but_the_metrics_need_the_runs_token_and_a_request_is_bounded() {
    let agent = AgentProcess::start(Command::new(FLEETMARK));
    let code = |request: &str, token: &str, body: &[u8]| {
        let (mut stream, mut line) = (TcpStream::connect(agent.1).unwrap(), [0; 12]);
        let head = format!(
            "{request} HTTP/1.0\r\n{TOKEN_HEADER}: {token}\r\ncontent-type: application/json\r\ncontent-length: {}\r\n\r\n",
            body.len()
        );
        stream.write_all(&[head.as_bytes(), body].concat()).and_then(|()| stream.read_exact(&mut line)).unwrap();
        String::from_utf8_lossy(&line[9..]).into_owned()
    };
    for request in [
        "GET /status",
        "PUT /assignment",
        "GET /clock",
        "PUT /clock",
        "PUT /origin",
        "POST /start",
        "POST /stop",
        "POST /abort",
        "GET /report",
        "GET /trace/0",
    ] {
        assert_eq!(["", "of-another-run"].map(|token| code(request, token, b"")), ["401"; 2], "{request}");
    }
    assert_eq!([code("GET /status", TOKEN, b""), code("GET /metrics", "", b"")], ["200"; 2]);
    assert_eq!(code("PUT /assignment", TOKEN, &vec![b' '; (4 << 20) + 1]), "413");

    let unguarded = Command::new(FLEETMARK)
        .args(["agent", "--address=127.0.0.1", "--port=0"])
        .env("FLEETMARK_TOKEN", "")
        .output()
        .unwrap();
    assert_eq!(unguarded.status.code(), Some(2));
}
