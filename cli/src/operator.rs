//! The `operator` subcommand.

use std::time::Duration;

use clap::{ArgAction, Args};
use fleetmark_agent::server;
use fleetmark_api::{units::Rate, written::Readable};
use fleetmark_core::{control, run::Patience};
use fleetmark_operator::{Allowance, Key, Settings};

use crate::{args::Connecting, cluster, commands::random_secret, error::Error, runtime};

#[derive(Args)]
pub struct Flags {
    /// The image of agents, sidecars and the embedded broker
    #[arg(long)]
    image: String,
    /// That image's pull policy
    #[arg(long, default_value = "IfNotPresent", value_parser = ["Always", "IfNotPresent", "Never"])]
    image_pull_policy: String,
    /// A Secret for pulling the images of every run's pods, in the run's namespace; may be repeated
    #[arg(long = "image-pull-secret", value_name = "NAME")]
    image_pull_secrets: Vec<String>,
    /// A mirror of Docker Hub, for the presets' images
    #[arg(long, value_name = "HOST")]
    preset_registry: Option<String>,
    /// How long pods may take to run
    #[arg(long, default_value = "5m", value_parser = Duration::read, value_name = "TIME")]
    provisioning_timeout: Duration,
    #[command(flatten)]
    connecting: Connecting,
    /// How long agents may take to stop and report
    #[arg(long, default_value = "2m", value_parser = Duration::read, value_name = "TIME")]
    collecting_timeout: Duration,
    #[command(flatten)]
    limits: Limits,
    /// Give each run a NetworkPolicy
    #[arg(long)]
    network_policies: bool,
    /// How long a measured run's pods stay, so that Prometheus sees their last figures
    #[arg(long, default_value = "0s", value_parser = Duration::read, value_name = "TIME")]
    linger: Duration,
    /// The one namespace to watch [default: all]
    #[arg(long)]
    namespace: Option<String>,
    /// Act only while holding this Lease, in the operator's own namespace
    #[arg(long, value_name = "NAME")]
    lease: Option<String>,
    /// The port for /healthz and /metrics
    #[arg(long, default_value_t = control::PORT)]
    port: u16,
}

#[derive(Args)]
struct Limits {
    /// Whether a run may name broker.url
    #[arg(long, default_value_t = true, action = ArgAction::Set)]
    external_brokers: bool,
    /// Whether a run may bring a broker's image or configuration
    #[arg(long, default_value_t = true, action = ArgAction::Set)]
    custom_images: bool,
    /// Whether a run may use keys of a Secret that do not start with "fleetmark."
    #[arg(long, default_value_t = false, action = ArgAction::Set)]
    any_secret_key: bool,
    /// The most clients in a run
    #[arg(long, value_name = "COUNT")]
    max_clients: Option<u64>,
    /// The most pods in a run, with the broker's
    #[arg(long, value_name = "COUNT")]
    max_pods: Option<usize>,
    /// The most messages that a run sends, such as 100000/s
    #[arg(long, value_parser = Rate::read, value_name = "RATE")]
    max_rate: Option<Rate>,
    /// The longest warm-up, duration and drain together
    #[arg(long, value_parser = Duration::read, value_name = "TIME")]
    max_duration: Option<Duration>,
}

pub fn make_key(secret: &str) -> Result<(), Error> {
    runtime::on_this_thread(async {
        Ok(Key::store(cluster::client(None).await?, secret, random_secret()? + &random_secret()?).await?)
    })
}

pub fn run(flags: Flags) -> Result<(), Error> {
    let limits = flags.limits;
    let settings = Settings {
        image: flags.image,
        image_pull_policy: flags.image_pull_policy,
        image_pull_secrets: flags.image_pull_secrets,
        preset_registry: flags.preset_registry,
        patience: Patience {
            provisioning: flags.provisioning_timeout,
            connecting: flags.connecting.connecting_timeout,
            collecting: flags.collecting_timeout,
        },
        allowance: Allowance {
            external_brokers: limits.external_brokers,
            custom_images: limits.custom_images,
            any_secret_key: limits.any_secret_key,
            clients: limits.max_clients,
            pods: limits.max_pods,
            rate: limits.max_rate.map(|rate| rate.0),
            duration: limits.max_duration,
        },
        key: Key::new(&std::env::var("FLEETMARK_KEY").unwrap_or_default())?,
        network_policies: flags.network_policies,
        linger: flags.linger,
        namespace: flags.namespace,
        lease: flags.lease,
        listen: (server::every_address(), flags.port).into(),
    };
    tracing_subscriber::fmt().with_writer(std::io::stderr).init();
    runtime::block_on(tokio::runtime::Builder::new_multi_thread(), async {
        let mut signals = runtime::Signals::watch()?;
        Ok(fleetmark_operator::run(cluster::client(None).await?, settings, signals.next()).await?)
    })
}
