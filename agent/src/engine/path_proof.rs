//! Proof that messages reach a program. A back end may pass on only what looks real, so publishers send unmeasured
//! messages of their own kind until the start.

use std::collections::BTreeSet;

use fleetmark_core::{MILLISECOND, Nanos, plan::Route};

use super::Engine;
use crate::driver::{Driver, WorkerContext};

const INTERVAL: Nanos = 100 * MILLISECOND;

#[derive(Default)]
pub(super) struct PathProof {
    /// Each publishing of this group with a way to a program, and how many turns it takes.
    ways: Vec<(usize, u32, Route)>,
    next: Nanos,
    /// For a group with a program: the sources of which nothing has come yet.
    pub unheard: BTreeSet<usize>,
}

impl PathProof {
    pub(crate) fn new(worker: &WorkerContext) -> Self {
        let (plan, mut proof) = (&worker.plan, Self::default());
        for reader in (0..plan.workload.groups.len()).filter(|group| plan.group(*group).read_from.is_some()) {
            let sources =
                plan.sources.iter().enumerate().filter(|(_, each)| plan.group(each.group).life.join.is_none());
            for (index, source, route) in
                sources.filter_map(|(index, each)| Some((index, each, plan.route(each, reader)?)))
            {
                proof.unheard.extend((reader == worker.group).then_some(index));
                proof
                    .ways
                    .extend((source.group == worker.group).then(|| (source.publishing, plan.turns(source), route)));
            }
        }
        proof
    }

    pub(crate) fn waiting_for(&self, worker: &WorkerContext) -> Option<String> {
        let source = &worker.plan.sources[*self.unheard.first()?];
        Some(format!(
            "its program has printed no header of what group {} publishes on {:?}. Run it by hand: it must print \
             each payload at once, without a buffer, and not in base64",
            worker.plan.group(source.group).name,
            worker.plan.publishing(source).topic.as_str()
        ))
    }
}

impl Engine {
    pub(super) fn prove_paths(&mut self, driver: &mut dyn Driver, now: Nanos) {
        if self.path_proof.ways.is_empty() || now < self.path_proof.next {
            return;
        }
        self.path_proof.next = now + INTERVAL;
        let (clients, run_time) = (self.worker.clients, self.run_time(now));
        for way in 0..self.path_proof.ways.len() {
            let (publishing, turns, route) = &self.path_proof.ways[way];
            let is_heard =
                |number: u32| (number * turns..(number + 1) * turns).any(|stream| route.audience(stream) > 0);
            let can_send = |client: &u32| driver.blocked(*client).is_none() && is_heard(clients.number(*client));
            if let Some(client) = (0..clients.count()).find(can_send) {
                self.pacer.send_unmeasured(client, *publishing, run_time, driver, &mut self.tally);
                driver.flush(client, self);
            }
        }
    }
}
