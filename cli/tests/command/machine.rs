//! Trouble on the generator's own side: its processes, its clocks, its ports and its transfers.

use std::{
    fs,
    io::{BufRead, BufReader, Read, Write},
    net::{SocketAddr, TcpStream},
    process::{Child, Command, Stdio},
    time::Duration,
};

use fleetmark_agent::fleet::{ControlClient, Fleet, Seat};
use fleetmark_core::{
    control::{RunIdentity, Stage},
    plan::Plan,
};
use fleetmark_e2e::{
    eventually,
    local::{self, signal},
    manifest,
};

use crate::{
    FLEETMARK,
    faulty_broker::{Faults, FaultyBroker},
    pair, start,
};

#[test]
fn a_starved_generator_is_blamed_and_the_broker_is_not() {
    let mut running = start(&pair("100/s", "atMostOnce", "duration: 6s"));
    running.await_progress("Measuring");
    let publisher = running.children("agent")[0];
    signal("STOP", publisher);
    // The fault itself, not a wait for something.
    std::thread::sleep(Duration::from_secs(2));
    signal("CONT", publisher);
    let result = running.finish().result();
    assert_eq!(result.at("verdict"), "Inconclusive");
    assert_eq!(result.caveat("GeneratorBehind").unwrap()["decisive"], true);
    assert_eq!(result.messages(["sent", "delivered"]), [600; 2]);
    assert!(result.number("summary.sendLagMicros.max") >= 1_900_000.0);
    assert!(result.number("summary.latencyMicros.max") < result.number("summary.sendLagMicros.max"));
}

#[test]
fn a_broker_killed_in_the_run_is_a_decisive_caveat() {
    let mut running = start(&pair("100/s", "atMostOnce", "duration: 5s, drain: 0.5s"));
    running.await_progress("Measuring");
    signal("KILL", running.children("broker")[0]);
    let result = running.finish().result();
    assert_eq!(result.caveat("BrokerRestarted").unwrap()["decisive"], true);
    assert!(result.messages(["unsent"])[0] > 0 && result.at("verdict") != "Passed");
}

#[test]
fn a_killed_agent_ends_the_run_by_name() {
    let mut running = start(&pair("10/s", "atMostOnce", "duration: 1h"));
    running.await_progress("Measuring");
    signal("KILL", running.children("agent")[1]);
    running.finish().assert_refused(3, &["agent to-0", "SIGKILL"]);
}

#[test]
fn no_child_outlives_a_killed_runner() {
    nothing_outlives_the_runner(Command::new(FLEETMARK), "embedded");
}

#[test]
#[ignore = "needs RabbitMQ: run scripts/test"]
fn no_daemon_of_a_brokers_outlives_a_killed_runner() {
    let (command, _copy) = local::without_root(FLEETMARK);
    nothing_outlives_the_runner(command, "rabbitmq");
}

fn nothing_outlives_the_runner(command: Command, broker: &str) {
    let spec = pair("10/s", "atMostOnce", &format!("duration: 1h, broker: {{kind: {broker}}}"));
    let mut running = local::start(command, &manifest("test", &spec), &[]);
    running.await_progress("Measuring");
    let children = local::descendants(running.process.id());
    assert!(children.len() >= 5);
    drop(running);
    // One that has ended but is not yet reaped has an empty command line.
    let has_ended = |id: &u32| fs::read(format!("/proc/{id}/cmdline")).unwrap_or_default().is_empty();
    eventually("every child has ended", || children.iter().all(has_ended).then_some(()));
}

/// Runs Fleetmark after `setup`, as the root of a user namespace with a network of its own, and with no way to make more.
fn confined(setup: &str) -> Command {
    let script = format!(
        "PATH=$PATH:/usr/sbin; ip link set lo up && echo 0 >/proc/sys/user/max_user_namespaces && {setup} && exec \"$0\" \"$@\""
    );
    let mut command = Command::new("unshare");
    command.args(["-Urn", "sh", "-c", &script, FLEETMARK]);
    command
}

#[test]
#[ignore = "needs user namespaces and iproute2: run scripts/test"]
fn too_few_ports_fail_up_front_and_a_second_address_mends_it() {
    let run = |pods| {
        let spec =
            manifest("test", &format!("duration: 0.1s, warmup: 0s, groups: [{{name: a, clients: 150, pods: {pods}}}]"));
        local::start(confined("echo 40000 40099 >/proc/sys/net/ipv4/ip_local_port_range"), &spec, &[]).finish()
    };
    run(1).assert_refused(3, &["150 clients", "100 ephemeral ports", "raise the group's pods"]);
    assert_eq!(run(2).result().number("summary.connections.established"), 150.0);
}

#[test]
#[ignore = "needs user namespaces and iproute2: run scripts/test"]
fn without_namespaces_it_says_what_is_ruled_out_and_refuses_links() {
    let outcome =
        local::start(confined("true"), &manifest("test", &pair("10/s", "atMostOnce", "duration: 0.5s")), &[]).finish();
    assert!(outcome.stderr.contains("rules out links"));
    assert_eq!(outcome.result().at("environment.platform"), "hostNetwork");
    let shaped = "duration: 1s, groups: [{name: a, clients: 1, link: l}], network: {links: [{name: l, delay: 1ms}]}";
    local::start(confined("true"), &manifest("test", shaped), &[])
        .finish()
        .assert_refused(3, &["links", "user namespaces"]);
}

struct AgentProcess(Child, SocketAddr);

impl AgentProcess {
    fn start(mut command: Command) -> Self {
        let mut process = command
            .args(["agent", "--address=127.0.0.1", "--port=0"])
            .stdout(Stdio::piped())
            .spawn()
            .expect("it starts");
        let line = BufReader::new(process.stdout.take().expect("it is piped")).lines().map_while(Result::ok).next();
        Self(process, line.and_then(|line| line.parse().ok()).expect("it prints its address"))
    }

    /// At most `limit` bytes of the answer.
    fn get(&self, path: &str, limit: u64) -> String {
        let (mut stream, mut answer) = (TcpStream::connect(self.1).expect("it listens"), String::new());
        write!(stream, "GET {path} HTTP/1.0\r\n\r\n")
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
    let text = manifest("test", &pair("50/s", "atMostOnce", &format!("duration: 1s, drain: 2s, {}", broker.field)));
    let spec = fleetmark_api::manifest::read(text.as_bytes()).expect("it is valid").spec.filled_in(1);
    let plan = Plan::of(&spec).expect("it is valid");
    let runtime = tokio::runtime::Runtime::new().expect("a runtime");
    let seats = plan
        .members()
        .into_iter()
        .zip(agents)
        .map(|((name, shard), agent)| Seat { name, shard, address: agent.1 })
        .collect();
    let run = RunIdentity { name: "test".to_owned(), entropy: 5 };
    let fleet =
        Fleet { client: &ControlClient::default(), plan: &plan, spec: &spec, run, shaper: None, broker_port: 0, seats };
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
    runtime.block_on(fleet.collect(start, Default::default(), Default::default())).expect("both report")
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
