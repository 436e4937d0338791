//! Opens a `result.json`, of a run or of a suite.

use std::io::{self, Write};

use fleetmark_api::{manifest, status::Verdict};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize, de::IgnoredAny};

use crate::{
    result::{FORMAT_VERSION, RunResult},
    suite::result::SuiteResult,
};

/// Fleetmark's result.json.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Stored {
    Run(Box<RunResult>),
    Suite(Box<SuiteResult>),
}

#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error("the result has format version {0}, and this Fleetmark reads up to {FORMAT_VERSION}; upgrade Fleetmark")]
    Newer(u32),
    #[error(transparent)]
    Encoding(#[from] manifest::ManifestError),
    #[error(
        "this is not a whole Fleetmark result: {0}; give the result.json that `fleetmark run` or `fleetmark results` wrote"
    )]
    Damaged(#[from] serde_json::Error),
}

/// Internal: writes `result.json`. Unlike `Serialize`, it is compiled here, and so optimised whoever calls it.
#[doc(hidden)]
pub trait ResultJson {
    fn write_json(&self, out: &mut dyn Write) -> io::Result<()>;
}

impl ResultJson for RunResult {
    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write_json(self, out)
    }
}

impl ResultJson for SuiteResult {
    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write_json(self, out)
    }
}

fn write_json(result: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    let mut out = io::BufWriter::new(out);
    serde_json::to_writer_pretty(&mut out, result)?;
    out.flush()
}

impl Stored {
    pub fn open(bytes: &[u8]) -> Result<Self, OpenError> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Outline {
            format_version: u32,
            cells: Option<IgnoredAny>,
        }
        let json = manifest::decode(bytes)?;
        match serde_json::from_str(&json)? {
            Outline { format_version, .. } if format_version > FORMAT_VERSION => Err(OpenError::Newer(format_version)),
            Outline { cells: None, .. } => Ok(Self::Run(serde_json::from_str(&json)?)),
            Outline { .. } => Ok(Self::Suite(serde_json::from_str(&json)?)),
        }
    }

    /// For bytes that must be a run's.
    pub fn open_run(bytes: &[u8]) -> Result<RunResult, OpenError> {
        match Self::open(bytes)? {
            Self::Run(run) => Ok(*run),
            Self::Suite(_) => Err(OpenError::Damaged(serde::de::Error::custom("it is a suite's, not a run's"))),
        }
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Run(run) => &run.name,
            Self::Suite(suite) => &suite.name,
        }
    }

    pub fn verdict(&self) -> Verdict {
        match self {
            Self::Run(run) => run.verdict,
            Self::Suite(suite) => suite.verdict,
        }
    }

    // Compiled by its unoptimised caller, which saves build time.
    #[inline]
    pub fn schema() -> serde_json::Value {
        schemars::schema_for!(Self).to_value()
    }
}
