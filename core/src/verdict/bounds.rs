//! Where a figure could have ended if the drain had been long enough.

use fleetmark_api::{
    figure::{Aggregate, Figure, Quantity, Timing},
    flow::Flow,
    spec::PublishSpec,
    summary::{Backlog, Summary},
};

use crate::{histogram::TimeHistogram, reading::Reading, result::RunResult};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Bounds {
    pub low: f64,
    pub high: f64,
    /// Otherwise the backlog had stalled, and nothing suggests that it would have cleared.
    pub moving: bool,
}

fn total(backlogs: impl Iterator<Item = Backlog>) -> Option<Backlog> {
    backlogs.reduce(|sum, each| Backlog {
        in_flight: sum.in_flight + each.in_flight,
        waiting: sum.waiting + each.waiting,
        moving: sum.moving || each.moving,
    })
}

/// A flow's own backlog, its round trips that are still on their way out, and its reactions that are yet to be fired.
pub(super) fn backlog_of(run: &RunResult, flow: &Flow) -> Option<Backlog> {
    let earlier = if flow.messages.lost_before_echo > 0 { &run.flows[..] } else { &[] };
    let outward = earlier.iter().filter(|earlier| earlier.to == flow.from);
    let unechoed = total(outward.filter_map(|earlier| earlier.backlog)).map(|outward| Backlog {
        in_flight: flow.messages.lost_before_echo,
        waiting: 0,
        ..outward
    });
    let is_fired = |(index, each): (usize, &PublishSpec)| {
        each.react_to.as_ref().is_some_and(|reaction| !reaction.echo)
            && each.name.clone().unwrap_or_else(|| index.to_string()) == flow.publishing
    };
    let group = |name: &String| run.spec.groups.iter().find(|group| group.name == *name);
    let copies = match flow.messages.sent {
        0 => group(&flow.to).map_or(1, |group| group.clients as u64),
        sent => flow.messages.expected.div_ceil(sent),
    };
    let unfired = group(&flow.from)
        .filter(|group| group.publish.iter().enumerate().any(is_fired))
        .and_then(|_| unfired(run, &flow.from))
        .map(|causes| Backlog { waiting: causes.waiting.saturating_mul(copies), ..causes });
    total(flow.backlog.into_iter().chain(unechoed).chain(unfired))
}

/// The reactions of a group whose causes are still under way, at this hop or an earlier one.
fn unfired(run: &RunResult, group: &str) -> Option<Backlog> {
    let reactions = |name: &str| {
        let publishings = run.spec.groups.iter().filter(|each| each.name == name).flat_map(|each| &each.publish);
        publishings.filter(|each| each.react_to.is_some()).count() as u64
    };
    let (own, mut reacting, mut next) = (Some(reactions(group)).filter(|count| *count > 0)?, vec![group], 0);
    if run.flows.iter().all(|flow| flow.backlog.is_none()) {
        return None;
    }
    while let Some(&to) = reacting.get(next) {
        for flow in run.flows.iter().filter(|flow| flow.to == to && reactions(&flow.from) > 0) {
            if !reacting.contains(&flow.from.as_str()) {
                reacting.push(&flow.from);
            }
        }
        next += 1;
    }
    let causes = run.flows.iter().filter(|flow| reacting.contains(&flow.to.as_str()));
    let causes = total(causes.filter_map(|flow| flow.backlog))?;
    Some(Backlog { in_flight: 0, waiting: (causes.in_flight + causes.waiting) * own, moving: causes.moving })
}

fn of_subscribers(reading: &Reading) -> Option<Backlog> {
    total(reading.flows().filter_map(|flow| backlog_of(reading.run, flow)))
}

fn of_publishers(run: &RunResult, figure: &Figure) -> Option<Backlog> {
    let named = figure.flows.as_ref().map(|flows| &flows.from).or(figure.group.as_ref());
    let groups = run.groups.iter().filter(|(name, _)| named.is_none_or(|named| named == *name));
    // A message that was never fired is not among the unsent.
    let counts_unfired = figure.quantity() != Some(Quantity::Unsent);
    total(
        groups.flat_map(|(name, group)| group.backlog.into_iter().chain(unfired(run, name).filter(|_| counts_unfired))),
    )
}

/// The least and the most that a longer drain could have made of a figure, where messages were still moving.
pub fn range_with_a_longer_drain(run: &RunResult, figure: &Figure) -> Option<[f64; 2]> {
    range_of_reading(&Reading::new(run, figure))
}

/// Internal: [`range_with_a_longer_drain`], where the figure's flows are already found.
#[doc(hidden)]
pub fn range_of_reading(reading: &Reading) -> Option<[f64; 2]> {
    of_reading(reading).filter(|bounds| bounds.moving).map(|bounds| [bounds.low, bounds.high])
}

/// `None` where the end of the drain has no bearing on the figure.
pub(crate) fn with_a_longer_drain(run: &RunResult, figure: &Figure) -> Option<Bounds> {
    of_reading(&Reading::new(run, figure))
}

fn of_reading(reading: &Reading) -> Option<Bounds> {
    use Quantity as Q;
    let Reading { run, figure, .. } = *reading;
    let quantity = figure.quantity()?;
    let backlog = match quantity {
        Q::Sent | Q::Unsent | Q::Acknowledged | Q::Rejected | Q::Time(Timing::AckLatency | Timing::SendLag, _) => {
            of_publishers(run, figure)
        }
        Q::Planned => total(run.groups.keys().filter_map(|name| unfired(run, name))),
        _ => of_subscribers(reading).or_else(|| of_publishers(run, figure).filter(|_| is_cost(quantity))),
    }?;
    let summary = reading.summary()?;
    let backlog = if figure.stage.is_some() { part_of_stage(run, figure, &summary, backlog) } else { backlog };
    let (in_flight, waiting, value) = (backlog.in_flight as f64, backlog.waiting as f64, quantity.of(&summary));
    let (low, high) = match quantity {
        Q::Time(timing @ (Timing::Latency | Timing::AckLatency | Timing::SendLag), aggregate) => {
            let missing = backlog.waiting + if timing == Timing::SendLag { 0 } else { backlog.in_flight };
            times(&reading.histogram(timing)?, aggregate, missing, least_age(run))?
        }
        Q::Loss => loss(&summary, backlog),
        Q::Planned | Q::Expected | Q::Sent => (value?, value? + waiting),
        Q::Delivered | Q::Acknowledged | Q::Reordered => (value?, value? + in_flight + waiting),
        Q::Unsent => ((value? - waiting).max(0.0), value?),
        Q::Rejected => (value?, value? + in_flight + waiting),
        Q::Duplicated => (value?, f64::INFINITY),
        _ if quantity.counts_losses() => ((value? - in_flight).max(0.0), value?),
        Q::BytesPerMessage | Q::OverheadWithDrain | Q::Jitter => (0.0, f64::INFINITY),
        _ if is_cost(quantity) => (value?, f64::INFINITY),
        Q::BacklogCleared if value.is_none() => (least_age(run), f64::INFINITY),
        _ => return None,
    };
    (low < high || Some(low) != value).then_some(Bounds { low, high, moving: backlog.moving })
}

/// The most of a run's backlog that can be this stage's.
fn part_of_stage(run: &RunResult, figure: &Figure, summary: &Summary, backlog: Backlog) -> Backlog {
    let unsent = run.value(&Figure { group: None, ..figure.with(Quantity::Unsent) });
    let in_flight = Quantity::Lost.of(summary).map_or(backlog.in_flight, |lost| backlog.in_flight.min(lost as u64));
    Backlog { in_flight, waiting: if unsent == Some(0.0) { 0 } else { backlog.waiting }, ..backlog }
}

/// Whether it counts the drain's traffic.
fn is_cost(quantity: Quantity) -> bool {
    use Quantity as Q;
    matches!(
        quantity,
        Q::DrainTxBytes
            | Q::DrainRxBytes
            | Q::DrainTxPackets
            | Q::DrainRxPackets
            | Q::BytesPerMessage
            | Q::BytesPerClientDay
            | Q::OverheadWithDrain
    )
}

/// Of a message that had not arrived when the drain ended, in microseconds. A reaction can be sent at any time.
fn least_age(run: &RunResult) -> f64 {
    let has_fresh_reactions = run
        .spec
        .groups
        .iter()
        .flat_map(|group| &group.publish)
        .any(|each| each.react_to.as_ref().is_some_and(|reaction| !reaction.echo));
    if has_fresh_reactions { 0.0 } else { run.spec.drain.read().unwrap_or_default().as_secs_f64() * 1e6 }
}

/// What was never sent would have been lost no more often than what was.
fn loss(summary: &Summary, backlog: Backlog) -> (f64, f64) {
    let messages = summary.messages;
    let least =
        messages.lost.saturating_sub(backlog.in_flight) as f64 / (messages.expected + backlog.waiting).max(1) as f64;
    (least, summary.loss.unwrap_or(1.0))
}

/// With `missing` more samples, each of them at least `least_age`.
fn times(known: &TimeHistogram, aggregate: Aggregate, missing: u64, least_age: f64) -> Option<(f64, f64)> {
    let (count, all) = (known.count(), known.count() + missing);
    let value = known.times().map(|times| aggregate.of(&times));
    if missing == 0 {
        return None;
    }
    Some(match (aggregate, aggregate.per_mille()) {
        (_, Some(covered)) => {
            let rank = (all * covered).div_ceil(1000);
            let high = if rank <= count { known.at_rank(rank) as f64 } else { f64::INFINITY };
            // At best, all the missing ones are as young as they can be, and push the known ones up a place each.
            let pushed_up = if rank > missing { known.at_rank(rank - missing) as f64 } else { f64::NEG_INFINITY };
            (high.min(pushed_up.max(least_age)), high)
        }
        (Aggregate::Min, _) => (value.map_or(least_age, |min| min.min(least_age)), value.unwrap_or(f64::INFINITY)),
        (Aggregate::Max, _) => (value.unwrap_or(0.0).max(least_age), f64::INFINITY),
        (Aggregate::Mean, _) => ((known.sum() + missing as f64 * least_age) / all as f64, f64::INFINITY),
        (Aggregate::Stddev, _) => (0.0, f64::INFINITY),
        (Aggregate::Samples, _) => (count as f64, all as f64),
        _ => return None,
    })
}
