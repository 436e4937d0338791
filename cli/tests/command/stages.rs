//! Stages, bursts, counts and drawn sizes.

use std::{
    io::{BufRead, BufReader},
    process::Stdio,
};

use fleetmark_e2e::mosquitto::Mosquitto;

use crate::run;

const LISTENER: &str = "{name: to, clients: 2, subscribe: [{topic: data}]}";

#[test]
#[ignore = "needs user namespaces: run scripts/test"]
fn each_stage_has_its_own_accounts_and_thresholds() {
    let result = run(&format!(
        "protocol: udp, drain: 2s, stages: [{{name: calm, duration: 1s}}, {{name: rest, duration: 3s, load: 0}}, {{name: peak, duration: 1s, load: 3}}],
         thresholds: [stages.calm.loss = 0%, stages.peak.groups.to.loss = 0%],
         network: {{links: [{{name: l, timeline: [{{at: 3.5s, loss: 100%}}]}}]}},
         groups: [{{name: from, clients: 10, pods: 2, link: l, publish: [{{topic: data, ratePerClient: 2/s}}]}}, {LISTENER}]"
    ))
    .result();
    let accounts = |stage| {
        ["planned", "sent", "expected", "delivered"]
            .map(|count| result.number(&format!("stages.{stage}.summary.{count}")))
    };
    assert_eq!([0, 1, 2].map(accounts), [[20.0, 20.0, 40.0, 40.0], [0.0; 4], [60.0, 60.0, 120.0, 0.0]]);
    assert!(result.thresholds_met() == [true, false] && result.number("thresholds.1.value") == 1.0);
    assert_eq!(result.at("spec.duration"), "5s");
}

#[test]
#[ignore = "needs mosquitto and mosquitto-clients: run scripts/test"]
fn an_independent_subscriber_gets_the_count_in_sizes_from_the_range() {
    let broker = Mosquitto::start("");
    assert!(broker.client("mosquitto_pub", &["-t", "data", "-m", "x", "-r", "-q", "1"]).status().unwrap().success());
    let mut witness = broker
        .client("mosquitto_sub", &["-t", "data", "-F", "%l", "-W", "120"])
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut sizes =
        BufReader::new(witness.stdout.take().unwrap()).lines().map(|line| line.unwrap().parse::<u32>().unwrap());
    assert_eq!(sizes.next(), Some(1));
    let result = run(&format!(
        "duration: 2s, seed: 1, {}, groups: [{{name: from, clients: 4, publish: [{{topic: data, interval: 0.5s, burst: 20, count: 50, payloadBytes: 100, maxPayloadBytes: 900}}]}}, {LISTENER}]",
        broker.field()
    ))
    .result();
    assert_eq!(result.messages(["planned", "sent", "delivered"]), [200, 200, 400]);
    // Probes have 16 bytes.
    let mut sizes: Vec<u32> = sizes.filter(|size| *size != 16).take(200).collect();
    witness.kill().and_then(|()| witness.wait()).unwrap();
    sizes.sort_unstable();
    assert!(
        (100..130).contains(&sizes[0]) && (430..570).contains(&sizes[100]) && (870..=900).contains(&sizes[199]),
        "{sizes:?}"
    );
}
