//! The command line.

use std::{path::PathBuf, time::Duration};

use clap::{Args, Parser, Subcommand};
use fleetmark_api::written::Readable;

use crate::{operator, reports, services};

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
    #[command(flatten)]
    Report(reports::Command),
    /// Run the Kubernetes operator
    Operator(operator::Flags),
    #[command(flatten)]
    Service(services::Command),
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
