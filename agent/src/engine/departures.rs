//! Takes clients offline when churn or a storm says so.

use std::{cmp::Reverse, collections::BinaryHeap};

use fleetmark_api::enums::Leaving;
use fleetmark_core::{
    Nanos,
    audit::Departure,
    churn::{Stays, storm_hits},
    nanos,
    plan::Route,
};

use super::{Engine, connections::PlannedDeparture};
use crate::driver::{Driver, WorkerContext};

/// Its times are run time.
pub(super) struct Departures {
    stays: Vec<Stays>,
    leavings: BinaryHeap<Reverse<(Nanos, u32)>>,
    next_storm: usize,
    will_routes: Vec<Route>,
}

impl Departures {
    pub(crate) fn new(worker: &WorkerContext) -> Self {
        let plan = &worker.plan;
        let of_clients =
            |churn| worker.clients.numbers().map(move |number| Stays::new(plan, worker.group, churn, number));
        let stays: Vec<Stays> = plan.group(worker.group).life.churn.iter().flat_map(of_clients).collect();
        let first =
            (0..).zip(&stays).filter_map(|(client, stays)| Some(Reverse((stays.next_leaving(plan.spans())?, client))));
        let will_routes =
            (0..plan.workload.groups.len()).filter_map(|to| plan.route_of_wills(worker.group, to)).collect();
        Self { leavings: first.collect(), stays, next_storm: 0, will_routes }
    }

    pub(crate) fn next(&self, worker: &WorkerContext) -> Option<Nanos> {
        let storm = worker.plan.group(worker.group).life.storms.get(self.next_storm).map(|storm| nanos(storm.at));
        storm.into_iter().chain(self.leavings.peek().map(|Reverse((due, _))| *due)).min()
    }
}

impl Engine {
    /// None comes after a window that has closed early.
    pub(super) fn next_departure(&self) -> Option<Nanos> {
        self.departures.next(&self.worker).filter(|due| *due < self.tally.spans.duration)
    }

    pub(super) fn depart_due(&mut self, driver: &mut dyn Driver, origin: Nanos, run_time: Nanos) {
        if self.next_departure().is_none_or(|due| due > run_time) {
            return;
        }
        let spans = self.tally.spans;
        let run_time = run_time.min(spans.duration - 1);
        let (plan, group, clients) = (self.worker.plan.clone(), self.worker.group, self.worker.clients);
        let life = &plan.group(group).life;
        let index = self.departures.next_storm;
        if let Some(storm) = life.storms.get(index).filter(|storm| nanos(storm.at) <= run_time) {
            self.departures.next_storm += 1;
            for client in (0..clients.count()).filter(|client| storm_hits(&plan, group, index, clients.number(*client)))
            {
                if self.connections.online_since(client).is_some() {
                    let planned = PlannedDeparture {
                        departure: Departure::Storm(index),
                        at: origin + nanos(storm.at),
                        back: None,
                        backoff: storm.backoff,
                    };
                    self.depart(driver, client, storm.leaving, planned);
                }
            }
        }
        let Some(churn) = &life.churn else { return };
        while let Some(&Reverse((due, client))) =
            self.departures.leavings.peek().filter(|Reverse((due, _))| *due <= run_time)
        {
            let stays = &mut self.departures.stays[client as usize];
            let back = origin + stays.leave(churn, spans);
            self.departures.leavings.pop();
            self.departures.leavings.extend(stays.next_leaving(spans).map(|next| Reverse((next, client))));
            self.depart(
                driver,
                client,
                churn.leaving,
                PlannedDeparture {
                    departure: Departure::Churn,
                    at: origin + due,
                    back: Some(back),
                    backoff: life.reconnect,
                },
            );
        }
    }

    fn depart(&mut self, driver: &mut dyn Driver, client: u32, leaving: Leaving, planned: PlannedDeparture) {
        if !self.connections.was_online(client) {
            return;
        }
        let disconnects = &mut self.tally.live.counts.disconnects;
        *if leaving == Leaving::Polite { &mut disconnects.left } else { &mut disconnects.vanished } +=
            u64::from(self.connections.online_since(client).is_some());
        if leaving == Leaving::Vanish && self.connections.online_since(client).is_some() {
            let audiences =
                self.departures.will_routes.iter().map(|route| route.audience(self.worker.clients.number(client)));
            self.tally.live.progress.awaited.wills_owed += audiences.map(u64::from).sum::<u64>();
        }
        self.connection_ended(client, None, planned.at);
        self.connections.leave(client, planned);
        driver.leave(client, leaving, self);
    }

    /// Why a connection was lost just now, and since when. A planned restart ended it then, however late that is noticed.
    pub(super) fn cause_of_loss(&self, online_since: Nanos, now: Nanos) -> (Departure, Nanos) {
        let moments = self.origin.into_iter().flat_map(|origin| {
            let planned = self.worker.plan.workload.restarts.iter().map(|restart| nanos(restart.at));
            planned.filter(|at| *at < self.tally.spans.duration).map(move |at| origin + at)
        });
        let restart = moments.enumerate().find(|(_, at)| (online_since..=now).contains(at));
        restart.map_or((Departure::Unplanned, now), |(index, at)| (Departure::Restart(index), at))
    }
}
