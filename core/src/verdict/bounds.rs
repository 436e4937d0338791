//! Where a figure could have lain without each doubt: a finding of ours, our own error, and the end of the drain.

use fleetmark_api::{
    figure::{Aggregate, Better, Figure, Measure, Quantity, Timing},
    finding::{Family, Reach},
    flow::Flow,
    spec::PublishSpec,
    status::Caveat,
    summary::{Backlog, Summary},
};

use crate::{
    findings,
    histogram::TimeHistogram,
    lateness,
    reading::Reading,
    result::{Grace, RunResult},
};

/// Times differ by this much between runs on any shared machine.
const USUAL_LATENESS_MICROS: f64 = 25_000.0;
/// A figure that may be off by more than this share does not compare with another run's.
const COMPARABLE: f64 = 0.1;

pub(super) enum Cause<'a> {
    Finding(&'a Caveat),
    /// Of the clocks and our own lateness together, in microseconds.
    OwnError(f64),
    Drain,
}

/// Each cause of doubt, with the least and the most that the figure could be for it and all before it.
pub(super) fn widenings<'a>(reading: &Reading<'a>, value: Option<f64>, is_met: bool) -> Vec<(Cause<'a>, [f64; 2])> {
    let Reading { run, figure, .. } = *reading;
    let Some(quantity) = figure.quantity() else { return Vec::new() };
    let findings = run.caveats.iter().filter_map(|caveat| Some((caveat, caveat.reach.as_ref()?)));
    let findings = findings.filter(|(_, reach)| touches(reach, reading, quantity));
    let drain = of_reading(reading);
    let Some(value) = value else {
        let missing = reading.summary().map_or(0, |summary| summary.messages.expected).max(1);
        let erasing = findings.filter(|(_, reach)| reach.messages.is_none_or(|most| most >= missing));
        let erasing = erasing.map(|(caveat, _)| (Cause::Finding(caveat), [0.0, f64::INFINITY]));
        return erasing.chain(drain.map(|range| (Cause::Drain, range))).collect();
    };

    let mut shifts = Vec::new();
    for (caveat, reach) in findings {
        let size = size(reach, reading, quantity, value);
        let shift = match figure.better() {
            _ if reach.voids => [f64::INFINITY; 2],
            Some(Better::Lower) => [size, 0.0],
            Some(Better::Higher) => [0.0, size],
            // A finding makes things worse, so it has not made such a figure meet its limit.
            None => [if is_met { 0.0 } else { size }; 2],
        };
        shifts.push((Cause::Finding(caveat), shift));
    }
    shifts.extend(own_error(reading, quantity, value));
    shifts.extend(drain.map(|[low, high]| (Cause::Drain, [(value - low).max(0.0), (high - value).max(0.0)])));
    let widen = |[low, high]: &mut [f64; 2], (cause, [down, up]): (Cause<'a>, [f64; 2])| {
        (*low, *high) = ((*low - down).max(value.min(0.0)), *high + up);
        Some((cause, [*low, *high]))
    };
    shifts.into_iter().scan([value; 2], widen).collect()
}

/// Internal: a fault of ours or of the machine that may have made this figure unfit to compare, in words.
#[doc(hidden)]
pub fn disturbance(reading: &Reading) -> Option<String> {
    // The largest load is a whole search's figure, which has its own account of what ended it.
    if matches!(reading.figure.quantity()?, Quantity::MaxRate | Quantity::MaxClients) {
        return None;
    }
    let has_faults =
        reading.run.caveats.iter().any(|caveat| findings::party(caveat).is_ours() && caveat.reach.is_some());
    let value = reading.value().filter(|_| has_faults)?;
    let floor = if reading.figure.measure == Measure::Micros { USUAL_LATENESS_MICROS } else { 0.0 };
    let is_far = |[low, high]: &[f64; 2]| (value - low).max(high - value) > (COMPARABLE * value).max(floor);
    match widenings(reading, Some(value), true).into_iter().find(|(_, range)| is_far(range))?.0 {
        Cause::Finding(caveat) => Some(caveat.message.clone()),
        Cause::OwnError(micros) => Some(format!("our own error is up to {}", Measure::Micros.show(micros))),
        Cause::Drain => None,
    }
}

fn touches(reach: &Reach, reading: &Reading, quantity: Quantity) -> bool {
    let Reading { run, figure, .. } = *reading;
    let is_named = |group: &String| reach.groups.contains(group);
    let by_group = match (&figure.group, &figure.flows) {
        _ if reach.groups.is_empty() || run.has_reactions() => true,
        // A subscriber that falls behind can hold its publishers back.
        (Some(group), _) => {
            let mut flows = run.flows.iter().filter(|flow| flow.to == *group || flow.from == *group);
            is_named(group) || flows.any(|flow| is_named(&flow.from) || is_named(&flow.to))
        }
        (None, Some(_)) => reading.flows().any(|flow| is_named(&flow.from) || is_named(&flow.to)),
        (None, None) => true,
    };
    let stage = run.stages.iter().find(|stage| Some(&stage.name) == figure.stage.as_ref());
    let by_time = stage.zip(reach.from_seconds).is_none_or(|(stage, from)| {
        let slowest = stage.summary.latency_micros.map_or(f64::INFINITY, |times| times.max as f64 / 1e6);
        from <= stage.from_seconds + stage.seconds + slowest
    });
    (reach.families.is_empty() || reach.families.contains(&quantity.family())) && by_group && by_time
}

/// The most by which a finding can have moved a figure that it touches.
fn size(reach: &Reach, reading: &Reading, quantity: Quantity, value: f64) -> f64 {
    let mut messages = reach.messages.map_or(f64::INFINITY, |most| most as f64);
    if let Some(lost) =
        lost_since(reach, reading.run).filter(|_| quantity.counts_losses() || quantity == Quantity::Loss)
    {
        messages = messages.min(lost as f64);
    }
    let counts = reading.summary().unwrap_or_default().messages;
    match (quantity, quantity.family()) {
        (_, Family::Times) => reach.micros.unwrap_or(f64::INFINITY),
        (Quantity::Loss, _) => messages / counts.expected.max(1) as f64,
        (Quantity::Delivered, _) => messages.min((counts.lost + counts.unsent * counts.expected.max(1)) as f64),
        (_, Family::Rates) if value > 0.0 => value * messages / counts.delivered.max(counts.sent).max(1) as f64,
        (_, Family::Rates | Family::Costs) => f64::INFINITY,
        _ => messages,
    }
}

/// The run's losses that were still under way when a finding began, or came after it.
fn lost_since(reach: &Reach, run: &RunResult) -> Option<u64> {
    let (fates, step) = (&run.series.fates, run.series.step_seconds as f64);
    // The series knows of no echo that was never sent, and what is late can have waited for any time.
    let is_whole = fates.iter().map(|fate| fate.lost).sum::<u64>() >= run.summary.messages.lost;
    let slowest =
        run.summary.latency_micros.filter(|_| is_whole && run.flows.iter().all(|flow| flow.backlog.is_none()))?.max;
    let first = ((reach.from_seconds? - slowest as f64 / 1e6) / step).max(0.0) as usize;
    Some(fates.iter().skip(first).map(|fate| fate.lost).sum())
}

/// Clocks can move a latency either way. Our own lateness can only have added to a time, and taken from a rate.
fn own_error<'a>(reading: &Reading, quantity: Quantity, value: f64) -> Option<(Cause<'a>, [f64; 2])> {
    match quantity.family() {
        Family::Times if reading.figure.better().is_some() => {
            let spans_clocks = matches!(quantity, Quantity::Time(Timing::Latency, _));
            let clocks = reading.run.summary.clock_error_micros.filter(|_| spans_clocks).unwrap_or(0.0);
            let error = clocks + lateness::in_check(reading);
            Some((Cause::OwnError(error), [error, clocks]))
        }
        Family::Rates => {
            let Reading { run, figure, .. } = *reading;
            let stage = run.stages.iter().find(|stage| Some(&stage.name) == figure.stage.as_ref());
            let window = stage.map_or(run.duration().as_secs_f64(), |stage| stage.seconds) * 1e6;
            let lateness = lateness::greatest(run);
            Some((Cause::OwnError(lateness), [0.0, value * lateness / (window - lateness).max(1.0)]))
        }
        _ => None,
    }
}

/// Of what was moving. What had stalled would not have changed a figure.
fn total(backlogs: impl Iterator<Item = Backlog>) -> Option<Backlog> {
    let moving = backlogs.filter(|each| each.moving).map(|each| Backlog {
        waiting: each.waiting.saturating_sub(each.stalled),
        stalled: 0,
        ..each
    });
    moving.reduce(|sum, each| Backlog {
        in_flight: sum.in_flight + each.in_flight,
        waiting: sum.waiting + each.waiting,
        ..sum
    })
}

/// A flow's own backlog, and its reactions that are yet to be fired.
fn backlog_of(run: &RunResult, flow: &Flow) -> Option<Backlog> {
    let is_its = |(index, each): &(usize, &PublishSpec)| {
        each.name.clone().unwrap_or_else(|| index.to_string()) == flow.publishing
    };
    let group = |name: &String| run.spec.groups.iter().find(|group| group.name == *name);
    let copies = match flow.messages.sent {
        0 => group(&flow.to).map_or(1, |group| group.clients as u64),
        sent => flow.messages.expected.div_ceil(sent),
    };
    let unfired = group(&flow.from)
        .and_then(|group| group.publish.iter().enumerate().find(is_its)?.1.react_to.as_ref())
        .and_then(|reaction| unfired(run, &flow.from, reaction.echo))
        .map(|causes| Backlog { waiting: causes.waiting.saturating_mul(copies), ..causes });
    total(flow.backlog.into_iter().chain(unfired))
}

/// The reactions of a group whose causes are still under way, at this hop or an earlier one. An echo is owed
/// once its cause has been sent, so its flow's backlog has those already.
fn unfired(run: &RunResult, group: &str, is_echo: bool) -> Option<Backlog> {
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
    let waiting = (causes.waiting + if is_echo { 0 } else { causes.in_flight }) * own;
    (waiting > 0).then_some(Backlog { in_flight: 0, waiting, ..causes })
}

fn of_subscribers(reading: &Reading) -> Option<Backlog> {
    total(reading.flows().filter_map(|flow| backlog_of(reading.run, flow)))
}

fn of_publishers(run: &RunResult, figure: &Figure) -> Option<Backlog> {
    let named = figure.flows.as_ref().map(|flows| &flows.from).or(figure.group.as_ref());
    let groups = run.groups.iter().filter(|(name, _)| named.is_none_or(|named| named == *name));
    // A message that was never fired is not among the unsent.
    let counts_unfired = figure.quantity() != Some(Quantity::Unsent);
    total(groups.flat_map(|(name, group)| {
        group.backlog.into_iter().chain(unfired(run, name, false).filter(|_| counts_unfired))
    }))
}

/// The least and the most that a longer drain could have made of a figure, where messages were still moving.
pub fn range_with_a_longer_drain(run: &RunResult, figure: &Figure) -> Option<[f64; 2]> {
    range_of_reading(&Reading::new(run, figure))
}

/// Internal: [`range_with_a_longer_drain`], where the figure's flows are already found.
#[doc(hidden)]
pub fn range_of_reading(reading: &Reading) -> Option<[f64; 2]> {
    of_reading(reading)
}

/// `None` where the end of the drain has no bearing on the figure.
fn of_reading(reading: &Reading) -> Option<[f64; 2]> {
    use Quantity as Q;
    let Reading { run, figure, .. } = *reading;
    let quantity = figure.quantity()?;
    let backlog = match quantity {
        Q::Sent | Q::Unsent | Q::Acknowledged | Q::Rejected | Q::Time(Timing::AckLatency | Timing::SendLag, _) => {
            of_publishers(run, figure)
        }
        Q::WillsDelivered | Q::Time(Timing::WillDelay, _) => return of_wills(reading, quantity),
        Q::Planned => total(run.groups.keys().filter_map(|name| unfired(run, name, false))),
        _ => of_subscribers(reading).or_else(|| of_publishers(run, figure).filter(|_| is_cost(quantity))),
    }?;
    let summary = reading.summary()?;
    let backlog = if figure.stage.is_some() { part_of_stage(run, figure, &summary, backlog) } else { backlog };
    let (in_flight, waiting, value) = (backlog.in_flight as f64, backlog.waiting as f64, quantity.of(&summary));
    // Once everything that was moving has come, what it brought is known.
    let seen = run.grace.filter(|grace| !grace.cut_off);
    let or_at_most = |count: fn(Grace) -> u64, most: f64| seen.map_or(most, |grace| count(grace) as f64);
    let (low, high) = match quantity {
        Q::Time(timing @ (Timing::Latency | Timing::AckLatency | Timing::SendLag), aggregate) => {
            let missing = backlog.waiting + if timing == Timing::SendLag { 0 } else { backlog.in_flight };
            times(
                &reading.histogram(timing)?,
                aggregate,
                missing,
                [least_age(run), or_at_most(|grace| grace.longest_micros as u64, f64::INFINITY)],
            )?
        }
        Q::Loss => loss(&summary, backlog),
        Q::Planned | Q::Expected | Q::Sent => (value?, value? + waiting),
        Q::Delivered | Q::Acknowledged => (value?, value? + in_flight + waiting),
        Q::Reordered => (value?, value? + or_at_most(|grace| grace.reordered, in_flight + waiting)),
        Q::Unsent => ((value? - waiting).max(0.0), value?),
        Q::Rejected => (value?, value? + or_at_most(|grace| grace.rejected, in_flight + waiting)),
        Q::Duplicated => (value?, value? + or_at_most(|grace| grace.duplicated, f64::INFINITY)),
        _ if quantity.counts_losses() => ((value? - in_flight).max(0.0), value?),
        Q::BytesPerMessage | Q::OverheadWithDrain | Q::Jitter => (0.0, f64::INFINITY),
        _ if is_cost(quantity) => (value?, f64::INFINITY),
        Q::BacklogCleared if value.is_none() => (least_age(run), f64::INFINITY),
        _ => return None,
    };
    (low < high || Some(low) != value).then_some([low, high])
}

fn of_wills(reading: &Reading, quantity: Quantity) -> Option<[f64; 2]> {
    let wills = reading.summary()?.wills?;
    let late =
        Some(reading.run.grace?.wills.min(wills.expected.saturating_sub(wills.delivered))).filter(|late| *late > 0)?;
    let delivered = wills.delivered as f64;
    Some(if quantity == Quantity::WillsDelivered {
        [delivered, delivered + late as f64]
    } else {
        [reading.value().unwrap_or(0.0), f64::INFINITY]
    })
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

/// With `missing` more samples, each of them within these ages.
fn times(
    known: &TimeHistogram,
    aggregate: Aggregate,
    missing: u64,
    [least_age, oldest]: [f64; 2],
) -> Option<(f64, f64)> {
    let oldest = oldest.max(least_age).max(known.times().map_or(0.0, |times| times.max as f64));
    let (count, all) = (known.count(), known.count() + missing);
    let value = known.times().map(|times| aggregate.of(&times));
    if missing == 0 {
        return None;
    }
    Some(match (aggregate, aggregate.per_mille()) {
        (_, Some(covered)) => {
            let rank = (all * covered).div_ceil(1000);
            let high = if rank <= count { known.at_rank(rank) as f64 } else { oldest };
            // At best, all the missing ones are as young as they can be, and push the known ones up a place each.
            let pushed_up = if rank > missing { known.at_rank(rank - missing) as f64 } else { f64::NEG_INFINITY };
            (high.min(pushed_up.max(least_age)), high)
        }
        (Aggregate::Min, _) => (value.map_or(least_age, |min| min.min(least_age)), value.unwrap_or(oldest)),
        (Aggregate::Max, _) => (value.unwrap_or(0.0).max(least_age), oldest),
        (Aggregate::Mean, _) => [least_age, oldest].map(|age| (known.sum() + missing as f64 * age) / all as f64).into(),
        (Aggregate::Stddev, _) => (0.0, f64::INFINITY),
        (Aggregate::Samples, _) => (count as f64, all as f64),
        _ => return None,
    })
}
