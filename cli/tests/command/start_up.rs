//! What a process does once is done before its first handshake, whose time is the broker's.

use std::{
    fs,
    net::{SocketAddr, TcpListener, TcpStream},
    process::{Command, Stdio},
};

use fleetmark_e2e::eventually;
use fleetmark_presets::certificates;

use crate::{FLEETMARK, start};

/// As aws-lc seeds its generator, it maps a page that a fork wipes. The C library's own such page is also droppable.
fn has_seeded(process: u32) -> bool {
    let maps = fs::read_to_string(format!("/proc/{process}/smaps")).unwrap_or_default();
    maps.lines().any(|line| line.starts_with("VmFlags:") && line.contains(" wf") && !line.contains(" dp"))
}

fn closed_port() -> SocketAddr {
    TcpListener::bind("127.0.0.1:0").and_then(|free| free.local_addr()).expect("a free port")
}

#[test]
fn an_agent_seeds_its_generator_before_any_broker_answers() {
    for (protocol, scheme) in [("mqtt", "mqtts"), ("mqtt", "wss"), ("amqp", "amqps")] {
        let mut running = start(&format!(
            "protocol: {protocol}, duration: 1s, groups: [{{name: a, clients: 1}}],
             broker: {{url: '{scheme}://{}', tls: {{insecureSkipVerify: true}}}}",
            closed_port()
        ));
        eventually("the agent has seeded", || {
            assert!(running.process.try_wait().unwrap().is_none(), "it gave up on {scheme} without seeding");
            running.children("agent").into_iter().find(|agent| has_seeded(*agent))
        });
    }
}

#[test]
fn the_embedded_broker_seeds_its_generator_before_it_listens_for_tls() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in certificates::generate().unwrap() {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let has_seeded_with = |flags: &[&str]| {
        let address = closed_port();
        let mut command = Command::new(FLEETMARK);
        command.args(["broker", "--address", "127.0.0.1", "--port", &address.port().to_string()]).args(flags);
        let mut broker = command.current_dir(&folder).stdout(Stdio::null()).spawn().unwrap();
        let _silent = eventually("it listens", || {
            assert!(broker.try_wait().unwrap().is_none());
            TcpStream::connect(address).ok()
        });
        let seeded = has_seeded(broker.id());
        broker.kill().unwrap();
        broker.wait().unwrap();
        seeded
    };
    assert_eq!([&[][..], &["--tls", "."], &["--tls", ".", "--websocket"]].map(has_seeded_with), [false, true, true]);
}
