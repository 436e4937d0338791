//! The clients' credentials and certificates. They come from the environment, so no control request or result holds them.

use std::{env, fs, sync::Arc};

use fleetmark_api::{
    words::Protocol,
    workload::{Broker, Workload},
};
use fleetmark_broker::{certificates, preset};
use rustls::{
    ClientConfig, RootCertStore,
    pki_types::{CertificateDer, PrivateKeyDer, ServerName, pem::PemObject},
};

pub const USERNAME: &str = "FLEETMARK_USERNAME";
pub const PASSWORD: &str = preset::PASSWORD_VARIABLE;
/// What a member demands on its control port.
pub const TOKEN: &str = "FLEETMARK_TOKEN";
/// These three hold PEM text, or the path of a file with it.
pub const TLS_CA: &str = "FLEETMARK_TLS_CA";
pub const TLS_CERT: &str = "FLEETMARK_TLS_CERT";
pub const TLS_KEY: &str = "FLEETMARK_TLS_KEY";

/// Which of a run's own certificates each variable leads to.
pub const MANAGED_CERTIFICATES: [(&str, &str); 3] = [
    (TLS_CA, certificates::AUTHORITY),
    (TLS_CERT, certificates::CLIENT_CERTIFICATE),
    (TLS_KEY, certificates::CLIENT_KEY),
];

#[derive(Debug, thiserror::Error)]
pub enum SecurityError {
    #[error("{field} needs the environment variable {variable}; set it")]
    Unset { field: &'static str, variable: &'static str },
    #[error("{what} cannot be used: {why}")]
    Unusable { what: &'static str, why: String },
}

/// `field` names what needs it.
pub fn required(variable: &'static str, field: &'static str) -> Result<String, SecurityError> {
    env::var(variable).map_err(|_| SecurityError::Unset { field, variable })
}

/// An empty one would match a request that shows none.
pub fn token() -> Result<String, SecurityError> {
    let token = env::var(TOKEN).ok().filter(|token| !token.is_empty());
    token.ok_or(SecurityError::Unset { field: "the control port", variable: TOKEN })
}

fn unusable<E: ToString>(what: &'static str) -> impl FnOnce(E) -> SecurityError {
    move |why| SecurityError::Unusable { what, why: why.to_string() }
}

pub struct Security {
    /// The user and the password.
    pub(crate) login: Option<(String, String)>,
    pub(crate) tls: Option<Tls>,
}

pub(crate) struct Tls {
    pub config: Arc<ClientConfig>,
    pub server_name: ServerName<'static>,
}

impl Security {
    pub fn from_environment(workload: &Workload) -> Result<Self, SecurityError> {
        let wanted = &workload.security;
        let is_external = matches!(workload.broker, Broker::External(_));
        // A cell has one secret, and no users.
        let is_cell = workload.protocol == Protocol::Smc;
        let login = if preset::has_login(workload) {
            Some((preset::USER.to_owned(), required(PASSWORD, "a managed broker")?))
        } else if wanted.credentials_secret.is_some() || is_external && (is_cell || env::var_os(USERNAME).is_some()) {
            let read = |variable| required(variable, "spec.broker.credentialsSecret");
            Some((if is_cell { String::new() } else { read(USERNAME)? }, read(PASSWORD)?))
        } else {
            None
        };
        let Some(tls) = &wanted.tls else { return Ok(Self { login, tls: None }) };
        let name = match &workload.broker {
            Broker::External(endpoint) => tls
                .server_name
                .as_ref()
                .or(workload.settings.xmpp_domain.as_ref().filter(|_| workload.protocol == Protocol::Xmpp))
                .unwrap_or(&endpoint.host),
            _ => certificates::SERVER_NAME,
        };
        let server_name = name.to_owned().try_into().map_err(unusable("the broker's name"))?;
        let config = client_config(tls.secret.is_some() && !tls.mutual, tls.mutual)?.into();
        Ok(Self { login, tls: Some(Tls { config, server_name }) })
    }
}

fn pem(variable: &'static str) -> Result<Vec<u8>, SecurityError> {
    let value = required(variable, "spec.broker.tls")?;
    if value.contains("-----BEGIN") { Ok(value.into()) } else { fs::read(value).map_err(unusable(variable)) }
}

fn certificates_in(variable: &'static str) -> Result<Vec<CertificateDer<'static>>, SecurityError> {
    let found: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(&pem(variable)?).collect();
    found.ok().filter(|found| !found.is_empty()).ok_or_else(|| unusable(variable)("it holds no certificate in PEM"))
}

fn client_config(needs_own_authority: bool, mutual: bool) -> Result<ClientConfig, SecurityError> {
    let mut authorities = RootCertStore::empty();
    if needs_own_authority || env::var_os(TLS_CA).is_some() {
        certificates_in(TLS_CA)?.into_iter().try_for_each(|each| authorities.add(each)).map_err(unusable(TLS_CA))?;
    } else {
        authorities.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    }
    let builder = ClientConfig::builder_with_provider(rustls::crypto::aws_lc_rs::default_provider().into())
        .with_safe_default_protocol_versions();
    let builder = builder.map_err(unusable("TLS"))?.with_root_certificates(authorities);
    let mut config = if mutual {
        // The parser's own error may quote a line of the key.
        let key = PrivateKeyDer::from_pem_slice(&pem(TLS_KEY)?)
            .map_err(|_| unusable(TLS_KEY)("it holds no private key in PEM"))?;
        builder.with_client_auth_cert(certificates_in(TLS_CERT)?, key).map_err(unusable(TLS_KEY))?
    } else {
        builder.with_no_client_auth()
    };
    // Devices do not share sessions, so each pays for a whole handshake.
    config.resumption = rustls::client::Resumption::disabled();
    Ok(config)
}
