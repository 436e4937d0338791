//! The long-running subcommands: what pods and a local run's child processes do.

use std::net::{IpAddr, SocketAddr};

use fleetmark_agent::server::{self, Role};
use fleetmark_operator::Settings;
use kube::config::KubeConfigOptions;
use tokio::signal::unix::{SignalKind, signal};

use crate::{
    args::Listen,
    error::{Error, during},
    show,
};

/// Runs `work` on this thread. `None` if a signal came first, which a container's first process must handle itself.
pub fn until_signal<T>(work: impl Future<Output = Result<T, Error>>) -> Result<Option<T>, Error> {
    on_runtime(tokio::runtime::Builder::new_current_thread(), work)
}

fn on_runtime<T>(
    mut builder: tokio::runtime::Builder,
    work: impl Future<Output = Result<T, Error>>,
) -> Result<Option<T>, Error> {
    let runtime = builder.enable_all().build().map_err(during("start a runtime"))?;
    let outcome = runtime.block_on(async {
        let mut terminate = signal(SignalKind::terminate()).map_err(during("watch for signals"))?;
        let mut interrupt = signal(SignalKind::interrupt()).map_err(during("watch for signals"))?;
        tokio::select! {
            outcome = work => outcome.map(Some),
            _ = terminate.recv() => Ok(None),
            _ = interrupt.recv() => Ok(None),
        }
    });
    runtime.shutdown_background();
    outcome
}

pub async fn kube_client(context: Option<String>) -> Result<kube::Client, Error> {
    let config = match context {
        None => kube::Config::infer().await.map_err(during("find a cluster"))?,
        context => kube::Config::from_kubeconfig(&KubeConfigOptions { context, ..Default::default() })
            .await
            .map_err(during("read the kubeconfig"))?,
    };
    config.try_into().map_err(during("make a Kubernetes client"))
}

pub fn operator(settings: Settings) -> Result<(), Error> {
    tracing_subscriber::fmt().with_writer(std::io::stderr).init();
    let work = async { Ok(fleetmark_operator::run(kube_client(None).await?, settings).await?) };
    on_runtime(tokio::runtime::Builder::new_multi_thread(), work).map(drop)
}

pub fn member<R: Role>(listen: &Listen, role: impl FnOnce(IpAddr) -> R) -> Result<(), Error> {
    let address = listen.address.unwrap_or_else(server::every_address);
    let serving = server::serve(role(address), SocketAddr::new(address, listen.port), |address| {
        show::print(&address.to_string())
    });
    until_signal(async { serving.await.map_err(during("serve the control port")) }).map(drop)
}

pub fn broker(address: Option<IpAddr>, port: u16) -> Result<(), Error> {
    // It needs a file for each client, and the soft limit is often 1024.
    let limit = nix::sys::resource::Resource::RLIMIT_NOFILE;
    let (_, most) = nix::sys::resource::getrlimit(limit).map_err(during("read the limit on open files"))?;
    nix::sys::resource::setrlimit(limit, most, most).map_err(during("raise the limit on open files"))?;
    let address = SocketAddr::new(address.unwrap_or_else(server::every_address), port);
    on_runtime(tokio::runtime::Builder::new_multi_thread(), async {
        Ok(fleetmark_broker::embedded::serve(address).await?)
    })
    .map(drop)
}

pub fn shaper() -> Result<(), Error> {
    until_signal(async { Ok(tokio::task::spawn_blocking(fleetmark_shaper::serve).await.map_err(during("shape"))??) })
        .map(drop)
}
