use std::{fs, time::Duration};

use fleetmark_api::{
    manifest::{self, ManifestError},
    validate,
    workload::{Broker, Endpoint, Workload},
};

fn read(spec: &str) -> Result<Workload, Vec<(String, String)>> {
    let text = format!(
        "{{apiVersion: fleetmark.io/v1alpha1, kind: BenchmarkRun, spec: {{protocol: mqtt, duration: 30s, {spec}}}}}"
    );
    match manifest::read(text.as_bytes()) {
        Ok(manifest) => Ok(validate(&manifest.spec).expect("it was validated")),
        Err(ManifestError::Invalid(problems)) => {
            Err(problems.0.into_iter().map(|problem| (problem.field, problem.message)).collect())
        }
        Err(other) => panic!("{other}"),
    }
}

#[track_caller]
fn assert_problems(spec: &str, expected: &[(&str, &str)]) {
    let found = read(spec).expect_err("it is invalid");
    let has =
        |(field, phrase): &(&str, &str)| found.iter().any(|(at, message)| at == field && message.contains(phrase));
    assert!(found.len() == expected.len() && expected.iter().all(has), "{found:#?}");
}

#[test]
fn every_mistake_is_reported_at_once_and_only_once() {
    assert_problems(
        "warmpu: 1s, drain: 5, thresholds: ['groups.nurse.loss < 1%'], groups: [
           {name: nurses, clients: many, delivery: often, publish: [{topic: a/+, payloadBytes: 8, interval: 1s}]}, {clients: 2, pods: 3, link: lora}]",
        &[
            ("spec.warmpu", "did you mean warmup"),
            ("spec.drain", "5s or 5ms"),
            ("spec.thresholds[0]", "did you mean nurses"),
            ("spec.groups[0].clients", "plain number"),
            ("spec.groups[0].delivery", "atLeastOnce"),
            ("spec.groups[0].publish[0].topic", "wildcard"),
            ("spec.groups[0].publish[0].payloadBytes", "from 16"),
            ("spec.groups[1].name", "is missing"),
            ("spec.groups[1].pods", "at most 2"),
            ("spec.groups[1].link", "has no \"lora\""),
        ],
    );
}

#[test]
fn reaction_loops_are_refused_and_chains_are_not() {
    let ping_pong = |answer: &str| {
        format!(
            "groups: [{{name: a, clients: 1, subscribe: [{{topic: pong}}], publish: [{{topic: ping, interval: 1s}}, {{topic: {answer}, reactTo: {{topic: pong}}}}]}},
                      {{name: b, clients: 1, subscribe: [{{topic: ping}}], publish: [{{topic: pong, reactTo: {{topic: ping}}}}]}}]"
        )
    };
    assert!(read(&ping_pong("done")).is_ok());
    let looping = [
        ("spec.groups[0].publish[1].reactTo.topic", "without bound"),
        ("spec.groups[1].publish[0].reactTo.topic", "without bound"),
    ];
    assert_problems(&ping_pong("ping"), &looping);
}

#[test]
fn a_reaction_needs_a_subscription() {
    let spec = "groups: [{name: a, clients: 1, publish: [{topic: t, interval: 1s}, {topic: u, reactTo: {topic: t}}]}]";
    assert_problems(spec, &[("spec.groups[0].publish[1].reactTo.topic", "never fire")]);
}

#[test]
fn a_shared_group_that_could_not_be_audited_is_refused() {
    let spec = "groups: [{name: a, clients: 2, publish: [{topic: t/x, interval: 1s}], subscribe: [{topic: t/+, sharedGroup: g}, {topic: t/x}]},
                         {name: b, clients: 2, subscribe: [{topic: t/+, sharedGroup: g}]}]";
    assert_problems(
        spec,
        &[("spec.groups[0].subscribe[0]", "told apart"), ("spec.groups[1].subscribe[0]", "shares it too")],
    );
}

#[test]
fn a_link_is_never_silently_ignored() {
    assert_problems(
        "groups: [{name: a, clients: 1, link: used}], network: {links: [{name: idle, delay: 1ms},
           {name: used, jitter: 5ms, timeline: [{at: 9s, delay: 5ms, loss: 90%, lossBurst: 2}, {at: 3s, loss: 0%}, {at: 31s, outage: 1s}]}]}",
        &[
            ("spec.network.links[0]", "no group uses it"),
            ("spec.network.links[1]", "below zero"),
            ("spec.network.links[1].timeline[0]", "at most 66.7%"),
            ("spec.network.links[1].timeline[1].at", "in order"),
            ("spec.network.links[1].timeline[2].at", "after the measurement"),
        ],
    );
}

#[test]
fn a_timelines_values_hold_until_changed_and_through_outages() {
    let spec = "groups: [{name: a, clients: 1, link: l}], network: {links: [{name: l, delay: 9ms, uplink: {bandwidth: 1kbit},
                  timeline: [{at: 10s, outage: 5s}, {at: 12s, downlink: {delay: 2ms}}, {at: 20s, bandwidth: unlimited}]}]}";
    let link = read(spec).unwrap().network.links.remove(0);
    let steps: Vec<_> = (link.steps.iter())
        .map(|step| {
            (step.from.map(|from| from.as_secs()), step.outage, step.uplink.bandwidth, step.downlink.delay.as_millis())
        })
        .collect();
    let slow = Some(1000);
    assert_eq!(
        steps,
        [
            (None, false, slow, 9),
            (Some(10), true, slow, 9),
            (Some(12), true, slow, 2),
            (Some(15), false, slow, 2),
            (Some(20), false, None, 2)
        ]
    );
    assert!(link.steps.iter().all(|step| step.uplink.delay == Duration::from_millis(9)));
    assert_eq!([-1, 9_999_999_999, 10_000_000_000, i64::MAX].map(|nanos| link.step_at(nanos)), [0, 0, 1, 4]);
}

#[test]
fn a_url_may_be_ipv6_and_its_password_is_never_repeated() {
    let with_url = |url: &str| read(&format!("broker: {{url: '{url}'}}, groups: [{{name: a, clients: 1}}]"));
    assert_eq!(
        with_url("mqtt://[::1]").unwrap().broker,
        Broker::External(Endpoint { host: "::1".to_owned(), port: 1883, path: String::new() })
    );
    let refusal = format!("{:?}", with_url("mqtt://user:hunter2@localhost").unwrap_err());
    assert!(refusal.contains("credentials") && !refusal.contains("hunter2"));
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let text = fs::read_to_string("../examples/ward.yaml").unwrap();
    let original = manifest::read(text.as_bytes()).unwrap();
    let as_json = serde_json::json!({"apiVersion": "fleetmark.io/v1alpha1", "kind": "BenchmarkRun", "metadata": {"name": "ward"}, "spec": original.spec});
    let variants = [
        format!("\u{FEFF}{}", text.replace('\n', "\r\n")).into_bytes(),
        format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        format!("---\nkind: Namespace\n---\n{text}---\n").into_bytes(),
        as_json.to_string().into_bytes(),
    ];
    for variant in variants {
        assert_eq!(manifest::read(&variant).unwrap(), original);
    }
}

#[test]
fn a_pods_overrides_give_it_no_privilege() {
    let pod = "annotations: {container.apparmor.security.beta.kubernetes.io/agent: unconfined}, priorityClassName: system-node-critical";
    assert_problems(
        &format!("groups: [{{name: a, clients: 1, pod: {{{pod}}}}}]"),
        &[("spec.groups[0].pod.annotations", "privilege"), ("spec.groups[0].pod.priorityClassName", "system class")],
    );
}

#[test]
fn a_name_of_digits_needs_no_quotes() {
    let text = fs::read_to_string("../examples/ward.yaml").unwrap().replacen("name: ward", "name: 2027", 1);
    assert_eq!(manifest::read(text.as_bytes()).unwrap().name, "2027");
}

#[test]
fn a_groups_settings_differ_from_the_runs_only_where_it_says_so() {
    let workload = read(
        "mqtt: {version: 5, window: 3}, groups: [{name: a, clients: 1, mqtt: {keepAlive: 5s}}, {name: b, clients: 1}]",
    )
    .unwrap();
    let [own, usual] = [0, 1].map(|index| workload.seen_by(&workload.groups[index]).settings);
    assert_eq!((own.keep_alive.as_secs(), own.window, own.mqtt_version), (5, 3, usual.mqtt_version));
    assert_eq!(usual.keep_alive.as_secs(), 60);
    assert_problems(
        "groups: [{name: a, clients: 1, mqtt: {keepAlive: 1500ms, transport: quic, topicAliases: true, headers: {a: b}}}]",
        &[
            ("spec.groups[0].mqtt.keepAlive", "whole seconds"),
            ("spec.groups[0].mqtt.transport", "is not a field"),
            ("spec.groups[0].mqtt.topicAliases", "version: 5"),
            ("spec.groups[0].mqtt.headers", "only a WebSocket"),
        ],
    );
}

#[test]
fn what_a_real_fleet_asks_for_is_refused_where_it_could_not_be_measured() {
    let publishing = |fields: &str| format!("publish: [{{topic: t, interval: 1s, {fields}}}]");
    let cases = [
        (publishing("payload: {base64: COgH, headerAt: 0}"), "publish[0].payload", "it has 3 bytes"),
        (publishing("payload: {base64: COgH, protobufField: 19000}"), "publish[0].payload", "no field 19000"),
        (publishing("payload: {text: a, headerAt: 0}"), "publish[0].payload", "as {header}"),
        (publishing("onConnect: true"), "publish[0]", "exactly one of"),
        (publishing("arrivesAt: 'u/{sequence%3}'"), "publish[0].arrivesAt", "the same {sequence%N}"),
        (
            "publish: [{topic: 't/{sequence%20000000}', interval: 1s}]".to_owned(),
            "publish[0].topic",
            "its turns times clients",
        ),
        ("will: {topic: w, payload: {text: '{timeMillis}'}}".to_owned(), "will.payload", "add {header}"),
        ("subscribe: [{topic: a, times: 2}]".to_owned(), "subscribe[0].topic", "must hold {n} once"),
        ("subscribe: [{topic: 'a/{n}'}]".to_owned(), "subscribe[0].topic", "no placeholder \"n\""),
        ("subscribe: [{topic: a, queue: q}]".to_owned(), "subscribe[0].queue", "use amqp"),
        ("sourceAddresses: [127.0.0.2]".to_owned(), "sourceAddresses", "raise pods"),
        ("subscribe: [{topic: a}], readFrom: {command: [cat]}".to_owned(), "subscribe", "prove the path"),
    ];
    for (fields, field, phrase) in cases {
        assert_problems(
            &format!("groups: [{{name: a, clients: 1, {fields}}}]"),
            &[(&format!("spec.groups[0].{field}"), phrase)],
        );
    }
}

#[test]
fn turns_and_many_filters_connect_exactly_those_whose_texts_match() {
    let topics = [
        "c/{sequence%7}/x",
        "c/{client}/{sequence%4}",
        "c/{sequence%12:02}/{client%2}",
        "c/3/{client}",
        "c/{client/2}/1",
    ];
    let filters = ["c/{client}/+", "c/{n}/+", "c/{client}/{n}", "c/{n:02}/{client}", "c/+/{n}", "c/3/#"];
    for (topic, filter) in topics.into_iter().flat_map(|topic| filters.map(|filter| (topic, filter))) {
        let times = if filter.contains("{n") { "times: 3" } else { "" };
        let workload = read(&format!(
            "groups: [{{name: a, clients: 5, firstClient: 1, publish: [{{topic: '{topic}', interval: 1s}}]}},
                      {{name: b, clients: 6, subscribe: [{{topic: '{filter}', {times}}}]}}]"
        ))
        .unwrap();
        let (from, to) = (&workload.groups[0], &workload.groups[1]);
        let (sent, held, heard) = (&from.publish[0].topic, &to.subscribe[0].filter, to.hears(from, &from.publish[0]));
        for (stream, client) in (0..5 * sent.turns()).flat_map(|stream| (0..6).map(move |client| (stream, client))) {
            let matches =
                |nth| fleetmark_api::topic::matches(&held.nth_for_client(client, nth), &sent.for_client(stream));
            let reaches = heard.iter().any(|(_, pairs)| pairs.subscribers_of(stream, 6).among(6).contains(client));
            assert_eq!(reaches, (0..held.times()).any(matches), "{topic} {filter} {stream} {client}");
            assert_eq!(reaches, heard.iter().any(|(_, pairs)| pairs.holds(stream, client)));
        }
    }
}
