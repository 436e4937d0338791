//! The `fleetmark` command, against real brokers and one that injects faults.

mod aborts;
mod absences;
mod cell;
mod conclusions;
mod conformance;
mod consumers;
mod control;
mod custom;
mod datagrams;
mod doctor;
mod embedded;
mod faults;
mod faulty_broker;
mod fleet;
mod folders;
mod history;
mod how_tos;
mod input;
mod inspect;
mod joins;
mod limits;
mod links;
mod machine;
mod mosquitto;
mod negotiation;
mod own_broker;
mod partial;
mod peers;
mod quiet;
mod real_links;
mod refusals;
mod release_profile;
mod reports;
mod secured;
mod secured_peers;
mod stages;
mod start_up;
mod stored;
mod suites;
mod terminal;
mod tryout;
mod verdicts;
mod watch;

use std::process::{Command, Output};

use fleetmark_e2e::{
    local::{self, Outcome, Running},
    manifest,
};

const FLEETMARK: &str = env!("CARGO_BIN_EXE_fleetmark");

fn fleetmark(args: &[&str]) -> Output {
    Command::new(FLEETMARK).args(args).output().expect("it starts")
}

/// Many tests lose messages on purpose, so the grace is short unless the spec has its own.
fn start(spec: &str) -> Running {
    let grace = if spec.contains("grace:") { "" } else { ", grace: 1s" };
    local::start(
        Command::new(FLEETMARK),
        &manifest("test", &format!("{}{grace}", spec.trim_end_matches([',', ' ']))),
        &[],
    )
}

fn run(spec: &str) -> Outcome {
    start(spec).finish()
}

/// One publisher and one subscriber, with no warm-up. `rest` has at least the duration.
fn pair(rate: &str, delivery: &str, rest: &str) -> String {
    format!(
        "warmup: 0s, {rest}, groups: [{{name: from, clients: 1, delivery: {delivery}, publish: [{{topic: t, ratePerClient: {rate}}}]}},
                                      {{name: to, clients: 1, delivery: {delivery}, subscribe: [{{topic: t}}]}}]"
    )
}

/// Without its line breaks, which fall wherever the width puts them.
fn unwrapped(text: impl AsRef<[u8]>) -> String {
    String::from_utf8_lossy(text.as_ref()).split_whitespace().collect::<Vec<_>>().join(" ")
}
