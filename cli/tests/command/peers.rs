//! Each protocol's messages, as a client that shares no code with ours reads them.

use std::{
    env,
    io::BufReader,
    net::UdpSocket,
    process::{Child, Command, Stdio},
    time::Duration,
};

use fleetmark_api::enums::Protocol;
use fleetmark_core::header::Header;
use fleetmark_e2e::{
    local::{self, Running},
    manifest,
};
use serde_json::Value;

use fleetmark_e2e::outside::{Outside, await_udp_port, free_address};

use crate::{run, start};

/// It goes on until the test ends it.
pub(crate) fn vitals(delivery: &str, bytes: usize) -> String {
    let json = r#"{template: '{"bed": {client}, "heartRate": {pulse}}', fields: {pulse: {min: 50, max: 140}}}"#;
    format!(
        "duration: 10m, warmup: 0s, groups: [{{name: beds, clients: 1, delivery: {delivery},
           publish: [{{topic: 'ward/{{client}}', ratePerClient: 5/s, payloadBytes: {bytes}, json: {json}}}]}}]"
    )
}

fn publish_to(broker: &Outside, delivery: &str, bytes: usize) -> Running {
    let spec = format!("{}, {}", broker.spec("", ""), vitals(delivery, bytes));
    let mut running = local::start(broker.fleetmark(), &manifest("test", &spec), &[]);
    running.await_progress("Measuring");
    running
}

/// Three of our messages in a row, each valid JSON.
fn assert_ours(records: impl Iterator<Item = Value>) {
    let sequence = |record: Value| {
        assert!(
            record["bed"] == 0 && (50..=140).contains(&record["heartRate"].as_i64().expect("a number")),
            "{record}"
        );
        Header::decode(record.to_string().as_bytes()).expect("a header").sequence
    };
    let sequences: Vec<u64> = records.take(3).map(sequence).collect();
    assert!(
        matches!(sequences[..], [first, second, third] if second == first + 1 && third == first + 2),
        "{sequences:?}"
    );
}

pub(crate) struct Peer(pub Child);

impl Drop for Peer {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// `command` prints the payloads that it receives.
pub(crate) fn assert_reads_ours(command: &mut Command) {
    let mut peer = Peer(command.stdout(Stdio::piped()).spawn().expect("it is installed"));
    let output = BufReader::new(peer.0.stdout.take().expect("it is piped"));
    assert_ours(serde_json::Deserializer::from_reader(output).into_iter().map(|record| record.expect("valid JSON")));
}

#[test]
fn a_plain_socket_reads_udp() {
    let broker = Outside::start(Protocol::Udp, "");
    let _running = publish_to(&broker, "atMostOnce", 100);
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    socket.send_to(b"S\x06ward/+", broker.address).unwrap();
    let mut buffer = [0; 200];
    let datagrams =
        std::iter::repeat_with(|| socket.recv(&mut buffer).map(|length| buffer[..length].to_vec()).unwrap());
    assert_ours(
        datagrams.filter_map(|datagram| Some(serde_json::from_slice(datagram.strip_prefix(b"P\x06ward/0")?).unwrap())),
    );
}

#[test]
#[ignore = "needs RabbitMQ and amqp-tools: run scripts/test"]
fn amqp_tools_read_amqp() {
    let broker = Outside::shared(Protocol::Amqp);
    let _running = publish_to(&broker, "atLeastOnce", 100);
    let url = format!("--url=amqp://fleetmark:fleetmark@{}", broker.address);
    assert_reads_ours(Command::new("amqp-consume").args([
        &url,
        "--exchange=amq.topic",
        "--routing-key=ward.*",
        "--count=3",
        "cat",
    ]));
}

#[test]
#[ignore = "needs libcoap: run scripts/test"]
fn libcoaps_client_observes_our_broker_also_in_blocks() {
    for bytes in [100, 3000] {
        let broker = Outside::start(Protocol::Coap, "");
        let _running = publish_to(&broker, "atLeastOnce", bytes);
        assert_reads_ours(Command::new("coap-client-notls").args([
            "-s",
            "60",
            &format!("coap://{}/ward/0", broker.address),
        ]));
    }
}

#[test]
#[ignore = "needs libcoap: run scripts/test"]
fn our_clients_publish_observe_and_poll_on_libcoaps_server() {
    let address = free_address();
    let flags = ["-A", &address.ip().to_string(), "-p", &address.port().to_string(), "-d", "100"].map(str::to_owned);
    let _server = Peer(Command::new("coap-server-notls").args(flags).spawn().unwrap());
    await_udp_port(address.port());
    for (name, coap, bytes) in [("observed", "{}", 64), ("blocks", "{}", 3000), ("polled", "{poll: 100ms}", 64)] {
        let group = format!(
            "{{name: a, clients: 1, delivery: atLeastOnce, publish: [{{topic: {name}, interval: 1s, payloadBytes: {bytes}}}], subscribe: [{{topic: {name}}}]}}"
        );
        let result = run(&format!("protocol: coap, coap: {coap}, broker: {{url: 'coap://{address}'}}, duration: 3s, warmup: 0s, groups: [{group}]")).result();
        assert_eq!(result.messages(["acknowledged", "delivered", "foreign"]), [3, 3, 0], "{name}");
    }
}

#[test]
#[ignore = "needs Artemis: run scripts/test"]
fn a_java_jms_client_reads_jms() {
    let broker = Outside::shared(Protocol::Jms);
    let _running = publish_to(&broker, "atLeastOnce", 100);
    let libraries = format!("{}/lib/*", env::var("ARTEMIS_HOME").unwrap());
    let mut java = Command::new("java");
    assert_reads_ours(java.args([
        "-cp",
        &libraries,
        "tests/peers/JmsReader.java",
        &format!("tcp://{}", broker.address),
        "ward.*",
    ]));
}

#[test]
#[ignore = "needs Prosody and slixmpp: run scripts/test"]
fn slixmpp_reads_xmpp() {
    let broker = Outside::start(Protocol::Xmpp, "");
    let _running = publish_to(&broker, "atLeastOnce", 100);
    let (host, port) = (broker.address.ip().to_string(), broker.address.port().to_string());
    assert_reads_ours(Command::new("/usr/bin/python3").args(["tests/peers/xmpp_reader.py", &host, &port, "ward/0"]));
}

#[test]
#[ignore = "needs Cyclone DDS and user namespaces: run scripts/test"]
fn cyclone_reads_dds() {
    let folder = tempfile::TempDir::new().unwrap();
    let build = r#"idlc "$0/message.idl" && cc -Wall -Wextra -Werror -I. -o reader "$0/dds_reader.c" message.c -lddsc"#;
    let sources = env::current_dir().unwrap().join("tests/peers");
    assert!(Command::new("sh").args(["-c", build]).arg(sources).current_dir(&folder).status().unwrap().success());

    let mut running = start(&format!("protocol: dds, {}", vitals("atLeastOnce", 3000)));
    running.await_progress("Measuring");
    let settings = "<General><AllowMulticast>false</AllowMulticast></General>\
                    <Discovery><ParticipantIndex>auto</ParticipantIndex><Peers><Peer Address=\"10.77.0.2\"/></Peers></Discovery>";
    // It joins the agent in the run's own network.
    let mut reader = Command::new("nsenter");
    reader.args(["--user", "--net", "--preserve-credentials", &format!("--target={}", running.children("agent")[0])]);
    assert_reads_ours(reader.arg(folder.path().join("reader")).arg("ward/0").env("CYCLONEDDS_URI", settings));
}

#[test]
#[ignore = "needs Cyclone DDS and user namespaces: run scripts/test"]
fn cyclone_and_rustdds_hear_each_other() {
    let group = |name: &str, other: &str| {
        format!(
            "{{name: {name}, clients: 2, delivery: atLeastOnce, subscribe: [{{topic: {other}.é/+}}],
               publish: [{{topic: '{name}.é/{{client}}', ratePerClient: 10/s, payloadBytes: 3000}}]}}"
        )
    };
    let groups = [group("c", "rust"), group("rust", "c")].join(",");
    let result =
        run(&format!("protocol: dds, dds: {{byGroup: {{c: cyclone}}}}, duration: 1s, drain: 1m, groups: [{groups}]"))
            .result();
    assert_eq!(result.messages(["expected", "delivered", "foreign"]), [80, 80, 0]);
    let library = |group| result.at(&format!("environment.libraries.{group}")).as_str().unwrap().to_owned();
    assert!(library("c").starts_with("Cyclone DDS 0.10.") && library("rust").starts_with("rustdds 0."));
}
