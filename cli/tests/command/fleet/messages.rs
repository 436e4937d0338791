//! Binary payloads, births and wills, turns and many filters.

use std::{collections::BTreeMap, fs, net::UdpSocket, process::Command};

use fleetmark_api::enums::Protocol;
use fleetmark_e2e::{
    commands,
    lab::Lab,
    local,
    mosquitto::{Client, Mosquitto},
    outside::Outside,
};

use super::BRIEF;
use crate::{FLEETMARK, fleetmark, run, start, unwrapped};

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn a_birth_comes_first_on_each_connection_and_a_will_has_the_users_bytes() {
    let (broker, lab) = (Mosquitto::start(""), Lab::default());
    lab.write("data.bin", [0xAB; 30]);
    let spec = format!(
        "duration: 5s, {BRIEF}, {}, groups: [
          {{name: nodes, clients: 2, mqtt: {{keepAlive: 1s}}, storms: [{{at: 1s, backoff: 3s}}], delivery: atLeastOnce, session: persistent,
            will: {{topic: 'n/{{client}}/state', payload: {{text: offline}}, retain: true}},
            publish: [{{name: data, topic: 'n/{{client}}/data', interval: 1s, payload: {{file: data.bin, headerAt: 12}}}},
                      {{name: birth, topic: 'n/{{client}}/birth', onConnect: true, payload: {{base64: COgH, protobufField: 2047}}}}]}},
          {{name: host, clients: 1, delivery: atLeastOnce, subscribe: [{{topic: 'n/#'}}]}}]",
        broker.field()
    );
    let listener = Client::listening(&broker, &["-t", "#", "-F", "%t %x"]);
    let (lines, result) = listener.during(&broker, || lab.start(lab.fleetmark(&[]), &spec, &[]).finish().result());
    assert_eq!(result.messages(["expected", "delivered", "foreign"]), [12, 12, 0]);
    assert_eq!(
        ["expected", "delivered", "unexpected"].map(|name| result.number(&format!("summary.wills.{name}"))),
        [2.0, 2.0, 0.0]
    );
    for client in 0..2 {
        let own: Vec<&str> = lines.iter().filter_map(|line| line.strip_prefix(&format!("n/{client}/"))).collect();
        let births: Vec<usize> = (0..own.len()).filter(|index| own[*index].starts_with("birth 08e807fa7f10")).collect();
        let will = own.iter().position(|line| *line == "state 6f66666c696e65").unwrap();
        assert_eq!(births, [0, will + 1], "{own:?}");
        let is_kept = |line: &&&str| {
            line.len() == 65 && line.starts_with(&format!("data {}", "ab".repeat(12))) && line.ends_with("abab")
        };
        assert_eq!(own.iter().filter(is_kept).count(), 5, "{own:?}");
        assert_eq!(own.last(), Some(&"state "), "the retained will is removed");
    }
}

#[test]
#[ignore = "needs mosquitto and pysparkplug: run scripts/test"]
fn an_independent_decoder_reads_the_sparkplug_example() {
    let broker = Mosquitto::start("");
    let example =
        fs::read_to_string("../examples/sparkplug.yaml").unwrap().replace("broker: {kind: mosquitto}", &broker.field());
    let listener = Client::listening(&broker, &["-t", "#", "-F", "%t %x"]);
    let (lines, result) =
        listener.during(&broker, || local::start(Command::new(FLEETMARK), &example, &[]).finish().result());
    assert_eq!(result.thresholds_met(), [true; 2]);
    let tools = commands::run(&mut Command::new("../scripts/python-tools"), "").unwrap().0;
    let mut decoder = Command::new(format!("{}/python", tools.trim()));
    let messages: Vec<String> = lines.into_iter().filter(|line| !line.contains("probe")).collect();
    let decoded =
        commands::run(decoder.args(["-B", "tests/peers/sparkplug_reader.py"]), &messages.join("\n")).unwrap().0;
    let mut counts = BTreeMap::new();
    decoded.lines().for_each(|line| *counts.entry(line).or_insert(0) += 1);
    assert_eq!(counts.remove("NBIRTH bdSeq=0 Node Control/Rebirth=False Temperature=21.5"), Some(30), "{counts:?}");
    assert_eq!(counts.remove("NDEATH bdSeq=0"), Some(10));
    assert_eq!(Vec::from_iter(counts.into_keys()), ["NDATA Temperature=22.25"]);
}

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn one_client_commands_many_in_turn_and_each_loss_is_its_own_devices() {
    let lab = Lab::default();
    let rules = lab.write("rules", "topic readwrite cmd/#\ntopic deny cmd/7\n");
    let broker = Mosquitto::start(&format!("user root\nacl_file {rules}"));
    let result = run(&format!(
        "duration: 2s, warmup: 0s, drain: 10s, broker: {{url: 'mqtt://{}', readiness: acknowledged}}, record: {{clients: true}}, groups: [
          {{name: head-end, clients: 1, delivery: atLeastOnce, publish: [{{topic: 'cmd/{{sequence%200}}', ratePerClient: 250/s}}]}},
          {{name: devices, clients: 150, pods: 2, delivery: atLeastOnce, subscribe: [{{topic: 'cmd/{{client}}'}}]}},
          {{name: audit, clients: 1, delivery: atLeastOnce, subscribe: [{{topic: 'cmd/{{n}}', times: 120}}]}}]",
        broker.address
    ))
    .result();
    // Two whole rounds, and half of a third.
    assert_eq!(result.messages(["sent", "acknowledged", "expected", "lost", "foreign"]), [500, 500, 400 + 340, 6, 0]);
    assert_eq!(
        [6, 7, 100].map(|device| result.number(&format!("clients.devices.{device}.delivered"))),
        [3.0, 0.0, 2.0]
    );
    assert_eq!(result.number("clients.devices.7.lost"), 3.0);
}

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn one_line_gives_a_client_thousands_of_filters() {
    let broker = Mosquitto::start("");
    let group = "{name: a, clients: 2, subscribe: [{topic: 's/{client}/{n}', times: 3000}, {topic: b}]}";
    let running = start(&format!("duration: 5s, {}, groups: [{group}]", broker.field()));
    fleetmark_e2e::eventually("all are there", || (broker.counter("subscriptions/count") >= 6002).then_some(()));
    let times = running.finish().result().at("summary.connections.subscribeMicros").clone();
    assert!(times["samples"] == 2 && times["min"].as_f64() > Some(375.0), "{times}");
}

#[test]
fn a_coap_query_goes_as_options_of_its_own() {
    let server = UdpSocket::bind("127.0.0.1:0").unwrap();
    let group = "{name: a, clients: 1, publish: [{topic: 'rd?ep=dev-{client}&lt=300', ratePerClient: 5/s, payload: {text: x}}]}";
    let url = format!("coap://{}", server.local_addr().unwrap());
    let _running =
        start(&format!("protocol: coap, duration: 1s, {BRIEF}, broker: {{url: '{url}'}}, groups: [{group}]"));
    let mut datagram = [0; 200];
    let options = loop {
        let (length, from) = server.recv_from(&mut datagram).unwrap();
        match datagram[1] {
            // A ping, which a reset answers.
            0 => drop(server.send_to(&[0x70, 0, datagram[2], datagram[3]], from)),
            _ => break &datagram[4 + usize::from(datagram[0] & 15)..length],
        }
    };
    assert!(options.starts_with(b"\xB2rd\x48ep=dev-0\x06lt=300"), "{options:?}");
}

#[test]
#[ignore = "needs rabbitmq: run scripts/test"]
fn amqp_goes_through_direct_and_default_exchanges_into_a_queue_that_stays() {
    let broker = Outside::shared(Protocol::Amqp);
    let url = format!("--url=amqp://{}:fleetmark@{}", fleetmark_presets::USER, broker.address);
    let tool = |name: &str, args: &[&str]| commands::run(Command::new(name).arg(&url).args(args), "");
    tool("amqp-declare-queue", &["-d", "-q", "real.ingest"]).unwrap();
    let through = |exchange: &str, subscription: &str| {
        let spec = format!(
            "{}, amqp: {{exchange: '{exchange}'}}, duration: 1s, {BRIEF}, groups: [
              {{name: devices, clients: 3, delivery: atLeastOnce, publish: [{{topic: real.ingest, ratePerClient: 5/s}}]}},
              {{name: workers, clients: 2, delivery: atLeastOnce, subscribe: [{{topic: real.ingest, {subscription}}}]}}]",
            broker.spec("", "")
        );
        local::start(broker.fleetmark(), &fleetmark_e2e::manifest("test", &spec), &[]).finish()
    };
    assert_eq!(through("amq.direct", "").result().messages(["expected", "delivered"]), [30, 30]);
    tool("amqp-publish", &["-r", "real.ingest", "-b", "real"]).unwrap();
    let outcome = through("", "queue: real.ingest");
    assert!(unwrapped(&outcome.stderr).contains("takes that queue's real messages too"));
    assert_eq!(outcome.result().messages(["expected", "delivered", "foreign"]), [15, 15, 1]);
    tool("amqp-publish", &["-r", "real.ingest", "-b", "later"]).unwrap();
    assert_eq!(tool("amqp-get", &["-q", "real.ingest"]).unwrap().0, "later");
    tool("amqp-delete-queue", &["-q", "real.ingest"]).unwrap();
    through("", "queue: real.ingest").assert_unconnected(&["no queue 'real.ingest'"]);
}

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn json_gets_its_size_and_a_table_may_be_json_lines_with_booleans() {
    let (broker, lab) = (Mosquitto::start(""), Lab::default());
    lab.write("a.txt", "{\"id\":\"p1\",\"tags\":{\"On\":true}}\n\n{\"id\":\"p2\",\"tags\":{\"On\":\"FALSE\"}}\n");
    let spec = format!(
        r#"duration: 1s, {BRIEF}, {}, groups: [{{name: b, clients: 1, subscribe: [{{topic: up/+}}]}},
          {{name: a, clients: 2, devices: {{file: a.txt}}, publish: [{{topic: 'up/{{id}}', interval: 1s, json: {{template: '{{"voltage":230,"enabled":{{tags.on}}}}'}}}}]}}]"#,
        broker.field()
    );
    let listener = Client::listening(&broker, &["-t", "up/p1", "-t", "up/p2", "-t", "end", "-v"]);
    let (lines, result) = listener.during(&broker, || lab.start(lab.fleetmark(&[]), &spec, &[]).finish().result());
    assert_eq!(result.messages(["expected", "delivered"]), [2, 2]);
    assert!(lines[0].ends_with(r#"","voltage":230,"enabled":true}"#) && lines[1].ends_with(":false}"), "{lines:?}");
    let missing = lab.write("run.yaml", fleetmark_e2e::manifest("a", &spec.replace("tags.on", "tags.off")));
    assert!(
        unwrapped(fleetmark(&["plan", &missing]).stderr)
            .contains(r#"line 1 has no text, number or boolean at "tags.off""#)
    );
}
