//! The one table of figures. Thresholds, rankings, comparisons, CSV and docs/reference/figures.md all read it.
//!
//! docs/source/figures.py makes that page. A comment on a row or a `Timing` becomes a note, whose links start from there.

use std::{
    collections::{BTreeMap, HashMap},
    sync::LazyLock,
};

use super::{Better, Measure};
use crate::{
    finding::Family,
    summary::{Summary, Times},
};

/// What a figure can be asked of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// A run, a group or a flow.
    Flow,
    /// A run or a group.
    Group,
    /// The broker of a suite's cell, or its search.
    Cell,
}

/// One figure, whoever it is asked of.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Definition {
    pub quantity: Quantity,
    /// Dotted, as in a summary.
    pub path: String,
    pub measure: Measure,
    /// `None` for one that only describes the run.
    pub better: Option<Better>,
    pub scope: Scope,
    pub meaning: &'static str,
}

/// A time that is kept in a histogram.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Timing {
    /// It ends when the subscriber reads the message's bytes. A message that was held back is
    /// [timed from the moment it was due](../internals/measuring.md#pacing).
    Latency,
    /// It ends at the final acknowledgement, and needs only the publisher's own clock. DDS and UDP lack it.
    AckLatency,
    SendLag,
    Connect,
    Reconnect,
    /// A broker notices a vanished client at its keep-alive limit, or when the client returns. If the client returns
    /// first, this only shows how long it was away.
    WillDelay,
    Subscribe,
}

/// What is read from a histogram.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Aggregate {
    Min,
    Mean,
    Stddev,
    P50,
    P90,
    P99,
    P999,
    Max,
    Samples,
    Negative,
}

const LOWER: Option<Better> = Some(Better::Lower);
const HIGHER: Option<Better> = Some(Better::Higher);
const NEITHER: Option<Better> = None;

/// Each row has a name, a path, a measure, a direction, a scope, a family, a meaning, and how a summary holds it.
macro_rules! quantities {
    ($summary:ident; $($(#[$note:meta])* $name:ident $path:literal $measure:ident $better:ident $scope:ident $family:ident $meaning:literal $read:expr;)+) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Quantity {
            $(#[doc = $meaning] #[doc = ""] $(#[$note])* $name,)+
            Time(Timing, Aggregate),
            /// What the broker says of itself. It has no definition, since its figures' names are the spec's.
            Reported,
        }

        impl Quantity {
            /// Internal: what moves it.
            #[doc(hidden)]
            pub fn family(self) -> Family {
                match self {
                    $(Self::$name => Family::$family,)+
                    Self::Time(_, aggregate) if aggregate.is_time() => Family::Times,
                    Self::Time(..) | Self::Reported => Family::Deliveries,
                }
            }

            fn stored_in(self, $summary: &Summary) -> Option<f64> {
                match self {
                    $(Self::$name => Some($read as f64),)+
                    Self::Time(timing, aggregate) => Some(aggregate.of(&timing.of($summary)?)),
                    Self::Reported => None,
                }
            }
        }

        fn single_numbers() -> Vec<Definition> {
            vec![$(Definition {
                quantity: Quantity::$name,
                path: $path.to_owned(),
                measure: Measure::$measure,
                better: $better,
                scope: Scope::$scope,
                meaning: $meaning,
            }),+]
        }
    };
}

// The order is that of the CSV columns, so a new row goes at the end.
quantities! { summary;
    Loss "loss" Share LOWER Flow Deliveries "Lost deliveries, as a share of the expected ones." summary.loss?;
    Planned "messages.planned" Count NEITHER Flow Sends "Messages that were due in the window, or fired by one that was." summary.messages.planned;
    /// With AMQP, JMS, XMPP and DDS, it is the library that takes a message. It may hold up to 1,024 messages or 1 MiB.
    Sent "messages.sent" Count NEITHER Flow Sends "Messages that were handed to a connection." summary.messages.sent;
    Unsent "messages.unsent" Count LOWER Flow Sends "Messages that were still waiting when the drain ended, or that an offline buffer gave up." summary.messages.unsent;
    /// It stays 0 with DDS, whose libraries report no acknowledgements.
    Acknowledged "messages.acknowledged" Count NEITHER Flow Sends "Messages that the broker confirmed." summary.messages.acknowledged;
    Expected "messages.expected" Count NEITHER Flow Deliveries "Deliveries that were owed." summary.messages.expected;
    Delivered "messages.delivered" Count HIGHER Flow Deliveries "First deliveries." summary.messages.delivered;
    Lost "messages.lost" Count LOWER Flow Deliveries "Expected deliveries that had not come when the drain ended." summary.messages.lost;
    LostAcknowledged "messages.lostAcknowledged" Count LOWER Flow Deliveries "Lost deliveries of messages that the broker had confirmed." summary.messages.lost_acknowledged;
    LostWhileAway "messages.lostWhileAway" Count LOWER Flow Deliveries "Lost deliveries whose subscriber was offline, or was about to leave." summary.messages.lost_while_away;
    LostWhilePresent "messages.lostWhilePresent" Count LOWER Flow Deliveries "The other lost deliveries." summary.messages.lost_while_present;
    Denied "messages.denied" Count NEITHER Group Sends "Events that a policy of the event bus refused." summary.messages.denied;
    DeniedDeliveries "messages.deniedDeliveries" Count NEITHER Flow Deliveries "Deliveries that a policy of the event bus withheld." summary.messages.denied_deliveries;
    /// If two worker threads of a shared group get the same message, the duplicate is counted, but both copies are in
    /// the latency histogram and both fire a reaction.
    Duplicated "messages.duplicated" Count LOWER Flow Deliveries "Deliveries after the first." summary.messages.duplicated;
    Reordered "messages.reordered" Count LOWER Flow Deliveries "First deliveries that came after a later message of their stream." summary.messages.reordered;
    /// Such a message has no header, another run's tag, or a stream that is not routed to that client. With MQTT, AMQP
    /// or UDP, one on an unexpected topic is foreign too. So is one whose length has changed, unless its publishing has
    /// `arrivesAt` or `{header}`.
    Foreign "messages.foreign" Count NEITHER Group Deliveries "Arrivals that this run did not send to that subscriber." summary.messages.foreign;
    Left "connections.disconnects.left" Count NEITHER Group Connections "Polite departures, by churn or in a storm." summary.connections.disconnects.left;
    Vanished "connections.disconnects.vanished" Count NEITHER Group Connections "Silent departures, by churn or in a storm." summary.connections.disconnects.vanished;
    BrokerRestart "connections.disconnects.brokerRestart" Count NEITHER Group Connections "Connections that a planned restart of the broker ended." summary.connections.disconnects.broker_restart;
    ConnectionLost "connections.disconnects.connectionLost" Count LOWER Group Connections "Connections that broke, or that the broker closed." summary.connections.disconnects.connection_lost;
    TakenOver "connections.disconnects.takenOver" Count LOWER Group Connections "Connections whose id another client took." summary.connections.disconnects.taken_over;
    KeepAlive "connections.disconnects.keepAlive" Count LOWER Group Connections "Connections on which the broker fell silent." summary.connections.disconnects.keep_alive;
    ProtocolError "connections.disconnects.protocol" Count LOWER Group Connections "Connections on which the broker broke the protocol." summary.connections.disconnects.protocol;
    Purged "connections.disconnects.purged" Count LOWER Group Connections "Members that the event bus purged." summary.connections.disconnects.purged;
    FleetBack "recovery.fleetBackMicros" Micros LOWER Group Times "The longest time from a storm or restart until every dropped client was back." summary.recovery.fleet_back_micros?;
    BacklogCleared "recovery.backlogClearedMicros" Micros LOWER Group Times "The longest time from a storm or restart until its backlog was delivered." summary.recovery.backlog_cleared_micros?;
    NewMember "membershipEvents.newMember" Count NEITHER Group Connections "Events on `cell/new-member` that came to subscribers." summary.membership_events?.new_member;
    PurgeMember "membershipEvents.purgeMember" Count NEITHER Group Connections "Events on `cell/purge-member` that came to subscribers." summary.membership_events?.purge_member;
    HeldByWindow "heldBack.window" Count LOWER Group Sends "Messages that waited for earlier ones to be acknowledged." summary.held_back.window;
    HeldBySocket "heldBack.socket" Count LOWER Group Sends "Messages that waited for room in their socket." summary.held_back.socket;
    HeldOffline "heldBack.offline" Count LOWER Group Sends "Messages that waited for a connection." summary.held_back.offline;
    Established "connections.established" Count NEITHER Group Connections "Attempts to connect that succeeded." summary.connections.established;
    Failed "connections.failed" Count LOWER Group Connections "Attempts to connect that failed." summary.connections.failed;
    Reconnects "connections.reconnects" Count NEITHER Group Connections "Connections by a client that had been connected before." summary.connections.reconnects;
    /// All wire figures include Ethernet, IP and transport headers, and leave out the link's probes.
    ///
    /// - On a built-in link, the shaper counts the frames that clients offered, and those that reached them.
    /// - Otherwise TCP's come from `TCP_INFO`. They include the retransmissions that were sent, and leave out SACK
    ///   options and duplicate bytes that were received.
    /// - CoAP's and UDP's are the datagrams that were sent and read, with fragments counted as on Ethernet.
    /// - DDS's are the pod's IP counters, less the traffic of loopback and the control port.
    ///
    /// The broker's wire figures are the clients' with the directions swapped, so under loss they describe the clients'
    /// side of the link.
    TxBytes "wire.txBytes" Bytes LOWER Group Costs "Bytes that clients sent in the window, in whole frames." summary.wire?.tx_bytes;
    RxBytes "wire.rxBytes" Bytes LOWER Group Costs "Bytes that clients received in the window, in whole frames." summary.wire?.rx_bytes;
    TxPackets "wire.txPackets" Count LOWER Group Costs "Frames that clients sent in the window." summary.wire?.tx_packets;
    RxPackets "wire.rxPackets" Count LOWER Group Costs "Frames that clients received in the window." summary.wire?.rx_packets;
    /// A backlog that is sent in the drain raises neither the throughput nor the window's wire figures. Because of the
    /// window's edges, a rate can differ from the plan by a message or two.
    SentPerSecond "throughput.sentPerSecond" PerSecond HIGHER Group Rates "Messages sent in the window, a second." summary.throughput.sent_per_second;
    DeliveredPerSecond "throughput.deliveredPerSecond" PerSecond HIGHER Group Rates "First deliveries in the window, a second." summary.throughput.delivered_per_second;
    PayloadPerSecond "throughput.payloadBytesPerSecond" BytesPerSecond HIGHER Group Rates "Payload delivered in the window, a second. A group that only publishes counts what it sent." summary.throughput.payload_bytes_per_second;
    Jitter "jitterMicros" Micros LOWER Group Times "The mean difference between a stream's consecutive latencies." summary.jitter_micros?;
    /// It is the most that two clocks can have disagreed at any
    /// [comparison](../internals/measuring.md#latency-and-clocks), which includes two half round trips and the drift
    /// since the last correction. It is 0 for agents on one kernel.
    ClockError "clockErrorMicros" Micros NEITHER Group Times "How far a latency can be off because agents' clocks differ." summary.clock_error_micros?;
    Overhead "overhead" Ratio LOWER Group Costs "The other wire bytes for each byte of payload, in the window." summary.overhead?;
    /// It applies to CoAP, DDS, UDP and the event bus, and is not the network's loss. `broker.socketDrops` in the
    /// result is the same for the broker's socket.
    SocketDrops "socketDrops" Count LOWER Group Deliveries "Datagrams that the agents' own sockets had no room for." summary.socket_drops?;
    /// It is each process's CPU clock, read at both ends of the window.
    Cpu "cpuSeconds" Seconds LOWER Group Costs "The agents' CPU time in the window." summary.cpu_seconds?;
    /// The kernel's socket buffers are not part of it.
    PeakMemory "peakMemoryBytes" Bytes LOWER Group Costs "The sum of the agents' peak resident memory." summary.peak_memory_bytes?;
    /// A managed broker's processes are read by its sidecar, and
    /// [an outside broker's](../guides/seeing-a-broker.md#what-it-uses) by one agent or the kubelet.
    BrokerCpu "broker.cpuSeconds" Seconds LOWER Cell Costs "The broker's CPU time in the window." None::<u64>?;
    BrokerPeakMemory "broker.peakMemoryBytes" Bytes LOWER Cell Costs "The broker's peak resident memory." None::<u64>?;
    MaxRate "max.sentPerSecond" PerSecond HIGHER Cell Rates "The largest load that a search saw carried, in messages sent." None::<u64>?;
    MaxClients "max.clients" Count HIGHER Cell Rates "The clients of all groups at that load." None::<u64>?;
    /// They count as sent, and `rejections` in the result gives the reasons. These are refusals:
    ///
    /// - In MQTT 5, a failing reason code in an acknowledgement, or a DISCONNECT that blames a publish.
    /// - In AMQP, a negative confirm, or a channel that is closed with 311, 403, 404 or 406.
    /// - In JMS, an outcome other than accepted, and in XMPP, an error stanza.
    /// - In CoAP, a 4.xx or 5.xx answer, also to a non-confirmable publish.
    /// - Over TCP, a `hang-up`: two connections in a row end within 2 s plus a round trip of their first publish, with
    ///   nothing acknowledged. An innocent publish that was in flight can count too.
    ///
    /// A message that arrives after all is not rejected. With MQTT 3.1.1 or QoS 0, a broker may drop a forbidden
    /// publish in silence, which reads as loss. DDS, UDP and the event bus lack this figure.
    Rejected "messages.rejected" Count LOWER Flow Sends "Messages that the broker refused. They are neither expected nor lost." summary.messages.rejected?;
    /// If a message is lost on the way out, its echo is still expected and lost. In the run's total, that round trip is
    /// therefore two lost deliveries.
    LostBeforeEcho "messages.lostBeforeEcho" Count LOWER Flow Deliveries "Lost round trips whose echo was never sent." summary.messages.lost_before_echo;
    DrainTxBytes "wire.drainTxBytes" Bytes LOWER Group Costs "Bytes sent after the window, until the last measured message was through." summary.wire?.drain_tx_bytes?;
    DrainRxBytes "wire.drainRxBytes" Bytes LOWER Group Costs "Bytes received in that time." summary.wire?.drain_rx_bytes?;
    DrainTxPackets "wire.drainTxPackets" Count LOWER Group Costs "Frames sent in that time." summary.wire?.drain_tx_packets?;
    DrainRxPackets "wire.drainRxPackets" Count LOWER Group Costs "Frames received in that time." summary.wire?.drain_rx_packets?;
    /// Use it to compare protocols, because falling behind cannot lower it. It divides the bytes of both directions by
    /// the first deliveries, or for a group that only publishes, by the messages that got through.
    ///
    /// It leaves out the share of the warm-up's messages that were under way when the window opened. A sum of the
    /// window's and the drain's bytes includes them, and is too high by about the latency divided by the duration.
    BytesPerMessage "bytesPerMessage" Bytes LOWER Group Costs "The window's and the drain's wire bytes, for each message that got through." summary.bytes_per_message?;
    OverheadWithDrain "overheadWithDrain" Ratio LOWER Group Costs "The overhead over the window and the drain together." summary.overhead_with_drain?;
    NeverConnected "connections.neverConnected" Count LOWER Group Connections "Clients that were never online. A threshold on it lets the run go on without them." summary.connections.never_connected?;
    ConnectedPerSecond "connections.connectedPerSecond" PerSecond NEITHER Group Rates "First connections a second, from the first attempt to the last that succeeded. `connectRate` caps it." summary.connections.connected_per_second?;
    ConnectBytes "connections.connectBytes" Bytes LOWER Group Costs "The mean wire bytes, both ways, from dialling to the broker's acceptance." summary.connections.connect_bytes?;
    ConnectRoundTrips "connections.connectRoundTrips" Ratio LOWER Group Costs "How often a client had to wait for an answer in that span, on average." summary.connections.connect_round_trips?;
    Resumed "connections.resumed" Count NEITHER Group Connections "With `tls.resume`: connections that resumed a TLS session." summary.connections.resumed?;
    Retained "retained" Count NEITHER Group Connections "Retained messages that came on subscribing. They are not deliveries." summary.retained?;
    /// A subscriber without a persistent session is not owed one that may have been published while it was away.
    WillsExpected "wills.expected" Count NEITHER Group Wills "Wills that subscribers were owed for clients that vanished." summary.wills?.expected;
    WillsDelivered "wills.delivered" Count HIGHER Group Wills "Expected wills that came." summary.wills?.delivered;
    WillsUnexpected "wills.unexpected" Count LOWER Group Wills "Wills of connections that ended in another way." summary.wills?.unexpected;
    /// It includes keep-alives, retransmissions and reconnections, but not the first connection. It counts as a carrier
    /// does, so each frame is 14 bytes shorter than in the `wire` figures. Like the figures of the radio and the NAT,
    /// it needs [a typical window](findings.md#windownottypical), and for the whole run it covers only the groups that
    /// it applies to.
    BytesPerClientDay "bytesPerClientDay" Bytes LOWER Group Costs "The IP bytes that a client on a link sends and receives in a day of such traffic." summary.bytes_per_client_day?;
    /// A radio comes on with any packet that its client sends or receives, and stays on for the link's `radio.tail`
    /// after the last. Fleetmark does not turn that time into energy. In a short run, the terminal shows a radio that
    /// never sleeps only with `--details`.
    RadioOnShare "radioOnShare" Share LOWER Group Costs "The mean share of the window in which a client's radio was on." summary.radio_on_share?;
    RadioWakeUps "radioWakeUpsPerClient" Ratio LOWER Group Costs "How often a client's radio came on in the window. One that never sleeps has none." summary.radio_wake_ups_per_client?;
    NatExpiries "nat.expiries" Count LOWER Group Costs "NAT mappings that had expired in the window, while their client still counted on them." summary.nat?.expiries;
    /// After an expiry, a client is unreachable until it gives up its connection or sends its next datagram.
    Unreachable "nat.unreachableSeconds" Seconds LOWER Group Costs "How long clients were unreachable without knowing it, summed over the clients." summary.nat?.unreachable_seconds;
    UnreachableShare "nat.unreachableShare" Share LOWER Group Costs "That time, as a share of the clients' time in the window." summary.nat?.unreachable_share;
    Late "messages.late" Count LOWER Flow Deliveries "Lost deliveries that arrived in the grace." summary.messages.late;
    /// Clients publish with the `mandatory` flag, and the returned copies are part of the wire figures. A threshold on
    /// `rejected` counts these messages too.
    Unroutable "messages.unroutable" Count LOWER Group Sends "With AMQP: messages that the broker returned, because no queue took them." summary.messages.unroutable?;
    ForeignInWindow "messages.foreignInWindow" Count NEITHER Group Deliveries "Foreign arrivals while the window was open, such as another program's traffic." summary.messages.foreign_in_window?;
    ConnectionsPerSecond "connections.perSecondInWindow" PerSecond NEITHER Group Rates "Connections a second that the broker accepted while the window was open." summary.connections.per_second_in_window?;
}

impl Timing {
    pub fn of(self, summary: &Summary) -> Option<Times> {
        match self {
            Self::Latency => summary.latency_micros,
            Self::AckLatency => summary.ack_latency_micros,
            Self::SendLag => summary.send_lag_micros,
            Self::Connect => summary.connections.connect_micros,
            Self::Reconnect => summary.connections.reconnect_micros,
            Self::Subscribe => summary.connections.subscribe_micros,
            Self::WillDelay => summary.wills?.delay_micros,
        }
    }

    fn definitions(self, aggregates: &[Aggregate]) -> Vec<Definition> {
        let (block, scope, meaning) = match self {
            Self::Latency => ("latencyMicros", Scope::Flow, "From sending to first delivery."),
            Self::AckLatency => ("ackLatencyMicros", Scope::Group, "From sending to the broker's acknowledgement."),
            Self::SendLag => ("sendLagMicros", Scope::Group, "From a message's intended moment to its sending."),
            Self::Connect => ("connections.connectMicros", Scope::Group, "From dialling to the broker's acceptance."),
            Self::WillDelay => ("wills.delayMicros", Scope::Group, "From a client's vanishing to its will's arrival."),
            Self::Subscribe => (
                "connections.subscribeMicros",
                Scope::Group,
                "From the broker's acceptance until all of a client's subscriptions are confirmed.",
            ),
            Self::Reconnect => {
                ("connections.reconnectMicros", Scope::Group, "From wanting to be back until being subscribed again.")
            }
        };
        let define = |aggregate: &Aggregate| {
            let (measure, better) =
                if aggregate.is_time() { (Measure::Micros, LOWER) } else { (Measure::Count, NEITHER) };
            let path = format!("{block}.{}", aggregate.as_str());
            Definition { quantity: Quantity::Time(self, *aggregate), path, measure, better, scope, meaning }
        };
        aggregates.iter().map(define).collect()
    }
}

impl Aggregate {
    const ALL: [Self; 10] = [
        Self::Min,
        Self::Mean,
        Self::Stddev,
        Self::P50,
        Self::P90,
        Self::P99,
        Self::P999,
        Self::Max,
        Self::Samples,
        Self::Negative,
    ];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Min => "min",
            Self::Mean => "mean",
            Self::Stddev => "stddev",
            Self::P50 => "p50",
            Self::P90 => "p90",
            Self::P99 => "p99",
            Self::P999 => "p999",
            Self::Max => "max",
            Self::Samples => "samples",
            Self::Negative => "negative",
        }
    }

    /// The others count samples.
    pub fn is_time(self) -> bool {
        !matches!(self, Self::Samples | Self::Negative)
    }

    /// For a percentile: how many samples in a thousand it covers.
    pub fn per_mille(self) -> Option<u64> {
        match self {
            Self::P50 => Some(500),
            Self::P90 => Some(900),
            Self::P99 => Some(990),
            Self::P999 => Some(999),
            _ => None,
        }
    }

    /// For a percentile: with fewer samples than this, it is simply the greatest of them.
    pub fn fewest_samples(self) -> Option<u64> {
        self.per_mille().map(|covered| 1000 / (1000 - covered))
    }

    pub fn of(self, times: &Times) -> f64 {
        match self {
            Self::Min => times.min as f64,
            Self::Mean => times.mean,
            Self::Stddev => times.stddev,
            Self::P50 => times.p50 as f64,
            Self::P90 => times.p90 as f64,
            Self::P99 => times.p99 as f64,
            Self::P999 => times.p999 as f64,
            Self::Max => times.max as f64,
            Self::Samples => times.samples as f64,
            Self::Negative => times.negative as f64,
        }
    }
}

impl Quantity {
    /// `None` where the summary lacks it.
    pub fn of(self, summary: &Summary) -> Option<f64> {
        // A partial result and a stage may store zeros in these.
        let is_withheld = (self.counts_losses() || self == Self::Late) && summary.absent.contains_key("messages.lost")
            || self == Self::Expected && summary.absent.contains_key("messages.expected")
            || matches!(self, Self::Planned | Self::Sent | Self::Unsent | Self::Acknowledged | Self::Rejected)
                && summary.absent.contains_key("messages.sent");
        self.stored_in(summary).filter(|_| !is_withheld)
    }

    /// Whether it comes from the bytes or frames on the wire.
    pub fn counts_traffic(self) -> bool {
        matches!(self, Self::Overhead | Self::OverheadWithDrain | Self::BytesPerMessage | Self::BytesPerClientDay)
            || Definition::of(self).path.starts_with("wire.")
    }

    pub fn is_kept_by_stage(self) -> bool {
        use Quantity as Q;
        matches!(
            self,
            Q::Planned
                | Q::Sent
                | Q::Unsent
                | Q::Expected
                | Q::Delivered
                | Q::Lost
                | Q::Loss
                | Q::SentPerSecond
                | Q::DeliveredPerSecond
                | Q::Time(Timing::Latency, _)
        )
    }

    /// Whether a run leaves it out where its window does not show the clients' usual life.
    pub fn needs_a_typical_window(self) -> bool {
        use Quantity as Q;
        matches!(
            self,
            Q::BytesPerClientDay
                | Q::RadioOnShare
                | Q::RadioWakeUps
                | Q::NatExpiries
                | Q::Unreachable
                | Q::UnreachableShare
        )
    }

    /// Whether it is `lost`, or a part of that.
    pub fn counts_losses(self) -> bool {
        matches!(
            self,
            Self::Lost | Self::LostAcknowledged | Self::LostWhileAway | Self::LostWhilePresent | Self::LostBeforeEcho
        )
    }
}

/// Every figure, in the order of the CSV columns.
pub fn definitions() -> &'static [Definition] {
    static ALL: LazyLock<Vec<Definition>> = LazyLock::new(|| {
        let (times, counts) = Aggregate::ALL.split_at(8);
        let mut all = Vec::new();
        for definition in single_numbers() {
            let histograms_after = match definition.quantity {
                Quantity::Loss => vec![(Timing::Latency, times)],
                Quantity::Foreign => vec![
                    (Timing::SendLag, times),
                    (Timing::Connect, times),
                    (Timing::Latency, counts),
                    (Timing::SendLag, counts),
                    (Timing::Connect, counts),
                    (Timing::Reconnect, &Aggregate::ALL),
                ],
                Quantity::ConnectionsPerSecond => vec![(Timing::Subscribe, &Aggregate::ALL[..])],
                Quantity::Rejected => vec![(Timing::AckLatency, &Aggregate::ALL[..])],
                Quantity::WillsUnexpected => vec![(Timing::WillDelay, &Aggregate::ALL[..])],
                _ => Vec::new(),
            };
            all.push(definition);
            all.extend(histograms_after.into_iter().flat_map(|(timing, aggregates)| timing.definitions(aggregates)));
        }
        all
    });
    &ALL
}

impl Definition {
    /// By its whole path.
    pub fn at(path: &str) -> Option<&'static Self> {
        static BY_PATH: LazyLock<HashMap<&str, &Definition>> =
            LazyLock::new(|| definitions().iter().map(|each| (each.path.as_str(), each)).collect());
        BY_PATH.get(path).copied()
    }

    pub fn of(quantity: Quantity) -> &'static Self {
        definitions().iter().find(|each| each.quantity == quantity).expect("the table defines every quantity")
    }
}

impl Summary {
    /// Every figure that is there, by its dotted path.
    pub fn figures(&self) -> BTreeMap<String, f64> {
        definitions().iter().filter_map(|each| Some((each.path.clone(), each.quantity.of(self)?))).collect()
    }
}
