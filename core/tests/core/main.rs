mod absences;
mod audit;
mod clocks;
mod conclusions;
mod devices;
mod histograms;
mod links;
mod live;
mod outages;
mod pacing;
mod payloads;
mod planning;
mod programs;
mod rankings;
mod recordings;
mod scene;
mod schedules;
mod simulation;
mod stages;
mod state_machine;
mod statistics;
mod suites;
mod traces;
mod verdicts;

use fleetmark_core::plan::Plan;
use proptest::test_runner::{Config, RngSeed};
use scene::spec;

fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 100, ..Config::default() }
}

fn plan(fields: &str) -> Plan {
    Plan::of(&spec(fields)).expect("a valid spec")
}
