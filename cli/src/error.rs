//! Every way that a command can fail.

use std::{io, path::PathBuf};

use fleetmark_api::{crd::CrdError, manifest::ManifestError, problem::Problems};
use fleetmark_core::{result::OpenError, run::Failure};
use fleetmark_operator::{OperatorError, results::FetchError};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{} cannot be read: {cause}", path.display())]
    Unreadable { path: PathBuf, cause: io::Error },
    #[error("{} cannot be used:\n{cause}", path.display())]
    Manifest { path: PathBuf, cause: ManifestError },
    #[error("the run cannot be done as written:\n{0}")]
    Impossible(#[from] Problems),
    #[error("{} cannot be written to: {cause}; choose another folder with --out", path.display())]
    Unwritable { path: PathBuf, cause: io::Error },
    #[error("the result could not be saved in {}: {cause}", path.display())]
    Unsaved { path: PathBuf, cause: io::Error },
    #[error("the run could not be measured: {0}")]
    NotMeasured(#[from] Failure),
    #[error("{command} is not installed; install it (on Debian: apt-get install {package}), or give broker.url")]
    NotInstalled { command: &'static str, package: &'static str },
    #[error(
        "ARTEMIS_HOME does not name a folder with lib/artemis-boot.jar; unpack Apache ActiveMQ Artemis and set it, or give broker.url"
    )]
    NoArtemis,
    #[error("its program ended with {0}")]
    BrokerEnded(std::process::ExitStatus),
    #[error(transparent)]
    Security(#[from] fleetmark_agent::security::SecurityError),
    #[error(
        "links and DDS need network namespaces, and those are not allowed here ({0}); allow unprivileged user namespaces, or run it in a cluster"
    )]
    NeedsNamespaces(String),
    #[error("could not {step}: {cause}")]
    System { step: &'static str, cause: String },
    #[error("interrupted")]
    Interrupted,
    #[error(transparent)]
    Report(#[from] crate::reports::Error),
    #[error(transparent)]
    Fetch(#[from] FetchError),
    #[error(transparent)]
    Open(#[from] OpenError),
    #[error(transparent)]
    Operator(#[from] OperatorError),
    #[error(transparent)]
    Crd(#[from] CrdError),
    #[error(transparent)]
    Broker(#[from] fleetmark_broker::BrokerError),
    #[error(transparent)]
    Shaper(#[from] fleetmark_shaper::ShaperError),
}

impl Error {
    pub fn is_bad_input(&self) -> bool {
        matches!(
            self,
            Self::Unreadable { .. }
                | Self::Manifest { .. }
                | Self::Impossible(_)
                | Self::Security(_)
                | Self::Unwritable { .. }
                | Self::Fetch(FetchError::NoRun { .. })
        ) || matches!(self, Self::Report(error) if error.is_bad_input())
    }
}

pub fn during<E: std::fmt::Display>(step: &'static str) -> impl FnOnce(E) -> Error {
    move |cause| Error::System { step, cause: cause.to_string() }
}
