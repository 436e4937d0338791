//! The flags of `fleetmark history`.

use std::path::PathBuf;

use clap::Args;
use fleetmark_api::{raw::Readable, units::Share};

use super::Place;

pub(super) const EXAMPLES: &str = "Examples:
  fleetmark history fleetmark-results/ward --out trend --fail-on-regression
  fleetmark history --cluster -n bench -l schedule=nightly

A series is the results of one name and spec. Judging its latest takes five earlier ones.
A gate that cannot judge says so, and exits with 0.";

#[derive(Args)]
pub(crate) struct Flags {
    /// Results, and folders that hold them at any depth
    #[arg(value_name = "PATH", required_unless_present = "cluster", conflicts_with = "cluster")]
    pub paths: Vec<PathBuf>,
    /// Read every attempt that the runs and suites of a namespace keep
    #[arg(long)]
    pub cluster: bool,
    /// With --cluster: only those with these labels, as for kubectl
    #[arg(short = 'l', long, conflicts_with = "paths")]
    pub selector: Option<String>,
    #[command(flatten)]
    pub place: Place,
    /// Exit with 1 if the latest result of a series is worse than those before it
    #[arg(long)]
    pub fail_on_regression: bool,
    /// A smaller change is neither a step nor a regression
    #[arg(long, default_value = "10%", value_parser = Share::read, value_name = "PERCENT")]
    pub tolerance: Share,
    /// Print JSON, not tables
    #[arg(long)]
    pub json: bool,
    /// Also write history.html to this folder
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
}
