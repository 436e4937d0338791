//! Puts the pure CoAP client under the engine.

use fleetmark_api::words::Delivery;
use fleetmark_broker::coap::{Client, Event};
use fleetmark_core::{Nanos, dice::Dice, nanos};

use super::{Conversation, Out, Outgoing};
use crate::driver::{Cause, Charter, Events, Fault, Hindrance, Receipt};

pub(in crate::driver) struct Coap {
    index: u32,
    client: Client<Receipt>,
    /// What a failure now would be a failure of.
    step: Cause,
}

impl Coap {
    fn pass_on(&mut self, now: Nanos, events: &mut dyn Events) -> Result<(), Fault> {
        while let Some(event) = self.client.events.pop_front() {
            match event {
                Event::Reached => {
                    self.step = Cause::Subscribe;
                    events.accepted(self.index);
                }
                Event::Subscribed => {
                    self.step = Cause::ConnectionLost;
                    events.online(self.index);
                }
                Event::Value(payload) => events.received(self.index, &payload, now),
                Event::Acknowledged(receipt) => events.acknowledged(receipt),
                Event::Outdated => events.mishap(Cause::Outdated),
                Event::Rejected => events.mishap(Cause::PublishRejected),
                Event::Unanswered => events.mishap(Cause::PublishUnanswered),
                Event::Broken { why, refused } => {
                    return Err(Fault { lasting: refused, ..Fault::passing(self.step, why) });
                }
            }
        }
        Ok(())
    }
}

impl Conversation for Coap {
    fn new(charter: &Charter, index: u32) -> Self {
        let settings = &charter.plan.workload.settings;
        // Not from the seed: a new socket may get an old one's port, and must not repeat its message ids.
        let dice = Dice::new(charter.run.entropy, &[fleetmark_shaper::timing::now() as u64, index.into()]);
        let confirmable = charter.plan.group(charter.group).delivery != Delivery::AtMostOnce;
        let keep_alive = Some(nanos(settings.keep_alive)).filter(|time| *time > 0);
        let client = Client::new(
            settings.coap,
            dice,
            confirmable,
            charter.expanded_topics(index),
            settings.coap_poll.map(nanos),
            keep_alive,
        );
        Self { index, client, step: Cause::Dial }
    }

    fn hindrance(&self, now: impl FnOnce() -> Nanos) -> Option<Hindrance> {
        if self.step == Cause::ConnectionLost {
            (!self.client.can_publish(now())).then_some(Hindrance::Window)
        } else {
            Some(Hindrance::Offline)
        }
    }

    fn publish(&mut self, _: &Charter, Outgoing { topic, payload, receipt, .. }: Outgoing, now: Nanos, out: Out) {
        self.client.publish(topic, payload, receipt, now, out);
    }

    fn receive(
        &mut self,
        _: &Charter,
        datagram: &[u8],
        now: Nanos,
        out: Out,
        events: &mut dyn Events,
    ) -> Result<(), Fault> {
        self.client.receive(datagram, now, out);
        self.pass_on(now, events)
    }

    fn tick(&mut self, _: &Charter, now: Nanos, out: Out, events: &mut dyn Events) -> Result<(), Fault> {
        self.client.tick(now, out);
        self.pass_on(now, events)
    }

    fn next_due(&self, now: Nanos) -> Option<Nanos> {
        self.client.next_due(now)
    }

    fn in_flight(&self) -> usize {
        self.client.publishes_in_flight()
    }

    fn leave(&mut self, now: Nanos, out: Out) {
        self.client.leave(now, out);
    }
}
