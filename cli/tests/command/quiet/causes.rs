//! Each cause is brought about on real processes, mildly and strongly, and must be named first.

use std::{process::Command, thread, time::Duration};

use fleetmark_e2e::{
    Figures,
    local::{self, signal},
    manifest,
    mosquitto::Mosquitto,
};

use crate::{
    FLEETMARK,
    faulty_broker::{Deed, FaultyBroker},
    pair, run, start, unwrapped,
};

const MOSQUITTO: &str = "broker: {kind: mosquitto}";

#[track_caller]
fn assert_named(result: &Figures, party: &str, code: &str) {
    let first = result.at("causes.0");
    assert!(
        first["party"] == party && first["code"] == code,
        "{}\n{}",
        result.at("causes"),
        result.at("verdictReason")
    );
    assert!(first["fromSeconds"].as_f64() <= first["toSeconds"].as_f64() && first["remedy"].as_str() > Some(""));
}

/// With the link `l` for the group `on`.
fn behind(on: &str, link: &str, spec: &str) -> String {
    format!(
        "network: {{links: [{{name: l, {link}}}]}}, {}",
        spec.replace(&format!("name: {on},"), &format!("name: {on}, link: l,"))
    )
}

fn slow(rate: &str, limit: &str, rest: &str) -> String {
    pair(rate, "atLeastOnce", &format!("duration: 3s, drain: 20s, thresholds: [latency.p99 < {limit}], {rest}"))
}

fn stalled(millis: u64) -> Figures {
    // The first line of progress may show no delivery, and the next comes 5 s later.
    let mut running = start(&slow("100/s", "200ms", MOSQUITTO).replace("duration: 3s", "duration: 9s"));
    running.await_deliveries();
    let broker = *local::descendants(running.children("supervise")[0]).last().expect("the test has set it up");
    signal("STOP", broker);
    // The fault itself, not a wait for something.
    thread::sleep(Duration::from_millis(millis));
    signal("CONT", broker);
    running.finish().result()
}

fn crashed(how: &str) -> Figures {
    let mut running = start(&pair("100/s", "atMostOnce", "duration: 3s, drain: 0.5s"));
    running.await_progress("Measuring");
    signal(how, running.children("broker")[0]);
    running.finish().result()
}

fn capped(room: u32) -> Figures {
    let broker =
        format!("broker: {{kind: mosquitto, config: \"max_inflight_messages 1\\nmax_queued_messages {room}\"}}");
    let fields = format!("duration: 2s, drain: 4s, grace: 0s, thresholds: [broker.reported.dropped = 0], {broker}");
    let result = run(&behind("to", "delay: 20ms", &pair("100/s", "atLeastOnce", &fields))).result();
    assert_eq!(result.number("broker.reported.dropped"), result.number("summary.messages.lost"));
    result
}

fn refused(limit: u32) -> Figures {
    let broker = format!("broker: {{kind: mosquitto, config: message_size_limit {limit}}}, mqtt: {{version: 5}}");
    let sizes = "publish: [{topic: t, interval: 1s, payloadBytes: 900}, {topic: t, payloadBytes: 200,";
    run(&pair("10/s", "atLeastOnce", &format!("duration: 2s, {broker}")).replace("publish: [{topic: t,", sizes))
        .result()
}

fn missing(most: u32) -> Figures {
    let broker = Mosquitto::start(&format!("max_qos {most}"));
    run(&pair("10/s", "exactlyOnce", &format!("duration: 1s, mqtt: {{version: 5}}, {}", broker.field())))
        .partial("a feature is missing")
}

fn losing(one_in: u64) -> Figures {
    let broker = FaultyBroker::with_messages(move |sequence, payload| {
        Deed::Forward(Vec::from_iter((sequence % one_in != 1).then_some(payload)))
    });
    run(&pair("50/s", "atLeastOnce", &format!("duration: 2s, drain: 1s, {}", broker.field))).result()
}

fn full(bandwidth: &str) -> Figures {
    run(&behind(
        "from",
        &format!("bandwidth: {bandwidth}"),
        &slow("40/s", "300ms", MOSQUITTO).replace("topic: t, rate", "topic: t, payloadBytes: 500, rate"),
    ))
    .result()
}

fn resending(loss: &str) -> Figures {
    run(&behind(
        "from",
        &format!("delay: 30ms, loss: {loss}"),
        &slow("100/s", "70ms", "seed: 1, broker: {kind: mosquitto}"),
    ))
    .result()
}

fn lossy(loss: &str) -> Figures {
    let spec =
        behind("from", &format!("loss: {loss}"), &pair("100/s", "atMostOnce", "seed: 1, duration: 2s, drain: 0.5s"));
    run(&format!("protocol: udp, {spec}")).result()
}

fn out(length: &str) -> Figures {
    run(&behind("to", &format!("timeline: [{{at: 1s, outage: {length}}}]"), &slow("50/s", "200ms", MOSQUITTO))).result()
}

fn forgotten(timeout: &str) -> Figures {
    let spec =
        pair("1/s", "atMostOnce", &format!("duration: 3s, drain: 1s, {MOSQUITTO}")).replace("warmup: 0s", "warmup: 1s");
    run(&behind("to", &format!("natTimeout: {timeout}"), &spec)).result()
}

fn narrow(window: u32) -> Figures {
    run(&behind("from", "delay: 50ms", &slow("50/s", "300ms", &format!("mqtt: {{window: {window}}}, {MOSQUITTO}"))))
        .result()
}

fn sluggish(each: &str) -> Figures {
    run(&slow("20/s", "300ms", MOSQUITTO).replace("name: to,", &format!("name: to, consume: {{perMessage: {each}}},")))
        .result()
}

fn overdue(bytes: u32) -> Figures {
    let spec = pair("1/s", "atLeastOnce", &format!("duration: 1s, drain: 20s, mqtt: {{keepAlive: 2s}}, {MOSQUITTO}"));
    run(&behind(
        "to",
        "bandwidth: 30kbit, queueBytes: 200000",
        &spec.replace("topic: t, rate", &format!("topic: t, payloadBytes: {bytes}, rate")),
    ))
    .result()
}

fn short_of_files(limit: u32) -> Figures {
    let (broker, mut command) = (Mosquitto::start(""), Command::new("prlimit"));
    command.args([&format!("--nofile={limit}"), FLEETMARK]);
    let spec = behind("from", "delay: 1ms", &pair("1/s", "atMostOnce", &format!("duration: 1s, {}", broker.field())));
    let outcome =
        local::start(command, &manifest("test", &spec.replacen("clients: 1,", "clients: 300, pods: 4,", 1)), &[])
            .finish();
    let (warnings, advice) = (unwrapped(&outcome.stderr), unwrapped(&outcome.stdout));
    assert!(
        warnings.contains("two open files for each") && advice.contains("next - Raise the limit on open files"),
        "{warnings}{advice}"
    );
    outcome.partial("Too many open files")
}

macro_rules! named_first {
    ($($name:ident: $party:literal $code:literal $bring_about:ident($mild:expr, $strong:expr);)+) => {$(
        mod $name {
            #[test]
            #[ignore = "needs a quiet machine: run scripts/test"]
            fn strongly() {
                super::assert_named(&super::$bring_about($strong), $party, $code);
            }

            #[test]
            #[ignore = "needs a quiet machine: run scripts/test --all"]
            fn nightly_mildly() {
                super::assert_named(&super::$bring_about($mild), $party, $code);
            }
        }
    )+};
}

named_first! {
    a_stalled_broker: "broker" "BrokerStalled" stalled(600, 1500);
    a_crashed_broker: "broker" "BrokerCrashed" crashed("TERM", "KILL");
    a_capped_queue: "broker" "QueueCapped" capped(50, 5);
    refused_messages: "broker" "BrokerRefused" refused(500, 100);
    a_missing_feature: "broker" "FeatureMissing" missing(1, 0);
    acknowledged_losses: "broker" "BrokerLostMessages" losing(50, 2);
    a_full_link: "link" "LinkFull" full("150kbit", "80kbit");
    resending_after_loss: "link" "LinkResending" resending("3%", "10%");
    loss_without_resending: "link" "LinkLoss" lossy("3%", "30%");
    an_outage: "link" "LinkOutage" out("500ms", "1500ms");
    a_forgetful_nat: "link" "NatForgotClient" forgotten("800ms", "200ms");
    a_narrow_window: "clients" "WindowFull" narrow(4, 2);
    a_slow_consumer: "clients" "SlowConsumer" sluggish("60ms", "100ms");
    an_overdue_ping: "clients" "PingOverdue" overdue(24_000, 32_000);
    our_open_files: "tool" "RelayLimit" short_of_files(560, 300);
}

#[test]
#[ignore = "needs a quiet machine: run scripts/test"]
fn a_delay_of_50_ms_shows_in_the_part_that_it_was_put_into_and_a_healthy_run_has_no_cause() {
    let broker = FaultyBroker::with_messages(|_, payload| {
        thread::sleep(Duration::from_millis(50));
        Deed::Forward(vec![payload])
    });
    let spec = |broker: &str| pair("4/s", "atMostOnce", &format!("duration: 4s, {broker}"));
    // Of three that come together, the second waits 50 ms and the third 100.
    let bursts =
        spec(MOSQUITTO).replace("4/s", "3/s, burst: 3").replace("name: to,", "name: to, consume: {perMessage: 50ms},");
    let runs = [
        ("link", behind("from", "delay: 50ms", &spec(MOSQUITTO))),
        ("broker", spec(&broker.field)),
        ("consumer", bursts),
    ];
    for (part, running) in runs.map(|(part, spec)| (part, start(&spec))) {
        let result = running.finish().result();
        let parts = result.at("flows.0.latencyPartsMicros").as_object().unwrap();
        let sum: f64 = parts.values().map(|micros| micros.as_f64().unwrap()).sum();
        assert!((45_000.0..55_000.0).contains(&parts[part].as_f64().unwrap()), "{part}: {parts:?}");
        assert!((sum - result.number("flows.0.latencyMicros.mean")).abs() < 1e-3 && result.0.get("causes").is_none());
    }
}
