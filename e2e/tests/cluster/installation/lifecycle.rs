//! Ways to install, what each grants, and what an uninstall leaves.

use std::fs;

use fleetmark_e2e::{
    chart,
    cluster::{Namespace, kubectl, try_kubectl},
    fleets::one_pod,
    manifest,
};

use crate::may;

fn brief(name: &str) -> String {
    manifest(name, &format!("duration: 1s, warmup: 0s, {}", one_pod("")))
}

#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_one_namespace_with_limits_then_an_uninstall_then_plain_manifests() {
    let _turn = chart::take_turn("");
    let (watched, other) = (Namespace::new("watched", "restricted"), Namespace::new("other", "restricted"));
    let operator = format!("system:serviceaccount:{}:fleetmark", chart::NAMESPACE);
    assert!(may(&other, &operator, "create pods"));

    let limits = "limits.externalBrokers=false,limits.customImages=false,limits.clients=5,limits.pods=2,limits.rate=10/s,limits.duration=1m";
    chart::upgrade(&format!("watchNamespace={},networkPolicy.enabled=true,{limits}", watched.0));
    other.apply(&brief("unseen"));
    watched.apply(&brief("within"));
    let greedy = one_pod("pods: 3").replace("clients: 5", "clients: 6");
    watched.apply(&manifest("outside", &format!("duration: 1h, broker: {{url: 'mqtt://127.0.0.1'}}, {greedy}")));
    watched
        .apply(&manifest("image", &format!("duration: 1s, broker: {{kind: mosquitto, image: own}}, {}", one_pod(""))));
    let refusals = watched.await_failure("outside") + &watched.await_failure("image");
    for value in ["externalBrokers", "customImages", "clients", "pods", "rate", "duration"] {
        assert!(refusals.contains(&format!("limits.{value}")), "{refusals}");
    }
    watched.await_result("within");
    watched.await_tidy();
    assert_eq!((watched.items("networkpolicies").len(), watched.pods_started()), (1, 2));
    assert!(other.status("unseen").at("observedGeneration") == 0 && !may(&other, &operator, "create pods"));

    chart::helm(&["uninstall", "fleetmark", "--wait"]).unwrap();
    assert_eq!(watched.await_result("within").messages(["delivered"]), [10]);

    let plain = fs::read_to_string("../deploy/fleetmark.yaml").unwrap();
    let plain = plain.replace(&format!("fleetmark:{}", env!("CARGO_PKG_VERSION")), "localhost/fleetmark:e2e");
    kubectl(&["apply", "--server-side", "--force-conflicts", "-f", "../crds"]);
    try_kubectl(&["apply", "-f", "-"], &plain).unwrap();
    let result = other.await_result("unseen");
    other.await_tidy();
    try_kubectl(&["delete", "--cascade=foreground", "-f", "-"], &plain).unwrap();
    assert_eq!(result.messages(["delivered"]), [10]);
}
