//! Credentials and certificates. The operator reads no Secret: the kubelet hands agents the keys that are named here.

use fleetmark_agent::security::{MANAGED_CERTIFICATES, PASSWORD, TLS_CA, TLS_CERT, TLS_KEY, USERNAME};
use fleetmark_api::{
    BenchmarkRun,
    spec::TlsSpec,
    words::Protocol,
    workload::{Broker, Workload},
};
use fleetmark_broker::certificates::{self, CertificateError};
use k8s_openapi::api::core::v1::{EnvVar, EnvVarSource, Secret, SecretKeySelector};

use super::{metadata, name};

pub(crate) const CERTIFICATES: &str = "tls";

/// For a managed broker with TLS. It goes when the run is deleted.
pub(crate) fn certificates(run: &BenchmarkRun, workload: &Workload) -> Result<Option<Secret>, CertificateError> {
    let files = workload.security.tls.as_ref().map(|_| certificates::generate()).transpose()?;
    Ok(files.map(|files| Secret {
        metadata: metadata(run, CERTIFICATES, CERTIFICATES),
        string_data: Some(files),
        immutable: Some(true),
        ..Secret::default()
    }))
}

/// A user's keys all start with `fleetmark.`, so a run cannot send a Secret that was meant for something else to a broker.
pub(super) fn agent_environment(run: &BenchmarkRun, workload: &Workload) -> Vec<EnvVar> {
    let from = |secret: &str, (variable, key): (&str, &str), optional: bool| {
        let selector = SecretKeySelector { name: secret.to_owned(), key: key.to_owned(), optional: Some(optional) };
        EnvVar {
            name: variable.to_owned(),
            value: None,
            value_from: Some(EnvVarSource { secret_key_ref: Some(selector), ..EnvVarSource::default() }),
        }
    };
    let mut environment = Vec::new();
    if let Some(secret) = &workload.security.credentials_secret {
        environment.push(from(secret, (USERNAME, "fleetmark.username"), workload.protocol == Protocol::Smc));
        environment.push(from(secret, (PASSWORD, "fleetmark.password"), false));
    }
    match (&workload.broker, &workload.security.tls) {
        (Broker::Managed { .. }, Some(_)) => {
            environment.extend(MANAGED_CERTIFICATES.map(|key| from(&name(run, CERTIFICATES), key, false)))
        }
        (_, Some(TlsSpec { secret: Some(secret), mutual, .. })) => {
            environment.push(from(secret, (TLS_CA, "fleetmark.ca.crt"), *mutual));
            let identity =
                [(TLS_CERT, "fleetmark.tls.crt"), (TLS_KEY, "fleetmark.tls.key")].into_iter().filter(|_| *mutual);
            environment.extend(identity.map(|key| from(secret, key, false)));
        }
        _ => {}
    }
    environment
}
