//! How time and memory grow: with clients, with load, with input and with the length of a run.

use std::{fs, process::Command, thread, time::Instant};

use fleetmark_e2e::{Figures, manifest, oversized, program};

use crate::{
    measure::{SUBSCRIBER, cost, publishers, repeat, run, run_with},
    sink::Sink,
};

/// From 1,000 to 10,000 clients that each publish once a second.
pub(crate) fn memory_for_each_client() {
    for protocol in ["mqtt", "coap", "udp", "smc"] {
        repeat([&format!("{protocol}: bytes a client")], || {
            let [few, many] = [1000, 10_000].map(|clients| {
                let spec =
                    format!("protocol: {protocol}, duration: 1s, warmup: 1s, groups: [{}]", publishers(clients, 1.0));
                run_with(Command::new(program()), &spec).number("summary.peakMemoryBytes")
            });
            [(many - few) / 9000.0]
        });
    }
}

/// 20 publishers by 20 subscribers, so 400 deliveries a second for each message a second.
pub(crate) fn embedded_brokers() {
    for protocol in ["coap", "udp", "smc"] {
        for rate in [100.0, 200.0, 400.0, 1000.0] {
            let groups =
                format!("{}, {}", publishers(20, rate), SUBSCRIBER.replace("clients: 1", "clients: 20, pods: 1"));
            let result = run(&format!("protocol: {protocol}, wakeInterval: 1ms, groups: [{groups}]"));
            let [delivered, loss, cpu] = ["summary.throughput.deliveredPerSecond", "summary.loss", "broker.cpuSeconds"]
                .map(|path| result.number(path));
            println!(
                "  {protocol} at {rate}/s: {delivered:.0} delivered a second, loss {loss:.4}, the broker's CPU {cpu:.2} s"
            );
        }
    }
}

/// Each client publishes every 10 s, into a sink of eight processes.
pub(crate) fn to_100_000_clients() {
    for clients in [1000, 10_000, 100_000] {
        let (sink, began) = (Sink::start(8), Instant::now());
        let group = format!(
            "{{name: from, clients: {clients}, connectRate: 5000/s, publish: [{{topic: 't/{{client}}', interval: 10s}}]}}"
        );
        let result = run_with(
            Command::new(program()),
            &format!("duration: 10s, warmup: 0s, wakeInterval: 1ms, {}, groups: [{group}]", sink.field()),
        );
        let [connected, sent, cpu, memory, lag] =
            ["connections.established", "messages.sent", "cpuSeconds", "peakMemoryBytes", "sendLagMicros.p99"]
                .map(|path| result.number(&format!("summary.{path}")));
        println!(
            "  {connected} connected in {} agents, {sent} sent, {}: {:.1?} in all, {cpu:.2} CPU-seconds, {:.0} MB, send lag p99 {lag} µs",
            result.at("spec.groups.0.pods"),
            result.at("verdict"),
            began.elapsed(),
            memory / 1e6
        );
    }
}

pub(crate) fn input() {
    let file = tempfile::NamedTempFile::new().expect("a file");
    let plan = |what: &str, text: &str| {
        fs::write(&file, text).expect("a writable file");
        let cost = cost(&[&program(), "plan", &file.path().to_string_lossy()]);
        println!(
            "  {what}: {} s, {:.0} MB; {:.70}",
            cost.seconds,
            cost.peak_bytes / 1e6,
            cost.said.lines().last().unwrap_or_default().trim()
        );
    };
    oversized::manifests().iter().for_each(|(what, text, _)| plan(&format!("too much of {what}"), text));
    for (groups, clients) in [(6, 1000), (60, 1000), (6, 1_000_000)] {
        let group = |index| {
            format!(
                "{{name: g{index}, clients: {clients}, publish: [{{topic: 'g{index}/{{client}}', interval: 1s}}], subscribe: [{{topic: 'g{index}/{{client}}'}}]}}"
            )
        };
        plan(
            &format!("{groups} groups of {clients}"),
            &manifest(
                "big",
                &format!("duration: 1m, groups: [{}]", (0..groups).map(group).collect::<Vec<_>>().join(", ")),
            ),
        );
    }
    for cells in [100, 1000] {
        let spec = format!(
            "template: {{protocol: mqtt, duration: 1m, groups: [{SUBSCRIBER}]}}, matrix: [{{path: groups.to.clients, values: {:?}}}, {{path: seed, values: {:?}}}]",
            Vec::from_iter(1..=cells / 50),
            Vec::from_iter(0..50)
        );
        plan(&format!("{cells} cells"), &fleetmark_e2e::suite_manifest("big", &spec));
    }
    for groups in [6, 16, 64] {
        plan(&format!("{groups} groups that hear each other on 32 topics"), &manifest("big", &many_routes(groups)));
    }
    let spec = format!(
        "template: {{protocol: mqtt, {}}}, matrix: [{{path: seed, values: {:?}}}]",
        many_routes(16),
        Vec::from_iter(0..100)
    );
    plan("100 cells of 16 such groups", &fleetmark_e2e::suite_manifest("big", &spec));
}

/// A spec's fields, with as many publishings and subscriptions as a group may have.
fn many_routes(groups: usize) -> String {
    let list = |count, item: &dyn Fn(usize) -> String| (0..count).map(item).collect::<Vec<_>>().join(", ");
    let publish = list(32, &|index| format!("{{topic: 't/p{index}/{{client}}', interval: 1s}}"));
    let subscribe = list(32, &|index| format!("{{topic: 't/p{index}/+'}}"));
    let group = |index| format!("{{name: g{index}, clients: 1, publish: [{publish}], subscribe: [{subscribe}]}}");
    format!("duration: 3s, groups: [{}]", list(groups, &group))
}

/// Two runs of 15 minutes, side by side: 1,000 clients at 2/s, on a clean link, and with churn and loss.
pub(crate) fn soak() {
    let show = |name: &str, result: Figures| {
        for (group, count) in [("from", "sent"), ("to", "expected")] {
            let [early, late] =
                [59, 899].map(|second| result.number(&format!("series.groups.{group}.{second}.memoryBytes")));
            let messages = result.number(&format!("groups.{group}.messages.{count}")) * 14.0 / 15.0;
            println!(
                "  {name}, {group}: {:.2} MB after a minute, {:.2} MB at the end: {:.1} bits a message",
                early / 1e6,
                late / 1e6,
                (late - early) * 8.0 / messages
            );
        }
        println!("  {name}: loss {}", result.at("summary.loss"));
    };
    let clean =
        format!("protocol: udp, duration: 15m, wakeInterval: 1ms, groups: [{}, {SUBSCRIBER}]", publishers(1000, 2.0));
    let troubled = clean.replace("connectRate", "link: poor, churn: {online: 1m, offline: 2s}, connectRate")
        + ", network: {links: [{name: poor, loss: 5%}]}";
    thread::scope(|scope| {
        scope.spawn(|| show("clean MQTT", run_with(Command::new(program()), &clean.replace("udp", "mqtt"))));
        show("UDP with churn and loss", run_with(Command::new(program()), &troubled));
    });
}

/// Two runs in which 9 groups each hear all 32 publishings of each other.
pub(crate) fn compare_many_flows() {
    let publish: Vec<_> = (0..32).map(|index| format!("{{topic: 't/p{index}/{{client}}', interval: 1s}}")).collect();
    let group = |index| {
        format!("{{name: g{index}, clients: 1, publish: [{}], subscribe: [{{topic: 't/#'}}]}}", publish.join(", "))
    };
    let groups: Vec<_> = (0..9).map(group).collect();
    let files = [(); 2].map(|()| {
        let result = run(&format!("groups: [{}]", groups.join(", ")));
        assert_eq!(result.list("flows").len(), 2592);
        let file = tempfile::NamedTempFile::new().expect("a file");
        fs::write(&file, result.0.to_string()).expect("a writable file");
        file
    });
    let [before, after] = files.each_ref().map(|file| file.path().to_string_lossy());
    repeat(["compare with 2,592 flows, seconds", "its CPU seconds"], || {
        let cost = cost(&[&program(), "compare", &before, &after]);
        assert!(cost.said.contains("from.g8.31.to.g8.loss"), "{}", cost.said);
        [cost.seconds, cost.cpu_seconds]
    });
}
