//! A group's table of devices, and who its clients say that they are.

use serde_json::Value;

use super::Check;
use crate::{
    devices::{Devices, TableSource},
    identity::{Certificate, Identity},
    limits,
    spec::{CertificateSpec, DevicesSpec, GroupSpec},
    template::{Part, Place, Scope, Template},
    workload::{Broker, BrokerProgram, Workload},
};

/// With a mistake in it, the scope still lets the group's templates be checked.
pub(super) fn scope(field: &str, spec: &GroupSpec, check: &mut Check) -> Scope {
    let first_client =
        check.within(format!("{field}.firstClient"), spec.first_client.unwrap_or(0), 0..=limits::FIRST_CLIENT);
    let devices = spec.devices.as_ref().map(|devices| {
        Devices::new(source(&format!("{field}.devices"), devices, check).unwrap_or(TableSource::Secrets(Vec::new())))
    });
    Scope { first_client: first_client.unwrap_or(0), devices, ..Scope::default() }
}

fn source(field: &str, spec: &DevicesSpec, check: &mut Check) -> Option<TableSource> {
    let names = match (&spec.file, &spec.secret) {
        (Some(file), None) => return Some(TableSource::File(file.clone())),
        (None, Some(Value::Array(names))) => names.as_slice(),
        (None, Some(name)) => std::slice::from_ref(name),
        _ => {
            check.fail(field, "give exactly one of file and secret");
            return None;
        }
    };
    let is_name = |name: &&str| {
        (1..=253).contains(&name.len())
            && name.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || "-.".contains(c))
    };
    let names: Option<Vec<String>> =
        names.iter().map(|name| name.as_str().filter(is_name).map(str::to_owned)).collect();
    let names = names.filter(|names| (1..=limits::TABLE_PARTS).contains(&names.len()));
    if names.is_none() {
        let why = format!("write the name of a Secret, or a list of up to {} names", limits::TABLE_PARTS);
        check.fail(format!("{field}.secret"), why);
    }
    names.map(TableSource::Secrets)
}

pub(super) fn of_group(field: &str, group: &GroupSpec, scope: &Scope, check: &mut Check) -> Identity {
    let (spec, field) = (group.identity.clone().unwrap_or_default(), format!("{field}.identity"));
    let mut template = |name: &str, text: &Option<String>| {
        check.parsed(format!("{field}.{name}"), Template::parse(text.as_ref()?, scope, Place::Fixed))
    };
    let (client_id, username) = (template("clientId", &spec.client_id), template("username", &spec.username));
    let password = spec.password.as_ref().and_then(|text| column(&format!("{field}.password"), text, scope, check));
    let certificate =
        spec.certificate.as_ref().and_then(|each| certificate(&format!("{field}.certificate"), each, scope, check));
    if group.clients > 1 && client_id.as_ref().is_some_and(|id| !id.differs_by_client()) {
        check.fail(
            format!("{field}.clientId"),
            "is the same for every client, so each would put the others out; add {client} or a column",
        );
    }
    for (name, text) in [("clientId", &spec.client_id), ("username", &spec.username)] {
        if text.as_ref().is_some_and(|text| text.chars().any(crate::topic::is_forbidden)) {
            check.fail(format!("{field}.{name}"), "holds a control character, which brokers refuse; remove it");
        }
    }
    if spec.password.is_some() && spec.username.is_none() {
        check.fail(format!("{field}.username"), "is missing, and a password needs one; add it");
    }
    Identity { client_id, username, password, certificate }
}

/// A secret must be one whole column. No message repeats the text, which may be the secret itself.
fn column(field: &str, text: &str, scope: &Scope, check: &mut Check) -> Option<Template> {
    let template =
        Template::parse(text, scope, Place::Fixed).ok().filter(|each| matches!(each.parts[..], [Part::Column(_)]));
    if template.is_none() {
        check.fail(
            field,
            "must be just a column of the group's devices, such as {secret}, because results repeat the spec",
        );
    }
    template
}

fn certificate(field: &str, spec: &CertificateSpec, scope: &Scope, check: &mut Check) -> Option<Certificate> {
    match (&spec.common_name, &spec.certificate, &spec.key) {
        (Some(name), None, None) => {
            let common_name =
                check.parsed(format!("{field}.commonName"), Template::parse(name, scope, Place::Fixed))?;
            Some(Certificate::Minted { common_name })
        }
        (None, Some(certificate), Some(key)) => {
            let certificate = column(&format!("{field}.certificate"), certificate, scope, check);
            let key = column(&format!("{field}.key"), key, scope, check);
            Some(Certificate::FromTable { certificate: certificate?, key: key? })
        }
        _ => {
            check.fail(field, "give either commonName, to mint one, or both certificate and key, from columns");
            None
        }
    }
}

pub(super) fn check_against_broker(workload: &Workload, check: &mut Check) {
    let has_one_account =
        matches!(&workload.broker, Broker::Managed { program, .. } if !matches!(program, BrokerProgram::Custom { .. }));
    for (index, group) in workload.groups.iter().enumerate() {
        let (field, identity) = (format!("spec.groups[{index}].identity"), &group.identity);
        if has_one_account && identity.username.is_some() {
            check.fail(
                format!("{field}.username"),
                "a managed broker has one account, made for the run; remove it, or give broker.url",
            );
        }
        let Some(certificate) = &identity.certificate else { continue };
        let field = format!("{field}.certificate");
        match workload.tls_of(group) {
            None if !workload.protocol_of(group).capabilities().has_tls() => {
                check.beyond(field, format!("{} is offered without TLS; remove it", workload.protocol_of(group)))
            }
            None => check.fail(field, "needs TLS; add broker.tls, or use a scheme such as mqtts"),
            Some(_) if has_one_account && matches!(certificate, Certificate::FromTable { .. }) => check
                .fail(field, "a managed broker trusts only the run's own authority; give commonName, or broker.url"),
            Some(tls) if has_one_account && !tls.mutual => {
                check.fail(field, "the broker would not ask for it; set broker.tls.mutual")
            }
            Some(_) => {}
        }
    }
}
