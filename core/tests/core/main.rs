mod absences;
mod audit;
mod clocks;
mod histograms;
mod links;
mod pacing;
mod payloads;
mod schedules;
mod state_machine;
mod statistics;
mod suites;
mod verdicts;

use fleetmark_api::{RunSpec, manifest};
use fleetmark_core::plan::Plan;
use proptest::test_runner::{Config, RngSeed};

fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 100, ..Config::default() }
}

fn spec(fields: &str) -> RunSpec {
    let text = format!("{{apiVersion: fleetmark.io/v1alpha1, kind: BenchmarkRun, spec: {{protocol: mqtt, {fields}}}}}");
    manifest::read(text.as_bytes()).expect("a valid spec").spec.filled_in(7)
}

fn plan(fields: &str) -> Plan {
    Plan::of(&spec(fields)).expect("a valid spec")
}
