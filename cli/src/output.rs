//! Saves results and reports without ever costing an earlier result, or showing the files of two runs as one.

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
/// The folder of a suite's runs, and what lets it go on.
pub(crate) const RUNS: &str = "runs";
pub(crate) const JOURNAL: &str = "progress.json";
/// All that would pass for a result's own.
const COMPANIONS: [&str; 9] = [
    "report.html",
    "summary.csv",
    "flows.csv",
    "series.csv",
    "clients.csv",
    "cells.csv",
    "junit.xml",
    "latency.hlog",
    TRACE,
];

pub(crate) fn json_of(result: &impl ResultJson) -> Result<Vec<u8>, Error> {
    let mut json = Vec::new();
    result.write_json(&mut json).map_err(during("write JSON"))?;
    Ok(json)
}

pub(crate) struct Folder {
    pub path: PathBuf,
    /// The system lets go of it however this process ends.
    _lock: Option<fs::File>,
}

fn numbered(name: &str, number: u32) -> String {
    name.split_once('.').map_or(format!("{name}.{number}"), |(stem, extension)| format!("{stem}.{number}.{extension}"))
}

/// What becomes of a file of the same name.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Earlier {
    /// If it differs, it becomes `NAME.1.EXTENSION`, or the next free number. A result's files go with it, a suite's runs too.
    Keep,
    /// The same, but the runs in the folder are the new result's.
    KeepBesideRuns,
    /// It can be made again.
    Replace,
}

impl Folder {
    /// Fails now, and not after a long run, if the folder cannot be written to.
    pub(crate) fn create(chosen: Option<PathBuf>, name: &str) -> Result<Self, Error> {
        let path = chosen.unwrap_or_else(|| Path::new("fleetmark-results").join(name));
        if let Err(cause) = fs::create_dir_all(&path).and_then(|()| NamedTempFile::new_in(&path)) {
            return Err(Error::Unwritable { path, cause });
        }
        // Some systems cannot lock a folder, and are then no worse off than without.
        let lock = fs::File::open(&path).ok();
        match lock.as_ref().map(fs::File::try_lock) {
            Some(Err(fs::TryLockError::WouldBlock)) => Err(Error::InUse(path)),
            _ => Ok(Self { path, _lock: lock }),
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
            match earlier {
                Earlier::Replace => {}
                _ if name != RESULT => self.set_aside(&[name])?,
                _ => self.set_result_aside(earlier == Earlier::Keep)?,
            }
            draft.persist(&path)?;
            Ok(outcome)
        };
        save().map(|outcome| (path.clone(), outcome)).map_err(|cause| Error::Unsaved { path, cause })
    }

    /// Under one number, and in this order.
    fn set_aside(&self, names: &[&str]) -> io::Result<()> {
        let has = |name: &str| self.path.join(name).exists();
        let is_free = |number: &u32| {
            !has(&numbered(RESULT, *number)) && names.iter().all(|name| !(has(name) && has(&numbered(name, *number))))
        };
        let number = (1..=u32::MAX).find(is_free).ok_or(io::ErrorKind::AlreadyExists)?;
        let mut present = names.iter().filter(|name| has(name));
        present.try_for_each(|name| fs::rename(self.path.join(name), self.path.join(numbered(name, number))))
    }

    /// The result goes last, so that whatever a killed command leaves without a number is still that result's.
    fn set_result_aside(&self, with_runs: bool) -> io::Result<()> {
        let has = |name: &str| self.path.join(name).exists();
        // Without a result, files of those names are the user's own.
        let companions = COMPANIONS.into_iter().filter(|_| has(RESULT));
        let is_of_a_suite = has(JOURNAL) || has(RESULT) && has("cells.csv");
        let of_suite = [RUNS, JOURNAL].into_iter().filter(|_| with_runs && is_of_a_suite);
        self.set_aside(&Vec::from_iter(companions.chain(of_suite).chain([RESULT])))
    }

    /// For a suite that starts from its beginning.
    #[cfg(target_os = "linux")]
    pub(crate) fn clear(&self) -> Result<(), Error> {
        self.set_result_aside(true).map_err(|cause| Error::Unwritable { path: self.path.clone(), cause })
    }

    /// Returns the page. `number` is that of a result which has been set aside here.
    pub(crate) fn save_report(&self, result: &Stored, number: Option<u32>) -> Result<PathBuf, Error> {
        let save = |(name, bytes): (&str, Vec<u8>)| {
            self.save(&number.map_or(name.to_owned(), |number| numbered(name, number)), &bytes, Earlier::Replace)
        };
        Ok(fleetmark_report::files(result)?.into_iter().map(save).collect::<Result<Vec<_>, _>>()?.swap_remove(0))
    }

    /// The number under which the report of the result in `file` may stand here.
    pub(crate) fn number_for(&self, file: &Path) -> Result<Option<u32>, Error> {
        let is_at =
            |name: &str| fs::read(self.path.join(name)).is_ok_and(|there| fs::read(file).is_ok_and(|own| own == there));
        let number = file.file_stem().map(Path::new).and_then(|stem| stem.extension()?.to_str()?.parse().ok());
        match number.filter(|number| is_at(&numbered(RESULT, *number))) {
            _ if !self.path.join(RESULT).exists() || is_at(RESULT) => Ok(None),
            Some(number) => Ok(Some(number)),
            None => {
                let cause = io::Error::other("it holds another result, whose report this would replace");
                Err(Error::Unwritable { path: self.path.clone(), cause })
            }
        }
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

    /// It is saved first, since printing can block or be cut off. A full disk does not cost the summary too.
    pub(crate) fn present(
        &self,
        result: &Stored,
        json: &[u8],
        earlier: Earlier,
        style: Style,
    ) -> Result<Verdict, Error> {
        let saved = self.save(RESULT, json, earlier).and_then(|path| Ok((path, self.save_report(result, None)?)));
        if style.json {
            show::print_json(&String::from_utf8_lossy(json))
        } else {
            show::result(result, style.details)
        }
        let (saved, report) = saved?;
        let paths = format!("Result: {}\nReport: {}", saved.display(), report.display());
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
