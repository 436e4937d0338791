//! The MQTT path, beside a bare loop and mqttwrk.

use std::net::SocketAddr;

use fleetmark_core::{MICROSECOND, MILLISECOND};
use fleetmark_e2e::mosquitto::Mosquitto;

use crate::{
    bare,
    measure::{Cost, SECONDS, SUBSCRIBER, cost, micros_each, publishers, repeat, run},
    sink::Sink,
};

fn mqttwrk(broker: SocketAddr, clients: u64, messages_each: u64, per_second: u64) -> Cost {
    let flags = format!(
        "mqttwrk bench -m 64 -S {} -P {} -p {clients} -n {messages_each} -r {per_second}",
        broker.ip(),
        broker.port()
    );
    let cost = cost(&flags.split(' ').collect::<Vec<_>>());
    assert!(cost.said.contains(&(clients * messages_each).to_string()), "{}", cost.said);
    cost
}

/// 1,000 clients at 20/s into Mosquitto.
pub(crate) fn paced() {
    for (interval, nanos) in [("100us", 100 * MICROSECOND), ("1ms", MILLISECOND)] {
        println!(" waking every {interval}");
        let names = [
            "µs a message",
            "the bare loop's",
            "ratio",
            "send lag p50, µs",
            "the bare loop's",
            "ratio",
            "send lag p99, µs",
            "the bare loop's",
            "ratio",
            "mqttwrk's µs a message, on its 1 ms timer",
            "ours to mqttwrk's",
        ];
        repeat(names, || {
            let broker = Mosquitto::start("");
            let (bare, bare_lag) = bare::publish(broker.address, 1000, 20_000, nanos);
            let result =
                run(&format!("wakeInterval: {interval}, {}, groups: [{}]", broker.field(), publishers(1000, 20.0)));
            let ours = micros_each(&result, "from", "sent");
            let [p50, p99] = ["p50", "p99"].map(|name| result.number(&format!("summary.sendLagMicros.{name}")));
            let (bare_p50, bare_p99) = (bare_lag.p50 as f64, bare_lag.p99 as f64);
            // A run of one message each takes out what connecting costs it.
            let [long, short] = [20 * SECONDS + 1, 1].map(|count| mqttwrk(broker.address, 1000, count, 20).cpu_seconds);
            let theirs = (long - short) * 1e6 / (20_000 * SECONDS) as f64;
            [
                ours,
                bare,
                ours / bare,
                p50,
                bare_p50,
                p50 / bare_p50,
                p99,
                bare_p99,
                p99 / bare_p99,
                theirs,
                ours / theirs,
            ]
        });
    }
}

/// One connection into the sink, which relays it to one subscriber.
pub(crate) fn flat_out() {
    let names = ["sent a CPU-second", "mqttwrk's", "ratio", "delivered a CPU-second", "delivered a second"];
    repeat(names, || {
        let sink = Sink::start(1);
        let theirs = 1e6 / mqttwrk(sink.address, 1, 1_000_000, 0).cpu_seconds;
        let result =
            run(&format!("wakeInterval: 1ms, {}, groups: [{}, {SUBSCRIBER}]", sink.field(), publishers(1, 1e6)));
        let [sent, delivered] =
            [("from", "sent"), ("to", "delivered")].map(|(group, way)| 1e6 / micros_each(&result, group, way));
        [sent, theirs, sent / theirs, delivered, result.number("summary.throughput.deliveredPerSecond")]
    });
}

/// One client at 1,000/s through Mosquitto.
pub(crate) fn latency() {
    repeat(["median latency, µs", "a bare client's", "difference"], || {
        let broker = Mosquitto::start("");
        let bare = bare::latency(broker.address, 1000).p50 as f64;
        let ours = run(&format!("{}, groups: [{}, {SUBSCRIBER}]", broker.field(), publishers(1, 1000.0)))
            .number("summary.latencyMicros.p50");
        [ours, bare, ours - bare]
    });
}

pub(crate) fn embedded_beside_mosquitto() {
    repeat(["the embedded broker's CPU seconds", "Mosquitto's", "ratio", "its MB", "Mosquitto's MB"], || {
        let groups =
            format!("{}, {SUBSCRIBER}", publishers(2000, 3.0)).replace("clients:", "delivery: atLeastOnce, clients:");
        let [own, other] =
            ["embedded", "mosquitto"].map(|kind| run(&format!("broker: {{kind: {kind}}}, groups: [{groups}]")));
        let [cpu, memory] = ["cpuSeconds", "peakMemoryBytes"]
            .map(|name| [&own, &other].map(|result| result.number(&format!("broker.{name}"))));
        [cpu[0], cpu[1], cpu[0] / cpu[1], memory[0] / 1e6, memory[1] / 1e6]
    });
}
