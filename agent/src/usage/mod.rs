//! Samples CPU, memory and traffic through a run, on a thread of its own.

mod cgroup;
pub(crate) mod host;
mod processes;
pub(crate) mod tcp_info;
pub(crate) mod traffic;
pub(crate) mod udp;

use std::sync::Mutex;

use fleetmark_api::summary::Wire;
use fleetmark_core::{
    MILLISECOND, Nanos,
    member_report::{Measured, Sample, Usage},
    plan::Spans,
};
pub(crate) use processes::{Processes, Scope};

use crate::{lock, signals::RunSignals};

/// In the drain, traffic is read at steps of an eighth of the time gone by, and at least this long.
const LEAST_DRAIN_STEP: Nanos = 100 * MILLISECOND;

/// Blocks until the run has ended. `each_sample` sees the processes once they are read, and gives the traffic.
pub(crate) fn record(
    signals: &RunSignals,
    processes: &Mutex<Processes>,
    mut each_sample: impl FnMut(&Processes) -> Measured<Wire>,
) -> Usage {
    let (mut samples, mut closing, mut drain_wire) = (Vec::new(), None, Vec::new());
    // Counted from the end of the window, which may come early.
    let mut into_drain = 0;
    loop {
        let next_sample = samples.len() as Nanos * signals.spans.series_step;
        let in_time = signals.sleep_until_the(|spans| next_sample.min(spans.duration + into_drain));
        let Spans { duration, end, .. } = signals.current_spans();
        let next_reading = duration + into_drain;
        let due = next_sample.min(next_reading);
        let processes = &mut *lock(processes);
        let wire = if due == next_sample || due == duration || !in_time {
            let sample = sample(processes, &mut each_sample);
            closing = closing.or((due == duration && in_time).then(|| sample.clone()));
            samples.extend((due == next_sample || !in_time).then(|| sample.clone()));
            sample.wire
        } else {
            each_sample(processes)
        };
        if due == next_reading || !in_time {
            drain_wire.extend(wire.map(|wire| (if in_time { due } else { end }, wire)));
            into_drain += ((due - duration) / 8).max(LEAST_DRAIN_STEP);
        }
        if !in_time {
            return Usage { samples, closing, peak_memory_bytes: processes.peak_memory_bytes(), drain_wire };
        }
    }
}

fn sample(processes: &mut Processes, traffic: &mut impl FnMut(&Processes) -> Measured<Wire>) -> Sample {
    processes.refresh();
    let cgroup = cgroup::Cgroup::own();
    Sample {
        wire: traffic(processes),
        cpu_nanos: processes.cpu_nanos(),
        memory_bytes: processes.memory_bytes(),
        waited_nanos: processes.waited_nanos(),
        busiest_thread_nanos: processes.busiest_thread_nanos(),
        throttled_nanos: cgroup.throttled_nanos(),
        share_of_memory_limit: cgroup.share_of_memory_limit(),
        host: host::sample(),
    }
}
