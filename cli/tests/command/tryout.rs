//! `fleetmark try` and `fleetmark links`.

use std::process::Command;

use fleetmark_api::{
    enums::{LinkPreset, Protocol},
    manifest::{self, Resource},
    suite::Suite,
};
use fleetmark_e2e::{Figures, local, mosquitto::Mosquitto};
use tempfile::TempDir;

use crate::{FLEETMARK, fleetmark, unwrapped};

fn words(line: &str) -> Vec<&str> {
    ["try"].into_iter().chain(line.split(' ')).collect()
}

fn printed(line: &str) -> String {
    let output = fleetmark(&words(&format!("{line} --print")));
    assert!(output.status.success(), "{line}: {output:?}");
    String::from_utf8(output.stdout).expect("text")
}

fn tried(line: &str) -> Figures {
    let folder = TempDir::new().expect("a folder");
    let output =
        Command::new(FLEETMARK).current_dir(folder.path()).args(words(line)).arg("--json").output().expect("it starts");
    Figures(serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}")))
}

#[test]
fn it_runs_the_manifest_that_it_prints() {
    let line = "coap --clients 7 --rate 10/s --payload 100 --duration 1s";
    let (direct, from_file) =
        (tried(line), local::start(Command::new(FLEETMARK), &printed(line), &[]).finish().result());
    assert_eq!(direct.messages(["sent", "delivered", "acknowledged"]), [70; 3]);
    assert_eq!(direct.at("spec.groups"), from_file.at("spec.groups"));
    assert_eq!(direct.at("spec.groups.0.publish.0.payloadBytes"), 100);
}

#[test]
#[ignore = "needs Mosquitto: run scripts/test"]
fn a_url_and_a_protocol_are_compared() {
    let broker = Mosquitto::start("");
    let suite = tried(&format!("mqtt://{} coap --clients 5 --duration 1s", broker.address));
    assert_eq!(suite.at("cells.0.name"), &format!("target=mqtt://{}", broker.address));
    for run in suite.list("cells").iter().flat_map(|cell| cell["runs"].as_array().unwrap()) {
        assert_eq!(run["summary"]["messages"]["delivered"], 5);
    }
    assert_eq!((suite.list("cells.1.runs").len(), suite.list("scenarios").len()), (3, 2));
    assert!(
        suite.at("cells.0.runs.0.spec.broker.url").is_string() && suite.at("cells.1.runs.0.spec.broker.url").is_null()
    );
}

#[test]
fn every_protocol_fits_every_link_by_default() {
    let all = Protocol::all().iter().map(|protocol| protocol.as_str()).collect::<Vec<_>>().join(" ");
    let listed = unwrapped(fleetmark(&["links"]).stdout);
    for link in LinkPreset::all() {
        assert!(listed.contains(&format!(" {link} {} ", link.values().delay)), "{link}");
        for line in [format!("{all} --link {link}"), format!("mqtt coap --payload 1000 --link {link}")] {
            let Ok(Resource::Suite(suite)) = manifest::read_any(printed(&line).as_bytes(), &[]) else {
                panic!("{line}")
            };
            for cell in Suite::of(&suite.spec).unwrap().cells {
                let plan = fleetmark_core::plan::Plan::of(&cell.spec.unwrap().filled_in(0)).unwrap();
                assert_eq!(
                    fleetmark_core::estimate::Estimate::of(&plan).warnings(&plan),
                    [""; 0],
                    "{line}: {}",
                    cell.name
                );
            }
        }
    }
}

#[test]
fn the_delivery_level_is_the_same_for_all_targets() {
    assert!(!printed("mqtt coap").contains("atMostOnce") && !printed("mqtt udp").contains("atLeastOnce"));
}

#[test]
fn a_mistake_is_named_by_its_flag_and_no_password_is_repeated() {
    let cases = [
        ("mqtt --payload 3", "--payload: 3 is out of range"),
        ("mqtt --rate 10", "10/s or 10/m"),
        ("udp --delivery atLeastOnce", "--delivery: udp does not offer"),
        ("mqtt udp --delivery atLeastOnce", "udp does not offer"),
        ("mqtt MQTT", "target 2: repeats"),
        ("localhost:1883", "mqtt://localhost:1883"),
        ("http://localhost", "mqtts"),
        ("mqtt://me:hush@localhost", "FLEETMARK_PASSWORD"),
        ("coap mqtt://me:hush@localhost", "FLEETMARK_PASSWORD"),
        ("me:hush@localhost", "no scheme"),
    ];
    for (line, phrase) in cases {
        let output = fleetmark(&words(&format!("{line} --print")));
        let said = unwrapped([output.stdout, output.stderr].concat());
        assert!(output.status.code() == Some(2) && said.contains(phrase) && !said.contains("hush"), "{line}: {said}");
    }
}

#[test]
fn a_url_stays_text_in_the_manifest() {
    let url = "mqtt://localhost\"\nseed:";
    let run = manifest::read(printed(url).as_bytes()).unwrap();
    assert_eq!(run.spec.broker.unwrap().url.as_deref(), Some(url));
}
