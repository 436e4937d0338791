use std::collections::BTreeMap;

use fleetmark_core::member_report::Measured;
use nix::{time::ClockId, unistd::Pid};
use procfs::process::{Process, all_processes};

/// Which processes to watch.
#[derive(Debug, Clone)]
pub(crate) enum Scope {
    Own,
    /// An outside broker's, which were there before the run.
    These(Vec<i32>),
    /// The descendants of this process.
    Below(i32),
    /// Everything in a pod's shared process namespace, but its first process, ourselves and the broker's supervisor.
    RestOfPod {
        supervisor: Option<i32>,
    },
}

pub(crate) struct Processes {
    scope: Scope,
    /// By start time and id, so the oldest comes first. One that ends keeps its last CPU time.
    seen: BTreeMap<(u64, i32), Seen>,
    peak_memory_bytes: u64,
    /// By thread of a broker: how long it was ready to run and got no core. One that ends keeps its last time.
    waits: BTreeMap<i32, u64>,
    /// The same for how long it has run.
    runs: BTreeMap<i32, u64>,
    busiest_thread_nanos: u64,
    /// Of an outside broker: the peak that it had reached before the run.
    earlier_peak_bytes: Option<u64>,
    /// The newest process that was killed on purpose.
    condemned_until: Option<(u64, i32)>,
}

struct Seen {
    alive: bool,
    cpu_nanos: u64,
    memory_bytes: u64,
}

impl Processes {
    pub(crate) fn new(scope: Scope) -> Self {
        let (seen, waits, runs, busiest_thread_nanos, earlier_peak_bytes, peak_memory_bytes) = Default::default();
        let mut processes = Self {
            scope,
            seen,
            waits,
            runs,
            busiest_thread_nanos,
            earlier_peak_bytes,
            peak_memory_bytes,
            condemned_until: None,
        };
        processes.refresh();
        processes
    }

    pub(crate) fn refresh(&mut self) {
        self.seen.values_mut().for_each(|seen| seen.alive = false);
        let (mut peaks, mut busiest) = (0, 0);
        for pid in self.ids() {
            let Ok(process) = Process::new(pid) else { continue };
            let (Ok(stat), Ok(status)) = (process.stat(), process.status()) else { continue };
            // A process that has ended and awaits its parent has no memory.
            let (Some(resident_kib), Some(peak_kib)) = (status.vmrss, status.vmhwm) else { continue };
            let Ok(cpu) = ClockId::pid_cpu_clock_id(Pid::from_raw(pid)).and_then(ClockId::now) else { continue };
            let cpu_nanos = std::time::Duration::from(cpu).as_nanos() as u64;
            self.seen.insert((stat.starttime, pid), Seen { alive: true, cpu_nanos, memory_bytes: resident_kib * 1024 });
            peaks += peak_kib * 1024;
            // An agent times its own lateness, which says more.
            if !matches!(self.scope, Scope::Own) {
                let threads = process.tasks().into_iter().flatten().flatten();
                for (id, times) in threads.filter_map(|thread| Some((thread.tid, thread.schedstat().ok()?))) {
                    self.waits.insert(id, times.run_delay);
                    let before = self.runs.insert(id, times.sum_exec_runtime).unwrap_or(times.sum_exec_runtime);
                    busiest = times.sum_exec_runtime.saturating_sub(before).max(busiest);
                }
            }
        }
        self.busiest_thread_nanos += busiest;
        if matches!(self.scope, Scope::These(_)) && peaks <= *self.earlier_peak_bytes.get_or_insert(peaks) {
            peaks = self.memory_bytes().unwrap_or(0);
        }
        self.peak_memory_bytes = self.peak_memory_bytes.max(peaks);
    }

    fn ids(&self) -> Vec<i32> {
        let own = std::process::id() as i32;
        let all = || all_processes().into_iter().flatten().flatten();
        match self.scope {
            Scope::Own => vec![own],
            Scope::These(ref ids) => ids.clone(),
            Scope::RestOfPod { supervisor } => all()
                .map(|process| process.pid)
                .filter(|pid| ![1, own].contains(pid) && Some(*pid) != supervisor)
                .collect(),
            Scope::Below(root) => {
                let mut ids = vec![root];
                let mut next = 0;
                while let Some(pid) = ids.get(next) {
                    let threads =
                        Process::new(*pid).and_then(|process| process.tasks()).into_iter().flatten().flatten();
                    let children: Vec<u32> = threads.flat_map(|thread| thread.children().unwrap_or_default()).collect();
                    ids.extend(children.into_iter().map(|child| child as i32));
                    next += 1;
                }
                ids.split_off(1)
            }
        }
    }

    /// Whether the oldest process since the last planned restart has ended.
    pub(crate) fn first_has_ended(&self) -> bool {
        self.seen.iter().find(|(key, _)| Some(**key) > self.condemned_until).is_some_and(|(_, first)| !first.alive)
    }

    pub(crate) fn oldest(&self) -> Option<i32> {
        self.seen.keys().next().map(|(_, id)| *id)
    }

    pub(crate) fn supervisor(&self) -> Option<i32> {
        match self.scope {
            Scope::Own | Scope::These(_) => None,
            Scope::Below(parent) => Some(parent),
            Scope::RestOfPod { supervisor } => supervisor,
        }
    }

    /// The ids of those alive now, whose end is then no surprise.
    pub(crate) fn condemn(&mut self) -> Vec<i32> {
        self.refresh();
        self.condemned_until = self.seen.keys().next_back().copied();
        self.seen.iter().filter(|(_, seen)| seen.alive).map(|((_, id), _)| *id).collect()
    }

    fn if_seen<T>(&self, figure: T) -> Measured<T> {
        if self.seen.is_empty() { Err("no process could be read in /proc".to_owned()) } else { Ok(figure) }
    }

    pub(crate) fn cpu_nanos(&self) -> Measured<u64> {
        self.if_seen(self.seen.values().map(|seen| seen.cpu_nanos).sum())
    }

    pub(crate) fn waited_nanos(&self) -> Option<u64> {
        (!self.waits.is_empty()).then(|| self.waits.values().sum())
    }

    pub(crate) fn busiest_thread_nanos(&self) -> Option<u64> {
        (!self.runs.is_empty()).then_some(self.busiest_thread_nanos)
    }

    pub(crate) fn memory_bytes(&self) -> Option<u64> {
        self.seen.values().filter(|seen| seen.alive).map(|seen| seen.memory_bytes).reduce(|sum, bytes| sum + bytes)
    }

    pub(crate) fn peak_memory_bytes(&self) -> Measured<u64> {
        self.if_seen(self.peak_memory_bytes)
    }
}
