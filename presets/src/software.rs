//! Names the software behind each protocol, for results.

use fleetmark_api::{enums::Protocol, protocol::Library, workload::Workload};

use crate::Program;

/// Each crate with its version. A test holds them to Cargo.lock.
const CRATES: [(&str, &str); 11] = [
    ("amq-protocol", "10.9.0"),
    ("coap-lite", "0.13.3"),
    ("dimpl", "0.9.0"),
    ("fe2o3-amqp", "0.18.4"),
    ("quinn-proto", "0.11.19"),
    ("rmqtt", "0.24.0"),
    ("rumqttc", "0.25.1"),
    ("rustdds", "0.15.1"),
    ("rustls", "0.23.49"),
    ("tokio-xmpp", "6.0.0"),
    ("tungstenite", "0.29.0"),
];

fn named(crates: &[&str]) -> String {
    let used = crates.iter().filter_map(|name| CRATES.iter().find(|(known, _)| known == name));
    used.map(|(name, version)| format!("{name} {version}")).collect::<Vec<_>>().join(", ")
}

/// Fleetmark's own client or broker, with the crates that it rests on.
fn own(role: &str, crates: &[&str]) -> String {
    let rest = if crates.is_empty() { String::new() } else { format!(" ({})", named(crates)) };
    format!("Fleetmark {}'s {role}{rest}", env!("CARGO_PKG_VERSION"))
}

/// `crates` and those of the transport.
fn with_layers<'a>(workload: &Workload, crates: &[&'a str]) -> Vec<&'a str> {
    let tls = if workload.protocol.capabilities().datagrams { "dimpl" } else { "rustls" };
    let layers = [(workload.settings.quic, "quinn-proto"), (workload.security.tls.is_some(), tls)];
    crates.iter().copied().chain(layers.into_iter().filter(|(is_used, _)| *is_used).map(|(_, name)| name)).collect()
}

/// `workload` is as the clients' group sees it. Cyclone DDS names itself once it is loaded.
pub fn library(workload: &Workload) -> String {
    let websocket = Vec::from_iter(workload.settings.websocket.then_some("tungstenite"));
    match workload.protocol.descriptor().library {
        Library::Own(codecs) => own("client", &with_layers(workload, &[codecs, &websocket].concat())),
        Library::Crate(name) => named(&with_layers(workload, &[name])),
    }
}

/// A managed broker, as it runs in a cluster.
pub fn broker(workload: &Workload, program: &Program) -> String {
    match (program, workload.protocol) {
        (Program::Named { image, .. } | Program::EntryPoint { image }, _) => image.clone(),
        (Program::Fleetmark, Protocol::Mqtt) => named(&with_layers(workload, &["rmqtt"])),
        (Program::Fleetmark, Protocol::Coap) => own("own", &with_layers(workload, &["coap-lite"])),
        (Program::Fleetmark, _) => own("own", &[]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_versions_are_those_that_are_built() {
        let lock = std::fs::read_to_string("../Cargo.lock").unwrap();
        for (name, version) in CRATES {
            assert!(lock.contains(&format!("name = \"{name}\"\nversion = \"{version}\"\n")), "{name} is not {version}");
        }
    }

    #[test]
    fn each_protocols_crates_have_a_version() {
        for protocol in Protocol::all() {
            let crates = match &protocol.descriptor().library {
                Library::Own(codecs) => *codecs,
                Library::Crate(name) => std::slice::from_ref(name),
            };
            assert!(crates.iter().all(|name| named(&[name]).starts_with(name)), "{protocol}");
        }
    }
}
