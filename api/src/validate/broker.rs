use url::{Host, Url};

use super::{Check, group::pod_overrides};
use crate::{
    spec::BrokerSpec,
    words::BrokerKind,
    workload::{Broker, BrokerProgram, Endpoint},
    written::ParseError,
};

const MQTT_PORT: u16 = 1883;

pub(super) fn check(spec: &BrokerSpec, check: &mut Check) -> Option<Broker> {
    let given = [
        ("kind", spec.kind.is_some()),
        ("pod", spec.pod.is_some()),
        ("image", spec.image.is_some()),
        ("config", spec.config.is_some()),
        ("args", !spec.args.is_empty()),
        ("port", spec.port.is_some()),
        ("configFiles", !spec.config_files.is_empty()),
    ];
    let allow_only = |check: &mut Check, allowed: &[&str], why: &str| {
        for (name, _) in given.iter().filter(|(name, given)| *given && !allowed.contains(name)) {
            check.fail(format!("spec.broker.{name}"), format!("does not apply to {why}"));
        }
    };
    if let Some(url) = &spec.url {
        allow_only(check, &[], "a broker that exists already; remove it, or remove url");
        return check.parsed("spec.broker.url", endpoint(url)).map(Broker::External);
    }
    let pod = Box::new(pod_overrides("spec.broker.pod", spec.pod.as_ref(), check));
    let program = match check.read("spec.broker.kind", &spec.kind_or_default())? {
        BrokerKind::Embedded => {
            allow_only(check, &["kind", "pod"], "the embedded broker; remove it, or set kind to mosquitto or custom");
            BrokerProgram::Embedded
        }
        BrokerKind::Mosquitto => {
            allow_only(check, &["kind", "pod", "image", "config"], "the mosquitto preset; use config, or kind: custom");
            BrokerProgram::Mosquitto { image: spec.image.clone(), config: spec.config.clone().unwrap_or_default() }
        }
        BrokerKind::Custom => {
            allow_only(
                check,
                &["kind", "pod", "image", "args", "port", "configFiles"],
                "a custom broker; use configFiles",
            );
            custom(spec, check)?
        }
    };
    Some(Broker::Managed { program, pod })
}

fn custom(spec: &BrokerSpec, check: &mut Check) -> Option<BrokerProgram> {
    for name in spec.config_files.keys() {
        let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
        if !is_plain || name.is_empty() || name.starts_with('.') {
            check.fail(
                "spec.broker.configFiles",
                format!("{name:?} is not a plain file name; use letters, digits, -, _ and ."),
            );
        }
    }
    if spec.image.is_none() {
        check.fail("spec.broker.image", "a custom broker needs an image; add one");
    }
    let port = check.within("spec.broker.port", spec.port.unwrap_or(MQTT_PORT.into()), 1..=65535);
    Some(BrokerProgram::Custom {
        image: spec.image.clone()?,
        args: spec.args.clone(),
        port: port?,
        files: spec.config_files.clone(),
    })
}

/// No message repeats the URL, which may hold a password.
fn endpoint(text: &str) -> Result<Endpoint, ParseError> {
    let refuse = |why: &str| ParseError(format!("{why}; write it like mqtt://broker.example:1883"));
    let url = Url::parse(text.trim()).map_err(|_| refuse("is not a URL"))?;
    if !["mqtt", "tcp"].contains(&url.scheme()) {
        return Err(refuse("only plain MQTT over TCP is offered"));
    }
    if !url.username().is_empty() || url.password().is_some() {
        return Err(refuse("holds credentials, which are not offered"));
    }
    if !["", "/"].contains(&url.path()) || url.query().is_some() || url.port() == Some(0) {
        return Err(refuse("must end with the host or a port above 0"));
    }
    let host = match url.host() {
        Some(Host::Ipv6(address)) => address.to_string(),
        Some(host) => host.to_string(),
        None => return Err(refuse("names no host")),
    };
    Ok(Endpoint { host, port: url.port().unwrap_or(MQTT_PORT) })
}
