//! The figures of a run or a group, as `result.json` and the resource's status both hold them.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The figures of a run or a group. One that could not be had is left out, and listed in `absent`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Summary {
    /// Where every measured message went.
    pub messages: Messages,
    /// Lost divided by expected, from 0 to 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loss: Option<f64>,
    /// From sending to first delivery. A message that was held back is timed from its intended moment.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub latency_micros: Option<Times>,
    /// From sending, timed as for latency, to the broker's acknowledgement.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ack_latency_micros: Option<Times>,
    /// From a message's intended moment to its sending.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub send_lag_micros: Option<Times>,
    /// Measured messages that could not go at their moment, by cause.
    pub held_back: HeldBack,
    /// The mean difference between the latencies of one stream's consecutive deliveries to one subscriber.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub jitter_micros: Option<f64>,
    /// How far a latency can be off because agents' clocks differ; 0 when they share a clock.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clock_error_micros: Option<f64>,
    /// The clients' connections, over the whole run.
    pub connections: Connections,
    /// With storms or broker restarts: the slowest recovery from one.
    #[serde(default, skip_serializing_if = "is_default")]
    pub recovery: Recovery,
    /// With smc: the cell's own events that came to subscribers, over the whole run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub membership_events: Option<MembershipEvents>,
    /// Errors over the whole run, by cause.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub errors: BTreeMap<String, u64>,
    /// The rejected messages, by the broker's reason.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub rejections: BTreeMap<String, u64>,
    /// Connections that the broker ended with a reason, by that reason.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub hang_ups: BTreeMap<String, u64>,
    /// The clients that never connected, by the last reason.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub connect_failures: BTreeMap<String, u64>,
    /// For subscribers of wills: those that came, over the whole run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wills: Option<Wills>,
    /// In a run that retains: stored messages that came on subscribing, over the whole run. They are not deliveries.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub retained: Option<u64>,
    /// For a publishing group: its messages that were still to be sent or acknowledged when the drain ended.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub backlog: Option<Backlog>,
    /// For a run with planned absences: what they put off until after the window, and was then worked off as fast as the load had come.
    #[serde(default, skip_serializing_if = "is_default")]
    pub deferred: Deferred,
    /// With a datagram protocol: datagrams that the agents' own socket buffers had no room for. They are not the network's loss.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub socket_drops: Option<u64>,
    /// Whole frames at the clients' side of their links, in the measured window.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wire: Option<Wire>,
    /// What moved within the measured window, divided by its length.
    pub throughput: Throughput,
    /// Wire bytes minus payload bytes, divided by payload bytes; both count sent and received.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub overhead: Option<f64>,
    /// The same over the window and the drain together.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub overhead_with_drain: Option<f64>,
    /// The window's and the drain's wire bytes, over first deliveries. A group that only publishes counts its messages that reached anyone, or that were acknowledged where nobody subscribes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bytes_per_message: Option<f64>,
    /// For clients on a link: the IP bytes that one sends and receives in a day of such traffic, with keep-alives and reconnections.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bytes_per_client_day: Option<f64>,
    /// For clients on a link with a radio: the mean share of the window in which it was on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub radio_on_share: Option<f64>,
    /// How often such a client's radio came on in the window, on average.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub radio_wake_ups_per_client: Option<f64>,
    /// For clients behind a NAT: its mappings that had expired in the window.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nat: Option<NatExpiries>,
    /// The agents' CPU time in the measured window.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cpu_seconds: Option<f64>,
    /// The sum of the agents' peak resident memory.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peak_memory_bytes: Option<u64>,
    /// For each figure that is left out, why.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub absent: BTreeMap<String, String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct NatExpiries {
    /// Mappings that had expired at some time in the window, while their client still counted on them.
    pub expiries: u64,
    /// How long clients were unreachable without knowing it, summed over the clients.
    pub unreachable_seconds: f64,
    /// The same, as a share of the clients' time in the window.
    pub unreachable_share: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Messages {
    /// Due in the measured window, or fired by a measured message. Equals sent plus unsent.
    pub planned: u64,
    /// Handed to the connection.
    pub sent: u64,
    /// Still waiting to go when the drain ended.
    pub unsent: u64,
    /// Sent and confirmed by the broker. Nothing is confirmed at atMostOnce, and DDS does not tell.
    pub acknowledged: u64,
    /// Sent and refused by the broker, and so neither expected nor lost. Left out where the protocol cannot tell.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rejected: Option<u64>,
    /// With AMQP: sent, and returned by the broker because no queue took them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unroutable: Option<u64>,
    /// Deliveries owed for what was sent. Equals delivered plus lost, and in a partial result plus unknown.
    pub expected: u64,
    /// First deliveries.
    pub delivered: u64,
    /// Expected, and not there when the drain ended.
    pub lost: u64,
    /// The part of lost that arrived in the grace.
    #[serde(default)]
    pub late: u64,
    /// The part of lost that the broker had confirmed to the publisher.
    pub lost_acknowledged: u64,
    /// The part of lost that was sent while its subscriber was offline, or was on its way when that left.
    pub lost_while_away: u64,
    /// The rest of lost.
    pub lost_while_present: u64,
    /// The part of lost that is round trips whose echo was never sent, mostly because the way out lost its cause.
    #[serde(default, skip_serializing_if = "is_default")]
    pub lost_before_echo: u64,
    /// Only in a partial result: expected, and not known to have arrived. Some were on their way, so none counts as lost.
    #[serde(default, skip_serializing_if = "is_default")]
    pub unknown: u64,
    /// With smc: sent, and refused by a policy. No delivery is expected of them.
    pub denied: u64,
    /// With smc: deliveries that a policy withheld from a subscriber. They are not expected.
    pub denied_deliveries: u64,
    /// Deliveries after the first.
    pub duplicated: u64,
    /// First deliveries that came after a later message of their stream.
    pub reordered: u64,
    /// Arrivals that this run did not send to that subscriber.
    pub foreign: u64,
    /// The part of foreign that arrived while the window was open.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub foreign_in_window: Option<u64>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Wills {
    /// One for each subscriber of each client that vanished, by churn or in a storm.
    pub expected: u64,
    /// Those of them that came.
    pub delivered: u64,
    /// Wills of connections that ended in another way.
    pub unexpected: u64,
    /// From a client's vanishing to the arrival of its will.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay_micros: Option<Times>,
}

/// What was unfinished when the drain ended.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Backlog {
    /// Sent, and seen to be late or still on its way. In a flow, these are part of lost.
    pub in_flight: u64,
    /// Not sent yet.
    pub waiting: u64,
    /// Some of it went in the grace, or was still moving at the very end. Otherwise it had stalled.
    pub moving: bool,
    /// The part of waiting that did not go in the grace, and had stopped moving.
    #[serde(default, skip_serializing_if = "is_default")]
    pub stalled: u64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Deferred {
    /// Messages sent.
    pub sent: u64,
    /// First deliveries.
    pub delivered: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Times {
    /// The least, exact.
    pub min: i64,
    /// The arithmetic mean, exact.
    pub mean: f64,
    /// The standard deviation.
    pub stddev: f64,
    /// The median, to three digits.
    pub p50: i64,
    /// The 90th percentile, to three digits.
    pub p90: i64,
    /// The 99th percentile, to three digits.
    pub p99: i64,
    /// The 99.9th percentile, to three digits.
    pub p999: i64,
    /// The greatest, exact.
    pub max: i64,
    /// How many times were recorded.
    pub samples: u64,
    /// How many of them were below zero, which only clock error causes. They count in every statistic.
    pub negative: u64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct HeldBack {
    /// The in-flight window was full: the broker had not acknowledged earlier messages.
    pub window: u64,
    /// The socket was full: the broker or the link had not taken earlier bytes.
    pub socket: u64,
    /// The client had no connection.
    pub offline: u64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Connections {
    /// Attempts that succeeded, reconnects included.
    pub established: u64,
    /// Attempts that failed.
    pub failed: u64,
    /// Clients that were never online. Results of release 0.1.0 lack it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub never_connected: Option<u64>,
    /// First connections a second, from the first attempt to the last that succeeded.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub connected_per_second: Option<f64>,
    /// Connections a second that the broker accepted while the window was open.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub per_second_in_window: Option<f64>,
    /// From the broker's acceptance until it has confirmed all of a client's subscriptions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subscribe_micros: Option<Times>,
    /// Connections established by a client that had been connected before.
    pub reconnects: u64,
    /// From dialling to the broker's acceptance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub connect_micros: Option<Times>,
    /// The mean of the wire bytes, both ways, from dialling to the broker's acceptance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub connect_bytes: Option<f64>,
    /// The mean number of times in that span that a client had to wait for an answer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub connect_round_trips: Option<f64>,
    /// With tls.resume: connections that resumed a TLS session.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resumed: Option<u64>,
    /// From losing a connection, or from the end of a churning client's time away, until it is online and subscribed again.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reconnect_micros: Option<Times>,
    /// How often a client that was online went offline, by cause.
    pub disconnects: Disconnects,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Disconnects {
    /// It left politely, by churn or in a storm.
    pub left: u64,
    /// It vanished, by churn or in a storm.
    pub vanished: u64,
    /// A planned restart of the broker ended its connection.
    pub broker_restart: u64,
    /// The connection broke, or the broker closed it.
    pub connection_lost: u64,
    /// Another client took its id.
    pub taken_over: u64,
    /// The broker fell silent.
    pub keep_alive: u64,
    /// The broker sent something that the protocol does not allow.
    pub protocol: u64,
    /// The cell purged it.
    pub purged: u64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Recovery {
    /// Until every client that it dropped was online again.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fleet_back_micros: Option<i64>,
    /// Until the last delivery of a message that was due before the fleet was back.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub backlog_cleared_micros: Option<i64>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct MembershipEvents {
    /// Events on cell/new-member.
    pub new_member: u64,
    /// Events on cell/purge-member.
    pub purge_member: u64,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Wire {
    /// Bytes sent, with Ethernet, IP and transport headers.
    pub tx_bytes: u64,
    /// Bytes received, with the same headers.
    pub rx_bytes: u64,
    /// Frames sent.
    pub tx_packets: u64,
    /// Frames received.
    pub rx_packets: u64,
    /// Bytes sent after the window, until the last measured message was through.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub drain_tx_bytes: Option<u64>,
    /// Bytes received in that time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub drain_rx_bytes: Option<u64>,
    /// Frames sent in that time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub drain_tx_packets: Option<u64>,
    /// Frames received in that time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub drain_rx_packets: Option<u64>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Throughput {
    /// Messages sent.
    pub sent_per_second: f64,
    /// First deliveries.
    pub delivered_per_second: f64,
    /// Payload bytes delivered; for a group that subscribes to nothing, payload bytes sent.
    pub payload_bytes_per_second: f64,
}

/// Implements `+=` field by field. A field after `optional` is there in the sum if it is in either part.
#[macro_export]
macro_rules! summable {
    ($name:ty { $($field:ident),+ $(,)? } $(optional { $($optional:ident),+ })?) => {
        impl std::ops::AddAssign for $name {
            fn add_assign(&mut self, other: Self) {
                // Naming every field makes a forgotten one a compile error.
                let Self { $($field),+ $($(, $optional)+)? } = other;
                $(self.$field += $field;)+
                $($(self.$optional = self.$optional.into_iter().chain($optional).reduce(|sum, part| sum + part);)+)?
            }
        }
    };
}

summable!(Messages {
    planned,
    sent,
    unsent,
    acknowledged,
    expected,
    delivered,
    lost,
    late,
    lost_acknowledged,
    lost_while_away,
    lost_while_present,
    lost_before_echo,
    unknown,
    denied,
    denied_deliveries,
    duplicated,
    reordered,
    foreign
} optional { rejected, unroutable, foreign_in_window });
summable!(Disconnects { left, vanished, broker_restart, connection_lost, taken_over, keep_alive, protocol, purged });
summable!(MembershipEvents { new_member, purge_member });
summable!(HeldBack { window, socket, offline });
summable!(Wire { tx_bytes, rx_bytes, tx_packets, rx_packets } optional { drain_tx_bytes, drain_rx_bytes, drain_tx_packets, drain_rx_packets });

impl Disconnects {
    /// Those that the spec did not ask for.
    pub fn unplanned(&self) -> u64 {
        self.connection_lost + self.taken_over + self.keep_alive + self.protocol + self.purged
    }
}

impl Wire {
    pub fn since(self, earlier: Self) -> Self {
        Self {
            tx_bytes: self.tx_bytes.saturating_sub(earlier.tx_bytes),
            rx_bytes: self.rx_bytes.saturating_sub(earlier.rx_bytes),
            tx_packets: self.tx_packets.saturating_sub(earlier.tx_packets),
            rx_packets: self.rx_packets.saturating_sub(earlier.rx_packets),
            ..Self::default()
        }
    }

    /// The window's traffic, with the drain's beside it.
    pub fn with_drain(self, drain: Self) -> Self {
        Self {
            drain_tx_bytes: Some(drain.tx_bytes),
            drain_rx_bytes: Some(drain.rx_bytes),
            drain_tx_packets: Some(drain.tx_packets),
            drain_rx_packets: Some(drain.rx_packets),
            ..self
        }
    }

    /// The same traffic as its other end sees it.
    pub fn mirrored(self) -> Self {
        Self {
            tx_bytes: self.rx_bytes,
            rx_bytes: self.tx_bytes,
            tx_packets: self.rx_packets,
            rx_packets: self.tx_packets,
            drain_tx_bytes: self.drain_rx_bytes,
            drain_rx_bytes: self.drain_tx_bytes,
            drain_tx_packets: self.drain_rx_packets,
            drain_rx_packets: self.drain_tx_packets,
        }
    }
}

impl Messages {
    /// `None` if no delivery was expected.
    pub fn loss(&self) -> Option<f64> {
        (self.expected > 0).then(|| self.lost as f64 / self.expected as f64)
    }

    /// The publishers' half of the accounts.
    pub fn sending(self) -> Self {
        let Self { planned, sent, unsent, acknowledged, rejected, unroutable, denied, .. } = self;
        Self { planned, sent, unsent, acknowledged, rejected, unroutable, denied, ..Self::default() }
    }

    /// The subscribers' half.
    pub fn receiving(self) -> Self {
        Self { planned: 0, sent: 0, unsent: 0, acknowledged: 0, rejected: None, unroutable: None, denied: 0, ..self }
    }
}
