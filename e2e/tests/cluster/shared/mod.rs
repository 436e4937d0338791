//! Tests that share one installation, and run side by side, each in its own namespace.

mod admission;
mod chaos_mesh;
mod command;
mod deletion;
mod devices;
mod doctor;
mod failures;
mod faults;
mod protocols;
mod roles;
mod runs;
mod shaper;

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    thread,
    time::Duration,
};

use fleetmark_e2e::{
    cluster::{Namespace, has_own_images},
    eventually,
};

/// The image and arguments of a custom broker that reads `own.conf`. The upstream image's entry point runs its arguments.
fn mosquitto_with_own_config() -> &'static str {
    if !has_own_images() {
        return "image: 'eclipse-mosquitto:2.0.22', args: [mosquitto, -c, /etc/fleetmark/own.conf]";
    }
    crate::tool("add-image", &["mosquitto"]);
    "image: 'localhost/mosquitto:e2e', args: [-c, /etc/fleetmark/own.conf]"
}

/// Held by each test that installs Chaos Mesh's CRD, or needs it to be absent.
fn chaos_mesh_turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Until the run's message has every phrase, which is long before its deadline ends it with the same words.
fn await_message(namespace: &Namespace, run: &str, phrases: &[&str]) {
    let mut status = namespace.status(run);
    eventually(&format!("{run} says {phrases:?}"), || {
        if status.at("message").as_str().is_some_and(|message| phrases.iter().all(|phrase| message.contains(phrase))) {
            return Some(());
        }
        assert!(!["Failed", "Succeeded"].iter().any(|phase| status.at("phase") == phase), "{status:?}");
        // Each kubectl takes CPU from the runs.
        thread::sleep(Duration::from_secs(1));
        status = namespace.status(run);
        None
    });
}
