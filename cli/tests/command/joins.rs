//! Groups that join during the run.

use fleetmark_api::enums::Protocol;

use crate::{conformance::Setup, run};

pub(crate) fn joiners_are_owed_only_what_follows(setup @ Setup { protocol, .. }: Setup) {
    if protocol == Protocol::Dds {
        let spec = "protocol: dds, duration: 2s, groups: [{name: a, clients: 1, join: {at: 1s}}]";
        return setup.run(spec).assert_refused(2, &["groups[0].join"]);
    }
    let delivery = protocol.capabilities().deliveries.last().expect("it has one").0;
    let result = setup.run(&format!(
        "protocol: {protocol}, duration: 6s, warmup: 1s, drain: 15s, groups: [
           {{name: from, clients: 1, delivery: {delivery}, publish: [{{topic: t, ratePerClient: 10/s}}]}},
           {{name: more, clients: 2, delivery: {delivery}, join: {{at: 1s, over: 2s}}, publish: [{{topic: u, ratePerClient: 10/s}}]}},
           {{name: early, clients: 1, delivery: {delivery}, subscribe: [{{topic: t}}, {{topic: u}}]}},
           {{name: late, clients: 2, pods: 2, delivery: {delivery}, join: {{at: 2s, over: 0s}}, subscribe: [{{topic: t}}]}}]"
    ))
    .result();
    assert_eq!(result.messages(["planned", "lost"]), [150, 0]);
    let [early, late] = ["early", "late"].map(|group| result.number(&format!("groups.{group}.messages.expected")));
    assert!(early == 150.0 && (1.0..=82.0).contains(&late), "{early} {late}");
}

#[test]
fn a_joiner_gets_the_retained_message_and_it_is_no_delivery() {
    let result = run("duration: 3s, warmup: 1s, drain: 1m, groups: [
        {name: from, clients: 3, delivery: atLeastOnce, publish: [{topic: 't/{client}', interval: 100ms, count: 1, retain: true}]},
        {name: late, clients: 2, delivery: atLeastOnce, join: {at: 2s}, subscribe: [{topic: t/+}]}]")
    .result();
    assert_eq!((result.messages(["sent", "expected"]), result.number("summary.retained")), ([3, 0], 6.0));
}

#[test]
#[ignore = "needs user namespaces: run scripts/test"]
fn what_a_joiner_misses_after_it_subscribed_is_lost() {
    let result = run("protocol: udp, duration: 6s, warmup: 0s, drain: 1s, network: {links: [{name: l, timeline: [{at: 4s, loss: 100%}]}]},
        groups: [{name: from, clients: 1, publish: [{topic: t, ratePerClient: 10/s}]},
                 {name: late, clients: 1, link: l, join: {at: 1s}, subscribe: [{topic: t}]}]")
    .result();
    let [expected, lost] = result.messages(["expected", "lost"]);
    assert!((21..=51).contains(&expected) && (19..=25).contains(&lost), "{lost} of {expected}");
}
