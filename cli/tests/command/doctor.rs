//! `fleetmark doctor` on this machine.

use std::process::Command;

use fleetmark_e2e::{local, manifest};
use serde_json::Value;

use crate::{FLEETMARK, machine::confined};

/// Only the test's own mount namespace sees this file.
const AS_ON_UBUNTU: &str =
    "mount -t tmpfs none /proc/sys/kernel && echo 1 >/proc/sys/kernel/apparmor_restrict_unprivileged_userns";

/// The exit code, and what it found about `topic`.
fn examine(mut command: Command, topic: &str) -> (Option<i32>, String, String) {
    let output = command.args(["doctor", "--json"]).output().expect("it starts");
    let findings: Vec<Value> = serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"));
    let finding = findings.iter().find(|finding| finding["topic"] == topic).expect(topic);
    let text = |field: &str| finding[field].as_str().expect("text").to_owned();
    (output.status.code(), text("state"), text("message"))
}

#[test]
#[ignore = "needs user namespaces and Mosquitto: run scripts/test"]
fn an_ordinary_user_is_told_what_works_and_what_is_not_installed() {
    let as_a_user = |topic| {
        let (mut command, _copy) = local::without_root(FLEETMARK);
        let folder = tempfile::TempDir::new().unwrap();
        command.current_dir(folder.path()).env_remove("ARTEMIS_HOME");
        examine(command, topic)
    };
    for (topic, expected, phrase) in [
        ("namespaces", "ok", "links"),
        ("mosquitto", "ok", "/usr/sbin/mosquitto"),
        ("artemis", "limited", "ARTEMIS_HOME"),
    ] {
        let (code, state, message) = as_a_user(topic);
        assert!(code == Some(0) && state == expected && message.contains(phrase), "{topic}: {state}, {message}");
    }
}

#[test]
#[ignore = "needs user namespaces and iproute2: run scripts/test"]
fn each_low_limit_has_its_remedy() {
    let cases = [
        ("true", "namespaces", "broken", "sysctl user.max_user_namespaces="),
        (AS_ON_UBUNTU, "namespaces", "broken", "AppArmor profile"),
        ("ulimit -n 1024", "open files", "limited", "1,024 files"),
        ("echo 40000 40099 >/proc/sys/net/ipv4/ip_local_port_range", "ports", "limited", "100 connections"),
    ];
    for (setup, topic, expected, phrase) in cases {
        let (code, state, message) = examine(confined(setup), topic);
        assert!(code == Some(1) && state == expected && message.contains(phrase), "{setup}: {state}, {message}");
    }
}

#[test]
#[ignore = "needs user namespaces and iproute2: run scripts/test"]
fn a_run_that_apparmor_forbids_gives_the_remedy() {
    let shaped = manifest("test", "duration: 1s, groups: [{name: a, clients: 1, link: lte}]");
    let outcome = local::start(confined(AS_ON_UBUNTU), &shaped, &[]).finish();
    outcome.assert_refused(3, &["Ubuntu 24.04", "kernel.apparmor_restrict_unprivileged_userns=0"]);
}

#[test]
#[ignore = "needs user namespaces, iproute2 and Mosquitto: run scripts/test"]
fn apparmors_profile_for_mosquitto_is_named_before_a_run_and_in_its_error() {
    let with_the_profile = "mount -t tmpfs none /sys/module && mkdir -p /sys/module/apparmor/parameters \
        && echo Y >/sys/module/apparmor/parameters/enabled && mount -t tmpfs none /etc \
        && mkdir /etc/apparmor.d && touch /etc/apparmor.d/mosquitto";
    let (_, state, message) = examine(confined(with_the_profile), "mosquitto");
    assert!(state == "limited" && message.contains("aa-disable mosquitto"), "{state}: {message}");

    // The real program, with a configuration that it cannot open.
    let lab = fleetmark_e2e::lab::Lab::default();
    lab.write("mosquitto", "#!/bin/sh\nexec /usr/sbin/mosquitto -c /absent.conf\n");
    lab.command("chmod +x mosquitto");
    let mut command = Command::new(FLEETMARK);
    command.env("PATH", lab.path(""));
    let spec = manifest("test", "duration: 1s, broker: {kind: mosquitto}, groups: [{name: a, clients: 1}]");
    local::start(command, &spec, &[]).finish().assert_refused(3, &["Unable to open config", "aa-disable mosquitto"]);
}

/// Both stand-ins only note the first bytes that they get.
#[test]
fn the_api_server_is_reached_through_a_proxy_unless_no_proxy_exempts_it() {
    use std::{io::Read, net::TcpListener};
    let lab = fleetmark_e2e::lab::Lab::default();
    for (scheme, no_proxy, opening) in
        [("http", "", &b"CONNECT"[..]), ("socks5", "", &[5]), ("http", "127.0.0.1", &[22])]
    {
        let [server, proxy] = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let config = format!(
            "{{current-context: c, contexts: [{{name: c, context: {{cluster: c}}}}],
              clusters: [{{name: c, cluster: {{server: 'https://{}'}}}}]}}",
            server.local_addr().unwrap()
        );
        let mut doctor = Command::new(FLEETMARK);
        doctor.args(["doctor", "--cluster"]).env_clear().env("KUBECONFIG", lab.write("config", config));
        doctor.env("HTTPS_PROXY", format!("{scheme}://{}", proxy.local_addr().unwrap())).env("NO_PROXY", no_proxy);
        let (mut doctor, expected) = (doctor.spawn().unwrap(), if no_proxy.is_empty() { proxy } else { server });
        expected.set_nonblocking(true).unwrap();
        let (mut stream, _) = fleetmark_e2e::eventually("it dials", || {
            expected
                .accept()
                .ok()
                .or_else(|| doctor.try_wait().unwrap().map(|end| panic!("{scheme}: it ended with {end}")))
        });
        let mut first = vec![0; opening.len()];
        stream.set_nonblocking(false).and_then(|()| stream.read_exact(&mut first)).unwrap();
        doctor.kill().and_then(|()| doctor.wait()).unwrap();
        assert_eq!(first, opening, "{scheme} {no_proxy}");
    }
}
