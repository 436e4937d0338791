//! Follows a run on this machine: a live view on a terminal, and a line now and then in a pipe.

use std::time::Duration;

use fleetmark_api::{
    status::Phase,
    units::{show_count, show_duration, show_wait},
};
use fleetmark_core::{
    abort, control,
    live::Snapshot,
    live_history::History,
    plan::Plan,
    run::{self, Member, State},
};
use jiff::Timestamp;

use super::{Screen, live};

const SECONDS_BEFORE_A_HINT: i64 = 3;

pub(crate) struct Progress {
    clients: u64,
    duration_seconds: f64,
    drain_seconds: f64,
    grace_seconds: f64,
    overdue: String,
    screen: Screen,
    history: History,
    /// Since when a probe has been awaited. It is told of once.
    probing_since: Option<Timestamp>,
    has_told_of_probe: bool,
}

impl Progress {
    pub(crate) fn new(plan: &Plan, screen: Screen) -> Self {
        Self {
            clients: plan.workload.groups.iter().map(|group| u64::from(group.clients)).sum(),
            duration_seconds: plan.workload.duration.as_secs_f64(),
            drain_seconds: plan.workload.drain.as_secs_f64(),
            grace_seconds: plan.workload.grace.as_secs_f64(),
            overdue: show_duration(Duration::from_nanos(abort::overdue(&plan.workload) as u64)),
            screen,
            history: History::default(),
            probing_since: None,
            has_told_of_probe: false,
        }
    }

    /// A broker's access rules drop a probe in silence, and the run would wait a minute to say so.
    fn tell_of_probe(&mut self, members: &[Member], now: Timestamp) {
        let mut reasons = members.iter().filter_map(|member| member.status.as_ref().ok()?.waiting_for.as_ref());
        let Some(why) = reasons.find(|why| why.starts_with(control::NO_PROBE)).filter(|_| !self.has_told_of_probe)
        else {
            return;
        };
        if now.duration_since(*self.probing_since.get_or_insert(now)).as_secs() >= SECONDS_BEFORE_A_HINT {
            self.has_told_of_probe = true;
            self.screen.clear();
            super::note(&format!("note: still waiting, since {why}"));
        }
    }

    pub(crate) fn show(&mut self, state: State, members: &[Member], now: Timestamp) {
        self.tell_of_probe(members, now);
        let Some(progress @ control::Progress { connected, sent, delivered, .. }) = run::progress(members) else {
            return;
        };
        let elapsed = state.measurement_start.map_or(-1.0, |start| now.duration_since(start).as_secs_f64());
        let traffic = format!("{sent} sent, {delivered} delivered");
        let (stage, detail) = match state.phase {
            Phase::Pending | Phase::Provisioning => ("Starting", String::new()),
            Phase::Connecting => ("Connecting", format!("{connected} of {} clients", self.clients)),
            Phase::Running if members.iter().any(|member| member.stage() < Some(control::Stage::Started)) => return,
            Phase::Running if elapsed < 0.0 => ("Warming up", format!("{connected} clients")),
            Phase::Running if elapsed < self.duration_seconds => {
                ("Measuring", format!("{elapsed:.0}s of {}s, {traffic}", self.duration_seconds))
            }
            Phase::Running => match self.listening(elapsed, progress) {
                Some(why) => ("Listening", format!("{why}; Ctrl-C ends the wait")),
                None => ("Draining", traffic),
            },
            _ => ("Collecting", traffic),
        };
        if self.screen.is_terminal() {
            self.draw(stage, state.measurement_start.map(|_| elapsed), progress, members);
        } else {
            self.screen.status(stage, &detail);
        }
    }

    /// In the grace: what for, and how long.
    fn listening(&self, elapsed: f64, progress: control::Progress) -> Option<String> {
        let left = self.duration_seconds + self.drain_seconds + self.grace_seconds - elapsed;
        let what = progress.missing().filter(|_| left > 0.0 && left < self.grace_seconds)?;
        Some(format!("up to {} more for {what}", show_wait(Duration::from_secs_f64(left.ceil()))))
    }

    fn time_left(&self, elapsed: f64) -> String {
        let wait = |seconds: f64| show_wait(Duration::from_secs_f64(seconds.max(0.0).ceil()));
        match self.duration_seconds - elapsed {
            _ if elapsed < 0.0 => format!("{} until measuring", wait(-elapsed)),
            left if left > 0.0 => format!("{} left of {}", wait(left), wait(self.duration_seconds)),
            left => format!("waiting at most {} for late messages", wait(left + self.drain_seconds)),
        }
    }

    fn draw(&mut self, stage: &str, elapsed: Option<f64>, progress: control::Progress, members: &[Member]) {
        let parts = members.iter().filter_map(|member| member.status.as_ref().ok()?.snapshot.as_deref().cloned());
        let snapshot = Snapshot::total(parts);
        // Without some agent's part, the totals would seem to fall.
        let is_whole = members.iter().all(|member| member.status.is_ok());
        if let Some(seconds) = elapsed.filter(|seconds| *seconds >= 0.0 && is_whole) {
            self.history.add(seconds, progress, &snapshot);
        }
        let time = elapsed
            .filter(|_| stage != "Collecting")
            .map(|elapsed| self.listening(elapsed, progress).unwrap_or_else(|| self.time_left(elapsed)));
        let mut lines = vec![
            format!("{stage:<12} {}", time.unwrap_or_default()),
            format!("{:<12} {} of {} connected", "Clients", show_count(progress.connected), show_count(self.clients)),
        ];
        lines.extend(live::figures(&self.history, &self.overdue).into_iter().chain(live::errors(&snapshot)));
        self.screen.draw(&lines);
    }
}
