//! Churn, storms, sessions and the broker's restarts.

use std::time::Duration;

use super::{Check, all, consume, join};
use crate::{
    RunSpec,
    enums::{BrokerKind, DelayDistribution, Delivery, Leaving, Protocol, Session},
    lifecycle::{Backoff, Churn, Lifecycle, Restart, Storm},
    raw::Raw,
    spec::{BackoffSpec, ChurnSpec, GroupSpec, StormSpec},
    units::{Share, show_share},
};

pub(super) fn of_group(field: &str, run: &RunSpec, group: &GroupSpec, check: &mut Check) -> Option<Lifecycle> {
    let (spec, protocol) = (&group.life, run.protocol_of(group));
    let session = check.read_or(format!("{field}.session"), &spec.session, Session::Clean);
    if let Some(protocol) = protocol.filter(|_| session == Some(Session::Persistent)) {
        if !protocol.capabilities().persistent_sessions {
            check.beyond(format!("{field}.session"), format!("{protocol} keeps nothing for a client that is away; write clean, or use mqtt, amqp, jms, dds or smc"));
        } else if let Some(why) = protocol.descriptor().rules.why_no_session_at_most_once()
            && group.delivery.read() == Ok(Delivery::AtMostOnce)
        {
            check.beyond(format!("{field}.session"), why);
        }
    }
    let offline_buffer = spec
        .offline_buffer
        .and_then(|count| check.within(format!("{field}.offlineBuffer"), count, 0..=i32::MAX.into()));
    let reconnect =
        backoff(&format!("{field}.reconnect"), &spec.reconnect.clone().unwrap_or_default(), Backoff::DEFAULT, check);
    let churn = spec.churn.as_ref().and_then(|each| churn(&format!("{field}.churn"), each, protocol, check));
    let mut previous = None;
    let storms = all(spec.storms.iter().enumerate().map(|(index, each)| {
        let field = format!("{field}.storms[{index}]");
        let at = check.offset(&field, &each.at, run, &mut previous);
        storm(&field, each, at, group, reconnect.unwrap_or(Backoff::DEFAULT), protocol, check)
    }));
    let join = spec.join.as_ref().and_then(|each| join::check(&format!("{field}.join"), each, run, group, check));
    let consume =
        spec.consume.as_ref().and_then(|each| consume::check(&format!("{field}.consume"), each, run, group, check));
    Some(Lifecycle {
        join,
        consume,
        persistent: session? == Session::Persistent,
        offline_buffer,
        reconnect: reconnect?,
        churn,
        storms: storms?,
    })
}

fn backoff(field: &str, spec: &BackoffSpec, inherited: Backoff, check: &mut Check) -> Option<Backoff> {
    let least = check.read_or(format!("{field}.backoff"), &spec.backoff, inherited.least);
    let jitter = check.read_or(format!("{field}.jitter"), &spec.jitter, inherited.jitter);
    let longest = check.read_or(format!("{field}.maxBackoff"), &spec.max_backoff, inherited.longest);
    Some(Backoff { least: least?, jitter: jitter?, longest: longest? })
}

fn leaving(
    field: &str,
    spec: &Option<Raw<Leaving>>,
    usual: Leaving,
    protocol: Option<Protocol>,
    check: &mut Check,
) -> Option<Leaving> {
    let field = format!("{field}.leave");
    let only_polite = protocol.and_then(|protocol| protocol.descriptor().rules.why_no_vanishing());
    let leaving = check.read_or(&field, spec, if only_polite.is_some() { Leaving::Polite } else { usual })?;
    if let Some(why) = only_polite.filter(|_| leaving == Leaving::Vanish) {
        check.beyond(field, why);
    }
    Some(leaving)
}

fn churn(field: &str, spec: &ChurnSpec, protocol: Option<Protocol>, check: &mut Check) -> Option<Churn> {
    let [online, offline] = [("online", &spec.online), ("offline", &spec.offline)].map(|(name, written)| {
        let time = check.read(format!("{field}.{name}"), written)?;
        if time < Duration::from_millis(10) {
            check.fail(format!("{field}.{name}"), "is too short to keep to; write at least 10ms");
        }
        Some(time)
    });
    let distribution =
        check.read_or(format!("{field}.distribution"), &spec.distribution, DelayDistribution::Exponential);
    let leaving = leaving(field, &spec.leave, Leaving::Polite, protocol, check);
    Some(Churn { online: online?, offline: offline?, distribution: distribution?, leaving: leaving? })
}

fn storm(
    field: &str,
    spec: &StormSpec,
    at: Option<Duration>,
    group: &GroupSpec,
    inherited: Backoff,
    protocol: Option<Protocol>,
    check: &mut Check,
) -> Option<Storm> {
    let leaving = leaving(field, &spec.leave, Leaving::Vanish, protocol, check);
    let backoff = backoff(field, &spec.wait, inherited, check);
    let Share(share) = check.read_or(format!("{field}.share"), &spec.share, Share(1.0))?;
    let clients = (share * group.clients as f64).round() as u32;
    if clients == 0 {
        check.fail(
            format!("{field}.share"),
            format!("{} of {} clients is nobody; raise it", show_share(share), group.clients),
        );
    }
    Some(Storm { at: at?, clients, leaving: leaving?, backoff: backoff? })
}

pub(super) const KUBELET_DECIDES: &str =
    "in a cluster, the kubelet decides when a custom broker starts again; remove it";

pub(super) fn restarts(run: &RunSpec, check: &mut Check) -> Option<Vec<Restart>> {
    let Some(broker) = &run.broker else { return Some(Vec::new()) };
    let is_custom = broker.kind.as_ref().is_some_and(|kind| kind.read() == Ok(BrokerKind::Custom));
    let is_only_an_image = is_custom && broker.command.is_empty();
    let mut previous = None;
    all(broker.restarts.iter().enumerate().map(|(index, each)| {
        let field = format!("spec.broker.restarts[{index}]");
        let at = check.offset(&field, &each.at, run, &mut previous);
        let down_for = check.read_or(format!("{field}.downFor"), &each.down_for, Duration::ZERO)?;
        if is_only_an_image && !down_for.is_zero() {
            check.fail(format!("{field}.downFor"), KUBELET_DECIDES);
        }
        previous = Some(at? + down_for + Duration::from_secs(1));
        Some(Restart { at: at?, down_for })
    }))
}
