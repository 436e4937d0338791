//! The flags of the `operator` subcommand.

use std::time::Duration;

use clap::{ArgAction, Args};
use fleetmark_api::{raw::Readable, units::Rate};
use fleetmark_core::control;

use super::Connecting;

#[derive(Args)]
pub(crate) struct Flags {
    /// The image of agents, sidecars and the embedded broker
    #[arg(long)]
    pub image: String,
    /// That image's pull policy
    #[arg(long, default_value = "IfNotPresent", value_parser = ["Always", "IfNotPresent", "Never"])]
    pub image_pull_policy: String,
    /// A Secret for pulling the images of every run's pods, in the run's namespace; may be repeated
    #[arg(long = "image-pull-secret", value_name = "NAME")]
    pub image_pull_secrets: Vec<String>,
    /// A mirror of Docker Hub, for the presets' images
    #[arg(long, value_name = "HOST")]
    pub preset_registry: Option<String>,
    /// How long pods may take to run
    #[arg(long, default_value = "5m", value_parser = Duration::read, value_name = "TIME")]
    pub provisioning_timeout: Duration,
    #[command(flatten)]
    pub connecting: Connecting,
    /// How long agents may take to stop and report
    #[arg(long, default_value = "2m", value_parser = Duration::read, value_name = "TIME")]
    pub collecting_timeout: Duration,
    #[command(flatten)]
    pub limits: Limits,
    /// Give each run a NetworkPolicy
    #[arg(long)]
    pub network_policies: bool,
    /// How long a measured run's pods stay, so that Prometheus sees their last figures
    #[arg(long, default_value = "0s", value_parser = Duration::read, value_name = "TIME")]
    pub linger: Duration,
    /// Whether a run's pods have user and group 65532. OpenShift needs false
    #[arg(long, default_value_t = true, action = ArgAction::Set)]
    pub fixed_user: bool,
    /// Where users reach a Grafana with the dashboards. Each run's status then links to it
    #[arg(long, value_name = "URL")]
    pub grafana_url: Option<String>,
    /// The one namespace to watch [default: all]
    #[arg(long)]
    pub namespace: Option<String>,
    /// Act only while holding this Lease, in the operator's own namespace
    #[arg(long, value_name = "NAME")]
    pub lease: Option<String>,
    /// The port for /healthz and /metrics
    #[arg(long, default_value_t = control::PORT)]
    pub port: u16,
    /// Serve the list of runs and their reports on this port of 127.0.0.1
    #[arg(long, value_name = "PORT")]
    pub reports_port: Option<u16>,
    /// Allow broker.watch.pods, for which the operator reads the kubelets' resource metrics
    #[arg(long)]
    pub watch_pods: bool,
    /// The port on which the kubelets serve those
    #[arg(long, default_value_t = 10250, value_name = "PORT")]
    pub kubelet_port: u16,
    /// Accept any certificate from a kubelet
    #[arg(long)]
    pub kubelet_insecure_tls: bool,
}

#[derive(Args)]
pub(crate) struct Limits {
    /// Whether a run may name broker.url
    #[arg(long, default_value_t = true, action = ArgAction::Set)]
    pub external_brokers: bool,
    /// Whether a run may bring a broker's image or configuration
    #[arg(long, default_value_t = true, action = ArgAction::Set)]
    pub custom_images: bool,
    /// Whether a run may use keys of a Secret that do not start with "fleetmark."
    #[arg(long, default_value_t = false, action = ArgAction::Set)]
    pub any_secret_key: bool,
    /// The most clients in a run
    #[arg(long, value_name = "COUNT")]
    pub max_clients: Option<u64>,
    /// The most pods in a run, with the broker's
    #[arg(long, value_name = "COUNT")]
    pub max_pods: Option<usize>,
    /// The most messages that a run sends, such as 100000/s
    #[arg(long, value_parser = Rate::read, value_name = "RATE")]
    pub max_rate: Option<Rate>,
    /// The longest warm-up, duration and drain together
    #[arg(long, value_parser = Duration::read, value_name = "TIME")]
    pub max_duration: Option<Duration>,
}
