//! Uses Fleetmark as a user does. Failures panic, since every caller is a test or a benchmark.

pub mod chart;
pub mod cluster;
pub mod commands;
pub mod fleets;
pub mod how_to;
pub mod lab;
pub mod local;
pub mod mosquitto;
pub mod outside;
pub mod oversized;
pub mod phases;

use std::{
    thread,
    time::{Duration, Instant},
};

use serde_json::Value;

/// The binary of the same build as the running test or benchmark.
pub fn program() -> String {
    let own = std::env::current_exe().expect("its own path");
    own.ancestors().nth(2).expect("it is in deps/").join("fleetmark").display().to_string()
}

/// `spec` is the inside of a YAML flow mapping. Unless it opens with a protocol, that is MQTT.
pub fn manifest(name: &str, spec: &str) -> String {
    let protocol = if spec.starts_with("protocol:") { "" } else { "protocol: mqtt," };
    format!(
        "{{apiVersion: fleetmark.io/v1alpha1, kind: BenchmarkRun, metadata: {{name: {name}}}, spec: {{{protocol} {spec}}}}}"
    )
}

pub fn suite_manifest(name: &str, spec: &str) -> String {
    format!("{{apiVersion: fleetmark.io/v1alpha1, kind: BenchmarkSuite, metadata: {{name: {name}}}, spec: {{{spec}}}}}")
}

/// Polls until `probe` has something. The limit only ends a test that would hang.
pub fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(600);
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        thread::sleep(Duration::from_millis(100));
    }
}

/// A `result.json`, or a resource's status, which has the same summaries.
#[derive(Debug)]
pub struct Figures(pub Value);

impl Figures {
    /// The value at a dotted path; null if there is none.
    pub fn at(&self, path: &str) -> &Value {
        self.0.pointer(&format!("/{}", path.replace('.', "/"))).unwrap_or(&Value::Null)
    }

    #[track_caller]
    pub fn number(&self, path: &str) -> f64 {
        self.at(path).as_f64().unwrap_or_else(|| panic!("no number at {path}; the caveats are {}", self.at("caveats")))
    }

    /// The run's message counts, by name.
    #[track_caller]
    pub fn messages<const N: usize>(&self, names: [&str; N]) -> [u64; N] {
        names.map(|name| self.number(&format!("summary.messages.{name}")) as u64)
    }

    pub fn list(&self, path: &str) -> &[Value] {
        self.at(path).as_array().map_or(&[], Vec::as_slice)
    }

    pub fn caveat(&self, code: &str) -> Option<&Value> {
        self.list("caveats").iter().find(|caveat| caveat["code"] == code)
    }

    /// Whether each threshold was met. Unlike the verdict, that does not turn on how busy the machine was.
    pub fn thresholds_met(&self) -> Vec<bool> {
        self.list("thresholds").iter().map(|threshold| threshold["passed"] == true).collect()
    }

    #[track_caller]
    pub fn assert_partial(&self, cause: &str) {
        assert!(self.at("partial") == true && self.at("verdict") == "Inconclusive" && self.caveat("Partial").is_some());
        assert!(
            self.at("verdictReason").as_str().is_some_and(|why| why.contains(cause)),
            "{}",
            self.at("verdictReason")
        );
        assert!(
            self.at("summary.loss").is_null() && self.messages(["lost"]) == [0] && self.list("thresholds").is_empty()
        );
        self.assert_accounts_balance();
    }

    #[track_caller]
    pub fn assert_accounts_balance(&self) {
        let [planned, sent, unsent, expected, delivered, lost] =
            self.messages(["planned", "sent", "unsent", "expected", "delivered", "lost"]);
        let unknown = self.at("summary.messages.unknown").as_u64().unwrap_or(0);
        assert_eq!((planned, expected), (sent + unsent, delivered + lost + unknown));
    }
}
