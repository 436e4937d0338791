use std::thread;

use fleetmark_e2e::{
    chart,
    cluster::{Namespace, kubectl},
    phases::Held,
};

#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_a_run_or_its_namespace_deleted_in_any_phase_leaves_nothing() {
    let _turn = chart::take_turn("timeouts.connecting=5m");
    thread::scope(|scope| {
        scope.spawn(|| {
            let namespace = Namespace::new("abort", "restricted");
            let _held = Held::start(&namespace);
            namespace.kubectl(&["delete", "benchmarkruns", "--all", "--timeout=3m"]);
            assert!(namespace.items("pods").is_empty());
            namespace.await_none("secrets");
        });
        let namespace = Namespace::new("doomed", "restricted");
        let _held = Held::start(&namespace);
        kubectl(&["delete", "namespace", &namespace.0, "--timeout=5m"]);
        assert!(namespace.items("benchmarkruns,pods").is_empty());
    });
}
