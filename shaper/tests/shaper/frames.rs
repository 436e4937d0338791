//! The shaper on real frames. Only lower bounds and counts are asserted, since noise can only add time.

use std::{
    io::{Read, Write},
    net::{SocketAddr, TcpStream},
    time::{Duration, Instant},
};

use fleetmark_api::workload::Conditions;
use fleetmark_shaper::{Owner, Port};
use socket2::{Domain, Socket, Type};

use crate::rig::{CONTROL_PORT, Rig, isolated};

/// Runs `test` once for each IP version, each time in namespaces of its own.
fn on_both_families(uplink: Conditions, downlink: Conditions, test: impl Fn(&Rig)) {
    let name = std::thread::current().name().expect("a test's thread has its name").to_owned();
    for family in ["IPv4", "IPv6"] {
        if let Some(family) = isolated(family, &["--exact", &name, "--ignored", "--quiet"]) {
            let rig = Rig::new(family == "IPv6", uplink, downlink);
            rig.far_udp.set_read_timeout(Some(Duration::from_secs(60))).expect("a socket");
            return test(&rig);
        }
    }
}

fn delayed(millis: u64) -> Conditions {
    Conditions { delay: Duration::from_millis(millis), ..Conditions::default() }
}

fn connect_from(rig: &Rig, port: u16) -> (TcpStream, TcpStream) {
    let socket = Socket::new(Domain::for_address(rig.far()), Type::STREAM, None).expect("a socket");
    socket.bind(&SocketAddr::new(rig.near, port).into()).expect("a free port");
    rig.shaper.bind(Port::Tcp(port), Owner::Client(0)).expect("the shaper runs");
    socket.connect(&rig.far().into()).expect("the far side listens");
    (socket.into(), rig.far_tcp.accept().expect("a connection").0)
}

#[test]
#[ignore = "needs user namespaces and iproute2: run scripts/test"]
fn a_fragmented_datagram_is_delayed_and_counted_whole_in_each_direction() {
    on_both_families(delayed(30), delayed(50), |rig| {
        let (client, mut buffer) = (rig.client(0), [0; 5000]);
        let sent = Instant::now();
        client.send(&[7; 4000]).unwrap();
        let (length, sender) = rig.far_udp.recv_from(&mut buffer).unwrap();
        assert!(sent.elapsed() >= Duration::from_millis(30));
        rig.far_udp.send_to(&buffer[..length], sender).unwrap();
        assert_eq!(client.recv(&mut buffer).unwrap(), 4000);
        assert!(sent.elapsed() >= Duration::from_millis(80));

        let wire = rig.shaper.snapshot().unwrap().wire;
        let bytes = 4008 + 3 * if rig.near.is_ipv6() { 14 + 48 } else { 14 + 20 };
        assert_eq!([wire.tx_packets, wire.rx_packets, wire.tx_bytes, wire.rx_bytes], [3, 3, bytes, bytes]);
    });
}

#[test]
#[ignore = "needs user namespaces and iproute2: run scripts/test"]
fn the_kernels_tcp_sees_the_loss_and_retransmits_wire_sized_frames() {
    on_both_families(Conditions { loss: 0.05, ..delayed(1) }, delayed(1), |rig| {
        let (mut near, mut far) = connect_from(rig, 4000);
        let message: Vec<u8> = (0..500_000).map(|index| (index % 251) as u8).collect();
        let mut received = vec![0; message.len()];
        std::thread::scope(|scope| {
            scope.spawn(|| near.write_all(&message).unwrap());
            far.read_exact(&mut received).unwrap();
        });
        assert!(received == message);
        let snapshot = rig.shaper.snapshot().unwrap();
        let uplink = snapshot.report.steps[0][0];
        assert!(
            uplink.dropped_by_loss > 0
                && uplink.passed >= 500_000 / 1448
                && snapshot.wire.tx_bytes <= snapshot.wire.tx_packets * 1514
        );
        assert_eq!(snapshot.wire.tx_packets, uplink.passed + uplink.dropped_by_loss);
    });
}

#[test]
#[ignore = "needs user namespaces and iproute2: run scripts/test"]
fn the_control_port_is_neither_shaped_nor_counted() {
    let dead = Conditions { loss: 1.0, ..Conditions::default() };
    on_both_families(dead, dead, |rig| {
        let (mut near, mut far) = connect_from(rig, CONTROL_PORT);
        near.write_all(b"?").and_then(|()| far.read_exact(&mut [0])).unwrap();
        far.write_all(b"!").and_then(|()| near.read_exact(&mut [0])).unwrap();
        assert_eq!(rig.shaper.snapshot().unwrap().wire, Default::default());
    });
}

#[test]
#[ignore = "needs user namespaces and iproute2: run scripts/test"]
fn a_client_overtakes_anothers_queue_and_its_link_outlives_its_socket() {
    // The first frame takes 80 s on the wire, and the small ones a few.
    on_both_families(Conditions { bandwidth: Some(150), ..Conditions::default() }, Conditions::default(), |rig| {
        rig.client(0).send(&[0; 1400]).unwrap();
        rig.client(0).send(&[0]).unwrap();
        rig.client(1).send(&[1]).unwrap();
        let mut first = [9; 2];
        assert_eq!((rig.far_udp.recv(&mut first).unwrap(), first[0]), (1, 1));
    });
}
