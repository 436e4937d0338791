//! Presets, and the fields of a real link.

use std::time::Duration;

use fleetmark_api::{
    RunSpec,
    enums::NatExpiry,
    manifest, validate,
    workload::{Link, Nat},
};

fn spec(fields: &str, link: &str) -> Result<RunSpec, String> {
    let text = format!(
        "{{apiVersion: fleetmark.io/v1alpha1, kind: BenchmarkRun, spec: {{duration: 1s, {fields}, groups: [{{name: a, clients: 1, link: {link}}}]}}}}"
    );
    manifest::read(text.as_bytes()).map(|run| run.spec).map_err(|error| error.to_string())
}

fn link(fields: &str) -> Result<Link, String> {
    let spec = spec(&format!("protocol: mqtt, network: {{links: [{{name: l, {fields}}}]}}"), "l")?;
    Ok(validate(&spec).map_err(|error| error.to_string())?.network.links.remove(0))
}

#[test]
fn the_documented_presets_are_the_ones_that_run_and_are_stored_as_values() {
    let page = std::fs::read_to_string("../docs/reference/links.md").unwrap();
    let rows =
        page.lines().skip_while(|line| !line.starts_with("| Preset")).skip(2).take_while(|line| !line.is_empty());
    let rows: Vec<Vec<&str>> =
        rows.map(|row| row.split('|').map(|cell| cell.trim_matches([' ', '`', '†'])).collect()).collect();
    assert_eq!(rows.len(), 10);
    for row in rows {
        let [_, name, delay, down, up, loss, mtu, tail, ..] = row[..] else { panic!("{row:?}") };
        let radio = if tail == "None" { String::new() } else { format!(", radio: {{tail: {tail}}}") };
        let written = format!(
            "delay: {delay}, loss: {loss}, mtu: {mtu}, downlink: {{bandwidth: {down}}}, uplink: {{bandwidth: {up}}}{radio}"
        );
        let mut stored = spec("protocol: mqtt", name).unwrap().filled_in(1);
        stored.network.as_mut().unwrap().links[0].preset = None;
        assert_eq!(
            validate(&stored).unwrap().network.links,
            [Link { name: name.to_owned(), ..link(&written).unwrap() }]
        );
    }
}

#[test]
fn any_field_overrides_its_preset() {
    let both = link("preset: nb-iot, bandwidth: 1kbit, uplink: {delay: 1s}, mtu: 1358, radio: {tail: 1s}").unwrap();
    let step = &both.steps[0];
    assert_eq!([step.uplink.bandwidth, step.downlink.bandwidth], [Some(1000); 2]);
    assert_eq!([step.uplink.delay, step.downlink.delay].map(|delay| delay.as_millis()), [1000, 750]);
    assert_eq!((both.mtu, both.radio_tail), (1358, Some(Duration::from_secs(1))));
}

#[test]
fn a_nat_timeout_is_a_time_or_a_block() {
    let seconds = |count| Some(Duration::from_secs(count));
    assert_eq!(
        link("natTimeout: 30s").unwrap().nat,
        Some(Nat { udp: seconds(30), tcp: seconds(30), expired: NatExpiry::Drop })
    );
    assert_eq!(
        link("natTimeout: {tcp: 5m, expired: reset}").unwrap().nat,
        Some(Nat { udp: None, tcp: seconds(300), expired: NatExpiry::Reset })
    );
}

#[test]
fn mistakes_name_their_field() {
    for (fields, field) in [
        ("preset: 5g", "links[0].preset"),
        ("mtu: 9000", "links[0].mtu"),
        ("radio: {tail: 0s}", "links[0].radio.tail"),
        ("natTimeout: [30s]", "links[0].natTimeout"),
        ("natTimeout: 0s", "links[0].natTimeout"),
        ("natTimeout: {expired: reset}", "links[0].natTimeout"),
        ("natTimeout: {upd: 1s}", "links[0].natTimeout.upd"),
        ("natTimeout: {tcp: 1s, expired: close}", "links[0].natTimeout.expired"),
    ] {
        let said = link(fields).unwrap_err();
        assert!(said.contains(field), "{said}");
    }
    assert!(spec("protocol: mqtt", "nbiot").unwrap_err().contains("nb-iot"));
    assert!(
        spec("protocol: dds, network: {links: [{name: l, natTimeout: 1s}]}", "l").unwrap_err().contains("natTimeout")
    );
}
