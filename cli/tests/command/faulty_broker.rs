//! An MQTT 3.1.1 broker that misbehaves on request. It forwards at QoS 0.

use std::{
    io::{Read, Write},
    net::{Shutdown, TcpListener, TcpStream},
    sync::{Arc, Mutex, MutexGuard},
    thread,
    time::Duration,
};

use bytes::BytesMut;
use fleetmark_core::header::Header;
use rumqttc::{ConnAck, ConnectReturnCode, Packet, PubAck, Publish, QoS, SubAck, SubscribeReasonCode};

/// What to do with a measured message.
pub(crate) enum Deed {
    /// Acknowledge it, and forward these payloads.
    Forward(Vec<Vec<u8>>),
    ForwardUnacknowledged,
    /// Forward it now, and again after this long.
    RepeatAfter(Duration),
    /// Close its publisher's connection.
    HangUp,
    /// Acknowledge nothing more and read nothing more.
    StopReading,
    /// Close every connection, and accept new ones or not.
    Crash {
        for_good: bool,
    },
}

pub(crate) enum Login {
    Accept,
    Reset,
    Refuse,
}

pub(crate) struct Faults {
    /// Given a message's sequence number and payload. The whole broker waits while it runs.
    pub message: Box<dyn FnMut(u64, Vec<u8>) -> Deed + Send>,
    /// Given how many logins there have been, this one included.
    pub login: fn(u64) -> Login,
    /// A confirmed subscription takes effect only after this many more publishes.
    pub discovery_lag: u64,
    pub most_qos: QoS,
}

impl Default for Faults {
    fn default() -> Self {
        Self {
            message: Box::new(|_, payload| Deed::Forward(vec![payload])),
            login: |_| Login::Accept,
            discovery_lag: 0,
            most_qos: QoS::ExactlyOnce,
        }
    }
}

#[derive(Default)]
pub(crate) struct State {
    faults: Faults,
    connections: Vec<TcpStream>,
    /// A filter, its holder, and how many publishes it must wait for.
    subscriptions: Vec<(String, TcpStream, u64)>,
    is_dead: bool,
    pub client_ids: Vec<String>,
    pub pings: u64,
    pub first_measured: Option<Header>,
}

pub(crate) struct FaultyBroker {
    /// For a spec: `broker: {url: ...}`.
    pub field: String,
    state: Arc<Mutex<State>>,
}

impl FaultyBroker {
    pub(crate) fn start(faults: Faults) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").expect("a free port");
        let field = format!("broker: {{url: 'mqtt://{}'}}", listener.local_addr().expect("it is bound"));
        let state = Arc::new(Mutex::new(State { faults, ..State::default() }));
        let shared = state.clone();
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let state = shared.clone();
                thread::spawn(move || serve(&stream, &state).or_else(|| stream.shutdown(Shutdown::Both).ok()));
            }
        });
        Self { field, state }
    }

    pub(crate) fn with_messages(message: impl FnMut(u64, Vec<u8>) -> Deed + Send + 'static) -> Self {
        Self::start(Faults { message: Box::new(message), ..Faults::default() })
    }

    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().expect("no thread has panicked")
    }
}

fn send(mut stream: &TcpStream, packet: Packet) {
    let mut bytes = BytesMut::new();
    packet.write(&mut bytes, usize::MAX).expect("a valid packet");
    let _ = stream.write_all(&bytes);
}

/// `None` closes the connection; `Some` leaves it open and unread.
fn serve(mut stream: &TcpStream, shared: &Arc<Mutex<State>>) -> Option<()> {
    stream.set_nodelay(true).ok()?;
    let (mut unread, mut chunk) = (BytesMut::new(), vec![0; 65536]);
    loop {
        let Ok(packet) = Packet::read(&mut unread, usize::MAX) else {
            let length = stream.read(&mut chunk).ok().filter(|length| *length > 0)?;
            unread.extend_from_slice(&chunk[..length]);
            continue;
        };
        let state = &mut *shared.lock().ok().filter(|state| !state.is_dead)?;
        match packet {
            Packet::Connect(connect) => {
                state.client_ids.push(connect.client_id);
                let code = match (state.faults.login)(state.client_ids.len() as u64) {
                    Login::Accept => ConnectReturnCode::Success,
                    Login::Refuse => ConnectReturnCode::NotAuthorized,
                    Login::Reset => return None,
                };
                state.connections.push(stream.try_clone().ok()?);
                send(stream, Packet::ConnAck(ConnAck::new(code, false)));
            }
            Packet::Subscribe(subscribe) => {
                let granted =
                    subscribe.filters.iter().map(|_| SubscribeReasonCode::Success(state.faults.most_qos)).collect();
                send(stream, Packet::SubAck(SubAck::new(subscribe.pkid, granted)));
                for filter in subscribe.filters {
                    state.subscriptions.push((filter.path, stream.try_clone().ok()?, state.faults.discovery_lag));
                }
            }
            Packet::PingReq => {
                state.pings += 1;
                send(stream, Packet::PingResp);
            }
            Packet::Publish(publish) => {
                let payload = publish.payload.to_vec();
                let measured = Header::decode(&payload).filter(|header| header.measured);
                state.first_measured = state.first_measured.or(measured);
                let deed = measured.map(|header| (state.faults.message)(header.sequence, payload.clone()));
                match deed.unwrap_or_else(|| Deed::Forward(vec![payload.clone()])) {
                    Deed::Forward(payloads) => {
                        state.forward(&publish.topic, &payloads);
                        if publish.qos == QoS::AtLeastOnce {
                            send(stream, Packet::PubAck(PubAck::new(publish.pkid)));
                        }
                    }
                    Deed::ForwardUnacknowledged => state.forward(&publish.topic, &[payload]),
                    Deed::RepeatAfter(delay) => {
                        let (shared, payloads) = (shared.clone(), [payload]);
                        state.forward(&publish.topic, &payloads);
                        thread::spawn(move || {
                            thread::sleep(delay);
                            shared.lock().expect("no thread has panicked").forward(&publish.topic, &payloads);
                        });
                    }
                    Deed::HangUp => return None,
                    Deed::StopReading => return Some(()),
                    Deed::Crash { for_good } => {
                        state.is_dead = for_good;
                        state.subscriptions.clear();
                        state.connections.drain(..).for_each(|connection| drop(connection.shutdown(Shutdown::Both)));
                        return None;
                    }
                }
            }
            _ => return None,
        }
    }
}

impl State {
    fn forward(&mut self, topic: &str, payloads: &[Vec<u8>]) {
        for (filter, holder, lag) in &mut self.subscriptions {
            if *lag == 0 && rumqttc::matches(topic, filter) {
                payloads.iter().for_each(|payload| {
                    send(holder, Packet::Publish(Publish::new(topic, QoS::AtMostOnce, payload.clone())))
                });
            }
            *lag = lag.saturating_sub(1);
        }
    }
}
