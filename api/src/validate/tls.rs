//! What TLS, DTLS and QUIC each can do.

use super::Check;
use crate::{
    protocol::Login,
    workload::{Broker, BrokerProgram, Workload},
};

/// QUIC's packets of 1,200 bytes, with the headers of UDP and IPv6.
const LEAST_MTU_OF_QUIC: u16 = 1248;

pub(super) fn check(workload: &Workload, check: &mut Check) {
    let mut faults = Vec::new();
    for (index, group) in workload.groups.iter().enumerate() {
        let (tls, own) = (workload.tls_of(group), format!("spec.groups[{index}]"));
        let has_dtls = workload.protocol_of(group).descriptor().login == Login::PreSharedKey;
        let mut refuse = |is_wrong: bool, field: &str, why: &'static str| {
            let fault = (field.to_owned(), why);
            if is_wrong && !faults.contains(&fault) {
                faults.push(fault);
            }
        };
        let lacks_key = has_dtls && !tls.is_some_and(|tls| tls.pre_shared_key);
        let why = "CoAP has no login but a pre-shared key; set broker.tls.preSharedKey, or remove it";
        refuse(lacks_key && group.identity.username.is_some(), &format!("{own}.identity.username"), why);
        let is_for_others = workload.groups.iter().any(|group| group.access.is_some());
        refuse(
            lacks_key && !is_for_others && workload.security.credentials_secret.is_some(),
            "spec.broker.credentialsSecret",
            why,
        );
        let Some(tls) = tls else { continue };
        let is_too_narrow = workload.link_of(group).is_some_and(|link| link.mtu < LEAST_MTU_OF_QUIC);
        refuse(
            workload.settings_of(group).quic && is_too_narrow,
            &format!("{own}.link"),
            "QUIC needs an mtu of 1248 or more; raise it",
        );
        refuse(
            tls.resume && workload.uses_udp(group),
            "spec.broker.tls.resume",
            "is not offered with QUIC or DTLS; remove it",
        );
        refuse(
            has_dtls && tls.post_quantum,
            "spec.broker.tls.postQuantum",
            "DTLS 1.2 has no such key share; remove it",
        );
        refuse(has_dtls && !tls.alpn.is_empty(), "spec.broker.tls.alpn", "is not offered with DTLS; remove it");
        let field = "spec.broker.tls.preSharedKey";
        refuse(tls.pre_shared_key && !has_dtls, field, "is offered for coap only; remove it");
        let has_certificates = tls.mutual || tls.secret.is_some() || group.identity.certificate.is_some();
        refuse(
            tls.pre_shared_key && has_certificates,
            field,
            "stands in place of certificates; remove it, or remove mutual, secret and identity.certificate",
        );
        let is_embedded = matches!(workload.broker, Broker::Managed { program: BrokerProgram::Embedded, .. });
        let is_custom = !is_embedded && matches!(workload.broker, Broker::Managed { .. });
        let has_key = workload.security.credentials_secret.is_some() || group.identity.password.is_some();
        refuse(
            tls.pre_shared_key && is_custom && !has_key,
            field,
            "a custom broker needs its key; add credentialsSecret",
        );
    }
    faults.into_iter().for_each(|(field, why)| check.beyond(field, why));
}
