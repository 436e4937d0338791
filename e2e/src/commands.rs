//! Runs kubectl and other commands against the cluster that `e2e/run` names.

use std::{
    env,
    io::{BufRead, BufReader, Write},
    process::{Command, Stdio},
    thread,
    time::Duration,
};

use crate::{eventually, local};

pub fn setting(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("{name} is not set; run this through e2e/run"))
}

/// Standard output, then standard error: as `Ok` if it succeeded.
pub fn run(command: &mut Command, input: &str) -> Result<(String, String), String> {
    let mut process =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().expect("it is installed");
    process.stdin.take().expect("it is piped").write_all(input.as_bytes()).expect("it reads its input");
    let output = process.wait_with_output().expect("it ends");
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    if output.status.success() { Ok((stdout, stderr)) } else { Err(stderr) }
}

pub fn try_kubectl(args: &[&str], input: &str) -> Result<(String, String), String> {
    run(Command::new("kubectl").args(["--context", &setting("FLEETMARK_CONTEXT")]).args(args), input)
}

#[track_caller]
pub fn kubectl(args: &[&str]) -> String {
    try_kubectl(args, "").unwrap_or_else(|error| panic!("kubectl {args:?}: {error}")).0
}

/// Watches with kubectl until `pick` takes one of its lines. The limit only ends a test that would hang.
pub(crate) fn watch<T>(args: &[&str], mut pick: impl FnMut(&str) -> Option<T>) -> T {
    let mut kubectl = Command::new("kubectl");
    kubectl.args(["--context", &setting("FLEETMARK_CONTEXT"), "--request-timeout=10m"]).args(args).arg("--watch");
    let mut process = kubectl.stdout(Stdio::piped()).spawn().expect("it is installed");
    let lines = BufReader::new(process.stdout.as_mut().expect("it is piped")).lines();
    let picked = lines.map_while(Result::ok).find_map(|line| pick(&line));
    process.kill().and_then(|()| process.wait()).expect("it ends");
    picked.unwrap_or_else(|| panic!("gave up watching {args:?}"))
}

/// [`eventually`], with longer pauses: each kubectl takes CPU from the runs.
pub(crate) fn poll<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    eventually(what, || {
        probe().or_else(|| {
            thread::sleep(Duration::from_millis(700));
            None
        })
    })
}

/// The id, on this machine, of the first process in a container of the one pod that `labels` select.
pub fn process(namespace: &str, labels: &str, container: &str) -> u32 {
    let path = format!(r#"jsonpath={{.items[0].status.containerStatuses[?(@.name=="{container}")].containerID}}"#);
    let id = kubectl(&["--namespace", namespace, "get", "pods", "-l", labels, "-o", &path]);
    let id = id.split_once("://").expect("it has started").1;
    local::processes_with("cgroup", id).into_iter().min().expect("it runs")
}
