//! An outside broker's pods, seen through their kubelet.

use std::{fs, time::Instant};

use fleetmark_e2e::{
    chart,
    cluster::{Namespace, try_kubectl},
    manifest,
};

fn fleet(address: &str, duration: &str) -> String {
    format!(
        "duration: {duration}, warmup: 3s, broker: {{url: 'mqtt://{address}', watch: {{pods: {{app: own}}}}}}, groups: [
          {{name: from, clients: 20, delivery: atLeastOnce, publish: [{{topic: t, ratePerClient: 25/s}}]}},
          {{name: to, clients: 1, delivery: atLeastOnce, subscribe: [{{topic: t}}]}}]"
    )
}

fn cpu_seconds(process: u32) -> f64 {
    let threads = fs::read_dir(format!("/proc/{process}/task")).expect("it runs").flatten();
    let nanos = |text: String| text.split_whitespace().next()?.parse::<f64>().ok();
    threads.filter_map(|thread| nanos(fs::read_to_string(thread.path().join("schedstat")).ok()?)).sum::<f64>() / 1e9
}

#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_pods_are_watched_only_with_the_charts_leave_and_their_figures_agree_with_the_kernel() {
    let _turn = chart::take_turn("");
    let namespace = Namespace::new("watched", "privileged");
    let address = namespace.start_outside_broker();
    namespace.kubectl(&["label", "pod/outside", "app=own"]);
    namespace.apply(&manifest("refused", &fleet(&address, "1s")));
    assert!(namespace.await_failure("refused").contains("watchPods.enabled"));

    chart::upgrade("watchPods.enabled=true");
    let may = |what| {
        let operator = format!("--as=system:serviceaccount:{}:fleetmark", chart::NAMESPACE);
        try_kubectl(&["auth", "can-i", "get", "nodes", what, &operator], "").is_ok()
    };
    assert!(may("--subresource=metrics") && !may("--subresource=proxy"));
    namespace.apply(&manifest("unverified", &fleet(&address, "2s")));
    let why = namespace.await_result("unverified").at("broker.absent.cpuSeconds").to_string();
    assert!(why.contains("insecureKubeletTls"), "{why}");

    chart::upgrade("watchPods.enabled=true,watchPods.insecureKubeletTls=true");
    namespace.apply(&manifest("seen", &fleet(&address, "60s")));
    namespace.await_measuring("seen");
    let broker = namespace.process("app=own", "broker");
    let (before, began) = (cpu_seconds(broker), Instant::now());
    let result = namespace.await_result("seen");
    let (truth, seen) = (cpu_seconds(broker) - before, result.number("broker.cpuSeconds"));
    let node = namespace.kubectl(&["get", "pod/outside", "-o", "jsonpath={.spec.nodeName}"]);
    let page = namespace.kubectl(&["get", "--raw", &format!("/api/v1/nodes/{node}/proxy/metrics/resource")]);
    let line =
        page.lines().find(|line| line.starts_with("pod_memory_working_set") && line.contains(r#"pod="outside""#));
    let memory: f64 = line.and_then(|line| line.split_whitespace().nth(1)?.parse().ok()).unwrap();
    let peak = result.number("broker.peakMemoryBytes");
    println!("{seen}s beside {truth}s in {:?}; {peak} bytes beside {memory}", began.elapsed());
    assert!((seen / truth - 1.0).abs() < 0.1 && (peak / memory - 1.0).abs() < 0.1);
    assert_eq!(namespace.status("seen").number("broker.cpuSeconds"), seen);
}
