//! What the sidecar does to its broker during a run: planned restarts, and a cell's changes of policy.

use std::{
    io,
    net::{Ipv4Addr, UdpSocket},
    sync::Mutex,
    thread,
    time::Duration,
};

use fleetmark_api::{lifecycle::Restart, workload::Workload};
use fleetmark_clock as clock;
use fleetmark_core::{MILLISECOND, Nanos, member_report::Measured, nanos};
use fleetmark_proto::smc::packet::{Claim, Envelope, Packet};
use nix::{
    errno::Errno,
    sys::signal::{Signal, kill},
    unistd::Pid,
};

use crate::{lock, signals::RunSignals, usage::Processes};

/// A version is enacted again and again, since a datagram may be lost and a restarted cell has forgotten it.
const BETWEEN_ENACTMENTS: Nanos = 100 * MILLISECOND;
const TIME_TO_DIE: Nanos = 5000 * MILLISECOND;

/// Blocks until the last restart. Returns when each was carried out, in run time.
pub(crate) fn restart_broker(
    restarts: &[Restart],
    signals: &RunSignals,
    processes: &Mutex<Processes>,
) -> Vec<Measured<Nanos>> {
    let due = restarts.iter().map(|restart| (restart, nanos(restart.at)));
    let due = due.take_while(|(_, at)| signals.sleep_until(*at) && *at < signals.current_spans().duration);
    due.map(|(restart, _)| restart_once(restart, signals, processes).map_err(|error| error.to_string())).collect()
}

/// The supervisor starts a broker again when it sees it killed. Held still, it sees nothing until the broker is to return.
fn restart_once(restart: &Restart, signals: &RunSignals, processes: &Mutex<Processes>) -> io::Result<Nanos> {
    let supervisor = lock(processes).supervisor().map(Pid::from_raw);
    supervisor.map_or(Ok(()), |supervisor| signal(supervisor, Signal::SIGSTOP))?;
    let killed_at = kill_all(processes).map(|at| at - signals.await_origin());
    signals.listen_until(nanos(restart.at + restart.down_for));
    supervisor.map_or(Ok(()), |supervisor| signal(supervisor, Signal::SIGCONT))?;
    killed_at
}

fn signal(process: Pid, signal: Signal) -> io::Result<()> {
    in_words(kill(process, signal))
}

fn in_words(outcome: nix::Result<()>) -> io::Result<()> {
    match outcome {
        Ok(()) | Err(Errno::ESRCH) => Ok(()),
        Err(Errno::EACCES | Errno::EPERM) => Err(io::Error::other(
            "the sidecar may not signal the broker. Some versions of containerd's AppArmor profile deny signals between \
             containers: look for apparmor=\"DENIED\" in the node's kernel log, and upgrade containerd. The broker must also \
             run as the pod's user",
        )),
        Err(other) => Err(other.into()),
    }
}

fn kill_all(processes: &Mutex<Processes>) -> io::Result<Nanos> {
    let mut processes = lock(processes);
    let (mut alive, killed_at) = (processes.condemn(), clock::now());
    if alive.is_empty() {
        return Err(io::Error::other("none of its processes was found"));
    }
    // Without a supervisor to hold still, a second look could find the next broker.
    while !alive.is_empty() {
        if clock::now() > killed_at + TIME_TO_DIE {
            return Err(io::Error::other("its processes would not end"));
        }
        alive.iter().try_for_each(|process| signal(Pid::from_raw(*process), Signal::SIGKILL))?;
        thread::sleep(Duration::from_millis(2));
        alive = if processes.supervisor().is_some() { processes.condemn() } else { Vec::new() };
    }
    Ok(killed_at)
}

/// Blocks until the run has ended.
pub(crate) fn enact_policies(
    workload: &Workload,
    secret: &str,
    cell_port: u16,
    signals: &RunSignals,
) -> io::Result<()> {
    let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?;
    let moments: Vec<Nanos> = workload.cell.versions.iter().skip(1).map(|(at, _)| nanos(*at)).collect();
    let Some(mut now) = moments.first().copied() else { return Ok(()) };
    while signals.sleep_until(now) {
        let version = moments.partition_point(|moment| *moment <= now);
        let enact = Packet::Enact {
            version: version as u16,
            proof: Claim::Enact { version: version as u16 }.prove(secret.as_bytes()),
        };
        socket.send_to(&enact.encode(Envelope::default()), (Ipv4Addr::LOCALHOST, cell_port))?;
        now = moments.get(version).copied().unwrap_or(Nanos::MAX).min(now + BETWEEN_ENACTMENTS);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_denied_signal_names_apparmor_and_a_process_that_has_gone_is_no_failure() {
        assert!(in_words(Err(Errno::EACCES)).unwrap_err().to_string().contains("AppArmor"));
        assert!(in_words(Err(Errno::ESRCH)).is_ok());
    }
}
