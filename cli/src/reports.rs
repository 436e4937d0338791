//! The subcommands that work on stored results and on other tools' files.

use fleetmark_api::status::Verdict;

#[derive(clap::Subcommand)]
pub enum Command {}

#[derive(Debug, thiserror::Error)]
pub enum Error {}

impl Error {
    pub fn is_bad_input(&self) -> bool {
        match *self {}
    }
}

pub fn execute(command: Command) -> Result<Option<Verdict>, Error> {
    match command {}
}
