//! Stands between a local run and its broker, or a program that it reads from. Some leave daemons behind, and this ends them all.

use std::{ffi::OsString, os::unix::process::ExitStatusExt, path::Path};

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
pub(crate) fn supervise(
    program: &OsString,
    args: &[OsString],
    restart: bool,
    output_to: Option<&Path>,
) -> Result<(), Error> {
    // Orphans then become our children, where they can be found.
    prctl::set_child_subreaper(true).map_err(during("adopt orphans"))?;
    let ending = runtime::on_this_thread(runtime::unless_signalled(async {
        let mut command = tokio::process::Command::new(program);
        super::child::end_with_this_thread(command.as_std_mut());
        match output_to {
            Some(folder) => {
                let (args, output) = super::program::await_agent(folder, args).await?;
                command.args(args).stdout(output)
            }
            None => command.args(args),
        };
        loop {
            let mut child = command.spawn().map_err(during("start it"))?;
            // Our copy of the pipe would hide the end of its output.
            command.stdout(std::process::Stdio::inherit());
            let status = child.wait().await.map_err(during("wait for it"))?;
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
