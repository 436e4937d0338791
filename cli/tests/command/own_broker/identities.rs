//! A login and a certificate for each device, and how many of them a broker takes.

use std::{fs, process::Command};

use fleetmark_api::enums::Protocol;
use fleetmark_e2e::{
    lab::Lab,
    local,
    mosquitto::Mosquitto,
    outside::{Outside, free_address},
};

use super::{SHORT, assert_never_shows};
use crate::{FLEETMARK, run};

const RULES: &str = "pattern write up/%u/#\npattern read down/%u\nuser backend\ntopic read up/#\ntopic write down/#\n";

/// Meters whose user and password both start with `hush`, in a table as a spreadsheet saves it.
fn with_passwords(lab: &Lab, count: u32) -> Mosquitto {
    let rows: String = (0..count).map(|index| format!("{index:05};hush-user-{index};\"hush;{index}\"\r\n")).collect();
    lab.write("meters.csv", format!("\u{feff}Our meters;;\r\n\r\nSerial;TOKEN;Secret\r\n{rows}"));
    let accounts: String = (0..count).map(|index| format!("hush-user-{index}:hush;{index}\n")).collect();
    Mosquitto::start(&lab.accounts_config(&(accounts + "backend:hush-backend\n"), RULES))
}

fn as_backend() -> Command {
    let mut command = Command::new(FLEETMARK);
    command.env("FLEETMARK_USERNAME", "backend").env("FLEETMARK_PASSWORD", "hush-backend");
    command
}

fn meters(broker: &Mosquitto, readiness: &str, count: u32) -> String {
    format!(
        "{SHORT}, broker: {{url: 'mqtt://{}', readiness: {readiness}}}, groups: [
          {{name: meters, clients: {count}, pods: 2, delivery: atLeastOnce, devices: {{file: meters.csv}},
            identity: {{clientId: 'meter-{{serial}}', username: '{{token}}', password: '{{secret}}'}},
            publish: [{{topic: 'up/{{token}}/{{client%10}}', ratePerClient: 1/s}}], subscribe: [{{topic: 'down/{{token}}'}}]}},
          {{name: backend, clients: 10, delivery: atLeastOnce, subscribe: [{{topic: 'up/+/{{client}}'}}]}}]",
        broker.address
    )
}

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn a_thousand_devices_use_their_own_passwords_and_no_output_shows_one() {
    let lab = Lab::default();
    let broker = with_passwords(&lab, 1000);
    let outcome =
        lab.start(as_backend(), &meters(&broker, "acknowledged", 1000), &["--trace", "--per-client"]).finish();
    assert_never_shows(&outcome, "hush");
    assert!(fs::read_to_string(outcome.out().join("trace.csv")).unwrap().contains("up/{token}/7"));
    assert_eq!(outcome.result().messages(["acknowledged", "expected", "delivered", "foreign"]), [1000, 1000, 1000, 0]);
}

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn a_probe_that_the_rules_forbid_and_a_wrong_password_are_explained_without_a_secret() {
    let lab = Lab::default();
    let broker = with_passwords(&lab, 20);
    let mut probing = lab.start(as_backend(), &meters(&broker, "probe", 20), &[]);
    probing.await_progress("broker.readiness: acknowledged");
    local::signal("INT", probing.process.id());
    assert_never_shows(&probing.finish(), "hush");

    lab.write("meters.csv", lab.read("meters.csv").replace("hush;3\"", "hush-wrong\""));
    let outcome = lab.start(as_backend(), &meters(&broker, "acknowledged", 20).replace("pods: 2,", ""), &[]).finish();
    assert_never_shows(&outcome, "hush");
    assert_eq!(outcome.partial("refused the login").number("groups.meters.connections.neverConnected"), 1.0);
}

#[test]
fn a_table_is_refused_by_row_before_anything_starts() {
    let lab = Lab::default();
    let spec = "duration: 1s, groups: [{name: a, clients: 2, devices: {file: t.csv}, identity: {clientId: '{id}'}, publish: [{topic: 'x/{site}', interval: 1s}]}]";
    for (rows, phrase) in [
        ("hush1,a\nhush1,b", "row 3 of group a has the same id as row 2"),
        ("1,a\n2,hush/#", "row 3: column \"site\" holds a /"),
        ("1,hush", "1 devices"),
    ] {
        lab.write("t.csv", format!("id,site\n{rows}"));
        let outcome = lab.start(Command::new(FLEETMARK), spec, &[]).finish();
        outcome.assert_refused(2, &[phrase]);
        assert_never_shows(&outcome, "hush");
    }
}

#[test]
#[ignore = "needs mosquitto and openssl: run scripts/test"]
fn a_thousand_devices_are_known_by_minted_certificates_and_two_by_a_tables() {
    let (lab, address) = (Lab::default(), free_address());
    lab.self_signed("ca", "lab");
    lab.signed("server", &address.ip().to_string(), "ca", "");
    let row = |name: &str| {
        lab.signed(name, name, "ca", "");
        format!("{name},\"{}\",\"{}\"\n", lab.read(&format!("{name}.crt")), lab.read(&format!("{name}.key")))
    };
    lab.write("old.csv", format!("name,crt,key\n{}{}", row("old-a"), row("old-b")));
    let demands =
        format!("require_certificate true\nuse_identity_as_username true\nacl_file {}", lab.write("rules", RULES));
    let _broker = Mosquitto::start_at(address, &(lab.tls_config("server") + &demands));
    let spec = format!(
        "{SHORT}, broker: {{url: 'mqtts://{address}', readiness: acknowledged}}, groups: [
          {{name: meters, clients: 1000, firstClient: 1, connectRate: 300/s, delivery: atLeastOnce, identity: {{certificate: {{commonName: 'm-{{client:06}}'}}}},
            publish: [{{topic: 'up/m-{{client:06}}', ratePerClient: 1/s}}]}},
          {{name: old, clients: 2, delivery: atLeastOnce, devices: {{file: old.csv}}, identity: {{certificate: {{certificate: '{{crt}}', key: '{{key}}'}}}},
            publish: [{{topic: 'up/{{name}}', ratePerClient: 1/s}}]}},
          {{name: backend, clients: 1, delivery: atLeastOnce, identity: {{certificate: {{commonName: backend}}}}, subscribe: [{{topic: up/+}}]}}]"
    );
    let command = lab.fleetmark(&[("CA", "ca.crt"), ("ISSUER_CERT", "ca.crt"), ("ISSUER_KEY", "ca.key")]);
    let outcome = lab.start(command, &spec, &[]).finish();
    ["ca.key", "old-a.key"].iter().for_each(|key| assert_never_shows(&outcome, lab.read(key).lines().nth(1).unwrap()));
    assert_eq!(outcome.result().messages(["expected", "delivered"]), [1002; 2]);
}

#[test]
fn a_managed_broker_takes_certificates_from_the_runs_own_authority() {
    let group = "{name: a, clients: 3, identity: {certificate: {commonName: 'a-{client}'}}, publish: [{topic: t, interval: 1s}], subscribe: [{topic: t}]}";
    assert_eq!(
        run(&format!("{SHORT}, broker: {{tls: {{mutual: true}}}}, groups: [{group}]")).result().messages(["delivered"]),
        [9]
    );
}

#[test]
#[ignore = "needs prosody: run scripts/test"]
fn xmpp_has_an_account_for_each_client() {
    let broker = Outside::start_changed(
        Protocol::Xmpp,
        r#"broker: {config: 'admins = { "u0@fleetmark.test", "u1@fleetmark.test" }'}"#,
        |launch| {
            let module = launch.files.get_mut("mod_auth_fleetmark.lua").unwrap();
            *module =
                module.replace(r#"user == "fleetmark" and password == "fleetmark""#, r#"password == "hush-" .. user"#);
        },
    );
    let lab = Lab::default();
    lab.write("t.csv", "secret\nhush-u0\nhush-u1\n");
    let group = "{name: a, clients: 2, devices: {file: t.csv}, identity: {username: 'u{client}', password: '{secret}'},
                  publish: [{topic: 't/{client}', interval: 1s}], subscribe: [{topic: t/+}]}";
    let outcome = lab
        .start(Command::new(FLEETMARK), &format!("{}, {SHORT}, groups: [{group}]", broker.spec("", "")), &[])
        .finish();
    assert_eq!(outcome.result().messages(["expected", "delivered"]), [4; 2]);
}

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn a_brokers_limit_on_connections_is_a_result_and_a_threshold_lets_the_run_go_on() {
    let broker = Mosquitto::start("user root");
    broker.limit_connections(30);
    let group = "{name: all, clients: 50, delivery: atLeastOnce, publish: [{topic: t, ratePerClient: 1/s}], subscribe: [{topic: t}]}";
    let spec = format!("duration: 1s, warmup: 0s, drain: 5s, {}, groups: [{group}]", broker.field());
    let stopped = Lab::default().start(Command::new(FLEETMARK), &spec, &["--connecting-timeout=5s"]).finish();
    let stopped = stopped.partial("30 of 50 clients connected");
    assert!(
        stopped.number("summary.connections.connectedPerSecond") > 0.0 && stopped.caveat("GeneratorLimit").is_none()
    );

    let tolerant = run(&format!("{spec}, thresholds: [connections.neverConnected <= 20, loss = 0%]")).result();
    assert_eq!(tolerant.messages(["planned", "expected", "delivered"]), [30, 900, 900]);
    assert_eq!((tolerant.thresholds_met(), tolerant.at("partial") == true), (vec![true; 2], false));
}

#[test]
#[ignore = "needs rabbitmq and Artemis: run scripts/test"]
fn amqp_and_jms_log_in_by_the_row_and_a_refusal_shows_none_of_it() {
    for protocol in [Protocol::Amqp, Protocol::Jms] {
        let (lab, broker) = (Lab::default(), Outside::shared(protocol));
        lab.write("t.csv", "user,secret\nfleetmark,fleetmark\nhush-user,hush-secret\n");
        let group = "{name: a, clients: 2, devices: {file: t.csv}, identity: {clientId: 'a-{client}', username: '{user}', password: '{secret}'},
                      publish: [{topic: t, interval: 1s}], subscribe: [{topic: t}]}";
        let spec = format!(
            "{}, duration: 1s, warmup: 0s, drain: 5s, thresholds: [connections.neverConnected < 2], groups: [{group}]",
            broker.spec("", "")
        );
        let outcome = lab.start(Command::new(FLEETMARK), &spec, &[]).finish();
        assert_never_shows(&outcome, "hush");
        let result = outcome.result();
        assert_eq!(
            (result.number("summary.connections.neverConnected"), result.messages(["expected", "delivered"])),
            (1.0, [1, 1]),
            "{protocol}"
        );
    }
}
