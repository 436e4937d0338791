//! The `operator` subcommand.

use std::time::Duration;

use clap::Args;
use fleetmark_agent::server;
use fleetmark_api::written::Readable;
use fleetmark_core::{control, run::Patience};
use fleetmark_operator::Settings;

use crate::{args::Connecting, cluster, error::Error, runtime};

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

pub fn run(flags: Flags) -> Result<(), Error> {
    let settings = Settings {
        image: flags.image,
        image_pull_policy: flags.image_pull_policy,
        image_pull_secrets: flags.image_pull_secrets,
        preset_registry: flags.preset_registry,
        patience: Patience {
            provisioning: flags.provisioning_timeout,
            connecting: flags.connecting.connecting_timeout,
            ..Patience::default()
        },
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
