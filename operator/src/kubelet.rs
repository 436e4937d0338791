//! Reads what pods use from a kubelet's resource metrics, which takes only the right to get `nodes/metrics`.

use std::{
    collections::BTreeMap,
    net::{IpAddr, SocketAddr},
    time::Duration,
};

use fleetmark_api::watch::Selector;
use http::{Request, StatusCode};
use http_body_util::{BodyExt, Limited};
use jiff::Timestamp;
use kube::{Client, Config, client::Body};

const PATIENCE: Duration = Duration::from_secs(2);
const LARGEST_PAGE: usize = 4 << 20;

#[derive(Debug, Clone, Copy)]
pub struct Kubelets {
    pub port: u16,
    /// Whether their certificates must be signed by the cluster's authority.
    pub is_verified: bool,
}

/// As the kubelet last took it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct PodUsage {
    pub cpu_seconds: Option<(Timestamp, f64)>,
    pub memory_bytes: Option<u64>,
}

impl Kubelets {
    /// By pod of `namespace`.
    pub(crate) async fn read(self, node: IpAddr, namespace: &str) -> Result<BTreeMap<String, PodUsage>, String> {
        let page = tokio::time::timeout(PATIENCE, self.page(node)).await.unwrap_or(Err("it did not answer".into()));
        let page = page.map_err(|error| {
            let causes = std::iter::successors(Some(&*error as &dyn std::error::Error), |cause| cause.source());
            let why = causes.last().map(ToString::to_string).unwrap_or_default();
            let hint = if why.contains("certificate") { "; see the chart's watchPods.insecureKubeletTls" } else { "" };
            format!("the kubelet at {node} could not be read: {why}{hint}")
        })?;
        Ok(usage(&page, namespace))
    }

    async fn page(self, node: IpAddr) -> Result<String, Box<dyn std::error::Error + Send + Sync>> {
        let cluster_url = format!("https://{}", SocketAddr::new(node, self.port)).parse()?;
        let mut config = Config::infer().await?;
        (config.cluster_url, config.accept_invalid_certs) = (cluster_url, !self.is_verified);
        (config.proxy_url, config.tls_server_name) = (None, None);
        let answer = Client::try_from(config)?.send(Request::get("/metrics/resource").body(Body::empty())?).await?;
        if answer.status() != StatusCode::OK {
            return Err(format!("it answered {}", answer.status()).into());
        }
        let page = Limited::new(answer.into_body(), LARGEST_PAGE).collect().await?.to_bytes();
        Ok(String::from_utf8_lossy(&page).into_owned())
    }
}

fn usage(page: &str, namespace: &str) -> BTreeMap<String, PodUsage> {
    let mut pods = BTreeMap::<String, PodUsage>::new();
    for (sample, rest) in page.lines().filter(|line| line.starts_with("pod_")).filter_map(Selector::read) {
        let label = |name: &str| sample.labels.iter().find(|(label, _)| label == name).map(|(_, value)| value);
        let Some(pod) = label("pod").filter(|_| label("namespace").is_some_and(|its| its == namespace)) else {
            continue;
        };
        let mut numbers = rest.split_whitespace().map_while(|number| number.parse::<f64>().ok());
        let (value, taken) =
            (numbers.next(), numbers.next().and_then(|at| Timestamp::from_millisecond(at as i64).ok()));
        let own = pods.entry(pod.clone()).or_default();
        match sample.name.as_str() {
            "pod_cpu_usage_seconds_total" => own.cpu_seconds = taken.zip(value),
            "pod_memory_working_set_bytes" => own.memory_bytes = value.map(|bytes| bytes as u64),
            _ => {}
        }
    }
    pods
}
