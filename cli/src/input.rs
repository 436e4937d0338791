//! Reads what the user names, from a file or from standard input.

use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

use fleetmark_api::{
    limits,
    manifest::{self, Resource},
    suite::edit::Setting,
    units::show_bytes,
};
use fleetmark_core::stored::Stored;

use crate::error::Error;

const LARGEST_RESULT: usize = 2 << 30;

pub(crate) fn bytes(path: &Path, limit: usize) -> Result<Vec<u8>, Error> {
    let read = || {
        let source: Box<dyn Read> = if path == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
        let mut bytes = Vec::new();
        let is_whole = !path.metadata().is_ok_and(|file| file.len() > limit as u64)
            && source.take(limit as u64 + 1).read_to_end(&mut bytes)? <= limit;
        is_whole
            .then_some(bytes)
            .ok_or_else(|| io::Error::other(format!("it is over the limit of {}", show_bytes(limit as f64))))
    };
    read().map_err(|cause| Error::Unreadable { path: path.to_owned(), cause })
}

pub(crate) fn resource(path: &Path, settings: &[Setting]) -> Result<Resource, Error> {
    manifest::read_any(&bytes(path, limits::FILE_BYTES)?, settings).map_err(|cause| Error::unusable(path, cause))
}

/// From its file, or from the folder that holds it.
pub(crate) fn result(path: &Path) -> Result<Stored, Error> {
    let path = if path.is_dir() { path.join(crate::output::RESULT) } else { path.to_owned() };
    Stored::open(&bytes(&path, LARGEST_RESULT)?).map_err(|cause| Error::unusable(&path, cause))
}
