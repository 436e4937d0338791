//! Imports ten million lines of a made-up recording, and prints the time and the peak memory that it took.

use std::{
    fmt::Write,
    time::{Duration, Instant},
};

use fleetmark_core::{recording::Recording, rng::Rng};

const LINES: u64 = 10_000_000;

fn main() {
    // With the last, the topics are beyond the reader's limit.
    for (devices, noise) in [(1_000, 0), (100_000, 10), (2_000_000, 0)] {
        let (mut recording, mut part, mut took) = (Recording::default(), String::new(), Duration::ZERO);
        for line in 0..LINES {
            let is_noise = noise > 0 && Rng::new(1, &[line]).roll().is_multiple_of(noise);
            let (root, key) = if is_noise { ("noise", line) } else { ("fleet", line % devices) };
            let (name, micros) = (Rng::new(2, &[key]).roll(), line * 100);
            let time =
                format!("22:{:02}:{:02}.{:06}", micros / 60_000_000, micros / 1_000_000 % 60, micros % 1_000_000);
            let topic = format!("{root}/{:08x}-0000-4000-8000-{:012x}/state", name >> 32, name & 0xFFFF_FFFF);
            let rest = r#""qos":1,"retain":0,"payloadlen":42,"mid":7,"payload":"{\"temperature\":21.5,\"humidity\":40,\"ok\":1}""#;
            writeln!(part, r#"{{"tst":"2030-01-31T{time}Z+0000","topic":"{topic}",{rest}}}"#).expect("a string");
            if part.len() > 1 << 20 || line + 1 == LINES {
                let began = Instant::now();
                recording.feed(part.as_bytes());
                took += began.elapsed();
                part.clear();
            }
        }
        let began = Instant::now();
        let manifest = recording.into_manifest("fleet", 1.0).expect("topics repeat");
        let found = manifest.lines().find(|line| line.contains("clients:")).unwrap_or_default().trim();
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap_or_default().trim();
        let seconds = (took + began.elapsed()).as_secs_f64();
        println!("{devices} devices: {seconds:.1} s, at most {peak} so far, and it found {found}");
    }
}
