//! Groups that read from a program.

use std::{
    fs,
    net::TcpStream,
    process::{Command, Stdio},
};

use fleetmark_e2e::{
    Figures, commands, eventually,
    lab::Lab,
    local::{self, Outcome},
    manifest,
    mosquitto::{Client, Mosquitto},
    outside::free_address,
};
use serde_json::json;

use crate::FLEETMARK;

/// Two meters send 20 messages each, whose `n` goes round from 0 to 9.
fn read_by(command: &[&str], fields: &str, meters: &str, flags: &[&str]) -> Outcome {
    let spec = format!(
        r#"duration: 2s, warmup: 0s, grace: 1s, thresholds: [lost = 0], {fields}, groups: [
          {{name: meters, clients: 2, delivery: atLeastOnce, {meters} publish: [{{topic: 'm/{{client}}', ratePerClient: 10/s, json: {{template: '{{"n":{{sequence%10}},"id":"{{header}}"}}'}}}}]}},
          {{name: store, clients: 1, subscribe: [{{topic: m/+}}], readFrom: {{command: {}}}}}]"#,
        json!(command)
    );
    local::start(Command::new(FLEETMARK), &manifest("test", &spec), flags).finish()
}

const ALLOWED: &[&str] = &["--allow-commands"];

fn causes(result: &Figures) -> Vec<String> {
    result.list("causes").iter().map(|cause| format!("{} {}", cause["party"], cause["code"]).replace('"', "")).collect()
}

#[test]
#[ignore = "needs nats-server and user namespaces: run scripts/test"]
fn what_is_lost_between_mqtt_and_a_nats_subscriber_is_counted_exactly() {
    let (lab, own, mqtt) = (Lab::default(), free_address(), free_address());
    let config = format!(
        "server_name: a\nlisten: {own}\njetstream {{store_dir: {:?}}}\nmqtt {{listen: {mqtt}}}",
        lab.path("store")
    );
    let server = Command::new("/usr/sbin/nats-server")
        .args(["-c", &lab.write("nats.conf", config)])
        .stderr(Stdio::null())
        .spawn();
    let _server = Client(server.unwrap());
    eventually("it listens", || TcpStream::connect(mqtt).and(TcpStream::connect(own)).ok());
    let (reader, port) = (fs::canonicalize("tests/peers/nats_reader.py").unwrap(), own.port().to_string());
    let command =
        ["python3", "-B", reader.to_str().unwrap(), &own.ip().to_string(), &port, "m.*", r#""n":3"#, r#""n":7"#];
    let fields = format!("drain: 8s, broker: {{url: 'mqtt://{mqtt}'}}, network: {{links: [{{name: l, delay: 40ms}}]}}");
    read_by(&command, &fields, "link: l,", &[]).assert_refused(2, &["readFrom.command", "--allow-commands"]);
    let result = read_by(&command, &fields, "link: l,", ALLOWED).result();
    assert_eq!(result.messages(["expected", "delivered", "lost", "duplicated", "foreign"]), [40, 32, 8, 0, 0]);
    assert!(result.number("summary.latencyMicros.min") >= 40_000.0 && result.at("summary.overhead").is_null());
    assert_eq!(result.thresholds_met(), [false]);
}

#[test]
#[ignore = "needs mosquitto and user namespaces: run scripts/test"]
fn a_program_finds_a_managed_broker_and_its_words_meet_no_shell() {
    let broker = r#"kind: custom, command: [mosquitto, -c, '{configDir}/a'], configFiles: {a: "listener 1883\nallow_anonymous true"}"#;
    let command = ["mosquitto_sub", "-h", "{broker}", "-t", "m/+", "-F", "$(false); %p %p"];
    let result = read_by(&command, &format!("drain: 1m, broker: {{{broker}}}"), "", ALLOWED).result();
    assert_eq!(result.messages(["expected", "delivered", "duplicated"]), [40, 40, 0]);
    assert!(causes(&result).is_empty());
}

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn a_program_that_dies_floods_or_buffers_is_a_finding_and_never_the_brokers_loss() {
    let broker = Mosquitto::start("");
    let subscriber = format!("mosquitto_sub -h {} -p {} -t m/+", broker.address.ip(), broker.address.port());
    let through = |rest: &str, flags| {
        read_by(&["sh", "-c", &format!("{subscriber} {rest}")], &format!("drain: 2s, {}", broker.field()), "", flags)
    };
    // A header's fourteenth digit says whether its message is measured.
    let cases = [
        (r#"| { grep --line-buffered -m 1 .; grep --line-buffered -E -m 5 '"id":".{13}8'; kill $$; }"#, "ProgramEnded"),
        (r#"-C 30; exec >&-; exec sleep 60"#, "ProgramEnded"),
        ("| dd obs=512 status=none", "ProgramBuffers"),
        ("-F '%p %U %U %U %U %U %U %U %U %U %U' | grep .", "ProgramBuffers"),
        (r#"| grep --line-buffered -v '"n":3' & exec yes"#, "ProgramFloods"),
    ];
    for (rest, code) in cases {
        let result = through(rest, ALLOWED).result();
        assert_eq!(
            (result.at("verdict").as_str(), causes(&result)),
            (Some("Inconclusive"), vec![format!("tool {code}")]),
            "{}",
            result.at("verdictReason")
        );
    }
    through("-F %l", &["--allow-commands", "--connecting-timeout=2s"])
        .assert_refused(3, &["printed no header of what group meters"]);
    let dead = through("--nonsense", ALLOWED);
    assert!(dead.code == Some(3) && dead.stderr.contains("--nonsense"), "{}", dead.stderr);
}

#[test]
#[ignore = "needs mosquitto, Java and Maven: run scripts/test --all"]
fn nightly_what_is_lost_on_the_way_into_kafka_is_counted_exactly() {
    let (broker, lab, own, controller) = (Mosquitto::start(""), Lab::default(), free_address(), free_address());
    let jars = format!("{}/*", commands::run(Command::new("../scripts/jars").arg("kafka"), "").unwrap().0.trim());
    let java = |words: &[&str]| {
        let mut command = Command::new("java");
        command.args(["-Xmx400m", "-cp", &jars]).args(words).stderr(Stdio::null());
        command
    };
    let config = lab.write(
        "kafka.properties",
        format!(
            "process.roles=broker,controller\nnode.id=1\ncontroller.quorum.voters=1@{controller}\nlisteners=PLAINTEXT://{own},CONTROLLER://{controller}\n\
             controller.listener.names=CONTROLLER\noffsets.topic.replication.factor=1\nlog.dirs={}\n",
            lab.path("log")
        ),
    );
    commands::run(&mut java(&["kafka.tools.StorageTool", "format", "-t", "AAAAAAAAAAAAAAAAAAAAAg", "-c", &config]), "")
        .unwrap();
    let _kafka = Client(java(&["kafka.Kafka", &config]).stdout(Stdio::null()).spawn().unwrap());
    eventually("it listens", || TcpStream::connect(own).ok());
    let place = ["--bootstrap-server", &own.to_string(), "--topic", "meters"];
    let mut producer = java(&["kafka.tools.ConsoleProducer", "--timeout", "0"]);
    let mut producer = Client(producer.args(place).stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap());
    let mut bridge = Client::listening(&broker, &["-t", "m/+", "-q", "1"]);
    let (lines, mut into_kafka) = (bridge.lines(), producer.0.stdin.take().unwrap());
    std::thread::spawn(move || {
        let mut kept = lines.filter(|line| !line.contains(r#""n":3"#));
        kept.try_for_each(|line| std::io::Write::write_all(&mut into_kafka, (line + "\n").as_bytes()))
    });
    let consumer = ["java", "-cp", &jars, "org.apache.kafka.tools.consumer.ConsoleConsumer", "--partition", "0"];
    let result =
        read_by(&[&consumer[..], &place].concat(), &format!("drain: 10s, {}", broker.field()), "", ALLOWED).result();
    assert_eq!(result.messages(["expected", "delivered", "lost", "duplicated"]), [40, 36, 4, 0]);
}
