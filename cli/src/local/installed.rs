//! Finds a managed broker on this machine, and its version.

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

use fleetmark_api::{
    problem::Problems,
    workload::{BrokerProgram, Workload},
};
use fleetmark_presets::{Program, software};

use super::child::own_program;
use crate::error::Error;

/// They are not on an ordinary user's PATH.
const SYSTEM_FOLDERS: [&str; 2] = ["/usr/local/sbin", "/usr/sbin"];

/// Where it is unpacked. Empty for a broker that needs no such folder, or has none here.
pub(super) fn home(broker: &BrokerProgram) -> PathBuf {
    let named = broker.home().and_then(|home| env::var_os(home.variable));
    named.and_then(|folder| fs::canonicalize(folder).ok()).unwrap_or_default()
}

/// The path of the program that starts it.
pub(super) fn locate(broker: &BrokerProgram, program: &Program) -> Result<PathBuf, Error> {
    if let Some(wanted) = broker.home()
        && !home(broker).join(wanted.launcher).is_file()
    {
        return Err(Error::NotUnpacked {
            variable: wanted.variable,
            launcher: wanted.launcher,
            product: wanted.product,
        });
    }
    match *program {
        Program::Fleetmark => own_program(),
        Program::Named { command, debian_package, .. } => {
            let path = env::var_os("PATH").unwrap_or_default();
            let own = broker.descriptor().into_iter().flat_map(|broker| broker.command_folders).map(PathBuf::from);
            let folders = own.chain(env::split_paths(&path)).chain(SYSTEM_FOLDERS.map(PathBuf::from));
            folders
                .map(|folder| folder.join(command))
                .find(|path| path.is_file())
                .ok_or(Error::NotInstalled { command, package: debian_package })
        }
        Program::EntryPoint { .. } => {
            let why = "a custom broker is an image, which only a cluster can run; start the broker yourself, and give broker.url";
            Err(Problems::one("spec.broker.kind", why).into())
        }
    }
}

/// Its name and version, for the result.
pub(super) fn software(workload: &Workload, broker: &BrokerProgram, program: &Program, path: &Path) -> String {
    let known = match program {
        Program::Named { .. } if broker.home().is_some() => unpacked_version(broker),
        Program::Named { .. } => debian_package(path),
        Program::Fleetmark | Program::EntryPoint { .. } => Some(software::broker(workload, program)),
    };
    known.unwrap_or_else(|| format!("{}, of an unknown version", path.display()))
}

fn unpacked_version(broker: &BrokerProgram) -> Option<String> {
    let layout = broker.home()?;
    let mut files = fs::read_dir(home(broker).join(layout.libraries)).ok()?.flatten();
    files.find_map(|file| (layout.version_in)(file.file_name().to_str()?))
}

fn debian_package(path: &Path) -> Option<String> {
    let query = |args: &[&str]| {
        let output = Command::new("dpkg-query").args(args).output().ok().filter(|output| output.status.success())?;
        String::from_utf8(output.stdout).ok()
    };
    let owner = query(&["--search", path.to_str()?])?;
    query(&["--show", "--showformat=${Package} ${Version}", owner.split_once(':')?.0])
}
