//! A login or a certificate for each device, from Secrets.

use std::process::Command;

use fleetmark_e2e::{
    Figures,
    cluster::{Namespace, setting},
    lab::Lab,
    manifest,
};
use serde_json::json;

const RULES: &str = "pattern write up/%u\nuser backend\ntopic read up/+\n";

fn custom_mosquitto(files: serde_json::Value) -> String {
    format!("kind: custom, {}, configFiles: {files}, readiness: acknowledged", super::mosquitto_with_own_config())
}

/// The first `clients` of a table of `count` devices log in.
fn log_in_from_a_table(count: usize, clients: usize) -> (Namespace, Figures) {
    let (namespace, lab) = (Namespace::new(&format!("devices{count}"), "restricted"), Lab::default());
    let rows: String = (0..count).map(|index| format!("user-{index},hush-{index:024}\n")).collect();
    lab.write("meters.csv", format!("user,secret\n{rows}"));
    lab.write("backend.csv", "user,secret\nbackend,hush-backend\n");
    let accounts: String =
        rows.lines().take(clients).chain(["backend,hush-backend"]).map(|row| row.replace(',', ":") + "\n").collect();
    lab.accounts_config(&accounts, RULES);
    let config = "listener 1883\npassword_file /etc/fleetmark/accounts\nacl_file /etc/fleetmark/rules\n";
    let broker = custom_mosquitto(json!({"own.conf": config, "accounts": lab.read("accounts"), "rules": RULES}));
    let identity = "delivery: atLeastOnce, identity: {username: '{user}', password: '{secret}'}";
    let spec = format!(
        "duration: 1s, warmup: 0s, drain: 1m, broker: {{{broker}}}, groups: [
          {{name: meters, clients: {clients}, devices: {{file: meters.csv}}, {identity}, publish: [{{topic: 'up/{{user}}', interval: 1s}}]}},
          {{name: backend, clients: 1, devices: {{file: backend.csv}}, {identity}, subscribe: [{{topic: up/+}}]}}]"
    );
    let [context, in_namespace] = namespace.flags();
    let result = lab
        .start(Command::new(setting("FLEETMARK_BIN")), &spec, &["--cluster", &context, &in_namespace])
        .finish()
        .result();
    assert_eq!(result.messages(["expected", "delivered"]), [clients as u64; 2]);
    assert!(
        !(result.0.to_string() + &namespace.kubectl(&["get", "benchmarkruns,events", "-o", "json"])).contains("hush")
    );
    (namespace, result)
}

#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_a_table_of_100_000_rows_is_split_over_secrets() {
    let (namespace, result) = log_in_from_a_table(100_000, 1000);
    // Its last rows are in the last Secret, and an agent reads that far.
    let secrets = result.at("spec.groups.0.devices.secret");
    assert_eq!(secrets.as_array().unwrap().len(), 4);
    let group = format!(
        "{{name: a, clients: 100001, pods: 1, devices: {{secret: {secrets}}}, identity: {{clientId: '{{user}}'}}}}"
    );
    namespace.apply(&manifest(
        "beyond",
        &format!(
            "duration: 1s, groups: [{}]",
            group.replace("pods: 1", "pods: 1, pod: {resources: {requests: {memory: 64Mi, cpu: 10m}}}")
        ),
    ));
    assert!(namespace.await_failure("beyond").contains("it has 100000 devices, up to row 100001"));
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn a_table_is_carried_into_secrets_that_the_run_owns() {
    let (namespace, _) = log_in_from_a_table(30, 20);
    namespace.apply(&manifest(
        "file",
        "duration: 1s, groups: [{name: a, clients: 1, devices: {file: t.csv}, identity: {clientId: '{id}'}}]",
    ));
    assert!(namespace.await_failure("file").contains("fleetmark run --cluster"));

    namespace.kubectl(&["delete", "benchmarkruns", "--all"]);
    namespace.await_none("secrets");
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn agents_mint_certificates_from_an_issuer_in_a_secret() {
    mint_certificates(20);
}

#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_agents_mint_a_thousand_certificates_and_unconnected_clients_are_a_result() {
    let (namespace, broker) = mint_certificates(1000);
    namespace.apply(&manifest("nameless", &format!("duration: 1s, {broker}, groups: [{{name: a, clients: 3}}]")));
    assert_eq!(
        namespace.await_partial("nameless", "0 of 3 clients connected").number("summary.connections.neverConnected"),
        3.0
    );
}

/// Returns the namespace with the broker in it, and the field that names that broker.
fn mint_certificates(clients: u64) -> (Namespace, String) {
    let (namespace, lab) = (Namespace::new(&format!("minted{clients}"), "baseline"), Lab::default());
    lab.self_signed("ca", "lab");
    lab.signed("server", "broker.test", "ca", "");
    let files = ["ca.crt", "server.crt", "server.key"].map(|name| format!("--from-file={}", lab.path(name)));
    let config = "listener 1883\ncafile /etc/fleetmark/ca.crt\ncertfile /etc/fleetmark/server.crt\nkeyfile /etc/fleetmark/server.key\n\
                  require_certificate true\nuse_identity_as_username true\nacl_file /etc/fleetmark/rules\n";
    let texts = [format!("--from-literal=own.conf={config}"), format!("--from-literal=rules={RULES}")];
    namespace.kubectl(&["create", "secret", "generic", "lab", &files[0], &files[1], &files[2], &texts[0], &texts[1]]);
    let keys = [("ca.crt", "ca.crt"), ("issuer.crt", "ca.crt"), ("issuer.key", "ca.key")]
        .map(|(key, file)| format!("--from-file=fleetmark.{key}={}", lab.path(file)));
    namespace.kubectl(&["create", "secret", "generic", "issuer", &keys[0], &keys[1], &keys[2]]);
    let address = namespace.start_outside(&format!(
        "securityContext: {{runAsUser: 65532}}, volumes: [{{name: lab, secret: {{secretName: lab}}}}],
         containers: [{{name: broker, {}, volumeMounts: [{{name: lab, mountPath: /etc/fleetmark}}]}}]",
        super::mosquitto_with_own_config()
    ));

    let broker = format!(
        "broker: {{url: 'mqtts://{address}:1883', readiness: acknowledged, tls: {{secret: issuer, serverName: broker.test}}}}"
    );
    let spec = format!(
        "duration: 1s, warmup: 0s, drain: 1m, {broker}, groups: [
          {{name: meters, clients: {clients}, connectRate: 200/s, delivery: atLeastOnce, identity: {{certificate: {{commonName: 'm-{{client}}'}}}},
            publish: [{{topic: 'up/m-{{client}}', interval: 1s}}]}},
          {{name: backend, clients: 1, delivery: atLeastOnce, identity: {{certificate: {{commonName: backend}}}}, subscribe: [{{topic: up/+}}]}}]"
    );
    namespace.apply(&manifest("minted", &spec));
    assert_eq!(namespace.await_result("minted").messages(["expected", "delivered"]), [clients; 2]);
    (namespace, broker)
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn a_program_beside_an_agent_reads_binary_payloads_from_a_file() {
    let (namespace, lab) = (Namespace::new("program", "restricted"), Lab::default());
    lab.write("gps.bin", [b'\n'; 40]);
    let broker = custom_mosquitto(json!({"own.conf": "listener 1883\nallow_anonymous true\n"}));
    let image = super::mosquitto_with_own_config().split(", args").next().unwrap();
    let spec = format!(
        "duration: 2s, warmup: 0s, drain: 1m, broker: {{{broker}}}, groups: [
          {{name: trucks, clients: 2, mqtt: {{version: 5, keepAlive: 30s, window: '4', topicAliases: true}}, delivery: atLeastOnce,
            publish: [{{topic: 'gps/$(HOME)/{{client}}', ratePerClient: 5/s, payload: {{file: gps.bin, headerAt: 12}}}}]}},
          {{name: store, clients: 1, subscribe: [{{topic: 'gps/#'}}],
            readFrom: {{{image}, command: [mosquitto_sub, -h, '{{broker}}', -t, 'gps/$(HOME)/+', -i, '{{broker}}; {{broker}}']}}}}]"
    );
    let [context, in_namespace] = namespace.flags();
    let running = lab.start(Command::new(setting("FLEETMARK_BIN")), &spec, &["--cluster", &context, &in_namespace]);
    let result = running.finish().result();
    assert_eq!(result.messages(["expected", "delivered", "foreign"]), [20, 20, 0]);
    assert_eq!(result.at("spec.groups.0.mqtt").as_object().unwrap().len(), 4, "the API server adds no default");
}
