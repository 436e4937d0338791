//! The command line.

use std::{net::IpAddr, path::PathBuf, time::Duration};

use clap::{Args, Parser, Subcommand};
use fleetmark_api::written::Readable;
use fleetmark_core::control;

/// Benchmarks IoT messaging protocols at fleet scale, on bad networks.
///
/// Exit codes: 0 Passed, 1 Failed or Inconclusive, 2 bad input, 3 the run could not be measured.
#[derive(Parser)]
#[command(name = "fleetmark", version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a BenchmarkRun on this machine
    Run {
        /// The run's YAML or JSON file, or - for standard input
        file: PathBuf,
        #[command(flatten)]
        out: Out,
        #[command(flatten)]
        connecting: Connecting,
    },
    /// Check a file and print the load that it describes; start nothing
    Plan {
        /// The run's YAML or JSON file, or - for standard input
        file: PathBuf,
    },
    /// Fetch a finished run's result from the cluster
    Results {
        /// The BenchmarkRun's name
        name: String,
        #[command(flatten)]
        out: Out,
        /// The run's namespace [default: the context's]
        #[arg(short, long)]
        namespace: Option<String>,
        /// The kubeconfig context [default: the current one]
        #[arg(long)]
        context: Option<String>,
    },
    /// Print the CustomResourceDefinitions
    Crds,
    /// Run the Kubernetes operator
    Operator {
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
    },
    /// Run an agent, which waits for its assignment
    Agent {
        #[command(flatten)]
        listen: Listen,
        /// Connect from this address when the broker is on loopback
        #[arg(long, value_name = "ADDRESS")]
        loopback_source: Option<IpAddr>,
    },
    /// Run the embedded MQTT broker
    Broker {
        /// The address to listen on [default: all]
        #[arg(long)]
        address: Option<IpAddr>,
        /// The port to listen on
        #[arg(long, default_value_t = 1883)]
        port: u16,
    },
    /// Watch a broker's CPU and memory, and echo link probes
    Sidecar {
        #[command(flatten)]
        listen: Listen,
        /// The port on which the broker listens
        #[arg(long)]
        broker_port: u16,
        /// The broker's process [default: all others in the pod]
        #[arg(long)]
        broker_pid: Option<i32>,
    },
    /// Shape the links of the agent in this network namespace
    Shaper,
    /// Exits with 0 where a local run can have its own network namespaces.
    #[command(hide = true)]
    TryNamespaces,
}

#[derive(Args)]
pub struct Out {
    /// The folder for result.json [default: fleetmark-results/NAME]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub struct Connecting {
    /// How long clients may take to be ready, beyond what their connect rate needs
    #[arg(long, default_value = "1m", value_parser = Duration::read, value_name = "TIME")]
    pub connecting_timeout: Duration,
}

#[derive(Args)]
pub struct Listen {
    /// The address for control and metrics [default: all]
    #[arg(long)]
    pub address: Option<IpAddr>,
    /// Their port; with 0, a free one. The address in use is printed
    #[arg(long, default_value_t = control::PORT)]
    pub port: u16,
}
