use fleetmark_api::status::Phase;
use fleetmark_core::{
    control,
    plan::Plan,
    run::{self, Member, State},
};
use jiff::Timestamp;

use super::StatusLine;

pub struct Progress {
    clients: u64,
    duration_seconds: f64,
    line: StatusLine,
}

impl Progress {
    pub fn new(plan: &Plan) -> Self {
        Self {
            clients: plan.workload.groups.iter().map(|group| u64::from(group.clients)).sum(),
            duration_seconds: plan.workload.duration.as_secs_f64(),
            line: StatusLine::default(),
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
        self.line.show(stage, &detail);
    }
}
