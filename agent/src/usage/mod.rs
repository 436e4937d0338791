//! Samples CPU, memory and traffic through a run, on a thread of its own.

pub(crate) mod host;
mod processes;
mod tcp_info;
pub(crate) mod traffic;
pub(crate) mod udp;

use std::sync::Mutex;

use fleetmark_api::summary::Wire;
use fleetmark_core::report::{Figure, Sample, Usage};
pub(crate) use processes::{Processes, Scope};

use crate::{lock, orders::Orders};

/// Blocks until the run has ended. `each_sample` sees the processes once they are read, and gives the traffic.
pub(crate) fn record(
    orders: &Orders,
    processes: &Mutex<Processes>,
    mut each_sample: impl FnMut(&Processes) -> Figure<Wire>,
) -> Usage {
    let mut sample = || {
        let processes = &mut *lock(processes);
        processes.refresh();
        Sample {
            wire: each_sample(processes),
            cpu_nanos: processes.cpu_nanos(),
            memory_bytes: processes.memory_bytes(),
            throttled_nanos: host::throttled_nanos(),
            host: host::sample(),
        }
    };
    let (duration, step) = (orders.spans.duration, orders.spans.series_step);
    let (mut samples, mut closing) = (Vec::new(), None);
    loop {
        let due = samples.len() as i64 * step;
        if closing.is_none() && duration < due && orders.sleep_until(duration) {
            closing = Some(sample());
        }
        let in_time = orders.sleep_until(due);
        samples.push(sample());
        if due == duration && in_time {
            closing = samples.last().cloned();
        }
        if !in_time {
            return Usage { samples, closing, peak_memory_bytes: lock(processes).peak_memory_bytes() };
        }
    }
}
