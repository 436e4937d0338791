//! The long-running subcommands: what pods and a local run's child processes do.

use std::net::{IpAddr, SocketAddr};

use fleetmark_agent::server::{self, Role};
use fleetmark_api::{words::Protocol, workload::Coap};
use fleetmark_broker::{coap, datagram, mqtt, udp};
use fleetmark_operator::Settings;
use kube::config::KubeConfigOptions;
use tokio::signal::unix::{SignalKind, signal};

use crate::{
    args::{BrokerFlags, Listen},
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

pub fn broker(flags: BrokerFlags) -> Result<(), Error> {
    // It needs a file for each client, and the soft limit is often 1024.
    let limit = nix::sys::resource::Resource::RLIMIT_NOFILE;
    let (_, most) = nix::sys::resource::getrlimit(limit).map_err(during("read the limit on open files"))?;
    nix::sys::resource::setrlimit(limit, most, most).map_err(during("raise the limit on open files"))?;
    let address = SocketAddr::new(
        flags.address.unwrap_or_else(server::every_address),
        flags.port.unwrap_or(flags.protocol.port()),
    );
    let (settings, seed) = (
        Coap { ack_timeout: flags.ack_timeout, max_retransmit: flags.max_retransmit, nstart: flags.nstart },
        crate::local::random()?,
    );
    match flags.protocol {
        Protocol::Coap => blocking(move || Ok(datagram::serve(address, coap::Server::new(settings, seed))?)),
        Protocol::Udp => blocking(move || Ok(datagram::serve(address, udp::Relay::default())?)),
        _ => {
            let listening = mqtt::Listening { websocket: flags.websocket, tls: flags.tls, mutual: flags.mutual };
            on_runtime(tokio::runtime::Builder::new_multi_thread(), async {
                Ok(mqtt::serve(address, listening).await?)
            })
            .map(drop)
        }
    }
}

pub fn shaper() -> Result<(), Error> {
    blocking(|| Ok(fleetmark_shaper::serve()?))
}

fn blocking(work: impl FnOnce() -> Result<(), Error> + Send + 'static) -> Result<(), Error> {
    until_signal(async { tokio::task::spawn_blocking(work).await.map_err(during("serve"))? }).map(drop)
}
