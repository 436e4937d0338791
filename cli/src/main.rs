//! The `fleetmark` command. Only this file decides how the process ends.

mod args;
mod cluster;
mod commands;
mod devices;
mod doctor;
#[cfg(target_os = "linux")]
mod dtls_server;
mod error;
mod history;
mod input;
#[cfg(target_os = "linux")]
mod inspect;
mod labels;
mod link_traces;
#[cfg(target_os = "linux")]
mod local;
#[cfg(target_os = "linux")]
mod operator;
mod output;
mod payload_files;
mod random;
mod reports;
mod runtime;
#[cfg(target_os = "linux")]
mod services;
mod show;
mod size;
mod stdout;
mod tryout;

use std::process::ExitCode;

use fleetmark_api::status::Verdict;

fn main() -> ExitCode {
    // The embedded MQTT broker brings a second provider along, and rustls would panic if left to choose.
    let _ = rustls::crypto::aws_lc_rs::default_provider().install_default();
    match commands::execute().and_then(|verdict| stdout::unless_failed().map(|()| verdict)) {
        Ok(None | Some(Verdict::Passed)) => ExitCode::SUCCESS,
        Ok(Some(Verdict::Failed | Verdict::Inconclusive)) => ExitCode::from(1),
        Err(error) => {
            show::note(&format!("error: {error}"));
            ExitCode::from(if error.is_bad_input() { 2 } else { 3 })
        }
    }
}
