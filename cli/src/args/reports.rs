//! The arguments of the subcommands that work on stored results and on other tools' files.

use std::path::PathBuf;

use clap::Subcommand;
use fleetmark_api::{raw::Readable, units::Share};

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Draw a stored result again: HTML, CSV, JUnit and an HdrHistogram log
    #[command(after_help = "Example:\n  fleetmark report fleetmark-results/ward/result.1.json --out earlier")]
    Report {
        /// A result.json, or its folder
        result: PathBuf,
        /// The folder to write to [default: the result's]
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
        /// Also print each group's accounts and costs, and what the links measured
        #[arg(long)]
        details: bool,
    },
    /// Show how two results differ, and whether that is more than noise
    #[command(after_help = "Example:\n  fleetmark compare main/result.json branch/result.json --fail-on-regression")]
    Compare {
        /// The earlier result.json, or its folder
        before: PathBuf,
        /// The later one
        after: PathBuf,
        /// Exit with 1 if a figure is worse beyond noise, or the verdict was Passed and no longer is
        #[arg(long)]
        fail_on_regression: bool,
        /// A smaller change is not tested
        #[arg(long, default_value = "10%", value_parser = Share::read, value_name = "PERCENT")]
        tolerance: Share,
        /// List every figure that changed, and not only the main ones and those that are worse
        #[arg(long)]
        all: bool,
        /// Print JSON, not tables
        #[arg(long)]
        json: bool,
        /// Also write comparison.html, and comparison.md for a pull request, to this folder
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
    },
    /// Print a recording of traffic, or another tool's configuration, as a BenchmarkRun
    #[command(subcommand)]
    Import(Tool),
}

#[derive(Subcommand)]
pub(crate) enum Tool {
    /// From a recording of your fleet's MQTT traffic. It copies no device's name and no payload
    #[command(
        after_help = "Example:\n  mosquitto_sub -q 2 -t '#' -F '%j' -W 600 > fleet.jsonl\n  fleetmark import traffic fleet.jsonl > fleet.yaml"
    )]
    Traffic {
        /// What mosquitto_sub -F '%j' wrote, or - for standard input
        file: PathBuf,
        /// Multiply each group's clients by this
        #[arg(long, default_value_t = 1.0, value_parser = factor, value_name = "N")]
        scale: f64,
    },
    /// From ComBench's JSON. What has no equivalent is named on standard error
    #[command(after_help = "Example:\n  fleetmark import combench config.json --managed-broker | fleetmark run -")]
    Combench {
        /// The file, or - for standard input
        file: PathBuf,
        /// Start the protocol's usual broker, in place of broker_address
        #[arg(long)]
        managed_broker: bool,
    },
}

fn factor(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|factor| (1e-6..=1e7).contains(factor)).ok_or("write a number above 0, such as 10 or 0.5")
}
