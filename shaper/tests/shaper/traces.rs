//! The link model under a trace, on a virtual clock.

use fleetmark_api::workload::{Direction, Link, LinkStep, LinkTrace, TraceSource};
use fleetmark_core::{MILLISECOND, Nanos, SECOND, links::trace::Trace, rng::Rng};
use fleetmark_shaper::model::{ClientLink, Fate, LinkModel};

fn model(text: &str, random_offset: bool) -> LinkModel {
    let spec = LinkTrace {
        source: TraceSource::Files(Vec::new()),
        random_offset,
        columns: Default::default(),
        replays_gaps: false,
    };
    let trace = Trace::read(&spec, ("t", text.as_bytes()), None).expect("it is valid");
    let mut model = LinkModel::new(Link::new(String::new(), vec![LinkStep::default()])).following(Some(trace));
    model.origin = Some(0);
    model
}

/// How many frames of `bytes` arrive in each of six seconds, when one is offered every 100 µs.
fn arrivals(model: &LinkModel, seed: u64, bytes: usize) -> [Nanos; 6] {
    let (mut client, mut counts) = (ClientLink::new(Rng::new(seed, &[])), [0; 6]);
    for time in (0..6 * SECOND).step_by(100_000) {
        if let (Fate::Arrives { at, .. }, _) = model.offer(&mut client, Direction::Uplink, bytes, time)
            && let Some(count) = counts.get_mut((at / SECOND) as usize)
        {
            *count += 1;
        }
    }
    counts
}

#[test]
fn a_full_link_carries_what_its_trace_allows_in_each_second() {
    let carried = arrivals(&model("time,kbps\n0,2000\n1,0\n2,300", false), 1, 125);
    assert!(carried.iter().zip([2000, 0, 300].repeat(2)).all(|(count, due)| (count - due).abs() <= 1), "{carried:?}");
    // Ten IP packets of 150 bytes fit into each line.
    let lines: String = (1..=100).map(|line| format!("{}\n", 10 * line)).collect();
    let carried = arrivals(&model(&lines, false), 1, 164);
    assert!(carried.iter().all(|count| (990..=1000).contains(count)), "{carried:?}");
}

#[test]
fn delay_and_loss_are_those_of_the_moment() {
    let model = model("time,delay_ms,loss\n0,20,0\n1,70,0\n2,70,100%", false);
    let fate = |time| model.offer(&mut ClientLink::new(Rng::new(1, &[])), Direction::Downlink, 100, time).0;
    let after = |millis| Fate::Arrives { at: millis * MILLISECOND, twice: false };
    assert_eq!([0, 1, 3].map(|seconds| fate(seconds * SECOND)), [after(20), after(1070), after(3020)]);
    assert!(!matches!(fate(2 * SECOND), Fate::Arrives { .. }));
}

#[test]
fn an_offset_comes_from_the_seed_and_keeps_the_total() {
    let model = model("time,kbps\n0,2000\n1,0\n2,300", true);
    let [one, again, other] = [1, 1, 2].map(|seed| arrivals(&model, seed, 125));
    assert!(one == again && one != other);
    assert!([one, other].iter().all(|counts| (counts.iter().sum::<Nanos>() - 4600).abs() <= 2), "{one:?} {other:?}");
}

#[test]
fn the_queue_holds_a_second_of_the_mean_bandwidth() {
    let (model, mut client) = (model("time,kbps\n0,100\n1,500", false), ClientLink::new(Rng::new(1, &[])));
    let fates = (0..1000).map(|_| model.offer(&mut client, Direction::Uplink, 125, 0).0);
    assert_eq!(fates.filter(|fate| *fate != Fate::QueueFull).count(), 300);
}
