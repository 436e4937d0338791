//! DTLS against libcoap, and QUIC against aioquic, in both roles.

use std::process::{Command, Stdio};

use fleetmark_api::enums::Protocol;
use fleetmark_e2e::{
    lab::Lab,
    local, manifest,
    outside::{Outside, PASSWORD, await_udp_port, free_address},
};

use crate::{
    FLEETMARK,
    peers::{Peer, assert_reads_ours, vitals},
};

const NAME: &str = "tls: {serverName: fleetmark.test}";

fn spawn(command: &mut Command) -> Peer {
    Peer(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().expect("it is installed"))
}

/// Each of two clients hears itself ten times.
fn loops(fields: &str) -> String {
    format!(
        "duration: 1s, warmup: 0s, drain: 1m, groups: [{{name: a, clients: 2, delivery: atLeastOnce, {fields}
           publish: [{{topic: 't/{{client}}', ratePerClient: 10/s}}], subscribe: [{{topic: 't/{{client}}'}}]}}]"
    )
}

fn python() -> Command {
    let folder = Command::new("../scripts/python-tools").output().expect("it runs").stdout;
    let mut command = Command::new(format!("{}/python", String::from_utf8_lossy(&folder).trim()));
    command.args(["-B", "tests/peers/quic_peer.py"]);
    command
}

#[test]
#[ignore = "needs libcoap: run scripts/test"]
fn libcoap_reads_from_the_embedded_broker_over_dtls() {
    for tls in ["mutual: true", "preSharedKey: true"] {
        let broker = Outside::start(Protocol::Coap, &format!("broker: {{tls: {{{tls}}}}}"));
        let own = format!("tls: {{serverName: fleetmark.test, {tls}}}");
        let spec = format!("{}, {}", broker.spec(&own, ""), vitals("atLeastOnce", 100));
        let mut running = local::start(broker.fleetmark(), &manifest("test", &spec), &[]);
        running.await_progress("Measuring");
        let mut client = Command::new("coap-client-openssl");
        if tls.starts_with("mutual") {
            for (flag, file) in [("-c", "client.crt"), ("-j", "client.key"), ("-C", "ca.crt")] {
                client.arg(flag).arg(broker.file(file));
            }
        } else {
            client.args(["-u", "anyone", "-k", PASSWORD]);
        }
        assert_reads_ours(client.args(["-s", "60", "-w", &format!("coaps://{}/ward/0", broker.address)]));
    }
}

#[test]
#[ignore = "needs libcoap and openssl: run scripts/test"]
fn clients_reach_libcoap_with_certificates_and_with_a_key_each() {
    let lab = Lab::default();
    lab.command(
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=lab -keyout ca.key -out ca.crt",
    );
    lab.signed("server", "fleetmark.test", "ca", "");
    lab.signed("client", "device", "ca", "");
    lab.write("keys.csv", "identity,key\none,first-key\ntwo,0x7365636f6e64\n");
    let identities = lab.write("identities", "hint,one,first-key\nhint,two,second\n");
    let by_certificate = ["-c", &lab.path("server.crt"), "-j", &lab.path("server.key"), "-C", &lab.path("ca.crt")];
    let own_keys = "devices: {file: keys.csv}, identity: {username: '{identity}', password: '{key}'},";
    for (flags, tls, group) in [
        (&by_certificate[..], "mutual: true, serverName: fleetmark.test", ""),
        (&["-k", "unused", "-h", "hint", "-i", &identities], "preSharedKey: true", own_keys),
    ] {
        // libcoap serves DTLS on the port after the one that it is given.
        let address = free_address();
        let (host, port) = (address.ip().to_string(), (address.port() - 1).to_string());
        let _server =
            spawn(Command::new("coap-server-openssl").args(["-A", &host, "-p", &port, "-d", "100"]).args(flags));
        await_udp_port(address.port());
        let command = lab.fleetmark(&[("CA", "ca.crt"), ("CERT", "client.crt"), ("KEY", "client.key")]);
        let spec = format!("protocol: coap, broker: {{url: 'coaps://{address}', tls: {{{tls}}}}}, {}", loops(group));
        // It keeps only a resource's latest value, so a busy machine can cost a delivery.
        let [acknowledged, delivered] = lab
            .start(command, &spec.replace("drain: 1m", "drain: 3s"), &[])
            .finish()
            .result()
            .messages(["acknowledged", "delivered"]);
        assert!(acknowledged == 20 && delivered > 10, "{tls}: {acknowledged} {delivered}");
    }
}

#[test]
#[ignore = "needs libcoap: run scripts/test"]
fn the_embedded_broker_knows_each_device_by_its_own_key() {
    let (lab, address) = (Lab::default(), free_address());
    let keys = lab.write("keys.csv", "identity,key\none,first-key\ntwo,0x7365636f6e64\n");
    let listen = [format!("--address={}", address.ip()), format!("--port={}", address.port())];
    let _broker = spawn(Command::new(FLEETMARK).args(["broker", "--protocol=coap", "--keys", &keys]).args(listen));
    await_udp_port(address.port());
    let ask = |identity, key, patience, rest: &[&str]| {
        let mut client = Command::new("coap-client-openssl");
        client.args(["-B", patience, "-u", identity, "-k", key]).args(rest).arg(format!("coaps://{address}/t"));
        String::from_utf8_lossy(&client.output().unwrap().stdout).contains("reading")
    };
    ask("one", "first-key", "60", &["-m", "put", "-e", "reading"]);
    assert_eq!([ask("two", "second", "60", &[]), ask("two", "first-key", "2", &[])], [true, false]);
}

#[test]
#[ignore = "needs aioquic: run scripts/test"]
fn aioquic_reads_from_the_embedded_broker() {
    let broker = Outside::start(Protocol::Mqtt, "mqtt: {transport: quic}");
    let spec = format!("{}, {}", broker.spec(NAME, ""), vitals("atLeastOnce", 3000));
    let mut running = local::start(broker.fleetmark(), &manifest("test", &spec), &[]);
    running.await_progress("Measuring");
    assert_reads_ours(python().args(["read", &broker.address.to_string()]).arg(broker.file("")));
}

#[test]
#[ignore = "needs aioquic and mosquitto: run scripts/test"]
fn clients_reach_mosquitto_through_aioquic_and_resume_their_sessions() {
    let (broker, address) = (Outside::start(Protocol::Mqtt, "broker: {kind: mosquitto}"), free_address());
    let _gateway =
        spawn(python().args(["serve", &address.to_string()]).arg(broker.file("")).arg(broker.address.to_string()));
    await_udp_port(address.port());
    let spec = format!("broker: {{url: 'quic://{address}', {NAME}}}, {}", loops(""));
    let result = local::start(broker.fleetmark(), &manifest("test", &spec), &[]).finish().result();
    assert_eq!(result.messages(["acknowledged", "delivered"]), [20, 20]);

    let away = |leave| {
        format!(
            "{{name: {leave}, clients: 1, delivery: atLeastOnce, session: persistent, subscribe: [{{topic: t}}],
               storms: [{{at: 0.5s, leave: {leave}, backoff: 1s}}]}}"
        )
    };
    let from = "{name: from, clients: 1, delivery: atLeastOnce, publish: [{topic: t, ratePerClient: 20/s}]}";
    let spec = format!(
        "broker: {{url: 'quic://{address}', {NAME}}}, duration: 2s, warmup: 0s, drain: 1m, groups: [{from}, {}, {}]",
        away("polite"),
        away("vanish")
    );
    let result = local::start(broker.fleetmark(), &manifest("test", &spec), &[]).finish().result();
    assert_eq!(result.messages(["delivered", "lost"]), [80, 0], "{}", result.at("summary"));
    assert_eq!(result.number("summary.connections.reconnectMicros.samples"), 2.0);
}
