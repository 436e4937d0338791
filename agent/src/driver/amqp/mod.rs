//! AMQP 0-9-1 on the amq-protocol codec: an exchange, and a queue for each subscriber or shared group.

mod connection;
mod topology;
mod traffic;
mod wire;

use std::rc::Rc;

use amq_protocol::types::ShortString;
use connection::Connection;
use fleetmark_api::{
    topic::{AMQP_SPECIALS, dotted, undotted},
    workload::Amqp,
};
use traffic::Traffic;

use super::{
    Fault,
    tasks::{ClientHandle, Outbox},
};

const DEFAULT_EXCHANGE: &str = "amq.topic";
/// A client's only one.
const CHANNEL: u16 = 1;

fn settings(handle: &ClientHandle) -> &Amqp {
    &handle.worker.plan.workload.settings.amqp
}

fn short(handle: &ClientHandle, text: impl Into<String>) -> Result<ShortString, Fault> {
    ShortString::try_new(text).map_err(|_| handle.refusal("a name or a routing key is over AMQP's 255 bytes"))
}

fn exchange(handle: &ClientHandle) -> Result<ShortString, Fault> {
    short(handle, settings(handle).exchange.as_deref().unwrap_or(DEFAULT_EXCHANGE))
}

fn routing_key(handle: &ClientHandle, topic: &str) -> Result<ShortString, Fault> {
    short(handle, if settings(handle).is_direct { topic.to_owned() } else { dotted(topic, AMQP_SPECIALS) })
}

fn topic_of(handle: &ClientHandle, key: &str) -> String {
    if settings(handle).is_direct { key.to_owned() } else { undotted(key, AMQP_SPECIALS) }
}

/// The steps of connecting are boxed, so that a client that is online does not keep room for them.
pub(super) async fn client(handle: Rc<ClientHandle>, outbox: Outbox) -> Result<(), Fault> {
    let mut connection = Box::pin(Connection::open(&handle)).await?;
    handle.accepted();
    if handle.worker.is_sweeping {
        Box::pin(topology::sweep(&handle, &mut connection)).await?;
        handle.online();
    } else {
        Box::pin(topology::subscribe(&handle, &mut connection)).await?;
        handle.online();
        Traffic::new(&handle, &mut connection)?.run(outbox).await?;
    }
    Box::pin(connection.close()).await
}
