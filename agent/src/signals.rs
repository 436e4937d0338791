//! The start and the stop, as every thread of a member sees them.

use std::{
    sync::{
        Condvar, Mutex, OnceLock, PoisonError,
        atomic::{AtomicBool, AtomicUsize, Ordering},
    },
    time::Duration,
};

use fleetmark_clock as clock;
use fleetmark_core::{MILLISECOND, Nanos, abort::Abort, plan::Spans};

use crate::lock;

/// For every thread to see that the window closes, before it does.
const LEAST_NOTICE: Nanos = 20 * MILLISECOND;

pub(crate) struct RunSignals {
    /// As planned.
    pub spans: Spans,
    /// The last step of the agent's link that Chaos Mesh has put in force.
    pub settled_step: AtomicUsize,
    origin: OnceLock<Nanos>,
    stop: AtomicBool,
    cut_at: OnceLock<Nanos>,
    ordered_abort: OnceLock<Abort>,
    waiting: Mutex<()>,
    changed: Condvar,
}

impl RunSignals {
    pub(crate) fn new(spans: Spans) -> Self {
        Self {
            spans,
            settled_step: AtomicUsize::new(0),
            origin: OnceLock::new(),
            stop: AtomicBool::new(false),
            cut_at: OnceLock::new(),
            ordered_abort: OnceLock::new(),
            waiting: Mutex::new(()),
            changed: Condvar::new(),
        }
    }

    /// The monotonic time at which the measured window opens.
    pub(crate) fn origin(&self) -> Option<Nanos> {
        self.origin.get().copied()
    }

    pub(crate) fn start(&self, origin: Nanos) {
        self.origin.get_or_init(|| origin);
        self.announce();
    }

    /// Closes the window early, and returns when. Only the first order counts. `None` before the start.
    pub(crate) fn close_window(&self, abort: Abort, now: Nanos) -> Option<Nanos> {
        let soonest = now - self.origin()? + LEAST_NOTICE;
        let at = abort.at.max(soonest).clamp(1, self.spans.duration);
        let at = self.ordered_abort.get_or_init(|| Abort { at, ..abort }).at;
        self.announce();
        Some(at)
    }

    pub(crate) fn ordered_abort(&self) -> Option<&Abort> {
        self.ordered_abort.get()
    }

    /// As they stand, with a window that may have been closed early.
    pub(crate) fn current_spans(&self) -> Spans {
        self.ordered_abort().map_or(self.spans, |abort| self.spans.closed_at(abort.at))
    }

    /// Ends the drain and the grace. It never cuts the window short.
    pub(crate) fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
        self.announce();
    }

    /// Ends the run now, even one that has not started. In the grace, that costs no figure.
    pub(crate) fn abort(&self) {
        let now = clock::now();
        let run_time = now - self.origin.get_or_init(|| now + self.spans.warmup);
        if run_time < self.end() {
            self.cut_at.get_or_init(|| run_time);
        }
        self.stop();
    }

    pub(crate) fn cut_at(&self) -> Option<Nanos> {
        self.cut_at.get().copied()
    }

    fn announce(&self) {
        let _waiting = lock(&self.waiting);
        self.changed.notify_all();
    }

    /// When the figures end, in run time.
    pub(crate) fn end(&self) -> Nanos {
        let spans = self.current_spans();
        self.cut_at().unwrap_or(if self.stop.load(Ordering::Relaxed) { spans.duration } else { spans.end })
    }

    /// When the listening ends. A member stops by itself then, even if its coordinator has gone.
    pub(crate) fn end_of_grace(&self) -> Nanos {
        self.end() + if self.stop.load(Ordering::Relaxed) { 0 } else { self.current_spans().grace }
    }

    pub(crate) fn await_origin(&self) -> Nanos {
        let mut waiting = lock(&self.waiting);
        loop {
            match self.origin() {
                Some(origin) => return origin,
                None => waiting = self.changed.wait(waiting).unwrap_or_else(PoisonError::into_inner),
            }
        }
    }

    /// Sleeps until `time` in run time. Returns false, early, if the run ends before then.
    pub(crate) fn sleep_until(&self, time: Nanos) -> bool {
        self.sleep_until_the(|_| time)
    }

    /// As [`Self::sleep_until`], on into the grace.
    pub(crate) fn listen_until(&self, time: Nanos) -> bool {
        self.sleep(|_| time, Self::end_of_grace)
    }

    /// As [`Self::sleep_until`], for a moment that moves if the window closes early.
    pub(crate) fn sleep_until_the(&self, moment: impl Fn(Spans) -> Nanos) -> bool {
        self.sleep(moment, Self::end)
    }

    fn sleep(&self, moment: impl Fn(Spans) -> Nanos, end: fn(&Self) -> Nanos) -> bool {
        let origin = self.await_origin();
        let mut waiting = lock(&self.waiting);
        loop {
            let (now, time, end) = (clock::now() - origin, moment(self.current_spans()), end(self));
            let Ok(remaining @ 1..) = u64::try_from(time.min(end) - now) else { return time <= end.max(now) };
            waiting = self
                .changed
                .wait_timeout(waiting, Duration::from_nanos(remaining))
                .unwrap_or_else(PoisonError::into_inner)
                .0;
        }
    }
}
