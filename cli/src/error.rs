//! Every way that a command can fail.

use std::{
    io,
    path::{Path, PathBuf},
};

use fleetmark_api::{crd::CrdError, problem::Problems, status::Verdict};
use fleetmark_cluster::results::ResultError;
use fleetmark_core::stored::{OpenError, Stored};

#[derive(Debug, thiserror::Error)]
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
pub(crate) enum Error {
    #[error("{} cannot be read: {cause}", path.display())]
    Unreadable { path: PathBuf, cause: io::Error },
    #[error("{} cannot be used:\n{cause}", path.display())]
    Unusable { path: PathBuf, cause: String },
    #[error("{0}")]
    Usage(&'static str),
    #[error("namespace {namespace} has no run or suite {name:?}; list them with `kubectl get fleetmark`")]
    NotFound { namespace: String, name: String },
    #[error("{0} was deleted before it had finished, so it has no result")]
    Deleted(String),
    #[error("the API server: {}", fleetmark_cluster::in_words(.0))]
    Kube(#[from] kube::Error),
    #[error("the run cannot be done as written:\n{0}")]
    Impossible(#[from] Problems),
    #[error("{} cannot be written to: {cause}; choose another folder with --out", path.display())]
    Unwritable { path: PathBuf, cause: io::Error },
    #[error("another command is writing to {}; wait for it, or choose another folder with --out", .0.display())]
    InUse(PathBuf),
    #[error("{0} has changed since the suite began, so its runs would not compare; the same command starts it again")]
    InputChanged(String),
    #[error("{} could not be saved: {cause}", path.display())]
    Unsaved { path: PathBuf, cause: io::Error },
    #[error("the run could not be measured: {0}")]
    NotMeasured(#[from] fleetmark_core::run::Failure),
    #[error("{command} is not installed; install it (on Debian: apt-get install {package}), or give broker.url")]
    NotInstalled { command: &'static str, package: &'static str },
    #[error("{variable} does not name a folder with {launcher}; unpack {product} and set it, or give broker.url")]
    NotUnpacked { variable: &'static str, launcher: &'static str, product: &'static str },
    #[error("its program ended with {0}")]
    BrokerEnded(std::process::ExitStatus),
    #[error(transparent)]
    #[cfg(target_os = "linux")]
    Security(#[from] fleetmark_agent::security::SecurityError),
    #[error("links and DDS need user namespaces, and those are not allowed here ({cause}). {remedy}")]
    NeedsNamespaces { cause: String, remedy: &'static str },
    #[error("could not {step}: {cause}")]
    System { step: &'static str, cause: String },
    #[error("the result is not whole; {0}")]
    Partial(String),
    #[error("the search could measure nothing: {0}")]
    NothingMeasured(String),
    #[error("the broker could not be inspected: {0}")]
    #[cfg(target_os = "linux")]
    Inspection(#[from] fleetmark_agent::inspection::InspectionError),
    #[error("interrupted")]
    Interrupted,
    #[error(transparent)]
    Report(#[from] fleetmark_report::ReportError),
    #[error(transparent)]
    Fetch(#[from] ResultError),
    #[error(transparent)]
    Open(#[from] OpenError),
    #[error(transparent)]
    #[cfg(target_os = "linux")]
    Operator(#[from] fleetmark_operator::OperatorError),
    #[error(transparent)]
    Crd(#[from] CrdError),
    #[error(transparent)]
    #[cfg(target_os = "linux")]
    Broker(#[from] fleetmark_broker::BrokerError),
    #[error(transparent)]
    #[cfg(target_os = "linux")]
    Shaper(#[from] fleetmark_shaper::ShaperError),
    #[error(transparent)]
    #[cfg(target_os = "linux")]
    Relay(#[from] fleetmark_broker::relay::RelayError),
}

impl Error {
    pub(crate) fn unusable(path: &Path, cause: impl ToString) -> Self {
        Self::Unusable { path: path.to_owned(), cause: cause.to_string() }
    }

    /// A partial result is saved and shown like any other, but the command has failed.
    pub(crate) fn unless_partial(result: &Stored) -> Result<Verdict, Self> {
        match result {
            Stored::Run(run) if run.partial => {
                Err(Self::Partial(crate::show::without_repeats(run, "", &run.verdict_reason)))
            }
            Stored::Run(run) => Ok(run.verdict),
            Stored::Suite(suite) if suite.partial => Err(Self::Partial(suite.verdict_reason.clone())),
            Stored::Suite(suite) => match suite.why_not_measured() {
                Some(why) => Err(Self::NothingMeasured(why.clone())),
                None => Ok(suite.verdict),
            },
        }
    }

    pub(crate) fn is_bad_input(&self) -> bool {
        match self {
            Self::Unreadable { .. }
            | Self::Unusable { .. }
            | Self::Usage(_)
            | Self::InUse(_)
            | Self::InputChanged(_)
            | Self::NotFound { .. }
            | Self::Impossible(_)
            | Self::Unwritable { .. } => true,
            Self::Report(error) => matches!(error, fleetmark_report::ReportError::Histogram(_)),
            Self::Kube(error) => fleetmark_cluster::has_code(error, 422),
            #[cfg(target_os = "linux")]
            Self::Security(_) => true,
            _ => false,
        }
    }
}

pub(crate) fn during<E: std::fmt::Display>(step: &'static str) -> impl FnOnce(E) -> Error {
    move |cause| Error::System { step, cause: cause.to_string() }
}
