//! Brokers that a user already runs, with their logins, rules and certificates.

mod addresses;
mod identities;
mod lab_tls;
mod payloads;
mod platforms;

use std::{fs, path::Path};

use fleetmark_e2e::local::Outcome;

const SHORT: &str = "duration: 1s, warmup: 0s, drain: 1m";

/// Searches the terminal's text and every file that was written.
#[track_caller]
pub(crate) fn assert_never_shows(outcome: &Outcome, secret: &str) {
    fn texts(folder: &Path) -> Vec<String> {
        let paths = fs::read_dir(folder).into_iter().flatten().map(|entry| entry.expect("an entry").path());
        paths
            .flat_map(|path| {
                if path.is_dir() {
                    texts(&path)
                } else {
                    vec![String::from_utf8_lossy(&fs::read(path).expect("a file")).into_owned()]
                }
            })
            .collect()
    }
    for text in texts(&outcome.out()).iter().chain([&outcome.stdout, &outcome.stderr]) {
        assert_eq!(text.lines().find(|line| line.contains(secret)), None);
    }
}
