//! A group's one subscriber, whose deliveries are the headers in a program's output.

use std::{
    env,
    fs::{self, File, OpenOptions, Permissions},
    io::{self, Read},
    os::{
        fd::AsRawFd,
        unix::fs::{OpenOptionsExt, PermissionsExt},
    },
    path::PathBuf,
};

use fleetmark_api::{enums::Leaving, workload::Broker};
use fleetmark_clock::{self as clock, Poller};
use fleetmark_core::{
    Nanos,
    program_output::{ProgramReport, Scanner},
};
use fleetmark_presets::environment::program::{BROKER, FOLDER, OUTPUT};
use mio::{Interest, Token, unix::SourceFd};

use super::{Blocked, Driver, Events, Receipt, Target, WorkerContext};

/// All that a pipe holds.
const READ_BYTES: usize = 64 << 10;

pub(super) struct ProgramDriver {
    worker: WorkerContext,
    output: File,
    poller: Poller,
    ready: mio::Events,
    buffer: Vec<u8>,
    scanner: Scanner,
    /// epoll will not mention it again.
    has_more: bool,
}

impl ProgramDriver {
    /// Lets the program start.
    pub(super) fn new(worker: WorkerContext) -> io::Result<Self> {
        let unset = || io::Error::other(format!("the agent was given no program; {FOLDER} names its folder"));
        let folder = PathBuf::from(env::var_os(FOLDER).ok_or_else(unset)?);
        nix::unistd::mkfifo(&folder.join(OUTPUT), nix::sys::stat::Mode::S_IRUSR)?;
        // In a pod, the program's image may have another user.
        fs::set_permissions(folder.join(OUTPUT), Permissions::from_mode(0o622))?;
        let output = OpenOptions::new().read(true).custom_flags(libc::O_NONBLOCK).open(folder.join(OUTPUT))?;
        let poller = Poller::new()?;
        poller.registry().register(&mut SourceFd(&output.as_raw_fd()), Token(0), Interest::READABLE)?;
        let host = match &worker.plan.workload.broker {
            Broker::External(endpoint) => endpoint.host.clone(),
            _ => worker.dialer.addresses.of(0).socket.ip().to_string(),
        };
        fs::write(folder.join("draft"), host + "\n")?;
        fs::rename(folder.join("draft"), folder.join(BROKER))?;
        let (ready, scanner) = (mio::Events::with_capacity(2), Scanner::new(worker.run.tag()));
        Ok(Self { worker, output, poller, ready, buffer: vec![0; READ_BYTES], scanner, has_more: false })
    }
}

impl Driver for ProgramDriver {
    fn connect(&mut self, client: u32, events: &mut dyn Events) {
        events.online(client);
    }

    fn wait(&mut self, until: Nanos, events: &mut dyn Events) -> io::Result<bool> {
        self.poller.wait(&mut self.ready, Some(if self.has_more { 0 } else { until }))?;
        // Until the program has opened the pipe, a read would look like its end.
        if !std::mem::take(&mut self.has_more) && self.ready.iter().all(|event| event.token() != Token(0)) {
            return Ok(false);
        }
        let (read, now) = (self.output.read(&mut self.buffer), clock::now());
        let run_time = self.worker.signals.origin().map(|origin| now - origin);
        match read {
            Ok(0) => _ = self.scanner.report.ended_at.get_or_insert(run_time.unwrap_or(Nanos::MIN)),
            Ok(length) => {
                self.has_more = true;
                self.scanner
                    .take(&self.buffer[..length], run_time)
                    .into_iter()
                    .for_each(|header| events.found(header, now));
                return Ok(length == READ_BYTES);
            }
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => self.scanner.caught_up(),
            Err(error) => return Err(error),
        }
        Ok(false)
    }

    fn program(&self) -> Option<ProgramReport> {
        Some(self.scanner.report.clone())
    }

    fn blocked(&self, _: u32) -> Option<Blocked> {
        Some(Blocked::Offline)
    }

    fn is_finishing(&mut self, _: u32) -> bool {
        false
    }

    fn in_flight(&self) -> u64 {
        0
    }

    // Such a group neither publishes nor leaves, and whoever started the program ends it.
    fn send(&mut self, _: u32, _: Target, _: Option<&str>, _: &[u8], _: Receipt) {}
    fn flush(&mut self, _: u32, _: &mut dyn Events) {}
    fn leave(&mut self, _: u32, _: Leaving, _: &mut dyn Events) {}
    fn close(&mut self) {}
}
