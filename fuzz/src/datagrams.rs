//! What arrives from the network. One input holds several datagrams, so that it can reach a later state.

use std::{net::SocketAddr, time::Duration};

use fleetmark_api::{
    json_template::OPENING,
    workload::{Coap, Direction},
};
use fleetmark_core::{Nanos, SECOND, header::Header, rng::Rng};
use fleetmark_proto::{
    coap,
    datagram::Service,
    smc::{
        self,
        message::{Declaration, Event, Message},
        packet::{Envelope, Packet},
    },
    udp,
};
use fleetmark_shaper::classify::Classifier;

const PARTING: &[u8] = b"||";
const COAP: Coap = Coap { ack_timeout: Duration::from_secs(2), max_retransmit: 4, nstart: 1 };
const SECRET: &[u8] = b"secret";

fn peer() -> SocketAddr {
    ([127, 0, 0, 1], 1).into()
}

/// Each with its time of arrival.
fn split(mut rest: &[u8]) -> impl Iterator<Item = (Nanos, &[u8])> {
    let parts = std::iter::from_fn(move || {
        let datagram = rest.split_off(..rest.windows(2).position(|pair| pair == PARTING).unwrap_or(rest.len()))?;
        (rest.split_off(..2).is_some() || !datagram.is_empty()).then_some(datagram)
    });
    (1..).map(|step| step * SECOND / 4).zip(parts)
}

fn answers(service: &mut impl Service, datagram: &[u8], now: Nanos) -> Vec<Vec<u8>> {
    let mut answers = Vec::new();
    service.receive(peer(), datagram, now, &mut |_, answer| answers.push(answer.to_vec()));
    service.tick(now, &mut |_, answer| answers.push(answer.to_vec()));
    answers
}

pub(crate) fn header(bytes: &[u8]) -> bool {
    let Some(header) = Header::decode(bytes) else { return false };
    let mut again = bytes.to_vec();
    header.overwrite(&mut again);
    assert_eq!(Header::decode(&again), Some(header));
    true
}

pub(crate) fn header_seeds() -> Vec<Vec<u8>> {
    vec![vec![7; 20], format!("{OPENING}{}\"}}", "0a".repeat(16)).into()]
}

fn coap_client(out: &mut dyn FnMut(&[u8])) -> coap::Client<()> {
    let mut client = coap::Client::new(COAP, Rng::new(1, &[]), true, vec!["a/b".to_owned()], None, Some(SECOND));
    client.tick(0, out);
    client
}

pub(crate) fn coap(bytes: &[u8]) -> bool {
    let (mut server, mut client) = (coap::Server::new(COAP, 1), coap_client(&mut |_| {}));
    let well_formed = &mut |datagram: &[u8]| assert!(coap::decode(datagram).is_some(), "{datagram:?}");
    for (now, datagram) in split(bytes) {
        answers(&mut server, datagram, now).iter().for_each(|answer| well_formed(answer));
        client.receive(datagram, now, well_formed);
        client.tick(now, well_formed);
    }
    split(bytes).all(|(_, datagram)| coap::decode(datagram).is_some())
}

/// What each side says while a client subscribes, and publishes in blocks to itself.
pub(crate) fn coap_seeds() -> Vec<Vec<u8>> {
    let (mut server, mut said, mut heard) = (coap::Server::new(COAP, 1), Vec::new(), Vec::new());
    let (mut client, mut next) = (coap_client(&mut |datagram| said.push(datagram.to_vec())), 0);
    for has_published in [false, true] {
        while let Some(datagram) = said.get(next).cloned() {
            next += 1;
            for answer in answers(&mut server, &datagram, 0) {
                client.receive(&answer, 0, &mut |datagram| said.push(datagram.to_vec()));
                heard.push(answer);
            }
        }
        if !has_published {
            client.publish("a/b", &[1; 1100], (), 0, &mut |datagram| said.push(datagram.to_vec()));
        }
    }
    vec![said.join(PARTING), heard.join(PARTING)]
}

pub(crate) fn udp(bytes: &[u8]) -> bool {
    let mut relay = udp::Relay::default();
    for (now, datagram) in split(bytes) {
        assert!(answers(&mut relay, datagram, now).iter().all(|answer| answer.len() <= datagram.len()));
        assert!(udp::Datagram::decode(datagram).is_none_or(|decoded| decoded.encode() == datagram));
    }
    split(bytes).all(|(_, datagram)| udp::Datagram::decode(datagram).is_some())
}

/// A cell and a member that it has admitted, with the envelope that each accepts.
fn joined_cell() -> (smc::Server, smc::Member, [Envelope; 2]) {
    let mut cell = smc::Server::new(([127, 0, 0, 1], 2).into(), SECRET, smc::ServerConfig::default(), 0);
    let declaration = Declaration {
        subscriptions: vec![("#".to_owned(), None)],
        sensors: vec![("s".to_owned(), vec!["x".to_owned()])],
    };
    let (mut member, mut said, mut envelopes) =
        (smc::Member::new(SECRET, "role", declaration, SECOND, 1, 0), Vec::new(), [Envelope::default(); 2]);
    member.tick(0, &mut |datagram| said.push(datagram.to_vec()));
    while let Some(datagram) = said.pop() {
        for answer in answers(&mut cell, &datagram, 0) {
            envelopes = [&datagram, &answer].map(|bytes| Packet::decode(bytes).expect("it is our own").0);
            member.receive(&answer, 0, &mut |datagram| said.push(datagram.to_vec()));
        }
    }
    assert!(member.news.iter().any(|news| matches!(news, smc::News::Ready)));
    (cell, member, envelopes)
}

pub(crate) fn smc(bytes: &[u8]) -> bool {
    let (mut cell, mut member, [to_cell, to_member]) = joined_cell();
    let well_formed = &mut |datagram: &[u8]| assert!(Packet::decode(datagram).is_some(), "{datagram:?}");
    for (now, datagram) in split(bytes) {
        // In the session's own envelope, or nothing would get past the door.
        let sealed =
            |envelope| Packet::decode(datagram).map_or(datagram.to_vec(), |(_, packet)| packet.encode(envelope));
        answers(&mut cell, &sealed(to_cell), now).iter().for_each(|answer| well_formed(answer));
        member.receive(&sealed(to_member), now, well_formed);
        member.tick(now, well_formed);
    }
    split(bytes).all(|(_, datagram)| Packet::decode(datagram).is_some())
}

pub(crate) fn smc_seeds() -> Vec<Vec<u8>> {
    let event = Event { topic: "a/b", fields: vec![("x", 1.0)], payload: &[7; 16] };
    let messages = [
        Message::Publish { reference: 1, event: event.clone() },
        Message::Deliver { policy: 0, event },
        Message::Declare(Declaration::default()),
        Message::Policies(Default::default()),
    ];
    let seed = |message: &Message| {
        let bytes = &message.encode();
        let packets = [
            Packet::Data { number: 1, attempt: 0, is_last: true, bytes },
            Packet::Data { number: 2, attempt: 0, is_last: true, bytes },
            Packet::Ack(smc::packet::Ack { expected: 2, ahead: 2, number: 1, attempt: 0 }),
            Packet::Reading { number: 1, sensor: 0, reference: 1, rest: &[0; 24] },
            Packet::Ping,
        ];
        packets.map(|packet| packet.encode(Envelope::default())).join(PARTING)
    };
    messages.iter().map(seed).collect()
}

pub(crate) fn frames(bytes: &[u8]) -> bool {
    let (mut up, mut down) = (Classifier::default(), Classifier::default());
    split(bytes).all(|(_, frame)| {
        let (source, destination) =
            (up.local_port(frame, Direction::Uplink), down.local_port(frame, Direction::Downlink));
        assert!(source.is_some() || destination.is_none());
        source.is_some()
    })
}

/// Two fragments of a UDP datagram, over IPv4 and over IPv6.
pub(crate) fn frame_seeds() -> Vec<Vec<u8>> {
    let ports = [0, 7, 0, 9, 0, 0, 0, 0];
    let ipv4 = |offset: [u8; 2]| [&[0; 14][..], &[0x45, 0, 0, 28, 0, 5], &offset, &[64, 17], &[1; 10], &ports].concat();
    let ipv6 = |offset| {
        [&[0; 14][..], &[0x60, 0, 0, 0, 0, 16, 44, 64], &[1; 32], &[17, 0, 0, offset, 0, 0, 0, 5], &ports].concat()
    };
    vec![[ipv4([0x20, 0]), ipv4([0, 1])].join(PARTING), [ipv6(1), ipv6(8)].join(PARTING)]
}
