//! Running async work, and hearing that it is to stop.

#[cfg(unix)]
use std::sync::atomic::{AtomicBool, Ordering};

use tokio::runtime::Builder;
#[cfg(unix)]
use tokio::signal::unix::{Signal, SignalKind, signal};

use crate::error::{Error, during};

/// Ctrl-C, and where there are such things SIGTERM and a closed terminal. A container's first process must handle those itself.
#[cfg(unix)]
pub(crate) struct Signals([Signal; 2], Option<Signal>);

/// A closed terminal can send two signals, and the second must not cut short what the first began.
#[cfg(unix)]
static IS_ENDING: AtomicBool = AtomicBool::new(false);

/// Not under `nohup`, and not where that cannot be told.
#[cfg(unix)]
fn minds_its_terminal() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    ignored.is_some_and(|signals| signals & 1 == 0)
}

#[cfg(unix)]
impl Signals {
    pub(crate) fn watch() -> Result<Self, Error> {
        let watch = |kind| signal(kind).map_err(during("watch for signals"));
        let hang_up = minds_its_terminal().then(|| watch(SignalKind::hangup())).transpose()?;
        Ok(Self([watch(SignalKind::terminate())?, watch(SignalKind::interrupt())?], hang_up))
    }

    pub(crate) async fn next(&mut self) {
        let Self([terminate, interrupt], hang_up) = self;
        let hang_up = hang_up.as_mut().filter(|_| !IS_ENDING.load(Ordering::Relaxed));
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
            Some(()) = async { hang_up?.recv().await } => {}
        }
        IS_ENDING.store(true, Ordering::Relaxed);
    }
}

#[cfg(windows)]
pub struct Signals(tokio::signal::windows::CtrlC);

#[cfg(windows)]
impl Signals {
    pub fn watch() -> Result<Self, Error> {
        tokio::signal::windows::ctrl_c().map(Self).map_err(during("watch for signals"))
    }

    pub async fn next(&mut self) {
        self.0.recv().await;
    }
}

pub(crate) fn block_on<T>(mut builder: Builder, work: impl Future<Output = Result<T, Error>>) -> Result<T, Error> {
    let runtime = builder.enable_all().build().map_err(during("start a runtime"))?;
    let outcome = runtime.block_on(work);
    runtime.shutdown_background();
    outcome
}

pub(crate) fn on_this_thread<T>(work: impl Future<Output = Result<T, Error>>) -> Result<T, Error> {
    block_on(Builder::new_current_thread(), work)
}

/// `None` if a signal came first.
pub(crate) async fn unless_signalled<T>(work: impl Future<Output = Result<T, Error>>) -> Result<Option<T>, Error> {
    let mut signals = Signals::watch()?;
    tokio::select! {
        outcome = work => outcome.map(Some),
        () = signals.next() => Ok(None),
    }
}
