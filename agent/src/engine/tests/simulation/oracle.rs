//! Holds a result against what the world recorded. It uses nothing of the judge's.

use fleetmark_api::{finding::Party, status::Verdict};
use fleetmark_core::{MILLISECOND, Nanos, SECOND, result::RunResult};

use super::{
    conduct::Truth,
    script::{Faults, Fleet, Limit, OurFault},
    world::Delivery,
};

macro_rules! demand {
    ($holds:expr, $($complaint:tt)+) => {
        if !$holds {
            return Err(format!($($complaint)+));
        }
    };
}
pub(super) use demand;

pub(super) struct Oracle<'a> {
    pub fleet: &'a Fleet,
    pub faults: &'a Faults,
    pub truth: &'a Truth,
    pub result: &'a RunResult,
}

/// A way to read the record.
#[derive(Clone, Copy)]
struct View {
    until: Nanos,
    /// What faults of ours did is taken out, and what a promise would still have brought is put in.
    is_fair: bool,
}

impl Oracle<'_> {
    fn owed(&self, view: View) -> impl Iterator<Item = &Delivery> {
        let deliveries = self.truth.record.deliveries.values().filter(move |each| each.sent <= view.until);
        deliveries.filter(move |each| !each.is_early || each.arrivals.first().is_some_and(|at| *at <= view.until))
    }

    fn is_promised(&self) -> bool {
        let has_nobody_to_ask = self.truth.record.has_kept_a_client_out || self.faults.broker.crash.is_some();
        self.fleet.delivery != "atMostOnce" && !self.fleet.is_forgetful && !has_nobody_to_ask
    }

    fn is_missing(&self, delivery: &Delivery, view: View) -> bool {
        let is_excused = delivery.is_dropped_by_us || delivery.would_arrive.is_some() && self.is_promised();
        delivery.arrivals.first().is_none_or(|at| *at > view.until) && !(view.is_fair && is_excused)
    }

    /// Deliveries that are missing, and all that are owed. Each cause that has no echo costs a round trip for every asker.
    fn losses(&self, view: View, counts: impl Fn(&Delivery) -> bool) -> (u64, u64) {
        let count =
            |is_wanted: &dyn Fn(&Delivery) -> bool| self.owed(view).filter(|each| is_wanted(each)).count() as u64;
        let (missing, all) = (count(&|each| self.is_missing(each, view) && counts(each)), count(&|_| true));
        if !self.fleet.has_echo {
            return (missing, all);
        }
        let is_excused = |each: &Delivery| each.arrivals.is_empty() && !(self.is_missing(each, view) && counts(each));
        let unechoed =
            (count(&|each| !each.is_echo) * self.fleet.publishers).saturating_sub(count(&|each| each.is_echo));
        let excused = count(&|each| !each.is_echo && is_excused(each)) * self.fleet.publishers;
        (missing + unechoed.saturating_sub(excused), all + unechoed)
    }

    fn latency(&self, rank: usize, view: View) -> Option<Nanos> {
        self.latency_from(Nanos::MIN, rank, view)
    }

    fn latency_from(&self, start: Nanos, rank: usize, view: View) -> Option<Nanos> {
        // An echo's time has its cause's in it.
        let causes = self.owed(view).map(|each| each.our_delay).max().unwrap_or(0);
        let ours = |each: &Delivery| each.our_delay + if each.is_echo { causes } else { 0 };
        let of_one = |each: &Delivery| {
            let at = each.arrivals.first().filter(|at| **at <= view.until)?;
            Some(at - each.timed_from - if view.is_fair { ours(each) } else { 0 })
        };
        let mut all: Vec<Nanos> = self.owed(view).filter(|each| each.timed_from >= start).filter_map(of_one).collect();
        all.sort_unstable();
        all.get((all.len() * rank).div_ceil(100).checked_sub(1)?).copied()
    }

    /// By more than `margin`, as a share. Histograms keep three digits.
    fn is_broken(&self, limit: Limit, view: View, margin: f64) -> bool {
        match limit {
            Limit::Lost => self.losses(view, |_| true).0 > 0,
            Limit::LostWhilePresent => self.losses(view, |each| !each.met_an_absence).0 > 0,
            Limit::Duplicated => self.repeats(view) > 0,
            Limit::UnexpectedWills => false,
            Limit::StageLatency(millis) => self
                .latency_from(self.truth.origin + SECOND, 50, view)
                .is_none_or(|time| time as f64 >= (millis * MILLISECOND) as f64 * (1.0 + margin)),
            Limit::Loss(percent) => {
                let (missing, all) = self.losses(view, |_| true);
                missing as f64 * 100.0 > (percent * all) as f64 * (1.0 + margin)
            }
            Limit::Latency(rank, millis) => self
                .latency(rank, view)
                .is_none_or(|time| time as f64 >= (millis * MILLISECOND) as f64 * (1.0 + margin)),
        }
    }

    fn repeats(&self, view: View) -> usize {
        self.owed(view).map(|each| each.arrivals.iter().skip(1).filter(|at| **at <= view.until).count()).sum()
    }

    fn views(&self) -> [View; 2] {
        [self.truth.drain_end[1], Nanos::MAX].map(|until| View { until, is_fair: false })
    }

    /// Whether a client never got to send, or never heard from the broker, for all the time that the run listened.
    fn was_held_up(&self) -> bool {
        let Truth { record, .. } = self.truth;
        let messages = self.result.summary.messages;
        (record.sends.len() as u64) < messages.planned
            || record.has_kept_a_client_out
            || !record.refusals.is_empty()
            || self.result.groups.values().any(|group| {
                group.messages.sent > 0 && group.messages.acknowledged == 0 && self.fleet.delivery != "atMostOnce"
            })
    }

    fn has_crashed(&self) -> bool {
        self.faults.broker.crash.is_some_and(|at| self.truth.origin + at <= self.truth.drain_end[0].min(self.truth.end))
    }

    fn counts(&self) -> Result<(), String> {
        let ([drained, ended], messages) = (self.views(), self.result.summary.messages);
        let came = |view: View| self.owed(view).filter(|each| !self.is_missing(each, view)).count() as u64;
        if self.truth.drain_end[0] == self.truth.drain_end[1] {
            demand!(messages.delivered == came(drained), "{} were delivered in the drain", came(drained));
            let late =
                self.owed(drained).filter(|each| self.is_missing(each, drained) && !self.is_missing(each, ended));
            let late = late.count() as u64;
            demand!(
                self.fleet.has_echo && messages.late >= late.min(1) || messages.late.abs_diff(late) <= self.slack(),
                "{late} came late"
            );
        }
        Ok(())
    }

    /// A message that is sent in the very instant in which the drain ends, or a subscriber joins, is on both sides of it.
    fn slack(&self) -> u64 {
        self.truth
            .record
            .deliveries
            .values()
            .filter(|each| each.sent == self.truth.drain_end[1] || each.is_nearly_early)
            .count() as u64
    }

    fn no_false_pass(&self) -> Result<(), String> {
        demand!(!self.has_crashed() && !self.truth.was_aborted, "it passed, though it crashed or was aborted");
        for view in self.views() {
            // Which losses an absence explains cannot be seen from outside, and the judge gives the benefit of the doubt.
            let mut limits =
                self.fleet.limits.iter().filter(|limit| **limit != Limit::LostWhilePresent || !self.has_absences());
            let broken = limits.find(|limit| self.is_broken(**limit, view, 0.002));
            demand!(broken.is_none(), "it passed, though {broken:?} was broken");
        }
        demand!(self.truth.record.refusals.iter().all(|at| *at > self.truth.drain_end[0]), "it passed with refusals");
        Ok(())
    }

    fn has_absences(&self) -> bool {
        let spec = self.fleet.spec();
        self.truth.record.has_kept_a_client_out || spec.contains("churn") || spec.contains("storms")
    }

    fn no_false_failure(&self) -> Result<(), String> {
        let fair = View { until: Nanos::MAX, is_fair: true };
        let is_broken = self.fleet.limits.iter().any(|limit| self.is_broken(*limit, fair, -0.002));
        let is_aborted = self.truth.was_aborted && self.latency(100, fair) >= self.fleet.abort_from;
        let is_dark = self.owed(fair).next().is_some() && self.owed(fair).all(|each| self.is_missing(each, fair));
        demand!(
            is_broken || is_aborted || is_dark || self.has_crashed() || self.was_held_up(),
            "it failed, though the broker, the link and the clients kept to every limit"
        );
        Ok(())
    }

    /// Its deliveries, or what was due in it. With more than a few hundred, even a short stall can fill a queue.
    fn busiest_second(&self) -> u64 {
        let mut seconds = std::collections::BTreeMap::<Nanos, u64>::new();
        self.truth
            .record
            .deliveries
            .values()
            .for_each(|each| *seconds.entry((each.timed_from - self.truth.origin) / SECOND).or_default() += 1);
        seconds.into_values().max().unwrap_or(0).max(self.fleet.peak_per_second)
    }

    fn no_needless_doubt(&self) -> Result<(), String> {
        let is_ours = |party| matches!(party, Some(Party::Tool | Party::Machine));
        let blames_us = self.result.caveats.iter().any(|caveat| caveat.decisive && is_ours(caveat.party));
        let is_slight = match &self.faults.ours {
            None => true,
            Some(OurFault::Stall(_, span) | OurFault::RelayStall(span) | OurFault::ShaperStall(span)) => {
                // An echo that is put off until its client is locked out stays unsent.
                let meets_a_lockout = self.faults.broker.locks_out.is_some_and(|(_, at)| span.contains(&at));
                let can_fill_a_queue = self.busiest_second() > 250 || self.truth.record.read_after_a_stall > 16;
                span.end - span.start <= 30 * MILLISECOND
                    && !can_fill_a_queue
                    && !(meets_a_lockout && self.fleet.has_echo)
            }
            Some(_) => false,
        };
        let [drained, _] = self.views();
        let is_close = |limit: &Limit| match *limit {
            Limit::Latency(rank, millis) => {
                self.latency(rank, drained).is_some_and(|time| (time - millis * MILLISECOND).abs() < 60 * MILLISECOND)
            }
            Limit::StageLatency(millis) => self
                .latency_from(self.truth.origin + SECOND, 50, drained)
                .is_some_and(|time| (time - millis * MILLISECOND).abs() < 60 * MILLISECOND),
            _ => false,
        };
        let is_close = self.fleet.limits.iter().any(is_close) || self.truth.was_aborted;
        demand!(!(blames_us && is_slight && !is_close), "a fault of ours that could move no check left one open");
        // The first worker to take its figures may have been the subscriber.
        let drained = View { until: self.truth.drain_end[0], ..drained };
        let is_settled = |each: &Delivery| !self.is_missing(each, drained);
        let is_complete = self.owed(self.views()[1]).all(is_settled)
            && self.losses(drained, |_| true).0 == 0
            && self.result.groups.values().all(|group| group.backlog.is_none())
            && self.result.summary.messages.unsent == 0;
        let blames_the_drain =
            self.result.caveats.iter().any(|caveat| caveat.decisive && caveat.code == "DrainTooShort");
        demand!(!(blames_the_drain && is_complete), "the drain is blamed, though it saw everything through");
        demand!(!self.has_crashed(), "a crash did not fail the run");
        Ok(())
    }

    fn no_false_words(&self) -> Result<(), String> {
        let (said, [_, ended]) = (&self.result.verdict_reason, self.views());
        for caveat in &self.result.caveats {
            let is_guilty = match caveat.party {
                Some(Party::Broker) => {
                    self.faults.broker.crash.is_some()
                        || self.truth.record.has_kept_a_client_out
                        || caveat.code == "NagleSuspected"
                }
                Some(Party::Tool | Party::Machine) if caveat.reach.is_some() => self.faults.ours.is_some(),
                _ => true,
            };
            demand!(
                is_guilty || matches!(self.faults.ours, Some(OurFault::Outage(..))),
                "{} blames a party that did nothing",
                caveat.code
            );
        }
        demand!(!said.contains("never arrived"), "no run can see that a message never arrives");
        let was_seen = self.fleet.delivery == "exactlyOnce" && self.repeats(ended) > 0;
        demand!(!said.contains("guarantee was broken") || was_seen, "no breach of a guarantee was seen");
        demand!(!said.contains("had not come within") || self.losses(ended, |_| true).0 > 0, "everything had come");
        Ok(())
    }

    fn no_needless_wait(&self) -> Result<(), String> {
        let [drained, ended] = self.views();
        let is_whole = self.owed(ended).all(|each| !self.is_missing(each, drained)) && self.result.grace.is_none();
        let waited = self.truth.end - self.truth.window_end - self.fleet.drain;
        let may_wait = !is_whole && !self.truth.was_aborted && !self.has_crashed() || self.faults.ours.is_some();
        // Live counts owe too much to subscribers that join or are away, so those are listened to while anything moves.
        let last = self.truth.record.deliveries.values().flat_map(|each| &each.arrivals).max();
        let may_wait =
            may_wait || self.fleet.is_forgetful && last.is_some_and(|last| self.truth.end - last <= 2500 * MILLISECOND);
        demand!(may_wait || waited <= 1000 * MILLISECOND, "it waited {waited} ns beyond its drain for nothing");
        Ok(())
    }

    pub(super) fn check(&self) -> Result<(), String> {
        self.counts()?;
        self.no_false_words()?;
        self.no_needless_wait()?;
        match self.result.verdict {
            Verdict::Passed => self.no_false_pass(),
            Verdict::Failed => self.no_false_failure(),
            Verdict::Inconclusive => self.no_needless_doubt(),
        }
    }
}
