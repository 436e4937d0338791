use url::{Host, Url};

use super::{Check, group::pod_overrides};
use crate::{
    RunSpec,
    capabilities::Scheme,
    enums::{BrokerKind, MqttTransport, Protocol, choices},
    protocol::{Descriptor, Login, settings},
    raw::ParseError,
    spec::BrokerSpec,
    workload::{Broker, BrokerProgram, Endpoint, Security},
};

pub(super) struct Checked {
    pub broker: Broker,
    pub addresses: Vec<Endpoint>,
    pub security: Security,
    pub websocket: bool,
    pub quic: bool,
}

pub(super) fn check(run: &RunSpec, protocol: Protocol, check: &mut Check) -> Option<Checked> {
    let spec = &run.broker.clone().unwrap_or_default();
    let transport = settings::transport(run, protocol, check);
    let Descriptor { capabilities, login, rules, .. } = protocol.descriptor();
    let [websocket, quic] = [MqttTransport::WebSocket, MqttTransport::Quic].map(|each| transport == Some(each));
    let mut security = Security {
        tls: spec.tls.clone(),
        credentials_secret: spec.credentials_secret.clone(),
        secret_keys: spec.secret_keys.clone().unwrap_or_default(),
    };
    if spec.secret_keys.is_some()
        && spec.credentials_secret.is_none()
        && spec.tls.as_ref().is_none_or(|tls| tls.secret.is_none())
    {
        check.fail("spec.broker.secretKeys", "no Secret is named; add credentialsSecret or tls.secret, or remove it");
    }
    // With a group of its own address, those may be meant for that one.
    let serves_others = run.groups.iter().any(|group| group.broker_url.is_some());
    let has_no_tls = !capabilities.has_tls() && !serves_others;
    if has_no_tls && (security.tls.is_some() || security.credentials_secret.is_some() && *login == Login::None) {
        let field = if security.tls.is_some() { "spec.broker.tls" } else { "spec.broker.credentialsSecret" };
        check.beyond(field, format!("is not offered for {protocol}, which runs in the clear; remove it, or use mqtt, amqp, coap, jms or xmpp"));
    }
    let Some(default_kind) = protocol.capabilities().brokers.first() else {
        for name in given_beside(spec, &["credentialsSecret"]).into_iter().chain(spec.watch.as_ref().map(|_| "watch")) {
            check.beyond(
                format!("spec.broker.{name}"),
                format!("does not apply to {protocol}, which has no broker; remove it"),
            );
        }
        return Some(Checked { broker: Broker::None, addresses: Vec::new(), security, websocket: false, quic: false });
    };
    if spec.url.is_some() || !spec.urls.is_empty() {
        allow_only(
            spec,
            &["url", "urls", "credentialsSecret"],
            "a broker that exists already; remove it, or remove url",
            check,
        );
        let (addresses, scheme) = addresses(spec, protocol, check)?;
        if scheme.tls {
            security.tls.get_or_insert_default();
        } else if serves_others && !rules.has_starttls() {
            security.tls = None;
        } else if security.tls.is_some() && !rules.has_starttls() && capabilities.has_tls() {
            check.fail(
                "spec.broker.tls",
                format!("the url's scheme {0} is plain; write {0}s, or remove tls", scheme.name),
            );
        }
        if transport.is_some() && (websocket, quic) != (scheme.websocket, scheme.quic) {
            let why = format!("disagrees with the url's scheme {}; remove it", scheme.name);
            check.fail(format!("spec.{protocol}.transport"), why);
        }
        let broker = Broker::External(addresses.first()?.clone());
        return Some(Checked { broker, addresses, security, websocket: scheme.websocket, quic: scheme.quic });
    }
    if spec
        .tls
        .as_ref()
        .is_some_and(|tls| tls.secret.is_some() || tls.server_name.is_some() || tls.insecure_skip_verify)
    {
        check.fail(
            "spec.broker.tls",
            "a managed broker's certificates are made for the run; remove secret, serverName and insecureSkipVerify",
        );
    }
    let pod = Box::new(pod_overrides("spec.broker.pod", spec.pod.as_ref(), check));
    let kind = spec.kind.as_ref().map_or(Some(*default_kind), |kind| check.read("spec.broker.kind", kind))?;
    if !protocol.capabilities().brokers.contains(&kind) {
        let offered: Vec<&str> = protocol.capabilities().brokers.iter().map(|kind| kind.as_str()).collect();
        check.beyond("spec.broker.kind", format!("{kind} does not serve {protocol} here; write {}", choices(&offered)));
    }
    let preset = kind.preset();
    if let Some(preset) = preset.filter(|_| websocket) {
        preset.descriptor().rules.check_websocket(run, check);
    }
    if quic {
        security.tls.get_or_insert_default();
        if preset.is_some() {
            check
                .beyond("spec.broker.kind", format!("the {kind} preset does not serve QUIC; write embedded or custom"));
        }
    }
    let program = program(spec, kind, protocol, check)?;
    if let Some(preset) = preset {
        preset.descriptor().rules.check_settings(run, protocol, check);
    }
    let broker = Broker::Managed { program, pod };
    Some(Checked { broker, addresses: Vec::new(), security, websocket, quic })
}

fn addresses(spec: &BrokerSpec, protocol: Protocol, check: &mut Check) -> Option<(Vec<Endpoint>, Scheme)> {
    if let Some(url) = &spec.url {
        if !spec.urls.is_empty() {
            check.fail("spec.broker.urls", "stands in place of url; remove one of them");
        }
        return check
            .parsed("spec.broker.url", endpoint(url, protocol))
            .map(|(address, scheme)| (vec![address], scheme));
    }
    let field = |index| format!("spec.broker.urls[{index}]");
    let all = super::all(
        spec.urls.iter().enumerate().map(|(index, url)| check.parsed(field(index), endpoint(url, protocol))),
    )?;
    let (first, scheme) = all.first()?.clone();
    for (index, (address, its_scheme)) in all.iter().enumerate() {
        if its_scheme.name != scheme.name || address.path != first.path {
            check.fail(
                field(index),
                "has another scheme or path than the first; make them alike, or give a group its own brokerUrl",
            );
        } else if all[..index].iter().any(|(earlier, _)| earlier == address) {
            check.fail(field(index), "repeats an earlier address; remove it");
        }
    }
    Some((all.into_iter().map(|(address, _)| address).collect(), scheme))
}

fn allow_only(spec: &BrokerSpec, allowed: &[&str], why: &str, check: &mut Check) {
    for name in given_beside(spec, allowed) {
        check.fail(format!("spec.broker.{name}"), format!("does not apply to {why}"));
    }
}

fn given_beside(spec: &BrokerSpec, allowed: &[&str]) -> Vec<&'static str> {
    let given = [
        ("url", spec.url.is_some()),
        ("urls", !spec.urls.is_empty()),
        ("kind", spec.kind.is_some()),
        ("pod", spec.pod.is_some()),
        ("restarts", !spec.restarts.is_empty()),
        ("image", spec.image.is_some()),
        ("config", spec.config.is_some()),
        ("args", !spec.args.is_empty()),
        ("command", !spec.command.is_empty()),
        ("port", spec.port.is_some()),
        ("configFiles", !spec.config_files.is_empty()),
        ("credentialsSecret", spec.credentials_secret.is_some()),
    ];
    given.into_iter().filter(|(name, given)| *given && !allowed.contains(name)).map(|(name, _)| name).collect()
}

fn program(spec: &BrokerSpec, kind: BrokerKind, protocol: Protocol, check: &mut Check) -> Option<BrokerProgram> {
    match kind.preset() {
        Some(preset) => {
            let allowed = ["kind", "pod", "restarts", "image", "config"];
            allow_only(spec, &allowed, &format!("the {kind} preset; use config, or kind: custom"), check);
            let config = spec.config.clone().unwrap_or_default();
            Some(BrokerProgram::Preset { preset, image: spec.image.clone(), config })
        }
        None if kind == BrokerKind::Embedded => {
            let allowed = ["kind", "pod", "restarts"];
            allow_only(spec, &allowed, "the embedded broker; remove it, or choose another kind", check);
            Some(BrokerProgram::Embedded)
        }
        None => custom(spec, protocol, check),
    }
}

fn custom(spec: &BrokerSpec, protocol: Protocol, check: &mut Check) -> Option<BrokerProgram> {
    let allowed = ["kind", "pod", "restarts", "image", "args", "command", "port", "configFiles", "credentialsSecret"];
    allow_only(spec, &allowed, "a custom broker; use configFiles", check);
    for name in spec.config_files.keys() {
        let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
        if !is_plain || name.is_empty() || name.starts_with('.') {
            check.fail(
                "spec.broker.configFiles",
                format!("{name:?} is not a plain file name; use letters, digits, -, _ and ."),
            );
        }
    }
    if spec.image.is_none() && spec.command.is_empty() {
        check.fail(
            "spec.broker.image",
            "a custom broker needs an image for a cluster, or a command for one machine; add one",
        );
    }
    if spec.command.first().is_some_and(String::is_empty) || spec.command.iter().any(|word| word.contains('\0')) {
        check.fail(
            "spec.broker.command",
            "must begin with a program, and hold no zero byte; write it like [nats-server, -js]",
        );
    }
    let port = check.within("spec.broker.port", spec.port.unwrap_or(protocol.port().into()), 1..=65535);
    Some(BrokerProgram::Custom {
        image: spec.image.clone().unwrap_or_default(),
        command: spec.command.clone(),
        args: spec.args.clone(),
        port: port?,
        files: spec.config_files.clone(),
    })
}

/// No message repeats the URL, which may hold a password.
pub(super) fn endpoint(text: &str, protocol: Protocol) -> Result<(Endpoint, Scheme), ParseError> {
    let schemes = protocol.capabilities().schemes;
    let names: Vec<&str> = schemes.iter().map(|scheme| scheme.name).collect();
    let refuse =
        |why: &str| ParseError(format!("{why}; write it like {}://broker.example:{}", names[0], protocol.port()));
    let url = Url::parse(text.trim()).map_err(|_| refuse("is not a URL"))?;
    let scheme = schemes.iter().find(|scheme| scheme.name == url.scheme());
    let scheme = *scheme.ok_or_else(|| refuse(&format!("for {protocol}, the scheme must be {}", choices(&names))))?;
    if !url.username().is_empty() || url.password().is_some() {
        return Err(refuse(
            "holds credentials, which belong in credentialsSecret, or locally in FLEETMARK_USERNAME and FLEETMARK_PASSWORD",
        ));
    }
    // A WebSocket's URL without a path means /mqtt, so one that ends in a slash is another.
    let has_slash = text.split('?').next().is_some_and(|before| before.trim().ends_with('/'));
    let path = match (url.path(), url.query().filter(|_| scheme.websocket)) {
        ("/", Some(query)) if !has_slash => format!("/mqtt?{query}"),
        (path, Some(query)) => format!("{path}?{query}"),
        ("/", None) if !(scheme.websocket && has_slash) => String::new(),
        (path, None) => path.to_owned(),
    };
    let takes_path = scheme.websocket || protocol.descriptor().rules.url_takes_path();
    if url.query().is_some() && !scheme.websocket {
        return Err(refuse("has a query, which only a WebSocket's URL can have"));
    }
    if !path.is_empty() && !takes_path || url.port() == Some(0) {
        return Err(refuse("must end with the host or a port above 0"));
    }
    let host = match url.host() {
        Some(Host::Ipv6(address)) => address.to_string(),
        Some(host) => host.to_string(),
        None => return Err(refuse("names no host")),
    };
    Ok((Endpoint { host, port: url.port().unwrap_or(scheme.port), path }, scheme))
}
