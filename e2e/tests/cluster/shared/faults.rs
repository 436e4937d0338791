//! Members that die or hang while the window is open.

use std::thread;

use fleetmark_e2e::{cluster::Namespace, fleets::small_fleet, local::signal, manifest};

fn measuring(namespace: &Namespace, name: &str, spec: &str) {
    namespace.apply(&manifest(name, &format!("warmup: 0s, drain: 2s, {spec}")));
    namespace.await_measuring(name);
}

fn labels(run: &str, member: &str) -> String {
    format!("fleetmark.io/run={run},fleetmark.io/member={member}")
}

fn assert_lost_nurses(namespace: &Namespace, run: &str, cause: &str) {
    let result = namespace.await_partial(run, cause);
    assert!(result.at("verdictReason").as_str().unwrap().contains(&format!("pod {run}-nurses-0-")));
    assert!(result.at("groups.patients").is_object() && result.at("groups.nurses").is_null(), "{run}");
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn an_agent_that_is_killed_or_evicted_is_named_and_the_others_figures_are_kept() {
    let namespace = &Namespace::new("lost", "restricted");
    let endless = &format!("duration: 1h, {}", small_fleet(""));
    thread::scope(|scope| {
        scope.spawn(|| {
            measuring(namespace, "killed", endless);
            signal("KILL", namespace.process(&labels("killed", "nurses-0"), "agent"));
        });
        measuring(namespace, "evicted", endless);
        let pod = namespace.kubectl(&[
            "get",
            "pods",
            "-l",
            &labels("evicted", "nurses-0"),
            "-o",
            "jsonpath={.items[0].metadata.name}",
        ]);
        let eviction = format!(r#"{{"apiVersion": "policy/v1", "kind": "Eviction", "metadata": {{"name": "{pod}"}}}}"#);
        let path = format!("/api/v1/namespaces/{}/pods/{pod}/eviction", namespace.0);
        namespace.try_kubectl(&["create", "--raw", &path, "-f", "-"], &eviction).unwrap();
    });
    assert_lost_nurses(namespace, "killed", "code 137");
    assert_lost_nurses(namespace, "evicted", "evicted");
    namespace.await_tidy();
}

#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_an_agent_that_hangs_or_runs_out_of_memory_is_named_and_the_others_figures_are_kept() {
    let namespace = &Namespace::new("hung", "restricted");
    measuring(namespace, "frozen", &format!("duration: 12s, {}", small_fleet("")));
    signal("STOP", namespace.process(&labels("frozen", "nurses-0"), "agent"));
    // Twenty clients that each collect the same large message.
    let glutted = "duration: 1h, warmup: 0s, groups: [
        {name: patients, clients: 1, publish: [{topic: t, interval: 5s, payloadBytes: 8000000}]},
        {name: nurses, clients: 20, subscribe: [{topic: t}], pod: {resources: {limits: {memory: 48Mi}}}}]";
    namespace.apply(&manifest("glutted", glutted));

    assert_lost_nurses(namespace, "glutted", "code 137");
    assert_lost_nurses(namespace, "frozen", "does not answer");
    namespace.await_tidy();
}

#[test]
#[ignore = "needs a cluster: run e2e/run --all"]
fn nightly_a_broker_or_shaper_that_dies_or_hangs_ends_in_a_result_that_says_so() {
    let namespace = &Namespace::new("companions", "privileged");
    let shaped = format!("network: {{links: [{{name: far, delay: 5ms}}]}}, {}", small_fleet("link: far"));
    let cases = [
        ("shaper", shaped, "patients-0", "shaper", "KILL", "ShaperFailed"),
        ("dead", small_fleet(""), "broker", "broker", "KILL", "BrokerRestarted"),
        ("deaf", small_fleet(""), "broker", "broker", "STOP", "SendsHeldBack"),
    ];
    thread::scope(|scope| {
        for (run, spec, member, container, fault, caveat) in &cases {
            scope.spawn(move || {
                measuring(namespace, run, &format!("duration: 15s, {spec}"));
                signal(fault, namespace.process(&labels(run, member), container));
                let result = namespace.await_result(run);
                assert!(
                    result.at("verdict") != "Passed" && result.caveat(caveat).is_some(),
                    "{run}: {}",
                    result.at("caveats")
                );
            });
        }
    });
    namespace.await_tidy();
}
