//! An agent's CPU for each message and memory for each client, against Mosquitto on loopback.

use std::{
    fs,
    io::{Read, Write},
    net::TcpStream,
    process::Command,
    thread,
    time::{Duration, Instant},
};

use fleetmark_e2e::{Figures, cluster::setting, local, manifest, mosquitto::Mosquitto};

const REPETITIONS: usize = 3;
const SECONDS: u64 = 8;
const CLIENTS: u64 = 1000;
const PER_CLIENT: u64 = 20;

fn run(broker: &Mosquitto, groups: &str) -> Figures {
    let spec = format!("duration: {SECONDS}s, warmup: 1s, {}, groups: [{groups}]", broker.field());
    local::start(Command::new(setting("FLEETMARK_BIN")), &manifest("bench", &spec), &[]).finish().result()
}

fn publishers(clients: u64, per_second: u64) -> String {
    format!(
        "{{name: from, clients: {clients}, connectRate: 2000/s, publish: [{{topic: 't/{{client}}', ratePerClient: {per_second}/s}}]}}"
    )
}

fn micros_each(result: &Figures, group: &str, count: &str) -> f64 {
    result.number(&format!("groups.{group}.cpuSeconds")) * 1e6
        / result.number(&format!("groups.{group}.messages.{count}"))
}

fn thread_cpu_micros() -> f64 {
    let statistics = fs::read_to_string("/proc/thread-self/schedstat").expect("Linux");
    statistics.split(' ').next().and_then(|nanos| nanos.parse::<f64>().ok()).expect("a number") / 1e3
}

/// The least that a paced client can do: wake every 100 µs, and make one write for each message that is due.
fn bare_loop(broker: &Mosquitto) -> f64 {
    let connect = |_| {
        let mut stream = TcpStream::connect(broker.address).expect("it listens");
        let anonymous_login = b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x00\x00\x00";
        stream
            .set_nodelay(true)
            .and_then(|()| stream.write_all(anonymous_login))
            .and_then(|()| stream.read_exact(&mut [0; 4]))
            .expect("it accepts");
        stream
    };
    let mut streams: Vec<TcpStream> = (0..CLIENTS).map(connect).collect();
    let packet = [&b"\x30\x47\x00\x05t/123"[..], &[0; 64]].concat();
    let (began, cpu_before, mut sent) = (Instant::now(), thread_cpu_micros(), 0);
    while began.elapsed().as_secs() < SECONDS {
        let due = (began.elapsed().as_secs_f64() * (CLIENTS * PER_CLIENT) as f64) as u64;
        (sent..due).for_each(|index| streams[(index % CLIENTS) as usize].write_all(&packet).expect("it reads"));
        sent = due;
        thread::sleep(Duration::from_micros(100 - began.elapsed().as_micros() as u64 % 100));
    }
    (thread_cpu_micros() - cpu_before) / sent as f64
}

/// How far memory moves through some twenty rounds of pings.
fn idle() {
    let spec = "duration: 20s, mqtt: {keepAlive: 1s}, groups: [{name: idle, clients: 5000, connectRate: 2000/s}]";
    let result = local::start(Command::new(setting("FLEETMARK_BIN")), &manifest("bench", spec), &[]).finish().result();
    let [early, late] = [1, 19].map(|second| result.number(&format!("series.groups.idle.{second}.memoryBytes")) / 1e6);
    println!("memory of 5,000 idle clients that ping once a second (MB): {early:.2} after 2 s, {late:.2} after 20 s");
}

fn main() {
    idle();
    let repetition = |_| {
        let broker = Mosquitto::start("");
        let (bare, paced) =
            (bare_loop(&broker), micros_each(&run(&broker, &publishers(CLIENTS, PER_CLIENT)), "from", "sent"));
        let heard = run(
            &broker,
            &format!("{}, {{name: to, clients: 1, subscribe: [{{topic: t/+}}]}}", publishers(CLIENTS, PER_CLIENT)),
        );
        let [few, many] =
            [1000, 10_000].map(|clients| run(&broker, &publishers(clients, 1)).number("summary.peakMemoryBytes"));
        [paced, bare, paced / bare, micros_each(&heard, "to", "delivered"), (many - few) / 9000.0, few / 1e6]
    };
    let repetitions: Vec<[f64; 6]> = (0..REPETITIONS).map(repetition).collect();
    let names = [
        "CPU for each paced message, 1,000 clients at 20/s (µs)",
        "the same for a bare loop (µs)",
        "their ratio",
        "CPU for each delivery, at that rate (µs)",
        "memory for each further client that publishes once a second (bytes)",
        "memory of an agent with 1,000 such clients (MB)",
    ];
    for (index, name) in names.iter().enumerate() {
        let mut figures: Vec<f64> = repetitions.iter().map(|figures| figures[index]).collect();
        figures.sort_by(f64::total_cmp);
        println!("{name}: median {:.2} of {figures:.2?}", figures[REPETITIONS / 2]);
    }
}
