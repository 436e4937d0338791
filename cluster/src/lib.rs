//! What the operator and the command agree on in a cluster: objects' names and labels, and where results are kept.

pub mod naming;
pub mod results;
#[doc(hidden)]
pub mod shelf;
pub mod trace;

use fleetmark_api::{
    BenchmarkRun, BenchmarkSuite,
    attempt::{Attempts, RERUN},
    status::{Phase, Verdict},
};
use k8s_openapi::NamespaceResourceScope;
use kube::{Resource, ResourceExt};
use serde::{Serialize, de::DeserializeOwned};

/// A run or a suite.
pub trait Benchmark:
    Resource<Scope = NamespaceResourceScope, DynamicType = ()> + Clone + std::fmt::Debug + Serialize + DeserializeOwned
{
    /// The labels by which its objects name it, and its UID.
    const LABELS: [&str; 2];

    fn standing(&self) -> Standing;

    /// `None` without a status.
    fn attempts(&self) -> Option<&Attempts> {
        None
    }

    /// The number of the latest attempt.
    fn attempt(&self) -> i32 {
        self.attempts().map_or(1, Attempts::number)
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Standing {
    pub phase: Phase,
    pub verdict: Option<Verdict>,
    pub message: String,
    /// It failed, and has a result all the same.
    pub is_partial: bool,
    pub dashboard: Option<String>,
}

impl Benchmark for BenchmarkRun {
    const LABELS: [&str; 2] = ["fleetmark.io/run", naming::RUN_UID];

    fn attempts(&self) -> Option<&Attempts> {
        Some(&self.status.as_ref()?.attempts)
    }

    fn standing(&self) -> Standing {
        let Some(status) = &self.status else { return Standing::default() };
        Standing {
            phase: status.phase,
            verdict: status.verdict,
            message: status.message.clone().unwrap_or_default(),
            is_partial: status.partial,
            dashboard: status.dashboard.clone(),
        }
    }
}

impl Benchmark for BenchmarkSuite {
    const LABELS: [&str; 2] = [naming::SUITE, "fleetmark.io/suite-uid"];

    fn attempts(&self) -> Option<&Attempts> {
        Some(&self.status.as_ref()?.attempts)
    }

    fn standing(&self) -> Standing {
        let Some(status) = &self.status else { return Standing::default() };
        let progress = status
            .progress
            .iter()
            .zip(&status.time_left)
            .map(|(progress, left)| format!("{progress} done, about {left} left; "));
        Standing {
            phase: status.phase,
            verdict: status.verdict,
            is_partial: false,
            dashboard: None,
            message: progress.chain(status.message.clone()).collect(),
        }
    }
}

/// Internal: the value of the annotation that asks for another attempt, if that has not been acted on. A suite's run has one attempt.
#[doc(hidden)]
pub fn wanted_rerun(resource: &impl Benchmark) -> Option<&str> {
    const LONGEST: usize = 256;
    let value = resource.annotations().get(RERUN).filter(|_| !resource.labels().contains_key(naming::SUITE))?;
    let handled = resource.attempts().and_then(|attempts| attempts.rerun.as_deref());
    Some(&value[..value.floor_char_boundary(LONGEST)]).filter(|value| !value.is_empty() && handled != Some(value))
}

/// Internal: whether its status is of an earlier spec or annotation. Being deleted also raises the generation.
#[doc(hidden)]
pub fn has_unseen_change(resource: &impl Benchmark) -> bool {
    let observed = resource.attempts().and_then(|attempts| attempts.observed_generation);
    resource.meta().deletion_timestamp.is_none()
        && observed.is_some()
        && (observed != resource.meta().generation || wanted_rerun(resource).is_some())
}

pub fn has_code(error: &kube::Error, code: u16) -> bool {
    matches!(error, kube::Error::Api(status) if status.code == code)
}

/// Internal: what went wrong, in the API server's own words. The error's `Display` adds a dump of its fields.
#[doc(hidden)]
pub fn in_words(error: &kube::Error) -> String {
    match error {
        kube::Error::Api(status) if status.message.is_empty() => format!("{} ({})", status.reason, status.code),
        kube::Error::Api(status) => status.message.trim().to_owned(),
        other => {
            let root = std::iter::successors(Some(other as &dyn std::error::Error), |error| error.source()).last();
            let (said, cause) = (other.to_string(), root.map(ToString::to_string).unwrap_or_default());
            if said.contains(&cause) { said } else { format!("{said}: {cause}") }
        }
    }
}
