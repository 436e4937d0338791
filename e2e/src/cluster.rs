//! The cluster that `e2e/run` names, with the chart installed.

use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub use crate::commands::{kubectl, process, run, setting, try_kubectl};
use crate::{
    Figures, chart,
    commands::{poll, watch},
};

/// Whether this is the private cluster, whose brokers' images are made from installed packages.
pub fn has_own_images() -> bool {
    setting("FLEETMARK_CONTEXT") == "local"
}

/// The fields of a broker of this kind. The private cluster gets its image now, on the first node.
pub fn preset(kind: &str) -> String {
    if !has_own_images() {
        return format!("kind: {kind}");
    }
    run(Command::new("add-image").arg(kind), "").unwrap_or_else(|error| panic!("add-image: {error}"));
    format!("kind: {kind}, image: 'localhost/{kind}:e2e'")
}

/// Deleted when dropped.
pub struct Namespace(pub String);

impl Namespace {
    /// `level` is the Pod Security level that it enforces.
    pub fn new(name: &str, level: &str) -> Self {
        chart::install_unless_tried();
        let name = format!("e2e-{name}-{}", std::process::id());
        kubectl(&["create", "namespace", &name]);
        kubectl(&["label", "namespace", &name, &format!("pod-security.kubernetes.io/enforce={level}")]);
        Self(name)
    }

    pub fn try_kubectl(&self, args: &[&str], input: &str) -> Result<(String, String), String> {
        try_kubectl(&[&["--namespace", &self.0], args].concat(), input)
    }

    #[track_caller]
    pub fn kubectl(&self, args: &[&str]) -> String {
        kubectl(&[&["--namespace", &self.0], args].concat())
    }

    #[track_caller]
    pub fn apply(&self, manifest: &str) {
        // kubectl takes a document that opens with a brace for JSON.
        let (_, warnings) = self
            .try_kubectl(&["apply", "-f", "-"], &format!("---\n{manifest}"))
            .unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(warnings, "");
    }

    /// `kubectl wait` can miss an object that is very new, and then says that there is none.
    pub fn await_condition(&self, condition: &str, object: &str) {
        let wait = ["wait", &format!("--for=condition={condition}"), "--timeout=15m", object];
        while let Err(error) = self.try_kubectl(&wait, "") {
            assert!(error.contains("NotFound"), "{error}");
            self.kubectl(&["get", object]);
        }
    }

    pub fn items(&self, kinds: &str) -> Vec<Value> {
        let list: Value = serde_json::from_str(&self.kubectl(&["get", kinds, "-o", "json"])).expect("JSON");
        list["items"].as_array().cloned().unwrap_or_default()
    }

    pub fn status(&self, run: &str) -> Figures {
        let json = self.kubectl(&["get", "benchmarkrun", run, "-o", "jsonpath={.status}"]);
        Figures(serde_json::from_str(&json).unwrap_or_default())
    }

    pub fn await_measuring(&self, run: &str) {
        // By selector, since a watch by name drops its first event.
        let (selector, output) = (format!("--field-selector=metadata.name={run}"), r#"jsonpath={.status}{"\n"}"#);
        let status = watch(&["--namespace", &self.0, "get", "benchmarkruns", &selector, "-o", output], |line| {
            let status = Figures(serde_json::from_str(line).ok()?);
            let is_over = ["Failed", "Succeeded"].iter().any(|phase| status.at("phase") == phase);
            (is_over || status.at("message") == "measuring").then_some(status)
        });
        assert_eq!(status.at("phase"), "Running", "{status:?}");
    }

    /// Until the run's message has every phrase, which is long before its deadline ends it with the same words.
    pub fn await_message(&self, run: &str, phrases: &[&str]) -> Figures {
        poll(&format!("{run} says {phrases:?}"), || {
            let status = self.status(run);
            let says_it =
                status.at("message").as_str().is_some_and(|text| phrases.iter().all(|each| text.contains(each)));
            assert!(says_it || !["Failed", "Succeeded"].iter().any(|phase| status.at("phase") == phase), "{status:?}");
            says_it.then_some(status)
        })
    }

    /// Until the operator has begun the attempt.
    pub fn rerun(&self, object: &str, value: &str) {
        self.kubectl(&["annotate", "--overwrite", object, &format!("fleetmark.io/rerun={value}")]);
        self.kubectl(&["wait", &format!("--for=jsonpath={{.status.rerun}}={value}"), "--timeout=5m", object]);
    }

    /// The notes of an object's Warning Events with that reason.
    pub fn warnings(&self, name: &str, reason: &str) -> Vec<String> {
        let chosen = format!("--field-selector=involvedObject.name={name},type=Warning,reason={reason}");
        let notes =
            self.kubectl(&["get", "events", &chosen, "-o", r#"jsonpath={range .items[*]}{.message}{"\n"}{end}"#]);
        notes.lines().map(str::to_owned).collect()
    }

    pub fn await_finished(&self, run: &str) -> Figures {
        self.await_condition("Finished", &format!("benchmarkrun/{run}"));
        self.status(run)
    }

    /// Why the run failed.
    #[track_caller]
    pub fn await_failure(&self, run: &str) -> String {
        let status = self.await_finished(run);
        assert_eq!(status.at("phase"), "Failed", "{status:?}");
        status.at("message").as_str().unwrap_or_default().to_owned()
    }

    /// Waits for the run, and fetches its result with `fleetmark results`.
    #[track_caller]
    pub fn await_result(&self, run: &str) -> Figures {
        let status = self.await_finished(run);
        assert_eq!(status.at("phase"), "Succeeded", "{}", status.at("message"));
        let result = self.fetch(run, i32::from(status.at("verdict") != "Passed"));
        assert_eq!(result.at("summary.messages"), status.at("summary.messages"));
        result.assert_accounts_balance();
        result
    }

    #[track_caller]
    pub fn await_partial(&self, run: &str, cause: &str) -> Figures {
        let message = self.await_failure(run);
        assert!(message.contains(cause) && self.status(run).at("partial") == true, "{message}");
        let result = self.fetch(run, 3);
        result.assert_partial(cause);
        result
    }

    /// The flags that point the command at this namespace.
    pub fn flags(&self) -> [String; 2] {
        [format!("--context={}", setting("FLEETMARK_CONTEXT")), format!("--namespace={}", self.0)]
    }

    #[track_caller]
    pub fn fetch(&self, name: &str, exit_code: i32) -> Figures {
        self.fetch_with(&[name], exit_code)
    }

    #[track_caller]
    pub fn fetch_with(&self, args: &[&str], exit_code: i32) -> Figures {
        let folder = TempDir::new().expect("a temporary folder");
        let mut fetch = Command::new(setting("FLEETMARK_BIN"));
        let output = fetch
            .args(["results", "--json", "--out"])
            .arg(folder.path())
            .args(args)
            .args(self.flags())
            .output()
            .expect("it starts");
        assert_eq!(output.status.code(), Some(exit_code), "{}", String::from_utf8_lossy(&output.stderr));
        Figures(serde_json::from_slice(&output.stdout).expect("JSON"))
    }

    /// The state and message of what `fleetmark doctor` finds about `topic`, as one line.
    pub fn doctor(&self, topic: &str) -> String {
        let mut doctor = Command::new(setting("FLEETMARK_BIN"));
        let output = doctor.args(["doctor", "--cluster", "--json"]).args(self.flags()).output().expect("it starts");
        let findings: Vec<Value> = serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"));
        let is_broken = findings.iter().any(|finding| finding["state"] == "broken");
        assert_eq!(output.status.code(), Some(is_broken.into()));
        let finding = findings.iter().find(|finding| finding["topic"] == topic).expect(topic);
        [&finding["state"], &finding["message"]].map(|text| text.as_str().unwrap_or_default()).join(": ")
    }

    pub fn process(&self, labels: &str, container: &str) -> u32 {
        process(&self.0, labels, container)
    }

    /// Waits for the suite `matrix`, and checks that it made `runs` runs, each once and whole.
    pub fn assert_suite_ran(&self, runs: usize) {
        self.await_condition("Finished", "benchmarksuite/matrix");
        let passed = self.kubectl(&["get", "benchmarksuite/matrix", "-o", "jsonpath={.status.verdict}"]) == "Passed";
        let result = self.fetch("matrix", i32::from(!passed));
        let of_cells = result.list("cells").iter().flat_map(|cell| cell["runs"].as_array().into_iter().flatten());
        assert_eq!(
            of_cells.map(|run| run["summary"]["messages"]["delivered"].clone()).collect::<Vec<_>>(),
            vec![10; runs]
        );
        assert_eq!((self.items("benchmarkruns").len(), self.pods_started()), (runs, 2 * runs));
    }

    /// A pod that was made twice counts twice.
    pub fn pods_started(&self) -> usize {
        self.kubectl(&["get", "events", "--field-selector=reason=Scheduled", "-o", "name"]).lines().count()
    }

    /// Until no run holds a pod or a finalizer.
    pub fn await_tidy(&self) {
        self.await_none("pods");
        poll("every run is let go", || {
            self.items("benchmarkruns").iter().all(|run| run["metadata"]["finalizers"].is_null()).then_some(())
        });
    }

    pub fn metrics(&self, member: &str) -> String {
        let pod = self.kubectl(&[
            "get",
            "pods",
            "-l",
            &format!("fleetmark.io/member={member}"),
            "-o",
            "jsonpath={.items[0].metadata.name}",
        ]);
        kubectl(&["get", "--raw", &format!("/api/v1/namespaces/{}/pods/{pod}:9464/proxy/metrics", self.0)])
    }

    pub fn await_none(&self, kinds: &str) {
        poll(&format!("no {kinds} are left"), || self.items(kinds).is_empty().then_some(()));
    }

    /// Starts the embedded broker in a pod that belongs to no run, and returns its address.
    pub fn start_outside_broker(&self) -> String {
        self.start_outside("containers: [{name: broker, image: 'localhost/fleetmark:e2e', args: [broker]}]")
    }

    /// The same for any broker, by the fields of its pod's spec.
    pub fn start_outside(&self, fields: &str) -> String {
        self.apply(&format!(
            "{{apiVersion: v1, kind: Pod, metadata: {{name: outside}}, spec: {{terminationGracePeriodSeconds: 1, {fields}}}}}"
        ));
        self.await_condition("Ready", "pod/outside");
        self.kubectl(&["get", "pod/outside", "-o", "jsonpath={.status.podIP}"])
    }
}

impl Drop for Namespace {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let logs = try_kubectl(&["--namespace", chart::NAMESPACE, "logs", "deployment/fleetmark", "--tail=20"], "");
            eprintln!("the operator's log:\n{}", logs.unwrap_or_default().0);
        }
        let _ = try_kubectl(&["delete", "namespace", &self.0, "--wait=false"], "");
    }
}
