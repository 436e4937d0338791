//! How closely arrivals follow a ramp, and where a ramp puts the knee of a broker with a known limit.

use std::{
    fs::{self, File},
    io::{self, Read, Write},
    net::{SocketAddr, TcpListener, TcpStream},
    process::Command,
    thread,
    time::{Duration, Instant},
};

use fleetmark_e2e::{mosquitto::Mosquitto, program};

use crate::measure::{repeat, run_with};

const SECONDS: usize = 18;
const LIMIT_PER_SECOND: f64 = 5000.0;
/// MQTT 3.1.1 at QoS 0, with 64 bytes on the topic `data`.
const PACKET_BYTES: f64 = 72.0;

/// From 1,000 to 10,000 messages a second.
fn ramp(address: SocketAddr, clients: u32) -> String {
    format!(
        "broker: {{url: 'mqtt://{address}'}}, mqtt: {{version: 3.1.1}}, drain: 30s,
         stages: [{{name: calm, duration: 1s}}, {{name: rise, duration: {SECONDS}s, load: 10, ramp: true}}],
         groups: [{{name: from, clients: {clients}, publish: [{{topic: data, ratePerClient: {}/s}}]}}, {{name: to, clients: 1, subscribe: [{{topic: data}}]}}]",
        1000 / clients
    )
}

fn worst_second(broker: &Mosquitto) -> f64 {
    let log = tempfile::NamedTempFile::new().expect("a file");
    let mut witness = broker.client("mosquitto_sub", &["-t", "data", "-F", "%U"]);
    let mut witness = witness.stdout(File::create(&log).expect("a file")).spawn().expect("it is installed");
    let result = run_with(Command::new(program()), &ramp(broker.address, 100));
    witness.kill().and_then(|()| witness.wait()).expect("it ends");
    let opening: jiff::Timestamp =
        result.at("measurementStart").as_str().and_then(|at| at.parse().ok()).expect("a moment");
    let rise = opening.as_microsecond() as f64 / 1e6 + 1.0;
    let arrivals: Vec<f64> =
        fs::read_to_string(&log).expect("it is there").lines().filter_map(|at| at.parse().ok()).collect();
    let error = |second: usize| {
        let came = arrivals.iter().filter(|at| (**at - rise).floor() == second as f64).count() as f64;
        (came / (1000.0 + 9000.0 * (second as f64 + 0.5) / SECONDS as f64) - 1.0).abs()
    };
    100.0 * (0..SECONDS).map(error).fold(0.0, f64::max)
}

fn throttle(mut from: TcpStream, mut to: TcpStream) -> io::Result<()> {
    let (mut buffer, mut free_at) = ([0; 720], Instant::now());
    loop {
        let length @ 1.. = from.read(&mut buffer)? else { return to.shutdown(std::net::Shutdown::Both) };
        // A late wake-up may be made good, and an idle time may not.
        free_at = free_at.max(Instant::now() - Duration::from_millis(20));
        free_at += Duration::from_secs_f64(length as f64 / PACKET_BYTES / LIMIT_PER_SECOND);
        thread::sleep(free_at.saturating_duration_since(Instant::now()));
        to.write_all(&buffer[..length])?;
    }
}

/// The same broker, which now takes only so many messages from a connection.
fn capped(broker: SocketAddr) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").expect("a free port");
    let address = listener.local_addr().expect("it is bound");
    thread::spawn(move || -> io::Result<()> {
        loop {
            let (mut client, mut server) = (listener.accept()?.0, TcpStream::connect(broker)?);
            client.set_nodelay(true).and_then(|()| server.set_nodelay(true))?;
            let (from, to) = (client.try_clone()?, server.try_clone()?);
            thread::spawn(move || throttle(from, to));
            thread::spawn(move || io::copy(&mut server, &mut client));
        }
    });
    address
}

pub(crate) fn accuracy() {
    let broker = Mosquitto::start("");
    let capped = capped(broker.address);
    repeat(["the worst second at mosquitto_sub, % off", "the knee at a limit of 5,000/s"], || {
        let result = run_with(Command::new(program()), &ramp(capped, 1));
        let knee = result.at("stages.1").get("kneePerSecond").and_then(|knee| knee.as_f64());
        [worst_second(&broker), knee.unwrap_or(f64::NAN)]
    });
}
