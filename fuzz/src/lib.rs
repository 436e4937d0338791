//! Each target must not panic on any bytes, and checks what holds for whatever its parser accepts.
//!
//! A target returns whether the bytes were accepted, so that a test can tell that it gets past the first check.

mod datagrams;
mod streams;
mod texts;

pub struct Target {
    pub name: &'static str,
    pub feed: fn(&[u8]) -> bool,
    /// Accepted inputs to start from.
    pub seeds: fn() -> Vec<Vec<u8>>,
}

fn words(words: &[&str]) -> Vec<Vec<u8>> {
    words.iter().map(|word| word.as_bytes().to_vec()).collect()
}

pub const TARGETS: [Target; 14] = [
    Target { name: "recordings", feed: texts::recording, seeds: texts::recording_seeds },
    Target {
        name: "traces",
        feed: texts::trace,
        seeds: || words(&["time,up_kbps,rtt_ms,loss\n0,1,40,0\n1.5,0,80,2%\n", "1\n1\n20\n", "0 1.5\n2 0.5\n"]),
    },
    Target {
        name: "devices",
        feed: texts::devices,
        seeds: || {
            words(&[
                "\u{feff}Meters\r\nID;Token\r\n007;\"a;\"\"b\"\r\n\r\n8;c",
                "{\"id\":1,\"token\":\"x\"}\n",
                "id,token\n1,\"x\ny\"\n",
                "i\0d\0\t\0t\0o\0k\0e\0n\0",
            ])
        },
    },
    Target {
        name: "units",
        feed: texts::units,
        seeds: || words(&["1m30s", "0.5s", "500µs", "30/m", "10 %", "1.5 Mbit/s"]),
    },
    Target {
        name: "thresholds",
        feed: texts::threshold,
        seeds: || words(&["groups.a.latency.p99 < 2s", "loss <= 0.1%", "wire.txBytes>1MiB"]),
    },
    Target { name: "conditions", feed: texts::condition, seeds: || words(&["heartRate > 120", "a <= -1.5 and b = 2"]) },
    Target {
        name: "topics",
        feed: texts::topics,
        seeds: || {
            words(&[
                "a/{client}/b a/+/#",
                "a/7/é a/{client}/+",
                "x{client} x1",
                "{client/2}/{client%3:02} {client%4}/+",
            ])
        },
    },
    Target { name: "header", feed: datagrams::header, seeds: datagrams::header_seeds },
    Target { name: "coap", feed: datagrams::coap, seeds: datagrams::coap_seeds },
    Target { name: "udp", feed: datagrams::udp, seeds: || words(&["S\x03a/+||P\x03a/bpayload||H\0||L\0"]) },
    Target { name: "smc", feed: datagrams::smc, seeds: datagrams::smc_seeds },
    Target { name: "mqtt", feed: streams::mqtt, seeds: streams::mqtt_seeds },
    Target { name: "websocket", feed: streams::websocket, seeds: streams::websocket_seeds },
    Target { name: "frames", feed: datagrams::frames, seeds: datagrams::frame_seeds },
];
