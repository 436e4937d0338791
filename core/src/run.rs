//! The run's state machine, shared by the operator and the local runner.
//!
//! Each pass observes the members, calls [`decide`], and carries out the one step that it returns. Every step may be
//! repeated, so a coordinator can be restarted between any two.

use std::time::Duration;

use fleetmark_api::{status::Phase, units::show_duration, workload::Workload};
use jiff::Timestamp;

use crate::{
    Nanos,
    abort::{self, Abort},
    clock::BETWEEN_ALIGNMENTS,
    control::{MemberStatus, Progress, Stage},
    links::connecting,
    nanos,
};

/// Enough for a login, the most subscriptions that a group may have, and their probes.
const ROUND_TRIPS_TO_CONNECT: u32 = 128;

/// For each that `times` adds, beside a round trip.
const TIME_FOR_A_FILTER: Duration = Duration::from_millis(1);

/// A node that is silent for less is only having a blip.
const NODE_LOST_AFTER: Duration = Duration::from_secs(15);

/// A start that is nearer than this could reach some members in time and others too late.
const LEAST_NOTICE: Duration = Duration::from_millis(500);

/// All that a coordinator remembers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct State {
    pub phase: Phase,
    pub since: Timestamp,
    pub measurement_start: Option<Timestamp>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Timeouts {
    /// For pods to run and the broker to listen.
    pub provisioning: Duration,
    /// For clients to be ready and links shaped, beyond the time that the connect rate takes.
    pub connecting: Duration,
    /// For every report to be in and the result stored.
    pub collecting: Duration,
}

impl Default for Timeouts {
    fn default() -> Self {
        Self {
            provisioning: Duration::from_secs(300),
            connecting: Duration::from_secs(60),
            collecting: Duration::from_secs(120),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Member {
    /// What a failure calls it, such as `pod ward-patients-0`.
    pub label: String,
    pub health: Health,
    /// Its answer, or why there was none.
    pub status: Result<MemberStatus, String>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Health {
    Missing,
    /// Not running yet, and why.
    Waiting(String),
    Running,
    /// The broker or shaper beside it has ended. Once the run has started, the result says so.
    CompanionEnded(String),
    /// It has ended, or never will run.
    Ended(String),
    /// Nothing has come from its node since then. `is_down` if Kubernetes has lost the node too.
    Unreachable {
        since: Timestamp,
        is_down: bool,
    },
}

/// Shaping that is done from outside the members, by Chaos Mesh.
#[derive(Debug, Clone, PartialEq)]
pub enum Links {
    /// Or there is none to do.
    Shaped,
    Unshaped(String),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Step {
    /// Look again soon. The text says what for.
    Wait(String),
    Enter(Phase),
    CreateMembers,
    Assign,
    ShapeLinks,
    /// Align the clocks, choose the start, and enter `Running` with it.
    Schedule,
    SendStart(Timestamp),
    /// Compare the clocks again, and correct their drift.
    Realign,
    /// Tell every member to close the window early.
    Abort(Abort),
    /// Enter `Collecting` if a second look finds the same progress. One look is not a snapshot of all members.
    ConfirmDrained(Progress),
    Stop,
    /// Fetch the reports, merge them, store the result, and enter `Succeeded`.
    Collect,
    Fail(Failure),
    /// The run has ended.
    Rest,
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct Failure {
    /// One word, for conditions and Events.
    pub reason: &'static str,
    pub message: String,
}

impl Failure {
    /// Adds the error that the coordinator last met, which is often the real cause.
    pub fn after(mut self, last_error: Option<impl std::fmt::Display>) -> Self {
        self.message.extend(last_error.map(|error| format!("; the last error was: {error}")));
        self
    }
}

fn fail(reason: &'static str, message: String) -> Step {
    Step::Fail(Failure { reason, message })
}

impl Timeouts {
    /// From a run's first pod to its stored result, if every phase takes all its time.
    pub fn longest_run(&self, workload: &Workload) -> Duration {
        self.provisioning
            + self.connecting
            + connect_time(workload)
            + workload.warmup
            + workload.duration
            + workload.drain
            + workload.grace
            + self.collecting
    }
}

fn plus(time: Timestamp, span: Duration) -> Timestamp {
    time.checked_add(span).unwrap_or(Timestamp::MAX)
}

fn connect_time(workload: &Workload) -> Duration {
    let times = workload.groups.iter().map(|group| {
        let further_filters = group.filters() - group.subscribe.len() as u32;
        Duration::from_secs_f64(f64::from(group.clients) / group.connects_per_second)
            + (ROUND_TRIPS_TO_CONNECT + further_filters) * connecting::round_trip(workload, group)
            + (TIME_FOR_A_FILTER * further_filters * group.clients).min(Duration::from_secs(3600))
    });
    times.max().unwrap_or_default()
}

/// When the measured window opens, for a run scheduled at `now`. The lead lets every member hear of it in time.
pub fn measurement_start(workload: &Workload, members: usize, now: Timestamp) -> Timestamp {
    let lead = Duration::from_secs(1) + Duration::from_millis(5) * members as u32;
    plus(now, lead + workload.warmup).max(workload.start_at.unwrap_or(Timestamp::MIN))
}

/// `members` are in the order of [`Plan::members`](crate::plan::Plan::members).
pub fn decide(
    workload: &Workload,
    timeouts: Timeouts,
    state: State,
    members: &[Member],
    links: &Links,
    now: Timestamp,
) -> Step {
    let pass = Pass { workload, state, members, now };
    match state.phase {
        Phase::Pending => pass.pending(timeouts),
        Phase::Provisioning => pass.within(timeouts.provisioning, "ProvisioningTimedOut", pass.provisioning()),
        Phase::Connecting => {
            pass.within(timeouts.connecting + connect_time(workload), "ConnectingTimedOut", pass.connecting(links))
        }
        Phase::Running => pass.running(),
        Phase::Collecting => pass.within(timeouts.collecting, "CollectingTimedOut", pass.collecting()),
        Phase::Succeeded | Phase::Failed => Step::Rest,
    }
}

struct Pass<'a> {
    workload: &'a Workload,
    state: State,
    members: &'a [Member],
    now: Timestamp,
}

/// A step, and what the phase is still short of if its deadline has passed.
type Pursuit = (Step, Option<String>);

fn waiting(for_what: String) -> Pursuit {
    (Step::Wait(for_what.clone()), Some(for_what))
}

impl Pass<'_> {
    /// A phase whose work is complete moves on, however late: the coordinator may have been away.
    fn within(&self, limit: Duration, reason: &'static str, (step, lacking): Pursuit) -> Step {
        match lacking {
            Some(lacking) if self.now >= plus(self.state.since, limit) => {
                fail(reason, format!("{} took over {}: {lacking}", self.state.phase, show_duration(limit)))
            }
            _ => step,
        }
    }

    fn pending(&self, timeouts: Timeouts) -> Step {
        let preparation = timeouts.provisioning + connect_time(self.workload) + self.workload.warmup;
        match self.workload.start_at {
            Some(start) if plus(self.now, preparation) < start => Step::Wait(format!("waiting for {start}")),
            _ => Step::Enter(Phase::Provisioning),
        }
    }

    fn provisioning(&self) -> Pursuit {
        if let Some(broken) = self.broken() {
            return (broken, None);
        }
        if let Some(missing) = self.members.iter().find(|member| member.health == Health::Missing) {
            return (Step::CreateMembers, Some(format!("{} could not be created", missing.label)));
        }
        self.short_of(Stage::Unassigned).map_or((Step::Enter(Phase::Connecting), None), waiting)
    }

    fn connecting(&self, links: &Links) -> Pursuit {
        if let Some(broken) = self.broken() {
            return (broken, None);
        }
        let shaping = match links {
            Links::Unshaped(why) => Some((Step::ShapeLinks, Some(why.clone()))),
            Links::Shaped => None,
        };
        if let Some(unassigned) = self.at(Stage::Unassigned) {
            let assigning = (Step::Assign, Some(format!("{} took no assignment", unassigned.label)));
            return shaping.filter(|_| connecting::chaos_mesh_shapes_first(self.workload)).unwrap_or(assigning);
        }
        self.short_of(Stage::Ready).map(waiting).or(shaping).unwrap_or((Step::Schedule, None))
    }

    fn running(&self) -> Step {
        if let Some(broken) = self.broken() {
            return broken;
        }
        let Some(start) = self.state.measurement_start else { return Step::Schedule };
        if let Some(unstarted) = self.at(Stage::Connecting).or(self.at(Stage::Ready)) {
            let none_started =
                self.members.iter().all(|member| member.stage().is_some_and(|stage| stage < Stage::Started));
            let notice = if none_started { LEAST_NOTICE } else { Duration::ZERO };
            return match plus(self.now, self.workload.warmup + notice) < start {
                true => Step::SendStart(start),
                false if none_started => Step::Schedule,
                false => fail("StartMissed", format!("{} did not hear of the start in time", unstarted.label)),
            };
        }
        let ordered = ordered_abort(self.members);
        let window = ordered.map_or(self.workload.duration, |abort| Duration::from_nanos(abort.at as u64));
        let window_end = plus(start, window);
        let drain_end = plus(window_end, self.workload.drain);
        if self.now >= drain_end {
            let has_grace = ordered.is_none() && self.now < plus(drain_end, self.workload.grace);
            return match self.missing().filter(|_| has_grace) {
                Some(what) => Step::Wait(format!("the drain is over; listening for {what}, to tell late from lost")),
                None => Step::Enter(Phase::Collecting),
            };
        }
        let has_not_heard = |member: &Member| member.status.as_ref().is_ok_and(|status| status.abort.is_none());
        let abort = match ordered {
            Some(ordered) => self.members.iter().any(has_not_heard).then(|| ordered.clone()),
            None => self.abort_due(start),
        };
        if let Some(abort) = abort {
            return Step::Abort(abort);
        }
        match progress(self.members) {
            Some(_) if self.is_realignment_due() => Step::Realign,
            _ if self.now < start => Step::Wait("warming up".to_owned()),
            _ if self.now < window_end => Step::Wait("measuring".to_owned()),
            Some(progress) if progress.all_arrived() => Step::ConfirmDrained(progress),
            _ => Step::Wait("draining".to_owned()),
        }
    }

    /// Nothing more comes through a broker or a shaper that has ended, or from a node that is cut off.
    fn missing(&self) -> Option<String> {
        if self.members.iter().any(|member| member.health != Health::Running) {
            return None;
        }
        // A sidecar comes first. It counts no messages, so its silence hides none.
        let pods: usize = self.workload.groups.iter().map(|group| group.pods as usize).sum();
        let agents = &self.members[self.members.len().saturating_sub(pods)..];
        progress(agents).map_or(Some("an agent that does not answer".to_owned()), |progress| progress.missing())
    }

    fn is_realignment_due(&self) -> bool {
        let mut clocks = self.members.iter().flat_map(|member| &member.status).flat_map(|status| &status.clock);
        let Some(first) = clocks.clone().next() else { return false };
        clocks.clone().any(|clock| clock.name != first.name)
            && clocks.any(|clock| clock.aligned_ago >= BETWEEN_ALIGNMENTS)
    }

    fn abort_due(&self, start: Timestamp) -> Option<Abort> {
        let now = Some(self.now.duration_since(start).as_nanos() as Nanos).filter(|now| *now > 0)?;
        let at = Some(abort::closing(self.members.len(), now)).filter(|at| *at < nanos(self.workload.duration))?;
        let figures: Vec<_> =
            self.members.iter().flat_map(|member| &member.status).map(|status| &status.figures).collect();
        let (condition, evidence) = abort::first_met(self.workload, &figures, figures.len() == self.members.len())?;
        Some(Abort { at, condition: condition.threshold.text.clone(), evidence })
    }

    fn collecting(&self) -> Pursuit {
        if let Some(broken) = self.broken() {
            return (broken, None);
        }
        match self.short_of(Stage::Stopped) {
            Some(lacking) => (Step::Stop, Some(lacking)),
            None => (Step::Collect, Some("the result was not stored".to_owned())),
        }
    }

    fn broken(&self) -> Option<Step> {
        let phase = self.state.phase;
        self.members.iter().find_map(|Member { label, health, status }| match (health, status) {
            (Health::Ended(why), _) => Some(fail("MemberEnded", format!("{label}: {why}"))),
            (Health::CompanionEnded(why), _)
                if phase < Phase::Running || status.as_ref().is_ok_and(|status| status.stage < Stage::Started) =>
            {
                Some(fail("MemberEnded", format!("{label}: {why}")))
            }
            (Health::Missing, _) if phase > Phase::Provisioning => {
                Some(fail("MemberLost", format!("{label} was deleted or evicted")))
            }
            // Members measure without their coordinator, so its word alone does not end a run that is under way.
            (Health::Unreachable { since, is_down }, _)
                if self.now >= plus(*since, NODE_LOST_AFTER) && (*is_down || phase != Phase::Running) =>
            {
                let silence = show_duration(Duration::from_secs(self.now.duration_since(*since).as_secs() as u64));
                Some(fail("NodeLost", format!("{label}: the node has been unreachable for {silence}")))
            }
            (_, Ok(MemberStatus { failure: Some(why), .. })) => Some(fail("MemberFailed", format!("{label}: {why}"))),
            (_, Ok(status)) if phase >= Phase::Running && status.stage <= Stage::Unassigned => {
                Some(fail("MemberRestarted", format!("{label} was restarted, and lost its part of the run")))
            }
            _ => None,
        })
    }

    fn at(&self, stage: Stage) -> Option<&Member> {
        self.members.iter().find(|member| member.stage() == Some(stage))
    }

    /// Why some member has not reached `stage`.
    fn short_of(&self, stage: Stage) -> Option<String> {
        self.members.iter().find_map(|Member { label, health, status }| match (health, status) {
            (Health::Waiting(why), _) => Some(format!("{label}: {why}")),
            (_, Err(why)) => Some(format!("{label} does not answer: {why}")),
            (_, Ok(status)) if status.stage < stage => Some(format!(
                "{label}: {}",
                status.waiting_for.clone().unwrap_or_else(|| format!("it is not {stage:?} yet").to_lowercase())
            )),
            _ => None,
        })
    }
}

impl Member {
    pub fn stage(&self) -> Option<Stage> {
        self.status.as_ref().ok().map(|status| status.stage)
    }
}

/// The order to close the window early, as the member that closes last has it.
pub fn ordered_abort(members: &[Member]) -> Option<&Abort> {
    members.iter().flat_map(|member| &member.status).flat_map(|status| &status.abort).max_by_key(|abort| abort.at)
}

/// The whole fleet's, if every member answered.
pub fn progress(members: &[Member]) -> Option<Progress> {
    let parts: Option<Vec<Progress>> =
        members.iter().map(|member| Some(member.status.as_ref().ok()?.progress)).collect();
    parts.map(Progress::total)
}

/// Its name in release 0.1.0.
#[doc(hidden)]
pub use Timeouts as Patience;
