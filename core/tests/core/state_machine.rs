use std::time::Duration;

use fleetmark_api::status::Phase::{self, *};
use fleetmark_core::{
    SECOND,
    control::{ClockStatus, MemberStatus, Progress, Stage},
    run::{Health, Links, Member, State, Step, Timeouts, decide},
};
use jiff::Timestamp;

const START: u64 = 100;

fn at(second: u64) -> Timestamp {
    Timestamp::UNIX_EPOCH + Duration::from_secs(second)
}

fn member(stage: Stage) -> Member {
    Member {
        label: "pod x".to_owned(),
        health: Health::Running,
        status: Ok(MemberStatus { stage, ..MemberStatus::default() }),
    }
}

fn step_with(extra: &str, links: &Links, phase: Phase, members: &[Member], second: u64) -> Step {
    let plan = crate::plan(&format!("{extra} duration: 30s, groups: [{{name: a, clients: 1}}]"));
    let state = State { phase, since: at(0), measurement_start: (phase >= Running).then(|| at(START)) };
    decide(&plan.workload, Timeouts::default(), state, members, links, at(second))
}

fn step(phase: Phase, members: &[Member], second: u64) -> Step {
    step_with("", &Links::Shaped, phase, members, second)
}

#[track_caller]
fn assert_fails(step: Step, phrase: &str) {
    assert!(
        matches!(&step, Step::Fail(failure) if failure.message.contains("pod x") && failure.message.contains(phrase)),
        "{step:?}"
    );
}

#[test]
fn nothing_starts_until_every_member_is_ready() {
    assert_eq!(step(Connecting, &[member(Stage::Ready), member(Stage::Unassigned)], 1), Step::Assign);
    assert!(matches!(step(Connecting, &[member(Stage::Ready), member(Stage::Connecting)], 1), Step::Wait(_)));
    assert_eq!(step(Connecting, &[member(Stage::Ready), member(Stage::Ready)], 1), Step::Schedule);
}

#[test]
fn links_are_shaped_after_connecting_unless_asked_otherwise() {
    let unshaped = Links::Unshaped("pod x is not injected".to_owned());
    assert_eq!(step_with("", &unshaped, Connecting, &[member(Stage::Unassigned)], 1), Step::Assign);
    assert_eq!(step_with("", &unshaped, Connecting, &[member(Stage::Ready)], 1), Step::ShapeLinks);
    assert_eq!(
        step_with("network: {applyBeforeConnect: true},", &unshaped, Connecting, &[member(Stage::Unassigned)], 1),
        Step::ShapeLinks
    );
    assert_fails(step_with("", &unshaped, Connecting, &[member(Stage::Ready)], 99), "not injected");
}

#[test]
fn every_phase_has_a_deadline() {
    let silent = [Member { status: Err("timed out".to_owned()), ..member(Stage::Ready) }];
    for phase in [Provisioning, Connecting, Collecting] {
        assert!(!matches!(step(phase, &silent, 10), Step::Fail(_)));
        assert_fails(step(phase, &silent, 1000), "timed out");
    }
    // It may be the one that something is missing at, so it gets the grace.
    assert!(matches!(step(Running, &silent, START + 84), Step::Wait(_)));
    assert_eq!(step(Running, &silent, START + 85), Step::Enter(Collecting));
    let silent_sidecar = [silent[0].clone(), member(Stage::Started)];
    assert_eq!(step(Running, &silent_sidecar, START + 40), Step::Enter(Collecting));
}

#[test]
fn a_missed_start_is_set_again_unless_some_have_started() {
    assert_eq!(step(Running, &[member(Stage::Started), member(Stage::Ready)], START - 3), Step::SendStart(at(START)));
    assert_eq!(step(Running, &[member(Stage::Ready), member(Stage::Ready)], START - 1), Step::Schedule);
    assert_fails(step(Running, &[member(Stage::Started), member(Stage::Ready)], START - 1), "start in time");
}

#[test]
fn a_start_that_is_about_to_pass_is_set_again_and_not_sent_to_a_part_of_the_members() {
    let workload = crate::plan("duration: 30s, groups: [{name: a, clients: 1}]").workload;
    let state = State { phase: Running, since: at(0), measurement_start: Some(at(START)) };
    let now = at(START) - workload.warmup - Duration::from_millis(100);
    let step = |first| {
        let members = [member(first), member(Stage::Ready)];
        decide(&workload, Timeouts::default(), state, &members, &Links::Shaped, now)
    };
    assert_eq!(step(Stage::Ready), Step::Schedule);
    assert_eq!(step(Stage::Started), Step::SendStart(at(START)));
}

#[test]
fn the_drain_ends_early_only_when_all_have_arrived() {
    let with = |progress| {
        [Member {
            status: Ok(MemberStatus { stage: Stage::Started, progress, ..MemberStatus::default() }),
            ..member(Stage::Started)
        }]
    };
    let done = Progress { owed: 9, delivered: 9, ..Progress::default() };
    assert_eq!(step(Running, &with(done), START + 31), Step::ConfirmDrained(done));
    for (progress, second) in
        [(done, 29), (Progress { delivered: 8, ..done }, 31), (Progress { unfinished: 1, ..done }, 31)]
    {
        assert!(matches!(step(Running, &with(progress), START + second), Step::Wait(_)));
    }
}

#[test]
fn a_lost_or_restarted_agent_fails_the_run_and_a_dead_broker_does_not() {
    assert_fails(step(Running, &[member(Stage::Unassigned)], START + 1), "restarted");
    assert_fails(step(Running, &[Member { health: Health::Missing, ..member(Stage::Started) }], START + 1), "deleted");
    let bereaved = |stage| [Member { health: Health::CompanionEnded("OOMKilled".to_owned()), ..member(stage) }];
    assert_fails(step(Connecting, &bereaved(Stage::Ready), 1), "OOMKilled");
    assert_eq!(step(Collecting, &bereaved(Stage::Stopped), 1), Step::Collect);
}

#[test]
fn a_blip_ends_no_run_and_a_lost_node_ends_it_as_soon_as_that_is_sure() {
    let cut_off = |since, is_down| {
        let health = Health::Unreachable { since: at(since), is_down };
        [Member { health, status: Err("timed out".to_owned()), ..member(Stage::Started) }]
    };
    for phase in [Connecting, Collecting] {
        assert!(!matches!(step(phase, &cut_off(1, false), 10), Step::Fail(_)));
        assert_fails(step(phase, &cut_off(1, false), 17), "unreachable for 16s");
    }
    assert!(matches!(step(Running, &cut_off(START, false), START + 29), Step::Wait(_)));
    assert_fails(step(Running, &cut_off(START, true), START + 29), "unreachable for 29s");
}

#[test]
fn only_different_clocks_are_aligned_again_and_only_when_it_is_due() {
    let decided = |names: [&str; 2], seconds_ago| {
        let on = |name: &str| {
            let clock = Some(ClockStatus { name: name.to_owned(), aligned_ago: seconds_ago * SECOND });
            Member {
                status: Ok(MemberStatus { stage: Stage::Started, clock, ..Default::default() }),
                ..member(Stage::Started)
            }
        };
        step(Running, &names.map(on), START + 20) == Step::Realign
    };
    assert_eq!([decided(["a", "b"], 11), decided(["a", "b"], 3), decided(["a", "a"], 11)], [true, false, false]);
}
