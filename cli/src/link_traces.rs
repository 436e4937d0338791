//! The links' traces that a manifest names by file.

use std::{collections::BTreeMap, path::Path};

use fleetmark_api::{
    limits,
    problem::Problems,
    workload::{TraceSource, Workload, trace_files},
};
use fleetmark_core::links::trace::{Trace, reading};

use crate::{error::Error, input, show};

/// By a trace's names in the manifest: its files as they were read, under the names that agents look for.
#[derive(Default)]
pub(crate) struct TraceFiles(pub BTreeMap<Vec<String>, Vec<(&'static str, Vec<u8>)>>);

impl TraceFiles {
    /// Reads and checks those that are new. One in a ConfigMap is left to the agents.
    pub(crate) fn add(&mut self, workload: &Workload, folder: &Path) -> Result<(), Error> {
        for (index, link) in workload.network.links.iter().enumerate() {
            let Some(spec) = &link.trace else { continue };
            let TraceSource::Files(names) = &spec.source else { continue };
            if self.0.contains_key(names) {
                continue;
            }
            let read = |name: &String| input::bytes(&folder.join(name), limits::LINK_TRACE_BYTES);
            let contents = names.iter().map(read).collect::<Result<Vec<_>, _>>()?;
            let file = |number: usize| Some((names.get(number)?.as_str(), &contents[number][..]));
            let trace = Trace::read(spec, file(0).unwrap_or_default(), file(1))
                .map_err(|error| Problems::one(format!("spec.network.links[{index}].trace"), error.to_string()))?;
            let readings = names
                .iter()
                .zip(&contents)
                .filter_map(|(name, bytes)| Some(format!("{name} by {}", reading(bytes).ok()?)));
            let (readings, means) =
                (readings.collect::<Vec<_>>().join(", and "), trace.summary(trace.period()).describe());
            show::note(&format!("note: link {} reads {readings}; {means}", link.name));
            self.0.insert(names.clone(), trace_files(names.len()).iter().copied().zip(contents).collect());
        }
        Ok(())
    }
}
