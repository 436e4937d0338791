//! Groups with an address or a protocol of their own.

use std::net::IpAddr;

use super::{Check, broker};
use crate::{
    RunSpec,
    protocol::settings,
    spec::GroupSpec,
    workload::{Access, Broker, Settings, Workload},
};

pub(super) fn check(run: &RunSpec, workload: &mut Workload, check: &mut Check) {
    for (index, spec) in run.groups.iter().enumerate() {
        workload.groups[index].access =
            access(&format!("spec.groups[{index}]"), spec, run, workload, check).map(Box::new);
    }
    let has_tls = workload.groups.iter().any(|group| workload.tls_of(group).is_some());
    let has_own_addresses = run.groups.iter().any(|group| group.broker_url.is_some());
    if has_own_addresses && !has_tls && run.broker.as_ref().is_some_and(|broker| broker.tls.is_some()) {
        check.fail("spec.broker.tls", "no group's address has a scheme with TLS; change the scheme, or remove tls");
    }
}

fn access(field: &str, spec: &GroupSpec, run: &RunSpec, workload: &Workload, check: &mut Check) -> Option<Access> {
    let protocol = check.read_or(format!("{field}.protocol"), &spec.protocol, workload.protocol)?;
    let Some(url) = &spec.broker_url else {
        if protocol != workload.protocol {
            let why = format!(
                "is not the run's, so the group needs the address at which an outside broker serves {protocol}; add brokerUrl"
            );
            check.fail(format!("{field}.protocol"), why);
        }
        return None;
    };
    if !matches!(workload.broker, Broker::External(_)) {
        check.fail(
            format!("{field}.brokerUrl"),
            "the other groups would use a broker of their own; give broker.url too",
        );
        return None;
    }
    let keeps_apart =
        |each: &crate::enums::Protocol| each.descriptor().has_policies || each.capabilities().brokers.is_empty();
    if let Some(lone) =
        [protocol, workload.protocol].into_iter().find(keeps_apart).filter(|_| protocol != workload.protocol)
    {
        check.beyond(
            format!("{field}.protocol"),
            format!("no broker passes {lone}'s messages to another protocol; use one protocol"),
        );
        return None;
    }
    let (address, scheme) = check.parsed(format!("{field}.brokerUrl"), broker::endpoint(url, protocol))?;
    let wished = run.broker.as_ref().and_then(|broker| broker.tls.clone());
    let tls = if scheme.tls {
        Some(wished.unwrap_or_default())
    } else {
        wished.filter(|_| protocol.descriptor().rules.has_starttls())
    };
    // The run's own check has reported any mistake in the settings.
    let settings = settings::resolve(run, Some(protocol), &mut Check::default())?;
    Some(Access {
        protocol,
        address,
        tls,
        settings: Settings { websocket: scheme.websocket, quic: scheme.quic, ..settings },
    })
}

pub(super) fn source_addresses(field: &str, spec: &GroupSpec, run: &RunSpec, check: &mut Check) -> Vec<IpAddr> {
    let field = format!("{field}.sourceAddresses");
    let is_outside = run.broker.as_ref().is_some_and(|broker| broker.url.is_some() || !broker.urls.is_empty());
    let has_links = run.network.as_ref().is_some_and(|network| !network.links.is_empty());
    if !spec.source_addresses.is_empty() && (!is_outside || has_links) {
        check.fail(&field, "with a managed broker or links, each agent has one address of its own; raise pods instead");
    }
    let mut addresses = Vec::new();
    for text in &spec.source_addresses {
        match text.trim().parse::<IpAddr>() {
            Ok(address) if addresses.contains(&address) => {
                check.fail(&field, format!("has {address} twice; remove one"))
            }
            Ok(address) if !address.is_unspecified() && !address.is_multicast() => addresses.push(address),
            _ => check.fail(&field, format!("{text:?} is not one host's IP address; write it like 127.0.0.2")),
        }
    }
    addresses
}
