//! What users write.

use std::time::Duration;

use fleetmark_api::{
    condition::Condition,
    raw::Readable,
    threshold::Threshold,
    topic::{self, Filter, Topic},
    units::{Bandwidth, Rate, Share},
    workload::{Direction, LinkTrace, TraceSource},
};
use fleetmark_core::{SECOND, links::trace::Trace};

pub(crate) fn units(bytes: &[u8]) -> bool {
    let text = &String::from_utf8_lossy(bytes);
    let readings = [
        Duration::read(text).map(|time| time < Duration::MAX / 4),
        Rate::read(text).map(|Rate(rate)| rate.is_finite() && rate > 0.0),
        Share::read(text).map(|Share(share)| (0.0..=1.0).contains(&share)),
        Bandwidth::read(text).map(|Bandwidth(bits)| bits != Some(0)),
    ];
    assert!(readings.iter().flatten().all(|is_in_range| *is_in_range), "{text:?}");
    readings.iter().any(Result::is_ok)
}

pub(crate) fn threshold(bytes: &[u8]) -> bool {
    let Ok(threshold) = Threshold::parse(&String::from_utf8_lossy(bytes)) else { return false };
    // Its limit is a number, so it cannot admit both extremes.
    assert!(
        !(threshold.admits(f64::MAX) && threshold.admits(f64::MIN)) || threshold.text.contains("!="),
        "{}",
        threshold.text
    );
    true
}

pub(crate) fn condition(bytes: &[u8]) -> bool {
    let Ok(condition) = Condition::parse(&String::from_utf8_lossy(bytes)) else { return false };
    assert!(!condition.holds(&[]) && Condition::parse(condition.as_str()).is_ok_and(|again| again == condition));
    true
}

/// A topic and a filter, parted by a space.
pub(crate) fn topics(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let (topic, filter) = text.split_once(' ').unwrap_or((&text, &text));
    let (Ok(topic), Ok(filter)) = (Topic::parse(topic), Filter::parse(filter)) else { return false };
    let reach = filter.reach(&topic);
    for (publisher, subscriber) in [(0, 0), (1, 7), (7, 1), (7, 7), (10, 1)] {
        let is_hidden = topic.as_str().starts_with('$') && filter.as_str().starts_with(['+', '#']);
        let matches = !is_hidden && topic::matches(&filter.for_client(subscriber), &topic.for_client(publisher));
        assert_eq!(
            reach.is_some_and(|reach| reach.holds(publisher, subscriber)),
            matches,
            "{text:?} {publisher} {subscriber}"
        );
    }
    true
}

pub(crate) fn devices(bytes: &[u8]) -> bool {
    let columns = ["id", "token"].map(str::to_owned);
    let Ok(table) = fleetmark_core::devices::read(&[bytes.to_vec()], &columns, 100) else { return false };
    for client in 0..table.rows() {
        assert!(columns.iter().all(|column| table.value(client, column).is_some_and(|value| value == value.trim())));
        assert!(table.row_number(client) > client.checked_sub(1).map_or(Some(0), |earlier| table.row_number(earlier)));
    }
    assert!(table.rows() <= 100 && table.value(table.rows(), "id").is_none());
    true
}

pub(crate) fn trace(bytes: &[u8]) -> bool {
    let spec = LinkTrace {
        source: TraceSource::Files(Vec::new()),
        random_offset: false,
        columns: Default::default(),
        replays_gaps: false,
    };
    let Ok(trace) = Trace::read(&spec, ("", bytes), None) else { return false };
    for track in Direction::BOTH.map(|way| trace.track(way)) {
        assert!(track.period > 0 && track.loss.iter().all(|loss| (0.0..=1.0).contains(&loss.at(-SECOND))));
        if let Some(capacity) = &track.capacity {
            let [before, now, later] = [-track.period, 0, track.period].map(|time| capacity.bits_until(time));
            assert!(before < now && now < later && capacity.time_of(now + 1e4) >= 0);
        }
    }
    true
}

/// Whatever run it gives must be one that Fleetmark reads.
pub(crate) fn recording(bytes: &[u8]) -> bool {
    let mut recording = fleetmark_core::recording::Recording::default();
    bytes.chunks(97).for_each(|part| recording.feed(part));
    let Ok(manifest) = recording.into_manifest("fleet", 1.0) else { return false };
    let read = fleetmark_api::manifest::read(manifest.as_bytes());
    assert!(read.is_ok(), "{read:?}\n{manifest}");
    true
}

pub(crate) fn recording_seeds() -> Vec<Vec<u8>> {
    let line = |topic: &str, second: u32| {
        let time = format!("2030-01-31T22:00:0{second}.5{second}0000Z+0100");
        format!(r#"{{"tst":"{time}","topic":"{topic}","qos":1,"retain":0,"payloadlen":20,"mid":1,"payload":"x"}}"#)
            + "\n"
    };
    let of = |topics: &[&str]| {
        (0..4).flat_map(|second| topics.iter().map(move |topic| line(topic, second))).collect::<String>()
    };
    [&["a/1/t", "a/2/t"][..], &["home/kitchen", "home/garage"], &["s/1/pump-1/1", "s/1/pump-1/2", "s/2/pump-2/1"]]
        .map(|topics| of(topics).into_bytes())
        .into()
}
