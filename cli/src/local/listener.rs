//! Finds the processes of an outside broker on this machine.

use std::{collections::BTreeSet, net::SocketAddr};

use fleetmark_api::workload::{Endpoint, Workload};
use fleetmark_core::member_report::Measured;
use procfs::{
    net::{self, TcpState},
    process::{FDTarget, Process, Stat, all_processes},
};

/// What they use is not what the broker behind them does.
const PROXIES: [&str; 16] = [
    "docker-proxy",
    "rootlessport",
    "rootlesskit",
    "slirp4netns",
    "pasta",
    "pasta.avx2",
    "conmon",
    "gvproxy",
    "kubectl",
    "ssh",
    "sshd",
    "socat",
    "haproxy",
    "nginx",
    "envoy",
    "stunnel4",
];
const REMEDY: &str = "name the broker's own process in broker.watch.pid";

/// Call it before entering the run's private network.
pub(super) fn processes(workload: &Workload) -> Measured<Vec<i32>> {
    if let Some(pid) = workload.watch.pid {
        let family = with_descendants(pid)?;
        if listening(workload).is_ok_and(|listeners| listeners.iter().all(|listener| !family.contains(listener))) {
            crate::show::note(&format!(
                "warning: process {pid} is not what listens at the broker's URL; check broker.watch.pid, and if a proxy \
                 listens there, note that its delays and faults count as the broker's"
            ));
        }
        return Ok(family);
    }
    listening(workload)
}

fn listening(workload: &Workload) -> Measured<Vec<i32>> {
    let mut all = BTreeSet::new();
    for view in workload.groups.iter().map(|group| workload.seen_by(group)) {
        for address in &view.addresses {
            all.extend(listening_at(address, view.broker_uses_udp())?);
        }
    }
    Ok(all.into_iter().collect())
}

fn everyone() -> impl Iterator<Item = Process> {
    all_processes().into_iter().flatten().flatten()
}

/// Without this run, which the broker's own script may have started.
fn with_descendants(pid: i32) -> Measured<Vec<i32>> {
    let all: Vec<Stat> = everyone().filter_map(|process| process.stat().ok()).collect();
    all.iter().find(|each| each.pid == pid).ok_or(format!("broker.watch.pid names {pid}, which is no process here"))?;
    let (mut family, mut next) = (vec![pid], 0);
    while let Some(parent) = family.get(next).copied() {
        let children = all.iter().filter(|each| each.ppid == parent && each.pid != std::process::id() as i32);
        family.extend(children.map(|child| child.pid));
        next += 1;
    }
    Ok(family)
}

fn listening_at(endpoint: &Endpoint, is_udp: bool) -> Measured<Vec<i32>> {
    let name = endpoint.authority();
    if !endpoint.is_loopback() {
        return Err(format!("{name} is not a loopback address; if the broker is on this machine, {REMEDY}"));
    }
    let address = fleetmark_agent::resolve(endpoint).map_err(|error| error.to_string())?;
    let sockets = sockets_at(address, is_udp);
    if sockets.is_empty() {
        return Err(format!(
            "no process listens at {name}, though a container's port may be forwarded from there; {REMEDY}"
        ));
    }
    let holds_one = |process: &Process| {
        let mut files = process.fd().into_iter().flatten().flatten();
        files.any(|file| matches!(file.target, FDTarget::Socket(inode) if sockets.iter().any(|(own, _)| *own == inode)))
    };
    let mut holders: Vec<Process> = everyone().filter(holds_one).collect();
    if holders.is_empty() {
        // Another user's files cannot be listed. A service's account usually has only the one process.
        let owner = sockets[0].1;
        holders = everyone().filter(|process| process.status().is_ok_and(|status| status.euid == owner)).collect();
        if holders.len() != 1 {
            return Err(format!("the process at {name} belongs to user {owner}, whose files cannot be read; {REMEDY}"));
        }
    }
    let mut programs = holders.iter().filter_map(|process| Some(process.stat().ok()?.comm));
    match programs.find(|program| PROXIES.contains(&program.as_str())) {
        Some(proxy) => Err(format!("{name} is served by {proxy}, which is only a proxy for the broker; {REMEDY}")),
        None => Ok(holders.iter().map(|process| process.pid).collect()),
    }
}

/// The inode and the owner of each that takes what comes to `address`. One on that very address goes before one on all.
fn sockets_at(address: SocketAddr, is_udp: bool) -> Vec<(u64, u32)> {
    let bound: Vec<(SocketAddr, u64, u32)> = if is_udp {
        let all = [net::udp(), net::udp6()].into_iter().flatten().flatten();
        all.map(|each| (each.local_address, each.inode, each.uid)).collect()
    } else {
        let all = [net::tcp(), net::tcp6()].into_iter().flatten().flatten();
        all.filter(|each| each.state == TcpState::Listen)
            .map(|each| (each.local_address, each.inode, each.uid))
            .collect()
    };
    let at = |fits: &dyn Fn(SocketAddr) -> bool| -> Vec<(u64, u32)> {
        let fitting = bound.iter().filter(|(local, ..)| local.port() == address.port() && fits(*local));
        fitting.map(|(_, inode, owner)| (*inode, *owner)).collect()
    };
    let exact = at(&|local| local.ip().to_canonical() == address.ip());
    if exact.is_empty() { at(&|local| local.ip().is_unspecified()) } else { exact }
}
