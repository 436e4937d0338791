//! What a faulty broker did, set against what the result says.

use std::{
    collections::BTreeSet,
    io::{Read, Write},
    net::TcpListener,
    process::Command,
    thread,
};

use fleetmark_core::header::Header;
use fleetmark_e2e::{local, manifest};

use crate::{
    FLEETMARK,
    faulty_broker::{Deed, Faults, FaultyBroker, Login},
    pair, run, start,
};

#[test]
fn drops_repeats_and_swaps_are_counted_exactly() {
    let mut kept_back = None;
    let broker = FaultyBroker::with_messages(move |sequence, payload| {
        Deed::Forward(match sequence % 20 {
            // 19 also takes the stream's last message, which leaves no gap to see.
            0 | 7 | 19 => vec![],
            3 => vec![payload; 3],
            10 => kept_back.replace(payload).into_iter().collect(),
            11 => [Some(payload), kept_back.take()].into_iter().flatten().collect(),
            _ => vec![payload],
        })
    });
    let result = run(&pair(
        "200/s",
        "atLeastOnce",
        &format!("duration: 1s, drain: 3s, thresholds: ['loss < 15%'], {}", broker.field),
    ))
    .result();
    assert_eq!(
        result.messages(["sent", "acknowledged", "delivered", "lost", "lostAcknowledged"]),
        [200, 200, 170, 30, 30]
    );
    assert_eq!(result.messages(["duplicated", "reordered", "foreign"]), [20, 10, 0]);
    assert_eq!((result.number("summary.latencyMicros.samples"), result.number("summary.loss")), (170.0, 0.15));
    assert_eq!(result.thresholds_met(), [false]);
}

#[test]
fn whatever_else_arrives_is_foreign_and_spoils_nothing() {
    let broker = FaultyBroker::with_messages(|sequence, payload| {
        let junk = [
            vec![],
            vec![1],
            vec![0; 16],
            vec![0xFF; 64],
            payload[..63].to_vec(),
            [&payload[..], &[0]].concat(),
            vec![7; 3 << 20],
        ];
        Deed::Forward(junk.into_iter().nth(sequence as usize).into_iter().chain([payload]).collect())
    });
    let result = run(&pair("20/s", "atMostOnce", &format!("duration: 1s, {}", broker.field))).result();
    assert_eq!(result.messages(["delivered", "lost", "duplicated", "foreign"]), [20, 0, 0, 7]);
    assert_eq!(result.number("summary.connections.reconnects"), 0.0);
}

#[test]
fn withheld_acknowledgements_leave_messages_unsent_and_the_window_is_named() {
    let broker = FaultyBroker::with_messages(|_, _| Deed::ForwardUnacknowledged);
    let result = run(&pair("100/s", "atLeastOnce", &format!("duration: 1s, drain: 2s, {}", broker.field))).result();
    assert_eq!(result.messages(["planned", "sent", "acknowledged", "unsent", "delivered"]), [100, 16, 0, 84, 16]);
    assert!(
        result.caveat("SendsHeldBack").unwrap()["message"].as_str().unwrap().contains("84 by a full in-flight window")
    );
}

#[test]
fn a_broker_that_dies_with_a_full_window_ends_in_a_result() {
    let broker = FaultyBroker::with_messages(|sequence, _| {
        if sequence < 15 { Deed::ForwardUnacknowledged } else { Deed::Crash { for_good: true } }
    });
    let result = run(&pair("100/s", "atLeastOnce", &format!("duration: 1s, drain: 2s, {}", broker.field))).result();
    assert_eq!(result.messages(["sent", "unsent", "delivered", "lost", "lostAcknowledged"]), [16, 84, 15, 1, 0]);
    assert_eq!(result.number("summary.errors.connectionLost"), 2.0);
}

#[test]
fn a_broker_that_stops_reading_ends_in_a_result_that_names_the_socket() {
    let broker = FaultyBroker::with_messages(|_, _| Deed::StopReading);
    let spec = pair("100/s", "atMostOnce", &format!("duration: 1s, drain: 2s, {}", broker.field));
    let result = run(&spec.replace("ratePerClient", "payloadBytes: 1000000, ratePerClient")).result();
    let [unsent, delivered] = result.messages(["unsent", "delivered"]);
    assert!(unsent > 0 && delivered == 0 && result.number("summary.heldBack.socket") >= unsent as f64);
    assert_eq!(result.at("verdict"), "Failed");
    assert!(result.at("summary.latencyMicros").is_null() && result.at("summary.absent.latencyMicros").is_string());
}

#[test]
fn clients_reconnect_resubscribe_and_send_their_backlog() {
    let broker = FaultyBroker::with_messages(|sequence, payload| {
        if sequence == 20 { Deed::Crash { for_good: false } } else { Deed::Forward(vec![payload]) }
    });
    let group = "{name: loop, clients: 1, publish: [{topic: t, ratePerClient: 50/s}], subscribe: [{topic: t}]}";
    let result = run(&format!("duration: 3s, warmup: 0s, drain: 2s, {}, groups: [{group}]", broker.field)).result();
    let [sent, delivered, lost] = result.messages(["sent", "delivered", "lost"]);
    assert!(sent == 150 && lost >= 1 && delivered > 20, "{sent} {delivered} {lost}");
    assert_eq!(result.number("summary.connections.reconnects"), 1.0);
    assert!(result.number("summary.heldBack.offline") > 0.0 && result.caveat("ConnectionsLost").is_some());
}

#[test]
fn logins_that_are_reset_count_as_failed_at_the_handshake() {
    let broker = FaultyBroker::start(Faults {
        login: |count| if count % 10 == 1 { Login::Reset } else { Login::Accept },
        ..Faults::default()
    });
    let result =
        run(&format!("duration: 0.1s, warmup: 0s, {}, groups: [{{name: idle, clients: 90}}]", broker.field)).result();
    assert_eq!(
        ["connections.established", "connections.failed", "errors.handshake"]
            .map(|name| result.number(&format!("summary.{name}"))),
        [90.0, 10.0, 10.0]
    );
    assert!(result.number("summary.connections.neverConnected") == 0.0 && result.caveat("ConnectionsLost").is_none());
}

#[test]
fn a_refused_login_or_a_weakened_subscription_ends_the_run_with_its_step() {
    let cases = [
        (Faults { login: |_| Login::Refuse, ..Faults::default() }, ["handshake failed", "NotAuthorized"]),
        (
            Faults { most_qos: rumqttc::QoS::AtMostOnce, ..Faults::default() },
            ["subscribe failed", "granted only QoS 0"],
        ),
    ];
    for (faults, phrases) in cases {
        run(&pair("1/s", "atLeastOnce", &format!("duration: 1h, {}", FaultyBroker::start(faults).field)))
            .assert_unconnected(&phrases);
    }
}

#[test]
fn the_start_waits_for_a_subscription_to_work_or_names_the_one_that_never_does() {
    let slow = FaultyBroker::start(Faults { discovery_lag: 10, ..Faults::default() });
    assert_eq!(
        run(&pair("50/s", "atMostOnce", &format!("duration: 1s, {}", slow.field)))
            .result()
            .messages(["delivered", "lost"]),
        [50, 0]
    );

    let deaf = FaultyBroker::start(Faults { discovery_lag: u64::MAX, ..Faults::default() });
    let spec = manifest("test", &pair("50/s", "atMostOnce", &format!("duration: 1s, {}", deaf.field)));
    local::start(Command::new(FLEETMARK), &spec, &["--connecting-timeout=5s"])
        .finish()
        .assert_refused(3, &["agent to-0", "no probe has reached client 0"]);
    assert!(deaf.state().first_measured.is_none());
}

#[test]
fn two_runs_with_one_seed_share_no_id_and_count_each_other_as_foreign() {
    let broker = FaultyBroker::start(Faults::default());
    let group = "{name: all, clients: 3, pods: 3, publish: [{topic: t, ratePerClient: 10/s}], subscribe: [{topic: t}]}";
    let spec = |duration| format!("duration: {duration}, warmup: 0s, seed: 7, {}, groups: [{group}]", broker.field);
    let mut long = start(&spec("1h"));
    long.await_progress("Measuring");
    let short = run(&spec("2s")).result();
    assert_eq!(short.messages(["delivered", "lost", "duplicated"]), [180, 0, 0]);
    assert!(short.messages(["foreign"])[0] > 0);
    assert_eq!(BTreeSet::from_iter(&broker.state().client_ids).len(), 6);
}

#[test]
fn idle_clients_stay_connected_through_keep_alive_rounds() {
    let broker = FaultyBroker::start(Faults::default());
    let result = run(&format!(
        "duration: 7s, warmup: 0s, mqtt: {{keepAlive: 2s}}, {}, groups: [{{name: idle, clients: 50}}]",
        broker.field
    ))
    .result();
    assert!(broker.state().pings >= 100);
    assert_eq!(result.number("summary.connections.established"), 50.0);
    assert!(result.at("summary.loss").is_null());
}

#[test]
fn a_takeover_and_garbage_each_cost_one_connection_under_their_own_cause() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("mqtt://{}", listener.local_addr().unwrap());
    thread::spawn(move || {
        let (taken_over, endless_length): (&[u8], &[u8]) = (&[0xE0, 1, 0x8E], &[0x30, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF]);
        for (after_connack, mut stream) in
            [taken_over, endless_length, &[]].into_iter().zip(listener.incoming().flatten())
        {
            stream
                .read_exact(&mut [0; 2])
                .and_then(|()| stream.write_all(&[&[0x20, 3, 0, 0, 0], after_connack].concat()))
                .unwrap();
            let _ = stream.read_to_end(&mut Vec::new());
        }
    });
    let result = run(&format!(
        "duration: 0.1s, warmup: 0s, mqtt: {{version: 5}}, broker: {{url: '{url}'}}, groups: [{{name: a, clients: 1}}]"
    ))
    .result();
    assert_eq!(*result.at("summary.errors"), serde_json::json!({"protocol": 1, "takenOver": 1}));
}

#[test]
fn a_forged_sequence_number_is_foreign_and_makes_no_loss() {
    let broker = FaultyBroker::with_messages(|sequence, payload| {
        let (genuine, mut forged) = (Header::decode(&payload).unwrap(), payload.clone());
        Header { sequence: [(1 << 35) - 1, 900_000][sequence as usize % 2] - sequence, ..genuine }
            .overwrite(&mut forged);
        Deed::Forward(vec![payload, forged])
    });
    let result = run(&pair("20/s", "atMostOnce", &format!("duration: 1s, drain: 3s, {}", broker.field))).result();
    assert_eq!(result.messages(["expected", "delivered", "foreign"]), [20, 20, 20]);
}
