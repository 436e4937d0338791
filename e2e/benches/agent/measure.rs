//! Running, timing and summing up.

use std::{
    fs,
    process::{Child, Command, Stdio},
};

use fleetmark_e2e::{Figures, local, manifest, program};
use rustix::time::{ClockId, clock_gettime};

const REPETITIONS: usize = 3;
pub(crate) const SECONDS: u64 = 5;

/// Prints each figure's median beside its readings.
pub(crate) fn repeat<const N: usize>(names: [&str; N], mut measure: impl FnMut() -> [f64; N]) {
    let readings: Vec<[f64; N]> = (0..REPETITIONS).map(|_| measure()).collect();
    for (index, name) in names.iter().enumerate() {
        let mut figures: Vec<f64> = readings.iter().map(|figures| figures[index]).collect();
        figures.sort_by(f64::total_cmp);
        println!("  {name}: {:.2} of {figures:.2?}", figures[REPETITIONS / 2]);
    }
}

pub(crate) fn run_with(command: Command, spec: &str) -> Figures {
    local::start(command, &manifest("bench", spec), &[]).finish().result()
}

/// For the usual time.
pub(crate) fn run(spec: &str) -> Figures {
    run_with(Command::new(program()), &format!("{spec}, duration: {SECONDS}s, warmup: 1s, drain: 2s"))
}

pub(crate) fn publishers(clients: u64, per_second: f64) -> String {
    format!(
        "{{name: from, clients: {clients}, pods: 1, connectRate: 4000/s, publish: [{{topic: 't/{{client}}', ratePerClient: {per_second}/s}}]}}"
    )
}

pub(crate) const SUBSCRIBER: &str = "{name: to, clients: 1, subscribe: [{topic: t/+}]}";

/// Of the CPU, for each message that moved within the window.
pub(crate) fn micros_each(result: &Figures, group: &str, way: &str) -> f64 {
    let messages = result.number(&format!("groups.{group}.throughput.{way}PerSecond")) * SECONDS as f64;
    result.number(&format!("groups.{group}.cpuSeconds")) * 1e6 / messages
}

pub(crate) fn own_cpu_micros() -> f64 {
    let time = clock_gettime(ClockId::ProcessCPUTime);
    time.tv_sec as f64 * 1e6 + time.tv_nsec as f64 / 1e3
}

pub(crate) struct Cost {
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub peak_bytes: f64,
    pub said: String,
}

/// By GNU time.
pub(crate) fn cost(words: &[&str]) -> Cost {
    let file = tempfile::NamedTempFile::new().expect("a file");
    let output = Command::new("time")
        .args(["-qf", "%e %U %S %M", "-o"])
        .arg(file.path())
        .args(words)
        .output()
        .expect("GNU time");
    let figures = fs::read_to_string(file).expect("its figures");
    let figures: Vec<f64> = figures.split_whitespace().filter_map(|figure| figure.parse().ok()).collect();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    Cost { seconds: figures[0], cpu_seconds: figures[1] + figures[2], peak_bytes: figures[3] * 1024.0, said }
}

/// This program in another role, until it is dropped.
pub(crate) struct Helper(pub Child);

impl Helper {
    pub(crate) fn start(arguments: &[&str]) -> Self {
        Self(
            Command::new(std::env::current_exe().expect("its own path"))
                .args(arguments)
                .stdout(Stdio::piped())
                .spawn()
                .expect("it starts"),
        )
    }
}

impl Drop for Helper {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
