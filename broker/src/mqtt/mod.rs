//! The embedded MQTT broker, which is the rmqtt crate.

mod extensions;

use std::{
    net::SocketAddr,
    num::{NonZeroU16, NonZeroU32},
    path::PathBuf,
    time::Duration,
};

use fleetmark_presets::{certificates, embedded_mqtt::SESSION_EXPIRY_DAYS};
use fleetmark_proto::{QUEUE_MESSAGES, WINDOW};
use rmqtt::{
    context::ServerContext,
    net::{Builder, Listener},
    queue::Limiter,
    server::MqttServer,
};

use crate::BrokerError;

const PACKET_BYTES: u32 = 32 << 20;
/// Each of rmqtt's loops that accept QUIC waits for one handshake to end, so many run side by side.
const QUIC_HANDSHAKES: usize = 512;

/// Further logins wait in a queue. rmqtt makes every worker at the first login, so many would delay it and take memory.
const LOGIN_WORKERS: usize = 1000;

#[derive(Clone, Default)]
pub struct Listening {
    pub websocket: bool,
    /// It needs `tls`.
    pub quic: bool,
    /// The folder with the run's certificates.
    pub tls: Option<PathBuf>,
    pub mutual: bool,
    /// Without one, anyone may connect.
    pub password: Option<String>,
}

pub async fn serve(address: SocketAddr, listening: Listening) -> Result<(), BrokerError> {
    let failed = |cause: rmqtt::Error| BrokerError { address, cause: cause.to_string() };
    // Left on, the busy check turns clients away whenever the host's load is high, as it is in a benchmark.
    let context = ServerContext::new().busy_check_enable(false).build().await;
    // The first limiter spends up to 200 ms calibrating a clock. That would otherwise be in the first clients' time to connect.
    Limiter::new(NonZeroU32::MIN, Duration::from_secs(1));
    if listening.tls.is_some() {
        // So would the tens of milliseconds in which the first draw seeds aws-lc's generator.
        let _ = rustls::crypto::aws_lc_rs::default_provider().secure_random.fill(&mut [0]);
    }
    extensions::install(&context, listening.password.clone()).await;
    let file = |name| listening.tls.as_ref().map(|folder| folder.join(name).display().to_string());
    let builder = Builder::new()
        .tls_cert(file(certificates::SERVER_CERTIFICATE))
        .tls_key(file(certificates::SERVER_KEY))
        .tls_client_ca_certs(file(certificates::AUTHORITY))
        .tls_cross_certificate(listening.mutual)
        .allow_anonymous(listening.password.is_none())
        .laddr(address)
        .reuseaddr(Some(true))
        .nodelay(true)
        .backlog(4096)
        .max_handshaking_limit(LOGIN_WORKERS)
        .max_inflight(NonZeroU16::MIN.saturating_add(WINDOW - 1))
        .max_mqueue_len(QUEUE_MESSAGES)
        .max_packet_size(PACKET_BYTES)
        // Zero turns each off. Left on, they repeat and drop what a subscriber behind a stalled link is owed.
        .message_retry_interval(Duration::ZERO)
        .send_timeout(Duration::ZERO)
        .message_expiry_interval(Duration::ZERO)
        .session_expiry_interval(Duration::from_secs(SESSION_EXPIRY_DAYS * 24 * 3600))
        // QUIC's, which is then each client's own choice.
        .idle_timeout(Duration::from_secs(SESSION_EXPIRY_DAYS * 24 * 3600));
    let listener = match (listening.tls.is_some(), listening.websocket) {
        _ if listening.quic => builder.bind_quic(),
        (false, false) => builder.bind().and_then(Listener::tcp),
        (false, true) => builder.bind().and_then(Listener::ws),
        (true, false) => builder.bind().and_then(Listener::tls),
        (true, true) => builder.bind().and_then(Listener::wss),
    };
    let server = MqttServer::new(context).listener(listener.map_err(failed)?).build();
    let loops = (0..if listening.quic { QUIC_HANDSHAKES } else { 1 }).map(|_| server.clone().run());
    futures::future::try_join_all(loops).await.map(drop).map_err(failed)
}
