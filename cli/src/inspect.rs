//! `fleetmark inspect`.

use fleetmark_agent::{inspection, security};
use fleetmark_api::{RunSpec, enums::Protocol, problem::Problems, workload::Workload};
use serde_json::json;

use crate::{
    args::tryout::Target,
    error::{Error, during},
    show,
};

pub(crate) fn execute(url: &str, as_json: bool) -> Result<(), Error> {
    let inspection = inspection::inspect(&workload(url)?)?;
    match as_json {
        true => show::print_json(&show::encoded(&inspection)?),
        false => show::inspection(&inspection),
    }
    Ok(())
}

/// A run's way to the broker, so that the URL and the environment mean what they do there.
fn workload(url: &str) -> Result<Workload, Error> {
    let refusal =
        || Problems::one("URL", "only MQTT over TCP or WebSocket is inspected; write it like mqtt://localhost");
    let target = Target::read(url).map_err(|why| Problems::one("URL", why))?;
    if target.protocol != Protocol::Mqtt || target.url.is_none() {
        return Err(refusal().into());
    }
    let spec =
        json!({"protocol": "mqtt", "duration": "1s", "broker": {"url": url}, "groups": [{"name": "a", "clients": 1}]});
    let spec: RunSpec = serde_json::from_value(spec).map_err(during("write a manifest"))?;
    let mut workload = fleetmark_api::validate(&spec)
        .map_err(|Problems(problems)| Problems::one("URL", problems.first().map_or("", |problem| &problem.message)))?;
    workload.security.tls.iter_mut().for_each(|tls| tls.mutual = std::env::var_os(security::TLS_CERT).is_some());
    if workload.settings.quic { Err(refusal().into()) } else { Ok(workload) }
}
