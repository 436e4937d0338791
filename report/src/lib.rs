//! A stored result in the forms that people and other tools read. Nothing here touches a file.

mod cell_doubts;
pub mod compare;
mod figure_titles;
mod glance;
mod hdr_log;
#[doc(hidden)]
pub mod history;
mod html;
mod junit;
mod sizes;
mod tables;
mod wording;

use fleetmark_core::{histogram::DamagedHistogram, stored::Stored};
pub use tables::write_trace;
#[doc(hidden)]
pub use {
    cell_doubts::doubts_about,
    glance::at_a_glance,
    sizes::Sizes,
    wording::{cause_in_words, parts_in_words, shortened, without_publishing},
};

#[derive(Debug, thiserror::Error)]
pub enum ReportError {
    #[error(transparent)]
    Histogram(#[from] DamagedHistogram),
    #[error("a table could not be written: {0}")]
    Table(#[from] csv::Error),
    #[error("a page could not be written: {0}")]
    Page(#[from] askama::Error),
    #[error("the report could not be drawn: {0}")]
    Drawing(String),
}

fn drawing(error: impl std::fmt::Display) -> ReportError {
    ReportError::Drawing(error.to_string())
}

/// Internal: `report.html` alone.
#[doc(hidden)]
pub fn page(result: &Stored) -> Result<String, ReportError> {
    match result {
        Stored::Run(run) => html::of_run(run),
        Stored::Suite(suite) => html::of_suite(suite),
    }
}

/// Each file's name and its content.
pub fn files(result: &Stored) -> Result<Vec<(&'static str, Vec<u8>)>, ReportError> {
    let (tables, runs): (_, Vec<_>) = match result {
        Stored::Run(run) => (tables::of_run(run)?, vec![(run.name.clone(), &**run)]),
        Stored::Suite(suite) => {
            let runs = suite.cells.iter().flat_map(|cell| {
                (1..).zip(&cell.runs).map(|(number, run)| (format!("{} run {number}", cell.name), run))
            });
            (tables::of_suite(suite)?, runs.collect())
        }
    };
    let others = [("junit.xml", junit::of(result, &runs)?.into()), ("latency.hlog", hdr_log::of(&runs)?)];
    Ok([("report.html", page(result)?.into())].into_iter().chain(tables).chain(others).collect())
}
