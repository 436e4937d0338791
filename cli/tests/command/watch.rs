//! Seeing an outside broker: its process, its `$SYS` and its metrics.

use std::{
    fs,
    io::{BufRead, BufReader, Write},
    net::{SocketAddr, TcpListener},
    thread,
};

use fleetmark_e2e::{mosquitto::Mosquitto, outside::free_address};

use crate::{pair, run, start};

/// In seconds, and in bytes.
fn cpu_and_memory(process: u32) -> (f64, f64) {
    let number = |file: &str, index| {
        let text = fs::read_to_string(format!("/proc/{process}/{file}")).expect("the test has set it up");
        text.split_whitespace()
            .nth(index)
            .expect("the test has set it up")
            .parse::<f64>()
            .expect("the test has set it up")
    };
    (number("schedstat", 0) / 1e9, number("statm", 1) * 4096.0)
}

#[test]
fn the_process_at_a_loopback_url_is_found_and_its_figures_agree_with_proc() {
    let broker = Mosquitto::start("");
    let (before, _) = cpu_and_memory(broker.id());
    let result = run(&pair("2000/s", "atLeastOnce", &format!("duration: 3s, {}", broker.field()))).result();
    let (after, memory) = cpu_and_memory(broker.id());
    for (figure, truth) in [("cpuSeconds", after - before), ("peakMemoryBytes", memory)] {
        let seen = result.number(&format!("broker.{figure}"));
        assert!((seen / truth - 1.0).abs() < 0.1, "{figure}: {seen} beside {truth}");
    }
}

#[test]
fn a_process_that_cannot_be_seen_or_that_ends_has_no_figures_and_a_reason() {
    let (broker, other) = (Mosquitto::start(""), Mosquitto::start(""));
    let watching =
        |pid: u32| format!("duration: 3s, broker: {{url: 'mqtt://{}', watch: {{pid: {pid}}}}}", broker.address);
    let (nobody, mut ending) =
        [i32::MAX as u32, other.id()].map(|pid| start(&pair("10/s", "atMostOnce", &watching(pid)))).into();
    ending.await_progress("Measuring");
    drop(other);
    for (running, why) in [(nobody, "no process here"), (ending, "ended during the run")] {
        let result = running.finish().result();
        assert!(
            result.at("broker.absent.cpuSeconds").as_str().unwrap().contains(why) && result.messages(["lost"]) == [0]
        );
    }
}

/// Its counter rises by 5 with each reading.
fn metrics(padding: usize) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").expect("the test has set it up");
    let address = listener.local_addr().expect("the test has set it up");
    thread::spawn(move || {
        for (count, mut stream) in (1..).zip(listener.incoming().flatten()) {
            BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).for_each(drop);
            let page = format!(
                "# TYPE drops counter\ndrops{{why=\"full\"}} {}\nqueue 7\n#{}\n",
                5 * count,
                "x".repeat(padding)
            );
            let _ =
                write!(stream, "HTTP/1.1 200 OK\r\nconnection: close\r\ncontent-length: {}\r\n\r\n{page}", page.len());
        }
    });
    address
}

fn watched(broker: &Mosquitto, metrics: SocketAddr, rest: &str) -> String {
    let watch = format!(
        "sys: true, metrics: {{url: 'http://{metrics}/m', series: {{full: 'drops{{why=\"full\"}}', queue: queue}}}}"
    );
    pair(
        "10/s",
        "atLeastOnce",
        &format!("duration: 3s, broker: {{url: 'mqtt://{}', watch: {{{watch}}}}}, {rest}", broker.address),
    )
}

#[test]
fn what_a_broker_says_of_itself_is_kept_over_time_and_judged_also_through_the_relay() {
    let broker = Mosquitto::start("");
    let limits = "thresholds: [broker.reported.dropped = 0, broker.reported.queue < 7, broker.reported.full > 10]";
    let result = run(&watched(&broker, metrics(0), limits).replace("name: from,", "name: from, link: lte,")).result();
    assert_eq!(result.thresholds_met(), [true, false, true]);
    assert_eq!(result.messages(["sent", "delivered", "foreign"]), [30, 30, 0]);
    assert!(result.at("environment.broker").as_str().unwrap().contains("mosquitto version"));
    assert!(
        result.number("broker.reported.connections") == 3.0 && result.number("series.broker.1.reported.queue") == 7.0
    );
}

#[test]
fn a_watch_that_fails_is_a_note_and_leaves_only_its_own_threshold_open() {
    let broker = Mosquitto::start("");
    let absent = start(&watched(&broker, free_address(), "thresholds: [lost = 0]"));
    let huge = run(&watched(&broker, metrics(5 << 20), "thresholds: [lost = 0, broker.reported.queue < 9]")).result();
    let absent = absent.finish().result();
    assert!(absent.thresholds_met() == [true] && absent.caveat("WatchFailed").unwrap()["decisive"] == false);
    assert!(
        huge.at("verdict") == "Inconclusive" && huge.at("thresholds.1.doubt").as_str().unwrap().contains("4 MiB"),
        "{}",
        huge.at("thresholds")
    );
}

#[test]
#[ignore = "needs RabbitMQ: run scripts/test --all"]
fn nightly_an_alarm_of_rabbitmq_is_the_cause_with_its_reason() {
    let result = run(
        "protocol: amqp, warmup: 0s, duration: 2s, drain: 1s, broker: {config: vm_memory_high_watermark.absolute = 1MB},
         groups: [{name: from, clients: 2, delivery: atLeastOnce, publish: [{topic: t, ratePerClient: 20/s}]}]",
    )
    .result();
    assert!(
        result.at("causes.0.code") == "BrokerAlarm" && result.at("causes.0.message").to_string().contains("memory"),
        "{}",
        result.at("causes")
    );
}
