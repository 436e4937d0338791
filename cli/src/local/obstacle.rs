//! Why this user cannot make namespaces, and what would allow it.

use std::{fs, process::Command};

use super::child::own_program;
use crate::error::{Error, during};

/// Each setting under /proc/sys, its value that forbids them, and the remedy.
const SETTINGS: [(&str, &str, &str); 3] = [
    (
        "kernel/apparmor_restrict_unprivileged_userns",
        "1",
        "AppArmor restricts them, as it does from Ubuntu 24.04 on. Give fleetmark an AppArmor profile with the rule \
         `userns,` as docs/guides/running.md shows, or lift the restriction until the next boot: \
         sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0",
    ),
    ("user/max_user_namespaces", "0", "To allow them, run: sudo sysctl user.max_user_namespaces=15000"),
    ("kernel/unprivileged_userns_clone", "0", "To allow them, run: sudo sysctl kernel.unprivileged_userns_clone=1"),
];
const OTHERWISE: &str = "A container's seccomp or AppArmor profile is the usual cause. Run Fleetmark outside the \
                         container, or start that with --privileged, or add --cluster.";

pub(crate) struct Obstacle {
    pub cause: String,
    pub remedy: &'static str,
}

impl Obstacle {
    /// Tried in a child, because there is no way back from a namespace that turns out to be powerless.
    pub(crate) fn find() -> Result<Option<Self>, Error> {
        let trial = Command::new(own_program()?).arg("try-namespaces").output().map_err(during("start a process"))?;
        let forbids = |(setting, value, _): &(&str, &str, &str)| {
            fs::read_to_string(format!("/proc/sys/{setting}")).is_ok_and(|text| text.trim() == *value)
        };
        Ok((!trial.status.success()).then(|| Self {
            cause: String::from_utf8_lossy(&trial.stderr).trim().trim_start_matches("error: ").to_owned(),
            remedy: SETTINGS.into_iter().find(forbids).map_or(OTHERWISE, |(.., remedy)| remedy),
        }))
    }
}
