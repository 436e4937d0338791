//! `result.json`, the one stored format.

use std::collections::{BTreeMap, BTreeSet};

use fleetmark_api::{
    RunSpec,
    figure::{Figure, Quantity, Scope, definitions},
    finding::Cause,
    flow::{Flow, FlowSelector},
    status::{Caveat, Headline, ShaperChoice, ThresholdOutcome, Verdict},
    summary::{Recovery, Summary, Times, Wire},
    units::{show_micros, show_rate, show_share},
};
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    findings::Code,
    histogram::PackedTimes,
    member_report::{AddressCounts, Host, Packets, StepMessages},
    reading::{Reading, is_behind},
    stage_result::StageResult,
};

pub const FORMAT_VERSION: u32 = 1;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct RunResult {
    pub format_version: u32,
    pub name: String,
    /// In a cluster, where the name was generated: what it was generated from. A history goes by this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub generate_name: Option<String>,
    /// The manifest's `metadata.labels`, with those of `--label`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub labels: BTreeMap<String, String>,
    #[schemars(with = "String")]
    pub measurement_start: Timestamp,
    #[schemars(with = "serde_json::Map<String, serde_json::Value>")]
    pub spec: RunSpec,
    pub environment: Environment,
    pub verdict: Verdict,
    pub verdict_reason: String,
    /// The run was cut short, or some member did not report. `verdictReason` says why.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub partial: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub aborted: Option<crate::abort::Aborted>,
    /// Where something was missing when the drain ended.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub grace: Option<Grace>,
    /// What explains a failure, a loss or a knee, the most telling first. A healthy run has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub causes: Vec<Cause>,
    pub caveats: Vec<Caveat>,
    pub thresholds: Vec<ThresholdOutcome>,
    pub summary: Summary,
    pub groups: BTreeMap<String, Summary>,
    /// Each publishing of each group, as each subscribing group received it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub flows: Vec<Flow>,
    /// In order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stages: Vec<StageResult>,
    /// Settings that the broker changed. The run used the agreed values.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub negotiated: Vec<Negotiated>,
    pub broker: Resources,
    pub agents: BTreeMap<String, AgentResult>,
    pub links: BTreeMap<String, LinkResult>,
    /// Each storm and each restart of the broker, in order of time.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub disruptions: Vec<Disruption>,
    pub histograms: Histograms,
    pub series: Series,
    /// By group, where the spec asks for them.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub clients: BTreeMap<String, Vec<ClientResult>>,
    /// Where an outside broker has several: by the address's host and port.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub addresses: BTreeMap<String, AddressResult>,
    /// Where the spec asks for a trace or for figures by client: by group, the clients that never connected.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub never_connected: BTreeMap<String, Vec<u32>>,
}

/// What was seen after the drain. Times count from the close of the window.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Grace {
    /// The drain and the grace together.
    pub listened_seconds: f64,
    /// When the last measured message was sent, acknowledged or delivered, if that was in the grace.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_seconds: Option<f64>,
    /// Missing messages were still moving when the listening ended.
    pub cut_off: bool,
    /// The longest latency, acknowledgement or wait to be sent, with those of the grace.
    pub longest_micros: i64,
    /// Duplicates that came in the grace.
    pub duplicated: u64,
    /// Deliveries in the grace that came after a later message of their stream.
    pub reordered: u64,
    /// Messages that the broker refused in the grace.
    pub rejected: u64,
    /// Missing wills that came in the grace, or whose clients the broker may not have missed yet.
    pub wills: u64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct AddressResult {
    #[serde(flatten)]
    pub counts: AddressCounts,
    /// Of the deliveries that came from there, wherever they were published.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub latency_micros: Option<Times>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ack_latency_micros: Option<Times>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Environment {
    /// The coordinator's version.
    pub version: String,
    /// `kubernetes`, `namespaces` or `hostNetwork`.
    pub platform: String,
    /// By member, for runs in a cluster.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub images: BTreeMap<String, String>,
    /// By member.
    pub nodes: BTreeMap<String, String>,
    /// By member.
    pub hosts: BTreeMap<String, Host>,
    /// By group: the libraries that its clients ran on, with their versions.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub libraries: BTreeMap<String, String>,
    /// The broker's software, with its version where that is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub broker: Option<String>,
    /// What a managed broker was started with.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub broker_settings: Option<String>,
    /// How a managed broker ended.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub broker_ending: Option<String>,
    /// With a relay to an outside broker: how late it was for a beat every 10 ms.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub relay_lateness_micros: Option<PackedTimes>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shaper: Option<ShaperChoice>,
    /// Those that the operator saw between the start of measuring and the end of the grace.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub node_outages: Vec<SeenOutage>,
    /// With Chaos Mesh: by link, the first time that the operator saw someone else change or remove it.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub link_disturbances: BTreeMap<String, String>,
}

/// A time in which the operator could not reach a node, in whole seconds from the start of measuring.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct SeenOutage {
    pub node: String,
    /// When it was noticed. It may have begun some seconds earlier.
    pub since_second: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub until_second: Option<i64>,
}

impl Environment {
    /// The members on each node.
    pub fn by_node(&self) -> BTreeMap<&str, Vec<&str>> {
        let mut nodes = BTreeMap::<&str, Vec<&str>>::new();
        self.nodes.iter().for_each(|(member, node)| nodes.entry(node).or_default().push(member));
        nodes
    }

    /// The libraries and the broker, as a sentence without its end. `None` for a result that does not name them.
    pub fn software(&self) -> Option<String> {
        let libraries: std::collections::BTreeSet<&str> = self.libraries.values().map(String::as_str).collect();
        let broker = self.broker.as_ref().map(|broker| format!("; the broker was {broker}")).unwrap_or_default();
        (!libraries.is_empty()).then(|| format!("Clients ran on {}{broker}", Vec::from_iter(libraries).join(" and ")))
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Negotiated {
    pub group: String,
    #[serde(flatten)]
    pub what: crate::member_report::Negotiation,
    /// For how many connections, or for a CoAP notification's type, messages.
    pub times: u64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Disruption {
    /// The group of a storm. Left out for a restart of the broker.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub storm_of: Option<String>,
    pub at_seconds: f64,
    /// How many it dropped.
    pub clients: u64,
    #[serde(flatten)]
    pub recovery: Recovery,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub absent: BTreeMap<String, String>,
}

/// What one agent or the broker used.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Resources {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cpu_seconds: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peak_memory_bytes: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wire: Option<Wire>,
    /// For the broker of a datagram protocol: what its socket had no room for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub socket_drops: Option<u64>,
    /// For the embedded CoAP broker: what it gave up on or had no room for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub notifications_dropped: Option<u64>,
    /// For the broker: what it said of itself. A counter gives its rise, and a gauge its greatest value.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub reported: BTreeMap<String, f64>,
    /// For each figure, how it was taken.
    pub methods: BTreeMap<String, String>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub absent: BTreeMap<String, String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct AgentResult {
    pub group: String,
    pub clients: u32,
    #[serde(flatten)]
    pub resources: Resources,
    /// Probes and the warm-up, which a broker's own counters include.
    pub unmeasured_sent: u64,
    pub unmeasured_received: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pacer_lag_micros: Option<Times>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wake_lag_micros: Option<Times>,
    /// For each delivery, how late it was when it read it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub read_lag_micros: Option<Times>,
    /// Its greatest lateness in the drain, while measured messages were still coming.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub drain_lag_micros: Option<i64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct LinkResult {
    pub steps: Vec<LinkStepResult>,
    /// With the built-in shaper: the link's MTU, or the least of its pods' interfaces where that is smaller.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mtu: Option<u16>,
    /// For a link that follows a trace. Its one step then requests the trace's means.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trace: Option<crate::links::trace::TraceSummary>,
    /// The built-in shaper's own lateness.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shaper_lateness_micros: Option<Times>,
    /// Frames that the built-in shaper itself had no room for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shaper_overflowed: Option<u64>,
    /// With Chaos Mesh: when each change was under way.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub transitions: Vec<Transition>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct LinkStepResult {
    /// Left out for the first step, which has no start.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from_seconds: Option<f64>,
    pub outage: bool,
    pub uplink: DirectionResult,
    pub downlink: DirectionResult,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct DirectionResult {
    pub requested: RequestedLink,
    pub measured: MeasuredLink,
    /// The built-in shaper's counts of the clients' frames.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub packets: Option<Packets>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct RequestedLink {
    pub delay_micros: f64,
    pub jitter_micros: f64,
    pub reorder: bool,
    pub loss: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loss_burst: Option<f64>,
    pub duplicate: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bits_per_second: Option<u64>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct MeasuredLink {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay_micros: Option<Times>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loss: Option<f64>,
    /// How many packets `loss` rests on.
    pub samples: u64,
    /// `probes`, `shaperCounts` or `none`.
    pub method: String,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub absent: BTreeMap<String, String>,
}

/// In seconds from the start of measurement.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Transition {
    pub due_seconds: f64,
    /// When Chaos Mesh was seen to have finished it. Left out if it never was.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub settled_seconds: Option<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Histograms {
    #[serde(flatten)]
    pub run: HistogramPair,
    pub groups: BTreeMap<String, HistogramPair>,
    /// The latency of each of `flows`, in its order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub flows: Vec<PackedTimes>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct HistogramPair {
    pub latency_micros: PackedTimes,
    pub send_lag_micros: PackedTimes,
    #[serde(default, skip_serializing_if = "PackedTimes::is_empty")]
    pub ack_latency_micros: PackedTimes,
}

/// From the start of measurement to the end of the drain. The last point may be short.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Series {
    pub step_seconds: u64,
    pub groups: BTreeMap<String, Vec<Point>>,
    pub broker: Vec<Point>,
    /// For each step, the deliveries owed for the messages timed from within it, and how many of them never came.
    pub fates: Vec<StepFate>,
    /// By node.
    pub hosts: BTreeMap<String, Vec<HostPoint>>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Point {
    pub second: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub messages: Option<StepMessages>,
    /// Of the deliveries in this step, to two digits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub latency_micros: Option<Times>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wire: Option<Wire>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cpu_seconds: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub memory_bytes: Option<u64>,
    /// For the broker: its last reading in this step of each figure that it reports.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub reported: BTreeMap<String, f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct HostPoint {
    pub second: u64,
    /// Shares of all the host's cores, from 0 to 1.
    pub cpu_busy: f64,
    pub cpu_stolen: f64,
    pub memory_bytes: u64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct StepFate {
    pub expected: u64,
    pub lost: u64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct ClientResult {
    pub client: u32,
    pub sent: u64,
    /// Left out in a shared group, where nothing is owed to any one client.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected: Option<u64>,
    pub delivered: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lost: Option<u64>,
    pub duplicated: u64,
    pub reconnects: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_latency_micros: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_latency_micros: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_send_lag_micros: Option<i64>,
}

impl Resources {
    /// Internal: of an outside broker whose CPU and memory could not be read.
    #[doc(hidden)]
    pub fn unseen(why: String) -> Self {
        Self {
            absent: ["cpuSeconds", "peakMemoryBytes"].map(|name| (name.to_owned(), why.clone())).into(),
            ..Self::default()
        }
    }
}

impl RunResult {
    pub(crate) fn has_reactions(&self) -> bool {
        self.spec.groups.iter().flat_map(|group| &group.publish).any(|each| each.react_to.is_some())
    }

    /// The run's, the groups', the flows' and the broker's, each by its key.
    pub fn figures(&self) -> BTreeMap<String, f64> {
        let mut figures = self.summary.figures();
        for (group, summary) in &self.groups {
            figures
                .extend(summary.figures().into_iter().map(|(path, value)| (format!("groups.{group}.{path}"), value)));
        }
        let by_group =
            self.flows.iter().map(|flow| FlowSelector { from: flow.from.clone(), publishing: None, to: None });
        let by_group = by_group.collect::<BTreeSet<_>>().into_iter().map(|flows| {
            (self.summary_for(&Figure { flows: Some(flows.clone()), ..Figure::of(Quantity::Loss) }), flows)
        });
        for (summary, flows) in by_group.chain(self.flows.iter().map(|flow| (Some(flow.summary()), flow.selector()))) {
            let of_flows = definitions().iter().filter(|each| each.scope == Scope::Flow);
            figures.extend(
                of_flows
                    .filter_map(|each| Some((format!("{flows}.{}", each.path), each.quantity.of(summary.as_ref()?)?))),
            );
        }
        for stage in &self.stages {
            let groups = stage.groups.iter().map(|(name, group)| (format!("groups.{name}."), group));
            for (owner, summary) in
                groups.chain([(String::new(), &stage.summary)]).map(|(owner, each)| (owner, each.summary()))
            {
                let kept = definitions().iter().filter(|each| each.quantity.is_kept_by_stage());
                figures.extend(kept.filter_map(|each| {
                    Some((format!("stages.{}.{owner}{}", stage.name, each.path), each.quantity.of(&summary)?))
                }));
            }
        }
        let of_broker = [Quantity::BrokerCpu, Quantity::BrokerPeakMemory].map(Figure::of);
        figures.extend(of_broker.iter().filter_map(|figure| Some((figure.key(), self.value(figure)?))));
        figures.extend(self.broker.reported.iter().map(|(name, value)| (format!("broker.reported.{name}"), *value)));
        figures
    }

    /// `None` where the run lacks it.
    pub fn value(&self, figure: &Figure) -> Option<f64> {
        Reading::new(self, figure).value()
    }

    /// Of the run, the group or the flows that the figure is about.
    pub fn summary_for(&self, figure: &Figure) -> Option<Summary> {
        Reading::new(self, figure).summary()
    }

    /// The flows whose deliveries make up the figure.
    pub fn flows_for(&self, figure: &Figure) -> impl Iterator<Item = &Flow> {
        self.flows.iter().filter(|flow| is_behind(flow, figure))
    }

    pub fn caveat(&self, code: Code) -> Option<&Caveat> {
        self.caveats.iter().find(|caveat| code.names(caveat))
    }

    pub fn clients_in_all(&self) -> u64 {
        self.agents.values().map(|agent| u64::from(agent.clients)).sum()
    }

    pub fn protocol(&self) -> String {
        self.spec.protocol.text().trim().to_ascii_lowercase()
    }

    /// Of the window that was measured, which an abort makes shorter than the spec's.
    pub fn duration(&self) -> std::time::Duration {
        let until_abort = self.aborted.as_ref().and_then(|it| std::time::Duration::try_from_secs_f64(it.seconds).ok());
        until_abort.or(self.spec.duration.read().ok()).unwrap_or_default()
    }

    pub fn headline(&self) -> Headline {
        Headline {
            rate: show_rate(self.summary.throughput.sent_per_second),
            p99: self.summary.latency_micros.map(|latency| show_micros(latency.p99 as f64)),
            loss: self.summary.loss.map(show_share),
        }
    }
}
