use url::{Host, Url};

use crate::{
    RunSpec,
    check::Check,
    enums::Protocol,
    limits,
    raw::ParseError,
    spec::MetricsSpec,
    watch::{Metrics, SYS_FIGURES, Selector, Watch},
    workload::{Broker, BrokerProgram, Endpoint, Preset, Workload},
};

const FIELD: &str = "spec.broker.watch";

/// The rest of `workload` is resolved.
pub(super) fn check(run: &RunSpec, workload: &Workload, check: &mut Check) -> Watch {
    let spec = run.broker.as_ref().and_then(|broker| broker.watch.clone()).unwrap_or_default();
    let is_managed = matches!(workload.broker, Broker::Managed { .. });
    for (name, _) in
        [("pid", spec.pid.is_some()), ("pods", !spec.pods.is_empty())].iter().filter(|it| it.1 && is_managed)
    {
        check.fail(format!("{FIELD}.{name}"), "a broker that the run starts is watched anyway; remove it");
    }
    let is_label =
        |text: &str| text.len() <= 317 && text.chars().all(|c| c.is_ascii_alphanumeric() || "-_./".contains(c));
    if spec.pods.len() > limits::WATCH_LABELS
        || spec.pods.iter().any(|(key, value)| key.is_empty() || !is_label(key) || !is_label(value))
    {
        let why = format!("must be at most {} labels, such as {{app: emqx}}; correct it", limits::WATCH_LABELS);
        check.fail(format!("{FIELD}.pods"), why);
    }
    let has_sys = workload.protocol == Protocol::Mqtt && !workload.settings.quic;
    if spec.sys == Some(true) && !has_sys {
        check.beyond(format!("{FIELD}.sys"), "only MQTT over TCP or WebSocket has $SYS; remove it, or use metrics");
    }
    let is_mosquitto = matches!(
        workload.broker,
        Broker::Managed { program: BrokerProgram::Preset { preset: Preset::Mosquitto, .. }, .. }
    );
    let watch = Watch {
        pid: spec.pid.and_then(|pid| check.within(format!("{FIELD}.pid"), pid, 1..=i32::MAX.into())),
        sys: spec.sys.unwrap_or(is_mosquitto && has_sys),
        metrics: spec.metrics.as_ref().and_then(|spec| metrics(spec, is_managed, check)),
        pods: spec.pods,
    };
    for (index, threshold) in workload.thresholds.iter().enumerate() {
        if let Some(name) = threshold.figure.reported().filter(|name| !watch.reports(name)) {
            let names = SYS_FIGURES.join(", ");
            check.beyond(
                format!("spec.thresholds[{index}]"),
                format!("nothing reports {name:?}; name it in broker.watch.metrics.series, or for {names} set broker.watch.sys"),
            );
        }
    }
    watch
}

fn metrics(spec: &MetricsSpec, is_managed: bool, check: &mut Check) -> Option<Metrics> {
    let field = format!("{FIELD}.metrics.series");
    if !(1..=limits::REPORTED_SERIES).contains(&spec.series.len()) {
        let most = limits::REPORTED_SERIES;
        check.fail(&field, format!("must name from 1 to {most} metrics, such as {{dropped: emqx_messages_dropped}}"));
    }
    let series = super::all(spec.series.iter().map(|(name, text)| {
        if !(1..=63).contains(&name.len()) || !name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c)) {
            check.fail(&field, format!("{name:?} is not a name; use up to 63 letters, digits, - and _"));
        }
        let whole = Selector::read(text.trim()).filter(|(_, rest)| rest.is_empty() && text.len() <= 512);
        let why =
            || ParseError("is not a metric; write it like dropped_total or dropped_total{reason=\"full\"}".to_owned());
        Some((name.clone(), check.parsed(format!("{field}.{name:.63}"), whole.ok_or_else(why))?.0))
    }));
    let address = check.parsed(format!("{FIELD}.metrics.url"), endpoint(&spec.url, is_managed))?;
    Some(Metrics { address, series: series?.into_iter().collect() })
}

/// No message repeats the URL, which may hold a password.
fn endpoint(text: &str, is_managed: bool) -> Result<Endpoint, ParseError> {
    let refuse = |why: &str| ParseError(format!("{why}; write it like http://localhost:9399/metrics"));
    let url = Url::parse(text.trim()).map_err(|_| refuse("is not a URL"))?;
    if url.scheme() != "http" || !url.username().is_empty() || url.password().is_some() {
        return Err(refuse("only plain HTTP without a login is read"));
    }
    let host = match url.host().ok_or_else(|| refuse("names no host"))? {
        Host::Ipv6(address) => address.to_string(),
        host => host.to_string(),
    };
    let path = url[url::Position::BeforePath..url::Position::AfterQuery].to_owned();
    let address = Endpoint { host, port: url.port().unwrap_or(80), path };
    // That also keeps a run from reaching outside where the administrator allows no outside broker.
    if is_managed && !address.is_loopback() {
        return Err(refuse("is read from beside the broker that the run starts, so its host must be localhost"));
    }
    Ok(address)
}
