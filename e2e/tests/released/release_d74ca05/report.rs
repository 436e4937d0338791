// Generated from release 0.1.0 by e2e/released/generate.py; do not edit.

use fleetmark_report::ReportError as _;
fn ReportError(it: &fleetmark_report::ReportError) {
    if let fleetmark_report::ReportError::Histogram(a0, ..) = it { let _: *const fleetmark_core::histogram::DamagedHistogram = &raw const *a0; }
    if let fleetmark_report::ReportError::Table(a0, ..) = it { let _: *const csv::Error = &raw const *a0; }
    if let fleetmark_report::ReportError::Page(a0, ..) = it { let _: *const askama::Error = &raw const *a0; }
    if let fleetmark_report::ReportError::Drawing(a0, ..) = it { let _: *const std::string::String = &raw const *a0; }
}
fn ReportError_traits(it: fleetmark_report::ReportError) -> impl std::convert::From<askama::Error> + std::convert::From<csv::Error> + std::convert::From<fleetmark_core::histogram::DamagedHistogram> + std::error::Error + std::fmt::Debug + std::fmt::Display + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_report::compare as _;

use fleetmark_report::compare::CellChanges as _;
fn compare_CellChanges(it: &fleetmark_report::compare::CellChanges) {
    let _: *const std::string::String = &raw const it.name;
    let _: *const std::vec::Vec<fleetmark_report::compare::Change> = &raw const it.changes;
}
fn compare_CellChanges_traits(it: fleetmark_report::compare::CellChanges) -> impl serde::Serialize + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_report::compare::Change as _;
fn compare_Change(it: &fleetmark_report::compare::Change) {
    let _: *const std::string::String = &raw const it.figure;
    let _: *const fleetmark_api::figure::Measure = &raw const it.measure;
    let _: *const std::option::Option<f64> = &raw const it.before;
    let _: *const std::option::Option<f64> = &raw const it.after;
    let _: *const fleetmark_report::compare::Judgement = &raw const it.judgement;
}
fn compare_Change_traits(it: fleetmark_report::compare::Change) -> impl serde::Serialize + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_report::compare::Comparison as _;
fn compare_Comparison(it: &fleetmark_report::compare::Comparison) {
    let _: *const std::collections::BTreeMap<std::string::String, [serde_json::Value; 2]> = &raw const it.spec_changes;
    let _: *const [fleetmark_api::status::Verdict; 2] = &raw const it.verdicts;
    let _: *const std::vec::Vec<fleetmark_report::compare::CellChanges> = &raw const it.cells;
    let _: *const std::vec::Vec<std::string::String> = &raw const it.unmatched_cells;
}
fn compare_Comparison_has_regression<'this>(a0: &'this fleetmark_report::compare::Comparison) -> bool { <fleetmark_report::compare::Comparison>::has_regression(a0) }
fn compare_Comparison_traits(it: fleetmark_report::compare::Comparison) -> impl serde::Serialize + std::fmt::Debug + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_report::compare::Incomparable as _;
fn compare_Incomparable(it: &fleetmark_report::compare::Incomparable) {
    let _: fleetmark_report::compare::Incomparable = fleetmark_report::compare::Incomparable::Kinds;
    let _: fleetmark_report::compare::Incomparable = fleetmark_report::compare::Incomparable::NoCommonCell;
    let _: fleetmark_report::compare::Incomparable = fleetmark_report::compare::Incomparable::Partial;
}
fn compare_Incomparable_traits(it: fleetmark_report::compare::Incomparable) -> impl std::error::Error + std::fmt::Debug + std::fmt::Display + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_report::compare::Judgement as _;
fn compare_Judgement(it: &fleetmark_report::compare::Judgement) {
    let _: fleetmark_report::compare::Judgement = fleetmark_report::compare::Judgement::Same;
    let _: fleetmark_report::compare::Judgement = fleetmark_report::compare::Judgement::WithinNoise;
    let _: fleetmark_report::compare::Judgement = fleetmark_report::compare::Judgement::NoiseUnknown;
    let _: fleetmark_report::compare::Judgement = fleetmark_report::compare::Judgement::Different;
    let _: fleetmark_report::compare::Judgement = fleetmark_report::compare::Judgement::Better;
    let _: fleetmark_report::compare::Judgement = fleetmark_report::compare::Judgement::Worse;
}
fn compare_Judgement_traits(it: fleetmark_report::compare::Judgement) -> impl serde::Serialize + std::clone::Clone + std::cmp::Eq + std::cmp::PartialEq + std::fmt::Debug + std::marker::Copy + std::marker::Send + std::marker::Sync + std::marker::Unpin { it }

use fleetmark_report::compare::compare as _;
fn compare_compare(a0: &fleetmark_core::stored::Stored, a1: &fleetmark_core::stored::Stored, a2: f64) -> std::result::Result<fleetmark_report::compare::Comparison, fleetmark_report::compare::Incomparable> { fleetmark_report::compare::compare(a0, a1, a2) }

use fleetmark_report::files as _;
fn files(a0: &fleetmark_core::stored::Stored) -> std::result::Result<std::vec::Vec<(&'static str, std::vec::Vec<u8>)>, fleetmark_report::ReportError> { fleetmark_report::files(a0) }

use fleetmark_report::write_trace as _;
fn write_trace(a0: &fleetmark_core::plan::Plan, a1: std::vec::Vec<u8>, a2: impl std::io::Write) -> csv::Result<u64> { fleetmark_report::write_trace(a0, a1, a2) }
