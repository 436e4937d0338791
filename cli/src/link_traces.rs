//! The links' traces that a manifest names by file.

use std::{collections::BTreeMap, path::Path};

use fleetmark_api::{
    limits,
    problem::Problems,
    workload::{LinkTrace, TraceSource, Workload, trace_files},
};
use fleetmark_core::links::trace::Trace;

use crate::{error::Error, input, show};

#[derive(Default)]
pub(crate) struct TraceFiles {
    /// By a trace's names in the manifest: its files as they were read, under the names that agents look for.
    pub by_names: BTreeMap<Vec<String>, Vec<(&'static str, Vec<u8>)>>,
    checked: Vec<LinkTrace>,
}

impl TraceFiles {
    /// Reads and checks those that are new. One in a ConfigMap is left to the agents.
    pub(crate) fn add(&mut self, workload: &Workload, folder: &Path) -> Result<(), Error> {
        for (index, link) in workload.network.links.iter().enumerate() {
            let Some(spec) = &link.trace else { continue };
            let TraceSource::Files(names) = &spec.source else { continue };
            if self.checked.contains(spec) {
                continue;
            }
            let read = |name: &String| input::bytes(&folder.join(name), limits::LINK_TRACE_BYTES);
            let contents = names.iter().map(read).collect::<Result<Vec<_>, _>>()?;
            let file = |number: usize| Some((names.get(number)?.as_str(), &contents[number][..]));
            let (trace, how) = Trace::read_and_explain(spec, file(0).unwrap_or_default(), file(1))
                .map_err(|error| Problems::one(format!("spec.network.links[{index}].trace"), error.to_string()))?;
            let means = trace.summary(trace.period()).describe();
            show::note(&format!("note: link {} reads {how}. So {means}", link.name));
            self.by_names.insert(names.clone(), trace_files(names.len()).iter().copied().zip(contents).collect());
            self.checked.push(spec.clone());
        }
        Ok(())
    }
}
