//! The files that a manifest names: its tables of devices, and with them its links' traces.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
};

use fleetmark_api::{RunSpec, devices::TableSource, limits, manifest::Resource, suite::Suite, validate};
use fleetmark_core::devices;

use crate::{error::Error, input, link_traces::TraceFiles, payload_files, show};

/// Each file as it was read, by its name in the manifest.
#[derive(Default)]
pub(crate) struct Files {
    pub folder: PathBuf,
    pub contents: BTreeMap<String, Vec<u8>>,
    pub traces: TraceFiles,
    /// Of the files of payloads.
    payloads: BTreeSet<String>,
}

impl Files {
    /// Checks every client of every run. A table in a Secret is left to the agents.
    pub(crate) fn checked(resource: &Resource, folder: &Path) -> Result<Self, Error> {
        match resource {
            Resource::Run(run) => Self::of([&run.spec], folder),
            Resource::Suite(suite) => {
                Self::of(Suite::of(&suite.spec)?.cells.iter().flat_map(|cell| &cell.spec), folder)
            }
        }
    }

    /// The same for specs that are known to be valid.
    pub(crate) fn of<'a>(specs: impl IntoIterator<Item = &'a RunSpec>, folder: &Path) -> Result<Self, Error> {
        let mut files = Self { folder: folder.to_owned(), ..Self::default() };
        for spec in specs {
            payload_files::of_run(spec, folder)?;
            files.payloads.extend(payload_files::names(spec).cloned());
            if may_name_files(spec) {
                files.check(spec)?;
            }
        }
        Ok(files)
    }

    /// Of every kind.
    #[cfg(target_os = "linux")]
    pub(crate) fn names(&self) -> impl Iterator<Item = &String> {
        self.contents.keys().chain(self.traces.by_names.keys().flatten()).chain(&self.payloads)
    }

    fn check(&mut self, spec: &RunSpec) -> Result<(), Error> {
        // A workload of its own, since afterwards its templates give secrets.
        let workload = validate(spec)?;
        self.traces.add(&workload, &self.folder)?;
        let mut names = Vec::new();
        for source in workload.tables() {
            let TableSource::File(name) = source else { return Ok(()) };
            if !self.contents.contains_key(name) {
                let bytes = input::bytes(&self.folder.join(name), limits::TABLE_BYTES)?;
                if devices::is_in_a_code_page(&bytes) {
                    show::note(&format!(
                        "note: {name} is not UTF-8, so it is read as Windows-1252; if that is wrong, save it as UTF-8"
                    ));
                }
                self.contents.insert(name.clone(), bytes);
            }
            names.push(name);
        }
        Ok(devices::load(&workload, |index, _| Ok(vec![self.contents[names[index]].clone()]))?)
    }
}

/// Most specs name none, and need not be validated again to find that out.
fn may_name_files(spec: &RunSpec) -> bool {
    let mut links = spec.network.iter().flat_map(|network| &network.links);
    spec.groups.iter().any(|group| group.devices.is_some()) || links.any(|link| link.trace.is_some())
}
