//! Tables of devices, and the templates that use them.

use fleetmark_api::{manifest, pair_set::Peers, topic};
use fleetmark_core::{
    audit::Inbox,
    devices,
    estimate::Estimate,
    header::{Header, RunTag},
    payload::PayloadWriter,
    plan::Plan,
};
use proptest::{prelude::*, sample::select, test_runner::RngSeed};

fn plan(fields: &str) -> Result<Plan, String> {
    let text = format!(
        "{{apiVersion: fleetmark.io/v1alpha1, kind: BenchmarkRun, spec: {{protocol: mqtt, duration: 1s, {fields}}}}}"
    );
    let spec = manifest::read(text.as_bytes()).map_err(|error| error.to_string())?.spec;
    Plan::of(&spec.filled_in(1)).map_err(|problems| problems.to_string())
}

fn loaded(group: &str, table: &str) -> Result<Plan, String> {
    let plan = plan(&format!("groups: [{{name: a, clients: 2, devices: {{file: t}}, {group}}}]"))?;
    devices::load(&plan.workload, |_, _| Ok(vec![table.into()])).map_err(|problems| problems.to_string())?;
    Ok(plan)
}

#[test]
fn every_usual_way_to_save_a_sheet_reads_alike() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let sheets: [Vec<Vec<u8>>; 8] = [
        vec!["id,name\n007,é\n8,\"a,;b\"".into()],
        vec!["\u{feff}sep=;\r\nMeters, by name;\r\n\r\n ID ;Name\r\n007;é\r\n;\r\n8;\"a,;b\"\r\n".into()],
        vec!["Name\rx|Id|NAME|\r|007|é|\r|8|a,;b|\r".into()],
        vec![b"id\tname\n007\t\xE9\n8\ta,;b\n".into()],
        vec![utf16("\u{feff}id\tname\r\n007\té\r\n8\ta,;b", u16::to_le_bytes)],
        vec![utf16("id\tname\n007\té\n8\ta,;b", u16::to_be_bytes)],
        vec!["id,name\n007,é".into(), "ID,Name\n8,\"a,;b\"".into()],
        vec!["id,name\n007,é\n".into(), "8,\"a,;b\"\n9,beyond the clients".into()],
    ];
    for parts in sheets {
        let table = devices::read(&parts, &["id", "name"].map(str::to_owned), 2).unwrap();
        let values =
            [(0, "id"), (0, "name"), (1, "id"), (1, "name")].map(|(client, name)| table.value(client, name).unwrap());
        assert_eq!((table.rows(), values), (2, ["007", "é", "8", "a,;b"]), "{parts:?}");
    }
}

#[test]
fn a_refusal_names_the_row_and_never_a_value() {
    let to = |topic: &str| format!("publish: [{{topic: '{topic}', interval: 1s}}]");
    let json = |template: &str| format!("publish: [{{topic: t, interval: 1s, json: {{template: '{template}'}}}}]");
    let cases = [
        (to("{x}"), "hush\nhush2\n", "names the column \"x\""),
        (to("{x}/{z}"), "Title\nx,y\nhush,1\nhush,2", "row 2, which seems to be the header, has no column \"z\""),
        (to("{x}/{z}"), "1,x,hush\n2,x,hush", "has no column \"z\""),
        (to("{x}"), "y,x\n1,a\n\n2,\"hush\n3,c", "row 4 opens a quote"),
        ("identity: {clientId: '{x}'}".to_owned(), "x\n1\n1.23457E+14", "row 3: column \"x\" is a long number"),
        (to("{x}"), "x,y\n\"a\",\"two\nlines\"\n\nhush+,1", "row 4: column \"x\" holds a +"),
        (to("{x}"), "x\na\n$hush", "row 3: \"{x}\" would start with $"),
        (to("{x}"), "x,y\n,hush\n,hush", "row 2 (and 1 more): column \"x\" is empty"),
        (to("{x}"), "x,y\na,hush,hush\nb,1", "row 2 has more values"),
        (to("{x}"), "PK\x03\x04\0\0hush", "save it as CSV"),
        (
            format!("{}, subscribe: [{{topic: '{{x}}/+'}}]", to("{x}/{client}")),
            "x\nhush\nhush",
            "row 3: \"{x}/+\" is the same as in row 2",
        ),
        (format!("{}, subscribe: [{{topic: a/b}}]", to("a/{x}")), "x\nb\nc", "depends on the text at level 2"),
        (json(r#"{"n": {x}}"#), "x\n1\n0,\"hush\": 1", "row 3: column \"x\" is not a number"),
        (json(r#"{"n": "{x}"}"#), "x\nhush hush hush hush\n1", "raise payloadBytes"),
        ("identity: {username: u, password: hush}".to_owned(), "x\n1\n2", "must be just a column"),
    ];
    for (group, table, phrase) in cases {
        let refusal = loaded(&group, table).map(drop).unwrap_err();
        assert!(refusal.contains(phrase) && !refusal.contains("hush"), "{refusal}");
    }
}

#[test]
fn a_value_stays_inside_its_json_string() {
    let template = r#"{"name": "{name}", "n": {n}, "trace": "{header}"}"#;
    for form in [format!("json: {{template: '{template}'}}"), format!("payload: {{text: '{template}'}}")] {
        let plan = loaded(
            &format!("publish: [{{topic: t, interval: 1s, {form}}}]"),
            "name,n\n\"\"\", \"\"x\"\": \"\"\\\n.\",-1.5\nb,2",
        )
        .unwrap();
        let mut writer = PayloadWriter::new(1, &plan.group(0).publish[0]);
        let sent: serde_json::Value =
            serde_json::from_slice(writer.write(&Header::probe(RunTag::from_entropy(1), 0, 0), 0)).unwrap();
        assert!(sent["name"] == "\", \"x\": \"\\\n." && sent["n"] == -1.5 && sent["x"].is_null(), "{sent}");
    }
}

#[test]
fn a_million_clients_in_groups_of_a_hundred_are_planned_exactly() {
    let plan = plan(
        "groups: [{name: meters, clients: 1000000, publish: [{topic: 'site/{client/100}/line/{client%10}', interval: 1s}]},
                  {name: panels, clients: 10000, subscribe: [{topic: 'site/{client/2}/line/3'}]}]",
    );
    assert_eq!(Estimate::of(&plan.unwrap()).groups[1].delivered.messages_per_second, 100_000.0);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 200, ..Default::default() })]

    #[test]
    fn a_route_is_what_the_rendered_topics_say(levels in proptest::array::uniform6(select(LEVELS)), firsts in [0..12u32, 0..12u32]) {
        let [topic, one, other] = [0, 2, 4].map(|at| levels[at..at + 2].join("/"));
        let topic = topic.replace('+', "3");
        let plan = plan(&format!(
            "groups: [{{name: a, clients: 24, firstClient: {}, publish: [{{topic: '{topic}', interval: 1s}}]}},
                      {{name: b, clients: 30, firstClient: {}, subscribe: [{{topic: '{one}'}}, {{topic: '{other}/#'}}]}}]",
            firsts[0], firsts[1]
        ))
        .unwrap();
        let (route, topic, filters) = (plan.route(&plan.sources[0], 1), &plan.group(0).publish[0].topic, &plan.group(1).subscribe);
        let mut pairs = 0;
        for publisher in 0..24 {
            let hears = |subscriber: &u32| filters.iter().any(|each| topic::matches(&each.filter.for_client(*subscriber), &topic.for_client(publisher)));
            let truth: Vec<u32> = (0..30).filter(hears).collect();
            pairs += truth.len();
            let Some(route) = &route else { continue };
            prop_assert_eq!(route.audience(publisher) as usize, truth.len());
            prop_assert_eq!(&(0..30).filter(|subscriber| route.carries(publisher, *subscriber)).collect::<Vec<_>>(), &truth);
            prop_assert_eq!(route.listeners(publisher).map_or((0..30).collect(), Vec::from_iter), truth);
        }
        prop_assert_eq!(route.map(|route| route.pairs(24) as usize), Some(pairs).filter(|pairs| *pairs > 0));
        let senders = filters[0].filter.reach(topic).map_or(Peers::Nobody, |reach| reach.publishers_of(7, 24));
        let truth = (0..24).filter(|publisher| topic::matches(&filters[0].filter.for_client(7), &topic.for_client(*publisher)));
        prop_assert!(senders.among(24).members().eq(truth));
    }
}

const LEVELS: &[&str] =
    &["+", "+", "1", "03", "{client}", "{client:02}", "{client/4}", "{client%3}", "{client%4}", "{client/2%5}"];

#[test]
fn a_republished_message_counts_only_on_its_own_topic() {
    let publishing = "{topic: raw, arrivesAt: 'clean/{client}/{sequence}', interval: 1s, payload: {text: '{header}'}}";
    let plan =
        plan(&format!("groups: [{{name: a, clients: 2, publish: [{publishing}], subscribe: [{{topic: 'clean/#'}}]}}]"))
            .unwrap();
    let (tag, clients) = (RunTag::from_entropy(1), plan.clients(plan.shards()[0]));
    let header = Header { tag, stream: 1, measured: true, sequence: 0, micros: 0 };
    let payload = [b"[0".as_slice(), PayloadWriter::new(1, &plan.group(0).publish[0]).write(&header, 1), b"]"].concat();
    let inbox = Inbox::new(plan.clone().into(), &Estimate::of(&plan), tag, 0, clients);
    let found = ["clean/1/7", "clean/0/7", "clean/1"].map(|topic| inbox.headers_in(&payload, topic.as_bytes()));
    assert_eq!(found, [vec![header], vec![], vec![]]);
}

#[test]
fn a_row_with_too_many_columns_is_refused_by_its_number() {
    let read = |table: String| devices::read(&[table.into()], &["serial".to_owned()], 2);
    let refusal = |table: String| read(table).unwrap_err().to_string();
    assert_eq!(
        refusal(format!("serial{}\n1\n2", ",".repeat(100_000))),
        "row 1 is over the limit of 16384 columns, since each separator starts one; remove the columns that the run \
         does not use, and the empty ones"
    );
    for separator in [",", ";", "\t", "|"] {
        let table = |columns: usize| {
            format!("serial{separator}note\n1{separator}\"two\nlines\"\n\n2{}", separator.repeat(columns - 1))
        };
        assert_eq!(read(table(16_384)).unwrap().value(1, "serial"), Some("2"));
        assert!(refusal(table(16_385)).starts_with("row 4 is over the limit of 16384 columns"));
    }
    assert!(refusal(format!("Meters\n\nserial{}\n1\n2", ";".repeat(16_384))).starts_with("row 3 is over the limit"));
    // Each of its lines is short.
    assert!(refusal(format!("serial,note\n{}", "\"\n\",".repeat(16_384))).starts_with("row 2 is over the limit"));
}

#[test]
fn separators_inside_a_value_are_no_columns() {
    let commas = ",".repeat(20_000);
    for table in [format!("serial,note\n1,\"\"\"{commas}\"\n2,"), format!("serial;note\n1;{commas}\n2;")] {
        let table = devices::read(&[table.into()], &["serial".to_owned()], 2).unwrap();
        assert_eq!([0, 1].map(|client| table.value(client, "serial")), [Some("1"), Some("2")]);
    }
}
