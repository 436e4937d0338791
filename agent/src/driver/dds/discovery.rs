//! Lets participants find each other without multicast.
//!
//! rustdds has no list of initial peers, but it announces itself on loopback to the first twelve participants' ports. We
//! take the last of those, and forward what comes to every peer.

use std::{
    collections::HashMap,
    io,
    net::{Ipv4Addr, SocketAddr, UdpSocket},
    time::Duration,
};

use fleetmark_api::enums::Participants;

use super::peers::{self, BORROWED_PARTICIPANT, discovery_port};
use crate::driver::WorkerContext;

const MULTICAST_PORTS: [u16; 2] = [7400, 7401];
const REPEAT: Duration = Duration::from_millis(300);

pub(super) struct Discovery {
    announcements: UdpSocket,
    outlet: UdpSocket,
    targets: Vec<SocketAddr>,
    /// While we hold these, rustdds cannot listen for multicast, and so tells its peers to use unicast.
    _multicast: Vec<UdpSocket>,
}

impl Discovery {
    pub(crate) fn open(worker: &WorkerContext) -> io::Result<Self> {
        Ok(Self {
            announcements: UdpSocket::bind((Ipv4Addr::LOCALHOST, discovery_port(BORROWED_PARTICIPANT)))?,
            outlet: UdpSocket::bind((peers::own_address(worker)?, 0))?,
            targets: peers::others(worker),
            _multicast: MULTICAST_PORTS
                .into_iter()
                .map(|port| UdpSocket::bind((Ipv4Addr::UNSPECIFIED, port)))
                .collect::<Result<_, _>>()?,
        })
    }

    /// While participants may still appear, each participant's latest announcement is repeated, for peers that came up later.
    pub(crate) async fn relay(self, worker: WorkerContext) -> io::Result<()> {
        self.announcements.set_nonblocking(true)?;
        let announcements = tokio::net::UdpSocket::from_std(self.announcements)?;
        // A peer that is not there yet hears the next repeat.
        let forward = |announcement: &[u8]| {
            self.targets.iter().for_each(|target| drop(self.outlet.send_to(announcement, target)))
        };
        let comes_and_goes = worker.plan.workload.has_absences()
            && worker.plan.workload.settings.dds.participants == Participants::PerClient;
        let (mut latest, mut buffer, mut repeat) = (HashMap::new(), vec![0; 8192], tokio::time::interval(REPEAT));
        loop {
            tokio::select! {
                length = announcements.recv(&mut buffer) => {
                    let announcement = &buffer[..length?];
                    // An RTPS header ends with its participant's GUID prefix.
                    latest.extend(announcement.get(8..20).map(|participant| (participant.to_vec(), announcement.to_vec())));
                    forward(announcement);
                }
                _ = repeat.tick(), if worker.signals.origin().is_none() || comes_and_goes => latest.values().for_each(|announcement| forward(announcement)),
            }
        }
    }
}
