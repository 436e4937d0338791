//! The exchange, the queues and their bindings.

use std::collections::{BTreeMap, BTreeSet};

use amq_protocol::{
    protocol::{AMQPClass, basic, channel, confirm, exchange, queue},
    types::{AMQPValue, FieldTable, ShortString},
};
use fleetmark_api::enums::QueueType;

use super::{
    connection::{Connection, NOT_FOUND},
    routing_key, settings, short,
};
use crate::driver::{Cause, Fault, tasks::ClientHandle};

/// Such a queue has a name, and outlasts its connection.
fn has_lasting_queues(handle: &ClientHandle) -> bool {
    handle.worker.is_persistent()
        || settings(handle).queue_type == QueueType::Quorum
        || settings(handle).persistent == Some(true)
}

/// The filters of each queue that the run makes, by its name. The broker names a client's own queue, unless that must outlast the connection.
fn queues(handle: &ClientHandle) -> BTreeMap<String, Vec<String>> {
    let own = has_lasting_queues(handle).then(|| handle.worker.run.client_id(handle.worker.group, handle.number()));
    let mut queues: BTreeMap<_, Vec<_>> = BTreeMap::new();
    let is_ours = |(index, _): &(usize, String)| handle.group().subscribe[*index].queue.is_none();
    for (index, filter) in handle.worker.filters(handle.index, 0).filter(is_ours) {
        let queue = handle.worker.share_name(index).or_else(|| own.clone()).unwrap_or_default();
        queues.entry(queue).or_default().push(filter);
    }
    queues
}

async fn open_channel(connection: &mut Connection<'_>) -> Result<(), Fault> {
    connection.call(AMQPClass::Channel(channel::AMQPMethod::Open(channel::Open {}))).await.map(drop)
}

pub(super) async fn sweep(handle: &ClientHandle, connection: &mut Connection<'_>) -> Result<(), Fault> {
    open_channel(connection).await?;
    for name in queues(handle).into_keys().filter(|name| !name.is_empty()) {
        let delete = queue::Delete { queue: short(handle, name)?, ..Default::default() };
        connection.call(AMQPClass::Queue(queue::AMQPMethod::Delete(delete))).await?;
    }
    if crate::lock(&handle.worker.created_topics).iter().any(|(maker, _)| *maker == handle.index) {
        let delete = exchange::Delete { exchange: super::exchange(handle)?, ..Default::default() };
        connection.call(AMQPClass::Exchange(exchange::AMQPMethod::Delete(delete))).await?;
    }
    Ok(())
}

/// One that exists is only looked up, which needs no right to configure it.
async fn declare_exchange(handle: &ClientHandle, connection: &mut Connection<'_>) -> Result<(), Fault> {
    let Some(name) = settings(handle).exchange.as_ref().filter(|name| !name.is_empty()) else { return Ok(()) };
    let wanted = exchange::Declare {
        exchange: super::exchange(handle)?,
        kind: if settings(handle).is_direct { "direct" } else { "topic" }.into(),
        durable: true,
        ..Default::default()
    };
    let declare =
        |passive| AMQPClass::Exchange(exchange::AMQPMethod::Declare(exchange::Declare { passive, ..wanted.clone() }));
    match connection.call(declare(true)).await {
        Err(fault) if fault.hang_up.as_deref() == Some(NOT_FOUND) => {
            connection.send_method(AMQPClass::Channel(channel::AMQPMethod::CloseOk(channel::CloseOk {})))?;
            open_channel(connection).await?;
            connection.call(declare(false)).await?;
            crate::lock(&handle.worker.created_topics).push((handle.index, name.clone()));
            Ok(())
        }
        outcome => outcome.map(drop),
    }
}

/// A shared queue is durable even where it goes with its last consumer, since RabbitMQ 4.3 allows no other.
fn declaration(handle: &ClientHandle, name: String) -> Result<queue::Declare, Fault> {
    let (is_named, mut arguments) = (!name.is_empty(), FieldTable::default());
    // Left out, it would be the virtual host's default.
    arguments.insert("x-queue-type".into(), AMQPValue::LongString(settings(handle).queue_type.as_str().into()));
    if is_named {
        arguments.insert("x-expires".into(), AMQPValue::LongLongInt(handle.worker.session_expiry().as_millis() as i64));
    }
    Ok(queue::Declare {
        queue: short(handle, name)?,
        durable: is_named,
        exclusive: !is_named,
        auto_delete: !has_lasting_queues(handle),
        arguments,
        ..Default::default()
    })
}

pub(super) async fn subscribe(handle: &ClientHandle, connection: &mut Connection<'_>) -> Result<(), Fault> {
    open_channel(connection).await?;
    declare_exchange(handle, connection).await?;
    if handle.is_acknowledged() {
        connection.call(AMQPClass::Confirm(confirm::AMQPMethod::Select(Default::default()))).await?;
    }
    if handle.is_acknowledged() && !handle.group().subscribe.is_empty() {
        let prefetch = basic::Qos { prefetch_count: settings(handle).prefetch, global: false };
        connection.call(AMQPClass::Basic(basic::AMQPMethod::Qos(prefetch))).await?;
    }
    for (name, filters) in queues(handle) {
        let declared =
            connection.call(AMQPClass::Queue(queue::AMQPMethod::Declare(declaration(handle, name)?))).await?;
        let AMQPClass::Queue(queue::AMQPMethod::DeclareOk(queue::DeclareOk { queue, .. })) = declared else {
            return Err(connection.out_of_turn());
        };
        for filter in filters {
            let (exchange, routing_key) = (super::exchange(handle)?, routing_key(handle, &filter)?);
            let bind = queue::Bind { queue: queue.clone(), exchange, routing_key, ..Default::default() };
            connection.call(AMQPClass::Queue(queue::AMQPMethod::Bind(bind))).await?;
            handle.begin(Cause::Subscribe);
        }
        consume(handle, connection, queue).await?;
    }
    // Those that exist are neither declared nor bound, and never purged or deleted.
    let existing: BTreeSet<&String> = handle.group().subscribe.iter().filter_map(|each| each.queue.as_ref()).collect();
    for queue in existing {
        consume(handle, connection, short(handle, queue)?).await?;
    }
    Ok(())
}

async fn consume(handle: &ClientHandle, connection: &mut Connection<'_>, queue: ShortString) -> Result<(), Fault> {
    let consume = basic::Consume { queue, no_ack: !handle.is_acknowledged(), ..Default::default() };
    connection.call(AMQPClass::Basic(basic::AMQPMethod::Consume(consume))).await.map(drop)
}
