//! The release build optimises whatever runs for a message or a client.

use std::{collections::BTreeSet, fs, process::Command};

use toml::de::{DeTable, DeValue};

/// The crates whose code runs for a message or a client. All that they use is optimised, except by way of `ASIDE`.
const MEASURING: [&str; 4] = ["fleetmark-agent", "fleetmark-broker", "fleetmark-cluster", "fleetmark-report"];

/// A crate, and what it uses for something else.
const ASIDE: [(&str, &[&str]); 12] = [
    // Reading a manifest, and describing one.
    ("fleetmark-api", &["k8s-openapi", "kube", "schemars", "serde-saphyr"]),
    ("fleetmark-core", &["schemars"]),
    ("fleetmark-report", &["serde-saphyr"]),
    // Calls to the API server and the control port, and a sample of usage each second.
    ("fleetmark-cluster", &["k8s-openapi", "kube"]),
    ("fleetmark-control", &["hyper", "hyper-util"]),
    ("fleetmark-agent", &["axum", "procfs"]),
    // Finding and setting up interfaces.
    ("fleetmark-shaper", &["rtnetlink"]),
    ("rustdds", &["netdev"]),
    // Settings, exporters and detecting the clock.
    ("rmqtt", &["config", "prometheus"]),
    ("rmqtt-utils", &["regex"]),
    ("quanta", &["raw-cpuid"]),
    // The one exception: it reads the server's list of features at each login, and never a message.
    ("tokio-xmpp", &["xmpp-parsers"]),
];

/// The crates whose level is not the profile's.
fn unoptimised(manifest: &str) -> BTreeSet<String> {
    let manifest = DeValue::Table(DeTable::parse(manifest).expect("TOML").into_inner());
    let release = |key| ["profile", "release", key].iter().try_fold(&manifest, |at, key| Some(at.get(*key)?.get_ref()));
    assert_eq!(release("opt-level").and_then(DeValue::as_integer).map(|level| level.as_str()), Some("2"));
    let overrides = release("package").and_then(DeValue::as_table).expect("a table").iter();
    let changed = overrides.filter(|(_, settings)| settings.get_ref().get("opt-level").is_some());
    changed.filter_map(|(name, _)| Some(name.get_ref().split('@').next()?.to_owned())).collect()
}

/// Each linked crate, with one that it uses.
fn uses() -> Vec<(String, String)> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["tree", "--frozen", "--package=fleetmark", "--edges=normal,no-proc-macro", "--prefix=depth"]);
    let output = cargo.output().expect("it starts");
    assert!(output.status.success(), "{output:?}");
    let (mut uses, mut path) = (Vec::new(), Vec::<String>::new());
    for line in String::from_utf8_lossy(&output.stdout).lines() {
        let (depth, rest) = line.split_at(line.find(char::is_alphabetic).expect("a name"));
        let name = rest.split(' ').next().expect("a name").to_owned();
        path.truncate(depth.parse().expect("a depth"));
        uses.extend(path.last().map(|user| (user.clone(), name.clone())));
        path.push(name);
    }
    uses
}

#[test]
fn nothing_on_the_path_of_a_message_or_a_client_is_unoptimised() {
    let (unoptimised, uses) = (unoptimised(&fs::read_to_string("../Cargo.toml").unwrap()), uses());
    let (mut reached, mut next) = (BTreeSet::new(), MEASURING.to_vec());
    while let Some(name) = next.pop() {
        assert!(!unoptimised.contains(name) && !unoptimised.contains("*"), "{name} can run for a message or a client");
        let aside = ASIDE.iter().find(|(user, _)| *user == name).map_or(&[][..], |(_, aside)| aside);
        let used = uses.iter().filter(|(user, used)| user == name && !aside.contains(&used.as_str()));
        next.extend(used.map(|(_, used)| used.as_str()).filter(|used| reached.insert(*used)));
    }
    assert!(["fleetmark-api", "jiff", "rcgen", "ring", "x509-parser"].iter().all(|name| reached.contains(name)));
}
