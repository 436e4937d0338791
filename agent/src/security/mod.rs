//! The clients' credentials and certificates. They come from the environment, so no control request or result holds them.

mod certificates;
mod lab_verifier;
mod pem;
mod tls;

use std::env;

use fleetmark_api::{
    identity::Identity,
    protocol::Login,
    workload::{Broker, Group, Workload},
};
use fleetmark_core::plan::Clients;
use fleetmark_presets as presets;
pub use fleetmark_presets::environment::{MANAGED_CERTIFICATES, PASSWORD, TLS_CA, TLS_CERT, TLS_KEY, TOKEN, USERNAME};
pub(crate) use tls::Tls;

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

pub(crate) fn with_remedy(error: &rustls::Error) -> String {
    use rustls::{CertificateError as Certificate, Error::InvalidCertificate};
    let remedy = match error {
        InvalidCertificate(Certificate::NotValidForName | Certificate::NotValidForNameContext { .. }) => {
            "; set tls.serverName to the name in the broker's certificate"
        }
        InvalidCertificate(Certificate::UnknownIssuer | Certificate::Other(_)) => {
            "; name the authority that signed it, in FLEETMARK_TLS_CA or tls.secret"
        }
        rustls::Error::AlertReceived(rustls::AlertDescription::CertificateRequired) => {
            "; the broker wants a client certificate, so set tls.mutual, or give identity.certificate"
        }
        rustls::Error::InvalidMessage(_) => "; that port does not speak TLS, so check the scheme",
        _ => "",
    };
    format!("{error}{remedy}")
}

pub struct Security {
    /// The user and the password.
    pub(crate) login: Option<(String, String)>,
    pub(crate) tls: Option<Tls>,
    /// Empty unless a header has a place for it.
    pub(crate) header_secret: String,
}

impl Security {
    /// For clients without an identity of their own.
    pub fn from_environment(workload: &Workload) -> Result<Self, SecurityError> {
        Self::for_identity(workload, &Identity::default())
    }

    /// `workload` is as the identity's group sees it. Its clients' own certificates are still to be added.
    pub fn for_identity(workload: &Workload, identity: &Identity) -> Result<Self, SecurityError> {
        let with_certificates = workload.security.tls.as_ref().filter(|spec| !spec.pre_shared_key);
        let tls = with_certificates.map(|spec| Tls::new(spec, workload, identity)).transpose()?;
        Ok(Self { login: shared_login(workload, identity)?, tls, header_secret: String::new() })
    }

    /// Internal: with all that the group's clients share. `workload` is as the group sees it.
    #[doc(hidden)]
    pub fn for_group(workload: &Workload, group: &Group) -> Result<Self, SecurityError> {
        let is_wanted = group.headers.iter().any(|(_, parts)| parts.len() > 1);
        let secret = is_wanted.then(|| required(presets::environment::HEADER_SECRET, "{headerSecret}")).transpose()?;
        // A Secret that was made from a file ends in a line break.
        let header_secret = secret.unwrap_or_default().trim_end().to_owned();
        Ok(Self { header_secret, ..Self::for_identity(workload, &group.identity)? })
    }

    /// Mints or reads a certificate for each client, so that connecting does not wait for it.
    pub(crate) fn with_certificates(mut self, identity: &Identity, clients: Clients) -> Result<Self, SecurityError> {
        if let Some((tls, wish)) = self.tls.as_mut().zip(identity.certificate.as_ref()) {
            tls.add_certificates(wish, clients)?;
        }
        Ok(self)
    }

    pub(crate) fn login_of(&self, identity: &Identity, client: u32) -> Option<(String, String)> {
        let Some(username) = &identity.username else { return self.login.clone() };
        let shared = || self.login.as_ref().map(|(_, password)| password.clone());
        let password = identity.password.as_ref().map(|own| own.for_client(client)).or_else(shared);
        Some((username.for_client(client), password.unwrap_or_default()))
    }
}

fn shared_login(workload: &Workload, identity: &Identity) -> Result<Option<(String, String)>, SecurityError> {
    if presets::has_login(workload) {
        return Ok(Some((presets::USER.to_owned(), required(PASSWORD, "a managed broker")?)));
    }
    let has_user = env::var_os(USERNAME).is_some();
    if identity.username.is_some() {
        // Another user's password is not this one's.
        return Ok(env::var(PASSWORD).ok().filter(|_| !has_user).map(|password| (String::new(), password)));
    }
    let is_external = matches!(workload.broker, Broker::External(_));
    let has_no_users = workload.protocol.descriptor().login == Login::SharedSecret;
    let is_wanted = workload.security.credentials_secret.is_some()
        || is_external && (has_no_users || has_user || workload.has_pre_shared_key());
    let field =
        if workload.has_pre_shared_key() { "spec.broker.tls.preSharedKey" } else { "spec.broker.credentialsSecret" };
    let read = |variable| required(variable, field);
    is_wanted.then(|| Ok((if has_no_users { String::new() } else { read(USERNAME)? }, read(PASSWORD)?))).transpose()
}
