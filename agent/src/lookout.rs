//! What an agent looks at beside its clients: an outside broker, and what a broker lacks when subscriptions do not work.

use std::{
    io,
    net::SocketAddr,
    sync::{Mutex, OnceLock},
    thread,
    time::{Duration, Instant},
};

use fleetmark_api::{enums::Protocol, workload::Group};
use fleetmark_clock as clock;
use fleetmark_core::{control::NO_PROBE, links::connecting, member_report::Sight};

use crate::{
    agent::joined,
    driver::{Cause, mqtt::visitor::Entrance},
    engine::Live,
    inspection, lock,
    server::Job,
    usage::{self, Processes, Scope},
    watch,
};

const BETWEEN_LOOKS: Duration = Duration::from_millis(100);
/// Beside its link's round trips, a subscription that is unproven for this long is looked into.
const TIME_TO_PROVE: Duration = Duration::from_secs(2);

#[derive(Default)]
pub(crate) struct Lookout {
    processes: Vec<i32>,
    unready: watch::Unready,
    missing_feature: OnceLock<String>,
}

fn is_watcher(job: &Job) -> bool {
    job.assignment.shard == job.plan.watcher()
}

impl Lookout {
    pub(crate) fn new(processes: Vec<i32>) -> Self {
        Self { processes, ..Self::default() }
    }

    /// Call it before the agent can be ready.
    pub(crate) fn prepare(&self, job: &Job) {
        if is_watcher(job) {
            self.unready.expect(job);
        }
    }

    pub(crate) fn waiting_for(&self) -> Option<String> {
        self.unready.waiting_for()
    }

    pub(crate) fn failure(&self) -> Option<String> {
        self.missing_feature.get().cloned()
    }

    /// Blocks until the run has ended.
    pub(crate) fn keep(&self, job: &Job, broker: SocketAddr, workers: &[Mutex<Live>]) -> io::Result<Sight> {
        thread::scope(|scope| {
            let said = is_watcher(job).then(|| scope.spawn(|| Ok(watch::follow(job, broker, &self.unready))));
            let is_mqtt = job.plan.workload.protocol == Protocol::Mqtt && !job.plan.workload.settings.quic;
            let group = job.assignment.shard.map(|shard| job.plan.group(shard.group));
            let subscribers = group.filter(|group| is_mqtt && !group.subscribe.is_empty() && group.read_from.is_none());
            let trial = |group| inspection::missing_for(Entrance::new(&job.plan.workload, broker).ok()?, group);
            if let Some(why) = subscribers.filter(|group| is_stuck(job, group, workers)).and_then(trial) {
                self.missing_feature.get_or_init(|| why);
            }
            let mut sight = Sight::default();
            if !self.processes.is_empty() {
                let processes = Processes::new(Scope::These(self.processes.clone())).into();
                sight.broker = Some(usage::record(&job.signals, &processes, |processes| {
                    if processes.first_has_ended() {
                        sight.broker_ended_at.get_or_insert_with(|| clock::now() - job.signals.await_origin());
                    }
                    Err("the clients' side counts it".to_owned())
                }));
            }
            // Without probes, a shared subscription that does nothing shows only now.
            let is_unproven = |group: &&Group| {
                group.subscribe.iter().any(|each| each.shared_group.is_some())
                    && job.signals.sleep_until_the(|spans| spans.duration)
                    && workers
                        .iter()
                        .map(lock)
                        .all(|live| live.progress.delivered + live.counts.unmeasured_received == 0)
            };
            sight.missing_feature = subscribers.filter(is_unproven).and_then(trial);
            Ok(Sight { said: said.map(joined).transpose()?.unwrap_or_default(), ..sight })
        })
    }
}

/// Blocks until the start, or until the group's subscriptions have failed for long enough.
fn is_stuck(job: &Job, group: &Group, workers: &[Mutex<Live>]) -> bool {
    let (patience, mut since) = (TIME_TO_PROVE + 4 * connecting::round_trip(&job.plan.workload, group), None);
    while job.signals.origin().is_none() {
        let is_failing = workers.iter().map(lock).any(|live| {
            let is_hung_up_on =
                live.errors[Cause::Subscribe as usize] + live.errors[Cause::ConnectionLost as usize] > 0;
            live.waiting_for.as_ref().is_some_and(|why| why.starts_with(NO_PROBE) || is_hung_up_on)
        });
        if is_failing && since.get_or_insert_with(Instant::now).elapsed() > patience {
            return true;
        }
        thread::sleep(BETWEEN_LOOKS);
    }
    false
}
