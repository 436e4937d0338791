use std::{collections::BTreeSet, ops::Range, time::Duration};

use super::{Check, all, nat};
use crate::{
    RunSpec,
    enums::Gaps,
    limits,
    raw::ParseError,
    spec::{DirectionsSpec, ImpairmentSpec, LinkSpec, TraceSpec},
    units::{show_duration, show_share},
    workload::{Conditions, Direction, Link, LinkStep, LinkTrace, Network, TraceSource},
};

const LONGEST_DELAY: Duration = Duration::from_secs(60);
const LONGEST_TAIL: Duration = Duration::from_secs(3600);

pub(super) fn check(run: &RunSpec, duration: Option<Duration>, check: &mut Check) -> Option<Network> {
    let spec = run.network.clone().unwrap_or_default();
    let shaper = check.read("spec.network.shaper", &spec.shaper);
    if let Some(name) = &spec.congestion_control
        && (name.is_empty() || !name.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_'))
    {
        check.fail(
            "spec.network.congestionControl",
            format!("{name:?} is not an algorithm's name; write it like cubic"),
        );
    }
    check.names("spec.network.links", spec.links.iter().map(|link| link.name.as_str()));
    let links = all(spec.links.iter().enumerate().map(|(index, each)| {
        let field = format!("spec.network.links[{index}]");
        if !run.groups.iter().any(|group| group.link.as_ref() == Some(&each.name)) {
            let name = each.name.escape_debug();
            check.fail(
                &field,
                format!("no group uses it, so it would shape nothing; give a group `link: {name}`, or remove it"),
            );
        }
        if each.nat_timeout.is_some()
            && run.protocol.read().is_ok_and(|protocol| protocol.capabilities().brokers.is_empty())
        {
            check.fail(
                format!("{field}.natTimeout"),
                "peers without a broker cannot find each other through a NAT; remove it",
            );
        }
        link(&field, each, duration, check)
    }));
    Some(Network {
        shaper: shaper?,
        apply_before_connect: spec.apply_before_connect,
        congestion_control: spec.congestion_control,
        links: links?,
    })
}

fn link(field: &str, spec: &LinkSpec, duration: Option<Duration>, check: &mut Check) -> Option<Link> {
    let mut current = LinkStep::default();
    change(&mut current, field, &spec.directions, check);
    let mut changes = vec![current.clone()];
    let mut outages: Vec<Range<Duration>> = Vec::new();
    for (index, step) in spec.timeline.iter().enumerate() {
        let field = format!("{field}.timeline[{index}]");
        let outage = step.outage.as_ref().and_then(|outage| check.read(format!("{field}.outage"), outage));
        change(&mut current, &field, &step.directions, check);
        if step.outage.is_none() && step.directions == DirectionsSpec::default() {
            check.fail(&field, "changes nothing; give it an outage or a value such as loss");
        }
        if outage == Some(Duration::ZERO) {
            check.fail(format!("{field}.outage"), "lasts no time; write how long, such as 3s");
        }
        let Some(at) = check.read(format!("{field}.at"), &step.at) else { continue };
        if current.from.is_some_and(|previous| at < previous) {
            check.fail(format!("{field}.at"), "comes before the step above it; put the steps in order");
        }
        if let Some(duration) = duration.filter(|duration| at > *duration) {
            let end = show_duration(duration);
            check.fail(
                format!("{field}.at"),
                format!("lies after the measurement, which ends at {end}; move it, or lengthen the duration"),
            );
        }
        current.from = Some(at);
        changes.push(current.clone());
        outages.extend(outage.map(|length| at..at + length));
    }
    if let Some(preset) = &spec.preset {
        check.read(format!("{field}.preset"), preset);
    }
    let mtu =
        check.within(format!("{field}.mtu"), spec.mtu.unwrap_or(limits::MAX_MTU), limits::MIN_MTU..=limits::MAX_MTU);
    let nat = spec.nat_timeout.as_ref().and_then(|nat| nat::check(&format!("{field}.natTimeout"), nat, check));
    let radio_tail = spec.radio.as_ref().and_then(|radio| check.read(format!("{field}.radio.tail"), &radio.tail));
    if radio_tail.is_some_and(|tail| tail.is_zero() || tail > LONGEST_TAIL) {
        check.fail(format!("{field}.radio.tail"), "is out of range; write a time above 0s and up to 1h, such as 10s");
    }
    let trace = spec.trace.as_ref().and_then(|each| trace(&format!("{field}.trace"), each, check));
    if spec.trace.is_some() && !spec.timeline.is_empty() {
        check.fail(format!("{field}.timeline"), "the trace says how this link changes; remove one of the two");
    }
    Some(Link { name: spec.name.clone(), steps: steps(&changes, &outages)?, mtu: mtu?, nat, radio_tail, trace })
}

fn trace(field: &str, spec: &TraceSpec, check: &mut Check) -> Option<LinkTrace> {
    let source = match (&spec.file, &spec.downlink_file, &spec.config_map) {
        (Some(file), downlink, None) => Ok(TraceSource::Files([file].into_iter().chain(downlink).cloned().collect())),
        (None, None, Some(name)) if is_object_name(name) => Ok(TraceSource::ConfigMap(name.clone())),
        (None, None, Some(_)) => Err("its configMap is not a name; use lower-case letters, digits, dashes and dots"),
        (None, Some(_), None) => Err("it has a downlinkFile alone; give the uplink's as file"),
        (None, None, None) => Err("it names no recording; give file, or configMap"),
        (.., Some(_)) => Err("it names both a file and a configMap; remove one"),
    };
    let source = check.parsed(field, source.map_err(|why| ParseError(why.to_owned())))?;
    let replays_gaps = check.read_or(format!("{field}.gaps"), &spec.gaps, Gaps::Hold)? == Gaps::Outage;
    Some(LinkTrace { source, random_offset: spec.random_offset, columns: spec.columns.clone(), replays_gaps })
}

fn is_object_name(name: &str) -> bool {
    name.len() <= 253
        && name.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || ['-', '.'].contains(&c))
        && name.split('.').all(|label| !label.is_empty() && label.trim_matches('-') == label)
}

/// Lays the outages over the changes, so that each stretch of time has exactly one step.
fn steps(changes: &[LinkStep], outages: &[Range<Duration>]) -> Option<Vec<LinkStep>> {
    let starts = changes.iter().map(|change| change.from);
    let moments: BTreeSet<Option<Duration>> = starts.chain(outages.iter().map(|outage| Some(outage.end))).collect();
    let mut steps: Vec<LinkStep> = Vec::new();
    for from in moments {
        let latest = changes.iter().rfind(|change| change.from <= from)?;
        let outage = from.is_some_and(|from| outages.iter().any(|outage| outage.contains(&from)));
        let step = LinkStep { from, outage, ..latest.clone() };
        if steps.last().is_none_or(|last| LinkStep { from, ..last.clone() } != step) {
            steps.push(step);
        }
    }
    Some(steps)
}

fn change(step: &mut LinkStep, field: &str, spec: &DirectionsSpec, check: &mut Check) {
    let faults_before = check.problems.0.len();
    set(&mut [&mut step.uplink, &mut step.downlink], field, &spec.both, check);
    if let Some(uplink) = &spec.uplink {
        set(&mut [&mut step.uplink], &format!("{field}.uplink"), uplink, check);
    }
    if let Some(downlink) = &spec.downlink {
        set(&mut [&mut step.downlink], &format!("{field}.downlink"), downlink, check);
    }
    if check.problems.0.len() == faults_before
        && let Some(fault) = Direction::BOTH.into_iter().find_map(|direction| conflict(step.conditions(direction)))
    {
        check.fail(field, fault);
    }
}

fn set(targets: &mut [&mut Conditions], field: &str, spec: &ImpairmentSpec, check: &mut Check) {
    let delay = spec.delay.as_ref().and_then(|value| check.read(format!("{field}.delay"), value));
    let jitter = spec.jitter.as_ref().and_then(|value| check.read(format!("{field}.jitter"), value));
    let loss = spec.loss.as_ref().and_then(|value| check.read(format!("{field}.loss"), value));
    let duplicate = spec.duplicate.as_ref().and_then(|value| check.read(format!("{field}.duplicate"), value));
    let bandwidth = spec.bandwidth.as_ref().and_then(|value| check.read(format!("{field}.bandwidth"), value));
    let queue_bytes =
        spec.queue_bytes.and_then(|value| check.within(format!("{field}.queueBytes"), value, 0..=1 << 30));
    for target in targets {
        **target = Conditions {
            delay: delay.unwrap_or(target.delay),
            jitter: jitter.unwrap_or(target.jitter),
            reorder: spec.reorder.unwrap_or(target.reorder),
            loss: loss.map_or(target.loss, |share| share.0),
            loss_burst: spec.loss_burst.or(target.loss_burst).filter(|length| *length > 1.0),
            duplicate: duplicate.map_or(target.duplicate, |share| share.0),
            bandwidth: bandwidth.map_or(target.bandwidth, |bandwidth| bandwidth.0),
            queue_bytes: queue_bytes.or(target.queue_bytes),
        };
    }
}

fn conflict(conditions: &Conditions) -> Option<String> {
    if conditions.delay > LONGEST_DELAY {
        return Some("the delay is over 60s; shorten it, or use an outage".to_owned());
    }
    if conditions.jitter > conditions.delay {
        let (jitter, delay) = (show_duration(conditions.jitter), show_duration(conditions.delay));
        return Some(format!(
            "jitter of {jitter} would take the delay of {delay} below zero; raise delay, or lower jitter"
        ));
    }
    // Bursts are parted by at least one packet that passes.
    let burst = conditions.loss_burst?;
    let most = burst / (burst + 1.0);
    (conditions.loss > most && conditions.loss < 1.0).then(|| {
        format!("bursts of {burst} packets can lose at most {}; raise lossBurst, or lower loss", show_share(most))
    })
}
