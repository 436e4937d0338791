//! How much of a measured time can be Fleetmark's own lateness, in microseconds.

use std::collections::BTreeSet;

use fleetmark_api::{
    figure::{Aggregate, Figure, Quantity, Timing},
    summary::Times,
};

use crate::{MICROSECOND, MILLISECOND, Nanos, reading::Reading, result::RunResult};

/// How often a worker measures its own lateness.
pub const BEAT: Nanos = 10 * MILLISECOND;

/// A stall may have begun before the beat that showed it.
fn stall_behind(late_beat: f64) -> f64 {
    late_beat + late_beat.min((BEAT / MICROSECOND) as f64)
}

/// The greatest lateness, at one rank, of the agents and shapers of the groups that `matters` picks.
fn at_rank(run: &RunResult, aggregate: Aggregate, matters: impl Fn(&str) -> bool) -> f64 {
    let of = |lag: Option<Times>| lag.map_or(0.0, |lag| aggregate.of(&lag));
    let agents = run.agents.values().filter(|agent| matters(&agent.group)).map(|agent| {
        let in_drain = agent.drain_lag_micros.filter(|_| aggregate == Aggregate::Max).unwrap_or(0) as f64;
        of(agent.pacer_lag_micros).max(stall_behind(of(agent.wake_lag_micros).max(in_drain)))
    });
    let links = run
        .spec
        .groups
        .iter()
        .filter(|group| matters(&group.name))
        .filter_map(|group| run.links.get(group.link.as_ref()?));
    agents.chain(links.map(|link| of(link.shaper_lateness_micros))).fold(0.0, f64::max)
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
    let is_greatest = aggregate.fewest_samples().is_some_and(|fewest| times.samples < fewest);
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
    let matters = |group: &str| groups.is_empty() || has_echoes || groups.contains(group);
    Some(at_rank(run, if is_greatest { Aggregate::Max } else { aggregate }, matters))
}
