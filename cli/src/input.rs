//! Reads what the user names, from a file or from standard input.

use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

use fleetmark_api::{
    limits,
    manifest::{self, Resource},
    units::show_bytes,
};
use fleetmark_core::stored::Stored;

use crate::{args::Input, error::Error, payload_files};

const LARGEST_RESULT: usize = 2 << 30;

fn open(path: &Path) -> io::Result<Box<dyn Read>> {
    Ok(if path == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path)?) })
}

/// For what may be too long to hold.
pub(crate) fn in_parts(path: &Path, mut take: impl FnMut(&[u8])) -> Result<(), Error> {
    let mut read = || {
        let (mut source, mut part) = (open(path)?, vec![0; 1 << 20]);
        loop {
            match source.read(&mut part)? {
                0 => return Ok(()),
                length => take(&part[..length]),
            }
        }
    };
    read().map_err(|cause| Error::Unreadable { path: path.to_owned(), cause })
}

pub(crate) fn bytes(path: &Path, limit: usize) -> Result<Vec<u8>, Error> {
    let read = || {
        let source = open(path)?;
        let mut bytes = Vec::new();
        let is_whole = !path.metadata().is_ok_and(|file| file.len() > limit as u64)
            && source.take(limit as u64 + 1).read_to_end(&mut bytes)? <= limit;
        is_whole
            .then_some(bytes)
            .ok_or_else(|| io::Error::other(format!("it is over the limit of {}", show_bytes(limit as f64))))
    };
    read().map_err(|cause| Error::Unreadable { path: path.to_owned(), cause })
}

pub(crate) fn resource(input: &Input) -> Result<Resource, Error> {
    let read = manifest::read_any(&bytes(&input.file, limits::FILE_BYTES)?, &input.settings);
    let mut resource = read.map_err(|cause| Error::unusable(&input.file, cause))?;
    // Each run of a suite reads its own.
    if let Resource::Run(run) = &mut resource
        && let Some(whole) = payload_files::of_run(&run.spec, input.folder())?
    {
        run.spec = whole;
    }
    Ok(resource)
}

/// From its file, or from the folder that holds it.
pub(crate) fn result(path: &Path) -> Result<Stored, Error> {
    let path = if path.is_dir() { path.join(crate::output::RESULT) } else { path.to_owned() };
    Stored::open(&bytes(&path, LARGEST_RESULT)?).map_err(|cause| Error::unusable(&path, cause))
}
