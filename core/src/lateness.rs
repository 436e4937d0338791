//! How much of a measured time can be Fleetmark's own lateness, in microseconds.

use std::{collections::BTreeSet, ops::Range};

use fleetmark_api::{
    figure::{Aggregate, Figure, Quantity, Timing},
    spec::GroupSpec,
    summary::Times,
};

use crate::{
    MICROSECOND, MILLISECOND, Nanos,
    histogram::{PackedTimes, TimeHistogram},
    plan::Spans,
    reading::Reading,
    result::RunResult,
};

/// Stalls are taken to meet up to this many times their even share of the messages.
const MARGIN: f64 = 2.0;

/// How often a worker measures its own lateness.
pub const BEAT: Nanos = 10 * MILLISECOND;

/// Internal: the beats of a process that had these `stalls`, by the wall clock, in a run that opened at `start`.
#[doc(hidden)]
pub fn of_stalls(stalls: &[Range<Nanos>], start: jiff::Timestamp, spans: Spans) -> PackedTimes {
    let (mut beats, start) = (TimeHistogram::default(), start.as_nanosecond() as Nanos);
    for stall in stalls {
        let late = (stall.start.max(start)..stall.end.min(start + spans.end)).step_by(BEAT as usize);
        late.for_each(|beat| beats.record((stall.end - beat) / MICROSECOND));
    }
    (beats.count() as Nanos..spans.duration / BEAT).for_each(|_| beats.record(0));
    beats.pack()
}

/// A stall may have begun before the beat that showed it.
fn stall_behind(late_beat: f64) -> f64 {
    late_beat + late_beat.min((BEAT / MICROSECOND) as f64)
}

/// The greatest lateness, at one rank, of the relay, and of the agents and shapers of the groups that `matters` picks.
fn at_rank(run: &RunResult, aggregate: Aggregate, matters: impl Fn(&str) -> bool) -> f64 {
    let of = |lag: Option<Times>| lag.map_or(0.0, |lag| aggregate.of(&lag));
    let agents = run.agents.values().filter(|agent| matters(&agent.group)).map(|agent| {
        let in_drain = agent.drain_lag_micros.filter(|_| aggregate == Aggregate::Max).unwrap_or(0) as f64;
        of(agent.pacer_lag_micros)
            .max(stall_behind(of(agent.wake_lag_micros).max(of(agent.read_lag_micros)).max(in_drain)))
    });
    let links = run
        .spec
        .groups
        .iter()
        .filter(|group| matters(&group.name))
        .filter_map(|group| run.links.get(group.link.as_ref()?));
    let relay = run.environment.relay_lateness_micros.iter();
    let relay =
        relay.map(|beats| stall_behind(of(TimeHistogram::merged([beats]).ok().and_then(|beats| beats.times()))));
    agents.chain(links.map(|link| of(link.shaper_lateness_micros))).chain(relay).fold(0.0, f64::max)
}

/// Of any agent or shaper, at any time.
pub fn greatest(run: &RunResult) -> f64 {
    at_rank(run, Aggregate::Max, |_| true)
}

/// For a statistic of latency or of acknowledgements: how much of it can be our lateness. `None` for any other figure.
pub fn in_figure(run: &RunResult, figure: &Figure) -> Option<f64> {
    in_reading(&Reading::new(run, figure))
}

/// Internal: [`in_figure`], where the figure's flows are already found.
#[doc(hidden)]
pub fn in_reading(reading: &Reading) -> Option<f64> {
    let Quantity::Time(timing @ (Timing::Latency | Timing::AckLatency), aggregate) = reading.figure.quantity()? else {
        return None;
    };
    timing.of(&reading.summary()?).filter(|_| aggregate.is_time()).map(|_| stalls_in(reading).at_its_rank)
}

/// The same for any time, in a check. Even a few stalled samples shift a percentile's rank, which matters where the times rise steeply.
pub(crate) fn in_check(reading: &Reading) -> f64 {
    let Stalls { at_its_rank, longest, share_met } = stalls_in(reading);
    let shifted = || {
        let Quantity::Time(timing, aggregate) = reading.figure.quantity().filter(|_| at_its_rank < longest)? else {
            return None;
        };
        let (covered, times) = (aggregate.per_mille()? as f64 / 1000.0, reading.histogram(timing)?);
        let at = |share: f64| times.at_rank(((share * times.count() as f64).ceil() as u64).max(1)) as f64;
        (times.count() > 0).then(|| at(covered) - at(covered - share_met))
    };
    at_its_rank.max(shifted().unwrap_or(0.0).min(longest))
}

/// Ours, as they bear on one figure.
struct Stalls {
    /// It is the longest stall, unless the stalls were too few to reach the figure's rank.
    at_its_rank: f64,
    longest: f64,
    /// Of the figure's samples, by the longest stall, at most.
    share_met: f64,
}

fn stalls_in(reading: &Reading) -> Stalls {
    let Reading { run, figure, .. } = *reading;
    let Some(Quantity::Time(timing, aggregate)) = figure.quantity() else {
        return Stalls { at_its_rank: greatest(run), longest: 0.0, share_met: 1.0 };
    };
    let samples = reading.summary().and_then(|summary| timing.of(&summary)).map_or(0, |times| times.samples) as f64;
    let beyond = aggregate.per_mille().map(|covered| (1000 - covered) as f64 / 1000.0);

    let mut groups: BTreeSet<&str> = figure.group.as_deref().into_iter().collect();
    if timing == Timing::Latency {
        groups.extend(reading.flows().flat_map(|flow| [flow.from.as_str(), flow.to.as_str()]));
    }
    // A group with too few of the samples cannot fill a percentile's tail, however late it was.
    let is_heavy = |group: &str| {
        let own = reading.flows().filter(|flow| flow.from == group || flow.to == group);
        let own = own.map(|flow| flow.messages.delivered).sum::<u64>() as f64;
        timing != Timing::Latency || run.flows.is_empty() || own >= beyond.unwrap_or(0.0) / MARGIN * samples
    };
    // A reaction's time also passes through whoever sent its cause.
    let has_reactions = run.has_reactions();
    let matters = |group: &str| has_reactions || (groups.is_empty() || groups.contains(group)) && is_heavy(group);

    let longest = at_rank(run, Aggregate::Max, matters);
    let is_of_messages = matches!(timing, Timing::Latency | Timing::AckLatency | Timing::SendLag);
    let spread = if is_of_messages { spread(reading, matters) / MARGIN } else { 0.0 };
    let stalled_share = longest / run.duration().as_micros().max(1) as f64;
    let at_its_rank = match (aggregate, beyond.unwrap_or(0.5) * spread) {
        (Aggregate::Max | Aggregate::Stddev, _) => longest,
        (_, share) if stalled_share >= share || samples * share < 1.0 => longest,
        (Aggregate::Mean, _) => longest.min(at_rank(run, aggregate, matters).max(longest * stalled_share) / spread),
        (_, share) => {
            let ranks = [(0.1, Aggregate::P90), (0.01, Aggregate::P99), (0.001, Aggregate::P999)];
            ranks.into_iter().find(|(tail, _)| *tail <= share).map_or(longest, |(_, rank)| at_rank(run, rank, matters))
        }
    };
    Stalls { at_its_rank, longest, share_met: stalled_share / spread }
}

/// The share of the window over which a figure's messages are spread evenly. Those that come in bursts can all meet one
/// stall, and a slow consumer's queue passes one on to all that follow.
fn spread(reading: &Reading, matters: impl Fn(&str) -> bool) -> f64 {
    let Reading { run, figure, .. } = *reading;
    let is_even = |group: &GroupSpec| {
        let life = &group.life;
        life.consume.is_none()
            && life.join.is_none()
            && life.churn.is_none()
            && life.storms.is_empty()
            && group.publish.iter().all(|each| each.count.is_none() && each.burst.is_none_or(|burst| burst == 1))
    };
    let has_restarts = run.spec.broker.as_ref().is_some_and(|broker| !broker.restarts.is_empty());
    if has_restarts || !run.spec.groups.iter().filter(|group| matters(&group.name)).all(is_even) {
        return 0.0;
    }
    let stages = run.stages.iter().filter(|stage| figure.stage.as_ref().is_none_or(|name| *name == stage.name));
    stages.map(|stage| stage.seconds / run.duration().as_secs_f64()).fold(1.0, f64::min)
}
