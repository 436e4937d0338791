//! What the relay to an outside broker adds, beside the same shaped run on a managed Mosquitto.

use std::{fs, process::Command, thread, time::Duration};

use fleetmark_e2e::{local, manifest, mosquitto::Mosquitto, program};

use crate::measure::{SECONDS, SUBSCRIBER, publishers, repeat, run};

fn cpu_nanos(process: u32) -> Option<f64> {
    fs::read_to_string(format!("/proc/{process}/schedstat")).ok()?.split(' ').next()?.parse().ok()
}

pub(crate) fn cost() {
    let broker = Mosquitto::start("");
    let from = publishers(100, 20.0).replace("pods: 1", "pods: 1, link: near");
    let fleet = format!("network: {{links: [{{name: near, delay: 1ms}}]}}, groups: [{from}, {SUBSCRIBER}]");
    let names =
        ["median latency through the relay, µs", "without it, µs", "the relay's CPU each time a message passes, µs"];
    repeat(names, || {
        let spec = format!("{}, {fleet}, duration: {SECONDS}s, warmup: 0s", broker.field());
        let mut running = local::start(Command::new(program()), &manifest("bench", &spec), &[]);
        running.await_progress("Warming up");
        let relay = running.children("relay")[0];
        let (before, mut after) = (cpu_nanos(relay).expect("it runs"), 0.0);
        while let Some(nanos) = cpu_nanos(relay) {
            after = nanos;
            thread::sleep(Duration::from_millis(100));
        }
        let relayed = running.finish().result();
        let passes: u64 = relayed.messages(["sent", "delivered"]).iter().sum();
        let direct = run(&format!("broker: {{kind: mosquitto}}, {fleet}"));
        let [relayed, direct] = [relayed, direct].map(|result| result.number("summary.latencyMicros.p50"));
        [relayed, direct, (after - before) / 1e3 / passes as f64]
    });
}
