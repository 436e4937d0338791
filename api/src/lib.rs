//! Fleetmark's custom resources.
//!
//! [`spec`] is a run as users write it. [`validate()`] turns that into a [`workload::Workload`], whose values are all
//! parsed and consistent; everything above this crate works from the workload.

pub mod capabilities;
pub mod condition;
pub mod crd;
pub mod json_template;
pub mod life;
pub mod limits;
pub mod manifest;
pub mod policy;
pub mod problem;
pub mod reach;
mod shape;
pub mod spec;
pub mod status;
pub mod summary;
pub mod threshold;
pub mod topic;
pub mod units;
mod validate;
pub mod words;
pub mod workload;
pub mod written;

pub use spec::{BenchmarkRun, RunSpec};
pub use validate::validate;
