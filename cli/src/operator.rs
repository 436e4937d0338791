//! The `operator` subcommand.

use std::time::Duration;

use clap::Args;
use fleetmark_api::written::Readable;
use fleetmark_core::run::Patience;
use fleetmark_operator::Settings;

use crate::{args::Connecting, error::Error, services};

#[derive(Args)]
pub struct Flags {
    /// The image of agents, sidecars and the embedded broker
    #[arg(long)]
    image: String,
    /// That image's pull policy
    #[arg(long, default_value = "IfNotPresent", value_parser = ["Always", "IfNotPresent", "Never"])]
    image_pull_policy: String,
    /// How long pods may take to run
    #[arg(long, default_value = "5m", value_parser = Duration::read, value_name = "TIME")]
    provisioning_timeout: Duration,
    #[command(flatten)]
    connecting: Connecting,
}

pub fn run(Flags { image, image_pull_policy, provisioning_timeout, connecting }: Flags) -> Result<(), Error> {
    let patience = Patience {
        provisioning: provisioning_timeout,
        connecting: connecting.connecting_timeout,
        ..Patience::default()
    };
    let settings = Settings { image, image_pull_policy, patience };
    tracing_subscriber::fmt().with_writer(std::io::stderr).init();
    let work = async { Ok(fleetmark_operator::run(services::kube_client(None).await?, settings).await?) };
    services::on_runtime(tokio::runtime::Builder::new_multi_thread(), work).map(drop)
}
