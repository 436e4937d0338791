use std::io::{self, IsTerminal, Write};

use fleetmark_api::status::Phase;
use fleetmark_core::{
    control,
    plan::Plan,
    run::{self, Member, State},
};
use jiff::Timestamp;

/// In a pipe, a line is added at each stage and then this often.
const SECONDS_BETWEEN_LINES: i64 = 5;

pub struct Progress {
    clients: u64,
    duration_seconds: f64,
    on_terminal: bool,
    last: Option<(&'static str, Timestamp)>,
}

impl Progress {
    pub fn new(plan: &Plan) -> Self {
        Self {
            clients: plan.workload.groups.iter().map(|group| u64::from(group.clients)).sum(),
            duration_seconds: plan.workload.duration.as_secs_f64(),
            on_terminal: io::stderr().is_terminal(),
            last: None,
        }
    }

    pub fn show(&mut self, state: State, members: &[Member], now: Timestamp) {
        let Some(control::Progress { connected, sent, delivered, .. }) = run::progress(members) else { return };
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
            Phase::Running => ("Draining", traffic),
            _ => ("Collecting", traffic),
        };
        let line = format!("{stage:<11} {detail}");
        let is_due = self
            .last
            .is_none_or(|(last, at)| last != stage || now.duration_since(at).as_secs() >= SECONDS_BETWEEN_LINES);
        if self.on_terminal {
            let _ = write!(io::stderr(), "\r{line}\x1b[K");
        } else if is_due {
            super::note(line.trim_end());
            self.last = Some((stage, now));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.on_terminal {
            let _ = write!(io::stderr(), "\r\x1b[K");
        }
    }
}
