//! Checks a broker's certificate as `mosquitto_pub --cafile` does.
//!
//! Beyond the web's rules, that admits X.509 v1, a name that is only the common name, and a self-signed server.

use std::{net::IpAddr, sync::Arc};

use rustls::{
    CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme,
    client::{
        WebPkiServerVerifier,
        danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier},
    },
    crypto::{CryptoProvider, WebPkiSupportedAlgorithms, verify_tls13_signature_with_raw_key},
    pki_types::{CertificateDer, ServerName, UnixTime},
};
use x509_parser::{
    extensions::{GeneralName, ParsedExtension},
    oid_registry::{OID_PKCS1_SHA1WITHRSA, OID_SHA1_WITH_RSA},
    prelude::{ASN1Time, FromDer, X509Certificate, X509Version},
};

/// It bounds the search through what a broker sends.
const MOST_INTERMEDIATES: usize = 5;

#[derive(Debug)]
pub(super) struct LabVerifier {
    /// `None` accepts any certificate. The handshake must still be signed with its key.
    trust: Option<(Arc<WebPkiServerVerifier>, Vec<CertificateDer<'static>>)>,
    algorithms: WebPkiSupportedAlgorithms,
}

impl LabVerifier {
    pub(crate) fn accepting_all(provider: &CryptoProvider) -> Self {
        Self { trust: None, algorithms: provider.signature_verification_algorithms }
    }

    pub(crate) fn trusting(
        authorities: Vec<CertificateDer<'static>>,
        provider: Arc<CryptoProvider>,
    ) -> Result<Self, Error> {
        let (mut roots, algorithms) = (RootCertStore::empty(), provider.signature_verification_algorithms);
        authorities.iter().try_for_each(|each| roots.add(each.clone()))?;
        let strict = WebPkiServerVerifier::builder_with_provider(roots.into(), provider).build();
        Ok(Self { trust: Some((strict.map_err(|error| Error::General(error.to_string()))?, authorities)), algorithms })
    }
}

fn parse<'a>(der: &'a CertificateDer) -> Result<X509Certificate<'a>, CertificateError> {
    X509Certificate::from_der(der).map(|(_, certificate)| certificate).map_err(|_| CertificateError::BadEncoding)
}

/// What every certificate of a chain must meet. Constraints that are not evaluated here make it fail.
fn check_alone(certificate: &X509Certificate, now: ASN1Time) -> Result<(), CertificateError> {
    if now < certificate.validity().not_before {
        return Err(CertificateError::NotValidYet);
    }
    if now > certificate.validity().not_after {
        return Err(CertificateError::Expired);
    }
    certificate.extensions().iter().try_for_each(|extension| match extension.parsed_extension() {
        ParsedExtension::ExtendedKeyUsage(usage) if !usage.server_auth => Err(CertificateError::InvalidPurpose),
        ParsedExtension::ExtendedKeyUsage(_)
        | ParsedExtension::BasicConstraints(_)
        | ParsedExtension::KeyUsage(_)
        | ParsedExtension::SubjectAlternativeName(_) => Ok(()),
        ParsedExtension::NameConstraints(_) | ParsedExtension::ParseError { .. } => {
            Err(CertificateError::UnhandledCriticalExtension)
        }
        _ if extension.critical => Err(CertificateError::UnhandledCriticalExtension),
        _ => Ok(()),
    })
}

/// `below` counts the authorities between it and the server.
fn may_issue(issuer: &X509Certificate, below: usize) -> bool {
    let signs = issuer.key_usage().is_ok_and(|usage| usage.is_none_or(|usage| usage.value.key_cert_sign()));
    let limit = issuer
        .basic_constraints()
        .ok()
        .flatten()
        .filter(|each| each.value.ca)
        .map(|each| each.value.path_len_constraint);
    signs && limit.is_some_and(|most| most.is_none_or(|most| below <= most as usize))
}

fn has_signed(issuer: &X509Certificate, certificate: &X509Certificate) -> bool {
    let is_weak = [OID_PKCS1_SHA1WITHRSA, OID_SHA1_WITH_RSA].contains(&certificate.signature_algorithm.algorithm);
    !is_weak
        && issuer.subject().as_raw() == certificate.issuer().as_raw()
        && certificate.verify_signature(Some(issuer.public_key())).is_ok()
}

fn check_chain(
    server: &X509Certificate,
    sent: &[X509Certificate],
    trusted: &[X509Certificate],
    now: ASN1Time,
) -> Result<(), CertificateError> {
    let is_self_signed = |each: &X509Certificate| each.subject().as_raw() == each.issuer().as_raw();
    let mut certificate = server;
    for below in 0..=MOST_INTERMEDIATES {
        check_alone(certificate, now)?;
        if trusted
            .iter()
            .any(|root| root.tbs_certificate.as_ref() == certificate.tbs_certificate.as_ref() && is_self_signed(root))
        {
            return Ok(());
        }
        // A v1 certificate cannot say that it is an authority, so only a trusted root is taken for one.
        let is_old_root = |root: &X509Certificate| root.version() == X509Version::V1 && is_self_signed(root);
        let mut roots = trusted.iter().filter(|root| may_issue(root, below) || is_old_root(root));
        if let Some(root) = roots.find(|root| has_signed(root, certificate)) {
            return check_alone(root, now);
        }
        let mut issuers = sent.iter().take(2 * MOST_INTERMEDIATES).filter(|each| may_issue(each, below));
        certificate = issuers.find(|each| has_signed(each, certificate)).ok_or(CertificateError::UnknownIssuer)?;
    }
    Err(CertificateError::UnknownIssuer)
}

/// The common name counts only where no alternative name is a host's.
fn has_name(certificate: &X509Certificate, wanted: &ServerName) -> bool {
    let text = wanted.to_str();
    let address = text.parse::<IpAddr>().ok();
    let names_host = |name: &str| match name.strip_prefix("*.") {
        Some(domain) => {
            address.is_none()
                && domain.contains('.')
                && text.split_once('.').is_some_and(|(_, rest)| rest.eq_ignore_ascii_case(domain))
        }
        None => name.eq_ignore_ascii_case(&text),
    };
    let alternatives =
        certificate.subject_alternative_name().ok().flatten().map_or(&[][..], |each| &each.value.general_names);
    let is_listed = alternatives.iter().any(|name| match (name, address) {
        (GeneralName::DNSName(name), _) => names_host(name),
        (GeneralName::IPAddress(bytes), Some(IpAddr::V4(address))) => *bytes == address.octets(),
        (GeneralName::IPAddress(bytes), Some(IpAddr::V6(address))) => *bytes == address.octets(),
        _ => false,
    });
    let lists_hosts = alternatives.iter().any(|name| matches!(name, GeneralName::DNSName(_)));
    is_listed
        || !lists_hosts
            && certificate.subject().iter_common_name().take(1).any(|name| name.as_str().is_ok_and(names_host))
}

impl ServerCertVerifier for LabVerifier {
    fn verify_server_cert(
        &self,
        server: &CertificateDer,
        intermediates: &[CertificateDer],
        name: &ServerName,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let Some((strict, authorities)) = &self.trust else { return Ok(ServerCertVerified::assertion()) };
        strict.verify_server_cert(server, intermediates, name, ocsp, now).or_else(|_| {
            let [sent, trusted] =
                [intermediates, authorities].map(|all| all.iter().flat_map(parse).collect::<Vec<_>>());
            let (server, now) = (
                parse(server)?,
                ASN1Time::from_timestamp(now.as_secs() as i64).map_err(|_| Error::FailedToGetCurrentTime)?,
            );
            check_chain(&server, &sent, &trusted, now)?;
            has_name(&server, name).then(ServerCertVerified::assertion).ok_or(CertificateError::NotValidForName.into())
        })
    }

    // rustls's own two would parse the certificate, and so refuse v1.

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        server: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let server = parse(server)?;
        let key = &server.public_key().subject_public_key.data;
        let mut algorithms =
            self.algorithms.mapping.iter().filter(|(scheme, _)| *scheme == signed.scheme).flat_map(|(_, each)| *each);
        let is_valid = algorithms.any(|each| each.verify_signature(key, message, signed.signature()).is_ok());
        is_valid.then(HandshakeSignatureValid::assertion).ok_or(CertificateError::BadSignature.into())
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        server: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls13_signature_with_raw_key(message, &parse(server)?.public_key().raw.into(), signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
