//! A client that is online: publishes and their confirmations, deliveries, and heartbeats.

use std::{collections::VecDeque, future::poll_fn, task::Poll, time::Duration};

use amq_protocol::{
    frame::{AMQPContentHeader, AMQPFrame, FRAME_OVERHEAD},
    protocol::{
        AMQPClass, BasicProperties,
        basic::{self, AMQPMethod as Method},
    },
    types::ShortString,
};
use fleetmark_api::limits;
use tokio::time::{Instant, MissedTickBehavior};

use super::{
    CHANNEL,
    connection::{Connection, REFUSALS},
    exchange, routing_key, settings, topic_of,
};
use crate::driver::{
    Fault, Target,
    tasks::{ClientHandle, Outbox, Outcome, Outgoing, Ticket},
};

const PERSISTENT: u8 = 2;
/// Heartbeats are due twice in a keep-alive, and a broker is gone after two keep-alives of silence.
const SILENT_BEATS: u8 = 4;

pub(super) struct Traffic<'a, 'b> {
    handle: &'a ClientHandle,
    connection: &'b mut Connection<'a>,
    /// By publishing.
    keys: Vec<ShortString>,
    needs_topics: bool,
    published: u64,
    /// Each with its number on the channel. They await their confirmation, or else room in the socket.
    unsettled: VecDeque<(u64, Ticket)>,
    delivery: Option<Delivery>,
    silent_beats: u8,
}

struct Delivery {
    /// `None` for a message of ours that no queue took.
    tag: Option<u64>,
    topic: String,
    payload: Vec<u8>,
    /// `None` until its header has come.
    missing_bytes: Option<u64>,
}

impl<'a, 'b> Traffic<'a, 'b> {
    pub(crate) fn new(handle: &'a ClientHandle, connection: &'b mut Connection<'a>) -> Result<Self, Fault> {
        let key = |index| routing_key(handle, &handle.worker.topic(handle.index, Target::Publishing(index)));
        let mut publishings = handle.worker.plan.workload.groups.iter().flat_map(|group| &group.publish);
        Ok(Self {
            handle,
            connection,
            keys: (0..handle.group().publish.len()).map(key).collect::<Result<_, _>>()?,
            needs_topics: publishings.any(|each| each.topic.deepest_cause().is_some() || each.arrives_at.is_some())
                || handle
                    .worker
                    .plan
                    .workload
                    .groups
                    .iter()
                    .flat_map(|group| &group.will)
                    .any(|will| !will.has_header()),
            published: 0,
            unsettled: VecDeque::new(),
            delivery: None,
            silent_beats: 0,
        })
    }

    /// Until the outbox closes.
    pub(crate) async fn run(mut self, mut outbox: Outbox) -> Result<(), Fault> {
        let (handle, keep_alive) = (self.handle, self.handle.worker.plan.workload.settings.keep_alive);
        let period = keep_alive.max(Duration::from_secs(1)) / 2;
        let mut beats = tokio::time::interval_at(Instant::now() + period, period);
        beats.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            let is_held = self.is_held();
            tokio::select! {
                biased;
                message = outbox.recv() => match message {
                    Some(message) => self.publish(message)?,
                    None => return Ok(()),
                },
                () = handle.take_up(), if is_held => self.deliver()?,
                outcome = poll_fn(|context| self.poll_wire(context)) => outcome?,
                _ = beats.tick(), if !keep_alive.is_zero() => self.beat()?,
            }
        }
    }

    /// Whether a whole message waits to be taken up. Nothing more is read until then.
    fn is_held(&self) -> bool {
        self.delivery.as_ref().is_some_and(|delivery| delivery.missing_bytes == Some(0))
    }

    /// Ready once a message has come for a slow consumer.
    fn poll_wire(&mut self, context: &mut std::task::Context) -> Poll<Result<(), Fault>> {
        let was_held = self.is_held();
        while !self.is_held() {
            let frame = match self.connection.early.pop_front() {
                Some(frame) => frame,
                None => match self.connection.wire.poll_frame(context) {
                    Poll::Ready(frame) => frame.map_err(|error| self.connection.broken(&error))?,
                    Poll::Pending => break,
                },
            };
            self.take(frame)?;
            let is_returned = self.delivery.as_ref().is_some_and(|delivery| delivery.tag.is_none());
            if self.is_held() && (is_returned || self.handle.group().life.consume.is_none()) {
                self.deliver()?;
            }
        }
        let flushed = self.connection.wire.poll_flush(context).map_err(|error| self.connection.broken(&error))?;
        if flushed.is_ready() && !self.handle.is_acknowledged() {
            self.unsettled.drain(..).for_each(|(_, ticket)| self.handle.settle(ticket, Outcome::Written));
        }
        if self.is_held() && !was_held { Poll::Ready(Ok(())) } else { Poll::Pending }
    }

    fn publish(&mut self, Outgoing { target, topic, payload, ticket }: Outgoing) -> Result<(), Fault> {
        let handle = self.handle;
        let routing_key = match (target, topic) {
            (_, Some(topic)) => routing_key(handle, &topic)?,
            (Target::Publishing(index), _) => self.keys[index].clone(),
            (probe, _) => routing_key(handle, &handle.worker.topic(handle.index, probe))?,
        };
        let publish =
            basic::Publish { exchange: exchange(handle)?, routing_key, mandatory: true, ..Default::default() };
        self.connection.send_method(AMQPClass::Basic(Method::Publish(publish)))?;
        let properties = match settings(handle).persistent.unwrap_or(handle.worker.is_persistent()) {
            true => BasicProperties::default().with_delivery_mode(PERSISTENT),
            false => BasicProperties::default(),
        };
        let header = AMQPContentHeader { class_id: basic::CLASS_ID, body_size: payload.len() as u64, properties };
        self.connection.send(&AMQPFrame::Header(CHANNEL, header))?;
        for part in payload.chunks(self.connection.frame_bytes as usize - FRAME_OVERHEAD) {
            self.connection.send(&AMQPFrame::Body(CHANNEL, part.to_vec()))?;
        }
        self.published += 1;
        self.unsettled.push_back((self.published, ticket));
        Ok(())
    }

    fn take(&mut self, frame: AMQPFrame) -> Result<(), Fault> {
        match (frame, &mut self.delivery) {
            (AMQPFrame::Method(_, AMQPClass::Basic(Method::Deliver(deliver))), None) => {
                let topic = self.needs_topics.then(|| topic_of(self.handle, deliver.routing_key.as_str()));
                let (tag, topic) = (Some(deliver.delivery_tag), topic.unwrap_or_default());
                self.delivery = Some(Delivery { tag, topic, payload: Vec::new(), missing_bytes: None });
            }
            (AMQPFrame::Method(_, AMQPClass::Basic(Method::Return(_))), None) => {
                self.delivery =
                    Some(Delivery { tag: None, topic: String::new(), payload: Vec::new(), missing_bytes: None });
            }
            (AMQPFrame::Header(_, header), Some(Delivery { missing_bytes: missing @ None, .. })) => {
                *missing = Some(header.body_size)
            }
            (AMQPFrame::Body(_, part), Some(Delivery { payload, missing_bytes: Some(missing), .. })) => {
                *missing = missing.saturating_sub(part.len() as u64);
                // More than that is not ours.
                if payload.len() <= limits::MAX_PAYLOAD_BYTES as usize {
                    if payload.is_empty() { *payload = part } else { payload.extend(part) }
                }
            }
            (AMQPFrame::Method(_, AMQPClass::Basic(Method::Ack(ack))), _) => {
                self.settle(ack.delivery_tag, ack.multiple, || Outcome::Acknowledged)
            }
            (AMQPFrame::Method(_, AMQPClass::Basic(Method::Nack(nack))), _) => {
                self.settle(nack.delivery_tag, nack.multiple, || Outcome::Rejected("nack".to_owned()))
            }
            (AMQPFrame::Method(_, AMQPClass::Basic(Method::Cancel(_))), _) => {
                return Err(self.handle.fault("the broker cancelled the consumer, as it does when a queue has gone"));
            }
            (AMQPFrame::Method(_, method), _) if self.connection.notes_alarm(&method) => {}
            (AMQPFrame::Method(_, method), _) => {
                let fault = self.connection.closing(&method).unwrap_or_else(|| self.connection.out_of_turn());
                let refused_publish =
                    fault.hang_up.clone().filter(|reason| REFUSALS.iter().any(|(_, name)| name == reason));
                return Err(Fault { lasting: false, refused_publish, ..fault });
            }
            (AMQPFrame::Heartbeat, _) => {}
            _ => return Err(self.connection.out_of_turn()),
        }
        Ok(())
    }

    /// With `multiple`, all up to `number`, which stands for all there are if it is 0.
    fn settle(&mut self, number: u64, multiple: bool, outcome: fn() -> Outcome) {
        let end = self.unsettled.partition_point(|(each, _)| *each <= number || multiple && number == 0);
        let start = if multiple { 0 } else { self.unsettled.partition_point(|(each, _)| *each < number) };
        self.unsettled.drain(start..end).for_each(|(_, ticket)| self.handle.settle(ticket, outcome()));
    }

    fn deliver(&mut self) -> Result<(), Fault> {
        let Some(Delivery { tag, topic, payload, .. }) = self.delivery.take() else { return Ok(()) };
        let Some(tag) = tag else {
            self.handle.returned(payload);
            return Ok(());
        };
        self.handle.received_on(topic, payload);
        if !self.handle.is_acknowledged() {
            return Ok(());
        }
        self.connection.send_method(AMQPClass::Basic(Method::Ack(basic::Ack { delivery_tag: tag, multiple: false })))
    }

    /// A client that is not reading does not blame the broker for silence.
    fn beat(&mut self) -> Result<(), Fault> {
        let is_alive = std::mem::take(&mut self.connection.wire.has_read) || self.is_held();
        self.silent_beats = if is_alive { 0 } else { self.silent_beats + 1 };
        if self.silent_beats >= SILENT_BEATS {
            return Err(self.handle.fault("the broker missed its heartbeats"));
        }
        if !self.connection.wire.has_written {
            self.connection.send(&AMQPFrame::Heartbeat)?;
        }
        self.connection.wire.has_written = false;
        Ok(())
    }
}
