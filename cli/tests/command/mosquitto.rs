//! Against Mosquitto, with its own clients and counters as witnesses.

use std::{
    io::{BufRead, BufReader},
    process::Stdio,
};

use fleetmark_core::header::Header;
use fleetmark_e2e::{eventually, local::signal, mosquitto::Mosquitto};

use crate::{pair, run, start};

#[test]
#[ignore = "needs mosquitto and mosquitto-clients: run scripts/test"]
fn its_own_client_reads_what_we_publish_and_what_it_publishes_is_foreign() {
    for (version, delivery, qos) in
        [("3.1.1", "atMostOnce", "0"), ("5", "atLeastOnce", "1"), ("3.1.1", "exactlyOnce", "2")]
    {
        let broker = Mosquitto::start("");
        assert!(
            broker
                .client("mosquitto_pub", &["-t", "t", "-m", "left behind", "-r", "-q", "1"])
                .status()
                .unwrap()
                .success()
        );
        // The retained message, then at least one probe, then ours; the retained one shows that it is subscribed.
        let mut witness = broker
            .client("mosquitto_sub", &["-t", "t", "-q", "2", "-F", "%q %x", "-W", "120"])
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(witness.stdout.take().unwrap()).lines().map(Result::unwrap);
        lines.next().unwrap();
        let result =
            run(&pair("20/s", delivery, &format!("duration: 1s, mqtt: {{version: {version}}}, {}", broker.field())))
                .result();
        assert_eq!(result.messages(["delivered", "foreign"]), [20, 1]);

        let ours = lines.filter_map(|line| {
            let (level, hex) = line.split_once(' ')?;
            let payload: Vec<u8> =
                (0..hex.len() / 2).map(|at| u8::from_str_radix(&hex[2 * at..][..2], 16).unwrap()).collect();
            Header::decode(&payload)
                .filter(|header| header.measured)
                .map(|header| (level.to_owned(), payload.len(), header.sequence))
        });
        assert!(ours.take(20).eq((0..20).map(|sequence| (qos.to_owned(), 64, sequence))));
        witness.kill().and_then(|()| witness.wait()).unwrap();
    }
}

#[test]
#[ignore = "needs mosquitto and mosquitto-clients: run scripts/test"]
fn its_counters_agree_with_ours() {
    let broker = Mosquitto::start("");
    let groups = "groups: [{name: from, clients: 20, pods: 2, delivery: atLeastOnce, publish: [{topic: 't/{client}', ratePerClient: 10/s, payloadBytes: 100}]},
                           {name: to, clients: 3, delivery: atLeastOnce, subscribe: [{topic: t/+}]}]";
    let result = run(&format!("duration: 2s, warmup: 0.5s, {}, {groups}", broker.field())).result();
    let unmeasured = |agents: &[&str], way| {
        agents.iter().map(|agent| result.number(&format!("agents.{agent}.unmeasured{way}")) as u64).sum::<u64>()
    };
    let (warmup, probes) = (unmeasured(&["from-0", "from-1"], "Sent"), unmeasured(&["to-0"], "Sent"));
    let [sent, delivered] = result.messages(["sent", "delivered"]);
    assert_eq!((sent, warmup, delivered), (400, 100, 1200));

    // The counters are published once a second, and each look at them is itself one more message out.
    let mut looks = 0;
    let mut counter = |name| {
        looks += 1;
        (broker.counter(name), looks)
    };
    let received = eventually("the counters are current", || {
        Some(counter("publish/messages/received").0).filter(|count| *count >= sent + warmup + probes)
    });
    assert_eq!(received, sent + warmup + probes);
    assert_eq!(counter("publish/bytes/received").0, (sent + warmup) * 100 + probes * 16);
    let ((sent_out, looks), ours) = (counter("publish/messages/sent"), delivered + unmeasured(&["to-0"], "Received"));
    assert!((ours..ours + looks).contains(&sent_out), "{sent_out} against {ours}");
}

#[test]
#[ignore = "needs mosquitto and mosquitto-clients: run scripts/test"]
fn what_a_full_queue_discards_is_reported_as_acknowledged_and_lost() {
    let broker = Mosquitto::start("max_queued_messages 10\nmax_inflight_messages 1");
    let start_at = jiff::Timestamp::now() + std::time::Duration::from_secs(6);
    let mut running = start(&pair(
        "100/s",
        "atLeastOnce",
        &format!("duration: 1s, drain: 8s, startAt: '{start_at}', {}", broker.field()),
    ));
    running.await_progress("Warming up");
    let subscriber = running.children("agent")[1];
    signal("STOP", subscriber);
    eventually("all are published", || (broker.counter("publish/messages/received") > 100).then_some(()));
    signal("CONT", subscriber);
    let [acknowledged, delivered, lost_acknowledged] =
        running.finish().result().messages(["acknowledged", "delivered", "lostAcknowledged"]);
    assert_eq!([acknowledged, delivered, lost_acknowledged], [100, 11, 89]);
}

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn a_burst_at_qos_2_stays_within_the_brokers_window() {
    // MQTT 3.1.1 cannot be told the broker's limit of 20, so our default must lie below it.
    for (mqtt, limit) in [("{version: 3.1.1}", 20), ("{version: 5, window: 100}", 3)] {
        let broker = format!(
            r#"broker: {{kind: mosquitto, config: "max_inflight_messages {limit}\nmax_queued_messages 9000"}}"#
        );
        let result =
            run(&pair("20000/s", "exactlyOnce", &format!("duration: 0.1s, drain: 1m, mqtt: {mqtt}, {broker}")))
                .result();
        assert_eq!(result.messages(["acknowledged", "delivered", "duplicated"]), [2000, 2000, 0]);
        assert!(result.number("summary.heldBack.window") > 0.0 && result.number("broker.cpuSeconds") > 0.0);
    }
}
