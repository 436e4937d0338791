//! The least that a paced MQTT client can do: wake on a grid, and make one write for each message that is due.

use std::{
    io::{Read, Write},
    net::{SocketAddr, TcpStream},
    thread,
};

use fleetmark_api::summary::Times;
use fleetmark_clock::{now, round_up};
use fleetmark_core::{MICROSECOND, Nanos, SECOND, histogram::TimeHistogram};
use rustix::{
    thread::{clock_nanosleep_absolute, set_current_timer_slack},
    time::{ClockId, Timespec},
};

use crate::measure::{SECONDS, own_cpu_micros};

const OPENING: &[u8] = b"\x30\x47\x00\x05t/123";
const PACKET_BYTES: usize = OPENING.len() + 64;

fn connect(broker: SocketAddr) -> TcpStream {
    let mut stream = TcpStream::connect(broker).expect("it listens");
    let anonymous_login = b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x00\x00\x00";
    stream
        .set_nodelay(true)
        .and_then(|()| stream.write_all(anonymous_login))
        .and_then(|()| stream.read_exact(&mut [0; 4]))
        .expect("it accepts");
    stream
}

/// Returns the CPU time of each message, and their send lag. Each payload opens with its time.
pub(crate) fn publish(broker: SocketAddr, clients: usize, per_second: i64, wake_interval: Nanos) -> (f64, Times) {
    set_current_timer_slack(1.try_into().ok()).expect("Linux");
    let mut streams: Vec<TcpStream> = (0..clients).map(|_| connect(broker)).collect();
    let (mut packet, mut lag, count) =
        ([OPENING, &[0; 64]].concat(), TimeHistogram::default(), per_second * SECONDS as i64);
    let (began, cpu_before) = (now(), own_cpu_micros());
    for index in 0..count {
        let due = began + index * SECOND / per_second;
        if now() < due {
            let wake = round_up(due, wake_interval);
            clock_nanosleep_absolute(ClockId::Monotonic, &Timespec { tv_sec: wake / SECOND, tv_nsec: wake % SECOND })
                .expect("no signal");
        }
        let sent = now();
        lag.record((sent - due) / MICROSECOND);
        packet[OPENING.len()..][..8].copy_from_slice(&sent.to_be_bytes());
        streams[index as usize % clients].write_all(&packet).expect("it reads");
    }
    ((own_cpu_micros() - cpu_before) / count as f64, lag.times().expect("it sent"))
}

/// From one publisher to one subscriber that blocks in `read`.
pub(crate) fn latency(broker: SocketAddr, per_second: i64) -> Times {
    let mut subscriber = connect(broker);
    subscriber
        .write_all(b"\x82\x08\x00\x01\x00\x03t/+\x00")
        .and_then(|()| subscriber.read_exact(&mut [0; 5]))
        .expect("it subscribes");
    let publisher = thread::spawn(move || publish(broker, 1, per_second, 100 * MICROSECOND));
    let (mut packet, mut latency) = ([0; PACKET_BYTES], TimeHistogram::default());
    for _ in 0..per_second * SECONDS as i64 {
        subscriber.read_exact(&mut packet).expect("it delivers");
        latency.record(
            (now() - Nanos::from_be_bytes(*packet[OPENING.len()..].first_chunk().expect("a time"))) / MICROSECOND,
        );
    }
    publisher.join().expect("it ends");
    latency.times().expect("it received")
}
