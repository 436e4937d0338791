//! Sets the wills that came against the clients that vanished.

use std::collections::{BTreeMap, BTreeSet};

use fleetmark_api::{
    enums::Leaving,
    lifecycle::Lifecycle,
    summary::{Summary, Wills},
    workload::Will,
};

use super::Agent;
use crate::{
    MICROSECOND, MILLISECOND, Nanos,
    audit::{Absence, Departure},
    histogram::TimeHistogram,
    member_report::{MOST_WILLS, WillArrival, present},
    nanos,
    plan::{Plan, Route},
};

/// A will that came this much before a departure was not caused by it, whatever the clocks' error.
const EARLIEST: Nanos = 50 * MILLISECOND;

fn has_vanished(life: &Lifecycle, absence: &Absence) -> bool {
    let leaving = match absence.departure {
        Departure::Churn => life.churn.map(|churn| churn.leaving),
        Departure::Storm(index) => life.storms.get(index).map(|storm| storm.leaving),
        Departure::Restart(_) | Departure::Unplanned => None,
    };
    leaving == Some(Leaving::Vanish)
}

/// For the subscribers of one group, or of all.
pub(super) fn summarise(plan: &Plan, agents: &[Agent], group: Option<usize>, summary: &mut Summary) {
    let groups = 0..plan.workload.groups.len();
    let hearers = group.map_or(groups.clone(), |group| group..group + 1);
    let pairs = groups.flat_map(|from| hearers.clone().map(move |to| (from, to)));
    let routes: Vec<(usize, Route)> =
        pairs.filter_map(|(from, to)| Some((from, plan.route_of_wills(from, to)?))).collect();
    if routes.is_empty() {
        return;
    }
    if routes.iter().any(|(_, route)| plan.group(route.group).life.join.is_some()) {
        summary.absent.insert("wills".to_owned(), "a group that joins is not owed the wills from before".to_owned());
        return;
    }
    let will_of = |from: usize| plan.group(from).will.as_ref();
    if routes.iter().any(|(from, _)| !will_of(*from).is_some_and(Will::names_its_client)) {
        let why = "a will does not say whose it is; put {client} into its topic, or {header} into its payload";
        summary.absent.insert("wills".to_owned(), why.to_owned());
        return;
    }
    let workers = |group: usize| {
        agents.iter().filter(move |agent| agent.report.shard.group == group).flat_map(|agent| &agent.report.workers)
    };
    let (mut wills, mut delays) = (Wills::default(), TimeHistogram::default());
    for (from, route) in &routes {
        let life = &plan.group(*from).life;
        let absences = workers(*from).flat_map(|worker| &worker.ledger.absences);
        let departures: BTreeMap<(u32, Nanos), bool> =
            absences.map(|each| ((each.client, each.from), has_vanished(life, each))).collect();
        let vanishings = departures.iter().filter(|(_, has_vanished)| **has_vanished);
        wills.expected += vanishings.map(|((client, _), _)| u64::from(route.audience(*client))).sum::<u64>();

        let (mut seen, mut delivered) = (BTreeSet::new(), BTreeSet::new());
        let arrivals = workers(route.group).flat_map(|worker| &worker.wills).filter(|arrival| arrival.group == *from);
        for &WillArrival { subscriber, client, login, at, .. } in arrivals {
            let to = Some(subscriber).filter(|_| !route.shared);
            // One without a header is taken for that of the latest vanishing that still lacks its will.
            let mut earlier = departures.range((client, Nanos::MIN)..=(client, at + EARLIEST)).rev();
            let is_open = |((_, left), has_vanished): &(&(u32, Nanos), &bool)| {
                **has_vanished && !delivered.contains(&(client, *left, to))
            };
            let login = match will_of(*from).is_some_and(Will::has_header) {
                true => login,
                false => earlier.find(is_open).map_or(at + EARLIEST + 1, |((_, left), _)| *left),
            };
            if !seen.insert((client, login, to)) {
                continue;
            }
            // The first departure after a login ends that connection.
            match departures.range((client, login)..=(client, Nanos::MAX)).next() {
                Some(((_, left), true)) if at >= left - EARLIEST && route.carries(client, subscriber) => {
                    wills.delivered += 1;
                    delivered.insert((client, *left, to));
                    delays.record((at - left) / MICROSECOND);
                }
                _ => wills.unexpected += 1,
            }
        }

        // A subscriber without a session is owed no will that the broker may have published while it was away.
        let mut away: BTreeMap<u32, Vec<&Absence>> = BTreeMap::new();
        for absence in workers(route.group).flat_map(|worker| &worker.ledger.absences) {
            away.entry(absence.client).or_default().push(absence);
        }
        if away.is_empty() || plan.workload.keeps_sessions(plan.group(route.group)) {
            continue;
        }
        let keep_alive = Some(plan.workload.settings_of(plan.group(*from)).keep_alive).filter(|time| !time.is_zero());
        for gone in workers(*from).flat_map(|worker| &worker.ledger.absences).filter(|each| has_vanished(life, each)) {
            // A broker notices at the latest when the client is back, or its keep-alive has run out.
            let expiry = keep_alive.map_or(Nanos::MAX, |time| gone.from + 2 * nanos(time));
            let noticed = gone.until.unwrap_or(Nanos::MAX).min(expiry).saturating_add(EARLIEST);
            let was_away = |subscriber: &u32| {
                let own = away.get(subscriber).map_or(&[][..], Vec::as_slice);
                let latest = own[..own.partition_point(|each| each.from <= noticed)].last();
                latest.is_some_and(|each| each.until.is_none_or(|until| until >= gone.from))
            };
            let listeners = route.listeners(gone.client).unwrap_or_else(|| away.keys().copied().collect());
            let excused: BTreeSet<Option<u32>> =
                listeners.into_iter().filter(was_away).map(|each| Some(each).filter(|_| !route.shared)).collect();
            let undelivered = excused.into_iter().filter(|to| !delivered.contains(&(gone.client, gone.from, *to)));
            wills.expected = wills.expected.saturating_sub(undelivered.count() as u64);
        }
    }
    wills.delay_micros =
        present(&mut summary.absent, "wills.delayMicros", delays.times().ok_or("no expected will came".to_owned()));
    let is_whole = hearers.flat_map(workers).all(|worker| worker.wills.len() < MOST_WILLS);
    let why = format!("over {MOST_WILLS} came to one worker; give the subscribers more pods");
    summary.wills = present(&mut summary.absent, "wills", is_whole.then_some(wills).ok_or(why));
}
