//! The `fleetmark` command. Only this file decides how the process ends.

mod args;
mod commands;
mod error;
mod local;
mod output;
mod services;
mod show;

use std::process::ExitCode;

use clap::Parser;
use fleetmark_api::status::Verdict;

fn main() -> ExitCode {
    // With none installed, rustls would panic at the first handshake if a second provider were ever linked in.
    #[allow(deprecated, reason = "ring lacks post-quantum key exchange, but builds without CMake")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    match commands::execute(args::Arguments::parse().command) {
        Ok(None | Some(Verdict::Passed)) => ExitCode::SUCCESS,
        Ok(Some(Verdict::Failed | Verdict::Inconclusive)) => ExitCode::from(1),
        Err(error) => {
            show::note(&format!("error: {error}"));
            ExitCode::from(if error.is_bad_input() { 2 } else { 3 })
        }
    }
}
