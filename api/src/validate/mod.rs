//! The one validator, shared by the operator and the command. It reports every mistake that it finds.

mod access;
mod broker;
mod consume;
mod group;
mod group_settings;
mod identity;
mod join;
mod lifecycle;
mod nat;
mod network;
mod protocol;
mod publishing;
mod read_from;
mod routes;
mod stages;
mod tls;
mod topics;
mod watch;

use std::time::Duration;

pub(crate) use routes::no_such_flow;

use crate::{
    RunSpec,
    abort::AbortCondition,
    check::{Check, is_name},
    devices::TableSource,
    enums::ReadinessWish,
    limits,
    problem::{Problems, suggest},
    protocol::settings,
    raw::ParseError,
    threshold::Threshold,
    workload::{Broker, BrokerProgram, Group, Payload, Record, Settings, TraceSource, Workload},
};

pub fn validate(spec: &RunSpec) -> Result<Workload, Problems> {
    let mut check = Check::default();
    match workload(&spec.written_out(), &mut check) {
        Some(workload) if check.problems.is_empty() => Ok(workload),
        _ => Err(check.problems),
    }
}

/// What a local run takes from this machine, and a cluster cannot. `fleetmark run --cluster` carries files there itself.
pub fn for_a_cluster(workload: &Workload) -> Result<(), Problems> {
    let mut problems = Problems::default();
    if let Broker::Managed { program: BrokerProgram::Custom { image, .. }, .. } = &workload.broker {
        if image.is_empty() {
            problems.add("spec.broker.image", "a cluster does not run a custom broker's command; add its image");
        }
        if let Some(index) = workload.restarts.iter().position(|restart| !restart.down_for.is_zero()) {
            problems.add(format!("spec.broker.restarts[{index}].downFor"), lifecycle::KUBELET_DECIDES);
        }
    }
    for (index, group) in workload.groups.iter().enumerate() {
        if group.devices.as_ref().is_some_and(|devices| matches!(devices.source, TableSource::File(_))) {
            let why = "a cluster cannot read that file; apply the manifest with `fleetmark run --cluster`, which carries it there, or give devices.secret";
            problems.add(format!("spec.groups[{index}].devices.file"), why);
        }
        let of_will = group.will.iter().map(|will| ("will".to_owned(), &will.payload));
        let payloads =
            group.publish.iter().enumerate().map(|(index, each)| (format!("publish[{index}]"), &each.payload));
        for (owner, _) in payloads.chain(of_will).filter(|(_, each)| matches!(each, Some(Payload::Unread { .. }))) {
            let why = "a cluster cannot read that file; apply the manifest with `fleetmark run --cluster`, which carries it there, or give base64";
            problems.add(format!("spec.groups[{index}].{owner}.payload.file"), why);
        }
        if group.read_from.as_ref().is_some_and(|program| program.image.is_none()) {
            problems.add(format!("spec.groups[{index}].readFrom.image"), "a cluster needs the program's image; add it");
        }
        if group.headers.iter().any(|(_, parts)| parts.len() > 1)
            && workload.settings_of(group).mqtt.header_secret.is_none()
        {
            let why = "a header has {headerSecret}; name the Secret whose key fleetmark.header holds it";
            problems.add(format!("spec.groups[{index}].mqtt.headerSecret"), why);
        }
        let Some(tls) =
            workload.tls_of(group).filter(|tls| tls.secret.is_none() && matches!(workload.broker, Broker::External(_)))
        else {
            continue;
        };
        let why = match &group.identity.certificate {
            None if tls.mutual => "mutual TLS needs a client certificate; name the Secret that holds it",
            _ if group.identity.mints() => {
                "minting needs an issuer; name the Secret with fleetmark.issuer.crt and fleetmark.issuer.key"
            }
            _ => continue,
        };
        if !problems.covers("spec.broker.tls.secret") {
            problems.add("spec.broker.tls.secret", why);
        }
    }
    for (index, link) in workload.network.links.iter().enumerate() {
        if link.trace.as_ref().is_some_and(|trace| matches!(trace.source, TraceSource::Files(_))) {
            let why = "a cluster cannot read that file; apply the manifest with `fleetmark run --cluster`, which carries it there, or give trace.configMap";
            problems.add(format!("spec.network.links[{index}].trace.file"), why);
        }
    }
    if problems.is_empty() { Ok(()) } else { Err(problems) }
}

/// Enough for a broker that redelivers after 30 s.
const DEFAULT_GRACE: Duration = Duration::from_secs(45);

/// Every part is checked before any `?`, so that a fault in one hides none in another.
fn workload(spec: &RunSpec, check: &mut Check) -> Option<Workload> {
    let protocol = check.read("spec.protocol", &spec.protocol);
    let duration = stages::duration(spec, check);
    let stages = stages::check(spec, check);
    let warmup = check.read("spec.warmup", &spec.warmup);
    let drain = check.read("spec.drain", &spec.drain);
    if duration.is_some_and(|duration| duration < Duration::from_millis(100)) {
        check.fail("spec.duration", "is too short to measure; write at least 100ms");
    }
    let grace = check.read_or("spec.grace", &spec.grace, DEFAULT_GRACE);
    let length: Duration = [duration, warmup, drain].into_iter().flatten().sum();
    if length.as_secs() > limits::RUN_SECONDS {
        check.fail("spec.duration", "with warmup and drain it is over 7 days; shorten it");
    }
    let wake_interval = check.read("spec.wakeInterval", &spec.wake_interval);
    if wake_interval.is_some_and(|interval| !(Duration::from_micros(10)..=Duration::from_millis(2)).contains(&interval))
    {
        check.fail("spec.wakeInterval", "is out of range; write a time from 10us to 2ms");
    }
    if let Some(seed) = spec.seed {
        check.within::<u64>("spec.seed", seed, 0..=limits::SEED);
    }
    let start_at = spec.start_at.as_ref().and_then(|text| {
        let refusal = |_| ParseError(format!("{text:?} is not a moment; write it like 2030-01-31T22:00:00Z"));
        check.parsed("spec.startAt", text.parse().map_err(refusal))
    });
    let broker = protocol.and_then(|protocol| broker::check(spec, protocol, check));
    let settings = settings::resolve(spec, protocol, check);
    let network = network::check(spec, duration, check);
    let groups = group::check_all(spec, check);
    let record = record(spec, check);
    let restarts = lifecycle::restarts(spec, check);
    let cell = settings::cell(spec, groups.as_deref(), check);
    if let Some(groups) = &groups {
        routes::check(groups, cell.as_ref().map_or(&[], |cell| &cell.derived), check);
    }
    let thresholds = all(spec
        .thresholds
        .iter()
        .enumerate()
        .map(|(index, text)| threshold(spec, &format!("spec.thresholds[{index}]"), text, check)));
    let abort_when = all(spec.abort_when.iter().enumerate().map(|(index, text)| {
        let field = format!("spec.abortWhen[{index}]");
        let threshold = threshold(spec, &field, text, check)?;
        check.parsed(&field, AbortCondition::of(threshold).map_err(ParseError))
    }));
    if let (Some(groups), Some(cell), Some(thresholds)) = (&groups, &cell, &thresholds) {
        for (index, threshold) in thresholds.iter().enumerate() {
            if let Some(why) =
                threshold.figure.flows.as_ref().and_then(|flows| routes::no_such_flow(flows, groups, &cell.derived))
            {
                check.fail(format!("spec.thresholds[{index}]"), why);
            }
        }
    }
    protocol::check_groups(spec, groups.as_deref(), check);
    if let (Some(protocol), Some(groups), Some(settings)) = (protocol, &groups, &settings) {
        protocol.descriptor().rules.check_groups(groups, settings, check);
    }
    let wish = spec.broker.as_ref().and_then(|broker| broker.readiness.clone());
    let readiness = check.read_or("spec.broker.readiness", &wish, ReadinessWish::Probe);
    let broker::Checked { broker, addresses, security, websocket, quic } = broker?;
    let mut workload = Workload {
        addresses,
        watch: Default::default(),
        readiness: readiness?,
        protocol: protocol?,
        duration: duration?,
        stages: stages?,
        warmup: warmup?,
        drain: drain?,
        grace: grace?.min(Duration::from_secs(limits::RUN_SECONDS).saturating_sub(length)),
        wake_interval: wake_interval?,
        start_at,
        broker,
        network: network?,
        groups: groups?,
        thresholds: thresholds?,
        abort_when: abort_when?,
        security,
        settings: Settings { websocket, quic, ..settings? },
        restarts: restarts?,
        record: record?,
        cell: cell?,
    };
    workload.watch = watch::check(spec, &workload, check);
    access::check(spec, &mut workload, check);
    group_settings::check(spec, &mut workload, check);
    read_from::check(spec, &workload, check);
    identity::check_against_broker(&workload, check);
    tls::check(&workload, check);
    topics::check(&workload, check);
    join::check_accounts(&workload, check);
    check_live_losses(&workload, check);
    Some(workload)
}

/// Publishers count what they owe by the plan, so they cannot tell a loss from a subscriber that is not there yet.
fn check_live_losses(workload: &Workload, check: &mut Check) {
    let may_be_absent = |group: &&Group| {
        group.subscribes_late() || !group.subscribe.is_empty() && workload.tolerates_unconnected(group)
    };
    if let Some(index) = workload.abort_when.iter().position(|condition| condition.figure.is_of_losses())
        && let Some(group) = workload.groups.iter().find(may_be_absent)
    {
        check.fail(
            format!("spec.abortWhen[{index}]"),
            format!("what group {} is owed is known only after the run, since it need not be connected at the start; use latency or ackLatency", group.name),
        );
    }
}

fn record(run: &RunSpec, check: &mut Check) -> Option<Record> {
    let spec = run.record.clone().unwrap_or_default();
    let clients = run.groups.iter().fold(0i64, |sum, group| sum.saturating_add(group.clients));
    if spec.clients && clients > limits::RECORDED_CLIENTS {
        check.fail(
            "spec.record.clients",
            format!(
                "the run has {clients} clients, and a result holds figures for {}; turn it off",
                limits::RECORDED_CLIENTS
            ),
        );
    }
    let trace_wait = check.read("spec.record.traceWait", &spec.trace_wait);
    let rows = check.within("spec.record.traceRows", spec.trace_rows, 1..=limits::TRACE_ROWS)?;
    Some(Record { clients: spec.clients, trace_rows: spec.trace.then_some(rows), trace_wait: trace_wait? })
}

fn threshold(spec: &RunSpec, field: &str, text: &str, check: &mut Check) -> Option<Threshold> {
    let threshold = check.parsed(field, Threshold::parse(text))?;
    let names = spec.groups.iter().map(|group| group.name.as_str());
    if let Some(group) = threshold.figure.group.as_ref().filter(|group| !names.clone().any(|name| name == *group)) {
        check.fail(field, format!("there is no group {group:?}; {}", suggest(group, names)));
    }
    let names = spec.stages.iter().map(|stage| stage.name.as_str());
    if let Some(stage) = threshold.figure.stage.as_ref().filter(|stage| !names.clone().any(|name| name == *stage)) {
        check.fail(field, format!("there is no stage {stage:?}; {}", suggest(stage, names)));
    }
    Some(threshold)
}

/// Like collecting into an `Option`, but it visits every item.
fn all<T>(items: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    items.collect::<Vec<_>>().into_iter().collect()
}
