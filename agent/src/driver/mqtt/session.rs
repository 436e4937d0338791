//! One client's MQTT conversation, without its socket.

use std::collections::VecDeque;

use bytes::BytesMut;
use fleetmark_api::enums::MqttVersion;
use fleetmark_clock as clock;
use fleetmark_core::{
    MICROSECOND, Nanos, SECOND,
    header::Header,
    member_report::{FEATURE_MISSING, LOGIN_REFUSED},
    nanos, payload,
};
use fleetmark_proto::mqtt::{
    Codec, Hello, Incoming, NO_MQTT_5, Signal, Terms, Wishes, name_of_hang_up, refusal_of_publish,
};

use crate::driver::{CONNECT_TIMEOUT, Cause, Events, Fault, Finding, Receipt, WorkerContext};

/// Some hosted brokers take no more in one SUBSCRIBE.
const FILTERS_PER_REQUEST: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Step {
    Dialling,
    LoggingIn,
    Subscribing,
    /// After the run, it waits for the broker to have removed its retained messages.
    Clearing,
    Online,
    /// It finishes what is in flight.
    Leaving,
}

pub(super) struct Session {
    pub step: Step,
    window: u16,
    keep_alive: u16,
    next_id: u16,
    /// How many of its filters the broker has confirmed.
    confirmed: u32,
    /// How many of its publishings may have a topic alias, and a bit for each whose alias the broker knows.
    aliases: (u8, u32),
    /// Oldest first.
    in_flight: VecDeque<(u16, Receipt)>,
    /// QoS 2 messages delivered and not yet released. The broker may send them again.
    unreleased: Vec<u16>,
    persistence: Option<Box<Persistence>>,
    dialled_at: Nanos,
    pub last_read: Nanos,
    pub last_write: Nanos,
    ping: Ping,
}

#[derive(Clone, Copy)]
enum Ping {
    Answered,
    /// At this time. Any bytes since then show that the broker lives, but only its answer would satisfy most devices.
    Sent(Nanos),
    /// The same for a further one, when one was overdue already.
    Repeated(Nanos),
}

/// What a persistent session needs beyond its connection.
#[derive(Default)]
struct Persistence {
    is_subscribed: bool,
    /// For each message in flight, the packet to send again: its PUBLISH, or its PUBREL.
    unsettled: VecDeque<(u16, Vec<u8>)>,
    /// How many of those, from the end, have not been sent on this connection, whose window may be smaller.
    unrepeated: usize,
}

/// What a session needs from its driver for one call.
pub(super) struct Context<'a> {
    pub worker: &'a WorkerContext,
    pub codec: &'a mut Codec,
    pub out: &'a mut BytesMut,
    pub events: &'a mut dyn Events,
    pub client: u32,
}

/// Its topic and payload.
fn will(worker: &WorkerContext, client: u32, now: Nanos) -> Option<(String, Vec<u8>)> {
    let (will, number) =
        (worker.plan.group(worker.group).will.as_ref().filter(|_| !worker.is_sweeping)?, worker.clients.number(client));
    let since_warmup = worker.signals.origin().map_or(0, |origin| now - origin + worker.signals.spans.warmup).max(0);
    let header = Header::will(worker.run.tag(), worker.group, number, (since_warmup / MICROSECOND) as u64);
    let payload = payload::of_will(will, number, header.encode(), (now - clock::wall_to_monotonic()) / MICROSECOND);
    Some((will.topic.for_client(number), payload))
}

impl Session {
    pub(crate) fn new(worker: &WorkerContext, now: Nanos) -> Self {
        let settings = &worker.plan.workload.settings;
        Self {
            step: Step::Dialling,
            window: settings.window,
            keep_alive: settings.keep_alive.as_secs() as u16,
            next_id: 1,
            confirmed: 0,
            aliases: (0, 0),
            in_flight: VecDeque::new(),
            unreleased: Vec::new(),
            persistence: (worker.is_persistent() && !worker.is_sweeping).then(Box::default),
            dialled_at: now,
            last_read: now,
            last_write: now,
            ping: Ping::Answered,
        }
    }

    pub(crate) fn is_persistent(&self) -> bool {
        self.persistence.is_some()
    }

    /// For the next connection of a persistent session.
    pub(crate) fn resumed(self, worker: &WorkerContext, now: Nanos) -> Self {
        let Self { next_id, in_flight, unreleased, persistence, .. } = self;
        Self { next_id, in_flight, unreleased, persistence, ..Self::new(worker, now) }
    }

    /// Notes the latest packet for the message `id`.
    pub(crate) fn remember(&mut self, id: u16, packet: &[u8]) {
        let Some(Persistence { unsettled, .. }) =
            self.persistence.as_deref_mut().filter(|_| self.in_flight.iter().any(|(sent, _)| *sent == id))
        else {
            return;
        };
        match unsettled.iter_mut().find(|(kept, _)| *kept == id) {
            Some((_, kept)) => *kept = packet.to_vec(),
            None => unsettled.push_back((id, packet.to_vec())),
        }
    }

    pub(crate) fn log_in(&mut self, context: &mut Context) {
        let (worker, client) = (context.worker, context.client);
        let hello = Hello {
            client_id: worker.client_id(client),
            keep_alive: self.keep_alive,
            session_expiry: self.is_persistent().then(|| worker.session_expiry().as_secs() as u32),
            login: worker.login(client),
            will: will(worker, client, self.dialled_at),
        };
        let expiry = worker.plan.workload.settings.mqtt.session_expiry.filter(|_| !worker.is_sweeping);
        let wishes = Wishes {
            retains_will: worker.plan.group(worker.group).will.as_ref().is_some_and(|will| will.retain),
            session_expiry: expiry.map(|time| time.as_secs() as u32),
        };
        context.codec.connect_with(hello, wishes, context.out);
        self.step = Step::LoggingIn;
    }

    /// A publishing's topic alias, if it has one, and whether the broker knew that before.
    pub(crate) fn take_alias(&mut self, publishing: usize) -> Option<(u16, bool)> {
        let (count, known) = &mut self.aliases;
        (publishing < usize::from(*count)).then(|| {
            let was_known = *known & 1 << publishing != 0;
            *known |= 1 << publishing;
            (publishing as u16 + 1, was_known)
        })
    }

    pub(crate) fn in_flight(&self) -> usize {
        self.in_flight.len()
    }

    /// Ids go round in order, so only the oldest can be in the way of the next.
    pub(crate) fn window_is_full(&self) -> bool {
        self.in_flight.len() >= self.window.into() || self.in_flight.front().is_some_and(|(id, _)| *id == self.next_id)
    }

    pub(crate) fn take_id(&mut self, receipt: Receipt) -> u16 {
        let id = self.next_id;
        self.next_id = id.checked_add(1).unwrap_or(1);
        self.in_flight.push_back((id, receipt));
        id
    }

    /// The fault for a connection that broke now.
    pub(crate) fn broken(&self, detail: impl ToString) -> Fault {
        let cause = match self.step {
            Step::Dialling => Cause::Dial,
            Step::LoggingIn => Cause::Handshake,
            Step::Subscribing | Step::Clearing => Cause::Subscribe,
            Step::Online | Step::Leaving => Cause::ConnectionLost,
        };
        Fault::passing(cause, detail)
    }

    pub(crate) fn handle(&mut self, packet: Incoming, context: &mut Context) -> Result<(), Fault> {
        match (self.step, packet) {
            (Step::LoggingIn, Incoming::Accepted(terms)) => self.accept(&terms, context)?,
            (Step::LoggingIn, Incoming::Refused { why, for_now }) => {
                let what = if why == NO_MQTT_5 { FEATURE_MISSING } else { LOGIN_REFUSED };
                return Err(Fault { lasting: !for_now, ..self.broken(format!("{what}: {why}")) });
            }
            (_, Incoming::Dismissed { taken_over, code, server }) => {
                let server = server.map(|name| format!(", and named the server {name:.100}")).unwrap_or_default();
                let (reason, refused_publish) = (name_of_hang_up(code), refusal_of_publish(code).map(str::to_owned));
                let fault = match taken_over {
                    true => Fault::passing(Cause::TakenOver, "another client took over the id"),
                    false => self.broken(format!("the broker hung up with reason {code:#04x} ({reason}){server}")),
                };
                return Err(Fault { refused_publish, hang_up: Some(reason), ..fault });
            }
            (Step::Subscribing, Incoming::Subscribed(grants)) => self.confirm(&grants, context)?,
            (
                Step::Subscribing | Step::Online | Step::Leaving,
                Incoming::Message { qos, id, retained, topic, payload },
            ) => {
                let is_repeat = qos == 2 && self.unreleased.contains(&id);
                if !is_repeat {
                    match retained {
                        true => context.events.retained(context.client, payload, self.last_read),
                        false => context.events.received_on(context.client, topic, payload, self.last_read),
                    }
                    self.unreleased.extend((qos == 2).then_some(id));
                }
                match qos {
                    0 => {}
                    1 => Codec::signal(Signal::PubAck(id), context.out),
                    _ => Codec::signal(Signal::PubRec(id), context.out),
                }
            }
            (Step::Subscribing | Step::Online | Step::Leaving, Incoming::Released(id)) => {
                self.unreleased.retain(|unreleased| *unreleased != id);
                Codec::signal(Signal::PubComp(id), context.out);
            }
            (Step::Online | Step::Leaving, Incoming::Stored(id)) => {
                let start = context.out.len();
                Codec::signal(Signal::PubRel(id), context.out);
                self.remember(id, &context.out[start..]);
            }
            (Step::Online | Step::Leaving, Incoming::Settled { id, refusal }) => self.settle(id, refusal, context),
            (Step::Clearing, Incoming::Pong) => self.go_online(context),
            (Step::Online | Step::Leaving, Incoming::Pong) => self.ping = Ping::Answered,
            (step, _) => {
                return Err(Fault::passing(
                    Cause::Protocol,
                    format!("the broker sent a packet out of turn, while {step:?}"),
                ));
            }
        }
        Ok(())
    }

    fn accept(&mut self, terms: &Terms, context: &mut Context) -> Result<(), Fault> {
        let group = context.worker.plan.group(context.worker.group);
        if let Some(most) = terms.most_qos.filter(|most| *most < context.codec.qos()) {
            return Err(Fault::lasting(
                Cause::Handshake,
                format!("{FEATURE_MISSING}: the broker offers QoS {most} at most; lower the group's delivery"),
            ));
        }
        let number = context.worker.clients.number(context.client);
        if let Some(most) = terms.most_packet_bytes.map(|most| most as usize)
            && group.publish.iter().any(|each| {
                context
                    .codec
                    .publish_length(each.topic.for_client(number * each.topic.turns()).len(), each.payload_bytes)
                    > most
            })
        {
            return Err(Fault::lasting(
                Cause::Handshake,
                format!("the broker takes packets of {most} bytes at most; lower payloadBytes"),
            ));
        }
        let publishes_reliably = context.codec.qos() > 0 && !group.publish.is_empty();
        if let Some(agreed) = terms.receive_maximum.map(|most| most.max(1)).filter(|most| *most < self.window) {
            let asked = std::mem::replace(&mut self.window, agreed);
            if publishes_reliably {
                context.events.learnt(Finding::negotiated("mqtt.window", asked, agreed));
            }
        }
        if let Some(agreed) = terms.keep_alive.filter(|agreed| *agreed != self.keep_alive) {
            let asked = std::mem::replace(&mut self.keep_alive, agreed);
            context.events.learnt(Finding::negotiated("mqtt.keepAlive", format!("{asked}s"), format!("{agreed}s")));
        }
        let options = &context.worker.plan.workload.settings.mqtt;
        if options.topic_aliases {
            let (asked, agreed) = (group.publish.len() as u16, terms.most_topic_aliases.unwrap_or(0));
            self.aliases.0 = asked.min(agreed) as u8;
            if agreed < asked {
                context.events.learnt(Finding::negotiated("mqtt.topicAliases", asked, agreed));
            }
        }
        let usual = self.is_persistent().then(|| context.worker.session_expiry());
        let asked = options.session_expiry.or(usual).map_or(0, |time| time.as_secs());
        if let Some(agreed) = terms.session_expiry.filter(|agreed| u64::from(*agreed) < asked) {
            context.events.learnt(Finding::negotiated(
                "the session's expiry",
                format!("{asked}s"),
                format!("{agreed}s"),
            ));
        }
        context.events.accepted(context.client);
        if !terms.has_session {
            self.forget_session(context);
        }
        if context.worker.is_sweeping && group.retains() {
            let of_will = group.will.iter().filter(|will| will.retain).map(|will| &will.topic);
            for topic in group.publish.iter().filter(|each| each.retain).map(|each| &each.topic).chain(of_will) {
                let streams = number * topic.turns()..(number + 1) * topic.turns();
                streams.for_each(|stream| context.codec.clear_retained(topic.for_client(stream), context.out));
            }
            // A broker answers in order.
            Codec::signal(Signal::Ping, context.out);
            self.step = Step::Clearing;
            return Ok(());
        }
        if group.subscribe.is_empty()
            || context.worker.is_sweeping
            || self.persistence.as_ref().is_some_and(|kept| kept.is_subscribed)
        {
            self.go_online(context);
            return Ok(());
        }
        self.subscribe(context);
        Ok(())
    }

    /// The broker has none. Version 5 then discards what is in flight, and 3.1.1 sends it again.
    fn forget_session(&mut self, context: &mut Context) {
        self.unreleased.clear();
        let Some(kept) = &mut self.persistence else { return };
        kept.is_subscribed = false;
        if context.worker.plan.workload.settings.mqtt_version == MqttVersion::V5 {
            kept.unsettled.clear();
            self.in_flight.drain(..).for_each(|_| context.events.mishap(Cause::PublishUnanswered));
        }
    }

    /// To the next few filters.
    fn subscribe(&mut self, context: &mut Context) {
        let next = context.worker.filters(context.client, self.confirmed).take(FILTERS_PER_REQUEST);
        let filters = next.map(|(index, filter)| match context.worker.share_name(index) {
            Some(name) => format!("$share/{name}/{filter}"),
            None => filter,
        });
        context.codec.subscribe(filters, context.out);
        self.step = Step::Subscribing;
    }

    fn confirm(&mut self, grants: &[Result<u8, String>], context: &mut Context) -> Result<(), Fault> {
        let group = context.worker.plan.group(context.worker.group);
        let asked = context.worker.filters(context.client, self.confirmed).take(FILTERS_PER_REQUEST);
        for (index, subscription) in asked.map(|(index, _)| &group.subscribe[index]).enumerate() {
            let why = match grants.get(index) {
                Some(Ok(qos)) if *qos >= context.codec.qos() => continue,
                Some(Ok(qos)) => format!("granted only QoS {qos} for"),
                Some(Err(code)) => format!("refused ({code})"),
                None => "did not answer".to_owned(),
            };
            let is_missing = matches!(grants.get(index), Some(Ok(_))) || why.contains("NotSupported");
            let lack = if is_missing { format!("{FEATURE_MISSING}: ") } else { String::new() };
            let filter = subscription.as_subscribed(subscription.filter.as_str());
            return Err(Fault::lasting(
                Cause::Subscribe,
                format!("{lack}the broker {why} the subscription to {filter:?}"),
            ));
        }
        self.confirmed += FILTERS_PER_REQUEST as u32;
        if group.filters() > self.confirmed {
            // Each answer has its own time to come.
            self.dialled_at = self.last_read;
            self.subscribe(context)
        } else {
            self.go_online(context)
        }
        Ok(())
    }

    fn go_online(&mut self, context: &mut Context) {
        if let Some(kept) = &mut self.persistence {
            kept.is_subscribed = true;
            kept.unrepeated = kept.unsettled.len();
        }
        self.repeat(context.out);
        self.step = Step::Online;
        context.events.online(context.client);
    }

    /// Sends again as much of what an earlier connection left in flight as the window allows.
    fn repeat(&mut self, out: &mut BytesMut) {
        let Some(Persistence { unsettled, unrepeated, .. }) = self.persistence.as_deref_mut() else { return };
        let repeated = unsettled.len().saturating_sub(*unrepeated);
        for (_, packet) in unsettled.iter_mut().take(self.window.into()).skip(repeated) {
            Codec::mark_repeated(packet);
            out.extend_from_slice(packet);
            *unrepeated -= 1;
        }
    }

    fn settle(&mut self, id: u16, refusal: Option<String>, context: &mut Context) {
        let was_full = self.window_is_full();
        let position = self.in_flight.iter().position(|(sent, _)| *sent == id);
        let Some((_, receipt)) = position.and_then(|position| self.in_flight.remove(position)) else { return };
        self.persistence.iter_mut().for_each(|kept| kept.unsettled.retain(|(sent, _)| *sent != id));
        self.repeat(context.out);
        match refusal {
            None => context.events.acknowledged(receipt, self.last_read),
            Some(reason) => context.events.rejected(receipt, &reason),
        }
        if was_full {
            context.events.unblocked(context.client);
        }
    }

    /// To be called about every `period`.
    pub(crate) fn watch(&mut self, now: Nanos, period: Nanos, context: &mut Context) -> Result<(), Fault> {
        let keep_alive = Nanos::from(self.keep_alive) * SECOND;
        let is_due = now + period - self.last_read.min(self.last_write) >= keep_alive;
        match self.ping {
            _ if self.step == Step::Leaving => {}
            _ if self.step != Step::Online && now - self.dialled_at > CONNECT_TIMEOUT => {
                return Err(self.broken("no answer within 30s"));
            }
            _ if self.step != Step::Online || keep_alive == 0 => {}
            Ping::Sent(at) if let Some(timeout) = context.worker.plan.workload.settings.mqtt.ping_timeout => {
                if now - at > nanos(timeout) {
                    if self.last_read > at {
                        context.events.learnt(Finding::PingOverdue(at));
                    }
                    return Err(Fault::passing(Cause::KeepAlive, "a ping had no answer within pingTimeout"));
                }
            }
            Ping::Sent(at) | Ping::Repeated(at) if now - at <= keep_alive && self.last_read <= at => {}
            Ping::Sent(at) | Ping::Repeated(at) if self.last_read <= at => {
                return Err(Fault::passing(Cause::KeepAlive, "the broker did not answer a ping"));
            }
            Ping::Sent(at) if now - at > keep_alive => {
                context.events.learnt(Finding::PingOverdue(at));
                Codec::signal(Signal::Ping, context.out);
                self.ping = Ping::Repeated(now);
            }
            Ping::Answered | Ping::Repeated(_) if is_due => {
                Codec::signal(Signal::Ping, context.out);
                self.ping = if matches!(self.ping, Ping::Answered) { Ping::Sent(now) } else { Ping::Repeated(now) };
            }
            Ping::Answered | Ping::Sent(_) | Ping::Repeated(_) => {}
        }
        Ok(())
    }
}
