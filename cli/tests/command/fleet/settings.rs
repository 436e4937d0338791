//! What each group asks of its protocol.

use std::{
    collections::BTreeSet,
    fs,
    io::{BufRead, BufReader},
    net::TcpListener,
    process::{Command, Stdio},
};

use fleetmark_e2e::{
    eventually,
    lab::Lab,
    local,
    mosquitto::{Client, Mosquitto},
};

use super::BRIEF;
use crate::{own_broker::assert_never_shows, run};

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn each_group_has_its_own_settings_and_addresses() {
    let lab = Lab::default();
    let broker = Mosquitto::start(&format!("user root\nlog_dest file {}", lab.path("log")));
    let spec = format!(
        "duration: 1s, {BRIEF}, {}, mqtt: {{keepAlive: 45s}}, groups: [
          {{name: old, clients: 4, sourceAddresses: [127.0.9.1, 127.0.9.2], identity: {{clientId: 'old{{client}}'}}, subscribe: [{{topic: t}}]}},
          {{name: new, clients: 1, identity: {{clientId: new}}, delivery: atLeastOnce, publish: [{{topic: t, ratePerClient: 3/s}}],
            mqtt: {{version: 5, keepAlive: 7s, sessionExpiry: 1h, topicAliases: true, userProperties: {{site: north}}}}}}]",
        broker.field()
    );
    let listener = Client::listening(&broker, &["-V", "5", "-t", "#", "-F", "%t %P"]);
    let (lines, result) = listener.during(&broker, || run(&spec).result());
    assert_eq!(result.messages(["expected", "delivered"]), [12, 12]);
    assert_eq!(lines.iter().filter(|line| *line == "t site:north").count(), 3, "{lines:?}");
    let log = lab.read("log");
    let logins: BTreeSet<String> = (log.lines().filter_map(|line| line.split_once("connected from ")))
        .filter_map(|(_, rest)| Some(format!("{} {}", rest.split_once(':')?.0, rest.split_once(" as ")?.1)))
        .collect();
    for login in ["127.0.9.1 old0 (p2, c1, k45).", "127.0.9.2 old3 (p2, c1, k45).", "new (p5, c1, k7)."] {
        assert!(logins.iter().any(|each| each.ends_with(login)), "{login} in {logins:?}");
    }
    eventually("no session is left", || (broker.counter("clients/total") <= 1).then_some(()));
}

#[test]
#[ignore = "needs mosquitto and tcpdump as root: run scripts/test"]
fn a_capture_shows_the_bytes_that_topic_aliases_save() {
    let (broker, lab) = (Mosquitto::start(""), Lab::default());
    let topic = "plants/north/lines/assembly/machines/press/sensors/temperature";
    let [plain, aliased] = [false, true].map(|has_aliases| {
        let (file, filter) = (lab.path("capture"), format!("src host 127.0.9.3 and dst port {}", broker.address.port()));
        let mut capture = Command::new("tcpdump");
        capture.args(["-i", "lo", "-nl", "--immediate-mode", "-s", "96", &filter]).stdout(fs::File::create(&file).unwrap());
        let mut capture = Client(capture.stderr(Stdio::piped()).spawn().unwrap());
        let mut said = BufReader::new(capture.0.stderr.take().unwrap()).lines();
        assert!(said.any(|line| line.unwrap().contains("listening on")));
        let result = run(&format!(
            "duration: 2s, {BRIEF}, {}, mqtt: {{version: 5, topicAliases: {has_aliases}}}, groups: [{{name: to, clients: 1, subscribe: [{{topic: 'plants/#'}}]}},
              {{name: from, clients: 1, sourceAddresses: [127.0.9.3], publish: [{{topic: {topic}, ratePerClient: 200/s}}]}}]",
            broker.field()
        ))
        .result();
        assert_eq!(result.messages(["delivered"]), [400]);
        // Each segment's first byte and its end. The last is the DISCONNECT.
        let segments = eventually("all is captured", || {
            let span = |line: &str| {
                let (from, to) = line.split_once(", seq ")?.1.split_once(',')?.0.split_once(':')?;
                Some((from.parse().ok()?, to.parse().ok()?))
            };
            let spans: Vec<(f64, f64)> = fs::read_to_string(&file).unwrap().lines().filter_map(span).collect();
            spans.iter().any(|(from, to)| to - from == 2.0).then_some(spans)
        });
        // A busy machine puts several messages into a frame, so the frames' own headers are left out.
        let wire = |name: &str| result.at(&format!("groups.from.wire.{name}")).as_f64().unwrap_or(0.0);
        let reported = wire("txBytes") + wire("drainTxBytes") - 66.0 * (wire("txPackets") + wire("drainTxPackets"));
        // It also has TCP send some segments twice.
        [segments.iter().map(|span| span.1).fold(0.0, f64::max), segments.iter().map(|(from, to)| to - from).sum(), reported]
    });
    let [written, captured, reported] = [0, 1, 2].map(|way| plain[way] - aliased[way]);
    // The first names its topic, and each has three bytes for the alias. The length of the rest takes one byte less.
    assert_eq!(written, (399 * (topic.len() + 1) - 400 * 3) as f64);
    assert!((reported / captured - 1.0).abs() < 0.01, "{reported} against {captured}");
}

#[test]
fn a_websocket_carries_headers_whose_secrets_show_nowhere() {
    let (server, lab) = (TcpListener::bind("127.0.0.1:0").unwrap(), Lab::default());
    lab.write("a.csv", "token\nhush-own\n");
    let spec = format!(
        "duration: 1s, broker: {{url: 'ws://{}'}}, mqtt: {{headers: {{Authorization: 'Bearer {{headerSecret}}', X-Device: '{{client}}:{{token}}'}}}},
         groups: [{{name: a, clients: 1, devices: {{file: a.csv}}}}]",
        server.local_addr().unwrap()
    );
    lab.start(lab.fleetmark(&[]), &spec, &[]).finish().assert_refused(2, &["FLEETMARK_HEADER_SECRET"]);
    let mut command = lab.fleetmark(&[]);
    command.env("FLEETMARK_HEADER_SECRET", "hush-shared");
    let running = lab.start(command, &spec.replace("'}, mqtt", "', watch: {sys: false}}, mqtt"), &[]);
    let (mut stream, _) = server.accept().unwrap();
    let request: Vec<String> =
        BufReader::new(&stream).lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
    std::io::Write::write_all(&mut stream, b"HTTP/1.1 401 Unauthorized\r\n\r\n").unwrap();
    let has = |wanted: &str| request.iter().any(|line| line.eq_ignore_ascii_case(wanted));
    assert!(has("Authorization: Bearer hush-shared") && has("X-Device: 0:hush-own"), "{request:?}");
    let outcome: local::Outcome = running.finish();
    outcome.assert_unconnected(&["401"]);
    assert_never_shows(&outcome, "hush");
}

#[test]
#[ignore = "needs user namespaces and mosquitto: run scripts/test"]
fn with_a_ping_timeout_a_client_hangs_up_behind_a_large_message_and_that_is_the_cause() {
    let with = |timeout: &str| {
        run(&format!(
            "duration: 2s, warmup: 0s, drain: 12s, grace: 0s, broker: {{kind: mosquitto}}, network: {{links: [{{name: l, bandwidth: 80kbit, queueBytes: 100000}}]}}, thresholds: [lost = 0], groups: [
              {{name: server, clients: 1, publish: [{{topic: firmware, interval: 1s, count: 1, payloadBytes: 60000}}]}},
              {{name: device, clients: 1, link: l, mqtt: {{keepAlive: 2s, {timeout}}}, subscribe: [{{topic: firmware}}]}}]"
        ))
        .result()
    };
    assert_eq!(with("").messages(["delivered"]), [1]);
    let result = with("pingTimeout: 1s");
    assert_eq!(result.messages(["delivered"]), [0]);
    assert!(result.number("summary.connections.disconnects.keepAlive") >= 1.0);
    assert!(result.list("causes").iter().any(|cause| cause["code"] == "PingOverdue"), "{}", result.at("causes"));
    assert!(result.list("causes").iter().all(|cause| cause["party"] != "broker"), "{}", result.at("causes"));
}
