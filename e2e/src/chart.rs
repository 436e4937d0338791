//! The chart's one release in the test cluster.

use std::{
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
    sync::{Mutex, MutexGuard, PoisonError},
};

use crate::{
    cluster::has_own_images,
    commands::{kubectl, poll, process, run, setting},
    local::signal,
};

pub const NAMESPACE: &str = "fleetmark-e2e";
const OPERATOR: &str = "app.kubernetes.io/component=operator";

/// Whether this process has installed it.
static TRIED: Mutex<bool> = Mutex::new(false);
/// The values of this process's last upgrade, unless something may have changed the release since.
static VALUES: Mutex<Option<String>> = Mutex::new(None);

fn known_values() -> MutexGuard<'static, Option<String>> {
    VALUES.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn helm(args: &[&str]) -> Result<String, String> {
    *known_values() = None;
    helm_in(NAMESPACE, args)
}

pub fn helm_in(namespace: &str, args: &[&str]) -> Result<String, String> {
    let mut helm = Command::new("helm");
    run(helm.args(["--kube-context", &setting("FLEETMARK_CONTEXT"), "--namespace", namespace]).args(args), "")
        .map(|(said, _)| said)
}

/// Installs or upgrades it with these values, and waits until only its own operators are left.
pub fn upgrade(values: &str) {
    // The private cluster's first node is never cut off, and alone has every image.
    let node = if has_own_images() { r"nodeSelector.kubernetes\.io/hostname=node," } else { "" };
    let all = format!("image.repository=localhost/fleetmark,image.tag=e2e,image.pullPolicy=Never,{node}{values}");
    let flags = ["--install", "--create-namespace", "--wait", "--force-conflicts", "--set", &all];
    helm(&[&["upgrade", "fleetmark", "../charts/fleetmark"][..], &flags].concat())
        .unwrap_or_else(|error| panic!("helm: {error}"));
    await_operators();
    *known_values() = Some(values.to_owned());
}

pub fn await_operators() {
    kubectl(&["--namespace", NAMESPACE, "rollout", "status", "deployment/fleetmark"]);
    let leaving =
        || kubectl(&["--namespace", NAMESPACE, "get", "pods", "-l", OPERATOR, "-o", "jsonpath={..deletionTimestamp}"]);
    poll("the earlier operators have gone", || leaving().is_empty().then_some(()));
}

/// With deadlines that a test can wait out.
pub(crate) fn install_unless_tried() {
    let mut tried = TRIED.lock().unwrap_or_else(PoisonError::into_inner);
    if !std::mem::replace(&mut *tried, true) {
        upgrade("timeouts.provisioning=75s,timeouts.collecting=30s");
    }
}

/// For a test that needs the operator to itself, for as long as it keeps the guard.
/// One that changes the release with kubectl ends with an [`upgrade`].
pub fn take_turn(values: &str) -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    let turn = TURN.lock().unwrap_or_else(|failed| {
        TURN.clear_poison();
        *known_values() = None;
        failed.into_inner()
    });
    *TRIED.lock().unwrap_or_else(PoisonError::into_inner) = true;
    if known_values().as_deref() != Some(values) {
        upgrade(values);
    }
    turn
}

/// With no chance to finish a pass or give up its Lease. The kubelet starts it again.
pub fn kill_operator() {
    signal("KILL", process(NAMESPACE, OPERATOR, "operator"));
}

/// Ends when dropped.
pub struct PortForward {
    kubectl: Child,
    pub url: String,
}

impl PortForward {
    pub fn to_reports() -> Self {
        let mut command = Command::new("kubectl");
        command.args(["--context", &setting("FLEETMARK_CONTEXT"), "--namespace", NAMESPACE]);
        command.args(["port-forward", "--address=127.0.0.1", "deployment/fleetmark", ":8080"]);
        let (mut kubectl, mut said) = (command.stdout(Stdio::piped()).spawn().expect("it is installed"), String::new());
        BufReader::new(kubectl.stdout.as_mut().expect("it is piped")).read_line(&mut said).expect("it says where");
        Self { url: format!("http://{}", said.split(' ').nth(2).expect("an address")), kubectl }
    }
}

impl Drop for PortForward {
    fn drop(&mut self) {
        let _ = self.kubectl.kill().and_then(|()| self.kubectl.wait());
    }
}
