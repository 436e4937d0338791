//! Lets a run's private network reach an outside broker, and nothing else.
//!
//! The relay's process stays in this machine's network. It is handed sockets that were opened in the private one.

use std::{
    collections::BTreeMap,
    io::{self, IoSlice, IoSliceMut},
    mem::MaybeUninit,
    net::{SocketAddr, TcpListener, UdpSocket},
    ops::Range,
    os::{
        fd::{AsFd, OwnedFd},
        unix::net::UnixStream,
    },
    time::Duration,
};

use fleetmark_api::workload::{Group, Workload};
use fleetmark_broker::relay::{self, Entrance};
use fleetmark_core::{Nanos, nanos, plan::Plan};
use jiff::Timestamp;
use nix::sys::resource::{Resource, getrlimit};
use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer, SendAncillaryMessage, SendFlags,
};

use super::{
    child::{Child, Kind, own_program},
    namespaces::Host,
};
use crate::error::{Error, during};

/// Every client of a storm may dial at once.
const BACKLOG: i32 = 65_535;
const SPARE_FILES: u64 = 16;

pub(crate) struct Relay {
    pub process: Child,
    channel: UnixStream,
    /// Each address's host and port, and whether it takes datagrams.
    routes: Vec<(String, bool)>,
    /// By the wall clock.
    stalls: Vec<Range<Nanos>>,
}

impl Relay {
    /// Call it before entering the private network.
    pub(crate) fn start(workload: &Workload) -> Result<Self, Error> {
        let (mut routes, mut args) = (Vec::new(), vec!["relay".to_owned()]);
        for view in workload.groups.iter().map(|group| workload.seen_by(group)) {
            // A watch that cannot be reached is only a note.
            let metrics = view.watch.metrics.iter().map(|metrics| &metrics.address);
            let metrics =
                metrics.filter(|address| fleetmark_agent::resolve(address).is_ok()).map(|address| (address, false));
            for (address, takes_datagrams) in
                view.addresses.iter().map(|it| (it, view.broker_uses_udp())).chain(metrics)
            {
                let route = (address.authority(), takes_datagrams);
                if !routes.contains(&route) {
                    args.push(fleetmark_agent::resolve(address).map_err(during("find the broker"))?.to_string());
                    routes.push(route);
                }
            }
        }
        let (channel, theirs) = UnixStream::pair().map_err(during("start the relay"))?;
        let process = Child::start(Kind::Relay(theirs.into()), own_program()?.as_os_str(), &args, &[], None);
        Ok(Self { process: process.map_err(during("start the relay"))?, channel, routes, stalls: Vec::new() })
    }

    /// The times at which it was held up so far. Call it often, since the channel holds few.
    pub(crate) fn stalls(&mut self) -> &[Range<Nanos>] {
        let mut stall = [[0; size_of::<Nanos>()]; 2];
        while rustix::net::recv(&self.channel, stall.as_flattened_mut(), RecvFlags::DONTWAIT)
            .is_ok_and(|(read, _)| read > 0)
        {
            self.stalls.push(Nanos::from_le_bytes(stall[0])..Nanos::from_le_bytes(stall[1]));
        }
        &self.stalls
    }

    /// Returns what agents are to dial in place of each address.
    pub(crate) fn open_entrances(&self, host: &Host) -> Result<BTreeMap<String, SocketAddr>, Error> {
        let open = |(index, (name, takes_datagrams)): (u16, &(String, bool))| {
            // One address may take both streams and datagrams.
            let first = self.routes.iter().position(|(other, _)| other == name).map_or(index, |first| first as u16);
            let address = SocketAddr::from((host.address, 10_000 + first));
            let socket: OwnedFd =
                if *takes_datagrams { UdpSocket::bind(address)?.into() } else { TcpListener::bind(address)?.into() };
            if !takes_datagrams {
                rustix::net::listen(&socket, BACKLOG)?;
            }
            hand_over(&self.channel, &socket, *takes_datagrams).map(|()| (name.clone(), address))
        };
        host.inside(|| {
            (0..).zip(&self.routes).map(open).collect::<io::Result<_>>().map_err(during("open the relay's sockets"))
        })
    }
}

/// A warning, if a run of `plan` on this machine would have a relay that cannot hold all its clients.
pub(crate) fn lack_of_files(plan: &Plan) -> Option<String> {
    let workload = &plan.workload;
    (!workload.addresses.is_empty() && !workload.network.links.is_empty()).then_some(())?;
    let files = |group: &Group| u64::from(group.clients) * if workload.uses_udp(group) { 1 } else { 2 };
    let needed = workload.groups.iter().map(files).sum::<u64>() + SPARE_FILES;
    let (_, allowed) = getrlimit(Resource::RLIMIT_NOFILE).ok()?;
    (needed > allowed).then(|| {
        format!(
            "on this machine, links reach an outside broker through a relay, which needs two open files for each TCP client: \
             {needed} here, where {allowed} are allowed; raise the limit (ulimit -Hn), or use fewer clients or a cluster"
        )
    })
}

fn hand_over(channel: &UnixStream, socket: &OwnedFd, takes_datagrams: bool) -> io::Result<()> {
    let (mut space, sockets) = ([MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))], [socket.as_fd()]);
    let mut control = SendAncillaryBuffer::new(&mut space);
    control.push(SendAncillaryMessage::ScmRights(&sockets));
    rustix::net::sendmsg(channel, &[IoSlice::new(&[takes_datagrams.into()])], &mut control, SendFlags::NOSIGNAL)?;
    Ok(())
}

fn take_over() -> io::Result<Entrance> {
    let (mut space, mut takes_datagrams) = ([MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))], [0]);
    let mut control = RecvAncillaryBuffer::new(&mut space);
    rustix::net::recvmsg(
        io::stdin(),
        &mut [IoSliceMut::new(&mut takes_datagrams)],
        &mut control,
        RecvFlags::CMSG_CLOEXEC,
    )?;
    let socket = control.drain().find_map(|message| {
        if let RecvAncillaryMessage::ScmRights(mut sockets) = message { sockets.next() } else { None }
    });
    let socket = socket.ok_or(io::ErrorKind::NotConnected)?;
    Ok(if takes_datagrams == [1] { Entrance::Udp(socket.into()) } else { Entrance::Tcp(socket.into()) })
}

/// The relay's process. A socket for each of `brokers` comes on standard input, and its stalls go back that way.
pub(crate) fn serve(brokers: &[SocketAddr]) -> Result<(), Error> {
    let routes = brokers.iter().map(|broker| Ok((take_over()?, *broker))).collect::<io::Result<_>>();
    let routes = routes.map_err(during("take over the relay's sockets"))?;
    let tell = |length: Duration| {
        let end = Timestamp::now().as_nanosecond() as Nanos;
        let stall = [end - nanos(length), end].map(Nanos::to_le_bytes);
        let _ = rustix::net::send(io::stdin(), stall.as_flattened(), SendFlags::NOSIGNAL | SendFlags::DONTWAIT);
    };
    Ok(relay::serve_and_tell_of_stalls(routes, Box::new(tell))?)
}
