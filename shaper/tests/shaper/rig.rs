//! Two network namespaces on a veth pair, with the real shaper in the near one. The tests and the benchmark share it.

use std::{
    env,
    net::{IpAddr, SocketAddr, TcpListener, UdpSocket},
    process::Command,
    thread,
};

use fleetmark_api::workload::{Conditions, Link, LinkStep};
use fleetmark_clock as clock;
use fleetmark_shaper::{Owner, Port, Remote, Setup};
use nix::{
    sched::{CloneFlags, unshare},
    unistd::gettid,
};

pub(crate) const CONTROL_PORT: u16 = 9464;
const INSIDE: &str = "FLEETMARK_RIG";

/// Outside, runs this program again with `args` under a user namespace, and returns `None`. Inside, returns `case`.
pub(crate) fn isolated(case: &str, args: &[&str]) -> Option<String> {
    if let Ok(case) = env::var(INSIDE) {
        return Some(case);
    }
    let program = env::current_exe().expect("it is running");
    let status = Command::new("unshare").arg("-Urn").arg(program).args(args).env(INSIDE, case).status();
    assert!(status.expect("unshare is installed").success());
    None
}

fn ip(arguments: &str) {
    let path = format!("{}:/usr/sbin:/sbin", env::var("PATH").unwrap_or_default());
    assert!(
        Command::new("ip")
            .env("PATH", path)
            .args(arguments.split(' '))
            .status()
            .expect("iproute2 is installed")
            .success()
    );
}

pub(crate) struct Rig {
    pub shaper: Remote,
    pub near: IpAddr,
    pub far_udp: UdpSocket,
    pub far_tcp: TcpListener,
}

impl Rig {
    pub(crate) fn new(ipv6: bool, uplink: Conditions, downlink: Conditions) -> Self {
        let address = |host: u8| if ipv6 { format!("fd77::{host}") } else { format!("10.77.0.{host}") };
        let bring_up = |device: &str, host| {
            ip(&format!("address add {}/{} dev {device}", address(host), if ipv6 { "64 nodad" } else { "24" }));
            ip(&format!("link set {device} up"));
            address(host).parse::<IpAddr>().expect("an address")
        };
        let near_thread = gettid();
        let far_side = || {
            unshare(CloneFlags::CLONE_NEWNET).expect("a namespace");
            ip(&format!("link add far type veth peer name eth0 netns {near_thread}"));
            let far = bring_up("far", 2);
            (
                far,
                UdpSocket::bind((if ipv6 { "::" } else { "0.0.0.0" }, 7)),
                TcpListener::bind((if ipv6 { "::" } else { "0.0.0.0" }, 7)),
            )
        };
        let (far, far_udp, far_tcp) =
            thread::scope(|scope| scope.spawn(far_side).join()).expect("the far side is set up");
        let near = bring_up("eth0", 1);
        thread::Builder::new().name("shaper".to_owned()).spawn(fleetmark_shaper::serve).expect("a thread");
        let link = Link::new(String::new(), vec![LinkStep { uplink, downlink, ..LinkStep::default() }]);
        let shaper =
            Remote::attach(Setup { link, seed: 1, broker: far, control_port: CONTROL_PORT, duration: 0, trace: None })
                .expect("the shaper attaches");
        let rig = Self { shaper, near, far_udp: far_udp.expect("a free port"), far_tcp: far_tcp.expect("a free port") };
        // Until the neighbour is known, the kernel queues only a few packets.
        drop(std::net::TcpStream::connect(rig.far()).and_then(|_| rig.far_tcp.accept()).expect("the far side answers"));
        rig.shaper
            .engage()
            .and_then(|()| rig.shaper.start(clock::now()))
            .and_then(|()| rig.shaper.snapshot())
            .expect("the shaper runs");
        rig
    }

    pub(crate) fn far(&self) -> SocketAddr {
        SocketAddr::new(if self.near.is_ipv6() { "fd77::2" } else { "10.77.0.2" }.parse().expect("an address"), 7)
    }

    pub(crate) fn client(&self, number: u32) -> UdpSocket {
        let socket = UdpSocket::bind((self.near, 0)).expect("a free port");
        self.shaper
            .bind(Port::Udp(socket.local_addr().expect("it is bound").port()), Owner::Client(number))
            .expect("the shaper runs");
        socket.connect(self.far()).expect("a route");
        socket
    }
}
