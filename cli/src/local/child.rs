//! A child process of a local run. It never outlives the runner, however that ends.

#![allow(unsafe_code)]

use std::{
    ffi::OsStr,
    fs::File,
    io::{self, BufRead, BufReader, Read, Seek, SeekFrom},
    net::SocketAddr,
    os::unix::process::CommandExt,
    process::{Command, Stdio},
};

use nix::{
    sched::{CloneFlags, setns},
    sys::{
        prctl,
        signal::{Signal, kill},
    },
};
use rustix::thread::{CapabilitySet, capabilities, configure_capability_in_ambient_set, set_capabilities};

use super::namespaces::Host;
use crate::error::{Error, during};

const LOG_TAIL_BYTES: u64 = 16 * 1024;
const LOG_TAIL_LINES: usize = 8;

pub(crate) struct Child {
    process: std::process::Child,
    log: File,
    last_signal: Signal,
}

pub(crate) enum Kind {
    /// It prints its control address.
    Member,
    Broker,
    /// It keeps NET_ADMIN and NET_RAW.
    Shaper,
    /// With its standard input.
    Relay(std::os::fd::OwnedFd),
}

impl Child {
    /// Call it from the main thread: the kernel ends the child when the *thread* that started it ends.
    pub(crate) fn start(
        kind: Kind,
        program: &OsStr,
        args: &[String],
        environment: &[(&str, String)],
        host: Option<&Host>,
    ) -> io::Result<Self> {
        let log = tempfile::tempfile()?;
        let namespace = host.map(|host| host.namespace.try_clone()).transpose()?;
        let mut command = Command::new(program);
        // A process group of its own keeps Ctrl-C from reaching it before the runner has decided.
        command
            .args(args)
            .envs(environment.iter().cloned())
            .stdin(Stdio::null())
            .stderr(log.try_clone()?)
            .process_group(0);
        command.stdout(if matches!(kind, Kind::Member) { Stdio::piped() } else { log.try_clone()?.into() });
        // A supervisor must live to end its broker.
        let last_signal = if matches!(kind, Kind::Broker) { Signal::SIGTERM } else { Signal::SIGKILL };
        let is_shaper = matches!(kind, Kind::Shaper);
        if let Kind::Relay(input) = kind {
            command.stdin(input);
        }
        let prepare = move || {
            namespace.as_ref().map_or(Ok(()), |namespace| setns(namespace, CloneFlags::CLONE_NEWNET))?;
            fleetmark_agent::os_limits::claim_open_files()?;
            if is_shaper {
                let mut sets = capabilities(None)?;
                sets.inheritable = CapabilitySet::NET_ADMIN | CapabilitySet::NET_RAW;
                set_capabilities(None, sets)?;
                sets.inheritable
                    .iter()
                    .try_for_each(|capability| configure_capability_in_ambient_set(capability, true))?;
            }
            Ok(prctl::set_pdeathsig(last_signal)?)
        };
        // SAFETY: between fork and exec, `prepare` makes only system calls: it neither allocates nor locks.
        let process = unsafe { command.pre_exec(prepare) }.spawn()?;
        Ok(Self { process, log, last_signal })
    }

    pub(crate) fn id(&self) -> u32 {
        self.process.id()
    }

    /// Waits for a member to listen.
    pub(crate) fn control_address(&mut self) -> io::Result<SocketAddr> {
        let mut line = String::new();
        BufReader::new(self.process.stdout.take().ok_or(io::ErrorKind::NotConnected)?).read_line(&mut line)?;
        line.trim().parse().map_err(|_| io::Error::other(self.log_tail()))
    }

    /// How it ended, if it has.
    pub(crate) fn ending(&mut self) -> Option<String> {
        let status = self.process.try_wait().ok()??;
        Some(format!("ended with {status}. {}", self.log_tail()).trim_end().to_owned())
    }

    fn log_tail(&mut self) -> String {
        let mut tail = Vec::new();
        let start = self.log.metadata().map_or(0, |metadata| metadata.len().saturating_sub(LOG_TAIL_BYTES));
        let _ = self.log.seek(SeekFrom::Start(start)).and_then(|_| self.log.read_to_end(&mut tail));
        // A stack trace would crowd out its cause.
        let text = String::from_utf8_lossy(&tail);
        let lines: Vec<&str> =
            text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("at ")).collect();
        lines[lines.len().saturating_sub(LOG_TAIL_LINES)..].join("\n")
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        // Once it has been waited for, its id may be another process's.
        if let Ok(None) = self.process.try_wait() {
            let _ = kill(nix::unistd::Pid::from_raw(self.id() as i32), self.last_signal);
        }
        let _ = self.process.wait();
    }
}

pub(crate) fn own_program() -> Result<std::path::PathBuf, Error> {
    std::env::current_exe().map_err(during("find this program"))
}

/// For a supervisor that is killed, and so cannot end it.
pub(crate) fn end_with_this_thread(command: &mut Command) {
    // SAFETY: between fork and exec, it makes one system call.
    unsafe { command.pre_exec(|| Ok(prctl::set_pdeathsig(Signal::SIGKILL)?)) };
}
