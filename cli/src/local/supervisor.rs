//! Stands between a local run and its broker. Some brokers leave daemons behind, and this ends them all.

use std::{ffi::OsString, os::unix::process::ExitStatusExt};

use nix::{
    sys::{
        prctl,
        signal::{Signal, kill},
        wait::wait,
    },
    unistd::Pid,
};

use crate::{
    error::{Error, during},
    runtime,
};

/// Returns when it is told to stop, and fails when the broker ends by itself. With `restart`, a killed one is started again.
pub(crate) fn supervise(program: &OsString, args: &[OsString], restart: bool) -> Result<(), Error> {
    // Orphans then become our children, where they can be found.
    prctl::set_child_subreaper(true).map_err(during("adopt orphans"))?;
    let ending = runtime::on_this_thread(runtime::unless_signalled(async {
        loop {
            let status =
                tokio::process::Command::new(program).args(args).status().await.map_err(during("start the broker"))?;
            if !restart || status.signal() != Some(Signal::SIGKILL as i32) {
                return Ok(status);
            }
        }
    }));
    loop {
        let everyone =
            procfs::process::all_processes().into_iter().flatten().filter_map(|process| process.ok()?.stat().ok());
        for child in everyone.filter(|process| process.ppid == Pid::this().as_raw()) {
            let _ = kill(Pid::from_raw(child.pid), Signal::SIGKILL);
        }
        if wait().is_err() {
            break;
        }
    }
    ending?.map_or(Ok(()), |status| Err(Error::BrokerEnded(status)))
}
