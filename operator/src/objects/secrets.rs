//! Credentials and certificates. The operator reads no Secret: the kubelet hands agents the keys that are named here.

use std::collections::BTreeMap;

use fleetmark_api::{
    BenchmarkRun,
    devices::{self, TableSource},
    protocol::Login,
    spec::{SecretKeys, TlsSpec},
    workload::{Broker, Group, Workload},
};
use fleetmark_cluster::naming::{KEYS, PASSWORD_KEY, TOKEN_KEY};
use fleetmark_presets::environment::{
    DEVICES, HEADER_SECRET, PASSWORD, TLS_CA, TLS_CERT, TLS_ISSUER_CERT, TLS_ISSUER_KEY, TLS_KEY, TOKEN, USERNAME,
    managed_certificates, managed_issuer, table_part,
};
use fleetmark_presets::{
    self as presets,
    certificates::{self, CertificateError},
};
use k8s_openapi::api::core::v1::{
    EnvVar, EnvVarSource, KeyToPath, ProjectedVolumeSource, Secret, SecretKeySelector, SecretProjection, Volume,
    VolumeMount, VolumeProjection,
};

use super::{metadata, name};
use crate::Key;

pub(crate) const CERTIFICATES: &str = "tls";

pub(super) fn holding(run: &BenchmarkRun, part: &str, files: BTreeMap<String, String>) -> Secret {
    Secret { metadata: metadata(run, part, part), string_data: Some(files), immutable: Some(true), ..Secret::default() }
}

pub(crate) fn keys(run: &BenchmarkRun, key: &Key) -> Secret {
    holding(run, KEYS, [(TOKEN_KEY.to_owned(), key.token(run)), (PASSWORD_KEY.to_owned(), key.password(run))].into())
}

/// For a managed broker with TLS.
pub(crate) fn certificates(run: &BenchmarkRun, workload: &Workload) -> Result<Option<Secret>, CertificateError> {
    workload
        .security
        .tls
        .as_ref()
        .map(|_| Ok(holding(run, CERTIFICATES, certificates::generate_for(workload)?)))
        .transpose()
}

fn from(secret: &str, (variable, key): (&str, &str), optional: bool) -> EnvVar {
    let selector = SecretKeySelector { name: secret.to_owned(), key: key.to_owned(), optional: Some(optional) };
    EnvVar {
        name: variable.to_owned(),
        value: None,
        value_from: Some(EnvVarSource { secret_key_ref: Some(selector), ..EnvVarSource::default() }),
    }
}

pub(super) fn password(run: &BenchmarkRun) -> EnvVar {
    from(&name(run, KEYS), (PASSWORD, PASSWORD_KEY), false)
}

/// Nothing of the user's, since a broker beside the sidecar can read its environment.
pub(super) fn member_environment(run: &BenchmarkRun, workload: &Workload) -> Vec<EnvVar> {
    let token = from(&name(run, KEYS), (TOKEN, TOKEN_KEY), false);
    [token].into_iter().chain(presets::has_login(workload).then(|| password(run))).collect()
}

/// The run limits have checked the names of the user's keys.
pub(super) fn agent_environment(run: &BenchmarkRun, workload: &Workload, group: &Group) -> Vec<EnvVar> {
    let (workload, identity) = (&workload.seen_by(group), &group.identity);
    let (mut environment, keys) = (member_environment(run, workload), &workload.security.secret_keys);
    if let Some(secret) = workload.security.credentials_secret.as_ref().filter(|_| !presets::has_login(workload)) {
        let needs_no_user = workload.protocol.descriptor().login == Login::SharedSecret || identity.username.is_some();
        environment.push(from(secret, (USERNAME, &keys.username), needs_no_user));
        environment.push(from(secret, (PASSWORD, &keys.password), false));
    }
    if let Some(secret) = &workload.settings.mqtt.header_secret {
        environment.push(from(secret, (HEADER_SECRET, "fleetmark.header"), false));
    }
    let mut add = |secret: &str, keys: &[(&str, &str)], optional| {
        environment.extend(keys.iter().map(|key| from(secret, *key, optional)))
    };
    match (&workload.broker, &workload.security.tls) {
        (Broker::Managed { .. }, Some(_)) => {
            add(&name(run, CERTIFICATES), managed_certificates(), false);
            if identity.mints() {
                add(&name(run, CERTIFICATES), managed_issuer(), false);
            }
        }
        (_, Some(TlsSpec { secret: Some(secret), mutual, insecure_skip_verify, .. })) => {
            let has_other_use =
                *mutual || *insecure_skip_verify || workload.groups.iter().any(|each| each.identity.mints());
            add(secret, &[(TLS_CA, &keys.ca)], has_other_use);
            if identity.mints() {
                add(
                    secret,
                    &[(TLS_ISSUER_CERT, SecretKeys::ISSUER_CERTIFICATE), (TLS_ISSUER_KEY, SecretKeys::ISSUER_KEY)],
                    false,
                );
            } else if *mutual && identity.certificate.is_none() {
                add(secret, &[(TLS_CERT, &keys.certificate), (TLS_KEY, &keys.key)], false);
            }
        }
        _ => {}
    }
    environment
}

/// Every part of every table, since a subscriber without wildcards needs its publishers' topics.
pub(super) fn tables(workload: &Workload) -> Option<(Volume, VolumeMount, EnvVar)> {
    const VOLUME: &str = "devices";
    const FOLDER: &str = "/etc/fleetmark-devices";
    let mut sources = Vec::new();
    for (table, source) in workload.tables().into_iter().enumerate() {
        let TableSource::Secrets(names) = source else { continue };
        sources.extend(names.iter().enumerate().map(|(part, name)| {
            let item = KeyToPath {
                key: devices::SECRET_KEY.to_owned(),
                path: table_part(table, part),
                ..KeyToPath::default()
            };
            let secret = SecretProjection { name: name.clone(), items: Some(vec![item]), optional: None };
            VolumeProjection { secret: Some(secret), ..VolumeProjection::default() }
        }));
    }
    let projected =
        ProjectedVolumeSource { sources: Some(Some(sources).filter(|all| !all.is_empty())?), ..Default::default() };
    Some((
        Volume { name: VOLUME.to_owned(), projected: Some(projected), ..Volume::default() },
        VolumeMount {
            name: VOLUME.to_owned(),
            mount_path: FOLDER.to_owned(),
            read_only: Some(true),
            ..VolumeMount::default()
        },
        EnvVar { name: DEVICES.to_owned(), value: Some(FOLDER.to_owned()), value_from: None },
    ))
}
