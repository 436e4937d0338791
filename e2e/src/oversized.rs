//! Manifests past each limit, for the test that they are refused and the benchmark of how cheaply.

use crate::{manifest, suite_manifest};

fn list(count: usize, item: impl Fn(usize) -> String) -> String {
    format!("[{}]", (0..count).map(item).collect::<Vec<_>>().join(", "))
}

/// The limit, the manifest, and a phrase of its refusal.
pub fn manifests() -> Vec<(&'static str, String, &'static str)> {
    let with_groups = |groups: &str| manifest("big", &format!("duration: 1s, groups: {groups}"));
    let topics = list(32, |index| format!("{{topic: t{index}, interval: 1s}}"));
    let aliases: String =
        (1..12).map(|level| format!("a{level}: &a{level} {}\n", list(9, |_| format!("*a{}", level - 1)))).collect();
    let axes = list(8, |index| {
        format!("{{path: groups.a.pod.labels.l{index}, values: {}}}", list(30, |value| format!("v{value}")))
    });
    vec![
        ("file size", with_groups("[{name: a, clients: 1}]") + &"\n# padding".repeat(300_000), "over the limit"),
        ("nesting", with_groups(&("[".repeat(500_000) + &"]".repeat(500_000))), "32"),
        ("aliases", format!("a0: &a0 [x]\n{aliases}"), "100000"),
        ("nodes", with_groups(&list(500_000, |_| "1".to_owned())), "100000"),
        ("groups", with_groups(&list(10_000, |index| format!("{{name: g{index}, clients: 1}}"))), "64"),
        ("clients", with_groups("[{name: a, clients: 10000001}]"), "10000000"),
        ("streams", with_groups(&format!("[{{name: a, clients: 10000000, publish: {topics}}}]")), "268369920"),
        (
            "payload",
            with_groups("[{name: a, clients: 1, publish: [{topic: t, interval: 1s, payloadBytes: 16777217}]}]"),
            "16777216",
        ),
        (
            "cells",
            suite_manifest(
                "big",
                &format!(
                    "matrix: {axes}, template: {{protocol: mqtt, duration: 1s, groups: [{{name: a, clients: 1}}]}}"
                ),
            ),
            "1000",
        ),
    ]
}
