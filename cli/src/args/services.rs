//! The subcommands that pods and a local run's child processes are started with.
//!
//! They have a parser of their own, since clap suggests and completes even the commands that it hides.

use std::{ffi::OsString, net::IpAddr, path::PathBuf, time::Duration};

use clap::{Args, Parser, Subcommand};
use fleetmark_api::{
    enums::{BrokerKind, Protocol},
    raw::Readable,
};
use fleetmark_core::control;

#[derive(Parser)]
#[command(name = "fleetmark", version)]
pub(crate) enum Command {
    /// Run the Kubernetes operator
    Operator(Box<super::operator::Flags>),
    /// Creates the Secret with the operator's key, unless it exists.
    MakeKey { secret: String },
    /// Run an agent, which waits for its assignment. Its control port demands FLEETMARK_TOKEN
    Agent {
        #[command(flatten)]
        listen: Listen,
        /// Connect from this address when the broker is on loopback
        #[arg(long, value_name = "ADDRESS")]
        loopback_source: Option<IpAddr>,
        /// Add what a live view shows to its status
        #[arg(long)]
        watched: bool,
        /// Read the CPU and memory of this process of an outside broker; may be repeated
        #[arg(long)]
        broker_pid: Vec<i32>,
    },
    /// Watch a broker's CPU and memory, and echo link probes
    Sidecar {
        #[command(flatten)]
        listen: Listen,
        /// The port on which the broker listens
        #[arg(long)]
        broker_port: u16,
        /// That port is UDP
        #[arg(long)]
        broker_udp: bool,
        /// The process that the broker's run under [default: they are all others in the pod]
        #[arg(long)]
        broker_parent: Option<i32>,
    },
    /// Shape the links of the agent in this network namespace
    Shaper,
    /// Exits with 0 where a local run can have its own network namespaces.
    TryNamespaces,
    /// Carries a local run's traffic to an outside broker.
    Relay { brokers: Vec<std::net::SocketAddr> },
    /// Runs a broker, and ends everything that it started.
    Supervise {
        /// Start it again whenever it is killed
        #[arg(long)]
        restart: bool,
        /// It is a program that the agent with this folder reads from
        #[arg(long, value_name = "DIR")]
        output_to: Option<PathBuf>,
        program: OsString,
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        args: Vec<OsString>,
    },
}

impl Command {
    /// `None` unless the command line names one of these.
    pub(crate) fn parse_if_named() -> Option<Self> {
        let name = std::env::args_os().skip(1).find(|word| word != "help")?;
        Self::has_subcommand(name.to_str()?).then(Self::parse)
    }
}

#[derive(Args)]
pub(crate) struct BrokerFlags {
    /// mqtt, coap, udp or smc
    #[arg(long, default_value = "mqtt", value_parser = embedded_protocol)]
    pub protocol: Protocol,
    /// The address to listen on [default: all]
    #[arg(long)]
    pub address: Option<IpAddr>,
    /// The port to listen on [default: the protocol's usual one]
    #[arg(long)]
    pub port: Option<u16>,
    /// MQTT: serve over WebSocket
    #[arg(long)]
    pub websocket: bool,
    /// MQTT: serve over QUIC
    #[arg(long, requires = "tls", conflicts_with = "websocket")]
    pub quic: bool,
    /// MQTT and CoAP: serve TLS or DTLS, with server.crt, server.key and ca.crt from this folder
    #[arg(long, value_name = "DIR")]
    pub tls: Option<PathBuf>,
    /// MQTT and CoAP: demand a client certificate
    #[arg(long, requires = "tls")]
    pub mutual: bool,
    /// CoAP: serve DTLS, with FLEETMARK_PASSWORD as the pre-shared key of every client
    #[arg(long, conflicts_with = "tls")]
    pub pre_shared_key: bool,
    /// CoAP: serve DTLS, with a pre-shared key for each client from a table with the columns identity and key
    #[arg(long, value_name = "FILE", conflicts_with_all = ["tls", "pre_shared_key"])]
    pub keys: Option<PathBuf>,
    /// CoAP: the first wait for an acknowledgement
    #[arg(long, default_value = "2s", value_parser = Duration::read, value_name = "TIME")]
    pub ack_timeout: Duration,
    /// CoAP: how often a notification is sent again
    #[arg(long, default_value_t = 4, value_parser = clap::value_parser!(u8).range(..=16))]
    pub max_retransmit: u8,
    /// CoAP: how many notifications a client may have under way
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    pub nstart: u16,
    /// smc: a JSON file with the cell's limits and policies. Its secret is FLEETMARK_PASSWORD
    #[arg(long, value_name = "FILE")]
    pub constitution: Option<PathBuf>,
}

fn embedded_protocol(text: &str) -> Result<Protocol, String> {
    let protocol =
        Protocol::read(text).ok().filter(|protocol| protocol.capabilities().brokers.contains(&BrokerKind::Embedded));
    protocol.ok_or_else(|| "write mqtt, coap, udp or smc".to_owned())
}

#[derive(Args)]
pub(crate) struct Listen {
    /// The address for control and metrics [default: all]
    #[arg(long)]
    pub address: Option<IpAddr>,
    /// Their port; with 0, a free one. The address in use is printed
    #[arg(long, default_value_t = control::PORT)]
    pub port: u16,
}
