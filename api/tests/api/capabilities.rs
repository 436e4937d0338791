use fleetmark_api::enums::Protocol;

fn row(protocol: Protocol) -> String {
    let able = protocol.capabilities();
    let listed = |words: Vec<String>| if words.is_empty() { "none".to_owned() } else { words.join(", ") };
    let either = |holds, yes: &str, no: &str| if holds { yes } else { no }.to_owned();
    let cells = [
        format!("`{protocol}`"),
        listed(able.deliveries.iter().map(|(level, bytes)| format!("`{level}` ({bytes})")).collect()),
        either(able.shared_groups, "yes", "no"),
        either(able.persistent_sessions, "yes", "no"),
        either(able.wildcards, "native", "expanded"),
        either(able.has_tls(), "yes", "no"),
        listed(able.brokers.iter().map(|kind| format!("`{kind}`")).collect()),
        listed(able.schemes.iter().map(|scheme| format!("`{}` ({})", scheme.name, scheme.port)).collect()),
        able.clients_per_pod.to_string(),
    ];
    format!("| {} |", cells.join(" | "))
}

#[test]
fn the_manuals_table_is_the_codes() {
    let table = Protocol::all().iter().copied().map(row).collect::<Vec<_>>().join("\n");
    assert!(
        std::fs::read_to_string("../docs/reference/protocols.md").unwrap().contains(&table),
        "docs/reference/protocols.md should hold:\n{table}"
    );
}
