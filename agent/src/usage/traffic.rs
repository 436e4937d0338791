//! Running totals of whole frames, for an agent without a shaper.

use std::{
    net::IpAddr,
    os::fd::{AsRawFd, RawFd},
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use fleetmark_api::summary::Wire;
use fleetmark_core::report::Figure;
use rustc_hash::FxHashMap;
use socket2::Socket;

use super::tcp_info;
use crate::lock;

/// Every TCP socket that there has been in some set.
#[derive(Default)]
pub(crate) struct TcpTraffic(Mutex<Sockets>);

#[derive(Default)]
struct Sockets {
    open: FxHashMap<RawFd, Arc<Socket>>,
    closed: Wire,
}

impl TcpTraffic {
    pub fn add(&self, socket: Arc<Socket>) {
        lock(&self.0).open.insert(socket.as_raw_fd(), socket);
    }

    pub fn remove(&self, socket: &Socket) {
        let mut sockets = lock(&self.0);
        if sockets.open.remove(&socket.as_raw_fd()).is_some() {
            sockets.closed += tcp_info::frames(socket).unwrap_or_default();
        }
    }

    /// For sockets whose owner does not say when it is done with them.
    pub fn remove_finished(&self) {
        let open: Vec<_> = lock(&self.0).open.values().cloned().collect();
        open.iter().filter(|socket| !tcp_info::is_established(socket)).for_each(|socket| self.remove(socket));
    }

    pub fn total(&self) -> Figure<Wire> {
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
    pub fn count(&self, is_sent: bool, payload_bytes: usize, ipv6: bool) {
        let (ip_header, fragment_header) = if ipv6 { (40, 8) } else { (20, 0) };
        let length = payload_bytes as u64 + 8;
        let (frames, headers) = match length + ip_header {
            ..=1500 => (1, ip_header),
            _ => (length.div_ceil((1500 - ip_header - fragment_header) / 8 * 8), ip_header + fragment_header),
        };
        self.0[usize::from(!is_sent)].fetch_add(length + frames * (14 + headers), Relaxed);
        self.0[2 + usize::from(!is_sent)].fetch_add(frames, Relaxed);
    }

    pub fn total(&self) -> Wire {
        let [tx_bytes, rx_bytes, tx_packets, rx_packets] = self.0.each_ref().map(|count| count.load(Relaxed));
        Wire { tx_bytes, rx_bytes, tx_packets, rx_packets }
    }
}

/// The counters of the interface that leads to `peer`.
pub(crate) fn of_interface(peer: IpAddr) -> Figure<Wire> {
    let name = fleetmark_shaper::interface_towards(peer)
        .map_err(|_| "no other pod takes part, so nothing crosses an interface".to_owned())?;
    let counters = procfs::net::dev_status()
        .ok()
        .and_then(|mut devices| devices.remove(&name))
        .ok_or("/proc/net/dev could not be read")?;
    Ok(Wire {
        tx_bytes: counters.sent_bytes,
        rx_bytes: counters.recv_bytes,
        tx_packets: counters.sent_packets,
        rx_packets: counters.recv_packets,
    })
}
