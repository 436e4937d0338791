use fleetmark_core::{
    MILLISECOND, Nanos, SECOND, control::RunIdentity, estimate::Estimate, plan::Plan, timetable::Timetable,
};
use proptest::prelude::*;

fn publishers(clients: u32, pods: u32, rate: &str, arrival: &str, rest: &str) -> Plan {
    crate::plan(&format!(
        "{rest}, groups: [{{name: a, clients: {clients}, pods: {pods}, publish: [{{topic: t, ratePerClient: {rate}, arrival: {arrival}}}]}}]"
    ))
}

/// Every send of every pod, with each pod split over `workers`, in order of time.
fn sends(plan: &Plan, workers: u32) -> Vec<(Nanos, u32)> {
    let timetable = Timetable::of(plan, &plan.sources[0]).expect("it has a rate");
    let mut sends = Vec::new();
    for (shard, worker) in plan.shards().into_iter().flat_map(|shard| (0..workers).map(move |worker| (shard, worker))) {
        for client in plan.clients(shard).share(worker, workers).numbers() {
            let mut cursor = timetable.first(client);
            while let Some(moment) = timetable.moment(&cursor) {
                sends.push((moment, client));
                timetable.advance(&mut cursor, client);
            }
        }
    }
    sends.sort_unstable();
    sends
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn the_timetable_is_the_same_however_the_group_is_split(clients in 1..40u32, pods in 1..40u32, workers in 1..4u32, seed in 0..999u32, poisson: bool) {
        let split = |pods| publishers(clients, pods, "7/s", if poisson { "poisson" } else { "fixed" }, &format!("duration: 2s, seed: {seed}"));
        let plan = split(pods.min(clients));
        prop_assert_eq!(sends(&plan, workers), sends(&split(1), 1));
        let sizes: Vec<u32> = plan.shards().into_iter().map(|shard| plan.clients(shard).count()).collect();
        prop_assert!(sizes.iter().max().unwrap() - sizes.iter().min().unwrap() <= 1);
    }

    #[test]
    fn messages_never_reached_are_counted_without_visiting_each(rate in 1..3000u32, skip in 0..2000usize, poisson: bool) {
        let plan = publishers(1, 1, &format!("{rate}/s"), if poisson { "poisson" } else { "fixed" }, "duration: 1.3s, warmup: 0.4s");
        let timetable = Timetable::of(&plan, &plan.sources[0]).unwrap();
        let mut cursor = timetable.first(0);
        (0..skip).for_each(|_| timetable.advance(&mut cursor, 0));
        let measured = sends(&plan, 1).into_iter().skip(skip).filter(|(moment, _)| *moment >= 0).count();
        prop_assert_eq!(timetable.measured_from(cursor, 0) as usize, measured);
    }
}

#[test]
fn a_rate_for_each_client_is_not_a_rate_for_each_agent() {
    for pods in [1, 3, 7] {
        let plan = publishers(1000, pods, "10/s", "fixed", "duration: 1s, warmup: 0.35s");
        assert_eq!(Estimate::of(&plan).sources, [10_000.0]);
        assert_eq!(sends(&plan, 1).iter().filter(|(moment, _)| *moment >= 0).count(), 10_000);
    }
}

#[test]
fn fixed_sends_are_even_in_every_ten_milliseconds() {
    for (clients, rate) in [(1, "50000/s"), (1000, "50/s")] {
        let mut windows = [0i32; 200];
        for (moment, _) in sends(&publishers(clients, 1, rate, "fixed", "duration: 2s, warmup: 0s"), 1) {
            windows[(moment / (10 * MILLISECOND)) as usize] += 1;
        }
        assert!(windows.iter().all(|count| (count - 500).abs() <= 1), "{windows:?}");
    }
}

#[test]
fn poisson_gaps_are_exponential_and_follow_the_seed() {
    let sends_with =
        |seed| sends(&publishers(1, 1, "100/s", "poisson", &format!("duration: 200s, warmup: 0s, seed: {seed}")), 1);
    let gaps: Vec<Nanos> = sends_with(1).windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
    let above_the_mean = gaps.iter().filter(|gap| **gap > SECOND / 100).count() as f64 / gaps.len() as f64;
    assert!(gaps.len().abs_diff(20_000) < 500 && (above_the_mean - (-1.0f64).exp()).abs() < 0.01);
    assert_ne!(sends_with(1), sends_with(2));
}

#[test]
fn the_estimate_follows_wildcards_shares_and_reactions() {
    let plan = crate::plan(
        "duration: 10s, groups: [
           {name: beds, clients: 10, publish: [{topic: 'bed/{client}', ratePerClient: 2/s}], subscribe: [{topic: 'ack/{client}'}]},
           {name: nurses, clients: 4, subscribe: [{topic: bed/+, sharedGroup: g}], publish: [{topic: 'ack/{client}', reactTo: {topic: 'bed/#'}}]},
           {name: screens, clients: 3, subscribe: [{topic: '#'}, {topic: bed/1}]}]",
    );
    let rates: Vec<_> = Estimate::of(&plan)
        .groups
        .iter()
        .map(|load| (load.sent.messages_per_second, load.delivered.messages_per_second))
        .collect();
    assert_eq!(rates, [(20.0, 20.0), (20.0, 20.0), (0.0, 120.0)]);
}

#[test]
fn client_ids_differ_between_runs_groups_and_clients_and_suit_every_broker() {
    let id = |entropy, group, client| RunIdentity { name: String::new(), entropy }.client_id(group, client);
    let ids = std::collections::BTreeSet::from([
        id(1 << 40, 0, 0),
        id(2 << 40, 0, 0),
        id(1 << 40, 1, 0),
        id(1 << 40, 0, 1),
        id(u64::MAX, 63, 9_999_999),
    ]);
    assert!(ids.len() == 5 && ids.iter().all(|id| id.len() <= 23 && id.chars().all(|c| c.is_ascii_alphanumeric())));
}
