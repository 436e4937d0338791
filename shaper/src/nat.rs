//! A NAT at the far end of the link, which forgets a silent client.

use std::time::Duration;

use etherparse::{LinkSlice, NetSlice, PacketBuilder, SlicedPacket, TransportSlice};
use fleetmark_api::workload::{Direction, Nat};
use fleetmark_core::{Nanos, member_report::NatReport, nanos};
use rustc_hash::FxHashMap;

use crate::{protocol::Port, window::Window};

pub(crate) struct NatTable {
    pub rules: Nat,
    /// Nothing expires while clients still connect.
    pub in_force_from: Option<Nanos>,
    mappings: FxHashMap<Port, Mapping>,
    /// By client.
    latest_ports: FxHashMap<u32, Port>,
    ended: NatReport,
}

#[derive(Clone, Copy)]
struct Mapping {
    /// `None` until the client's first packet has come through.
    refreshed_at: Option<Nanos>,
    /// The client has not given its socket up.
    is_relied_on: bool,
}

fn count(report: &mut NatReport, expired_at: Option<Nanos>, now: Nanos, window: &Window) {
    let unreachable = expired_at.map_or(0, |expiry| window.overlap(expiry..now));
    report.expiries += u64::from(unreachable > 0);
    report.unreachable_nanos += unreachable;
}

impl NatTable {
    pub(crate) fn new(rules: Nat) -> Self {
        Self {
            rules,
            in_force_from: None,
            mappings: FxHashMap::default(),
            latest_ports: FxHashMap::default(),
            ended: NatReport::default(),
        }
    }

    fn timeout(&self, port: Port) -> Option<Duration> {
        match port {
            Port::Tcp(_) => self.rules.tcp,
            Port::Udp(_) => self.rules.udp,
        }
    }

    fn expired_at(&self, port: Port, mapping: Mapping, now: Nanos) -> Option<Nanos> {
        Some(mapping.refreshed_at?.max(self.in_force_from?) + nanos(self.timeout(port)?)).filter(|at| *at < now)
    }

    /// A client has one socket at a time, so it has given up its last.
    pub(crate) fn open(&mut self, client: u32, port: Port, now: Nanos, window: &Window) {
        if let Some(previous) = self.latest_ports.insert(client, port) {
            self.close(previous, now, window);
        }
        self.mappings.insert(port, Mapping { refreshed_at: None, is_relied_on: true });
    }

    /// The mapping stays, since a closed socket's last packets must not get through an expired one.
    pub(crate) fn close(&mut self, port: Port, now: Nanos, window: &Window) {
        let Some(mapping) = self.mappings.get(&port).copied().filter(|mapping| mapping.is_relied_on) else { return };
        let expired_at = self.expired_at(port, mapping, now);
        count(&mut self.ended, expired_at, now, window);
        self.mappings.insert(port, Mapping { is_relied_on: false, ..mapping });
    }

    /// A connection is dead once its mapping has expired. A datagram from the client makes a new one.
    pub(crate) fn passes(&mut self, port: Port, direction: Direction, now: Nanos, window: &Window) -> bool {
        let Some(mapping) = self.mappings.get(&port).copied() else { return true };
        let expired_at = self.expired_at(port, mapping, now);
        match (port, direction) {
            (Port::Udp(_), Direction::Downlink) => return expired_at.is_none(),
            (Port::Tcp(_), _) if expired_at.is_some() => return false,
            _ => count(&mut self.ended, expired_at.filter(|_| mapping.is_relied_on), now, window),
        }
        self.mappings.insert(port, Mapping { refreshed_at: mapping.refreshed_at.max(Some(now)), ..mapping });
        true
    }

    pub(crate) fn report(&self, now: Nanos, window: &Window) -> NatReport {
        let mut report = self.ended;
        for (port, mapping) in self.mappings.iter().filter(|(_, mapping)| mapping.is_relied_on) {
            count(&mut report, self.expired_at(*port, *mapping, now), now, window);
        }
        report
    }
}

/// The reset that ends the connection of this frame's sender. A reset itself gets none.
pub(crate) fn reset_for(frame: &[u8]) -> Option<Vec<u8>> {
    const HOPS: u8 = 64;
    let packet = SlicedPacket::from_ethernet(frame).ok()?;
    let (LinkSlice::Ethernet2(link), TransportSlice::Tcp(tcp)) = (packet.link?, packet.transport?) else { return None };
    if tcp.rst() || !tcp.ack() {
        return None;
    }
    let back = PacketBuilder::ethernet2(link.destination(), link.source());
    let back = match packet.net? {
        NetSlice::Ipv4(ip) => back.ipv4(ip.header().destination(), ip.header().source(), HOPS),
        NetSlice::Ipv6(ip) => back.ipv6(ip.header().destination(), ip.header().source(), HOPS),
        NetSlice::Arp(_) => return None,
    };
    let mut reset = Vec::new();
    let segment = back.tcp(tcp.destination_port(), tcp.source_port(), tcp.acknowledgment_number(), 0).rst();
    segment.write(&mut reset, &[]).ok().map(|()| reset)
}

#[cfg(test)]
mod tests {
    use Direction::{Downlink, Uplink};
    use fleetmark_api::enums::NatExpiry;

    use super::*;

    const WINDOW: Window = Window(100..200);

    fn table(port: Port) -> NatTable {
        let timeout = Some(Duration::from_nanos(30));
        let mut table = NatTable::new(Nat { udp: timeout, tcp: timeout, expired: NatExpiry::Drop });
        table.open(0, port, 0, &WINDOW);
        assert!(table.passes(port, Uplink, 0, &WINDOW) && table.passes(port, Downlink, 80, &WINDOW));
        table.in_force_from = Some(90);
        table
    }

    fn passing<const N: usize>(table: &mut NatTable, port: Port, packets: [(Direction, Nanos); N]) -> [bool; N] {
        packets.map(|(direction, at)| table.passes(port, direction, at, &WINDOW))
    }

    #[test]
    fn only_the_clients_own_datagrams_keep_or_renew_its_mapping() {
        let (mut table, port) = (table(Port::Udp(1)), Port::Udp(1));
        let packets = [(Downlink, 115), (Downlink, 125), (Uplink, 140), (Downlink, 165), (Downlink, 175)];
        assert_eq!(passing(&mut table, port, packets), [true, false, true, true, false]);
        assert_eq!(table.report(500, &WINDOW), NatReport { expiries: 2, unreachable_nanos: 20 + 30 });
    }

    #[test]
    fn a_connection_is_dead_from_its_expiry_and_unreachable_until_its_client_gives_it_up() {
        let (mut table, port) = (table(Port::Tcp(1)), Port::Tcp(1));
        let packets = [(Downlink, 110), (Uplink, 135), (Uplink, 170), (Downlink, 171)];
        assert_eq!(passing(&mut table, port, packets), [true, true, false, false]);
        table.close(port, 180, &WINDOW);
        table.open(0, Port::Tcp(2), 185, &WINDOW);
        assert_eq!(passing(&mut table, port, [(Uplink, 186)]), [false]);
        assert_eq!(passing(&mut table, Port::Tcp(2), [(Uplink, 190)]), [true]);
        assert_eq!(table.report(500, &WINDOW), NatReport { expiries: 1, unreachable_nanos: 15 });
    }
}
