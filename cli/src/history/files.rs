//! Finds results in files and folders.

use std::{
    collections::HashSet,
    fs,
    io::{self, Read},
    path::{Path, PathBuf},
};

use fleetmark_core::stored::Stored;
use fleetmark_report::history::{Entry, Found};
use jiff::Timestamp;

use crate::{error::Error, input};

/// What a suite keeps beside its runs until it is over.
const JOURNAL: &str = "progress.json";

#[derive(Default)]
struct Search {
    found: Found,
    /// Links may lead in a circle.
    visited: HashSet<PathBuf>,
}

/// A file that is named must be a result. One that is only in a folder is skipped, with a note if it looks like one.
pub(super) fn read(paths: &[PathBuf]) -> Result<Found, Error> {
    let mut search = Search::default();
    for path in paths {
        if path.is_dir() { search.folder(path)? } else { search.keep(path, &input::result(path)?) }
    }
    Ok(search.found)
}

impl Search {
    fn keep(&mut self, path: &Path, result: &Stored) {
        let written = written(path);
        self.found.keep(Entry::of(result, path.display().to_string(), written), written);
    }

    fn folder(&mut self, folder: &Path) -> Result<(), Error> {
        let unreadable = |cause| Error::Unreadable { path: folder.to_owned(), cause };
        if !self.visited.insert(folder.canonicalize().map_err(unreadable)?) {
            return Ok(());
        }
        let listed = fs::read_dir(folder).and_then(|all| all.map(|each| Ok(each?.path())).collect::<io::Result<_>>());
        let mut paths: Vec<PathBuf> = listed.map_err(unreadable)?;
        // result.2.json was set aside before result.10.json, and both are older than result.json.
        paths.sort_by_cached_key(|path| (number(path).unwrap_or(u64::MAX), path.clone()));
        let mut is_a_suites = false;
        for path in paths.iter().filter(|path| path.is_file() && path.extension().is_some_and(|it| it == "json")) {
            is_a_suites |= self.file(path);
        }
        // A suite's result holds its runs already.
        for path in paths.iter().filter(|path| path.is_dir() && !(is_a_suites && stem(path) == "runs")) {
            match self.folder(path) {
                // Such as a volume's lost+found.
                Err(Error::Unreadable { path, cause }) => self.skip(&path, format!("it cannot be read: {cause}")),
                other => other?,
            }
        }
        Ok(())
    }

    /// Returns whether it may be a suite's.
    fn file(&mut self, path: &Path) -> bool {
        if path.ends_with(JOURNAL) && path.with_file_name("runs").is_dir() {
            self.skip(path, "its suite has not ended".to_owned());
            return true;
        }
        let why = match input::result(path) {
            Ok(result) => {
                self.keep(path, &result);
                return matches!(result, Stored::Suite(_));
            }
            Err(_) if stem(path) != "result" && !names_a_format(path) => return false,
            Err(Error::Unusable { cause, .. }) => cause,
            Err(other) => other.to_string(),
        };
        self.skip(path, format!("it cannot be read: {why}"));
        true
    }

    fn skip(&mut self, path: &Path, why: String) {
        self.found.skip(path.display().to_string(), why, written(path));
    }
}

fn written(path: &Path) -> Timestamp {
    let modified = path.metadata().and_then(|file| file.modified()).ok();
    modified.and_then(|time| time.try_into().ok()).unwrap_or_else(Timestamp::now)
}

/// Every result begins so.
fn names_a_format(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = fs::File::open(path).and_then(|file| file.take(64).read_to_end(&mut start));
    read.is_ok() && String::from_utf8_lossy(&start).contains("\"formatVersion\"")
}

fn part_of_name(path: &Path, index: usize) -> Option<&str> {
    path.file_name()?.to_str()?.split('.').nth(index)
}

fn stem(path: &Path) -> &str {
    part_of_name(path, 0).unwrap_or_default()
}

fn number(path: &Path) -> Option<u64> {
    part_of_name(path, 1)?.parse().ok()
}
