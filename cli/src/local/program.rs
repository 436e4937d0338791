//! Starts the programs that groups read from.

use std::{
    ffi::OsString,
    fs::{self, File},
    path::Path,
    time::Duration,
};

use fleetmark_api::spec::ReadFromSpec;
use fleetmark_presets::environment::program::{BROKER, OUTPUT};

use super::{
    child::{Child, Kind, own_program},
    namespaces::Host,
    scratch::Scratch,
};
use crate::error::{Error, during};

const BETWEEN_LOOKS: Duration = Duration::from_millis(20);

pub(crate) struct Program {
    /// Its supervisor.
    pub process: Child,
    /// It shares this with its agent.
    pub folder: Scratch,
}

impl Program {
    /// It waits for its agent. Without `host`, it stays in this process's network.
    pub(crate) fn start(spec: &ReadFromSpec, host: Option<&Host>) -> Result<Self, Error> {
        let folder = Scratch::new()?;
        let flags = ["supervise".to_owned(), format!("--output-to={}", folder.path().display()), "--".to_owned()];
        let process =
            Child::start(Kind::Broker, own_program()?.as_os_str(), &[&flags, &spec.command[..]].concat(), &[], host);
        Ok(Self { process: process.map_err(during("start a program"))?, folder })
    }
}

/// For the supervisor: waits for the agent, and returns the program's arguments and its output.
pub(super) async fn await_agent(folder: &Path, args: &[OsString]) -> Result<(Vec<OsString>, File), Error> {
    let host = loop {
        match fs::read_to_string(folder.join(BROKER)) {
            Ok(line) => break line,
            Err(_) => tokio::time::sleep(BETWEEN_LOOKS).await,
        }
    };
    let args = args.iter().map(|word| word.to_string_lossy().replace("{broker}", host.trim_end()).into()).collect();
    Ok((args, File::options().write(true).open(folder.join(OUTPUT)).map_err(during("open the agent's pipe"))?))
}
