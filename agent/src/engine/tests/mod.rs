//! The engine on a virtual clock, where every time is exact.

mod simulation;
mod virtual_broker;

use std::sync::{Arc, Mutex};

use fleetmark_api::{manifest, summary::Times};
use fleetmark_core::{
    MICROSECOND, MILLISECOND, Nanos, SECOND,
    control::RunIdentity,
    estimate::Estimate,
    histogram::{PackedTimes, TimeHistogram},
    member_report::WorkerReport,
    plan::{Plan, Shard},
};
use virtual_broker::{FLIGHT, VirtualBroker};

use super::Engine;
use crate::{addresses::Addresses, dialer::Dialer, driver::WorkerContext, security::Security, signals::RunSignals};

/// When the window opens, on the virtual clock.
const ORIGIN: Nanos = 5 * SECOND;
const WAKE_INTERVAL: Nanos = 100 * MICROSECOND;
const LOOP: &str = "publish: [{topic: 't/{client}', ratePerClient: 10/s}], subscribe: [{topic: 't/{client}'}]";

/// The one worker of a pod.
fn worker(plan: Plan, shard: Shard) -> WorkerContext {
    WorkerContext {
        run: RunIdentity { name: "test".to_owned(), entropy: 1 }.into(),
        group: shard.group,
        pod: shard.pod,
        clients: plan.clients(shard),
        dialer: Dialer::new(Addresses::one(([127, 0, 0, 1], 0).into()), Default::default(), 0, 0, None, None)
            .unwrap()
            .into(),
        security: Security { login: None, tls: None, header_secret: String::new() }.into(),
        signals: RunSignals::new(plan.spans()).into(),
        peers: Arc::default(),
        is_sweeping: false,
        created_topics: Arc::default(),
        plan: plan.into(),
    }
}

/// Runs one group for 4 s. `faults` sets the broker up.
fn run(fields: &str, group: &str, faults: impl FnOnce(&mut VirtualBroker)) -> (WorkerReport, VirtualBroker) {
    let grace = if fields.contains("grace:") { "" } else { "grace: 0s," };
    let spec = format!("protocol: mqtt, duration: 4s, {grace} {fields}, groups: [{{name: all, {group}}}]");
    let text = format!("{{apiVersion: fleetmark.io/v1alpha1, kind: BenchmarkRun, spec: {{{spec}}}}}");
    let plan = Plan::of(&manifest::read(text.as_bytes()).unwrap().spec.filled_in(7)).unwrap();
    let worker = worker(plan.clone(), Shard { group: 0, pod: 0 });
    worker.signals.start(ORIGIN);
    let mut broker = VirtualBroker::new(worker.clone());
    faults(&mut broker);
    let engine = Engine::new(worker, &Estimate::of(&plan), None, virtual_broker::now);
    (engine.run(&mut broker, &Mutex::default()).unwrap(), broker)
}

fn times(packed: &PackedTimes) -> Times {
    TimeHistogram::merged([packed]).unwrap().times().unwrap()
}

#[test]
fn clients_take_even_turns_and_our_own_lag_stays_out_of_latency() {
    let (report, broker) = run("warmup: 1s", &format!("clients: 4, {LOOP}"), |_| ());
    assert_eq!((report.ledger.planned, broker.sends.len()), (160, 160));
    assert!(broker.sends.windows(2).all(|pair| (pair[1].0 - pair[0].0 - 25 * MILLISECOND).abs() <= WAKE_INTERVAL));
    assert!(broker.sends.iter().all(|(at, _)| (ORIGIN..=ORIGIN + 4 * SECOND).contains(at)));
    let latency = times(&report.latency);
    assert_eq!((latency.samples, latency.min, latency.max), (160, FLIGHT / MICROSECOND, FLIGHT / MICROSECOND));
    assert!(times(&report.send_lag).max <= WAKE_INTERVAL / MICROSECOND);
}

#[test]
fn a_group_connects_at_its_rate() {
    let (_, broker) = run("warmup: 0s", "clients: 4, connectRate: 2/s", |_| ());
    assert_eq!(broker.dials, [0, 500, 1000, 1500].map(|millis| millis * MILLISECOND));
}

#[test]
fn a_seed_fixes_every_send() {
    let group = "clients: 3, publish: [{topic: t, ratePerClient: 10/s, arrival: poisson}]";
    let [one, again, other] = [1, 1, 2].map(|seed| run(&format!("seed: {seed}"), group, |_| ()).1.sends);
    assert!(one.len() > 60 && one == again && one != other);
}

#[test]
fn what_a_stall_holds_back_is_timed_from_its_intended_moment() {
    let group = format!("clients: 1, delivery: atLeastOnce, {LOOP}");
    let (report, broker) =
        run("mqtt: {window: 1}", &group, |broker| broker.stall = ORIGIN + SECOND..ORIGIN + 2 * SECOND);
    let latency = TimeHistogram::merged([&report.latency]).unwrap();
    let slow: u64 = latency.counts().filter(|(micros, _)| *micros > 150_000).map(|(_, count)| count).sum();
    // Timed from their sending, only the one in the window would be slow.
    assert!(broker.sends.len() == 40 && (9..=10).contains(&slow), "{slow}");
    assert!((9..=10).contains(&report.counts.held_back.window) && times(&report.ack_latency).max > 900_000);
}

#[test]
fn a_backlog_goes_on_into_the_drain_and_ends_with_it() {
    let group = format!("clients: 1, delivery: atLeastOnce, {LOOP}");
    let until =
        |end| run("mqtt: {window: 2}, drain: 2s, warmup: 0s", &group, |broker| broker.stall = ORIGIN..ORIGIN + end);
    let (cleared, broker) = until(5 * SECOND);
    assert_eq!((broker.sends.len(), cleared.counts.window_sent, cleared.drain.held), (40, 2, 0));

    let (cut, broker) = until(60 * SECOND);
    assert_eq!((cut.ledger.planned, broker.sends.len(), cut.drain.in_flight, cut.drain.held), (40, 2, 2, 38));
    assert_eq!(virtual_broker::now(), ORIGIN + 6 * SECOND);
}

#[test]
fn the_figures_end_with_the_drain_and_the_grace_is_reported_beside_them() {
    let group = format!("clients: 1, delivery: atLeastOnce, {LOOP}");
    let (report, broker) = run("mqtt: {window: 2}, drain: 2s, grace: 9s, warmup: 0s", &group, |broker| {
        broker.stall = ORIGIN..ORIGIN + 10 * SECOND
    });
    assert_eq!((report.ledger.sent[0].1, report.drain.held, report.latency.is_empty()), (2, 38, true));
    assert_eq!((report.grace.ledger.unwrap().sent[0].1, broker.sends.len()), (40, 40));
    assert_eq!((report.grace.listened, report.grace.is_receiving), (11 * SECOND, false));
}

#[test]
fn a_churning_client_is_silent_while_away_and_then_sends_what_it_kept() {
    let churn = "churn: {online: 1s, offline: 0.5s, distribution: fixed, leave: polite}";
    let (report, broker) = run("warmup: 0s", &format!("clients: 3, {churn}, {LOOP}"), |_| ());
    assert!(broker.sends.len() == 120 && report.ledger.absences.len() >= 6);
    assert_eq!(report.counts.disconnects.left, report.ledger.absences.len() as u64);
    for absence in &report.ledger.absences {
        let away = ORIGIN + absence.from + WAKE_INTERVAL..ORIGIN + absence.until.unwrap();
        assert!(away.end - away.start <= 500 * MILLISECOND + FLIGHT + WAKE_INTERVAL);
        assert!(!broker.sends.iter().any(|(at, client)| *client == absence.client && away.contains(at)));
    }
}

#[test]
fn a_client_returns_only_when_it_has_finished_leaving_or_after_thirty_seconds() {
    let group = format!("clients: 1, storms: [{{at: 0s, leave: polite, backoff: 100ms, jitter: 0s}}], {LOOP}");
    for (needed, waited) in [(0, 100), (700, 700), (60_000, 30_000)] {
        let (_, broker) = run("warmup: 0s, drain: 1m", &group, |broker| {
            broker.finishing = ORIGIN..ORIGIN + needed * MILLISECOND;
        });
        let waits: Vec<Nanos> = broker.dials[1..].iter().map(|at| (at - ORIGIN) / MILLISECOND).collect();
        assert_eq!(waits, [waited]);
    }
}

#[test]
fn an_offline_publisher_keeps_its_newest_messages_up_to_its_bound() {
    for (buffer, sent) in [(0, 0), (5, 5), (100, 40)] {
        let group =
            format!("clients: 1, offlineBuffer: {buffer}, storms: [{{at: 0s, backoff: 5s, jitter: 0s}}], {LOOP}");
        let (report, broker) = run("warmup: 0s", &group, |_| ());
        assert_eq!((broker.sends.len() as u64, report.counts.discarded), (sent, 40 - sent));
        // The oldest that it kept was due 100 ms before the end of the window for each one kept.
        assert!(sent == 0 || (times(&report.latency).max - 950_000 - 100_000 * sent as i64).abs() <= 60_000);
    }
}

#[test]
fn the_wait_doubles_with_each_failed_attempt_up_to_its_limit() {
    let group = "clients: 1, reconnect: {backoff: 100ms, jitter: 0s, maxBackoff: 500ms}";
    let (report, broker) = run("warmup: 0s", group, |broker| {
        broker.hang_up(0, ORIGIN);
        broker.outage = ORIGIN..ORIGIN + 1500 * MILLISECOND;
    });
    let waits: Vec<Nanos> =
        broker.dials[1..].windows(2).map(|pair| (pair[1] - pair[0] - FLIGHT) / MILLISECOND).collect();
    assert_eq!((broker.dials[1] - ORIGIN, waits), (100 * MILLISECOND, vec![200, 400, 500, 500]));
    assert_eq!((report.counts.failed, report.counts.reconnects), (4, 1));
}

#[test]
fn an_echo_times_the_round_trip_and_a_plain_reaction_its_own_leg() {
    let reaction = |topic, echo| format!("{{topic: {topic}, reactTo: {{topic: ask, after: 100ms, echo: {echo}}}}}");
    let (echo, plain) = (reaction("echo", true), reaction("plain", false));
    let group = format!(
        "clients: 1, subscribe: [{{topic: '#'}}], publish: [{{topic: ask, ratePerClient: 10/s}}, {echo}, {plain}]"
    );
    let (report, _) = run("warmup: 1s", &group, |_| ());
    let flows =
        report.latency_by_source.values().map(times).map(|flow| (flow.samples, flow.min / 1000, flow.max / 1000));
    assert_eq!(flows.collect::<Vec<_>>(), [(40, 5, 5), (40, 110, 110), (40, 5, 5)]);
}

#[test]
fn a_client_that_joins_connects_at_its_moment_and_publishes_from_then() {
    let (report, broker) = run("warmup: 1s", &format!("clients: 2, join: {{at: 1s, over: 2s}}, {LOOP}"), |_| ());
    assert_eq!(broker.dials, [ORIGIN + SECOND, ORIGIN + 2 * SECOND]);
    assert_eq!(report.ledger.joins, [(0, SECOND + FLIGHT), (1, 2 * SECOND + FLIGHT)]);
    assert_eq!((report.ledger.planned, broker.sends.len()), (50, 50));
    assert!(broker.sends.iter().all(|(at, client)| *at >= broker.dials[*client as usize]));
}
