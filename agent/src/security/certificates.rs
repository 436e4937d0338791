//! The certificates that clients show: read, or minted.

use std::sync::Arc;

use fleetmark_presets::environment::{TLS_ISSUER_CERT, TLS_ISSUER_KEY};
use rcgen::{CertificateParams, DistinguishedName, DnType, ExtendedKeyUsagePurpose, KeyPair, PublicKeyData};
use rustls::{
    crypto::aws_lc_rs::sign::any_supported_type,
    pki_types::{CertificateDer, PrivateKeyDer},
    sign::CertifiedKey,
};
use x509_parser::prelude::{FromDer, X509Certificate};

use super::{SecurityError, pem, unusable};

const FIELD: &str = "identity.certificate.commonName";

/// A certificate's chain and its key.
pub(super) struct Pair {
    pub for_tls: Arc<CertifiedKey>,
    /// DTLS takes the key as it is stored.
    pub key: Vec<u8>,
}

/// rustls's own check of the pair would refuse an X.509 v1 certificate.
pub(super) fn pair(chain: Vec<CertificateDer<'static>>, stored: &PrivateKeyDer) -> Result<Pair, &'static str> {
    let key = any_supported_type(stored).map_err(
        |_| "the key is of a kind that TLS does not use here; use RSA of 2048 bits or more, P-256, P-384 or Ed25519",
    )?;
    if key.public_key().is_some_and(|own| public_key(&chain).is_ok_and(|certified| certified != &*own)) {
        return Err("the key is not the certificate's; give the pair that belongs together");
    }
    public_key(&chain)?;
    Ok(Pair { for_tls: Arc::new(CertifiedKey::new(chain, key)), key: stored.secret_der().to_vec() })
}

fn public_key<'a>(chain: &'a [CertificateDer]) -> Result<&'a [u8], &'static str> {
    let parsed = chain.first().and_then(|first| X509Certificate::from_der(first).ok());
    parsed.map(|(_, certificate)| certificate.tbs_certificate.subject_pki.raw).ok_or("the certificate is damaged")
}

/// The DTLS library wants a certificate even of a client that has none to show.
pub(super) fn self_signed() -> Result<Pair, SecurityError> {
    let rcgen::CertifiedKey { cert, signing_key } = rcgen::generate_simple_self_signed([]).map_err(unusable("DTLS"))?;
    pair(vec![cert.der().clone()], &PrivateKeyDer::Pkcs8(signing_key.serialize_der().into())).map_err(unusable("DTLS"))
}

pub(super) struct Mint {
    issuer: rcgen::Issuer<'static, KeyPair>,
    /// What lies between a minted certificate and the root.
    intermediates: Vec<CertificateDer<'static>>,
}

impl Mint {
    pub(crate) fn from_environment() -> Result<Self, SecurityError> {
        let chain = pem::certificates(&pem::of_variable(TLS_ISSUER_CERT, FIELD)?).map_err(unusable(TLS_ISSUER_CERT))?;
        let key = pem::key(&pem::of_variable(TLS_ISSUER_KEY, FIELD)?).map_err(unusable(TLS_ISSUER_KEY))?;
        let key = KeyPair::try_from(&key).map_err(unusable(TLS_ISSUER_KEY))?;
        if public_key(&chain).map_err(unusable(TLS_ISSUER_CERT))? != key.subject_public_key_info() {
            return Err(unusable(TLS_ISSUER_KEY)("it is not the issuer's key; give the pair that belongs together"));
        }
        let issuer = rcgen::Issuer::from_ca_cert_der(&chain[0], key).map_err(unusable(TLS_ISSUER_CERT))?;
        let is_root = |each: &CertificateDer| {
            X509Certificate::from_der(each).is_ok_and(|(_, each)| each.subject() == each.issuer())
        };
        Ok(Self { issuer, intermediates: chain.into_iter().filter(|each| !is_root(each)).collect() })
    }

    /// With a P-256 key of its own.
    pub(crate) fn certificate(&self, common_name: String) -> Result<Pair, SecurityError> {
        let mut subject = CertificateParams::default();
        subject.distinguished_name = DistinguishedName::new();
        subject.distinguished_name.push(DnType::CommonName, common_name);
        subject.extended_key_usages = vec![ExtendedKeyUsagePurpose::ClientAuth];
        let key = KeyPair::generate().map_err(unusable(FIELD))?;
        let certificate = subject.signed_by(&key, &self.issuer).map_err(unusable(TLS_ISSUER_KEY))?;
        let chain = [certificate.der().clone()].into_iter().chain(self.intermediates.iter().cloned()).collect();
        pair(chain, &PrivateKeyDer::Pkcs8(key.serialize_der().into())).map_err(unusable(FIELD))
    }
}
