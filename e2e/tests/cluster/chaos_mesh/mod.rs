//! The real Chaos Mesh, with a stand-in for netem. It changes one pod at a time, so these tests take turns.

mod effects;
mod faults;

use std::sync::Once;

use fleetmark_e2e::{cluster::Namespace, eventually, manifest};

/// It forbids the built-in shaper.
fn namespace(name: &str) -> Namespace {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| crate::tool("add-chaos-mesh", &[]));
    Namespace::new(name, "restricted")
}

/// Clients on the link `l` that send twice a second to one subscriber. `fields` opens with the protocol, unless that is MQTT.
fn on_link(name: &str, fields: &str, link: &str, devices: &str) -> String {
    let delivery = if fields.starts_with("protocol: udp") { "atMostOnce" } else { "atLeastOnce" };
    let spec = format!(
        "{fields}, network: {{shaper: chaosMesh, links: [{{name: l, {link}}}]}}, groups: [
           {{name: dev, {devices}, link: l, delivery: {delivery}, publish: [{{topic: 'd/{{client}}', ratePerClient: 2/s}}]}},
           {{name: back, clients: 1, delivery: {delivery}, subscribe: [{{topic: d/+}}]}}]"
    );
    manifest(name, &spec)
}

/// Until the run's message and a Warning Event both have every phrase. Returns the status at that moment.
fn await_warning(namespace: &Namespace, run: &str, reason: &str, phrases: &[&str]) -> fleetmark_e2e::Figures {
    let status = namespace.await_message(run, phrases);
    let warning = eventually("the Warning is recorded", || {
        namespace.warnings(run, reason).into_iter().find(|note| phrases.iter().all(|phrase| note.contains(phrase)))
    });
    assert!(!["Status {", "Some(", "ApiError"].iter().any(|dump| warning.contains(dump)), "{warning}");
    status
}
