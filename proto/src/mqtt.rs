//! MQTT 3.1.1 and 5 behind one small vocabulary, on rumqttc's packet types.

use bytes::{Bytes, BytesMut};
use fleetmark_api::enums::{Delivery, MqttVersion};

use rumqttc::{
    mqttbytes::{self as base4, v4},
    v5::mqttbytes::{self as base5, v5},
};

const CONNACK: u8 = 2;
const PUBLISH: u8 = 3;
const PUBACK: u8 = 4;
const PUBREC: u8 = 5;
const DISCONNECT: u8 = 14;
const SESSION_TAKEN_OVER: u8 = 0x8E;
/// Internal: the reason in a refusal of version 5.
#[doc(hidden)]
pub const NO_MQTT_5: &str = "it does not speak MQTT 5; write mqtt.version: 3.1.1";
/// Nothing is published before the subscriptions are confirmed, so this id is free.
const SUBSCRIBE_ID: u16 = 1;

#[derive(Debug, PartialEq)]
pub enum Incoming<'a> {
    Accepted(Terms),
    Refused {
        why: String,
        for_now: bool,
    },
    /// For each filter, the level granted or the refusal.
    Subscribed(Vec<Result<u8, String>>),
    Message {
        qos: u8,
        id: u16,
        /// It was stored, and comes because of a subscription.
        retained: bool,
        topic: &'a [u8],
        payload: &'a [u8],
    },
    /// PUBACK or PUBCOMP, or a PUBREC that refuses.
    Settled {
        id: u16,
        refusal: Option<String>,
    },
    /// PUBREC.
    Stored(u16),
    /// PUBREL.
    Released(u16),
    Pong,
    Dismissed {
        taken_over: bool,
        code: u8,
        /// The other server that it names.
        server: Option<String>,
    },
}

/// Whether the broker kept a session, and what an MQTT 5 broker asks of its client.
#[derive(Debug, Default, PartialEq)]
pub struct Terms {
    pub has_session: bool,
    pub receive_maximum: Option<u16>,
    pub keep_alive: Option<u16>,
    pub most_qos: Option<u8>,
    pub most_packet_bytes: Option<u32>,
    pub most_topic_aliases: Option<u16>,
    /// In seconds.
    pub session_expiry: Option<u32>,
}

pub struct Hello {
    pub client_id: String,
    pub keep_alive: u16,
    /// In seconds. With it, the session is persistent.
    pub session_expiry: Option<u32>,
    pub login: Option<(String, String)>,
    /// Its topic and payload.
    pub will: Option<(String, Vec<u8>)>,
}

/// Internal: what a CONNECT may ask for beyond its [`Hello`].
#[doc(hidden)]
#[derive(Default)]
pub struct Wishes {
    pub retains_will: bool,
    /// In seconds, in place of the hello's. It does not make the session persistent.
    pub session_expiry: Option<u32>,
}

/// Packets that are the same bytes in both versions.
#[derive(Debug, Clone, Copy)]
pub enum Signal {
    PubAck(u16),
    PubRec(u16),
    PubRel(u16),
    PubComp(u16),
    Ping,
    Disconnect,
}

#[derive(Debug, PartialEq, thiserror::Error)]
#[error("the broker sent a malformed packet: {0}")]
pub struct Malformed(String);

fn malformed(cause: impl ToString) -> Malformed {
    Malformed(cause.to_string())
}

pub struct Codec {
    version: MqttVersion,
    delivery: Delivery,
    /// Reused for every message, so that encoding allocates nothing.
    publish4: v4::Publish,
    filler: Bytes,
    scratch: BytesMut,
    user_properties: Vec<(String, String)>,
}

/// Writing to a growing buffer fails only past MQTT's 256 MB or with an id of zero. The validator and the window rule out both.
fn written<E: std::fmt::Debug>(outcome: Result<usize, E>) {
    debug_assert!(outcome.is_ok(), "{outcome:?}");
}

/// The name of a reason code, if it is one that a publish brings about.
pub fn refusal_of_publish(code: u8) -> Option<&'static str> {
    Some(match code {
        0x87 => "NotAuthorized",
        0x90 => "TopicNameInvalid",
        0x95 => "PacketTooLarge",
        0x96 => "MessageRateTooHigh",
        0x97 => "QuotaExceeded",
        0x99 => "PayloadFormatInvalid",
        0x9A => "RetainNotSupported",
        0x9B => "QosNotSupported",
        _ => return None,
    })
}

/// The reason in a DISCONNECT, by its name in MQTT 5.
pub fn name_of_hang_up(code: u8) -> String {
    let name = match code {
        0x00 => Some("NormalDisconnection"),
        0x80 => Some("UnspecifiedError"),
        0x81 => Some("MalformedPacket"),
        0x82 => Some("ProtocolError"),
        0x83 => Some("ImplementationSpecificError"),
        0x89 => Some("ServerBusy"),
        0x8B => Some("ServerShuttingDown"),
        0x8D => Some("KeepAliveTimeout"),
        SESSION_TAKEN_OVER => Some("SessionTakenOver"),
        0x93 => Some("ReceiveMaximumExceeded"),
        0x98 => Some("AdministrativeAction"),
        0x9C => Some("UseAnotherServer"),
        0x9D => Some("ServerMoved"),
        0x9E => Some("SharedSubscriptionsNotSupported"),
        0x9F => Some("ConnectionRateExceeded"),
        0xA0 => Some("MaximumConnectTime"),
        0xA1 => Some("SubscriptionIdentifiersNotSupported"),
        0xA2 => Some("WildcardSubscriptionsNotSupported"),
        _ => refusal_of_publish(code),
    };
    name.map_or_else(|| format!("{code:#04X}"), str::to_owned)
}

/// A PUBACK or PUBREC that refuses. Mosquitto also sends codes that the standard and rumqttc do not allow there.
fn refusal(packet: &[u8]) -> Option<Incoming<'static>> {
    let is_answer = matches!(packet.first()? >> 4, PUBACK | PUBREC);
    let &[high, low, code @ 0x80..=0xFF, ..] = is_answer.then(|| body(packet))?? else { return None };
    let name = match code {
        0x80 => Some("UnspecifiedError"),
        0x83 => Some("ImplementationSpecificError"),
        0x91 => Some("PacketIdentifierInUse"),
        _ => refusal_of_publish(code),
    };
    let refusal = Some(name.map_or_else(|| format!("{code:#04X}"), str::to_owned));
    Some(Incoming::Settled { id: u16::from_be_bytes([high, low]), refusal })
}

/// For a CONNACK: whether it lacks version 5's properties, has a return code of 3.1.1, or refuses the version outright.
fn is_of_version_3(packet: &[u8]) -> bool {
    matches!(body(packet), Some([_, 0] | [_, 1..=5 | 0x84, ..]))
}

/// The length of the first packet in `bytes`, once enough is there to tell.
pub fn packet_length(bytes: &[u8]) -> Result<Option<usize>, Malformed> {
    match base4::check(bytes.iter(), usize::MAX) {
        Ok(header) => Ok(Some(header.frame_length())),
        Err(base4::Error::InsufficientBytes(more)) => Ok(body(bytes).map(|_| bytes.len() + more)),
        Err(error) => Err(malformed(error)),
    }
}

/// What follows the type and the length.
fn body(packet: &[u8]) -> Option<&[u8]> {
    after_varint(packet.get(1..)?).map(|(_, rest)| rest)
}

fn after_varint(bytes: &[u8]) -> Option<(usize, &[u8])> {
    let (digits, rest) = bytes.split_at(bytes.iter().take(4).position(|byte| byte & 0x80 == 0)? + 1);
    Some((digits.iter().rev().fold(0, |value, byte| value << 7 | usize::from(byte & 0x7F)), rest))
}

impl Codec {
    pub fn new(version: MqttVersion, delivery: Delivery, largest_payload: usize) -> Self {
        Self {
            version,
            delivery,
            publish4: v4::Publish::new("", base4::QoS::AtMostOnce, []),
            filler: vec![0; largest_payload].into(),
            scratch: BytesMut::new(),
            user_properties: Vec::new(),
        }
    }

    /// Internal: for every PUBLISH of version 5.
    #[doc(hidden)]
    pub fn with_user_properties(self, user_properties: Vec<(String, String)>) -> Self {
        Self { user_properties, ..self }
    }

    pub fn qos(&self) -> u8 {
        self.levels().0 as u8
    }

    fn levels(&self) -> (base4::QoS, base5::QoS) {
        match self.delivery {
            Delivery::AtMostOnce => (base4::QoS::AtMostOnce, base5::QoS::AtMostOnce),
            Delivery::AtLeastOnce => (base4::QoS::AtLeastOnce, base5::QoS::AtLeastOnce),
            Delivery::ExactlyOnce => (base4::QoS::ExactlyOnce, base5::QoS::ExactlyOnce),
        }
    }

    pub fn connect(&self, hello: Hello, out: &mut BytesMut) {
        self.connect_with(hello, Wishes::default(), out);
    }

    /// Internal.
    #[doc(hidden)]
    pub fn connect_with(&self, hello: Hello, wishes: Wishes, out: &mut BytesMut) {
        let (Hello { client_id, keep_alive, session_expiry, login, will }, retain) = (hello, wishes.retains_will);
        let (qos4, qos5) = self.levels();
        match self.version {
            MqttVersion::V311 => {
                let login = login.map(|(user, password)| v4::Login::new(user, password));
                written(
                    v4::Connect {
                        keep_alive,
                        login,
                        last_will: will.map(|(topic, payload)| v4::LastWill::new(topic, payload, qos4, retain)),
                        clean_session: session_expiry.is_none(),
                        ..v4::Connect::new(client_id)
                    }
                    .write(out),
                );
            }
            MqttVersion::V5 => {
                let login = login.map(|(user, password)| v5::Login::new(user, password));
                let properties = wishes.session_expiry.or(session_expiry).map(|seconds| v5::ConnectProperties {
                    session_expiry_interval: Some(seconds),
                    ..Default::default()
                });
                written(
                    v5::Connect { keep_alive, client_id, clean_start: session_expiry.is_none(), properties }.write(
                        &will.map(|(topic, payload)| v5::LastWill::new(topic, payload, qos5, retain, None)),
                        &login,
                        out,
                    ),
                );
            }
        }
    }

    pub fn subscribe(&self, filters: impl Iterator<Item = String>, out: &mut BytesMut) {
        let (qos4, qos5) = self.levels();
        match self.version {
            MqttVersion::V311 => {
                let filters = filters.map(|path| v4::SubscribeFilter::new(path, qos4)).collect();
                written(v4::Subscribe { pkid: SUBSCRIBE_ID, filters }.write(out));
            }
            MqttVersion::V5 => {
                let filters = filters.map(|path| v5::Filter::new(path, qos5)).collect();
                written(v5::Subscribe { pkid: SUBSCRIBE_ID, filters, properties: None }.write(out));
            }
        }
    }

    /// Of a whole PUBLISH.
    pub fn publish_length(&self, topic_bytes: usize, payload_bytes: usize) -> usize {
        let with_length = |bytes: usize| (bytes.max(1).ilog2() / 7 + 1) as usize + bytes;
        let pairs = self.user_properties.iter().map(|(name, value)| 5 + name.len() + value.len()).sum();
        let properties = if self.version == MqttVersion::V5 { with_length(pairs) } else { 0 };
        1 + with_length(2 + topic_bytes + if self.qos() == 0 { 0 } else { 2 } + properties + payload_bytes)
    }

    pub fn publish(&mut self, topic: Bytes, id: u16, retain: bool, bytes: &[u8], out: &mut BytesMut) {
        self.publish_as((topic, None), id, retain, bytes, out);
    }

    /// Internal: with a topic alias. Once the broker knows that, the topic may be empty.
    #[doc(hidden)]
    pub fn publish_as(
        &mut self,
        (topic, topic_alias): (Bytes, Option<u16>),
        id: u16,
        retain: bool,
        bytes: &[u8],
        out: &mut BytesMut,
    ) {
        let (qos4, qos5) = self.levels();
        if self.filler.len() < bytes.len() {
            self.filler = vec![0; bytes.len().next_power_of_two()].into();
        }
        let payload = self.filler.slice(..bytes.len());
        match self.version {
            MqttVersion::V311 => {
                let publish = &mut self.publish4;
                publish.topic.clear();
                publish.topic.push_str(&String::from_utf8_lossy(&topic));
                (publish.qos, publish.pkid, publish.retain, publish.payload) = (qos4, id, retain, payload);
                written(publish.write(out));
            }
            MqttVersion::V5 => {
                let properties =
                    (topic_alias.is_some() || !self.user_properties.is_empty()).then(|| v5::PublishProperties {
                        topic_alias,
                        user_properties: self.user_properties.clone(),
                        ..Default::default()
                    });
                written(v5::Publish { qos: qos5, topic, pkid: id, retain, payload, properties, dup: false }.write(out))
            }
        }
        let payload_start = out.len() - bytes.len();
        out[payload_start..].copy_from_slice(bytes);
    }

    /// Has the broker forget the message that it retains for `topic`.
    pub fn clear_retained(&self, topic: String, out: &mut BytesMut) {
        Self::new(self.version, Delivery::AtMostOnce, 0).publish(topic.into(), 0, true, &[], out);
    }

    /// Marks a PUBLISH as one that was sent before.
    pub fn mark_repeated(packet: &mut [u8]) {
        packet.iter_mut().take(1).filter(|first| **first >> 4 == PUBLISH).for_each(|first| *first |= 0b1000);
    }

    pub fn signal(signal: Signal, out: &mut BytesMut) {
        written(match signal {
            Signal::PubAck(id) => v4::PubAck::new(id).write(out),
            Signal::PubRec(id) => v4::PubRec::new(id).write(out),
            Signal::PubRel(id) => v4::PubRel::new(id).write(out),
            Signal::PubComp(id) => v4::PubComp::new(id).write(out),
            Signal::Ping => v4::PingReq.write(out),
            Signal::Disconnect => v4::Disconnect.write(out),
        });
    }

    pub fn decode<'a>(&mut self, packet: &'a [u8]) -> Result<Incoming<'a>, Malformed> {
        if let Some(refused) = refusal(packet).filter(|_| self.version == MqttVersion::V5) {
            return Ok(refused);
        }
        match packet.first().map(|first| first >> 4) {
            Some(PUBLISH) => self.message(packet, true),
            Some(CONNACK) if self.version == MqttVersion::V5 && is_of_version_3(packet) => {
                Ok(Incoming::Refused { why: NO_MQTT_5.to_owned(), for_now: false })
            }
            // rumqttc refuses the short forms of this packet, which brokers send.
            Some(DISCONNECT) => {
                let code = body(packet).and_then(<[u8]>::first).copied().unwrap_or(0);
                let server = match v5::Packet::read(&mut BytesMut::from(packet), None) {
                    Ok(v5::Packet::Disconnect(whole)) => whole.properties.and_then(|it| it.server_reference),
                    _ => None,
                };
                Ok(Incoming::Dismissed { taken_over: code == SESSION_TAKEN_OVER, code, server })
            }
            _ => {
                self.scratch.clear();
                self.scratch.extend_from_slice(packet);
                match self.version {
                    MqttVersion::V311 => from_v4(v4::Packet::read(&mut self.scratch, usize::MAX).map_err(malformed)?),
                    MqttVersion::V5 => from_v5(v5::Packet::read(&mut self.scratch, None).map_err(malformed)?),
                }
            }
        }
    }

    /// Reads a PUBLISH in place, since rumqttc allocates for each one. If only its start is there, the payload is empty.
    pub fn message<'a>(&self, packet: &'a [u8], whole: bool) -> Result<Incoming<'a>, Malformed> {
        let read = || {
            let qos = Some(packet.first()?)
                .filter(|first| *first >> 4 == PUBLISH)
                .map(|first| first >> 1 & 3)
                .filter(|qos| *qos < 3)?;
            let (topic_length, rest) = body(packet)?.split_first_chunk()?;
            let (topic, rest) = rest.split_at_checked(u16::from_be_bytes(*topic_length).into())?;
            let (id, rest) = if qos == 0 { (&[0, 0], rest) } else { rest.split_first_chunk()? };
            let payload = match self.version {
                _ if !whole => &[],
                MqttVersion::V311 => rest,
                MqttVersion::V5 => after_varint(rest).and_then(|(properties, rest)| rest.get(properties..))?,
            };
            Some(Incoming::Message { qos, id: u16::from_be_bytes(*id), retained: packet[0] & 1 == 1, topic, payload })
        };
        read().ok_or_else(|| malformed("a PUBLISH that is cut short, or another packet that is far too long"))
    }
}

fn from_v4(packet: v4::Packet) -> Result<Incoming<'static>, Malformed> {
    use v4::{ConnectReturnCode as Code, Packet, SubscribeReasonCode::Success};
    Ok(match packet {
        Packet::ConnAck(ack) if ack.code == Code::Success => {
            Incoming::Accepted(Terms { has_session: ack.session_present, ..Terms::default() })
        }
        Packet::ConnAck(ack) => {
            Incoming::Refused { why: format!("{:?}", ack.code), for_now: ack.code == Code::ServiceUnavailable }
        }
        Packet::SubAck(ack) => {
            let granted = |code| if let Success(qos) = code { Ok(qos as u8) } else { Err(format!("{code:?}")) };
            Incoming::Subscribed(ack.return_codes.into_iter().map(granted).collect())
        }
        Packet::PubAck(v4::PubAck { pkid }) | Packet::PubComp(v4::PubComp { pkid }) => {
            Incoming::Settled { id: pkid, refusal: None }
        }
        Packet::PubRec(ack) => Incoming::Stored(ack.pkid),
        Packet::PubRel(release) => Incoming::Released(release.pkid),
        Packet::PingResp => Incoming::Pong,
        _ => return Err(malformed("one that only a client may send")),
    })
}

fn from_v5(packet: v5::Packet) -> Result<Incoming<'static>, Malformed> {
    use v5::{ConnectReturnCode as Code, Packet, SubscribeReasonCode::Success};
    Ok(match packet {
        Packet::ConnAck(ack) if ack.code == Code::Success => {
            let terms = ack.properties.as_ref();
            Incoming::Accepted(Terms {
                has_session: ack.session_present,
                receive_maximum: terms.and_then(|terms| terms.receive_max),
                keep_alive: terms.and_then(|terms| terms.server_keep_alive),
                most_qos: terms.and_then(|terms| terms.max_qos),
                most_packet_bytes: terms.and_then(|terms| terms.max_packet_size),
                most_topic_aliases: terms.and_then(|terms| terms.topic_alias_max),
                session_expiry: terms.and_then(|terms| terms.session_expiry_interval),
            })
        }
        Packet::ConnAck(ack) => Incoming::Refused {
            why: match ack.properties.and_then(|terms| terms.server_reference) {
                Some(server) => format!("{:?}, which names the server {server:.100}", ack.code),
                None => format!("{:?}", ack.code),
            },
            for_now: matches!(
                ack.code,
                Code::ServerUnavailable | Code::ServerBusy | Code::ConnectionRateExceeded | Code::QuotaExceeded
            ),
        },
        Packet::SubAck(ack) => {
            let granted = |code| if let Success(qos) = code { Ok(qos as u8) } else { Err(format!("{code:?}")) };
            Incoming::Subscribed(ack.return_codes.into_iter().map(granted).collect())
        }
        Packet::PubAck(ack) => Incoming::Settled { id: ack.pkid, refusal: None },
        Packet::PubRec(ack) => Incoming::Stored(ack.pkid),
        Packet::PubComp(ack) => Incoming::Settled { id: ack.pkid, refusal: None },
        Packet::PubRel(release) => Incoming::Released(release.pkid),
        Packet::PingResp(_) => Incoming::Pong,
        _ => return Err(malformed("one that only a client may send")),
    })
}

#[cfg(test)]
mod tests {

    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    use super::*;

    fn versions() -> impl Strategy<Value = MqttVersion> {
        prop_oneof![Just(MqttVersion::V311), Just(MqttVersion::V5)]
    }

    #[test]
    fn any_answer_of_version_3_to_version_5_is_a_missing_version_and_a_redirection_keeps_its_server() {
        let mut codec = Codec::new(MqttVersion::V5, Delivery::AtMostOnce, 0);
        let answers: [&[u8]; 5] =
            [&[0x20, 2, 0, 1], &[0x20, 3, 0, 1, 0], &[0x20, 2, 0, 2], &[0x20, 2, 0, 0], &[0x20, 3, 0, 0x84, 0]];
        for answer in answers {
            assert_eq!(codec.decode(answer), Ok(Incoming::Refused { why: NO_MQTT_5.to_owned(), for_now: false }));
        }
        let moved = codec.decode(&[0xE0, 7, 0x9D, 5, 0x1C, 0, 2, b'b', b'2']);
        assert_eq!(moved, Ok(Incoming::Dismissed { taken_over: false, code: 0x9D, server: Some("b2".to_owned()) }));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn a_message_reads_back_and_its_length_is_known_from_any_long_enough_prefix(version in versions(), size in 16..40_000usize, cut in 0..40usize) {
            let (mut codec, mut out) = (Codec::new(version, Delivery::AtLeastOnce, size), BytesMut::new());
            let sent: Vec<u8> = (0..size).map(|index| index as u8).collect();
            codec.publish("a/é".into(), 7, false, &sent, &mut out);
            prop_assert_eq!(codec.publish_length("a/é".len(), size), out.len());
            let known = packet_length(&out[..cut.min(out.len())]).unwrap();
            prop_assert!(known == Some(out.len()) || known.is_none() && cut < 4);
            let Incoming::Message { qos: 1, id: 7, payload, .. } = codec.decode(&out).unwrap() else { panic!() };
            prop_assert_eq!(payload, sent);
        }

        #[test]
        fn garbage_is_refused_or_read_as_its_own_type(version in versions(), first in any::<u8>(), rest in vec(0..48u8, 0..24)) {
            let packet = [&[first, rest.len() as u8][..], &rest].concat();
            let is_message = matches!(Codec::new(version, Delivery::AtMostOnce, 16).decode(&packet), Ok(Incoming::Message { .. }));
            prop_assert!(!is_message || first >> 4 == PUBLISH);
        }
    }
}
