//! `fleetmark import traffic`, on what Mosquitto's own subscriber recorded.

use fleetmark_api::{manifest, validate, workload::Trigger};
use fleetmark_e2e::{
    lab::Lab,
    mosquitto::{Client, Mosquitto},
};

use crate::{fleetmark, run, unwrapped};

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn a_known_run_comes_back_from_its_recording_among_noise() {
    let (broker, lab) = (Mosquitto::start("max_queued_messages 0"), Lab::default());
    let uuid = |index: u64| {
        format!("{:08x}-77aa-4c1d-9e0f-{:012x}\n", index.wrapping_mul(2_654_435_761) % (1 << 32), index * 977)
    };
    lab.write("ids.csv", "id\n".to_owned() + &(1..=60).map(uuid).collect::<String>());
    let spec = format!(
        "duration: 10s, warmup: 0s, seed: 1, {}, groups: [
          {{name: a, clients: 60, devices: {{file: ids.csv}}, publish: [{{topic: 'trucks/{{id}}/gps', ratePerClient: 5/s, arrival: poisson, payloadBytes: 100, maxPayloadBytes: 300}}]}},
          {{name: b, clients: 30, delivery: atLeastOnce, publish: [{{topic: 'ward/pump-{{client:04}}/state', interval: 1s, json: {{template: '{{\"secret\": \"hush\"}}'}}, payloadBytes: 150}}]}},
          {{name: c, clients: 7, delivery: exactlyOnce, publish: [{{topic: 'meters/{{client}}', interval: 2s, burst: 5, payloadBytes: 40}}]}},
          {{name: d, clients: 1, publish: [{{topic: 'site/summary', ratePerClient: 2/s, payloadBytes: 5000}}]}},
          {{name: noise, clients: 1, publish: [{{topic: 'x{{sequence}}/y', ratePerClient: 39/s}}]}}]",
        broker.field()
    );
    let recorder = Client::listening(&broker, &["-q", "2", "-t", "#", "-F", "%j"]);
    let (lines, _) = recorder.during(&broker, || lab.start(lab.fleetmark(&[]), &spec, &[]).finish().result());
    let file = lab.write("fleet.jsonl", format!("Connected.\n{}\n{{\"tst\":\"2030", lines.join("\n")));
    let text = String::from_utf8(fleetmark(&["import", "traffic", &file]).stdout).unwrap();
    assert!(!text.contains("hush") && !text.contains("77aa") && !text.contains("0029"), "{text}");
    assert!(text.contains("not in this run: 390 messages") && text.contains("Skipped: 2 lines"), "{text}");

    let workload = validate(&manifest::read(text.as_bytes()).unwrap().spec).unwrap();
    let known = [
        ("trucks/{client}/gps", 60, 5.0, 1, 200, "atMostOnce poisson"),
        ("ward/pump-{client}/state", 30, 1.0, 1, 150, "atLeastOnce fixed"),
        ("meters/{client}", 7, 0.5, 5, 40, "exactlyOnce fixed"),
        ("site/summary", 1, 2.0, 1, 5000, "atMostOnce fixed"),
    ];
    assert_eq!(workload.groups.len(), known.len() + 1, "{text}");
    for (group, (topic, clients, rate, burst, bytes, manner)) in workload.groups.iter().zip(known) {
        let [found] = &group.publish[..] else { panic!("{text}") };
        let Trigger::Timetable { per_second, arrival } = found.trigger else { panic!("{text}") };
        assert_eq!((found.topic.as_str(), group.clients, found.burst), (topic, clients, burst), "{text}");
        assert_eq!(format!("{} {arrival}", group.delivery), manner, "{text}");
        let errors = [per_second / rate, found.mean_payload_bytes() as f64 / f64::from(bytes)];
        assert!(errors.iter().all(|ratio| (ratio - 1.0).abs() < 0.05), "{text}");
    }
    let scaled = String::from_utf8(fleetmark(&["import", "traffic", &file, "--scale", "10"]).stdout).unwrap();
    assert!(scaled.contains("clients: 600\n") && scaled.contains("clients: 70\n"), "{scaled}");
}

#[test]
fn what_is_no_recording_is_refused_with_the_way_to_make_one() {
    let lab = Lab::default();
    let output = fleetmark(&["import", "traffic", &lab.write("a.txt", "a/b hello\n")]);
    assert!(output.status.code() == Some(2) && unwrapped(output.stderr).contains("-F '%j'"));
}

#[test]
#[ignore = "needs mosquitto: run scripts/test"]
fn a_run_that_only_listens_or_connects_leads_with_that() {
    let broker = Mosquitto::start("");
    let other = "{name: other, clients: 1, publish: [{topic: tele/a, ratePerClient: 50/s}]}";
    let mut other = crate::start(&format!("duration: 10m, warmup: 0s, {}, groups: [{other}]", broker.field()));
    other.await_progress("sent");
    let listened = run(&format!(
        "duration: 5s, {}, groups: [{{name: a, clients: 2, subscribe: [{{topic: 'tele/#'}}]}}]",
        broker.field()
    ));
    assert!(
        unwrapped(&listened.stdout).contains("of other programs' messages") && !listened.stdout.contains("sent 0/s")
    );
    let [all, within] = listened.result().messages(["foreign", "foreignInWindow"]);
    assert!((400..600).contains(&within) && all > within + 100, "{within} of {all}");

    let churn = "churn: {online: 100ms, offline: 100ms, distribution: fixed}";
    let connected = run(&format!("duration: 5s, {}, groups: [{{name: a, clients: 50, {churn}}}]", broker.field()));
    assert!(unwrapped(&connected.stdout).contains("The broker accepted connections at"), "{}", connected.stdout);
    let result = connected.result();
    let [rate, established] =
        ["perSecondInWindow", "established"].map(|name| result.number(&format!("summary.connections.{name}")));
    assert!((150.0..=250.0).contains(&rate) && 5.0 * rate <= established - 50.0, "{rate} of {established}");
}
