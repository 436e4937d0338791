//! The operator's pages.

use std::process::Command;

use fleetmark_e2e::{
    chart,
    cluster::{Namespace, has_own_images, kubectl, run},
    fleets::one_pod,
    manifest,
};

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn a_report_is_served_through_a_port_forward_and_in_no_other_way() {
    let namespace = Namespace::new("reports", "restricted");
    namespace.apply(&manifest("ward", &format!("duration: 1s, warmup: 0s, {}", one_pod(""))));
    let (status, forward) = (namespace.await_finished("ward"), chart::PortForward::to_reports());
    let get = |path: &str| {
        run(Command::new("curl").args(["--silent", "--fail", &format!("{}{path}", forward.url)]), "").unwrap().0
    };
    let path = format!("/runs/{}/ward", namespace.0);
    assert!(get("/").contains(&format!(r#"href="{path}""#)));

    let folder = tempfile::TempDir::new().unwrap();
    let mut fetch = Command::new(fleetmark_e2e::cluster::setting("FLEETMARK_BIN"));
    fetch.args(["results", "ward", "--out"]).arg(folder.path()).args(namespace.flags()).output().unwrap();
    assert!(get(&path) == std::fs::read_to_string(folder.path().join("report.html")).unwrap());
    assert!(status.number("broker.peakMemoryBytes") > 1e6 && status.list("atAGlance").len() >= 4, "{status:?}");

    if has_own_images() {
        let pods = ["-n", chart::NAMESPACE, "get", "pods", "-l", "app.kubernetes.io/component=operator"];
        let address = kubectl(&[&pods[..], &["-o", "jsonpath={.items[0].status.podIP}"]].concat());
        assert_eq!([9464, 8080].map(|port| std::net::TcpStream::connect((&*address, port)).is_ok()), [true, false]);
    }
}
