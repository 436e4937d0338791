//! The chart's Prometheus, scraping a real run, and asked what the dashboards ask.

use std::{fs, process::Command, time::SystemTime};

use fleetmark_e2e::{
    chart,
    cluster::{Namespace, has_own_images, kubectl, run, try_kubectl},
    eventually,
    fleets::small_fleet,
    manifest,
};
use serde_json::Value;

fn ask(path: &str, query: &str) -> Vec<Value> {
    let query: String = query.bytes().map(|byte| format!("%{byte:02X}")).collect();
    let url = format!(
        "/api/v1/namespaces/{}/services/fleetmark-prometheus:http/proxy/api/v1/{path}query={query}",
        chart::NAMESPACE
    );
    let answer = try_kubectl(&["get", "--raw", &url], "").map(|(json, _)| json).unwrap_or_default();
    serde_json::from_str::<Value>(&answer).unwrap_or_default()["data"]["result"].as_array().cloned().unwrap_or_default()
}

fn number(query: &str) -> Option<f64> {
    ask("query?", query).first()?["value"][1].as_str()?.parse().ok()
}

fn seconds_now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().expect("it is after 1970").as_secs()
}

/// Of every panel and every variable.
fn dashboard_queries(namespace: &str) -> Vec<String> {
    let mut queries = Vec::new();
    for name in ["run", "compare", "operator"] {
        let board: Value =
            serde_json::from_slice(&fs::read(format!("../dashboards/{name}.json")).expect("it is there"))
                .expect("JSON");
        let each = |list: &Value| list.as_array().cloned().unwrap_or_default();
        let targets = each(&board["panels"]).into_iter().flat_map(|panel| each(&panel["targets"]));
        queries.extend(targets.filter_map(|target| Some(target["expr"].as_str()?.to_owned())));
        queries.extend(each(&board["templating"]["list"]).iter().filter_map(|variable| {
            Some(variable["query"].as_str()?.strip_prefix("label_values(")?.rsplit_once(',')?.0.to_owned())
        }));
    }
    let values = [
        ("$namespace", namespace),
        ("$run", "ward"),
        ("$group", ".*"),
        ("$suite", ".*"),
        ("$protocol", ".*"),
        ("$__rate_interval", "15s"),
    ];
    queries
        .into_iter()
        .map(|query| values.iter().fold(query, |query, (name, value)| query.replace(name, value)))
        .collect()
}

/// promtool reads only the older text format, in which a counter's family is named with its `_total`.
fn assert_well_formed(metrics: &str) {
    let counters = metrics.lines().filter_map(|line| line.strip_prefix("# TYPE ")?.strip_suffix(" counter"));
    let older =
        counters.fold(metrics.to_owned(), |text, name| text.replace(&format!(" {name} "), &format!(" {name}_total ")));
    assert!(older.contains("fleetmark_"));
    run(Command::new("promtool").args(["check", "metrics"]), &older)
        .unwrap_or_else(|complaints| panic!("{complaints}"));
}

#[test]
#[ignore = "needs a cluster: run e2e/run"]
fn every_panel_has_data_and_the_totals_are_the_results_across_an_upgrade() {
    let image = if has_own_images() { ",monitoring.prometheus.image=localhost/prometheus:e2e" } else { "" };
    let values = format!("monitoring.enabled=true,monitoring.grafana.enabled=false{image}");
    let _turn = chart::take_turn(&values);
    let (namespace, began) = (Namespace::new("watch", "privileged"), seconds_now());
    eventually("the operator is scraped", || {
        number("sum(fleetmark_operator_leader)").filter(|leaders| *leaders == 1.0)
    });

    let network = "network: {links: [{name: poor, delay: 20ms, loss: 1%, bandwidth: 1Mbit}]}";
    namespace.apply(&manifest(
        "ward",
        &format!("duration: 25s, drain: 1m, {network}, {}", small_fleet("link: poor, pods: 2")),
    ));
    namespace.await_measuring("ward");
    ["patients-0", "nurses-0", "broker"].iter().for_each(|member| assert_well_formed(&namespace.metrics(member)));
    chart::upgrade(&format!("{values},podAnnotations.upgraded=once"));
    let result = namespace.await_result("ward");
    assert_eq!(result.messages(["sent", "delivered"]), [2500; 2]);
    namespace.await_tidy();

    let of_run = format!(r#"{{namespace="{}", run="ward"}}"#, namespace.0);
    eventually("the result is scraped", || number(&format!("fleetmark_result_sent_per_second{of_run}")));
    for count in ["sent", "delivered"] {
        assert_eq!(number(&format!("sum(last_over_time(fleetmark_messages_{count}_total{of_run}[1h]))")), Some(2500.0));
    }
    let p99 = number(&format!(
        "histogram_quantile(0.99, sum by (le) (last_over_time(fleetmark_latency_seconds_bucket{of_run}[1h])))"
    ));
    // Neighbouring buckets' bounds differ by 2.5 times at most.
    assert!((0.4..=2.5).contains(&(p99.unwrap() * 1e6 / result.number("summary.latencyMicros.p99"))), "{p99:?}");

    let (queries, range) =
        (dashboard_queries(&namespace.0), format!("query_range?start={began}&end={}&step=1&", seconds_now() + 1));
    let has_data = |query: &str| {
        ask(&range, query).iter().flat_map(|series| series["values"].as_array().unwrap()).any(|point| point[1] != "NaN")
    };
    // The comparison leaves out an inconclusive run, which a busy machine can make of this one.
    let applies = |query: &&String| result.at("verdict") != "Inconclusive" || !query.contains("Inconclusive");
    let empty: Vec<&String> = queries.iter().filter(applies).filter(|query| !has_data(query)).collect();
    assert!(queries.len() > 50 && empty.is_empty(), "of {}: {empty:#?}", queries.len());

    let pod =
        kubectl(&["-n", chart::NAMESPACE, "get", "pods", "-l", "app.kubernetes.io/component=operator", "-o", "name"]);
    assert_well_formed(&kubectl(&[
        "get",
        "--raw",
        &format!(
            "/api/v1/namespaces/{}/pods/{}:9464/proxy/metrics",
            chart::NAMESPACE,
            pod.trim().trim_start_matches("pod/")
        ),
    ]));
    namespace.kubectl(&["delete", "benchmarkrun", "ward"]);
    eventually("its series have gone", || {
        (number(&format!("count({of_run}) or vector(0)")) == Some(0.0)).then_some(())
    });
}
