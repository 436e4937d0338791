//! The embedded MQTT broker, which is the rmqtt crate.

use std::{
    collections::HashMap,
    net::SocketAddr,
    num::NonZeroU16,
    sync::{Mutex, PoisonError},
};

use rmqtt::{
    context::ServerContext,
    net::Builder,
    server::MqttServer,
    subscribe::SharedSubscription,
    types::{ClientId, Id, IsOnline, NodeId, SharedGroup, SubscriptionIdentifier, SubscriptionOptions, TopicName},
};

pub(crate) const WINDOW: NonZeroU16 = NonZeroU16::new(1024).expect("it is not zero");
pub(crate) const QUEUE_MESSAGES: usize = 100_000;
const PACKET_BYTES: u32 = 32 << 20;

#[derive(Debug, thiserror::Error)]
#[error("the embedded broker could not serve on {address}: {cause}")]
pub struct BrokerError {
    address: SocketAddr,
    cause: String,
}

/// For the result, so that a reader knows what was measured.
pub fn settings() -> String {
    format!("rmqtt; TCP_NODELAY on; {WINDOW} in flight and {QUEUE_MESSAGES} queued for each client; no load shedding")
}

pub async fn serve(address: SocketAddr) -> Result<(), BrokerError> {
    let failed = |cause: rmqtt::Error| BrokerError { address, cause: cause.to_string() };
    // Left on, the busy check turns clients away whenever the host's load is high, as it is in a benchmark.
    let context = ServerContext::new().busy_check_enable(false).build().await;
    *context.extends.shared_subscription_mut().await = Box::<TakeTurns>::default();
    let listener = Builder::new()
        .laddr(address)
        .reuseaddr(Some(true))
        .nodelay(true)
        .backlog(4096)
        .max_handshaking_limit(100_000)
        .max_inflight(WINDOW)
        .max_mqueue_len(QUEUE_MESSAGES)
        .max_packet_size(PACKET_BYTES)
        .bind()
        .and_then(|listener| listener.tcp())
        .map_err(failed)?;
    MqttServer::new(context).listener(listener).build().run().await.map_err(failed)
}

/// rmqtt leaves the choice of a shared group's member to whoever embeds it.
#[derive(Default)]
struct TakeTurns {
    /// A turn for each topic would send every topic's first message to the same member.
    turns: Mutex<HashMap<SharedGroup, u64>>,
}

#[async_trait::async_trait]
impl SharedSubscription for TakeTurns {
    fn is_supported(&self) -> bool {
        true
    }

    async fn choice(
        &self,
        _: &ServerContext,
        group: &SharedGroup,
        _: &Id,
        _: &TopicName,
        members: &[(NodeId, ClientId, SubscriptionOptions, Option<Vec<SubscriptionIdentifier>>, Option<IsOnline>)],
    ) -> Option<(usize, IsOnline)> {
        let mut turns = self.turns.lock().unwrap_or_else(PoisonError::into_inner);
        let turn = turns.entry(group.clone()).or_default();
        *turn += 1;
        let index = turn.checked_rem(members.len() as u64)? as usize;
        Some((index, members[index].4.unwrap_or(true)))
    }
}
