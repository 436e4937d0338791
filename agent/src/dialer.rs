//! Opens every socket of an agent, so that each one is counted and has its client's link.

use std::{
    fs, io,
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket},
    sync::Arc,
    time::Duration,
};

use fleetmark_api::{summary::Wire, workload::Direction};
use fleetmark_core::member_report::Measured;
use fleetmark_proto::datagram::WISHED_BUFFER_BYTES;
use fleetmark_shaper::{Owner, Port, Remote};

use socket2::{Domain, SockFilter, Socket, Type};

use crate::{
    MemberError,
    addresses::Addresses,
    os_limits,
    usage::traffic::{DatagramTraffic, TcpTraffic},
};

/// For the control server, the workers' pollers and /proc.
const FILES_BESIDE_CLIENTS: u64 = 128;

/// The addresses that clients connect from.
#[derive(Default)]
pub(crate) struct Sources {
    /// The group's own, which its clients take in turn.
    pub named: Vec<IpAddr>,
    /// Without those, towards a broker on loopback.
    pub loopback: Option<IpAddr>,
}

pub(crate) struct Dialer {
    /// Without a broker, some other agent.
    pub addresses: Addresses,
    sources: Sources,
    congestion_control: Option<String>,
    mtu: Option<u16>,
    shaper: Option<Arc<Remote>>,
    streams: TcpTraffic,
    datagrams: DatagramTraffic,
}

impl Dialer {
    /// Fails at once if this machine cannot hold `clients` connections.
    pub(crate) fn new(
        addresses: Addresses,
        sources: Sources,
        clients: u32,
        files_each: u64,
        congestion_control: Option<String>,
        shaper: Option<Arc<Remote>>,
    ) -> Result<Self, MemberError> {
        let most_files = os_limits::claim_open_files()?;
        if u64::from(clients) * files_each + FILES_BESIDE_CLIENTS > most_files {
            return Err(MemberError::TooFewFiles { clients, available: most_files });
        }
        let ports = os_limits::ephemeral_ports().map(|ports| (ports.len() * sources.named.len().max(1)) as u32);
        if let Some(available) = ports.filter(|available| clients > *available) {
            return Err(MemberError::TooFewPorts { clients, available });
        }
        for &address in &sources.named {
            let reaches = UdpSocket::bind((address, 0)).and_then(|socket| socket.connect(addresses.of(0).socket));
            reaches.map_err(|cause| MemberError::SourceAddress { address, cause })?;
        }
        if let Some(name) = &congestion_control {
            Socket::new(Domain::for_address(addresses.of(0).socket), Type::STREAM, None)?
                .set_tcp_congestion(name.as_bytes())
                .map_err(|cause| {
                    let allowed =
                        fs::read_to_string("/proc/sys/net/ipv4/tcp_allowed_congestion_control").unwrap_or_default();
                    MemberError::CongestionControl { name: name.clone(), allowed: allowed.trim().to_owned(), cause }
                })?;
        }
        Ok(Self {
            addresses,
            sources,
            congestion_control,
            mtu: None,
            shaper,
            streams: TcpTraffic::default(),
            datagrams: DatagramTraffic::default(),
        })
    }

    pub(crate) fn with_mtu(self, mtu: Option<u16>) -> Self {
        Self { mtu, ..self }
    }

    fn source(&self, owner: Owner, peer: SocketAddr) -> SocketAddr {
        if let (Owner::Client(client), named @ [_, ..]) = (owner, &self.sources.named[..]) {
            return SocketAddr::new(named[client as usize % named.len()], 0);
        }
        let any = if peer.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
        SocketAddr::new(self.sources.loopback.filter(|_| peer.is_ipv4() && peer.ip().is_loopback()).unwrap_or(any), 0)
    }

    /// Starts to connect, without blocking. Hand the socket back to [`Self::hang_up`].
    pub(crate) fn dial(&self, client: u32) -> io::Result<Arc<Socket>> {
        let broker = self.addresses.of(client).socket;
        let socket = Socket::new(Domain::for_address(broker), Type::STREAM.nonblocking(), None)?;
        socket.set_tcp_nodelay(true)?;
        if let Some(name) = &self.congestion_control {
            socket.set_tcp_congestion(name.as_bytes())?;
        }
        if let Some(mtu) = self.mtu {
            // The handshake announces it, so the broker's segments fit too.
            let ip_and_tcp_headers = if broker.is_ipv4() { 40 } else { 60 };
            socket.set_tcp_mss(u32::from(mtu) - ip_and_tcp_headers)?;
        }
        socket.bind(&self.source(Owner::Client(client), broker).into())?;
        if let Some(local) = socket.local_addr()?.as_socket() {
            self.announce(Port::Tcp(local.port()), Owner::Client(client))?;
        }
        match socket.connect(&broker.into()) {
            Err(error) if error.raw_os_error() != Some(libc::EINPROGRESS) => return Err(error),
            _ => {}
        }
        let socket = Arc::new(socket);
        self.streams.add(socket.clone());
        Ok(socket)
    }

    pub(crate) fn hang_up(&self, socket: Arc<Socket>) {
        self.streams.remove(&socket);
        if let Some((shaper, local)) =
            self.shaper.as_ref().and_then(|shaper| Some((shaper, socket.local_addr().ok()?.as_socket()?)))
        {
            // A shaper that has failed says so in the report.
            let _ = (socket.r#type().ok() == Some(Type::STREAM)).then(|| shaper.close(Port::Tcp(local.port())));
        }
    }

    /// From now on the kernel drops whatever comes to it, unanswered, and closing it sends a reset.
    pub(crate) fn deafen(socket: &Socket) {
        const RETURN: u16 = 0x06;
        // Where the kernel refuses, the socket is still never read or written again.
        let _ = socket.attach_filter(&[SockFilter::new(RETURN, 0, 0, 0)]);
        let _ = socket.set_linger(Some(Duration::ZERO));
    }

    /// Does not block.
    pub(crate) fn datagram_socket(&self, client: u32) -> io::Result<UdpSocket> {
        let socket = self.connected(Owner::Client(client), self.addresses.of(client).socket)?;
        socket2::SockRef::from(&socket).set_recv_buffer_size(WISHED_BUFFER_BYTES)?;
        Ok(socket)
    }

    /// Returns its bytes on the wire.
    pub(crate) fn count_datagram(&self, direction: Direction, bytes: usize) -> u32 {
        self.datagrams.count(direction, bytes, self.addresses.all()[0].socket.ip())
    }

    /// For a UDP port that a library has opened by itself.
    pub(crate) fn adopt(&self, port: u16, owner: Owner) -> io::Result<()> {
        self.announce(Port::Udp(port), owner)
    }

    pub(crate) fn probe_socket(&self, pod: u32, echo: SocketAddr) -> io::Result<UdpSocket> {
        self.connected(Owner::Prober(pod), echo)
    }

    fn connected(&self, owner: Owner, peer: SocketAddr) -> io::Result<UdpSocket> {
        let socket = UdpSocket::bind(self.source(owner, peer))?;
        self.adopt(socket.local_addr()?.port(), owner)?;
        socket.set_nonblocking(true)?;
        socket.connect(peer)?;
        Ok(socket)
    }

    fn announce(&self, port: Port, owner: Owner) -> io::Result<()> {
        self.shaper.as_ref().map_or(Ok(()), |shaper| shaper.bind(port, owner).map_err(io::Error::other))
    }

    /// A running total over every client socket that there has been.
    pub(crate) fn path(&self) -> Option<fleetmark_core::member_report::TcpPath> {
        self.streams.path()
    }

    pub(crate) fn wire(&self) -> Measured<Wire> {
        let mut total = self.streams.total()?;
        total += self.datagrams.total();
        Ok(total)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_stream_has_nagle_off_and_a_port_before_it_connects() {
        let broker = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let dialer = Dialer::new(
            Addresses::one(broker.local_addr().unwrap()),
            Sources { named: Vec::new(), loopback: Some([127, 1, 0, 9].into()) },
            1,
            1,
            None,
            None,
        )
        .unwrap();
        let socket = dialer.dial(0).unwrap();
        assert!(socket.tcp_nodelay().unwrap());
        assert_eq!(broker.accept().unwrap().1.ip().to_string(), "127.1.0.9");
    }
}
