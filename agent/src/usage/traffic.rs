//! Running totals of whole frames, for an agent without a shaper.

use std::{
    fs,
    net::IpAddr,
    os::fd::{AsRawFd, RawFd},
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use fleetmark_api::{summary::Wire, workload::Direction};
use fleetmark_core::member_report::{Measured, TcpPath};
use rustc_hash::FxHashMap;
use socket2::Socket;

use super::tcp_info;
use crate::lock;

const SOCKETS_IN_A_SAMPLE: usize = 64;

/// Every TCP socket that there has been in some set.
#[derive(Default)]
pub(crate) struct TcpTraffic(Mutex<Sockets>);

#[derive(Default)]
struct Sockets {
    open: FxHashMap<RawFd, Arc<Socket>>,
    closed: Wire,
}

impl TcpTraffic {
    pub(crate) fn add(&self, socket: Arc<Socket>) {
        lock(&self.0).open.insert(socket.as_raw_fd(), socket);
    }

    pub(crate) fn remove(&self, socket: &Socket) {
        let mut sockets = lock(&self.0);
        if sockets.open.remove(&socket.as_raw_fd()).is_some() {
            sockets.closed += tcp_info::frames(socket).unwrap_or_default();
        }
    }

    /// For sockets whose owner does not say when it is done with them.
    pub(crate) fn remove_finished(&self) {
        let open: Vec<_> = lock(&self.0).open.values().cloned().collect();
        open.iter().filter(|socket| !tcp_info::is_established(socket)).for_each(|socket| self.remove(socket));
    }

    pub(crate) fn path(&self) -> Option<TcpPath> {
        let sample: Vec<_> = lock(&self.0).open.values().take(SOCKETS_IN_A_SAMPLE).cloned().collect();
        let paths: Vec<TcpPath> = sample.iter().filter_map(|socket| tcp_info::path(socket)).collect();
        (!paths.is_empty()).then(|| TcpPath {
            round_trip_micros: paths.iter().map(|path| path.round_trip_micros).sum::<f64>() / paths.len() as f64,
            segments: paths.iter().map(|path| path.segments).sum(),
            resent: paths.iter().map(|path| path.resent).sum(),
        })
    }

    pub(crate) fn total(&self) -> Measured<Wire> {
        let (open, mut total) = {
            let sockets = lock(&self.0);
            (sockets.open.values().cloned().collect::<Vec<_>>(), sockets.closed)
        };
        for socket in open {
            total += tcp_info::frames(&socket).map_err(|error| format!("TCP_INFO could not be read: {error}"))?;
        }
        Ok(total)
    }
}

/// Datagrams, with the headers and fragments that they have on Ethernet.
#[derive(Default)]
pub(crate) struct DatagramTraffic([AtomicU64; 4]);

impl DatagramTraffic {
    /// Returns the bytes that it counted.
    pub(crate) fn count(&self, direction: Direction, payload_bytes: usize, peer: IpAddr) -> u32 {
        let (ip_header, fragment_header) = if peer.is_ipv6() { (40, 8) } else { (20, 0) };
        let length = payload_bytes as u64 + 8;
        let (frames, headers) = match length + ip_header {
            ..=1500 => (1, ip_header),
            _ => (length.div_ceil((1500 - ip_header - fragment_header) / 8 * 8), ip_header + fragment_header),
        };
        let bytes = length + frames * (14 + headers);
        self.0[direction as usize].fetch_add(bytes, Relaxed);
        self.0[2 + direction as usize].fetch_add(frames, Relaxed);
        bytes as u32
    }

    pub(crate) fn total(&self) -> Wire {
        let [tx_bytes, rx_bytes, tx_packets, rx_packets] = self.0.each_ref().map(|count| count.load(Relaxed));
        Wire { tx_bytes, rx_bytes, tx_packets, rx_packets, ..Wire::default() }
    }
}

/// All IPv4 traffic that has left or entered this network namespace. An interface's counters would add ARP and the like.
pub(crate) fn of_namespace() -> Measured<Wire> {
    let read = || {
        let tables = fs::read_to_string("/proc/net/snmp").ok()? + &fs::read_to_string("/proc/net/netstat").ok()?;
        // Each table is a line of names and a line of values.
        let counter = |table: &str, name: &str| -> Option<u64> {
            let mut lines = tables.lines().filter(|line| line.starts_with(table)).map(str::split_whitespace);
            lines.next()?.zip(lines.next()?).find(|(heading, _)| *heading == name)?.1.parse().ok()
        };
        let all = Wire {
            tx_bytes: counter("IpExt:", "OutOctets")?,
            rx_bytes: counter("IpExt:", "InOctets")?,
            tx_packets: counter("Ip:", "OutRequests")?,
            rx_packets: counter("Ip:", "InReceives")?,
            ..Wire::default()
        };
        let lo = procfs::net::dev_status().ok()?.remove("lo")?;
        Some(all.since(Wire {
            tx_bytes: lo.sent_bytes,
            rx_bytes: lo.recv_bytes,
            tx_packets: lo.sent_packets,
            rx_packets: lo.recv_packets,
            ..Wire::default()
        }))
    };
    let packets = read().ok_or("the IP counters in /proc/net could not be read")?;
    Ok(Wire {
        tx_bytes: packets.tx_bytes + 14 * packets.tx_packets,
        rx_bytes: packets.rx_bytes + 14 * packets.rx_packets,
        ..packets
    })
}
