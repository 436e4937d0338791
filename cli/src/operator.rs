//! The `operator` subcommand.

use fleetmark_agent::server;
use fleetmark_core::run::Timeouts;
use fleetmark_operator::{Key, Kubelets, RunLimits, Settings};

use crate::{args::operator::Flags, cluster, error::Error, random::random_secret, runtime};

pub(crate) fn make_key(secret: &str) -> Result<(), Error> {
    runtime::on_this_thread(async {
        Ok(Key::store(cluster::client(None).await?, secret, random_secret()? + &random_secret()?).await?)
    })
}

pub(crate) fn run(flags: Flags) -> Result<(), Error> {
    let limits = flags.limits;
    let settings = Settings {
        image: flags.image,
        image_pull_policy: flags.image_pull_policy,
        image_pull_secrets: flags.image_pull_secrets,
        preset_registry: flags.preset_registry,
        patience: Timeouts {
            provisioning: flags.provisioning_timeout,
            connecting: flags.connecting.connecting_timeout,
            collecting: flags.collecting_timeout,
        },
        allowance: RunLimits {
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
        fixed_user: flags.fixed_user,
        grafana_url: flags.grafana_url,
        listen: (server::every_address(), flags.port).into(),
        reports_port: flags.reports_port,
        kubelets: flags
            .watch_pods
            .then_some(Kubelets { port: flags.kubelet_port, is_verified: !flags.kubelet_insecure_tls }),
    };
    tracing_subscriber::fmt().with_writer(std::io::stderr).init();
    runtime::block_on(tokio::runtime::Builder::new_multi_thread(), async {
        let mut signals = runtime::Signals::watch()?;
        Ok(fleetmark_operator::run(cluster::client(None).await?, settings, signals.next()).await?)
    })
}
