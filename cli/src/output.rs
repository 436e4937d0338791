//! Saves results and reports without ever costing an earlier result.

use std::{
    fs,
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use fleetmark_api::status::Verdict;
use fleetmark_core::{
    plan::Plan,
    result::RunResult,
    stored::{ResultJson, Stored},
};
use tempfile::NamedTempFile;

use crate::{
    args::Style,
    error::{Error, during},
    show,
};

pub(crate) const RESULT: &str = "result.json";
const TRACE: &str = "trace.csv";

pub(crate) fn json_of(result: &impl ResultJson) -> Result<Vec<u8>, Error> {
    let mut json = Vec::new();
    result.write_json(&mut json).map_err(during("write JSON"))?;
    Ok(json)
}

pub(crate) struct Folder {
    pub path: PathBuf,
}

/// What becomes of a file of the same name.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Earlier {
    /// If it differs, it becomes `NAME.1.EXTENSION`, or the next free number.
    Keep,
    /// It can be made again.
    Replace,
}

impl Folder {
    /// Fails now, and not after a long run, if the folder cannot be written to.
    pub(crate) fn create(chosen: Option<PathBuf>, name: &str) -> Result<Self, Error> {
        let path = chosen.unwrap_or_else(|| Path::new("fleetmark-results").join(name));
        match fs::create_dir_all(&path).and_then(|()| NamedTempFile::new_in(&path)) {
            Ok(_) => Ok(Self { path }),
            Err(cause) => Err(Error::Unwritable { path, cause }),
        }
    }

    pub(crate) fn save(&self, name: &str, bytes: &[u8], earlier: Earlier) -> Result<PathBuf, Error> {
        let is_the_same = fs::read(self.path.join(name)).is_ok_and(|there| there == bytes);
        self.save_with(name, if is_the_same { Earlier::Replace } else { earlier }, |out| out.write_all(bytes))
            .map(|(path, ())| path)
    }

    /// Nothing is touched until the new file is whole.
    fn save_with<T>(
        &self,
        name: &str,
        earlier: Earlier,
        write: impl FnOnce(&mut dyn Write) -> io::Result<T>,
    ) -> Result<(PathBuf, T), Error> {
        let path = self.path.join(name);
        let save = || {
            // Opened as any file is, so that it gets the usual permissions.
            let mut draft =
                BufWriter::new(tempfile::Builder::new().make_in(&self.path, |path| fs::File::create_new(path))?);
            let outcome = write(&mut draft)?;
            let draft = draft.into_inner()?;
            draft.as_file().sync_all()?;
            if earlier == Earlier::Keep {
                self.set_aside(name)?;
                // It would pass for the new result's.
                if name == RESULT {
                    self.set_aside(TRACE)?;
                }
            }
            draft.persist(&path)?;
            Ok(outcome)
        };
        save().map(|outcome| (path.clone(), outcome)).map_err(|cause| Error::Unsaved { path, cause })
    }

    fn set_aside(&self, name: &str) -> io::Result<()> {
        if !self.path.join(name).exists() {
            return Ok(());
        }
        let mut numbered = (1..=u32::MAX).map(|number| self.path.join(name.replacen('.', &format!(".{number}."), 1)));
        fs::rename(self.path.join(name), numbered.find(|path| !path.exists()).ok_or(io::ErrorKind::AlreadyExists)?)
    }

    /// Returns the page.
    pub(crate) fn save_report(&self, result: &Stored) -> Result<PathBuf, Error> {
        let saved =
            fleetmark_report::files(result)?.into_iter().map(|(name, bytes)| self.save(name, &bytes, Earlier::Replace));
        Ok(saved.collect::<Result<Vec<_>, _>>()?.swap_remove(0))
    }

    pub(crate) fn save_trace(&self, run: &RunResult, raw: Vec<u8>) -> Result<(), Error> {
        let plan = Plan::of(&run.spec)?.without(&run.never_connected);
        let (path, rows) =
            self.save_with(TRACE, Earlier::Keep, |out| Ok(fleetmark_report::write_trace(&plan, raw, out)?))?;
        let cut = if rows < run.summary.messages.expected.max(run.summary.messages.sent) {
            "; only each stream's first messages fit record.traceRows"
        } else {
            ""
        };
        show::note(&format!("Trace: {} ({rows} rows{cut})", path.display()));
        Ok(())
    }

    /// The summary comes first, so that a full disk does not cost it too.
    pub(crate) fn present(&self, result: &Stored, json: &[u8], style: Style) -> Result<Verdict, Error> {
        if style.json {
            show::print_json(&String::from_utf8_lossy(json))
        } else {
            show::result(result, style.details)
        }
        let paths = format!(
            "Result: {}\nReport: {}",
            self.save(RESULT, json, Earlier::Keep)?.display(),
            self.save_report(result)?.display()
        );
        if style.json {
            show::note(&paths)
        } else {
            show::print(&paths)
        }
        Ok(result.verdict())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trace_stays_beside_its_own_result_only() {
        let place = tempfile::tempdir().unwrap();
        let folder = Folder::create(Some(place.path().to_owned()), "").unwrap();
        let has = |name: &str| place.path().join(name).exists();
        for name in [RESULT, TRACE, RESULT] {
            folder.save(name, b"first", Earlier::Keep).unwrap();
        }
        assert!(has(TRACE));
        folder.save(RESULT, b"second", Earlier::Keep).unwrap();
        assert!(!has(TRACE) && has("trace.1.csv") && has("result.1.json"));
    }
}
