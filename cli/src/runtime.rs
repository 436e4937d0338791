//! Running async work, and hearing that it is to stop.

use tokio::runtime::Builder;
#[cfg(unix)]
use tokio::signal::unix::{Signal, SignalKind, signal};

use crate::error::{Error, during};

/// Ctrl-C, and where there is such a thing SIGTERM. A container's first process must handle those itself.
#[cfg(unix)]
pub(crate) struct Signals([Signal; 2]);

#[cfg(unix)]
impl Signals {
    pub(crate) fn watch() -> Result<Self, Error> {
        let [terminate, interrupt] = [SignalKind::terminate(), SignalKind::interrupt()]
            .map(|kind| signal(kind).map_err(during("watch for signals")));
        Ok(Self([terminate?, interrupt?]))
    }

    pub(crate) async fn next(&mut self) {
        let [terminate, interrupt] = &mut self.0;
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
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
