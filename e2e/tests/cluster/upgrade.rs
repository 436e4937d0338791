//! From the last release to this checkout, in the middle of a suite. `e2e/run --upgrade` builds that release.

use std::process::Command;

use fleetmark_e2e::{
    Figures, chart,
    cluster::{Namespace, kubectl, run, setting},
    eventually,
    fleets::{lossy_suite, small_fleet},
    manifest,
};
use serde_json::Value;

fn fetch_as_released(namespace: &Namespace, name: &str) -> Value {
    let folder = tempfile::TempDir::new().expect("a folder");
    let mut results = Command::new(format!("{}/image/fleetmark", setting("FLEETMARK_RELEASE")));
    let output = results.args(["results", name, "--json", "--out"]).arg(folder.path()).args(namespace.flags()).output();
    serde_json::from_slice(&output.expect("it starts").stdout).expect("JSON")
}

#[test]
#[ignore = "needs a cluster and the last release: run e2e/run --upgrade"]
fn old_results_and_resources_last_and_a_suite_goes_on() {
    let release = setting("FLEETMARK_RELEASE");
    run(
        Command::new("load-image").args(["localhost/fleetmark:released", &format!("{release}/image"), "/fleetmark"]),
        "",
    )
    .unwrap();
    let image = "image.repository=localhost/fleetmark,image.tag=released,image.pullPolicy=Never";
    chart::helm(&[
        "install",
        "fleetmark",
        &format!("{release}/charts/fleetmark"),
        "--create-namespace",
        "--wait",
        "--set",
        image,
    ])
    .unwrap();
    let [finished, under_way] = ["finished", "under-way"].map(|name| {
        kubectl(&["create", "namespace", name]);
        Namespace(name.to_owned())
    });
    let manifests = [manifest("ward", &format!("duration: 2s, {}", small_fleet(""))), lossy_suite("0%", 1)];
    manifests.iter().for_each(|manifest| finished.apply(manifest));
    finished.kubectl(&[
        "wait",
        "--for=condition=Finished",
        "--timeout=5m",
        "benchmarksuite/matrix",
        "benchmarkrun/ward",
    ]);
    let before = ["ward", "matrix"].map(|name| (name, fetch_as_released(&finished, name)));
    let pods_before = finished.pods_started();

    // Long enough that the new operator meets the old agents while they measure.
    under_way.apply(&lossy_suite("0%", 2).replace("duration: 1s", "duration: 20s").replace("2/s", "6/m"));
    eventually("its second run measures", || {
        let runs = under_way.items("benchmarkruns");
        (runs.len() == 2 && runs.iter().any(|run| run["status"]["message"] == "measuring")).then_some(())
    });
    // The new CRDs come first, and the old operator would take a changed spec for the one that it ran.
    kubectl(&["apply", "--server-side", "--force-conflicts", "-f", "../crds"]);
    let edited = manifests[0].replace("duration: 2s", "duration: 3s");
    eventually("an edit waits for the new operator", || {
        let refusal = finished.try_kubectl(&["apply", "--dry-run=server", "-f", "-"], &format!("---\n{edited}"));
        refusal.unwrap_err().contains("wait for the upgrade").then_some(())
    });
    chart::upgrade("");
    crate::assert_finds(&under_way, "CRDs", "ok", "");

    for (name, released) in &before {
        assert_eq!(finished.fetch(name, i32::from(released["verdict"] != "Passed")).0, *released, "{name}");
    }
    manifests.iter().for_each(|manifest| finished.apply(manifest));
    for object in ["benchmarksuite/matrix", "benchmarkrun/ward"] {
        finished.kubectl(&["wait", "--for=condition=Reconciling=false", "--timeout=5m", object]);
    }
    assert!(finished.items("benchmarkruns,benchmarksuites").iter().all(|each| each["status"]["attempt"] == 1));
    assert_eq!(finished.pods_started(), pods_before);
    finished.kubectl(&["label", "benchmarkruns,benchmarksuites", "--all", "still=valid"]);
    under_way.assert_suite_ran(4);
    let images: Vec<String> = (under_way.items("benchmarkruns").iter())
        .map(|run| Figures(fetch_as_released(&under_way, run["metadata"]["name"].as_str().unwrap())))
        .map(|result| result.at("environment.images.a-0").to_string())
        .collect();
    assert_eq!(images.iter().filter(|image| image.contains("released")).count(), 2, "{images:?}");

    finished.apply(&edited);
    assert_eq!(finished.await_result("ward").messages(["sent"]), [300]);
    assert_eq!(fetch_as_released(&finished, "ward")["summary"]["messages"]["sent"], 300);
    let (_, first) = &before[0];
    assert_eq!(finished.fetch_with(&["ward", "--attempt=1"], i32::from(first["verdict"] != "Passed")).0, *first);
}
