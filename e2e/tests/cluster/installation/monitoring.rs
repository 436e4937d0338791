//! The chart's Prometheus, scraping a real run, and asked what the dashboards ask.

use std::{collections::BTreeMap, fs, process::Command, time::SystemTime};

use fleetmark_e2e::{
    Figures, chart,
    cluster::{Namespace, has_own_images, kubectl, run, try_kubectl},
    eventually,
    fleets::small_fleet,
    manifest,
};
use serde_json::{Value, json};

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

fn board(name: &str) -> Figures {
    Figures(
        serde_json::from_slice(&fs::read(format!("../dashboards/{name}.json")).expect("it is there")).expect("JSON"),
    )
}

/// The values of the dashboards' variables, as Grafana would fill them in.
struct Variables(Vec<(String, String)>);

impl Variables {
    /// With nothing chosen: all where there may be several, and otherwise the first that the query gives.
    fn on_opening() -> Self {
        let fixed =
            [("group", ".*"), ("suite", ".*"), ("protocol", ".*"), ("__rate_interval", "15s"), ("__range", "1h")];
        let mut variables = Self(fixed.map(|(name, value)| (name.to_owned(), value.to_owned())).into());
        for variable in board("run").list("templating.list") {
            let (name, query) =
                (variable["name"].as_str().expect("a name"), variable["query"].as_str().unwrap_or_default());
            if let Some(query) = query.strip_prefix("query_result(").and_then(|rest| rest.strip_suffix(')')) {
                let first = ask("query?", &variables.fill(query)).remove(0);
                variables.0.push((name.to_owned(), first["metric"][name].as_str().expect("its label").to_owned()));
            }
        }
        variables
    }

    fn fill(&self, query: &str) -> String {
        self.0.iter().fold(query.to_owned(), |query, (name, value)| query.replace(&format!("${name}"), value))
    }

    /// Of every panel and every list of labels.
    fn queries(&self) -> Vec<String> {
        let mut queries = Vec::new();
        for board in ["run", "compare", "operator"].map(board) {
            let targets =
                board.list("panels").iter().flat_map(|panel| panel["targets"].as_array().into_iter().flatten());
            queries.extend(targets.filter_map(|target| Some(self.fill(target["expr"].as_str()?))));
            queries.extend(board.list("templating.list").iter().filter_map(|variable| {
                Some(self.fill(variable["query"].as_str()?.strip_prefix("label_values(")?.rsplit_once(',')?.0))
            }));
        }
        queries
    }

    /// The one query of a stat or a bar gauge.
    fn query(&self, panel: &Value) -> String {
        assert_eq!(panel["targets"][0]["instant"], true, "{}", panel["title"]);
        self.fill(panel["targets"][0]["expr"].as_str().expect("a query"))
    }

    /// By title, the values of a dashboard's stats and bar gauges, as Grafana's own library reduces them.
    fn shown(&self, name: &str) -> BTreeMap<String, Vec<Value>> {
        let board = board(name);
        let panels = || board.list("panels").iter().filter(|panel| panel["options"]["reduceOptions"].is_object());
        let asked = panels().map(|panel| json!({"panel": panel, "series": ask("query?", &self.query(panel))}));
        let reduced = run(Command::new("node").arg("reduce-panels.js"), &Value::from_iter(asked).to_string());
        let reduced: Vec<Vec<Value>> = serde_json::from_str(&reduced.expect("it runs").0).expect("JSON");
        panels().map(|panel| panel["title"].as_str().expect("a title").to_owned()).zip(reduced).collect()
    }
}

fn assert_panels_equal(variables: &Variables, result: &Figures) {
    let shown = variables.shown("run");
    let micros = |value: &Value| value["number"].as_f64().map(|seconds| (seconds * 1e6).round());
    for (title, path) in [
        ("Sent", "summary.messages.sent"),
        ("Delivered", "summary.messages.delivered"),
        ("Loss by flow", "flows.0.loss"),
    ] {
        assert_eq!(shown[title][0]["number"].as_f64(), Some(result.number(path)), "{title}");
    }
    for (title, path) in [
        ("Latency p99", "summary.latencyMicros.p99"),
        ("p50 by flow", "flows.0.latencyMicros.p50"),
        ("p99 by flow", "flows.0.latencyMicros.p99"),
    ] {
        assert_eq!(micros(&shown[title][0]), Some(result.number(path)), "{title}");
    }
    assert_eq!(
        [&shown["Phase"][0]["name"], &shown["Sent"][0]["text"], &shown["Loss by flow"][0]["text"]],
        ["Succeeded", "1,500", "0%"]
    );
    assert_eq!(shown["p50 by flow"][0]["name"], "patients.0 to nurses", "a lone bar has its name");
    for stage in result.list("stages") {
        let bar = shown["p99 by stage"].iter().find(|bar| bar["name"] == stage["name"]).expect("a bar for each stage");
        assert_eq!(micros(bar), stage["summary"]["latencyMicros"]["p99"].as_f64(), "{stage}");
    }
    if result.at("verdict") != "Inconclusive" {
        let bar = variables.shown("compare").remove("Latency p99").and_then(|mut bars| bars.pop()).expect("a bar");
        assert!(
            bar["name"] == "mqtt  ward" && micros(&bar) == Some(result.number("summary.latencyMicros.p99")),
            "{bar}"
        );
    }
}

#[test]
#[ignore = "runs with the tests on a cluster: run e2e/run"]
fn every_panel_fits_the_grid() {
    for board in ["run", "compare", "operator"].map(board) {
        for place in board.list("panels").iter().map(|panel| &panel["gridPos"]) {
            assert!(
                place["x"].as_u64().unwrap() + place["w"].as_u64().unwrap() <= 24,
                "{}: {place}",
                board.at("title")
            );
        }
    }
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
    let mut image = "";
    if has_own_images() {
        crate::tool("add-image", &["prometheus"]);
        // Its version is too old for that flag.
        image = ",monitoring.prometheus.image=localhost/prometheus:e2e,monitoring.prometheus.discoveryInterval=";
    }
    let values = format!(
        "monitoring.enabled=true,monitoring.grafana.enabled=false,monitoring.grafana.url=http://localhost:3000{image}"
    );
    let _turn = chart::take_turn(&values);
    let (namespace, began) = (Namespace::new("watch", "privileged"), seconds_now());
    // An older run whose name comes first, which the dashboard must not open on.
    namespace.apply(&manifest("older", &format!("duration: 1s, warmup: 0s, {}", small_fleet(""))));
    eventually("the operator is scraped", || {
        number("sum(fleetmark_operator_leader)").filter(|leaders| *leaders == 1.0)
    });
    namespace.await_finished("older");
    // Its pods have the same members' names as the next run's.
    namespace.await_tidy();
    let stages = "stages: [{name: first, duration: 5s}, {name: second, duration: 10s}]";
    let network = "network: {links: [{name: poor, delay: 20ms, loss: 1%, bandwidth: 1Mbit}]}";
    namespace
        .apply(&manifest("ward", &format!("{stages}, drain: 1m, {network}, {}", small_fleet("link: poor, pods: 2"))));
    namespace.await_measuring("ward");
    ["patients-0", "nurses-0", "broker"].iter().for_each(|member| assert_well_formed(&namespace.metrics(member)));
    chart::upgrade(&format!("{values},podAnnotations.upgraded=once"));
    let result = namespace.await_result("ward");
    assert_eq!(result.messages(["sent", "delivered"]), [1500; 2]);
    namespace.await_tidy();

    let of_run = format!(r#"{{namespace="{}", run="ward"}}"#, namespace.0);
    eventually("the result is scraped", || number(&format!("fleetmark_result_sent_per_second{of_run}")));
    eventually("the pods' series are stale", || number(&format!("absent(fleetmark_messages_sent_total{of_run})")));
    let variables = Variables::on_opening();
    assert_eq!(variables.fill("$namespace/$run"), format!("{}/ward", namespace.0));
    assert_panels_equal(&variables, &result);
    for title in ["Sent", "Delivered"] {
        let query = variables.query(board("run").list("panels").iter().find(|panel| panel["title"] == title).unwrap());
        let without_the_result = query.split_once(" or ").unwrap().1.to_owned();
        assert_eq!(number(&without_the_result), Some(1500.0), "{title}");
    }
    let link = namespace.status("ward").at("dashboard").as_str().unwrap().to_owned();
    assert!(link.starts_with("http://localhost:3000/d/fleetmark-run") && link.contains("var-run=ward"), "{link}");
    let [from, to] = ["&from=", "&to="].map(|name| link.split_once(name).unwrap().1[..10].parse::<u64>().unwrap());
    assert!((began..to - 15).contains(&from), "{link}");
    let p99 = number(&format!(
        "histogram_quantile(0.99, sum by (le) (last_over_time(fleetmark_latency_seconds_bucket{of_run}[1h])))"
    ));
    // Neighbouring buckets' bounds differ by 2.5 times at most.
    assert!((0.4..=2.5).contains(&(p99.unwrap() * 1e6 / result.number("summary.latencyMicros.p99"))), "{p99:?}");

    let (queries, range) =
        (variables.queries(), format!("query_range?start={began}&end={}&step=1&", seconds_now() + 1));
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
