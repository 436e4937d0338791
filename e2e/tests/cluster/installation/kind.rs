//! What kind on Docker Desktop is like.

use std::{fs, process::Command, thread, time::Duration};

use fleetmark_e2e::{
    chart,
    cluster::{Namespace, has_own_images, run, setting},
    local::signal,
    manifest,
};

use crate::Undo;

const POD_NETWORK: &str = "/run/cni/10-pods.conflist";

#[test]
#[ignore = "needs the private cluster: run e2e/run"]
fn at_an_mtu_of_65535_the_shaper_holds_a_burst_and_passes_large_datagrams() {
    assert!(has_own_images(), "only the private cluster's network is ours to change");
    let (_turn, usual) = (chart::take_turn(""), fs::read_to_string(POD_NETWORK).unwrap());
    let _undo = Undo(|| drop(fs::write(POD_NETWORK, &usual)));
    fs::write(POD_NETWORK, usual.replace(r#""hairpinMode""#, r#""mtu": 65535, "hairpinMode""#)).unwrap();
    let namespace = Namespace::new("mtu", "privileged");
    let spec = "protocol: udp, duration: 6s, grace: 0s, drain: 2s, network: {links: [{name: l, delay: 5ms}]}, groups: [
        {name: a, clients: 1, link: l, subscribe: [{topic: large}], publish: [
          {topic: small, ratePerClient: 300/s}, {topic: large, payloadBytes: 30000, ratePerClient: 2/s}]}]";
    namespace.apply(&manifest("wide", spec));
    namespace.await_measuring("wide");
    let shaper = namespace.process("fleetmark.io/group=a", "shaper");
    assert_eq!(fs::read_to_string(format!("/proc/{shaper}/root/sys/class/net/eth0/mtu")).unwrap().trim(), "65535");
    signal("STOP", shaper);
    // The fault itself: 400 frames with the probes, where slots of the interface's size would hold 128.
    thread::sleep(Duration::from_secs(1));
    signal("CONT", shaper);
    let result = namespace.await_result("wide");
    assert_eq!([result.number("links.l.shaperOverflowed"), result.number("links.l.mtu")], [0.0, 1500.0]);
    // The broker's socket may overflow when the shaper catches up.
    assert!(result.messages(["delivered"])[0] >= 8, "{}", result.at("summary.messages"));
}

#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_the_probe_of_kind_up_says_whether_links_work_and_leaves_nothing() {
    let _turn = chart::take_turn("");
    let probe = |level| {
        let namespace = Namespace::new(&format!("probe-{level}"), level);
        let said = run(Command::new("../scripts/probe-shaper").args([&setting("FLEETMARK_CONTEXT"), &namespace.0]), "");
        assert!(namespace.items("benchmarkruns").is_empty());
        said
    };
    assert!(probe("privileged").unwrap().0.contains("works"));
    assert!(probe("restricted").unwrap_err().contains("NET_ADMIN"));
}
