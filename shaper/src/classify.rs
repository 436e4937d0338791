//! Finds the local port that a frame belongs to.

use etherparse::{Ipv6ExtensionSlice, LaxIpSlice, ip_number};
use fleetmark_api::workload::Direction;
use rustc_hash::FxHashMap;

use crate::protocol::Port;

const ETHERNET_HEADER_BYTES: usize = 14;
/// Fragments come close together, so a short memory is enough.
const REMEMBERED_DATAGRAMS: usize = 4096;

/// Only a datagram's first fragment has ports. The others follow it by their datagram's id.
#[derive(Default)]
pub struct Classifier {
    recent: FxHashMap<Datagram, Port>,
    older: FxHashMap<Datagram, Port>,
}

#[derive(PartialEq, Eq, Hash)]
struct Datagram(std::net::IpAddr, std::net::IpAddr, u32);

impl Classifier {
    /// `None` for whatever is not TCP or UDP.
    pub fn local_port(&mut self, frame: &[u8], direction: Direction) -> Option<Port> {
        let (packet, _) = LaxIpSlice::from_slice(frame.get(ETHERNET_HEADER_BYTES..)?).ok()?;
        let fragment = fragment(&packet)
            .map(|(id, is_first)| (Datagram(packet.source_addr(), packet.destination_addr(), id), is_first));
        if let Some((datagram, false)) = &fragment {
            return self.recent.get(datagram).or(self.older.get(datagram)).copied();
        }
        let at = if direction == Direction::Uplink { 0 } else { 2 };
        let number = u16::from_be_bytes(*packet.payload().payload.get(at..)?.first_chunk()?);
        let port = match packet.payload_ip_number() {
            ip_number::TCP => Port::Tcp(number),
            ip_number::UDP => Port::Udp(number),
            _ => return None,
        };
        if let Some((datagram, _)) = fragment {
            if self.recent.len() >= REMEMBERED_DATAGRAMS {
                self.older = std::mem::take(&mut self.recent);
            }
            self.recent.insert(datagram, port);
        }
        Some(port)
    }
}

/// For a fragment: its datagram's id, and whether it is the first.
fn fragment(packet: &LaxIpSlice) -> Option<(u32, bool)> {
    if !packet.is_fragmenting_payload() {
        return None;
    }
    match packet {
        LaxIpSlice::Ipv4(packet) => {
            Some((packet.header().identification().into(), packet.header().fragments_offset().value() == 0))
        }
        LaxIpSlice::Ipv6(packet) => packet.extensions().clone().into_iter().find_map(|extension| match extension {
            Ipv6ExtensionSlice::Fragment(header) => {
                Some((header.identification(), header.fragment_offset().value() == 0))
            }
            _ => None,
        }),
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    use super::*;

    fn ipv4(id: u16, flags_and_offset: u16, payload: &[u8]) -> Vec<u8> {
        let length = (20 + payload.len() as u16).to_be_bytes();
        let header = [
            &[0x45, 0][..],
            &length,
            &id.to_be_bytes(),
            &flags_and_offset.to_be_bytes(),
            &[64, 17, 0, 0, 127, 0, 0, 1, 127, 0, 0, 2],
        ];
        [&[0; 14][..], &header.concat(), payload].concat()
    }

    fn ipv6_fragment(id: u8, offset_and_more: u16, payload: &[u8]) -> Vec<u8> {
        let length = (8 + payload.len() as u16).to_be_bytes();
        let header = [
            &[0x60, 0, 0, 0][..],
            &length,
            &[44, 64],
            &[0; 32],
            &[17, 0],
            &offset_and_more.to_be_bytes(),
            &[0, 0, 0, id],
        ];
        [&[0; 14][..], &header.concat(), payload].concat()
    }

    const PORTS_7_TO_9: [u8; 8] = [0, 7, 0, 9, 0, 0, 0, 0];
    const LOOKS_LIKE_PORTS: [u8; 8] = [0, 1, 0, 2, 0, 0, 0, 0];

    #[test]
    fn the_local_port_is_the_source_going_up_and_the_destination_coming_down() {
        let frame = ipv4(1, 0, &PORTS_7_TO_9);
        assert_eq!(Classifier::default().local_port(&frame, Direction::Uplink), Some(Port::Udp(7)));
        assert_eq!(Classifier::default().local_port(&frame, Direction::Downlink), Some(Port::Udp(9)));
    }

    #[test]
    fn fragments_follow_their_datagram() {
        let ipv4_frames =
            [ipv4(5, 0x2000, &PORTS_7_TO_9), ipv4(5, 1, &LOOKS_LIKE_PORTS), ipv4(6, 1, &LOOKS_LIKE_PORTS)];
        let ipv6_frames = [
            ipv6_fragment(5, 1, &PORTS_7_TO_9),
            ipv6_fragment(5, 8, &LOOKS_LIKE_PORTS),
            ipv6_fragment(6, 8, &LOOKS_LIKE_PORTS),
        ];
        for frames in [ipv4_frames, ipv6_frames] {
            let mut classifier = Classifier::default();
            let ports = frames.map(|frame| classifier.local_port(&frame, Direction::Uplink));
            assert_eq!(ports, [Some(Port::Udp(7)), Some(Port::Udp(7)), None]);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn a_frame_cut_before_its_ports_has_no_owner(version in prop_oneof![Just(0x45u8), Just(0x60)], rest in vec(any::<u8>(), 0..21)) {
            let frame = [&[0; 14][..], &[version], &rest].concat();
            prop_assert_eq!(Classifier::default().local_port(&frame, Direction::Uplink), None);
        }
    }
}
