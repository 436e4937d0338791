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

/// For a statistic of latency or of acknowledgements: our lateness at the same rank. `None` for any other figure.
pub fn in_figure(run: &RunResult, figure: &Figure) -> Option<f64> {
    in_reading(&Reading::new(run, figure))
}

/// Internal: [`in_figure`], where the figure's flows are already found.
#[doc(hidden)]
pub fn in_reading(reading: &Reading) -> Option<f64> {
    let Reading { run, figure, .. } = *reading;
    let Quantity::Time(timing @ (Timing::Latency | Timing::AckLatency), aggregate) = figure.quantity()? else {
        return None;
    };
    let times = timing.of(&reading.summary()?).filter(|_| aggregate.is_time())?;
    // A slow consumer's queue may never empty, and one stall then holds up all that follows it.
    let is_slow = |group: &GroupSpec| {
        group.life.consume.is_some() && reading.flows().any(|flow| flow.to == group.name || flow.from == group.name)
    };
    let is_greatest =
        aggregate.fewest_samples().is_some_and(|fewest| times.samples < fewest) || run.spec.groups.iter().any(is_slow);
    let mut groups: BTreeSet<&str> = figure.group.as_deref().into_iter().collect();
    if timing == Timing::Latency {
        groups.extend(reading.flows().flat_map(|flow| [flow.from.as_str(), flow.to.as_str()]));
    }
    // An echo's time also passes through whoever sent its cause.
    let has_echoes = run
        .spec
        .groups
        .iter()
        .flat_map(|group| &group.publish)
        .any(|each| each.react_to.as_ref().is_some_and(|reaction| reaction.echo));
    // A group with too few of the samples cannot fill a percentile's tail, however late it was.
    let tail = aggregate.per_mille().filter(|_| timing == Timing::Latency).map_or(0, |covered| 1000 - covered);
    let is_heavy = |group: &str| {
        let own = reading.flows().filter(|flow| flow.from == group || flow.to == group);
        run.flows.is_empty() || 2000 * own.map(|flow| flow.messages.delivered).sum::<u64>() >= tail * times.samples
    };
    let matters = |group: &str| has_echoes || (groups.is_empty() || groups.contains(group)) && is_heavy(group);
    Some(at_rank(run, if is_greatest { Aggregate::Max } else { aggregate }, matters))
}

/// The same for any time.
pub(crate) fn in_time(reading: &Reading) -> f64 {
    in_reading(reading).unwrap_or_else(|| {
        let aggregate =
            if let Some(Quantity::Time(_, aggregate)) = reading.figure.quantity() { aggregate } else { Aggregate::Max };
        at_rank(reading.run, aggregate, |group| reading.figure.group.as_ref().is_none_or(|named| named == group))
    })
}
