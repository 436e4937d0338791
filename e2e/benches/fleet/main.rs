//! The operator and a real API server, with up to a million clients in 1,000 pods whose kubelet and agents are simulated.
//!
//! It needs the private cluster of `e2e/run --bench fleet`, since pods get addresses on its loopback.

mod agents;
mod kubelet;
mod reports;

use std::{
    fs,
    process::{Child, Command, Stdio},
    time::Instant,
};

use fleetmark_core::plan::Plan;
use fleetmark_e2e::{
    chart,
    cluster::{Namespace, has_own_images, kubectl, setting, try_kubectl},
    eventually, manifest,
};

/// A flow schema of its own makes the API server count the operator's calls.
const COUNTER: &str = "---
{apiVersion: flowcontrol.apiserver.k8s.io/v1, kind: FlowSchema, metadata: {name: operator}, spec: {matchingPrecedence: 500,
 priorityLevelConfiguration: {name: workload-low}, rules: [{
   subjects: [{kind: ServiceAccount, serviceAccount: {name: fleetmark, namespace: fleetmark-e2e}}],
   resourceRules: [{verbs: ['*'], apiGroups: ['*'], resources: ['*'], namespaces: ['*'], clusterScope: true}]}]}}";

fn api_calls() -> u64 {
    let metrics = kubectl(&["get", "--raw", "/metrics"]);
    let ours = metrics
        .lines()
        .filter(|line| line.starts_with(r#"apiserver_flowcontrol_dispatched_requests_total{flow_schema="operator""#));
    ours.filter_map(|line| line.rsplit(' ').next()?.parse::<u64>().ok()).sum()
}

/// A process beside the cluster, with the chart's service account.
struct Operator(Child);

impl Operator {
    fn start(namespace: &Namespace, kubeconfig: &std::path::Path) -> Self {
        let mut config: serde_json::Value =
            serde_json::from_str(&kubectl(&["config", "view", "--flatten", "-o", "json"])).expect("JSON");
        config["users"][0]["user"]["token"] =
            kubectl(&["--namespace", chart::NAMESPACE, "create", "token", "fleetmark"]).trim().into();
        fs::write(kubeconfig, config.to_string()).expect("a writable file");
        let mut command = Command::new(setting("FLEETMARK_BIN"));
        command.args(["operator", "--image=none", "--port=0", "--namespace", &namespace.0]);
        Self(
            command
                .env("KUBECONFIG", kubeconfig)
                .env("FLEETMARK_KEY", "k".repeat(32))
                .stderr(Stdio::inherit())
                .spawn()
                .expect("it starts"),
        )
    }

    fn peak_megabytes(&self) -> f64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.0.id())).expect("it runs");
        let kibibytes = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:")?.trim().trim_end_matches(" kB").parse::<f64>().ok());
        kibibytes.expect("a figure") * 1024.0 / 1e6
    }
}

impl Drop for Operator {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Nine pods in ten publish once a second for each client. The rest are one shared group.
fn measure(pods: u32) {
    let (namespace, clients) = (Namespace::new(&format!("fleet{pods}"), "restricted"), pods * 1000);
    let pod = "pod: {nodeSelector: {simulated: node}}";
    let text = manifest("fleet", &format!(
        "duration: 30s, warmup: 0s, seed: 1, broker: {{url: 'mqtt://127.0.0.1'}}, groups: [
          {{name: from, clients: {clients}, pods: {}, delivery: atLeastOnce, publish: [{{topic: 't/{{client}}', interval: 1s}}], {pod}}},
          {{name: to, clients: {pods}, pods: {}, delivery: atLeastOnce, subscribe: [{{topic: t/+, sharedGroup: g}}], {pod}}}]",
        pods * 9 / 10, pods / 10
    ));
    let plan =
        Plan::of(&fleetmark_api::manifest::read(text.as_bytes()).expect("it is valid").spec).expect("it is valid");
    let (reports, truth) = reports::of(&plan);
    let report_bytes: usize = reports.iter().map(Vec::len).sum();
    let runtime = tokio::runtime::Runtime::new().expect("a runtime");
    runtime.spawn(agents::serve(reports));
    let kubelet = runtime.spawn(kubelet::run(namespace.0.clone(), plan));

    let kubeconfig = tempfile::NamedTempFile::new().expect("a file");
    let (operator, calls_before, applied) =
        (Operator::start(&namespace, kubeconfig.path()), api_calls(), Instant::now());
    namespace.apply(&text);
    let created = runtime.block_on(kubelet).expect("every pod runs") - applied;
    let collecting = eventually("it collects", || {
        std::thread::sleep(std::time::Duration::from_millis(400));
        let status = namespace.status("fleet");
        assert!(status.at("phase") != "Failed", "{status:?}");
        ["Collecting", "Succeeded"].iter().any(|phase| status.at("phase") == phase).then_some(status)
    });
    let status = namespace.await_finished("fleet");
    let calls = api_calls() - calls_before;
    let since = |status: &fleetmark_e2e::Figures| {
        status
            .at("phaseSince")
            .as_str()
            .and_then(|time| time.parse::<k8s_openapi::jiff::Timestamp>().ok())
            .expect("a time")
    };
    assert_eq!(namespace.await_result("fleet").messages(["delivered", "lost", "duplicated"]), truth);
    let merged = (collecting.at("phase") == "Collecting")
        .then(|| since(&status).duration_since(since(&collecting)).as_secs_f64());
    println!(
        "{clients} clients in {pods} pods: created in {created:.1?}; {:.0} MB of reports merged and stored in {} s; the operator's peak {:.0} MB; \
         {calls} API calls; a status of {} bytes; delivered, lost and duplicated are exactly {truth:?}",
        report_bytes as f64 / 1e6,
        merged.map_or("under 1".to_owned(), |seconds| format!("{seconds:.1}")),
        operator.peak_megabytes(),
        status.0.to_string().len()
    );
}

fn main() {
    assert!(has_own_images(), "this needs the private cluster");
    let _ = rustls::crypto::aws_lc_rs::default_provider().install_default();
    let _turn = chart::take_turn("replicas=0");
    try_kubectl(&["apply", "-f", "-"], COUNTER).expect("it is valid");
    [10, 100, 1000].into_iter().for_each(measure);
}
