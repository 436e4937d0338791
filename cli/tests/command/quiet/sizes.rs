//! `fleetmark size`.

use std::{fs, process::Command};

use fleetmark_e2e::{Figures, manifest};

use crate::{FLEETMARK, run, unwrapped};

fn fleet(clients: u32, broker: &str) -> String {
    format!(
        "warmup: 1s, duration: 2s, drain: 1s, grace: 0s, broker: {{kind: mosquitto{broker}}}, groups: [
          {{name: from, clients: {clients}, connectRate: 2000/s, delivery: atLeastOnce, publish: [{{topic: 't/{{client}}', interval: 2s}}]}},
          {{name: to, clients: 1, delivery: atLeastOnce, subscribe: [{{topic: t/+}}]}}]"
    )
}

fn size(spec: &str, up_to: &str) -> (Figures, String) {
    let folder = tempfile::tempdir().expect("the test has set it up");
    fs::write(folder.path().join("run.yaml"), manifest("test", spec)).expect("the test has set it up");
    let mut command = Command::new(FLEETMARK);
    let output = command
        .current_dir(&folder)
        .args(["size", "run.yaml", "--out", "out", "--up-to", up_to])
        .output()
        .expect("the test has set it up");
    let json =
        fs::read(folder.path().join("out/result.json")).unwrap_or_else(|_| panic!("{}", unwrapped(output.stderr)));
    (Figures(serde_json::from_slice(&json).expect("the test has set it up")), unwrapped(output.stdout))
}

#[test]
#[ignore = "needs a quiet machine: run scripts/test"]
fn the_whole_fleets_memory_lies_in_the_range_that_its_copies_gave() {
    let (suite, said) = size(&fleet(2400, ""), "800");
    let (size, real) =
        (Figures(suite.at("cells.0.size").clone()), run(&fleet(2400, "")).result().number("broker.peakMemoryBytes"));
    let [low, high] = ["low", "high"].map(|end| size.number(&format!("memoryBytes.{end}")));
    assert!(
        (low..high).contains(&real) && high <= 2.5 * low && size.number("measuredUpToClients") <= 800.0,
        "{real}: {said}"
    );
    assert!(said.contains("for 2,401 clients") && suite.list("cells.0.runs").len() == 4, "{said}");
}

#[test]
#[ignore = "needs a quiet machine: run scripts/test"]
fn a_copy_that_fails_or_a_fleet_that_is_too_far_gets_a_reason_in_place_of_a_figure() {
    let cases = [
        (fleet(200, ", config: message_size_limit 40"), "was not carried"),
        (fleet(3000, ""), "30 times the largest copy"),
    ];
    for (spec, reason) in cases {
        let (suite, said) = size(&format!("mqtt: {{version: 5}}, {spec}"), "100");
        let size = suite.at("cells.0.size");
        assert!(size.get("cores").is_none() && size.get("memoryBytes").is_none() && said.contains(reason), "{said}");
        assert_ne!(suite.at("verdict"), "Passed");
    }
}
