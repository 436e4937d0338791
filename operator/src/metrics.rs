//! The operator's health and metrics. Those of runs are read from its cache at each scrape, so they go when a run does.

use std::{
    collections::BTreeMap,
    fmt,
    net::SocketAddr,
    sync::{Arc, Mutex, PoisonError},
    time::Instant,
};

use axum::{Router, http::header::CONTENT_TYPE, routing::get};
use fleetmark_api::{
    BenchmarkRun,
    flow::Flow,
    status::{Phase, StageStatus},
    summary::Summary,
    validate,
    workload::{Conditions, Direction},
};
use fleetmark_cluster::{Benchmark, naming};
use jiff::Timestamp;
use kube::{ResourceExt, runtime::reflector::Store};
use prometheus_client::{
    collector::Collector,
    encoding::{DescriptorEncoder, text},
    metrics::{
        MetricType,
        counter::Counter,
        family::Family,
        histogram::{Histogram, exponential_buckets},
    },
    registry::Registry,
};

use crate::{
    Watched, chaos,
    suite::{CELL, SUPERSEDED},
};

type Labels = Vec<(&'static str, String)>;
type Kind = [(&'static str, &'static str); 1];
const PHASES: [Phase; 7] = [
    Phase::Pending,
    Phase::Provisioning,
    Phase::Connecting,
    Phase::Running,
    Phase::Collecting,
    Phase::Succeeded,
    Phase::Failed,
];

const FLOW_RESULTS: [(&str, &str, &str, f64); 3] = [
    (
        "result_flow_latency_p50_seconds",
        "The median latency of one of a finished run's worst flows.",
        "latencyMicros.p50",
        1e-6,
    ),
    ("result_flow_latency_p99_seconds", "The 99th percentile of its latency.", "latencyMicros.p99", 1e-6),
    ("result_flow_loss_ratio", "The share of its expected deliveries that were lost.", "loss", 1.0),
];

const STAGE_RESULTS: [(&str, &str, &str, f64); 4] = [
    ("result_stage_latency_p50_seconds", "The median latency of a finished run's stage.", "latencyMicros.p50", 1e-6),
    ("result_stage_latency_p99_seconds", "The 99th percentile of its latency.", "latencyMicros.p99", 1e-6),
    ("result_stage_loss_ratio", "The share of its expected deliveries that were lost.", "loss", 1.0),
    ("result_stage_delivered_per_second", "Its first deliveries.", "throughput.deliveredPerSecond", 1.0),
];

/// Each with its help, the figure of a summary that it is, and that figure's size in base units.
const RESULTS: [(&str, &str, &str, f64); 12] = [
    ("result_sent_messages", "The messages that a finished run sent.", "messages.sent", 1.0),
    ("result_delivered_messages", "Its first deliveries.", "messages.delivered", 1.0),
    ("result_latency_p50_seconds", "The median latency of a finished run.", "latencyMicros.p50", 1e-6),
    ("result_latency_p99_seconds", "The 99th percentile of its latency.", "latencyMicros.p99", 1e-6),
    ("result_loss_ratio", "The share of its expected deliveries that were lost.", "loss", 1.0),
    (
        "result_lost_acknowledged_messages",
        "Its lost deliveries that the broker had acknowledged.",
        "messages.lostAcknowledged",
        1.0,
    ),
    ("result_unsent_messages", "Its messages that were never sent.", "messages.unsent", 1.0),
    ("result_sent_per_second", "Its messages sent.", "throughput.sentPerSecond", 1.0),
    ("result_delivered_per_second", "Its first deliveries.", "throughput.deliveredPerSecond", 1.0),
    ("result_wire_sent_bytes", "Its clients' frames sent.", "wire.txBytes", 1.0),
    ("result_overhead_ratio", "Its other bytes for each byte of payload.", "overhead", 1.0),
    ("result_agent_cpu_seconds", "Its agents' CPU time.", "cpuSeconds", 1.0),
];

#[derive(Clone)]
pub(crate) struct Metrics {
    pass_seconds: Family<Kind, Histogram, fn() -> Histogram>,
    errors: Family<Kind, Counter>,
    /// Only the leader has one.
    runs: Arc<Mutex<Option<Store<Watched<BenchmarkRun>>>>>,
}

/// While it lives, the runs in its cache are exported.
pub(crate) struct Exporting(Metrics);

impl Drop for Exporting {
    fn drop(&mut self) {
        *self.0.runs.lock().unwrap_or_else(PoisonError::into_inner) = None;
    }
}

impl fmt::Debug for Metrics {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Metrics")
    }
}

impl Metrics {
    pub(crate) fn new() -> Self {
        Self {
            pass_seconds: Family::new_with_constructor(|| Histogram::new(exponential_buckets(0.001, 4.0, 9))),
            errors: Family::default(),
            runs: Arc::default(),
        }
    }

    pub(crate) fn export(&self, runs: Store<Watched<BenchmarkRun>>) -> Exporting {
        *self.runs.lock().unwrap_or_else(PoisonError::into_inner) = Some(runs);
        Exporting(self.clone())
    }

    pub(crate) fn passed(&self, kind: &'static str, began: Instant, has_failed: bool) {
        self.pass_seconds.get_or_create(&[("kind", kind)]).observe(began.elapsed().as_secs_f64());
        self.errors.get_or_create(&[("kind", kind)]).inc_by(has_failed.into());
    }

    pub(crate) async fn serve(&self, address: SocketAddr) -> std::io::Result<()> {
        let mut registry = Registry::with_prefix("fleetmark");
        registry.register(
            "operator_reconcile_seconds",
            "How long a pass over a run or a suite took",
            self.pass_seconds.clone(),
        );
        registry.register("operator_reconcile_errors", "Passes that ended in an error", self.errors.clone());
        registry.register_collector(Box::new(self.clone()));
        let registry = Arc::new(registry);
        let scrape = move || {
            let mut page = String::new();
            let encoded = text::encode(&mut page, &registry).map_err(|_| axum::http::StatusCode::INTERNAL_SERVER_ERROR);
            async move {
                encoded.map(|()| ([(CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], page))
            }
        };
        let routes = Router::new().route("/healthz", get(async || "ok")).route("/metrics", get(scrape));
        axum::serve(tokio::net::TcpListener::bind(address).await?, routes).await
    }
}

fn gauges(
    encoder: &mut DescriptorEncoder,
    name: &str,
    help: &str,
    series: impl IntoIterator<Item = (Labels, f64)>,
) -> fmt::Result {
    let mut family = encoder.encode_descriptor(name, help, None, MetricType::Gauge)?;
    series.into_iter().try_for_each(|(labels, value)| family.encode_family(&labels)?.encode_gauge(&value))
}

fn labels(run: &BenchmarkRun, more: &[(&'static str, &str)]) -> Labels {
    let protocol = run.spec.protocol.read().map_or("", |protocol| protocol.as_str());
    let own = [
        ("namespace", run.namespace().unwrap_or_default()),
        ("run", run.name_any()),
        ("protocol", protocol.to_owned()),
    ];
    // The encoder writes a value as it is.
    let plain = |value: &str| value.replace(|c: char| c == '"' || c == '\\' || c.is_control(), "'");
    own.into_iter().chain(more.iter().map(|(name, value)| (*name, plain(value)))).collect()
}

/// Each direction of each link as it is asked to be now, and whether that is an outage.
fn links(run: &BenchmarkRun) -> Vec<(Labels, Conditions, bool)> {
    let start = run
        .status
        .as_ref()
        .filter(|status| status.phase == Phase::Running)
        .and_then(|status| status.measurement_start.as_ref());
    let Some((start, workload)) = start.and_then(|start| Some((start.0, validate(&run.spec).ok()?))) else {
        return Vec::new();
    };
    let steps = workload
        .network
        .links
        .iter()
        .map(|link| (link, &link.steps[link.step_at(chaos::run_time(start, Timestamp::now()))]));
    steps
        .flat_map(|(link, step)| {
            Direction::BOTH.map(|way| {
                (labels(run, &[("link", &link.name), ("direction", way.as_str())]), *step.conditions(way), step.outage)
            })
        })
        .collect()
}

/// Not of a suite's earlier attempt, whose runs a dashboard would average with the latest's.
fn summary(run: &BenchmarkRun) -> Option<(Labels, &Summary)> {
    if run.annotations().contains_key(SUPERSEDED) {
        return None;
    }
    let (suite, cell) = (run.labels().get(naming::SUITE), run.annotations().get(CELL));
    let more = [
        ("suite", suite.map_or("", String::as_str)),
        ("cell", cell.map_or("", String::as_str)),
        ("verdict", &run.standing().verdict?.to_string()),
    ];
    Some((labels(run, &more), run.status.as_ref()?.summary.as_ref()?))
}

/// Those that the status holds, with their figures.
fn flows(run: &BenchmarkRun) -> Vec<(Labels, BTreeMap<String, f64>)> {
    let Some(((labels, _), status)) = summary(run).zip(run.status.as_ref()) else { return Vec::new() };
    let describe = |flow: &Flow| {
        let ends = [("from", flow.from.clone()), ("publishing", flow.publishing.clone()), ("to", flow.to.clone())];
        ([&labels[..], &ends].concat(), flow.summary().figures())
    };
    status.flows.iter().map(describe).collect()
}

fn stages(run: &BenchmarkRun) -> Vec<(Labels, BTreeMap<String, f64>)> {
    let Some(((labels, _), status)) = summary(run).zip(run.status.as_ref()) else { return Vec::new() };
    let describe =
        |stage: &StageStatus| ([&labels[..], &[("stage", stage.name.clone())]].concat(), stage.figures.clone());
    status.stages.iter().map(describe).collect()
}

/// Its `id` ends the names of its pods, and so tells it from an earlier attempt, or an earlier run of the same name.
fn creation(run: &BenchmarkRun) -> Option<(Labels, f64)> {
    let began = run.attempts().and_then(|attempts| attempts.started_at.as_ref()).filter(|_| run.attempt() > 1);
    let began = began.map_or(run.creation_timestamp()?.0, |time| time.0);
    Some((labels(run, &[("id", &naming::id(run))]), began.as_second() as f64))
}

impl Collector for Metrics {
    fn encode(&self, mut encoder: DescriptorEncoder) -> fmt::Result {
        let (cached, encoder) =
            (self.runs.lock().unwrap_or_else(PoisonError::into_inner).as_ref().map(Store::state), &mut encoder);
        gauges(
            encoder,
            "operator_leader",
            "1 for the operator that acts.",
            [(Vec::new(), f64::from(cached.is_some()))],
        )?;
        let Some(cached) = cached else { return Ok(()) };
        let runs: Vec<&BenchmarkRun> = cached.iter().flat_map(|watched| &watched.0).collect();
        let count = |phase| {
            (
                vec![("phase", format!("{phase}"))],
                runs.iter().filter(|run| run.standing().phase == phase).count() as f64,
            )
        };
        gauges(encoder, "runs", "Runs by phase.", PHASES.map(count))?;
        gauges(
            encoder,
            "run_phase",
            "1 for the phase that a run is in.",
            runs.iter().map(|run| (labels(run, &[("phase", &run.standing().phase.to_string())]), 1.0)),
        )?;
        let created = runs.iter().filter_map(|run| creation(run));
        gauges(
            encoder,
            "run_creation_timestamp_seconds",
            "When a run was created, or began its latest attempt.",
            created,
        )?;

        let links: Vec<_> = runs.iter().flat_map(|run| links(run)).collect();
        let of_links = |value: fn(&Conditions, bool) -> Option<f64>| {
            links
                .iter()
                .filter_map(move |(labels, conditions, outage)| Some((labels.clone(), value(conditions, *outage)?)))
        };
        gauges(
            encoder,
            "link_delay_seconds",
            "The delay asked of a link now.",
            of_links(|link, _| Some(link.delay.as_secs_f64())),
        )?;
        gauges(
            encoder,
            "link_loss_ratio",
            "The loss asked of a link now; 1 in an outage.",
            of_links(|link, outage| Some(if outage { 1.0 } else { link.loss })),
        )?;
        gauges(
            encoder,
            "link_bandwidth_bytes_per_second",
            "Each client's bandwidth now, where it is limited.",
            of_links(|link, _| Some(link.bandwidth? as f64 / 8.0)),
        )?;

        let results: Vec<_> =
            runs.iter().filter_map(|run| summary(run)).map(|(labels, summary)| (labels, summary.figures())).collect();
        let flows: Vec<_> = runs.iter().flat_map(|run| flows(run)).collect();
        let of_runs = RESULTS.into_iter().map(|metric| (metric, &results));
        let stages: Vec<_> = runs.iter().flat_map(|run| stages(run)).collect();
        let of_parts = FLOW_RESULTS
            .map(|metric| (metric, &flows))
            .into_iter()
            .chain(STAGE_RESULTS.map(|metric| (metric, &stages)));
        of_runs.chain(of_parts).try_for_each(|((name, help, figure, unit), series)| {
            gauges(
                encoder,
                name,
                help,
                series.iter().filter_map(|(labels, figures)| Some((labels.clone(), figures.get(figure)? * unit))),
            )
        })
    }
}
