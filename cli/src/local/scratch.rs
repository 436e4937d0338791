//! A private folder that goes with this process, however that ends. It may hold passwords and keys.

use std::{
    fs::Permissions,
    os::unix::{fs::PermissionsExt, process::CommandExt},
    path::Path,
    process::{Child, Command, Stdio},
};

use tempfile::TempDir;

use crate::error::{Error, during};

/// Its input closes when this process is killed. It is a shell, so that killing every `fleetmark` spares it, and it
/// looks again since a broker may write as it ends.
const TIDY: &str = r#"trap '' HUP INT TERM; read -r _; rm -rf -- "$0"; sleep 2; rm -rf -- "$0""#;

pub(crate) struct Scratch {
    folder: TempDir,
    /// `None` on a machine without a shell. It is dropped last.
    _janitor: Option<Janitor>,
}

struct Janitor(Child);

impl Scratch {
    pub(crate) fn new() -> Result<Self, Error> {
        let folder = tempfile::Builder::new().permissions(Permissions::from_mode(0o700)).tempdir();
        let folder = folder.map_err(during("make a temporary folder"))?;
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", TIDY]).arg(folder.path()).env_clear().env("PATH", "/usr/bin:/bin").current_dir("/");
        let janitor = shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).process_group(0).spawn();
        Ok(Self { folder, _janitor: janitor.ok().map(Janitor) })
    }

    pub(crate) fn path(&self) -> &Path {
        self.folder.path()
    }
}

impl Drop for Janitor {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}
