//! What was seen of the broker: its use of the machine, and what it said of itself.

use std::collections::BTreeMap;

use fleetmark_api::{status::Caveat, summary::Wire, units::significant, workload::Broker};

use super::{
    Agent, Collected,
    resources::{resources, total, window_wire},
};
use crate::{
    Nanos,
    findings::Code,
    member_report::{BrokerReport, Measured, Readings, RoleReport, SelfReport, Usage, present},
    plan::Plan,
    result::Resources,
};

/// By its sidecar, or for an outside broker by one agent.
#[derive(Clone, Copy, Default)]
pub(crate) struct Watched<'a> {
    pub sidecar: Option<&'a BrokerReport>,
    pub usage: Option<&'a Usage>,
    pub ended_at: Option<Nanos>,
    pub said: Option<&'a SelfReport>,
}

impl<'a> Watched<'a> {
    pub(super) fn of(plan: &Plan, collected: &'a Collected) -> Self {
        let seen = collected.reports.values().find_map(|report| match &report.role {
            RoleReport::Broker(own) => Some(Self {
                sidecar: Some(own),
                usage: Some(&report.usage),
                ended_at: own.ended_at,
                said: Some(&own.said),
            }),
            RoleReport::Agent(agent) => (Some(agent.shard) == plan.watcher()).then_some(Self {
                sidecar: None,
                usage: agent.sight.broker.as_ref(),
                ended_at: agent.sight.broker_ended_at,
                said: Some(&agent.sight.said),
            }),
        });
        seen.unwrap_or_default()
    }

    pub(crate) fn readings(&self) -> impl Iterator<Item = (&'a String, &'a Readings)> + use<'a> {
        self.said.into_iter().flat_map(|said| &said.readings)
    }

    /// By name, the last reading within `span`.
    pub(super) fn within(&self, span: std::ops::Range<Nanos>) -> BTreeMap<String, f64> {
        let last = |(name, Readings { values, .. }): (&String, &Readings)| {
            let (at, value) = values[..values.partition_point(|(at, _)| *at < span.end)].last()?;
            span.contains(at).then(|| (name.clone(), *value))
        };
        self.readings().filter_map(last).collect()
    }

    pub(super) fn caveat(&self) -> Option<Caveat> {
        let failures = Some(&self.said?.failures).filter(|failures| !failures.is_empty())?;
        Some(Code::WatchFailed.note(failures.join("; ")))
    }
}

/// From the last reading before the window on, each rise with the times of its two readings. A restart counts from zero.
pub(crate) fn rises(Readings { values, .. }: &Readings) -> impl Iterator<Item = ([Nanos; 2], f64)> + Clone {
    let rise = |[(from, before), (to, after)]: &[(Nanos, f64); 2]| {
        ([*from, *to], if after >= before { after - before } else { *after })
    };
    values.array_windows().map(rise).filter(|([_, to], rise)| *to > 0 && *rise > 0.0)
}

/// A counter's rise over the run, or a gauge's greatest value.
fn figure(readings: &Readings, window: Nanos) -> Measured<f64> {
    let Readings { values, is_counter, is_first_stale, .. } = readings;
    let remedy = "a threshold on this figure makes the run wait for one";
    let (Some((first, _)), Some((last, _))) = (values.first(), values.last()) else { return Err(String::new()) };
    if !is_counter {
        let fresh =
            values.iter().skip(usize::from(*is_first_stale)).filter(|(at, _)| *at >= 0).map(|(_, value)| *value);
        return fresh.reduce(f64::max).ok_or(format!("the broker gave no reading during the run; {remedy}"));
    }
    if *last < window {
        let last = significant(*last as f64 / 1e9);
        return Err(format!("the broker's last reading, at {last}s, came before the window had closed; {remedy}"));
    }
    // What a retained value has risen by may be an earlier run's.
    if *first > 0 || *is_first_stale && rises(readings).any(|([from, _], _)| from == *first) {
        return Err(format!("the broker gave no fresh reading before the window; {remedy}"));
    }
    Ok(rises(readings).fold(0.0, |sum, (_, rise)| sum + rise))
}

pub(super) fn of_broker(plan: &Plan, watched: Watched, agents: &[Agent], outside: Option<&Resources>) -> Resources {
    let (usage, wire) = match plan.workload.broker {
        Broker::None => (Err("this protocol has no broker".to_owned()), Err("this protocol has no broker".to_owned())),
        _ => (
            match watched.usage {
                Some(_) if watched.sidecar.is_none() && watched.ended_at.is_some() => {
                    Err("the process that was watched ended during the run".to_owned())
                }
                usage => usage.ok_or_else(|| "the broker's processes were not watched".to_owned()),
            },
            total(agents, window_wire).map(Wire::mirrored),
        ),
    };
    let wire_method = "the clients' frames, mirrored; the clients' side of any link";
    let mut all = resources(usage, "the broker's processes", wire, wire_method);
    if let Some(Resources { cpu_seconds, peak_memory_bytes, methods, absent, .. }) = outside.cloned() {
        (all.cpu_seconds, all.peak_memory_bytes) = (cpu_seconds, peak_memory_bytes);
        all.absent.retain(|name, _| name == "wire");
        all.absent.extend(absent);
        all.methods.extend(methods);
    }
    if let Some(report) = watched.sidecar {
        let mut take = |name, figure: &Option<Measured<u64>>| present(&mut all.absent, name, figure.clone()?);
        (all.socket_drops, all.notifications_dropped) =
            (take("socketDrops", &report.socket_drops), take("notificationsDropped", &report.notifications_dropped));
    }
    for (name, readings) in watched.readings() {
        let key = format!("reported.{name}");
        if let Some(value) = present(&mut all.absent, &key, figure(readings, plan.spans().duration)) {
            let what = if readings.is_counter { "the rise" } else { "the greatest value" };
            all.methods.insert(key, format!("{what} of {}", readings.origin));
            all.reported.insert(name.clone(), value);
        }
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::SECOND;

    #[test]
    fn a_counter_is_given_only_between_readings_that_enclose_the_window() {
        let figure = |is_counter, is_stale, values: &[(Nanos, f64)]| {
            let values = values.iter().map(|(at, value)| (at * SECOND, *value)).collect();
            figure(&Readings { values, ..Readings::new("", is_counter, is_stale) }, 10 * SECOND).ok()
        };
        assert_eq!(figure(true, true, &[(-3, 5.0), (-1, 9.0), (5, 12.0), (8, 2.0), (11, 4.0)]), Some(7.0));
        assert_eq!(figure(true, true, &[(-3, 5.0), (4, 5.0), (15, 9.0)]), Some(4.0));
        assert_eq!(figure(true, true, &[(-3, 5.0), (4, 9.0), (15, 9.0)]), None);
        assert_eq!(figure(true, false, &[(-1, 5.0), (9, 5.0)]), None);
        assert_eq!(figure(false, true, &[(1, 99.0), (4, 7.0), (9, 3.0)]), Some(7.0));
    }
}
