//! `fleetmark inspect`, and runs that need what a broker lacks.

use std::{
    fs,
    net::TcpStream,
    process::{Child, Command, Stdio},
};

use fleetmark_e2e::{Figures, eventually, local, mosquitto::Mosquitto, outside::free_address, suite_manifest};
use tempfile::TempDir;

use crate::{FLEETMARK, fleetmark, pair, run, unwrapped};

struct Nats {
    url: String,
    process: Child,
    _folder: TempDir,
}

impl Nats {
    fn start() -> Self {
        let (address, folder) = (free_address(), TempDir::new().expect("the test has set it up"));
        let config = format!(
            "server_name: a\nlisten: {}\njetstream {{store_dir: store}}\nmqtt {{listen: {address}}}\n",
            free_address()
        );
        fs::write(folder.path().join("nats.conf"), config).expect("the test has set it up");
        let mut command = Command::new("/usr/sbin/nats-server");
        let process = command
            .args(["-c", "nats.conf"])
            .current_dir(&folder)
            .stderr(Stdio::null())
            .spawn()
            .expect("the test has set it up");
        eventually("it listens", || TcpStream::connect(address).ok());
        Self { url: format!("mqtt://{address}"), process, _folder: folder }
    }
}

impl Drop for Nats {
    fn drop(&mut self) {
        let _ = (self.process.kill(), self.process.wait());
    }
}

fn inspect(url: &str) -> Figures {
    let output = fleetmark(&["inspect", url, "--json"]);
    Figures(serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", unwrapped(output.stderr))))
}

fn with_outcome(inspection: &Figures, outcome: &str) -> Vec<String> {
    let features = inspection.at("features").as_object().expect("the test has set it up").iter();
    let mut names: Vec<String> =
        features.filter(|(_, offer)| offer["outcome"] == outcome).map(|(name, _)| name.clone()).collect();
    names.sort();
    names
}

#[test]
fn mosquitto_offers_everything_and_keeps_nothing_of_the_inspection() {
    let broker = Mosquitto::start("max_inflight_messages 7");
    let inspection = inspect(&format!("mqtt://{}", broker.address));
    assert_eq!(with_outcome(&inspection, "offered").len(), 10, "{inspection:?}");
    assert!(
        inspection.number("limits.receiveMaximum") == 7.0
            && inspection.at("broker").as_str().unwrap().contains("mosquitto")
    );
    let retained = broker.client("mosquitto_sub", &["-t", "fleetmark/#", "-W", "2"]).output().unwrap();
    assert!(retained.stdout.is_empty());
    eventually("no session is left", || (broker.counter("clients/disconnected") == 0).then_some(()));
}

#[test]
fn what_is_turned_off_is_missing_and_what_is_forbidden_is_unknown() {
    let limited = Mosquitto::start("max_qos 1\nretain_available false");
    assert_eq!(with_outcome(&inspect(&format!("mqtt://{}", limited.address)), "missing"), ["qos2", "retained"]);

    let rules =
        tempfile::Builder::new().permissions(std::os::unix::fs::PermissionsExt::from_mode(0o644)).tempfile().unwrap();
    fs::write(&rules, "topic readwrite other/#\n").unwrap();
    let strict = Mosquitto::start(&format!("acl_file {}", rules.path().display()));
    let inspection = inspect(&format!("mqtt://{}", strict.address));
    assert!(
        with_outcome(&inspection, "missing").is_empty() && with_outcome(&inspection, "unknown").len() == 8,
        "{inspection:?}"
    );

    for (url, code, words) in
        [(format!("mqtt://{}", free_address()), 3, "check the URL"), ("coap://localhost".to_owned(), 2, "only MQTT")]
    {
        let output = fleetmark(&["inspect", &url]);
        assert!(output.status.code() == Some(code) && unwrapped(output.stderr).contains(words));
    }
}

#[test]
fn nats_lacks_three_features_and_a_run_or_a_suite_that_needs_one_says_so() {
    let (nats, mosquitto) = (Nats::start(), Mosquitto::start(""));
    assert_eq!(with_outcome(&inspect(&nats.url), "missing"), ["mqtt5", "qos2", "sharedSubscriptions"]);

    let shared = |broker: &str| {
        pair("10/s", "atLeastOnce", &format!("duration: 1s, drain: 1s, grace: 0s, {broker}"))
            .replace("[{topic: t}]", "[{topic: t, sharedGroup: g}]")
    };
    let unproven = run(&shared(&format!("broker: {{url: '{}'}}", nats.url))).partial("$share/g/t");
    let trusting = run(&shared(&format!("broker: {{url: '{}', readiness: acknowledged}}", nats.url))).result();
    assert_eq!([unproven.at("causes.0.code"), trusting.at("causes.0.code")], ["FeatureMissing"; 2]);

    let matrix = format!(
        "[{{path: broker.url, values: ['{}', 'mqtt://{}'], labels: [nats, mosquitto]}}]",
        nats.url, mosquitto.address
    );
    let spec = format!(
        "template: {{protocol: mqtt, {}}}, matrix: {matrix}, scenarios: [{{name: s, require: [loss = 0%]}}]",
        shared(&mosquitto.field())
    );
    let suite = local::start(Command::new(FLEETMARK), &suite_manifest("test", &spec), &[]).finish().suite_result();
    assert!(suite.at("scenarios.0.ruledOut").to_string().contains("shared subscriptions"), "{}", suite.at("scenarios"));
    assert!(
        suite.at("scenarios.0").get("unjudged").is_none() && suite.at("scenarios.0.winner") == suite.at("cells.1.name")
    );
}

#[test]
#[ignore = "takes a minute: run scripts/test --all"]
fn nightly_no_session_of_5000_is_left_on_the_broker() {
    let broker = Mosquitto::start("user root");
    broker.allow_files();
    let group =
        "{name: a, clients: 5000, session: persistent, delivery: atLeastOnce, subscribe: [{topic: 'c/{client}'}]}";
    let result = run(&format!("warmup: 0s, duration: 1s, {}, groups: [{group}]", broker.field())).result();
    assert_eq!(result.caveat("LeftOnBroker"), None);
    eventually("no session is left", || (broker.counter("clients/disconnected") == 0).then_some(()));
}
