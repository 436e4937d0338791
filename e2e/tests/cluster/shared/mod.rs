//! Tests that share one installation, and run side by side, each in its own namespace.

mod admission;
mod attempts;
mod chaos_double;
mod command;
mod deletion;
mod devices;
mod doctor;
mod failures;
mod faults;
mod protocols;
mod reports;
mod roles;
mod runs;
mod shaper;

use std::sync::{Mutex, MutexGuard, PoisonError};

use fleetmark_e2e::cluster::has_own_images;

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
