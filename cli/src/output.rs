//! Saves `result.json` without ever costing an earlier one.

use std::{
    fs,
    io::{self, Write},
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

use tempfile::NamedTempFile;

use crate::error::Error;

pub struct Folder(PathBuf);

impl Folder {
    /// Fails now, and not after a long run, if the folder cannot be written to.
    pub fn create(chosen: Option<PathBuf>, run_name: &str) -> Result<Self, Error> {
        let path = chosen.unwrap_or_else(|| Path::new("fleetmark-results").join(run_name));
        match fs::create_dir_all(&path).and_then(|()| NamedTempFile::new_in(&path)) {
            Ok(_) => Ok(Self(path)),
            Err(cause) => Err(Error::Unwritable { path, cause }),
        }
    }

    /// An earlier, different result becomes `result.1.json`, or the next free number.
    pub fn save(&self, json: &[u8]) -> Result<PathBuf, Error> {
        let path = self.0.join("result.json");
        let save = || -> io::Result<()> {
            let mut draft =
                tempfile::Builder::new().permissions(fs::Permissions::from_mode(0o666)).tempfile_in(&self.0)?;
            draft.write_all(json)?;
            draft.as_file().sync_all()?;
            if path.exists() && !fs::read(&path).is_ok_and(|earlier| earlier == json) {
                let mut numbered = (1..=u32::MAX).map(|number| self.0.join(format!("result.{number}.json")));
                fs::rename(&path, numbered.find(|path| !path.exists()).ok_or(io::ErrorKind::AlreadyExists)?)?;
            }
            Ok(draft.persist(&path).map(drop)?)
        };
        save().map_err(|cause| Error::Unsaved { path: self.0.clone(), cause })?;
        Ok(path)
    }
}
