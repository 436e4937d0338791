//! CoAP as publish and subscribe: PUT to publish, Observe or GET to subscribe. RFC 7252, 7641, 7959 and 7967.
//!
//! Both ends are pure: they are given datagrams and the time, and hand back datagrams.

mod client;
mod messenger;
mod server;

pub use client::{Client, Event};
use coap_lite::{
    CoapOption, MessageClass, MessageType, Packet, RequestType, block_handler::BlockValue, option_value::OptionValueU32,
};
pub use server::Server;

pub const BLOCK_BYTES: usize = 1024;
/// No topic starts with `$`. A GET here gives the number of dropped notifications, in decimal.
pub const DROPPED_PATH: &str = "$SYS/dropped";
/// In a registration's query: the observer wants no confirmable notifications.
const UNCONFIRMED: &[u8] = b"c.con=0";

/// `path` may end in a query, as in `rd?ep=a&lt=300`.
pub fn request(method: RequestType, path: &str) -> Packet {
    let mut packet = message(MessageType::Confirmable, MessageClass::Request(method));
    let (path, query) = path.split_once('?').map_or((path, None), |(path, query)| (path, Some(query)));
    query
        .iter()
        .flat_map(|query| query.split('&'))
        .for_each(|part| packet.add_option(CoapOption::UriQuery, part.into()));
    path.split('/').for_each(|level| packet.add_option(CoapOption::UriPath, level.into()));
    packet
}

fn message(kind: MessageType, code: MessageClass) -> Packet {
    let mut packet = Packet::new();
    packet.header.set_type(kind);
    packet.header.code = code;
    packet
}

/// Encoding fails only for an option or a token longer than any that we make.
pub fn encode(packet: &Packet) -> Vec<u8> {
    packet.to_bytes_unlimited().unwrap_or_default()
}

pub fn decode(datagram: &[u8]) -> Option<Packet> {
    Packet::from_bytes(datagram).ok().filter(|packet| packet.header.get_version() == 1)
}

fn number(packet: &Packet, option: CoapOption) -> Option<u32> {
    Some(packet.get_first_option_as::<OptionValueU32>(option)?.ok()?.0)
}

/// A block option: where the block starts, its size, and whether more follow.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Block {
    offset: usize,
    size: usize,
    more: bool,
}

impl Block {
    fn of(packet: &Packet, option: CoapOption) -> Option<Self> {
        let value = packet.get_first_option_as::<BlockValue>(option)?.ok()?;
        Some(Self { offset: usize::from(value.num) * value.size(), size: value.size(), more: value.more })
    }

    fn add_to(self, packet: &mut Packet, option: CoapOption) {
        let value = BlockValue {
            num: (self.offset / self.size) as u16,
            more: self.more,
            size_exponent: (self.size.ilog2() - 4) as u8,
        };
        packet.add_option_as(option, value);
    }

    /// Gives `packet` the part of `whole` at `offset`, with the option unless that is all of it. Returns whether more follow.
    fn fill(packet: &mut Packet, option: CoapOption, whole: &[u8], offset: usize, size: usize) -> bool {
        packet.payload = whole.iter().skip(offset).take(size).copied().collect();
        let more = offset + size < whole.len();
        if more || offset > 0 {
            Self { offset, size, more }.add_to(packet, option);
        }
        more
    }
}
