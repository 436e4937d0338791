//! Trouble on the generator's own side: its processes and its ports.

use std::{fs, process::Command, time::Duration};

use fleetmark_e2e::{
    eventually,
    local::{self, signal},
    manifest,
};

use crate::{FLEETMARK, pair, start};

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
fn a_broker_killed_in_the_run_fails_it_without_a_grace() {
    let mut running = start(&pair("100/s", "atMostOnce", "duration: 5s, drain: 0.5s, grace: 10m"));
    running.await_progress("Measuring");
    signal("KILL", running.children("broker")[0]);
    let result = running.finish().result();
    assert_eq!(result.caveat("BrokerRestarted").unwrap()["decisive"], true);
    assert!(result.messages(["unsent"])[0] > 0 && result.at("verdict") == "Failed");
}

#[test]
fn no_child_outlives_a_killed_runner() {
    nothing_outlives_the_runner(Command::new(FLEETMARK), "embedded");
}

#[test]
#[ignore = "needs RabbitMQ: run scripts/test --all"]
fn nightly_no_daemon_of_a_brokers_outlives_a_killed_runner() {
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
pub(crate) fn confined(setup: &str) -> Command {
    let script = format!(
        "PATH=$PATH:/usr/sbin; ip link set lo up && echo 0 >/proc/sys/user/max_user_namespaces && {setup} && exec \"$0\" \"$@\""
    );
    let mut command = Command::new("unshare");
    command.args(["-Urnm", "sh", "-c", &script, FLEETMARK]);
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
