//! What lets the same command go on where a suite stopped. It is removed when the suite is over.

use std::{collections::BTreeMap, fs};

use fleetmark_api::SuiteSpec;
use fleetmark_core::labels::Labels;
use fleetmark_core::{redaction::without_queries, suite::Record};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::{
    devices::Files,
    error::Error,
    input,
    output::{Folder, JOURNAL},
    random::random,
    show,
};

#[derive(Serialize, Deserialize)]
pub(super) struct Journal {
    /// As it was given, but for its URLs' queries.
    spec: SuiteSpec,
    pub fallback_seed: u64,
    pub records: Vec<Record>,
    /// Release 0.1.0 kept none, and its spec is whole.
    #[serde(default)]
    digests: Option<Digests>,
}

#[derive(Serialize, Deserialize)]
struct Digests {
    spec: String,
    /// By their names in the manifest.
    files: BTreeMap<String, String>,
    /// They name what was measured, such as a commit.
    labels: Labels,
}

fn of_files(files: &Files) -> Result<BTreeMap<String, String>, Error> {
    let of_file = |name: &String| {
        let mut digest = Sha256::new();
        input::in_parts(&files.folder.join(name), |part| digest.update(part))?;
        Ok((name.clone(), format!("{:x}", digest.finalize())))
    };
    files.names().map(of_file).collect()
}

impl Journal {
    /// The folder's own, if it is of this suite. Otherwise a new one, and what the folder holds is set aside.
    pub(super) fn open(folder: &Folder, spec: &SuiteSpec, labels: Labels, files: &Files) -> Result<Self, Error> {
        let mut whole = serde_json::json!(spec);
        whole.sort_all_objects();
        let digests =
            Digests { spec: format!("{:x}", Sha256::digest(whole.to_string())), files: of_files(files)?, labels };
        let earlier =
            fs::read(folder.path.join(JOURNAL)).ok().and_then(|json| serde_json::from_slice::<Self>(&json).ok());
        let (fallback_seed, records) = match earlier.map(|journal| (journal.change(spec, &digests), journal)) {
            Some((None, journal)) => {
                show::note(&format!("Going on after the {} runs in {}", journal.records.len(), folder.path.display()));
                if journal.digests.is_none() && !digests.files.is_empty() {
                    show::note(
                        "warning: an earlier release began it, so nothing shows whether its files have changed since",
                    );
                }
                (journal.fallback_seed, journal.records)
            }
            other => {
                if let Some((Some(what), _)) = other {
                    show::note(&format!(
                        "note: {what} has changed since the suite was interrupted, so it starts again"
                    ));
                }
                folder.clear()?;
                (random()?, Vec::new())
            }
        };
        Ok(Self { spec: without_queries(spec), fallback_seed, records, digests: Some(digests) })
    }

    /// What is no longer as it was.
    fn change(&self, spec: &SuiteSpec, now: &Digests) -> Option<String> {
        match self.digests.as_ref().map_or(self.spec == *spec, |then| then.spec == now.spec) {
            true if self.digests.as_ref().is_some_and(|then| then.labels != now.labels) => Some("a label".to_owned()),
            true => self.changed_file(&now.files),
            false => Some("the spec".to_owned()),
        }
    }

    fn changed_file(&self, now: &BTreeMap<String, String>) -> Option<String> {
        let then = &self.digests.as_ref()?.files;
        now.keys().find(|name| then.get(*name) != now.get(*name)).cloned()
    }

    /// Each run reads the files anew.
    pub(super) fn check(&self, files: &Files) -> Result<(), Error> {
        self.changed_file(&of_files(files)?).map_or(Ok(()), |name| Err(Error::InputChanged(name)))
    }
}
