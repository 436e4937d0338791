//! A result belongs to its run, however commands meet or end.

use std::{
    fs,
    path::Path,
    process::{Command, Stdio},
};

use fleetmark_e2e::{
    eventually,
    lab::Lab,
    local::{self, signal},
    manifest,
    mosquitto::Mosquitto,
    suite_manifest,
};

use crate::{FLEETMARK, fleetmark, own_broker::assert_never_shows, pair, unwrapped};

fn in_folder(folder: &Path, args: &[&str]) -> std::process::Output {
    Command::new(FLEETMARK).current_dir(folder).args(args).output().expect("it starts")
}

/// Under nohup, the command would rightly ignore a hang-up.
fn in_a_terminal() -> Command {
    let mut command = Command::new("env");
    command.args(["--default-signal=HUP", FLEETMARK]);
    command
}

#[test]
#[ignore = "needs user namespaces: run scripts/test"]
fn a_folder_in_use_is_refused_and_a_suite_goes_on_only_with_the_same_files() {
    let lab = Lab::default();
    let trace = |millis: u32| lab.write("t.csv", format!("time,delay_ms\n0,{millis}\n1,{millis}\n"));
    let template = "protocol: udp, warmup: 0s, duration: 1s, drain: 1m, network: {links: [{name: l, trace: {file: t.csv}}]}, groups: [
        {name: a, clients: 2, link: l, publish: [{topic: t, ratePerClient: 20/s}]}, {name: b, clients: 1, subscribe: [{topic: t}]}]";
    let (file, out) = (
        lab.write("suite.yaml", suite_manifest("s", &format!("repetitions: 2, template: {{{template}}}"))),
        lab.path("out"),
    );
    trace(10);
    let mut first = fleetmark_e2e::mosquitto::Client(
        in_a_terminal()
            .args(["run", &file, "--out", &out])
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap(),
    );
    eventually("its second run has begun", || Path::new(&out).join("runs/2").exists().then_some(()));
    signal("STOP", first.0.id());
    let second = fleetmark(&["run", &file, "--out", &out]);
    assert!(second.status.code() == Some(2) && unwrapped(second.stderr).contains("another command is writing to"));
    ["HUP", "CONT"].into_iter().for_each(|name| signal(name, first.0.id()));
    assert_eq!(first.0.wait().unwrap().code(), Some(3));

    let relabelled = lab.path("relabelled");
    assert!(Command::new("cp").args(["-r", &out, &relabelled]).status().unwrap().success());
    let again = fleetmark(&["run", &file, "--out", &relabelled, "--label", "commit=new"]);
    assert!(unwrapped(&again.stderr).contains("a label has changed"), "{}", unwrapped(&again.stderr));

    trace(200);
    let again = fleetmark(&["run", &file, "--out", &out, "--json"]);
    assert!(unwrapped(&again.stderr).contains("t.csv has changed"), "{}", unwrapped(&again.stderr));
    let result = fleetmark_e2e::Figures(serde_json::from_slice(&again.stdout).unwrap());
    assert!(
        [0, 1].iter().all(|run| result.number(&format!("cells.0.runs.{run}.summary.latencyMicros.min")) >= 200_000.0)
    );
    assert!(Path::new(&out).join("runs.1/1/result.json").exists());
}

#[test]
fn an_earlier_results_files_go_with_it_and_its_report_is_drawn_under_its_number() {
    let text = manifest("test", &pair("20/s", "atMostOnce", "duration: 1s"));
    let first = local::start(Command::new(FLEETMARK), &text, &["--trace", "--per-client"]).finish();
    let second = first.again(Command::new(FLEETMARK)).finish();
    let names = || {
        let mut names: Vec<_> = fs::read_dir(second.out())
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names.into_iter().partition::<Vec<_>, _>(|name| name.contains(".1."))
    };
    let (earlier, latest) = names();
    assert_eq!(
        latest,
        ["flows.csv", "junit.xml", "latency.hlog", "report.html", "result.json", "series.csv", "summary.csv"]
    );
    assert!(
        earlier.len() == 9 && ["clients.1.csv", "trace.1.csv"].iter().all(|name| earlier.contains(&name.to_string()))
    );

    let page = fs::read(second.out().join("report.html")).unwrap();
    assert!(unwrapped(in_folder(&second.out(), &["report", "result.1.json"]).stdout).ends_with("report.1.html"));
    fs::copy(second.out().join("result.1.json"), second.out().join("../other.json")).unwrap();
    assert_eq!(in_folder(&second.out(), &["report", "../other.json", "--out", "."]).status.code(), Some(2));
    assert!(fs::read(second.out().join("report.html")).unwrap() == page && names() == (earlier, latest));
}

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn a_closed_terminal_is_ctrl_c_and_no_ending_leaves_a_password_or_a_broker() {
    let (broker, lab) = (Mosquitto::start(""), Lab::default());
    lab.write("a.csv", "serial,secret\nsn1,hush-1\nsn2,hush-2\n");
    let start = |broker: &str, identity: &str, temporary: &Path| {
        let spec = format!(
            "warmup: 0s, duration: 10m, {broker}, groups: [{{name: b, clients: 1, session: persistent, delivery: atLeastOnce, subscribe: [{{topic: a/+}}]}},
              {{name: a, clients: 2, delivery: atLeastOnce, devices: {{file: a.csv}}, {identity} publish: [{{topic: 'a/{{serial}}', ratePerClient: 5/s, retain: true}}]}}]"
        );
        let mut command = in_a_terminal();
        command.env("TMPDIR", temporary);
        let mut running = lab.start(command, &spec, &[]);
        running.await_deliveries();
        running
    };
    let temporary = tempfile::tempdir().unwrap();
    let is_empty = || fs::read_dir(temporary.path()).unwrap().next().is_none();
    let running = start(&broker.field(), "identity: {username: '{serial}', password: '{secret}'},", temporary.path());
    assert!(!is_empty());
    // The kernel and the shell each send one.
    (0..2).for_each(|_| signal("HUP", running.process.id()));
    running.finish().partial("interrupted");
    let retained = broker.client("mosquitto_sub", &["-t", "a/+", "--retained-only", "-W", "1"]).output().unwrap();
    assert!(is_empty() && retained.stdout.is_empty());

    let running = start("broker: {kind: embedded}", "", temporary.path());
    let (supervisors, brokers) = (running.children("supervise"), running.children("broker"));
    assert_eq!(brokers.len(), 1);
    supervisors.into_iter().for_each(|id| signal("KILL", id));
    drop(running);
    let has_ended = || !fs::read(format!("/proc/{}/cmdline", brokers[0])).is_ok_and(|line| !line.is_empty());
    eventually("nothing is left", || (is_empty() && has_ended()).then_some(()));
}

#[test]
fn a_failure_to_print_is_one_but_a_closed_pipe_is_not_and_the_result_is_saved() {
    let lab = Lab::default();
    let file = lab.write(
        "run.yaml",
        manifest(
            "test",
            "duration: 100ms, warmup: 0s, groups: [{name: a, clients: 1}], thresholds: [connections.established > 1]",
        ),
    );
    let run = |out: &str, stdout: Stdio| {
        let output =
            Command::new(FLEETMARK).args(["run", &file, "--out", &lab.path(out)]).stdout(stdout).output().unwrap();
        assert!(Path::new(&lab.path(out)).join("result.json").exists());
        (output.status.code(), unwrapped(output.stderr).contains("could not write to standard output"))
    };
    assert_eq!(run("full", fs::File::create("/dev/full").unwrap().into()), (Some(3), true));
    assert_eq!(run("closed", std::io::pipe().unwrap().1.into()), (Some(1), false));
}

#[test]
fn a_urls_query_reaches_no_output_of_a_suite() {
    let url = |path: &str| format!("'ws://{}/{path}?token=hush@hush'", fleetmark_e2e::outside::free_address());
    let template =
        "protocol: mqtt, duration: 1s, groups: [{name: a, clients: 1, reconnect: {backoff: 0s, jitter: 0s}}]";
    let text = suite_manifest(
        "s",
        &format!("template: {{{template}}}, matrix: [{{path: broker.url, values: [{}, {}]}}]", url("a"), url("b")),
    );
    let mut running = local::start(Command::new(FLEETMARK), &text, &[]);
    running.await_progress("[2/2]");
    signal("INT", running.process.id());
    let interrupted = running.finish();
    assert!(interrupted.stderr.contains("url=ws://"), "{}", interrupted.stderr);
    assert_never_shows(&interrupted, "hush");
    assert_never_shows(&interrupted.again(Command::new(FLEETMARK)).finish(), "hush");
}
