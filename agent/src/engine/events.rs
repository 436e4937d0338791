//! What the engine does with each thing that its driver reports.

use fleetmark_core::{
    MICROSECOND, Nanos,
    audit::{Arrival, Departure},
    header::Header,
    member_report::{MOST_WILLS, WillArrival},
};

use super::Engine;
use crate::driver::{Cause, Events, Fault, Finding, Receipt};

/// Of negotiated values, and of reasons for hanging up. A broker could make up any number.
const MOST_KINDS: usize = 16;

impl Events for Engine {
    fn accepted(&mut self, client: u32) {
        let (took, is_reconnect) = self.connections.accepted(client, self.now());
        self.tally.connected(took, is_reconnect, self.run_time(self.now()));
        self.tally.by_address.count(self.worker.clients.number(client), |address| address.counts.established += 1);
    }

    fn learnt(&mut self, finding: Finding) {
        let (counts, peers) = (&mut self.tally.live.counts, &mut self.peers);
        match finding {
            Finding::Handshake(handshake) => {
                counts.handshakes += 1;
                counts.handshake_bytes += u64::from(handshake.bytes);
                counts.handshake_round_trips += u64::from(handshake.round_trips);
                counts.resumed += u64::from(handshake.is_resumed);
                if handshake.is_classical
                    && self.worker.plan.workload.security.tls.as_ref().is_some_and(|tls| tls.post_quantum)
                {
                    self.learnt(Finding::negotiated("the key exchange", "post-quantum", "classical"));
                }
            }
            Finding::Negotiated(what) => match peers.negotiated.iter().position(|(known, _)| *known == what) {
                Some(index) => peers.negotiated[index].1 += 1,
                None if peers.negotiated.len() < MOST_KINDS => peers.negotiated.push((what, 1)),
                None => {}
            },
            Finding::Broker(name) => peers.broker = Some(name),
            Finding::Blocked(reason) => self.waits.blocked(reason, self.run_time(self.now())),
            Finding::PingOverdue(since) => self.waits.ping_overdue(self.run_time(since)),
        }
    }

    fn online(&mut self, client: u32) {
        let (group, now) = (self.worker.plan.group(self.worker.group), self.now());
        // A session that is resumed may have its subscriptions already.
        let has_subscribed =
            !(group.subscribe.is_empty() || group.life.persistent && self.connections.was_online(client));
        if let Some(since) = self.connections.accepted_since(client).filter(|_| has_subscribed) {
            self.tally.subscribed(now - since);
        }
        self.pacer.greet(client, self.run_time(now), &mut self.tally);
        if let Some(took) = self.connections.came_online(client, self.now()) {
            self.tally.reconnected(took);
            self.last_return = self.worker.plan.group(self.worker.group).will.as_ref().map(|_| self.now());
            self.tally.recorder.client(client, |counts| counts.reconnects += 1);
        }
        if let Some(origin) = self.origin.filter(|_| self.worker.is_persistent()) {
            self.pacer.session_resumed(client, self.now() - origin);
        }
        self.pacer.unblock(client);
    }

    fn disconnected(&mut self, client: u32, fault: Fault) {
        let now = self.now();
        if let Some(reason) = &fault.hang_up {
            let has_room = self.peers.hang_ups.len() < MOST_KINDS || self.peers.hang_ups.contains_key(reason);
            *self.peers.hang_ups.entry(if has_room { reason } else { "other reasons" }.to_owned()).or_default() += 1;
        }
        let departure = self.connections.online_since(client).map(|since| self.cause_of_loss(since, now));
        if let Some((departure, _)) = departure {
            self.connection_ended(client, Some(&fault).filter(|_| departure == Departure::Unplanned), now);
        }
        self.tally.disconnected(fault.cause, departure.map(|(departure, _)| departure));
        let fault = self.worker.censored(client, fault);
        if self.tally.live.errors[fault.cause as usize] == 1 {
            self.tally.live.explain_first(fault.cause, &fault.detail);
        }
        let was_accepted = self.connections.went_offline(client, fault, departure, now);
        self.tally.live.counts.failed += u64::from(!was_accepted);
        if self.connections.has_given_up(client) {
            self.readiness.excuse(client);
        }
        let number = self.worker.clients.number(client);
        self.tally.by_address.count(number, |address| {
            address.counts.failed += u64::from(!was_accepted);
            address.counts.connections_lost += u64::from(departure.is_some());
        });
        self.worker.dialer.addresses.fail_over(number);
    }

    fn is_busy(&mut self, client: u32) -> bool {
        let Some((consumers, origin)) = self.consumers.as_mut().zip(self.origin) else { return false };
        consumers.defer(client, (self.clock)() - origin, self.tally.spans.duration)
    }

    fn received_on(&mut self, client: u32, topic: &[u8], payload: &[u8], at: Nanos) {
        self.took_up(client, at);
        // Another agent has finished, and removes what it had retained.
        if payload.is_empty() && self.worker.plan.workload.retains() {
            return;
        }
        let subscriber = self.worker.clients.number(client);
        let now_micros = self.tally.header_micros(self.run_time(at));
        if !self.inbox.searches() {
            let arrival = self.inbox.sort(subscriber, payload, now_micros);
            return self.arrived(client, arrival, topic, payload.len(), at);
        }
        let headers = self.inbox.headers_in(payload, topic);
        if let Some(will) = headers.is_empty().then(|| self.inbox.plain_will(topic, payload)).flatten() {
            return self.arrived(client, will, topic, payload.len(), at);
        }
        let (count, bytes) = (headers.len().max(1), payload.len() / headers.len().max(1));
        for index in 0..count {
            let arrival = self.inbox.sort_by_header(subscriber, headers.get(index).copied(), bytes, now_micros);
            self.arrived(client, arrival, topic, bytes, at);
        }
    }

    fn found(&mut self, header: Header, at: Nanos) {
        let Some(bytes) = self.inbox.length_as_sent(&header) else { return };
        let arrival = self.inbox.sort_by_header(0, Some(header), bytes, self.tally.header_micros(self.run_time(at)));
        if let Arrival::Delivery(delivery) = &arrival {
            self.path_proof.unheard.remove(&delivery.source);
        }
        self.arrived(0, arrival, &[], bytes, at);
    }

    fn retained(&mut self, client: u32, payload: &[u8], at: Nanos) {
        match self.worker.plan.workload.retains() {
            true => {
                self.took_up(client, at);
                self.tally.live.counts.retained += 1
            }
            false => self.received(client, payload, at),
        }
    }

    fn acknowledged(&mut self, receipt: Receipt, at: Nanos) {
        let is_news = self.pacer.acknowledge(receipt);
        if let Some(origin) = self.origin {
            self.tally.acknowledged(is_news.then_some(receipt.timed_from), at - origin);
            if is_news {
                self.waits.acknowledged(at - origin - receipt.timed_from, at - origin);
            }
            if is_news
                && self.worker.dialer.addresses.are_told_apart
                && let Some((source, publisher)) = self.worker.plan.locate(receipt.stream)
            {
                let publisher = publisher / self.worker.plan.turns(&self.worker.plan.sources[source]);
                let micros = (at - origin - receipt.timed_from) / MICROSECOND;
                self.tally.by_address.count(publisher, |address| address.ack_latency.record(micros));
            }
        }
    }

    fn rejected(&mut self, receipt: Receipt, reason: &str) {
        self.mishap(Cause::PublishRejected);
        self.tally.live.explain_first(Cause::PublishRejected, reason);
        self.pacer.reject(receipt, reason, &mut self.tally);
        self.tally.last_rejection = Some(self.run_time(self.now()));
    }

    fn returned(&mut self, payload: &[u8]) {
        let is_measured = match Header::find(self.worker.run.tag(), payload) {
            Some(header) => header.measured,
            None => self.origin.is_some_and(|origin| self.now() >= origin),
        };
        self.tally.live.counts.unroutable += u64::from(is_measured);
    }

    fn ruled(&mut self, receipt: Receipt, version: u16) {
        let now = self.origin.map_or(0, |origin| self.now() - origin);
        self.tally.owe(self.pacer.ruled(receipt, version), self.tally.header_micros(now));
        receipt.sequence.into_iter().for_each(|from| self.tally.recorder.ruled(receipt.stream, from, version));
    }

    fn membership(&mut self, is_new: bool) {
        let events = &mut self.tally.live.counts.membership_events;
        *if is_new { &mut events.new_member } else { &mut events.purge_member } += 1;
    }

    fn mishap(&mut self, cause: Cause) {
        self.tally.live.errors[cause as usize] += 1;
    }

    fn awaiting(&mut self, what: String) {
        self.connections.last_reason = Some(self.worker.censored(0, Fault::passing(Cause::Subscribe, what)).detail);
    }

    fn unblocked(&mut self, client: u32) {
        self.pacer.unblock(client);
    }
}

impl Engine {
    #[inline]
    fn took_up(&mut self, client: u32, at: Nanos) {
        if let Some((consumers, origin)) = self.consumers.as_mut().zip(self.origin) {
            consumers.took_up(client, at - origin);
        }
    }

    /// Before the start, it is just before the warm-up.
    pub(super) fn run_time(&self, at: Nanos) -> Nanos {
        self.origin.map_or(-self.tally.spans.warmup - 1, |origin| at - origin)
    }

    #[inline]
    fn arrived(&mut self, client: u32, arrival: Arrival, topic: &[u8], bytes: usize, at: Nanos) {
        let (subscriber, now) = (self.worker.clients.number(client), self.run_time(at));
        match arrival {
            Arrival::Delivery(delivery) => {
                let online_for = self.connections.online_since(client).map_or(0, |since| at - since);
                self.tally.delivered(&delivery, bytes, now, online_for);
                self.waits.delivered(client, &delivery, now, online_for);
                if delivery.header.measured {
                    self.tally.recorder.delivered(client, subscriber, &delivery, now);
                    self.tally.by_address.count(subscriber, |address| {
                        address.counts.delivered += 1;
                        address.latency.record(delivery.latency_micros);
                    });
                }
                for publishing in self.inbox.reactions(&delivery, subscriber) {
                    self.pacer.react(client, publishing, &delivery.header, topic, now, &mut self.tally);
                }
            }
            Arrival::Probe { subscription, sender } => {
                self.tally.live.counts.unmeasured_received += 1;
                self.readiness.prove(&self.worker, client, subscription, sender);
            }
            Arrival::Duplicate => {
                self.tally.duplicated(now);
                self.tally.recorder.client(client, |counts| counts.duplicated += 1);
            }
            Arrival::Will { group, client, login_micros } if self.tally.wills.len() < MOST_WILLS => {
                let login = login_micros as Nanos * MICROSECOND - self.tally.spans.warmup;
                self.tally.live.progress.awaited.wills_come += 1;
                self.tally.wills.push(WillArrival { subscriber, group, client, login, at: now });
            }
            Arrival::Will { .. } => {}
            Arrival::Foreign => {
                self.tally.live.foreign += 1;
                self.tally.live.counts.window_foreign += u64::from(self.tally.spans.in_window(now));
            }
        }
    }
}
