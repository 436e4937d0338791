//! The long-running subcommands: what pods and a local run's child processes do.

use std::net::{IpAddr, SocketAddr};

use fleetmark_agent::{
    security,
    server::{self, Role},
};
use fleetmark_api::{enums::Protocol, workload::Coap};
use fleetmark_broker::{embedded, mqtt};
use fleetmark_proto::{coap, smc};

use crate::{
    args::services::{BrokerFlags, Command, Listen},
    error::{Error, during},
    local, runtime, show,
};

pub(crate) fn execute(command: Command) -> Result<(), Error> {
    match command {
        Command::Operator(flags) => crate::operator::run(*flags),
        Command::MakeKey { secret } => crate::operator::make_key(&secret),
        Command::Agent { listen, loopback_source, watched, broker_pid } => {
            member(&listen, |_| fleetmark_agent::Agent::new(loopback_source).watched(watched).watching(broker_pid))
        }
        Command::Sidecar { listen, broker_port, broker_udp, broker_parent } => {
            member(&listen, |address| fleetmark_agent::Sidecar::new(address, broker_port, broker_udp, broker_parent))
        }
        Command::Supervise { restart, output_to, program, args } => {
            local::supervise(&program, &args, restart, output_to.as_deref())
        }
        Command::Shaper => blocking(|| Ok(fleetmark_shaper::serve()?)),
        Command::Relay { brokers } => local::relay::serve(&brokers),
        Command::TryNamespaces => local::Namespaces::enter()?.add_host().map(drop),
    }
}

fn member<R: Role>(listen: &Listen, role: impl FnOnce(IpAddr) -> R) -> Result<(), Error> {
    let address = listen.address.unwrap_or_else(server::every_address);
    let token = security::token()?;
    runtime::on_this_thread(async {
        let mut signals = runtime::Signals::watch()?;
        let listening = |address: SocketAddr| show::print(&address.to_string());
        let serving =
            server::serve(role(address), SocketAddr::new(address, listen.port), token, listening, signals.next());
        serving.await.map_err(during("serve the control port"))
    })
}

pub(crate) fn broker(flags: BrokerFlags) -> Result<(), Error> {
    // It needs a file for each client, and the soft limit is often 1024.
    fleetmark_agent::os_limits::claim_open_files().map_err(during("raise the limit on open files"))?;
    let address = SocketAddr::new(
        flags.address.unwrap_or_else(server::every_address),
        flags.port.unwrap_or(flags.protocol.port()),
    );
    match flags.protocol {
        Protocol::Coap => {
            let acceptor = crate::dtls_server::acceptor(&flags)?;
            let settings =
                Coap { ack_timeout: flags.ack_timeout, max_retransmit: flags.max_retransmit, nstart: flags.nstart };
            let seed = crate::random::random()?;
            blocking(move || Ok(embedded::serve_coap(address, coap::Server::new(settings, seed), acceptor)?))
        }
        Protocol::Smc => {
            let secret = security::required(security::PASSWORD, "a cell")?;
            let config = flags.constitution.map_or(Ok(smc::ServerConfig::default()), |path| {
                let read = std::fs::read(&path).and_then(|json| Ok(serde_json::from_slice(&json)?));
                read.map_err(|cause| Error::Unreadable { path, cause })
            })?;
            let cell = smc::Server::new(address, secret.as_bytes(), config, fleetmark_clock::now());
            blocking(move || Ok(embedded::serve_smc(address, cell)?))
        }
        Protocol::Udp => blocking(move || Ok(embedded::serve_udp(address)?)),
        Protocol::Mqtt => {
            let listening = mqtt::Listening {
                websocket: flags.websocket,
                quic: flags.quic,
                tls: flags.tls,
                mutual: flags.mutual,
                password: std::env::var(security::PASSWORD).ok(),
            };
            Ok(embedded::serve_mqtt(address, listening)?)
        }
        _ => Err(Error::Usage("no broker is built in for that protocol; write mqtt, coap, udp or smc")),
    }
}

fn blocking(work: impl FnOnce() -> Result<(), Error> + Send + 'static) -> Result<(), Error> {
    let serving = async { tokio::task::spawn_blocking(work).await.map_err(during("serve"))? };
    runtime::on_this_thread(runtime::unless_signalled(serving)).map(drop)
}
