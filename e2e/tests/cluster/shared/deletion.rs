use fleetmark_e2e::{
    cluster::{Namespace, kubectl},
    fleets::one_pod,
    manifest,
};

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn a_run_or_its_namespace_deleted_while_it_measures_leaves_nothing() {
    let [kept, doomed] = ["aborted", "removed"].map(|name| Namespace::new(name, "restricted"));
    for namespace in [&kept, &doomed] {
        namespace.apply(&manifest("ward", &format!("duration: 1h, warmup: 0s, {}", one_pod(""))));
    }
    for namespace in [&kept, &doomed] {
        namespace.await_measuring("ward");
        assert_eq!(namespace.items("pods,secrets").len(), 3);
    }
    kubectl(&["delete", "namespace", &doomed.0, "--wait=false"]);
    kept.kubectl(&["delete", "benchmarkrun/ward", "--timeout=3m"]);
    assert!(kept.items("pods").is_empty());
    kept.await_none("secrets");
    kubectl(&["wait", "--for=delete", "--timeout=5m", &format!("namespace/{}", doomed.0)]);
    assert!(doomed.items("benchmarkruns,pods").is_empty());
}
