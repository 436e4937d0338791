//! Slow and pausing consumers.

use fleetmark_api::enums::Protocol;
use fleetmark_e2e::mosquitto::Mosquitto;

use crate::{conformance::Setup, run};

pub(crate) fn a_wait_is_in_the_latency_of_its_own_group(setup @ Setup { protocol, .. }: Setup) {
    let delivery = protocol.capabilities().deliveries.last().expect("it has one").0;
    let listener = |name: &str, fields: &str| {
        format!("{{name: {name}, clients: 2, delivery: {delivery}, subscribe: [{{topic: t}}], {fields}}}")
    };
    let groups = [
        listener("slow", "consume: {perMessage: 200ms}"),
        listener("pausing", "consume: {pauses: [{at: 0s, duration: 2s}]}"),
        listener("prompt", ""),
    ];
    let outcome = setup.run(&format!(
        "protocol: {protocol}, duration: 2s, warmup: 0s, drain: 2m, groups: [{},
           {{name: from, clients: 1, delivery: {delivery}, publish: [{{topic: t, ratePerClient: 10/s}}]}}]",
        groups.join(",")
    ));
    if protocol == Protocol::Dds {
        return outcome.assert_refused(2, &["groups[0].consume"]);
    }
    let result = outcome.result();
    assert_eq!(result.messages(["expected", "delivered"]), [120; 2]);
    let latency = |group: &str, figure: &str| result.number(&format!("groups.{group}.latencyMicros.{figure}")) / 1e6;
    // The twentieth is sent 1.9 s after the first, and taken up 3.8 s after it.
    assert!(latency("slow", "max") >= 1.85 && latency("pausing", "max") >= 1.85 && latency("pausing", "p50") >= 0.85);
    assert!(latency("prompt", "p50") < latency("pausing", "p50"));
}

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn the_broker_feels_a_pause_and_drops_what_its_queue_cannot_hold() {
    let broker = Mosquitto::start("max_inflight_messages 5\nmax_queued_messages 10");
    let result = run(&format!(
        "duration: 2s, warmup: 0s, drain: 3s, {}, groups: [
           {{name: from, clients: 1, delivery: atLeastOnce, publish: [{{topic: t, ratePerClient: 100/s, count: 50}}]}},
           {{name: to, clients: 1, delivery: atLeastOnce, consume: {{pauses: [{{at: 0s, duration: 2s}}]}}, subscribe: [{{topic: t}}]}}]",
        broker.field()
    ))
    .result();
    assert_eq!(result.messages(["delivered", "lost"]), [15, 35]);
}
