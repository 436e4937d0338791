//! Reads the certificates or the keys of a DTLS server.

use std::{collections::HashMap, path::Path, sync::Arc};

use fleetmark_core::devices::{self, SheetError};
use fleetmark_presets::certificates::{AUTHORITY, SERVER_CERTIFICATE, SERVER_KEY};
use fleetmark_proto::dtls::{Acceptor, Certificate, DtlsError, Trust, key_of};
use rustls::{
    RootCertStore,
    pki_types::{CertificateDer, PrivateKeyDer, UnixTime, pem::PemObject},
    server::WebPkiClientVerifier,
};

const MOST_KEYS: u32 = 10_000_000;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CertificateError {
    #[error("the folder has no usable {0} in PEM; put one there")]
    File(&'static str),
    #[error(transparent)]
    Dtls(#[from] DtlsError),
}

pub fn acceptor(folder: &Path, mutual: bool) -> Result<Acceptor, CertificateError> {
    let certificate = CertificateDer::from_pem_file(folder.join(SERVER_CERTIFICATE));
    let certificate = certificate.map_err(|_| CertificateError::File(SERVER_CERTIFICATE))?;
    let key = PrivateKeyDer::from_pem_file(folder.join(SERVER_KEY)).map_err(|_| CertificateError::File(SERVER_KEY))?;
    let trust = mutual.then(|| trust(folder).ok_or(CertificateError::File(AUTHORITY))).transpose()?;
    Ok(Acceptor::with_certificate(Certificate::new(&certificate, key.secret_der())?, trust)?)
}

/// Internal: why a table of pre-shared keys cannot be used.
#[doc(hidden)]
#[derive(Debug, thiserror::Error)]
pub enum KeysError {
    #[error(transparent)]
    Table(#[from] SheetError),
    #[error(transparent)]
    Dtls(#[from] DtlsError),
}

/// Internal: takes one pre-shared key from every client.
#[doc(hidden)]
pub fn acceptor_of_key(written: &str) -> Result<Acceptor, DtlsError> {
    let key = key_of(written);
    Acceptor::with_keys(move |_| Some(key.clone()))
}

/// Internal: takes each client's key from a table with the columns identity and key.
#[doc(hidden)]
pub fn acceptor_of_keys(table: Vec<u8>) -> Result<Acceptor, KeysError> {
    let table = devices::read(&[table], &["identity", "key"].map(str::to_owned), MOST_KEYS)?;
    let entry = |row| Some((table.value(row, "identity")?.into(), key_of(table.value(row, "key")?)));
    let keys: HashMap<Vec<u8>, Vec<u8>> = (0..table.rows()).filter_map(entry).collect();
    Ok(Acceptor::with_keys(move |name| keys.get(name).cloned())?)
}

fn trust(folder: &Path) -> Option<Trust> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(CertificateDer::pem_file_iter(folder.join(AUTHORITY)).ok()?.flatten());
    let provider = rustls::crypto::aws_lc_rs::default_provider();
    let verifier = WebPkiClientVerifier::builder_with_provider(roots.into(), provider.into()).build().ok()?;
    Some(Arc::new(move |shown| {
        verifier.verify_client_cert(&shown.into(), &[], UnixTime::now()).map(drop).map_err(|error| error.to_string())
    }))
}
