//! The chart and the image on a real cluster. `e2e/run` starts one, and runs these modules in stages.
//!
//! A test with `nightly` in its path runs only with `e2e/run --all`.

mod chaos_mesh;
mod image;
mod installation;
mod long;
mod nodes;
mod shared;
mod upgrade;

use std::process::Command;

use fleetmark_e2e::cluster::{Namespace, run};

/// One of the scripts in `e2e/cluster/`.
fn tool(name: &str, args: &[&str]) {
    run(Command::new(name).args(args), "").unwrap_or_else(|error| panic!("{name}: {error}"));
}

/// What `fleetmark doctor` says of `topic`.
#[track_caller]
fn assert_finds(namespace: &Namespace, topic: &str, state: &str, phrase: &str) {
    let found = namespace.doctor(topic);
    assert!(found.starts_with(state) && found.contains(phrase), "{found}");
}

fn may(namespace: &Namespace, user: &str, deed: &str) -> bool {
    namespace
        .try_kubectl(&[&["auth", "can-i", "--as", user][..], &deed.split(' ').collect::<Vec<_>>()].concat(), "")
        .is_ok()
}

/// Undoes a change to the cluster, also after a failure.
struct Undo<F: FnMut()>(F);

impl<F: FnMut()> Drop for Undo<F> {
    fn drop(&mut self) {
        self.0();
    }
}
