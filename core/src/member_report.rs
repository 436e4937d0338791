//! What each member hands in when it has stopped. Reading it changes nothing, so a broken transfer can be repeated.

use std::collections::BTreeMap;

use fleetmark_api::{
    summable,
    summary::{Disconnects, HeldBack, MembershipEvents, Wire},
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Internal: the parts of a report from which causes are found.
#[doc(hidden)]
pub use crate::evidence::{FEATURE_MISSING, FrameWaits, Readings, SelfReport, Sight, SourceWaits, TcpPath, WaitReport};
use crate::{Nanos, audit::Ledger, churn::Arrivals, clock::Alignment, histogram::PackedTimes, plan::Shard};

/// A figure, or why it could not be had.
pub type Measured<T> = Result<T, String>;

/// The figure, or a note in `absent` of why there is none.
pub(crate) fn present<T>(absent: &mut BTreeMap<String, String>, name: &str, figure: Measured<T>) -> Option<T> {
    figure.map_err(|why| absent.insert(name.to_owned(), why)).ok()
}

/// An agent, with the two parts of its report.
#[derive(Clone, Copy)]
pub(crate) struct Agent<'a> {
    pub name: &'a str,
    pub report: &'a AgentReport,
    pub usage: &'a Usage,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub host: Host,
    pub clock: String,
    /// With its corrections.
    pub alignment: Alignment,
    /// The most that clocks can have disagreed whenever they were compared during the run.
    #[serde(default)]
    pub clock_error: Nanos,
    /// When, in run time, it was told to give up.
    pub cut_at: Option<Nanos>,
    /// With the time at which this member closed its window.
    #[serde(default)]
    pub abort: Option<crate::abort::Abort>,
    pub usage: Usage,
    pub role: RoleReport,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum RoleReport {
    Agent(Box<AgentReport>),
    Broker(BrokerReport),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct AgentReport {
    pub shard: Shard,
    pub workers: Vec<WorkerReport>,
    /// For each step of the link. Empty without a link, or with nothing to echo probes.
    pub link_probes: Vec<ProbeReport>,
    /// `None` without the built-in shaper.
    pub shaper: Option<Measured<ShaperReport>>,
    /// Internal.
    #[doc(hidden)]
    #[serde(default)]
    pub sight: Sight,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct BrokerReport {
    /// When, in run time, the broker's process was first seen to have ended.
    pub ended_at: Option<Nanos>,
    /// When each planned restart was carried out.
    pub restarts: Vec<Measured<Nanos>>,
    /// Link probes that arrived: the link's index, the step's, and how many.
    pub probes_received: Vec<(usize, usize, u64)>,
    /// For a datagram protocol: what its socket had no room for.
    pub socket_drops: Option<Measured<u64>>,
    /// For the embedded CoAP broker: notifications that it gave up on or had no room for.
    pub notifications_dropped: Option<Measured<u64>>,
    /// Internal.
    #[doc(hidden)]
    #[serde(default)]
    pub said: SelfReport,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Host {
    pub version: String,
    pub kernel: Option<String>,
    pub cores: u32,
    pub congestion_control: Option<String>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct WorkerReport {
    /// In order. Empty without stages.
    #[serde(default)]
    pub stages: Vec<StageReport>,
    pub ledger: Ledger,
    pub latency: PackedTimes,
    /// The same, by source.
    #[serde(default)]
    pub latency_by_source: BTreeMap<usize, PackedTimes>,
    #[serde(default)]
    pub ack_latency: PackedTimes,
    #[serde(default)]
    pub drain: DrainReport,
    /// Internal. All else in this report ends with the drain.
    #[doc(hidden)]
    #[serde(default)]
    pub grace: GraceReport,
    #[serde(default)]
    pub carried_over: CarriedOver,
    pub send_lag: PackedTimes,
    /// How late the pacer noticed each message, whether or not it could then go.
    pub pacer_lag: PackedTimes,
    /// How late the worker was for a beat every 10 ms, which also covers one that only receives.
    pub wake_lag: PackedTimes,
    /// The greatest of that for each step of the series, where it was over 25 ms.
    #[serde(default)]
    #[doc(hidden)]
    pub stalls: BTreeMap<usize, Nanos>,
    /// The most deliveries that it found waiting after one such stall.
    #[serde(default)]
    #[doc(hidden)]
    pub largest_pile: u64,
    /// For each measured delivery, how late the worker was when it read it.
    #[serde(default)]
    #[doc(hidden)]
    pub read_lag: PackedTimes,
    pub connect_time: PackedTimes,
    pub reconnect_time: PackedTimes,
    /// Internal.
    #[doc(hidden)]
    #[serde(default)]
    pub subscribe_time: PackedTimes,
    /// Internal: for a group that reads from a program.
    #[doc(hidden)]
    #[serde(default)]
    pub program: Option<crate::program_output::ProgramReport>,
    pub arrivals: Arrivals,
    /// For each step of the series, by the time that a message is timed from: deliveries owed, and first deliveries.
    pub fates: Vec<[i64; 2]>,
    /// Where the spec asks for them.
    pub clients: Vec<ClientCounts>,
    /// Why something of this worker's clients may still be on an outside broker.
    pub left_behind: Option<String>,
    pub counts: WorkerCounts,
    pub errors: BTreeMap<String, u64>,
    pub series: Vec<SeriesStep>,
    /// For a datagram protocol.
    pub socket_drops: Option<Measured<u64>>,
    #[serde(default)]
    pub connecting: ConnectingReport,
    /// Where the run has several: by the address's host and port.
    #[serde(default)]
    pub addresses: BTreeMap<String, AddressReport>,
    /// At most [`MOST_WILLS`].
    #[serde(default)]
    pub wills: Vec<WillArrival>,
    #[serde(default)]
    pub peers: PeerReport,
    /// Internal.
    #[doc(hidden)]
    #[serde(default)]
    pub waits: WaitReport,
}

/// What a worker learnt of the software at both ends.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct PeerReport {
    /// What its clients run on, with versions.
    pub library: String,
    /// What the broker called itself.
    pub broker: Option<String>,
    pub hang_ups: BTreeMap<String, u64>,
    /// Each with how often.
    pub negotiated: Vec<(Negotiation, u64)>,
}

/// A setting that the broker changed.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
pub struct Negotiation {
    pub setting: String,
    pub asked: String,
    pub agreed: String,
}

pub const MOST_WILLS: usize = 1 << 20;

/// In the reason of every client whose login the broker turned down, whatever its protocol.
pub const LOGIN_REFUSED: &str = "the broker refused the login";

/// How the first connections went.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ConnectingReport {
    /// From the first attempt until the last client came online for the first time.
    pub took: Nanos,
    /// By their numbers.
    pub never_connected: Vec<u32>,
    /// The same clients, by the last reason.
    pub reasons: BTreeMap<String, u64>,
    /// Those of them for which the agent itself had no file or port.
    pub by_own_limit: u64,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct AddressReport {
    pub counts: AddressCounts,
    pub latency: PackedTimes,
    pub ack_latency: PackedTimes,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct AddressCounts {
    /// Clients that were online there when the run ended.
    pub clients: u64,
    /// Attempts to connect that succeeded.
    pub established: u64,
    /// Attempts that failed.
    pub failed: u64,
    /// Connections that ended without the spec asking for it.
    pub connections_lost: u64,
    /// Measured messages that were sent there.
    pub sent: u64,
    /// First deliveries that came from there.
    pub delivered: u64,
}

summable!(AddressCounts { clients, established, failed, connections_lost, sent, delivered });

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct WillArrival {
    pub subscriber: u32,
    /// Whose will it is.
    pub group: usize,
    pub client: u32,
    /// When that client had logged in.
    pub login: Nanos,
    pub at: Nanos,
}

/// What the warm-up's messages did after the window had opened. Their bytes are in the wire figures.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct CarriedOver {
    pub sent: u64,
    /// Deliveries and acknowledgements.
    pub heard: u64,
}

summable!(CarriedOver { sent, heard });

/// What a worker saw after the window, from which a late message is told from a lost one.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct DrainReport {
    /// First deliveries, the warm-up's too.
    pub arrivals: Activity,
    /// Sends and acknowledgements, the warm-up's too.
    pub sends: Activity,
    /// The last send, acknowledgement or first delivery of a measured message.
    pub last_measured: Option<Nanos>,
    /// By source: first deliveries of measured messages.
    pub delivered: BTreeMap<usize, u64>,
    /// Sent and delivered.
    pub payload_bytes: u64,
    /// The worker's greatest lateness before a measured message came.
    pub longest_stall: Nanos,
    /// At the end: messages that awaited an acknowledgement, or room in a socket.
    pub in_flight: u64,
    /// At the end: messages that were held back.
    pub held: u64,
    /// At the end: reactions whose moment had not come.
    pub scheduled: u64,
}

/// Internal: how things stood when a worker stopped listening.
#[doc(hidden)]
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct GraceReport {
    /// Since the window closed.
    pub listened: Nanos,
    /// The whole run's, if anything happened in the grace. Of a shared group's deliveries it has only the grace's.
    pub ledger: Option<Ledger>,
    /// As in [`DrainReport`].
    pub last_measured: Option<Nanos>,
    /// The longest latency, acknowledgement or wait to be sent.
    pub longest_micros: i64,
    /// Over the whole run.
    pub socket_drops: u64,
    /// Wills that came.
    pub wills: u64,
    pub is_sending: bool,
    pub is_receiving: bool,
    /// Clients that had been online, and had been trying in vain to get back in.
    pub locked_out: u64,
}

/// When things of one kind happened after the window.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Activity {
    /// Since the window closed.
    pub last: Option<Nanos>,
    /// Between two, or before the first.
    pub longest_gap: Nanos,
}

impl Activity {
    pub fn record(&mut self, since_window: Nanos) {
        self.longest_gap = self.longest_gap.max(since_window - self.last.unwrap_or(0));
        self.last = self.last.max(Some(since_window));
    }

    /// Internal: whether the silence since the last one is no longer than the gaps between the others.
    #[doc(hidden)]
    pub fn is_going_on(&self, since_window: Nanos, slack: Nanos) -> bool {
        // One long gap, such as the wait for a redelivery, is no pace.
        let usual = (2 * self.longest_gap).min((since_window / 5).max(2 * crate::SECOND));
        self.last.is_some_and(|last| since_window - last <= usual + slack)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct WorkerCounts {
    pub held_back: HeldBack,
    pub established: u64,
    pub failed: u64,
    pub reconnects: u64,
    pub disconnects: Disconnects,
    pub membership_events: MembershipEvents,
    /// Measured messages that a full offline buffer gave up.
    pub discarded: u64,
    #[serde(default)]
    pub retained: u64,
    /// Connections whose cost is known, with the sums of it.
    #[serde(default)]
    pub handshakes: u64,
    #[serde(default)]
    pub handshake_bytes: u64,
    #[serde(default)]
    pub handshake_round_trips: u64,
    #[serde(default)]
    pub resumed: u64,
    #[serde(default)]
    pub unroutable: u64,
    pub jitter_sum: u64,
    pub jitter_samples: u64,
    /// Probes and the warm-up.
    pub unmeasured_sent: u64,
    pub unmeasured_received: u64,
    /// What moved while the window was open, whenever it was due.
    pub window_sent: u64,
    pub window_sent_bytes: u64,
    pub window_delivered: u64,
    pub window_delivered_bytes: u64,
    #[serde(default)]
    pub window_foreign: u64,
    #[serde(default)]
    pub window_established: u64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct ClientCounts {
    pub client: u32,
    pub sent: u64,
    pub delivered: u64,
    pub duplicated: u64,
    pub reconnects: u64,
    pub latency_sum: i64,
    pub latency_max: Option<i64>,
    pub send_lag_max: Option<i64>,
}

summable!(WorkerCounts {
    held_back,
    established,
    failed,
    reconnects,
    disconnects,
    membership_events,
    discarded,
    retained,
    handshakes,
    handshake_bytes,
    handshake_round_trips,
    resumed,
    unroutable,
    jitter_sum,
    jitter_samples,
    unmeasured_sent,
    unmeasured_received,
    window_sent,
    window_sent_bytes,
    window_delivered,
    window_delivered_bytes,
    window_foreign,
    window_established
});

/// Measured messages, by the time that each thing happened to them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct SeriesStep {
    pub messages: StepMessages,
    pub latency: PackedTimes,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct StepMessages {
    pub planned: u64,
    pub sent: u64,
    pub delivered: u64,
    pub duplicated: u64,
}

summable!(StepMessages { planned, sent, delivered, duplicated });

/// One worker's part of a stage. A message belongs to the stage that it was due in.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct StageReport {
    pub planned: u64,
    pub sent: u64,
    /// By group: the deliveries that it is owed for what was sent.
    pub owed: Vec<u64>,
    pub latency: PackedTimes,
    /// What moved within the stage, whichever stage it belongs to.
    pub sent_within: u64,
    pub delivered_within: u64,
}

/// A member's use of its machine: an agent's own, or the broker's as its sidecar sees it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Usage {
    /// At the start of each step of the series, and at the stop. The first opens the window.
    pub samples: Vec<Sample>,
    /// At the close of the window.
    pub closing: Option<Sample>,
    pub peak_memory_bytes: Measured<u64>,
    /// Running totals of traffic through the drain and at the stop, each with its run time.
    #[serde(default)]
    pub drain_wire: Vec<(Nanos, Wire)>,
}

/// Running totals, apart from the two levels of memory.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    pub cpu_nanos: Measured<u64>,
    pub memory_bytes: Option<u64>,
    pub wire: Measured<Wire>,
    pub throttled_nanos: Option<u64>,
    /// For a broker: how long its threads were ready to run and got no core.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub waited_nanos: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub share_of_memory_limit: Option<f64>,
    /// For a broker: the sum, over the samples, of how long its busiest thread had run since the last one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub busiest_thread_nanos: Option<u64>,
    pub host: Option<HostSample>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct HostSample {
    pub busy_ticks: u64,
    pub stolen_ticks: u64,
    pub total_ticks: u64,
    pub used_memory_bytes: u64,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ProbeReport {
    pub sent: u64,
    /// One-way delays of the probes that came back.
    pub uplink: PackedTimes,
    pub downlink: PackedTimes,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ShaperReport {
    /// For each step of the link: the uplink, then the downlink. Counted from the opening of the window.
    pub steps: Vec<[Packets; 2]>,
    /// How long after its time each frame left.
    pub lateness: PackedTimes,
    /// Frames that the shaper itself had no room for.
    pub overflowed: u64,
    /// The link's, or its interface's where that is smaller.
    #[serde(default)]
    pub mtu: Option<u16>,
    #[serde(default)]
    pub nat: NatReport,
    #[serde(default)]
    pub radio: RadioReport,
    /// Frames of clients that were on the link at that moment. In a report, that is when the agent stopped listening.
    #[serde(default)]
    pub held: u64,
    #[serde(default)]
    pub trace: Option<crate::links::trace::TraceSummary>,
    /// Internal: the uplink's, then the downlink's.
    #[doc(hidden)]
    #[serde(default)]
    pub waits: [FrameWaits; 2],
}

/// Within the window, summed over the clients.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct NatReport {
    pub expiries: u64,
    pub unreachable_nanos: u64,
}

/// Within the window, summed over the clients.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct RadioReport {
    pub on_nanos: u64,
    pub wake_ups: u64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Packets {
    pub passed: u64,
    pub dropped_by_loss: u64,
    pub dropped_by_queue: u64,
    pub dropped_by_outage: u64,
    pub duplicated: u64,
}

summable!(Packets { passed, dropped_by_loss, dropped_by_queue, dropped_by_outage, duplicated });

impl Report {
    /// Here, so that it is compiled with this crate's optimisation.
    #[inline(never)]
    pub fn decode(json: &[u8]) -> serde_json::Result<Self> {
        serde_json::from_slice(json)
    }
}

impl Usage {
    /// The samples at the two ends of the measured window.
    pub fn window(&self) -> Measured<(&Sample, &Sample)> {
        self.samples.first().zip(self.closing.as_ref()).ok_or_else(|| "it stopped before the window closed".to_owned())
    }

    /// The traffic from the close of the window to the first reading at or after `time`.
    pub fn drain_wire_until(&self, time: Option<Nanos>) -> Measured<Wire> {
        let closing = self.window()?.1.wire.clone()?;
        let Some(time) = time else { return Ok(Wire::default()) };
        let reading = self.drain_wire.iter().find(|(at, _)| *at >= time).or(self.drain_wire.last());
        Ok(reading.ok_or("the drain's traffic was not read")?.1.since(closing))
    }

    /// The samples at the two ends of a step of the series.
    pub fn step(&self, index: usize) -> Measured<(&Sample, &Sample)> {
        self.samples.get(index).zip(self.samples.get(index + 1)).ok_or_else(|| "it had stopped".to_owned())
    }
}

pub fn cpu_seconds((earlier, later): (&Sample, &Sample)) -> Measured<f64> {
    Ok(later.cpu_nanos.clone()?.saturating_sub(earlier.cpu_nanos.clone()?) as f64 / 1e9)
}

pub fn wire((earlier, later): (&Sample, &Sample)) -> Measured<Wire> {
    Ok(later.wire.clone()?.since(earlier.wire.clone()?))
}

/// The shares of the host's CPU time that were busy and that were stolen.
pub fn host_cpu((earlier, later): (&Sample, &Sample)) -> Option<(f64, f64)> {
    let (earlier, later) = (earlier.host?, later.host?);
    let total = later.total_ticks.checked_sub(earlier.total_ticks).filter(|ticks| *ticks > 0)? as f64;
    let share = |later: u64, earlier: u64| later.saturating_sub(earlier) as f64 / total;
    Some((share(later.busy_ticks, earlier.busy_ticks), share(later.stolen_ticks, earlier.stolen_ticks)))
}
