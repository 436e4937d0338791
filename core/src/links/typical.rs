//! Whether a window shows a group's usual life, so that a figure of it holds beyond the window.

use std::time::Duration;

use fleetmark_api::{
    enums::Arrival,
    figure::{Figure, Quantity},
    units::show_duration,
    workload::{Group, Trigger, Workload},
};

use crate::member_report::Measured;

/// A window of this many cycles has at most a fifth too many or too few of what comes once in each.
const CYCLES: u32 = 5;

/// What a subscriber hears, or answers, may follow any timetable of the run.
fn senders<'a>(workload: &'a Workload, group: &'a Group) -> impl Iterator<Item = (usize, &'a Group)> {
    let publishers = workload.groups.iter().enumerate().filter(|(_, each)| !each.publish.is_empty());
    publishers.filter(|(_, each)| each.name == group.name || !group.subscribe.is_empty())
}

/// The longest time in which something of the group's traffic comes round once, and what that is.
fn longest_cycle(workload: &Workload, group: &Group, has_expiries: bool) -> Option<(Duration, &'static str)> {
    let intervals =
        senders(workload, group).flat_map(|(_, each)| &each.publish).filter_map(|each| match each.trigger {
            Trigger::Timetable { per_second, .. } => Some((interval(per_second), "interval between messages")),
            Trigger::Reaction(_) | Trigger::Connection => None,
        });
    let keep_alive = workload.settings_of(group).keep_alive;
    // A dead connection takes one keep-alive to be asked, and another to be given up.
    let keep_alive =
        if has_expiries { (2 * keep_alive, "time to notice an expired mapping") } else { (keep_alive, "keep-alive") };
    let churn = group.life.churn.map(|churn| (churn.online + churn.offline, "cycle of churn"));
    intervals.chain([keep_alive]).chain(churn).max()
}

/// In whole microseconds, so that rounding does not take a window of exactly five for too short.
fn interval(per_second: f64) -> Duration {
    Duration::from_micros((1e6 / per_second).round() as u64)
}

fn holds(workload: &Workload, group: &Group, cycle: Option<(Duration, &str)>) -> Measured<()> {
    let Some((cycle, what)) = cycle.filter(|(cycle, _)| workload.duration < CYCLES * *cycle) else { return Ok(()) };
    Err(format!(
        "the window is too short for group {}'s {what} of {}; measure for at least {}",
        group.name,
        show_duration(cycle),
        show_duration(CYCLES * cycle)
    ))
}

pub(crate) fn for_a_day(workload: &Workload, group: &Group, has_expiries: bool) -> Measured<()> {
    let changes = workload.link_of(group).is_some_and(|link| link.changes());
    if changes || !group.life.storms.is_empty() || !workload.restarts.is_empty() {
        return Err(format!(
            "a day would repeat group {}'s storm, restart or change of link; measure without it",
            group.name
        ));
    }
    steady(workload, group)?;
    holds(workload, group, longest_cycle(workload, group, has_expiries))
}

fn steady(workload: &Workload, group: &Group) -> Measured<()> {
    let changes = |(index, sender): (usize, &Group)| {
        workload.stages.iter().any(|stage| stage.loads[index] != [1.0; 2])
            || sender.publish.iter().any(|each| each.count.is_some())
            || sender.life.join.is_some()
    };
    let pauses = group.life.consume.as_ref().is_some_and(|consume| !consume.pauses.is_empty());
    match senders(workload, group).any(changes) || group.life.join.is_some() || pauses {
        true => Err(format!(
            "group {}'s load does not hold for the whole window; measure without stages, count, join and pauses",
            group.name
        )),
        false => Ok(()),
    }
}

/// The tail of the handshake reaches into the window, so that must be long beside the tail too.
pub(crate) fn for_the_radio(workload: &Workload, group: &Group, tail: Duration, has_expiries: bool) -> Measured<()> {
    let keeps_it_on = |trigger: &Trigger| matches!(trigger, Trigger::Timetable { per_second, arrival: Arrival::Fixed } if interval(*per_second) <= tail);
    steady(workload, group)?;
    if !group.life.leaves() && group.publish.iter().any(|each| keeps_it_on(&each.trigger)) {
        return Ok(());
    }
    holds(workload, group, longest_cycle(workload, group, has_expiries).max(Some((tail, "radio tail"))))
}

/// Within twice the timeout, a client that is ever silent for that long has been so.
pub(crate) fn for_the_nat(workload: &Workload, group: &Group, timeout: Duration, has_expiries: bool) -> Measured<()> {
    if group.life.leaves() || group.life.join.is_some() {
        return Err(format!(
            "group {}'s clients are also away on purpose; measure without churn, storms and join",
            group.name
        ));
    }
    if has_expiries || workload.duration >= 2 * timeout {
        return Ok(());
    }
    Err(format!(
        "the window is too short to show that group {}'s mappings last; measure for at least {}",
        group.name,
        show_duration(2 * timeout)
    ))
}

/// Why no run of this workload will have the figure, if the plan alone shows that.
pub(crate) fn withheld(workload: &Workload, figure: &Figure) -> Option<String> {
    let mut groups =
        workload.groups.iter().filter(|group| figure.group.as_ref().is_none_or(|name| *name == group.name));
    groups.find_map(|group| {
        let link = workload.link_of(group)?;
        match figure.quantity()? {
            Quantity::BytesPerClientDay => for_a_day(workload, group, false).err(),
            Quantity::RadioOnShare | Quantity::RadioWakeUps => {
                for_the_radio(workload, group, link.radio_tail?, false).err()
            }
            quantity if quantity.needs_a_typical_window() => {
                for_the_nat(workload, group, workload.nat_timeout(group)?, true).err()
            }
            _ => None,
        }
    })
}
