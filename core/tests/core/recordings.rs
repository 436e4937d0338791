//! What a recording of traffic is taken for.

use fleetmark_core::{recording::Recording, rng::Rng};

/// Each topic comes once in so many seconds, with so many bytes. Returns the lines about publishers.
fn imported(topics: impl IntoIterator<Item = (String, u64, u32)>) -> Vec<String> {
    let (topics, mut recording) = (Vec::from_iter(topics), Recording::default());
    for second in 0..60 {
        for (index, (topic, interval, bytes)) in topics.iter().enumerate() {
            // Those named `sync` all send at the same moment.
            let phase =
                if topic.starts_with("sync") { 0 } else { index as u64 * 618_034 * interval % (interval * 1_000_000) };
            if second % interval != phase / 1_000_000 {
                continue;
            }
            let micros = phase % 1_000_000;
            let topic = topic.replace('@', &(second + 1000).to_string());
            let time = format!("2030-01-31T22:00:{second:02}.{micros:06}Z+0100");
            recording.feed(
                format!(r#"{{"tst":"{time}","topic":"{topic}","qos":0,"retain":0,"payloadlen":{bytes},"payload":""#)
                    .as_bytes(),
            );
            recording.feed(b"\xFF\0\"}\n");
        }
    }
    let manifest = recording.into_manifest("a", 1.0).expect("something repeats");
    fleetmark_api::manifest::read(manifest.as_bytes()).expect("it is valid");
    let lines = manifest.lines().take_while(|line| !line.contains("back-end")).map(str::trim);
    lines
        .filter(|line| line.contains("lients: ") || line.contains("firstClient") || line.starts_with("- {"))
        .map(|line| line.replace('"', ""))
        .collect()
}

fn each_second(topics: impl IntoIterator<Item = String>) -> Vec<String> {
    imported(topics.into_iter().map(|topic| (topic, 1, 64)))
}

#[test]
fn the_level_that_names_a_device_is_found_and_never_copied() {
    let serial = |alphabet: &'static [u8], length| {
        move |index: u64| {
            let mut rng = Rng::new(index, &[]);
            (0..length).map(|_| char::from(alphabet[rng.roll() as usize % alphabet.len()])).collect::<String>()
        }
    };
    let namings: [&dyn Fn(u64) -> String; 5] = [
        &|index| index.to_string(),
        &serial(b"0123456789abcdef", 12),
        &serial(b"ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789", 8),
        &serial(b"abcdefghijklmnopqrstuvwxyz", 9),
        &|index| format!("a4:cf:12:{:02x}:{:02x}", index / 256, index % 256),
    ];
    for (name, count) in namings.into_iter().flat_map(|name| [(name, 2), (name, 300)]) {
        let found = each_second((0..count).map(|index| format!("v1/{}/co2", name(index))));
        assert_eq!(
            found,
            [&format!("clients: {count}"), "- {topic: v1/{client}/co2, ratePerClient: 1/s, payloadBytes: 64}"],
            "{}",
            name(0)
        );
    }
    assert!(each_second(["d/SN-48213/t".to_owned()])[1].contains("d/{client}/t"));
}

#[test]
fn further_levels_are_sites_channels_or_a_messages_own() {
    let topic = |pattern: fn(u64) -> String| each_second((0..40).map(pattern)).join(" ");
    let of_sites = topic(|index| format!("site/{}/device/{}", index / 2, index % 2));
    assert!(
        of_sites.starts_with("clients: 40 - {topic: site/{client%20}/device/{client}, ratePerClient: 1/s"),
        "{of_sites}"
    );
    let of_channels = topic(|index| format!("m/{}/ch/{}", index / 4, index % 4));
    assert!(
        of_channels.starts_with("clients: 10 - {topic: m/{client}/ch/{sequence%4}, ratePerClient: 4/s"),
        "{of_channels}"
    );
    let of_requests = topic(|index| format!("rpc/{index}/@"));
    assert!(
        of_requests.starts_with("clients: 40 - {topic: rpc/{client}/{sequence}, ratePerClient: 1/s"),
        "{of_requests}"
    );
}

#[test]
fn the_same_devices_are_one_group_and_two_kinds_on_one_topic_are_two() {
    let tasmota = (0..20).flat_map(|index| {
        [("tele", "STATE", 10), ("stat", "POWER", 2)]
            .map(|(root, leaf, interval)| (format!("{root}/plug_{index}A/{leaf}"), interval, 64))
    });
    let expected = [
        "clients: 20",
        "- {topic: stat/plug_{client}/POWER, interval: 2s, payloadBytes: 64}",
        "- {topic: tele/plug_{client}/STATE, interval: 10s, payloadBytes: 64}",
    ];
    assert_eq!(imported(tasmota), expected);
    let mixed = imported(
        (0..30).map(|index| (format!("up/{index}"), if index < 20 { 1 } else { 5 }, if index < 20 { 64 } else { 900 })),
    );
    let expected = [
        "clients: 20",
        "- {topic: up/{client}, ratePerClient: 1/s, payloadBytes: 64}",
        "clients: 10",
        "firstClient: 20",
        "- {topic: up/{client}, interval: 5s, payloadBytes: 900}",
    ];
    assert_eq!(mixed, expected);
}

#[test]
fn names_are_not_copied_whatever_stands_beside_them() {
    let people = ["alice", "bob", "carol"];
    for (recorded, written) in [
        ("zigbee2mqtt/NAME_room", "zigbee2mqtt/{client}"),
        ("devices/NAME/events/%24.id=NAME", "devices/{client}/events/0"),
        ("owntracks/NAME/NAMEphone", "owntracks/{client}/0"),
        ("$aws/things/NAME/update", "$aws/things/{client}/update"),
    ] {
        let found =
            each_second(people.map(|name| recorded.replace("NAME", name)).into_iter().chain(["$SYS/load".to_owned()]));
        assert_eq!(found, ["clients: 3", &format!("- {{topic: {written}, ratePerClient: 1/s, payloadBytes: 64}}")]);
    }
    let plugs =
        each_second(["FC12AB", "FC9000", "F19C55", "F20000", "281220"].map(|id| format!("tele/tasmota_{id}/STATE")));
    assert!(
        plugs.join(" ").starts_with("clients: 5 - {topic: tele/tasmota_{client}/STATE,") && plugs.len() == 2,
        "{plugs:?}"
    );
    let lone = each_second(["v1/up/SN-48213", "v1/down/SN-48213"].map(str::to_owned));
    assert!(lone[0] == "clients: 1" && lone.len() == 3, "{lone:?}");
}

#[test]
fn a_peak_that_the_run_flattens_is_pointed_out() {
    let found = imported((0..20).map(|index| (format!("sync/{index}"), 10, 64)));
    assert!(found[1].ends_with("the devices sent at the same moments, but a run spreads them out"), "{found:?}");
    let found = imported([("a/1".to_owned(), 1, 100), ("a/1".to_owned(), 60, 200_000)]);
    assert!(found[1].contains("the largest message had 200000 bytes"), "{found:?}");
}
