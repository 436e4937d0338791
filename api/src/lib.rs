//! Fleetmark's custom resources.
//!
//! [`spec`] is a run as users write it. [`validate()`] turns that into a [`workload::Workload`], whose values are all
//! parsed and consistent; everything above this crate works from the workload.

pub mod abort;
pub mod attempt;
mod brokers;
pub mod capabilities;
mod check;
pub mod client_set;
pub mod combench;
pub mod condition;
pub mod crd;
mod defaults;
pub mod devices;
pub mod enums;
pub mod figure;
pub mod finding;
pub mod flow;
pub mod identity;
pub mod json_template;
pub mod lifecycle;
pub mod limits;
pub mod link_presets;
pub mod manifest;
pub mod pair_set;
pub mod policy;
pub mod problem;
pub mod protocol;
mod protocol_rules;
mod released;
mod schema;
pub mod spec;
pub mod status;
pub mod suite;
pub mod summary;
pub mod template;
pub mod threshold;
pub mod topic;
mod topic_text;
pub mod units;
mod validate;
/// Internal: `broker.watch` after validation.
#[doc(hidden)]
pub mod watch;
pub mod workload;

#[doc(hidden)]
pub use released::{life, reach, words, written};

pub mod raw;

pub use spec::{BenchmarkRun, RunSpec};
pub use suite::{BenchmarkSuite, SuiteSpec};
pub use validate::{for_a_cluster, validate};
