//! Leads an interface's IP packets through the shaper, by netlink.
//!
//! ```text
//! interface egress  -> fm-up   ~ fm-up-peer   -> shaper -> back in on fm-up   -> interface egress
//! interface ingress -> fm-down ~ fm-down-peer -> shaper -> back in on fm-down -> interface ingress
//! ```
//!
//! A frame that comes back must not go round again. Going up, it is known by the device that it came in on. Coming down,
//! that is overwritten, so it carries a marker as its source address.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, UdpSocket};

use futures::{StreamExt, TryStreamExt};
use rtnetlink::{
    Handle, LinkUnspec, LinkVeth,
    packet_core::{NLM_F_ACK, NLM_F_CREATE, NLM_F_REQUEST, NetlinkMessage, NetlinkPayload},
    packet_route::{
        RouteNetlinkMessage,
        link::{AfSpecInet6, AfSpecUnspec, In6AddrGenMode, LinkAttribute, LinkLayerType, LinkMessage},
        tc::{
            TcAction, TcActionAttribute, TcActionMirror, TcActionMirrorOption, TcActionOption, TcActionType,
            TcAttribute, TcFilterU32Option, TcHandle, TcMessage, TcMirror, TcMirrorActionType, TcU32Key, TcU32Selector,
            TcU32SelectorFlags,
        },
    },
};

use crate::{
    ShaperError, io_error, kernel_error,
    packet_socket::{PacketSocket, turn_off_offloads},
    protocol::Setup,
};

/// Both are locally administered addresses.
const MARKER: [u8; 6] = [0x06, b'f', b'l', b'e', b'e', b't'];
/// The interface's own will not do for a veth: a netkit device's is all zeros.
const DOWN_ADDRESS: [u8; 6] = [0x06, b'f', b'm', b'-', b'd', b'n'];
const UP: &str = "fm-up";
const DOWN: &str = "fm-down";
const IPV4: u16 = 0x0800;
const IPV6: u16 = 0x86DD;
const ANY_PROTOCOL: u16 = 0x0003;

/// Readies a frame to be put back on its way down. One for another address would be dropped as meant for another host.
pub(crate) fn readdress(frame: &mut [u8]) {
    let ([destination, source, ..], _) = frame.as_chunks_mut::<6>() else { return };
    let is_for_a_group = destination[0] & 1 == 1;
    if !is_for_a_group {
        *destination = DOWN_ADDRESS;
    }
    *source = MARKER;
}

/// The sockets for the uplink and the downlink.
pub(crate) fn attach(setup: &Setup) -> Result<([PacketSocket; 2], u32), ShaperError> {
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_io().build().map_err(io_error("start a runtime"))?;
    runtime.block_on(async {
        let (connection, netlink, _) = rtnetlink::new_connection().map_err(io_error("open netlink"))?;
        tokio::spawn(connection);
        divert(&netlink, setup).await
    })
}

async fn divert(netlink: &Handle, setup: &Setup) -> Result<([PacketSocket; 2], u32), ShaperError> {
    let interface = device(netlink, &interface_towards(setup.broker)?).await?;
    let mtu =
        interface.attributes.iter().find_map(|each| if let LinkAttribute::Mtu(mtu) = each { Some(*mtu) } else { None });
    let mtu = mtu.unwrap_or(1500);
    if interface.header.link_layer_type != LinkLayerType::Ether {
        return Err(ShaperError::NoInterface(setup.broker));
    }
    let interface = interface.header.index;
    let usual_bytes = mtu.min(setup.link.mtu.into());
    let (up, uplink) = loop_through(netlink, UP, mtu, usual_bytes, None).await?;
    let (down, downlink) = loop_through(netlink, DOWN, mtu, usual_bytes, Some(DOWN_ADDRESS.into())).await?;
    for device in [interface, up, down] {
        add_clsact(netlink, device).await?;
    }

    let port = u32::from(setup.control_port);
    let marker = [
        key(-8, u32::MAX, u32::from_be_bytes([MARKER[0], MARKER[1], MARKER[2], MARKER[3]])),
        key(-4, 0xFFFF_0000, u32::from_be_bytes([MARKER[4], MARKER[5], 0, 0])),
    ];
    let mut came_back_up = pass(ANY_PROTOCOL, &[]);
    came_back_up.1.push(TcFilterU32Option::Indev(format!("{UP}\0").into_bytes()));
    // The ways back come first, so that nothing is diverted into a dead end.
    let hooks = [
        (up, Hook::Ingress, redirect(interface, Hook::Egress)),
        (down, Hook::Ingress, redirect(interface, Hook::Ingress)),
        (
            interface,
            Hook::Egress,
            [vec![came_back_up], exempt(0xFFFF_0000, port << 16), redirect(up, Hook::Egress)].concat(),
        ),
        (
            interface,
            Hook::Ingress,
            [vec![pass(ANY_PROTOCOL, &marker)], exempt(0xFFFF, port), redirect(down, Hook::Egress)].concat(),
        ),
    ];
    for (device, hook, filters) in hooks {
        for (priority, (protocol, options)) in (1..).zip(filters) {
            let request = netlink.traffic_filter(device as i32).add().priority(priority).protocol(protocol.to_be());
            let request = if hook == Hook::Ingress { request.ingress() } else { request.egress() };
            request
                .u32(&options)
                .map_err(kernel_error("build a filter"))?
                .execute()
                .await
                .map_err(kernel_error("add a filter"))?;
        }
    }
    Ok(([uplink, downlink], mtu))
}

fn interface_towards(broker: IpAddr) -> Result<String, ShaperError> {
    let any: IpAddr = if broker.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
    // Connecting a datagram socket sends nothing; it only has the kernel choose the route.
    let local =
        UdpSocket::bind((any, 0)).and_then(|socket| socket.connect((broker, 9)).and_then(|()| socket.local_addr()));
    let local = local.map_err(io_error("find the route to the broker"))?.ip();
    let mut interfaces = nix::ifaddrs::getifaddrs().map_err(io_error("list the interfaces"))?;
    let holds_local = |address: nix::sys::socket::SockaddrStorage| {
        address.as_sockaddr_in().is_some_and(|v4| local == v4.ip())
            || address.as_sockaddr_in6().is_some_and(|v6| local == v6.ip())
    };
    let interface = interfaces.find(|interface| local != broker && interface.address.is_some_and(holds_local));
    interface.map(|interface| interface.interface_name).ok_or(ShaperError::NoInterface(broker))
}

async fn device(netlink: &Handle, name: &str) -> Result<LinkMessage, ShaperError> {
    let found = netlink.link().get().match_name(name.to_owned()).execute().try_next().await;
    found.map_err(kernel_error("look up a device"))?.ok_or_else(|| kernel_error("look up a device")(name))
}

/// Makes a veth pair. Returns the near end's index, and a socket on the far end.
async fn loop_through(
    netlink: &Handle,
    name: &str,
    mtu: u32,
    usual_bytes: u32,
    address: Option<Vec<u8>>,
) -> Result<(u32, PacketSocket), ShaperError> {
    let peer = format!("{name}-peer");
    netlink.link().add(LinkVeth::new(name, &peer).build()).execute().await.map_err(kernel_error("add a veth pair"))?;
    turn_off_offloads(name).map_err(kernel_error("turn off offloads"))?;
    let (near, far) = (device(netlink, name).await?.header.index, device(netlink, &peer).await?.header.index);
    for (index, address) in [(near, address), (far, None)] {
        let no_addresses = AfSpecUnspec::Inet6(vec![AfSpecInet6::AddrGenMode(In6AddrGenMode::None)]);
        let silent =
            LinkUnspec::new_with_index(index).append_extra_attribute(LinkAttribute::AfSpecUnspec(vec![no_addresses]));
        // This fails only on a kernel without IPv6, which generates no address anyway.
        let _ = netlink.link().set(silent.build()).execute().await;
        let mut settings = LinkUnspec::new_with_index(index).mtu(mtu).arp(false).up();
        if let Some(address) = address {
            settings = settings.address(address);
        }
        netlink.link().set(settings.build()).execute().await.map_err(kernel_error("bring a device up"))?;
    }
    Ok((near, PacketSocket::open(far, usual_bytes).map_err(kernel_error("open a packet socket"))?))
}

async fn add_clsact(netlink: &Handle, device: u32) -> Result<(), ShaperError> {
    let mut qdisc = TcMessage::with_index(device as i32);
    qdisc.header.parent = TcHandle::CLSACT;
    qdisc.header.handle = TcHandle { major: 0xFFFF, minor: 0 };
    qdisc.attributes.push(TcAttribute::Kind("clsact".to_owned()));
    let mut request = NetlinkMessage::from(RouteNetlinkMessage::NewQueueDiscipline(qdisc));
    request.header.flags = NLM_F_REQUEST | NLM_F_ACK | NLM_F_CREATE;
    let mut answers = netlink.clone().request(request).map_err(kernel_error("add clsact"))?;
    while let Some(answer) = answers.next().await {
        if let NetlinkPayload::Error(error) = answer.payload
            && error.code.is_some()
        {
            return Err(kernel_error("add clsact")(error));
        }
    }
    Ok(())
}

#[derive(Clone, Copy, PartialEq)]
enum Hook {
    Ingress,
    Egress,
}

/// An EtherType, and a u32 filter on it.
type Filter = (u16, Vec<TcFilterU32Option>);

/// A test of the 32 bits at `offset` from the IP header.
fn key(offset: i32, mask: u32, value: u32) -> TcU32Key {
    let mut key = TcU32Key::default();
    (key.off, key.mask, key.val) = (offset, mask, value);
    key
}

fn selector(keys: &[TcU32Key]) -> TcFilterU32Option {
    let mut selector = TcU32Selector::default();
    selector.flags = TcU32SelectorFlags::Terminal;
    selector.keys = if keys.is_empty() { vec![key(0, 0, 0)] } else { keys.to_vec() };
    selector.nkeys = selector.keys.len() as u8;
    TcFilterU32Option::Selector(selector)
}

/// A match with no action ends the search, and needs no further kernel module.
fn pass(protocol: u16, keys: &[TcU32Key]) -> Filter {
    (protocol, vec![selector(keys), TcFilterU32Option::ClassId(TcHandle { major: 1, minor: 1 })])
}

/// The control port, and the neighbour discovery that it needs on IPv6.
fn exempt(port_mask: u32, port: u32) -> Vec<Filter> {
    const TCP: u32 = 6;
    const ICMPV6: u32 = 58;
    let (plain_header, first_fragment) = (key(0, 0x0F00_0000, 5 << 24), key(4, 0x1FFF, 0));
    vec![
        pass(IPV4, &[plain_header, first_fragment, key(8, 0xFF_0000, TCP << 16), key(20, port_mask, port)]),
        pass(IPV6, &[key(4, 0xFF00, TCP << 8), key(40, port_mask, port)]),
        pass(IPV6, &[key(4, 0xFF00, ICMPV6 << 8)]),
    ]
}

fn redirect(device: u32, hook: Hook) -> Vec<Filter> {
    let mut mirror = TcMirror::default();
    mirror.generic.action = TcActionType::Stolen;
    mirror.eaction =
        if hook == Hook::Ingress { TcMirrorActionType::IngressRedir } else { TcMirrorActionType::EgressRedir };
    mirror.ifindex = device;
    let mut action = TcAction::default();
    action.attributes = vec![
        TcActionAttribute::Kind(TcActionMirror::KIND.to_owned()),
        TcActionAttribute::Options(vec![TcActionOption::Mirror(TcActionMirrorOption::Parms(mirror))]),
    ];
    [IPV4, IPV6].map(|protocol| (protocol, vec![selector(&[]), TcFilterU32Option::Action(vec![action.clone()])])).into()
}
