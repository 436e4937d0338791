//! What a broker sends over a stream.

use bytes::BytesMut;
use fleetmark_api::enums::{Delivery, MqttVersion};
use fleetmark_proto::{
    mqtt::{Codec, Incoming, packet_length},
    websocket::WebSocket,
};

/// Packets, as both versions would read them.
pub(crate) fn mqtt(bytes: &[u8]) -> bool {
    let reads_all = |version| {
        let (mut codec, mut rest) = (Codec::new(version, Delivery::AtLeastOnce, 16), bytes);
        let _ = codec.message(bytes, false);
        while let Ok(Some(length)) = packet_length(rest) {
            assert!(length >= 2);
            let Some((packet, after)) = rest.split_at_checked(length) else { break };
            match codec.decode(packet) {
                Ok(Incoming::Message { qos, topic, payload, .. }) => {
                    assert!(qos <= 2 && packet.ends_with(payload) && topic.len() + payload.len() + 4 <= length)
                }
                Ok(_) => {}
                Err(_) => break,
            }
            rest = after;
        }
        rest.is_empty()
    };
    reads_all(MqttVersion::V311) | reads_all(MqttVersion::V5)
}

pub(crate) fn mqtt_seeds() -> Vec<Vec<u8>> {
    let mut publish = BytesMut::new();
    Codec::new(MqttVersion::V5, Delivery::ExactlyOnce, 200).publish("a/b".into(), 7, true, &[1; 200], &mut publish);
    let version_5 = [
        0x20, 14, 1, 0, 11, 0x21, 0, 9, 0x13, 0, 5, 0x27, 0, 0, 1, 0, 0x90, 4, 0, 1, 0, 1, 0x40, 3, 0, 1, 0x87, 0xE0,
        1, 0x8E,
    ];
    vec![publish.into(), version_5.into(), vec![0x20, 2, 0, 0, 0x90, 3, 0, 1, 1, 0x50, 2, 0, 7, 0x62, 2, 0, 7, 0xD0, 0]]
}

fn open_websocket() -> Option<WebSocket> {
    let mut socket = WebSocket::new("broker.test", "/mqtt").ok()?;
    let request = String::from_utf8(socket.wrap(&[]).ok()?).ok()?;
    let key = request.lines().find_map(|line| line.strip_prefix("Sec-WebSocket-Key: "))?;
    let answer = format!(
        "HTTP/1.1 101 OK\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Protocol: mqtt\r\nSec-WebSocket-Accept: {}\r\n\r\n",
        tungstenite::handshake::derive_accept_key(key.as_bytes())
    );
    socket.unwrap(answer.as_bytes()).ok().map(|_| socket)
}

/// As the answer to the upgrade, and as frames. Those read the same however they are cut, and a Close is answered.
pub(crate) fn websocket(bytes: &[u8]) -> bool {
    let _ = WebSocket::new("broker.test", "/mqtt").and_then(|mut asking| asking.unwrap(bytes));
    let Some((mut whole, mut in_pieces)) = open_websocket().zip(open_websocket()) else { return false };
    let Ok(opened) = whole.unwrap(bytes) else { return false };
    let pieces: Result<Vec<_>, _> = bytes.chunks(3).map(|piece| in_pieces.unwrap(piece)).collect();
    assert_eq!(pieces.map(|pieces| pieces.concat()).as_ref(), Ok(&opened));
    assert!(
        opened.len() <= bytes.len() && (!whole.is_closed || whole.wrap(&[]).is_ok_and(|answer| !answer.is_empty()))
    );
    !opened.is_empty()
}

pub(crate) fn websocket_seeds() -> Vec<Vec<u8>> {
    vec![
        vec![0x82, 2, 0xD0, 0, 0x88, 2, 3, 0xE8],
        vec![0x02, 1, 0xD0, 0x89, 1, 7, 0x80, 1, 0],
        [&[0x82, 126, 0, 130][..], &[1; 130]].concat(),
    ]
}
