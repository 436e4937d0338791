//! Finds a managed broker on this machine, and its version.

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

use fleetmark_api::{
    problem::Problems,
    workload::{Broker, BrokerProgram, Workload},
};
use fleetmark_presets::{Program, software};

use super::child::own_program;
use crate::error::Error;

/// They are not on an ordinary user's PATH.
const SYSTEM_FOLDERS: [&str; 2] = ["/usr/local/sbin", "/usr/sbin"];

/// Empty for any broker but a custom one.
pub(super) fn command(broker: &BrokerProgram) -> &[String] {
    if let BrokerProgram::Custom { command, .. } = broker { command } else { &[] }
}

/// A file may come from anywhere, so its commands need the user's word.
pub(super) fn check_leave(workload: &Workload, is_allowed: bool) -> Result<(), Problems> {
    let of_broker = if let Broker::Managed { program, .. } = &workload.broker { command(program) } else { &[] };
    let of_groups = workload.groups.iter().enumerate().filter_map(|(index, group)| {
        Some((format!("spec.groups[{index}].readFrom.command"), &group.read_from.as_ref()?.command[..]))
    });
    let mut problems = Problems::default();
    for (field, words) in [("spec.broker.command".to_owned(), of_broker)].into_iter().chain(of_groups) {
        if !is_allowed && !words.is_empty() {
            problems.add(
                field,
                format!("would run {words:?} on this machine; if you trust the file, add --allow-commands"),
            );
        }
    }
    if problems.is_empty() { Ok(()) } else { Err(problems) }
}

/// Refuses a program to read from that is not there.
pub(super) fn check_programs(workload: &Workload) -> Result<(), Problems> {
    for (index, group) in workload.groups.iter().enumerate() {
        let Some(name) = group.read_from.as_ref().and_then(|program| program.command.first()) else { continue };
        if !(if name.contains('/') { PathBuf::from(name).is_file() } else { search(name, &[]).is_some() }) {
            let why = format!("{name:?} is not on this machine; install it, or give its path");
            return Err(Problems::one(format!("spec.groups[{index}].readFrom.command"), why));
        }
    }
    Ok(())
}

fn search(command: &str, first: &[&str]) -> Option<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    let folders =
        first.iter().map(PathBuf::from).chain(env::split_paths(&path)).chain(SYSTEM_FOLDERS.map(PathBuf::from));
    folders.map(|folder| folder.join(command)).find(|path| path.is_file())
}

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
            let own = broker.descriptor().map_or(&[][..], |broker| broker.command_folders);
            search(command, own).ok_or(Error::NotInstalled { command, package: debian_package })
        }
        Program::EntryPoint { .. } => {
            let refusal = |why: String| Error::from(Problems::one("spec.broker.command", why));
            let lacking =
                || "only a cluster can run a custom broker's image; add the command that starts it here".to_owned();
            let name = command(broker).first().ok_or_else(|| refusal(lacking()))?;
            let found = if name.contains('/') {
                Some(PathBuf::from(name)).filter(|it| it.is_file())
            } else {
                search(name, &[])
            };
            found.ok_or_else(|| refusal(format!("{name:?} is no program here; install it, or give its path")))
        }
    }
}

/// Its name and version, for the result.
pub(super) fn software(workload: &Workload, broker: &BrokerProgram, program: &Program, path: &Path) -> String {
    let known = match program {
        Program::Named { .. } if broker.home().is_some() => unpacked_version(broker),
        Program::Named { .. } => debian_package(path),
        // Its package may be only that of its interpreter.
        Program::EntryPoint { .. } => {
            Some(format!("a custom one, started by {}", command(broker).first().map_or("", |it| it)))
        }
        Program::Fleetmark => Some(software::broker(workload, program)),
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
