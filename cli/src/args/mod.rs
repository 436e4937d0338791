//! The command line.

pub(crate) mod history;
#[cfg(target_os = "linux")]
pub(crate) mod operator;
pub(crate) mod reports;
#[cfg(target_os = "linux")]
pub(crate) mod services;
pub(crate) mod tryout;

use std::{path::PathBuf, time::Duration};

use clap::{Args, Parser, Subcommand, ValueEnum};
use fleetmark_api::{raw::Readable, suite::edit::Setting};

use crate::{error::Error, labels::Label};

const EXAMPLES: &str = "Examples:
  fleetmark try mqtt://localhost --clients 1000     Measure your broker
  fleetmark try mqtt coap --link nb-iot             Compare two protocols
  fleetmark init > run.yaml                         Write a starter file
  fleetmark plan run.yaml                           Check it, and see its load
  fleetmark run run.yaml --set protocol=coap        Run it here, with one change
  fleetmark run --cluster run.yaml -n bench         Run it in a cluster
  fleetmark compare a/result.json b/result.json     See what changed";

/// Benchmarks IoT messaging protocols at fleet scale, on bad networks.
///
/// Exit codes: 0 Passed, 1 Failed or Inconclusive, 2 bad input, 3 the run could not be measured.
#[derive(Parser)]
#[command(name = "fleetmark", version, after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Measure a protocol or a broker without a file, or compare several
    #[command(after_help = tryout::EXAMPLES)]
    Try(tryout::Flags),
    /// Find out what an MQTT broker offers, by trying each feature
    #[cfg(target_os = "linux")]
    #[command(
        after_help = "Example:\n  fleetmark inspect mqtt://localhost\n\nIt uses topics below fleetmark/inspect/, and removes what it stored. The login comes from FLEETMARK_USERNAME and FLEETMARK_PASSWORD."
    )]
    Inspect {
        /// Such as mqtt://localhost, or with mqtts, ws or wss
        url: String,
        /// Print JSON, not text
        #[arg(long)]
        json: bool,
    },
    /// List the links that have a name, such as nb-iot
    Links {
        /// Print JSON, not a table
        #[arg(long)]
        json: bool,
    },
    /// Print a commented starter file
    #[command(after_help = "Example:\n  fleetmark init > run.yaml")]
    Init {
        /// Write it here, unless that exists
        file: Option<PathBuf>,
    },
    /// Check a file and print the load that it describes; start nothing
    #[command(after_help = "Example:\n  fleetmark plan ward.yaml --set groups.patients.clients=50000")]
    Plan {
        #[command(flatten)]
        input: Input,
        /// Print JSON, not tables
        #[arg(long)]
        json: bool,
    },
    /// Run a BenchmarkRun or a BenchmarkSuite, on this machine or in a cluster
    #[command(
        after_help = "Examples:\n  fleetmark run ward.yaml --set duration=5s --per-client\n  fleetmark run --cluster suite.yaml --context staging -n bench"
    )]
    Run(RunFlags),
    /// Predict the cores and memory that a broker needs for a fleet, from smaller copies of it
    #[command(after_help = "Example:\n  fleetmark size fleet.yaml --up-to 2000")]
    Size {
        /// The most clients that a copy may have
        #[arg(long, value_name = "CLIENTS")]
        up_to: i64,
        /// Print the suite, and run nothing
        #[arg(long)]
        print: bool,
        #[command(flatten)]
        flags: RunFlags,
    },
    /// Fetch the result of a finished run or suite from the cluster
    #[command(after_help = "Example:\n  fleetmark results ward -n bench --out ward")]
    Results {
        /// Its name. Where a run and a suite share one, write suite/NAME for the suite
        name: String,
        /// Which attempt, counted from 1 [default: the latest]
        #[arg(long, value_name = "N", value_parser = clap::value_parser!(i32).range(1..))]
        attempt: Option<i32>,
        #[command(flatten)]
        out: Out,
        #[command(flatten)]
        place: Place,
    },
    /// Show the trend of many results, and whether the latest is worse than those before it
    #[command(after_help = history::EXAMPLES)]
    History(history::Flags),
    #[command(flatten)]
    Report(reports::Command),
    /// Say what works on this machine or in a cluster, and how to mend the rest
    #[command(
        after_help = "Examples:\n  fleetmark doctor\n  fleetmark doctor --cluster -n bench\n\nIt exits with 1 if anything is broken."
    )]
    Doctor(DoctorFlags),
    /// Print the CustomResourceDefinitions
    Crds,
    /// Print a JSON Schema
    Schema { of: Document },
    /// Print a shell's completions
    #[command(after_help = "Example:\n  source <(fleetmark completions bash)")]
    Completions { shell: clap_complete::Shell },
    /// Run the embedded broker for MQTT, CoAP, UDP or the event bus by itself
    #[cfg(target_os = "linux")]
    #[command(after_help = "With FLEETMARK_PASSWORD set, the MQTT broker demands that password.")]
    Broker(services::BrokerFlags),
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Document {
    /// A file with a run or a suite, for editors
    Manifest,
    /// result.json
    Result,
}

#[derive(Args)]
pub(crate) struct RunFlags {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub here: Here,
    /// Also keep figures for each client
    #[arg(long)]
    pub per_client: bool,
    /// Also write trace.csv, with a row for each message and receiver
    #[arg(long)]
    pub trace: bool,
    /// Apply it to a cluster, follow it, and fetch its result. Ctrl-C aborts it
    #[arg(long, conflicts_with = "connecting_timeout")]
    pub cluster: bool,
    #[command(flatten)]
    pub place: Place,
}

/// What a run on this machine takes, beside its manifest.
#[derive(Args)]
pub(crate) struct Here {
    #[command(flatten)]
    pub out: Out,
    #[command(flatten)]
    pub connecting: Connecting,
    /// Keep this in the result, beside the file's metadata.labels. A history names its results by them
    #[arg(long = "label", value_name = "KEY=VALUE")]
    pub labels: Vec<Label>,
    /// Let the file start programs on this machine, such as a custom broker's command
    #[arg(long)]
    pub allow_commands: bool,
    /// It is one run of a local suite.
    #[arg(long, hide = true)]
    pub of_suite: bool,
}

#[derive(Args)]
pub(crate) struct DoctorFlags {
    /// Examine a cluster, not this machine
    #[arg(long)]
    pub cluster: bool,
    #[command(flatten)]
    pub place: Place,
    /// Print JSON, not text
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub(crate) struct Input {
    /// The YAML or JSON file, or - for standard input
    pub file: PathBuf,
    /// Change a field of the spec, or of a suite's template. A list's item goes by its name, its index or *
    #[arg(long = "set", value_name = "PATH=VALUE")]
    pub settings: Vec<Setting>,
    /// The folder that the files of devices, traces and payloads are relative to [default: the file's]
    #[arg(long, value_name = "DIR")]
    pub files_from: Option<PathBuf>,
}

impl Input {
    pub(crate) fn folder(&self) -> &std::path::Path {
        let own = self.file.parent().filter(|folder| !folder.as_os_str().is_empty());
        self.files_from.as_deref().or(own).unwrap_or(".".as_ref())
    }
}

#[derive(Args)]
pub(crate) struct Out {
    /// The folder for result.json and the report [default: fleetmark-results/NAME]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub style: Style,
}

#[derive(Args, Clone, Copy)]
pub(crate) struct Style {
    /// Print the result as JSON, not as a summary
    #[arg(long)]
    pub json: bool,
    /// Also print each group's accounts and costs, and what the links measured
    #[arg(long)]
    pub details: bool,
}

#[derive(Args)]
pub(crate) struct Place {
    /// The namespace [default: the file's, or the context's]
    #[arg(short, long)]
    pub namespace: Option<String>,
    /// The kubeconfig context [default: the current one]
    #[arg(long)]
    pub context: Option<String>,
}

impl Place {
    pub(crate) fn check(&self, is_cluster: bool) -> Result<(), Error> {
        match is_cluster || self.namespace.is_none() && self.context.is_none() {
            true => Ok(()),
            false => Err(Error::Usage("--namespace and --context name a cluster; add --cluster, or remove them")),
        }
    }
}

#[derive(Args)]
pub(crate) struct Connecting {
    /// How long clients may take to be ready, beyond what their connect rate needs
    #[arg(long, default_value = "1m", value_parser = Duration::read, value_name = "TIME")]
    pub connecting_timeout: Duration,
}
